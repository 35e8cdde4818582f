//! Fits the lines in a band around one path, with the rest of the model held.
//!
//! Paths and widths take Levenberg-Marquardt steps. For each trial the heights are solved row by
//! row, and the steps allow for how the heights will follow.

use super::WIDTH;
use super::heights::Solver;
use super::line::{Bend, Line, WIDTH_PRECISION, components};
use super::model::Model;
use super::shape::{Profile, add_scaled, dot};
use super::symmetric::{Symmetric, product};
use crate::numerics::simd::widened;

/// The heights of lines this near to the centre of the band are fitted.
pub const NEIGHBOURHOOD: f64 = 3.5 * WIDTH;
/// The paths and widths of lines that stay this near are fitted too.
const CORE: f64 = 2.6 * WIDTH;
/// The most that one step may change a log width, or a position in line widths.
const LONGEST_STEP: f64 = 0.4;

/// In radians. Beyond this, a line's dispersion pulls the spectrum beside it well down.
const IN_PHASE: f64 = 0.15;

pub struct Refit {
    pub lines: Vec<Line>,
    /// The residual by cosine in time. Judged row by row, noise would split good lines.
    pub slow: Vec<Profile>,
    /// The cost of the lines' widths and bends.
    pub prior: f64,
}

/// Fits `lines` around the path `centre`, as if the model's lines `old` were not there.
pub fn refit(
    model: &Model,
    centre: &[f64],
    old: &[usize],
    lines: Vec<Line>,
    iterations: usize,
) -> Refit {
    let band = widened!(Band::new(model, centre, old, &lines));
    let solve_heights = |lines| widened!(band.solve_heights(lines));
    let mut best = solve_heights(lines);
    let mut damping = 1e-4;
    for _ in 0..if band.free.is_empty() { 0 } else { iterations } {
        let (equations, cost) = (widened!(band.linearise(&best)), best.cost);
        for _ in 0..4 {
            let step = equations.solve(damping);
            let trial = step.map(|step| solve_heights(band.stepped(&best.lines, &step)));
            if let Some(trial) = trial.filter(|trial| trial.cost < cost) {
                best = trial;
                damping /= 5.0;
                break;
            }
            damping = 20.0 * damping + 2e-3;
        }
        if cost - best.cost < (2e-3 * cost).max(1.5) {
            break;
        }
    }
    Refit {
        slow: components(&model.timeline.cosines, &best.residuals),
        prior: band.cost(&[], &best.lines),
        lines: best.lines,
    }
}

struct Band<'a> {
    model: &'a Model<'a>,
    starts: Vec<usize>,
    /// By row, what the lines are to explain.
    signals: Vec<Profile>,
    /// By line and row, whether the height is fitted.
    is_near: Vec<Vec<bool>>,
    /// No line has a part on the far side of the baseline, so none can be taller than the spectrum.
    is_bounded: bool,
    free: Vec<Free>,
    /// The shape of the normal equations: see [`Symmetric::reset`].
    first_columns: Vec<usize>,
}

/// A line whose path and width are fitted, and their places among the unknowns.
struct Free {
    line: usize,
    path_unknowns: Vec<usize>,
    width_unknowns: Vec<usize>,
    bends: Vec<Bend>,
}

struct Trial {
    lines: Vec<Line>,
    residuals: Vec<Profile>,
    cost: f64,
}

impl<'a> Band<'a> {
    #[inline(always)]
    fn new(model: &'a Model, centre: &[f64], old: &[usize], lines: &[Line]) -> Self {
        let rows = 0..model.row_count();
        let starts: Vec<usize> = rows.map(|row| model.band_start(row, centre[row])).collect();
        let mut signals = model.residual_along(centre);
        for line in old.iter().map(|&index| &model.lines[index]) {
            for (row, signal) in signals.iter_mut().enumerate() {
                let profile = model.profile(line, row, starts[row]);
                add_scaled(signal, line.heights[row], &profile);
            }
        }
        let is_near = |line: &Line| line.distances(centre).map(|d| d < NEIGHBOURHOOD).collect();
        let is_free = |&index: &usize| {
            let inside = lines[index].distances(centre).filter(|&apart| apart < CORE);
            inside.count() as f64 > 0.8 * centre.len() as f64
        };
        let free: Vec<usize> = (0..lines.len()).filter(is_free).collect();

        // The positions of moving lines come first, row by row. Each then meets only unknowns of
        // the two rows before it, which keeps the equations narrow.
        let moving_count = free.iter().filter(|&&at| lines[at].is_moving()).count();
        let narrow = (0..moving_count * centre.len()).map(|at| at.saturating_sub(2 * moving_count));
        let mut first_columns: Vec<usize> = narrow.collect();
        let mut next_moving = 0;
        let place = |index: usize| {
            let (line, next) = (&lines[index], first_columns.len());
            let count = line.parameters().len();
            let (first, stride, first_width) = if line.is_moving() {
                next_moving += 1;
                (next_moving - 1, moving_count, next)
            } else {
                (next, 1, next + count)
            };
            first_columns.resize(first_width + line.width_coefficients.len(), 0);
            Free {
                line: index,
                path_unknowns: (first..).step_by(stride).take(count).collect(),
                width_unknowns: (first_width..first_columns.len()).collect(),
                bends: line.bends(&model.timeline),
            }
        };
        Self {
            model,
            starts,
            signals,
            is_near: lines.iter().map(is_near).collect(),
            is_bounded: model.shape.phase.abs() < IN_PHASE
                && lines.iter().all(|line| line.sign == model.grid.sign),
            free: free.into_iter().map(place).collect(),
            first_columns,
        }
    }

