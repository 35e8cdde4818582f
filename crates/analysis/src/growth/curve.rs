//! Balanced growth after a lag, and its least-squares fit to biomass and compounds.
//!
//! Only the growth rate and the lag enter non-linearly, so all else is solved for at each of their values.

use crate::numerics::simd::dot;

/// How growth sets in.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Onset {
    /// Before the first sample.
    Immediate,
    /// All at once, as in PhysioFit.
    Sharp,
    /// Little by little (Baranyi and Roberts 1994).
    Gradual,
}

/// Time runs from 0 at an experiment's first sample to 1 at its last.
#[derive(Debug, Clone, Copy)]
pub struct Course {
    pub onset: Onset,
    pub rate: f64,
    pub lag: f64,
}

impl Course {
    /// The integral of the growing biomass, per unit of the first, less what has decayed of its work since.
    fn exposure(self, time: f64, decay: f64) -> f64 {
        let from = if self.onset == Onset::Sharp {
            self.lag
        } else {
            0.0
        };
        let time = time.max(from);
        (libm::exp(self.rate * (time - self.lag))
            - libm::exp(self.rate * (from - self.lag) - decay * (time - from)))
            / (self.rate + decay)
    }

    /// From when the rate is within a tenth of its full size.
    pub fn start(self) -> f64 {
        match self.onset {
            Onset::Gradual => {
                (libm::log(9.0 * libm::expm1(self.rate * self.lag)) / self.rate).max(0.0)
            }
            _ => self.lag,
        }
    }

    pub fn parameter_count(self) -> usize {
        if self.onset == Onset::Immediate { 1 } else { 2 }
    }

    /// By a step in the logarithm of the rate, and one in the lag.
    pub fn moved(self, [rate, lag]: [f64; 2]) -> Self {
        Self {
            rate: self.rate * libm::exp(rate),
            lag: self.lag + lag,
            ..self
        }
    }
}

/// The values of one feature, as shares of the largest.
#[derive(Debug, Clone)]
pub struct Track {
    pub times: Vec<f64>,
    pub values: Vec<f64>,
    /// The error that each is expected to have.
    pub errors: Vec<f64>,
    /// That of a compound. Biomass has none.
    pub decay: Option<f64>,
}

pub struct Fitted {
    /// The starting level, and for a compound its specific rate times the first biomass.
    pub coefficients: [f64; 2],
    /// In units of the expected errors.
    pub residuals: Vec<f64>,
    /// What each residual would add to the last coefficient, and its leverage.
    pub influences: Vec<[f64; 2]>,
}

impl Track {
    pub fn until(&self, end: f64) -> Self {
        let count = self.times.partition_point(|&time| time <= end);
        let [times, values, errors] =
            [&self.times, &self.values, &self.errors].map(|all| all[..count].to_vec());
        Self {
            times,
            values,
            errors,
            decay: self.decay,
        }
    }

    /// What the coefficients multiply.
    pub fn terms(&self, course: Course, time: f64) -> [f64; 2] {
        match self.decay {
            None => [1.0 + course.rate * course.exposure(time, 0.0), 0.0],
            Some(decay) => [libm::exp(-decay * time), course.exposure(time, decay)],
        }
    }

    pub fn fit(&self, course: Course) -> Fitted {
        let rows = Vec::from_iter(
            self.times
                .iter()
                .zip(&self.errors)
                .map(|(&time, error)| self.terms(course, time).map(|term| term / error)),
        );
        let mut gram = [0, 1, 2].map(|at| {
            rows.iter()
                .map(|row| row[at / 2] * row[at.min(1)])
                .sum::<f64>()
        });
        gram[2] += f64::from(self.decay.is_none());
        let inverse = inverted(gram);
        let weights = Vec::from_iter(rows.iter().map(|&row| applied(inverse, row)));
        let values = Vec::from_iter(
            self.values
                .iter()
                .zip(&self.errors)
                .map(|(value, error)| value / error),
        );
        let coefficients = [0, 1].map(|at| {
            weights
                .iter()
                .zip(&values)
                .map(|(weight, value)| weight[at] * value)
                .sum()
        });
        Fitted {
            coefficients,
            residuals: rows
                .iter()
                .zip(values)
                .map(|(row, value)| value - dot(row, &coefficients))
                .collect(),
            influences: weights
                .iter()
                .zip(&rows)
                .map(|(weight, row)| [weight[usize::from(self.decay.is_some())], dot(weight, row)])
                .collect(),
        }
    }
}

/// A symmetric matrix of two rows, as its first cell, the one off the diagonal and its last.
pub type Symmetric = [f64; 3];

pub fn inverted([first, off, last]: Symmetric) -> Symmetric {
    [last, -off, first].map(|cell| cell / (first * last - off * off))
}

fn applied(matrix: Symmetric, [first, second]: [f64; 2]) -> [f64; 2] {
    [
        matrix[0] * first + matrix[1] * second,
        matrix[1] * first + matrix[2] * second,
    ]
}

/// The precision of the two parameters, which has that of a vague prior too, and the slope of the fit by each.
pub fn curvature(course: Course, residuals: &dyn Fn(Course) -> Vec<f64>) -> (Symmetric, [f64; 2]) {
    const STEP: f64 = 1e-6;
    const VAGUE: [f64; 2] = [0.5, 16.0];
    let here = residuals(course);
    let [rate, lag] = [0, 1].map(|at| match at < course.parameter_count() {
        true => Vec::from_iter(
            residuals(course.moved([[STEP, 0.0], [0.0, STEP]][at]))
                .iter()
                .zip(&here)
                .map(|(there, here)| (here - there) / STEP),
        ),
        false => vec![0.0; here.len()],
    });
    (
        [
            dot(&rate, &rate) + VAGUE[0],
            dot(&rate, &lag),
            dot(&lag, &lag) + VAGUE[1],
        ],
        [dot(&rate, &here), dot(&lag, &here)],
    )
}

/// By Levenberg and Marquardt's method, with a lag from 0 to `latest`.
pub fn minimise(mut course: Course, latest: f64, residuals: &dyn Fn(Course) -> Vec<f64>) -> Course {
    /// An experiment does not last for more doublings than this allows.
    const RATES: (f64, f64) = (1e-3, 300.0);
    let cost = |course: Course| {
        residuals(course)
            .iter()
            .map(|residual| residual * residual)
            .sum::<f64>()
    };
    let (mut best, mut damping) = (cost(course), 1e-3);
    for _ in 0..40 {
        let ([first, off, last], slopes) = curvature(course, residuals);
        let mut step = applied(
            inverted([first * (1.0 + damping), off, last * (1.0 + damping)]),
            slopes,
        );
        let lag = (course.lag + step[1]).clamp(0.0, latest);
        if lag != course.lag + step[1] {
            step = [
                (slopes[0] - off * (lag - course.lag)) / (first * (1.0 + damping)),
                lag - course.lag,
            ];
        }
        let mut tried = course.moved([step[0].clamp(-1.0, 1.0), step[1]]);
        tried.rate = tried.rate.clamp(RATES.0, RATES.1);
        let reached = cost(tried);
        if reached < best {
            (course, best, damping) = (tried, reached, damping / 5.0);
        } else {
            damping = 10.0 * damping.max(1e-3);
        }
        if step[0].abs() + step[1].abs() < 1e-5 {
            break;
        }
    }
    course
}
