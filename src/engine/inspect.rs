//! Reads inputs exactly as a run would, into a cache that is then thrown away.

use std::sync::Arc;

use metaboloom_data::{Kind, Problem, Result};
use metaboloom_formats::canonical::Decode;

use super::RunOptions;
use super::conditions::{self, Slip};
use super::plan::{Plan, Supply};
use super::schedule::{Mode, Scheduler};
use crate::steps::Read;
use crate::store::run_record::{FileRecord, TaskReport};
use crate::store::{Artifact, Part, Store};
use crate::workflow::{InputFile, Workflow};

/// The tasks that read the workflow's files, and the conditions that those lack. Nothing is fetched, and the cache is not changed.
pub fn check_inputs(
    workflow: &Workflow,
    options: &RunOptions,
) -> Result<(Vec<TaskReport>, Vec<Slip>)> {
    let options = RunOptions {
        keep_going: true,
        ..options.clone()
    };
    let mut plan = Plan::of(workflow, &options)?;
    plan.want_only(|node| {
        node.step.is_none()
            && node
                .links
                .iter()
                .all(|link| matches!(link.supply, Supply::File(_)))
    });
    let (home, store) = (
        Arc::new(Store::open(&options.cache)?),
        Arc::new(Store::temporary()?),
    );
    let mut scheduler = Scheduler::new(&plan, &store, Mode::Run, &options);
    scheduler.home = &home;
    let settled = scheduler.settle(&mut ());
    let whole = settled
        .iter()
        .flat_map(|settled| &settled.tasks)
        .filter(|done| done.report.shard.is_none());
    let slips = conditions::slips(
        &plan,
        &whole.map(|done| (done.node, &done.report)).collect(),
        &store,
    );
    store.close();
    let tasks = settled?
        .tasks
        .into_iter()
        .filter(|done| plan.graph[done.node].is_wanted);
    Ok((tasks.map(|done| done.report).collect(), slips))
}

/// One file, read.
pub struct Inspected {
    store: Arc<Store>,
    pub artifact: Arc<Artifact>,
    /// How a table was understood.
    pub reading: Option<Arc<Artifact>>,
    pub files: Vec<FileRecord>,
    pub warnings: Vec<Problem>,
}

pub fn inspect(input: &InputFile, kind: Kind) -> Result<Inspected> {
    let (plan, options) = (Plan::of_input(input, kind)?, RunOptions::default());
    let store = Arc::new(Store::temporary()?);
    let settled = Scheduler::new(&plan, &store, Mode::Run, &options).settle(&mut ());
    let mut inspected = Inspected {
        store,
        artifact: Arc::new(Artifact {
            kind,
            parts: Vec::new(),
        }),
        reading: None,
        files: Vec::new(),
        warnings: Vec::new(),
    };
    let settled = settled?;
    inspected.files = settled.files;
    for mut task in settled.tasks.into_iter().map(|done| done.report) {
        if let Some(error) = task.error {
            return Err(*error);
        }
        inspected.warnings.append(&mut task.warnings);
        // The last task is the one that gathers.
        for output in task.outputs {
            match output.name.as_str() {
                Read::OUTPUT => inspected.artifact = output.artifact,
                Read::READING => inspected.reading = Some(output.artifact),
                _ => {}
            }
        }
    }
    Ok(inspected)
}

impl Inspected {
    pub fn bytes(&self, part: &Part) -> Result<Vec<u8>> {
        self.store.read(part)
    }

    /// `artifact` is that of the file, or an entry of it.
    pub fn decode<T: Decode>(&self, artifact: &Artifact) -> Result<T> {
        T::decode(&|suffix| {
            self.bytes(
                artifact
                    .part(suffix)
                    .ok_or_else(|| Problem::internal(format!("no part {suffix}")))?,
            )
        })
    }
}

impl Drop for Inspected {
    /// A worker thread may hold the store a moment longer than the process lives.
    fn drop(&mut self) {
        self.store.close();
    }
}
