//! Runs tasks as jobs on a cluster. Its scheduler does the distribution; we only submit and watch.
//!
//! There are no dependencies between jobs, no accounting, no lock and no database. A task has succeeded when the cache
//! has its record and its outputs, whatever the scheduler says of the job.

pub mod controller;
mod frozen;
pub mod jobs;

mod request;
mod retry;
mod schedulers;
mod script;
mod submit;
mod watch;
pub mod worker;

use std::collections::{HashMap, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use indexmap::IndexMap;

use super::{Budget, Event, Executor, Failure, Finish, Job, Local};
use crate::engine::files::Files;
use crate::engine::{Interrupt, RunOptions};
use crate::store::batches::Claim;
use crate::store::{Digest, Store};
use crate::workflow::Profile;
use request::Attempt;
pub use request::Request;
use schedulers::{Listed, Scheduler};
pub use submit::PILOTS;

/// The controller may be on a login node, which is shared.
const CONTROLLER_CORES: usize = 2;

pub struct Batches {
    store: Arc<Store>,
    files: Arc<Files>,
    profile: Profile,
    workflow_id: String,
    keep_going: bool,
    interrupt: Interrupt,
    /// Runs the light tasks.
    local: Local,
    events: VecDeque<Event>,
    tasks: IndexMap<Digest, Tracked>,
    batches: Vec<Batch>,
    /// By step, and whether the tasks are shards.
    paces: HashMap<(Arc<str>, bool), Pace>,
    /// After a failure nothing more is submitted.
    is_halted: bool,
    last_arrival: Instant,
    file_clock: Backoff,
    queue_clock: Backoff,
    submit_clock: Backoff,
    /// Found when first needed, so that a run with nothing to submit calls nothing.
    site: Option<Site>,
    /// Submissions in a row that got no answer and made no job.
    unanswered: u32,
    last_note: String,
    last_listing: Option<Instant>,
}

struct Site {
    program: PathBuf,
    array_limit: usize,
    /// Lowered when the site refuses more jobs.
    most_at_once: usize,
}

/// A task that has not finished.
struct Tracked {
    job: Job,
    attempt: Attempt,
    /// Since when it has waited to be submitted; `None` while a job has it.
    held_since: Option<Instant>,
    /// For a forced task, when the record that it replaces was begun.
    replaces: Option<String>,

    is_announced: bool,
}

/// One submission, ours or adopted.
struct Batch {
    claim: Claim,
    elements: Vec<Element>,
    /// Whether the scheduler is known to have it.
    is_confirmed: bool,
    is_adopted: bool,
    /// Another controller may be waiting to read them, so the folder is left to gc.
    has_failures: bool,
}

#[derive(Default, Clone)]
struct Element {
    listed: Option<Listed>,
    running_since: Option<Instant>,
    /// When we first saw its worker's report.
    reported: Option<Instant>,
    /// When we saw that it had ended, or that the scheduler had forgotten it.
    ended: Option<Instant>,
    /// It ended before we adopted it, or never existed, so nothing is held against its tasks.
    is_void: bool,
    /// Whether none of our tasks waits for it any more.
    is_settled: bool,
}

/// How long the tasks of a step take.
#[derive(Default, Clone, Copy)]
struct Pace {
    total: Duration,
    count: u32,
    /// Known from a job that is still running, or that ran out of time.
    at_least: Duration,
    /// Of tasks other than pilots.
    last_submitted: Option<Instant>,
}

/// A timer whose pause grows while nothing happens.
struct Backoff {
    shortest: Duration,
    longest: Duration,
    pause: Duration,
    last: Option<Instant>,
}

impl Backoff {
    fn new(shortest: Duration, longest: Duration) -> Self {
        Self {
            shortest,
            longest,
            pause: shortest,
            last: None,
        }
    }

    fn is_due(&self) -> bool {
        self.last.is_none_or(|last| last.elapsed() >= self.pause)
    }

    fn wind(&mut self) {
        if self.last.replace(Instant::now()).is_some() {
            self.pause = self.pause.mul_f64(1.5).min(self.longest);
        }
    }

    fn hasten(&mut self) {
        self.pause = self.shortest;
    }
}

impl Batches {
    pub fn new(
        store: Arc<Store>,
        files: Arc<Files>,
        profile: Profile,
        workflow_id: String,
        options: &RunOptions,
    ) -> Self {
        let keep_going = options.keep_going;
        let poll = profile.poll;
        Self {
            local: Local::new(
                store.clone(),
                files.clone(),
                options.jobs.min(CONTROLLER_CORES),
                Budget(options.memory),
                keep_going,
            ),
            store,
            files,
            profile,
            workflow_id,
            keep_going,
            interrupt: options.interrupt.clone(),
            events: VecDeque::new(),
            tasks: IndexMap::new(),
            batches: Vec::new(),
            paces: HashMap::new(),
            is_halted: false,
            last_arrival: Instant::now(),
            file_clock: Backoff::new(poll / 8, poll * 2),
            queue_clock: Backoff::new(poll, poll * 15),
            submit_clock: Backoff::new(poll, poll * 30),
            site: None,
            unanswered: 0,
            last_note: String::new(),
            last_listing: None,
        }
    }

    fn cycle(&mut self) {
        if self.tasks.is_empty() || !self.file_clock.is_due() {
            return;
        }
        self.file_clock.wind();
        let is_holding = self.tasks.values().any(|task| task.held_since.is_some());
        if is_holding {
            self.learn_of_claims();
        }
        if self.queue_clock.is_due() && self.batches.iter().any(Batch::is_open) {
            self.queue_clock.wind();
            self.read_queue();
        }
        self.watch();
        if self.is_halted {
            let held = self
                .tasks
                .iter()
                .filter(|(_, task)| task.held_since.is_some());
            for key in Vec::from_iter(held.map(|(key, _)| *key)) {
                self.finish(key, Finish::Dropped);
            }
        } else if !self.is_stopping() {
            self.submit_held();
        }
    }

    fn scheduler(&self) -> &'static dyn Scheduler {
        self.profile.cluster.scheduler()
    }

    fn is_stopping(&self) -> bool {
        self.interrupt.is_raised() || self.store.is_asked_to_stop()
    }

    fn finish(&mut self, key: Digest, finish: Finish) {
        if self.tasks.swap_remove(&key).is_some() {
            self.notice(&finish);
            self.events
                .push_back(Event::Finished(key, Box::new(finish)));
            self.file_clock.hasten();
        }
    }

    /// As on one machine, a failure lets what is running finish and drops what has not started.
    fn notice(&mut self, finish: &Finish) {
        if !self.keep_going
            && matches!(
                finish,
                Finish::Failed(Failure {
                    is_stale: false,
                    ..
                })
            )
            && !std::mem::replace(&mut self.is_halted, true)
        {
            self.queue_clock.last = None;
        }
    }

    /// Tells the user, unless that was the last thing told.
    fn note(&mut self, note: String) {
        if note != self.last_note {
            self.events.push_back(Event::Note(note.clone()));
            self.last_note = note;
        }
    }
}

