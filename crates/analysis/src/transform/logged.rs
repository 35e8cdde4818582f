//! Whether a table that does not say so holds logarithms.
//!
//! Amounts differ by orders of magnitude between features, and their spread grows with their level. Logarithms of
//! peak areas are all below a few dozen, vary by a few percent, and spread alike at any level.

use ndarray::ArrayView2;

use crate::numerics::moments::{correlation, mean, sd};
use crate::numerics::order::{median_of, quantile};

/// The base that the values seem to be logarithms to: 2, or 10 if they are both small and close together.
pub fn apparent_log_base(values: ArrayView2<f64>) -> Option<f64> {
    const MIN_FEATURES: usize = 5;
    /// As a power of two, it is beyond any detector.
    const MAX_LOGARITHM: f64 = 45.0;
    let largest = values.fold(0.0_f64, |most, &value| most.max(value));
    if largest > MAX_LOGARITHM || values.iter().any(|&value| value < 0.0) {
        return None;
    }
    // A 0 stands for what was not found, on either scale.
    let moments = values.rows().into_iter().map(|row| {
        let found = row.into_iter().copied().filter(|&value| value > 0.0);
        (mean(found.clone()), sd(found))
    });
    let (mut levels, spreads): (Vec<f64>, Vec<f64>) =
        moments.filter(|&(_, spread)| spread > 0.0).unzip();
    if levels.len() < MIN_FEATURES || median_of(levels.iter().copied()) < 3.0 {
        return None;
    }
    let variation = median_of(
        spreads
            .iter()
            .zip(&levels)
            .map(|(spread, level)| spread / level),
    );

    // The power of the level with which the spread grows is 1 for amounts, and 0 for logarithms.
    let [x, y] = [&levels, &spreads].map(|values| values.iter().copied().map(libm::log));
    let (r, ratio) = (correlation(x.clone().zip(y.clone())), sd(y) / sd(x));
    let margin = 3.0 * ratio * ((1.0 - r * r) / (levels.len() - 2) as f64).sqrt();
    let is_logged = match r * ratio - 0.5 {
        excess if excess > margin => false,
        excess if excess < -margin => variation < 0.2,
        _ => variation < 0.06 && quantile(&mut levels, 0.9) < 2.5 * quantile(&mut levels, 0.1),
    };
    let is_decimal = largest < 11.0 && median_of(spreads) < 0.4;
    is_logged.then_some(if is_decimal { 10.0 } else { 2.0 })
}
