//! Plans a workflow into tasks, runs those that the cache lacks, and publishes the results.
//!
//! It knows no kind of step by name.

mod conditions;
mod executor;
pub mod explain;
pub(crate) mod fetch;
mod files;
mod inspect;
mod key;
mod neighbours;
mod plan;
mod provenance;
mod results;
mod schedule;
mod verify;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use metaboloom_data::{Problem, Result};

use crate::store::run_record::{RunRecord, Status, TaskReport};
use crate::store::{Store, now};
use crate::workflow::{Profile, Workflow};
pub(crate) use executor::batch;
pub(crate) use fetch::file_name as url_file_name;
pub use inspect::{Inspected, check_inputs, inspect};
pub(crate) use neighbours::table_in;
use plan::Plan;
pub(crate) use provenance::hide_secrets;
use results::ResultsFolder;

pub(crate) use results::manifest::Manifest;
pub(crate) use results::{PAGE, Presentation, Presenter};
use schedule::{Mode, Scheduler};
pub use verify::{Mismatch, verify};

/// How to run a workflow. None of it changes any result.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RunOptions {
    /// The cache folder; by default `cache`.
    pub cache: PathBuf,
    /// By default `results/NAME`, after the workflow file.
    pub results: Option<PathBuf>,
    /// The budget of cores; by default all.
    pub jobs: usize,
    /// The budget of memory, in bytes; by default what the machine and the limits of this process allow.
    pub memory: Option<u64>,
    /// The steps to run, with all that they need. If empty, every step.
    pub targets: Vec<String>,
    /// Steps to compute again although they are cached.
    pub force: Vec<String>,
    /// Whether to go on, after a failure, with the tasks that do not depend on it.
    pub keep_going: bool,
    /// Keep a clone of this to stop the run.
    pub interrupt: Interrupt,
    /// If set, tasks that are not light run as jobs on a cluster. The running program must then be the command line.
    pub(crate) cluster: Option<Profile>,
    /// When a detached call was made. What its earlier controllers forced, or saw fail, is not run again.
    pub(crate) detached_at: Option<String>,
    /// How long to wait for another run to leave the results folder.
    pub(crate) folder_wait: Duration,
}

impl Default for RunOptions {
    fn default() -> Self {
        Self {
            cache: "cache".into(),
            results: None,
            jobs: std::thread::available_parallelism().map_or(1, usize::from),
            memory: None,
            targets: Vec::new(),
            force: Vec::new(),
            keep_going: false,
            interrupt: Interrupt::default(),
            cluster: None,
            detached_at: None,
            folder_wait: Duration::ZERO,
        }
    }
}

impl RunOptions {
    /// Where the results of this workflow file go.
    pub fn results_folder(&self, workflow: &Path) -> PathBuf {
        let default = || Path::new("results").join(workflow.file_stem().unwrap_or_default());
        self.results.clone().unwrap_or_else(default)
    }
}

/// Asks a run to stop, from any thread. The run keeps and publishes what is finished.
#[derive(Debug, Clone, Default)]
pub struct Interrupt(pub(crate) Arc<AtomicBool>);

impl Interrupt {
    /// Asks for the stop.
    pub fn raise(&self) {
        self.0.store(true, Ordering::SeqCst);
    }

    /// Whether a stop was asked for.
    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::SeqCst)
    }
}

/// Hears of a run's progress. A group is a step, or the reading of one input.
#[allow(unused_variables)]
pub trait Observer {
    /// The run starts, or starts over because a cached file proved damaged or an input changed.
    fn begin(&mut self) {}
    /// More tasks of a group are known.
    fn planned(&mut self, group: &str, count: usize) {}
    /// A task is being computed.
    fn started(&mut self, group: &str, task: &str) {}
    /// A task has its result or its error.
    fn finished(&mut self, group: &str, task: &TaskReport) {}
    /// Some more of an input was fetched.
    fn downloading(&mut self, url: &str, bytes: u64, total: Option<u64>) {}
    /// Something that the user should hear, such as why a job is pending.
    fn note(&mut self, note: &str) {}
    /// Called a few times a second while tasks run.
    fn tick(&mut self) {}
}

/// Hears nothing.
impl Observer for () {}

/// What a run did.
#[derive(Debug)]
pub struct Outcome {
    record: RunRecord,
    /// For each of the record's tasks, whether the targets needed it.
    is_wanted: Vec<bool>,
    notices: Vec<Problem>,
    errors: Vec<Problem>,
}

impl Outcome {
    /// How the run ended.
    pub fn status(&self) -> Status {
        self.record.status
    }

    /// The tasks that the targets needed. Each follows those that it uses.
    pub fn tasks(&self) -> impl Iterator<Item = &TaskReport> + Clone {
        let tasks = self.record.tasks.iter().zip(&self.is_wanted);
        tasks.filter_map(|(task, &is_wanted)| is_wanted.then_some(task))
    }

    /// What was found and mended in the cache and the results folder.
    pub fn notices(&self) -> &[Problem] {
        &self.notices
    }

    /// Why results could not be published. The errors of tasks are with [`Self::tasks`].
    pub fn errors(&self) -> &[Problem] {
        &self.errors
    }
}

pub(crate) fn run(
    workflow: &Workflow,
    options: &RunOptions,
    observer: &mut dyn Observer,
    presenter: &dyn Presenter,
) -> Result<Outcome> {
    let started = now();
    let plan = Plan::of(workflow, options)?;
    if let Some(profile) = &options.cluster {
        profile.cluster.require()?;
    }
    let store = Arc::new(Store::create(&options.cache)?);
    let mut folder = ResultsFolder::claim(
        &options.results_folder(&workflow.path),
        workflow,
        &plan,
        &store,
        options,
    )?;
    let mut scheduler = Scheduler::new(&plan, &store, Mode::Run, options);
    scheduler.workflow_id = Some(store.workflow_id(&workflow.path));
    if let Some(since) = &options.detached_at {
        scheduler.inherit_failures(
            store
                .history(&workflow.path)
                .take_while(|run| run.start.started >= *since),
        );
    }
    scheduler.journal = Some(store.start_journal(&workflow.path)?);
    scheduler.claim = Some(folder.claim_path());
    let outcome = (|| loop {
        let pass = scheduler.settle(observer)?;
        let is_wanted = pass
            .tasks
            .iter()
            .map(|task| plan.graph[task.node].is_wanted)
            .collect();
        let kept = folder.still_current(&plan, &pass.tasks);
        let mut record = provenance::record(
            workflow,
            pass,
            options.interrupt.is_raised(),
            started.clone(),
        );
        record.kept = kept;
        let errors = folder.publish(&record, &store, presenter)?;
        if scheduler.found_damage() && !options.interrupt.is_raised() {
            continue;
        }
        if record.status == Status::Ok && !errors.is_empty() {
            record.status = Status::Failed;
        }
        folder.write_record(&mut record)?;
        let notices = scheduler
            .notices()
            .into_iter()
            .chain(folder.take_notices())
            .collect();
        return Ok(Outcome {
            record,
            is_wanted,
            notices,
            errors,
        });
    })();
    if let Some(journal) = scheduler.journal.take() {
        journal.end(
            outcome
                .as_ref()
                .map_or(Status::Failed, |outcome| outcome.record.status),
        );
    }
    if !options.interrupt.is_raised() {
        batch::jobs::release_fulfilled(&store, &workflow.path, &options.interrupt);
    }
    // Tasks abandoned on an interruption still hold the store.
    store.close();
    outcome
}
