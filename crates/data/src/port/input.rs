//! From stored data to the inputs of an analysis.

use super::{Port, Shape};
use crate::rows::{FeatureRows, Row, Rows, TextTable};
use crate::text::quoted;
use crate::{
    Clusters, Distances, Features, Kind, Library, Model, Names, Network, Problem, Result, Samples,
    Series, Sets, Spectra, SpectraSheet, Statistics, StudySpectra, TimeUnit,
};

/// The inputs of an analysis. Derive it: each field is a port, and its doc comment is the port's help.
///
/// A field is [`Readable`], or an `Option` or a `Vec` of that. `#[port(…)]` calls a method of [`Port`].
pub trait Inputs: Sized {
    /// One for each field.
    const PORTS: &'static [Port];

    /// Reads every port.
    fn read(sources: &dyn Sources) -> Result<Self>;
}

impl Inputs for () {
    const PORTS: &'static [Port] = &[];

    fn read(_: &dyn Sources) -> Result<Self> {
        Ok(())
    }
}

/// Stored data, by the name of a port or an output.
pub trait Sources {
    /// All that the name stands for, in order.
    fn named(&self, name: &str) -> Vec<Box<dyn Source + '_>>;
}

/// The data of one name.
pub fn read<T: Input>(sources: &dyn Sources, name: &str) -> Result<T> {
    let all = sources.named(name);
    let items = all.iter().map(|source| T::Item::read(&**source));
    let items = items
        .collect::<Result<_>>()
        .map_err(|problem| problem.in_file(quoted(name)))?;
    T::from_items(items).ok_or_else(|| Problem::internal(format!("there is no `{name}`")))
}

/// How some data were made, so that they can be made again from other data.
pub struct Origin<'a> {
    /// Those of the step that made them.
    pub parameters: &'a serde_json::Value,
    /// That step's, or 0 if it draws no random numbers.
    pub seed: u64,
    /// What was on its ports.
    pub inputs: Box<dyn Sources + 'a>,
}

/// A type that stored data can be read as.
pub trait Readable: Sized {
    /// The kind of that data.
    const KIND: Kind;
    /// Further kinds that will do.
    const OTHER_KINDS: &'static [Kind] = &[];

    /// Reads it.
    fn read(source: &dyn Source) -> Result<Self>;
}

macro_rules! sources {
    ($($method:ident: $type:ident in $kind:ident),* $(,)?) => {
        /// One piece of stored data, not yet read. Which methods succeed depends on its kind.
        pub trait Source: Sync {
            /// What it is.
            fn kind(&self) -> Kind;
            /// In bytes.
            fn size(&self) -> u64;
            /// Its main table.
            fn table(&self) -> Result<Box<dyn TextTable>>;
            /// The table of another output, if it [travels with it](super::Output::including).
            fn included(&self, output: &str) -> Result<Option<Box<dyn TextTable>>>;
            /// The spectra of one experiment of its sheet.
            fn spectra(&self, experiment: &str) -> Result<Spectra>;
            /// The unit of its times, if known.
            fn time_unit(&self) -> Option<TimeUnit>;
            /// How it was made, if its port [asked](Port::with_recipe).
            fn origin(&self) -> Result<Origin<'_>>;
            $(
                #[doc = concat!("Its [`", stringify!($type), "`].")]
                fn $method(&self) -> Result<$type>;
            )*
        }

        $(impl Readable for $type {
            const KIND: Kind = Kind::$kind;

            fn read(source: &dyn Source) -> Result<Self> {
                source.$method()
            }
        })*
    };
}

sources! {
    series: Series in Series,
    features: Features in Series,
    samples: Samples in Series,
    sheet: SpectraSheet in Spectra,
    network: Network in Network,
    clusters: Clusters in Clusters,
    names: Names in Names,
    sets: Sets in Sets,
    distances: Distances in Distances,
    library: Library in Library,
    statistics: Statistics in Statistics,
    model: Model in Model,
}

impl Readable for StudySpectra {
    const KIND: Kind = Kind::Spectra;

    fn read(source: &dyn Source) -> Result<Self> {
        let sheet = source.sheet()?;
        let all = sheet
            .experiments
            .iter()
            .map(|row| source.spectra(&row.experiment));
        let spectra = all.collect::<Result<_>>()?;
        Ok(Self { sheet, spectra })
    }
}

impl<R: Row> Readable for Rows<R> {
    const KIND: Kind = R::KIND;

    fn read(source: &dyn Source) -> Result<Self> {
        Self::read(&*source.table()?)
    }
}

impl<R: Row> Readable for FeatureRows<R> {
    const KIND: Kind = R::KIND;

    fn read(source: &dyn Source) -> Result<Self> {
        Ok(Self {
            rows: Readable::read(source)?,
            features: source.features()?,
        })
    }
}

/// What a port holds: one item, an `Option` of one, or a `Vec`.
pub trait Input: Sized {
    /// What each input is read as.
    type Item: Readable;
    /// Whether a workflow must give the port.
    const IS_REQUIRED: bool = true;
    /// How many inputs it names.
    const SHAPE: Shape = Shape::One;

    /// `None` if a required item is absent.
    fn from_items(items: Vec<Self::Item>) -> Option<Self>;
}

impl<T: Readable> Input for T {
    type Item = T;

    fn from_items(mut items: Vec<T>) -> Option<Self> {
        items.pop()
    }
}

impl<T: Readable> Input for Option<T> {
    type Item = T;
    const IS_REQUIRED: bool = false;

    fn from_items(mut items: Vec<T>) -> Option<Self> {
        Some(items.pop())
    }
}

impl<T: Readable> Input for Vec<T> {
    type Item = T;
    const SHAPE: Shape = Shape::List;

    fn from_items(items: Vec<T>) -> Option<Self> {
        Some(items)
    }
}
