//! The numerics of preparing a feature table: drift, missing values and outlying samples.
//!
//! Matrices have a row for each feature and a column for each sample, and NaN where a value is missing.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

use crate::numerics::moments::{mean, sd};
use crate::numerics::order::{median_of, robust_sd};

/// Cleveland's (1979) robust local linear regression, held level beyond its points.
pub struct Loess {
    points: Vec<(f64, f64)>,
    trust: Vec<f64>,
    neighbours: usize,
}

impl Loess {
    /// Needs at least two points. Each fit rests on the nearest `span` of them, and on five or more.
    pub fn new(points: Vec<(f64, f64)>, span: f64) -> Self {
        let neighbours = ((span * points.len() as f64).ceil() as usize)
            .max(5)
            .min(points.len());
        let mut fit = Self {
            trust: vec![1.0; points.len()],
            points,
            neighbours,
        };
        for _ in 0..2 {
            let errors = fit.errors();
            let far = (6.0 * median_of(errors.iter().copied())).max(1e-9);
            fit.trust = errors
                .iter()
                .map(|error| (1.0 - (error / far).powi(2)).max(1e-3).powi(2))
                .collect();
        }
        fit
    }

    /// The x of a point that the fit ignores, and that lies twice as far from it as any other.
    pub fn wild_point(&self) -> Option<f64> {
        let errors = self.errors();
        let is_alone = |point: usize| {
            errors
                .iter()
                .filter(|&&other| 2.0 * other > errors[point])
                .count()
                == 1
        };
        let wild = (0..errors.len()).find(|&point| self.trust[point] < 1e-3 && is_alone(point))?;
        Some(self.points[wild].0)
    }

    /// A wild point at an end draws the fit to itself, so each point is judged by the others.
    fn errors(&self) -> Vec<f64> {
        let error = |(point, &(x, y)): (usize, &(f64, f64))| (y - self.fit(x, Some(point))).abs();
        self.points.iter().enumerate().map(error).collect()
    }

    /// Whether it foretells each of its points from the others better than their median does.
    pub fn beats_a_level(&self) -> bool {
        let level_error = |point: usize| {
            let others = (0..self.points.len()).filter(|&other| other != point);
            (self.points[point].1 - median_of(others.map(|other| self.points[other].1))).abs()
        };
        self.errors().iter().sum::<f64>() < (0..self.points.len()).map(level_error).sum()
    }

    pub fn at(&self, x: f64) -> f64 {
        self.fit(x, None)
    }

    fn fit(&self, x: f64, left_out: Option<usize>) -> f64 {
        let xs = || self.points.iter().map(|point| point.0);
        let x = x.clamp(xs().fold(f64::MAX, f64::min), xs().fold(f64::MIN, f64::max));
        let mut distances: Vec<f64> = xs().map(|known| (known - x).abs()).collect();
        // A little further than the last neighbour, so that it too has a weight.
        let reach = *distances
            .select_nth_unstable_by(self.neighbours - 1, f64::total_cmp)
            .1
            * 1.01;
        let [mut total, mut sum_x, mut sum_y, mut sum_xx, mut sum_xy] = [0.0; 5];
        for (point, (&(known, y), trust)) in self.points.iter().zip(&self.trust).enumerate() {
            let offset = (known - x) / reach.max(f64::MIN_POSITIVE);
            if offset.abs() < 1.0 && Some(point) != left_out {
                let weight = trust * (1.0 - offset.abs().powi(3)).powi(3);
                total += weight;
                sum_x += weight * offset;
                sum_y += weight * y;
                sum_xx += weight * offset * offset;
                sum_xy += weight * offset * y;
            }
        }
        let spread = sum_xx - sum_x * sum_x / total;
        let slope = if spread > 1e-6 * total {
            (sum_xy - sum_x * sum_y / total) / spread
        } else {
            0.0
        };
        (sum_y - slope * sum_x) / total
    }
}

