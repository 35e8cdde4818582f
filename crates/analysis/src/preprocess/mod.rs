//! A shard for each experiment's spectra, and then, if asked, one axis for all.

mod axis;
mod collapse;
pub(crate) mod peaks;
mod reference;
mod scale;

use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::{Problem, Result, Spectra, StudySpectra, port};
use ndarray::s;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::study::{Span, in_experiment};
use crate::{Analysis, Checks, Revision};
pub use axis::CommonAxis;
use axis::onto_axis;
pub use collapse::{Collapse, Joining};
pub use peaks::has_standard;
pub use reference::{Per, Reference};
pub use scale::{Baseline, Normalise, Standard};

const REVISION: Revision = Revision("preprocess", 2);

/// Prepares NMR spectra for `extract`. Only the operations that you set are done, in the order below.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Preprocess {
    /// Keeps only the spectra in this range of times, such as `{min: 0, max: 11}`.
    pub times: Option<Span>,
    /// Corrects the ppm axis, using a standard (`{ppm: 0}`) or a known shift (`{shift: -0.077}`).
    pub reference: Option<Reference>,
    /// Keeps only this range of ppm, such as `{min: -0.5, max: 10}`.
    pub keep: Option<Span>,
    /// Sets these ranges of ppm to zero, such as `[{min: 4.7, max: 5}]` for water. `extract` skips them.
    pub exclude: Vec<Span>,
    /// Subtracts a smooth baseline from each spectrum. Write `{}` for the default width.
    pub baseline: Option<Baseline>,
    /// Divides each spectrum by the peak of a standard, such as `{min: -0.1, max: 0.1}`.
    pub normalise: Option<Normalise>,
    /// Joins consecutive spectra to reduce noise, such as `{size: 3}`.
    pub collapse: Option<Collapse>,
    /// Puts all experiments on one ppm axis, for your own scripts. `extract` does not need it.
    pub common_axis: bool,
}

/// What [`Preprocess`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// One time series of spectra, or a sheet that lists several.
    pub from: StudySpectra,
}

/// What [`Preprocess`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The prepared spectra.
    pub spectra: StudySpectra,
    /// What was done to each spectrum, before collapsing.
    pub changes: Rows<Change>,
}

/// What was done to one spectrum of a study.
#[derive(Debug, Clone, Row)]
pub struct Change {
    /// The experiment.
    pub experiment: String,
    /// The rest.
    pub spectrum: SpectrumChange,
}

/// What was done to one spectrum.
#[derive(Debug, Clone, Row)]
pub struct SpectrumChange {
    /// The time.
    pub time: f64,
    /// The ppm added to the axis.
    pub shift: f64,
    /// The value that it was divided by.
    pub standard: f64,
}

impl Change {
    /// The changes of one experiment.
    pub fn of(experiment: &str, changes: &[SpectrumChange]) -> impl Iterator<Item = Self> {
        changes.iter().map(|change| Self {
            experiment: experiment.into(),
            spectrum: change.clone(),
        })
    }
}

