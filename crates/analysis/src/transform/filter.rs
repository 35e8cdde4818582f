//! `filter`: features by missingness, intensity, variation, QC samples and blanks, and then outlying samples.

use metaboloom_data::text::{count, listed, number};
use metaboloom_data::{Problem, Result, Role, Series};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Apply, Changes};
use crate::numerics::moments::{mean, sd};
use crate::numerics::order::quantile;
use crate::numerics::prepare::outlier_scores;

/// Removes poor features and outlying samples. A class is the study samples of one condition at one time.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("minProperties" = 1))]
pub struct Filter {
    /// Removes features missing in more than this fraction of study samples.
    #[schemars(range(min = 0, max = 1))]
    pub max_missing: Option<f64>,
    /// Removes features missing in more than this fraction of the samples in every condition. A feature found in only one condition is kept.
    #[schemars(range(min = 0, max = 1))]
    pub max_missing_in_a_condition: Option<f64>,
    /// Removes features whose mean is below this in every class (one condition at one time).
    pub min_intensity: Option<f64>,
    /// Removes features whose mean coefficient of variation (CV) within classes is above this.
    #[schemars(range(min = 0))]
    pub max_cv: Option<f64>,
    /// Removes features whose CV over all study samples is below this.
    #[schemars(range(min = 0))]
    pub min_cv: Option<f64>,
    /// Removes features whose CV in the QC samples is above this.
    #[schemars(range(min = 0))]
    pub max_qc_cv: Option<f64>,
    /// Keeps only features whose mean in some class is at least this many times that in the blanks.
    #[schemars(range(min = 0))]
    pub min_blank_ratio: Option<f64>,
    /// Then keeps only this many features, those with the widest interquartile range.
    #[schemars(range(min = 1))]
    pub most_variable: Option<usize>,
    /// Removes samples that lie this many robust standard deviations further from their class than usual. Try 4.
    #[schemars(range(min = 1))]
    pub outliers: Option<f64>,
}

/// A measure of a feature's values, and the bound on it.
struct Rule<'a> {
    key: &'static str,
    bound: f64,
    measure: Measure<'a>,
}

type Measure<'a> = Box<dyn Fn(&[f64]) -> f64 + 'a>;

impl Rule<'_> {
    /// What cannot be measured fails.
    fn passes(&self, value: f64) -> bool {
        if self.key.starts_with("max") {
            value <= self.bound
        } else {
            value >= self.bound
        }
    }
}

impl Apply for Filter {
    fn apply(&self, series: Series, changes: &mut Changes) -> Result<Series> {
        let (names, total) = (series.features().names(), series.features().len());
        let mut kept: Vec<usize> = (0..total).collect();
        let mut reasons = Vec::new();
        for rule in self.rules(&series)? {
            let before = kept.len();
            kept.retain(|&feature| {
                let value = (rule.measure)(series.row(feature));
                if !rule.passes(value) {
                    changes.feature(&names[feature], &format!("removed by {}", rule.key), value);
                }
                rule.passes(value)
            });
            if kept.is_empty() {
                let cause = format!("no feature passes `{}: {}`", rule.key, number(rule.bound));
                return Err(Problem::new(
                    cause,
                    "loosen it; shares and coefficients of variation are fractions, not percent",
                ));
            }
            reasons.extend(
                (kept.len() < before).then(|| format!("{} by `{}`", before - kept.len(), rule.key)),
            );
        }
        if let Some(most) = self.most_variable.filter(|&most| most < kept.len()) {
            let study = series.samples().with_role(Role::Study);
            let range = |feature: usize| {
                let mut values: Vec<f64> = at(series.row(feature), &study)
                    .filter(|value| !value.is_nan())
                    .collect();
                (quantile(&mut values, 0.75) - quantile(&mut values, 0.25)).max(0.0)
            };
            let mut ranked: Vec<(f64, usize)> = kept
                .iter()
                .map(|&feature| (range(feature), feature))
                .collect();
            ranked.sort_by(|left, right| right.0.total_cmp(&left.0));
            for &(range, feature) in &ranked[most..] {
                changes.feature(&names[feature], "removed by most_variable", range);
            }
            reasons.push(format!("{} by `most_variable`", kept.len() - most));
            kept = ranked[..most].iter().map(|&(_, feature)| feature).collect();
            kept.sort_unstable();
        }
        match total - kept.len() {
            0 => changes.summary("removed no feature"),
            lost => changes.note(
                format!(
                    "removed {lost} of {}: {}",
                    count(total, "feature"),
                    reasons.join(", ")
                ),
                "see `changes`",
            ),
        }
        let filtered = series.select(&kept, &Vec::from_iter(0..series.samples().len()))?;
        match self.outliers {
            Some(most) => drop_outliers(&filtered, most, changes),
            None => Ok(filtered),
        }
    }

