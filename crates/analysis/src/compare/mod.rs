//! A test of each feature between a case and one or more controls.

mod courses;
mod figures;
mod findings;
pub(crate) mod statistics;

mod samples;

use metaboloom_data::rows::{FeatureRows, Row};
use metaboloom_data::text::{count, listed, number};
use metaboloom_data::{Problem, Result, Series, Statistics, port};
use metaboloom_plot::Figure;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::NamedCondition;
use crate::citations::BENJAMINI_HOCHBERG_1995;
use crate::compare::statistics::Outcome;
use crate::findings::Finding;
use crate::numerics::significance::benjamini_hochberg;
use crate::study::Side;
use crate::study::groups::{self, Group};
use crate::study::units::unit;
use crate::{Analysis, Checks, Citation, Demand, Finished, Revision};

/// The methods say this only if it happened.
const FILLING: &str =
    " Where one group lacked a feature, its missing values were set to half its least value.";

const REVISION: Revision = Revision("compare", 2);

/// The column that marks the features whose missing values were taken to lie below detection.
pub(crate) const IMPUTED_AT: &str = "imputed_at";

/// Tests each feature for a difference between two groups of samples, or between two groups of time courses.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Compare {
    /// The samples of interest: a condition, or a selector such as `{condition: infected, time: 6}`.
    pub case: Side,
    /// The samples to compare them with. If you list several controls, a feature must differ from each.
    #[schemars(length(min = 1))]
    pub control: Vec<Side>,
    /// The statistical test. All are two-sided.
    #[serde(default)]
    pub test: Test,
    /// What counts as one replicate, except with `curve`.
    #[serde(default)]
    pub per: Per,
    /// How to treat a feature that one group lacks entirely.
    #[serde(default)]
    pub absent: Absent,
    /// For `curve`, the most permutations to try. Raise it to resolve smaller p-values.
    #[serde(default = "usual_permutations")]
    #[schemars(range(min = 19, max = 10_000_000))]
    pub permutations: usize,
}

fn usual_permutations() -> usize {
    10_000
}

/// A test of two groups.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Test {
    /// The t-test for unequal variances.
    #[default]
    Welch,
    /// The t-test for equal variances.
    Student,
    /// The paired t-test. Samples are paired by `subject`, or else by experiment.
    Paired,
    /// The rank test, which does not assume normal values.
    MannWhitney,
    /// Compares whole time courses, by a permutation test of the distance between the mean curves.
    Curve,
}

/// What counts as one replicate.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Per {
    /// Each `subject`, or else each experiment. Its samples are averaged.
    #[default]
    Subject,
    /// Each sample. Use this only if each came from a separate culture or animal.
    Sample,
}

/// What it means that one group lacks a feature.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Absent {
    /// It was below detection, so half its lowest value is filled in.
    #[default]
    Undetected,
    /// It was not measured, so nothing is filled in.
    Unknown,
}

/// One feature against one control.
#[derive(Clone, Copy)]
struct Comparison {
    outcome: Outcome,
    means: [f64; 2],
    /// The replicates that have a value.
    sizes: [usize; 2],
    /// What stood in for the missing values; NaN if they were left out.
    imputed_at: f64,
}

/// What [`Compare`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// The series. Take logarithms first for a t-test.
    pub from: Series,
}

/// What [`Compare`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The test of each feature.
    pub statistics: FeatureRows<FeatureTest>,
}

/// The test of one feature.
#[derive(Debug, Clone, Row)]
#[row(kind = Statistics)]
pub struct FeatureTest {
    /// The feature.
    pub feature: String,
    /// The m/z.
    pub mz: Option<f64>,
    /// The retention time.
    pub rt: Option<f64>,
    /// The p-value; empty if no test was possible.
    pub p_value: f64,
    /// The t statistic, the case's U, or the distance between the curves.
    pub statistic: f64,
    /// The case relative to the control.
    pub log2_fold_change: f64,
    /// The p-value adjusted for the false-discovery rate.
    pub q_value: f64,
    /// The mean of each group.
    pub mean_case: f64,
    /// The mean of each group.
    pub mean_control: f64,
    /// The number of replicates with a value.
    pub n_case: usize,
    /// The number of replicates with a value.
    pub n_control: usize,
    /// The value filled in for a group that lacks the feature.
    pub imputed_at: f64,
}

