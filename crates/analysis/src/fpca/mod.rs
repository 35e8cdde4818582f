//! The main patterns among the time courses of a series.

pub(crate) mod decomposition;
mod figures;
mod messages;
mod tables;

use metaboloom_data::rows::Rows;
use metaboloom_data::text::{count, number};
use metaboloom_data::{Problem, Result, Series, port};
use metaboloom_plot::Figure;
use ndarray::s;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::citations::{HYMAN_1983, RAMSAY_SILVERMAN_2005, RASMUSSEN_WILLIAMS_2006, WU_2022};
use crate::findings::Finding;
use crate::smooth::penalty::{self, Penalty, Preset};
use crate::study::{Ends, study_samples};
use crate::{Analysis, Checks, Citation, Demand, Finished, Revision};
use decomposition as method;
pub use tables::{Harmonic, Score, Variance};

const REVISION: Revision = Revision("fpca", 2);

/// Finds the main patterns in which time courses differ, by functional principal component analysis. Each feature in each experiment is one curve, and gets a score for each pattern.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Fpca {
    /// How many patterns to keep.
    #[schemars(range(min = 1))]
    pub components: usize,
    /// What is analysed.
    pub of: Of,
    /// With `of: rates`, the kind of curve that gives the rates.
    pub preset: Preset,
    /// Scales each curve to mean 0 and standard deviation 1, so that only its shape counts.
    pub standardise: bool,
    /// Leaves out curves whose `signal` is below this. Raise it to remove noisy curves: pure noise is near 0.
    #[schemars(range(min = 0, max = 1))]
    pub min_signal: f64,
    /// What to do with curves that start late or stop early.
    pub ends: Ends,
    /// How to line up experiments with different times.
    pub align: Align,
    #[serde(flatten)]
    #[allow(missing_docs)]
    pub penalty: Penalty,
    /// Raise this for smoother patterns.
    #[schemars(range(min = 0))]
    pub harmonic_lambda: f64,
}

/// What is analysed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Of {
    /// The curves themselves.
    Values,
    /// Their rates, as `smooth` gives them.
    Rates,
}

/// How experiments are laid over each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Align {
    /// By time, over the span that all share.
    Time,
    /// Start to start and end to end, as in Wu et al. (2022). Time then counts samples, from 1.
    Stretch,
}

impl Default for Fpca {
    fn default() -> Self {
        Self {
            components: 5,
            of: Of::Values,
            preset: Preset::Adaptive,
            standardise: true,
            min_signal: 0.0,
            ends: Ends::Hold,
            align: Align::Time,
            penalty: Penalty::default(),
            harmonic_lambda: 0.0,
        }
    }
}

/// What [`Fpca`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// The unsmoothed series. This step does its own smoothing.
    pub from: Series,
}

/// What [`Fpca`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The scores of each curve.
    pub scores: Rows<Score>,
    /// How much each pattern explains.
    pub variance: Rows<Variance>,
    /// The mean curve and the patterns.
    pub harmonics: Rows<Harmonic>,
}

impl Analysis for Fpca {
    const NAME: &'static str = "fpca";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        let mut revisions = vec![REVISION, penalty::SPLINES];
        revisions.extend(self.uses_trends().then_some(penalty::TRENDS));
        revisions
    }

    fn demand(&self) -> Demand {
        Demand::LIGHT
    }

    fn check(&self, checks: &mut Checks) {
        self.penalty.check(checks);
    }

    fn run(&self, inputs: Inputs, _seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let series = inputs.from.without_guesses();
        let series = study_samples(&series, warnings)?;
        let (times, values) = (series.times()?, series.values());
        let experiments = series.experiments().iter().map(|each| method::Experiment {
            condition: &each.condition,
            times: &times[each.samples.clone()],
            curves: values.slice_move(s![.., each.samples.clone()]),
        });
        let experiments: Vec<_> = experiments.collect();
        let longest = experiments.iter().map(|each| each.times.len()).max();
        let result = method::fpca(&experiments, &self.settings(longest.unwrap_or(0)))
            .map_err(|error| self.explain(error, &series))?;
        self.warn_of_curves(warnings, &series, &result);
        self.warn_of_whole(warnings, times, &result);
        Ok(tables::outputs(&series, &result))
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::draw(self, task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        let shares = Vec::from_iter(
            task.output(Outputs::VARIANCE)?
                .iter()
                .map(|row| row.proportion),
        );
        Ok(Vec::from_iter(
            crate::figures::components::finding(
                &shares,
                "shape",
                "the curves",
                Outputs::VARIANCE.name,
            )
            .map(|finding| finding.figure("harmonics")),
        ))
    }

    fn describe_run(&self, task: &dyn Finished) -> Result<String> {
        let lambda = task
            .output(Outputs::VARIANCE)?
            .first()
            .map(|row| row.log10_lambda)
            .filter(|lambda| lambda.is_finite());
        let used = lambda.map_or(String::new(), |lambda| {
            format!(
                " The log10 lambda used was {}.",
                metaboloom_data::text::rounded(lambda)
            )
        });
        Ok(self.describe() + &used)
    }

    fn describe(&self) -> String {
        let quantity = match self.of {
            Of::Values => "time courses",
            Of::Rates => "rates of the smoothed time courses",
        };
        let standardised = if self.standardise {
            "standardised and "
        } else {
            ""
        };
        let align = match self.align {
            Align::Time => "over the span of time that all experiments share",
            Align::Stretch => "with all experiments stretched to one length",
        };
        let ends = match self.ends {
            Ends::Hold => "were continued at their nearest value",
            Ends::Trim => "limited that span",
            Ends::Drop => "were left out",
        };
        let mut text = format!(
            "The {quantity} were {standardised}smoothed with penalised B-splines, and their first {} found {align} (Ramsay and Silverman 2005; Wu et al. 2022); {}. Curves that started late or stopped early {ends}.",
            count(self.components, "functional principal component"),
            self.penalty.describe("for all curves together"),
        );
        if self.uses_trends() {
            text += &format!(" The rates were estimated {}.", penalty::TREND_METHOD);
        }
        if self.min_signal > 0.0 {
            let least = number(self.min_signal);
            text += &format!(" Curves with a cross-validated R² below {least} were left out.");
        }
        if self.harmonic_lambda > 0.0 {
            let lambda = number(self.harmonic_lambda);
            text += &format!(" The harmonics had a roughness penalty of {lambda}.");
        }
        text
    }

    fn citations(&self) -> Vec<Citation> {
        let mut citations = vec![RAMSAY_SILVERMAN_2005, WU_2022];
        if self.uses_trends() {
            citations.extend([RASMUSSEN_WILLIAMS_2006, HYMAN_1983]);
        }
        citations
    }
}

impl Fpca {
    fn uses_trends(&self) -> bool {
        self.of == Of::Rates && self.preset == Preset::Adaptive
    }

    fn settings(&self, time_count: usize) -> method::Settings {
        method::Settings {
            components: self.components,
            of: match self.of {
                Of::Values => method::Quantity::Values,
                Of::Rates if self.uses_trends() => method::Quantity::Rates,
                Of::Rates => method::Quantity::SplineRates,
            },
            standardise: self.standardise,
            min_signal: self.min_signal,
            ends: self.ends,
            align: self.align,
            harmonic_penalty: self.harmonic_lambda,
            smoothing: self.penalty.settings(1, time_count),
        }
    }
}
