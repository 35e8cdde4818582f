//! What would run, and why: the difference between a task's walk now and in an earlier run.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::sync::Arc;

use indexmap::IndexSet;
use metaboloom_data::Result;
use metaboloom_data::text::listed;
use petgraph::graph::NodeIndex;
use serde::Serialize;

use super::RunOptions;
pub use super::executor::batch::Request;
use super::key::hide_variables;
use super::plan::{Link, Plan, Supply, known_step};
use super::schedule::{Done, Mode, Scheduler};
use crate::steps::Task;
use crate::store::journal::{Entry, PastRun};
use crate::store::run_record::{State, TaskReport};
use crate::store::{Digest, Store, Walk};
use crate::workflow::Workflow;

/// Older runs are not searched, so that a long history does not slow a plan.
const MAX_RUNS: usize = 50;

#[derive(Debug)]
pub struct Planned {
    /// The step, or the read.
    pub group: String,
    pub task: TaskReport,
    /// Why it would run, or what it waits for.
    pub reason: Option<Reason>,
    /// On Slurm, what its job would ask for. A task without one would run in the controller.
    pub job: Option<Request>,
}

#[derive(Debug, Default, PartialEq, Serialize)]
pub struct Reason {
    pub summary: String,
    pub changes: Vec<Change>,
}

/// One entry of a key that was added, removed or changed.
#[derive(Debug, PartialEq, Serialize)]
pub struct Change {
    pub what: String,
    /// The step or file behind an input.
    pub source: Option<String>,
    pub old: Option<String>,
    pub new: Option<String>,
}

impl fmt::Display for Change {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |value: &Option<String>| match value {
            None => "(none)".into(),
            Some(hash) if Digest::parse(hash).is_some() => format!("{hash:.12}"),
            Some(text) => text.replace('\n', "\\n"),
        };
        let source = self
            .source
            .as_ref()
            .map(|source| format!(", from {source}"));
        write!(
            out,
            "{}{}: {} -> {}",
            self.what,
            source.unwrap_or_default(),
            shown(&self.old),
            shown(&self.new)
        )
    }
}

/// Every task that the targets need. Nothing is run and nothing is written.
pub fn plan(workflow: &Workflow, options: &RunOptions) -> Result<Vec<Planned>> {
    explain(workflow, options, |_| false)
}

/// Like [`plan`] for one step and all before it, but that step's cached tasks say why they last ran.
pub fn why(workflow: &Workflow, options: &RunOptions, step: &str) -> Result<Vec<Planned>> {
    known_step(workflow, step)?;
    let options = RunOptions {
        targets: vec![step.into()],
        ..options.clone()
    };
    explain(workflow, &options, |task| {
        task.step.as_deref() == Some(step)
    })
}

fn explain(
    workflow: &Workflow,
    options: &RunOptions,
    looks_back: impl Fn(&TaskReport) -> bool,
) -> Result<Vec<Planned>> {
    let plan = Plan::of(workflow, options)?;
    let store = Arc::new(Store::open(&options.cache)?);
    let tasks = Scheduler::new(&plan, &store, Mode::Plan, options)
        .settle(&mut ())?
        .tasks;
    let mut explainer = Explainer {
        plan: &plan,
        store: &store,
        tasks: &tasks,
        steps: workflow.step_names().collect(),
        older: Box::new(store.history(&workflow.path).take(MAX_RUNS)),
        runs: Vec::new(),
        predecessors: HashMap::new(),
    };
    let reason = |done: &Done| match done.report.state {
        _ if !plan.graph[done.node].is_wanted => None,
        State::WouldRun => Some(explainer.would_run(done)),
        State::Waiting => Some(explainer.waiting(done)),
        State::Cached if looks_back(&done.report) => Some(explainer.cached(done)),
        _ => None,
    };
    let reasons: Vec<Option<Reason>> = tasks.iter().map(reason).collect();
    drop(explainer);
    let expanded: HashSet<_> = tasks
        .iter()
        .filter(|done| done.spec.shard.is_some())
        .map(|done| done.node)
        .collect();
    let wanted = tasks
        .into_iter()
        .zip(reasons)
        .filter(|(done, _)| plan.graph[done.node].is_wanted);
    Ok(wanted
        .map(|(done, reason)| Planned {
            job: options
                .cluster
                .as_ref()
                .and_then(|profile| Some(job(&plan, &done, &expanded)?.on_site(profile))),
            group: plan.graph[done.node].group().into(),
            task: done.report,
            reason,
        })
        .collect())
}

