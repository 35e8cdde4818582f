//! The direction and size of each class's change in mass-weighted intensity.

mod contrasts;
pub(crate) mod estimate;
mod figures;
mod findings;

use indexmap::IndexMap;
use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::{count, listed, quoted, rounded, suggest};
use metaboloom_data::{Problem, Result, Series, port};
use metaboloom_plot::Figure;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::NamedCondition;
use crate::citations::BENJAMINI_HOCHBERG_1995;
use crate::findings::Finding;
use crate::numerics::significance::benjamini_hochberg;
use crate::study::groups::by_subject;
use crate::{Analysis, Citation, Demand, Finished, Revision};
use contrasts::Group;
use estimate::Pool;

const REVISION: Revision = Revision("momentum", 1);
const ALL: &str = "ALL";
/// Each measure, with its direction when it falls and when it rises.
const MEASURES: [(&str, [&str; 2]); 2] = [
    ("location", ["catabolic", "anabolic"]),
    ("scale", ["centrabolic", "duobolic"]),
];

const LI_MOMENTUM: Citation = Citation {
    label: "Li",
    reference: "Li T. Infer metabolic directions and magnitudes from moment differences of mass-weighted intensity distributions. Poster.",
};

/// Shows in which direction a whole class of compounds shifts between groups or times. It compares the centre (location) and the spread (scale) of their intensities, weighted by mass.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Momentum {
    /// The condition to compare the others with, at each time. For a time course you can instead give a time, or `first` (the default), to compare each condition with itself at that time.
    pub reference: Option<String>,
    /// The feature column that holds the masses. By default `mass`, or else `mz`.
    pub mass: Option<String>,
    /// The feature column that holds the classes. By default `class`. The class `ALL` has every feature.
    pub class: Option<String>,
    /// What to do with values of zero.
    pub zeros: Zeros,
    /// How many permutations and resamples give the p-values and intervals. Set 0 to skip both.
    #[schemars(range(max = 1_000_000))]
    pub permutations: usize,
}

/// What values of zero are.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Zeros {
    /// Treats them as measurements.
    Keep,
    /// Treats them as missing.
    Drop,
}

impl Default for Momentum {
    fn default() -> Self {
        Self {
            reference: None,
            mass: None,
            class: None,
            zeros: Zeros::Keep,
            permutations: 1999,
        }
    }
}

struct Class<'a> {
    name: &'a str,
    features: Vec<usize>,
    pool: Pool,
}

/// What [`Momentum`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// Intensities or concentrations: normalised, but not logged.
    pub from: Series,
}

/// What [`Momentum`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The change of each class in each comparison.
    pub momentum: Rows<Contrast>,
    /// Each class in each group.
    pub estimates: Rows<Estimate>,
}

/// One measure of one class, in a group against its reference.
#[derive(Debug, Clone, Row)]
pub struct Contrast {
    /// The class.
    pub class: String,
    /// The reference.
    pub reference: String,
    /// The condition.
    pub condition: String,
    /// The time.
    pub time: Option<f64>,
    /// Either `location` or `scale`.
    pub measure: String,
    /// The difference between the groups divided by their mean.
    pub momentum: f64,
    /// Either `catabolic` or `anabolic` as the location falls or rises, and `centrabolic` or `duobolic` as the scale does.
    pub direction: Option<String>,
    /// The p-value.
    pub p_value: f64,
    /// The p-value adjusted over the classes.
    pub q_value: f64,
    /// The 95 % interval.
    pub lower: f64,
    /// The 95 % interval.
    pub upper: f64,
    /// The reference time.
    pub reference_time: Option<f64>,
    /// The size of the class.
    pub features: usize,
}

/// One class in one group.
#[derive(Debug, Clone, Row)]
pub struct Estimate {
    /// The class.
    pub class: String,
    /// The condition.
    pub condition: String,
    /// The size of the class.
    pub features: usize,
    /// The Hodges-Lehmann estimate.
    pub location: f64,
    /// The median standard deviation.
    pub scale: f64,
    /// The time.
    pub time: Option<f64>,
    /// The number of values used.
    pub values: usize,
    /// The number of zeros.
    pub zeros: usize,
}

