//! A run on threads of its own. The caller waits for it in short spells, and so stays open to Ctrl-C.

use std::collections::HashSet;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde_json::{Value as Json, json};

use crate::{Catalogue, Interrupt, Observer, Problem, RunOptions, TaskReport, Workflow};

/// A run that was started.
pub struct Job {
    shared: Arc<Shared>,
    interrupt: Interrupt,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    has_ended: Condvar,
}

#[derive(Default)]
struct State {
    planned: usize,
    finished: usize,
    running: Vec<String>,
    outcome: Option<String>,
}

impl Job {
    /// Checks a workflow file, and runs it.
    pub fn start(
        workflow: PathBuf,
        overrides: Vec<String>,
        options: RunOptions,
    ) -> io::Result<Self> {
        let (shared, interrupt) = (Arc::<Shared>::default(), options.interrupt.clone());
        // The threads of rayon's global pool would be missing in a child that the caller forks later.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(options.jobs);
        let pool = pool
            .stack_size(16 << 20)
            .build()
            .map_err(io::Error::other)?;
        let mut watcher = Watcher(shared.clone());
        pool.spawn(move || {
            let work = || run(&workflow, &overrides, &options, &mut watcher);
            let outcome = catch_unwind(AssertUnwindSafe(work))
                .unwrap_or_else(|_| json!({"errors": [Problem::internal("a panic")]}));
            watcher.0.state().outcome = Some(outcome.to_string());
            watcher.0.has_ended.notify_all();
        });
        Ok(Self { shared, interrupt })
    }

    /// The errors and warnings as JSON, if the run ends within this time.
    pub fn wait(&self, limit: Duration) -> Option<String> {
        let (state, has_ended) = (self.shared.state(), &self.shared.has_ended);
        let waited = has_ended.wait_timeout_while(state, limit, |state| state.outcome.is_none());
        let (state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        state.outcome.clone()
    }

    /// The numbers of finished and of known tasks, and the names of those that are running.
    pub fn progress(&self) -> (usize, usize, Vec<String>) {
        let state = self.shared.state();
        (state.finished, state.planned, state.running.clone())
    }

    /// Asks the run to stop.
    pub fn interrupt(&self) {
        self.interrupt.raise();
    }
}

/// A problem of a task has that task's `step`.
fn run(path: &Path, overrides: &[String], options: &RunOptions, watcher: &mut Watcher) -> Json {
    let workflow = match Workflow::load(path, overrides, &Catalogue::default()) {
        Ok(workflow) => workflow,
        Err(found) => {
            return json!({"errors": found.errors(), "excerpts": found.to_string()});
        }
    };
    let outcome = match crate::run(&workflow, options, watcher) {
        Ok(outcome) => outcome,
        Err(problem) => return json!({"errors": [problem]}),
    };
    let general = workflow.warnings().problems();
    let general = general.iter().chain(outcome.notices());
    let mut warnings = Vec::from_iter(general.map(|problem| json!(problem)));
    let mut errors = Vec::new();
    for task in outcome.tasks() {
        let of_task = |problem: &Problem| {
            let mut problem = json!(problem);
            problem["step"] = task.step().into();
            problem
        };
        warnings.extend(task.warnings().iter().map(of_task));
        errors.extend(task.error().map(of_task));
    }
    errors.extend(outcome.errors().iter().map(|problem| json!(problem)));
    // The tasks of a sweep often say the same.
    for problems in [&mut warnings, &mut errors] {
        let mut seen = HashSet::new();
        problems.retain(|problem| seen.insert(problem.to_string()));
    }
    json!({"errors": errors, "warnings": warnings})
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Watcher(Arc<Shared>);

impl Observer for Watcher {
    fn begin(&mut self) {
        *self.0.state() = State::default();
    }

    fn planned(&mut self, _group: &str, count: usize) {
        self.0.state().planned += count;
    }

    fn started(&mut self, _group: &str, task: &str) {
        self.0.state().running.push(task.into());
    }

    fn finished(&mut self, _group: &str, task: &TaskReport) {
        let mut state = self.0.state();
        state.finished += 1;
        state.running.retain(|name| name != task.name());
    }
}
