//! Several series as one.

use std::collections::{BTreeMap, HashSet};

use indexmap::{IndexMap, IndexSet};
use metaboloom_data::text::{count, listed, quoted};
use metaboloom_data::{Features, Problem, Result, Sample, Samples, Series, TimeUnit, port};
use ndarray::{Array2, ArrayView2};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Analysis, Demand, Revision};

const REVISION: Revision = Revision("merge", 2);

/// Joins several series into one.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Merge {
    /// What each series adds.
    pub by: By,
    /// A prefix for each series, to keep clashing names apart. Features also get it in the column `source`.
    pub prefixes: Vec<String>,
}

/// What each series adds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum By {
    /// More experiments. Features are matched by name.
    #[default]
    Experiments,
    /// More features. Samples are matched by experiment and time.
    Features,
}

/// What [`Merge`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// The series to join.
    pub from: Vec<Series>,
}

/// What [`Merge`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The joined series.
    pub series: Series,
}

impl Analysis for Merge {
    const NAME: &'static str = "merge";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn demand(&self) -> Demand {
        Demand::LIGHT
    }

    fn run(&self, inputs: Inputs, _seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let all = inputs.from;
        if all.is_empty() {
            return Err(Problem::new(
                "there is no series to merge",
                "give two or more",
            ));
        }
        if !self.prefixes.is_empty() && self.prefixes.len() != all.len() {
            let cause = format!(
                "`prefixes` has {} for {} series",
                self.prefixes.len(),
                all.len()
            );
            return Err(Problem::new(cause, "give one for each entry of `from`"));
        }
        if all.iter().any(|series| series.log_base != all[0].log_base) {
            let cause = "the series are not all on the same scale: their logarithms differ";
            return Err(Problem::new(cause, "merge them before taking logarithms"));
        }
        let time_unit = all.iter().find_map(|series| series.time_unit);
        if let Some(unit) =
            time_unit.filter(|_| all.iter().any(|series| series.time_unit != time_unit))
        {
            let cause = format!(
                "the series differ in time unit, so times were converted to {}; those without a unit were taken as they stand",
                unit.name()
            );
            warnings.push(Problem::new(cause, "set `time_unit` on every input"));
        }

        let (features, feature_positions) = self.join_features(&all)?;
        let (samples, sample_positions) = self.join_samples(&all, time_unit)?;
        let mut values = Series::blank(features.len(), samples.len())?;
        let mut layers = BTreeMap::new();
        for (index, series) in all.iter().enumerate() {
            let (rows, columns) = (&feature_positions[index], &sample_positions[index]);
            let place = |from: ArrayView2<f64>, factor: f64, into: &mut Array2<f64>| {
                for ((feature, sample), &cell) in from.indexed_iter() {
                    into[[rows[feature], columns[sample]]] = cell * factor;
                }
            };
            place(series.values(), 1.0, &mut values);
            let units = series.time_unit.zip(time_unit);
            let stretch = units.map_or(1.0, |(from, to)| from.seconds() / to.seconds());
            for (layer, cells) in series.layers() {
                let blank = || Array2::from_elem(values.dim(), f64::NAN);
                let merged = layers.entry(layer).or_insert_with(blank);
                place(cells, stretch.powi(layer.time_power()), merged);
            }
        }

        let (noun, positions, names) = match self.by {
            By::Experiments => ("feature", feature_positions, features.names().to_vec()),
            By::Features => {
                let names = samples.rows().into_iter().map(|row| row.name);
                ("sample", sample_positions, names.collect())
            }
        };
        let mut sources = vec![0; names.len()];
        positions.iter().flatten().for_each(|&at| sources[at] += 1);
        let partial = names
            .iter()
            .zip(sources)
            .filter(|&(_, sources)| sources < all.len());
        let partial: Vec<&String> = partial.map(|(name, _)| name).collect();
        if !partial.is_empty() {
            warnings.push(Problem::new(
                format!(
                    "some series lack {} ({}), whose values are missing there",
                    count(partial.len(), noun),
                    listed(partial)
                ),
                "if they were measured, make the names and times agree",
            ));
        }
        let mut merged = all[0].with(features, samples, values)?;
        merged.time_unit = time_unit;
        for (layer, cells) in layers {
            merged.set_layer(layer, cells)?;
        }
        Ok(Outputs { series: merged })
    }

    fn describe(&self) -> String {
        match self.by {
            By::Experiments => "Experiments were pooled, with features matched by name.".into(),
            By::Features => {
                "Features were pooled, with samples matched by experiment and time.".into()
            }
        }
    }
}

