//! Packs the tasks that are ready into job arrays, claims them and submits them.

use std::sync::Arc;
use std::time::Duration;

use indexmap::{IndexMap, IndexSet};
use metaboloom_data::text::count;
use metaboloom_data::{Problem, Result};

use super::frozen::{self, FrozenTask, Work};
use super::schedulers::{Refusal, Submission};
use super::{Attempt, Batch, Batches, Request, Site, script};
use crate::engine::executor::{Failure, Finish};
use crate::engine::files::TaskObjects;
use crate::secrets::is_credentials;
use crate::store::Digest;
use crate::store::batches::Claim;
use crate::workflow::Location;

/// Until a step's pace is known, at most this many of its tasks are out, one to a job.
pub const PILOTS: usize = 8;
/// Bounds the size of a job's description, and what a wrong estimate can cost.
const MAX_PACKED: usize = 1000;
const MAX_UNANSWERED: u32 = 8;

/// Tasks that can share an array.
type Class = ((Arc<str>, bool), Attempt);

impl Batches {
    pub(super) fn submit_held(&mut self) {
        let poll = self.profile.poll;
        let mut classes = IndexMap::<Class, Vec<Digest>>::new();
        let mut held: Vec<_> = self
            .tasks
            .iter()
            .filter_map(|(key, task)| Some((task.held_since?, key, task)))
            .collect();
        held.sort_by_key(|&(since, ..)| since);
        // The tasks of a step arrive in a burst, which should become one array.
        let is_arriving = self.last_arrival.elapsed() < poll / 10
            && held
                .first()
                .is_some_and(|(since, ..)| since.elapsed() < poll * 5);
        if is_arriving || !self.submit_clock.is_due() {
            return;
        }
        for (_, key, task) in held {
            classes
                .entry((task.pace_key(), task.attempt))
                .or_default()
                .push(*key);
        }
        for (class, keys) in classes {
            if let Err(problem) = self.submit_class(&class, &keys) {
                let is_stale = self.files.has_changed();
                let still_held = keys.into_iter().filter(|key| {
                    self.tasks
                        .get(key)
                        .is_some_and(|task| task.held_since.is_some())
                });
                for key in Vec::from_iter(still_held) {
                    self.finish(
                        key,
                        Finish::Failed(Failure {
                            is_stale,
                            ..problem.clone().into()
                        }),
                    );
                }
            }
        }
    }

