//! Follows jobs: adopts those of earlier controllers, and finds their results.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use metaboloom_data::text::count;
use serde::Deserialize;

use super::frozen::{self, Report, Running};
use super::schedulers::Listed;
use super::{Attempt, Batch, Batches};
use crate::engine::executor::{Event, Finish};
use crate::store::Digest;

/// One element of one batch.
#[derive(Clone, Copy)]
pub(super) struct At {
    pub batch: usize,
    pub index: usize,
}

impl Batches {
    /// Takes over the tasks that a claim names. If its jobs prove to be gone, they are held again.
    pub(super) fn learn_of_claims(&mut self) {
        for claim in self
            .store
            .claims()
            .into_iter()
            .filter(|claim| claim.is_ours() && claim.cluster == self.profile.cluster)
        {
            let is_held = |key| {
                self.tasks
                    .get(key)
                    .is_some_and(|task: &super::Tracked| task.held_since.is_some())
            };
            if claim.elements.iter().flatten().any(is_held)
                && self
                    .batches
                    .iter()
                    .all(|batch| batch.claim.job_name != claim.job_name)
            {
                self.batches.push(Batch::new(claim, true));
                self.queue_clock.last = None;
            }
        }
        for batch in &mut self.batches {
            let attempt = Attempt::deserialize(&batch.claim.attempt).ok();
            let made = jiff::Timestamp::try_from(batch.claim.made).ok();
            for (element, keys) in batch
                .elements
                .iter_mut()
                .zip(&batch.claim.elements)
                .filter(|(element, _)| element.ended.is_none())
            {
                for key in keys {
                    if let Some(task) = self
                        .tasks
                        .get_mut(key)
                        .filter(|task| task.held_since.is_some())
                    {
                        (task.held_since, element.is_settled) = (None, false);
                        task.attempt = attempt
                            .filter(|attempt| attempt.first == task.attempt.first)
                            .unwrap_or(task.attempt);
                        // A record that this very job wrote is what forcing asked for.
                        task.replaces
                            .take_if(|started| started.parse().ok() >= made);
                    }
                }
            }
        }
    }

