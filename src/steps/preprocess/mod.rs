//! The `preprocess` step: a shard for each experiment's spectra, and then, if asked, one axis for all.

mod collapse;
mod reference;
mod scale;

use metaboloom_analysis::preprocess::peaks::value_at;
use metaboloom_analysis::study::Span;
use metaboloom_data::text::quoted;
use metaboloom_data::{Kind, Problem, Result, Spectra, SpectraSheet};
use metaboloom_formats::canonical::Encode;
use metaboloom_formats::table::{Table, TableWriter};
use ndarray::{Array2, Axis, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Checks, Expansion, Output, Port, Revision, Shard, Step, StepKind, Task};
use crate::store::Artifact;
use collapse::Collapse;
use reference::Reference;
use scale::{Baseline, Normalise};

const REVISION: Revision = Revision("preprocess", 2);

/// Prepares spectra for `extract`. What is asked for is done in the order of the parameters here.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Preprocess {
    /// Keeps only the spectra of these times, such as `{max: 11}`.
    times: Option<Span>,
    /// Moves the axis, to put a standard at its place (`{ppm: 0}`) or by a known amount (`{shift: -0.077}`).
    reference: Option<Reference>,
    /// Keeps only this range of ppm, such as `{min: -0.5, max: 10}`.
    keep: Option<Span>,
    /// Ranges of ppm that are set to zero, such as `[{min: 4.7, max: 5}]` for water. `extract` passes over them.
    exclude: Vec<Span>,
    /// Subtracts a smooth baseline from each spectrum: `{}`, or `{width: 1}`.
    baseline: Option<Baseline>,
    /// Divides each spectrum by the size of a standard, such as `{min: -0.1, max: 0.1}`.
    normalise: Option<Normalise>,
    /// Joins neighbouring spectra for less noise, such as `{size: 3}`.
    collapse: Option<Collapse>,
    /// Whether all experiments are put on one even axis over the range that they share. `extract` does not need it.
    common_axis: bool,
}

impl StepKind for Preprocess {
    const NAME: &'static str = "preprocess";
    const PORTS: &'static [Port] = &[Port::new(
        "from",
        Kind::Spectra,
        "One time series of spectra, or a sheet of them.",
    )];
    const OUTPUTS: &'static [Output] = &[
        Output::new("spectra", Kind::Spectra, "The prepared spectra."),
        Output::new(
            "changes",
            Kind::Table,
            "For each spectrum before collapsing, the `shift` of its axis and the `standard` by which it was divided.",
        ),
    ];
}

impl Step for Preprocess {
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

    fn shards(&self, expansion: &Expansion) -> Result<Vec<Shard>> {
        Shard::per_experiment(expansion, "from")
    }

    fn gather_only(&self) -> &'static [&'static str] {
        &["common_axis"]
    }

    fn run_shard(&self, task: &mut Task) -> Result<()> {
        let place = format!("experiment {}", quoted(task.shard()));
        let mut warnings = Vec::new();
        let prepared = self.prepare(task.input("from")?, &mut warnings);
        warnings
            .into_iter()
            .for_each(|warning| task.warn(warning.at(&place)));
        let (spectra, changes) = prepared.map_err(|error| error.at(&place))?;
        task.output("spectra", &spectra)?;
        task.output_table("changes", changes)
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        let sheet: SpectraSheet = task.input("from")?;
        let axis = self.common_axis.then(|| common_axis(task)).transpose()?;
        let mut artifact = task.store(Kind::Spectra, sheet.encode())?;
        for (experiment, input) in task.shards("spectra") {
            let entry = match &axis {
                None => Artifact::clone(&input.artifact),
                Some(axis) => {
                    let spectra: Spectra = task.read(input)?;
                    let moved =
                        onto_axis(&spectra, axis.clone(), &vec![0.0; spectra.times().len()])?;
                    task.store(Kind::Spectra, moved.encode())?
                }
            };
            artifact.add_entry(experiment, &entry);
        }
        task.output_artifact("spectra", artifact);

        let mut changes = TableWriter::new(["experiment"].iter().chain(&CHANGES));
        for (experiment, input) in task.shards("changes") {
            let table: Table = task.read(input)?;
            for row in table.rows() {
                let [time, shift, standard] = [0, 1, 2].map(|column| table.cell(row, column));
                changes.row(&[&experiment, &time, &shift, &standard]);
            }
        }
        task.output_table("changes", changes)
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

const CHANGES: [&str; 3] = ["time", "shift", "standard"];

impl Preprocess {
    fn prepare(
        &self,
        mut spectra: Spectra,
        warnings: &mut Vec<Problem>,
    ) -> Result<(Spectra, TableWriter)> {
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
        let mut changes = TableWriter::new(CHANGES);
        for ((time, shift), standard) in times.iter().zip(shifts).zip(standards) {
            changes.row(&[time, &shift, &standard]);
        }
        let (times, intensities) = match &self.collapse {
            Some(collapse) => collapse.apply(times, &intensities, warnings)?,
            None => (times.into(), intensities),
        };
        Ok((Spectra::new(ppm.into(), times, intensities)?, changes))
    }
}

/// Over the range that all experiments share, as fine as the finest of them.
fn common_axis(task: &Task) -> Result<Vec<f64>> {
    let (mut first, mut last, mut step) = (f64::NEG_INFINITY, f64::INFINITY, f64::INFINITY);
    let mut most_times = 1;
    for (_, input) in task.shards("spectra") {
        let spectra: Spectra = task.read(input)?;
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
    Ok((0..=steps)
        .map(|point| first + (last - first) * point as f64 / steps as f64)
        .collect())
}

/// The spectra at the positions of `axis`, each after being moved by its shift.
fn onto_axis(spectra: &Spectra, axis: Vec<f64>, shifts: &[f64]) -> Result<Spectra> {
    let mut moved = Array2::zeros((shifts.len(), axis.len()));
    for (row, mut target) in moved.axis_iter_mut(Axis(0)).enumerate() {
        for (value, at) in target.iter_mut().zip(&axis) {
            *value = value_at(spectra.ppm(), spectra.row(row), at - shifts[row]);
        }
    }
    Spectra::new(axis, spectra.times().into(), moved)
}
