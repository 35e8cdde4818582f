//! `--detach`: the controller as a small job of its own, which submits its successor before its time is up.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use metaboloom_data::{Problem, Result};
use serde::{Deserialize, Serialize};

use super::schedulers::{Refusal, Submission};
use super::{Request, frozen, jobs, script};
use crate::engine::RunOptions;
use crate::steps::Catalogue;
use crate::store::batches::Claim;
use crate::store::run_record::Status;
use crate::store::{Store, now};
use crate::workflow::{Diagnostics, Profile, Workflow};

/// A call of `run`, frozen with the workflow's text, so that editing the file does not change it.
#[derive(Serialize, Deserialize)]
pub struct Call {
    working_folder: PathBuf,
    pub workflow: PathBuf,
    text: String,
    overrides: Vec<String>,
    cache: PathBuf,
    results: Option<PathBuf>,
    targets: Vec<String>,
    force: Vec<String>,
    made: String,
    keep_going: bool,
    profile: Profile,
}

pub enum Detached {
    /// With the job's id.
    Submitted(String),
    /// A controller of this workflow is queued or running already.
    Found(String),
}

pub fn detach(workflow: &Workflow, options: &RunOptions) -> Result<Detached> {
    options
        .cluster
        .clone()
        .unwrap_or_default()
        .cluster
        .require()?;
    let store = Store::create(&options.cache)?;
    let is_controller = |jobs: &jobs::LiveJobs| jobs.step.is_none() && jobs.state != "completing";
    let controller = jobs::live(&store, &workflow.path)?
        .into_iter()
        .find(is_controller);
    if controller.is_none()
        && store
            .history(&workflow.path)
            .take(10)
            .any(|run| run.status == Status::Running)
    {
        return Err(Problem::new(
            "this workflow is running already",
            "wait for that run, or stop it with Ctrl-C and detach then; its jobs are adopted",
        ));
    }
    let call = Call {
        working_folder: std::env::current_dir()
            .map_err(|error| Problem::io("find the working folder", &error))?,
        workflow: workflow
            .paths
            .folder
            .join(workflow.path.file_name().unwrap_or_default()),
        text: workflow.text.clone(),
        overrides: workflow.overrides.clone(),
        cache: options.cache.clone(),
        results: options.results.clone(),
        targets: options.targets.clone(),
        force: options.force.clone(),
        made: now(),
        keep_going: options.keep_going,
        profile: options.cluster.clone().unwrap_or_default(),
    };
    let id = store.workflow_id(&workflow.path);
    let mut claims = store.claims();
    claims.retain(|claim| claim.is_ours() && claim.workflow == id && claim.step.is_none());
    if let Some(controller) = controller {
        let earlier = claims.last().and_then(|claim| {
            frozen::read::<Call>(&store.batch_folder(&claim.job_name), 0, "json")
        });
        if earlier.is_some_and(|earlier| {
            frozen::json(&Call {
                made: call.made.clone(),
                ..earlier
            }) != frozen::json(&call)
        }) {
            let cause = format!(
                "job {} is already running this workflow, with another text or other options",
                controller.ids.join(", ")
            );
            return Err(Problem::new(
                cause,
                "wait for it, or stop it with `metaboloom cancel`",
            ));
        }
        return Ok(Detached::Found(controller.ids.join(", ")));
    }
    claims.iter().for_each(|old| store.release(old, false));
    store.note_detached(&workflow.path)?;
    call.submit(&store).map(Detached::Submitted)
}

impl Call {
    /// Also moves to the folder in which the call was made, from which its paths start.
    pub fn resume(folder: &Path) -> Result<Self> {
        let call: Option<Self> = frozen::read(folder, 0, "json");
        let call = call.ok_or_else(|| {
            Problem::new(
                "cannot read the description of this job",
                "run the workflow again",
            )
            .in_file(folder.display())
        })?;
        let entered = std::env::set_current_dir(&call.working_folder);
        entered.map_err(|error| {
            Problem::io("enter the project's folder on this node", &error)
                .in_file(call.working_folder.display())
        })?;
        Ok(call)
    }

