//! Computes a workflow again without the cache, and compares.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use metaboloom_data::Result;

use super::plan::Plan;
use super::schedule::{Mode, Scheduler};
use super::{Observer, RunOptions};
use crate::store::run_record::TaskReport;
use crate::store::{Artifact, Digest, Store};
use crate::workflow::Workflow;

#[derive(Debug, Default)]
pub struct Verified {
    /// As computed again.
    pub tasks: Vec<TaskReport>,
    pub same_count: usize,
    pub mismatches: Vec<Mismatch>,
    /// Tasks that lack a result in the cache, or could not be computed again.
    pub uncached: Vec<String>,
}

#[derive(Debug)]
pub struct Mismatch {
    pub task: String,
    /// Each an output's name and a suffix.
    pub files: Vec<String>,
    /// If not, the difference began in an earlier task.
    pub has_same_inputs: bool,
    /// Whether the cached result came from a CPU with other features.
    pub is_other_cpu: bool,
    /// Whether the record agrees, and it is the stored copy that does not.
    pub is_damaged: bool,
}

/// Neither the cache nor the results are changed.
pub fn verify(
    workflow: &Workflow,
    options: &RunOptions,
    observer: &mut dyn Observer,
) -> Result<Verified> {
    let options = RunOptions {
        keep_going: true,
        ..options.clone()
    };
    let plan = Plan::of(workflow, &options)?;
    let (home, fresh) = (
        Arc::new(Store::open(&options.cache)?),
        Arc::new(Store::temporary()?),
    );
    let cached = Scheduler::new(&plan, &home, Mode::Plan, &options)
        .settle(&mut ())?
        .tasks;
    let cached_keys: HashMap<&str, Digest> = cached
        .iter()
        .filter_map(|done| Some((done.report.task.as_str(), done.report.key?)))
        .collect();

    let mut scheduler = Scheduler::new(&plan, &fresh, Mode::Run, &options);
    scheduler.home = &home;
    let settled = scheduler.settle(observer);
    fresh.close();
    let tasks = settled?
        .tasks
        .into_iter()
        .filter(|done| plan.graph[done.node].is_wanted);
    let mut verified = Verified {
        tasks: tasks.map(|done| done.report).collect(),
        ..Verified::default()
    };
    for new in verified.tasks.iter().filter(|task| task.error.is_none()) {
        // Behind a damaged object the cache's own keys are not known, but equal inputs give an equal key.
        let key = cached_keys
            .get(new.task.as_str())
            .copied()
            .or(new.key)
            .filter(|_| new.state.has_outputs());
        let Some(old) = key.map(|key| home.record(&key)).transpose()?.flatten() else {
            verified.uncached.push(new.task.clone());
            continue;
        };
        let old_files = files(old.outputs.iter().map(|(name, artifact)| (name, artifact)));
        let new_files = files(
            new.outputs
                .iter()
                .map(|output| (&output.name, &output.artifact)),
        );
        let names: BTreeSet<&String> = old_files.keys().chain(new_files.keys()).collect();
        let mut differing: Vec<String> = names
            .into_iter()
            .filter(|&name| old_files.get(name) != new_files.get(name))
            .cloned()
            .collect();
        let is_damaged = differing.is_empty();
        for (name, artifact) in old.outputs.iter().filter(|_| is_damaged) {
            let damaged = artifact
                .parts
                .iter()
                .filter(|part| home.copy_to(part, &mut std::io::sink()).is_err());
            differing.extend(damaged.map(|part| format!("{name}{}", part.suffix)));
        }
        if differing.is_empty() {
            verified.same_count += 1;
            continue;
        }
        verified.mismatches.push(Mismatch {
            task: new.task.clone(),
            files: differing,
            has_same_inputs: Some(old.key) == new.key,
            is_other_cpu: new
                .origin
                .as_ref()
                .is_some_and(|origin| origin.cpu_features != old.origin.cpu_features),
            is_damaged,
        });
    }
    Ok(verified)
}

fn files<'a>(
    outputs: impl Iterator<Item = (&'a String, &'a Arc<Artifact>)>,
) -> BTreeMap<String, Digest> {
    outputs
        .flat_map(|(name, artifact)| {
            artifact
                .parts
                .iter()
                .map(move |part| (format!("{name}{}", part.suffix), part.digest))
        })
        .collect()
}
