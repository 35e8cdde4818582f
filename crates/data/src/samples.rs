//! The design of a study: experiments (time courses) and the samples measured in each.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::text::{number, quoted};
use super::{Attributes, Problem, Result};

/// Samples grouped by experiment, in order of first appearance, and rising strictly in time within each.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Samples {
    experiments: Vec<Experiment>,
    names: Vec<String>,
    times: Option<Vec<f64>>,
    attributes: Attributes,
}

/// One time course, or the one sample of a study without times.
#[derive(Debug, Clone, PartialEq)]
pub struct Experiment {
    /// Distinct and not empty.
    pub name: String,
    /// Empty if the study names no conditions.
    pub condition: String,
    /// Positions of its samples; never empty.
    pub samples: Range<usize>,
}

/// One row of a samples table.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Sample {
    /// If empty, it is made from the experiment and the time.
    pub name: String,
    /// The time course that it belongs to.
    pub experiment: String,
    /// The same throughout an experiment. It may be empty.
    pub condition: String,
    /// Present in every sample of a study, or in none.
    pub time: Option<f64>,
    /// `subject`, `role`, `batch` and any other column.
    pub attributes: Vec<(String, String)>,
}

/// What a sample was measured for, by its column `role`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Part of the study.
    Study,
    /// A quality control.
    Qc,
    /// Solvent or medium alone.
    Blank,
}

impl Role {
    /// Takes the words that processing software and repositories use.
    pub fn of(cell: &str) -> Self {
        if cell.eq_ignore_ascii_case("solvent") {
            Self::Blank
        } else {
            Self::of_word(cell)
        }
    }

    /// Like [`Self::of`], for text that need not be a role: there `solvent` may be a control group.
    pub fn of_word(cell: &str) -> Self {
        let letters = cell.chars().filter(char::is_ascii_alphabetic);
        match letters.collect::<String>().to_lowercase().as_str() {
            "qc" | "qcs" | "pool" | "pooled" | "qcpool" | "pooledqc" | "pooledsample"
            | "qualitycontrol" => Self::Qc,
            "blank" | "blanks" | "doubleblank" | "matrixblank" | "methodblank" | "solventblank"
            | "processblank" | "extractionblank" => Self::Blank,
            _ => Self::Study,
        }
    }

    /// By a word of a sample's name, as in `QC12` or `run_blank_2`.
    pub fn in_name(name: &str) -> Self {
        let mut roles = name
            .split(|letter: char| !letter.is_alphabetic())
            .map(Self::of_word);
        roles
            .find(|&role| role != Self::Study)
            .unwrap_or(Self::Study)
    }

    /// As the column `role` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Study => "neither QC nor blank",
            Self::Qc => "QC",
            Self::Blank => "blank",
        }
    }
}

impl Samples {
    /// From rows that are already grouped by experiment and sorted by time.
    pub fn new(rows: &[Sample]) -> Result<Self> {
        let (samples, order) = Self::arrange(rows)?;
        if !order.is_sorted() {
            return Err(Problem::internal("samples are out of order"));
        }
        Ok(samples)
    }

    /// From rows in any order. Also gives, for each sample, the row that it came from.
    pub fn arrange(rows: &[Sample]) -> Result<(Self, Vec<usize>)> {
        let mut first_rows = HashMap::new();
        let groups: Vec<usize> = (rows.iter().enumerate())
            .map(|(row, sample)| *first_rows.entry(&sample.experiment).or_insert(row))
            .collect();
        let time = |row: usize| rows[row].time.unwrap_or(0.0) + 0.0;
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_by(|&a, &b| groups[a].cmp(&groups[b]).then(time(a).total_cmp(&time(b))));

        let has_times = rows.iter().any(|sample| sample.time.is_some());
        let mut experiments = Vec::new();
        let mut start = 0;
        for group in order.chunk_by(|&a, &b| groups[a] == groups[b]) {
            let course: Vec<&Sample> = group.iter().map(|&row| &rows[row]).collect();
            let name = course[0].experiment.clone();
            check_course(&course, has_times)
                .map_err(|problem| problem.at(format!("experiment {}", quoted(&name))))?;
            experiments.push(Experiment {
                name,
                condition: course[0].condition.clone(),
                samples: start..start + group.len(),
            });
            start += group.len();
        }

        let sorted = || order.iter().map(|&row| &rows[row]);
        let names: Vec<String> = sorted().map(Sample::name_or_default).collect();
        let mut seen = HashSet::new();
        if let Some(name) = names.iter().find(|&name| !seen.insert(name)) {
            return Err(Problem::new(
                format!("two samples are named {}", quoted(name)),
                "give each sample a name of its own; a whole time course is an `experiment`",
            ));
        }
        let samples = Self {
            experiments,
            names,
            times: has_times.then(|| order.iter().map(|&row| time(row)).collect()),
            attributes: Attributes::from_rows(sorted().map(|row| row.attributes.as_slice())),
        };
        Ok((samples, order))
    }

