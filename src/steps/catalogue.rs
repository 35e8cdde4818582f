//! The kinds of step that a workflow may use.

use std::marker::PhantomData;
use std::sync::Arc;

use metaboloom_analysis as analysis;
use metaboloom_analysis::Analysis;
use metaboloom_data::port::{Inputs, Outputs};
use metaboloom_data::{Problem, Result};
use schemars::{Schema, SchemaGenerator};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::adapter::{Adapter, Tasks, Whole};
use super::shards::Sharded;
use super::{Output, Port, Step, StepKind};

/// The kinds of step that `uses` can name. The default has the built-in ones.
pub struct Catalogue {
    entries: Vec<Entry>,
}

impl Default for Catalogue {
    /// The built-in kinds, in the order of a typical analysis.
    fn default() -> Self {
        let mut catalogue = Self { entries: vec![] };
        catalogue.add(Entry::of_analysis::<
            analysis::preprocess::Preprocess,
            Sharded,
        >());
        catalogue.register_analysis::<analysis::quantify::Quantify>();
        catalogue.add(Entry::of_analysis::<analysis::extract::Extract, Sharded>());
        catalogue.register_analysis::<analysis::transform::Transform>();
        catalogue.register_analysis::<analysis::merge::Merge>();
        catalogue.register_analysis::<analysis::qc::Qc>();
        catalogue.register_analysis::<analysis::pca::Pca>();
        catalogue.register_analysis::<analysis::compare::Compare>();
        catalogue.register_analysis::<analysis::regression::Regression>();
        catalogue.register_analysis::<analysis::profiles::Profiles>();
        catalogue.register_analysis::<analysis::smooth::Smooth>();
        catalogue.register_analysis::<analysis::growth::Growth>();
        catalogue.register_analysis::<analysis::flux::Flux>();
        catalogue.register_analysis::<analysis::fpca::Fpca>();
        catalogue.register_analysis::<analysis::network::NetworkMethod>();
        catalogue.register_analysis::<analysis::cluster::Cluster>();
        catalogue.add(Entry::of_analysis::<analysis::bootstrap::Bootstrap, Sharded>());
        catalogue.register_analysis::<analysis::annotate::Annotate>();
        catalogue.register_analysis::<analysis::enrichment::Enrichment>();
        catalogue.add(Entry::of_analysis::<analysis::icarh::Icarh, Sharded>());
        catalogue.register_analysis::<analysis::momentum::Momentum>();
        catalogue.register_analysis::<analysis::simulate::Simulate>();
        catalogue.register_analysis::<analysis::evaluate::Evaluate>();
        catalogue.register::<super::figure::PaperFigure>();
        catalogue.register::<super::collect::Collect>();
        catalogue.register::<super::command::Command>();
        catalogue.register::<super::workflow::SubWorkflow>();
        catalogue
    }
}

impl Catalogue {
    /// Adds a kind, in place of any other of its name.
    pub fn register<T: StepKind>(&mut self) {
        self.add(Entry::of::<T>());
    }

    /// Adds an analysis as a kind, in place of any other of its name.
    pub fn register_analysis<A: Analysis>(&mut self) {
        self.add(Entry::of_analysis::<A, Whole>());
    }

    fn add(&mut self, entry: Entry) {
        self.entries.retain(|known| known.name != entry.name);
        self.entries.push(entry);
    }

    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub(crate) fn find(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.name == name)
    }
}

/// A [`StepKind`] without its type.
#[derive(Clone, Copy)]
pub struct Entry {
    pub name: &'static str,
    pub ports: &'static [Port],
    pub outputs: &'static [Output],
    pub verbatim: &'static [&'static str],
    pub schema: fn(&mut SchemaGenerator) -> Schema,
    pub configure: fn(&Value) -> Result<Configured>,
}

/// A step and its parameters with every default filled in.
#[derive(Clone)]
pub struct Configured {
    pub step: Arc<dyn Step>,
    pub parameters: Arc<Value>,
}

impl Configured {
    pub fn new<T: StepKind>(step: T) -> Result<Self> {
        Self::adapted(step, |step| step)
    }

    fn adapted<T: Serialize, S: Step>(parameters: T, adapt: fn(T) -> S) -> Result<Self> {
        Ok(Self {
            parameters: Arc::new(serde_json::to_value(&parameters).map_err(Problem::internal)?),
            step: Arc::new(adapt(parameters)),
        })
    }
}

impl Entry {
    pub fn of<T: StepKind>() -> Self {
        Self {
            name: T::NAME,
            ports: T::PORTS,
            outputs: T::OUTPUTS,
            verbatim: T::VERBATIM,
            schema: T::json_schema,
            configure: |parameters| Configured::new(parse::<T>(parameters, T::NAME)?),
        }
    }

    fn of_analysis<A: Analysis, T: Tasks<A>>() -> Self {
        Self {
            name: A::NAME,
            ports: A::Inputs::PORTS,
            outputs: A::Outputs::OUTPUTS,
            verbatim: &[],
            schema: A::json_schema,
            configure: |parameters| {
                Configured::adapted(parse(parameters, A::NAME)?, |analysis| {
                    Adapter::<A, T>(analysis, PhantomData)
                })
            },
        }
    }
}

fn parse<T: DeserializeOwned>(parameters: &Value, kind: &str) -> Result<T> {
    T::deserialize(parameters)
        .map_err(|error| Problem::new(error.to_string(), format!("see `metaboloom steps {kind}`")))
}