/// A step that has not expanded yet stands for its shards, if it is to have any.
fn job(plan: &Plan, done: &Done, expanded: &HashSet<NodeIndex>) -> Option<Request> {
    let is_expanded = expanded.contains(&done.node);
    let is_shard =
        done.spec.shard.is_some() || (done.report.state == State::Waiting && !is_expanded);
    let resources = if is_expanded && !is_shard {
        Default::default()
    } else {
        plan.graph[done.node].resources
    };
    Request::of(&done.spec, resources, done.estimate, is_shard)
        .filter(|_| !done.report.state.has_outputs())
}

struct Explainer<'a> {
    plan: &'a Plan,
    store: &'a Store,
    tasks: &'a [Done],
    steps: HashSet<&'a str>,
    /// Newest first; journals are read only as far back as needed.
    runs: Vec<PastRun>,
    older: Box<dyn Iterator<Item = PastRun>>,
    /// For a group with no history, the vanished one that it most resembles.
    predecessors: HashMap<String, Option<String>>,
}

/// A task as an earlier run had it.
struct Past {
    run: usize,
    entry: Entry,
    /// Such as "the run of 2026-01-02 03:04:05 UTC".
    when: String,
}

impl Explainer<'_> {
    fn would_run(&mut self, done: &Done) -> Reason {
        let only = |summary: &str| Reason {
            summary: summary.into(),
            changes: Vec::new(),
        };
        if self.plan.graph[done.node].is_forced {
            return only("it is forced");
        }
        if done
            .report
            .key
            .is_some_and(|key| self.store.walk(&key).is_some())
        {
            return only("an output is missing from the cache");
        }
        let last = self
            .past(&done.report.task, 0, |_| true)
            .filter(|past| past.entry.key == done.report.key);
        let compared = self.compare(done, 0);
        match (last.map(|past| past.entry.state), compared) {
            (Some(State::Failed), compared) => Reason {
                summary: "it failed in the last run".into(),
                ..compared.unwrap_or_default()
            },
            (Some(state), _) if state.has_outputs() => only("its record is gone from the cache"),
            (_, Some(reason)) => reason,
            (Some(_), None) => only("the last run ended before it was done"),
            (None, None) => only("it has not run before"),
        }
    }

    fn waiting(&mut self, done: &Done) -> Reason {
        let node = &self.plan.graph[done.node];
        let is_made = |index| {
            let last = self.tasks.partition_point(|task| task.node <= index) - 1;
            self.tasks[last].report.state.has_outputs()
        };
        let awaited = |link: &Link| match &link.supply {
            Supply::Output(index, _) if !is_made(*index) => {
                Some(self.plan.graph[*index].group().to_owned())
            }
            Supply::File(url @ crate::workflow::Location::Url { .. })
                if done.spec.inputs.iter().all(|input| input.port != link.port) =>
            {
                Some(url.to_string())
            }
            _ => None,
        };
        let awaited: IndexSet<String> = node.links.iter().filter_map(awaited).collect();
        let summary = match awaited.is_empty() {
            true => "it gathers tasks that would run".into(),
            false => format!("it waits for {}", listed(&awaited)),
        };
        // Of its inputs, only those that are made can be compared.
        let mut changes = self.compare(done, 0).unwrap_or_default().changes;
        changes.retain(|change| change.new.is_some() || !change.what.starts_with("input "));
        Reason { summary, changes }
    }

    fn cached(&mut self, done: &Done) -> Reason {
        let (name, key) = (&done.report.task, done.report.key);
        let last = self.past(name, 0, |entry| entry.state.has_outputs());
        if last.as_ref().is_none_or(|last| last.entry.key != key) {
            let compared = self.compare(done, 0);
            let summary = compared
                .as_ref()
                .map_or("no run of this workflow has had it", |reason| {
                    &reason.summary
                });
            return Reason {
                summary: format!("{summary}; the cache has its result"),
                ..compared.unwrap_or_default()
            };
        }
        let Some(computed) = self.past(name, 0, |entry| {
            entry.state == State::Ran && entry.key == key
        }) else {
            return Reason {
                summary: "nothing differs from the last run".into(),
                changes: Vec::new(),
            };
        };
        let (because, changes) = match self.compare(done, computed.run + 1) {
            _ if computed.entry.forced => ("it was forced".into(), Vec::new()),
            Some(reason) if reason.changes.is_empty() => {
                ("its result was gone from the cache".into(), Vec::new())
            }
            Some(reason) => (
                reason.summary.replace("differs", "differed"),
                reason.changes,
            ),
            None => ("it had not run before".into(), Vec::new()),
        };
        Reason {
            summary: format!(
                "nothing differs from the last run; {} computed it because {because}",
                computed.when
            ),
            changes,
        }
    }

    /// The changes since the newest run, from position `from` back, that had this task or the one it was renamed from.
    fn compare(&mut self, done: &Done, from: usize) -> Option<Reason> {
        let is_made = |entry: &Entry| entry.state.has_outputs();
        let (past, former) = match self.past(&done.report.task, from, is_made) {
            Some(past) => (past, String::new()),
            None => {
                let name = self.former_name(done, from)?;
                (self.past(&name, from, is_made)?, format!("`{name}` in "))
            }
        };
        let old = hide_variables(self.store.walk(&past.entry.key?)?);
        let mut changes = difference(&old, &done.spec.walk());
        let links = &self.plan.graph[done.node].links;
        for change in changes.iter_mut().filter(|_| {
            links.len() <= 1000 && (done.spec.shard.is_none() || done.report.step.is_some())
        }) {
            let port = change
                .what
                .strip_prefix("input ")
                .and_then(|rest| rest.split([' ', '[']).next());
            let port = port.filter(|_| !change.what.ends_with("that it repeats"));
            let link = links
                .iter()
                .find(|link| Some(link.port.as_str()) == port && link.labels.is_empty());
            change.source = link
                .filter(|link| !link.port.starts_with(Task::SHARDS))
                .map(|link| self.source(link));
        }
        let verb = if changes.is_empty() {
            "is the same as"
        } else {
            "differs from"
        };
        Some(Reason {
            summary: format!("it {verb} {former}{}", past.when),
            changes,
        })
    }

    fn source(&self, link: &Link) -> String {
        match &link.supply {
            Supply::File(location) => location.to_string(),
            Supply::Output(index, output) => match &self.plan.graph[*index] {
                read if read.step.is_none() => self.source(&read.links[0]),
                step => format!("{}.{output}", step.name),
            },
        }
    }

    fn has_run(&mut self, position: usize) -> bool {
        let missing = (position + 1).saturating_sub(self.runs.len());
        self.runs.extend(self.older.by_ref().take(missing));
        position < self.runs.len()
    }

    fn past(&mut self, task: &str, from: usize, accepts: impl Fn(&Entry) -> bool) -> Option<Past> {
        let mut run = from;
        while self.has_run(run) {
            if let Some(entry) = self.runs[run]
                .tasks
                .get(task)
                .filter(|entry| accepts(entry))
            {
                let when = format!(
                    "the run of {:.19} UTC",
                    self.runs[run].start.started.replace('T', " ")
                );
                return Some(Past {
                    run,
                    entry: entry.clone(),
                    when,
                });
            }
            run += 1;
        }
        None
    }

    /// This task's name under the closest step of its kind that the workflow no longer has.
    fn former_name(&mut self, done: &Done, from: usize) -> Option<String> {
        let step = done.report.step.as_deref().filter(|_| self.has_run(from))?;
        let rest = done
            .report
            .task
            .strip_prefix(&metaboloom_data::text::path_component(step))?;
        if !self.predecessors.contains_key(step) {
            let walk = done.spec.walk();
            let distance = |entry: &Entry| {
                let former = entry
                    .step
                    .as_deref()
                    .filter(|former| !self.steps.contains(former))?;
                let former = metaboloom_data::text::path_component(former);
                entry
                    .task
                    .strip_prefix(&former)
                    .filter(|former_rest| *former_rest == rest)?;
                let old = self
                    .store
                    .walk(&entry.key?)
                    .filter(|old| old.first() == walk.first())?;
                Some((
                    difference(&old, &walk).len(),
                    strsim::levenshtein(&former, step),
                    former,
                ))
            };
            let closest = self.runs[from..]
                .iter()
                .find_map(|run| run.tasks.values().filter_map(distance).min());
            self.predecessors
                .insert(step.into(), closest.map(|(_, _, former)| former));
        }
        Some(format!("{}{rest}", self.predecessors[step].as_ref()?))
    }
}

fn difference(old: &Walk, new: &Walk) -> Vec<Change> {
    let index = |walk| -> HashMap<&String, &String> {
        <[_]>::iter(walk)
            .map(|(name, value): &(String, String)| (name, value))
            .collect()
    };
    let (old_values, new_values) = (index(old), index(new));
    let names: IndexSet<&String> = new.iter().chain(old).map(|(name, _)| name).collect();
    let change = |name: &String| {
        let (old, new) = (old_values.get(name).copied(), new_values.get(name).copied());
        (old != new).then(|| Change {
            what: readable(name),
            source: None,
            old: old.cloned(),
            new: new.cloned(),
        })
    };
    names.into_iter().filter_map(change).collect()
}

/// A recipe's entries are nested in the walk once for each step that it goes back.
fn readable(name: &str) -> String {
    let name = name.replace(" ()", "");
    match name.rsplit_once(" made by ") {
        Some((_, last)) => format!("{last} of a step that it repeats"),
        None => name,
    }
}
