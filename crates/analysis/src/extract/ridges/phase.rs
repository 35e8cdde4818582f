//! Whether most lines point downwards. The gaps between such lines look like peaks, so tracking cannot tell.

use ndarray::ArrayView2;

use super::noise::Noise;
use super::numbers::median;
use super::width::prominent_peaks;

const SAMPLED_SPECTRA: usize = 8;
/// In deviations of the noise, which alone all but never goes this far.
const CLEAR: f64 = 8.0;
/// A line that is badly phased, but upright, has a lobe on either side of the baseline.
const DOMINANCE: f64 = 1.5;

/// Lines are counted, not weighed, so that one great solvent peak does not decide.
pub fn is_inverted(intensities: ArrayView2<f64>, noise: &Noise) -> bool {
    let (mut upward, mut downward) = (0.0, 0.0);
    let stride = intensities.nrows().div_ceil(SAMPLED_SPECTRA).max(1);
    for spectrum in intensities.outer_iter().step_by(stride) {
        let values: Vec<f64> = noise.live_columns.iter().map(|&at| spectrum[at]).collect();
        let level = median(&mut values.clone());
        let count = |sign: f64| {
            let heights: Vec<f64> = values.iter().map(|value| sign * (value - level)).collect();
            let peaks = prominent_peaks(&heights, CLEAR * noise.deviation).into_iter();
            // A gap between two lines is prominent too, but does not reach beyond the baseline.
            let lines = peaks.filter(|peak| heights[peak.column] > 0.75 * peak.prominence);
            lines.count() as f64
        };
        upward += count(1.0);
        downward += count(-1.0);
    }
    downward > DOMINANCE * upward + 2.0
}