    pub fn load(&self, catalogue: &Catalogue) -> Result<(Workflow, RunOptions), Diagnostics> {
        let options = RunOptions {
            cache: self.cache.clone(),
            results: self.results.clone(),
            jobs: 1,
            targets: self.targets.clone(),
            force: self.force.clone(),
            detached_at: Some(self.made.clone()),
            keep_going: self.keep_going,
            cluster: Some(self.profile.clone()),
            // A controller that died on another host counts as alive for five minutes.
            folder_wait: Duration::from_secs(400),
            ..RunOptions::default()
        };
        Ok((
            Workflow::from_text(
                &self.workflow,
                self.text.clone(),
                &self.overrides,
                catalogue,
            )?,
            options,
        ))
    }

    /// Runs `work`. Shortly before the time limit it submits a successor and interrupts the work, whose jobs that one adopts.
    ///
    /// Also gives the successor's id, or why there is none.
    pub fn supervise<T>(
        &self,
        folder: &Path,
        options: &RunOptions,
        work: impl FnOnce() -> T,
    ) -> (T, Option<Result<String>>) {
        let limit = self.profile.controller_time;
        let term = limit - (limit / 3).min(Duration::from_secs(300));
        let (done, is_done) = mpsc::channel::<()>();
        let (result, successor) = std::thread::scope(|scope| {
            let timer = scope.spawn(move || {
                let (mut pause, mut successor) = (term, None);
                while !matches!(successor, Some(Ok(_)))
                    && is_done.recv_timeout(pause) == Err(RecvTimeoutError::Timeout)
                    && !options.interrupt.is_raised()
                {
                    successor =
                        Some(Store::create(&self.cache).and_then(|store| self.submit(&store)));
                    pause = self.profile.poll * 5;
                }
                if matches!(successor, Some(Ok(_))) {
                    options.interrupt.raise();
                }
                successor
            });
            let result = work();
            drop(done);
            (result, timer.join().unwrap_or_default())
        });
        // After a signal the scheduler may requeue this very job, which then needs its claim and its folder.
        if let (Ok(store), true) = (
            Store::open(&self.cache),
            matches!(successor, Some(Ok(_))) || !options.interrupt.is_raised(),
        ) {
            let own = store
                .claims()
                .into_iter()
                .filter(|claim| folder.ends_with(&claim.job_name));
            own.for_each(|claim| store.release(&claim, false));
        }
        (result, successor)
    }

    fn submit(&self, store: &Store) -> Result<String> {
        let (profile, id) = (
            &self.profile,
            store.workflow_id(&crate::workflow::identity(&self.workflow)),
        );
        let (cluster, scheduler) = (profile.cluster, profile.cluster.scheduler());
        let claim = Claim {
            cluster,
            ..Claim::new(&id, None, Vec::new())
        };
        let folder = store.batch_folder(&claim.job_name);
        let (path, log) = (
            folder.join("job.sh"),
            script::quoted(&store.controller_log(&id)),
        );
        store.write_private_batch_file(&frozen::path(&folder, 0, "json"), &frozen::json(self)?)?;
        store.write_private_batch_file(
            &path,
            script::script(&store.program_copy()?, "controller", &folder, &log, profile).as_bytes(),
        )?;
        store.claim(&claim)?;
        let request = Request {
            cpus: 1,
            memory: profile.controller_memory,
            time: profile.controller_time,
        };
        let words = match scheduler.submit(
            &Submission {
                script: &path,
                job_name: &claim.job_name,
                elements: None,
                request: &request.on_site(profile),
                profile,
            },
            &|| false,
        ) {
            Ok(id) => return Ok(id),
            Err(Refusal::Unanswered(words)) => {
                for _ in 0..5 {
                    std::thread::sleep(profile.poll * 2);
                    if let Some(listed) = scheduler
                        .queue(&|| false)
                        .unwrap_or_default()
                        .element(&claim.job_name, 0)
                    {
                        return Ok(listed.id.clone());
                    }
                }
                // The claim stays, since the job may still appear.
                return Err(Problem::new(
                    format!("{cluster} does not answer: {words}"),
                    "run again when it does",
                ));
            }
            Err(Refusal::Full(words) | Refusal::ArrayTooLarge(words) | Refusal::Final(words)) => {
                words
            }
        };
        store.release(&claim, false);
        Err(Problem::new(
            format!("{cluster} refused the controller's job: {words}"),
            "check the profile, with its `controller_time` and `controller_memory`",
        ))
    }
}
