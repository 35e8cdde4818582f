//! Calls of perturbed pathways beside the truth.

use indexmap::IndexMap;
use metaboloom_analysis::evaluate::measures::ranking::{Tier, area_under_roc, roc, tiers};
use metaboloom_analysis::random::Random;
use metaboloom_data::text::{count, listed, quoted};
use metaboloom_data::{Problem, Result};
use metaboloom_formats::table::{Numbers, Table};
use rand::seq::SliceRandom;

use super::{Metrics, Subject, from_table};
use crate::steps::Task;

pub fn are_calls(table: &Table) -> bool {
    table.find("pathway").is_some() && table.find("source").is_none()
}

#[derive(Clone, Copy)]
struct Call {
    score: f64,
    is_called: Option<bool>,
}

pub struct Judged {
    calls: Vec<Call>,
    truth: Vec<bool>,
}

impl Judged {
    pub fn read(task: &mut Task) -> Result<Self> {
        let found = from_table(task, "from", |table| {
            let (score, called) = (table.require("score")?, table.find("perturbed"));
            by_pathway(table, |row| {
                let score = Numbers::canonical(table).optional(row, score)?;
                Ok(Call {
                    score: score.max(f64::NEG_INFINITY),
                    is_called: called.map(|column| flag(table, row, column)).transpose()?,
                })
            })
        })?;
        let truth = from_table(task, "truth", |table| {
            let column = table.require("perturbed")?;
            by_pathway(table, |row| flag(table, row, column))
        })?;
        let remedy = "check that both come from the same study";
        let unknown = Vec::from_iter(found.keys().filter(|&name| !truth.contains_key(name)));
        if !unknown.is_empty() {
            let (amount, names) = (count(unknown.len(), "pathway"), listed(&unknown));
            let cause = format!("`truth` lacks {amount}, which cannot be judged: {names}");
            if unknown.len() == found.len() {
                return Err(Problem::new(cause, remedy));
            }
            task.warn(Problem::new(cause, remedy));
        }
        let untested = Vec::from_iter(truth.keys().filter(|&name| !found.contains_key(name)));
        if !untested.is_empty() {
            let (amount, names) = (count(untested.len(), "pathway"), listed(&untested));
            let cause = format!("`from` lacks {amount}, ranked last here: {names}");
            task.warn(Problem::new(cause, remedy));
        }
        let last = Call {
            score: f64::NEG_INFINITY,
            is_called: found
                .values()
                .all(|call| call.is_called.is_some())
                .then_some(false),
        };
        Ok(Self {
            calls: (truth.keys().map(|name| *found.get(name).unwrap_or(&last))).collect(),
            truth: truth.into_values().collect(),
        })
    }

    fn tiers(&self, calls: &[Call]) -> Vec<Tier> {
        let scores = calls.iter().map(|call| call.score);
        tiers(scores.zip(self.truth.iter().copied()).collect())
    }

    fn measure(&self, calls: &[Call]) -> Metrics {
        let [right, wrong] = [true, false].map(|kind| {
            let of_kind = calls.iter().zip(&self.truth).filter(|pair| *pair.1 == kind);
            let called = of_kind.map(|(call, _)| call.is_called.map_or(f64::NAN, f64::from));
            (called.clone().sum::<f64>(), called.count() as f64)
        });
        vec![
            ("auc", area_under_roc(&self.tiers(calls))),
            ("sensitivity", right.0 / right.1),
            ("specificity", 1.0 - wrong.0 / wrong.1),
            ("true_calls", right.0),
            ("false_calls", wrong.0),
        ]
    }
}

impl Subject for Judged {
    fn metrics(&self) -> Metrics {
        self.measure(&self.calls)
    }

    fn random_metrics(&self, random: &mut Random) -> Metrics {
        let mut shuffled = self.calls.clone();
        shuffled.shuffle(random);
        self.measure(&shuffled)
    }

    fn roc(&self) -> Vec<(f64, [f64; 2])> {
        let mut scores = Vec::from_iter(self.calls.iter().map(|call| call.score));
        scores.sort_by(|a, b| b.total_cmp(a));
        scores.dedup();
        // Neither the origin nor the pathways without a score have a threshold.
        let thresholds = [f64::NAN].into_iter().chain(scores);
        let thresholds = thresholds.map(|score| if score.is_finite() { score } else { f64::NAN });
        thresholds.zip(roc(&self.tiers(&self.calls))).collect()
    }
}

fn by_pathway<T>(table: &Table, read: impl Fn(usize) -> Result<T>) -> Result<IndexMap<String, T>> {
    let (pathway, mut all) = (table.require("pathway")?, IndexMap::new());
    for row in table.rows() {
        let name = table.filled(row, pathway)?;
        if all.insert(name.to_owned(), read(row)?).is_some() {
            let cause = format!("{} is listed twice", quoted(name));
            let problem = Problem::new(cause, "give each pathway one row");
            return Err(problem.at(table.place(row, pathway)));
        }
    }
    Ok(all)
}

fn flag(table: &Table, row: usize, column: usize) -> Result<bool> {
    match table.cell(row, column).to_lowercase().as_str() {
        "true" | "1" | "yes" => Ok(true),
        "false" | "0" | "no" => Ok(false),
        other => {
            let cause = format!("{} is neither true nor false", quoted(other));
            Err(Problem::new(cause, "write `true` or `false`").at(table.place(row, column)))
        }
    }
}
