//! The scores, the variance and the harmonics as tables.

use metaboloom_data::Series;
use metaboloom_data::rows::Row;

use super::{Outputs, decomposition};

/// One curve on the patterns.
#[derive(Debug, Clone, Row)]
pub struct Score {
    /// The experiment.
    pub experiment: String,
    /// The condition.
    pub condition: String,
    /// The feature.
    pub feature: String,
    /// The score for each pattern.
    pub pc: Vec<f64>,
    /// The fraction of its variance that a smooth curve predicts.
    pub signal: f64,
}

/// One pattern.
#[derive(Debug, Clone, Row)]
pub struct Variance {
    /// The component.
    pub component: usize,
    /// The variance explained.
    pub eigenvalue: f64,
    /// The fraction of all variance.
    pub proportion: f64,
    /// The smoothing penalty used.
    pub log10_lambda: f64,
}

/// The patterns at one time.
#[derive(Debug, Clone, Row)]
pub struct Harmonic {
    /// The time.
    pub time: f64,
    /// The mean.
    pub mean: f64,
    /// The patterns.
    pub pc: Vec<f64>,
}

pub fn outputs(series: &Series, result: &decomposition::Fpca) -> Outputs {
    let score = |(row, id): (usize, &decomposition::CurveId)| Score {
        experiment: series.experiments()[id.experiment].name.clone(),
        condition: series.experiments()[id.experiment].condition.clone(),
        feature: series.features().names()[id.curve].clone(),
        pc: result.scores.row(row).to_vec(),
        signal: result.signal[row],
    };
    let variance = |(at, &eigenvalue): (usize, &f64)| Variance {
        component: at + 1,
        eigenvalue,
        proportion: result.proportions[at],
        log10_lambda: result.log10_lambda,
    };
    let harmonic = |(row, &time): (usize, &f64)| Harmonic {
        time,
        mean: result.mean[row],
        pc: result.harmonics.row(row).to_vec(),
    };
    Outputs {
        scores: result.curves.iter().enumerate().map(score).collect(),
        variance: result
            .eigenvalues
            .iter()
            .enumerate()
            .map(variance)
            .collect(),
        harmonics: result.times.iter().enumerate().map(harmonic).collect(),
    }
}
