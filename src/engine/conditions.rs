//! Finds the conditions that steps name and their inputs lack, without running any step.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;
use metaboloom_data::port::Source;
use metaboloom_data::text::{quoted, suggest};
use metaboloom_data::{Kind, Problem, Samples};
use petgraph::graph::NodeIndex;

use super::plan::{Plan, Supply};
use crate::steps::Stored;
use crate::store::Store;
use crate::store::run_record::TaskReport;

/// A condition that a step names in vain.
pub struct Slip {
    pub step: String,
    pub problem: Problem,
    /// Whether the step would fail.
    pub is_fatal: bool,
}

/// `reads` has the tasks that read files into `store`.
pub fn slips(plan: &Plan, reads: &HashMap<NodeIndex, &TaskReport>, store: &Store) -> Vec<Slip> {
    let (mut slips, mut seen, mut of_reads) = (Vec::new(), HashSet::new(), HashMap::new());
    for index in plan.graph.node_indices() {
        let node = &plan.graph[index];
        let named = node.configured.step.conditions();
        let Some(sources) = (!named.is_empty()).then(|| sources(plan, index)).flatten() else {
            continue;
        };
        let known = sources.into_iter().map(|read| {
            of_reads
                .entry(read)
                .or_insert_with(|| conditions(reads.get(&read)?, store))
                .clone()
        });
        let Some(known) = known.collect::<Option<Vec<_>>>() else {
            continue;
        };
        let known = IndexSet::<String>::from_iter(
            known.concat().into_iter().filter(|name| !name.is_empty()),
        );
        // Without conditions, the word may mean another column.
        for condition in named
            .into_iter()
            .filter(|condition| !known.is_empty() && !known.contains(&condition.name))
        {
            if seen.insert((node.group(), condition.name.clone())) {
                let remedy = suggest(&condition.name, known.iter().map(String::as_str));
                let problem = Problem::new(
                    format!("no condition is {}", quoted(&condition.name)),
                    remedy,
                );
                slips.push(Slip {
                    step: node.group().into(),
                    problem,
                    is_fatal: condition.is_needed,
                });
            }
        }
    }
    slips
}

/// The reads that a node's samples come from. `None` if a step on the way makes samples of its own.
fn sources(plan: &Plan, node: NodeIndex) -> Option<Vec<NodeIndex>> {
    let (mut found, mut seen, mut stack) = (Vec::new(), HashSet::new(), vec![node]);
    while let Some(index) = stack.pop() {
        let node = &plan.graph[index];
        if node.step.is_none() {
            found.push(index);
            continue;
        }
        let links = Vec::from_iter(
            node.links
                .iter()
                .filter(|link| ["from", "series"].contains(&link.port.as_str())),
        );
        if links.is_empty() || node.configured.step.external().is_some() {
            return None;
        }
        for link in links {
            let Supply::Output(earlier, _) = link.supply else {
                return None;
            };
            stack.extend(seen.insert(earlier).then_some(earlier));
        }
    }
    Some(found)
}

/// `None` if the file could not be read.
fn conditions(read: &TaskReport, store: &Store) -> Option<Vec<String>> {
    let artifact = &read
        .outputs
        .iter()
        .find(|output| output.name == crate::steps::Read::OUTPUT)?
        .artifact;
    let stored = Stored {
        artifact,
        recipe: None,
        objects: store,
    };
    Some(match artifact.kind {
        Kind::Series => stored
            .decode::<Samples>()
            .ok()?
            .conditions()
            .into_iter()
            .map(String::from)
            .collect(),
        Kind::Spectra => stored
            .sheet()
            .ok()?
            .experiments
            .into_iter()
            .map(|row| row.condition)
            .collect(),
        _ => Vec::new(),
    })
}
