//! What a controller and a worker tell each other through a batch's folder. Both are the same program.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use metaboloom_data::{Problem, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::engine::key::TaskSpec;
use crate::steps::{Catalogue, Configured, Entry, Input, Read, Recipe, StepKind};
use crate::store::{Artifact, Digest, Part};

/// `INDEX.json`: the work of one element. It needs nothing outside the cache.
#[derive(Serialize, Deserialize)]
pub struct Work {
    pub cache: PathBuf,
    pub cpus: usize,
    pub keep_going: bool,
    pub file_wait: Duration,
    pub tasks: Vec<FrozenTask>,
}

/// `INDEX.report`: written last, unless the worker was killed.
#[derive(Default, Serialize, Deserialize)]
pub struct Report {
    /// How many tasks it began.
    pub attempted: usize,
    pub failures: Vec<ReportedFailure>,
}

#[derive(Serialize, Deserialize)]
pub struct ReportedFailure {
    pub key: Digest,
    pub problem: Problem,
    pub log: Option<Part>,
    pub warnings: Vec<Problem>,
    pub is_stale: bool,
    pub duration: Duration,
}

/// `INDEX.running`: the command under way, and where it prints.
pub type Running = (Digest, PathBuf);

pub fn read<T: DeserializeOwned>(folder: &Path, index: usize, ending: &str) -> Option<T> {
    serde_json::from_slice(&std::fs::read(path(folder, index, ending)).ok()?).ok()
}

pub fn path(folder: &Path, index: usize, ending: &str) -> PathBuf {
    folder.join(format!("{index}.{ending}"))
}

pub fn json(value: &impl Serialize) -> Result<Vec<u8>> {
    serde_json::to_vec(value).map_err(Problem::internal)
}

#[derive(Serialize, Deserialize)]
pub struct FrozenTask {
    pub key: Digest,
    pub is_forced: bool,
    step: FrozenStep,
    shard: Option<String>,
    sweep_values: Vec<(String, String)>,
    program_version: Option<Arc<str>>,
}

#[derive(Serialize, Deserialize)]
struct FrozenStep {
    kind: String,
    parameters: Arc<Value>,
    seed: Option<u64>,
    inputs: Vec<FrozenInput>,
}

#[derive(Serialize, Deserialize)]
struct FrozenInput {
    port: String,
    artifact: Arc<Artifact>,
    labels: Vec<(String, String)>,
    recipe: Option<FrozenStep>,
}

impl FrozenTask {
    pub fn new(key: Digest, spec: &TaskSpec, is_forced: bool) -> Self {
        Self {
            key,
            is_forced,
            step: FrozenStep::new(
                &spec.kind,
                &spec.configured.parameters,
                spec.seed,
                &spec.inputs,
            ),
            shard: spec.shard.clone(),
            sweep_values: spec.sweep_values.clone(),
            program_version: spec.program_version.clone(),
        }
    }

    pub fn thaw(self, catalogue: &Catalogue) -> Result<TaskSpec> {
        let (configured, step) = self.step.thaw(catalogue)?;
        let spec = TaskSpec {
            kind: step.kind.into(),
            configured,
            seed: step.seed,
            shard: self.shard,
            sweep_values: self.sweep_values,
            program_version: self.program_version,
            inputs: step.inputs,
        };
        // Otherwise its result would be filed under a key that does not describe it.
        if spec.key() != self.key {
            return Err(Problem::new(
                "the description of the task does not give its key",
                "run again",
            ));
        }
        Ok(spec)
    }
}

impl FrozenStep {
    fn new(kind: &str, parameters: &Arc<Value>, seed: Option<u64>, inputs: &[Input]) -> Self {
        let input = |input: &Input| FrozenInput {
            port: input.port.clone(),
            artifact: input.artifact.clone(),
            labels: input.labels.clone(),
            recipe: input.recipe.as_ref().map(|recipe| {
                Self::new(
                    &recipe.kind,
                    &recipe.parameters,
                    recipe.seed,
                    &recipe.inputs,
                )
            }),
        };
        Self {
            kind: kind.into(),
            parameters: parameters.clone(),
            seed,
            inputs: inputs.iter().map(input).collect(),
        }
    }

    fn thaw(self, catalogue: &Catalogue) -> Result<(Configured, Recipe)> {
        let entry = catalogue
            .find(&self.kind)
            .copied()
            .or((self.kind == Read::NAME).then(Entry::of::<Read>));
        let entry = entry
            .ok_or_else(|| Problem::internal(format!("the worker has no kind {}", self.kind)))?;
        let configured = (entry.configure)(&self.parameters)?;
        let input = |input: FrozenInput| {
            let recipe = input
                .recipe
                .map(|recipe| recipe.thaw(catalogue))
                .transpose()?;
            Ok(Input {
                port: input.port,
                artifact: input.artifact,
                labels: input.labels,
                recipe: recipe.map(|(_, recipe)| Arc::new(recipe)),
            })
        };
        let inputs = self.inputs.into_iter().map(input).collect::<Result<_>>()?;
        let recipe = Recipe {
            kind: self.kind,
            revisions: configured.step.revisions(),
            parameters: self.parameters,
            seed: self.seed,
            inputs,
        };
        Ok((configured, recipe))
    }
}

/// Every part that a task may read.
pub fn parts(inputs: &[Input]) -> Vec<&Part> {
    let of_input = |input| {
        let Input {
            artifact, recipe, ..
        }: &Input = input;
        artifact
            .parts
            .iter()
            .chain(recipe.iter().flat_map(|recipe| parts(&recipe.inputs)))
    };
    inputs.iter().flat_map(of_input).collect()
}
