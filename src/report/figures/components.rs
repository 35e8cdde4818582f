//! `fpca` and `pca`: scores, the share of variance, and what each harmonic does to the mean.

use std::collections::{HashMap, HashSet};

use metaboloom_data::{Clusters, Features, Result, Samples};
use metaboloom_formats::table::Table;
use metaboloom_plot::colours::{BLUE, Colouring, GREY, VERMILION};
use metaboloom_plot::{
    Anchor, Canvas, DASHED, Entry, Figure, INK, Link, Panel, Path, Rect, Swatch, padded, spread,
    thinned,
};

use super::time_title;
use crate::report::results::{Done, Results, numbers, texts};

const MAX_POINTS: usize = 4000;
const MAX_COLOURINGS: usize = 16;

/// A name, and a cell for each row of the scores.
type Column<'a> = (String, Vec<&'a str>);

pub(super) fn of_curves(done: Done, results: &Results) -> Result<Vec<Figure>> {
    let (scores, variance, features): (Table, Table, Features) = (
        done.table("scores")?,
        done.table("variance")?,
        done.input("from")?,
    );
    let samples: Samples = done.input("from")?;
    let (names, index) = (texts(&scores, "feature"), features.index());
    let mut columns = Vec::from_iter(
        ["condition", "experiment"].map(|name| (name.to_owned(), texts(&scores, name))),
    );
    columns.push((
        "compound".into(),
        names
            .iter()
            .map(|name| results.compounds.get(*name).map_or("", String::as_str))
            .collect(),
    ));
    let clusterings = results
        .shown()
        .filter(|other| &*other.task.kind == "cluster")
        .filter_map(|other| Some((other.name(), other.output::<Clusters>("clusters").ok()?)));
    let clusterings = Vec::from_iter(clusterings.take(4));
    for (step, clusters) in &clusterings {
        let (index, labels) = (clusters.features().index(), clusters.labels());
        let cluster = |name: &&str| {
            index
                .get(name)
                .and_then(|&at| labels[at])
                .map_or("", |label| clusters.clusters()[label].0.as_str())
        };
        columns.push((
            format!("cluster of {step}"),
            names.iter().map(cluster).collect(),
        ));
    }
    for (name, cells) in features.attributes().columns() {
        columns.push((
            name.into(),
            names
                .iter()
                .map(|name| index.get(name).map_or("", |&at| cells[at].as_str()))
                .collect(),
        ));
    }
    let first_samples = HashMap::<&str, usize>::from_iter(
        samples
            .experiments()
            .iter()
            .map(|each| (each.name.as_str(), each.samples.start)),
    );
    for (name, cells) in samples.attributes().columns() {
        columns.push((
            name.into(),
            texts(&scores, "experiment")
                .iter()
                .map(|name| first_samples.get(name).map_or("", |&at| cells[at].as_str()))
                .collect(),
        ));
    }
    let links = Vec::from_iter(names.iter().map(|name| Link::Feature(name)));
    Ok(vec![
        scatter(&scores, &variance, columns, &links, "curves"),
        shares(&variance),
        harmonics(done, &variance)?,
    ])
}

pub(super) fn of_samples(done: Done) -> Result<Vec<Figure>> {
    let (scores, variance) = (done.table("scores")?, done.table("variance")?);
    let is_score = |name: &str| {
        name == "sample"
            || name
                .strip_prefix("pc")
                .is_some_and(|rest| rest.parse::<u32>().is_ok())
    };
    let mut columns = Vec::from_iter(
        scores
            .header()
            .iter()
            .filter(|name| !is_score(name))
            .map(|name| (name.clone(), texts(&scores, name))),
    );
    columns.sort_by_key(|(name, _)| {
        ["condition", "role", "batch", "time"]
            .iter()
            .position(|first| first == name)
            .unwrap_or(usize::MAX)
    });
    let links = Vec::from_iter(texts(&scores, "sample").into_iter().map(Link::Tip));
    Ok(vec![
        scatter(&scores, &variance, columns, &links, "samples"),
        shares(&variance),
    ])
}

