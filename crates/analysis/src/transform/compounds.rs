//! From ridges to the curve of their compound, and from one kind of spectrum to another's scale (Wu et al. 2022).
//!
//! Matrices have a row for each ridge. In `imputed`, 1 marks a height that was not tracked.

use ndarray::{Array2, ArrayView2, Zip};

use crate::numerics::moments::{correlation, mean, sd};

pub struct Combined {
    pub points: Vec<Point>,
}

pub struct Point {
    pub value: f64,
    /// The standard deviation of the scaled ridges.
    pub spread: f64,
    /// Whether no ridge was tracked here.
    pub is_imputed: bool,
}

/// The sum of the ridges over the sum of their mean heights, times the greatest of those.
///
/// That is the mean of the scaled ridges weighted by their heights, so that a faint one adds little noise.
pub fn combine(ridges: ArrayView2<f64>, imputed: ArrayView2<f64>) -> Combined {
    let means = shared_means(ridges);
    let tallest =
        means.iter().copied().fold(
            0.0,
            |most: f64, mean| if mean.abs() > most.abs() { mean } else { most },
        );
    let point = |time: usize| {
        let present = (0..means.len())
            .filter(|&ridge| !ridges[[ridge, time]].is_nan() && means[ridge].is_normal());
        let scaled = |ridge: usize| ridges[[ridge, time]] * (tallest / means[ridge]);
        let weighted: f64 = present
            .clone()
            .map(|ridge| scaled(ridge) * means[ridge].abs())
            .sum();
        let value = weighted / present.clone().map(|ridge| means[ridge].abs()).sum::<f64>();
        Point {
            // Ridges without a mean height cannot be scaled.
            value: if value.is_nan() {
                mean(ridges.column(time).iter().copied())
            } else {
                value
            },
            spread: sd(present.map(scaled)),
            is_imputed: imputed.column(time).iter().all(|&flag| flag != 0.0),
        }
    };
    Combined {
        points: (0..ridges.ncols()).map(point).collect(),
    }
}

/// Missing where a ridge is, since the rest would pass for the whole.
pub fn sum(ridges: ArrayView2<f64>, imputed: ArrayView2<f64>) -> Combined {
    let point = |time: usize| Point {
        value: ridges.column(time).sum(),
        spread: f64::NAN,
        is_imputed: imputed.column(time).iter().all(|&flag| flag != 0.0),
    };
    Combined {
        points: (0..ridges.ncols()).map(point).collect(),
    }
}

/// The plain mean of the scaled ridges where they were tracked, each first lifted so that it is not negative.
pub fn combine_as_published(ridges: ArrayView2<f64>, imputed: ArrayView2<f64>) -> Combined {
    let mut tracked: Array2<f64> = Zip::from(ridges)
        .and(imputed)
        .map_collect(|&value, &flag| if flag == 1.0 { f64::NAN } else { value });
    for mut ridge in tracked.rows_mut() {
        ridge -= ridge.iter().copied().fold(0.0, f64::min);
    }
    let means = shared_means(tracked.view());
    let tallest = means.iter().copied().fold(0.0, f64::max);
    let point = |time: usize| {
        let scaled = (0..means.len())
            .filter(|&ridge| means[ridge] > 0.0)
            .map(|ridge| tracked[[ridge, time]] * tallest / means[ridge]);
        Point {
            value: mean(scaled.clone()),
            spread: sd(scaled),
            is_imputed: false,
        }
    };
    Combined {
        points: (0..ridges.ncols()).map(point).collect(),
    }
}

/// Each ridge's mean over the times that the most ridges cover.
fn shared_means(ridges: ArrayView2<f64>) -> Vec<f64> {
    let cover = |time: usize| {
        ridges
            .column(time)
            .iter()
            .filter(|value| !value.is_nan())
            .count()
    };
    let most = (0..ridges.ncols()).map(cover).max().unwrap_or(0);
    let shared: Vec<usize> = (0..ridges.ncols())
        .filter(|&time| cover(time) == most)
        .collect();
    ridges
        .rows()
        .into_iter()
        .map(|ridge| mean(shared.iter().map(|&time| ridge[time])))
        .collect()
}

impl Combined {
    pub fn join(parts: impl Iterator<Item = Self>) -> Self {
        Self {
            points: parts.flat_map(|part| part.points).collect(),
        }
    }

    /// Each ridge's correlation with the compound.
    pub fn agreements(&self, ridges: ArrayView2<f64>) -> Vec<f64> {
        let agreement = |ridge: usize| {
            correlation(
                (0..ridges.ncols()).map(|time| (ridges[[ridge, time]], self.points[time].value)),
            )
        };
        (0..ridges.nrows()).map(agreement).collect()
    }
}

/// The mean of `reference / standard` from the start until either last exceeds `threshold` of its maximum.
pub fn calibration(reference: &[f64], standard: &[f64], threshold: f64) -> Option<f64> {
    let last_high = |curve: &[f64]| {
        let bar = threshold * curve.iter().copied().fold(0.0, f64::max);
        curve.iter().rposition(|&value| value > bar)
    };
    let end = last_high(reference)?.min(last_high(standard)?);
    let usable = (0..=end).filter(|&time| standard[time] > 0.0);
    Some(mean(usable.map(|time| reference[time] / standard[time])))
        .filter(|&factor| factor > 0.0 && factor.is_finite())
}