impl Outputs {
    /// The result as `enrichment` takes it.
    pub fn to_statistics(&self) -> Result<Statistics> {
        let (rows, mut features) = (&self.statistics.rows, self.statistics.features.clone());
        features.set(
            "log2_fold_change",
            rows.iter().map(|row| number(row.log2_fold_change)),
        );
        features.set(IMPUTED_AT, rows.iter().map(|row| number(row.imputed_at)));
        let (p_values, statistics) = rows.iter().map(|row| (row.p_value, row.statistic)).unzip();
        Statistics::new(features, p_values, statistics)
    }
}

impl Analysis for Compare {
    const NAME: &'static str = "compare";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn is_random(&self) -> bool {
        self.test == Test::Curve
    }

    fn demand(&self) -> Demand {
        Demand::JOB.light_below(1 << 26)
    }

    fn check(&self, checks: &mut Checks) {
        self.case
            .flaws()
            .for_each(|flaw| checks.error("case", flaw));
        self.control
            .iter()
            .flat_map(|side| side.flaws())
            .for_each(|flaw| checks.error("control", flaw));
    }

    fn run(&self, inputs: Inputs, seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let series = inputs.from.without_guesses();
        let found = self.compare_all(&series, seed, warnings)?;
        let p_values = Vec::from_iter(found.iter().map(|each| each.outcome.p_value));
        let untested = series
            .features()
            .names()
            .iter()
            .zip(&p_values)
            .filter(|(_, p)| p.is_nan());
        let untested = Vec::from_iter(untested.map(|(name, _)| name));
        if untested.len() == found.len() {
            let remedy = "each group needs replicates, and the times of one experiment or `subject` count as one; check `case` and `control`, or set `per: sample` if each sample is from a culture of its own";
            return Err(Problem::new(
                "no feature has enough values that vary to be tested",
                remedy,
            ));
        }
        if !untested.is_empty() {
            let cause = format!(
                "left {} untested, for too few values or none that vary: {}",
                count(untested.len(), "feature"),
                listed(untested)
            );
            warnings.push(Problem::new(
                cause,
                "`filter` or `impute` first, in a `transform` step",
            ));
        }
        let one_sided = series.features().names().iter().zip(&found);
        let one_sided = Vec::from_iter(
            one_sided
                .filter(|(_, each)| !each.imputed_at.is_nan())
                .map(|(name, _)| name),
        );
        if !one_sided.is_empty() {
            warnings.push(Problem::note(
                format!(
                    "took {} to lie below detection in the group that lacks them, so their fold changes are rough: {}",
                    count(one_sided.len(), "feature"),
                    listed(one_sided)
                ),
                "if they were not measured in that group, set `absent: unknown`",
            ));
        }
        // What has a unit, such as a rate of uptake, is no logarithm.
        let may_be_logged = |(feature, each): (usize, &Comparison)| {
            each.means.iter().any(|&mean| mean < 0.0) && unit(series.features(), feature).is_none()
        };
        let is_signed =
            series.log_base.is_none() && series.values().iter().any(|&value| value < 0.0);
        if is_signed && found.iter().enumerate().any(may_be_logged) {
            let cause = "some means are negative, and have no fold change";
            warnings.push(Problem::new(
                cause,
                "if the values are logarithms, say so with `log_base` under `inputs`",
            ));
        }
        let (features, q_values) = (series.features(), benjamini_hochberg(&p_values));
        let row = |(feature, each): (usize, &Comparison)| FeatureTest {
            feature: features.names()[feature].clone(),
            mz: features.attributes().number("mz", feature),
            rt: features.attributes().number("rt", feature),
            p_value: each.outcome.p_value,
            statistic: each.outcome.statistic,
            log2_fold_change: log2_fold_change(each.means, series.log_base),
            q_value: q_values[feature],
            mean_case: each.means[0],
            mean_control: each.means[1],
            n_case: each.sizes[0],
            n_control: each.sizes[1],
            imputed_at: each.imputed_at,
        };
        let rows = found.iter().enumerate().map(row).collect();
        Ok(Outputs {
            statistics: FeatureRows {
                rows,
                features: features.clone(),
            },
        })
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::volcano(task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        findings::of(self, task)
    }

    fn conditions(&self) -> Vec<NamedCondition> {
        self.control
            .iter()
            .chain([&self.case])
            .flat_map(|side| side.conditions(true))
            .collect()
    }

    fn describe_run(&self, task: &dyn Finished) -> Result<String> {
        let table: metaboloom_data::rows::Rows<FeatureTest> =
            task.output(Outputs::STATISTICS.read_as())?;
        let is_whole = table.iter().all(|row| row.imputed_at.is_nan());
        Ok(if is_whole {
            self.describe().replace(FILLING, "")
        } else {
            self.describe()
        })
    }

    fn describe(&self) -> String {
        let test = match self.test {
            Test::Welch => "Welch's t-test".into(),
            Test::Student => "Student's t-test".into(),
            Test::Paired => "a paired t-test".into(),
            Test::MannWhitney => "the Mann-Whitney test".into(),
            Test::Curve => format!(
                "up to {} permutations of whole time courses, on the root mean square distance between the mean curves",
                self.permutations
            ),
        };
        let controls = Vec::from_iter(self.control.iter().map(|side| side.to_string()))
            .join(" and those with ");
        let largest = if self.control.len() > 1 {
            " The largest p-value of each feature was kept."
        } else {
            ""
        };
        let per = match (self.per, self.test) {
            (Per::Sample, _) | (_, Test::Curve) => "",
            (Per::Subject, _) => ", on the mean of each subject or experiment",
        };
        let absent = match self.absent {
            Absent::Undetected => FILLING,
            Absent::Unknown => "",
        };
        format!(
            "Samples with {} were compared with those with {controls} by {test}{per}.{absent}{largest} P-values were adjusted for the false-discovery rate (Benjamini and Hochberg 1995).",
            *self.case
        )
    }

    fn citations(&self) -> Vec<Citation> {
        vec![BENJAMINI_HOCHBERG_1995]
    }
}

