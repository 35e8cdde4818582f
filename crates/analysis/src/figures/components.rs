//! The scores and the shares of variance of principal components.

use std::collections::HashSet;

use metaboloom_plot::colours::{BLUE, Colouring};
use metaboloom_plot::{Anchor, Canvas, Figure, INK, Link, Panel, Rect, padded, spread, thinned};

use crate::findings::{Finding, Topic, percent};

const MAX_POINTS: usize = 4000;
const MAX_COLOURINGS: usize = 16;

/// A name, and a cell for each row of the scores.
pub type Column<'a> = (String, Vec<&'a str>);

pub fn component_title(proportions: &[f64], component: usize) -> String {
    proportions.get(component).map_or(String::new(), |share| {
        format!(
            "PC{} ({:.1} % of the variance)",
            component + 1,
            100.0 * share
        )
    })
}

/// Each point holds its colour under every colouring, and each colouring's legend is there but hidden.
pub fn scatter(
    colouring: &dyn Fn(&str, &[&str]) -> Colouring,
    scores: &[&[f64]],
    proportions: &[f64],
    mut columns: Vec<Column>,
    links: &[Link],
    noun: &str,
) -> Figure {
    let (mut seen, count) = (HashSet::new(), scores.len());
    columns.retain(|(name, cells)| {
        cells.iter().any(|cell| *cell != cells[0]) && seen.insert(name.clone())
    });
    columns.truncate(MAX_COLOURINGS);
    let colourings = Vec::from_iter(columns.iter().map(|(name, cells)| colouring(name, cells)));
    let component = |at: usize| Vec::from_iter(scores.iter().map(|row| row[at]));
    let x = component(0);
    let (y, y_title) = match proportions.get(1) {
        Some(_) => (component(1), component_title(proportions, 1)),
        None => (
            (1..=count).map(|row| row as f64).collect(),
            "Row of the table".into(),
        ),
    };
    let panel = Panel::new(
        Rect::new(70.0, 14.0, 440.0, 360.0),
        padded(x.iter().copied()),
        padded(y.iter().copied()),
    );
    let mut canvas = Canvas::new(530.0, 424.0);
    canvas.axes(&panel, &component_title(proportions, 0), &y_title);
    // In the table's order, the last experiment would cover all others.
    let mut shown = spread(count, MAX_POINTS);
    shown.sort_by_key(|&row| (row as u32).wrapping_mul(0x9e37_79b9));
    let radius = if count > 600 { 2.4 } else { 4.0 };
    canvas.raw(format_args!(r#"<g fill-opacity=".8">"#));
    for &row in shown.iter().filter(|&&row| (x[row] + y[row]).is_finite()) {
        let ((x, y), link) = (panel.at(x[row], y[row]), links[row]);
        let all = String::from_iter(
            colourings
                .iter()
                .map(|colouring| &colouring.colours[row][1..]),
        );
        let fill = colourings
            .first()
            .map_or(BLUE, |colouring| colouring.colours[row]);
        canvas.raw(format_args!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{fill}" data-fills="{all}"{link}/>"#));
    }
    canvas.raw(format_args!("</g>"));
    for (position, ((name, _), colouring)) in columns.iter().zip(&colourings).enumerate() {
        canvas.raw(format_args!(
            r#"<g class="legend"{}>"#,
            if position > 0 {
                r#" display="none""#
            } else {
                ""
            }
        ));
        canvas.legend((526.0, 22.0), name, &colouring.legend);
        canvas.raw(format_args!("</g>"));
    }
    let caption = format!(
        "A point for each of the {noun}.{}",
        thinned(shown.len(), count, noun)
    );
    Figure {
        colourings: columns.into_iter().map(|(name, _)| name).collect(),
        ..Figure::new("scores", "Scores", caption, canvas)
    }
}

pub fn shares(proportions: &[f64]) -> Figure {
    let shares = Vec::from_iter(proportions.iter().take(10).map(|share| 100.0 * share));
    let top = 1.12 * shares.iter().copied().fold(1.0, f64::max);
    let panel = Panel::new(
        Rect::new(60.0, 14.0, 42.0 * shares.len().max(3) as f64, 220.0),
        (-0.6, shares.len() as f64 - 0.4),
        (0.0, top),
    );
    let (rect, mut canvas) = (panel.rect, Canvas::new(panel.rect.right() + 16.0, 284.0));
    for (component, &share) in shares.iter().enumerate() {
        let (x, y) = panel.at(component as f64, share);
        canvas.rect(
            Rect::new(x - 14.0, y, 28.0, (rect.bottom() - y).max(0.0)),
            BLUE,
            "",
            Link::None,
        );
        canvas.text((x, y - 9.0), Anchor::Middle, &format!("{share:.1}"));
        canvas.text(
            (x, rect.bottom() + 13.0),
            Anchor::Middle,
            &(component + 1).to_string(),
        );
    }
    canvas.rule(
        (rect.left, rect.bottom()),
        (rect.right(), rect.bottom()),
        INK,
        "",
    );
    canvas.text(
        (rect.left + rect.width / 2.0, rect.bottom() + 33.0),
        Anchor::Middle,
        "Component",
    );
    canvas.y_axis(&panel, "Variance explained (%)");
    Figure::new("variance", "Variance", "", canvas)
}

/// How much the first two components hold.
pub fn finding(
    proportions: &[f64],
    noun: &str,
    things: &str,
    table: &'static str,
) -> Option<Finding> {
    let first = percent(*proportions.first()?);
    let second = proportions.get(1).map_or(String::new(), |&share| {
        format!(", and a second {}", percent(share))
    });
    Some(
        Finding::new(
            Topic::Patterns,
            format!("One {noun} explains {first} of how {things} vary{second}."),
        )
        .table(table),
    )
}
