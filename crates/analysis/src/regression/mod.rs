//! A linear model of each feature, with an optional random intercept.

mod basis;
mod design;
mod figures;
mod findings;
mod formula;
mod model;
mod moderation;
mod tables;
#[cfg(test)]
mod tests;
mod variables;

use std::collections::{BTreeMap, HashSet};

use metaboloom_data::rows::{FeatureRows, Rows};
use metaboloom_data::text::{count, listed, quoted, suggest};
use metaboloom_data::{Problem, Result, Role, Samples, Series, port};
use metaboloom_plot::Figure;
use ndarray::{Array2, Axis};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::citations::BENJAMINI_HOCHBERG_1995;
use crate::findings::Finding;
use crate::{Analysis, Checks, Citation, Demand, Finished, Revision};
use design::Design;
use formula::Formula;
use tables::Questions;
pub use tables::{Coefficient, FeatureTest, TermTest};

const REVISION: Revision = Revision("regression", 1);

const SMYTH_2004: Citation = Citation {
    label: "Smyth 2004",
    reference: "Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential expression in microarray experiments. Statistical Applications in Genetics and Molecular Biology 3:3.",
};
const KUZNETSOVA_2017: Citation = Citation {
    label: "Kuznetsova et al. 2017",
    reference: "Kuznetsova A, Brockhoff PB, Christensen RHB (2017). lmerTest package: tests in linear mixed effects models. Journal of Statistical Software 82(13):1-26.",
};

/// Tests each feature with a linear model. Use it for several groups or times, or to allow for batches, covariates and repeated measurements.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Regression {
    /// The model, written as in R from the samples' columns: `~ condition * factor(time) + batch + (1 | subject)`. With many time points, use `spline(time, 4)`. If not set, `~ condition`, allowing for repeated samples of a subject or experiment.
    pub formula: Option<String>,
    /// What to report in `statistics`: a term, several joined by `+`, or a contrast. By default the last term, with interactions after main effects.
    pub test: Option<String>,
    /// Steadies each feature's variance using the other features, as limma does. This helps small studies. It does not apply with a term such as `(1 | subject)`.
    pub moderate: bool,
    /// The group that the others are compared with. By default the first in alphabetical order.
    pub control: Option<String>,
    /// Named comparisons between groups, such as `{drug: {case: treated, control: placebo}}`.
    pub contrasts: BTreeMap<String, Contrast>,
}

impl Default for Regression {
    fn default() -> Self {
        Self {
            formula: None,
            test: None,
            moderate: true,
            control: None,
            contrasts: BTreeMap::new(),
        }
    }
}

/// One mean less another. Each is averaged over whatever it does not name.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Contrast {
    /// A condition, or values of the formula's columns such as `{condition: treated, time: 4}`.
    pub case: Levels,
    /// What is taken from it.
    pub control: Levels,
}

/// Where a mean is taken.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Levels {
    /// In a condition.
    Condition(String),
    /// At a value of each of these columns.
    Columns(BTreeMap<String, String>),
}

/// What [`Regression`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// The series. Take logarithms first.
    pub from: Series,
}

/// What [`Regression`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// Each feature's result for `test`.
    pub statistics: FeatureRows<FeatureTest>,
    /// Each feature's test of every term.
    pub terms: Rows<TermTest>,
    /// Each feature's coefficients and contrasts, with intervals.
    pub coefficients: Rows<Coefficient>,
}

impl Analysis for Regression {
    const NAME: &'static str = "regression";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn demand(&self) -> Demand {
        Demand::JOB.light_below(1 << 24)
    }

    fn check(&self, checks: &mut Checks) {
        match Formula::parse(&self.formula(None)).map(|formula| self.tested_terms(&formula)) {
            Err(problem) => checks.error("formula", problem),
            Ok(Err(problem)) => checks.error("test", problem),
            Ok(Ok(_)) => {}
        }
    }

    fn run(&self, inputs: Inputs, _seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let series = inputs.from.without_guesses();
        let design = self.design(series.samples(), warnings)?;
        let tables = tables::all(&series, &design, &self.questions(&design)?, self.moderate);
        let untested = Vec::from_iter(
            tables
                .statistics
                .iter()
                .filter(|row| row.p_value.is_nan())
                .map(|row| &row.feature),
        );
        if untested.len() == tables.statistics.len() {
            return Err(Problem::new(
                format!(
                    "no feature has the values that a test of {} needs",
                    quoted(&self.tested())
                ),
                "simplify the formula, or test another term",
            ));
        }
        if !untested.is_empty() {
            warnings.push(Problem::note(format!("left {} untested, for too few values or none that vary: {}", count(untested.len(), "feature"), listed(untested)), "if their missing values lie below detection, `impute` first, in a `transform` step"));
        }
        warnings.extend(ignored_repeats(&design, series.samples()));
        Ok(Outputs {
            statistics: FeatureRows {
                rows: tables.statistics,
                features: series.features().clone(),
            },
            terms: tables.terms,
            coefficients: tables.coefficients,
        })
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::draw(task, &self.tested())
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        findings::of(task, &self.tested())
    }

    fn describe(&self) -> String {
        self.describe_model(&self.formula(None))
    }

    fn describe_run(&self, task: &dyn Finished) -> Result<String> {
        Ok(self.describe_model(&self.formula(Some(task.input(Inputs::FROM)?.samples()))))
    }

    fn citations(&self) -> Vec<Citation> {
        let is_mixed = is_mixed(&self.formula(None));
        let mixed = (is_mixed || self.formula.is_none()).then_some(KUZNETSOVA_2017);
        let moderated = (!is_mixed && self.moderate).then_some(SMYTH_2004);
        let own = mixed.into_iter().chain(moderated);
        own.chain([BENJAMINI_HOCHBERG_1995]).collect()
    }
}

