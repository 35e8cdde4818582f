//! The tests that suit a design.

use std::collections::HashSet;

use indexmap::IndexMap;
use metaboloom_analysis::regression::Regression;
use metaboloom_data::text::{count, number};
use metaboloom_data::{Experiment, Series};

use crate::workflow::inline;

/// With more times a factor spends more than a spline would lose.
const MAX_LEVELS: usize = 12;

pub struct Design<'a> {
    series: &'a Series,
    /// The subjects of each condition, one named like a control first.
    conditions: IndexMap<&'a str, HashSet<&'a str>>,
    /// The column whose samples belong together.
    repeated: Option<&'static str>,
    has_batches: bool,
    times: Vec<f64>,
    sample_count: usize,
}

impl<'a> Design<'a> {
    pub fn new(series: &'a Series, study: &[&'a Experiment]) -> Self {
        let attributes = series.samples().attributes();
        let samples = || study.iter().flat_map(|each| each.samples.clone());
        let mut conditions = IndexMap::<&str, HashSet<&str>>::new();
        for each in study {
            conditions.entry(&each.condition).or_default().insert(
                attributes
                    .text("subject", each.samples.start)
                    .unwrap_or(&each.name),
            );
        }
        let is_control = |name: &str| {
            [
                "control", "ctrl", "ctl", "wt", "wild", "mock", "placebo", "vehicle", "healthy",
                "negative", "baseline", "before",
            ]
            .iter()
            .any(|word| name.to_lowercase().starts_with(word))
        };
        conditions.sort_by_cached_key(|name, _| !is_control(name));
        let levels = |column: &str| {
            HashSet::<&str>::from_iter(samples().filter_map(|at| attributes.text(column, at))).len()
        };
        let sample_count = samples().count();
        let repeated = if (2..sample_count).contains(&levels("subject")) {
            Some("subject")
        } else {
            (study.len() < sample_count).then_some("experiment")
        };
        let mut times = Vec::from_iter(
            series
                .samples()
                .times()
                .into_iter()
                .flat_map(|times| samples().map(|at| times[at])),
        );
        times.sort_by(f64::total_cmp);
        times.dedup();
        Self {
            series,
            conditions,
            repeated,
            has_batches: levels("batch") > 1,
            times,
            sample_count,
        }
    }

    /// The steps, and whether `differences` is among them. Without replicates there are none.
    pub fn tests(&self, source: &str) -> (String, bool) {
        let is_replicated = 2 * self
            .conditions
            .values()
            .filter(|subjects| subjects.len() > 1)
            .count()
            > self.conditions.len();
        let has_conditions = self.conditions.len() > 1;
        let found = match self.times.len() {
            _ if !is_replicated || !self.has_values() => None,
            0 | 1 if !has_conditions => None,
            0 | 1 if self.conditions.len() == 2 && !self.has_batches => {
                Some(self.two_groups(source))
            }
            0 | 1 => self
                .formula(&["condition".into()])
                .map(|(formula, advice)| {
                    self.step(
                        &format!(
                            "Which features differ between the {}?{advice}",
                            count(self.conditions.len(), "condition")
                        ),
                        "differences",
                        source,
                        &formula,
                        "condition",
                    )
                }),
            _ => self.over_time(source),
        };
        found.map_or((String::new(), false), |text| (text, has_conditions))
    }

    /// Whether some feature has a value in most samples.
    fn has_values(&self) -> bool {
        (0..self.series.features().len()).any(|feature| {
            4 * self
                .series
                .row(feature)
                .iter()
                .filter(|value| !value.is_nan())
                .count()
                > 3 * self.sample_count
        })
    }

    fn over_time(&self, source: &str) -> Option<String> {
        let is_few = self.times.len() <= MAX_LEVELS
            || 4 * self.times.len() * self.conditions.len() <= self.sample_count;
        let shapes = is_few.then_some("factor(time)").into_iter().chain([
            "spline(time, 4)",
            "spline(time, 2)",
            "time",
        ]);
        let crossed = if self.conditions.len() > 1 {
            "condition * "
        } else {
            ""
        };
        let (formula, advice) = self.formula(&Vec::from_iter(
            shapes.map(|shape| format!("{crossed}{shape}")),
        ))?;
        if crossed.is_empty() {
            return Some(self.step(
                &format!("Which features change over time?{advice}"),
                "changes",
                source,
                &formula,
                "time",
            ));
        }
        Some(self.step(&format!("Which features change over time, in any condition?{advice}"), "changes", source, &formula, "time + condition:time")
+ &self.step("Which change differently between the conditions? For a difference in level, see terms.csv or test `condition`.", "differences", source, &formula, "condition:time"))
    }

    /// The first that the samples can bear, and what it assumes.
    fn formula(&self, terms: &[String]) -> Option<(String, String)> {
        let random = self
            .repeated
            .map_or(String::new(), |column| format!(" + (1 | {column})"));
        let batches = [
            (" + batch", "\n  # Each batch has a level of its own."),
            (
                "",
                if self.has_batches {
                    "\n  # The batches coincide with the groups, so a difference may be that of the batch."
                } else {
                    ""
                },
            ),
        ];
        let batches = &batches[usize::from(!self.has_batches)..];
        let mut tried = terms.iter().flat_map(|terms| {
            batches
                .iter()
                .map(|(batch, advice)| (format!("~ {terms}{batch}{random}"), *advice))
                .collect::<Vec<_>>()
        });
        let (formula, advice) = tried.find(|(formula, _)| {
            Regression {
                formula: Some(formula.clone()),
                ..Regression::default()
            }
            .suits(self.series.samples())
        })?;
        let repeats = self.repeated.map_or(
            "Every sample is taken to be independent.".into(),
            |column| format!("The samples of one {column} are taken to share a level."),
        );
        Some((
            formula,
            format!("\n  # {repeats} Add covariates, such as `+ age`, to the formula.{advice}"),
        ))
    }

    fn step(&self, comment: &str, name: &str, source: &str, formula: &str, test: &str) -> String {
        let control = self
            .conditions
            .keys()
            .find(|name| !name.is_empty())
            .filter(|_| self.conditions.len() > 1)
            .map_or(String::new(), |name| {
                format!("    control: {}\n", inline(name))
            });
        format!(
            "  # {comment}\n  {name}:\n    uses: regression\n    from: {source}\n    formula: {}\n    test: {}\n{control}\n",
            inline(formula),
            inline(test)
        )
    }

    fn two_groups(&self, source: &str) -> String {
        let shared = self.conditions[0].intersection(&self.conditions[1]).count();
        let is_paired = 2 * shared > self.conditions[0].len().max(self.conditions[1].len());
        let (test, assumed) = if is_paired {
            ("paired", "Each subject is taken to be in both.")
        } else {
            ("welch", "They are taken to be independent.")
        };
        let at = self
            .times
            .first()
            .map_or(String::new(), |&time| format!(", time: {}", number(time)));
        let [control, case] =
            [0, 1].map(|side| inline(self.conditions.get_index(side).map_or("", |pair| pair.0)));
        format!(
            "  # Which features differ? Check that these are the groups that you mean. {assumed}\n  differences:\n    uses: compare\n    from: {source}\n    case: {{condition: {case}{at}}}\n    control: {{condition: {control}{at}}}\n    test: {test}\n\n"
        )
    }
}
