//! A line of the model, and what is expected of its path through time.

use std::f64::consts::PI;

use super::WIDTH;
use super::shape::{BAND, Profile, add_scaled};
use super::symmetric::product;
use crate::extract::ridges::clock;
use crate::numerics::bspline::{Basis, BasisMatrix};
use crate::numerics::simd::widened;

/// The most cosines in time on which lines are judged.
const COSINES: usize = 8;
/// One over the variance expected of log widths.
pub const WIDTH_PRECISION: f64 = 16.0;
/// From 0.2 to 4 times the typical width.
const LOG_WIDTHS: (f64, f64) = (-1.6, 1.39);
/// The change of a free log width that is expected from one coefficient to the next.
const WIDTH_STEP: f64 = 0.02;

#[derive(Clone)]
pub struct Line {
    /// By row, before the shift that is common to all lines.
    pub path: Vec<f64>,
    /// Of the spline that a resting line follows. A moving line has none: it is free in every row.
    coefficients: Option<Vec<f64>>,
    /// The least and the greatest of `path`.
    pub span: (f64, f64),
    /// By row: of its width over the typical one, before the broadening that is common to all lines.
    pub log_widths: Vec<f64>,
    /// Of the spline that `log_widths` follow. A line of constant width has one.
    pub width_coefficients: Vec<f64>,
    /// None is negative.
    pub heights: Vec<f64>,
    /// 1, or -1 if it points downwards.
    pub sign: f64,
    /// The tracker found it, which is evidence that does not depend on the shape of lines.
    pub is_tracked: bool,
}

/// A difference along a path that should be about 1 in size: weights of consecutive parameters.
pub struct Bend {
    pub first: usize,
    pub weights: Vec<f64>,
}

impl Bend {
    pub fn size(&self, parameters: &[f64]) -> f64 {
        product(&self.weights, &parameters[self.first..])
    }
}

impl Line {
    pub fn resting(position: f64, timeline: &Timeline) -> Self {
        Self {
            coefficients: Some(vec![position; timeline.spline_size]),
            ..Self::moving(vec![position; timeline.clock.len()])
        }
    }

    pub fn moving(path: Vec<f64>) -> Self {
        Self {
            coefficients: None,
            span: span(&path),
            log_widths: vec![0.0; path.len()],
            width_coefficients: vec![0.0],
            heights: vec![0.0; path.len()],
            sign: 1.0,
            is_tracked: false,
            path,
        }
    }

    /// Its usual one.
    pub fn log_width(&self) -> f64 {
        self.width_coefficients.iter().sum::<f64>() / self.width_coefficients.len() as f64
    }

    /// Gives it one width at all times.
    pub fn set_log_width(&mut self, log_width: f64) {
        self.log_widths.fill(log_width);
        self.width_coefficients = vec![log_width];
    }

    pub fn has_free_width(&self) -> bool {
        self.width_coefficients.len() > 1
    }

    /// Lets its width change smoothly through time.
    pub fn free_width(&mut self, timeline: &Timeline) {
        (self.width_coefficients).resize(timeline.spline_size, self.width_coefficients[0]);
    }

    pub fn widen(&mut self, factor: f64, change: &[f64], timeline: &Timeline) {
        for (coefficient, change) in self.width_coefficients.iter_mut().zip(change) {
            *coefficient = (*coefficient + factor * change).clamp(LOG_WIDTHS.0, LOG_WIDTHS.1);
        }
        match self.width_coefficients[..] {
            [constant] => self.log_widths.fill(constant),
            _ => self.log_widths = timeline.spline.apply(&self.width_coefficients),
        }
    }

    /// A moving line at the centre of gravity of this one and `other`.
    pub fn joined_with(&self, other: &Self) -> Self {
        let centre = |row: usize| {
            let (own, added) = (self.heights[row], other.heights[row]);
            let share = added / (own + added).max(f64::MIN_POSITIVE);
            self.path[row] + share * (other.path[row] - self.path[row])
        };
        let mut line = Self::moving((0..self.path.len()).map(centre).collect());
        line.log_widths.clone_from(&self.log_widths);
        line.width_coefficients.clone_from(&self.width_coefficients);
        (line.sign, line.is_tracked) = (self.sign, self.is_tracked || other.is_tracked);
        line
    }

    pub fn set_free(&mut self) {
        self.coefficients = None;
    }

    pub fn is_moving(&self) -> bool {
        self.coefficients.is_none()
    }

    /// What the path is fitted by.
    pub fn parameters(&self) -> &[f64] {
        self.coefficients.as_ref().unwrap_or(&self.path)
    }

    /// How far a change of the parameters moves the line in each row.
    pub fn displacement(&self, change: &[f64], timeline: &Timeline) -> Vec<f64> {
        match self.coefficients {
            Some(_) => timeline.spline.apply(change),
            None => change.to_vec(),
        }
    }

    pub fn displace(&mut self, factor: f64, change: &[f64], timeline: &Timeline) {
        let displacement = self.displacement(change, timeline);
        add_scaled(&mut self.path, factor, &displacement);
        if let Some(coefficients) = &mut self.coefficients {
            add_scaled(coefficients, factor, change);
        }
        self.span = span(&self.path);
    }