    fn describe(&self) -> String {
        let phrase =
            |bound: Option<f64>, words: &str| bound.map(|bound| words.replace('#', &number(bound)));
        let needs = [
            phrase(self.max_missing, "a missing share of at most #"),
            phrase(
                self.max_missing_in_a_condition,
                "a missing share of at most # in some condition",
            ),
            phrase(self.min_intensity, "a mean of # in some class"),
            phrase(
                self.max_cv,
                "a mean coefficient of variation within classes of at most #",
            ),
            phrase(
                self.min_cv,
                "an overall coefficient of variation of at least #",
            ),
            phrase(
                self.max_qc_cv,
                "a coefficient of variation in QC samples of at most #",
            ),
            phrase(
                self.min_blank_ratio,
                "a class mean of # times that of the blanks",
            ),
            phrase(
                self.most_variable.map(|most| most as f64),
                "one of the # widest interquartile ranges",
            ),
        ];
        let needs = Vec::from_iter(needs.into_iter().flatten()).join(", and ");
        let sentences = [
            (!needs.is_empty()).then(|| format!("Features were kept if they had {needs}.")),
            phrase(
                self.outliers,
                "Samples whose distance from their class had a robust z-score above # were removed.",
            ),
        ];
        Vec::from_iter(sentences.into_iter().flatten()).join(" ")
    }
}

impl Filter {
    fn rules<'a>(&self, series: &'a Series) -> Result<Vec<Rule<'a>>> {
        let samples = series.samples();
        let need = |role: Role, fewest: usize, key: &str| {
            let found = samples.with_role(role);
            if found.len() >= fewest {
                return Ok(found);
            }
            Err(Problem::new(
                format!(
                    "`{key}` needs {} whose `role` is {}, and there are {}",
                    count(fewest, "sample"),
                    role.name(),
                    found.len()
                ),
                "mark them in a column `role` of the samples, or name yours with `columns: {role: NAME}` under `inputs`",
            ))
        };
        let missing = |row: &[f64], group: &[usize]| {
            at(row, group).filter(|value| value.is_nan()).count() as f64 / group.len() as f64
        };
        let cv = |row: &[f64], group: &[usize]| sd(at(row, group)) / mean(at(row, group)).abs();
        let highest = |row: &[f64], classes: &[Vec<usize>]| {
            classes
                .iter()
                .map(|class| mean(at(row, class)))
                .fold(f64::NAN, f64::max)
        };
        let mut rules = Vec::new();
        let mut add = |key, bound, measure| {
            rules.push(Rule {
                key,
                bound,
                measure,
            })
        };
        if let Some(bound) = self.max_missing {
            let study = need(Role::Study, 1, "max_missing")?;
            add(
                "max_missing",
                bound,
                Box::new(move |row| missing(row, &study)),
            );
        }
        if let Some(bound) = self.max_missing_in_a_condition {
            let conditions = samples.study_groups(false);
            let least = move |row: &[f64]| {
                conditions
                    .iter()
                    .map(|group| missing(row, group))
                    .fold(1.0, f64::min)
            };
            add("max_missing_in_a_condition", bound, Box::new(least));
        }
        if let Some(bound) = self.min_intensity {
            let classes = samples.study_groups(true);
            add(
                "min_intensity",
                bound,
                Box::new(move |row| highest(row, &classes)),
            );
        }
        if let Some(bound) = self.max_cv {
            let classes = samples.study_groups(true);
            if classes.iter().all(|class| class.len() < 2) {
                let cause =
                    "`max_cv` needs replicates, and no condition has two samples at one time";
                return Err(Problem::new(
                    cause,
                    "remove it, or `resample` first if only their times differ",
                ));
            }
            add(
                "max_cv",
                bound,
                Box::new(move |row| mean(classes.iter().map(|class| cv(row, class)))),
            );
        }
        if let Some(bound) = self.min_cv {
            let study = need(Role::Study, 2, "min_cv")?;
            add("min_cv", bound, Box::new(move |row| cv(row, &study)));
        }
        if let Some(bound) = self.max_qc_cv {
            let controls = need(Role::Qc, 2, "max_qc_cv")?;
            let linear = move |row: &[f64]| {
                let values = || at(row, &controls).map(|value| series.unlog(value));
                sd(values()) / mean(values()).abs()
            };
            add("max_qc_cv", bound, Box::new(linear));
        }
        if let Some(bound) = self.min_blank_ratio {
            let (blanks, classes) = (
                need(Role::Blank, 1, "min_blank_ratio")?,
                samples.study_groups(true),
            );
            let ratio = move |row: &[f64]| {
                // What a blank lacks, it has none of.
                let row: Vec<f64> = row.iter().map(|&value| series.unlog(value)).collect();
                highest(&row, &classes) / mean(at(&row, &blanks).map(|value| value.max(0.0)))
            };
            add("min_blank_ratio", bound, Box::new(ratio));
        }
        Ok(rules)
    }
}

