//! Which columns of a matrix of values are which experiment, and when they were measured.

use std::ops::Range;

#[derive(Debug, Clone)]
pub struct Layout {
    /// Of every sample; they rise within an experiment.
    pub times: Vec<f64>,
    /// For each condition, the samples of each of its experiments.
    pub conditions: Vec<Vec<Range<usize>>>,
}

#[cfg(test)]
impl Layout {
    /// Every experiment at the same times, the replicates of a condition side by side.
    pub fn regular(times: &[f64], condition_count: usize, replicate_count: usize) -> Self {
        let samples = |at: usize| at * times.len()..(at + 1) * times.len();
        let replicates = |at: usize| {
            (at * replicate_count..(at + 1) * replicate_count)
                .map(samples)
                .collect()
        };
        Self {
            times: times.repeat(condition_count * replicate_count),
            conditions: (0..condition_count).map(replicates).collect(),
        }
    }
}
