//! The features and the pathways that the treatment changes.

use metaboloom_data::Result;
use metaboloom_data::text::count;

use super::Outputs;
use crate::Finished;
use crate::figures::pathway_key;
use crate::findings::{Finding, MAX_NAMED, Phrase, Topic};

pub fn of(task: &dyn Finished) -> Result<Vec<Finding>> {
    let (effects, pathways) = (
        task.output(Outputs::EFFECTS)?,
        task.output(Outputs::PATHWAYS)?,
    );
    let mut called = Vec::from_iter(effects.iter().filter(|row| row.called));
    called.sort_by(|left, right| right.certainty.score.total_cmp(&left.certainty.score));
    let mut finding = Finding::new(
        Topic::Differences,
        format!(
            "By iCARH, the treatment changes {} of {}",
            called.len(),
            count(effects.len(), "feature")
        ),
    );
    if !called.is_empty() {
        let items = called.iter().map(|row| {
            Phrase::feature(task, &row.feature).with(if row.moments.mean > 0.0 {
                "up"
            } else {
                "down"
            })
        });
        finding = finding.then(": ").list(items, MAX_NAMED);
    }
    let mut findings = vec![
        finding
            .then(".")
            .figure("effects")
            .table(Outputs::EFFECTS.name),
    ];
    if !pathways.is_empty() {
        let perturbed = Vec::from_iter(pathways.iter().filter(|row| row.perturbed));
        let items = perturbed.iter().map(|row| {
            Phrase::group(&row.pathway, pathway_key(task.name(), "", &row.pathway)).with("")
        });
        let start = format!(
            "By iCARH, it perturbs {} of {}{}",
            perturbed.len(),
            count(pathways.len(), "pathway"),
            if perturbed.is_empty() { "" } else { ": " }
        );
        findings.push(
            Finding::new(Topic::Pathways, start)
                .list(items, MAX_NAMED)
                .then(".")
                .figure("phi")
                .table(Outputs::PATHWAYS.name),
        );
    }
    Ok(findings)
}
