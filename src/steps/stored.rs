//! An artifact as an analysis or a figure reads it.

use metaboloom_data::port::{Origin, Source};
use metaboloom_data::rows::TextTable;
use metaboloom_data::{
    Clusters, Distances, Features, Kind, Library, Model, Names, Network, Problem, Result, Samples,
    Series, Sets, Spectra, SpectraSheet, Statistics, TimeUnit,
};
use metaboloom_formats::canonical::{Decode, MAIN, UNITS, Units};
use metaboloom_formats::table::Table;

use super::{Objects, Recipe};
use crate::store::Artifact;

#[derive(Clone, Copy)]
pub struct Stored<'a> {
    pub artifact: &'a Artifact,
    pub recipe: Option<&'a Recipe>,
    pub objects: &'a dyn Objects,
}

impl Stored<'_> {
    pub fn bytes(&self, suffix: &str) -> Result<Vec<u8>> {
        let part = self.artifact.part(suffix);
        self.objects
            .read(part.ok_or_else(|| Problem::internal(format!("an artifact lacks {suffix}")))?)
    }

    pub fn decode<T: Decode>(&self) -> Result<T> {
        T::decode(&|suffix| self.bytes(suffix))
    }
}

/// The suffix under which the table of an output travels with another.
pub fn included_suffix(output: &str) -> String {
    format!(".{output}{MAIN}")
}

macro_rules! decoded {
    ($($method:ident: $type:ty),*) => {$(
        fn $method(&self) -> Result<$type> {
            self.decode()
        }
    )*};
}

impl Source for Stored<'_> {
    decoded! {
        series: Series, features: Features, samples: Samples, sheet: SpectraSheet, network: Network, clusters: Clusters,
        names: Names, sets: Sets, distances: Distances, library: Library, statistics: Statistics, model: Model
    }

    fn kind(&self) -> Kind {
        self.artifact.kind
    }

    fn size(&self) -> u64 {
        self.artifact.parts.iter().map(|part| part.size).sum()
    }

    fn table(&self) -> Result<Box<dyn TextTable>> {
        Ok(Box::new(self.decode::<Table>()?))
    }

    fn included(&self, output: &str) -> Result<Option<Box<dyn TextTable>>> {
        let Some(part) = self.artifact.part(&included_suffix(output)) else {
            return Ok(None);
        };
        Ok(Some(Box::new(Table::canonical(&self.objects.read(part)?)?)))
    }

    fn spectra(&self, experiment: &str) -> Result<Spectra> {
        let artifact = &self.artifact.entry(experiment);
        Stored { artifact, ..*self }.decode()
    }

    fn time_unit(&self) -> Option<TimeUnit> {
        Units::parse(&self.bytes(UNITS).ok()?).ok()?.time_unit
    }

    fn origin(&self) -> Result<Origin<'_>> {
        let recipe = self
            .recipe
            .ok_or_else(|| Problem::internal("the port did not ask for a recipe"))?;
        Ok(Origin {
            parameters: &recipe.parameters,
            seed: recipe.seed.unwrap_or_default(),
            inputs: Box::new(recipe.sources(self.objects)),
        })
    }
}
