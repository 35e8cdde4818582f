//! A solver for stiff, autonomous differential equations.
//!
//! The method is RODAS, a Rosenbrock method of order 4 with an error estimate of order 3: Hairer
//! and Wanner (1996), Solving Ordinary Differential Equations II, section VI.4.

use crate::numerics::simd::{add_scaled, dot};

const MAX_STEPS: usize = 100_000;
const GAMMA: f64 = 0.25;
/// How earlier stages move the state at which a stage takes its rates.
const SHIFTS: [&[f64]; 6] = [
    &[],
    &[1.544],
    &[0.9466785280815826, 0.2557011698983284],
    &[3.314825187068521, 2.896124015972201, 0.9986419139977817],
    &[
        1.221224509226641,
        6.019134481288629,
        12.53708332932087,
        -0.687886036105895,
    ],
    &[
        1.221224509226641,
        6.019134481288629,
        12.53708332932087,
        -0.687886036105895,
        1.0,
    ],
];
/// How earlier stages, divided by the step, join those rates.
const COUPLINGS: [&[f64]; 6] = [
    &[],
    &[-5.6688],
    &[-2.430093356833875, -0.2063599157091915],
    &[-0.1073529058151375, -9.594562251023355, -20.47028614809616],
    &[
        7.496443313967647,
        -10.24680431464352,
        -33.99990352819905,
        11.7089089320616,
    ],
    &[
        8.083246795921522,
        -7.981132988064893,
        -31.52159432874371,
        16.31930543123136,
        -6.058818238834054,
    ],
];

/// Both methods add to a buffer of zeros.
pub trait System {
    fn rates(&self, state: &[f64], rates: &mut [f64]);
    /// Row by row: the derivatives of each rate by each part of the state.
    fn jacobian(&self, state: &[f64], jacobian: &mut [f64]);
}

#[derive(Debug, Clone, Copy)]
pub struct Tolerance {
    pub relative: f64,
    pub absolute: f64,
}

/// The solution could not be followed beyond this time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stalled(pub f64);

/// The state at each of the rising `times`, from `start` at the first of them.
pub fn solve(
    system: &dyn System,
    start: &[f64],
    times: &[f64],
    tolerance: Tolerance,
) -> Result<Vec<Vec<f64>>, Stalled> {
    let (mut state, mut states) = (start.to_vec(), vec![start.to_vec()]);
    let (mut step, mut step_count) = (f64::INFINITY, 0);
    for interval in times.windows(2) {
        let mut left = interval[1] - interval[0];
        while left > 0.0 {
            step_count += 1;
            if step_count > MAX_STEPS + times.len() {
                return Err(Stalled(interval[1] - left));
            }
            let taken = step.min(left);
            let (next, error) = advance(system, &state, taken, tolerance);
            // An error that is not a number shrinks the step too.
            let change = 0.9 / error.sqrt().sqrt();
            step = taken
                * if error.is_nan() {
                    0.2
                } else {
                    change.clamp(0.2, 6.0)
                };
            if error <= 1.0 {
                (state, left) = (next, left - taken);
            }
        }
        states.push(state.clone());
    }
    Ok(states)
}

/// The state one step on, and its error in units of the tolerance.
fn advance(system: &dyn System, state: &[f64], step: f64, tolerance: Tolerance) -> (Vec<f64>, f64) {
    let size = state.len();
    let mut matrix = vec![0.0; size * size];
    system.jacobian(state, &mut matrix);
    matrix.iter_mut().for_each(|entry| *entry = -*entry);
    (0..size).for_each(|row| matrix[row * size + row] += 1.0 / (GAMMA * step));
    let factors = Lu::new(matrix, size);

    let (mut stages, mut point) = (Vec::<Vec<f64>>::new(), Vec::new());
    for (shifts, couplings) in SHIFTS.into_iter().zip(COUPLINGS) {
        point = state.to_vec();
        for (stage, &shift) in stages.iter().zip(shifts) {
            add_scaled(&mut point, shift, stage);
        }
        let mut rates = vec![0.0; size];
        system.rates(&point, &mut rates);
        for (stage, coupling) in stages.iter().zip(couplings) {
            add_scaled(&mut rates, coupling / step, stage);
        }
        stages.push(factors.solve(&rates));
    }
    // The last stage starts from the solution of order 3, so it is also the error.
    let errors = &stages[5];
    add_scaled(&mut point, 1.0, errors);
    let squared = |at: usize| {
        let size = state[at].abs().max(point[at].abs());
        (errors[at] / (tolerance.absolute + tolerance.relative * size)).powi(2)
    };
    let error = ((0..size).map(squared).sum::<f64>() / size as f64).sqrt();
    (point, error)
}

