//! The intensities and groups behind the statistics, for a null that keeps the correlation between features.

use metaboloom_data::text::{count, listed, rounded};
use metaboloom_data::{Problem, Result, Series};

use super::Untargeted;
use super::lists::Study;
use crate::compare::IMPUTED_AT;
use crate::enrichment::mummichog::null::Labels;
use crate::numerics::prepare::{below_detection, filled};
use crate::study::groups::{self as design, Group};

pub fn of(
    step: &Untargeted,
    study: &Study,
    series: Option<&Series>,
    warnings: &mut Vec<Problem>,
) -> Result<Option<Labels>> {
    let Some(series) = series else {
        return Ok(None);
    };
    let [list] = study.lists.as_slice() else {
        return Err(of_clusters());
    };
    if list.cluster.is_some() {
        return Err(of_clusters());
    }
    let [case, control] = groups(step, series, warnings)?;
    let design = design::by_subject([&case, &control], series);
    if design.least_p() > 0.01 {
        let cause = format!(
            "with so few subjects no p-value can fall much below {}",
            rounded(design.least_p())
        );
        warnings.push(Problem::new(
            cause,
            "remove `series` to draw compounds instead",
        ));
    }
    let index = series.features().index();
    let absent = Vec::from_iter(
        study
            .features
            .names()
            .iter()
            .filter(|name| !index.contains_key(name.as_str())),
    );
    if !absent.is_empty() {
        let cause = format!(
            "`series` lacks {}: {}",
            count(absent.len(), "feature"),
            listed(absent)
        );
        return Err(Problem::new(
            cause,
            "give the series that the statistics were computed from",
        ));
    }
    let row = |(feature, name): (usize, &String)| {
        let row = series.row(index[name.as_str()]);
        match study.features.attributes().number(IMPUTED_AT, feature) {
            Some(_) => filled(row, below_detection(row, series.log_base)),
            None => row.to_vec(),
        }
    };
    let rows = Vec::from_iter(study.features.names().iter().enumerate().map(row));
    let labels = Labels::new(design, &rows);
    let top = labels.observed_top(list.features.len());
    let shared = top
        .iter()
        .filter(|feature| list.features.binary_search(feature).is_ok())
        .count();
    if 2 * shared < top.len() {
        warnings.push(Problem::new(
            format!("a t-test of `series` finds only {shared} of the {} significant features, so its null may not suit them", top.len()),
            "give the same series, `case` and `control` as the statistics came from",
        ));
    }
    Ok(Some(labels))
}

fn of_clusters() -> Problem {
    Problem::new(
        "clusters do not come from sample labels, so those cannot be permuted",
        "remove `series`, or take `from` from a `compare` step",
    )
}

fn groups(
    step: &Untargeted,
    series: &Series,
    warnings: &mut Vec<Problem>,
) -> Result<[Vec<usize>; 2]> {
    let (Some(case), Some(control)) = (&step.case, &step.control) else {
        return series
            .samples()
            .study_groups(false)
            .try_into()
            .map_err(|groups: Vec<_>| {
                Problem::new(
                    format!(
                        "`series` has {}, so it is not clear which labels to permute",
                        count(groups.len(), "condition")
                    ),
                    "add `case` and `control`, as in `compare`",
                )
            });
    };

    let (case, control) = (
        Group::pick(case, "case", series, warnings)?,
        Group::pick(control, "control", series, warnings)?,
    );
    design::check_apart(&case, &control, series)?;
    Ok([case.samples, control.samples])
}
