//! The trend of every curve, and its rate.

mod figures;
mod findings;
mod notes;
pub(crate) mod penalty;
pub(crate) mod spline;
pub(crate) mod trend;

use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::{Experiment, Layer, Problem, Result, Series, port};
use metaboloom_plot::Figure;
use ndarray::{Array2, aview1, s};
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::citations::{HYMAN_1983, RAMSAY_SILVERMAN_2005, RASMUSSEN_WILLIAMS_2006, WU_2022};
use crate::findings::Finding;
use crate::smooth::spline::{self as smooth, Edge, Smoother, observed_span};
use crate::{Analysis, Checks, Citation, Demand, Finished, Revision};
use notes::Notes;
pub use penalty::{Criterion, Lambda, LambdaAxis, Penalty, Preset};

const REVISION: Revision = Revision("smooth", 2);

/// Fits a smooth curve to each feature in each experiment, and gives its rate of change.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Smooth {
    /// The kind of curve. If not set, `adaptive`. Setting `derivative: 0`, `gamma` or any lambda parameter switches to `paper`.
    pub preset: Option<Preset>,
    /// Use 2 to add the column `acceleration`, or 0 for a cubic smoothing spline. The spline penalises the derivative two above this one.
    #[schemars(range(min = 0, max = 2))]
    pub derivative: usize,
    #[serde(flatten)]
    #[allow(missing_docs)]
    pub penalty: Penalty,
    /// Continues each curve before its first value and after its last, where it is only a guess.
    pub extrapolate: bool,
}

impl Default for Smooth {
    fn default() -> Self {
        Self {
            preset: None,
            derivative: 1,
            penalty: Penalty::default(),
            extrapolate: false,
        }
    }
}

/// What [`Smooth`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// The series to smooth.
    pub from: Series,
}

/// What [`Smooth`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The smoothed values, with their `rate` per unit of time. With `adaptive`, `rate_lower` and `rate_upper` give its 95 % interval.
    pub curves: Series,
    /// How each curve was fitted.
    pub fits: Rows<Fit>,
}

/// How one curve was fitted.
#[derive(Debug, Clone, Row)]
pub struct Fit {
    /// The experiment.
    pub experiment: String,
    /// The feature.
    pub feature: String,
    /// The spline's smoothing penalty.
    pub log10_lambda: Option<f64>,
    /// The degrees of freedom; higher for a more flexible curve.
    pub df: f64,
    /// The cross-validation score.
    pub gcv: Option<f64>,
    /// Whether lambda reached a limit of the search.
    pub at_edge: bool,
    /// The number of values fitted.
    pub points: usize,
    /// The standard deviation around the curve.
    pub noise: Option<f64>,
}

/// One smoothed curve.
struct Fitted {
    values: Vec<f64>,
    layers: Vec<(Layer, Vec<f64>)>,
    df: f64,
    gcv: f64,
    noise: f64,
    log10_lambda: Option<f64>,
    edge: Option<Edge>,
}

impl Analysis for Smooth {
    const NAME: &'static str = "smooth";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        match self.is_spline() {
            true => vec![REVISION, penalty::SPLINES],
            false => vec![REVISION, penalty::TRENDS],
        }
    }

    fn demand(&self) -> Demand {
        Demand::LIGHT
    }

    fn check(&self, checks: &mut Checks) {
        self.penalty.check(checks);
        if self.preset == Some(Preset::Adaptive) && self.has_spline_settings() {
            let cause = "lambda, `gamma` and `derivative: 0` are settings of the spline";
            let remedy = "remove them, or set `preset: paper`";
            checks.error("preset", Problem::new(cause, remedy));
        }
    }

    fn run(&self, inputs: Inputs, _seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let series = inputs.from.without_guesses();
        let times = series.times()?;
        let outcomes = match self.is_spline() {
            true => (series.experiments().par_iter())
                .map(|each| self.splines(&series, &times[each.samples.clone()], each))
                .collect(),
            false => self.trends(&series, times),
        };

        let mut values = Array2::from_elem(series.values().dim(), f64::NAN);
        let mut layers = vec![Layer::Rate, Layer::RateLower, Layer::RateUpper];
        layers.extend((self.derivative == 2).then_some(Layer::Acceleration));
        let mut layers = indexmap::IndexMap::<_, _>::from_iter(
            layers.into_iter().map(|layer| (layer, values.clone())),
        );
        let mut table = Rows::default();
        let mut notes = Notes::default();
        for (index, outcome) in outcomes.into_iter().enumerate() {
            let experiment = &series.experiments()[index];
            let fits = match outcome {
                Ok(fits) => fits,
                Err(error @ smooth::Error::TooFewTimes { .. }) => {
                    notes.short_experiments.push((&experiment.name, error));
                    continue;
                }
                Err(error) => return Err(penalty::explain(error, &experiment.name)),
            };
            for (feature, fit) in fits.iter().enumerate() {
                let curve = series.curve(feature, experiment);
                notes.take((index, feature), curve, fit.as_ref());
                let Some(fit) = fit else {
                    continue;
                };
                let span = match self.extrapolate {
                    true => 0..curve.len(),
                    false => observed_span(curve),
                };
                let first = experiment.samples.start;
                let place = |from: &[f64], into: &mut Array2<f64>| {
                    let mut cells =
                        into.slice_mut(s![feature, first + span.start..first + span.end]);
                    cells.assign(&aview1(&from[span.clone()]));
                };
                place(&fit.values, &mut values);
                for (layer, cells) in &fit.layers {
                    place(cells, &mut layers[layer]);
                }
                let [gcv, noise] = [fit.gcv, fit.noise].map(|x| x.is_finite().then_some(x));
                table.push(Fit {
                    experiment: experiment.name.clone(),
                    feature: series.features().names()[feature].clone(),
                    log10_lambda: fit.log10_lambda,
                    df: fit.df,
                    gcv,
                    at_edge: fit.edge.is_some(),
                    points: value_count(curve),
                    noise,
                });
            }
        }
        notes.report(warnings, &series, self)?;

        let mut curves = series.filled_in(values)?;
        for (layer, cells) in layers {
            curves.set_layer(layer, cells)?;
        }
        Ok(Outputs {
            curves,
            fits: table,
        })
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::draw(task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        findings::of(task)
    }

    fn describe(&self) -> String {
        if !self.is_spline() {
            return format!(
                "Each curve was smoothed, and its rate and that rate's 95 % interval estimated, {}.",
                penalty::TREND_METHOD
            );
        }
        format!(
            "Each curve was smoothed with B-splines of order {} and a penalty on derivative {} (Ramsay and Silverman 2005; Wu et al. 2022); {}.",
            self.derivative + 4,
            self.derivative + 2,
            self.penalty.describe("for each curve")
        )
    }

    fn citations(&self) -> Vec<Citation> {
        match self.is_spline() {
            true => vec![RAMSAY_SILVERMAN_2005, WU_2022],
            false => vec![RASMUSSEN_WILLIAMS_2006, HYMAN_1983],
        }
    }
}

