//! One walk over a plan, from the nodes that need nothing to the last.

use std::collections::{HashMap, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use metaboloom_data::Result;
use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;

use super::{Done, Mode, Scheduler, report};
use crate::engine::Observer;
use crate::engine::executor::{Event, Executor, Failure, Finish, Job};
use crate::engine::files::Files;
use crate::engine::key::TaskSpec;
use crate::steps::{Input, Memory, Task};
use crate::store::journal::Entry;
use crate::store::run_record::State;
use crate::store::{Digest, Owner, TaskRecord};

const TICK: Duration = Duration::from_millis(100);

pub(super) struct Pass<'a, 'b> {
    pub scheduler: &'a mut Scheduler<'b>,
    pub files: &'a Files,
    pub observer: &'a mut dyn Observer,
    executor: &'a mut dyn Executor,
    /// By node index.
    pub nodes: Vec<Progress>,
    /// Nodes that can take their next step.
    ready: VecDeque<NodeIndex>,
    /// Jobs to submit once the journal has their keys.
    jobs: Vec<Job>,
    /// The tasks that wait for each key; the first is the one that runs.
    in_flight: HashMap<Digest, Vec<Pending>>,
    /// After a failure or an interruption tasks are still looked up, but none is run.
    is_halted: bool,
}

#[derive(Default)]
pub(super) struct Progress {
    /// Links that are not settled yet, and then shards.
    unmet: usize,
    /// Set once the node has expanded into shards.
    gathering: Option<TaskSpec>,
    shards: Vec<Option<Done>>,
    pub done: Option<Done>,
    /// Set when the first of its tasks is found to be missing from the cache.
    pub estimate: Option<Memory>,
}

/// A task on its way to being [`Done`].
pub(super) struct Pending {
    pub node: NodeIndex,
    /// Its position among the node's shards.
    pub shard: Option<usize>,
    pub spec: Arc<TaskSpec>,
    pub key: Option<Digest>,
    pub estimate: Memory,
}

pub(super) enum Fate {
    Made(State, Arc<TaskRecord>),
    Failed(Failure),
    /// Skipped, waiting or would run.
    Not(State),
}

pub(super) fn walk(
    scheduler: &mut Scheduler,
    files: &Files,
    executor: &mut dyn Executor,
    observer: &mut dyn Observer,
) -> Result<Vec<Done>> {
    let graph = &scheduler.plan.graph;
    observer.begin();
    let mut nodes = Vec::with_capacity(graph.node_count());
    for index in graph.node_indices() {
        nodes.push(Progress {
            unmet: graph.neighbors_directed(index, Incoming).count(),
            ..Progress::default()
        });
        if graph[index].is_wanted {
            observer.planned(graph[index].group(), 1);
        }
    }
    let ready = graph
        .node_indices()
        .filter(|index| nodes[index.index()].unmet == 0)
        .collect();
    let mut pass = Pass {
        scheduler,
        files,
        observer,
        executor,
        nodes,
        ready,
        jobs: Vec::new(),
        in_flight: HashMap::new(),
        is_halted: false,
    };
    pass.run().inspect_err(|_| pass.executor.stop())?;
    let tasks = pass
        .nodes
        .into_iter()
        .flat_map(|node| node.shards.into_iter().chain([node.done]));
    Ok(tasks.flatten().collect())
}

impl Pass<'_, '_> {
    fn run(&mut self) -> Result<()> {
        let (mut last_tick, mut last_heartbeat) = (Instant::now(), Instant::now());
        loop {
            while let Some(node) = self.ready.pop_front() {
                self.advance(node)?;
                if self.jobs.len() >= 64 {
                    self.submit();
                }
            }
            self.submit();
            if self.in_flight.is_empty() {
                return Ok(());
            }
            if self.scheduler.options.interrupt.is_raised() {
                self.abandon();
                continue;
            }
            let mut timeout = TICK;
            while let Some(event) = self.executor.wait(std::mem::take(&mut timeout)) {
                self.hear(event);
            }
            if last_tick.elapsed() >= TICK {
                last_tick = Instant::now();
                self.observer.tick();
                if self.scheduler.store.is_asked_to_stop() {
                    self.scheduler.options.interrupt.raise();
                }
            }
            if last_heartbeat.elapsed() >= Owner::HEARTBEAT {
                last_heartbeat = Instant::now();
                self.heartbeat();
            }
        }
    }

    fn submit(&mut self) {
        if let Some(journal) = &mut self.scheduler.journal {
            journal.flush();
        }
        self.jobs
            .drain(..)
            .for_each(|job| self.executor.submit(job));
    }

    fn heartbeat(&self) {
        self.scheduler.store.touch();
        self.scheduler
            .journal
            .iter()
            .for_each(|journal| journal.touch());
        if let Some(claim) = &self.scheduler.claim {
            let _ =
                std::fs::File::open(claim).and_then(|file| file.set_modified(SystemTime::now()));
        }
    }

    /// Keeps what has finished, and gives up the rest.
    fn abandon(&mut self) {
        self.is_halted = true;
        self.executor.stop();
        while let Some(event) = self.executor.wait(Duration::ZERO) {
            self.hear(event);
        }
        for pending in std::mem::take(&mut self.in_flight).into_values().flatten() {
            self.finish(pending, Fate::Not(State::Skipped));
        }
    }

    pub fn may_run(&self, node: NodeIndex) -> bool {
        let scheduler = &self.scheduler;
        scheduler.mode == Mode::Run
            && scheduler.plan.graph[node].is_wanted
            && !self.is_halted
            && !scheduler.options.interrupt.is_raised()
    }

    /// The fate of a task that is not run, given what a plan would say of it.
    fn not_run(&self, planned: State) -> Fate {
        Fate::Not(if self.scheduler.mode == Mode::Plan {
            planned
        } else {
            State::Skipped
        })
    }

    /// Expands a node whose links are settled, or gathers one whose shards are.
    fn advance(&mut self, node: NodeIndex) -> Result<()> {
        let whole = |spec| Pending {
            node,
            shard: None,
            spec: Arc::new(spec),
            key: None,
            estimate: Memory::default(),
        };
        if let Some(mut spec) = self.nodes[node.index()].gathering.take() {
            let shards = || {
                self.nodes[node.index()]
                    .shards
                    .iter()
                    .flatten()
                    .map(|shard| &shard.report)
            };
            if !shards().all(|shard| shard.state.has_outputs()) {
                self.finish(whole(spec), self.not_run(State::Waiting));
                return Ok(());
            }
            for shard in shards() {
                spec.inputs.extend(shard.outputs.iter().map(|output| Input {
                    labels: vec![("shard".into(), shard.shard.clone().unwrap_or_default())],
                    ..Input::new(
                        format!("{}{}", Task::SHARDS, output.name),
                        output.artifact.clone(),
                    )
                }));
            }
            return self.begin(whole(spec));
        }

        let (spec, shards) = self.resolve(node);
        match shards {
            Err(failure) => self.finish(whole(spec), Fate::Failed(*failure)),
            Ok(None) => self.finish(whole(spec), self.not_run(State::Waiting)),
            Ok(Some(shards)) if shards.is_empty() => self.begin(whole(spec))?,
            Ok(Some(shards)) => {
                let planned = &self.scheduler.plan.graph[node];
                if planned.is_wanted {
                    self.observer.planned(planned.group(), shards.len());
                }
                let progress = &mut self.nodes[node.index()];
                progress.unmet = shards.len();
                progress.shards.resize_with(shards.len(), || None);
                progress.gathering = Some(spec.clone());
                for (position, shard) in shards.into_iter().enumerate() {
                    let spec = TaskSpec {
                        shard: Some(shard.name),
                        inputs: shard.inputs,
                        ..spec.clone()
                    };
                    self.begin(Pending {
                        shard: Some(position),
                        ..whole(spec)
                    })?;
                }
            }
        }
        Ok(())
    }

    /// Finds a task whose inputs are known in the cache, or has it run.
    fn begin(&mut self, mut pending: Pending) -> Result<()> {
        let key = *pending.key.insert(pending.spec.key());
        let scheduler = &mut *self.scheduler;
        let node = &scheduler.plan.graph[pending.node];
        let has_run = scheduler.ran.contains(&(key, pending.node));
        let is_forced = node.is_forced && !has_run && !scheduler.is_freshly_forced(&key)?;
        let is_whole = |record: &&Arc<TaskRecord>| {
            !record
                .parts()
                .any(|part| scheduler.store.is_damaged(&part.digest))
        };
        let record = match scheduler.resolved.get(&key).filter(is_whole) {
            _ if is_forced => None,
            Some(record) => Some(record.clone()),
            None => scheduler.store.usable_record(&key)?.map(Arc::new),
        };
        if let Some(record) = record {
            scheduler.resolved.insert(key, record.clone());
            self.finish(
                pending,
                Fate::Made(if has_run { State::Ran } else { State::Cached }, record),
            );
        } else if let Some(failure) = scheduler.failures.get(&key).cloned() {
            self.finish(pending, Fate::Failed(failure));
        } else if let Some(waiting) = self.in_flight.get_mut(&key) {
            waiting.push(pending);
        } else {
            self.launch(pending, key, is_forced);
        }
        Ok(())
    }

    fn launch(&mut self, mut pending: Pending, key: Digest, is_forced: bool) {
        let node = &self.scheduler.plan.graph[pending.node];
        if node.is_wanted && !pending.spec.gathers_shards() {
            pending.estimate = self.estimate(pending.node, &pending.spec);
        }
        if !self.may_run(pending.node) {
            return self.finish(pending, self.not_run(State::WouldRun));
        }
        let job = Job {
            key,
            group: node
                .step
                .clone()
                .unwrap_or_else(|| node.name.as_str().into()),
            spec: pending.spec.clone(),
            resources: node.resources,
            estimate: pending.estimate,
            is_forced,
        };
        if let Some(problem) = self.executor.refusal(&job) {
            self.finish(pending, Fate::Failed(problem.into()));
            // Nothing is wrong with the workflow or the data, so the other tasks go on.
            self.is_halted = false;
            return;
        }
        self.note(&pending, State::Queued, None);
        self.jobs.push(job);
        self.in_flight.insert(key, vec![pending]);
    }

    fn hear(&mut self, event: Event) {
        let (key, finish) = match event {
            Event::Finished(key, finish) => (key, *finish),
            Event::Note(note) => return self.observer.note(&note),
            Event::Started(key, log) => {
                if let Some(waiting) = self.in_flight.remove(&key) {
                    let node = &self.scheduler.plan.graph[waiting[0].node];
                    self.observer
                        .started(node.group(), &report::name(node, &waiting[0].spec));
                    self.note(&waiting[0], State::Running, log);
                    self.in_flight.insert(key, waiting);
                }
                return;
            }
        };
        let waiting = self.in_flight.remove(&key).unwrap_or_default();
        let mut state = if matches!(finish, Finish::Ran(_)) {
            State::Ran
        } else {
            State::Cached
        };
        match finish {
            Finish::Ran(record) | Finish::Found(record) => {
                let record = Arc::new(record);
                self.scheduler.resolved.insert(key, record.clone());
                for pending in waiting {
                    if state == State::Ran {
                        self.scheduler.ran.insert((key, pending.node));
                    }
                    self.finish(
                        pending,
                        Fate::Made(std::mem::replace(&mut state, State::Cached), record.clone()),
                    );
                }
            }
            Finish::Failed(failure) => {
                if !failure.is_stale {
                    self.scheduler.failures.insert(key, failure.clone());
                }
                waiting
                    .into_iter()
                    .for_each(|pending| self.finish(pending, Fate::Failed(failure.clone())));
            }
            Finish::Dropped => waiting
                .into_iter()
                .for_each(|pending| self.finish(pending, Fate::Not(State::Skipped))),
        }
    }

    fn note(&mut self, pending: &Pending, state: State, live_log: Option<PathBuf>) {
        let node = &self.scheduler.plan.graph[pending.node];
        let root = self.scheduler.store.root();
        if let Some(journal) = &mut self.scheduler.journal {
            journal.note(Entry {
                key: pending.key,
                live_log: live_log.and_then(|path| Some(path.strip_prefix(root).ok()?.into())),
                ..Entry::new(
                    report::name(node, &pending.spec),
                    node.step.as_deref(),
                    state,
                )
            });
        }
    }

    fn finish(&mut self, pending: Pending, fate: Fate) {
        let (plan, index) = (self.scheduler.plan, pending.node);
        let node = &plan.graph[index];
        let (fate, is_stale) = match fate {
            Fate::Failed(_) if !node.is_wanted => (self.not_run(State::Waiting), false),
            Fate::Failed(ref failure) if failure.is_stale => (fate, true),
            _ => (fate, false),
        };
        let report = report::describe(plan, self.files, &pending, fate);
        self.is_halted |=
            report.state == State::Failed && !is_stale && !self.scheduler.options.keep_going;
        tracing::debug!(task = report.task, state = report.state.name(), key = ?report.key);
        if node.is_wanted && !is_stale {
            self.observer.finished(node.group(), &report);
        }
        if let (Some(journal), true) = (
            &mut self.scheduler.journal,
            node.is_wanted || report.state.has_outputs(),
        ) {
            journal.note(Entry {
                key: report.key,
                forced: node.is_forced,
                error: report.error.as_deref().cloned(),
                log: report.log.clone().filter(|_| report.state == State::Failed),
                ..Entry::new(report.task.clone(), report.step.as_deref(), report.state)
            });
        }

        let done = Some(Done {
            node: index,
            spec: pending.spec,
            report,
            estimate: pending.estimate,
        });
        match pending.shard {
            Some(position) => {
                self.nodes[index.index()].shards[position] = done;
                self.meet(index);
            }
            None => {
                self.nodes[index.index()].done = done;
                // Neighbours come newest first.
                let next: Vec<NodeIndex> = plan.graph.neighbors(index).collect();
                next.into_iter().rev().for_each(|next| self.meet(next));
            }
        }
    }

    fn meet(&mut self, node: NodeIndex) {
        self.nodes[node.index()].unmet -= 1;
        if self.nodes[node.index()].unmet == 0 {
            self.ready.push_back(node);
        }
    }
}