    fn ceiling(&self, line: &Line, row: usize) -> f64 {
        let model = self.model;
        match self.is_bounded {
            true => model.grid.ceiling(row, line.path[row] + model.shifts[row]),
            false => f64::INFINITY,
        }
    }

    #[inline(always)]
    fn solve_heights(&self, mut lines: Vec<Line>) -> Trial {
        let mut solver = Solver::default();
        let mut residuals = self.signals.clone();
        for (row, residual) in residuals.iter_mut().enumerate() {
            solver.lines.clear();
            for (index, line) in lines.iter_mut().enumerate() {
                let profile = self.model.profile(line, row, self.starts[row]);
                if self.is_near[index][row] {
                    line.heights[row] = 0.0;
                    solver.lines.push((index, profile));
                } else {
                    add_scaled(residual, -line.heights[row], &profile);
                }
            }
            solver.solve(residual, |index| self.ceiling(&lines[index], row));
            for &(index, height) in &solver.heights {
                lines[index].heights[row] = height;
            }
        }
        Trial {
            cost: self.cost(&residuals, &lines),
            lines,
            residuals,
        }
    }

    fn cost(&self, residuals: &[Profile], lines: &[Line]) -> f64 {
        let squares: f64 = residuals.iter().map(|row| dot(row, row)).sum();
        let prior = |free: &Free| lines[free.line].prior(&free.bends);
        squares / self.model.line_variance + self.free.iter().map(prior).sum::<f64>()
    }

    #[inline(always)]
    fn linearise(&self, trial: &Trial) -> Equations {
        let model = self.model;
        let mut equations = Equations::new(&self.first_columns);
        let mut solver = Solver::default();
        let mut changes: Vec<Change> = Vec::new();
        for (row, (first_coefficient, spline)) in model.timeline.spline.rows().enumerate() {
            let start = self.starts[row];
            solver.lines.clear();
            for (index, line) in trial.lines.iter().enumerate() {
                let is_free =
                    line.heights[row] > 0.0 && line.heights[row] < self.ceiling(line, row);
                if self.is_near[index][row] && is_free {
                    solver.lines.push((index, model.profile(line, row, start)));
                }
            }
            solver.factorise();
            changes.clear();
            for free in &self.free {
                let line = &trial.lines[free.line];
                let (position, log_width) = model.placement(line, row, start);
                let by_position = match line.is_moving() {
                    true => (&free.path_unknowns[row..], &[1.0][..]),
                    false => (&free.path_unknowns[first_coefficient..], spline),
                };
                let by_width = match line.has_free_width() {
                    true => (&free.width_unknowns[first_coefficient..], spline),
                    false => (&free.width_unknowns[..], &[1.0][..]),
                };
                let slopes = model.shape.slopes(position, log_width);
                for (slope, terms) in slopes.into_iter().zip([by_position, by_width]) {
                    changes.push(Change {
                        terms,
                        height: line.sign * line.heights[row],
                        absorbed: solver.project(&slope),
                        slope,
                    });
                }
            }
            for change in &changes {
                let scale = change.height / model.line_variance;
                let pull = scale * dot(&change.slope, &trial.residuals[row]);
                equations.add_pull(change.terms, pull);
            }
            for (index, change) in changes.iter().enumerate() {
                for (other_index, other) in changes[..=index].iter().enumerate() {
                    let absorbed = product(&change.absorbed, &other.absorbed);
                    let overlap = dot(&change.slope, &other.slope) - absorbed;
                    let curvature = change.height * other.height * overlap / model.line_variance;
                    equations.add_curvature(change.terms, other.terms, curvature);
                    if other_index < index {
                        equations.add_curvature(other.terms, change.terms, curvature);
                    }
                }
            }
        }
        equations.scales = (0..self.first_columns.len())
            .map(|unknown| *equations.curvatures.at(unknown, unknown))
            .collect();
        self.add_priors(&mut equations, &trial.lines);
        equations
    }

