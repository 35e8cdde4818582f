//! Moving spectra onto another axis.

use metaboloom_data::{Problem, Result, Spectra};
use ndarray::{Array2, Axis};

use super::peaks::value_at;

/// One even axis over the range that all experiments share, as fine as the finest of them.
pub struct CommonAxis(Vec<f64>);

impl CommonAxis {
    /// Takes one experiment at a time, so that a large study need not fit in memory.
    pub fn of(experiments: impl Iterator<Item = Result<Spectra>>) -> Result<Self> {
        let (mut first, mut last, mut step) = (f64::NEG_INFINITY, f64::INFINITY, f64::INFINITY);
        let mut most_times = 1;
        for spectra in experiments {
            let spectra = spectra?;
            let (ppm, steps) = (spectra.ppm(), spectra.ppm().len() - 1);
            (first, last) = (first.max(ppm[0]), last.min(ppm[steps]));
            step = step.min((ppm[steps] - ppm[0]) / steps as f64);
            most_times = most_times.max(spectra.times().len());
        }
        let steps = ((last - first) / step).round() as usize;
        let remedy = "remove `common_axis`; `extract` matches ridges across different axes";
        if steps == 0 {
            return Err(Problem::new(
                "the experiments share no range of ppm",
                remedy,
            ));
        }
        if steps.saturating_mul(most_times) >= Spectra::MAX_VALUES {
            let cause = format!(
                "on one axis, an experiment would pass the limit of {} points",
                Spectra::MAX_VALUES
            );
            return Err(Problem::new(cause, remedy));
        }
        Ok(Self(
            (0..=steps)
                .map(|point| first + (last - first) * point as f64 / steps as f64)
                .collect(),
        ))
    }

    /// The spectra on this axis.
    pub fn interpolate(&self, spectra: &Spectra) -> Result<Spectra> {
        onto_axis(spectra, self.0.clone(), &vec![0.0; spectra.times().len()])
    }
}

/// The spectra at the positions of `axis`, each after being moved by its shift.
pub fn onto_axis(spectra: &Spectra, axis: Vec<f64>, shifts: &[f64]) -> Result<Spectra> {
    let mut moved = Array2::zeros((shifts.len(), axis.len()));
    for (row, mut target) in moved.axis_iter_mut(Axis(0)).enumerate() {
        for (value, at) in target.iter_mut().zip(&axis) {
            *value = value_at(spectra.ppm(), spectra.row(row), at - shifts[row]);
        }
    }
    Spectra::new(axis, spectra.times().into(), moved)
}
