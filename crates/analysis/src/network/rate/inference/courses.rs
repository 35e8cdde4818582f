//! One mean time course for each condition, on times of its own.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, aview1};

use super::curve::Curve;

pub const MIN_TIME_POINTS: usize = 3;
/// Longer courses are averaged in runs of neighbouring times: the fit uses only their slow shapes.
const MAX_TIMES: usize = 64;
const OFFSET_ROUNDS: usize = 6;

pub struct Course {
    pub times: Vec<f64>,
    /// A row per feature; NaN where no replicate was measured.
    pub values: Array2<f64>,
}

impl Course {
    /// The mean of these replicates, unless they have fewer than [`MIN_TIME_POINTS`] between them.
    pub fn mean(
        values: ArrayView2<f64>,
        times: &[f64],
        replicates: &[Range<usize>],
    ) -> Option<Self> {
        let grid = grid(times, replicates);
        if grid.len() < MIN_TIME_POINTS {
            return None;
        }
        let run = grid.len().div_ceil(MAX_TIMES);
        let mut means = Array2::zeros((values.nrows(), grid.len().div_ceil(run)));
        for (row, mut mean) in values.outer_iter().zip(means.outer_iter_mut()) {
            let row = row.to_vec();
            let on_grid = |samples: &Range<usize>| {
                onto(&grid, &times[samples.clone()], &row[samples.clone()])
            };
            let curves: Vec<Vec<f64>> = replicates.iter().map(on_grid).collect();
            mean.assign(&aview1(&run_means(&grid, &level_mean(&curves), run)));
        }
        Some(Self {
            times: run_means(&grid, &grid, run),
            values: means,
        })
    }

    pub fn span(&self) -> f64 {
        self.times[self.times.len() - 1] - self.times[0]
    }
}

/// The times of the replicate that has most, extended by those of the others.
fn grid(times: &[f64], replicates: &[Range<usize>]) -> Vec<f64> {
    let mut replicates: Vec<&[f64]> = replicates
        .iter()
        .map(|samples| &times[samples.clone()])
        .collect();
    replicates.sort_by_key(|times| std::cmp::Reverse(times.len()));
    let mut grid = Vec::<f64>::new();
    for times in replicates {
        let (first, last) = (grid.first().copied(), grid.last().copied());
        let is_beyond = |time: f64| {
            first
                .zip(last)
                .is_none_or(|(first, last)| time < first || time > last)
        };
        // A lone sample cannot be moved onto other times.
        grid.extend(
            times
                .iter()
                .filter(|&&time| times.len() == 1 || is_beyond(time)),
        );
        grid.sort_by(f64::total_cmp);
        grid.dedup();
    }
    grid
}

/// A replicate at each time of the grid that it has, or that lies between two of its values.
fn onto(grid: &[f64], times: &[f64], values: &[f64]) -> Vec<f64> {
    if grid == times {
        return values.to_vec();
    }
    let curve = Curve::through(times, values);
    let at = |&time: &f64| {
        let next = times.partition_point(|&known| known < time);
        match &curve {
            _ if times.get(next) == Some(&time) => values[next],
            Some(curve)
                if (1..times.len()).contains(&next)
                    && !(values[next - 1] + values[next]).is_nan() =>
            {
                curve.at(time)
            }
            _ => f64::NAN,
        }
    };
    grid.iter().map(at).collect()
}

/// The mean of curves, less each one's offset, so that it does not jump where one is missing.
fn level_mean(curves: &[Vec<f64>]) -> Vec<f64> {
    let (mut offsets, mut means) = (vec![0.0; curves.len()], Vec::new());
    for _ in 0..OFFSET_ROUNDS {
        let at = |at: usize| {
            mean(
                curves
                    .iter()
                    .zip(&offsets)
                    .map(|(curve, offset)| curve[at] - offset),
            )
        };
        means = (0..curves[0].len()).map(at).collect();
        for (offset, curve) in offsets.iter_mut().zip(curves) {
            *offset = mean(curve.iter().zip(&means).map(|(value, mean)| value - mean));
        }
        let centre = mean(offsets.iter().copied());
        offsets.iter_mut().for_each(|offset| *offset -= centre);
    }
    means
}

/// Gaps are filled first, since a mean of part of a run would belong to another time.
fn run_means(times: &[f64], values: &[f64], run: usize) -> Vec<f64> {
    let Some(curve) = Curve::through(times, values).filter(|_| run > 1) else {
        return values.iter().copied().step_by(run).collect();
    };
    let of_run = |(times, values): (&[f64], &[f64])| match values.iter().all(|value| value.is_nan())
    {
        true => f64::NAN,
        false => mean(times.iter().map(|&time| curve.at(time))),
    };
    times
        .chunks(run)
        .zip(values.chunks(run))
        .map(of_run)
        .collect()
}

/// Of those that are not NaN; NaN if none is.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let known = values.into_iter().filter(|value| !value.is_nan());
    let (sum, count) = known.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn a_missing_replicate_makes_no_jump() {
        let values = array![[0.0, 1.0, 2.0, 3.0, 10.0, 11.0, f64::NAN, 13.0]];
        let course = Course::mean(
            values.view(),
            &[0.0, 1.0, 2.0, 3.0].repeat(2),
            &[0..4, 4..8],
        )
        .unwrap();
        for (time, value) in course.times.iter().zip(&course.values) {
            assert!((value - time - 5.0).abs() < 0.05, "{value}");
        }
    }

    #[test]
    fn samples_that_are_each_an_experiment_make_one_course() {
        let (values, times) = (array![[1.0, 7.0, 3.0, 4.0, 9.0]], [0.0, 2.0, 0.0, 1.0, 2.0]);
        let course = Course::mean(
            values.view(),
            &times,
            &Vec::from_iter((0..5).map(|at| at..at + 1)),
        )
        .unwrap();
        assert_eq!(
            (course.times, course.values),
            (vec![0.0, 1.0, 2.0], array![[2.0, 4.0, 8.0]])
        );
    }
}