/// Gaussian elimination with row pivoting. It skips zeros, of which a reaction network has many.
struct Lu {
    factors: Vec<f64>,
    order: Vec<usize>,
}

impl Lu {
    fn new(mut factors: Vec<f64>, size: usize) -> Self {
        let mut order: Vec<usize> = (0..size).collect();
        for column in 0..size {
            let magnitude = |row: &usize| factors[row * size + column].abs();
            let largest = (column..size).max_by(|a, b| magnitude(a).total_cmp(&magnitude(b)));
            if let Some(row) = largest.filter(|&row| row != column) {
                order.swap(row, column);
                (0..size).for_each(|at| factors.swap(row * size + at, column * size + at));
            }
            let (above, below) = factors.split_at_mut((column + 1) * size);
            let pivot = &above[column * size + column..];
            for row in below.chunks_mut(size).filter(|row| row[column] != 0.0) {
                row[column] /= pivot[0];
                let factor = -row[column];
                add_scaled(&mut row[column + 1..], factor, &pivot[1..]);
            }
        }
        Self { factors, order }
    }

    fn solve(&self, right: &[f64]) -> Vec<f64> {
        let mut solution: Vec<f64> = self.order.iter().map(|&row| right[row]).collect();
        let rows = self.factors.chunks(right.len()).enumerate();
        for (at, row) in rows.clone() {
            solution[at] -= dot(&row[..at], &solution[..at]);
        }
        for (at, row) in rows.rev() {
            solution[at] = (solution[at] - dot(&row[at + 1..], &solution[at + 1..])) / row[at];
        }
        solution
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TIGHT: Tolerance = Tolerance {
        relative: 1e-8,
        absolute: 1e-12,
    };

    struct Robertson;

    impl System for Robertson {
        fn rates(&self, y: &[f64], rates: &mut [f64]) {
            let (first, second) = (0.04 * y[0] - 1e4 * y[1] * y[2], 3e7 * y[1] * y[1]);
            rates.copy_from_slice(&[-first, first - second, second]);
        }

        fn jacobian(&self, y: &[f64], jacobian: &mut [f64]) {
            let (b, c, d) = (1e4 * y[2], 1e4 * y[1], 6e7 * y[1]);
            jacobian.copy_from_slice(&[-0.04, b, c, 0.04, -b - d, -c, 0.0, d, 0.0]);
        }
    }

    /// y' = y², whose solution from 1 is 1 / (1 - t).
    struct Square;

    impl System for Square {
        fn rates(&self, y: &[f64], rates: &mut [f64]) {
            rates[0] = y[0] * y[0];
        }

        fn jacobian(&self, y: &[f64], jacobian: &mut [f64]) {
            jacobian[0] = 2.0 * y[0];
        }
    }

    #[test]
    fn robertsons_stiff_problem_has_its_known_solution() {
        let states = solve(&Robertson, &[1.0, 0.0, 0.0], &[0.0, 40.0], TIGHT).unwrap();
        for (found, known) in states[1]
            .iter()
            .zip([0.7158270687, 9.185534765e-6, 0.2841637457])
        {
            assert!((found / known - 1.0).abs() < 1e-6, "{found} {known}");
        }
    }

    #[test]
    fn the_error_of_a_step_falls_with_its_fifth_power() {
        let error = |step: f64| advance(&Square, &[1.0], step, TIGHT).0[0] - 1.0 / (1.0 - step);
        let order = (error(0.02) / error(0.01)).log2();
        assert!(order > 4.8, "{order}");
    }

    #[test]
    fn a_state_that_is_not_a_number_stalls() {
        assert_eq!(
            solve(&Square, &[f64::NAN], &[0.0, 1.0], TIGHT),
            Err(Stalled(0.0))
        );
    }
}
