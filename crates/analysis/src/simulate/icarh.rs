//! The study `icarh`: two groups with a dose, a second omic, and pathways of which some are perturbed.

use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::{count, number};
use metaboloom_data::{Distance, Distances, Features, Problem, Result, Sample, Samples, Series};
use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Outputs, Study};
use crate::citations::JENDOUBI_EBBELS_2020;
use crate::icarh::Dose;
use crate::simulate::models::icarh::{Pathway, Simulated, simulate};
use crate::{Checks, Citation, Revision};

const REVISION: Revision = Revision("simulate.icarh", 1);
const OUTPUTS: [&str; 6] = [
    "series",
    "dose",
    "distances",
    "true_pathways",
    "true_effects",
    "omic",
];
/// Of the values, and of the pairs within pathways.
const MAX_ROWS: f64 = 5e6;

/// Two groups with a dose, a second omic and perturbed pathways. The conditions are `control` and `case`.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Icarh {
    /// The number of subjects. The first half are the controls.
    #[schemars(range(min = 2, max = 1000))]
    pub subjects: usize,
    /// The number of time points.
    #[schemars(range(min = 2, max = 1000))]
    pub times: usize,
    /// The number of features.
    #[schemars(range(min = 2, max = 2000))]
    pub features: usize,
    /// The number of features in the second omic, or 0 for none.
    #[schemars(range(max = 200))]
    pub omic_features: usize,
    /// The number of pathways. About half are perturbed.
    #[schemars(range(max = 500))]
    pub pathways: usize,
    /// The chance that a feature is in a pathway.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    pub membership: f64,
    /// The fraction of each pathway's members that `distances` lists wrongly.
    #[schemars(range(min = 0, max = 1))]
    pub wrong: f64,
    /// How strongly a value may depend on the one before: the largest size of `theta`.
    #[schemars(range(min = 0, max = 1))]
    pub autoregression: f64,
    /// The standard deviation between subjects. That of the noise is about 1.
    #[schemars(range(min = 0, max = 100))]
    pub subject_sd: f64,
    /// Uses a dose of 0 in controls and 1 in cases. Otherwise the dose varies, and is 4 higher in cases.
    pub binary_dose: bool,
    /// The chance that a value is missing.
    #[schemars(range(min = 0, max = 0.9))]
    pub missing: f64,
}

impl Default for Icarh {
    fn default() -> Self {
        Self {
            subjects: 22,
            times: 7,
            features: 40,
            omic_features: 1,
            pathways: 11,
            membership: 0.3,
            wrong: 0.0,
            autoregression: 0.0,
            subject_sd: 0.0,
            binary_dose: false,
            missing: 0.0,
        }
    }
}

impl Study for Icarh {
    fn outputs(&self) -> &'static [&'static str] {
        &OUTPUTS[..OUTPUTS.len() - usize::from(self.omic_features == 0)]
    }

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn check(&self, checks: &mut Checks) {
        let values = self.subjects * self.times * (self.features + self.omic_features);
        let pairs = self.pathways as f64 * (self.membership * self.features as f64).powi(2) / 2.0;
        if pairs.max(values as f64) > MAX_ROWS {
            let cause = format!(
                "the study would have more than {} values, or pairs within pathways",
                number(MAX_ROWS)
            );
            let remedy = "lower `features`, `subjects`, `times` or `membership`";
            checks.error("features", Problem::new(cause, remedy));
        }
    }

    fn describe(&self) -> String {
        format!(
            "A study of {} in two groups at {} was simulated, with {} and {}, each of which held a feature with probability {} (Jendoubi and Ebbels 2020). A share of {} of the members was wrongly assigned.",
            count(self.subjects, "subject"),
            count(self.times, "time"),
            count(self.features, "feature"),
            count(self.pathways, "pathway"),
            number(self.membership),
            number(self.wrong)
        )
    }

    fn citations(&self) -> Vec<Citation> {
        vec![JENDOUBI_EBBELS_2020]
    }

    fn simulate(&self, seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let study = simulate(*self, seed).map_err(Problem::internal)?;
        if study.pathways.len() < self.pathways {
            let found = count(study.pathways.len(), "distinct pathway");
            let cause = format!("found only {found} with two or more members");
            warnings.push(Problem::new(
                cause,
                "raise `features`, or bring `membership` nearer to 0.5",
            ));
        }
        let (samples, features) = (self.samples(), names('m', self.features));
        let (others, pathways) = (
            names('y', self.omic_features),
            names('p', study.pathways.len()),
        );
        let series = |names: &[String], values: &Array2<f64>| {
            Series::new(
                Features::new(names.into())?,
                Samples::new(&samples)?,
                values.clone(),
            )
        };
        let dose = |(sample, &dose): (&Sample, &f64)| Dose {
            experiment: sample.experiment.clone(),
            time: sample.time,
            dose,
        };
        let pairs = study.pathways.iter().map(|each| pairs(each, &features));
        Ok(Outputs {
            series: Some(series(&features, &study.values)?),
            omic: (self.omic_features > 0)
                .then(|| series(&others, &study.omic))
                .transpose()?,
            dose: Some(samples.iter().zip(&study.dose).map(dose).collect()),
            true_pathways: Some(
                pathways
                    .iter()
                    .zip(&study.pathways)
                    .map(true_pathway)
                    .collect(),
            ),
            true_effects: Some(true_effects(&study, &features, &others)),
            distances: Some(Distances {
                pathways: pathways.into_iter().zip(pairs).collect(),
            }),
            ..Outputs::default()
        })
    }
}