/// What stands for a value below a feature's detection: half its least value, or that value if it is not positive.
pub fn below_detection(row: &[f64], log_base: Option<f64>) -> f64 {
    let least = row.iter().copied().fold(f64::NAN, f64::min);
    match log_base {
        Some(base) => least - 1.0 / libm::log2(base),
        None => least.min(least / 2.0),
    }
}

/// With `level` in place of each missing value.
pub fn filled(row: &[f64], level: f64) -> Vec<f64> {
    row.iter()
        .map(|&value| if value.is_nan() { level } else { value })
        .collect()
}

/// For each missing cell, the feature's mean in the `count` nearest samples that have it.
pub fn from_neighbours(values: ArrayView2<f64>, count: usize) -> Array2<f64> {
    fill_by_nearest(values, |feature, nearest| {
        let others = nearest.iter().map(|&other| values[[feature, other]]);
        mean(others.filter(|value| !value.is_nan()).take(count))
    })
}

/// Fills each missing cell, whether its value lay below detection or was lost by accident.
///
/// A sample that `is_blank`, or that lacks much, gets each feature's level in `lows`. Any other gets the median of
/// its three nearest samples, whose own gaps count as low, so a gap that similar samples share stays low.
pub fn fill_gaps(
    values: ArrayView2<f64>,
    lows: &[f64],
    is_blank: impl Fn(usize) -> bool,
) -> Array2<f64> {
    const MAX_ACCIDENTAL_SHARE: f64 = 1.0 / 3.0;
    let mut values = values.to_owned();
    for (sample, mut column) in values.columns_mut().into_iter().enumerate() {
        let gaps = column.iter().filter(|value| value.is_nan()).count();
        if is_blank(sample) || gaps as f64 > MAX_ACCIDENTAL_SHARE * lows.len() as f64 {
            column
                .iter_mut()
                .zip(lows)
                .for_each(|(value, &low)| *value = value.max(low));
        }
    }
    fill_by_nearest(values.view(), |feature, nearest| {
        let others = nearest
            .iter()
            .take(3)
            .map(|&other| values[[feature, other]]);
        median_of(others.map(|value| value.max(lows[feature]))).max(lows[feature])
    })
}

/// Fills each missing cell by `guess(feature, others)`, which gets the other samples from the nearest on.
///
/// The distance is the mean squared difference over the standardised features that two samples share.
fn fill_by_nearest(
    values: ArrayView2<f64>,
    guess: impl Fn(usize, &[usize]) -> f64 + Sync,
) -> Array2<f64> {
    /// The samples whose distances one matrix product computes.
    const BLOCK: usize = 64;
    let (features, samples) = values.dim();
    let [mut scores, mut known] = [(); 2].map(|()| Array2::<f64>::zeros((samples, features)));
    for (feature, row) in values.rows().into_iter().enumerate() {
        let (centre, spread) = (mean(row.iter().copied()), sd(row.iter().copied()));
        for (sample, value) in row
            .iter()
            .enumerate()
            .filter(|(_, value)| spread > 0.0 && !value.is_nan())
        {
            (scores[[sample, feature]], known[[sample, feature]]) =
                ((value - centre) / spread, 1.0);
        }
    }
    let squares = &scores * &scores;
    let has_gaps = |&sample: &usize| values.column(sample).iter().any(|value| value.is_nan());
    let patchy = Vec::from_iter((0..samples).filter(has_gaps));
    let fill_block = |block: &[usize]| {
        let sums = |own: &Array2<f64>, all: &Array2<f64>| own.select(Axis(0), block).dot(&all.t());
        let differences =
            sums(&squares, &known) + sums(&known, &squares) - 2.0 * sums(&scores, &scores);
        let distances = differences / sums(&known, &known);
        let column = |(&sample, distances): (&usize, ArrayView1<f64>)| {
            let mut nearest = Vec::from_iter(
                (0..samples).filter(|&other| other != sample && !distances[other].is_nan()),
            );
            nearest.sort_by(|&a, &b| distances[a].total_cmp(&distances[b]));
            let cell = |(feature, &value): (usize, &f64)| {
                if value.is_nan() {
                    guess(feature, &nearest)
                } else {
                    value
                }
            };
            Array1::from_iter(values.column(sample).iter().enumerate().map(cell))
        };
        Vec::from_iter(block.iter().zip(distances.rows()).map(column))
    };
    let columns: Vec<Array1<f64>> = patchy.par_chunks(BLOCK).flat_map_iter(fill_block).collect();
    let mut complete = values.to_owned();
    for (&sample, column) in patchy.iter().zip(&columns) {
        complete.column_mut(sample).assign(column);
    }
    complete
}

