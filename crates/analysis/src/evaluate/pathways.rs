//! Calls of perturbed pathways beside the truth.

use metaboloom_data::text::{count, listed};
use metaboloom_data::{Problem, Result};
use rand::seq::SliceRandom;

use super::inputs::by_name;
use super::{Metrics, Subject, TruePathway};
use crate::evaluate::measures::ranking::{Tier, area_under_roc, roc, tiers};
use crate::random::Random;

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
    pub fn new(
        calls: &[super::Call],
        truth: &[TruePathway],
        warnings: &mut Vec<Problem>,
    ) -> Result<Self> {
        let found = by_name(calls, ["from", "pathway"], |row| &row.pathway)?;
        let truth = by_name(truth, ["truth", "pathway"], |row| &row.pathway)?;
        let remedy = "check that both come from the same study";
        let unknown = Vec::from_iter(found.keys().filter(|&name| !truth.contains_key(name)));
        if !unknown.is_empty() {
            let (amount, names) = (count(unknown.len(), "pathway"), listed(&unknown));
            let cause = format!("`truth` lacks {amount}, which cannot be judged: {names}");
            if unknown.len() == found.len() {
                return Err(Problem::new(cause, remedy));
            }
            warnings.push(Problem::new(cause, remedy));
        }
        let untested = Vec::from_iter(truth.keys().filter(|&name| !found.contains_key(name)));
        if !untested.is_empty() {
            let (amount, names) = (count(untested.len(), "pathway"), listed(&untested));
            let cause = format!("`from` lacks {amount}, ranked last here: {names}");
            warnings.push(Problem::new(cause, remedy));
        }
        let last = Call {
            score: f64::NEG_INFINITY,
            is_called: calls
                .iter()
                .all(|call| call.perturbed.is_some())
                .then_some(false),
        };
        let call = |call: &&super::Call| Call {
            score: call.score.max(f64::NEG_INFINITY),
            is_called: call.perturbed,
        };
        Ok(Self {
            calls: Vec::from_iter(truth.keys().map(|name| found.get(name).map_or(last, call))),
            truth: truth.values().map(|row| row.perturbed).collect(),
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
