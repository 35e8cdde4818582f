//! Which compounds were named, and which by weak evidence.

use metaboloom_data::Result;
use metaboloom_data::text::count;

use super::Outputs;
use crate::Finished;
use crate::figures::compound_key;
use crate::findings::{Finding, Phrase, Topic};

pub fn of(task: &dyn Finished) -> Result<Vec<Finding>> {
    let table = task.output(Outputs::COMPOUNDS)?;
    let mut named = Vec::from_iter(table.iter().filter(|row| row.features > 0));
    named.sort_by_key(|row| std::cmp::Reverse(row.features));
    if named.is_empty() {
        return Ok(vec![
            Finding::new(Topic::Compounds, "No compound could be named.")
                .table(Outputs::MATCHES.name),
        ]);
    }
    let items = named
        .iter()
        .map(|row| Phrase::group(&row.compound, compound_key(&row.compound)).with(""));
    let start = format!("{} named: ", count(named.len(), "compound"));
    let mut findings = vec![
        Finding::new(Topic::Compounds, start)
            .list(items, 8)
            .then(".")
            .table(Outputs::COMPOUNDS.name),
    ];
    let unconfirmed = named.iter().filter(|row| row.level < Some(4)).count();
    if unconfirmed > 0 {
        let text = format!(
            "No 2D spectrum or spiking confirms {}.",
            count(unconfirmed, "name")
        );
        findings.push(Finding::new(Topic::Doubt, text).table(Outputs::MATCHES.name));
    }
    Ok(findings)
}
