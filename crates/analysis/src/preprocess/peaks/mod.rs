//! Putting spectra in order before their lines are tracked: positions, baselines and a standard's size.

mod baseline;

use metaboloom_data::Spectra;
use std::ops::Range;

use crate::extract::ridges::width::{line_width, prominent_peaks};
use crate::numerics::order::{median_of, robust_sd};
pub use baseline::baseline;

/// A standard must stand this many standard deviations above the noise around it.
const MIN_STANDARD_SNR: f64 = 8.0;
/// Over the typical line. TSP that binds to protein is two or three times as wide.
const MAX_STANDARD_WIDTH: f64 = 4.0;
/// In ppm: how far from its place a standard is looked for, unless the user says otherwise.
pub const STANDARD_TOLERANCE: f64 = 0.2;

/// The points of a rising axis from `min` to `max`.
pub fn points_between(ppm: &[f64], min: f64, max: f64) -> Range<usize> {
    let start = ppm.partition_point(|&at| at < min);
    start..ppm.partition_point(|&at| at <= max).max(start)
}

/// Why no standard was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NoStandard {
    Noise,
    Hump,
}

/// The position of the tallest sharp line among the `points` of a spectrum. DSS and TSP are singlets of
/// small molecules, so a peak far broader than the spectrum's other lines is something else.
pub fn standard(ppm: &[f64], spectrum: &[f64], points: Range<usize>) -> Result<f64, NoStandard> {
    let noise = noise(&spectrum[points.clone()]).max(f64::MIN_POSITIVE);
    let whole = ndarray::aview1(spectrum).insert_axis(ndarray::Axis(0));
    let widest = MAX_STANDARD_WIDTH * line_width(whole, noise).unwrap_or(f64::INFINITY);
    let (ppm, values) = (&ppm[points.clone()], &spectrum[points]);
    let summits = prominent_peaks(values, MIN_STANDARD_SNR * noise);
    let floor = median_of(values.iter().copied());
    let clear = summits
        .iter()
        .filter(|each| values[each.column] - floor > MIN_STANDARD_SNR * noise);
    clear.clone().next().ok_or(NoStandard::Noise)?;
    let sharp = clear.filter(|each| each.width <= widest);
    let tallest = sharp.max_by(|a, b| a.prominence.total_cmp(&b.prominence));
    let top = tallest.and_then(|each| vertex(ppm, values, each.column));
    Ok(top.ok_or(NoStandard::Hump)?.0)
}

/// The top of the parabola through the tallest point and its neighbours, as position and height.
/// `None` if that point is at an end, or lost in the noise.
pub fn apex(ppm: &[f64], values: &[f64]) -> Option<(f64, f64)> {
    let top = (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b]))?;
    let is_clear =
        values[top] - median_of(values.iter().copied()) > MIN_STANDARD_SNR * noise(values);
    vertex(ppm, values, top).filter(|_| is_clear)
}

fn noise(values: &[f64]) -> f64 {
    // Differences between neighbours would miss noise that line broadening has correlated.
    let lag = (values.len() / 20).clamp(1, 4);
    let bends = values
        .windows(2 * lag + 1)
        .map(|run| run[0] + run[2 * lag] - 2.0 * run[lag]);
    robust_sd(&bends.collect::<Vec<_>>()) / 6.0_f64.sqrt()
}

fn vertex(ppm: &[f64], values: &[f64], top: usize) -> Option<(f64, f64)> {
    let &[before, peak, after] = values.get(top.checked_sub(1)?..top + 2)? else {
        return None;
    };
    let bend = before + after - 2.0 * peak;
    if bend >= 0.0 {
        return None;
    }
    let offset = (before - after) / (2.0 * bend);
    let position = ppm[top] + offset * (ppm[top + 1] - ppm[top - 1]) / 2.0;
    Some((position, peak - bend * offset * offset / 2.0))
}

/// The integral by the trapezoid rule.
pub fn area(ppm: &[f64], values: &[f64]) -> f64 {
    let strips = ppm.windows(2).zip(values.windows(2));
    strips
        .map(|(ppm, values)| (ppm[1] - ppm[0]) * (values[0] + values[1]) / 2.0)
        .sum()
}

/// The integral above the level of the outer tenths of `values`. `None` without a clear peak.
pub fn peak_area(ppm: &[f64], values: &[f64]) -> Option<f64> {
    apex(ppm, values)?;
    let count = values.len().div_ceil(10);
    let [left, right] = [&values[..count], &values[values.len() - count..]]
        .map(|end| median_of(end.iter().copied()));
    Some(area(ppm, values) - (left + right) / 2.0 * (ppm[ppm.len() - 1] - ppm[0]))
}

/// A spectrum at another position, by the cubic through the four nearest points. A straight line would lower
/// narrow peaks by an amount that depends on the shift.
pub fn value_at(ppm: &[f64], values: &[f64], at: f64) -> f64 {
    let start = (ppm.partition_point(|&known| known < at).saturating_sub(2))
        .min(ppm.len().saturating_sub(4));
    let nearest = start..ppm.len().min(start + 4);
    let term = |point: usize| {
        let others = nearest.clone().filter(|&other| other != point);
        let weight: f64 = others
            .map(|other| (at - ppm[other]) / (ppm[point] - ppm[other]))
            .product();
        weight * values[point]
    };
    nearest.clone().map(term).sum()
}

/// Whether most spectra have a sharp line near 0 ppm, as DSS and TSP give.
pub fn has_standard(spectra: &Spectra) -> bool {
    let near_zero = points_between(spectra.ppm(), -STANDARD_TOLERANCE, STANDARD_TOLERANCE);
    let is_found =
        |row: &usize| standard(spectra.ppm(), spectra.row(*row), near_zero.clone()).is_ok();
    let rows = 0..spectra.times().len();
    2 * rows.clone().filter(is_found).count() > rows.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_is_interpolated_exactly_on_an_uneven_axis() {
        let ppm = [0.0, 0.5, 1.5, 1.75, 3.0, 4.0];
        let cubic = |x: f64| 2.0 - x + 0.3 * x * x * x;
        for at in [0.0, 0.2, 1.6, 3.9] {
            assert!((value_at(&ppm, &ppm.map(cubic), at) - cubic(at)).abs() < 1e-12);
        }
    }

    #[test]
    fn an_apex_lies_between_points_and_a_slope_has_none() {
        let ppm: Vec<f64> = (0..200).map(|point| f64::from(point) / 100.0).collect();
        let line = |at: &f64| 5.0 / (1.0 + ((at - 1.0037) / 0.04).powi(2));
        let (position, height) = apex(&ppm, &Vec::from_iter(ppm.iter().map(line))).unwrap();
        assert!((position - 1.0037).abs() < 2e-4 && (height - 5.0).abs() < 0.01);
        assert_eq!(apex(&ppm, &ppm), None);
    }
}
