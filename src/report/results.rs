//! What a run left, through its record and the stored objects alone.

use std::collections::HashMap;

use metaboloom_analysis::figures::DOUBTFUL;
use metaboloom_data::{Features, Kind, Names, Problem, Result};
use metaboloom_formats::canonical::Decode;
use metaboloom_formats::table::Table;
use metaboloom_plot::text::parsed;

use crate::steps::Stored;
use crate::store::run_record::{OutputReport, RunRecord, TaskReport};
use crate::store::{Artifact, Digest, Store};

/// Of a longer sweep, only the first few variants are shown.
const MAX_VARIANTS: usize = 6;
const FEW_VARIANTS: usize = 3;

pub struct Results<'a> {
    pub record: &'a RunRecord,
    store: &'a Store,
    /// The finished tasks that publish something, by step.
    variants: HashMap<&'a str, Vec<Done<'a>>>,
    /// From every step that names features. The first name counts, and a doubtful one ends in a question mark.
    pub compounds: HashMap<String, String>,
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
        let named = |done: Done| {
            done.decode::<Names>(&done.output_of(Kind::Names)?.artifact)
                .ok()
        };
        for (feature, compound) in Vec::from_iter(results.shown().filter_map(named))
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
        results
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
        self.record
            .steps
            .iter()
            .flat_map(|step| self.shown_variants(&step.name))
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