    fn submit_class(&mut self, (pace_key, attempt): &Class, keys: &[Digest]) -> Result<()> {
        let pace = self.paces.get(pace_key).copied().unwrap_or_default();
        let out = |step: Option<&str>| {
            let batches = self
                .batches
                .iter()
                .filter(|batch| step.is_none_or(|step| batch.claim.step.as_deref() == Some(step)));
            batches
                .flat_map(|batch| &batch.elements)
                .filter(|element| !element.is_settled)
                .count()
        };
        let (all_out, own_out) = (out(None), out(Some(&pace_key.0)));
        // The first pilots to finish are the quickest, so the pace is judged only when all are in, or one proves long.
        let is_known = pace.count as usize >= PILOTS
            || (pace.count > 0 && own_out == 0)
            || !pace.at_least.is_zero();
        let estimate = is_known.then(|| {
            pace.total
                .checked_div(pace.count)
                .unwrap_or_default()
                .max(pace.at_least)
        });
        let mut room = self.profile.max_jobs.saturating_sub(all_out);
        let mut chosen = keys.to_vec();
        let per_job = match estimate {
            Some(each) => (self
                .profile
                .job_length
                .div_duration_f64(each.max(Duration::from_millis(10)))
                as usize)
                .clamp(1, MAX_PACKED),
            None => {
                room = room
                    .min(PILOTS.saturating_sub(own_out + pace.count as usize))
                    .min(keys.len());
                // Spread over the sweep, whose cost often grows from its first value to its last.
                chosen = (0..room)
                    .map(|pilot| keys[pilot * (keys.len() - 1) / (room - 1).max(1)])
                    .collect();
                1
            }
        };
        // Tasks that trickle in behind other steps' jobs, or room that does, would each cost a submission.
        let is_retry = attempt.losses + attempt.escalations > 0;
        let may_grow = all_out > own_out
            && !is_retry
            && pace
                .last_submitted
                .is_some_and(|last| last.elapsed() < self.profile.poll * 15);
        let is_cramped = is_known
            && room
                < keys
                    .len()
                    .div_ceil(per_job)
                    .min(self.profile.max_jobs.div_ceil(10));
        if may_grow || is_cramped || room == 0 {
            return Ok(());
        }
        let (mut keys, request) = (chosen.as_slice(), &attempt.request);
        // Equal jobs end together, where a last one with a few tasks would be wasted.
        let per_job = keys.len().div_ceil(keys.len().div_ceil(per_job));
        let time = request
            .time
            .max(estimate.filter(|_| per_job > 1).unwrap_or_default() * 3 * per_job as u32);
        while room > 0 && !keys.is_empty() && self.submit_clock.is_due() && !self.is_halted {
            let site = self.site()?;
            let size = room.min(site.array_limit.max(1)).min(site.most_at_once);
            let (now, later) = keys.split_at(keys.len().min(size * per_job));
            let elements: Vec<Vec<Digest>> = now.chunks(per_job).map(Vec::from).collect();
            room -= elements.len();
            let claim = Claim {
                attempt: serde_json::json!(attempt),
                cluster: self.profile.cluster,
                ..Claim::new(&self.workflow_id, Some(&pace_key.0), elements)
            };
            if !self.submit_batch(claim, Request { time, ..*request })? {
                break;
            }
            if is_known {
                self.paces
                    .entry(pace_key.clone())
                    .or_default()
                    .last_submitted = Some(std::time::Instant::now());
            }
            keys = later;
        }
        Ok(())
    }

    fn site(&mut self) -> Result<&mut Site> {
        let site = match self.site.take() {
            Some(site) => site,
            None => Site {
                program: self.store.program_copy()?,
                array_limit: self.scheduler().array_limit(&|| self.is_stopping()),
                most_at_once: usize::MAX,
            },
        };
        Ok(self.site.insert(site))
    }

    /// Whether the scheduler took it. If not, its tasks stay held or wait to be seen in the queue.
    fn submit_batch(&mut self, mut claim: Claim, request: Request) -> Result<bool> {
        let prepared = self
            .freeze(&mut claim, &request)
            .and_then(|script| Ok(self.store.claim(&claim)?.then_some(script)));
        let Ok(Some(script)) = prepared else {
            self.store.release(&claim, false);
            return prepared.map(|_| false);
        };
        let (size, has_arrays) = (claim.elements.len(), self.site()?.array_limit > 0);
        let answer = self.scheduler().submit(
            &Submission {
                script: &script,
                job_name: &claim.job_name,
                elements: has_arrays.then_some(size),
                request: &request,
                profile: &self.profile,
            },
            &|| self.is_stopping(),
        );
        let is_confirmed = match answer {
            Ok(id) => {
                let tasks = count(claim.elements.iter().map(Vec::len).sum(), "task");
                self.note(format!(
                    "submitted job {id}: {tasks} of `{}` as {} of {request}",
                    claim.step.as_deref().unwrap_or_default(),
                    count(size, "job")
                ));
                self.unanswered = 0;
                self.submit_clock.hasten();
                self.submit_clock.last = None;
                let site = self.site()?;
                site.most_at_once = site.most_at_once.saturating_add(size.div_ceil(4));
                true
            }
            Err(Refusal::Unanswered(words)) if self.unanswered < MAX_UNANSWERED => {
                self.note(format!("{} gave no answer, so the job is looked for before it is submitted again: {words}", self.scheduler().programs()[0]));
                self.unanswered += 1;
                self.submit_clock.wind();
                false
            }
            Err(refusal) => {
                self.store.release(&claim, false);
                return self.back_off(refusal, size).map(|()| false);
            }
        };
        // An unanswered call is given its time to show from now, not from when it began.
        claim.made = std::time::SystemTime::now();
        for key in claim.elements.iter().flatten() {
            self.tasks
                .entry(*key)
                .and_modify(|task| task.held_since = None);
        }
        self.batches.push(Batch {
            is_confirmed,
            ..Batch::new(claim, false)
        });
        self.queue_clock.hasten();
        self.queue_clock
            .last
            .get_or_insert_with(std::time::Instant::now);
        Ok(is_confirmed)
    }

