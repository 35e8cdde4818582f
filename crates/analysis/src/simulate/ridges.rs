//! The study `ridges`: spectra of a made-up mixture, and the path and height of every line in them.

use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::{count, number};
use metaboloom_data::{Problem, Result, Sample, Spectra, SpectraSheet, StudySpectra, TimeUnit};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Outputs, Study};
use crate::random::stream;
use crate::simulate::models::mixture::{self, DETECTABLE, FIELD, HOURS, Mixture};
use crate::{Checks, Revision};

const REVISION: Revision = Revision("simulate.ridges", 1);
const EXPERIMENT: &str = "mixture";
/// Of lines times spectra over the overlap, which the size of the spectra follows: about 200 MB.
const LARGEST: f64 = 1e6;

/// A benchmark for `extract`: 1H NMR spectra of multiplets that rise, fall, overlap and drift through each other.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Ridges {
    /// The number of peaks.
    #[schemars(range(min = 10, max = 1000))]
    pub lines: usize,
    /// The number of spectra, over 11 hours.
    #[schemars(range(min = 5, max = 1000))]
    pub times: usize,
    /// Roughly what fraction of peaks lie within half a width of another.
    #[schemars(range(min = 0.02, max = 0.7))]
    pub overlap: f64,
    /// The Gaussian part of the peak shape, relative to a typical width. 0 gives Lorentzian peaks.
    #[schemars(range(min = 0, max = 0.8))]
    pub gaussian: f64,
    /// The phase error, in degrees.
    #[schemars(range(min = -45, max = 45))]
    pub phase: f64,
}

impl Default for Ridges {
    fn default() -> Self {
        Self {
            lines: 200,
            times: 52,
            overlap: 1.0 / 3.0,
            gaussian: 0.6,
            phase: 4.0,
        }
    }
}

impl Study for Ridges {
    fn outputs(&self) -> &'static [&'static str] {
        &["spectra", "true_ridges"]
    }

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn check(&self, checks: &mut Checks) {
        if self.lines as f64 * self.times as f64 / self.overlap > LARGEST {
            let cause = format!(
                "the spectra would be too large: `lines` times `times` over `overlap` may be {} at most",
                number(LARGEST)
            );
            let remedy = "lower `lines` or `times`, or raise `overlap`";
            checks.error("lines", Problem::new(cause, remedy));
        }
    }

    fn describe(&self) -> String {
        format!(
            "A mixture with {} was simulated at {} MHz at {} over {} hours, with about {} % of the lines within half a width of another. The lines were Voigt profiles with a Gaussian of {} line widths, {} degrees out of phase, on a rolling baseline with correlated noise; some drifted through others.",
            count(self.lines, "line"),
            number(FIELD),
            count(self.times, "time"),
            number(HOURS),
            number((100.0 * self.overlap).round()),
            number(self.gaussian),
            number(self.phase)
        )
    }

    fn simulate(&self, seed: u64, _warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let mixture = mixture::mixture(*self, &mut stream(seed, ""));
        let true_ridges = Some(truth(&mixture));
        let sheet = SpectraSheet {
            experiments: vec![Sample {
                experiment: EXPERIMENT.into(),
                condition: EXPERIMENT.into(),
                attributes: vec![
                    ("nucleus".into(), "1H".into()),
                    ("field".into(), number(FIELD)),
                ],
                ..Sample::default()
            }],
            time_unit: Some(TimeUnit::Hours),
        };
        let spectra = Spectra::new(mixture.ppm, mixture.times, mixture.intensities)?;
        Ok(Outputs {
            spectra: Some(StudySpectra {
                sheet,
                spectra: vec![spectra],
            }),
            true_ridges,
            ..Outputs::default()
        })
    }
}

/// One line in one spectrum.
#[derive(Debug, Clone, Row)]
pub struct TrueRidge {
    /// The ridge.
    pub ridge: usize,
    /// The time.
    pub time: f64,
    /// The ppm.
    pub ppm: f64,
    /// The height.
    pub height: f64,
    /// The compound.
    pub compound: usize,
    /// The width at half height, in ppm.
    pub width: f64,
    /// Whether it drifts through its neighbours.
    pub moving: bool,
    /// The distance to the nearest peak, in peak widths.
    pub clearance: f64,
}

fn truth(mixture: &Mixture) -> Rows<TrueRidge> {
    let mut table = Rows::default();
    for (index, (ridge, clearance)) in mixture.ridges.iter().zip(&mixture.clearances).enumerate() {
        for (row, time) in mixture.times.iter().enumerate() {
            if ridge.heights[row] >= DETECTABLE {
                table.push(TrueRidge {
                    ridge: index + 1,
                    time: *time,
                    ppm: ridge.ppm[row],
                    height: ridge.heights[row],
                    compound: ridge.compound + 1,
                    width: ridge.width,
                    moving: ridge.is_moving,
                    clearance: *clearance,
                });
            }
        }
    }
    table
}
