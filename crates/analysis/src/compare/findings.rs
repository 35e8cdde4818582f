//! Which features differ, and by how much.

use metaboloom_data::Result;
use metaboloom_data::rows::Rows;
use metaboloom_data::text::count;

use super::{Compare, FeatureTest, Inputs, Outputs};
use crate::Finished;
use crate::figures::CALLED_BELOW;
use crate::findings::{Finding, MAX_NAMED, Phrase, Topic, amount, brief, one_per_compound, verb};
use crate::study::units::unit;

/// With fewer replicates in a group, a variance is a guess.
const FEW_REPLICATES: usize = 3;

pub fn of(step: &Compare, task: &dyn Finished) -> Result<Vec<Finding>> {
    let table: Rows<FeatureTest> = task.output(Outputs::STATISTICS.read_as())?;
    let mut tested = Vec::from_iter(table.iter().filter(|row| !row.p_value.is_nan()));
    tested.sort_by(|left, right| left.p_value.total_cmp(&right.p_value));
    let called = Vec::from_iter(
        tested
            .iter()
            .copied()
            .filter(|row| row.q_value < CALLED_BELOW),
    );
    let (case, controls) = (
        step.case.brief(),
        Vec::from_iter(step.control.iter().map(|side| side.brief())).join(" and "),
    );
    let total = count(tested.len(), "feature");
    let mut finding = Finding::new(
        Topic::Differences,
        match called.len() {
            0 => format!("None of {total} differs between {case} and {controls} at q < 0.05."),
            found => format!(
                "{found} of {total} {} between {case} and {controls} (q < 0.05).",
                verb(found, "differ")
            ),
        },
    );
    if let ([], Some(best)) = (&called[..], tested.first()) {
        let item =
            Phrase::feature(task, &best.feature).with(format!("q = {}", brief(best.q_value)));
        finding = finding
            .then(" The nearest is ")
            .list([item].into_iter(), 1)
            .then(".");
    }
    // Among rates of either sign, "higher" may mean less uptake, which only the means make plain.
    let is_signed = |row: &&FeatureTest| {
        row.log2_fold_change.is_nan() && row.mean_case.min(row.mean_control) < 0.0
    };
    let signed = (tested.iter().any(is_signed))
        .then(|| task.input(Inputs::FROM))
        .transpose()?;
    for (word, is_higher) in [("Higher", true), ("Lower", false)] {
        let own = called
            .iter()
            .filter(|row| (row.mean_case > row.mean_control) == is_higher);
        let own = one_per_compound(task, Vec::from_iter(own), |row| &row.feature);
        let item = |row: &&&FeatureTest| {
            let fold = row.log2_fold_change.abs().exp2();
            Phrase::feature(task, &row.feature).with(if let Some(series) = &signed {
                let features = series.features();
                let at = features
                    .names()
                    .iter()
                    .position(|name| *name == row.feature);
                let unit = at.and_then(|at| unit(features, at)).unwrap_or_default();
                format!(
                    "{} against {}",
                    brief(row.mean_case),
                    amount(row.mean_control, unit)
                )
            } else if fold < 1.095 {
                format!(
                    "by {} %",
                    brief(100.0 * (row.log2_fold_change.exp2() - 1.0).abs())
                )
            } else if fold.is_finite() {
                format!("{}-fold", brief(fold))
            } else {
                String::new()
            })
        };
        if !own.is_empty() {
            finding = finding
                .then(format!(" {word} in {case}: "))
                .list(own.iter().map(item), MAX_NAMED)
                .then(".");
        }
    }
    let mut findings = vec![finding.figure("volcano").table(Outputs::STATISTICS.name)];
    let replicates = tested
        .iter()
        .map(|row| row.n_case.min(row.n_control))
        .max()
        .unwrap_or(FEW_REPLICATES);
    if replicates < FEW_REPLICATES {
        let text = format!(
            "One of {case} and {controls} has only {}, so a real difference is easily missed.",
            count(replicates, "replicate")
        );
        findings.push(Finding::new(Topic::Doubt, text).table(Outputs::STATISTICS.name));
    }
    let lacking = called.iter().filter(|row| !row.imputed_at.is_nan()).count();
    if lacking > 0 {
        let text = format!(
            "For {lacking} of those that differ, one group had no value, so the fold change is rough."
        );
        findings.push(Finding::new(Topic::Doubt, text).table(Outputs::STATISTICS.name));
    }
    Ok(findings)
}