fn at<'a>(row: &'a [f64], samples: &'a [usize]) -> impl Iterator<Item = f64> + Clone + 'a {
    samples.iter().map(|&sample| row[sample])
}

/// How far each study sample is from its peers, as a robust z-score.
pub(crate) fn outlying(series: &Series) -> Result<Vec<f64>> {
    const MIN_SAMPLES: usize = 6;
    let samples = series.samples();
    let classes = samples.study_groups(true);
    if classes.iter().map(Vec::len).sum::<usize>() < MIN_SAMPLES {
        let cause = format!("outliers cannot be told among fewer than {MIN_SAMPLES} samples");
        return Err(Problem::new(cause, "remove `outliers`"));
    }
    // Without replicates, a sample's peers are its neighbours in time, or else the whole study.
    let mut peers = vec![Vec::new(); samples.len()];
    for experiment in samples
        .experiments()
        .iter()
        .filter(|each| each.samples.len() >= 5)
    {
        for sample in experiment.samples.clone() {
            let start = sample.saturating_sub(3).max(experiment.samples.start);
            peers[sample] = (start..experiment.samples.end.min(sample + 4)).collect();
        }
    }
    let study = samples.with_role(Role::Study);
    let mut groups: Vec<(Vec<usize>, Vec<usize>)> = Vec::new();
    let mut alone = Vec::new();
    for class in classes {
        if class.len() >= 3 {
            groups.push((class.clone(), class));
            continue;
        }
        for sample in class {
            match std::mem::take(&mut peers[sample]) {
                near if near.is_empty() => alone.push(sample),
                near => groups.push((vec![sample], near)),
            }
        }
    }
    groups.push((alone, study));
    Ok(outlier_scores(series.values(), &groups))
}

fn drop_outliers(series: &Series, most: f64, changes: &mut Changes) -> Result<Series> {
    let (samples, scores) = (series.samples(), outlying(series)?);
    let (lost, kept): (Vec<usize>, Vec<usize>) =
        (0..samples.len()).partition(|&sample| scores[sample] > most);
    for &sample in &lost {
        changes.sample(
            &samples.names()[sample],
            "removed as an outlier",
            scores[sample],
        );
    }
    let names = listed(lost.iter().map(|&sample| &samples.names()[sample]));
    match lost.len() {
        0 => changes.summary("removed no sample"),
        lost => changes.note(
            format!("removed {}: {names}", count(lost, "outlying sample")),
            "look at them in a `pca` first; an outlier may be a finding",
        ),
    }
    series.select(&Vec::from_iter(0..series.features().len()), &kept)
}
