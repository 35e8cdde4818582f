//! `combine`: the ridges of each compound as one feature.

use std::collections::HashSet;

use indexmap::IndexMap;
use metaboloom_data::text::{count, listed, number, quoted};
use metaboloom_data::{Features, Layer, Problem, Result, Series};
use ndarray::{Array2, Axis, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Apply, Changes};
use crate::transform::compounds::{Combined, combine, combine_as_published, sum};

/// Ridges that differ in these are forms of a compound that were measured apart.
const FORMS: [&str; 2] = ["source", "nucleus"];
/// Ridges of one compound should be proportional.
const MIN_AGREEMENT: f64 = 0.5;

/// Joins the ridges of each compound.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Combine {
    /// The feature column that says which peaks belong together.
    pub by: String,
    /// How the peaks are combined.
    pub method: Combination,
    /// Keeps the features that have no compound, unchanged.
    pub keep_unnamed: bool,
}

/// How ridges are joined.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Combination {
    /// Averages them on the scale of the tallest, giving taller peaks more weight. Experiments stay comparable.
    Weighted,
    /// Scales them within each experiment and weights them equally, as in Wu et al. (2022).
    Paper,
    /// Adds their areas. Use this for anomers, or for the peaks of a multiplet.
    Sum,
}

impl Default for Combine {
    fn default() -> Self {
        Self {
            by: "compound".into(),
            method: Combination::Weighted,
            keep_unnamed: false,
        }
    }
}

impl Apply for Combine {
    fn apply(&self, series: Series, changes: &mut Changes) -> Result<Series> {
        let groups = self.groups(series.features(), changes)?;
        let shape = (groups.len(), series.samples().len());
        let [mut values, mut spreads, mut flags] = [(); 3].map(|()| Array2::zeros(shape));
        let mut features = Features::new(groups.keys().cloned().collect())?;
        let mut doubtful = Vec::new();
        for (row, (name, members)) in groups.iter().enumerate() {
            let ridges = series.values().select(Axis(0), members);
            let imputed = series.layer(Layer::Imputed).map_or_else(
                || Array2::zeros(ridges.dim()),
                |flags| flags.select(Axis(0), members),
            );
            let combined = match self.method {
                Combination::Weighted => combine(ridges.view(), imputed.view()),
                Combination::Sum => sum(ridges.view(), imputed.view()),
                Combination::Paper => {
                    Combined::join(series.experiments().iter().map(|experiment| {
                        let part = s![.., experiment.samples.clone()];
                        combine_as_published(ridges.slice(part), imputed.slice(part))
                    }))
                }
            };
            for (sample, point) in combined.points.iter().enumerate() {
                values[[row, sample]] = point.value;
                spreads[[row, sample]] = point.spread;
                flags[[row, sample]] = f64::from(point.is_imputed);
            }
            let agreements = combined.agreements(ridges.view());
            for (&member, &agreement) in members.iter().zip(&agreements) {
                changes.feature(
                    &series.features().names()[member],
                    &format!("joined into {name}, with a correlation of"),
                    agreement,
                );
            }
            let agreement = agreements.iter().copied().fold(f64::NAN, f64::min);
            doubtful.extend((agreement < MIN_AGREEMENT).then_some(name));
            for (attribute, cells) in series.features().attributes().columns() {
                if members
                    .iter()
                    .all(|&member| cells[member] == cells[members[0]])
                {
                    features.set_cell(attribute, row, &cells[members[0]]);
                }
            }
            features.set_cell("ridges", row, &members.len().to_string());
            features.set_cell("agreement", row, &number(agreement));
        }
        changes.summary(&format!(
            "made {} of {}",
            count(groups.len(), "feature"),
            groups.values().map(Vec::len).sum::<usize>()
        ));
        if !doubtful.is_empty() {
            let change = format!(
                "some ridge of {} correlates below {MIN_AGREEMENT} with its compound",
                listed(doubtful)
            );
            changes.notice(change, "see `changes`; `drop` a ridge that is overlapped or misnamed, unless the compound is simply constant");
        }
        changes.forget_layers(&series);
        let mut combined = series.with(features, series.samples().clone(), values)?;
        if series.layer(Layer::BelowLimit).is_some() {
            let is_low = |(row, sample): (usize, usize)| {
                let is_low = |&member: &usize| series.is_flagged(Layer::BelowLimit, member, sample);
                flags[[row, sample]] * f64::from(groups[row].iter().any(is_low))
            };
            combined.set_layer(Layer::BelowLimit, Array2::from_shape_fn(shape, is_low))?;
        }
        combined.set_layer(Layer::Imputed, flags)?;
        combined.set_layer(Layer::Spread, spreads)?;
        Ok(combined)
    }

    fn describe(&self) -> String {
        let how = match self.method {
            Combination::Weighted => {
                "over the whole study, and averaged with weights in proportion to their heights"
            }
            Combination::Paper => "within each experiment, and averaged (Wu et al. 2022)",
            Combination::Sum => return format!("The ridges of each {} were summed.", self.by),
        };
        format!(
            "The ridges of each {} were scaled to the tallest {how}.",
            self.by
        )
    }
}

impl Combine {
    /// Each new feature's name, and the features that make it.
    fn groups(
        &self,
        features: &Features,
        changes: &mut Changes,
    ) -> Result<IndexMap<String, Vec<usize>>> {
        let attributes = features.attributes();
        let group = |feature: usize| attributes.text(&self.by, feature);
        let (named, unnamed): (Vec<usize>, Vec<usize>) =
            (0..features.len()).partition(|&feature| group(feature).is_some());
        if named.is_empty() && !self.keep_unnamed {
            let cause = format!("no feature has a {}", quoted(&self.by));
            return Err(Problem::new(
                cause,
                "give this step `names`, from `annotate` or a table `feature,compound`",
            ));
        }
        let varies = |form: &&str| {
            named
                .iter()
                .map(|&feature| attributes.text(form, feature))
                .collect::<HashSet<_>>()
                .len()
                > 1
        };
        let forms: Vec<&str> = FORMS.into_iter().filter(varies).collect();
        let mut groups: IndexMap<String, Vec<usize>> = IndexMap::new();
        for feature in 0..features.len() {
            let form: Vec<&str> = forms
                .iter()
                .filter_map(|form| attributes.text(form, feature))
                .collect();
            let name = match group(feature) {
                Some(name) if form.is_empty() => name.into(),
                Some(name) => format!("{name} ({})", form.join(", ")),
                None if self.keep_unnamed => features.names()[feature].clone(),
                None => {
                    changes.feature(
                        &features.names()[feature],
                        "removed, since it has no name",
                        f64::NAN,
                    );
                    continue;
                }
            };
            groups.entry(name).or_default().push(feature);
        }
        if !self.keep_unnamed && !unnamed.is_empty() {
            let change = format!(
                "left out {} without a {}",
                count(unnamed.len(), "feature"),
                quoted(&self.by)
            );
            changes.note(change, "set `keep_unnamed: true` to keep them");
        }
        Ok(groups)
    }
}
