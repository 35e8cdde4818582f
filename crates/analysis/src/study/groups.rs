//! Which samples are compared, and which of them belong together.

use std::collections::{BTreeSet, HashSet};

use indexmap::IndexMap;
use metaboloom_data::text::{count, listed, quoted};
use metaboloom_data::{Problem, Result, Role, Series};

use crate::numerics::relabel::Relabelling;
use crate::study::Selector;

pub struct Group {
    pub samples: Vec<usize>,
}

impl Group {
    /// QC samples and blanks count only if nothing else is picked.
    pub fn pick(
        selector: &Selector,
        key: &'static str,
        series: &Series,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self> {
        let picked = selector
            .pick(series)
            .map_err(|problem| problem.at(quoted(key)))?;
        let (Some(mask), None) = (picked.samples, picked.features) else {
            return Err(Problem::new(
                format!("`{key}` picks features, and should pick samples"),
                "name `condition`, `time` or another column of the samples",
            ));
        };
        let mut samples = Vec::from_iter((0..mask.len()).filter(|&sample| mask[sample]));
        let is_of_study = |sample: &usize| series.samples().role(*sample) == Role::Study;
        if samples.iter().any(is_of_study) {
            samples.retain(is_of_study);
        }
        // A lost sample says nothing of what lay below detection.
        samples.retain(|&sample| {
            series
                .values()
                .column(sample)
                .iter()
                .any(|value| !value.is_nan())
        });
        if samples.is_empty() {
            let remedy = picked
                .warnings
                .first()
                .map_or("check it against `metaboloom inspect`", |slip| &slip.remedy);
            return Err(Problem::new(
                format!("`{key}` ({selector}) picks no sample that has values"),
                remedy,
            ));
        }
        warnings.extend(picked.warnings);
        Ok(Self { samples })
    }
}

pub fn check_apart(case: &Group, control: &Group, series: &Series) -> Result<()> {
    match case
        .samples
        .iter()
        .find(|sample| control.samples.binary_search(sample).is_ok())
    {
        Some(&sample) => Err(Problem::new(
            format!(
                "the sample {} is in both `case` and `control`",
                quoted(&series.samples().names()[sample])
            ),
            "narrow one of them",
        )),
        None => Ok(()),
    }
}

pub fn experiment_of(series: &Series, sample: usize) -> &metaboloom_data::Experiment {
    let experiments = series.experiments();
    &experiments[experiments.partition_point(|each| each.samples.end <= sample)]
}

/// A sample's `subject`, or else its experiment.
pub fn subject(series: &Series, sample: usize) -> &str {
    series
        .samples()
        .attributes()
        .text("subject", sample)
        .unwrap_or(&experiment_of(series, sample).name)
}

/// Each subject's samples in each of two groups.
pub fn subjects<'a>(
    groups: [&[usize]; 2],
    series: &'a Series,
) -> IndexMap<&'a str, [Vec<usize>; 2]> {
    let mut subjects = IndexMap::<&str, [Vec<usize>; 2]>::new();
    for (side, samples) in groups.into_iter().enumerate() {
        for &sample in samples {
            subjects.entry(subject(series, sample)).or_default()[side].push(sample);
        }
    }
    subjects
}

/// Two groups of samples, for permutations that keep each subject whole.
pub fn by_subject(groups: [&[usize]; 2], series: &Series) -> Relabelling {
    Relabelling::new(subjects(groups, series).into_values())
}

/// Warns if a test for independent groups gets a subject in both.
pub fn dependence(groups: [&Group; 2], series: &Series) -> Option<Problem> {
    let subjects = groups.map(|group| {
        HashSet::<&str>::from_iter(group.samples.iter().map(|&sample| subject(series, sample)))
    });
    let shared = BTreeSet::from_iter(subjects[0].intersection(&subjects[1]));
    let remedy = match 2 * shared.len() > subjects[0].len().min(subjects[1].len()) {
        true => "`test: paired` makes use of that",
        false => "if they are different subjects, give them different names",
    };
    let cause = format!(
        "the groups share {}: {}",
        count(shared.len(), "subject"),
        listed(&shared)
    );
    (!shared.is_empty()).then(|| Problem::new(cause, remedy))
}

/// The samples of each side, pair by pair: by subject, and where that repeats, also by condition or by time.
pub fn pairs(
    groups: [&Group; 2],
    series: &Series,
    warnings: &mut Vec<Problem>,
) -> Result<[Vec<usize>; 2]> {
    let keyed = |(by_condition, by_time): (bool, bool)| {
        let key = |sample: usize| {
            let time = series
                .samples()
                .times()
                .filter(|_| by_time)
                .map(|times| times[sample].to_bits());
            (
                subject(series, sample),
                by_condition.then(|| &experiment_of(series, sample).condition),
                time,
            )
        };
        groups.map(|group| {
            IndexMap::<_, usize>::from_iter(
                group.samples.iter().map(|&sample| (key(sample), sample)),
            )
        })
    };
    let is_unique = |sides: &[IndexMap<_, usize>; 2]| {
        sides
            .iter()
            .zip(groups)
            .all(|(side, group)| side.len() == group.samples.len())
    };
    let has_pairs = |[case, control]: &[IndexMap<_, usize>; 2]| {
        case.keys().any(|key| control.contains_key(key))
    };
    let ways = [(false, false), (true, false), (false, true)].map(keyed);
    if !has_pairs(&ways[0]) {
        return Err(Problem::new(
            "no subject is in both groups, so there are no pairs",
            "give the samples a `subject`, as with `columns: {subject: {from: experiment, match: \"s[0-9]+$\"}}` under `inputs`",
        ));
    }
    let Some([case, control]) = ways
        .iter()
        .find(|sides| is_unique(sides) && has_pairs(sides))
    else {
        return Err(Problem::new(
            "a subject has several samples in one group, so it is not clear which to pair",
            "pick one `time` and one `condition`, or `average` first",
        ));
    };
    let (cases, controls): (Vec<usize>, Vec<usize>) = case
        .iter()
        .filter_map(|(key, &sample)| Some((sample, *control.get(key)?)))
        .unzip();
    let lone = case
        .values()
        .chain(control.values())
        .filter(|sample| !cases.contains(sample) && !controls.contains(sample));
    let lone = Vec::from_iter(lone.map(|&sample| &series.samples().names()[sample]));
    if !lone.is_empty() {
        warnings.push(Problem::new(
            format!(
                "left out {} without a partner: {}",
                count(lone.len(), "sample"),
                listed(lone)
            ),
            "check their `subject`",
        ));
    }
    Ok([cases, controls])
}
