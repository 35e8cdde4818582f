//! Steadies the heights of lines that overlap or cross.
//!
//! A spectrum fixes the sum of two close lines well and their difference badly, so least squares
//! gives them large and opposite errors. Each such line therefore gets a smooth curve in time, as
//! supple as its heights demand, and the spectrum is solved again with a weak pull to those curves.
//! The pull decides only what the spectrum leaves open: sums, and lines that stand alone, keep
//! every jump.

use super::WIDTH;
use super::band::NEIGHBOURHOOD;
use super::model::Model;
use super::shape::{Profile, dot};
use super::symmetric::{Symmetric, product};

/// A height is steadied if its neighbours raise its variance by this factor.
const INFLATED: f64 = 1.5;
/// The weight of the smooth curve, over that of a spectrum for a line that stands alone.
const PULL: f64 = 0.2;
/// Keeps the equations solvable when two lines coincide.
const JITTER: f64 = 1e-6;

/// By line and row.
pub fn heights(model: &Model) -> Vec<Vec<f64>> {
    let (indices, rows) = (0..model.lines.len(), 0..model.row_count());
    let neighbours = |index: usize| model.neighbours(&model.lines[index].path);
    let neighbours: Vec<Vec<usize>> = indices.clone().map(neighbours).collect();
    let group = |index: usize, row: usize| Group::around(model, index, &neighbours[index], row);

    let targets_of = |index: usize| -> Vec<Option<f64>> {
        let line = &model.lines[index];
        let inflation = |row: usize| group(index, row).map_or(1.0, |group| group.inflation());
        let inflations: Vec<f64> = rows.clone().map(inflation).collect();
        if inflations.iter().all(|&inflation| inflation < INFLATED) {
            return vec![None; rows.len()];
        }
        let variance = model.height_error(line.log_width()).powi(2);
        let weights = Vec::from_iter(inflations.iter().map(|each| 1.0 / (each * variance)));
        let curve = smooth(&model.timeline.clock, &line.heights, &weights);
        let target = |row: usize| (inflations[row] >= INFLATED).then(|| curve[row].max(0.0));
        rows.clone().map(target).collect()
    };
    let targets: Vec<Vec<Option<f64>>> = indices.clone().map(targets_of).collect();
    let height = |index: usize, row: usize| {
        let steadied = targets[index][row].and_then(|_| group(index, row)?.solve(model, &targets));
        steadied.unwrap_or(model.lines[index].heights[row])
    };
    let heights_of = |index: usize| rows.clone().map(|row| height(index, row)).collect();
    indices.map(heights_of).collect()
}

/// The lines around one, which comes last, in one row.
struct Group {
    row: usize,
    start: usize,
    lines: Vec<(usize, Profile)>,
}

impl Group {
    /// `None` if no other line is close enough to matter.
    fn around(model: &Model, index: usize, neighbours: &[usize], row: usize) -> Option<Self> {
        let position = model.lines[index].path[row];
        let within = |reach: f64| {
            let is_near = move |&other: &usize| {
                other != index && (model.lines[other].path[row] - position).abs() < reach
            };
            neighbours.iter().copied().filter(is_near)
        };
        within(1.5 * WIDTH).next()?;
        let start = model.band_start(row, position);
        let placed = |line: usize| (line, model.profile(&model.lines[line], row, start));
        let lines = within(NEIGHBOURHOOD).chain([index]).map(placed).collect();
        Some(Self { row, start, lines })
    }

    fn products(&self) -> Symmetric {
        let mut products = Symmetric::default();
        products.reset(self.lines.iter().map(|_| 0));
        for (row, (_, profile)) in self.lines.iter().enumerate() {
            for (column, (_, other)) in self.lines[..=row].iter().enumerate() {
                *products.at(row, column) = dot(profile, other);
            }
            *products.at(row, row) += JITTER;
        }
        products
    }

    /// The variance of the last line's height, over what it would be alone.
    fn inflation(&self) -> f64 {
        let (mut products, last) = (self.products(), self.lines.len() - 1);
        let alone = *products.at(last, last);
        let factorised = products.factorise();
        factorised.map_or(1.0, |()| alone / products.at(last, last).powi(2))
    }

    /// The last line's height when those that have `targets` are pulled towards them.
    fn solve(&self, model: &Model, targets: &[Vec<Option<f64>>]) -> Option<f64> {
        let (mut products, residual) = (self.products(), model.residual_at(self.row, self.start));
        let height = |line: usize| model.lines[line].heights[self.row];
        let mut steps = Vec::new();
        for (at, (line, profile)) in self.lines.iter().enumerate() {
            steps.push(dot(profile, &residual));
            if let Some(target) = targets[*line][self.row] {
                let weight = PULL * *products.at(at, at);
                *products.at(at, at) += weight;
                steps[at] += weight * (target - height(*line));
            }
        }
        products.factorise()?;
        products.solve(&mut steps);
        Some((height(self.lines.last()?.0) + steps.last()?).max(0.0))
    }
}

/// Whittaker's smoother for `values` whose variances are known to be one over `weights`, with the
/// penalty on changes of slope that makes them most likely.
pub fn smooth(clock: &[f64], values: &[f64], weights: &[f64]) -> Vec<f64> {
    let turn = |times: &[f64]| {
        let (before, after) = (1.0 / (times[1] - times[0]), 1.0 / (times[2] - times[1]));
        [before, -before - after, after]
    };
    let turns: Vec<[f64; 3]> = clock.windows(3).map(turn).collect();
    let weighted: Vec<f64> = values.iter().zip(weights).map(|(y, w)| y * w).collect();
    let greatest = weights.iter().copied().fold(0.0, f64::max);
    let attempt = |step: i32| {
        let penalty = greatest * libm::exp10(f64::from(step) / 2.0);
        let mut equations = Symmetric::default();
        equations.reset((0..values.len()).map(|row| row.saturating_sub(2)));
        for (row, weight) in weights.iter().enumerate() {
            *equations.at(row, row) += weight;
        }
        for (first, turn) in turns.iter().enumerate() {
            for (row, column) in [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)] {
                *equations.at(first + row, first + column) += penalty * turn[row] * turn[column];
            }
        }
        equations.factorise()?;
        let mut curve = weighted.clone();
        equations.solve(&mut curve);
        let errors: Vec<f64> = values.iter().zip(&curve).map(|(y, s)| y - s).collect();
        let log_pivots = (0..values.len()).map(|row| 2.0 * libm::log(*equations.at(row, row)));
        let deviance = product(&errors, &weighted) + log_pivots.sum::<f64>()
            - turns.len() as f64 * libm::log(penalty);
        Some((deviance, curve))
    };
    let attempts = (-10..=12).filter_map(attempt);
    let best = attempts.min_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or_else(|| values.to_vec(), |best| best.1)
}
