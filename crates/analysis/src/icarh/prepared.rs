//! The step's inputs as the model takes them, with their names. What it cannot take is refused here.

use metaboloom_data::text::{count, listed, number, rounded};
use metaboloom_data::{Problem, Result, Series};
use ndarray::{Array2, ArrayView1};

use super::design::StudyGrid;
use super::pathways::Mapped;
use super::{Icarh, Inputs};
use crate::icarh::model::Study;
use crate::numerics::moments::{mean, sd};
use crate::study::study_samples;

/// A sweep grows with the square of the first, and with the cube of the second.
const MAX_FEATURES: usize = 2000;
const MAX_OMIC_FEATURES: usize = 200;
/// Unscaled values draw a warning if a standard deviation is further than this factor from 1, or from another.
const SPREAD: f64 = 30.0;

pub struct Prepared {
    pub study: Study,
    pub design: StudyGrid,
    pub features: Omic,
    pub omic: Omic,
    pub mapped: Mapped,
}

#[derive(Default)]
pub struct Omic {
    pub names: Vec<String>,
    /// What each feature was divided by.
    pub scales: Vec<f64>,
}

impl Prepared {
    pub fn new(step: &Icarh, inputs: &Inputs, warnings: &mut Vec<Problem>) -> Result<Self> {
        let series = inputs.from.clone().without_guesses();
        let series = study_samples(&series, warnings)?;
        check_width(&series, "from", MAX_FEATURES)?;
        let design = StudyGrid::new(&series, &step.control, step.case.as_deref(), warnings)?;
        let dose = super::dose::of(inputs.dose.as_ref(), &design)?;
        let mut values = design.lay_out(&series)?;
        let features = Omic::new(&series, "from", &mut values, step.scale, warnings)?;
        check_determined(&values, &dose, &features.names)?;

        let (mut others, mut omic) = (Array2::zeros((design.samples(), 0)), Omic::default());
        if let Some(second) = &inputs.omic {
            check_width(second, "omic", MAX_OMIC_FEATURES)?;
            others = second_omic(second, &series, &design, warnings)?;
            omic = Omic::new(second, "omic", &mut others, step.scale, warnings)?;
        }
        let gaps = [&values, &others].map(|all| all.iter().filter(|value| value.is_nan()).count());
        if gaps != [0, 0] {
            warnings.push(Problem::note(
                format!(
                    "imputed {} as unknowns of the model, which takes them as missing at random",
                    count(gaps[0] + gaps[1], "missing value")
                ),
                "if they are below a limit of detection, `impute` them in a `transform` step",
            ));
        }
        let (pathways, mapped) = Mapped::new(inputs, series.features(), warnings)?;
        Ok(Self {
            study: Study {
                times: design.times.len(),
                controls: design.controls,
                values,
                omic: others,
                dose,
                pathways,
            },
            design,
            features,
            omic,
            mapped,
        })
    }
}

