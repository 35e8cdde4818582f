//! Walks a plan: computes each key as soon as its inputs are known, then finds the task in the cache or has it run.

mod pass;
mod report;
mod resolve;

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use metaboloom_data::text::count;
use metaboloom_data::{Problem, Result};
use petgraph::graph::NodeIndex;

use super::executor::batch::Batches;
use super::executor::{Budget, Executor, Failure, Local};
use super::files::Files;
use super::key::TaskSpec;
use super::plan::Plan;
use super::{Observer, RunOptions};
use crate::steps::Memory;
use crate::store::journal::{Journal, PastRun};
use crate::store::run_record::{FileRecord, TaskReport};
use crate::store::{Digest, Store, TaskRecord};

/// Each pass finds the damage one step further up, so this bounds the depth that is mended in one run.
const MAX_PASSES: usize = 200;
/// A file that changes this often is still being written.
const MAX_CHANGES: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Run,
    /// Runs nothing, and says what would.
    Plan,
}

pub struct Scheduler<'a> {
    plan: &'a Plan,
    store: &'a Arc<Store>,
    /// Remembers hashes and holds downloads. It is `store` unless that is only temporary.
    pub home: &'a Arc<Store>,
    mode: Mode,
    options: &'a RunOptions,
    /// Set for a run that may submit jobs.
    pub workflow_id: Option<String>,
    pub journal: Option<Journal>,
    /// A file to keep touching, like the journal.
    pub claim: Option<PathBuf>,
    /// A run keeps the outputs that it first resolved for a key, whatever other runs then do.
    resolved: HashMap<Digest, Arc<TaskRecord>>,
    failures: HashMap<Digest, Failure>,
    /// The tasks that this run computed, so that a later pass does not call them cached.
    ran: HashSet<(Digest, NodeIndex)>,
    program_versions: HashMap<String, Result<Arc<str>>>,
    pass_count: usize,
    change_count: usize,
    known_damage: usize,
}

/// What became of every task.
pub struct Settled {
    /// By node, shards first.
    pub tasks: Vec<Done>,
    pub files: Vec<FileRecord>,
}

pub struct Done {
    pub node: NodeIndex,
    /// Of a task that waits, it lacks the inputs that are not made yet.
    pub spec: Arc<TaskSpec>,
    pub report: TaskReport,
    /// Known only for a task that was or would be run.
    pub estimate: Memory,
}

impl<'a> Scheduler<'a> {
    pub fn new(plan: &'a Plan, store: &'a Arc<Store>, mode: Mode, options: &'a RunOptions) -> Self {
        Self {
            plan,
            store,
            home: store,
            mode,
            options,
            workflow_id: None,
            journal: None,
            claim: None,
            resolved: HashMap::new(),
            failures: HashMap::new(),
            ran: HashSet::new(),
            program_versions: HashMap::new(),
            pass_count: 0,
            change_count: 0,
            known_damage: 0,
        }
    }

    /// Walks the plan, and again whenever an object proves damaged or a user's file changed under it.
    pub fn settle(&mut self, observer: &mut dyn Observer) -> Result<Settled> {
        loop {
            self.pass_count += 1;
            let files = Arc::new(Files::new(self.home.clone()));
            let tasks = pass::walk(self, &files, &mut *self.executor(&files), observer)?;
            self.change_count += usize::from(files.has_changed());
            let has_changed = files.has_changed() && self.change_count < MAX_CHANGES;
            if !(self.found_damage() || has_changed) || self.options.interrupt.is_raised() {
                return Ok(Settled {
                    tasks,
                    files: files.records(),
                });
            }
            tracing::info!("starting over: an object is damaged or an input changed");
        }
    }

    fn executor(&self, files: &Arc<Files>) -> Box<dyn Executor> {
        let (store, files, options) = (self.store.clone(), files.clone(), self.options);
        match options.cluster.clone().zip(self.workflow_id.clone()) {
            Some((profile, id)) => Box::new(Batches::new(store, files, profile, id, options)),
            None => Box::new(Local::new(
                store,
                files,
                options.jobs,
                Budget(options.memory),
                options.keep_going,
            )),
        }
    }

    pub fn inherit_failures(&mut self, earlier: impl Iterator<Item = PastRun>) {
        for entry in earlier.flat_map(|run| run.tasks.into_values()) {
            if let Some((key, problem)) = entry.key.zip(entry.error) {
                self.failures.insert(
                    key,
                    Failure {
                        log: entry.log,
                        ..problem.into()
                    },
                );
            }
        }
    }

    /// Whether an earlier controller of this same call has forced the task already.
    fn is_freshly_forced(&self, key: &Digest) -> Result<bool> {
        let Some(since) = &self.options.detached_at else {
            return Ok(false);
        };
        Ok(self
            .store
            .record(key)?
            .is_some_and(|record| record.origin.started >= *since))
    }

    /// Whether objects were found damaged since the last call, and another pass may mend them.
    pub fn found_damage(&mut self) -> bool {
        let known = std::mem::replace(&mut self.known_damage, self.store.damage_count());
        self.known_damage > known && self.pass_count < MAX_PASSES
    }

    pub fn notices(&self) -> Vec<Problem> {
        let damage = (self.known_damage > 0).then(|| {
            let cause = format!(
                "the cache had {} damaged or missing, so their tasks ran again",
                count(self.known_damage, "object")
            );
            Problem::new(cause, "`metaboloom cache check` looks at all the rest")
        });
        let change = (1..MAX_CHANGES).contains(&self.change_count).then(|| {
            Problem::new(
                "an input changed during the run, which started over with its new bytes",
                "check that the file is complete",
            )
        });
        damage.into_iter().chain(change).collect()
    }
}
