//! Amounts without a library: the summed areas of the lines in named ranges of ppm.

use metaboloom_data::text::{listed, number, quoted, suggest};
use metaboloom_data::{
    Features, Layer, Problem, Result, Sample, Samples, Series, Spectra, StudySpectra,
};
use ndarray::{Array2, Axis};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::scale::{Areas, Scale};
use super::{Outputs, Quantify};
use crate::extract::{self, Extract};
use crate::numerics::order::{median_of, robust_sd};
use crate::preprocess::peaks::points_between;
use crate::study::{Span, in_experiment};
use crate::{Analysis, Checks};

/// The share of a window, at each end, that gives the baseline of a plain integral.
const EDGE: f64 = 0.05;
const MIN_POINTS: usize = 5;

/// A range of ppm that holds the lines of one compound.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Window {
    /// Its lower end.
    pub min: f64,
    /// Its upper end.
    pub max: f64,
    /// How many nuclei of a molecule give those lines.
    #[serde(default = "one")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub nuclei: f64,
}

fn one() -> f64 {
    1.0
}

impl Window {
    fn span(self) -> Span {
        Span {
            min: Some(self.min),
            max: Some(self.max),
        }
    }
}

pub fn check(step: &Quantify, checks: &mut Checks) {
    for (at, (name, window)) in step.windows.iter().enumerate() {
        window
            .span()
            .flaw()
            .into_iter()
            .for_each(|flaw| checks.error("windows", flaw.at(quoted(name))));
        for (other, _) in step
            .windows
            .iter()
            .take(at)
            .filter(|other| other.1.min < window.max && window.min < other.1.max)
        {
            let cause = format!(
                "the windows {} and {} overlap, so a line could count twice",
                quoted(other),
                quoted(name)
            );
            checks.error(
                "windows",
                Problem::new(cause, "let one end where the other starts"),
            );
        }
    }
    let standard = step
        .standard
        .iter()
        .map(|standard| ("standard", &standard.compound));
    for (parameter, name) in standard
        .chain(step.factors.keys().map(|name| ("factors", name)))
        .filter(|pair| !step.windows.contains_key(pair.1))
    {
        checks.error(
            parameter,
            Problem::new(
                format!("there is no window {}", quoted(name)),
                suggest(name, step.windows.keys().map(String::as_str)),
            ),
        );
    }
}

pub fn outputs(
    step: &Quantify,
    given: &StudySpectra,
    warnings: &mut Vec<Problem>,
) -> Result<Outputs> {
    for (row, spectra) in given.sheet.experiments.iter().zip(&given.spectra) {
        for (name, window) in &step.windows {
            in_experiment(&row.experiment, warnings, |_| {
                window
                    .span()
                    .require(spectra.ppm(), MIN_POINTS, &format!("windows.{name}"), "ppm")
            })?;
        }
    }
    let extract = Extract {
        water: true,
        ..Extract::default()
    };
    // Lines are fitted as they are followed through time, which takes a few spectra.
    let lines = match given
        .spectra
        .iter()
        .all(|spectra| spectra.times().len() >= extract.min_points)
    {
        true => Some(
            extract
                .run(extract::Inputs::new(given.clone()), 0, warnings)?
                .series,
        ),
        false => None,
    };
    let (samples, mut areas) = match &lines {
        Some(lines) => (lines.samples().clone(), sums(step, lines, warnings)),
        None => integrals(step, given)?,
    };
    for (row, (name, window)) in step.windows.iter().enumerate() {
        let factor = step.factors.get(name).unwrap_or(&1.0) / window.nuclei;
        [&mut areas.values, &mut areas.errors]
            .into_iter()
            .for_each(|all| all.row_mut(row).mapv_inplace(|area| factor * area));
    }
    let standard = step.windows.keys().position(|name| {
        step.standard
            .as_ref()
            .is_some_and(|standard| standard.compound == *name)
    });
    let standard = [&areas.values, &areas.errors].map(|all| all.row(standard.unwrap_or_default()));
    let scale = Scale::new(step, samples, given.sheet.time_unit, standard, warnings)?;
    let mut features = Features::new(step.windows.keys().cloned().collect())?;
    features.set(
        "min_ppm",
        step.windows.values().map(|window| number(window.min)),
    );
    features.set(
        "max_ppm",
        step.windows.values().map(|window| number(window.max)),
    );
    let unknowns = lines
        .map(|lines| left_over(step, &lines, &scale))
        .transpose()?
        .flatten();
    Ok(Outputs {
        series: Some(scale.series(features, &areas)?),
        unknowns,
        ..Outputs::default()
    })
}

