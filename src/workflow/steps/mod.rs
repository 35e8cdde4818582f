//! The `steps` of a workflow: their kinds, order, sweeps and parameters.

mod draft;
mod names;
mod ports;

use std::collections::{BTreeSet, HashMap};

use metaboloom_data::text::{listed, quoted, suggest};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value as Json;

use super::conform::{self, Conform};
use super::inputs::Inputs;
use super::schema::inlined;
use super::sweep::{MAX_FILLED, Sweep, head, member, short_labels};
use super::tree::{Field, MAX_VALUES, Node, Span};
use super::{Axis, Diagnostics, Grid, MAX_TASKS, Resources, Variant, WorkflowStep, order};
use crate::quantity::{parse_duration, parse_size};
use crate::steps::{Catalogue, Checks, Configured, Gather};
use draft::Draft;
use names::Names;

/// The keys that every step has, beside `uses` and `each`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct StepKeys {
    /// This step's seed, in place of the workflow's.
    seed: Option<u64>,
    /// What each task of the step asks of the machine. It never causes a rerun.
    resources: Option<WrittenResources>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct WrittenResources {
    /// Cores.
    #[schemars(range(min = 1, max = 4096))]
    cpus: Option<usize>,
    /// Memory, such as `8GB`.
    memory: Option<String>,
    /// Wall time, such as `2h`.
    time: Option<String>,
}

const STEP_KEYS: [&str; 2] = ["seed", "resources"];

pub(super) fn check(
    fields: &[Field],
    inputs: &Inputs,
    seed: u64,
    catalogue: &Catalogue,
    diagnostics: &mut Diagnostics,
) -> (Vec<Axis>, Vec<WorkflowStep>) {
    let names = Names::new(fields, inputs, catalogue, diagnostics);
    let drafts = draft::all(fields, catalogue, diagnostics);
    let mut budget = (MAX_TASKS, MAX_FILLED);
    let uses = |draft: &Option<Draft>| {
        draft
            .as_ref()
            .map(|draft| draft.uses(&names, inputs.nesting, &mut budget))
            .unwrap_or_default()
    };
    let uses: Vec<BTreeSet<usize>> = drafts.iter().map(uses).collect();
    let (order, cycles) = order::sort(&names.steps, &uses);
    for cycle in cycles {
        let cause = match cycle.as_slice() {
            [step] => format!(
                "{} takes its own output, which is a cycle",
                quoted(names.steps[*step])
            ),
            _ => format!(
                "{} form a cycle: each needs another's output",
                listed(cycle.iter().map(|&step| names.steps[step]))
            ),
        };
        diagnostics.error(
            fields[cycle[0]].key_span,
            cause,
            "start one of them from an input or from an earlier step",
        );
    }

    let mut checker = Checker {
        names: &names,
        inputs,
        seed,
        keys_schema: inlined(StepKeys::json_schema),
        axes: Vec::new(),
        sweeps: Vec::new(),
        unused_axes: BTreeSet::new(),
        steps: Vec::new(),
        checked: vec![None; fields.len()],
        task_count: 0,
        filled: 0,
        diagnostics,
    };
    let ordered: BTreeSet<usize> = order.iter().copied().collect();
    for position in order
        .into_iter()
        .chain((0..fields.len()).filter(|step| !ordered.contains(step)))
    {
        if let (Some(draft), false) = (&drafts[position], checker.diagnostics.is_full()) {
            checker.checked[position] = checker.step(draft, &uses[position]);
        }
    }
    checker.report_unused_axes(fields);
    (checker.axes, checker.steps)
}

struct Checker<'a> {
    names: &'a Names<'a>,
    inputs: &'a Inputs<'a>,
    seed: u64,
    keys_schema: Json,
    axes: Vec<Axis>,
    /// For each axis, what declared it.
    sweeps: Vec<(&'a Draft<'a>, &'a Sweep<'a>)>,
    unused_axes: BTreeSet<usize>,
    steps: Vec<WorkflowStep>,
    /// For each step of the file, its position in `steps`. One with an error has none, and its users are not blamed.
    checked: Vec<Option<usize>>,
    task_count: usize,
    /// The values of all variants so far.
    filled: usize,
    diagnostics: &'a mut Diagnostics,
}

