//! The study `ridges`: spectra of a made-up mixture, and the path and height of every line in them.

use metaboloom_analysis::simulate::models::mixture::{
    self, DETECTABLE, Design, FIELD, HOURS, Mixture,
};
use metaboloom_data::text::{count, number};
use metaboloom_data::{Problem, Result, Sample, Spectra, SpectraSheet, TimeUnit};
use metaboloom_formats::table::TableWriter;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Study;
use crate::steps::{Checks, Revision, Task};

const REVISION: Revision = Revision("simulate.ridges", 1);
const EXPERIMENT: &str = "mixture";
/// Of lines times spectra over the overlap, which the size of the spectra follows: about 200 MB.
const LARGEST: f64 = 1e6;

/// A benchmark for `extract`: 1H NMR spectra of multiplets that rise, fall, overlap and drift through each other.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Ridges {
    /// The number of lines.
    #[schemars(range(min = 10, max = 1000))]
    lines: usize,
    /// The number of spectra, over 11 hours.
    #[schemars(range(min = 5, max = 1000))]
    times: usize,
    /// The share of lines to lie within half a width of another. The range of ppm is chosen to come near it.
    #[schemars(range(min = 0.02, max = 0.7))]
    overlap: f64,
    /// The width of the Gaussian in each Voigt line, over the typical line's. 0 gives Lorentzian lines.
    #[schemars(range(min = 0, max = 0.8))]
    gaussian: f64,
    /// The error of phase, in degrees.
    #[schemars(range(min = -45, max = 45))]
    phase: f64,
}

impl Default for Ridges {
    fn default() -> Self {
        let design = Design::default();
        Self {
            lines: design.lines,
            times: design.times,
            overlap: design.overlap,
            gaussian: design.gaussian,
            phase: design.phase,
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

    fn run(&self, task: &mut Task) -> Result<()> {
        let design = Design {
            lines: self.lines,
            times: self.times,
            overlap: self.overlap,
            gaussian: self.gaussian,
            phase: self.phase,
        };
        let mixture = mixture::mixture(design, &mut task.random());
        task.output_table("true_ridges", truth(&mixture))?;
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
        task.output_spectra("spectra", &sheet, &[spectra])
    }
}

fn truth(mixture: &Mixture) -> TableWriter {
    let mut table = TableWriter::new([
        "ridge",
        "time",
        "ppm",
        "height",
        "compound",
        "width",
        "moving",
        "clearance",
    ]);
    for (index, (ridge, clearance)) in mixture.ridges.iter().zip(&mixture.clearances).enumerate() {
        for (row, time) in mixture.times.iter().enumerate() {
            if ridge.heights[row] >= DETECTABLE {
                table.cell(index + 1).cell(time).cell(ridge.ppm[row]);
                table.cell(ridge.heights[row]).cell(ridge.compound + 1);
                table.row(&[&ridge.width, &ridge.is_moving, clearance]);
            }
        }
    }
    table
}
