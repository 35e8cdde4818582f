//! Which results of an earlier run are still current, though this run did not make them.
//!
//! When the cache has lost them, the results folder has the only copies. A task after one that was not made has no
//! key, so it is compared by all else that the record says of it.

use std::collections::HashMap;

use crate::engine::plan::{Link, Plan, Supply};
use crate::engine::schedule::Done;
use crate::steps::Task;
use crate::store::run_record::{OutputReport, RunRecord, TaskReport};
use crate::store::{Artifact, Digest};

/// The tasks of the earlier run, with their shards, that stand for tasks without outputs in this one.
pub(super) fn still_current(plan: &Plan, tasks: &[Done], earlier: &RunRecord) -> Vec<TaskReport> {
    let earlier = Earlier::new(earlier);
    let mut outputs: Vec<&[OutputReport]> = vec![&[]; plan.graph.node_count()];
    let mut kept = Vec::new();
    for of_node in tasks.chunk_by(|left, right| left.node == right.node) {
        let Some((Done { node, report, .. }, shards)) = of_node.split_last() else {
            continue;
        };
        if report.state.has_outputs() {
            outputs[node.index()] = &report.outputs;
            continue;
        }
        let input = |link: &Link| match &link.supply {
            Supply::Output(maker, name) => {
                let made = outputs[maker.index()]
                    .iter()
                    .find(|output| output.name == *name);
                made.map(|output| Some(&*output.artifact))
            }
            Supply::File(_) => {
                let known = report.inputs.iter().find(|input| input.port == link.port);
                Some(known.map(|input| &*input.artifact))
            }
        };
        let inputs: Option<Vec<_>> = plan.graph[*node].links.iter().map(input).collect();
        let found = match report.key {
            Some(key) => earlier.with_key(report, &key),
            None if shards.iter().all(|shard| earlier.has_key_of(&shard.report)) => {
                inputs.and_then(|inputs| earlier.alike(report, &inputs))
            }
            None => None,
        };
        if let Some(old) = found {
            outputs[node.index()] = &old.outputs;
            let shards = earlier.shards.get(old.task.as_str()).into_iter().flatten();
            kept.extend(shards.copied().chain([old]).cloned());
        }
    }
    kept
}

/// The tasks whose results an earlier run left in the folder.
#[derive(Default)]
struct Earlier<'a> {
    by_key: HashMap<Digest, &'a TaskReport>,
    by_name: HashMap<&'a str, &'a TaskReport>,
    /// For a step that was renamed.
    by_point: HashMap<(&'a str, &'a str), Vec<&'a TaskReport>>,
    /// By the name of the task that gathers them.
    shards: HashMap<&'a str, Vec<&'a TaskReport>>,
}

impl<'a> Earlier<'a> {
    fn new(record: &'a RunRecord) -> Self {
        let mut earlier = Self::default();
        let tasks = record.tasks.iter().chain(&record.kept);
        for task in tasks.filter(|task| task.state.has_outputs()) {
            earlier.by_key.extend(task.key.map(|key| (key, task)));
            if let Some(shard) = &task.shard {
                let whole = task.task.strip_suffix(&format!("[{shard}]"));
                earlier
                    .shards
                    .entry(whole.unwrap_or_default())
                    .or_default()
                    .push(task);
            } else {
                earlier.by_name.insert(&task.task, task);
                earlier.by_point.entry(point(task)).or_default().push(task);
            }
        }
        earlier
    }

    fn has_key_of(&self, task: &TaskReport) -> bool {
        task.key.is_some_and(|key| self.by_key.contains_key(&key))
    }

    /// Of several tasks with one key, that of the same name.
    fn with_key(&self, task: &TaskReport, key: &Digest) -> Option<&'a TaskReport> {
        let named = self.by_name.get(task.task.as_str());
        let named = named.filter(|old| old.key == task.key);
        named.or_else(|| self.by_key.get(key)).copied()
    }

    /// A file that could not be had and a `version` that failed are taken to be as they were.
    fn alike(&self, task: &'a TaskReport, inputs: &[Option<&Artifact>]) -> Option<&'a TaskReport> {
        let is_alike = |old: &&TaskReport| {
            let own = (old.inputs.iter()).filter(|input| !input.port.starts_with(Task::SHARDS));
            (&old.kind, &old.parameters, old.seed) == (&task.kind, &task.parameters, task.seed)
                && (task.program_version.is_none() || task.program_version == old.program_version)
                && own.clone().count() == inputs.len()
                && own
                    .zip(inputs)
                    .all(|(old, new)| new.is_none_or(|new| *new == *old.artifact))
        };
        let named = self.by_name.get(task.task.as_str());
        let renamed = self.by_point.get(&point(task)).into_iter().flatten();
        named.into_iter().chain(renamed).copied().find(is_alike)
    }
}

/// A task's kind and its swept values.
fn point(task: &TaskReport) -> (&str, &str) {
    let values = task.task.split_once('/').filter(|_| task.step.is_some());
    (&task.kind, values.map_or("", |(_, values)| values))
}