impl Icarh {
    fn samples(&self) -> Vec<Sample> {
        let mut samples = Vec::new();
        for (at, subject) in names('s', self.subjects).into_iter().enumerate() {
            samples.extend((1..=self.times).map(|time| {
                Sample {
                    experiment: subject.clone(),
                    condition: if at < self.subjects / 2 {
                        "control"
                    } else {
                        "case"
                    }
                    .into(),
                    time: Some(time as f64),
                    ..Sample::default()
                }
            }));
        }
        samples
    }
}

fn names(letter: char, count: usize) -> Vec<String> {
    let width = count.to_string().len().max(2);
    (1..=count)
        .map(|at| format!("{letter}{at:0width$}"))
        .collect()
}

fn pairs(pathway: &Pathway, features: &[String]) -> Vec<Distance> {
    let mut pairs = Vec::new();
    for (at, &a) in pathway.listed.iter().enumerate() {
        pairs.extend(pathway.listed[at + 1..].iter().map(|&b| Distance {
            ends: [features[a].clone(), features[b].clone()],
            steps: 1.0,
        }));
    }
    pairs
}

/// One pathway as it was simulated.
#[derive(Debug, Clone, Row)]
pub struct TruePathway {
    /// The pathway.
    pub pathway: String,
    /// The number of members.
    pub members: usize,
    /// Whether it differs between the groups.
    pub perturbed: bool,
    /// The true `phi` in each group.
    pub phi_control: f64,
    /// The true `phi` in each group.
    pub phi_case: f64,
    /// The number of members listed wrongly.
    pub wrong: usize,
}

/// One coefficient as it was simulated.
#[derive(Debug, Clone, Row)]
pub struct TrueEffect {
    /// The parameter.
    pub parameter: String,
    /// The value.
    pub value: f64,
}

fn true_pathway((name, each): (&String, &Pathway)) -> TruePathway {
    let wrong = each.listed.iter().filter(|at| !each.members.contains(at));
    TruePathway {
        pathway: name.clone(),
        members: each.members.len(),
        perturbed: each.is_perturbed,
        phi_control: each.phi[0],
        phi_case: each.phi[1],
        wrong: wrong.count(),
    }
}

fn true_effects(study: &Simulated, features: &[String], others: &[String]) -> Rows<TrueEffect> {
    let mut table = Rows::default();
    let mut add = |parameter, value| table.push(TrueEffect { parameter, value });
    for (at, feature) in features.iter().enumerate() {
        add(format!("alpha[{feature}]"), study.alpha[at]);
        for (other, &beta) in others.iter().zip(study.beta.row(at)) {
            add(format!("beta[{feature};{other}]"), beta);
        }
        add(format!("theta[{feature}]"), study.theta[at]);
    }
    table
}
