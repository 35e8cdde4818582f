//! Each feature's variance, drawn towards those of the others (Smyth 2004).

use statrs::function::gamma::digamma;

use crate::numerics::moments::{mean, variance};
use crate::numerics::order::median_of;

/// With fewer features their spread says nothing.
const MIN_FEATURES: usize = 3;

/// The scaled inverse chi-squared distribution of the true variances.
pub struct Prior {
    variance: f64,
    df: f64,
    pooled_df: f64,
}

impl Prior {
    /// By the moments of the logarithms of the variances, each given with its degrees of freedom.
    pub fn fit(variances: &[(f64, f64)]) -> Option<Self> {
        if variances.len() < MIN_FEATURES {
            return None;
        }
        let floor = 1e-5 * median_of(variances.iter().map(|pair| pair.0));
        let bias = |df: f64| digamma(df / 2.0) - libm::log(df / 2.0);
        let logs = Vec::from_iter(
            variances
                .iter()
                .map(|&(variance, df)| libm::log(variance.max(floor)) - bias(df)),
        );
        let excess = variance(logs.iter().copied())
            - mean(variances.iter().map(|pair| trigamma(pair.1 / 2.0)));
        let pooled_df = variances.iter().map(|pair| pair.1).sum();
        if excess <= 1e-9 {
            return Some(Self {
                variance: mean(variances.iter().map(|pair| pair.0)),
                df: 1e12,
                pooled_df,
            });
        }
        // The trigamma function falls throughout, so bisection inverts it.
        let (mut low, mut high) = (1e-6_f64, 1e10_f64);
        for _ in 0..60 {
            let middle = (low * high).sqrt();
            *(if trigamma(middle) > excess {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        Some(Self {
            variance: libm::exp(mean(logs.into_iter()) + bias(2.0 * low)),
            df: 2.0 * low,
            pooled_df,
        })
    }

    /// A variance and its degrees of freedom, once the others are taken into account.
    pub fn posterior(&self, variance: f64, df: f64) -> (f64, f64) {
        (
            (self.df * self.variance + df * variance) / (self.df + df),
            (self.df + df).min(self.pooled_df),
        )
    }
}

/// By its recurrence and its asymptotic series (Abramowitz and Stegun 1964, 6.4.6 and 6.4.12).
fn trigamma(mut x: f64) -> f64 {
    let mut sum = 0.0;
    while x < 20.0 {
        sum += 1.0 / (x * x);
        x += 1.0;
    }
    let z = 1.0 / (x * x);
    sum + z / 2.0 + (1.0 + z * (1.0 / 6.0 - z * (1.0 / 30.0 - z * (1.0 / 42.0 - z / 30.0)))) / x
}