    /// A resting line should hardly step, and a moving one should keep its speed.
    pub fn bends(&self, timeline: &Timeline) -> Vec<Bend> {
        let step = |first: usize| Bend {
            first,
            weights: [-1.0, 1.0].map(|sign| sign / (0.015 * WIDTH)).into(),
        };
        let turn = |first: usize| {
            let (clock, path) = (&timeline.clock[first..], &self.path[first..]);
            let (before, after) = (1.0 / (clock[1] - clock[0]), 1.0 / (clock[2] - clock[1]));
            let speed = (path[2] - path[0]).abs() / (clock[2] - clock[0]);
            let scale = 0.02 * WIDTH + 0.3 * speed;
            let weights = [before, -before - after, after].map(|weight| weight / scale);
            Bend {
                first,
                weights: weights.into(),
            }
        };
        match &self.coefficients {
            Some(coefficients) => (0..coefficients.len() - 1).map(step).collect(),
            None => (0..self.path.len() - 2).map(turn).collect(),
        }
    }

    /// A free width should hardly step either.
    pub fn width_bends(&self) -> impl Iterator<Item = Bend> {
        (0..self.width_coefficients.len() - 1).map(|first| Bend {
            first,
            weights: [-1.0, 1.0].map(|sign| sign / WIDTH_STEP).into(),
        })
    }

    /// The cost of its width and of the `bends` of its path.
    pub fn prior(&self, bends: &[Bend]) -> f64 {
        // Heavy tails let the line that does change do so.
        let cost = |size: f64| 4.0 * libm::log1p(size * size / 4.0);
        let of_path = bends.iter().map(|bend| bend.size(self.parameters()));
        let of_width = self
            .width_bends()
            .map(|bend| bend.size(&self.width_coefficients));
        WIDTH_PRECISION * self.log_width().powi(2) + of_path.chain(of_width).map(cost).sum::<f64>()
    }

    /// From another path, row by row.
    pub fn distances(&self, path: &[f64]) -> impl Iterator<Item = f64> {
        self.path.iter().zip(path).map(|(a, b)| (a - b).abs())
    }

    /// The sum of its squared heights.
    pub fn energy(&self) -> f64 {
        self.heights.iter().map(|height| height * height).sum()
    }
}

pub fn span(path: &[f64]) -> (f64, f64) {
    let widen = |(least, most): (f64, f64), &at: &f64| (least.min(at), most.max(at));
    path.iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}

/// The functions of time that the fit uses.
pub struct Timeline {
    /// In median steps between spectra.
    pub clock: Vec<f64>,
    pub spline: BasisMatrix,
    spline_size: usize,
    /// The slowest cosines, orthonormal over the rows.
    pub cosines: Vec<Vec<f64>>,
    /// Overlapping bells of unit norm, each with a deviation of a twelfth of the rows.
    pub bells: Vec<Vec<f64>>,
}

impl Timeline {
    pub fn new(times: &[f64]) -> Self {
        let row_count = times.len();
        let rows = row_count as f64;
        let steps = clock(times);
        let mut clock = vec![0.0];
        for pair in steps.windows(2) {
            // Bounded, so that one long pause does not take all of the spline's freedom.
            let step = Some(pair[1] - pair[0]).filter(|step| !step.is_nan());
            clock.push(clock[clock.len() - 1] + step.unwrap_or(1.0).clamp(0.25, 8.0));
        }
        let pieces = if row_count < 12 { 1 } else { 3 };
        let at_break = |index: u32| clock[row_count - 1] * f64::from(index) / f64::from(pieces);
        let breaks: Vec<f64> = (0..=pieces).map(at_break).collect();
        let basis = Basis::new(&breaks, 4).expect("the clock is finite and ascends");

        let cosine = |order: usize| {
            unit_curve(row_count, |row| {
                libm::cos(PI * (row + 0.5) * order as f64 / rows)
            })
        };
        let (bell_count, deviation) = (row_count.min(25), (rows / 12.0).max(1.0));
        let bell = |index: usize| {
            let centre = (rows - 1.0) * index as f64 / (bell_count - 1) as f64;
            unit_curve(row_count, |row| {
                libm::exp(-((row - centre) / deviation).powi(2) / 2.0)
            })
        };
        Self {
            spline: basis.design(&clock, 0),
            spline_size: basis.size(),
            cosines: (0..row_count.min(COSINES)).map(cosine).collect(),
            bells: (0..bell_count).map(bell).collect(),
            clock,
        }
    }
}

fn unit_curve(row_count: usize, curve: impl Fn(f64) -> f64) -> Vec<f64> {
    let values: Vec<f64> = (0..row_count).map(|row| curve(row as f64)).collect();
    let norm = values.iter().map(|value| value * value).sum::<f64>().sqrt();
    values.iter().map(|value| value / norm).collect()
}

/// For each of `curves`, the sum of the rows of a band weighted by it.
pub fn components(curves: &[Vec<f64>], rows: &[Profile]) -> Vec<Profile> {
    let component = |curve: &Vec<f64>| {
        let mut sums = [0.0; BAND];
        widened!(for (&weight, row) in curve.iter().zip(rows) {
            add_scaled(&mut sums, weight, row);
        });
        sums
    };
    curves.iter().map(component).collect()
}
