//! The graph of a run: a node for each step at each point of its sweeps, and one for each input to read.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use metaboloom_data::text::{path_component, quoted, suggest};
use metaboloom_data::{Kind, Problem, Result};
use metaboloom_formats::options::ReadOptions;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Reversed, Visitable};

use super::{RunOptions, neighbours};
use crate::steps::{Configured, Read, Shape, StepKind, conda};
use crate::store::run_record::RunRecord;
use crate::workflow::{
    Binding, Grid, InputFile, Location, Paths, Resources, Source, Workflow, WorkflowStep,
};

/// Nodes are numbered so that each follows those that it needs.
#[derive(Default)]
pub struct Plan {
    pub graph: DiGraph<Node, ()>,
    pub paths: Arc<Paths>,
    reads: HashMap<String, NodeIndex>,
    read_names: HashSet<String>,
}

pub struct Node {
    /// `None` for a read.
    pub step: Option<Arc<str>>,
    /// Unique. For a step it is also the folder of its results, such as `net/quantile=0.8`.
    pub name: String,
    pub kind: Arc<str>,
    pub configured: Configured,
    pub seed: Option<u64>,
    pub sweep_values: Vec<(String, String)>,
    pub resources: Resources,
    pub links: Vec<Link>,
    /// A node that the targets do not need is looked up, so that its results stay published, but never run.
    pub is_wanted: bool,
    pub is_forced: bool,
}

pub struct Link {
    pub port: String,
    pub supply: Supply,
    pub labels: Vec<(String, String)>,
    /// How many steps back the recipe goes.
    pub recipe_depth: usize,
}

#[derive(Clone)]
pub enum Supply {
    Output(NodeIndex, String),
    File(Location),
}

impl Node {
    pub fn group(&self) -> &str {
        self.step.as_deref().unwrap_or(&self.name)
    }
}

impl Link {
    fn new(port: &str, supply: Supply) -> Self {
        Self {
            port: port.into(),
            supply,
            labels: Vec::new(),
            recipe_depth: 0,
        }
    }
}

impl Plan {
    pub fn of(workflow: &Workflow, options: &RunOptions) -> Result<Self> {
        let (targets, forced) = (
            named_steps(workflow, &options.targets)?,
            named_steps(workflow, &options.force)?,
        );
        let mut plan = Self {
            paths: workflow.paths.clone(),
            ..Self::default()
        };
        let grid = |axes| Grid {
            all: &workflow.axes,
            axes,
        };
        let label = |&(axis, position): &(usize, usize)| {
            (
                workflow.axes[axis].key.clone(),
                workflow.axes[axis].labels[position].clone(),
            )
        };
        // For each step, its node at each point.
        let mut nodes = Vec::<Vec<NodeIndex>>::new();
        for step in &workflow.steps {
            let kind: Arc<str> = step.kind.name.into();
            let mut step_nodes = Vec::new();
            for number in 0..grid(&step.axes).size() {
                let point = grid(&step.axes).point(number);
                let variant = &step.variants[grid(&step.varying).number(&point)];
                let mut links = Vec::new();
                for (position, binding) in variant.bindings.iter().enumerate() {
                    let mut link = |supply, mut labels: Vec<_>| {
                        if binding.port.shape == Shape::List {
                            labels.push(("entry".into(), (position + 1).to_string()));
                        }
                        links.push(Link {
                            labels,
                            recipe_depth: binding.port.recipe.len(),
                            ..Link::new(&binding.name, supply)
                        });
                    };
                    let (source, output, is_file) = match &binding.source {
                        Source::Input(input)
                            if binding.name == conda::PORT && step.kind.name == "command" =>
                        {
                            link(plan.solved(&input.location)?, Vec::new());
                            continue;
                        }
                        Source::Input(input) => {
                            link(
                                plan.supply_of_input(
                                    input,
                                    binding.port.kind,
                                    binding.port.other_kinds,
                                )?,
                                Vec::new(),
                            );
                            continue;
                        }
                        Source::Step {
                            step,
                            output,
                            is_file,
                            ..
                        } => (*step, output, *is_file),
                    };
                    let source_axes = &workflow.steps[source].axes;
                    let gathered: Vec<usize> = source_axes
                        .iter()
                        .copied()
                        .filter(|axis| !step.axes.contains(axis))
                        .collect();
                    let gathered = Grid {
                        all: &workflow.axes,
                        axes: &gathered,
                    };
                    for number in 0..gathered.size() {
                        let more = gathered.point(number);
                        let node = nodes[source]
                            [grid(source_axes).number(&[point.as_slice(), &more].concat())];
                        link(
                            plan.supply_of_output(node, output, is_file, binding)?,
                            more.iter().map(label).collect(),
                        );
                    }
                }
                let is_passed = |(axis, _): &&(usize, usize)| step.passed.contains(axis);
                step_nodes.push(
                    plan.add(Node {
                        step: Some(step.name.clone()),
                        name: folder_name(
                            step,
                            point.iter().map(|&(axis, at)| {
                                (
                                    &workflow.axes[axis].key,
                                    &workflow.axes[axis].short_labels[at],
                                )
                            }),
                        ),
                        kind: kind.clone(),
                        configured: variant.configured.clone(),
                        seed: variant.seed,
                        sweep_values: point
                            .iter()
                            .filter(is_passed)
                            .flat_map(|at| {
                                [label(at)]
                                    .into_iter()
                                    .chain(workflow.axes[at.0].members[at.1].clone())
                            })
                            .collect(),
                        resources: variant.resources,
                        links,
                        is_wanted: true,
                        is_forced: forced.contains(&*step.name),
                    }),
                );
            }
            nodes.push(step_nodes);
        }
        if !options.targets.is_empty() {
            let is_target = |step: &str| targets.contains(step);
            plan.want_only(|node| node.is_forced || node.step.as_deref().is_some_and(is_target));
        }
        Ok(plan)
    }

