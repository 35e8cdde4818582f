//! Series of one-dimensional NMR spectra.

use ndarray::{Array2, ArrayView2};

use super::text::number;
use super::{Problem, Result, Sample, TimeUnit};

/// The spectra of one experiment: finite intensities on strictly rising ppm and time axes.
#[derive(Debug, Clone, PartialEq)]
pub struct Spectra {
    ppm: Vec<f64>,
    times: Vec<f64>,
    intensities: Array2<f64>,
}

/// The experiments that have spectra.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct SpectraSheet {
    /// One row per experiment, without a time. Attributes include `nucleus` and `field` (MHz) where known.
    pub experiments: Vec<Sample>,
    /// That of every experiment's times, if known.
    pub time_unit: Option<TimeUnit>,
}

/// The spectra of a whole study.
#[derive(Debug, Clone, PartialEq)]
pub struct StudySpectra {
    /// The experiments.
    pub sheet: SpectraSheet,
    /// Those of each experiment, in the order of the sheet.
    pub spectra: Vec<Spectra>,
}

impl Spectra {
    /// In one experiment.
    pub const MAX_VALUES: usize = 1 << 28;

    /// `intensities` has a row per time and a column per ppm.
    pub fn new(ppm: Vec<f64>, times: Vec<f64>, intensities: Array2<f64>) -> Result<Self> {
        if intensities.dim() != (times.len(), ppm.len()) || intensities.is_empty() {
            return Err(Problem::internal("spectra do not fit their axes"));
        }
        Self::check_axis(&ppm, "ppm")?;
        Self::check_axis(&times, "time")?;
        if !intensities.iter().all(|value| value.is_finite()) {
            let cause = "an intensity is not a finite number";
            return Err(Problem::new(cause, "export the spectra again"));
        }
        let intensities = if intensities.is_standard_layout() {
            intensities
        } else {
            intensities.as_standard_layout().into_owned()
        };
        Ok(Self {
            ppm,
            times,
            intensities,
        })
    }

    /// Fails unless it rises strictly.
    pub fn check_axis(axis: &[f64], name: &str) -> Result<()> {
        let is_rising = |pair: &[f64]| pair[0] < pair[1] && (pair[1] - pair[0]).is_finite();
        match axis.windows(2).find(|pair| !is_rising(pair)) {
            None => Ok(()),
            Some(pair) => Err(Problem::new(
                format!("{name} {} follows {}", number(pair[1]), number(pair[0])),
                format!("give each {name} once, with enough digits to tell neighbours apart"),
            )),
        }
    }

    /// The position of each column.
    pub fn ppm(&self) -> &[f64] {
        &self.ppm
    }

    /// The time of each row.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The spectrum of one time.
    pub fn row(&self, time: usize) -> &[f64] {
        let row = self.intensities.row(time).to_slice();
        row.expect("the constructor ensures the standard layout")
    }

    /// A row per time and a column per ppm, in standard layout.
    pub fn intensities(&self) -> ArrayView2<'_, f64> {
        self.intensities.view()
    }
}