/// For each series, where its features or samples are in the merged one.
type Positions = Vec<Vec<usize>>;

impl Merge {
    fn prefix(&self, series: usize, adding: By) -> &str {
        let prefix = self.prefixes.get(series).filter(|_| self.by == adding);
        prefix.map_or("", String::as_str)
    }

    fn join_features(&self, all: &[Series]) -> Result<(Features, Positions)> {
        let mut names = IndexSet::new();
        let mut positions = vec![Vec::new(); all.len()];
        for (index, series) in all.iter().enumerate() {
            for name in series.features().names() {
                let name = format!("{}{name}", self.prefix(index, By::Features));
                let (position, is_new) = names.insert_full(name);
                if !is_new && self.by == By::Features {
                    return Err(clash("feature", &names[position], "experiments"));
                }
                positions[index].push(position);
            }
        }
        let mut features = Features::new(names.into_iter().collect())?;
        for (series, positions) in all.iter().zip(&positions) {
            for (attribute, cells) in series.features().attributes().columns() {
                for (cell, &feature) in cells.iter().zip(positions) {
                    if features.attributes().text(attribute, feature).is_none() {
                        features.set_cell(attribute, feature, cell);
                    }
                }
            }
        }
        for (index, positions) in positions.iter().enumerate() {
            let source = self
                .prefix(index, By::Features)
                .trim_end_matches(['_', '-', ' ', ':', '.']);
            for &feature in positions.iter().filter(|_| !source.is_empty()) {
                features.set_cell("source", feature, source);
            }
        }
        Ok((features, positions))
    }

    fn join_samples(
        &self,
        all: &[Series],
        time_unit: Option<TimeUnit>,
    ) -> Result<(Samples, Positions)> {
        let mut rows = IndexMap::<(String, Option<u64>), Sample>::new();
        let mut positions = vec![Vec::new(); all.len()];
        let mut earlier_experiments = HashSet::new();
        for (index, series) in all.iter().enumerate() {
            let prefix = self.prefix(index, By::Experiments);
            for mut row in series.samples().rows() {
                row.experiment.insert_str(0, prefix);
                row.name.insert_str(0, prefix);
                if let (Some(from), Some(to)) = (series.time_unit, time_unit)
                    && from != to
                {
                    row.time = row.time.map(|time| time * from.seconds() / to.seconds());
                }
                if self.by == By::Experiments && earlier_experiments.contains(&row.experiment) {
                    return Err(clash("experiment", &row.experiment, "features"));
                }
                let entry = rows.entry((row.experiment.clone(), row.time.map(f64::to_bits)));
                positions[index].push(entry.index());
                entry
                    .and_modify(|known| complete(known, &row))
                    .or_insert(row);
            }
            let experiments = series.experiments().iter();
            earlier_experiments.extend(experiments.map(|each| format!("{prefix}{}", each.name)));
        }
        let mut rows: Vec<Sample> = rows.into_values().collect();
        // Two sheets may each count their samples from 1.
        let mut names = HashSet::new();
        for row in &mut rows {
            if !names.insert(row.name.clone()) {
                row.name.clear();
            }
        }
        let (samples, order) = Samples::arrange(&rows)?;
        let mut sorted_positions = vec![0; order.len()];
        for (sample, &row) in order.iter().enumerate() {
            sorted_positions[row] = sample;
        }
        positions
            .iter_mut()
            .flatten()
            .for_each(|row| *row = sorted_positions[*row]);
        Ok((samples, positions))
    }
}

/// Adds to a sample what only a later series says of it.
fn complete(known: &mut Sample, later: &Sample) {
    if known.condition.is_empty() {
        known.condition.clone_from(&later.condition);
    }
    for (name, cell) in &later.attributes {
        if !known.attributes.iter().any(|(known, _)| known == name) {
            known.attributes.push((name.clone(), cell.clone()));
        }
    }
}

fn clash(noun: &str, name: &str, other_way: &str) -> Problem {
    Problem::new(
        format!("two of the series have the {noun} {}", quoted(name)),
        format!("tell them apart with `prefixes: [a_, b_]`, or merge `by: {other_way}`"),
    )
}
