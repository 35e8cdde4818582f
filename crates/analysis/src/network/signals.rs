//! Reduces the signals of one compound to one feature, and hands its edges back to all of them.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use metaboloom_data::text::{count, number};
use metaboloom_data::{Features, Problem, Result, Series};
use ndarray::Axis;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::network::collapse::{Rule, collapse};
use crate::network::layout::Layout;
use crate::numerics::moments::magnitude;
use crate::{Checks, Revision};

pub const REVISION: Revision = Revision("network.signals", 1);

/// The attribute that names the first signal of a feature's compound.
pub const COLLAPSED_INTO: &str = "collapsed_into";

/// Every pair is compared, and all could be alike.
const MAX_FEATURES: usize = 10_000;

/// Whether the signals of one compound are averaged.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Collapse {
    /// Judged from the noise, or not at all.
    Switch(bool),
    /// From this Pearson correlation.
    Correlation(f64),
}

impl Collapse {
    pub(crate) fn rule(self) -> Option<Rule> {
        match self {
            Self::Switch(is_on) => is_on.then_some(Rule::Noise),
            Self::Correlation(least) => Some(Rule::Correlation(least)),
        }
    }

    pub(crate) fn check(self, checks: &mut Checks) {
        if matches!(self, Self::Correlation(least) if !(0.5..=1.0).contains(&least)) {
            let cause = "`collapse` must be `true`, `false` or a correlation from 0.5 to 1";
            checks.error("collapse", Problem::new(cause, "try `true`, or 0.998"));
        }
    }

    /// A sentence and a space, or nothing.
    pub(crate) fn describe(self) -> String {
        let test = match self.rule() {
            None => return String::new(),
            Some(Rule::Noise) => "differed only by a factor, a baseline and noise".into(),
            Some(Rule::Correlation(least)) => {
                format!("had Pearson correlations of at least {}", number(least))
            }
        };
        format!("Features that {test} were averaged as signals of one compound. ")
    }
}

/// Whether several features may be one compound. Named compounds are not, however alike a fast equilibrium keeps them.
pub fn are_signals(features: &Features) -> bool {
    let attributes = features.attributes();
    let compounds = HashSet::<_>::from_iter(
        (0..features.len()).filter_map(|at| attributes.text("compound", at)),
    );
    let mut patterns = HashMap::<String, usize>::new();
    for name in features.names() {
        *patterns
            .entry(name.replace(|each: char| !each.is_alphabetic(), ""))
            .or_default() += 1;
    }
    let are_numbered = patterns
        .values()
        .any(|&count| 4 * count > 3 * features.len());
    compounds.len() < features.len() && (are_numbered || attributes.column("ppm").is_some())
}

pub struct Signals<'a> {
    pub original: &'a Features,
    /// A feature per group, named after its first member and in that one's unit.
    pub series: Cow<'a, Series>,
    /// The positions of each group's members among the original features.
    pub groups: Vec<Vec<usize>>,
    /// For each original feature, its unit over that of its group.
    pub factors: Vec<f64>,
}

impl<'a> Signals<'a> {
    /// Groups the features at the rising positions `kept`.
    pub fn new(
        series: &'a Series,
        kept: &[usize],
        rule: Option<Rule>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self> {
        // Rate laws multiply two levels, and their fits square that.
        if !(1e-70..1e70).contains(&magnitude(series.values().into_iter().copied()))
            && series.values().iter().any(|value| value.abs() > 0.0)
        {
            return Err(Problem::new(
                "the values are too large or too small to fit rate laws to",
                "give them in another unit, so that the largest lies between 1e-70 and 1e70",
            ));
        }
        let original = series.features();
        let mut factors = vec![1.0; original.len()];
        if rule.is_none() && kept.len() == original.len() {
            let groups = kept.iter().map(|&feature| vec![feature]).collect();
            return Ok(Self {
                original,
                series: Cow::Borrowed(series),
                groups,
                factors,
            });
        }
        if kept.len() > MAX_FEATURES {
            return Err(Problem::new(
                format!("{} features pass the limit of {MAX_FEATURES}", kept.len()),
                "keep fewer with `select` or `drop` in a `transform` step",
            ));
        }
        let mut collapsed = collapse(
            series.values().select(Axis(0), kept).view(),
            &layout(series)?,
            rule,
        );
        for member in collapsed.groups.iter_mut().flatten() {
            factors[kept[*member]] = collapsed.factors[*member];
            *member = kept[*member];
        }
        let groups = collapsed.groups;
        if groups.len() < kept.len() {
            let merged = groups.iter().filter(|members| members.len() > 1);
            warnings.push(Problem::note(
                format!(
                    "took {} for the signals of {}, and gave each the edges of their average",
                    count(merged.clone().flatten().count(), "feature"),
                    count(merged.count(), "compound")
                ),
                format!("see `{COLLAPSED_INTO}` in `nodes`; if they are different compounds, set `collapse: false`"),
            ));
        }
        let firsts: Vec<usize> = groups.iter().map(|members| members[0]).collect();
        let series = series.with(
            original.select(&firsts),
            series.samples().clone(),
            collapsed.values,
        )?;
        Ok(Self {
            original,
            series: Cow::Owned(series),
            groups,
            factors,
        })
    }

    /// The group of each original name.
    pub fn index(&self) -> HashMap<&str, usize> {
        let named = |(group, members): (usize, &Vec<usize>)| {
            Vec::from_iter(
                members
                    .iter()
                    .map(|&member| (self.original.names()[member].as_str(), group)),
            )
        };
        self.groups.iter().enumerate().flat_map(named).collect()
    }

    /// The pairs of features that a pair of groups stands for. A loop stays a loop.
    pub fn inherit(&self, [source, target]: [usize; 2]) -> impl Iterator<Item = [usize; 2]> {
        let from = move |&first: &usize| {
            self.groups[target]
                .iter()
                .map(move |&second| [first, second])
        };
        let pairs = self.groups[source].iter().flat_map(from);
        pairs.filter(move |[first, second]| source != target || first == second)
    }

    /// The original features, those that were merged saying into which.
    pub fn features(&self) -> Features {
        let mut features = self.original.clone();
        for members in self.groups.iter().filter(|members| members.len() > 1) {
            for &member in members {
                features.set_cell(COLLAPSED_INTO, member, &self.original.names()[members[0]]);
            }
        }
        features
    }
}

pub fn layout(series: &Series) -> Result<Layout> {
    let mut conditions = vec![Vec::new(); series.samples().conditions().len()];
    for (experiment, condition) in series
        .experiments()
        .iter()
        .zip(series.samples().condition_numbers())
    {
        conditions[condition].push(experiment.samples.clone());
    }
    Ok(Layout {
        times: series.times()?.to_vec(),
        conditions,
    })
}