    /// The reading of one file, outside any workflow.
    pub fn of_input(input: &InputFile, kind: Kind) -> Result<Self> {
        let mut plan = Self::default();
        plan.supply_of_input(input, kind, &[])?;
        Ok(plan)
    }

    /// Wants the nodes that `is_target` picks and all that they need.
    pub fn want_only(&mut self, is_target: impl Fn(&Node) -> bool) {
        let mut search = Dfs::from_parts(Vec::new(), self.graph.visit_map());
        search.stack.extend(
            self.graph
                .node_indices()
                .filter(|&node| is_target(&self.graph[node])),
        );
        self.graph
            .node_weights_mut()
            .for_each(|node| node.is_wanted = false);
        while let Some(node) = search.next(Reversed(&self.graph)) {
            self.graph[node].is_wanted = true;
        }
    }

    /// The files and folders on disk that the workflow names, with repeats.
    pub fn input_paths(&self) -> impl Iterator<Item = &Path> {
        let links = self.graph.node_weights().flat_map(|node| &node.links);
        links.filter_map(|link| match &link.supply {
            Supply::File(Location::Path(path)) => Some(path.as_path()),
            _ => None,
        })
    }

    /// The files that a node's main data come from, for messages.
    pub fn origins(&self, node: NodeIndex) -> Vec<&Location> {
        let (mut found, mut seen, mut stack) =
            (indexmap::IndexSet::new(), HashSet::new(), vec![node]);
        while let Some(node) = stack.pop().filter(|_| found.len() < 4) {
            let links = &self.graph[node].links;
            for link in links
                .iter()
                .filter(|link| link.port == links[0].port)
                .take(8)
            {
                match &link.supply {
                    Supply::File(location) => drop(found.insert(location)),
                    Supply::Output(earlier, _) => {
                        stack.extend(seen.insert(*earlier).then_some(*earlier))
                    }
                }
            }
        }
        found.into_iter().collect()
    }

    fn add(&mut self, mut node: Node) -> NodeIndex {
        // A plan may hold a million nodes.
        node.links.shrink_to_fit();
        node.sweep_values.shrink_to_fit();
        let earlier = |link: &Link| match link.supply {
            Supply::Output(earlier, _) => Some(earlier),
            Supply::File(_) => None,
        };
        let earlier: Vec<NodeIndex> = node.links.iter().filter_map(earlier).collect();
        let index = self.graph.add_node(node);
        for earlier in earlier {
            self.graph.add_edge(earlier, index, ());
        }
        index
    }

    fn supply_of_input(
        &mut self,
        input: &InputFile,
        kind: Kind,
        other_kinds: &[Kind],
    ) -> Result<Supply> {
        if kind == Kind::File {
            return Ok(Supply::File(input.location.clone()));
        }
        // Two addresses may differ only in what is not shown.
        let place = match &input.location {
            Location::Url { url, .. } => url.clone(),
            other => other.to_string(),
        };
        let identity = format!(
            "{kind} {other_kinds:?} {:?}",
            (&place, &input.companions, &input.options)
        );
        self.preparation(
            identity,
            &input.location.to_string(),
            Read {
                kind,
                other_kinds: other_kinds.into(),
                options: input.options.clone(),
            },
            || {
                let files = neighbours::files(input, kind).into_iter();
                files
                    .map(|(port, location)| Link::new(port, Supply::File(location)))
                    .collect()
            },
        )
    }

