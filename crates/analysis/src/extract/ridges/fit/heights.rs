//! The heights of lines of known shape in one spectrum, by least squares, between zero and a ceiling.

use super::shape::{Profile, add_scaled, dot};
use super::symmetric::Symmetric;

/// Keeps the equations solvable when two lines coincide. A typical line's own product is about 0.5.
const JITTER: f64 = 1e-6;

/// Holds its buffers from one spectrum to the next.
#[derive(Default)]
pub struct Solver {
    /// The lines that may have a height, by index and with their profiles.
    pub lines: Vec<(usize, Profile)>,
    /// Each with the index of its line.
    pub heights: Vec<(usize, f64)>,
    free: Vec<f64>,
    factor: Symmetric,
}

impl Solver {
    /// Finds `heights`, and takes the lines out of `signal`. The line that is furthest out of bounds
    /// is held at its bound until none is. `ceiling` is by a line's index.
    #[inline(always)]
    pub fn solve(&mut self, signal: &mut Profile, ceiling: impl Fn(usize) -> f64) {
        self.heights.clear();
        loop {
            self.factorise();
            self.free.clear();
            for (_, profile) in &self.lines {
                self.free.push(dot(profile, signal));
            }
            self.factor.solve(&mut self.free);
            let bounded = |at: usize| self.free[at].min(ceiling(self.lines[at].0)).max(0.0);
            let excesses = (0..self.free.len()).map(|at| (at, (self.free[at] - bounded(at)).abs()));
            let worst = excesses.max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((at, _)) = worst.filter(|worst| worst.1 > 0.0) else {
                break;
            };
            let height = bounded(at);
            let (index, profile) = &self.lines[at];
            add_scaled(signal, -height, profile);
            self.heights.push((*index, height));
            self.lines.swap_remove(at);
        }
        for ((index, profile), &height) in self.lines.iter().zip(&self.free) {
            add_scaled(signal, -height, profile);
            self.heights.push((*index, height));
        }
    }

    /// Prepares [`Self::project`] for the present `lines`.
    #[inline(always)]
    pub fn factorise(&mut self) {
        self.factor.reset(self.lines.iter().map(|_| 0));
        for (row, (_, profile)) in self.lines.iter().enumerate() {
            for (column, (_, other)) in self.lines[..=row].iter().enumerate() {
                *self.factor.at(row, column) = dot(profile, other);
            }
            *self.factor.at(row, row) += JITTER;
        }
        if self.factor.factorise().is_none() {
            self.lines.clear();
            self.factor.reset(std::iter::empty());
        }
    }

    /// The part of `change` that the heights can take up, in orthonormal coordinates.
    #[inline(always)]
    pub fn project(&self, change: &Profile) -> Vec<f64> {
        let mut coordinates = Vec::with_capacity(self.lines.len());
        for (_, profile) in &self.lines {
            coordinates.push(dot(profile, change));
        }
        self.factor.solve_lower(&mut coordinates);
        coordinates
    }
}
