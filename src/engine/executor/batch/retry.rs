//! What becomes of the tasks of a job that ended without their results: another try, more resources, or a failure.

use std::time::Duration;

use metaboloom_data::Problem;

use super::Batches;
use super::frozen::{self, Report};
use super::watch::At;
use crate::engine::executor::{Failure, Finish};
use crate::engine::files::TaskObjects;
use crate::quantity::{show_duration, show_size};
use crate::store::{Digest, Part, log};

impl Batches {
    pub(super) fn take_report(&mut self, at: At, report: Report, awaited: &[Digest]) {
        self.batches[at.batch].has_failures |= !report.failures.is_empty();
        for failure in report.failures {
            let Some(task) = self.tasks.get(&failure.key) else {
                continue;
            };
            let pace = self.paces.entry(task.pace_key()).or_default();
            (pace.total, pace.count) = (pace.total + failure.duration, pace.count + 1);
            // The worker found an input damaged or missing. If we do too, it is made again.
            let objects = TaskObjects::new(&self.files, &self.store);
            if failure.is_stale {
                objects.verify_all(&task.job.spec.inputs);
                if !objects.is_stale() {
                    self.lose(
                        at,
                        &[failure.key],
                        "could not read its inputs",
                        self.profile.retries.min(1),
                    );
                    continue;
                }
            }
            let is_stale = objects.is_stale();
            self.finish(
                failure.key,
                Finish::Failed(Failure {
                    problem: failure.problem,
                    log: failure.log,
                    warnings: failure.warnings,
                    is_stale,
                }),
            );
        }
        let attempted = &self.batches[at.batch].claim.elements[at.index];
        let attempted = attempted.get(..report.attempted).unwrap_or(attempted);
        let (invisible, untried): (Vec<Digest>, Vec<Digest>) = self
            .awaited(at)
            .into_iter()
            .filter(|key| awaited.contains(key))
            .partition(|key| attempted.contains(key));
        untried.iter().for_each(|key| self.hold(key));
        self.lose(
            at,
            &invisible,
            "ended well, but its results never became visible here",
            self.profile.retries.min(1),
        );
    }

    /// The job ended without the worker's word. `awaited` starts with the task that it was running.
    pub(super) fn take_kill(&mut self, at: At, state: &str, awaited: &[Digest]) {
        let (retries, batch) = (self.profile.retries, &self.batches[at.batch]);
        let done = batch.claim.elements[at.index].len() - awaited.len();
        match state {
            _ if self.is_halted => awaited.iter().for_each(|key| self.hold(key)),
            "CANCELLED" => self.lose(at, awaited, "was cancelled", 0),
            "PREEMPTED" => self.lose(at, awaited, "was preempted", retries),
            "NODE_FAIL" | "BOOT_FAIL" => self.lose(at, awaited, "lost its node", retries),
            "OUT_OF_MEMORY" if self.profile.has_memory_per_gpu() => {
                let remedy = "raise `--mem-per-gpu` in the profile";
                self.fail(at, awaited[0], "ran out of memory".into(), remedy.into());
                awaited.iter().for_each(|key| self.hold(key));
            }
            "OUT_OF_MEMORY" => self.escalate(at, awaited, false),
            "TIMEOUT" | "DEADLINE" => {
                if let Some(task) = self.tasks.get(&awaited[0]) {
                    let each = task.attempt.request.time / (done as u32 + 1);
                    let pace = self.paces.entry(task.pace_key()).or_default();
                    pace.at_least = pace.at_least.max(each);
                }
                // If some tasks finished, the job was too full and no task too slow.
                match done {
                    0 => self.escalate(at, awaited, true),
                    _ => awaited.iter().for_each(|key| self.hold(key)),
                }
            }
            "" => self.lose(
                at,
                awaited,
                "vanished from the queue without a result",
                retries,
            ),
            _ => self.lose(at, awaited, "ended without a result", retries.min(1)),
        }
    }

    /// Holds the tasks again, or fails those that have had their `retries`.
    fn lose(&mut self, at: At, keys: &[Digest], what: &str, retries: u32) {
        for key in keys {
            let Some(task) = self.tasks.get_mut(key) else {
                continue;
            };
            task.attempt.losses += 1;
            if task.attempt.losses <= retries {
                self.hold(key);
                self.note(format!(
                    "{} {what}, so its tasks are submitted again",
                    self.job_label(at)
                ));
                continue;
            }
            let remedy = match retries {
                0 => "run again; finished tasks are kept",
                _ => {
                    "run again; if it recurs, check the profile's `setup`, and that the nodes can see the cache"
                }
            };
            let attempts =
                (task.attempt.losses > 1).then(|| format!(" (attempt {})", task.attempt.losses));
            self.fail(
                at,
                *key,
                format!("{what}{}", attempts.unwrap_or_default()),
                remedy.into(),
            );
        }
    }

    /// Doubles the time or the memory. Tasks packed behind the one that was killed are likely to need as much.
    fn escalate(&mut self, at: At, keys: &[Digest], is_time: bool) {
        let (setting, bound) = (
            if is_time { "time" } else { "memory" },
            self.profile.escalations,
        );
        for (position, key) in keys.iter().enumerate() {
            let Some(task) = self.tasks.get_mut(key) else {
                continue;
            };
            let had = if is_time {
                show_duration(task.attempt.request.time)
            } else {
                show_size(task.attempt.request.memory)
            };
            if task.attempt.escalations < bound {
                task.attempt.escalations += 1;
                match is_time {
                    // The scheduler counts in minutes.
                    true => {
                        task.attempt.request.time =
                            task.attempt.request.time.max(Duration::from_secs(60)) * 2
                    }
                    false => {
                        task.attempt.request.memory = task.attempt.request.memory.saturating_mul(2)
                    }
                }
                self.note(format!(
                    "{} ran out of {setting} at {had}, so it is submitted again with twice that",
                    self.job_label(at)
                ));
            } else if position == 0 {
                let remedy = format!("raise `{setting}` under the step's `resources`");
                self.fail(at, *key, format!("ran out of {setting} at {had}"), remedy);
            }
            self.hold(key);
        }
    }

    /// With what the job itself printed, such as an error in the set-up lines.
    fn fail(&mut self, at: At, key: Digest, what: String, remedy: String) {
        let path = frozen::path(
            &self
                .store
                .batch_folder(&self.batches[at.batch].claim.job_name),
            at.index,
            "log",
        );
        let printed = log::abridged(&path).unwrap_or_default();
        let tail = log::tail(&printed);
        let stored = Some(&printed)
            .filter(|printed| !printed.is_empty())
            .and_then(|printed| self.store.write(printed).ok());
        let log = stored.map(|digest| Part {
            suffix: ".log".into(),
            digest,
            size: printed.len() as u64,
        });
        let problem = Problem::new(format!("{} {what}{tail}", self.job_label(at)), remedy);
        self.finish(
            key,
            Finish::Failed(Failure {
                log,
                ..problem.into()
            }),
        );
    }

    fn job_label(&self, at: At) -> String {
        let batch = &self.batches[at.batch];
        format!(
            "job {}",
            batch.elements[at.index]
                .listed
                .as_ref()
                .map_or(&batch.claim.job_name, |listed| &listed.id)
        )
    }
}