    fn add_priors(&self, equations: &mut Equations, lines: &[Line]) {
        for free in &self.free {
            let line = &lines[free.line];
            let mut add = |bend: &Bend, parameters: &[f64], unknowns: &[usize]| {
                let size = bend.size(parameters);
                let weight = 1.0 / (1.0 + size * size / 4.0);
                let terms = (&unknowns[bend.first..], &bend.weights[..]);
                equations.add_curvature(terms, terms, weight);
                equations.add_pull(terms, -weight * size);
            };
            for bend in &free.bends {
                add(bend, line.parameters(), &free.path_unknowns);
            }
            for bend in line.width_bends() {
                add(&bend, &line.width_coefficients, &free.width_unknowns);
            }
            // Holds in place a line that has no height.
            for &unknown in &free.path_unknowns {
                *equations.curvatures.at(unknown, unknown) += 0.05;
            }
            let count = free.width_unknowns.len();
            let mean = (
                &free.width_unknowns[..],
                &vec![1.0 / count as f64; count][..],
            );
            equations.add_curvature(mean, mean, WIDTH_PRECISION);
            equations.add_pull(mean, -WIDTH_PRECISION * line.log_width());
        }
    }

    /// `lines` after `step`, which is shortened if it goes beyond where the linearisation holds.
    fn stepped(&self, lines: &[Line], step: &[f64]) -> Vec<Line> {
        let timeline = &self.model.timeline;
        let path_step = |free: &Free| free.path_unknowns.iter().map(|&at| step[at]).collect();
        let path_steps: Vec<Vec<f64>> = self.free.iter().map(path_step).collect();
        let mut longest = LONGEST_STEP;
        for (free, path_step) in self.free.iter().zip(&path_steps) {
            for &unknown in &free.width_unknowns {
                longest = longest.max(step[unknown].abs());
            }
            for distance in lines[free.line].displacement(path_step, timeline) {
                longest = longest.max(distance.abs() / WIDTH);
            }
        }
        let share = LONGEST_STEP / longest;
        let mut lines = lines.to_vec();
        for (free, path_step) in self.free.iter().zip(&path_steps) {
            let line = &mut lines[free.line];
            line.displace(share, path_step, timeline);
            line.widen(share, &step[free.width_unknowns[0]..], timeline);
        }
        lines
    }
}

/// A weighted sum of unknowns: their indices, of which there may be too many, and the weights.
type Terms<'a> = (&'a [usize], &'a [f64]);

/// How one row changes with the position or the width of one line.
struct Change<'a> {
    terms: Terms<'a>,
    height: f64,
    slope: Profile,
    /// The part of `slope` that the heights will take up.
    absorbed: Vec<f64>,
}

/// The normal equations of a step.
struct Equations {
    curvatures: Symmetric,
    pulls: Vec<f64>,
    /// What damping is a multiple of: the diagonal without the priors.
    scales: Vec<f64>,
}

impl Equations {
    fn new(first_columns: &[usize]) -> Self {
        let mut curvatures = Symmetric::default();
        curvatures.reset(first_columns.iter().copied());
        Self {
            curvatures,
            pulls: vec![0.0; first_columns.len()],
            scales: Vec::new(),
        }
    }

    fn add_pull(&mut self, terms: Terms, pull: f64) {
        for (&unknown, weight) in terms.0.iter().zip(terms.1) {
            self.pulls[unknown] += weight * pull;
        }
    }

    /// Adds the part of an outer product that lies in the lower triangle.
    fn add_curvature(&mut self, rows: Terms, columns: Terms, curvature: f64) {
        for (&row, row_weight) in rows.0.iter().zip(rows.1) {
            for (&column, column_weight) in columns.0.iter().zip(columns.1) {
                if column > row {
                    break;
                }
                *self.curvatures.at(row, column) += row_weight * column_weight * curvature;
            }
        }
    }

    fn solve(&self, damping: f64) -> Option<Vec<f64>> {
        let mut factor = self.curvatures.clone();
        for (unknown, scale) in self.scales.iter().enumerate() {
            *factor.at(unknown, unknown) += damping * scale;
        }
        factor.factorise()?;
        let mut step = self.pulls.clone();
        factor.solve(&mut step);
        step.iter().all(|value| value.is_finite()).then_some(step)
    }
}
