//! The scores of the curves, the share of variance, and what each harmonic does to the mean.

use std::collections::HashMap;

use metaboloom_data::{Features, Result, Samples};
use metaboloom_plot::colours::{BLUE, Colouring, GREY, VERMILION};
use metaboloom_plot::{Canvas, DASHED, Entry, Figure, Link, Panel, Path, Swatch, padded};

use super::{Align, Fpca, Inputs, Of, Outputs, Variance};
use crate::cluster::{self, Cluster};
use crate::figures::components::{component_title, scatter, shares};
use crate::{Analysis, Finished};

pub fn draw(step: &Fpca, task: &dyn Finished) -> Result<Vec<Figure>> {
    let (scores, variance) = (
        task.output(Outputs::SCORES)?,
        task.output(Outputs::VARIANCE)?,
    );
    let features: Features = task.input(Inputs::FROM.read_as())?;
    let samples: Samples = task.input(Inputs::FROM.read_as())?;
    let (names, index) = (
        Vec::from_iter(scores.iter().map(|row| &*row.feature)),
        features.index(),
    );
    let experiments = Vec::from_iter(scores.iter().map(|row| &*row.experiment));
    let mut columns = vec![
        (
            "condition".into(),
            scores.iter().map(|row| &*row.condition).collect(),
        ),
        ("experiment".into(), experiments.clone()),
    ];
    columns.push((
        "compound".into(),
        names
            .iter()
            .map(|name| task.compounds().get(*name).map_or("", String::as_str))
            .collect(),
    ));
    let others = task.others();
    let clusterings = others
        .iter()
        .filter(|other| other.kind() == Cluster::NAME)
        .filter_map(|other| Some((other.name(), other.output(cluster::Outputs::CLUSTERS).ok()?)));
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
            experiments
                .iter()
                .map(|name| first_samples.get(name).map_or("", |&at| cells[at].as_str()))
                .collect(),
        ));
    }
    let links = Vec::from_iter(names.iter().map(|name| Link::Feature(name)));
    let points = Vec::from_iter(scores.iter().map(|row| &row.pc[..]));
    let proportions = Vec::from_iter(variance.iter().map(|row| row.proportion));
    let colouring = |name: &str, cells: &[&str]| match clusterings
        .iter()
        .find(|(step, _)| name.strip_prefix("cluster of ") == Some(step))
    {
        Some((_, clusters)) => Colouring::by_levels(
            cells,
            &Vec::from_iter(clusters.clusters().iter().map(|(name, _)| name.as_str())),
        ),
        None if name == "condition" => task.by_condition(cells),
        None if name == "compound" => Colouring::by_levels(cells, &task.compounds_by_colour()),
        None => Colouring::of(cells),
    };
    Ok(vec![
        scatter(&colouring, &points, &proportions, columns, &links, "curves"),
        shares(&proportions),
        harmonics(step, task, &variance, &proportions)?,
    ])
}

fn harmonics(
    step: &Fpca,
    task: &dyn Finished,
    variance: &[Variance],
    proportions: &[f64],
) -> Result<Figure> {
    let table = task.output(Outputs::HARMONICS)?;
    let x_title = if step.align == Align::Stretch {
        "Time (samples)".into()
    } else {
        task.time_title()
    };
    let noun = if step.of == Of::Rates {
        "rate"
    } else {
        "value"
    };
    let y_title = if step.standardise {
        format!("Standardised {noun}")
    } else {
        noun[..1].to_uppercase() + &noun[1..]
    };
    let (times, mean): (Vec<f64>, Vec<f64>) = table.iter().map(|row| (row.time, row.mean)).unzip();
    let (mut canvas, places) = Canvas::with_grid(variance.len().min(6), (200.0, 150.0), 3);
    for (component, place) in places.into_iter().enumerate() {
        let size = variance[component].eigenvalue.sqrt();
        let [plus, minus] = [1.0, -1.0].map(|sign| {
            Vec::from_iter(
                table
                    .iter()
                    .map(|row| row.mean + sign * size * row.pc[component]),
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
        canvas.panel_title(place, &component_title(proportions, component), Link::None);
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
