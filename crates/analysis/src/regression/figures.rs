//! The features with the strongest effect, and the spread of the p-values.

use metaboloom_data::Result;
use metaboloom_data::rows::Rows;
use metaboloom_plot::colours::{BLUE, GREY};
use metaboloom_plot::{Canvas, DASHED, Figure, Link, Panel, Rect, highest};

use super::{FeatureTest, Inputs, Outputs};
use crate::Finished;
use crate::figures::means::Conditions;
use crate::figures::value_title;

const MAX_PANELS: usize = 12;
const BINS: usize = 20;

pub fn draw(task: &dyn Finished, tested: &str) -> Result<Vec<Figure>> {
    let (series, table): (_, Rows<FeatureTest>) = (
        task.input(Inputs::FROM)?,
        task.output(Outputs::STATISTICS.read_as())?,
    );
    let shown = highest(
        &Vec::from_iter(table.iter().map(|row| -row.p_value)),
        MAX_PANELS,
    );
    let ((mut canvas, places), conditions, title) = (
        Canvas::with_grid(shown.len(), (150.0, 100.0), 4),
        Conditions::of(task, &series),
        value_title(&series),
    );
    for (at, (&feature, place)) in shown.iter().zip(places).enumerate() {
        conditions.draw_feature(
            &mut canvas,
            place,
            &series,
            feature,
            if at % 4 == 0 { &title } else { "" },
        );
        canvas.panel_title(
            place,
            task.label(&table[feature].feature),
            Link::Feature(&table[feature].feature),
        );
    }
    conditions.legend(&mut canvas);
    let marks = if series.samples().times().is_some() {
        "means and their standard errors"
    } else {
        "samples and their means"
    };
    let caption = format!(
        "The {} features with the smallest p-values for {tested}, as {marks}. Features with q below 0.05: {} of {}.",
        shown.len(),
        table.iter().filter(|row| row.selected).count(),
        table.len()
    );
    Ok(vec![
        Figure::new("effects", "Strongest effects", caption, canvas),
        histogram(&table),
    ])
}

fn histogram(table: &[FeatureTest]) -> Figure {
    let mut counts = [0.0; BINS];
    table
        .iter()
        .filter(|row| !row.p_value.is_nan())
        .for_each(|row| counts[((row.p_value * BINS as f64) as usize).min(BINS - 1)] += 1.0);
    let panel = Panel::new(
        Rect::new(64.0, 14.0, 320.0, 180.0),
        (0.0, 1.0),
        (0.0, 1.05 * counts.iter().copied().fold(1.0, f64::max)),
    );
    let mut canvas = Canvas::new(400.0, 244.0);
    for (bin, &count) in counts.iter().enumerate() {
        let (x, y) = panel.at(bin as f64 / BINS as f64, count);
        canvas.rect(
            Rect::new(
                x + 0.5,
                y,
                panel.rect.width / BINS as f64 - 1.0,
                panel.rect.bottom() - y,
            ),
            BLUE,
            "",
            Link::None,
        );
    }
    let level = counts.iter().sum::<f64>() / BINS as f64;
    canvas.rule(panel.at(0.0, level), panel.at(1.0, level), GREY, DASHED);
    canvas.axes(&panel, "p-value", "Features");
    Figure::new(
        "p_values",
        "P-values",
        "Without any effect the bars would lie along the dashed line. Real effects add a peak on the left. A rise on the right suggests that the formula lacks something, such as a batch.",
        canvas,
    )
}
