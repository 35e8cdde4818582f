//! What every analysis has in common.

use metaboloom_data::port::{Inputs, Outputs, Sources};
use metaboloom_data::{Problem, Result};
use metaboloom_plot::Figure;
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Checks, Citation, Demand, Finding, Finished, Memory, NamedCondition};

/// An analysis, implemented by the struct of its parameters.
///
/// That struct is the only source of the defaults, the schema and the help of its step. Its doc comment
/// describes the analysis, and those of its fields the parameters.
pub trait Analysis: Serialize + DeserializeOwned + JsonSchema + Send + Sync + 'static {
    /// What `uses` says in a workflow.
    const NAME: &'static str;
    /// The data that it takes.
    type Inputs: Inputs;
    /// Its result.
    type Outputs: Outputs;

    /// Computes the result, which depends on nothing but the parameters, the inputs and the seed.
    ///
    /// `warnings` gains what was dropped, filled or assumed, even if the analysis then fails.
    fn run(
        &self,
        inputs: Self::Inputs,
        seed: u64,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self::Outputs>;

    /// What was done, with the parameters used, as sentences for a paper's methods section.
    fn describe(&self) -> String;

    /// The sources of the methods that these parameters use.
    fn citations(&self) -> Vec<Citation> {
        Vec::new()
    }

    /// The figures of a finished task. They hold no time and no path, so equal results give equal files.
    fn figures(&self, _task: &dyn Finished) -> Result<Vec<Figure>> {
        Ok(Vec::new())
    }

    /// What a finished task found, and what should make a reader doubt that.
    fn findings(&self, _task: &dyn Finished) -> Result<Vec<Finding>> {
        Ok(Vec::new())
    }

    /// Like [`Self::describe`], but with what only a finished task knows: the ports that were used, and the values that were chosen.
    fn describe_run(&self, _task: &dyn Finished) -> Result<String> {
        Ok(self.describe())
    }

    /// The conditions that the parameters name, so that a slip is caught before any step runs.
    fn conditions(&self) -> Vec<NamedCondition> {
        Vec::new()
    }

    /// Reports what the schema cannot: parameters that conflict, or are legal but unlikely.
    fn check(&self, _checks: &mut Checks) {}

    /// Whether these parameters give this output.
    fn gives(&self, _output: &str) -> bool {
        true
    }

    /// Whether the seed matters.
    fn is_random(&self) -> bool {
        false
    }

    /// The revision of each piece of code that these parameters use.
    fn revisions(&self) -> Vec<Revision>;

    /// What its task needs on a cluster.
    fn demand(&self) -> Demand {
        Demand::JOB
    }

    /// What it needs for these inputs, if their size in bytes does not tell. It should be quick.
    fn memory(&self, _inputs: &dyn Sources) -> Result<Memory> {
        Ok(Memory::default())
    }
}

/// A number beside a piece of code. Raise it whenever the code's output changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Revision(pub &'static str, pub u32);
