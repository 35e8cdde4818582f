//! Each feature's change against its p-value.

use std::collections::HashSet;

use metaboloom_data::Result;
use metaboloom_data::rows::Rows;
use metaboloom_plot::colours::{BLUE, GREY, VERMILION};
use metaboloom_plot::{Canvas, Entry, Figure, Labels, Link, Panel, Rect, highest, padded, thinned};

use super::{FeatureTest, Outputs};
use crate::Finished;
use crate::figures::{CALLED_BELOW, P_TITLE, neg_log10_p};

const MAX_POINTS: usize = 4000;

pub fn volcano(task: &dyn Finished) -> Result<Vec<Figure>> {
    let table: Rows<FeatureTest> = task.output(Outputs::STATISTICS.read_as())?;
    let column = |cell: fn(&FeatureTest) -> f64| Vec::from_iter(table.iter().map(cell));
    let (y, folds) = (
        column(|row| neg_log10_p(row.p_value)),
        column(|row| row.log2_fold_change),
    );
    let names = Vec::from_iter(table.iter().map(|row| &*row.feature));
    let lacking = (0..table.len())
        .filter(|&row| folds[row].is_nan() && !y[row].is_nan())
        .count();
    let (x, x_title) = if 2 * lacking > folds.len() {
        (
            column(|row| row.mean_case - row.mean_control),
            "Case less control",
        )
    } else {
        (folds, "log2 fold change, case over control")
    };
    // A feature that one group lacks has no fold change, and may be the strongest finding.
    let edge = 1.1 * x.iter().fold(1.0_f64, |most, value| most.max(value.abs()));
    let [cases, controls] = [column(|row| row.mean_case), column(|row| row.mean_control)];
    let is_off_scale =
        |row: usize| x[row].is_nan() && !(y[row] + cases[row] + controls[row]).is_nan();
    let off_scale = (0..table.len()).filter(|&row| is_off_scale(row)).count();
    let x = Vec::from_iter((0..table.len()).map(|row| {
        if is_off_scale(row) {
            edge.copysign(cases[row] - controls[row])
        } else {
            x[row]
        }
    }));
    let mut shown = highest(&y, MAX_POINTS);
    shown.retain(|&row| !x[row].is_nan());
    let panel = Panel::new(
        Rect::new(60.0, 14.0, 520.0, 380.0),
        padded(shown.iter().flat_map(|&row| [x[row], -x[row]])),
        padded(y.iter().copied().chain([0.0, 1.5])),
    );
    let mut canvas = Canvas::new(600.0, 444.0);
    canvas.axes(&panel, x_title, P_TITLE);
    canvas.rule(
        (panel.x.at(0.0), panel.rect.top),
        (panel.x.at(0.0), panel.rect.bottom()),
        "#e5e5e5",
        "",
    );
    let is_called = |row: usize| table[row].q_value < CALLED_BELOW;
    for &row in shown.iter().rev() {
        let colour =
            [GREY, if x[row] > 0.0 { VERMILION } else { BLUE }][usize::from(is_called(row))];
        canvas.dot(
            panel.at(x[row], y[row]),
            if shown.len() > 600 { 2.2 } else { 3.5 },
            colour,
            Link::Feature(names[row]),
        );
    }
    let (mut labels, mut seen) = (
        Labels::within(
            panel.rect,
            shown.iter().map(|&row| panel.at(x[row], y[row])).collect(),
        ),
        HashSet::new(),
    );
    for &row in shown
        .iter()
        .filter(|&&row| is_called(row) && seen.insert(task.label(names[row])))
        .take(12)
    {
        labels.place(
            &mut canvas,
            panel.at(x[row], y[row]),
            task.label(names[row]),
            "",
            Link::Feature(names[row]),
        );
    }
    canvas.legend(
        (596.0, 22.0),
        "q < 0.05",
        &[
            Entry::dot("higher", VERMILION),
            Entry::dot("lower", BLUE),
            Entry::dot("not called", GREY),
        ],
    );
    let called = (0..table.len()).filter(|&row| is_called(row)).count();
    let at_edges = if off_scale > 0 {
        format!(" At the edges, for a mean of 0 or less in one group: {off_scale}.")
    } else {
        String::new()
    };
    let caption = format!(
        "Features with q below 0.05: {called}.{at_edges}{}",
        thinned(
            shown.len(),
            table.len(),
            "features, the best of those that have a p-value"
        )
    );
    Ok(vec![Figure::new(
        "volcano",
        "Volcano plot",
        caption,
        canvas,
    )])
}
