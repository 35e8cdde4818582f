//! The study `icarh`: two groups with a dose, a second omic, and pathways of which some are perturbed.

use metaboloom_analysis::simulate::models::icarh::{Design, Pathway, Simulated, simulate};
use metaboloom_data::text::{count, number};
use metaboloom_data::{Distance, Distances, Features, Problem, Result, Sample, Samples, Series};
use metaboloom_formats::table::TableWriter;
use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Study;
use crate::steps::citations::JENDOUBI_EBBELS_2020;
use crate::steps::{Checks, Citation, Revision, Task};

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
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Icarh {
    /// The number of subjects. The first half are the controls.
    #[schemars(range(min = 2, max = 1000))]
    subjects: usize,
    /// The number of times.
    #[schemars(range(min = 2, max = 1000))]
    times: usize,
    /// The number of features.
    #[schemars(range(min = 2, max = 2000))]
    features: usize,
    /// The number of features of the second omic. With 0 there is no output `omic`.
    #[schemars(range(max = 200))]
    omic_features: usize,
    /// The number of pathways. About half are perturbed.
    #[schemars(range(max = 500))]
    pathways: usize,
    /// The chance that a feature is in a pathway.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    membership: f64,
    /// The share of each pathway's members that `distances` replaces by other features. The values stay the same.
    #[schemars(range(min = 0, max = 1))]
    wrong: f64,
    /// Each feature's `theta` is uniform between this and its negative.
    #[schemars(range(min = 0, max = 1))]
    autoregression: f64,
    /// The standard deviation of the subjects' effects, beside noise of about 1.
    #[schemars(range(min = 0, max = 100))]
    subject_sd: f64,
    /// Whether the dose is 0 in the controls and 1 in the cases, and not a level that is 4 higher in the cases.
    binary_dose: bool,
    /// The chance that a value of either omic is missing.
    #[schemars(range(min = 0, max = 0.9))]
    missing: f64,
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

    fn run(&self, task: &mut Task) -> Result<()> {
        let design = Design {
            subjects: self.subjects,
            times: self.times,
            features: self.features,
            omic: self.omic_features,
            pathways: self.pathways,
            membership: self.membership,
            wrong: self.wrong,
            autoregression: self.autoregression,
            subject_sd: self.subject_sd,
            is_dose_binary: self.binary_dose,
            missing: self.missing,
        };
        let study = simulate(design, task.seed()).map_err(Problem::internal)?;
        if study.pathways.len() < self.pathways {
            let found = count(study.pathways.len(), "distinct pathway");
            let cause = format!("found only {found} with two or more members");
            task.warn(Problem::new(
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
        task.output("series", &series(&features, &study.values)?)?;
        if self.omic_features > 0 {
            task.output("omic", &series(&others, &study.omic)?)?;
        }
        let mut table = TableWriter::new(["experiment", "time", "dose"]);
        for (sample, dose) in samples.iter().zip(&study.dose) {
            table.row(&[&sample.experiment, &sample.time, dose]);
        }
        task.output_table("dose", table)?;
        task.output_table("true_pathways", true_pathways(&study, &pathways))?;
        task.output_table("true_effects", true_effects(&study, &features, &others))?;
        let pairs = study.pathways.iter().map(|each| pairs(each, &features));
        let pathways = pathways.into_iter().zip(pairs).collect();
        task.output("distances", &Distances { pathways })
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

fn true_pathways(study: &Simulated, names: &[String]) -> TableWriter {
    let header = [
        "pathway",
        "members",
        "perturbed",
        "phi_control",
        "phi_case",
        "wrong",
    ];
    let mut table = TableWriter::new(header);
    for (name, each) in names.iter().zip(&study.pathways) {
        let wrong = each.listed.iter().filter(|at| !each.members.contains(at));
        table.cell(name).cell(each.members.len());
        table.row(&[
            &each.is_perturbed,
            &each.phi[0],
            &each.phi[1],
            &wrong.count(),
        ]);
    }
    table
}

fn true_effects(study: &Simulated, features: &[String], others: &[String]) -> TableWriter {
    let mut table = TableWriter::new(["parameter", "value"]);
    for (at, feature) in features.iter().enumerate() {
        table.row(&[&format!("alpha[{feature}]"), &study.alpha[at]]);
        for (other, beta) in others.iter().zip(study.beta.row(at)) {
            table.row(&[&format!("beta[{feature};{other}]"), beta]);
        }
        table.row(&[&format!("theta[{feature}]"), &study.theta[at]]);
    }
    table
}
