//! The two groups of a series, and the grid of subjects and times that they are laid on.

use std::collections::{HashMap, HashSet};

use metaboloom_data::text::{count, listed, number, quoted, rounded, suggest};
use metaboloom_data::{Experiment, Problem, Result, Series};
use ndarray::Array2;

/// With fewer subjects in a group, little but the priors tells a subject's effect from the group's.
const FEW_SUBJECTS: usize = 3;
/// Steps of time count as uneven if the longest passes the shortest by this factor.
const UNEVEN: f64 = 1.2;
const RESAMPLE: &str =
    "`select` the times that the experiments share, or `resample` them, in a `transform` step";

pub struct StudyGrid {
    /// The conditions of the controls and of the cases.
    pub groups: [String; 2],
    /// The experiments, the controls first.
    pub subjects: Vec<String>,
    pub controls: usize,
    pub times: Vec<f64>,
}

impl StudyGrid {
    pub fn new(
        series: &Series,
        control: &str,
        case: Option<&str>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self> {
        let names = [control, other_condition(series, control, case)?];
        let groups = names.map(|name| {
            Vec::from_iter(
                series
                    .experiments()
                    .iter()
                    .filter(|each| each.condition == name),
            )
        });
        let design = Self {
            groups: names.map(String::from),
            subjects: groups
                .iter()
                .flatten()
                .map(|each| each.name.clone())
                .collect(),
            controls: groups[0].len(),
            times: shared_times(series, &groups, warnings)?,
        };
        if design.times.len() < 2 || design.samples() <= 4 {
            return Err(Problem::new(
                format!(
                    "the study has {} at {}, but the model needs at least 2 times and more than 4 samples",
                    count(design.subjects.len(), "experiment"),
                    count(design.times.len(), "time")
                ),
                "give whole time courses; `compare` tests a single time",
            ));
        }
        for (name, group) in names.iter().zip(&groups) {
            if group.len() < FEW_SUBJECTS {
                warnings.push(Problem::new(
                    format!(
                        "{} has only {}, and a difference between the groups rests on subjects, not samples",
                        quoted(name),
                        count(group.len(), "experiment")
                    ),
                    "read the effects as mostly the priors' doing",
                ));
            }
        }
        warnings.extend(design.uneven_steps());
        warnings.extend(repeated_subjects(series, &groups));
        Ok(design)
    }

    pub fn samples(&self) -> usize {
        self.subjects.len() * self.times.len()
    }

    /// The experiment and the time of a row of the grid.
    pub fn sample(&self, row: usize) -> (&str, f64) {
        let times = self.times.len();
        (&self.subjects[row / times], self.times[row % times])
    }

    /// The position of a time, which may have been rounded otherwise in another file.
    pub fn time_index(&self, time: f64) -> Option<usize> {
        let margin = 1e-9 * time.abs();
        let is_near = |at: &usize| {
            self.times
                .get(*at)
                .is_some_and(|&known| known <= time + margin)
        };
        let exact = self.times.binary_search_by(|known| known.total_cmp(&time));
        (exact.ok()).or_else(|| {
            Some(self.times.partition_point(|&known| known < time - margin)).filter(is_near)
        })
    }

    /// A row for each subject and time. The one sample of an experiment without times holds at all of them.
    pub fn lay_out(&self, series: &Series) -> Result<Array2<f64>> {
        let mut values = Series::blank(self.samples(), series.features().len())?;
        let subjects: HashMap<&String, usize> = self.subjects.iter().zip(0..).collect();
        for experiment in series.experiments() {
            let Some(subject) = subjects.get(&experiment.name) else {
                continue;
            };
            for sample in experiment.samples.clone() {
                let times = match series.samples().times() {
                    Some(times) => self.time_index(times[sample]).map_or(0..0, |at| at..at + 1),
                    None => 0..self.times.len(),
                };
                for time in times {
                    let mut row = values.row_mut(subject * self.times.len() + time);
                    row.assign(&series.values().column(sample));
                }
            }
        }
        Ok(values)
    }

    fn uneven_steps(&self) -> Option<Problem> {
        let steps = self.times.windows(2).map(|pair| pair[1] - pair[0]);
        let (least, most) = (steps.clone().reduce(f64::min)?, steps.reduce(f64::max)?);
        (most > UNEVEN * least).then(|| {
            Problem::note(
                format!(
                    "the times are unevenly spaced, from {} to {} apart, but the model takes every step as equal",
                    rounded(least),
                    rounded(most)
                ),
                "read `theta` as an average over the steps, or `select` evenly spaced times",
            )
        })
    }
}

fn other_condition<'a>(
    series: &'a Series,
    control: &str,
    case: Option<&'a str>,
) -> Result<&'a str> {
    let conditions = series.samples().conditions();
    if conditions.len() < 2 {
        return Err(Problem::new(
            "the series has one condition or none, but the model compares exactly two",
            "give each experiment a `condition`, or name your column with `columns: {condition: NAME}` under `inputs`",
        ));
    }
    for (key, name) in [("control", Some(control)), ("case", case)] {
        if let Some(name) = name.filter(|name| !conditions.contains(name)) {
            let cause = format!(
                "`{key}` is {}, but the series has no such condition",
                quoted(name)
            );
            return Err(Problem::new(
                cause,
                suggest(name, conditions.iter().copied()),
            ));
        }
    }
    match (case, &conditions[..]) {
        (Some(case), _) => Ok(case),
        (None, &[first, second]) => Ok(if first == control { second } else { first }),
        _ => Err(Problem::new(
            format!(
                "the series has {} conditions, but the model compares exactly two: {}",
                conditions.len(),
                listed(&conditions)
            ),
            "name the other one with `case`; `each: {case: [...]}` fits several in turn",
        )),
    }
}