    /// The number of samples.
    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    /// In order of first appearance.
    pub fn experiments(&self) -> &[Experiment] {
        &self.experiments
    }

    /// The distinct conditions, in order of first appearance.
    pub fn conditions(&self) -> Vec<&str> {
        let mut seen = HashSet::new();
        let all = self.experiments.iter().map(|each| each.condition.as_str());
        all.filter(|condition| seen.insert(*condition)).collect()
    }

    /// For each experiment, the position of its condition among [`Self::conditions`].
    pub fn condition_numbers(&self) -> Vec<usize> {
        let mut known = indexmap::IndexSet::new();
        let all = self.experiments.iter().map(|each| &each.condition);
        all.map(|condition| known.insert_full(condition).0)
            .collect()
    }

    /// The time of every sample, if the study has times.
    pub fn times(&self) -> Option<&[f64]> {
        self.times.as_deref()
    }

    /// A row for each sample: `subject`, `role`, `batch` and any other column.
    pub fn attributes(&self) -> &Attributes {
        &self.attributes
    }

    /// A sample is known elsewhere by its position among these.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// That of one sample.
    pub fn role(&self, sample: usize) -> Role {
        self.attributes
            .text("role", sample)
            .map_or(Role::Study, Role::of)
    }

    /// The positions of the samples that have it.
    pub fn with_role(&self, role: Role) -> Vec<usize> {
        (0..self.len())
            .filter(|&sample| self.role(sample) == role)
            .collect()
    }

    /// The study samples of each condition or, `by_time`, of each condition at each time.
    pub fn study_groups(&self, by_time: bool) -> Vec<Vec<usize>> {
        let mut groups = indexmap::IndexMap::<_, Vec<usize>>::new();
        for experiment in &self.experiments {
            for sample in experiment
                .samples
                .clone()
                .filter(|&sample| self.role(sample) == Role::Study)
            {
                let time = self
                    .times()
                    .filter(|_| by_time)
                    .map(|times| times[sample].to_bits());
                groups
                    .entry((&experiment.condition, time))
                    .or_default()
                    .push(sample);
            }
        }
        groups.into_values().collect()
    }

    /// The table from which [`Self::new`] makes these samples again.
    pub fn rows(&self) -> Vec<Sample> {
        let mut rows = Vec::with_capacity(self.len());
        for experiment in &self.experiments {
            rows.extend(experiment.samples.clone().map(|sample| Sample {
                name: self.names[sample].clone(),
                experiment: experiment.name.clone(),
                condition: experiment.condition.clone(),
                time: self.times().map(|times| times[sample]),
                attributes: self.attributes.row(sample),
            }));
        }
        rows
    }
}

impl Sample {
    /// Its name, or else one made of its experiment and time.
    pub fn name_or_default(&self) -> String {
        match self.time {
            _ if !self.name.is_empty() => self.name.clone(),
            Some(time) => format!("{}@{}", self.experiment, number(time)),
            None => self.experiment.clone(),
        }
    }
}

fn check_course(course: &[&Sample], has_times: bool) -> Result<()> {
    if course[0].experiment.is_empty() {
        let cause = "a sample belongs to no experiment";
        return Err(Problem::new(cause, "fill in `experiment` in every row"));
    }
    if has_times
        && !course
            .iter()
            .all(|row| row.time.is_some_and(f64::is_finite))
    {
        let cause = "a sample has no time, though others do";
        return Err(Problem::new(cause, "fill in `time` for every sample"));
    }
    for pair in course.windows(2) {
        if pair[0].condition != pair[1].condition {
            let (first, second) = (quoted(&pair[0].condition), quoted(&pair[1].condition));
            return Err(Problem::new(
                format!("it is in two conditions, {first} and {second}"),
                "an experiment is one time course in one condition: name them apart",
            ));
        }
        if pair[0].time == pair[1].time {
            let cause = match pair[0].time {
                Some(time) => format!("it has two samples at time {}", number(time)),
                None => "it has several samples but no times".into(),
            };
            let remedy = "give each replicate an `experiment` name of its own, and each sample of a time course its `time`";
            return Err(Problem::new(cause, remedy));
        }
    }
    Ok(())
}

/// The unit of a study's times.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum TimeUnit {
    Seconds,
    Minutes,
    Hours,
    Days,
}

impl TimeUnit {
    /// As workflow files spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Seconds => "seconds",
            Self::Minutes => "minutes",
            Self::Hours => "hours",
            Self::Days => "days",
        }
    }

    /// As in `mM/h`.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Seconds => "s",
            Self::Minutes => "min",
            Self::Hours => "h",
            Self::Days => "d",
        }
    }

    /// Its length in seconds.
    pub fn seconds(self) -> f64 {
        match self {
            Self::Seconds => 1.0,
            Self::Minutes => 60.0,
            Self::Hours => 3600.0,
            Self::Days => 86400.0,
        }
    }
}
