//! YAML or TOML text to a checked [`Workflow`], or to all its problems with their positions.
//!
//! Nothing here knows of the cache.

mod conform;
mod diagnostic;
mod document;
mod inputs;
mod nesting;
mod order;
mod overrides;
mod parameters;
mod paths;
#[allow(missing_docs, reason = "only `fuzzing` exposes the rest")]
mod profile;
mod rewrite;
pub(crate) mod schema;
pub(crate) mod secrets;
mod steps;
mod sweep;
mod toml;
mod tree;
mod yaml;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use metaboloom_formats::options::ReadOptions;

use crate::secrets::hide_address;
use crate::steps::{Builtin, Catalogue, Configured, Entry, Port};
pub use diagnostic::Diagnostics;
pub(crate) use inputs::lone_input;
pub use parameters::overrides_in;
pub(crate) use paths::Paths;
pub use profile::Profile;
pub(crate) use rewrite::rewrite;
pub(crate) use yaml::inline;

/// The version of the workflow format.
pub const FORMAT: u32 = 1;
/// The most tasks that one workflow may plan.
pub const MAX_TASKS: usize = 1_000_000;

/// A workflow whose keys, values, names and kinds have all been checked.
pub struct Workflow {
    /// Absolute, with links among its folders resolved.
    pub(crate) path: PathBuf,
    pub(crate) paths: Arc<Paths>,
    pub(crate) text: String,
    pub(crate) overrides: Vec<String>,
    pub(crate) description: Option<String>,
    pub(crate) license: Option<String>,
    /// The files of its sub-workflows.
    pub(crate) included: Vec<PathBuf>,
    pub(crate) axes: Vec<Axis>,
    /// Each follows those that it uses; ties go by name.
    pub(crate) steps: Vec<WorkflowStep>,
    warnings: Diagnostics,
}

impl Workflow {
    /// Reads a workflow file. Each override is `STEP.KEY=VALUE`, `params.NAME=VALUE`, `inputs.NAME=PATH` or `seed=N`.
    pub fn load(
        path: &Path,
        overrides: &[String],
        catalogue: &Catalogue,
    ) -> Result<Self, Diagnostics> {
        let text = document::read_text(path, "workflow")
            .map_err(|problem| problem.in_file(path.display()))?;
        Self::from_text(path, text, overrides, catalogue)
    }

    /// As if the file at `path` held `text`.
    pub fn from_text(
        path: &Path,
        text: String,
        overrides: &[String],
        catalogue: &Catalogue,
    ) -> Result<Self, Diagnostics> {
        document::check(path, text, overrides, catalogue)
    }

    /// What is legal but probably not meant.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// Each follows those that it uses.
    pub fn step_names(&self) -> impl Iterator<Item = &str> + Clone {
        self.steps.iter().map(|step| &*step.name)
    }
}

/// A workflow file's path as [`Workflow`] holds it, by which caches and results folders know it.
pub fn identity(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let folder = absolute
        .parent()
        .and_then(|folder| folder.canonicalize().ok());
    folder
        .zip(absolute.file_name())
        .map_or(absolute.clone(), |(folder, name)| folder.join(name))
}

/// One swept key of one step.
pub struct Axis {
    pub key: String,
    /// The values, as written.
    pub labels: Vec<String>,
    /// Likewise for folders, with paths cut to what tells them apart.
    pub short_labels: Vec<String>,
    /// For each value that is a map, its members as `KEY.MEMBER` and their values.
    pub members: Vec<Vec<(String, String)>>,
}

pub struct WorkflowStep {
    pub name: Arc<str>,
    /// The folder of its results, if it is of a sub-workflow.
    pub folder: Option<String>,
    pub kind: Entry,
    /// The steps that it takes outputs from.
    pub after: Vec<usize>,
    /// It runs once for each point of these axes, which are in rising order.
    pub axes: Vec<usize>,
    /// Those of `axes` that change what the user wrote.
    pub varying: Vec<usize>,
    /// One for each point of `varying`.
    pub variants: Vec<Variant>,
    /// Those of `axes` whose values an external step reads.
    pub passed: Vec<usize>,
}

/// A step with one choice of its swept values filled in.
pub struct Variant {
    pub configured: Configured,
    /// Present if the step draws random numbers, or is a command that was given a seed of its own.
    pub seed: Option<u64>,
    pub resources: Resources,
    pub bindings: Vec<Binding>,
}

/// What a task asks of the machine. Never in a key.
#[derive(Debug, Clone, Copy, Default)]
pub struct Resources {
    pub cpus: Option<usize>,
    pub memory: Option<u64>,
    pub time: Option<Duration>,
}

/// What is on a port.
pub struct Binding {
    pub port: &'static Port,
    /// The port's name, with the entry's if the port is a map.
    pub name: String,
    pub source: Source,
}

pub enum Source {
    Step {
        step: usize,
        output: String,
        is_file: bool,
        /// How to read a command's file, if the port says.
        reading: Option<Arc<Reading>>,
    },
    Input(Arc<InputFile>),
}

/// The tables that come with a file, by the read's port, and the options for reading it.
pub type Reading = (Vec<(&'static str, Location)>, ReadOptions);

/// A user's file, and how to read it.
#[derive(Debug, Clone)]
pub struct InputFile {
    pub location: Location,
    /// The `samples` and `features` tables and the like, by the read's port.
    pub companions: Vec<(&'static str, Location)>,
    pub options: ReadOptions,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Location {
    /// From the working folder.
    Path(PathBuf),
    Builtin(&'static Builtin),
    Url {
        url: String,
        sha256: String,
    },
}

/// As it is shown and recorded, which for an address is without its secrets.
impl std::fmt::Display for Location {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Path(path) => path.display().fmt(out),
            Self::Builtin(builtin) => write!(out, "builtin:{}", builtin.name),
            Self::Url { url, .. } => out.write_str(&hide_address(url)),
        }
    }
}

/// The points of some axes, numbered with the last axis changing fastest.
#[derive(Clone, Copy)]
pub struct Grid<'a> {
    pub all: &'a [Axis],
    pub axes: &'a [usize],
}

impl Grid<'_> {
    /// Saturates.
    pub fn size(&self) -> usize {
        self.axes.iter().fold(1, |size, &axis| {
            size.saturating_mul(self.all[axis].labels.len())
        })
    }

    /// Each axis with the position of its value.
    pub fn point(&self, mut number: usize) -> Vec<(usize, usize)> {
        let mut point = vec![(0, 0); self.axes.len()];
        for (slot, &axis) in point.iter_mut().zip(self.axes).rev() {
            let length = self.all[axis].labels.len();
            *slot = (axis, number % length);
            number /= length;
        }
        point
    }

    /// The inverse of [`Self::point`]. Other axes in `point` are ignored.
    pub fn number(&self, point: &[(usize, usize)]) -> usize {
        let position = |axis| {
            point
                .iter()
                .find(|(known, _)| *known == axis)
                .map_or(0, |(_, position)| *position)
        };
        self.axes.iter().fold(0, |number, &axis| {
            number * self.all[axis].labels.len() + position(axis)
        })
    }
}
