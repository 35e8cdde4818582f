//! Means, variances and correlations of the values that are not missing. Each is NaN if there are too few.

/// A power of two near the largest size among the values.
///
/// Dividing by it changes no digit, and leaves numbers whose squares neither overflow nor vanish.
pub fn magnitude(values: impl Iterator<Item = f64>) -> f64 {
    let largest = values.map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
    libm::scalbn(1.0, libm::ilogb(largest.min(f64::MAX)))
}

/// Of the values that are not NaN.
pub fn mean(values: impl Iterator<Item = f64>) -> f64 {
    /// A sum of values that were divided by this power of two cannot overflow.
    const HEADROOM: f64 = (1_u64 << 63) as f64;
    let (mut sum, mut scaled_sum, mut count) = (0.0, 0.0, 0.0);
    for value in values.filter(|value| !value.is_nan()) {
        sum += value;
        scaled_sum += value / HEADROOM;
        count += 1.0;
    }
    if sum.is_finite() {
        sum / count
    } else {
        scaled_sum / count * HEADROOM
    }
}

/// With one degree of freedom fewer than there are values.
pub fn variance(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let known = values.filter(|value| !value.is_nan());
    let (centre, count) = (mean(known.clone()), known.clone().count());
    if count < 2 {
        return f64::NAN;
    }
    known.map(|value| (value - centre).powi(2)).sum::<f64>() / (count - 1) as f64
}

/// The standard deviation, likewise.
pub fn sd(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let unit = magnitude(values.clone());
    variance(values.map(move |value| value / unit)).sqrt() * unit
}

/// Pearson's, over the complete pairs.
pub fn correlation(pairs: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let pairs = pairs.filter(|(x, y)| !x.is_nan() && !y.is_nan());
    let (unit_x, unit_y) = (
        magnitude(pairs.clone().map(|pair| pair.0)),
        magnitude(pairs.clone().map(|pair| pair.1)),
    );
    let pairs = pairs.map(move |(x, y)| (x / unit_x, y / unit_y));
    let (mean_x, mean_y) = (
        mean(pairs.clone().map(|pair| pair.0)),
        mean(pairs.clone().map(|pair| pair.1)),
    );
    let centred = pairs.map(|(x, y)| (x - mean_x, y - mean_y));
    let (xx, yy, xy) = centred.fold((0.0, 0.0, 0.0), |(xx, yy, xy), (x, y)| {
        (xx + x * x, yy + y * y, xy + x * y)
    });
    xy / (xx * yy).sqrt()
}