    pub(super) fn read_queue(&mut self) {
        let queue = match self.scheduler().queue(&|| self.is_stopping()) {
            Ok(queue) => queue,
            Err(_) if self.is_stopping() => return,
            Err(words) => {
                return self.note(format!(
                    "{} failed, so the jobs' states are unknown for now: {words}",
                    self.scheduler().programs()[1]
                ));
            }
        };
        let (mut states, mut unstarted, mut adopted) =
            (BTreeMap::<String, usize>::new(), Vec::new(), 0);
        // The scheduler remembers a job that has run for minutes, but forgets at once an element that is cancelled while pending.
        let is_recent = self
            .last_listing
            .replace(Instant::now())
            .is_none_or(|last| last.elapsed() < self.profile.poll * 30);
        let remembers = self.scheduler().remembers();
        for batch in &mut self.batches {
            let name = &batch.claim.job_name;
            let is_first_sight = !batch.is_confirmed && batch.is_adopted;
            batch.is_confirmed |= queue.elements(name).next().is_some();
            // A submission that timed out, or whose caller was killed, may yet make its job.
            if !batch.is_confirmed && batch.age() < self.profile.poll * 10 {
                continue;
            }
            for (index, element) in batch
                .elements
                .iter_mut()
                .enumerate()
                .filter(|(_, element)| element.ended.is_none())
            {
                let never_started =
                    || !frozen::path(&self.store.batch_folder(name), index, "log").exists();
                // A job that is forgotten at once, and that ran for as long as it might, was stopped for that.
                let is_overdue = || {
                    let log = frozen::path(&self.store.batch_folder(name), index, "log").metadata();
                    let ran = log
                        .and_then(|log| log.created())
                        .ok()
                        .and_then(|start| start.elapsed().ok())
                        .or(element.running_since.map(|since| since.elapsed()));
                    ran.zip(Attempt::deserialize(&batch.claim.attempt).ok())
                        .is_some_and(|(ran, attempt)| {
                            ran + Duration::from_secs(1) >= attempt.request.time
                        })
                        && !frozen::path(&self.store.batch_folder(name), index, "report").exists()
                };
                let inferred = |before: Listed| {
                    let state = match (&*before.state, remembers) {
                        ("PENDING", true) if is_recent && never_started() => "CANCELLED",
                        (_, false) if is_overdue() => "TIMEOUT",
                        _ => return None,
                    };
                    Some(Listed {
                        state: state.into(),
                        ..before
                    })
                };
                element.listed = queue
                    .element(name, index)
                    .cloned()
                    .or_else(|| element.listed.clone().and_then(inferred));
                let Some(listed) = element.listed.as_ref().filter(|listed| !listed.has_ended())
                else {
                    element.ended = Some(Instant::now());

                    let was_killed = element.listed.as_ref().is_some_and(|listed| {
                        ["TIMEOUT", "OUT_OF_MEMORY"].contains(&&*listed.state)
                    });
                    element.is_void = (is_first_sight && !was_killed) || !batch.is_confirmed;
                    continue;
                };
                element.running_since = (listed.state == "RUNNING")
                    .then(|| element.running_since.unwrap_or_else(Instant::now));
                if !element.is_settled {
                    adopted += usize::from(is_first_sight);
                    *states.entry(listed.described()).or_default() += 1;
                    unstarted.extend(
                        (listed.state == "PENDING" && batch.claim.workflow == self.workflow_id)
                            .then(|| listed.id.clone()),
                    );
                }
            }
        }
        if adopted > 0 {
            self.note(format!(
                "adopted {} from an earlier run",
                count(adopted, "job")
            ));
        }
        if self.is_halted && !unstarted.is_empty() {
            let _ = self.scheduler().cancel(&unstarted, &|| self.is_stopping());
            self.queue_clock.hasten();
        } else if states
            .keys()
            .any(|state| state != "running" && state != "pending" && state != "completing")
        {
            let states: Vec<String> = states
                .iter()
                .map(|(state, jobs)| format!("{jobs} {state}"))
                .collect();
            self.note(format!("jobs: {}", states.join(", ")));
        }
    }

    pub(super) fn watch(&mut self) {
        for batch in 0..self.batches.len() {
            for index in 0..self.batches[batch].elements.len() {
                if !self.batches[batch].elements[index].is_settled {
                    self.batches[batch].elements[index].is_settled =
                        self.watch_element(At { batch, index });
                }
            }
        }
        // An adopted batch stays claimed while it runs tasks that we have not asked for.
        let store = &self.store;
        self.batches.retain(|batch| {
            let is_spent = |(element, keys): (&super::Element, &Vec<Digest>)| {
                element.is_settled
                    && (element.ended.is_some()
                        || !batch.is_adopted
                        || keys
                            .iter()
                            .all(|key| matches!(store.record(key), Ok(Some(_)))))
            };
            let is_over = batch
                .elements
                .iter()
                .zip(&batch.claim.elements)
                .all(is_spent);
            if is_over {
                store.release(&batch.claim, batch.has_failures);
            }
            !is_over
        });
    }

    /// Our tasks that wait for an element, in its order.
    pub(super) fn awaited(&self, at: At) -> Vec<Digest> {
        let keys = self.batches[at.batch].claim.elements[at.index]
            .iter()
            .copied();
        keys.filter(|key| {
            self.tasks
                .get(key)
                .is_some_and(|task| task.held_since.is_none())
        })
        .collect()
    }