impl Smooth {
    fn has_spline_settings(&self) -> bool {
        self.derivative == 0 || self.penalty != Penalty::default()
    }

    fn is_spline(&self) -> bool {
        self.preset == Some(Preset::Paper) || self.has_spline_settings()
    }

    fn min_values(&self) -> usize {
        match self.is_spline() {
            true => self.penalty.settings(self.derivative, 0).min_values(),
            false => trend::MIN_VALUES,
        }
    }

    /// By experiment and feature.
    fn trends(
        &self,
        series: &Series,
        times: &[f64],
    ) -> Vec<Result<Vec<Option<Fitted>>, smooth::Error>> {
        let fit = |feature: usize| {
            let curves = Vec::from_iter(series.experiments().iter().map(|each| trend::Curve {
                condition: &each.condition,
                times: &times[each.samples.clone()],
                values: series.curve(feature, each),
            }));
            let trends = trend::fit_replicates(&curves).into_iter().zip(&curves);
            let fitted = trends.map(|(trend, curve)| Some(self.fitted(trend?, curve)));
            Vec::from_iter(fitted).into_iter()
        };
        let mut by_feature: Vec<_> = (0..series.features().len())
            .into_par_iter()
            .map(fit)
            .collect();
        let of_experiment = |experiment: &Experiment| {
            let fits = by_feature.iter_mut().flat_map(Iterator::next).collect();
            let (found, needed) = (experiment.samples.len(), trend::MIN_VALUES);
            (found >= needed)
                .then_some(fits)
                .ok_or(smooth::Error::TooFewTimes { found, needed })
        };
        series.experiments().iter().map(of_experiment).collect()
    }

    fn fitted(&self, mut trend: trend::Trend, curve: &trend::Curve) -> Fitted {
        let (times, curve) = (curve.times, curve.values);
        if self.extrapolate {
            trend.extrapolate(times);
        }
        let bound = |sign: f64| {
            let pairs = trend.rates.iter().zip(&trend.margins);
            Vec::from_iter(pairs.map(|(rate, margin)| rate + sign * margin))
        };
        let mut layers = vec![
            (Layer::RateLower, bound(-1.0)),
            (Layer::RateUpper, bound(1.0)),
        ];
        if self.derivative == 2 {
            layers.push((Layer::Acceleration, trend.accelerations(times)));
        }
        layers.push((Layer::Rate, trend.rates));
        let count = value_count(curve) as f64;
        Fitted {
            gcv: count * squared_error(curve, &trend.values) / (count - trend.df).powi(2),
            values: trend.values,
            layers,
            df: trend.df,
            noise: trend.noise,
            log10_lambda: None,
            edge: None,
        }
    }

    /// By feature. `times` are those of the experiment.
    fn splines(
        &self,
        series: &Series,
        times: &[f64],
        experiment: &Experiment,
    ) -> Result<Vec<Option<Fitted>>, smooth::Error> {
        let smoother = Smoother::new(times, &self.penalty.settings(self.derivative, times.len()))?;
        let fits = smoother.fit_each(series.values().slice(s![.., experiment.samples.clone()]))?;
        let samplers = (0..=self.derivative.max(1)).map(|order| smoother.sampler(times, order));
        let samplers = Vec::from_iter(samplers);
        let fitted = |(feature, fit): (usize, Option<smooth::Fit>)| {
            let (fit, curve) = (fit?, series.curve(feature, experiment));
            let values = samplers[0].sample(&fit);
            let slopes = samplers[1..].iter().map(|sampler| sampler.sample(&fit));
            Some(Fitted {
                noise: (squared_error(curve, &values) / (value_count(curve) as f64 - fit.df))
                    .sqrt(),
                layers: [Layer::Rate, Layer::Acceleration]
                    .into_iter()
                    .zip(slopes)
                    .collect(),
                values,
                df: fit.df,
                gcv: fit.gcv,
                log10_lambda: Some(fit.log10_lambda),
                edge: fit.edge,
            })
        };
        Ok(fits.into_iter().enumerate().map(fitted).collect())
    }
}

fn value_count(curve: &[f64]) -> usize {
    curve.iter().filter(|value| !value.is_nan()).count()
}

fn squared_error(curve: &[f64], fitted: &[f64]) -> f64 {
    let squares = curve.iter().zip(fitted).map(|(a, b)| (a - b).powi(2));
    squares.filter(|square| !square.is_nan()).sum()
}