impl Analysis for Preprocess {
    const NAME: &'static str = "preprocess";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn check(&self, checks: &mut Checks) {
        let standard = self.normalise.as_ref().map(Normalise::span);
        let single = [
            ("times", self.times),
            ("keep", self.keep),
            ("normalise", standard),
        ];
        let excluded = self.exclude.iter().map(|&span| ("exclude", Some(span)));
        for (parameter, span) in single.into_iter().chain(excluded) {
            if let Some(flaw) = span.and_then(Span::flaw) {
                checks.error(parameter, flaw);
            }
        }
        if let Some(flaw) = self.reference.as_ref().and_then(Reference::flaw) {
            checks.error("reference", flaw);
        }
    }

    fn run(&self, inputs: Inputs, _seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let (
            StudySpectra {
                sheet,
                spectra: all,
            },
            mut changes,
        ) = (inputs.from, Rows::default());
        let mut prepared = Vec::new();
        for (row, spectra) in sheet.experiments.iter().zip(all) {
            let (spectra, own) = self.prepare(spectra, &row.experiment, warnings)?;
            changes.extend(Change::of(&row.experiment, &own));
            prepared.push(spectra);
        }
        if self.common_axis {
            let axis = CommonAxis::of(prepared.iter().cloned().map(Ok))?;
            prepared = prepared
                .iter()
                .map(|spectra| axis.interpolate(spectra))
                .collect::<Result<_>>()?;
        }
        Ok(Outputs {
            spectra: StudySpectra {
                sheet,
                spectra: prepared,
            },
            changes,
        })
    }

    fn describe(&self) -> String {
        let excluded = self
            .exclude
            .iter()
            .map(Span::to_string)
            .collect::<Vec<_>>()
            .join(" and ");
        let sentences = [
            self.times
                .map(|span| format!("Spectra with times {span} were kept.")),
            self.reference.as_ref().map(Reference::describe),
            self.keep
                .map(|span| format!("The range {span} ppm was kept.")),
            (!excluded.is_empty()).then(|| format!("Intensities {excluded} ppm were set to zero.")),
            self.baseline.as_ref().map(Baseline::describe),
            self.normalise.as_ref().map(Normalise::describe),
            self.collapse.as_ref().map(Collapse::describe),
            self.common_axis
                .then(|| "All spectra were put on one axis by cubic interpolation.".into()),
        ];
        sentences
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(" ")
    }
}

impl Preprocess {
    /// The spectra of one experiment, as they are before any common axis.
    pub fn prepare(
        &self,
        spectra: Spectra,
        experiment: &str,
        warnings: &mut Vec<Problem>,
    ) -> Result<(Spectra, Rows<SpectrumChange>)> {
        in_experiment(experiment, warnings, |warnings| {
            self.apply(spectra, warnings)
        })
    }

    fn apply(
        &self,
        mut spectra: Spectra,
        warnings: &mut Vec<Problem>,
    ) -> Result<(Spectra, Rows<SpectrumChange>)> {
        if let Some(span) = self.times {
            let rows = span.require(spectra.times(), 1, "times", "time")?;
            let part = spectra.intensities().slice(s![rows.clone(), ..]).to_owned();
            spectra = Spectra::new(spectra.ppm().into(), spectra.times()[rows].into(), part)?;
        }
        let mut shifts = vec![f64::NAN; spectra.times().len()];
        if let Some(reference) = &self.reference {
            (spectra, shifts) = reference.apply(&spectra, warnings)?;
        }
        let points = match self.keep {
            Some(span) => span.require(spectra.ppm(), 2, "keep", "ppm")?,
            None => 0..spectra.ppm().len(),
        };
        let (ppm, times) = (&spectra.ppm()[points.clone()], spectra.times());
        let mut intensities = spectra.intensities().slice(s![.., points]).to_owned();
        for span in &self.exclude {
            match span.require(ppm, 1, "exclude", "ppm") {
                Ok(points) => intensities.slice_mut(s![.., points]).fill(0.0),
                Err(problem) => warnings.push(problem),
            }
        }
        if let Some(baseline) = &self.baseline {
            baseline.subtract(ppm, &mut intensities)?;
        }
        let standards = match &self.normalise {
            Some(normalise) => normalise.divide(ppm, times, &mut intensities)?,
            None => vec![f64::NAN; times.len()],
        };
        let mut changes = Rows::default();
        for ((&time, shift), standard) in times.iter().zip(shifts).zip(standards) {
            changes.push(SpectrumChange {
                time,
                shift,
                standard,
            });
        }
        let (times, intensities) = match &self.collapse {
            Some(collapse) => collapse.apply(times, &intensities, warnings)?,
            None => (times.into(), intensities),
        };
        Ok((Spectra::new(ppm.into(), times, intensities)?, changes))
    }
}