impl Batch {
    fn new(claim: Claim, is_adopted: bool) -> Self {
        Self {
            elements: vec![Element::default(); claim.elements.len()],
            claim,
            is_confirmed: false,
            is_adopted,
            has_failures: false,
        }
    }

    fn is_open(&self) -> bool {
        self.elements.iter().any(|element| !element.is_settled)
    }

    fn age(&self) -> Duration {
        SystemTime::now()
            .duration_since(self.claim.made)
            .unwrap_or_default()
    }
}

impl Tracked {
    fn pace_key(&self) -> (Arc<str>, bool) {
        (self.job.group.clone(), self.job.spec.shard.is_some())
    }
}

impl Executor for Batches {
    fn submit(&mut self, job: Job) {
        let Some(request) = Request::of(
            &job.spec,
            job.resources,
            job.estimate,
            job.spec.shard.is_some(),
        ) else {
            return self.local.submit(job);
        };
        let request = request.on_site(&self.profile);
        let old = job
            .is_forced
            .then(|| self.store.record(&job.key).ok().flatten())
            .flatten();
        self.last_arrival = Instant::now();
        self.file_clock.hasten();
        let replaces = old.map(|record| record.origin.started);
        self.tasks.insert(
            job.key,
            Tracked {
                job,
                attempt: Attempt {
                    first: request,
                    request,
                    losses: 0,
                    escalations: 0,
                },
                held_since: Some(self.last_arrival),
                replaces,
                is_announced: false,
            },
        );
    }

    fn wait(&mut self, timeout: Duration) -> Option<Event> {
        // A wait of no time only drains what is known.
        if self.events.is_empty() && !timeout.is_zero() {
            self.cycle();
        }
        self.events.pop_front().or_else(|| {
            let event = self.local.wait(timeout.min(self.file_clock.shortest))?;
            if let Event::Finished(_, finish) = &event {
                self.notice(finish);
            }
            Some(event)
        })
    }

    /// Jobs are left to run: a closed terminal must not cost a day's work, and the next run adopts them.
    fn stop(&mut self) {
        self.is_halted = true;
        self.local.stop();
    }
}
