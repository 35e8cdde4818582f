//! Small corrections: to a compound's shifts, couplings and widths, and to the line shape and the pH of the spectrum.

use ndarray::Array2;

use super::{Fit, Placed};
use crate::nmr::signature::Signature;
use crate::numerics::linalg::Cholesky;
use crate::numerics::simd::{add_scaled, dot};
use crate::quantify::band::{LineShape, Trace, USUAL_WIDTH, WIDTHS, blurred};
use crate::quantify::solve::Normal;

/// In Hz: how far the library's couplings are typically off.
const COUPLING_ERROR: f64 = 0.4;
/// Of a width that is one step from the usual one. It grows with the square.
const WIDTH_COST: f64 = 0.004;
/// The cost of a shift or a coupling that is one typical error from that of the library.
const PRIOR_STRENGTH: f64 = 0.004;

impl Fit<'_> {
    /// What `placed`, which is not in the fit, would gain.
    fn gain(&self, placed: &Placed) -> f64 {
        let traces = Vec::from_iter(placed.traces.iter().map(|trace| (0, trace)));
        let normal = Normal::new(&traces, 1, &self.residual, &self.weights);
        placed.amount * (2.0 * normal.right[0] - placed.amount * normal.gram[[0, 0]])
    }

    pub fn refine_widths(&self, placed: &mut Placed) {
        for (multiplet, trace) in placed.signature.multiplets.iter().zip(&mut placed.traces) {
            let own = placed.widths[multiplet.groups[0]];
            let tried = (own.saturating_sub(2)..(own + 3).min(WIDTHS.len())).map(|width| {
                let trace = Trace::of(
                    multiplet.lines.iter().copied(),
                    self.band.grid,
                    &self.kernels[width],
                );
                // The shape decides, since the amount was fitted at the old width.
                let overlap = self.overlap(&trace);
                let amount = overlap
                    .amount()
                    .clamp(0.7 * placed.amount, 1.4 * placed.amount);
                (
                    overlap.gain(amount) - WIDTH_COST * (width as f64 - USUAL_WIDTH as f64).powi(2),
                    width,
                    trace,
                )
            });
            if let Some((_, width, best)) = tried.max_by(|a, b| a.0.total_cmp(&b.0)) {
                multiplet
                    .groups
                    .iter()
                    .for_each(|&group| placed.widths[group] = width);
                *trace = best;
            }
        }
    }

    /// Gauss-Newton steps on every shift and coupling, each with an exact simulation.
    pub fn refine_spins(&self, placed: &mut Placed, expectation: &[(f64, f64)], steps: usize) {
        let compound = &self.library[placed.compound].compound;
        let priors = Vec::from_iter(
            expectation.iter().copied().chain(
                compound
                    .couplings
                    .iter()
                    .map(|pair| (pair.1, COUPLING_ERROR)),
            ),
        );

        let terms = |signature: &Signature| [&signature.shifts[..], &signature.couplings].concat();
        let worth = |placed: &Placed| {
            let terms = terms(&placed.signature).into_iter().zip(&priors);
            self.gain(placed)
                - PRIOR_STRENGTH
                    * terms
                        .map(|(term, prior)| ((term - prior.0) / prior.1).powi(2))
                        .sum::<f64>()
        };
        // Moving a multiplet as a whole left its lines as they were where it was simulated.
        placed.signature = Signature::new(
            compound,
            placed.signature.shifts.clone(),
            placed.signature.couplings.clone(),
        );
        self.draw(placed);
        let (mut best, mut damping) = (worth(placed), 0.02);
        for _ in 0..steps {
            let Some(step) = self.spin_step(placed, &priors, damping) else {
                return;
            };
            let mut moved = Vec::from_iter(
                terms(&placed.signature)
                    .iter()
                    .zip(&step)
                    .map(|(term, step)| term + step),
            );
            let couplings = moved.split_off(expectation.len());
            let amount = placed.amount * (1.0 + step[priors.len()]).clamp(0.5, 2.0);
            let mut tried = Placed {
                signature: Signature::new(compound, moved, couplings),
                amount,
                ..placed.clone()
            };
            self.draw(&mut tried);
            let reached = worth(&tried);
            if reached > best {
                let is_settled = reached < best + 0.01;
                (*placed, best, damping) = (tried, reached, damping / 3.0);
                if is_settled {
                    return;
                }
            } else {
                damping = 10.0 * damping.max(0.02);
            }
        }
    }

    /// The change of each shift and coupling, and last the share by which the amount changes.
    fn spin_step(&self, placed: &Placed, priors: &[(f64, f64)], damping: f64) -> Option<Vec<f64>> {
        let (grid, last) = (self.band.grid, priors.len());
        let mut slopes = Vec::new();
        for multiplet in &placed.signature.multiplets {
            let kernel = &self.kernels[placed.widths[multiplet.groups[0]]];
            let at = |point: usize| kernel.get(point).copied().unwrap_or(0.0);
            let turned = Vec::from_iter(
                (0..kernel.len())
                    .map(|point| (at(point.wrapping_sub(1)) - at(point + 1)) / (2.0 * grid.step)),
            );
            for (term, areas) in &multiplet.slopes {
                slopes.push((
                    *term,
                    Trace::of(
                        multiplet
                            .lines
                            .iter()
                            .map(|line| line.0)
                            .zip(areas.iter().copied()),
                        grid,
                        &turned,
                    ),
                ));
            }
        }
        let traces = slopes
            .iter()
            .map(|(term, trace)| (*term, trace))
            .chain(placed.traces.iter().map(|trace| (last, trace)));
        let Normal { gram, right } = Normal::new(
            &Vec::from_iter(traces),
            last + 1,
            &self.residual,
            &self.weights,
        );
        let amount = placed.amount;
        let mut right = Array2::from_shape_fn((last + 1, 1), |(term, _)| {
            amount * (right[term] - amount * gram[[term, last]])
        });
        let mut gram = gram * (amount * amount);
        let terms = placed
            .signature
            .shifts
            .iter()
            .chain(&placed.signature.couplings);
        for (term, (value, prior)) in terms.zip(priors).enumerate() {
            let precision = PRIOR_STRENGTH / prior.1.powi(2);
            gram[[term, term]] = gram[[term, term]] * (1.0 + damping) + precision;
            right[[term, 0]] -= precision * (value - prior.0);
        }
        let step = Cholesky::new(gram.view()).ok()?.solve(right.view());
        let longest = self.width * grid.step;
        Some(
            step.iter()
                .map(|step| step.clamp(-longest, longest))
                .collect(),
        )
    }

    /// One line shape for all compounds, by a search along each of its parameters in turn.
    pub fn refine_shape(&mut self, rounds: usize) {
        let mut model = vec![0.0; self.residual.len()];
        for placed in &self.placed {
            for multiplet in &placed.signature.multiplets {
                Trace::of(multiplet.lines.iter().copied(), self.band.grid, &[1.0])
                    .add_to(&mut model, placed.amount);
            }
        }
        // The misfit is quadratic in the kernel, so its sums are taken once.
        let reach = self.kernels[USUAL_WIDTH].len() / 2;
        let powers = blurred(
            &Vec::from_iter(self.band.values.iter().map(|value| value * value)),
            4.0 * self.width,
        );
        let floor = (10.0 * self.band.noise).powi(2);
        let (mut gram, mut right) = (
            Array2::<f64>::zeros((2 * reach + 1, 2 * reach + 1)),
            vec![0.0; 2 * reach + 1],
        );
        for point in reach..model.len().saturating_sub(reach) {
            let fitted = self.band.values[point] - self.residual[point];
            if !self.band.is_live[point] || powers[point] < floor || fitted == 0.0 {
                continue;
            }
            let weight = (self.weights[point] / self.unit()).min(10.0 / powers[point]);
            let near = Vec::from_iter(model[point - reach..=point + reach].iter().rev().copied());
            add_scaled(&mut right, weight * self.band.values[point], &near);
            for (mut row, value) in gram.rows_mut().into_iter().zip(&near) {
                add_scaled(
                    row.as_slice_mut()
                        .expect("the matrix is in standard layout"),
                    weight * value,
                    &near,
                );
            }
        }
        let gain = |shape: &LineShape| {
            let full = self.band.kernel(shape, 1.0);
            let kernel = Vec::from_iter((0..=2 * reach).map(|at| {
                full.get((at + full.len() / 2).wrapping_sub(reach))
                    .copied()
                    .unwrap_or(0.0)
            }));
            let own: f64 = gram
                .rows()
                .into_iter()
                .zip(&kernel)
                .map(|(row, value)| {
                    value
                        * dot(
                            row.to_slice().expect("the matrix is in standard layout"),
                            &kernel,
                        )
                })
                .sum();
            dot(&right, &kernel).max(0.0).powi(2) / own
        };
        let mut shape = self.conditions.shape;
        let (mut best, mut size) = (gain(&shape), 0.15);
        for _ in 0..rounds {
            let (width, before) = (shape.width(), best);
            let moves = [
                [1.0, 0.0, 0.0, 0.0],
                [0.0, 0.4, 0.0, 0.0],
                [1.0, -0.4, 0.0, 0.0],
                [0.0, 0.0, 1.0, 0.0],
                [0.0, 0.0, 0.0, 1.0],
            ];
            for (change, sign) in moves
                .into_iter()
                .flat_map(|change| [(change, size), (change, -size)])
            {
                let tried = LineShape {
                    lorentzian: (shape.lorentzian + sign * change[0] * width).max(0.25 * width),
                    gaussian: (shape.gaussian + sign * change[1] * width).abs(),
                    tail: shape.tail + sign * change[2] * width,
                    phase: (shape.phase + sign * change[3] * 0.5).clamp(-0.5, 0.5),
                };
                if let reached = gain(&tried)
                    && reached > best
                {
                    (shape, best) = (tried, reached);
                }
            }
            if best == before {
                size /= 2.0;
            }
        }
        self.conditions.shape = shape;
        self.redraw();
    }
}