impl Regression {
    /// The one given, or else the one that suits these samples.
    fn formula(&self, samples: Option<&Samples>) -> String {
        let repeated = samples.and_then(|all| repeated_unit(all, &all.with_role(Role::Study)));
        let random = repeated.map_or(String::new(), |column| format!(" + (1 | {column})"));
        (self.formula.clone()).unwrap_or(format!("~ condition{random}"))
    }

    fn describe_model(&self, formula: &str) -> String {
        let (model, test) = match (is_mixed(formula), self.moderate) {
            (true, _) => (
                "mixed model",
                "restricted maximum likelihood, and tested with Satterthwaite's degrees of freedom (Kuznetsova et al. 2017)",
            ),
            (false, true) => (
                "model",
                "least squares, and tested with moderated variances (Smyth 2004)",
            ),
            (false, false) => ("model", "least squares, and tested by an F test"),
        };
        format!(
            "For the effect of {}, the linear {model} {} was fitted to each feature's measured values by {test}. P-values were adjusted for the false-discovery rate (Benjamini and Hochberg 1995).",
            self.tested(),
            formula.trim()
        )
    }

    /// Whether these samples can bear the model.
    pub fn suits(&self, samples: &Samples) -> bool {
        self.design(samples, &mut Vec::new()).is_ok()
    }

    fn design(&self, samples: &Samples, warnings: &mut Vec<Problem>) -> Result<Design> {
        Design::new(
            Formula::parse(&self.formula(Some(samples)))?,
            samples,
            self.control.as_deref(),
            warnings,
        )
    }

    fn tested(&self) -> String {
        let last = || {
            Formula::parse(&self.formula(None))
                .ok()
                .and_then(|formula| Some(formula.name(formula.terms.last()?)))
        };
        self.test.clone().or_else(last).unwrap_or_default()
    }

    /// None if a contrast is tested.
    fn tested_terms(&self, formula: &Formula) -> Result<Vec<usize>> {
        match &self.test {
            None => Ok(vec![formula.terms.len() - 1]),
            Some(test) if self.contrasts.contains_key(test) => Ok(Vec::new()),
            Some(test) => formula.find(test).ok_or_else(|| {
                let names = Vec::from_iter(
                    formula
                        .terms
                        .iter()
                        .map(|term| formula.name(term))
                        .chain(self.contrasts.keys().cloned()),
                );
                Problem::new(
                    format!(
                        "{} is neither a term of the formula nor a contrast",
                        quoted(test)
                    ),
                    suggest(test, names.iter().map(String::as_str)),
                )
            }),
        }
    }

    fn questions(&self, design: &Design) -> Result<Questions> {
        let (mut names, mut effects, mut tested) = (
            design.names.clone(),
            Array2::eye(design.names.len()),
            Array2::zeros((0, design.names.len())),
        );
        let mean = |levels: &Levels| match levels {
            Levels::Condition(name) => design.mean_at(&[("condition".into(), name.clone())].into()),
            Levels::Columns(values) => design.mean_at(values),
        };
        for (name, contrast) in &self.contrasts {
            let row = mean(&contrast.case)
                .and_then(|case| Ok(case - mean(&contrast.control)?))
                .map_err(|problem| problem.at(format!("contrast {}", quoted(name))))?;
            names.push(name.clone());
            effects.push_row(row.view()).map_err(Problem::internal)?;
            if self.test.as_ref() == Some(name) {
                tested.push_row(row.view()).map_err(Problem::internal)?;
            }
        }
        let hypotheses = design.hypotheses();
        for term in self.tested_terms(&design.formula)? {
            tested
                .append(Axis(0), hypotheses[term].view())
                .map_err(Problem::internal)?;
        }
        let terms = design
            .formula
            .terms
            .iter()
            .map(|term| design.formula.name(term).into())
            .zip(hypotheses)
            .collect();
        Ok(Questions {
            terms,
            tested,
            effects: (names.into_iter().map(Into::into).collect(), effects),
        })
    }
}

fn is_mixed(formula: &str) -> bool {
    Formula::parse(formula).is_ok_and(|formula| !formula.group.is_empty())
}

/// The column `subject` or `experiment`, if the `chosen` samples are several of each of several.
fn repeated_unit(samples: &Samples, chosen: &[usize]) -> Option<&'static str> {
    let has_subjects = samples.attributes().column("subject").is_some();
    let column = if has_subjects {
        "subject"
    } else {
        "experiment"
    };
    let cells = variables::column(samples, column).ok()?;
    let units = Vec::from_iter(chosen.iter().filter_map(|&at| cells[at].as_ref()));
    let distinct = HashSet::<_>::from_iter(&units).len();
    (1 < distinct && distinct < units.len()).then_some(column)
}

/// Several samples of one subject are not replicates, unless the model knows of the subject.
fn ignored_repeats(design: &Design, samples: &Samples) -> Option<Problem> {
    let mut columns = design
        .formula
        .variables
        .iter()
        .map(|variable| &*variable.column);
    let is_modelled =
        design.groups.is_some() || columns.any(|name| ["subject", "experiment"].contains(&name));
    let column = repeated_unit(samples, &design.samples).filter(|_| !is_modelled)?;
    Some(Problem::new(
        format!(
            "the model takes the samples of one {column} for independent replicates, so its p-values may be far too small"
        ),
        format!("add `+ (1 | {column})` to the formula"),
    ))
}
