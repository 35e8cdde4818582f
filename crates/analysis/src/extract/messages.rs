//! Tells the user what was left out of the series or filled in.

use metaboloom_data::text::{count, listed};
use metaboloom_data::{Problem, Result};

use super::gather::{Curve, Exclusion, Feature, PROTON_RANGE, Study};
use super::{Absent, Extract, Matching};
use crate::extract::ridges::Ridge;

fn named(features: &[&Feature]) -> String {
    let names = listed(features.iter().map(|feature| &feature.name));
    format!("{} ({names})", count(features.len(), "feature"))
}

/// Fails if no feature is left.
pub fn exclusions(step: &Extract, warnings: &mut Vec<Problem>, study: &Study) -> Result<()> {
    let (rule, remedy) = match step.matching {
        Matching::Paper => ("every experiment".into(), "set `matching: optimal`"),
        Matching::Optimal => (
            count(step.min_experiments, "experiment"),
            "lower `min_experiments`",
        ),
    };
    let (rare, raise) = (
        format!("not tracked in {rule}"),
        format!("{remedy}, or raise `tolerance`"),
    );
    let outside = format!(
        "outside {} to {} ppm, where 1H metabolites are",
        PROTON_RANGE.start, PROTON_RANGE.end
    );
    for (exclusion, why, remedy) in [
        (Exclusion::Rare, &*rare, &*raise),
        (
            Exclusion::OutsideRegions,
            "outside the `regions`",
            "widen the `regions`, which are in ppm",
        ),
        (Exclusion::OutsideProtonRange, &*outside, "give `regions`"),
        (
            Exclusion::Water,
            "residual water or under it",
            "set `water: true`",
        ),
        (Exclusion::Negative, "negative", "set `negative: true`"),
        (
            Exclusion::Dropped,
            "dropped by the `corrections`",
            "remove their rows",
        ),
    ] {
        let features = study.excluded(Some(exclusion));
        if features.is_empty() {
            continue;
        }
        let cause = format!("{}: {why}, so left out of the series", named(&features));
        if study.kept().is_empty() {
            return Err(Problem::new(format!("no feature is left; {cause}"), remedy));
        }
        let remedy = format!("`ridges` lists them; to keep them, {remedy}");
        warnings.push(Problem::note(cause, remedy));
    }
    Ok(())
}

pub fn doubts(step: &Extract, warnings: &mut Vec<Problem>, study: &Study) {
    let kept = study.kept();
    let having = |test: &dyn Fn(&Curve) -> bool| -> Vec<&Feature> {
        let features = kept.iter().copied();
        features
            .filter(|feature| feature.curves.iter().any(test))
            .collect()
    };
    let measured = having(&|curve| matches!(curve, Curve::Measured(_)));
    let uncovered = having(&|curve| match curve {
        Curve::Measured(heights) => heights.iter().any(|height| height.is_nan()),
        _ => false,
    });
    let missing =
        having(&|curve| step.absent == Absent::Missing && matches!(curve, Curve::Missing));
    let with_ridge = |test: &dyn Fn(&Ridge) -> bool| -> Vec<&Feature> {
        let mut features = kept.clone();
        features.retain(|feature| study.ridges(feature).any(|each| test(each.1)));
        features
    };
    let downward = with_ridge(&|ridge| ridge.is_downward);
    if !downward.is_empty() {
        warnings.push(Problem::new(
            format!(
                "{}: below the baseline in some experiments, so the values there are negative",
                named(&downward)
            ),
            "check the phase, or leave such features out with `negative: false`",
        ));
    }
    for (features, what, remedy) in [
        (
            with_ridge(&|ridge| ridge.is_tracked.contains(&false)),
            "not seen in every spectrum of a ridge",
            "such values are marked `imputed`; only those that are also `below_limit` enter later fits and tests",
        ),
        (
            measured,
            "tracked in only some experiments, and measured at the same place in the others",
            "such values are marked `imputed` and may be noise or a neighbour; see `absent` and `min_experiments`",
        ),
        (
            having(&|curve| matches!(curve, Curve::Hidden)),
            "tracked in only some experiments, and missing where another line lies within a width of the place",
            "if the two are one line, `merge` them in the `corrections`",
        ),
        (
            uncovered,
            "outside the ppm range of some experiments, and missing there",
            "export the same range for every experiment",
        ),
        (
            missing,
            "tracked in only some experiments, and missing in the others",
            "`absent: measure` measures them there",
        ),
    ] {
        if !features.is_empty() {
            warnings.push(Problem::note(
                format!("{}: {what}", named(&features)),
                remedy,
            ));
        }
    }
}
