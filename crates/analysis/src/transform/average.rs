//! `average`: technical replicates as one sample.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use metaboloom_data::text::{count, listed, quoted, same_name, suggest};
use metaboloom_data::{Layer, Problem, Result, Role, Sample, Samples, Series};
use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Apply, Changes};
use crate::numerics::moments::mean;

/// Averages technical replicates.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Average {
    /// Samples are averaged if they share these columns, the condition and the time. Use `[condition]` for mean curves.
    #[schemars(length(min = 1))]
    pub by: Vec<String>,
}

impl Default for Average {
    fn default() -> Self {
        Self {
            by: vec!["subject".into()],
        }
    }
}

impl Apply for Average {
    fn apply(&self, series: Series, changes: &mut Changes) -> Result<Series> {
        let rows = series.samples().rows();
        let experiments = self.experiments(series.samples(), &rows)?;
        let mut groups: IndexMap<(&str, Option<u64>), Vec<usize>> = IndexMap::new();
        for (sample, row) in rows.iter().enumerate() {
            groups
                .entry((&experiments[sample], row.time.map(f64::to_bits)))
                .or_default()
                .push(sample);
        }
        let joined = |members: &Vec<usize>| {
            let mut row = rows[members[0]].clone();
            row.experiment.clone_from(&experiments[members[0]]);
            if members.len() > 1 {
                row.name.clear();
            }
            for (column, (_, cell)) in row.attributes.iter_mut().enumerate() {
                if members
                    .iter()
                    .any(|&member| rows[member].attributes[column].1 != *cell)
                {
                    cell.clear();
                }
            }
            row
        };
        let (samples, order) = Samples::arrange(&groups.values().map(joined).collect::<Vec<_>>())?;
        for (name, &group) in samples.names().iter().zip(&order) {
            changes.sample(
                name,
                "mean of this many samples",
                groups[group].len() as f64,
            );
        }
        let summary = format!(
            "averaged {} into {}",
            count(rows.len(), "sample"),
            samples.len()
        );
        if samples.len() < rows.len() {
            changes.summary(&summary);
        } else {
            let change = format!(
                "averaged nothing: no two samples share {}, a condition and a time",
                listed(&self.by)
            );
            changes.notice(
                change,
                "check `by`, and `resample` first if only the times differ",
            );
        }

        let shape = (series.features().len(), samples.len());
        let members = |feature: usize, sample: usize| {
            groups[order[sample]]
                .iter()
                .map(move |&member| [feature, member])
        };
        let values = Array2::from_shape_fn(shape, |(feature, sample)| {
            mean(members(feature, sample).map(|cell| series.values()[cell]))
        });
        let mut averaged = series.with(series.features().clone(), samples, values)?;
        changes.forget_layers(&series);
        if let Some(flags) = series.layer(Layer::Imputed) {
            let all = |(feature, sample)| {
                members(feature, sample)
                    .map(|cell| flags[cell])
                    .fold(f64::NAN, f64::min)
            };
            averaged.set_layer(Layer::Imputed, Array2::from_shape_fn(shape, all))?;
            let is_low = |(feature, sample)| {
                let is_low =
                    |[_, member]: [usize; 2]| series.is_flagged(Layer::BelowLimit, feature, member);
                all((feature, sample)) * f64::from(members(feature, sample).any(is_low))
            };
            averaged.set_layer(Layer::BelowLimit, Array2::from_shape_fn(shape, is_low))?;
        }
        Ok(averaged)
    }

    fn describe(&self) -> String {
        format!(
            "Samples of the same {}, condition and time were averaged.",
            self.by.join(", ")
        )
    }
}

impl Average {
    /// The experiment into which each sample goes. QC samples, blanks and samples with an empty cell keep theirs.
    fn experiments(&self, samples: &Samples, rows: &[Sample]) -> Result<Vec<String>> {
        let column = |name: &String| -> Result<Vec<&str>> {
            if same_name(name, "condition") {
                return Ok(rows
                    .iter()
                    .map(|row| {
                        if row.condition.is_empty() {
                            "all"
                        } else {
                            &row.condition
                        }
                    })
                    .collect());
            }
            let found = samples
                .attributes()
                .columns()
                .find(|(known, _)| same_name(known, name));
            found
                .map(|(_, cells)| cells.iter().map(String::as_str).collect())
                .ok_or_else(|| {
                    let known = samples.attributes().names().chain(["condition"]);
                    Problem::new(
                        format!("the samples have no column {}", quoted(name)),
                        format!("set `by`: {}", suggest(name, known)),
                    )
                })
        };
        let columns: Vec<Vec<&str>> = self.by.iter().map(column).collect::<Result<_>>()?;
        let cells = |sample: usize| {
            let cells: Vec<&str> = columns.iter().map(|cells| cells[sample]).collect();
            (samples.role(sample) == Role::Study && !cells.contains(&"")).then_some(cells)
        };
        let mut conditions: HashMap<Vec<&str>, HashSet<&str>> = HashMap::new();
        for (sample, row) in rows.iter().enumerate() {
            if let Some(cells) = cells(sample) {
                conditions.entry(cells).or_default().insert(&row.condition);
            }
        }
        // Two groups whose names happen to join to one text must stay two.
        let mut names: HashMap<(Option<Vec<&str>>, &str), String> = HashMap::new();
        let mut taken = HashSet::new();
        let name = |(sample, row): (usize, &'_ Sample)| {
            let (wanted, scope) = match cells(sample) {
                None => (row.experiment.clone(), &rows[sample].experiment),
                Some(cells) if conditions[&cells].len() > 1 => (
                    format!("{}_{}", row.condition, cells.join("_")),
                    &rows[sample].condition,
                ),
                Some(cells) => (cells.join("_"), &rows[sample].condition),
            };
            let free = || {
                let numbered = (2..).map(|number| format!("{wanted} ({number})"));
                [wanted.clone()]
                    .into_iter()
                    .chain(numbered)
                    .find(|name| taken.insert(name.clone()))
                    .unwrap_or_default()
            };
            names
                .entry((cells(sample), scope))
                .or_insert_with(free)
                .clone()
        };
        Ok(rows.iter().enumerate().map(name).collect())
    }
}
