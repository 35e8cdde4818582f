//! The workflow as a graph, with what became of each step.

use std::collections::HashMap;

use metaboloom_plot::text::shortened;
use metaboloom_plot::{Anchor, Canvas, Link, Rect, colours};

use super::overview::Tally;
use crate::store::run_record::{RunRecord, State};

const FAINT: &str = "#999";

const MAX_STEPS: usize = 80;
const BOX: (f64, f64) = (124.0, 50.0);
const PITCH: (f64, f64) = (152.0, 62.0);

/// Each step stands one column right of the last that it uses. `None` if there are too many to read.
pub fn draw(record: &RunRecord, tallies: &HashMap<&str, Tally>) -> Option<String> {
    if record.steps.len() > MAX_STEPS {
        return None;
    }
    let mut cells: HashMap<&str, (usize, usize)> = HashMap::new();
    for step in &record.steps {
        let sources = step
            .connections
            .iter()
            .filter_map(|connection| cells.get(connection.step.as_str()));
        let (column, row) = sources
            .max()
            .map_or((0, 0), |&(column, row)| (column + 1, row));
        let row = (row..).find(|&row| !cells.values().any(|&cell| cell == (column, row)))?;
        cells.insert(&step.name, (column, row));
    }
    let place = |name: &str| {
        cells.get(name).map(|&(column, row)| {
            Rect::new(
                4.0 + column as f64 * PITCH.0,
                4.0 + row as f64 * PITCH.1,
                BOX.0,
                BOX.1,
            )
        })
    };
    let mut canvas = Canvas::new(0.0, 0.0);
    for step in &record.steps {
        let to = place(&step.name)?;
        for from in step
            .connections
            .iter()
            .filter_map(|connection| place(&connection.step))
        {
            let (start, end, bend) = (
                from.top + BOX.1 / 2.0,
                to.top + BOX.1 / 2.0,
                PITCH.0 - BOX.0,
            );
            // An edge that skips columns runs in the lane between two rows.
            let lane = if to.left - from.right() > bend + 1.0 {
                from.top + f64::midpoint(BOX.1, PITCH.1)
            } else {
                f64::NAN
            };
            let curve = |x: f64, from: f64, to: f64| {
                format!("C{0} {from} {0} {to} {1} {to}", x + bend / 2.0, x + bend)
            };
            let way = match lane.is_nan() {
                true => curve(from.right(), start, end),
                false => format!(
                    "{}H{}{}",
                    curve(from.right(), start, lane),
                    to.left - bend,
                    curve(to.left - bend, lane, end)
                ),
            };
            canvas.raw(format_args!(
                r#"<path d="M{} {start}{way}" fill="none" stroke="{FAINT}"/>"#,
                from.right()
            ));
        }
    }
    for (position, step) in record.steps.iter().enumerate() {
        let (rect, tally) = (
            place(&step.name)?,
            tallies.get(step.name.as_str()).cloned().unwrap_or_default(),
        );
        let (fill, outline) = match tally.state() {
            State::Ran => ("#dcecf7", colours::BLUE),
            State::Failed => ("#fbe3d3", colours::VERMILION),
            State::Cached => ("#f1f1f1", FAINT),
            _ => ("#fff", colours::GREY),
        };
        canvas.raw(format_args!(r##"<a href="#step-{position}">"##));
        canvas.rect(
            rect,
            fill,
            &format!(r#" rx="5" stroke="{outline}""#),
            Link::None,
        );
        canvas.heading(
            (rect.left + 7.0, rect.top + 11.0),
            &shortened(&step.name, 15),
            Link::None,
        );
        canvas.text(
            (rect.left + 7.0, rect.top + 25.0),
            Anchor::Start,
            &shortened(&step.kind, 18),
        );
        canvas.text(
            (rect.left + 7.0, rect.top + 39.0),
            Anchor::Start,
            &tally.brief(),
        );
        canvas.raw(format_args!("</a>"));
        (canvas.width, canvas.height) = (
            canvas.width.max(rect.right() + 4.0),
            canvas.height.max(rect.bottom() + 12.0),
        );
    }
    Some(
        canvas
            .finish("The steps")
            .replacen(r#"role="img""#, r#"role="group""#, 1),
    )
}
