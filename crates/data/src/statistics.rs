//! The result of a test for each feature.

use super::{Features, Problem, Result};

/// A p-value lies from 0 to 1. It and the statistic are NaN where a feature was not tested.
#[derive(Debug, Clone)]
pub struct Statistics {
    features: Features,
    p_values: Vec<f64>,
    statistics: Vec<f64>,
}

impl Statistics {
    /// Takes a p-value and a statistic for each feature.
    pub fn new(features: Features, p_values: Vec<f64>, statistics: Vec<f64>) -> Result<Self> {
        let fits = p_values.len() == features.len() && statistics.len() == features.len();
        if !fits
            || p_values
                .iter()
                .any(|&p| !p.is_nan() && !(0.0..=1.0).contains(&p))
        {
            return Err(Problem::internal("statistics do not fit their features"));
        }
        Ok(Self {
            features,
            p_values,
            statistics,
        })
    }

    /// Every measured feature.
    pub fn features(&self) -> &Features {
        &self.features
    }

    /// One for each feature.
    pub fn p_values(&self) -> &[f64] {
        &self.p_values
    }

    /// One for each feature.
    pub fn statistics(&self) -> &[f64] {
        &self.statistics
    }
}
