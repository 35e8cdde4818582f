//! `run.json`, the provenance of a results folder. Its serde form is the format on disk.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use metaboloom_data::{Problem, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Artifact, Digest, Origin, Part, check_format};

/// How every file in a results folder was made.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[schemars(title = "Metaboloom run record")]
pub struct RunRecord {
    /// The version of this format.
    pub format: u32,
    pub status: Status,
    /// Of the run that wrote this record.
    #[serde(flatten)]
    pub origin: Origin,
    pub workflow: WorkflowRecord,
    /// The user's files and the built-in tables that were read.
    pub files: Vec<FileRecord>,
    /// In an order in which each follows those that it uses.
    pub steps: Vec<StepRecord>,
    /// In the same kind of order.
    pub tasks: Vec<TaskReport>,
    /// Tasks of earlier runs whose results are still current, and stay in the folder though this run did not make them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub kept: Vec<TaskReport>,
    /// The files in the folder that Metaboloom wrote, by their paths there.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub published: Option<BTreeMap<String, Published>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Published {
    /// Of the file as it was written.
    pub blake3: Digest,
    /// Of the output, where the copy differs because text was escaped for spreadsheets.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub object: Option<Digest>,
    /// Whether it was drawn for the report, and so is in no task's outputs.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_figure: bool,
    /// Whether it may be the user's own, so that it is set aside in place of being removed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_protected: bool,
}

impl Published {
    pub fn copy(blake3: Digest) -> Self {
        Self {
            blake3,
            object: None,
            is_figure: false,
            is_protected: false,
        }
    }

    /// The hash of what it is a copy of.
    pub fn source(&self) -> Digest {
        self.object.unwrap_or(self.blake3)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct WorkflowRecord {
    /// Absolute.
    pub path: String,
    /// Whether it, or a sheet that it names, gave a file by an absolute path.
    pub has_absolute_paths: bool,
    /// The file as it was then.
    pub text: String,
    /// Each `--set`, in order.
    pub overrides: Vec<String>,
    /// Where the run was started, which is where paths in `--set` begin.
    pub working_folder: String,
    pub description: Option<String>,
    pub license: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct FileRecord {
    /// An absolute path, a URL or `builtin:NAME`.
    pub location: String,
    #[serde(rename = "blake3")]
    pub digest: Digest,
    pub size: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct StepRecord {
    pub name: String,
    pub kind: String,
    /// The outputs of other steps that it takes.
    pub connections: Vec<Connection>,
    /// What it did, for a methods section: one entry for each distinct choice of parameters, up to a bound.
    pub methods: Vec<String>,
    /// The keys that it sweeps, with their values.
    pub sweeps: Vec<(String, Vec<String>)>,
    /// The labels that `methods` uses, with their references.
    pub citations: Vec<(String, String)>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
pub struct Connection {
    pub port: String,
    pub step: String,
    pub output: String,
}

/// What became of one task in one run.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct TaskReport {
    /// Null for a task that reads an input.
    pub(crate) step: Option<Arc<str>>,
    /// Unique in the run: the step, then any sweep values, then any shard in brackets.
    pub(crate) task: String,
    pub(crate) kind: Arc<str>,
    pub(crate) state: State,
    /// Null if its inputs were never made.
    pub(crate) key: Option<Digest>,
    /// With every default filled in.
    pub(crate) parameters: Arc<serde_json::Value>,
    /// Null unless it draws random numbers.
    pub(crate) seed: Option<u64>,
    pub(crate) shard: Option<String>,
    /// What a command's `version` printed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) program_version: Option<Arc<str>>,
    pub(crate) inputs: Vec<InputReport>,
    pub(crate) outputs: Vec<OutputReport>,
    pub(crate) warnings: Vec<Problem>,
    pub(crate) error: Option<Box<Problem>>,
    /// What a command printed; `metaboloom logs` shows it.
    pub(crate) log: Option<Part>,
    /// Of the run that computed the outputs, which for a cached task is an earlier one.
    #[serde(flatten)]
    pub(crate) origin: Option<Origin>,
}

impl TaskReport {
    /// Unique in the run: the step, then any sweep values, then any shard in brackets.
    pub fn name(&self) -> &str {
        &self.task
    }

    /// `None` for a task that reads an input.
    pub fn step(&self) -> Option<&str> {
        self.step.as_deref()
    }

    /// Whether it ran, was cached, failed or was skipped.
    pub fn state(&self) -> State {
        self.state
    }

    /// What it dropped, filled or assumed.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// Why it failed.
    pub fn error(&self) -> Option<&Problem> {
        self.error.as_deref()
    }
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct InputReport {
    pub port: String,
    #[serde(flatten)]
    pub artifact: Arc<Artifact>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct OutputReport {
    pub name: String,
    /// In the results folder, to be followed by each part's suffix. Null for reads and shards.
    pub path: Option<String>,
    #[serde(flatten)]
    pub artifact: Arc<Artifact>,
}

/// How far a task has come.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum State {
    /// Computed by this run.
    Ran,
    /// Computed earlier, or by another task with the same key.
    Cached,
    /// It gave an error.
    Failed,
    /// Not run, because of a failure or an interruption.
    Skipped,
    /// In a plan: its inputs are there and its outputs are not.
    WouldRun,
    /// In a plan or a run under way: an input is not made yet.
    Waiting,
    /// In a run under way: waiting for a core.
    Queued,
    /// In a run under way: being computed.
    Running,
}

impl State {
    /// As `--json` and `run.json` spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ran => "ran",
            Self::Cached => "cached",
            Self::Failed => "failed",
            Self::Skipped => "skipped",
            Self::WouldRun => "would-run",
            Self::Waiting => "waiting",
            Self::Queued => "queued",
            Self::Running => "running",
        }
    }

    pub(crate) fn has_outputs(self) -> bool {
        matches!(self, Self::Ran | Self::Cached)
    }
}

/// How a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// Every task that was asked for has its results.
    Ok,
    /// A task failed, or a result could not be published.
    Failed,
    /// It was asked to stop.
    Interrupted,
    /// Only in a journal: it has no end, and its process lives.
    Running,
    /// Only in a journal: it has no end, and its process is gone.
    Killed,
}

impl Status {
    /// As `--json` and `run.json` spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Failed => "failed",
            Self::Interrupted => "interrupted",
            Self::Running => "running",
            Self::Killed => "killed",
        }
    }
}

impl RunRecord {
    pub const FILE: &'static str = "run.json";

    /// The record in a results folder.
    pub fn read(results: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        const REMEDY: &str = "run the workflow first, with the same `--out`";
        let path = results.join(Self::FILE);
        let read = || {
            let bytes = std::fs::read(&path).map_err(|error| Problem {
                remedy: REMEDY.into(),
                ..Problem::io("read the record of the run", &error)
            })?;
            let garbled =
                |error| Problem::new(format!("this is not the record of a run: {error}"), REMEDY);
            check_format(
                serde_json::from_slice::<Versioned>(&bytes)
                    .map_err(garbled)?
                    .format,
            )?;
            serde_json::from_slice(&bytes).map_err(garbled)
        };
        read().map_err(|problem| problem.in_file(path.display()))
    }
}
