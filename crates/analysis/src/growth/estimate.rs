//! A number with the sources of its error, which follow it through a quotient.

use crate::numerics::significance::t_interval;

#[derive(Debug, Clone)]
pub struct Estimate {
    pub value: f64,
    /// How far it moves with one standard error of each thing that a culture's numbers share: the two parameters of its course, and its first biomass.
    pub shared: [f64; 3],
    /// Their degrees of freedom.
    pub shared_df: f64,
    /// Independent standard errors, each with its degrees of freedom.
    pub own: Vec<(f64, f64)>,
}

impl Estimate {
    pub const UNKNOWN: Self = Self {
        value: f64::NAN,
        shared: [f64::NAN; 3],
        shared_df: f64::NAN,
        own: Vec::new(),
    };

    pub fn times(&self, factor: f64) -> Self {
        Self {
            value: factor * self.value,
            shared: self.shared.map(|part| factor * part),
            own: self
                .own
                .iter()
                .map(|&(error, df)| (factor * error, df))
                .collect(),
            ..*self
        }
    }

    pub fn over(&self, other: &Self) -> Self {
        let (top, bottom) = (
            self.times(1.0 / other.value),
            other.times(-self.value / other.value.powi(2)),
        );
        Self {
            shared: std::array::from_fn(|at| top.shared[at] + bottom.shared[at]),
            own: [top.own, bottom.own].concat(),
            ..top
        }
    }

    /// The value and its 95 % interval, by Student's t with Satterthwaite's degrees of freedom.
    pub fn bounds(&self) -> [f64; 3] {
        let shared = (
            self.shared.iter().map(|part| part * part).sum::<f64>(),
            self.shared_df,
        );
        let parts = || {
            self.own
                .iter()
                .map(|&(error, df)| (error * error, df))
                .chain([shared])
        };
        let variance: f64 = parts().map(|part| part.0).sum();
        let df = 1.0
            / parts()
                .map(|(part, df)| (part / variance.max(f64::MIN_POSITIVE)).powi(2) / df)
                .sum::<f64>();
        let half = t_interval(df) * variance.sqrt();
        [self.value, self.value - half, self.value + half]
    }
}