impl Analysis for Momentum {
    const NAME: &'static str = "momentum";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn is_random(&self) -> bool {
        self.permutations > 0
    }

    fn demand(&self) -> Demand {
        Demand::JOB.cpus(4)
    }

    fn run(&self, inputs: Inputs, seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let series = &inputs.from;
        if series.log_base.is_some() {
            return Err(Problem::new(
                "the values are logarithms, which cannot be weighted by mass",
                "take `from` from before the `log`",
            ));
        }
        if series.values().iter().any(|&value| value < 0.0) {
            warnings.push(Problem::new(
                "some values are negative, so a momentum may pass 2 or be undefined",
                "use intensities that are neither logged nor centred",
            ));
        }
        let groups = contrasts::groups(series);
        let pairs = contrasts::contrasts(&groups, self.reference.as_deref(), warnings)?;
        let classes = self.classes(series, &groups, warnings)?;
        let mut table = Rows::default();
        let mut least_p: f64 = 0.0;
        for [reference, group] in pairs.into_iter().map(|pair| pair.map(|at| &groups[at])) {
            let design = by_subject([&reference.samples, &group.samples], series);
            least_p = least_p.max(design.least_p());
            let found: Vec<_> = classes
                .par_iter()
                .map(|class| class.pool.contrast(&design, self.permutations, seed))
                .collect();
            let q_values = [0, 1].map(|measure| {
                benjamini_hochberg(&Vec::from_iter(
                    found.iter().map(|both| both[measure].p_value),
                ))
            });
            for (at, (class, both)) in classes.iter().zip(found).enumerate() {
                for ((momentum, (measure, directions)), q_values) in
                    both.into_iter().zip(MEASURES).zip(&q_values)
                {
                    table.push(Contrast {
                        class: class.name.into(),
                        reference: reference.condition.clone(),
                        condition: group.condition.clone(),
                        time: group.time,
                        measure: measure.into(),
                        momentum: momentum.value,
                        direction: (momentum.value.abs() > 0.0)
                            .then(|| directions[usize::from(momentum.value > 0.0)].into()),
                        p_value: momentum.p_value,
                        q_value: q_values[at],
                        lower: momentum.interval[0],
                        upper: momentum.interval[1],
                        reference_time: reference.time,
                        features: class.features.len(),
                    });
                }
            }
        }
        if least_p > 0.05 && self.permutations > 0 {
            let cause = format!(
                "some groups have so few subjects that no p-value can fall much below {}",
                rounded(least_p)
            );
            warnings.push(Problem::new(cause, "take their directions as descriptions; four subjects in each group, or six pairs, can reach 0.05"));
        }
        Ok(Outputs {
            momentum: table,
            estimates: estimates(series, &classes, &groups),
        })
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::draw(task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        findings::of(task)
    }

    fn conditions(&self) -> Vec<NamedCondition> {
        let is_condition = |name: &&String| *name != "first" && name.parse::<f64>().is_err();
        self.reference
            .iter()
            .filter(is_condition)
            .map(|name| NamedCondition::needed(name))
            .collect()
    }

    fn describe(&self) -> String {
        let zeros = if self.zeros == Zeros::Keep {
            "kept"
        } else {
            "dropped"
        };
        let test = match self.permutations {
            0 => String::new(),
            rounds => format!(
                " P-values came from {rounds} permutations of whole subjects and were adjusted over the classes (Benjamini and Hochberg 1995); intervals came from as many bootstrap samples."
            ),
        };
        format!(
            "Values were multiplied by each feature's mass and pooled by class, with zeros {zeros}. Metabolic momentum (Li) was the difference between groups, over their mean, in the Hodges-Lehmann estimate and in the median standard deviation.{test}"
        )
    }

    fn citations(&self) -> Vec<Citation> {
        [LI_MOMENTUM]
            .into_iter()
            .chain(self.is_random().then_some(BENJAMINI_HOCHBERG_1995))
            .collect()
    }
}

