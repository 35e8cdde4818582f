//! What a run left, through its record and the stored objects alone.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};
use metaboloom_analysis::figures::DOUBTFUL;
use metaboloom_data::{Features, Kind, Names, Problem, Result, Samples};
use metaboloom_formats::canonical::Decode;
use metaboloom_formats::table::Table;
use metaboloom_plot::text::parsed;

use crate::steps::Stored;
use crate::store::run_record::{OutputReport, RunRecord, StepRecord, TaskReport};
use crate::store::{Artifact, Digest, Store};

/// Of a longer sweep, only the first few variants are shown.
const MAX_VARIANTS: usize = 6;
const FEW_VARIANTS: usize = 3;
/// Of the inputs whose conditions get their colours first.
const MAX_READS: usize = 100;

pub struct Results<'a> {
    pub record: &'a RunRecord,
    store: &'a Store,
    /// The finished tasks that publish something, by step.
    variants: HashMap<&'a str, Vec<Done<'a>>>,
    /// From every step that names features. The first name counts, and a doubtful one ends in a question mark.
    pub compounds: HashMap<String, String>,
    /// Of all series, in the order of their colours.
    pub conditions: Vec<String>,
    /// Main results before sweeps, each with its place in the record.
    pub steps: Vec<(usize, &'a StepRecord)>,
}

/// A finished task.
#[derive(Clone, Copy)]
pub struct Done<'a> {
    pub task: &'a TaskReport,
    store: &'a Store,
}

impl<'a> Results<'a> {
    pub fn new(record: &'a RunRecord, store: &'a Store) -> Self {
        let mut results = Self {
            record,
            store,
            variants: HashMap::new(),
            compounds: HashMap::new(),
            conditions: Vec::new(),
            steps: Vec::new(),
        };
        for task in record
            .tasks
            .iter()
            .filter(|task| task.outputs.iter().any(|output| output.path.is_some()))
        {
            results
                .variants
                .entry(task.step.as_deref().unwrap_or_default())
                .or_default()
                .push(Done { task, store });
        }
        let mut steps = Vec::from_iter(record.steps.iter().enumerate());
        steps.sort_by_key(|(_, step)| {
            results.variants(&step.name).len() > 1 || step.kind == "collect"
        });
        results.steps = steps;
        results.conditions = results.all_conditions();
        let named = |done: Done| {
            done.decode::<Names>(&done.output_of(Kind::Names)?.artifact)
                .ok()
        };
        for (feature, compound) in Vec::from_iter(
            results
                .shown()
                .filter(|done| &*done.task.kind != "simulate")
                .filter_map(named),
        )
        .into_iter()
        .flat_map(|names| names.pairs)
        {
            results.compounds.entry(feature).or_insert(compound);
        }
        let features = |done: Done| {
            done.decode::<Features>(&done.output_of(Kind::Series)?.artifact)
                .ok()
        };
        for features in Vec::from_iter(
            results
                .shown()
                .filter(|done| &*done.task.kind == "quantify")
                .filter_map(features),
        ) {
            let doubtful = features
                .names()
                .iter()
                .zip(features.attributes().column(DOUBTFUL).unwrap_or_default());
            results.compounds.extend(
                doubtful
                    .filter(|pair| pair.1 == "true")
                    .map(|(name, _)| (name.clone(), format!("{name}?"))),
            );
        }
        for (feature, compound) in Vec::from_iter(results.shown().filter_map(candidates))
            .into_iter()
            .flatten()
        {
            results.compounds.entry(feature).or_insert(compound);
        }
        results
    }

    fn all_conditions(&self) -> Vec<String> {
        let samples = |done: Done| {
            done.decode::<Samples>(&done.output_of(Kind::Series)?.artifact)
                .ok()
        };
        let mut conditions = IndexSet::new();
        for samples in self
            .reads()
            .take(MAX_READS)
            .chain(self.shown())
            .filter_map(samples)
        {
            conditions.extend(
                samples
                    .conditions()
                    .into_iter()
                    .filter(|name| !name.is_empty())
                    .map(String::from),
            );
        }
        conditions.into_iter().collect()
    }

    /// Whether its findings open the page. A sweep is told by its first variant, unless a plain step does the same job.
    pub fn speaks(&self, done: Done) -> bool {
        let variants = self.variants(done.task.step.as_deref().unwrap_or_default());
        let is_plain = |step: &StepRecord| {
            *step.kind == *done.task.kind && self.variants(&step.name).len() == 1
        };
        variants.len() == 1
            || (variants
                .first()
                .is_some_and(|first| first.name() == done.name())
                && !self.record.steps.iter().any(is_plain))
    }

    pub fn variants(&self, step: &str) -> &[Done<'a>] {
        self.variants.get(step).map_or(&[], Vec::as_slice)
    }