impl Compare {
    /// For each feature, the comparison with the largest p-value.
    fn compare_all(
        &self,
        series: &Series,
        seed: u64,
        warnings: &mut Vec<Problem>,
    ) -> Result<Vec<Comparison>> {
        let case = Group::pick(&self.case, "case", series, warnings)?;
        let mut worst: Vec<Comparison> = Vec::new();
        for control in &self.control {
            let control = Group::pick(control, "control", series, warnings)?;
            groups::check_apart(&case, &control, series)?;
            let groups = [case.samples.as_slice(), &control.samples];
            let found = match self.test {
                Test::Curve => self.compare_curves(series, groups, seed, warnings)?,
                Test::Paired => {
                    let [cases, controls] = groups::pairs([&case, &control], series, warnings)?;
                    self.compare_samples(series, [&cases, &controls])
                }
                _ => {
                    warnings.extend(groups::dependence([&case, &control], series));
                    self.compare_samples(series, groups)
                }
            };
            let rank = |each: &Comparison| {
                if each.outcome.p_value.is_nan() {
                    2.0
                } else {
                    each.outcome.p_value
                }
            };
            worst
                .iter_mut()
                .zip(&found)
                .filter(|(worst, found)| rank(found) > rank(worst))
                .for_each(|(worst, found)| *worst = *found);
            if worst.is_empty() {
                worst = found;
            }
        }
        warnings.dedup();
        Ok(worst)
    }
}

fn log2_fold_change([case, control]: [f64; 2], log_base: Option<f64>) -> f64 {
    match log_base {
        Some(base) => (case - control) * libm::log2(base),
        None if case > 0.0 && control > 0.0 => libm::log2(case) - libm::log2(control),
        None => f64::NAN,
    }
}