impl Momentum {
    fn classes<'a>(
        &self,
        series: &'a Series,
        groups: &[Group],
        warnings: &mut Vec<Problem>,
    ) -> Result<Vec<Class<'a>>> {
        let (names, attributes) = (series.features().names(), series.features().attributes());
        if let Some(name) = self
            .mass
            .iter()
            .chain(&self.class)
            .find(|name| attributes.column(name).is_none())
        {
            let cause = format!("the features have no attribute {}", quoted(name));
            return Err(Problem::new(cause, suggest(name, attributes.names())));
        }
        let mass_column = self
            .mass
            .as_deref()
            .unwrap_or(if attributes.column("mass").is_some() {
                "mass"
            } else {
                "mz"
            });
        let mass = |feature: usize| {
            attributes
                .number(mass_column, feature)
                .filter(|&mass| mass > 0.0)
        };
        let is_everywhere = |feature: usize| {
            groups.iter().all(|group| {
                group
                    .samples
                    .iter()
                    .any(|&sample| !series.row(feature)[sample].is_nan())
            })
        };
        let filters: [(&dyn Fn(usize) -> bool, _, _); 2] = [
            (
                &|feature| mass(feature).is_some(),
                "a mass",
                "give them `mass` or `mz`, or name your attribute with `mass`",
            ),
            // Groups must be compared on the same features.
            (
                &is_everywhere,
                "a value in every group",
                "`impute` first, in a `transform` step",
            ),
        ];
        let mut kept = Vec::from_iter(0..names.len());
        for (has, what, remedy) in filters {
            let lacking = Vec::from_iter(
                kept.extract_if(.., |feature| !has(*feature))
                    .map(|feature| &names[feature]),
            );
            if kept.is_empty() {
                return Err(Problem::new(format!("no feature has {what}"), remedy));
            } else if !lacking.is_empty() {
                warnings.push(Problem::note(
                    format!(
                        "left out {} without {what}: {}",
                        count(lacking.len(), "feature"),
                        listed(lacking)
                    ),
                    remedy,
                ));
            }
        }
        let mut members = IndexMap::<&str, Vec<usize>>::new();
        for &feature in &kept {
            if let Some(class) = attributes.text(self.class.as_deref().unwrap_or("class"), feature)
            {
                members.entry(class).or_default().push(feature);
            }
        }
        if members.insert(ALL, kept).is_some() {
            return Err(Problem::new(
                "a class is named `ALL`, which stands for every feature",
                "rename it",
            ));
        }
        let class = |(name, features): (&'a str, Vec<usize>)| {
            let weighted = features.iter().flat_map(|&feature| {
                let mass = mass(feature).unwrap_or(f64::NAN);
                series
                    .row(feature)
                    .iter()
                    .map(move |value| value * mass)
                    .zip(0..)
            });
            let values = Vec::from_iter(weighted.filter(|&(value, _)| {
                !value.is_nan() && (value != 0.0 || self.zeros == Zeros::Keep)
            }));
            if values.iter().any(|(value, _)| value.abs() > 1e300) {
                return Err(Problem::new(
                    "a value times its mass passes 1e300",
                    "check the values and their unit",
                ));
            }
            Ok(Class {
                name,
                features,
                pool: Pool::new(values, series.samples().len()),
            })
        };
        members.into_iter().map(class).collect()
    }
}

fn estimates(series: &Series, classes: &[Class], groups: &[Group]) -> Rows<Estimate> {
    let mut table = Rows::default();
    for class in classes {
        for group in groups {
            let values = class.pool.of(&group.samples);
            let zeros = |&feature: &usize| {
                group
                    .samples
                    .iter()
                    .filter(|&&sample| series.row(feature)[sample] == 0.0)
                    .count()
            };
            let zeros: usize = class.features.iter().map(zeros).sum();
            let [location, scale] = estimate::estimates(&values);
            table.push(Estimate {
                class: class.name.into(),
                condition: group.condition.clone(),
                features: class.features.len(),
                location,
                scale,
                time: group.time,
                values: values.len(),
                zeros,
            });
        }
    }
    table
}
