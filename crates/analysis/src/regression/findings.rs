//! Which features depend on the tested term.

use metaboloom_data::Result;
use metaboloom_data::rows::Rows;
use metaboloom_data::text::count;

use super::{FeatureTest, Outputs};
use crate::Finished;
use crate::findings::{Finding, Phrase, Topic, brief, one_per_compound, verb};

pub fn of(task: &dyn Finished, term: &str) -> Result<Vec<Finding>> {
    let table: Rows<FeatureTest> = task.output(Outputs::STATISTICS.read_as())?;
    let mut tested = Vec::from_iter(table.iter().filter(|row| !row.p_value.is_nan()));
    tested.sort_by(|left, right| left.p_value.total_cmp(&right.p_value));
    let called = Vec::from_iter(tested.iter().filter(|row| row.selected));
    let total = count(tested.len(), "feature");
    let effect = |count: usize| match term.replace("factor(time)", "time").as_str() {
        "condition" => format!("{} between the conditions", verb(count, "differ")),
        "time" => format!("{} over time", verb(count, "change")),
        "condition:time" => format!(
            "{} a course that depends on the condition",
            verb(count, "take")
        ),
        "time + condition:time" => format!("{} over time in some condition", verb(count, "change")),
        _ => format!("{} on {term}", verb(count, "depend")),
    };
    let finding = match (called.len(), tested.first()) {
        (_, None) => return Ok(Vec::new()),
        (0, Some(best)) => {
            let item =
                Phrase::feature(task, &best.feature).with(format!("q = {}", brief(best.q_value)));
            Finding::new(
                Topic::Differences,
                format!("None of {total} {} at q < 0.05. The nearest is ", effect(1)),
            )
            .list([item].into_iter(), 1)
        }
        (found, _) => {
            let items = one_per_compound(task, called, |row| &row.feature)
                .into_iter()
                .map(|row| Phrase::feature(task, &row.feature).with(""));
            Finding::new(
                Topic::Differences,
                format!(
                    "{found} of {total} {} (q < 0.05), most clearly ",
                    effect(found)
                ),
            )
            .list(items, 5)
        }
    };
    Ok(vec![
        finding
            .then(".")
            .figure("effects")
            .table(Outputs::STATISTICS.name),
    ])
}
