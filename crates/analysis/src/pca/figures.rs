//! The scores of the samples, and the share of variance.

use metaboloom_data::Result;
use metaboloom_data::text::number;
use metaboloom_plot::colours::Colouring;
use metaboloom_plot::{Figure, Link};

use super::{Outputs, Score};
use crate::Finished;
use crate::figures::components::{Column, scatter, shares};

pub fn draw(task: &dyn Finished) -> Result<Vec<Figure>> {
    let (scores, variance) = (
        task.output(Outputs::SCORES)?,
        task.output(Outputs::VARIANCE)?,
    );
    let numbers =
        |cell: fn(&Score) -> f64| Vec::from_iter(scores.iter().map(|row| number(cell(row))));
    let (times, distances) = (
        numbers(|row| row.time.unwrap_or(f64::NAN)),
        numbers(|row| row.distance),
    );
    let mut columns: Vec<Column> = vec![
        (
            "experiment".into(),
            scores.iter().map(|row| &*row.experiment).collect(),
        ),
        (
            "condition".into(),
            scores.iter().map(|row| &*row.condition).collect(),
        ),
        ("time".into(), times.iter().map(String::as_str).collect()),
        (
            "distance".into(),
            distances.iter().map(String::as_str).collect(),
        ),
    ];
    for (at, name) in scores[0].attributes.names.iter().enumerate() {
        columns.push((
            name.clone(),
            scores
                .iter()
                .map(|row| &*row.attributes.cells[at])
                .collect(),
        ));
    }
    let first = ["condition", "role", "batch", "time"];
    columns.sort_by_key(|(name, _)| {
        first
            .iter()
            .position(|known| known == name)
            .unwrap_or(usize::MAX)
    });
    let links = Vec::from_iter(scores.iter().map(|row| Link::Tip(&row.sample)));
    let points = Vec::from_iter(scores.iter().map(|row| &row.pc[..]));
    let proportions = Vec::from_iter(variance.iter().map(|row| row.proportion));
    let colouring = |name: &str, cells: &[&str]| {
        if name == "condition" {
            task.by_condition(cells)
        } else {
            Colouring::of(cells)
        }
    };
    Ok(vec![
        scatter(
            &colouring,
            &points,
            &proportions,
            columns,
            &links,
            "samples",
        ),
        shares(&proportions),
    ])
}