/// How unusually far each sample is from its peers, as a robust z-score; NaN for a sample in no group.
///
/// Each group is some samples and their peers. A sample's distance is the mean over the features of its absolute
/// residual from the peers' median, in robust standard deviations and on logarithms where all values are positive.
pub fn outlier_scores(values: ArrayView2<f64>, groups: &[(Vec<usize>, Vec<usize>)]) -> Vec<f64> {
    /// Among fewer peers, a sample would pull their median towards itself.
    const MANY: usize = 12;
    /// So that no single feature makes an outlier.
    const MAX_RESIDUAL: f64 = 8.0;
    /// Distances that differ by a tenth are never unusual, however alike the others are.
    const MIN_SPREAD: f64 = 0.1;
    let residuals = |feature: usize| {
        let mut row = values.row(feature).to_vec();
        if !row.iter().any(|&value| value <= 0.0) {
            row.iter_mut().for_each(|value| *value = libm::log(*value));
        }
        let mut residuals = vec![f64::NAN; row.len()];
        for (members, peers) in groups.iter().filter(|(members, _)| !members.is_empty()) {
            let centre = |without: Option<usize>| {
                median_of(
                    peers
                        .iter()
                        .filter(|&&peer| Some(peer) != without)
                        .map(|&peer| row[peer]),
                )
            };
            let shared = (peers.len() >= MANY).then(|| centre(None));
            for &sample in members {
                residuals[sample] = row[sample] - shared.unwrap_or_else(|| centre(Some(sample)));
            }
        }
        let spread = robust_sd(&residuals);
        let sized = |residual: &f64| {
            if spread > 0.0 {
                (residual.abs() / spread).clamp(0.0, MAX_RESIDUAL)
            } else {
                f64::NAN
            }
        };
        residuals.iter().map(sized).collect()
    };
    let rows: Vec<Vec<f64>> = (0..values.nrows()).into_par_iter().map(residuals).collect();
    let distances: Vec<f64> = (0..values.ncols())
        .map(|sample| libm::log(mean(rows.iter().map(|row| row[sample]))))
        .collect();
    let (centre, spread) = (
        median_of(distances.iter().copied()),
        robust_sd(&distances).max(MIN_SPREAD),
    );
    distances
        .iter()
        .map(|distance| (distance - centre) / spread)
        .collect()
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn a_local_fit_follows_a_line_past_a_wild_point_and_stops_at_its_ends() {
        let point = |x: i32| {
            (
                f64::from(x),
                if x == 7 {
                    9.0
                } else {
                    0.1 * f64::from(x) + 0.001 * f64::from(x % 2)
                },
            )
        };
        let fit = Loess::new((0..16).map(point).collect(), 0.75);
        for (x, y) in [(0.0, 0.0), (6.5, 0.65), (15.0, 1.5), (40.0, 1.5)] {
            assert!((fit.at(x) - y).abs() < 0.01, "{} at {x}", fit.at(x));
        }
    }

    #[test]
    fn a_gap_is_filled_from_the_nearest_samples_that_have_the_feature() {
        let values = array![
            [1.0, 1.1, 1.2, 1.3, 9.0],
            [f64::NAN, f64::NAN, 4.0, 6.0, 100.0]
        ];
        assert_eq!(
            from_neighbours(values.view(), 2).row(1).to_vec(),
            [5.0, 5.0, 4.0, 6.0, 100.0]
        );
    }
}