fn component_title(variance: &Table, component: usize) -> String {
    let share = numbers(variance, "proportion").get(component).copied();
    share.map_or(String::new(), |share| {
        format!(
            "PC{} ({:.1} % of the variance)",
            component + 1,
            100.0 * share
        )
    })
}

/// Each point holds its colour under every colouring, and each colouring's legend is there but hidden.
fn scatter(
    scores: &Table,
    variance: &Table,
    mut columns: Vec<Column>,
    links: &[Link],
    noun: &str,
) -> Figure {
    let (mut seen, count) = (HashSet::new(), scores.row_count());
    columns.retain(|(name, cells)| {
        cells.iter().any(|cell| *cell != cells[0]) && seen.insert(name.clone())
    });
    columns.truncate(MAX_COLOURINGS);
    let colourings = Vec::from_iter(columns.iter().map(|(_, cells)| Colouring::of(cells)));
    let x = numbers(scores, "pc1");
    let (y, y_title) = match scores.find("pc2") {
        Some(_) => (numbers(scores, "pc2"), component_title(variance, 1)),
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
    canvas.axes(&panel, &component_title(variance, 0), &y_title);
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

fn shares(variance: &Table) -> Figure {
    let shares = Vec::from_iter(
        numbers(variance, "proportion")
            .into_iter()
            .take(10)
            .map(|share| 100.0 * share),
    );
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

fn harmonics(done: Done, variance: &Table) -> Result<Figure> {
    let (table, parameters) = (done.table("harmonics")?, &done.task.parameters);
    let x_title = if parameters["align"] == "stretch" {
        "Time (samples)".into()
    } else {
        time_title(done.time_unit("from"))
    };
    let noun = if parameters["of"] == "rates" {
        "rate"
    } else {
        "value"
    };
    let y_title = if parameters["standardise"] == true {
        format!("Standardised {noun}")
    } else {
        noun[..1].to_uppercase() + &noun[1..]
    };
    let (times, mean, eigenvalues) = (
        numbers(&table, "time"),
        numbers(&table, "mean"),
        numbers(variance, "eigenvalue"),
    );
    let (mut canvas, places) = Canvas::with_grid(eigenvalues.len().min(6), (200.0, 150.0), 3);
    for (component, place) in places.into_iter().enumerate() {
        let harmonic = numbers(&table, &format!("pc{}", component + 1));
        let [plus, minus] = [1.0, -1.0].map(|sign| {
            Vec::from_iter(
                mean.iter()
                    .zip(&harmonic)
                    .map(|(mean, part)| mean + sign * eigenvalues[component].sqrt() * part),
            )
        });
        let panel = Panel::new(
            place,
            padded(times.iter().copied()),
            padded(plus.iter().chain(&minus).copied()),
        );
        for (values, colour, style) in [
            (&mean, GREY, ""),
            (&plus, VERMILION, ""),
            (&minus, BLUE, DASHED),
        ] {
            canvas.stroke(
                &Path::through(panel.points(&times, values)),
                colour,
                1.8,
                style,
                Link::None,
            );
        }
        canvas.axes(
            &panel,
            &x_title,
            if component % 3 == 0 { &y_title } else { "" },
        );
        canvas.panel_title(place, &component_title(variance, component), Link::None);
    }
    canvas.legend(
        (canvas.width - 4.0, 15.0),
        "Curve",
        &[
            Entry::line("mean", GREY),
            Entry::line("plus", VERMILION),
            Entry::new("minus", Swatch::Line(BLUE, DASHED)),
        ],
    );
    Ok(Figure::new(
        "harmonics",
        "Harmonics",
        "The mean curve, plus and minus each harmonic times the standard deviation of its scores.",
        canvas,
    ))
}
