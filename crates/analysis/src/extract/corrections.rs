//! The user's judgement of the features, as a table: which to drop, to merge and to name.

use std::collections::HashSet;

use metaboloom_data::rows::{Row, place};
use metaboloom_data::text::{number, quoted, suggest};
use metaboloom_data::{Problem, Result};

use super::gather::{Curve, Exclusion, Feature, Study};

/// One of the user's judgements.
#[derive(Debug, Clone, Row)]
pub struct Correction {
    /// `drop`, `merge` or `name`.
    pub action: String,
    /// Its ppm or its name.
    #[row(filled)]
    pub feature: String,
    /// The feature to merge into, or the name.
    #[row(optional)]
    pub to: Option<String>,
    /// For `drop`, the only one to drop it from.
    #[row(optional)]
    pub experiment: Option<String>,
}

/// Applies the rows in order. Each finds its features by the names and positions that they had before any.
pub fn apply(table: &[Correction], study: &mut Study) -> Result<()> {
    let mut heirs: Vec<usize> = (0..study.features.len()).collect();
    let errors = table
        .iter()
        .enumerate()
        .filter_map(|(row, correction)| apply_row(row, correction, study, &mut heirs).err());
    match &Vec::from_iter(errors)[..] {
        [] => {}
        [only] => return Err(only.clone()),
        several => return Err(together(several)),
    }
    let mut is_kept = heirs.iter().enumerate().map(|(own, &heir)| own == heir);
    study.features.retain(|_| is_kept.next() == Some(true));
    rename(&mut study.features);
    Ok(())
}

/// So that one run shows all that is to be mended.
fn together(errors: &[Problem]) -> Problem {
    const MAX_LISTED: usize = 100;
    let line = |error: &Problem| {
        format!(
            "\n  {}: {}; {}",
            error.place.as_deref().unwrap_or_default(),
            error.cause,
            error.remedy
        )
    };
    let lines = String::from_iter(errors.iter().take(MAX_LISTED).map(line));
    Problem::new(
        format!(
            "{} rows of `corrections` cannot be applied:{lines}",
            errors.len()
        ),
        "mend or remove each of them",
    )
}

/// `heirs` has, for each feature, the one that it was merged into.
fn apply_row(
    row: usize,
    correction: &Correction,
    study: &mut Study,
    heirs: &mut [usize],
) -> Result<()> {
    let find = |given: &str, column| {
        let found = find(study, given).map_err(|error| error.at(place(row, column)))?;
        Ok::<_, Problem>(heirs[found])
    };
    let to = || {
        let absent = || {
            Problem::new("the cell is empty", "fill it in, or remove the row").at(place(row, "to"))
        };
        correction
            .to
            .as_deref()
            .filter(|to| !to.is_empty())
            .ok_or_else(absent)
    };
    let found = find(&correction.feature, "feature")?;
    let experiment = correction.experiment.as_deref().unwrap_or_default();
    let refusal =
        |cause: String, remedy: &str| Err(Problem::new(cause, remedy).at(place(row, "action")));
    match (&*correction.action.to_lowercase(), experiment) {
        ("drop", "") => study.features[found].exclusion = Some(Exclusion::Dropped),
        ("drop", _) => {
            drop_ridge(study, found, experiment).map_err(|error| error.at(place(row, "feature")))?
        }
        ("merge", "") => {
            let heir = find(to()?, "to")?;
            if heir == found {
                let name = quoted(&study.features[found].name);
                let remedy = "name two different features, or remove the row";
                return refusal(format!("{name} would be merged into itself"), remedy);
            }
            merge(study, found, heir);
            let merged = heirs.iter_mut().filter(|each| **each == found);
            merged.for_each(|each| *each = heir);
        }
        ("name", "") => {
            study.features[found].compound = Some(to()?.into());
        }
        (verb @ ("merge" | "name"), _) => {
            let cause = format!("`{verb}` applies to all experiments");
            return refusal(cause, "leave `experiment` empty");
        }
        (other, _) => {
            let cause = format!("{} is not an action", quoted(other));
            return refusal(cause, "write `drop`, `merge` or `name`");
        }
    }
    Ok(())
}

