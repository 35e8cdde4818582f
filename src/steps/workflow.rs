//! The `workflow` step, for the schema and the help. Its steps take its place before anything runs.

use std::collections::BTreeMap;

use metaboloom_data::{Problem, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Output, Port, Revision, Step, StepKind, Task};

/// Runs another workflow file inside this one. Its steps are named `STEP.INNER`, and their results go in `STEP/INNER/`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SubWorkflow {
    /// The other workflow file.
    path: String,
    /// Values for its `params`.
    #[serde(default)]
    params: BTreeMap<String, Value>,
    /// Replaces each of its `inputs` with a step, an input or a file of yours.
    #[serde(default)]
    inputs: BTreeMap<String, Value>,
}

impl StepKind for SubWorkflow {
    const NAME: &'static str = "workflow";
    const PORTS: &'static [Port] = &[];
    const OUTPUTS: &'static [Output] = &[];
}

impl Step for SubWorkflow {
    fn revisions(&self) -> Vec<Revision> {
        Vec::new()
    }

    fn run(&self, _task: &mut Task) -> Result<()> {
        Err(Problem::internal(
            "a workflow was not replaced by its steps",
        ))
    }

    fn describe(&self) -> String {
        String::new()
    }
}
