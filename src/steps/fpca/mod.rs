//! The `fpca` step: the main patterns among the time courses of a series.

mod messages;
mod tables;

use metaboloom_analysis::fpca::decomposition as method;
use metaboloom_data::text::{count, number};
use metaboloom_data::{Kind, Result, Series};
use ndarray::s;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::citations::{HYMAN_1983, RAMSAY_SILVERMAN_2005, RASMUSSEN_WILLIAMS_2006, WU_2022};
use super::penalty::{self, Penalty, Preset};
use super::roles::study_samples;
use super::{Checks, Citation, Demand, Output, Port, Revision, Step, StepKind, Task};

const REVISION: Revision = Revision("fpca", 2);

/// Functional principal component analysis. Each feature in each experiment is one curve, and gets a score on each of the patterns along which the curves differ most.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Fpca {
    /// How many patterns to keep.
    #[schemars(range(min = 1))]
    components: usize,
    /// What is analysed.
    of: Of,
    /// With `of: rates`, the kind of curve that gives the rates, as in `smooth`.
    preset: Preset,
    /// Whether each curve is first given mean 0 and standard deviation 1, so that only its shape counts.
    #[serde(alias = "standardize")]
    standardise: bool,
    /// Leaves out curves of which a spline predicts less than this share of the variance. Pure noise is near 0.
    #[schemars(range(min = 0, max = 1))]
    min_signal: f64,
    /// What becomes of curves that start late or stop early.
    ends: Ends,
    /// How experiments with different times are laid over each other.
    align: Align,
    #[serde(flatten)]
    penalty: Penalty,
    /// The weight of a penalty on the roughness of the patterns themselves.
    #[schemars(range(min = 0))]
    harmonic_lambda: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Of {
    /// The curves themselves.
    Values,
    /// Their rates, as `smooth` gives them.
    Rates,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Ends {
    /// Repeat the nearest value, as the paper does.
    Hold,
    /// Analyse only the time that every curve covers.
    Trim,
    /// Leave them out.
    Drop,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Align {
    /// By their times, over the span that they share.
    Time,
    /// Start to start and end to end, as the paper does. Time then counts samples, from 1.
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

impl StepKind for Fpca {
    const NAME: &'static str = "fpca";
    const PORTS: &'static [Port] = &[Port::new(
        "from",
        Kind::Series,
        "The series, as measured: this step smooths it.",
    )];
    const OUTPUTS: &'static [Output] = &[
        Output::new(
            "scores",
            Kind::Table,
            "Each curve's score on `pc1`, `pc2` and so on, and its `signal`.",
        ),
        Output::new(
            "variance",
            Kind::Table,
            "Each component's `eigenvalue` and `proportion` of the variance, and the `log10_lambda` that was used.",
        ),
        Output::new(
            "harmonics",
            Kind::Table,
            "The `mean` curve and each component's pattern, by `time`.",
        ),
    ];
}

impl Step for Fpca {
    fn revisions(&self) -> Vec<Revision> {
        let mut revisions = vec![REVISION, penalty::SPLINES];
        revisions.extend(self.uses_trends().then_some(penalty::TRENDS));
        revisions
    }

    fn demand(&self, _is_shard: bool) -> Demand {
        Demand::LIGHT
    }

    fn check(&self, checks: &mut Checks) {
        self.penalty.check(checks);
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        let series = task.input::<Series>("from")?.without_guesses();
        let mut warnings = Vec::new();
        let series = study_samples(&series, &mut warnings);
        warnings.into_iter().for_each(|warning| task.warn(warning));
        let series = series?;
        let (times, values) = (series.times()?, series.values());
        let experiments = series.experiments().iter().map(|each| method::Experiment {
            times: &times[each.samples.clone()],
            curves: values.slice_move(s![.., each.samples.clone()]),
        });
        let experiments: Vec<_> = experiments.collect();
        let longest = experiments.iter().map(|each| each.times.len()).max();
        let result = method::fpca(&experiments, &self.settings(longest.unwrap_or(0)))
            .map_err(|error| self.explain(error, &series))?;
        self.warn_of_curves(task, &series, &result);
        self.warn_of_whole(task, times, &result);
        tables::write(task, &series, &result)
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
            ends: match self.ends {
                Ends::Hold => method::Ends::Hold,
                Ends::Trim => method::Ends::Trim,
                Ends::Drop => method::Ends::Drop,
            },
            align: match self.align {
                Align::Time => method::Align::Time,
                Align::Stretch => method::Align::Stretch,
            },
            harmonic_penalty: self.harmonic_lambda,
            smoothing: self.penalty.settings(1, time_count),
        }
    }
}