/// The position of the window that holds a line.
fn window_of(step: &Quantify, lines: &Series, line: usize) -> Option<usize> {
    let ppm = lines.features().attributes().number("ppm", line)?;
    step.windows
        .values()
        .position(|window| window.span().contains(ppm))
}

/// The error is the scatter of each sum about its neighbours in time.
fn sums(step: &Quantify, lines: &Series, warnings: &mut Vec<Problem>) -> Areas {
    let mut values = Array2::<f64>::zeros((step.windows.len(), lines.samples().len()));
    let (mut errors, mut empty) = (values.clone(), Vec::new());
    for (row, name) in step.windows.keys().enumerate() {
        let own = Vec::from_iter(
            (0..lines.features().len()).filter(|&line| window_of(step, lines, line) == Some(row)),
        );
        empty.extend(own.is_empty().then_some(name));
        for experiment in lines.experiments() {
            // A line that has no value in an experiment lay under a neighbour there, which has its area.
            let curves = own
                .iter()
                .map(|&line| lines.curve(line, experiment))
                .filter(|curve| curve.iter().any(|area| !area.is_nan()));
            let sum = Vec::from_iter(
                (0..experiment.samples.len())
                    .map(|time| curves.clone().fold(0.0, |sum, curve| sum + curve[time])),
            );
            let bends = sum
                .windows(3)
                .map(|run| (run[0] - 2.0 * run[1] + run[2]) / 6.0_f64.sqrt());
            let error = robust_sd(&Vec::from_iter(bends.filter(|bend| !bend.is_nan())));
            for (sample, sum) in experiment.samples.clone().zip(sum) {
                (values[[row, sample]], errors[[row, sample]]) = (sum, error);
            }
        }
    }
    if !empty.is_empty() {
        warnings.push(Problem::new(
            format!("no line was found in {}, so the amount is 0", listed(empty)),
            "check the range against the spectra",
        ));
    }
    Areas { values, errors }
}

/// Plain integrals, above a straight baseline.
fn integrals(step: &Quantify, given: &StudySpectra) -> Result<(Samples, Areas)> {
    let (mut samples, mut spectra): (Vec<Sample>, Vec<(&Spectra, usize)>) = Default::default();
    for (row, own) in given.sheet.experiments.iter().zip(&given.spectra) {
        samples.extend(own.times().iter().map(|&time| Sample {
            time: Some(time),
            ..row.clone()
        }));
        spectra.extend((0..own.times().len()).map(|time| (own, time)));
    }
    let windows = Vec::from_iter(step.windows.values());
    let both = Array2::from_shape_fn((windows.len(), spectra.len()), |(row, sample)| {
        let (spectra, time) = spectra[sample];
        let points = points_between(spectra.ppm(), windows[row].min, windows[row].max);
        let (values, span) = (
            &spectra.row(time)[points.clone()],
            spectra.ppm()[points.end - 1] - spectra.ppm()[points.start],
        );
        let (count, edge) = (values.len() as f64, (EDGE * values.len() as f64).ceil());
        let baseline = (median_of(values[..edge as usize].iter().copied())
            + median_of(values[(count - edge) as usize..].iter().copied()))
            / 2.0;
        let noise = robust_sd(&Vec::from_iter(
            spectra
                .row(time)
                .windows(MIN_POINTS)
                .map(|run| (run[MIN_POINTS - 1] - run[0]) / 2.0_f64.sqrt()),
        ));
        (
            span * (values.iter().sum::<f64>() / count - baseline),
            span * noise * (1.0 / count + 0.8 / edge).sqrt(),
        )
    });
    Ok((
        Samples::new(&samples)?,
        Areas {
            values: both.mapv(|both| both.0),
            errors: both.mapv(|both| both.1),
        },
    ))
}

/// The lines that lie in no window.
fn left_over(step: &Quantify, lines: &Series, scale: &Scale) -> Result<Option<Series>> {
    let others = Vec::from_iter(
        (0..lines.features().len()).filter(|&line| window_of(step, lines, line).is_none()),
    );
    if others.is_empty() {
        return Ok(None);
    }
    let values = lines.values().select(Axis(0), &others);
    let mut series = scale.series(
        lines.features().select(&others),
        &Areas {
            errors: values.mapv(|_| f64::NAN),
            values,
        },
    )?;
    for (layer, cells) in lines.layers().filter(|layer| Layer::is_flag(layer.0)) {
        series.set_layer(layer, cells.select(Axis(0), &others))?;
    }
    Ok(Some(series))
}
