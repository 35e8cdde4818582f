//! Each feature's mean course in each condition, without the subjects' own levels, and whether it is flat.

use std::ops::Range;

use indexmap::IndexMap;
use metaboloom_data::text::count;
use metaboloom_data::{Problem, Result, Role, Series};

use crate::numerics::moments::{magnitude, mean};
use crate::numerics::significance::f_tail;

/// More times than this in a condition are pooled with their neighbours.
const MAX_TIMES: usize = 24;

pub struct Layout<'a> {
    pub conditions: Vec<Condition<'a>>,
    /// Those of all conditions, end to end.
    pub times: Vec<f64>,
}

pub struct Condition<'a> {
    pub name: &'a str,
    /// Among the layout's times.
    pub times: Range<usize>,
    /// Each sample, with the numbers of its subject and of its time within the condition.
    samples: Vec<[usize; 3]>,
    subjects: usize,
}

pub struct Course {
    /// For each of the layout's times, scaled to length 1. It is 0 where there is no value.
    pub shape: Vec<f64>,
    pub f: f64,
    pub p_value: f64,
}

impl<'a> Layout<'a> {
    pub fn new(series: &'a Series) -> Result<Self> {
        let (times, samples) = (series.times()?, series.samples());
        let mut by_condition = IndexMap::<&str, Vec<(usize, &str)>>::new();
        for experiment in series.experiments() {
            for at in experiment
                .samples
                .clone()
                .filter(|&at| samples.role(at) == Role::Study)
            {
                // Where each sample is a culture of its own, they share the condition's level.
                let subject = if experiment.samples.len() > 1 {
                    &experiment.name
                } else {
                    samples.attributes().text("subject", at).unwrap_or_default()
                };
                by_condition
                    .entry(&experiment.condition)
                    .or_default()
                    .push((at, subject));
            }
        }
        let mut layout = Self {
            conditions: Vec::new(),
            times: Vec::new(),
        };
        for (name, mut own) in by_condition {
            own.sort_by(|a, b| times[a.0].total_cmp(&times[b.0]));
            let mut subjects = indexmap::IndexSet::<&str>::from_iter(own.iter().map(|pair| pair.1));
            if subjects.len() == own.len() {
                subjects.truncate(1);
            }
            let same_times = || own.chunk_by(|a, b| times[a.0] == times[b.0]);
            // Without replicates at one time, neighbours in time stand in for them.
            let is_replicated =
                same_times().count() <= MAX_TIMES && 2 * own.len() >= 3 * same_times().count();
            let least = if is_replicated {
                1
            } else {
                own.len().div_ceil(MAX_TIMES).max(2)
            };
            let mut pools: Vec<Vec<(usize, &str)>> = Vec::new();
            for same in same_times() {
                match pools.last_mut().filter(|pool| pool.len() < least) {
                    Some(pool) => pool.extend(same),
                    None => pools.push(same.to_vec()),
                }
            }
            if pools.len() < 2 {
                continue;
            }
            let first = layout.times.len();
            layout.times.extend(pools.iter().map(|pool| {
                let start = times[pool[0].0];
                start + mean(pool.iter().map(|pair| times[pair.0] - start))
            }));
            let samples = pools.iter().enumerate().flat_map(|(time, pool)| {
                pool.iter().map(move |&(at, subject)| (at, subject, time))
            });
            layout.conditions.push(Condition {
                name,
                times: first..layout.times.len(),
                subjects: subjects.len(),
                samples: samples
                    .map(|(at, subject, time)| {
                        [at, subjects.get_index_of(subject).unwrap_or(0), time]
                    })
                    .collect(),
            });
        }
        if layout.conditions.is_empty() {
            return Err(Problem::new(
                format!(
                    "no condition has a course among the {}",
                    count(samples.len(), "sample")
                ),
                "profiles need two times with replicates, or four without; for groups, use `regression`",
            ));
        }
        Ok(layout)
    }

    /// By a two-way analysis of variance of subjects and times, within each condition.
    pub fn course(&self, values: &[f64]) -> Course {
        let (unit, mut shape) = (
            magnitude(values.iter().copied()),
            vec![0.0; self.times.len()],
        );
        let (mut total, mut left, mut df) = (0.0, 0.0, [0.0; 2]);
        for condition in &self.conditions {
            let known = Vec::from_iter(
                condition
                    .samples
                    .iter()
                    .filter(|cell| !values[cell[0]].is_nan()),
            );
            let mut residuals = Vec::from_iter(known.iter().map(|cell| values[cell[0]] / unit));
            let sweep = |residuals: &mut [f64], by: usize, levels: usize| {
                let mut sums = vec![[0.0; 2]; levels];
                known.iter().zip(&*residuals).for_each(|(cell, value)| {
                    sums[cell[by]] = [sums[cell[by]][0] + value, sums[cell[by]][1] + 1.0]
                });
                let means = Vec::from_iter(sums.iter().map(|[sum, count]| sum / count));
                known
                    .iter()
                    .zip(residuals)
                    .for_each(|(cell, value)| *value -= means[cell[by]]);
                means
            };
            let squares = |values: &[f64]| {
                values
                    .iter()
                    .filter(|value| !value.is_nan())
                    .map(|value| value * value)
                    .sum::<f64>()
            };
            let present = |means: &[f64]| means.iter().filter(|mean| !mean.is_nan()).count() as f64;
            let subjects = present(&sweep(&mut residuals, 1, condition.subjects));
            let (within, mut effects) = (squares(&residuals), vec![0.0; condition.times.len()]);
            // One round is exact unless values are missing.
            for _ in 0..200 {
                effects
                    .iter_mut()
                    .zip(sweep(&mut residuals, 2, condition.times.len()))
                    .for_each(|(effect, more)| *effect += more);
                if squares(&sweep(&mut residuals, 1, condition.subjects)) <= 1e-14 * within {
                    break;
                }
            }
            let (centre, steps) = (
                mean(effects.iter().copied()),
                (present(&effects) - 1.0).max(0.0),
            );
            shape[condition.times.clone()]
                .iter_mut()
                .zip(&effects)
                .filter(|pair| !pair.1.is_nan())
                .for_each(|(cell, effect)| *cell = effect - centre);
            (total, left, df) = (
                total + within,
                left + squares(&residuals),
                [
                    df[0] + steps,
                    df[1] + (known.len() as f64 - subjects - steps).max(0.0),
                ],
            );
        }
        let length = shape.iter().map(|value| value * value).sum::<f64>().sqrt();
        let f = if length > 1e-12 && df[1] > 0.0 {
            (total - left).max(0.0) / df[0] / (left.max(1e-20 * total) / df[1])
        } else {
            f64::NAN
        };
        shape
            .iter_mut()
            .for_each(|value| *value /= length.max(1e-12));
        Course {
            shape,
            f,
            p_value: f_tail(f, df),
        }
    }
}
