//! A smooth baseline through the stretches of a spectrum that hold no line, whether lines point up or down.
//!
//! The spectrum is cut into short blocks. Those that scatter no more than noise does are joined by a Whittaker
//! smoother (Eilers 2003), and those that then lie far from it, in the tails of lines, lose their weight.

use std::f64::consts::TAU;

use crate::numerics::order::{quantile, robust_sd};

const BLOCKS_PER_WIDTH: f64 = 32.0;
const MIN_POINTS_PER_BLOCK: usize = 8;
/// A block is quiet if it scatters at most this many times as much as the quietest fifth do.
const QUIET: f64 = 2.0;
/// Tukey's constant, in robust standard deviations.
const FAR: f64 = 4.685;
const ROUNDS: usize = 8;

/// The baseline at each point. It follows rolls that are longer than `width` points.
/// Points that are not `is_live` say nothing of it. `None` if too few are.
pub fn baseline(values: &[f64], is_live: &[bool], width: f64) -> Option<Vec<f64>> {
    let size = ((width / BLOCKS_PER_WIDTH) as usize).max(MIN_POINTS_PER_BLOCK);
    let block = |(values, is_live): (&[f64], &[bool])| {
        let mean = values.iter().sum::<f64>() / size as f64;
        let scatter = values
            .iter()
            .map(|value| (value - mean).powi(2))
            .sum::<f64>()
            .sqrt();
        (
            mean,
            is_live.iter().all(|&is_live| is_live).then_some(scatter),
        )
    };
    let blocks = values.chunks_exact(size).zip(is_live.chunks_exact(size));
    let (means, scatters): (Vec<f64>, Vec<Option<f64>>) = blocks.map(block).unzip();
    let most = QUIET * quantile(&mut Vec::from_iter(scatters.iter().flatten().copied()), 0.2);
    let is_quiet = |&block: &usize| scatters[block].is_some_and(|scatter| scatter <= most);
    let quiet: Vec<usize> = (0..means.len()).filter(is_quiet).collect();
    if quiet.len() < 4 {
        return None;
    }

    // At this stiffness a wave of length `width` is followed by half.
    let stiffness = (width / size as f64 / TAU).powi(4);
    let mut weights = vec![0.0; means.len()];
    quiet.iter().for_each(|&block| weights[block] = 1.0);
    let mut fit = whittaker(&means, &weights, stiffness);
    for _ in 0..ROUNDS {
        let residuals: Vec<f64> = quiet
            .iter()
            .map(|&block| means[block] - fit[block])
            .collect();
        let far = (FAR * robust_sd(&residuals)).max(f64::MIN_POSITIVE);
        for (&block, residual) in quiet.iter().zip(residuals) {
            weights[block] = (1.0 - (residual / far).powi(2)).max(1e-3).powi(2);
        }
        fit = whittaker(&means, &weights, stiffness);
    }
    let at_point = |point: usize| {
        let position = (point as f64 + 0.5) / size as f64 - 0.5;
        let before = (position as usize).min(fit.len() - 2);
        fit[before] + (position - before as f64) * (fit[before + 1] - fit[before])
    };
    Some((0..values.len()).map(at_point).collect())
}

/// Minimises the weighted squared residuals plus `stiffness` times the squared second differences.
fn whittaker(values: &[f64], weights: &[f64], stiffness: f64) -> Vec<f64> {
    // Each row of the symmetric system, from its diagonal rightwards.
    let mut bands: Vec<[f64; 3]> = weights.iter().map(|&weight| [weight, 0.0, 0.0]).collect();
    let difference = [1.0, -2.0, 1.0];
    for start in 0..values.len() - 2 {
        for row in 0..3 {
            for column in row..3 {
                bands[start + row][column - row] +=
                    stiffness * difference[row] * difference[column];
            }
        }
    }
    let mut solution: Vec<f64> = values
        .iter()
        .zip(weights)
        .map(|(value, weight)| value * weight)
        .collect();
    let below = |row: usize| 1..3.min(values.len() - row);
    for row in 0..values.len() {
        let pivot = bands[row];
        for down in below(row) {
            let factor = pivot[down] / pivot[0];
            for column in down..3 {
                bands[row + down][column - down] -= factor * pivot[column];
            }
            solution[row + down] -= factor * solution[row];
        }
    }
    for row in (0..values.len()).rev() {
        let known: f64 = below(row)
            .map(|down| bands[row][down] * solution[row + down])
            .sum();
        solution[row] = (solution[row] - known) / bands[row][0];
    }
    solution
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_distr::StandardNormal;

    use super::*;

    #[test]
    fn the_smoother_satisfies_its_normal_equations() {
        let values = [3.0, 1.0, 4.0, 1.0, 5.0, 9.0, 2.0];
        let weights = [1.0, 0.0, 2.0, 0.5, 0.0, 1.0, 1.0];
        let fit = whittaker(&values, &weights, 1.5);
        let mut gradient: Vec<f64> = (0..7)
            .map(|at| weights[at] * (fit[at] - values[at]))
            .collect();
        for at in 0..5 {
            let bend = 1.5 * (fit[at] - 2.0 * fit[at + 1] + fit[at + 2]);
            for (offset, sign) in [1.0, -2.0, 1.0].into_iter().enumerate() {
                gradient[at + offset] += sign * bend;
            }
        }
        assert!(gradient.iter().all(|slope| slope.abs() < 1e-12));
    }

    #[test]
    fn a_roll_is_found_under_lines_of_both_signs() {
        let mut random = crate::random::stream(1, "baseline");
        let roll = |point: usize| 30.0 * (point as f64 / 1500.0).sin() - 20.0;
        let lines = [
            (900.0, 300.0),
            (930.0, 200.0),
            (3000.0, -150.0),
            (6100.0, 500.0),
        ];
        let value = |point: usize| {
            let line =
                |&(at, height): &(f64, f64)| height / (1.0 + ((point as f64 - at) / 3.0).powi(2));
            roll(point)
                + lines.iter().map(line).sum::<f64>()
                + random.sample::<f64, _>(StandardNormal)
        };
        let found = baseline(&Vec::from_iter((0..8000).map(value)), &[true; 8000], 800.0).unwrap();
        let worst = (0..8000)
            .map(|point| (found[point] - roll(point)).abs())
            .fold(0.0, f64::max);
        assert!(worst < 1.5, "{worst}");
    }
}
