//! The study `culture`: spectra of a batch culture, and the concentrations behind them.

use metaboloom_analysis::simulate::models::culture::{self, COMPOUNDS, CONDITIONS, State};
use metaboloom_analysis::simulate::models::spectrometer::Spectrometer;
use metaboloom_data::text::{count, number};
use metaboloom_data::{Features, Library, Result, Sample, Samples, Series, SpectraSheet, TimeUnit};
use metaboloom_formats::library;
use metaboloom_formats::options::ReadOptions;
use metaboloom_formats::table::{Table, TableWriter};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Study;
use crate::steps::{Revision, Task, builtin};

const REVISION: Revision = Revision("simulate.culture", 1);
const LIBRARY: &str = "common-metabolites";

/// 1H NMR spectra of a fungus that grows on glucose, with and without oxygen.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Culture {
    /// The number of cultures in each condition.
    #[schemars(range(min = 1, max = 10))]
    replicates: usize,
    /// The number of spectra of each culture, over 12 hours.
    #[schemars(range(min = 5, max = 200))]
    times: usize,
    /// The spectrometer's 1H frequency, in MHz.
    #[schemars(range(min = 200, max = 1200))]
    field: f64,
    /// The standard deviation of the noise, where a singlet of one proton at 1 mM has height 1.
    #[schemars(range(min = 0, max = 100))]
    noise: f64,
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
        // The library is on no port, so its content joins the key here.
        let hash = blake3::hash(library_bytes());
        let [a, b, c, d, ..] = *hash.as_bytes();
        vec![
            REVISION,
            Revision(LIBRARY, u32::from_le_bytes([a, b, c, d])),
        ]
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

    fn run(&self, task: &mut Task) -> Result<()> {
        let random = &mut task.random();
        let spectrometer = Spectrometer::new(&library()?, self.field, self.noise, random)?;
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
        task.output_spectra("spectra", &sheet, &spectra)?;
        task.output("concentrations", &concentrations(&samples, &states)?)?;
        task.output_table("lines", lines(&spectrometer, &states))
    }
}

fn library_bytes() -> &'static [u8] {
    builtin(LIBRARY).map_or(&[], |table| table.bytes)
}

fn library() -> Result<Library> {
    library::from_table(&Table::read(library_bytes())?, &ReadOptions::default())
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

fn lines(spectrometer: &Spectrometer, states: &[State]) -> TableWriter {
    let mut ph: Vec<f64> = states.iter().map(|state| state.ph).collect();
    ph.sort_by(f64::total_cmp);
    let mut table = TableWriter::new(["compound", "ppm", "min_ppm", "max_ppm", "height"]);
    for line in &spectrometer.lines {
        let [acid, median, base] = [0, ph.len() / 2, ph.len() - 1].map(|at| line.ppm_at(ph[at]));
        table.cell(COMPOUNDS[line.compound].name);
        table.row(&[&median, &acid.min(base), &acid.max(base), &line.height]);
    }
    table
}