/// The feature of this name, or the nearest to this position.
fn find(study: &Study, given: &str) -> Result<usize> {
    let features = &study.features;
    if let Some(index) = features.iter().position(|feature| feature.name == given) {
        return Ok(index);
    }
    let Some(ppm) = given
        .replace(',', ".")
        .parse::<f64>()
        .ok()
        .filter(|ppm| ppm.is_finite())
    else {
        let names = features.iter().map(|feature| feature.name.as_str());
        return Err(Problem::new(
            format!("no feature is named {}", quoted(given)),
            format!(
                "names change with the data, so give its ppm; {}",
                suggest(given, names)
            ),
        ));
    };
    let distance = |index: usize| (features[index].ppm - ppm).abs();
    let mut nearest: Vec<usize> = (0..features.len()).collect();
    nearest.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
    let name = |rank: usize| quoted(&features[nearest[rank]].name);
    let is_near = |rank: usize| distance(nearest[rank]) <= features[nearest[rank]].tolerance;
    if !is_near(0) {
        return Err(Problem::new(
            format!(
                "no feature lies at {} ppm; the nearest is {}",
                number(ppm),
                name(0)
            ),
            "take the position from features.csv, or remove the row",
        ));
    }
    if nearest.len() > 1 && is_near(1) && distance(nearest[1]) < 2.0 * distance(nearest[0]) {
        return Err(Problem::new(
            format!("{} ppm could mean {} or {}", number(ppm), name(0), name(1)),
            "give more digits, or the feature's name",
        ));
    }
    Ok(nearest[0])
}

fn drop_ridge(study: &mut Study, feature: usize, experiment: &str) -> Result<()> {
    let names = study.sheet.experiments.iter();
    let names = names.map(|row| row.experiment.as_str());
    let Some(index) = names.clone().position(|name| name == experiment) else {
        let cause = format!("no experiment is named {}", quoted(experiment));
        return Err(Problem::new(cause, suggest(experiment, names)));
    };
    let curve = &mut study.features[feature].curves[index];
    *curve = Curve::Dropped(curve.ridge());
    Ok(())
}

fn merge(study: &mut Study, merged: usize, heir: usize) {
    let curves = std::mem::take(&mut study.features[merged].curves);
    let compound = study.features[merged].compound.take();
    let heir = &mut study.features[heir];
    heir.compound = heir.compound.take().or(compound);
    for ((own, other), tracked) in heir.curves.iter_mut().zip(curves).zip(&mut study.tracked) {
        match (&*own, other) {
            (&Curve::Tracked(kept), Curve::Tracked(added)) => {
                tracked.ridges[kept] = tracked.ridges[kept].merged(&tracked.ridges[added]);
            }
            (_, other @ Curve::Tracked(_))
            | (Curve::Measured(_), other @ Curve::Hidden)
            | (Curve::Missing, other) => *own = other,
            _ => {}
        }
    }
}

/// A feature takes the name that it was given, with its position if others have that name too.
fn rename(features: &mut [Feature]) {
    let given: Vec<String> = features.iter().flat_map(|f| f.compound.clone()).collect();
    let unnamed = features.iter().filter(|each| each.compound.is_none());
    let mut taken: HashSet<String> = unnamed.map(|each| each.name.clone()).collect();
    for feature in features {
        if let Some(compound) = &feature.compound {
            let is_shared = given.iter().filter(|name| *name == compound).count() > 1;
            feature.name = match !is_shared && taken.insert(compound.clone()) {
                true => compound.clone(),
                false => super::gather::fresh_name(compound, feature.ppm, &mut taken),
            };
        }
    }
}