impl Omic {
    fn new(
        series: &Series,
        port: &str,
        values: &mut Array2<f64>,
        scale: bool,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self> {
        let names = series.features().names().to_vec();
        let flat = columns_where(values, &names, |column| is_constant(column.iter().copied()));
        if !flat.is_empty() {
            return Err(Problem::new(
                format!(
                    "`{port}` has {} whose values in these two groups are constant or all missing: {}",
                    count(flat.len(), "feature"),
                    listed(flat)
                ),
                "remove such features in a `transform` step, with `drop: {feature: [...]}` or `filter: {max_missing: 0.5, min_cv: 0.001}`",
            ));
        }
        let mut scales = Vec::from_iter(
            values
                .columns()
                .into_iter()
                .map(|each| sd(each.iter().copied())),
        );
        let least = scales.iter().copied().fold(f64::INFINITY, f64::min);
        let most = scales.iter().copied().fold(0.0, f64::max);
        if !least.is_normal() || !most.is_normal() {
            let cause = format!("the values of `{port}` are too large or too small to square");
            return Err(Problem::new(
                cause,
                "take their logarithms in a `transform` step",
            ));
        }
        if scale {
            for (mut column, spread) in values.columns_mut().into_iter().zip(&scales) {
                let centre = mean(column.iter().copied());
                column.mapv_inplace(|value| (value - centre) / spread);
            }
            return Ok(Self { names, scales });
        }
        if most.max(1.0) / least.min(1.0) > SPREAD {
            warnings.push(Problem::new(
                format!(
                    "the standard deviations in `{port}` run from {} to {}, but the priors assume values of order 1, and one noise variance serves all features",
                    rounded(least),
                    rounded(most)
                ),
                "use `scale: true`, after a `log` in a `transform` step if these are intensities",
            ));
        }
        scales.fill(1.0);
        Ok(Self { names, scales })
    }
}

fn check_width(series: &Series, port: &str, most: usize) -> Result<()> {
    let features = series.features().len();
    if features <= most {
        return Ok(());
    }
    Err(Problem::new(
        format!("`{port}` has {features} features, past the limit of {most}"),
        format!(
            "keep fewer in a `transform` step, as with `filter: {{most_variable: {}}}`",
            most / 4
        ),
    ))
}

/// Under flat priors, a feature must be seen at two doses.
fn check_determined(values: &Array2<f64>, dose: &[f64], names: &[String]) -> Result<()> {
    let open = columns_where(values, names, |column| {
        let observed = column.iter().zip(dose).filter(|(value, _)| !value.is_nan());
        is_constant(observed.map(|(_, &dose)| dose))
    });
    if open.is_empty() {
        return Ok(());
    }
    Err(Problem::new(
        format!(
            "the treatment effect of {} cannot be told from the intercept, since all values are at one dose or in one group: {}",
            count(open.len(), "feature"),
            listed(open)
        ),
        "`drop` or `impute` such features in a `transform` step",
    ))
}

fn second_omic(
    second: &Series,
    series: &Series,
    design: &StudyGrid,
    warnings: &mut Vec<Problem>,
) -> Result<Array2<f64>> {
    if let (Some(own), Some(other)) = (series.time_unit, second.time_unit)
        && own != other
    {
        let cause = format!(
            "`from` is in {}, but `omic` in {}",
            own.name(),
            other.name()
        );
        return Err(Problem::new(cause, "give both the same unit of time"));
    }
    let values = design.lay_out(second)?;
    let is_absent = |&row: &usize| values.row(row).iter().all(|value| value.is_nan());
    let absent = Vec::from_iter((0..design.samples()).filter(is_absent));
    let samples = listed(absent.iter().map(|&row| {
        let (experiment, time) = design.sample(row);
        format!("{experiment}@{}", number(time))
    }));
    let cause = format!(
        "`omic` has no value for {} of the {} samples: {samples}",
        absent.len(),
        design.samples()
    );
    let remedy =
        "samples are matched by `experiment` and `time`: check that both series spell them alike";
    if absent.len() == design.samples() {
        return Err(Problem::new(cause, remedy));
    } else if !absent.is_empty() {
        warnings.push(Problem::new(cause, remedy));
    }
    let times = second.samples().times().unwrap_or_default().iter();
    let off_grid = times
        .filter(|&&time| design.time_index(time).is_none())
        .count();
    if off_grid > 0 {
        let cause = format!(
            "left out {} of `omic` at times that `from` lacks",
            count(off_grid, "sample")
        );
        warnings.push(Problem::note(
            cause,
            "to change that, `resample` it in a `transform` step",
        ));
    }
    Ok(values)
}

fn columns_where<'a>(
    values: &Array2<f64>,
    names: &'a [String],
    test: impl Fn(ArrayView1<f64>) -> bool,
) -> Vec<&'a String> {
    let columns = names.iter().zip(values.columns());
    columns
        .filter_map(|(name, column)| test(column).then_some(name))
        .collect()
}

fn is_constant(values: impl Iterator<Item = f64>) -> bool {
    let mut known = values.filter(|value| !value.is_nan());
    known
        .next()
        .is_none_or(|first| known.all(|value| value == first))
}