    /// Whether nothing waits for the element any more.
    fn watch_element(&mut self, at: At) -> bool {
        let element = self.batches[at.batch].elements[at.index].clone();
        let folder = self
            .store
            .batch_folder(&self.batches[at.batch].claim.job_name);
        let report: Option<Report> = frozen::read(&folder, at.index, "report");
        // A worker goes in order, so while it runs only the first missing record is looked for.
        for key in self.awaited(at) {
            if element.ended.is_some() {
                self.store.refresh(&key);
            }
            if !self.collect(key) && element.ended.is_none() && report.is_none() {
                break;
            }
        }
        let awaited = self.awaited(at);
        let Some(first) = awaited.first() else {
            return true;
        };
        // The scheduler's word tells a memory kill from a failure, but is not awaited for ever.
        let overdue = element
            .reported
            .filter(|reported| reported.elapsed() > self.profile.poll * 10);
        self.batches[at.batch].elements[at.index].ended = element.ended.or(overdue);
        let Some(ended) = element.ended else {
            if report.is_some() && element.reported.is_none() {
                self.batches[at.batch].elements[at.index].reported = Some(Instant::now());
                self.queue_clock.hasten();
            } else if let Some(since) = element.running_since {
                self.note_running(
                    *first,
                    since.elapsed(),
                    at,
                    frozen::read(&folder, at.index, "running"),
                );
            }
            return false;
        };

        let state = element.listed.as_ref().map_or("", |listed| &listed.state);
        let keys = &self.batches[at.batch].claim.elements[at.index];
        let is_explained = |report: &Report, key: &Digest| {
            report.failures.iter().any(|failure| failure.key == *key)
                || keys
                    .get(report.attempted..)
                    .is_some_and(|rest| rest.contains(key))
        };
        let patience = match (state, &report) {
            _ if element.is_void || (self.is_halted && report.is_none()) => Duration::ZERO,
            (_, Some(report)) if awaited.iter().all(|key| is_explained(report, key)) => {
                Duration::ZERO
            }
            (_, Some(_)) | ("COMPLETED" | "", _) => self.profile.file_wait,
            // Only its log is awaited.
            ("FAILED" | "CANCELLED", None) => self.profile.file_wait.min(self.profile.poll * 2),
            _ => Duration::ZERO,
        };
        if ended.elapsed() < patience {
            if ended.elapsed() > self.profile.poll * 2 {
                self.note("a job has ended, and its files are not visible here yet".into());
            }
            return false;
        }
        match report {
            _ if element.is_void => awaited.iter().for_each(|key| self.hold(key)),
            Some(report)
                if state != "OUT_OF_MEMORY"
                    && (state != "TIMEOUT" || report.failures.is_empty()) =>
            {
                self.take_report(at, report, &awaited)
            }
            _ => self.take_kill(at, state, &awaited),
        }
        true
    }

    /// Whether the cache has the task's record and outputs.
    fn collect(&mut self, key: Digest) -> bool {
        let Some(task) = self.tasks.get(&key) else {
            return true;
        };
        match self.store.usable_record(&key) {
            Ok(Some(record)) if Some(&record.origin.started) != task.replaces.as_ref() => {
                let pace = self.paces.entry(task.pace_key()).or_default();
                // Starting a task and filing its record take time too.
                pace.total += record.origin.duration() + Duration::from_millis(20);
                pace.count += 1;
                self.finish(key, Finish::Ran(record));
            }
            Err(problem) => self.finish(key, Finish::Failed(problem.into())),
            Ok(_) => return false,
        }
        true
    }

    fn note_running(&mut self, key: Digest, elapsed: Duration, at: At, running: Option<Running>) {
        let Some(task) = self.tasks.get_mut(&key) else {
            return;
        };
        // A lone task that has run this long is not worth packing, so its fellows need not wait for its end.
        if self.batches[at.batch].claim.elements[at.index].len() == 1
            && elapsed >= self.profile.job_length / 5
        {
            let pace = self.paces.entry(task.pace_key()).or_default();
            if (pace.count as usize) < super::PILOTS {
                pace.at_least = self.profile.job_length;
            }
        }
        let log = running
            .filter(|(running, _)| *running == key)
            .map(|(_, log)| log);
        let is_known = log.is_some() || task.job.spec.configured.step.external().is_none();
        if is_known && !std::mem::replace(&mut task.is_announced, true) {
            self.events.push_back(Event::Started(key, log));
        }
    }

    pub(super) fn hold(&mut self, key: &Digest) {
        if let Some(task) = self.tasks.get_mut(key) {
            (task.held_since, task.is_announced) = (Some(Instant::now()), false);
        }
    }
}
