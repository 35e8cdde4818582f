//! A workflow's jobs as any shell can see them: for `status` and `cancel`.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;
use std::time::{Duration, Instant};

use metaboloom_data::{Problem, Result};
use serde::Serialize;

use super::frozen::{self, Report};
use crate::cluster::Cluster;
use crate::engine::Interrupt;
use crate::store::Store;
use crate::store::batches::Claim;
use crate::store::journal::PastRun;
use crate::store::run_record::{State, Status};

/// The jobs of one step that are in one state.
#[derive(Debug, Serialize)]
pub struct LiveJobs {
    /// `None` for a detached controller.
    pub step: Option<String>,
    /// With the reason, if they are pending.
    pub state: String,
    pub ids: Vec<String>,
    #[serde(skip)]
    pub cluster: Cluster,
}

fn claims(store: &Store, workflow: &Path) -> Vec<Claim> {
    let id = store.workflow_id(workflow);
    store
        .claims()
        .into_iter()
        .filter(|claim| claim.is_ours() && claim.workflow == id)
        .collect()
}

/// A scheduler is asked, once, only if the workflow has claims.
pub fn live(store: &Store, workflow: &Path) -> Result<Vec<LiveJobs>> {
    let claims = claims(store, workflow);
    let mut queues = BTreeMap::new();
    for cluster in std::collections::BTreeSet::from_iter(claims.iter().map(|claim| claim.cluster)) {
        cluster.require_programs()?;
        queues.insert(
            cluster,
            cluster.scheduler().queue(&|| false).map_err(|words| {
                Problem::new(
                    format!("cannot ask {cluster} about the jobs: {words}"),
                    "try again later",
                )
            })?,
        );
    }
    let mut groups = BTreeMap::<_, Vec<String>>::new();
    for claim in &claims {
        for listed in queues[&claim.cluster]
            .elements(&claim.job_name)
            .filter(|listed| !listed.has_ended())
        {
            groups
                .entry((claim.step.clone(), listed.described(), claim.cluster))
                .or_default()
                .push(listed.id.clone());
        }
    }
    groups
        .values_mut()
        .for_each(|ids| ids.sort_by_key(|id| (id.len(), id.clone())));
    Ok(groups
        .into_iter()
        .map(|((step, state, cluster), ids)| LiveJobs {
            step,
            state,
            ids,
            cluster,
        })
        .collect())
}

/// Releases the claims whose jobs finished while no controller watched.
pub fn release_fulfilled(store: &Store, workflow: &Path, interrupt: &Interrupt) {
    let mut claims = claims(store, workflow);
    let is_done = |key: &crate::store::Digest| matches!(store.record(key), Ok(Some(_)));
    claims.retain(|claim| claim.step.is_some() && claim.elements.iter().flatten().all(is_done));
    if let Some(cluster) = claims
        .first()
        .map(|claim| claim.cluster)
        .filter(|cluster| cluster.require_programs().is_ok())
        && let Ok(queue) = cluster.scheduler().queue(&|| interrupt.is_raised())
    {
        claims.retain(|claim| {
            claim.cluster == cluster
                && queue
                    .elements(&claim.job_name)
                    .all(|listed| listed.has_ended())
        });
        claims.iter().for_each(|claim| store.release(claim, false));
    }
}

/// Adds to a run that has ended what its jobs have done since.
pub fn catch_up(store: &Store, workflow: &Path, run: &mut PastRun) {
    let claims = claims(store, workflow);
    let mut failures = HashMap::new();
    for claim in &claims {
        let reports = (0..claim.elements.len()).filter_map(|index| {
            frozen::read::<Report>(&store.batch_folder(&claim.job_name), index, "report")
        });
        failures.extend(
            reports
                .flat_map(|report| report.failures)
                .map(|failure| (failure.key, failure)),
        );
    }
    let claimed: HashSet<_> = claims
        .iter()
        .flat_map(|claim| claim.elements.iter().flatten())
        .collect();
    for entry in run
        .tasks
        .values_mut()
        .filter(|entry| entry.state == State::Skipped)
    {
        let Some(key) = entry.key.filter(|key| claimed.contains(key)) else {
            continue;
        };
        if matches!(store.usable_record(&key), Ok(Some(_))) {
            entry.state = State::Ran;
        } else if let Some(failure) = failures.remove(&key) {
            (entry.state, entry.error, entry.log) =
                (State::Failed, Some(failure.problem), failure.log);
        }
    }
}

pub struct Cancelled {
    pub runs: usize,
    pub jobs: usize,
}

/// Stops a workflow's runs, on any host, and then its jobs. Finished tasks are kept.
pub fn cancel(store: &Store, workflow: &Path) -> Result<Cancelled> {
    let running = || {
        store
            .history(workflow)
            .take(10)
            .filter(|run| run.status == Status::Running)
    };
    let mut cancelled = Cancelled { runs: 0, jobs: 0 };
    let cancel_jobs = |with_controllers: bool| {
        let jobs = live(store, workflow)?
            .into_iter()
            .filter(|jobs| jobs.step.is_none() == with_controllers && jobs.state != "completing");
        let mut ids = BTreeMap::<Cluster, Vec<String>>::new();
        jobs.for_each(|jobs| ids.entry(jobs.cluster).or_default().extend(jobs.ids));
        for (cluster, ids) in &ids {
            cluster
                .scheduler()
                .cancel(ids, &|| false)
                .map_err(|words| {
                    Problem::new(
                        format!("{} failed: {words}", cluster.scheduler().programs()[2]),
                        "try again",
                    )
                })?;
        }
        Ok::<usize, Problem>(ids.values().map(Vec::len).sum())
    };
    for run in running() {
        store.ask_to_stop(&run.start.owner)?;
        cancelled.runs += 1;
    }
    // Controllers go first, so that none submits again what is cancelled here. One may be submitting its successor now.
    cancelled.jobs += cancel_jobs(true)?;
    let (start, has_controller) = (Instant::now(), cancelled.jobs > 0);
    let is_ending = || {
        has_controller
            && live(store, workflow).is_ok_and(|all| all.iter().any(|jobs| jobs.step.is_none()))
    };
    while (running().next().is_some() || is_ending()) && start.elapsed() < Duration::from_secs(15) {
        std::thread::sleep(Duration::from_millis(if has_controller {
            1000
        } else {
            100
        }));
        if has_controller {
            cancelled.jobs += cancel_jobs(true)?;
        }
    }
    cancelled.jobs += cancel_jobs(false)?;
    claims(store, workflow)
        .iter()
        .for_each(|claim| store.release(claim, true));
    Ok(cancelled)
}
