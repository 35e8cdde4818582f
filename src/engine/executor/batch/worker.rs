//! One element of a job array: runs its frozen tasks in order. It reads no workflow and calls no scheduler.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use metaboloom_data::{Problem, Result};

use super::frozen::{self, FrozenTask, Report, ReportedFailure, Running, Work};
use crate::engine::Interrupt;
use crate::engine::executor::{Budget, Event, Executor, Failure, Finish, Job, Local};
use crate::engine::files::Files;
use crate::steps::{Catalogue, Memory};
use crate::store::{Owner, Store};
use crate::workflow::Resources;

const TICK: Duration = Duration::from_millis(100);

/// A task that fails is reported to the controller, and is no error here. After an interruption nothing is reported.
pub fn work(
    folder: &Path,
    index: usize,
    catalogue: &Catalogue,
    interrupt: &Interrupt,
) -> Result<()> {
    let unreadable = || {
        Problem::new(
            "cannot read the description of this job",
            "run the workflow again",
        )
        .in_file(folder.display())
    };
    let mut work: Work = frozen::read(folder, index, "json").ok_or_else(unreadable)?;
    let store = Arc::new(Store::create(&work.cache)?);
    let tasks = std::mem::take(&mut work.tasks);
    let executor = Local::new(
        store.clone(),
        Arc::new(Files::new(store.clone())),
        work.cpus,
        Budget(None),
        true,
    );
    let mut worker = Worker {
        store: &store,
        executor,
        work,
        folder,
        index,
        interrupt,
    };
    let mut report = Report::default();
    for task in tasks {
        let (key, start) = (task.key, Instant::now());
        report.attempted += 1;
        if let Some(Failure {
            problem,
            log,
            warnings,
            is_stale,
        }) = worker.run(task, catalogue)
        {
            report.failures.push(ReportedFailure {
                duration: start.elapsed(),
                key,
                problem,
                log,
                warnings,
                is_stale,
            });
        }
        if interrupt.is_raised() || !(worker.work.keep_going || report.failures.is_empty()) {
            break;
        }
    }
    // The scheduler signals the job's programs too, so a failure just before our own signal is not the task's.
    if !report.failures.is_empty() {
        std::thread::sleep(3 * TICK);
    }
    // The folder is gone if the controller has seen every record already.
    let written = match interrupt.is_raised() || !folder.exists() {
        true => Ok(()),
        false => store.write_batch_file(
            &frozen::path(folder, index, "report"),
            &frozen::json(&report)?,
        ),
    };
    store.close();
    written
}

struct Worker<'a> {
    store: &'a Store,
    executor: Local,
    work: Work,
    folder: &'a Path,
    index: usize,
    interrupt: &'a Interrupt,
}

impl Worker<'_> {
    fn run(&mut self, task: FrozenTask, catalogue: &Catalogue) -> Option<Failure> {
        let (key, is_forced) = (task.key, task.is_forced);
        if !is_forced && matches!(self.store.usable_record(&key), Ok(Some(_))) {
            return None;
        }
        let spec = match task.thaw(catalogue) {
            Ok(spec) => Arc::new(spec),
            Err(problem) => return Some(problem.into()),
        };
        // One that never appears is reported by the task itself, as missing.
        let start = Instant::now();
        for part in frozen::parts(&spec.inputs) {
            while !self.store.has(&part.digest, part.size)
                && start.elapsed() < self.work.file_wait
                && !self.interrupt.is_raised()
            {
                let _ = std::fs::read_dir(self.store.object_path(&part.digest).with_file_name(""))
                    .map(Iterator::count);
                std::thread::sleep(5 * TICK);
            }
        }
        let resources = Resources {
            cpus: Some(self.work.cpus),
            ..Resources::default()
        };
        self.executor.submit(Job {
            key,
            group: "".into(),
            spec,
            resources,
            estimate: Memory::default(),
            is_forced,
        });
        let (mut running, mut last_heartbeat): (Option<Running>, _) = (None, Instant::now());
        loop {
            match self.executor.wait(TICK) {
                Some(Event::Finished(_, finish)) => {
                    return if let Finish::Failed(failure) = *finish {
                        Some(failure)
                    } else {
                        None
                    };
                }
                Some(Event::Started(_, log)) => running = log.map(|log| (key, log)),
                _ if self.interrupt.is_raised() => {
                    self.executor.stop();
                    return None;
                }
                // Only a command that outlasts a tick is announced, so short ones cost no file.
                _ => {
                    if let Some(Ok(json)) = running.take().as_ref().map(frozen::json) {
                        let _ = self.store.write_batch_file(
                            &frozen::path(self.folder, self.index, "running"),
                            &json,
                        );
                    }
                    if last_heartbeat.elapsed() > Owner::HEARTBEAT {
                        last_heartbeat = Instant::now();
                        self.store.touch();
                    }
                }
            }
        }
    }
}