/// All times of the experiments, unless too few of them are shared to make a grid.
fn shared_times(
    series: &Series,
    groups: &[Vec<&Experiment>; 2],
    warnings: &mut Vec<Problem>,
) -> Result<Vec<f64>> {
    let all = series.times()?;
    let distinct = |experiments: &[&Experiment]| {
        let courses = experiments.iter().map(|each| &all[each.samples.clone()]);
        let mut times = Vec::from_iter(courses.flatten().copied());
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    };
    let experiments = groups.concat();
    let times = distinct(&experiments);
    let grid = times.len() * experiments.len();
    let absent = grid
        - experiments
            .iter()
            .map(|each| each.samples.len())
            .sum::<usize>();
    for group in groups {
        let own = distinct(group);
        let lacks = |time: &&f64| own.binary_search_by(|known| known.total_cmp(time)).is_err();
        if own.len() < times.len() {
            let cause = format!(
                "the groups were sampled at different times: {} has no sample at {}",
                quoted(&group[0].condition),
                listed(times.iter().filter(lacks).map(|&time| number(time)))
            );
            return Err(Problem::new(cause, RESAMPLE));
        }
    }
    if 2 * absent >= grid {
        let cause = format!(
            "the experiments were sampled at different times: {absent} of the {grid} samples of a full grid are absent"
        );
        return Err(Problem::new(cause, RESAMPLE));
    } else if absent > 0 {
        let short = experiments
            .iter()
            .filter(|each| each.samples.len() < times.len());
        warnings.push(Problem::note(
            format!(
                "took every value of {} as missing, to give all experiments the same {} times: in {}",
                count(absent, "absent sample"),
                times.len(),
                listed(short.map(|each| &each.name))
            ),
            format!("unless they were lost, {RESAMPLE}"),
        ));
    }
    Ok(times)
}

/// The model gives each experiment an effect of its own.
fn repeated_subjects(series: &Series, groups: &[Vec<&Experiment>; 2]) -> Option<Problem> {
    let [controls, cases] = groups.each_ref().map(|group| {
        Vec::from_iter(group.iter().map(|each| {
            let stated = series
                .samples()
                .attributes()
                .text("subject", each.samples.start);
            // Without the column, `fed_s01` and `fasted_s01` may still be one person.
            stated.map_or_else(|| each.name.replacen(&each.condition, "", 1), String::from)
        }))
    });
    let is_stated = series.samples().attributes().column("subject").is_some();
    let is_person = |name: &&String| is_stated || names_a_subject(name);
    let known: HashSet<&String> = controls.iter().collect();
    let shared = Vec::from_iter(
        cases
            .iter()
            .filter(is_person)
            .filter(|name| known.contains(name)),
    );
    if !shared.is_empty() {
        return Some(Problem::new(
            format!(
                "both groups {} {}, whose experiments the model takes as independent: {}",
                if is_stated { "have" } else { "seem to have" },
                count(shared.len(), "subject"),
                listed(
                    shared
                        .iter()
                        .map(|name| name.trim_matches(['_', '-', ' ', '.']))
                )
            ),
            "the pairing is not used, so the intervals of treatment effects may be too wide; `compare` can use it",
        ));
    }
    let has_repeats =
        |group: &Vec<String>| HashSet::<&String>::from_iter(group).len() < group.len();
    (is_stated && (has_repeats(&controls) || has_repeats(&cases))).then(|| {
        Problem::new(
            "a subject has several experiments in one group, which the model takes as independent, so its intervals are too narrow",
            "`average` them in a `transform` step",
        )
    })
}

/// Whether a name such as `_s01` or `donor 3` is a subject's, and not a replicate's like `_1` or `rep2`.
fn names_a_subject(name: &str) -> bool {
    let letters = String::from_iter(name.chars().filter(|letter| letter.is_alphabetic()));
    let words = [
        "s",
        "p",
        "id",
        "subj",
        "subject",
        "patient",
        "participant",
        "donor",
        "volunteer",
    ];
    words.contains(&letters.to_lowercase().as_str())
}