impl<'a> Checker<'a> {
    /// Gives the step's position among those that passed.
    fn step(&mut self, draft: &'a Draft<'a>, uses: &BTreeSet<usize>) -> Option<usize> {
        let after: Vec<usize> = uses.iter().filter_map(|&used| self.checked[used]).collect();
        let is_complete = after.len() == uses.len();
        let step = self.swept_step(draft, after, is_complete)?;
        self.steps.push(step);
        Some(self.steps.len() - 1)
    }

    fn swept_step(
        &mut self,
        draft: &'a Draft<'a>,
        mut after: Vec<usize>,
        is_complete: bool,
    ) -> Option<WorkflowStep> {
        after.sort_unstable();
        let inherited: BTreeSet<usize> = after
            .iter()
            .flat_map(|&step| &self.steps[step].axes)
            .copied()
            .collect();
        let own = self.axes.len()..self.axes.len() + draft.sweeps.len();
        for sweep in &draft.sweeps {
            let labels = sweep.values.iter().map(Node::label).collect();
            let members = |value: &Node| {
                value
                    .fields()
                    .iter()
                    .map(|field| (format!("{}.{}", sweep.key, field.key), field.node.label()))
                    .collect()
            };
            self.axes.push(Axis {
                key: sweep.key.into(),
                labels,
                short_labels: short_labels(&sweep.values, &|text, span| {
                    self.inputs.path(text, span).exists()
                }),
                members: sweep.values.iter().map(members).collect(),
            });
            self.sweeps.push((draft, sweep));
        }
        self.unused_axes.extend(own.clone());
        let by_key = self.axes_by_key(draft, inherited.iter().copied().chain(own.clone()))?;
        let sweeps = HashMap::<usize, &Sweep>::from_iter(
            by_key.values().map(|&axis| (axis, self.sweeps[axis].1)),
        );
        let find = |diagnostics: &mut Diagnostics, path: &str, span: Span| {
            let key = head(path);
            let axis = by_key.get(key).copied();
            if let Some((axis, (_, inner))) = axis.zip(path.split_once('.'))
                && let Some(value) = sweeps[&axis]
                    .values
                    .iter()
                    .find(|value| member(value, inner).is_none())
            {
                diagnostics.error(
                    value.span,
                    format!("this value of {} has no {}", quoted(key), quoted(inner)),
                    format!("write each value as a map, such as `{{{inner}: VALUE}}`"),
                );
                return None;
            }
            if axis.is_none() && is_complete {
                let known = BTreeSet::from_iter(by_key.keys().copied());
                let remedy = if known.is_empty() {
                    format!("add `each: {{{key}: [VALUE, VALUE]}}`")
                } else {
                    suggest(key, known.iter().copied())
                };
                diagnostics.error(
                    span,
                    format!("no sweep with the key {} reaches this step", quoted(key)),
                    remedy,
                );
            }
            axis
        };

        let varying = draft
            .placeholders()
            .into_iter()
            .map(|(key, span)| find(self.diagnostics, key, span));
        let varying = Vec::from_iter(varying.collect::<Option<BTreeSet<usize>>>()?);
        let variant_count = self.count_tasks(&varying, draft)?;
        let size = draft.filled_size(&|key| {
            by_key
                .get(key)
                .map_or(0, |&axis| self.sweeps[axis].1.largest)
        });
        self.count_values(size, variant_count, draft)?;
        // They count even if the step fails, since they cost as much.
        self.task_count += variant_count;
        let mut variants = Vec::<Variant>::with_capacity(variant_count);
        let mut failures = 0;
        for number in 0..variant_count {
            let point = Grid {
                all: &self.axes,
                axes: &varying,
            }
            .point(number);
            let value_of = |key: &str| {
                let (axis, position) =
                    point.iter().find(|(axis, _)| self.axes[*axis].key == key)?;
                Some(&self.sweeps[*axis].1.values[*position])
            };
            match self.variant(draft, &draft.filled(&value_of), &after, variants.last()) {
                Some(variant) => variants.push(variant),
                None if failures == 10 => break,
                None => failures += 1,
            }
        }
        if failures > 0 || !is_complete {
            return None;
        }

        let step = &*variants[0].configured.step;
        let gathered: BTreeSet<usize> = match step.gathers() {
            Gather::None => BTreeSet::new(),
            Gather::All => inherited.clone(),
            Gather::Over(keys) => keys
                .iter()
                .map(|key| find(self.diagnostics, key, draft.span_of("over")))
                .collect::<Option<_>>()?,
        };
        let keys = variants
            .iter()
            .filter_map(|variant| variant.configured.step.external())
            .flat_map(|external| external.sweep_keys());
        let passed: Option<BTreeSet<usize>> = keys
            .map(|key| find(self.diagnostics, key, draft.span_of("run")))
            .collect();
        let mut passed = passed?;
        if step.external().is_some() {
            // A program may be random, so each value of a key that nothing mentions is still a run of its own.
            passed.extend(own.clone().filter(|axis| !varying.contains(axis)));
        }
        for axis in varying.iter().chain(&passed) {
            self.unused_axes.remove(axis);
            if gathered.contains(axis) {
                let cause = format!(
                    "this step gathers {}, so it has no one value of it",
                    quoted(&self.axes[*axis].key)
                );
                self.diagnostics.error(
                    draft.name_span,
                    cause,
                    "remove the placeholder; a command finds the values in `{{index}}`",
                );
                return None;
            }
        }
        let axes: Vec<usize> = inherited
            .into_iter()
            .chain(own)
            .filter(|axis| !gathered.contains(axis))
            .collect();
        self.task_count -= variant_count;
        self.task_count += self.count_tasks(&axes, draft)?;
        Some(WorkflowStep {
            name: draft.name.into(),
            folder: self.inputs.nesting.results(draft.name, draft.name_span),
            kind: draft.kind,
            after,
            axes,
            varying,
            variants,
            passed: Vec::from_iter(passed),
        })
    }

