//! Each cluster's course by condition, and a heat map of all features that change.

use indexmap::IndexMap;
use metaboloom_data::Result;
use metaboloom_data::text::count;
use metaboloom_plot::text::{shortened, significant};
use metaboloom_plot::{Anchor, Canvas, Figure, INK, Link, Rect, png, spread, thinned};

use super::{Inputs, Outputs, Point};
use crate::Finished;
use crate::figures::cluster_key;
use crate::figures::means::{Conditions, Course};

const MAX_ROWS: usize = 1000;
const MAX_LABELS: usize = 60;
/// In standard deviations.
const DARKEST: f64 = 2.0;

pub fn draw(task: &dyn Finished) -> Result<Vec<Figure>> {
    let (series, centres) = (task.input(Inputs::FROM)?, task.output(Outputs::CENTRES)?);
    let clusters = Vec::from_iter(centres.chunk_by(|a, b| a.cluster == b.cluster));
    if clusters.is_empty() {
        return Ok(Vec::new());
    }
    let ((mut canvas, places), conditions) = (
        Canvas::with_grid(clusters.len(), (190.0, 120.0), 3),
        Conditions::of(task, &series),
    );
    for (at, (rows, place)) in clusters.iter().zip(places).enumerate() {
        let mut courses = IndexMap::<&str, Course>::new();
        rows.iter().for_each(|row| {
            courses.entry(&row.condition).or_default().push((
                row.time,
                [row.value, row.value - row.spread, row.value + row.spread],
            ))
        });
        conditions.draw(
            &mut canvas,
            place,
            &courses,
            [
                &task.time_title(),
                if at % 3 == 0 {
                    "Standardised level"
                } else {
                    ""
                },
            ],
        );
        canvas.panel_title(
            place,
            &format!(
                "Profile {}: {}",
                rows[0].cluster,
                count(rows[0].size, "feature")
            ),
            Link::Group(&cluster_key(task.name(), &rows[0].cluster)),
        );
    }
    conditions.legend(&mut canvas);
    let caption = "The mean course of each cluster, and the standard deviation among its features. Each subject's own level is removed.";
    Ok(vec![
        Figure::new("profiles", "Time profiles", caption, canvas),
        heat_map(task, &task.output(Outputs::COURSES)?),
    ])
}

fn heat_map(task: &dyn Finished, points: &[Point]) -> Figure {
    let all = Vec::from_iter(points.chunk_by(|a, b| a.feature == b.feature));
    let rows = Vec::from_iter(spread(all.len(), MAX_ROWS).into_iter().map(|at| all[at]));
    let is_labelled = rows.len() <= MAX_LABELS;
    let rect = Rect::new(
        80.0,
        26.0,
        520.0,
        if is_labelled {
            14.0 * rows.len() as f64
        } else {
            520.0
        },
    );
    let mut canvas = Canvas::new(
        rect.right() + if is_labelled { 190.0 } else { 16.0 },
        rect.bottom() + 46.0,
    );
    let shades = Vec::from_iter(rows.iter().flat_map(|row| {
        row.iter()
            .map(|point| png::shade(0.5 + 0.5 * point.value / DARKEST))
    }));
    canvas.image(
        rect,
        &png::encode_with(&png::DIVERGING, &shades, rows[0].len()),
    );
    let (width, height, mut x, mut y) = (
        rect.width / rows[0].len() as f64,
        rect.height / rows.len() as f64,
        rect.left,
        rect.top,
    );
    for own in rows[0].chunk_by(|a, b| a.condition == b.condition) {
        let span = width * own.len() as f64;
        canvas.text(
            (x + span / 2.0, 14.0),
            Anchor::Middle,
            &shortened(&own[0].condition, (span / 7.0) as usize + 1),
        );
        if span > 50.0 {
            canvas.text(
                (x + 3.0, rect.bottom() + 12.0),
                Anchor::Start,
                &significant(own[0].time, 3),
            );
            canvas.text(
                (x + span - 3.0, rect.bottom() + 12.0),
                Anchor::End,
                &significant(own[own.len() - 1].time, 3),
            );
        }
        canvas.rule((x, rect.top), (x, rect.bottom()), INK, "");
        x += span;
    }
    for own in rows.chunk_by(|a, b| a[0].cluster == b[0].cluster) {
        let cluster = &own[0][0].cluster;
        canvas.rule((rect.left - 6.0, y), (rect.right(), y), INK, "");
        canvas.styled_text(
            (rect.left - 8.0, y + height * own.len() as f64 / 2.0),
            Anchor::End,
            &format!("Profile {cluster}"),
            "",
            Link::Group(&cluster_key(task.name(), cluster)),
        );
        for row in own {
            let link = Link::Feature(&row[0].feature);
            canvas.rect(
                Rect::new(rect.left, y, rect.width, height),
                "#fff",
                r#" fill-opacity="0""#,
                link,
            );
            if is_labelled {
                canvas.styled_text(
                    (rect.right() + 6.0, y + height / 2.0),
                    Anchor::Start,
                    &shortened(task.label(&row[0].feature), 26),
                    "",
                    link,
                );
            }
            y += height;
        }
    }
    canvas.text(
        (rect.left + rect.width / 2.0, rect.bottom() + 32.0),
        Anchor::Middle,
        &task.time_title(),
    );
    canvas.legend(
        (canvas.width, 34.0),
        "Level",
        &png::legend_of(&png::DIVERGING, |share| {
            significant((2.0 * share - 1.0) * DARKEST, 2)
        }),
    );
    Figure::new(
        "heat_map",
        "Heat map",
        format!(
            "A row for each feature that changes, in standard deviations from its own mean. The most typical of each profile come first.{}",
            thinned(rows.len(), all.len(), "features")
        ),
        canvas,
    )
}
