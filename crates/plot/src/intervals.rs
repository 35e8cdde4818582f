//! Estimates with their intervals, a row for each.

use crate::colours::{Colouring, GREY};
use crate::{Canvas, DASHED, Link, Path, padded};

/// An estimate with its interval.
pub struct Interval<'a> {
    /// The label of its row.
    pub row: &'a str,
    /// What it selects.
    pub link: Link<'a>,
    /// Intervals of one row are told apart by this, in colour.
    pub kind: &'a str,
    /// Where the dot lies.
    pub estimate: f64,
    /// The ends of the line.
    pub bounds: (f64, f64),
}

/// All of them on one axis, with a rule at 0.
pub fn draw(intervals: &[Interval], x_title: &str, legend_title: &str) -> Canvas {
    draw_with(intervals, x_title, legend_title, &Colouring::of)
}

/// Likewise, with the colours that `colouring` gives their kinds.
pub fn draw_with(
    intervals: &[Interval],
    x_title: &str,
    legend_title: &str,
    colouring: &dyn Fn(&[&str]) -> Colouring,
) -> Canvas {
    let rows = indexmap::IndexMap::<&str, Link>::from_iter(
        intervals.iter().map(|each| (each.row, each.link)),
    );
    let span = padded(
        intervals
            .iter()
            .flat_map(|each| [each.estimate, each.bounds.0, each.bounds.1])
            .chain([0.0]),
    );
    let (mut canvas, panel) = Canvas::with_rows(
        &Vec::from_iter(rows.iter().map(|(row, link)| (*row, *link))),
        span,
        x_title,
    );
    canvas.rule(
        (panel.x.at(0.0), panel.rect.top),
        (panel.x.at(0.0), panel.rect.bottom()),
        GREY,
        DASHED,
    );
    let colouring = colouring(&Vec::from_iter(intervals.iter().map(|each| each.kind)));
    for (position, (each, colour)) in intervals.iter().zip(colouring.colours).enumerate() {
        let count =
            |among: &[Interval]| among.iter().filter(|other| other.row == each.row).count() as f64;
        let shift = 0.6 * ((count(&intervals[..position]) + 0.5) / count(intervals) - 0.5);
        let y = rows.get_index_of(each.row).unwrap_or_default() as f64 + shift;
        canvas.stroke(
            &Path::through([panel.at(each.bounds.0, y), panel.at(each.bounds.1, y)]),
            colour,
            1.5,
            "",
            each.link,
        );
        canvas.dot(panel.at(each.estimate, y), 3.2, colour, each.link);
    }
    canvas.legend((canvas.width, 20.0), legend_title, &colouring.legend);
    canvas
}
