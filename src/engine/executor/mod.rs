//! Runs tasks somewhere. An executor sees single jobs, never the graph.

pub mod batch;
mod conda;
mod family;
mod host;
mod local;
mod memory;
mod process;
mod sweeper;
mod task;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use metaboloom_data::Problem;

use super::key::TaskSpec;
use crate::steps::Memory;
use crate::store::{Digest, Part, TaskRecord};
use crate::workflow::Resources;
pub use local::Local;
pub use memory::Budget;
pub use process::ask;
pub use task::guarded;

pub trait Executor {
    /// Each job is answered by one [`Event::Finished`], unless the executor is stopped first.
    fn submit(&mut self, job: Job);

    /// Why a job can never run here.
    fn refusal(&self, _job: &Job) -> Option<Problem> {
        None
    }

    /// The next event, if one comes in time.
    fn wait(&mut self, timeout: Duration) -> Option<Event>;

    /// Starts nothing more, and ends the programs that are running.
    fn stop(&mut self);
}

pub struct Job {
    pub key: Digest,
    /// The step, whose tasks are alike enough to be submitted together.
    pub group: Arc<str>,
    pub spec: Arc<TaskSpec>,
    pub resources: Resources,
    /// By the step itself.
    pub estimate: Memory,
    /// Whether its record replaces any that is there.
    pub is_forced: bool,
}

pub enum Event {
    /// With the file that a program prints to.
    Started(Digest, Option<PathBuf>),
    Finished(Digest, Box<Finish>),
    /// Something that the user should hear, such as why a job is pending.
    Note(String),
}

pub enum Finish {
    Ran(TaskRecord),
    /// Another run finished it meanwhile.
    Found(TaskRecord),
    Failed(Failure),
    /// Not begun, or stopped, because the run is ending.
    Dropped,
}

#[derive(Debug, Clone)]
pub struct Failure {
    pub problem: Problem,
    pub log: Option<Part>,
    /// What it had said before it failed, which often shows why.
    pub warnings: Vec<Problem>,
    /// An input was damaged or had changed: the task may succeed once that is made again.
    pub is_stale: bool,
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self {
            problem,
            log: None,
            warnings: Vec::new(),
            is_stale: false,
        }
    }
}
