//! The typical line width of a series: the median full width at half prominence of its clear peaks.

use ndarray::ArrayView2;

use super::numbers::median;

/// The prominences, in units of the noise, that are tried until enough peaks have them.
const PROMINENCES: [f64; 3] = [20.0, 10.0, 5.0];
const ENOUGH_PEAKS: usize = 5;
/// Narrower filters than those of this width cannot be sampled.
const NARROWEST: f64 = 2.0;

/// In columns; `None` if no peak stands out.
pub fn line_width(intensities: ArrayView2<f64>, noise: f64) -> Option<f64> {
    let stride = (intensities.nrows() / 10).max(1);
    let mut peaks = Vec::new();
    for spectrum in intensities.outer_iter().step_by(stride) {
        peaks.extend(prominent_peaks(&spectrum.to_vec(), PROMINENCES[2] * noise));
    }
    let widths_above = |prominence: f64| -> Vec<f64> {
        let clear = peaks
            .iter()
            .filter(|peak| peak.prominence >= prominence * noise);
        clear.map(|peak| peak.width).collect()
    };
    // A single line in a short series still gives a width, if it is there in every spectrum.
    let enough = ENOUGH_PEAKS.min(intensities.nrows());
    let mut lists = PROMINENCES.into_iter().map(widths_above);
    let mut widths = lists.find(|widths| widths.len() >= enough)?;
    Some(median(&mut widths).max(NARROWEST))
}

pub struct Summit {
    pub column: usize,
    /// How far it rises above its higher saddle.
    pub prominence: f64,
    /// At half of that, and the column midway between the flanks there.
    pub width: f64,
    pub centre: f64,
}

/// The maxima with a prominence of `least` or more.
pub fn prominent_peaks(spectrum: &[f64], least: f64) -> Vec<Summit> {
    let left_bases = bases(spectrum.iter());
    let right_bases = bases(spectrum.iter().rev());
    let mut peaks = Vec::new();
    for column in 1..spectrum.len().saturating_sub(1) {
        let base = left_bases[column].max(right_bases[spectrum.len() - 1 - column]);
        let prominence = spectrum[column] - base;
        if prominence >= least && spectrum[column] > spectrum[column - 1] {
            let level = base + prominence / 2.0;
            let left = distance_to(level, spectrum[..=column].iter().rev());
            let right = distance_to(level, spectrum[column..].iter());
            peaks.push(Summit {
                column,
                prominence,
                width: left + right,
                centre: column as f64 + (right - left) / 2.0,
            });
        }
    }
    peaks
}

/// For each value, the lowest since the last one that was higher.
fn bases<'a>(values: impl Iterator<Item = &'a f64>) -> Vec<f64> {
    let mut summits: Vec<(f64, f64)> = Vec::new();
    let base_of = |&value: &f64| {
        let mut base = value;
        while let Some((_, lowest)) = summits.pop_if(|summit| summit.0 <= value) {
            base = base.min(lowest);
        }
        summits.push((value, base));
        base
    };
    values.map(base_of).collect()
}

/// How many steps a slope takes to fall to `level`.
fn distance_to<'a>(level: f64, slope: impl Iterator<Item = &'a f64> + Clone) -> f64 {
    let mut steps = slope.clone().zip(slope.skip(1)).enumerate();
    let crossing = steps.find(|(_, (_, lower))| **lower <= level);
    crossing.map_or(0.0, |(index, (upper, lower))| {
        index as f64 + (upper - level) / (upper - lower)
    })
}