    pub fn shown_variants(&self, step: &str) -> &[Done<'a>] {
        let all = self.variants(step);
        if all.len() > MAX_VARIANTS {
            &all[..FEW_VARIANTS]
        } else {
            all
        }
    }

    pub fn shown(&self) -> impl Iterator<Item = Done<'a>> {
        self.steps
            .iter()
            .flat_map(|(_, step)| self.shown_variants(&step.name))
            .copied()
    }

    pub fn reads(&self) -> impl Iterator<Item = Done<'a>> {
        let is_read = |task: &&TaskReport| {
            task.step.is_none() && task.shard.is_none() && task.state.has_outputs()
        };
        self.record.tasks.iter().filter(is_read).map(|task| Done {
            task,
            store: self.store,
        })
    }

    /// The shown task that made what is on a port.
    pub fn maker(&self, user: Done, port: &str) -> Option<Done<'a>> {
        let input = user.input_artifact(port).ok()?;
        self.shown().find(|done| done.made(input))
    }
}

impl<'a> Done<'a> {
    /// The step, with any sweep values.
    pub fn name(self) -> &'a str {
        &self.task.task
    }

    /// In the results folder.
    pub fn folder(self) -> &'a str {
        let path = self
            .task
            .outputs
            .iter()
            .find_map(|output| output.path.as_deref());
        path.and_then(|path| path.rsplit_once('/'))
            .map_or("", |(folder, _)| folder)
    }

    /// That of its step, above those of any sweep.
    pub fn step_folder(self) -> &'a str {
        let folder = self.folder();
        folder
            .find('=')
            .and_then(|at| folder[..at].rsplit_once('/'))
            .map_or(folder, |(step, _)| step)
    }

    pub fn made(self, artifact: &Artifact) -> bool {
        let first =
            |artifact: &Artifact| -> Option<Digest> { Some(artifact.parts.first()?.digest) };
        self.task.outputs.iter().any(|output| {
            output.artifact.kind == artifact.kind && first(&output.artifact) == first(artifact)
        })
    }

    pub fn output_of(self, kind: Kind) -> Option<&'a OutputReport> {
        self.task
            .outputs
            .iter()
            .find(|output| output.artifact.kind == kind)
    }

    pub fn has(self, output: &str) -> bool {
        self.task.outputs.iter().any(|known| known.name == output)
    }

    pub fn output<T: Decode>(self, name: &str) -> Result<T> {
        let output = self.task.outputs.iter().find(|output| output.name == name);
        self.decode(&output.ok_or_else(|| absent(name))?.artifact)
    }

    pub fn table(self, name: &str) -> Result<Table> {
        self.output(name)
    }

    pub fn input_artifact(self, port: &str) -> Result<&'a Artifact> {
        let input = self.task.inputs.iter().find(|input| input.port == port);
        input
            .map(|input| &*input.artifact)
            .ok_or_else(|| absent(port))
    }

    pub fn input<T: Decode>(self, port: &str) -> Result<T> {
        self.decode(self.input_artifact(port)?)
    }

    pub fn decode<T: Decode>(self, artifact: &Artifact) -> Result<T> {
        self.stored(artifact).decode()
    }

    pub fn stored<'b>(self, artifact: &'b Artifact) -> Stored<'b>
    where
        'a: 'b,
    {
        Stored {
            artifact,
            recipe: None,
            objects: self.store,
        }
    }

    pub fn store(self) -> &'a Store {
        self.store
    }
}

/// The first compound that each feature's m/z matches, as a doubtful name. Those of the pathways come first, and the best pathways' before others.
fn candidates(done: Done) -> Option<IndexMap<String, String>> {
    if &*done.task.kind != "enrichment" || !done.has("matches") {
        return None;
    }
    let mut names = IndexMap::new();
    for table in ["members", "matches"]
        .into_iter()
        .filter_map(|output| done.table(output).ok())
    {
        for (feature, compound) in texts(&table, "feature")
            .into_iter()
            .zip(texts(&table, "compound"))
            .filter(|pair| !pair.1.is_empty())
        {
            names
                .entry(feature.into())
                .or_insert_with(|| format!("{compound}?"));
        }
    }
    Some(names)
}

fn absent(name: &str) -> Problem {
    Problem::new(format!("the task has no `{name}`"), "see its tables")
}

/// A column's cells, all empty if there is no such column.
pub fn texts<'a>(table: &'a Table, column: &str) -> Vec<&'a str> {
    let column = table.find(column);
    table
        .rows()
        .map(|row| table.optional(row, column))
        .collect()
}

/// NaN where a cell holds no finite number.
pub fn numbers(table: &Table, column: &str) -> Vec<f64> {
    texts(table, column).into_iter().map(parsed).collect()
}