    fn back_off(&mut self, refusal: Refusal, size: usize) -> Result<()> {
        let site = self.site()?;
        match refusal {
            Refusal::ArrayTooLarge(_) if site.array_limit > 0 => site.array_limit = size / 2,
            Refusal::Full(words) => {
                site.most_at_once = size.div_ceil(2);
                self.note(format!("the site takes no more jobs for now, so the rest wait (`max_jobs` in the profile avoids this): {words}"));
                self.submit_clock.wind();
            }
            Refusal::Unanswered(words) => {
                return Err(Problem::new(
                    format!("{} does not answer: {words}", self.profile.cluster),
                    "run again when it does; finished tasks are kept",
                ));
            }
            Refusal::ArrayTooLarge(words) | Refusal::Final(words) => {
                return Err(Problem::new(
                    format!("{} refused the job: {words}", self.profile.cluster),
                    "check the profile and the step's `resources`",
                ));
            }
        }
        Ok(())
    }

    /// Writes all that the jobs need into the cache, and gives the path of their script.
    fn freeze(&mut self, claim: &mut Claim, request: &Request) -> Result<std::path::PathBuf> {
        let program = self.site()?.program.clone();
        let (store, folder) = (&self.store, self.store.batch_folder(&claim.job_name));
        let (mut users_files, mut built) = (IndexSet::new(), IndexSet::new());
        for (index, keys) in claim.elements.iter().enumerate() {
            let jobs = keys
                .iter()
                .filter_map(|key| Some(&self.tasks.get(key)?.job));
            for part in jobs.clone().flat_map(|job| frozen::parts(&job.spec.inputs)) {
                // A user's file is copied, so that it can be edited, or be on a disk that the nodes lack.
                let location = self.files.location_of(&part.digest);
                let is_private =
                    matches!(&location, Some(Location::Path(path)) if is_credentials(path));
                if location.is_some()
                    && users_files.insert(part.digest)
                    && (is_private || !store.has(&part.digest, part.size))
                {
                    store.write_with(&part.digest, is_private, |object| {
                        TaskObjects::new(&self.files, store).copy_to(part, object)
                    })?;
                }
            }
            // The nodes may have no network.
            let lists = jobs
                .clone()
                .flat_map(|job| &job.spec.inputs)
                .filter(|input| input.port == crate::steps::conda::PORT);
            for list in lists
                .flat_map(|input| &input.artifact.parts)
                .filter(|list| built.insert(list.digest))
            {
                crate::engine::executor::conda::install(store, &store.read(list)?, &|| {
                    self.is_stopping()
                })?;
            }
            let work = Work {
                cache: store.root().into(),
                cpus: request.cpus,
                keep_going: self.keep_going,
                file_wait: self.profile.file_wait,
                tasks: jobs
                    .map(|job| FrozenTask::new(job.key, &job.spec, job.is_forced))
                    .collect(),
            };
            store.write_private_batch_file(
                &frozen::path(&folder, index, "json"),
                &frozen::json(&work)?,
            )?;
        }
        claim.objects = users_files.into_iter().collect();
        let path = folder.join("job.sh");
        store.write_private_batch_file(
            &path,
            script::script(
                &program,
                "worker",
                &folder,
                script::ELEMENT_LOG,
                &self.profile,
            )
            .as_bytes(),
        )?;
        Ok(path)
    }
}
