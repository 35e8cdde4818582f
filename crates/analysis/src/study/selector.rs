//! Picks samples and features by the columns of their tables.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Deref;

use indexmap::IndexSet;
use metaboloom_data::text::{number, quoted, same_name, suggest};
use metaboloom_data::{NUMERIC_ATTRIBUTES, Problem, Result, Series};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::NamedCondition;
use crate::study::Span;

/// Sample columns or feature attributes, each with the values to pick. All must hold.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[schemars(extend("minProperties" = 1))]
pub struct Selector(BTreeMap<String, Choice>);

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Choice {
    /// Any of these values.
    Among(Vec<String>),
    /// Numbers in a range, both ends included.
    Range(Span),
}

/// The samples of one side of a comparison. A bare name is a condition, as it is in `icarh` and `momentum`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(from = "WrittenSide")]
pub struct Side(Selector);

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
enum WrittenSide {
    Condition(String),
    Selector(Selector),
}

impl From<WrittenSide> for Side {
    fn from(written: WrittenSide) -> Self {
        Self(match written {
            WrittenSide::Condition(name) => {
                Selector([("condition".into(), Choice::Among(vec![name]))].into())
            }
            WrittenSide::Selector(selector) => selector,
        })
    }
}

impl Deref for Side {
    type Target = Selector;

    fn deref(&self) -> &Selector {
        &self.0
    }
}

/// Which samples and features a selector picks; `None` where it says nothing of them.
#[derive(Default)]
pub(crate) struct Picked {
    pub samples: Option<Vec<bool>>,
    pub features: Option<Vec<bool>>,
    /// Values that occur nowhere.
    pub warnings: Vec<Problem>,
}

impl Selector {
    /// The conditions that it names. Where it `keeps` only one, nothing is left without that.
    pub(crate) fn conditions(&self, keeps: bool) -> Vec<NamedCondition> {
        match self
            .0
            .iter()
            .find(|(column, _)| same_name(column, "condition"))
        {
            Some((_, Choice::Among(names))) => {
                Vec::from_iter(names.iter().map(|name| NamedCondition {
                    name: name.clone(),
                    is_needed: keeps && names.len() == 1,
                }))
            }
            _ => Vec::new(),
        }
    }

    /// For a sentence: "treated", or "treated at time 6".
    pub(crate) fn brief(&self) -> String {
        let text = self.to_string();
        text.strip_prefix("condition ")
            .unwrap_or(&text)
            .replacen(" and time ", " at time ", 1)
    }

    /// What is wrong with the selector whatever the data.
    pub(crate) fn flaws(&self) -> impl Iterator<Item = Problem> {
        self.0.iter().filter_map(|(name, choice)| match *choice {
            Choice::Range(span) => span.flaw().map(|flaw| flaw.at(quoted(name))),
            Choice::Among(ref values) if values.is_empty() => Some(Problem::new(
                format!(
                    "the list for {} is empty, so it picks nothing",
                    quoted(name)
                ),
                "list the values to pick, or remove the operation",
            )),
            _ => None,
        })
    }

    pub(crate) fn pick(&self, series: &Series) -> Result<Picked> {
        let (sample_columns, feature_columns) = (sample_columns(series), feature_columns(series));
        let mut picked = Picked::default();
        for (name, choice) in &self.0 {
            let (of_samples, of_features) =
                (find(&sample_columns, name), find(&feature_columns, name));
            // The reader takes a column `group` as the condition.
            let is_condition = of_features.is_none() && same_name(name, "group");
            let of_samples =
                of_samples.or(find(&sample_columns, "condition").filter(|_| is_condition));
            let (cells, mask) = match (of_samples, of_features) {
                (Some(cells), _) => (cells, &mut picked.samples),
                (None, Some(cells)) => (cells, &mut picked.features),
                (None, None) => {
                    let known = sample_columns.iter().chain(&feature_columns);
                    let cause = format!(
                        "neither samples nor features have a column {}",
                        quoted(name)
                    );
                    return Err(Problem::new(
                        cause,
                        suggest(name, known.map(|(name, _)| *name)),
                    ));
                }
            };
            let mask = mask.get_or_insert_with(|| vec![true; cells.len()]);
            for (is_picked, cell) in mask.iter_mut().zip(cells) {
                *is_picked &= choice.accepts(name, cell);
            }
            picked.warnings.extend(choice.absent_values(name, cells));
        }
        Ok(picked)
    }
}

impl Choice {
    fn accepts(&self, column: &str, cell: &str) -> bool {
        match self {
            Self::Among(values) => values.iter().any(|value| same_value(column, value, cell)),
            Self::Range(span) => cell.parse().is_ok_and(|value| span.contains(value)),
        }
    }

    fn absent_values(&self, name: &str, cells: &[String]) -> Vec<Problem> {
        let Self::Among(values) = self else {
            return Vec::new();
        };
        let distinct: IndexSet<&str> = cells.iter().map(String::as_str).collect();
        let is_absent =
            |value: &&String| !distinct.iter().any(|cell| same_value(name, value, cell));
        let warning = |value: &String| {
            let cause = format!("no {name} is {}", quoted(value));
            Problem::new(cause, suggest(value, distinct.iter().copied()))
        };
        values.iter().filter(is_absent).map(warning).collect()
    }
}

/// `6.0` picks the time 6, but the names `1.10` and `1.1` stay apart.
fn same_value(column: &str, value: &str, cell: &str) -> bool {
    let is_numeric = || {
        NUMERIC_ATTRIBUTES
            .iter()
            .chain(&["time"])
            .any(|name| same_name(name, column))
    };
    value == cell || (is_numeric() && value.parse().is_ok_and(|value| number(value) == cell))
}

type Columns<'a> = Vec<(&'a str, Vec<String>)>;

fn find<'a>(columns: &'a Columns, name: &str) -> Option<&'a [String]> {
    let exact = columns.iter().find(|(known, _)| *known == name);
    let column = exact.or_else(|| columns.iter().find(|(known, _)| same_name(known, name)));
    column.map(|(_, cells)| cells.as_slice())
}

fn sample_columns(series: &Series) -> Columns<'_> {
    let rows = series.samples().rows();
    let time = |time: Option<f64>| time.map(number).unwrap_or_default();
    let mut columns = vec![
        ("sample", rows.iter().map(|row| row.name.clone()).collect()),
        (
            "experiment",
            rows.iter().map(|row| row.experiment.clone()).collect(),
        ),
        (
            "condition",
            rows.iter().map(|row| row.condition.clone()).collect(),
        ),
        ("time", rows.iter().map(|row| time(row.time)).collect()),
    ];
    let attributes = series.samples().attributes().columns();
    columns.extend(attributes.map(|(name, cells)| (name, cells.to_vec())));
    columns
}

fn feature_columns(series: &Series) -> Columns<'_> {
    let features = series.features();
    let all = [("feature", features.names())].into_iter();
    let all = all.chain(features.attributes().columns());
    all.map(|(name, cells)| (name, cells.to_vec())).collect()
}

impl fmt::Display for Selector {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, (name, choice)) in self.0.iter().enumerate() {
            write!(out, "{}{name}", if position == 0 { "" } else { " and " })?;
            match choice {
                Choice::Among(values) => write!(out, " {}", values.join(" or "))?,
                Choice::Range(span) => write!(out, " {span}")?,
            }
        }
        Ok(())
    }
}
