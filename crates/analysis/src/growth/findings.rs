//! How fast each condition grows, and what it takes up and gives off.

use metaboloom_data::Result;
use metaboloom_data::text::count;

use super::tables::GROWTH_RATE;
use super::{Outputs, Pooled};
use crate::Finished;
use crate::findings::{Finding, MAX_NAMED, Phrase, Topic, amount, brief, within};

const MAX_CONDITIONS: usize = 3;

pub fn of(task: &dyn Finished) -> Result<Vec<Finding>> {
    let (pooled, cultures) = (
        task.output(Outputs::CONDITIONS)?,
        task.output(Outputs::GROWTH)?,
    );
    let mut growing = Vec::from_iter(
        pooled
            .iter()
            .filter(|row| row.measure == GROWTH_RATE && row.value.is_finite()),
    );
    growing.sort_by(|left, right| right.value.total_cmp(&left.value));
    let mut findings = Vec::new();
    if !growing.is_empty() {
        let item = |row: &&Pooled| {
            let interval = if (row.lower + row.upper).is_finite() {
                format!("{} to {}", brief(row.lower), brief(row.upper))
            } else {
                String::new()
            };
            Phrase::plain(format!(
                "{}{}{}",
                brief(row.value),
                row.unit.trim_start_matches('1'),
                within(&row.condition)
            ))
            .with(interval)
        };
        findings.push(
            Finding::new(Topic::Rates, "The growth rate is ")
                .list(growing.iter().map(item), MAX_NAMED)
                .then(".")
                .figure("growth-rate")
                .table(Outputs::CONDITIONS.name),
        );
    }
    for condition in growing
        .iter()
        .take(MAX_CONDITIONS)
        .map(|row| &row.condition)
    {
        let mut finding = Finding::new(Topic::Rates, format!("Per biomass{}", within(condition)));
        for (sign, action) in [(-1.0, "uptake"), (1.0, "release")] {
            // Without replicates there may be no interval.
            let is_clear =
                |row: &&Pooled| sign * row.value > 0.0 && !(row.lower..=row.upper).contains(&0.0);
            let mut own = Vec::from_iter(
                pooled
                    .iter()
                    .filter(|row| row.condition == *condition && row.measure == "rate")
                    .filter(is_clear),
            );
            own.sort_by(|left, right| right.value.abs().total_cmp(&left.value.abs()));
            if !own.is_empty() {
                let items = own.iter().map(|row| {
                    Phrase::feature(task, &row.feature).with(amount(row.value.abs(), &row.unit))
                });
                let separator = if finding.phrases.len() > 1 { ";" } else { ":" };
                finding = finding
                    .then(format!("{separator} {action} of "))
                    .list(items, 3);
            }
        }
        findings.extend((finding.phrases.len() > 1).then(|| {
            finding
                .then(".")
                .figure("rate")
                .table(Outputs::CONDITIONS.name)
        }));
    }
    let failed = cultures
        .iter()
        .filter(|row| !row.problem.is_empty())
        .count();
    if failed > 0 {
        findings.push(
            Finding::new(
                Topic::Doubt,
                format!(
                    "{failed} of {} gave no growth rate.",
                    count(cultures.len(), "culture")
                ),
            )
            .table(Outputs::GROWTH.name),
        );
    }
    Ok(findings)
}
