//! One spectrum on an axis of Hz, without what cannot be trusted.

use std::ops::Range;

use super::band::LineShape;
use crate::extract::ridges::width::prominent_peaks;
use crate::numerics::order::{quantile, robust_sd};

/// In ppm: where metabolites have their lines, on an axis that may be a little off.
pub const PROTON_RANGE: Range<f64> = -0.4..9.8;
/// Water lies here, and its suppression lowers the lines beside it.
const WATER: Range<f64> = 4.55..5.0;
/// In Hz. Finer points are averaged, since they only cost time.
const MIN_STEP: f64 = 0.12;
const MIN_POINTS: usize = 500;
/// In ppm.
const MIN_SPAN: f64 = 0.5;

/// A spectrum of the study, as it was given.
#[derive(Clone, Copy)]
pub struct Recorded<'a> {
    /// The position of its experiment in the sheet, and its own in the experiment.
    pub experiment: usize,
    pub time: usize,
    pub ppm: &'a [f64],
    pub values: &'a [f64],
    /// In MHz.
    pub field: f64,
}

pub struct Spectrum {
    pub hertz: Vec<f64>,
    /// NaN where it is not to be used.
    pub values: Vec<f64>,
}

impl Recorded<'_> {
    /// Whether enough of it lies where 1H lines are. Nothing else may be asked of it otherwise.
    pub fn is_usable(&self) -> bool {
        let is_usable = |(ppm, value): &(&f64, &f64)| {
            PROTON_RANGE.contains(ppm) && !WATER.contains(ppm) && **value != 0.0
        };
        let usable = Vec::from_iter(
            self.ppm
                .iter()
                .zip(self.values)
                .filter(is_usable)
                .map(|point| *point.0),
        );
        usable.len() >= MIN_POINTS && usable[usable.len() - 1] - usable[0] >= MIN_SPAN
    }

    pub fn spectrum(&self) -> Spectrum {
        let Self {
            ppm, values, field, ..
        } = *self;
        let [start, end] = [PROTON_RANGE.start, PROTON_RANGE.end]
            .map(|bound| ppm.partition_point(|&ppm| ppm < bound));
        let (ppm, values) = (&ppm[start..end], &values[start..end]);
        let span = (ppm[ppm.len() - 1] - ppm[0]) * field;
        let joined = (MIN_STEP * ppm.len() as f64 / span).ceil().max(1.0) as usize;
        // A range that was erased is all zeros.
        let is_erased = |at: usize| {
            values[at.saturating_sub(2)..(at + 3).min(values.len())]
                .iter()
                .all(|&value| value == 0.0)
        };
        let values = Vec::from_iter((0..ppm.len()).map(|at| {
            if WATER.contains(&ppm[at]) || is_erased(at) {
                f64::NAN
            } else {
                values[at]
            }
        }));
        let means = |all: &[f64], factor: f64| {
            Vec::from_iter(
                all.chunks_exact(joined)
                    .map(|run| factor * run.iter().sum::<f64>() / joined as f64),
            )
        };
        Spectrum {
            hertz: means(ppm, field),
            values: means(&values, 1.0),
        }
    }
}

impl Spectrum {
    /// From the narrower of its tall peaks, since the others are multiplets.
    pub fn rough_shape(&self) -> LineShape {
        let noise = robust_sd(&Vec::from_iter(
            self.values.windows(17).map(|run| run[16] - run[0]),
        ));
        let mut peaks = Vec::new();
        for run in self.values.split(|value| value.is_nan()) {
            peaks.extend(prominent_peaks(run, 8.0 * noise));
        }
        peaks.sort_by(|a, b| b.prominence.total_cmp(&a.prominence));
        let mut steps = Vec::from_iter(self.hertz.windows(2).map(|pair| pair[1] - pair[0]));
        let step = quantile(&mut steps, 0.5);
        let width = step
            * quantile(
                &mut Vec::from_iter(peaks.iter().take(25).map(|peak| peak.width)),
                0.35,
            );
        let width = if width.is_nan() {
            1.5
        } else {
            width.clamp(0.5, 15.0)
        }
        .max(1.5 * step);
        LineShape {
            lorentzian: 0.8 * width,
            gaussian: 0.15 * width,
            tail: 0.0,
            phase: 0.0,
        }
    }
}