    fn axes_by_key(
        &mut self,
        draft: &Draft,
        axes: impl Iterator<Item = usize>,
    ) -> Option<HashMap<&'a str, usize>> {
        let mut by_key = HashMap::new();
        for axis in axes {
            let (owner, sweep) = self.sweeps[axis];
            if let Some(first) = by_key.insert(sweep.key, axis) {
                let (key, first, second) = (
                    quoted(sweep.key),
                    quoted(self.sweeps[first].0.name),
                    quoted(owner.name),
                );
                self.diagnostics.error(
                    sweep.key_span,
                    format!("{key} is swept by both {first} and {second}, and the two meet in {}", quoted(draft.name)),
                    format!("give one another key, as in `each: {{other: […]}}` with `{}: \"{{{{each.other}}}}\"`", sweep.key),
                );
                return None;
            }
        }
        Some(by_key)
    }

    fn count_tasks(&mut self, axes: &[usize], draft: &Draft) -> Option<usize> {
        let count = Grid {
            all: &self.axes,
            axes,
        }
        .size();
        if count > MAX_TASKS - self.task_count {
            let cause =
                format!("with this step the workflow passes the limit of {MAX_TASKS} tasks");
            self.diagnostics.error(
                draft.name_span,
                cause,
                "sweep fewer values, or split the workflow",
            );
            return None;
        }
        Some(count)
    }

    /// A placeholder copies its value, as an alias does.
    fn count_values(&mut self, size: usize, variant_count: usize, draft: &Draft) -> Option<()> {
        let filled = size
            .saturating_mul(variant_count)
            .saturating_add(self.filled);
        if size > MAX_VALUES || filled > MAX_FILLED {
            self.diagnostics.error(
                draft.name_span,
                format!("with its placeholders filled in, this step passes the limit of {MAX_VALUES} values, or the workflow that of {MAX_FILLED}"),
                "sweep fewer or shorter values",
            );
            return None;
        }
        self.filled = filled;
        Some(())
    }

    /// `node` has its swept values filled in.
    fn variant(
        &mut self,
        draft: &Draft,
        node: &Node,
        after: &[usize],
        previous: Option<&Variant>,
    ) -> Option<Variant> {
        let bindings = self.bindings(draft, node, after);
        let keys = node.filtered(node.span, |key| STEP_KEYS.contains(&key));
        let keys: Option<StepKeys> =
            conform::typed(&keys, &self.keys_schema, "a step", self.diagnostics);
        let configured = self.configure(draft, node, previous)?;
        let keys = keys?;
        let written = keys.resources.unwrap_or_default();
        let mut report = |problem| {
            self.diagnostics
                .located((draft.span_of("resources"), problem))
        };
        let resources = Resources {
            cpus: written.cpus,
            memory: written
                .memory
                .and_then(|text| parse_size(&text).map_err(&mut report).ok()),
            time: written
                .time
                .and_then(|text| parse_duration(&text).map_err(&mut report).ok()),
        };
        let seed = match &configured.step {
            step if step.is_random() => keys.seed.or(Some(self.seed)),
            step => keys.seed.filter(|_| step.external().is_some()),
        };
        Some(Variant {
            configured,
            seed,
            resources,
            bindings: bindings?,
        })
    }

    fn configure(
        &mut self,
        draft: &Draft,
        node: &Node,
        previous: Option<&Variant>,
    ) -> Option<Configured> {
        let ports = draft.kind.ports.iter().map(|port| port.name);
        let other_keys: Vec<&str> = ports.chain(STEP_KEYS).chain(["each"]).collect();
        let parameters = node.filtered(draft.name_span, |key| !other_keys.contains(&key));
        let mut conform = Conform {
            diagnostics: self.diagnostics,
            other_keys: &other_keys,
        };
        let parameters = conform.value(
            &parameters,
            &draft.schema,
            &format!("`{}`", draft.kind.name),
        )?;
        let configured = (draft.kind.configure)(&parameters)
            .map_err(|problem| self.diagnostics.located((draft.name_span, problem)))
            .ok()?;
        // A sweep over seeds or ports shares one copy.
        if let Some(previous) =
            previous.filter(|previous| previous.configured.parameters == configured.parameters)
        {
            return Some(previous.configured.clone());
        }

        let port_names = ports::names(draft, node);
        let mut checks = Checks::new(&self.inputs.paths.folder);
        checks.ports = port_names.iter().map(String::as_str).collect();
        configured.step.check(&mut checks);
        let is_sound = checks.errors.is_empty();
        let errors = checks.errors.into_iter().map(|found| (true, found));
        for (is_error, (key, problem)) in
            errors.chain(checks.warnings.into_iter().map(|found| (false, found)))
        {
            let span = node.get(&key).map_or(draft.name_span, |value| value.span);
            self.diagnostics.add(Some(span), is_error, problem);
        }
        is_sound.then_some(configured)
    }

    fn report_unused_axes(&mut self, fields: &[Field]) {
        // A step with an error never got to claim the keys that it uses.
        let mut mentioned = BTreeSet::new();
        for (field, _) in fields
            .iter()
            .zip(&self.checked)
            .filter(|(_, checked)| checked.is_none())
        {
            field.node.visit_texts(&mut |text, _| {
                mentioned.extend(super::sweep::placeholders(text).map(|(_, key)| key))
            });
        }
        for &axis in &self.unused_axes {
            let (draft, sweep) = self.sweeps[axis];
            let is_external = !draft.kind.verbatim.is_empty();
            if mentioned.contains(sweep.key)
                || is_external
                || draft.settable.contains(&conform::british(sweep.key))
            {
                continue;
            }
            let cause = format!(
                "{} is not a parameter of `{}`, and no placeholder uses it",
                quoted(sweep.key),
                draft.kind.name
            );
            let remedy = match metaboloom_data::text::closest(
                sweep.key,
                draft.settable.iter().map(String::as_str),
            ) {
                Some(key) => format!("did you mean `{key}`?"),
                None => format!(
                    "write \"{{{{each.{}}}}}\" where its value should stand",
                    sweep.key
                ),
            };
            self.diagnostics.error(sweep.key_span, cause, remedy);
        }
    }
}
