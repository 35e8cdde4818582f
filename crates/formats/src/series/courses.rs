//! Which samples make one time course, where no column says so, and where its times start.

use std::collections::HashMap;

use metaboloom_data::text::{count, listed, number, quoted};
use metaboloom_data::{Problem, Result, Sample, Samples, TimeUnit};

use super::design::Described;
use super::headings;
use crate::spectra::LONE_EXPERIMENT;

/// Names the experiments that no column named, and sorts the samples. Also gives their old positions.
pub(super) fn arrange(
    mut all: Vec<Described>,
    notices: &mut Vec<Problem>,
) -> Result<(Samples, Vec<usize>)> {
    let first_time = all
        .iter()
        .filter_map(|described| described.sample.time)
        .reduce(f64::min);
    let (mut timed, untimed): (Vec<&mut Sample>, Vec<&mut Sample>) = (1..)
        .zip(&mut all)
        .map(|(position, Described { sample, .. })| {
            if sample.time.is_none()
                && sample.name.is_empty()
                && (sample.experiment.is_empty() || first_time.is_some())
            {
                sample.name = format!("sample_{position}");
            }
            sample
        })
        .partition(|sample| sample.time.is_some());
    notices.extend(name_courses(&mut timed));
    let unit = |described: &Described| described.clock.unit.filter(|_| described.clock.is_dated);
    // Only QC samples and blanks may lack the time that others have.
    if first_time.is_some() && !untimed.is_empty() {
        let cause = format!(
            "gave the study's first time to QC samples and blanks that have none: {}",
            listed(untimed.iter().map(|sample| &sample.name))
        );
        notices.push(Problem::note(
            cause,
            "give them a time if analyses of time courses should use them",
        ));
    }
    for sample in untimed {
        if sample.experiment.is_empty() || first_time.is_some() {
            sample.experiment.clone_from(&sample.name);
        }
        sample.time = first_time;
    }
    if let Some(unit) = all.iter().find_map(unit) {
        notices.push(count_from_first_dates(&mut all, unit));
    }
    check(&all)?;
    let rows: Vec<Sample> = all.into_iter().map(|described| described.sample).collect();
    Samples::arrange(&rows)
}

/// A subject or a replicate in a condition is one time course.
fn name_courses(samples: &mut [&mut Sample]) -> Option<Problem> {
    let mut unnamed = Vec::from_iter(
        samples
            .iter_mut()
            .filter(|sample| sample.experiment.is_empty()),
    );
    let (mut uses, mut repeats, mut is_linked) = (HashMap::new(), 0, false);
    for sample in &mut unnamed {
        let attribute = |is_wanted: fn(&str) -> bool| {
            let found = sample.attributes.iter().find(|(name, _)| is_wanted(name));
            found.map_or("", |(_, cell)| cell.as_str())
        };
        let mut parts = vec![
            sample.condition.as_str(),
            attribute(|name| name == "subject"),
            attribute(headings::is_replicate),
        ];
        is_linked |= parts[1..].iter().any(|part| !part.is_empty());
        parts.retain(|part| !part.is_empty());
        let name = if parts.is_empty() {
            LONE_EXPERIMENT.into()
        } else {
            parts.join("_")
        };
        let uses = uses
            .entry((name.clone(), sample.time.map(f64::to_bits)))
            .or_insert(0);
        // Without a name of its own, a repeated row is as likely a slip as a replicate.
        *uses += usize::from(!sample.name.is_empty());
        repeats += usize::from(*uses > 1);
        sample.experiment = if *uses > 1 {
            format!("{name} ({uses})")
        } else {
            name
        };
    }
    if repeats == 0 {
        return None;
    }
    if is_linked {
        return Some(Problem::new(
            format!(
                "made further experiments of {} whose subject and time are repeated",
                count(repeats, "sample")
            ),
            "if they are technical replicates, join them with `average` in a `transform` step",
        ));
    }
    unnamed
        .iter_mut()
        .filter(|sample| !sample.name.is_empty())
        .for_each(|sample| sample.experiment.clone_from(&sample.name));
    Some(Problem::new(
        "nothing says which replicates belong to one time course, so each sample stands alone",
        "name their `subject`, as with `columns: {subject: {from: sample, match: \"^[^-_]+\"}}` under `inputs`; or take mean curves with `average: {by: [condition]}`",
    ))
}

/// Cultures start on different days, so each counts from its own first sample, unless some have only one.
fn count_from_first_dates(all: &mut [Described], unit: TimeUnit) -> Problem {
    let mut courses: HashMap<String, (f64, usize)> = HashMap::new();
    for Described { sample, .. } in all.iter() {
        let (start, length) = courses
            .entry(sample.experiment.clone())
            .or_insert((f64::INFINITY, 0));
        (*start, *length) = (start.min(sample.time.unwrap_or(f64::INFINITY)), *length + 1);
    }
    let are_courses = 2 * courses.len() <= all.len();
    let earliest = courses
        .values()
        .map(|course| course.0)
        .fold(f64::INFINITY, f64::min);
    for Described { sample, .. } in all {
        let start = if are_courses {
            courses[&sample.experiment].0
        } else {
            earliest
        };
        sample.time = sample.time.map(|time| (time - start) / unit.seconds());
    }
    Problem::note(
        format!(
            "dates became {} since the first sample of {}",
            unit.name(),
            if are_courses {
                "each experiment"
            } else {
                "the study"
            }
        ),
        "for another origin, give the times as numbers",
    )
}

fn check(all: &[Described]) -> Result<()> {
    let mut conditions = HashMap::new();
    let mut places = HashMap::new();
    for described in all {
        let Described {
            sample,
            place,
            file,
            ..
        } = described;
        let experiment = quoted(&sample.experiment);
        let fail = |cause: String, remedy: &str| {
            Err(Problem {
                file: file.map(String::from),
                ..Problem::new(cause, remedy).at(place)
            })
        };
        let first = *conditions.entry(&sample.experiment).or_insert(described);
        if first.sample.condition != sample.condition {
            let (here, there) = (quoted(&sample.condition), quoted(&first.sample.condition));
            return fail(
                format!(
                    "experiment {experiment} is in condition {here} here but in {there} on {}",
                    first.place
                ),
                "an experiment is one time course in one condition: name them apart",
            );
        }
        let time_bits = sample.time.map(|time| (time + 0.0).to_bits());
        if let Some(first) = places.insert((&sample.experiment, time_bits), place) {
            let when = sample.time.map(|time| format!(" at time {}", number(time)));
            return fail(
                format!(
                    "experiment {experiment}{} is repeated from {first}",
                    when.unwrap_or_default()
                ),
                "remove the repeat, or give each replicate an `experiment` name of its own and each sample its `time`",
            );
        }
    }
    Ok(())
}
