//! The method's input: complete time courses on one grid.

use ndarray::Array3;

use super::{Error, Term};

/// Every feature in every experiment at the same times, with no gaps.
#[derive(Clone, Debug)]
pub struct Courses {
    times: Vec<f64>,
    conditions: Vec<Vec<usize>>,
    experiment_count: usize,
    values: Vec<f64>,
    /// For each feature, the power of two that brings its largest value near 1. Terms are built
    /// from scaled values: that rounds nothing, and keeps products of any units within range.
    scales: Vec<f64>,
}

impl Courses {
    /// `values` is indexed by feature, experiment and time. Experiments with equal `conditions`
    /// are replicates.
    pub fn new(times: Vec<f64>, conditions: &[usize], values: Array3<f64>) -> Result<Self, Error> {
        let (feature_count, experiment_count, time_count) = values.dim();
        let is_complete = !values.is_empty()
            && experiment_count == conditions.len()
            && time_count == times.len()
            && times.windows(2).all(|pair| pair[0] < pair[1])
            && times.iter().chain(&values).all(|value| value.is_finite());
        if !is_complete {
            return Err(Error::Incomplete);
        }
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (experiment, &condition) in conditions.iter().enumerate() {
            match groups
                .iter_mut()
                .find(|group| conditions[group[0]] == condition)
            {
                Some(group) => group.push(experiment),
                None => groups.push(vec![experiment]),
            }
        }
        let values: Vec<f64> = values.iter().copied().collect();
        let scale = |feature: &[f64]| {
            let (_, exponent) = libm::frexp(largest(feature));
            libm::ldexp(1.0, -exponent.clamp(-1000, 1000))
        };
        Ok(Self {
            scales: values
                .chunks(values.len() / feature_count)
                .map(scale)
                .collect(),
            times,
            conditions: groups,
            experiment_count,
            values,
        })
    }

    pub fn times(&self) -> &[f64] {
        &self.times
    }

    pub fn feature_count(&self) -> usize {
        self.scales.len()
    }

    pub fn experiment_count(&self) -> usize {
        self.experiment_count
    }

    /// The experiments of each condition, in order of first appearance.
    pub fn conditions(&self) -> &[Vec<usize>] {
        &self.conditions
    }

    /// A feature's values, the experiments end to end.
    pub fn feature(&self, feature: usize) -> &[f64] {
        let length = self.experiment_count * self.times.len();
        &self.values[feature * length..][..length]
    }

    /// A term's values up to a constant factor, none above 1 in size, the experiments end to end.
    pub(super) fn term(&self, term: Term) -> Vec<f64> {
        let scaled = |feature: usize| {
            let scale = self.scales[feature];
            self.feature(feature).iter().map(move |value| value * scale)
        };
        match term {
            Term::Single(feature) => scaled(feature).collect(),
            Term::Product(first, second) => scaled(first)
                .zip(scaled(second))
                .map(|(a, b)| a * b)
                .collect(),
        }
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}
