//! What deserves a second look in a series that has been read.

use std::collections::{BTreeSet, HashMap};

use metaboloom_data::text::{listed, rounded};
use metaboloom_data::{Problem, Result, Role, Series};

use crate::table::Table;

pub(super) fn uninformative_features(series: &Series) -> Result<Vec<Problem>> {
    let (mut empty, mut constant) = (Vec::new(), Vec::new());
    for (feature, name) in series.features().names().iter().enumerate() {
        let mut values = series.row(feature).iter().filter(|value| !value.is_nan());
        match values.next() {
            None => empty.push(name),
            Some(first) if series.samples().len() > 1 && values.all(|value| value == first) => {
                constant.push(name);
            }
            Some(_) => {}
        }
    }
    if empty.len() == series.features().len() {
        return Err(Problem::new(
            "every value is missing",
            "check that the export was complete",
        ));
    }
    let warning = |(names, what): (Vec<&String>, &str)| {
        let remedy = "check the data, or leave it out with a `transform` step: `do: [{drop: {feature: [NAME]}}]`";
        (!names.is_empty())
            .then(|| Problem::new(what, remedy).at(format!("feature {}", listed(names))))
    };
    let found = [
        (empty, "it is empty: every value is missing"),
        (constant, "it is constant"),
    ];
    Ok(found.into_iter().filter_map(warning).collect())
}

/// No chromatography is over in 40 seconds.
pub(super) fn short_retention_times(series: &Series) -> Option<Problem> {
    let features = series.features();
    let last = (0..features.len())
        .filter_map(|feature| features.attributes().number("rt", feature))
        .reduce(f64::max)?;
    (features.len() >= 20 && last > 0.0 && last < 40.0).then(|| {
        Problem::new(
            format!(
                "the retention times were read as seconds, but end at {}",
                rounded(last)
            ),
            "if they are minutes, add `rt_unit: minutes` under `inputs`",
        )
    })
}

/// R and pandas number their rows in steps of 1, so other steps from 0 are likely times.
pub(super) fn times_as_names(table: &Table, column: usize) -> Option<Problem> {
    let numbers = table.cells(column).map(|cell| cell.parse::<f64>().ok());
    let numbers: Vec<f64> = numbers.collect::<Option<_>>()?;
    let steps = || numbers.windows(2).map(|pair| pair[1] - pair[0]);
    let is_timed = numbers.first() == Some(&0.0)
        && steps().all(|step| step > 0.0)
        && steps().any(|step| step != 1.0);
    is_timed.then(|| {
        Problem::new(
            "the numbers under the empty heading rise as times do, but were read as the names of samples",
            "if they are times, head them `time`, or add `columns: {time: \"\"}` under `inputs`",
        )
        .at(table.header_place())
    })
}

pub(super) fn alike_conditions(series: &Series) -> Option<Problem> {
    let mut spellings = HashMap::new();
    let alike = |name| {
        spellings
            .insert(
                str::to_lowercase(name)
                    .trim_end_matches('.')
                    .replace([' ', '_'], ""),
                name,
            )
            .map(|first| [first, name])
    };
    let pair = series.samples().conditions().into_iter().find_map(alike)?;
    Some(Problem::new(
        format!("two conditions are spelt almost alike: {}", listed(pair)),
        "if they are one, spell them the same",
    ))
}

/// Study samples that lack the condition which others have, as under a cell that was typed once for several rows.
pub(super) fn lacking_conditions(series: &Series) -> Option<Problem> {
    let study = series
        .experiments()
        .iter()
        .filter(|each| series.samples().role(each.samples.start) == Role::Study);
    let (lacking, others): (Vec<_>, Vec<_>) = study.partition(|each| each.condition.is_empty());
    let cause = format!(
        "there is no condition for {}, though others have one",
        listed(lacking.iter().map(|each| &each.name))
    );
    (!lacking.is_empty() && !others.is_empty())
        .then(|| Problem::new(cause, "write the condition in every row"))
}

pub(super) fn unknown_roles(series: &Series) -> Option<Problem> {
    const STUDY: [&str; 7] = [
        "",
        "sample",
        "samples",
        "study",
        "study sample",
        "unknown",
        "experimental",
    ];
    let is_unknown = |cell: &&String| {
        Role::of(cell) == Role::Study && !STUDY.contains(&cell.to_lowercase().as_str())
    };
    let unknown = BTreeSet::from_iter(
        series
            .samples()
            .attributes()
            .column("role")?
            .iter()
            .filter(is_unknown),
    );
    let cause = format!(
        "samples whose `role` is {} count as study samples",
        listed(&unknown)
    );
    (!unknown.is_empty()).then(|| {
        Problem::new(
            cause,
            "if they are not, `drop` them by `role` in a `transform` step",
        )
    })
}
