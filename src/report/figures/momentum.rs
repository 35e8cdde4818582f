//! `momentum`: the change of each class of features against the reference.

use indexmap::IndexSet;
use metaboloom_analysis::figures::time_title;
use metaboloom_data::Result;
use metaboloom_formats::table::Table;
use metaboloom_plot::colours::{Colouring, GREY};
use metaboloom_plot::intervals::{self, Interval};
use metaboloom_plot::{Canvas, Choice, DASHED, Figure, Link, Panel, Path, padded, thinned};

use crate::report::results::{Done, numbers, texts};

const MAX_CLASSES: usize = 40;

pub(super) fn figures(done: Done) -> Result<Vec<Figure>> {
    let table = done.table("momentum")?;
    let [classes, conditions, measures, times] =
        ["class", "condition", "measure", "time"].map(|column| texts(&table, column));
    let [values, lower, upper] =
        ["momentum", "lower", "upper"].map(|column| numbers(&table, column));
    let is_course = times.iter().any(|time| *time != times[0]);
    let mut shown = IndexSet::<&str>::from_iter(classes.iter().copied());
    let left_out = thinned(
        shown.len().min(if is_course { 12 } else { MAX_CLASSES }),
        shown.len(),
        "classes",
    );
    shown.truncate(if is_course { 12 } else { MAX_CLASSES });
    let figure = |measure: &str| {
        let rows = Vec::from_iter(
            table
                .rows()
                .filter(|&row| measures[row] == measure && shown.contains(classes[row])),
        );
        let title = format!("Momentum of {measure}");
        let interval = |&row: &usize| Interval {
            row: classes[row],
            link: Link::None,
            kind: conditions[row],
            estimate: values[row],
            bounds: (lower[row], upper[row]),
        };
        let canvas = match is_course {
            true => over_time(
                &table,
                &rows,
                &shown,
                &time_title(done.time_unit("from")),
                &title,
            ),
            false => intervals::draw(
                &Vec::from_iter(rows.iter().map(interval)),
                &title,
                "Condition",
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
        .filter(|measure| measures.contains(measure))
        .map(figure)
        .collect())
}

fn over_time(
    table: &Table,
    rows: &[usize],
    shown: &IndexSet<&str>,
    x_title: &str,
    y_title: &str,
) -> Canvas {
    let [classes, conditions] = ["class", "condition"].map(|column| texts(table, column));
    let [times, values, lower, upper] =
        ["time", "momentum", "lower", "upper"].map(|column| numbers(table, column));
    let kinds = Vec::from_iter(IndexSet::<&str>::from_iter(conditions.iter().copied()));
    let (colouring, (mut canvas, places)) = (
        Colouring::of(&kinds),
        Canvas::with_grid(shown.len(), (160.0, 110.0), 4),
    );
    for (position, (class, place)) in shown.iter().zip(places).enumerate() {
        let own = Vec::from_iter(rows.iter().copied().filter(|&row| classes[row] == *class));
        let span = padded(
            own.iter()
                .flat_map(|&row| [values[row], lower[row], upper[row], 0.0]),
        );
        let panel = Panel::new(place, padded(times.iter().copied()), span);
        canvas.rule(
            (place.left, panel.y.at(0.0)),
            (place.right(), panel.y.at(0.0)),
            GREY,
            DASHED,
        );
        for (kind, colour) in kinds.iter().zip(&colouring.colours) {
            let points = |values: &[f64]| {
                Vec::from_iter(
                    own.iter()
                        .filter(|&&row| conditions[row] == *kind)
                        .map(|&row| panel.at(times[row], values[row])),
                )
            };
            canvas.band(&points(&lower), &points(&upper), colour);
            canvas.stroke(&Path::through(points(&values)), colour, 1.6, "", Link::None);
        }
        canvas.axes(
            &panel,
            x_title,
            if position % 4 == 0 { y_title } else { "" },
        );
        canvas.panel_title(place, class, Link::None);
    }
    canvas.legend((canvas.width - 4.0, 15.0), "Condition", &colouring.legend);
    canvas
}
