//! Runs tasks on this machine, within one budget of cores and one of memory.
//!
//! Built-in tasks share a rayon pool as wide as the budget, so one large task uses every core and
//! many small ones use one each. A command takes whole cores, and built-in tasks that start beside it
//! get a narrower pool.

use std::collections::{HashMap, VecDeque};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use metaboloom_data::{Problem, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::host::TaskHost;
use super::process::Children;
use super::sweeper::Sweeper;
use super::{Budget, Event, Executor, Finish, Job, task};
use crate::engine::files::{Files, TaskObjects};
use crate::store::Store;

/// How long events may pile up while the workers have plenty to do.
const BATCH_TIME: Duration = Duration::from_millis(10);

pub struct Local {
    shared: Arc<Shared>,
    worker_count: usize,
    sender: Sender<Event>,
    events: Receiver<Event>,
}

struct Shared {
    store: Arc<Store>,
    files: Arc<Files>,
    cores: usize,
    memory: Budget,
    keep_going: bool,
    queue: Mutex<Queue>,
    has_changed: Condvar,
    children: Children,
    sweeper: Sweeper,
    /// By their number of threads.
    pools: Mutex<HashMap<usize, Arc<ThreadPool>>>,
}

#[derive(Default)]
struct Queue {
    /// Each with the bytes that it will hold.
    jobs: VecDeque<(Job, u64)>,
    busy_memory: u64,
    busy_cores: usize,
    /// Those of the busy cores that commands hold.
    command_cores: usize,
    /// Jobs are dropped in place of being run.
    is_halted: bool,
    is_closed: bool,
}

impl Local {
    pub fn new(
        store: Arc<Store>,
        files: Arc<Files>,
        cores: usize,
        memory: Budget,
        keep_going: bool,
    ) -> Self {
        let (sender, events) = mpsc::channel();
        let shared = Shared {
            store,
            files,
            cores: cores.max(1),
            memory,
            keep_going,
            queue: Mutex::default(),
            has_changed: Condvar::new(),
            children: Children::default(),
            sweeper: Sweeper::default(),
            pools: Mutex::default(),
        };
        Self {
            shared: Arc::new(shared),
            worker_count: 0,
            sender,
            events,
        }
    }
}

impl Executor for Local {
    fn submit(&mut self, job: Job) {
        // Workers start as they are needed, so a run with nothing to do starts none.
        if self.worker_count < self.shared.cores {
            let (shared, sender) = (self.shared.clone(), self.sender.clone());
            match std::thread::Builder::new().spawn(move || shared.work(&sender)) {
                Ok(_) => self.worker_count += 1,
                Err(error) if self.worker_count == 0 => {
                    let failure = Problem::io("start a thread", &error).into();
                    return drop(
                        self.sender
                            .send(Event::Finished(job.key, Box::new(Finish::Failed(failure)))),
                    );
                }
                Err(_) => {}
            }
        }
        let memory = self.shared.memory.share_of(&job);
        self.shared.queue().jobs.push_back((job, memory));
        self.shared.has_changed.notify_one();
    }

    fn refusal(&self, job: &Job) -> Option<Problem> {
        self.shared.memory.refusal(job)
    }

    fn wait(&mut self, timeout: Duration) -> Option<Event> {
        if timeout > BATCH_TIME && self.shared.queue().jobs.len() > 16 * self.shared.cores {
            // Being woken for each event would take a core from a short task twice in its life.
            return self.events.try_recv().ok().or_else(|| {
                std::thread::sleep(BATCH_TIME);
                self.events.recv_timeout(timeout - BATCH_TIME).ok()
            });
        }
        self.events.recv_timeout(timeout).ok()
    }

    /// A built-in task cannot be stopped; it is left to finish, or to end with the process.
    fn stop(&mut self) {
        self.shared.queue().is_halted = true;
        self.shared.children.stop();
    }
}

impl Drop for Local {
    fn drop(&mut self) {
        self.shared.queue().is_closed = true;
        self.shared.has_changed.notify_all();
    }
}

impl Shared {
    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The cores that a job holds for itself, and how many of them are a command's.
    fn cost(&self, job: &Job) -> (usize, usize) {
        match job.spec.configured.step.external() {
            Some(_) => [job.resources.cpus.unwrap_or(1).min(self.cores); 2].into(),
            None => (1, 0),
        }
    }

    fn work(&self, events: &Sender<Event>) {
        let mut queue = self.queue();
        while !queue.is_closed {
            let fits = |(job, memory): &(Job, u64)| {
                let has_cores = queue.busy_cores + self.cost(job).0 <= self.cores;
                queue.is_halted
                    || (has_cores && *memory <= self.memory.shared() - queue.busy_memory)
            };
            let Some((job, memory)) = queue
                .jobs
                .front()
                .is_some_and(fits)
                .then(|| queue.jobs.pop_front())
                .flatten()
            else {
                queue = self
                    .has_changed
                    .wait(queue)
                    .unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            let mut finish = Finish::Dropped;
            if !queue.is_halted {
                let (cores, command_cores) = self.cost(&job);
                queue.busy_cores += cores;
                queue.busy_memory += memory;
                queue.command_cores += command_cores;
                let pool_width = self.cores - queue.command_cores;
                drop(queue);
                finish = self.perform(&job, cores, pool_width, events);
                queue = self.queue();
                queue.busy_cores -= cores;
                queue.busy_memory -= memory;
                queue.command_cores -= command_cores;
                queue.is_halted |= !self.keep_going
                    && matches!(&finish, Finish::Failed(failure) if !failure.is_stale);
                self.has_changed.notify_all();
            }
            let _ = events.send(Event::Finished(job.key, Box::new(finish)));
        }
    }

    fn perform(&self, job: &Job, cpus: usize, pool_width: usize, events: &Sender<Event>) -> Finish {
        let objects = TaskObjects::new(&self.files, &self.store);
        if job.spec.configured.step.external().is_none() {
            let perform = || {
                let _ = events.send(Event::Started(job.key, None));
                task::perform(job, &objects, None)
            };
            return self.pool(pool_width).map_or_else(
                |problem| Finish::Failed(problem.into()),
                |pool| pool.install(perform),
            );
        }
        let on_start =
            &|log: &std::path::Path| drop(events.send(Event::Started(job.key, Some(log.into()))));
        let host = TaskHost {
            job,
            objects: &objects,
            children: &self.children,
            sweeper: &self.sweeper,
            cpus,
            on_start,
        };
        match task::perform(job, &objects, Some(&host)) {
            Finish::Failed(_) if self.children.is_stopping() => Finish::Dropped,
            finish => finish,
        }
    }

    fn pool(&self, width: usize) -> Result<Arc<ThreadPool>> {
        let mut pools = self.pools.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(pool) = pools.get(&width) {
            return Ok(pool.clone());
        }
        // A thread that waits for a part of its task may take up another task meanwhile, on the same stack.
        let pool = ThreadPoolBuilder::new()
            .num_threads(width)
            .stack_size(16 << 20)
            .build();
        let pool = pool.map_err(|error| {
            Problem::new(
                format!("cannot start {width} threads: {error}"),
                "lower `-j`",
            )
        })?;
        Ok(pools.entry(width).or_insert(Arc::new(pool)).clone())
    }
}
