//! The columns of the samples as numbers that a model can take.

use indexmap::IndexSet;
use metaboloom_data::text::{listed, number, quoted, same_name, suggest};
use metaboloom_data::{Problem, Result, Samples};

use super::formula::{Coding, Variable};
use crate::numerics::moments::mean;
use crate::numerics::order::quantile;

/// Their numbers are names.
const LABELS: [&str; 8] = [
    "condition",
    "group",
    "experiment",
    "subject",
    "batch",
    "plate",
    "replicate",
    "sample",
];

/// A cell for each sample; `None` where it is missing.
pub fn column(samples: &Samples, name: &str) -> Result<Vec<Option<String>>> {
    let is = |known: &str| same_name(name, known);
    let attribute = samples.attributes().columns().find(|(known, _)| is(known));
    let by_experiment = |cell: fn(&metaboloom_data::Experiment) -> &String| {
        Vec::from_iter(
            samples
                .experiments()
                .iter()
                .flat_map(|each| each.samples.clone().map(move |_| cell(each).clone())),
        )
    };
    let cells = match (attribute, samples.times()) {
        (Some((_, cells)), _) => cells.to_vec(),
        (_, Some(times)) if is("time") => times.iter().map(|&time| number(time)).collect(),
        _ if is("experiment") => by_experiment(|each| &each.name),
        // The reader takes a column `group` as the condition.
        _ if (is("condition") || is("group")) && samples.conditions() != [""] => {
            by_experiment(|each| &each.condition)
        }
        _ => {
            let ours = [
                Some("experiment"),
                samples.times().map(|_| "time"),
                (samples.conditions() != [""]).then_some("condition"),
            ];
            let known = ours
                .into_iter()
                .flatten()
                .chain(samples.attributes().names());
            return Err(Problem::new(
                format!("the samples have no column {}", quoted(name)),
                format!("add it in a `samples` sheet, or {}", suggest(name, known)),
            ));
        }
    };
    Ok(Vec::from_iter(cells.into_iter().map(|cell| {
        Some(cell).filter(|cell| !["", "NA", "NaN", "N/A", "#N/A"].contains(&cell.as_str()))
    })))
}

pub enum Coded {
    /// The levels, the baseline first, and that of each sample.
    Factor(Vec<String>, Vec<usize>),
    /// With the knots of a spline, both ends included, or none.
    Number {
        values: Vec<f64>,
        knots: Vec<f64>,
        is_logged: bool,
    },
}

/// How the levels of a factor become columns.
#[derive(Clone, Copy, PartialEq)]
pub enum Contrast {
    /// Each level less the first.
    Treatment,
    /// Each level less the mean of all.
    Sum,
    /// A column for every level.
    None,
}

impl Coded {
    pub fn new(variable: &Variable, cells: &[&str], control: Option<&str>) -> Result<Self> {
        let name = quoted(&variable.column);
        let parse = |cell: &str| cell.parse().ok().filter(|value: &f64| value.is_finite());
        let mut levels = IndexSet::<&str>::from_iter(cells.iter().copied());
        if levels.len() < 2 {
            return Err(Problem::new(
                format!("{name} is the same in all samples"),
                "remove it from the formula",
            ));
        }
        let words = Vec::from_iter(levels.iter().filter(|cell| parse(cell).is_none()));
        let is_label = LABELS
            .iter()
            .any(|label| same_name(label, &variable.column));
        if variable.coding == Coding::Factor
            || (variable.coding == Coding::Plain && (is_label || 2 * words.len() >= levels.len()))
        {
            let key = |level: &str| {
                (
                    Some(level) != control,
                    parse(level).unwrap_or(f64::MAX),
                    level.to_lowercase(),
                )
            };
            levels.sort_by(|a, b| {
                key(a)
                    .partial_cmp(&key(b))
                    .unwrap_or(std::cmp::Ordering::Equal)
            });
            let numbers = cells
                .iter()
                .filter_map(|cell| levels.get_index_of(cell))
                .collect();
            return Ok(Self::Factor(
                levels.into_iter().map(String::from).collect(),
                numbers,
            ));
        }
        if !words.is_empty() {
            return Err(Problem::new(
                format!("{name} should hold numbers, but has {}", listed(words)),
                format!(
                    "correct or empty those cells, or write `factor({})`",
                    variable.column
                ),
            ));
        }
        let mut values = Vec::from_iter(cells.iter().filter_map(|cell| parse(cell)));
        let is_logged = variable.coding == Coding::Log;
        if is_logged {
            if values.iter().any(|&value| value <= 0.0) {
                return Err(Problem::new(
                    format!("{name} has values of 0 or less, which have no logarithm"),
                    "remove `log`",
                ));
            }
            values
                .iter_mut()
                .for_each(|value| *value = libm::log(*value));
        }
        let mut knots = Vec::new();
        if let Coding::Spline(size) = variable.coding {
            knots.extend(
                (0..=size).map(|knot| quantile(&mut values.clone(), knot as f64 / size as f64)),
            );
            if levels.len() <= size || knots.windows(2).any(|pair| pair[0] == pair[1]) {
                return Err(Problem::new(
                    format!("{name} has too few distinct values for `{variable}`"),
                    format!("lower the number, or write `factor({})`", variable.column),
                ));
            }
        }
        Ok(Self::Number {
            values,
            knots,
            is_logged,
        })
    }

