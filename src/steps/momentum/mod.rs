//! The `momentum` step: the direction and size of each class's change in mass-weighted intensity.

mod contrasts;

use indexmap::IndexMap;
use metaboloom_analysis::momentum::estimate::{self as momentum, Pool};
use metaboloom_analysis::numerics::significance::benjamini_hochberg;
use metaboloom_data::text::{count, listed, quoted, rounded, suggest};
use metaboloom_data::{Kind, Problem, Result, Series};
use metaboloom_formats::table::TableWriter;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::citations::BENJAMINI_HOCHBERG_1995;
use super::compare::design::by_subject;
use super::{Citation, Demand, Output, Port, Revision, Step, StepKind, Task};
use contrasts::Group;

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

/// Compares the location and the scale of each class's mass-weighted intensities between groups or times.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Momentum {
    /// The condition that the others are compared with, time by time. On a time course it may instead be a time, or `first`, the default: each condition is then compared with itself at that time.
    reference: Option<String>,
    /// The attribute that weights each feature: by default `mass`, or else `mz`.
    mass: Option<String>,
    /// The attribute that groups the features: by default `class`, if there is one. The class `ALL` is every feature.
    class: Option<String>,
    /// What to do with values of zero.
    zeros: Zeros,
    /// The number of relabellings for each test, and of resamplings for each interval. 0 gives neither.
    #[schemars(range(max = 1_000_000))]
    permutations: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Zeros {
    /// They are measurements.
    Keep,
    /// They are missing values.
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

impl StepKind for Momentum {
    const NAME: &'static str = "momentum";
    const PORTS: &'static [Port] = &[Port::new(
        "from",
        Kind::Series,
        "Intensities or concentrations: normalised, but not logged.",
    )];
    const OUTPUTS: &'static [Output] = &[
        Output::new(
            "momentum",
            Kind::Table,
            "For each class, comparison and `measure`: the `momentum`, its `direction`, `p_value`, `q_value` over the classes, and 95 % interval.",
        ),
        Output::new(
            "estimates",
            Kind::Table,
            "Each class's `location` and `scale` in each group, with the numbers of `features`, `values` and `zeros`.",
        ),
    ];
}

impl Step for Momentum {
    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn is_random(&self) -> bool {
        self.permutations > 0
    }

    fn demand(&self, _is_shard: bool) -> Demand {
        Demand::JOB.cpus(4)
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        let (series, mut warnings): (Series, _) = (task.input("from")?, Vec::new());
        let tables = self.tables(&series, task.seed(), &mut warnings);
        warnings.into_iter().for_each(|warning| task.warn(warning));
        let [momentum, estimates] = tables?;
        task.output_table("momentum", momentum)?;
        task.output_table("estimates", estimates)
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
    fn tables(
        &self,
        series: &Series,
        seed: u64,
        warnings: &mut Vec<Problem>,
    ) -> Result<[TableWriter; 2]> {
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
        let mut table = TableWriter::new([
            "class",
            "reference",
            "condition",
            "time",
            "measure",
            "momentum",
            "direction",
            "p_value",
            "q_value",
            "lower",
            "upper",
            "reference_time",
            "features",
        ]);
        let mut least_p: f64 = 0.0;
        for [reference, group] in pairs.into_iter().map(|pair| pair.map(|at| &groups[at])) {
            let design = by_subject([&reference.samples, &group.samples], series);
            least_p = least_p.max(design.least_p());
            let found: Vec<_> = classes
                .par_iter()
                .map(|class| class.pool.contrast(&design, self.permutations, seed))
                .collect();
            let mut q_values = [0, 1].map(|measure| {
                benjamini_hochberg(&Vec::from_iter(
                    found
                        .iter()
                        .map(|both| both[measure].p_value)
                        .filter(|p| !p.is_nan()),
                ))
                .into_iter()
            });
            for (class, both) in classes.iter().zip(found) {
                for ((momentum, (measure, directions)), q_values) in
                    both.into_iter().zip(MEASURES).zip(&mut q_values)
                {
                    let direction = (momentum.value.abs() > 0.0)
                        .then_some(directions[usize::from(momentum.value > 0.0)]);
                    let q_value = if momentum.p_value.is_nan() {
                        None
                    } else {
                        q_values.next()
                    };
                    table
                        .cell(class.name)
                        .cell(&reference.condition)
                        .cell(&group.condition)
                        .cell(group.time);
                    table
                        .cell(measure)
                        .cell(momentum.value)
                        .cell(direction)
                        .cell(momentum.p_value)
                        .cell(q_value);
                    table.row(&[
                        &momentum.interval[0],
                        &momentum.interval[1],
                        &reference.time,
                        &class.features.len(),
                    ]);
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
        Ok([table, estimates(series, &classes, &groups)])
    }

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
                warnings.push(Problem::new(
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

/// `zeros` counts them whether they were kept or dropped.
fn estimates(series: &Series, classes: &[Class], groups: &[Group]) -> TableWriter {
    let mut table = TableWriter::new([
        "class",
        "condition",
        "features",
        "location",
        "scale",
        "time",
        "values",
        "zeros",
    ]);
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
            let [location, scale] = momentum::estimates(&values);
            table.row(&[
                &class.name,
                &group.condition,
                &class.features.len(),
                &location,
                &scale,
                &group.time,
                &values.len(),
                &zeros,
            ]);
        }
    }
    table
}
