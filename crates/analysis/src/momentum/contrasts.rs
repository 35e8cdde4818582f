//! The groups of samples, and which is compared with which.

use metaboloom_data::text::{count, listed, number, quoted, suggest};
use metaboloom_data::{Problem, Result, Series};

const MAX_CONTRASTS: usize = 10_000;

/// One condition at one time.
pub struct Group {
    pub condition: String,
    pub time: Option<f64>,
    pub samples: Vec<usize>,
}

/// By condition, and then by time.
pub fn groups(series: &Series) -> Vec<Group> {
    let (samples, rows) = (series.samples(), series.samples().rows());
    let group = |samples: Vec<usize>| Group {
        condition: rows[samples[0]].condition.clone(),
        time: rows[samples[0]].time,
        samples,
    };
    let (mut groups, conditions) = (
        Vec::from_iter(samples.study_groups(true).into_iter().map(group)),
        samples.conditions(),
    );
    let place = |group: &Group| {
        conditions
            .iter()
            .position(|known| *known == group.condition)
    };
    groups.sort_by(|a, b| {
        place(a)
            .cmp(&place(b))
            .then(a.time.unwrap_or(0.0).total_cmp(&b.time.unwrap_or(0.0)))
    });
    groups
}

/// Pairs of positions among the groups, the reference first.
pub fn contrasts(
    groups: &[Group],
    reference: Option<&str>,
    warnings: &mut Vec<Problem>,
) -> Result<Vec<[usize; 2]>> {
    if groups.len() > MAX_CONTRASTS {
        return Err(Problem::new(
            format!("the series passes the limit of {MAX_CONTRASTS} conditions and times"),
            "`resample` it, in a `transform` step",
        ));
    }
    let conditions =
        indexmap::IndexSet::<&str>::from_iter(groups.iter().map(|group| group.condition.as_str()));
    let has_times = groups.iter().any(|group| group.time.is_some());
    let control = reference.filter(|name| conditions.contains(name));
    let start = reference.and_then(|text| text.parse::<f64>().ok());
    match reference {
        _ if control.is_some() => {}
        None | Some("first") if has_times => {}
        Some(_) if start.is_some() && groups.iter().any(|group| group.time == start) => {}
        Some(name) => {
            return Err(Problem::new(
                format!("no condition is {}", quoted(name)),
                suggest(name, conditions.iter().copied()),
            ));
        }
        None => {
            return Err(Problem::new(
                "a series without times needs a `reference`",
                format!("name one of its conditions: {}", listed(conditions)),
            ));
        }
    }
    let (mut pairs, mut lone) = (Vec::new(), Vec::new());
    for (at, group) in groups.iter().enumerate() {
        let is_reference = |other: &Group| match control {
            Some(control) => other.condition == control && other.time == group.time,
            None => other.condition == group.condition && (start.is_none() || other.time == start),
        };
        match groups.iter().position(is_reference) {
            Some(reference) => pairs.extend((reference != at).then_some([reference, at])),
            None => lone.push(format!(
                "{} at {}",
                group.condition,
                number(group.time.unwrap_or(f64::NAN))
            )),
        }
    }
    let remedy = "`resample` to common times, in a `transform` step";
    if pairs.is_empty() {
        let remedy = if lone.is_empty() {
            "give a series with two conditions or two times"
        } else {
            remedy
        };
        return Err(Problem::new(
            "nothing can be compared with the reference",
            remedy,
        ));
    } else if !lone.is_empty() {
        warnings.push(Problem::new(
            format!(
                "left out {} whose reference was not measured: {}",
                count(lone.len(), "group"),
                listed(lone)
            ),
            remedy,
        ));
    }
    Ok(pairs)
}
