//! The top pathways, and whether they are more than chance.

use std::collections::HashSet;

use metaboloom_data::Result;
use metaboloom_data::text::count;

use super::{Enrichment, Outputs, PathwayTest};
use crate::Finished;
use crate::figures::{CALLED_BELOW, pathway_key};
use crate::findings::{Finding, MAX_NAMED, Phrase, Topic, brief, verb};

/// By either correction for the number of pathways.
pub fn is_called(row: &PathwayTest) -> bool {
    row.q_value.min(row.familywise_p.unwrap_or(1.0)) < CALLED_BELOW
}

pub fn of(step: &Enrichment, task: &dyn Finished) -> Result<Vec<Finding>> {
    let table = task.output(Outputs::PATHWAYS)?;
    let mut rows = Vec::from_iter(
        table
            .iter()
            .filter(|row| row.overlap > 0 && !row.p_value.is_nan()),
    );
    rows.sort_by(|left, right| left.p_value.total_cmp(&right.p_value));
    let mut seen = HashSet::new();
    rows.retain(|row| seen.insert(&row.pathway_id));
    let method = match step {
        Enrichment::Sets(_) => "Among the named compounds",
        Enrichment::Mummichog(_) => "By mummichog",
        Enrichment::Gsea(_) => "Along the ranking of all features",
    };

    let item = |row: &&PathwayTest| {
        let key = pathway_key(
            task.name(),
            row.cluster.as_deref().unwrap_or_default(),
            &row.pathway_id,
        );
        let chance = match row.familywise_p {
            Some(p_value) if p_value < CALLED_BELOW && row.q_value >= CALLED_BELOW => {
                format!("family-wise p = {}", brief(p_value))
            }
            _ => format!("q = {}", brief(row.q_value)),
        };
        Phrase::group(&row.pathway, key).with(format!(
            "{} of {} compounds, {chance}",
            row.overlap, row.size
        ))
    };
    let called = Vec::from_iter(rows.iter().copied().filter(|row| is_called(row)));
    let finding = match called.len() {
        0 if rows.is_empty() => {
            Finding::new(Topic::Pathways, format!("{method}, no pathway has a hit"))
        }
        0 => Finding::new(
            Topic::Pathways,
            format!("{method}, no pathway stands out from chance. The nearest: "),
        )
        .list(rows.iter().take(2).map(item), 2),
        found => Finding::new(
            Topic::Pathways,
            format!(
                "{method}, {} {} out: ",
                count(found, "pathway"),
                verb(found, "stand")
            ),
        )
        .list(called.iter().map(item), MAX_NAMED - 1),
    };
    let mut findings = vec![
        finding
            .then(".")
            .figure("pathways")
            .table(Outputs::PATHWAYS.name),
    ];
    if !matches!(step, Enrichment::Sets(_)) {
        let text = "A name with a question mark rests on m/z alone, and other compounds may have that mass. Confirm it by MS/MS or a standard.";
        findings.push(Finding::new(Topic::Doubt, text).table(Outputs::MATCHES.name));
    }
    Ok(findings)
}