    /// What follows the variable's name in that of each of its columns.
    pub fn suffixes(&self, contrast: Contrast) -> Vec<String> {
        match self {
            Self::Factor(levels, _) => levels[usize::from(contrast != Contrast::None)..]
                .iter()
                .map(|level| format!("[{level}]"))
                .collect(),
            Self::Number { knots, .. } if knots.is_empty() => vec![String::new()],
            Self::Number { knots, .. } => (1..knots.len()).map(|at| format!("[{at}]")).collect(),
        }
    }

    pub fn of_sample(&self, sample: usize, contrast: Contrast) -> Vec<f64> {
        match self {
            Self::Factor(levels, own) => indicators(levels.len(), own[sample], contrast),
            Self::Number { values, knots, .. } => natural_spline(values[sample], knots),
        }
    }

    /// At a value, or else averaged: over the levels alike, or over the samples. `None` if it has no such value.
    pub fn at(&self, value: Option<&str>, contrast: Contrast) -> Option<Vec<f64>> {
        let rows = match (self, value) {
            (Self::Factor(levels, _), Some(value)) => {
                let spelt = value.parse().map(number).unwrap_or_default();
                vec![indicators(
                    levels.len(),
                    levels
                        .iter()
                        .position(|level| level == value)
                        .or(levels.iter().position(|level| *level == spelt))?,
                    contrast,
                )]
            }
            (Self::Factor(levels, _), None) => (0..levels.len())
                .map(|level| indicators(levels.len(), level, contrast))
                .collect(),
            (
                Self::Number {
                    knots, is_logged, ..
                },
                Some(value),
            ) => {
                let value = value
                    .parse()
                    .ok()
                    .map(|value| if *is_logged { libm::log(value) } else { value });
                vec![natural_spline(
                    value.filter(|value| value.is_finite())?,
                    knots,
                )]
            }
            (Self::Number { values, knots, .. }, None) => values
                .iter()
                .map(|&value| natural_spline(value, knots))
                .collect(),
        };
        Some(
            (0..rows[0].len())
                .map(|column| mean(rows.iter().map(|row| row[column])))
                .collect(),
        )
    }
}

fn indicators(count: usize, level: usize, contrast: Contrast) -> Vec<f64> {
    let baseline = f64::from(contrast == Contrast::Sum && level == 0);
    (usize::from(contrast != Contrast::None)..count)
        .map(|other| f64::from(other == level) - baseline)
        .collect()
}

/// A basis of the cubic splines that are straight beyond the outer knots (Hastie et al. 2009, section 5.2.1).
fn natural_spline(value: f64, knots: &[f64]) -> Vec<f64> {
    let [first, .., last] = *knots else {
        return vec![value];
    };
    let cube = |knot: f64| ((value - knot).max(0.0) / (last - first)).powi(3);
    let bend = |knot: f64| (cube(knot) - cube(last)) * (last - first) / (last - knot);
    let bends = knots[..knots.len() - 2]
        .iter()
        .map(|&knot| bend(knot) - bend(knots[knots.len() - 2]));
    [(value - first) / (last - first)]
        .into_iter()
        .chain(bends)
        .collect()
}