    /// The packages of a conda environment, which are solved once for all the commands that use it.
    fn solved(&mut self, location: &Location) -> Result<Supply> {
        let lock = match location {
            Location::Path(path) => {
                Some(conda::lock_path(path)).filter(|lock| lock.is_file() && lock != path)
            }
            _ => None,
        };
        let files = [(conda::PORT, location.clone())]
            .into_iter()
            .chain(lock.map(|path| (conda::LOCK, Location::Path(path))));
        self.preparation(
            format!("conda {location:?}"),
            &location.to_string(),
            conda::Solve::default(),
            || {
                files
                    .map(|(port, location)| Link::new(port, Supply::File(location)))
                    .collect()
            },
        )
    }

    /// A program's file reaches a built-in step through a read, like a user's.
    fn supply_of_output(
        &mut self,
        node: NodeIndex,
        output: &str,
        is_file: bool,
        binding: &Binding,
    ) -> Result<Supply> {
        let (supply, kind) = (Supply::Output(node, output.into()), binding.port.kind);
        if !is_file || kind == Kind::File {
            return Ok(supply);
        }
        let shown = format!("{}.{output}", self.graph[node].name);
        // `a.features.csv` goes with `a.csv` if the command declares both.
        let declared = self.graph[node]
            .configured
            .step
            .external()
            .map(|external| external.outputs())
            .unwrap_or_default();
        let stem = declared
            .iter()
            .find(|(name, _)| *name == output)
            .map_or("", |(_, stem)| stem);
        let mut links = vec![Link::new(Read::FILE, supply)];
        let (given, options): (_, ReadOptions) = match &binding.source {
            Source::Step {
                reading: Some(reading),
                ..
            } => (**reading).clone(),
            _ => Default::default(),
        };
        for (port, suffix) in Read::companions(kind) {
            if let Some((_, location)) = given.iter().find(|own| own.0 == *port) {
                links.push(Link::new(port, Supply::File(location.clone())));
                continue;
            }
            let is_companion = |other: &str| {
                other.strip_prefix(stem).is_some_and(|rest| {
                    suffix
                        .rsplit_once('.')
                        .is_some_and(|(infix, _)| infix == rest)
                })
            };
            let companion = declared.iter().find(|(_, other)| is_companion(other));
            links.extend(
                companion.map(|(name, _)| Link::new(port, Supply::Output(node, (*name).into()))),
            );
        }
        let other_kinds = binding.port.other_kinds;
        self.preparation(
            format!("{kind} {other_kinds:?} {node:?} {output} {given:?} {options:?}"),
            &shown,
            Read {
                kind,
                other_kinds: other_kinds.into(),
                options,
            },
            || links,
        )
    }

    /// A task that no step names, and whose one output is shared by all that need it.
    fn preparation<K: StepKind>(
        &mut self,
        identity: String,
        shown: &str,
        kind: K,
        links: impl FnOnce() -> Vec<Link>,
    ) -> Result<Supply> {
        if !self.reads.contains_key(&identity) {
            let mut name = format!("{} {shown}", K::NAME);
            while !self.read_names.insert(name.clone()) {
                name.push('\'');
            }
            let node = self.add(Node {
                step: None,
                name,
                kind: K::NAME.into(),
                configured: Configured::new(kind)?,
                seed: None,
                sweep_values: Vec::new(),
                resources: Resources::default(),
                links: links(),
                is_wanted: true,
                is_forced: false,
            });
            self.reads.insert(identity.clone(), node);
        }
        Ok(Supply::Output(self.reads[&identity], Read::OUTPUT.into()))
    }
}

/// The name of a sub-workflow stands for all its steps.
fn named_steps<'a>(workflow: &'a Workflow, names: &[String]) -> Result<HashSet<&'a str>> {
    let mut steps = HashSet::new();
    for name in names {
        let is_inside = |step: &WorkflowStep| {
            step.folder.is_some()
                && step
                    .name
                    .strip_prefix(name.as_str())
                    .is_some_and(|rest| rest.starts_with('.'))
        };
        let own = Vec::from_iter(
            workflow
                .steps
                .iter()
                .filter(|step| *step.name == **name || is_inside(step)),
        );
        if own.is_empty() {
            known_step(workflow, name)?;
        }
        steps.extend(own.into_iter().map(|step| &*step.name));
    }
    Ok(steps)
}

pub fn known_step(workflow: &Workflow, name: &str) -> Result<()> {
    if workflow.step_names().any(|known| known == name) {
        return Ok(());
    }
    Err(Problem::new(
        format!("the workflow has no step {}", quoted(name)),
        suggest(name, workflow.step_names()),
    ))
}

fn folder_name<'a>(
    step: &WorkflowStep,
    point: impl Iterator<Item = (&'a String, &'a String)>,
) -> String {
    let mut name = step
        .folder
        .clone()
        .unwrap_or_else(|| path_component(&step.name));
    if [RunRecord::FILE, super::PAGE].contains(&name.split('/').next().unwrap_or_default()) {
        name = name.replace('.', "%2E");
    }
    for (key, value) in point {
        name.push('/');
        name += &path_component(&format!("{key}={value}"));
    }
    name
}
