//! What the `smooth` and `fpca` steps share: the kind of curve, how lambda is chosen, and messages about curves.

use metaboloom_data::text::{count, listed_up_to, number, quoted};
use metaboloom_data::{Problem, Series};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::smooth::spline::{self as smooth, Axis, Edge, Settings};
use crate::{Checks, Revision};

pub(crate) const SPLINES: Revision = Revision("splines", 2);
pub(crate) const TRENDS: Revision = Revision("trends", 2);

/// For a methods section.
pub(crate) const TREND_METHOD: &str = "with a Matérn 5/2 Gaussian process, averaged over its correlation length, noise and time warping (Rasmussen and Williams 2006), corrected for any misfit that replicates share, and limited so as not to overshoot the data (Hyman 1983)";

/// A kind of curve.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Preset {
    /// Follows the shape of the data, without swinging at the ends or across gaps.
    Adaptive,
    /// The spline of Wu et al. (2022), as in R's fda. Its rates can be far off at the ends.
    Paper,
}

/// Beyond this many decades either way, every fit is an interpolation or a polynomial.
const LOG10_LIMIT: f64 = 60.0;

/// The weight of a spline's penalty.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Lambda {
    /// Chosen from the data.
    Chosen(Criterion),
    /// Given.
    Fixed(#[schemars(extend("exclusiveMinimum" = 0))] f64),
}

/// How lambda is chosen.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Criterion {
    /// Chooses it by generalised cross-validation, for each curve in `smooth` and once for all in `fpca`.
    Gcv,
}

/// The time axis that lambda refers to.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum LambdaAxis {
    /// Time is counted in sampling intervals, as in Wu et al. (2022), so its unit does not matter.
    Step,
    /// Time is used as given, as in R's fda.
    Time,
}

// The parameters that decide lambda. A doc comment would join the description of each step that has them.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[allow(missing_docs)]
pub struct Penalty {
    /// The spline's smoothing penalty. Raise it for smoother curves. If not set, `gcv`.
    pub lambda: Option<Lambda>,
    /// The time scale that lambda refers to. If not set, `step`. The unit of the rates does not change.
    pub lambda_axis: Option<LambdaAxis>,
    /// The lowest log10 lambda that `gcv` tries, by default -4.
    pub min_log10_lambda: Option<f64>,
    /// The highest log10 lambda that `gcv` tries, by default 4, or more for curves of over 400 time points.
    pub max_log10_lambda: Option<f64>,
    /// Raise this for smoother splines. Try 1.4 if they follow the noise. If not set, 1.
    #[schemars(range(min = 1, max = 10))]
    pub gamma: Option<f64>,
}

impl Penalty {
    fn lambda(&self) -> Lambda {
        self.lambda.unwrap_or(Lambda::Chosen(Criterion::Gcv))
    }

    fn lowest(&self) -> f64 {
        self.min_log10_lambda.unwrap_or(-4.0)
    }

    pub(crate) fn check(&self, checks: &mut Checks) {
        let mut bounds = vec![("min_log10_lambda", self.lowest())];
        bounds.extend(
            self.max_log10_lambda
                .map(|highest| ("max_log10_lambda", highest)),
        );
        if let Lambda::Fixed(lambda) = self.lambda() {
            bounds.push(("lambda", lambda.log10()));
        }
        for (parameter, log10_lambda) in bounds {
            if !(-LOG10_LIMIT..=LOG10_LIMIT).contains(&log10_lambda) {
                let cause = format!("lambda must lie between 1e-{LOG10_LIMIT} and 1e{LOG10_LIMIT}");
                let remedy = "most curves want 1e-4 to 1e4, whose logarithms are -4 and 4";
                checks.error(parameter, Problem::new(cause, remedy));
            }
        }
        if self.lowest() > self.max_log10_lambda.unwrap_or(4.0) {
            let cause = "the search for lambda starts above its end";
            let remedy = "set `max_log10_lambda` above `min_log10_lambda`";
            checks.error("min_log10_lambda", Problem::new(cause, remedy));
        }
    }

    /// For curves of `time_count` times.
    pub(crate) fn settings(&self, derivative: usize, time_count: usize) -> Settings {
        let default_highest = smooth::highest_log10_lambda(time_count, derivative);
        Settings {
            derivative,
            log10_lambdas: match self.lambda() {
                Lambda::Fixed(lambda) => vec![libm::log10(lambda)],
                Lambda::Chosen(Criterion::Gcv) => smooth::lambda_grid(
                    self.lowest(),
                    self.max_log10_lambda.unwrap_or(default_highest),
                ),
            },
            axis: match self.lambda_axis.unwrap_or(LambdaAxis::Step) {
                LambdaAxis::Step => Axis::Step,
                LambdaAxis::Time => Axis::Unit(1.0),
            },
            gamma: self.gamma.unwrap_or(1.0),
        }
    }

    /// A clause for a methods section; `scope` says which curves share a lambda.
    pub(crate) fn describe(&self, scope: &str) -> String {
        let axis = match self.lambda_axis.unwrap_or(LambdaAxis::Step) {
            LambdaAxis::Step => "with time in mean sampling steps",
            LambdaAxis::Time => "with time in its own unit",
        };
        let gamma = match self.gamma.unwrap_or(1.0) {
            1.0 => String::new(),
            gamma => format!(" (gamma {})", number(gamma)),
        };
        let highest = self.max_log10_lambda.map_or_else(
            || format!("4 (more for curves of over {} times)", smooth::MAX_KNOTS),
            number,
        );
        match self.lambda() {
            Lambda::Fixed(lambda) => format!("lambda was {}, {axis}", number(lambda)),
            Lambda::Chosen(Criterion::Gcv) => format!(
                "lambda was chosen {scope} by generalised cross-validation{gamma} from log10 values of {} to {highest}, {axis}",
                number(self.lowest())
            ),
        }
    }
}

/// What it means that GCV chose an end of its grid, and what to do about it.
pub(crate) fn edge_advice(edge: Edge) -> (&'static str, &'static str) {
    match edge {
        Edge::Roughest => (
            "the smallest lambda that was tried, so the fit follows every point and its rate may be wild",
            "that suits very clean curves; for kinks or noise that is correlated in time, set `gamma: 1.4` or raise `min_log10_lambda`",
        ),
        Edge::Smoothest => (
            "the largest lambda that was tried, so a smoother fit may be better still",
            "that is usual for noise and near-parabolas; raise `max_log10_lambda` to search further",
        ),
    }
}

/// Curves that one warning names, each as the positions of its experiment and its feature.
pub(crate) fn name_curves(series: &Series, curves: &[(usize, usize)]) -> String {
    let name = |&(experiment, feature): &(usize, usize)| {
        let feature = &series.features().names()[feature];
        match series.experiments() {
            [_] => feature.clone(),
            all => format!("{}/{feature}", all[experiment].name),
        }
    };
    // Of very many, a few examples will do.
    let names = listed_up_to(
        curves.iter().map(name),
        if curves.len() > 50 { 3 } else { 8 },
    );
    format!("{} ({names})", count(curves.len(), "curve"))
}

pub(crate) fn explain(error: smooth::Error, experiment: &str) -> Problem {
    let remedy = match error {
        smooth::Error::TooFewTimes { .. } => {
            "check the `time` and `experiment` columns, or drop the experiment with a `transform` step"
        }
        smooth::Error::TimesNotIncreasing | smooth::Error::Numerical(_) => {
            "give the times in a unit in which their steps are near 1"
        }
    };
    Problem::new(error.to_string(), remedy).at(format!("experiment {}", quoted(experiment)))
}
