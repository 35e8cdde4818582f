//! The change of each class of features against the reference.

use indexmap::IndexSet;
use metaboloom_data::Result;
use metaboloom_plot::colours::GREY;
use metaboloom_plot::intervals::{self, Interval};
use metaboloom_plot::{Canvas, Choice, DASHED, Figure, Link, Panel, Path, padded, thinned};

use super::{Contrast, Outputs};
use crate::Finished;

const MAX_CLASSES: usize = 40;

pub fn draw(task: &dyn Finished) -> Result<Vec<Figure>> {
    let table = task.output(Outputs::MOMENTUM)?;
    let is_course = table.iter().any(|row| row.time != table[0].time);
    let mut shown = IndexSet::<&str>::from_iter(table.iter().map(|row| &*row.class));
    let left_out = thinned(
        shown.len().min(if is_course { 12 } else { MAX_CLASSES }),
        shown.len(),
        "classes",
    );
    shown.truncate(if is_course { 12 } else { MAX_CLASSES });
    let figure = |measure: &str| {
        let rows = Vec::from_iter(
            table
                .iter()
                .filter(|row| row.measure == measure && shown.contains(&*row.class)),
        );
        let title = format!("Momentum of {measure}");

        let canvas = match is_course {
            true => over_time(task, &table, &rows, &shown, &title),
            false => intervals::draw_with(
                &Vec::from_iter(rows.iter().map(|row| Interval {
                    row: &row.class,
                    link: Link::None,
                    kind: &row.condition,
                    estimate: row.momentum,
                    bounds: (row.lower, row.upper),
                })),
                &title,
                "Condition",
                &|kinds| task.by_condition(kinds),
            ),
        };
        let caption =
            format!("Each class against the reference, with any confidence interval.{left_out}");
        Figure {
            choice: Some(Choice {
                label: title.clone(),
                group: None,
            }),
            ..Figure::new(format!("momentum-{measure}"), title, caption, canvas)
        }
    };
    Ok(["location", "scale"]
        .into_iter()
        .filter(|measure| table.iter().any(|row| row.measure == *measure))
        .map(figure)
        .collect())
}

fn over_time(
    task: &dyn Finished,
    table: &[Contrast],
    rows: &[&Contrast],
    shown: &IndexSet<&str>,
    y_title: &str,
) -> Canvas {
    let kinds = Vec::from_iter(IndexSet::<&str>::from_iter(
        table.iter().map(|row| &*row.condition),
    ));
    let times = padded(table.iter().filter_map(|row| row.time));
    let (colouring, (mut canvas, places)) = (
        task.by_condition(&kinds),
        Canvas::with_grid(shown.len(), (160.0, 110.0), 4),
    );
    for (position, (class, place)) in shown.iter().zip(places).enumerate() {
        let own = Vec::from_iter(rows.iter().copied().filter(|row| row.class == *class));
        let span = padded(
            own.iter()
                .flat_map(|row| [row.momentum, row.lower, row.upper, 0.0]),
        );
        let panel = Panel::new(place, times, span);
        canvas.rule(
            (place.left, panel.y.at(0.0)),
            (place.right(), panel.y.at(0.0)),
            GREY,
            DASHED,
        );
        for (kind, colour) in kinds.iter().zip(&colouring.colours) {
            let points = |value: fn(&Contrast) -> f64| {
                Vec::from_iter(
                    own.iter()
                        .filter(|row| row.condition == *kind)
                        .map(|row| panel.at(row.time.unwrap_or(f64::NAN), value(row))),
                )
            };
            canvas.band(&points(|row| row.lower), &points(|row| row.upper), colour);
            canvas.stroke(
                &Path::through(points(|row| row.momentum)),
                colour,
                1.6,
                "",
                Link::None,
            );
        }
        canvas.axes(
            &panel,
            &task.time_title(),
            if position % 4 == 0 { y_title } else { "" },
        );
        canvas.panel_title(place, class, Link::None);
    }
    canvas.legend((canvas.width - 4.0, 15.0), "Condition", &colouring.legend);
    canvas
}
