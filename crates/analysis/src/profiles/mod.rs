//! Clusters of features by the shape of their time course.

mod courses;
mod figures;
mod findings;
mod grouping;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use metaboloom_data::rows::{FeatureRows, Row, Rows};
use metaboloom_data::text::number;
use metaboloom_data::{Clusters, Problem, Result, Series, port};
use metaboloom_plot::Figure;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::citations::BENJAMINI_HOCHBERG_1995;
use crate::findings::Finding;
use crate::numerics::moments::{mean, sd};
use crate::numerics::significance::benjamini_hochberg;
use crate::{Analysis, Citation, Demand, Finished, Revision};
use courses::{Course, Layout};

const REVISION: Revision = Revision("profiles", 1);

/// Groups the features that change over time by the shape of their time course. Differences in level between subjects are ignored.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Profiles {
    /// How many clusters to make.
    pub clusters: Count,
    /// The false-discovery rate for deciding that a feature changes. Raise it to include weaker changes.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    pub fdr: f64,
}

impl Default for Profiles {
    fn default() -> Self {
        Self {
            clusters: Count::Chosen(Auto::Auto),
            fdr: 0.05,
        }
    }
}

/// A number of clusters.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Count {
    /// Chosen from the data.
    Chosen(Auto),
    /// This many.
    Given(#[schemars(range(min = 1, max = 100))] usize),
}

/// The word `auto`.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Auto {
    /// One for each distinct shape, up to 12.
    Auto,
}

/// What [`Profiles`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// The time courses. Take logarithms first.
    pub from: Series,
}

/// What [`Profiles`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The cluster of each feature that changes, the largest cluster first.
    pub clusters: Clusters,
    /// The mean time course of each cluster.
    pub centres: Rows<Centre>,
    /// The standardised time course of each clustered feature.
    pub courses: Rows<Point>,
    /// Each feature's test for a change over time.
    pub statistics: FeatureRows<Change>,
}

/// One cluster at one time.
#[derive(Debug, Clone, Row)]
pub struct Centre {
    /// The cluster.
    pub cluster: String,
    /// The condition.
    pub condition: String,
    /// The time, averaged where close times were pooled.
    pub time: f64,
    /// The mean of the standardised values.
    pub value: f64,
    /// The standard deviation.
    pub spread: f64,
    /// The number of features.
    pub size: usize,
}

/// One feature at one time.
#[derive(Debug, Clone, Row)]
pub struct Point {
    /// The feature.
    pub feature: Arc<str>,
    /// The cluster.
    pub cluster: Arc<str>,
    /// The condition.
    pub condition: Arc<str>,
    /// The time.
    pub time: f64,
    /// The z-score within its time course.
    pub value: f64,
}

/// Whether one feature changes.
#[derive(Debug, Clone, Row)]
#[row(kind = Statistics)]
pub struct Change {
    /// The feature.
    pub feature: String,
    /// The p-value.
    pub p_value: f64,
    /// The F statistic.
    pub statistic: f64,
    /// The p-value adjusted for the false-discovery rate.
    pub q_value: f64,
    /// Whether it was clustered.
    pub selected: bool,
    /// How well it follows its cluster's mean.
    pub correlation: f64,
}

impl Analysis for Profiles {
    const NAME: &'static str = "profiles";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn demand(&self) -> Demand {
        Demand::JOB.light_below(1 << 22)
    }

    fn run(&self, inputs: Inputs, _seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let series = inputs.from.without_guesses();
        let (layout, features) = (Layout::new(&series)?, series.features());
        let courses: Vec<Course> = (0..features.len())
            .into_par_iter()
            .map(|feature| layout.course(series.row(feature)))
            .collect();
        let q_values =
            benjamini_hochberg(&Vec::from_iter(courses.iter().map(|course| course.p_value)));
        let changing =
            Vec::from_iter((0..features.len()).filter(|&feature| q_values[feature] <= self.fdr));
        let (mut labels, mut correlations) =
            (vec![None; features.len()], vec![f64::NAN; features.len()]);
        if changing.is_empty() {
            warnings.push(Problem::note(
                "no feature changes over time by more than its noise, so there are no profiles",
                "raise `fdr` to see the weaker changes",
            ));
        } else {
            let count = match self.clusters {
                Count::Chosen(_) => None,
                Count::Given(count) => Some(count.max(1)),
            };
            let grouping = grouping::group(
                &Vec::from_iter(changing.iter().map(|&feature| &courses[feature].shape[..])),
                count,
            );
            for (at, &feature) in changing.iter().enumerate() {
                (labels[feature], correlations[feature]) =
                    (Some(grouping.labels[at]), grouping.correlations[at]);
            }
        }
        let clusters = Clusters::numbered(features.clone(), &labels)?;

        let cells = Vec::from_iter(layout.conditions.iter().flat_map(|condition| {
            condition
                .times
                .clone()
                .map(|at| (Arc::<str>::from(condition.name), layout.times[at]))
        }));
        let (scale, names) = ((cells.len() as f64).sqrt(), features.shared_names());
        let (mut centres, mut points) = (Rows::default(), Rows::default());
        for (cluster, members) in clusters.clusters() {
            centres.extend(cells.iter().enumerate().map(|(at, (condition, time))| {
                let values = members
                    .iter()
                    .map(|&feature| scale * courses[feature].shape[at]);
                Centre {
                    cluster: cluster.clone(),
                    condition: condition.to_string(),
                    time: *time,
                    value: mean(values.clone()),
                    spread: sd(values),
                    size: members.len(),
                }
            }));
            let (mut members, cluster) = (members.clone(), Arc::<str>::from(cluster.as_str()));
            members.sort_by(|&a, &b| correlations[b].total_cmp(&correlations[a]));
            for feature in members {
                points.extend(cells.iter().zip(&courses[feature].shape).map(
                    |((condition, time), value)| Point {
                        feature: names[feature].clone(),
                        cluster: cluster.clone(),
                        condition: condition.clone(),
                        time: *time,
                        value: scale * value,
                    },
                ));
            }
        }
        let change = |(feature, course): (usize, &Course)| Change {
            feature: features.names()[feature].clone(),
            p_value: course.p_value,
            statistic: course.f,
            q_value: q_values[feature],
            selected: labels[feature].is_some(),
            correlation: correlations[feature],
        };
        Ok(Outputs {
            clusters,
            centres,
            courses: points,
            statistics: FeatureRows {
                rows: courses.iter().enumerate().map(change).collect(),
                features: features.clone(),
            },
        })
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::draw(task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        findings::of(task)
    }

    fn describe(&self) -> String {
        let count = match self.clusters {
            Count::Chosen(_) => "as many clusters as had distinct shapes".into(),
            Count::Given(count) => metaboloom_data::text::count(count, "cluster"),
        };
        format!(
            "Each subject's own level was removed, and features that changed over time were selected by an F test at a false-discovery rate of {} (Benjamini and Hochberg 1995). Their standardised mean courses were grouped by k-means on their correlation, into {count}.",
            number(self.fdr)
        )
    }

    fn citations(&self) -> Vec<Citation> {
        vec![BENJAMINI_HOCHBERG_1995]
    }
}

impl Profiles {
    /// Whether some condition of the series has a course.
    pub fn suits(series: &Series) -> bool {
        Layout::new(series).is_ok()
    }
}
