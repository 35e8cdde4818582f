//! The metrics beside chance, and the ROC curve.

use metaboloom_data::Result;
use metaboloom_plot::colours::{BLUE, GREY};
use metaboloom_plot::intervals::{self, Interval};
use metaboloom_plot::{Canvas, DASHED, Figure, Link, Panel, Path, Rect};

use super::{Outputs, RocPoint};
use crate::Finished;

pub fn draw(task: &dyn Finished) -> Result<Vec<Figure>> {
    let (metrics, points) = (task.output(Outputs::METRICS)?, task.output(Outputs::ROC)?);
    // Counts would dwarf the shares.
    let shares = metrics
        .iter()
        .filter(|row| row.value.abs() <= 1.0 && row.value.max(row.random) <= 1.0);
    let all = Vec::from_iter(shares.flat_map(|row| {
        [("this result", row.value), ("random", row.random)].map(|(kind, estimate)| Interval {
            row: &row.metric,
            link: Link::None,
            kind,
            estimate,
            bounds: (f64::NAN, f64::NAN),
        })
    }));
    let caption = "Beside the mean of random results of the same size.";
    let metrics = (!all.is_empty()).then(|| {
        Figure::new(
            "metrics",
            "Metrics",
            caption,
            intervals::draw(&all, "Value", "Of"),
        )
    });
    Ok(Vec::from_iter(
        metrics
            .into_iter()
            .chain((!points.is_empty()).then(|| roc(&points))),
    ))
}

fn roc(points: &[RocPoint]) -> Figure {
    let (panel, mut canvas) = (
        Panel::new(
            Rect::new(60.0, 14.0, 280.0, 280.0),
            (-0.02, 1.02),
            (-0.02, 1.02),
        ),
        Canvas::new(356.0, 344.0),
    );
    canvas.axes(&panel, "False positive rate", "True positive rate");
    canvas.rule(panel.at(0.0, 0.0), panel.at(1.0, 1.0), GREY, DASHED);
    canvas.stroke(
        &Path::through(
            points
                .iter()
                .map(|point| panel.at(point.false_positive_rate, point.true_positive_rate)),
        ),
        BLUE,
        2.0,
        "",
        Link::None,
    );
    Figure::new("roc", "ROC curve", "The dashed line is chance.", canvas)
}
