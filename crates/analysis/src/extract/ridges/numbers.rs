//! Order statistics and interpolation, as the other files of this folder need them.

pub use crate::numerics::order::{median, quantile};

/// The broken line through ascending `xs` and their `ys`, held level beyond its ends.
pub fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    let after = xs.partition_point(|&known| known <= x);
    if after == 0 || after == xs.len() {
        return ys[after.saturating_sub(1)];
    }
    let share = (x - xs[after - 1]) / (xs[after] - xs[after - 1]);
    ys[after - 1] + share * (ys[after] - ys[after - 1])
}

/// `values` at a fractional index, held level beyond the ends.
pub fn at_index(values: &[f64], index: f64) -> f64 {
    let index = index.clamp(0.0, (values.len() - 1) as f64);
    // `fract` and `ceil` would be calls to the C library on a plain x86-64 target.
    let (whole, lower) = (index as usize, values[index as usize]);
    let fraction = index - whole as f64;
    lower + fraction * (values[whole + usize::from(fraction > 0.0)] - lower)
}

/// The fractional index of `value` in ascending `values`, or `None` beyond their ends.
pub fn index_of(values: &[f64], value: f64) -> Option<f64> {
    let before = values
        .partition_point(|&known| known <= value)
        .checked_sub(1)?;
    match values.get(before + 1) {
        Some(next) => Some(before as f64 + (value - values[before]) / (next - values[before])),
        None => (value == values[before]).then_some(before as f64),
    }
}
