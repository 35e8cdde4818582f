//! The curves of all compounds, and for each the fit around its multiplets.

use metaboloom_data::text::{count, path_component, rounded};
use metaboloom_data::{Result, Series};
use metaboloom_plot::colours;
use metaboloom_plot::{
    Canvas, Choice, Entry, Figure, Link, Panel, Path, Rect, extent, highest, thinned,
};

use super::{CompoundEvidence, FitPoint, Outputs};
use crate::Finished;
use crate::figures::courses::Courses;
use crate::figures::value_title;

const MAX_COMPOUNDS: usize = 80;
const COLUMNS: usize = 4;

pub fn draw(task: &dyn Finished) -> Result<Vec<Figure>> {
    let Some(series) = task.output(Outputs::SERIES)? else {
        return Ok(Vec::new());
    };
    let names = series.features().names();
    let mut shown = highest(
        &Vec::from_iter(
            (0..names.len()).map(|feature| extent(series.row(feature).iter().copied()).1),
        ),
        MAX_COMPOUNDS,
    );
    let caption = format!(
        "Bands are 95 % intervals. A name with a question mark is doubtful: look at its fit.{}",
        thinned(
            shown.len(),
            names.len(),
            "compounds, the most abundant first"
        )
    );
    let mut figures = vec![Figure::new(
        "compounds",
        "Compounds",
        caption,
        Courses {
            series: &series,
            points: None,
        }
        .grid(task, &shown, &amount_title(&series)),
    )];
    if let Some(shares) = task.output(Outputs::ENRICHMENT)? {
        let all = Vec::from_iter(0..shares.features().len().min(MAX_COMPOUNDS));
        figures.push(Figure::new(
            "enrichment",
            "13C enrichment",
            "The share of each compound in which every carbon is 13C.",
            Courses {
                series: &shares,
                points: None,
            }
            .grid(task, &all, "Labelled share"),
        ));
    }
    let (Some(compounds), Some(fits)) = (
        task.output(Outputs::COMPOUNDS)?,
        task.output(Outputs::FITS)?,
    ) else {
        return Ok(figures);
    };
    shown.sort_by_key(|&feature| names[feature].to_lowercase());
    for feature in shown {
        let evidence = compounds.iter().find(|row| row.compound == names[feature]);
        let points = fits
            .chunk_by(|a, b| a.compound == b.compound)
            .find(|run| *run[0].compound == names[feature]);
        figures.extend(
            evidence
                .zip(points)
                .map(|(evidence, points)| fit(task, &series, feature, evidence, points)),
        );
    }
    Ok(figures)
}

fn amount_title(series: &Series) -> String {
    match series.features().attributes().column("unit") {
        Some(_) => value_title(series),
        None => "Area per nucleus (a.u.)".into(),
    }
}

fn fit(
    task: &dyn Finished,
    series: &Series,
    feature: usize,
    evidence: &CompoundEvidence,
    points: &[FitPoint],
) -> Figure {
    let (label, ranges) = (
        task.label(&evidence.compound),
        Vec::from_iter(points.chunk_by(|a, b| a.range == b.range)),
    );
    let (mut canvas, places) = Canvas::with_grid(1 + ranges.len(), (170.0, 130.0), COLUMNS);
    Courses {
        series,
        points: None,
    }
    .panel(task, &mut canvas, places[0], feature, &amount_title(series));
    canvas.panel_title(places[0], label, Link::Feature(&evidence.compound));
    for (points, &place) in ranges.iter().zip(&places[1..]) {
        multiplet(
            &mut canvas,
            Rect::new(
                place.left - 40.0,
                place.top,
                place.width + 50.0,
                place.height,
            ),
            points,
        );
    }
    let entries = [
        ("Spectrum", colours::GREY),
        ("All compounds", metaboloom_plot::INK),
        ("This compound", colours::BLUE),
        ("Residual", colours::VERMILION),
    ];
    canvas.legend(
        (canvas.width - 4.0, 15.0),
        "",
        &entries.map(|(label, colour)| Entry::line(label, colour)),
    );

    let mut caption = format!(
        "Probability {:.2}, with {} of {} standing clear. Shown in {} at time {}; taller neighbours are cut off.",
        evidence.probability.min(0.99),
        evidence.clear.unwrap_or_default(),
        count(evidence.multiplets.unwrap_or_default(), "multiplet"),
        evidence.experiment,
        rounded(evidence.time.unwrap_or_default())
    );
    if !evidence.ties.is_empty() {
        caption += &format!(
            " These fit the same lines about as well: {}.",
            evidence.ties.replace('|', ", ")
        );
    }
    if evidence.unchecked {
        caption += " Its signature was not checked against a measured spectrum.";
    }
    Figure {
        choice: Some(Choice {
            label: label.into(),
            group: None,
        }),
        ..Figure::new(
            format!("fit-{}", path_component(&evidence.compound)),
            format!("Fit of {label}"),
            caption,
            canvas,
        )
    }
}

/// The residual is drawn under the rest.
fn multiplet(canvas: &mut Canvas, place: Rect, points: &[FitPoint]) {
    let top = |of: fn(&FitPoint) -> f64| points.iter().map(of).fold(0.0, f64::max);
    let top = (1.08 * top(|point| point.spectrum.max(point.fit)))
        .min(4.0 * top(|point| point.own))
        .max(f64::MIN_POSITIVE);
    let panel = Panel::new(
        place,
        (points[points.len() - 1].ppm, points[0].ppm),
        (-0.45 * top, top),
    );
    canvas.zoomable(&panel, |canvas| {
        let mut line = |colour: &str, width: f64, of: &dyn Fn(&FitPoint) -> f64| {
            let points = Vec::from_iter(points.iter().map(|point| panel.at(point.ppm, of(point))));
            canvas.stroke(
                &Path::through(Path::simplified(&points, 0.2)),
                colour,
                width,
                "",
                Link::None,
            );
        };
        line(colours::GREY, 2.6, &|point| point.spectrum);
        line(colours::VERMILION, 0.8, &|point| {
            point.spectrum - point.fit - 0.25 * top
        });
        line(metaboloom_plot::INK, 0.7, &|point| point.fit);
        line(colours::BLUE, 1.2, &|point| point.own);
    });
    canvas.x_axis(&panel, "ppm");
}
