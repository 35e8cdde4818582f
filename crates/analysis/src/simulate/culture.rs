//! The study `culture`: spectra of a batch culture, and the concentrations behind them.

use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::{count, number};
use metaboloom_data::{
    Features, Problem, Result, Sample, Samples, Series, SpectraSheet, StudySpectra, TimeUnit,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Outputs, Study};
use crate::Revision;
use crate::builtin::{common_metabolites, library_revision};
use crate::random::stream;
use crate::simulate::models::culture::{self, COMPOUNDS, CONDITIONS, State};
use crate::simulate::models::spectrometer::Spectrometer;

const REVISION: Revision = Revision("simulate.culture", 2);

/// 1H NMR spectra of a fungus that grows on glucose, with and without oxygen.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Culture {
    /// The number of cultures in each condition.
    #[schemars(range(min = 1, max = 10))]
    pub replicates: usize,
    /// The number of spectra of each culture, over 12 hours.
    #[schemars(range(min = 5, max = 200))]
    pub times: usize,
    /// The spectrometer's 1H frequency, in MHz.
    #[schemars(range(min = 200, max = 1200))]
    pub field: f64,
    /// The standard deviation of the noise. A one-proton singlet at 1 mM has height 1.
    #[schemars(range(min = 0, max = 100))]
    pub noise: f64,
}

impl Default for Culture {
    fn default() -> Self {
        Self {
            replicates: 3,
            times: 30,
            field: 600.0,
            noise: 0.015,
        }
    }
}

impl Study for Culture {
    fn outputs(&self) -> &'static [&'static str] {
        &["spectra", "concentrations", "lines"]
    }

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION, library_revision()]
    }

    fn describe(&self) -> String {
        format!(
            "Aerobic and anaerobic batch cultures on glucose were simulated, {} of each, with {} compounds. Each was observed by 1H NMR at {} MHz at {} over 12 hours, with pH drift, a rolling baseline and noise.",
            count(self.replicates, "replicate"),
            COMPOUNDS.len(),
            number(self.field),
            count(self.times, "time")
        )
    }

    fn simulate(&self, seed: u64, _warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let random = &mut stream(seed, "");
        let spectrometer =
            Spectrometer::new(&common_metabolites(), self.field, self.noise, random)?;
        let mut sheet = SpectraSheet {
            experiments: Vec::new(),
            time_unit: Some(TimeUnit::Hours),
        };
        let (mut spectra, mut states, mut samples) = (Vec::new(), Vec::new(), Vec::new());
        for (index, condition) in CONDITIONS.into_iter().enumerate() {
            for replicate in 1..=self.replicates {
                let times = Spectrometer::times(self.times, random);
                let course = culture::grow(index, &times, random);
                spectra.push(spectrometer.record(&course, random)?);
                let row = Sample {
                    experiment: format!("{condition}_{replicate}"),
                    condition: condition.into(),
                    attributes: vec![
                        ("nucleus".into(), "1H".into()),
                        ("field".into(), number(self.field)),
                    ],
                    ..Sample::default()
                };
                samples.extend(course.iter().map(|state| Sample {
                    time: Some(state.time),
                    attributes: vec![("ph".into(), number(state.ph))],
                    ..row.clone()
                }));
                states.extend(course);
                sheet.experiments.push(row);
            }
        }
        Ok(Outputs {
            spectra: Some(StudySpectra { sheet, spectra }),
            concentrations: Some(concentrations(&samples, &states)?),
            lines: Some(lines(&spectrometer, &states)),
            ..Outputs::default()
        })
    }
}

fn concentrations(samples: &[Sample], states: &[State]) -> Result<Series> {
    let features = Features::new(COMPOUNDS.iter().map(|each| each.name.into()).collect())?;
    let values = ndarray::Array2::from_shape_fn((features.len(), states.len()), |(row, column)| {
        states[column].concentrations[row]
    });
    let mut series = Series::new(features, Samples::new(samples)?, values)?;
    series.time_unit = Some(TimeUnit::Hours);
    Ok(series)
}

/// One line of a compound.
#[derive(Debug, Clone, Row)]
pub struct Line {
    /// The compound.
    pub compound: String,
    /// The position at the median pH.
    pub ppm: f64,
    /// The range of its drift.
    pub min_ppm: f64,
    /// The range of its drift.
    pub max_ppm: f64,
    /// The height at 1 mM.
    pub height: f64,
}

fn lines(spectrometer: &Spectrometer, states: &[State]) -> Rows<Line> {
    let mut ph: Vec<f64> = states.iter().map(|state| state.ph).collect();
    ph.sort_by(f64::total_cmp);
    let mut table = Rows::default();
    for line in &spectrometer.lines {
        let [acid, median, base] = [0, ph.len() / 2, ph.len() - 1].map(|at| line.ppm_at(ph[at]));
        table.push(Line {
            compound: COMPOUNDS[line.compound].name.into(),
            ppm: median,
            min_ppm: acid.min(base),
            max_ppm: acid.max(base),
            height: line.height,
        });
    }
    table
}
