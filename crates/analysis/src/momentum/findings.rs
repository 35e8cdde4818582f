//! The classes that move against the reference.

use std::collections::HashSet;

use metaboloom_data::Result;

use super::{Contrast, Outputs};
use crate::Finished;
use crate::figures::CALLED_BELOW;
use crate::findings::{Finding, MAX_NAMED, Phrase, Topic, brief, within};

pub fn of(task: &dyn Finished) -> Result<Vec<Finding>> {
    let table = task.output(Outputs::MOMENTUM)?;
    let mut rows = Vec::from_iter(
        table
            .iter()
            .filter(|row| row.measure == "location" && row.momentum.is_finite()),
    );
    rows.sort_by(|left, right| right.momentum.abs().total_cmp(&left.momentum.abs()));
    if rows.is_empty() {
        return Ok(Vec::new());
    }
    let is_called = |row: &&Contrast| row.q_value < CALLED_BELOW;
    let start = if rows.iter().any(is_called) {
        rows.retain(is_called);
        "Classes that move against the reference (q < 0.05): "
    } else if rows.iter().all(|row| row.q_value.is_nan()) {
        "The largest momenta, untested: "
    } else {
        "No class moves against the reference at q < 0.05. The largest momenta: "
    };
    let mut seen = HashSet::new();
    rows.retain(|row| seen.insert((&row.class, &row.condition)));
    let items = rows
        .iter()
        .map(|row| Phrase::plain(&row.class).with(brief(row.momentum) + &within(&row.condition)));
    Ok(vec![
        Finding::new(Topic::Differences, start)
            .list(items, MAX_NAMED)
            .then(".")
            .figure("momentum-location")
            .table(Outputs::MOMENTUM.name),
    ])
}
