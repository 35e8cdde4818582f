//! Order statistics.

/// The quantile with linear interpolation, or NaN of no values. Reorders `values`.
pub fn quantile(values: &mut [f64], share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else {
        return f64::NAN;
    };
    let rank = share * last as f64;
    let (_, &mut lower, above) = values.select_nth_unstable_by(rank as usize, f64::total_cmp);
    let upper = above.iter().copied().reduce(f64::min).unwrap_or(lower);
    lower + rank.fract() * (upper - lower)
}

pub fn median(values: &mut [f64]) -> f64 {
    quantile(values, 0.5)
}

/// The median of the values that are not missing.
pub fn median_of(values: impl IntoIterator<Item = f64>) -> f64 {
    let known = values.into_iter().filter(|value| !value.is_nan());
    median(&mut known.collect::<Vec<_>>())
}

/// The median absolute deviation of the values that are not missing, scaled to equal a normal standard deviation.
pub fn robust_sd(values: &[f64]) -> f64 {
    let centre = median_of(values.iter().copied());
    1.4826 * median_of(values.iter().map(|value| (value - centre).abs()))
}
