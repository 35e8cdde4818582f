//! The rates by condition, and each culture's data, fit and phase.

use metaboloom_data::text::{path_component, rounded};
use metaboloom_data::{Experiment, Result, Series};
use metaboloom_plot::colours::{BLUE, GREY};
use metaboloom_plot::intervals::{self, Interval};
use metaboloom_plot::{
    Canvas, Choice, Figure, INK, Link, Panel, Path, Rect, padded, spread, thinned,
};

use super::tables::GROWTH_RATE;
use super::{FitPoint, Growth, GrowthRate, Inputs, Outputs, Pooled};
use crate::Finished;
use crate::figures::time_title;
use crate::study::units::{find_feature, split_unit, titled, unit};

const MAX_CULTURES: usize = 48;
const MAX_FEATURES: usize = 12;
const MAX_ROWS: usize = 60;

pub fn draw(step: &Growth, task: &dyn Finished) -> Result<Vec<Figure>> {
    let (series, pooled) = (task.input(Inputs::FROM)?, task.output(Outputs::CONDITIONS)?);
    let (growth, fits) = (task.output(Outputs::GROWTH)?, task.output(Outputs::FITS)?);
    let mut figures = Vec::from_iter(
        [(GROWTH_RATE, "Growth rate"), ("rate", "Specific rate")]
            .into_iter()
            .filter_map(|(measure, title)| by_condition(&pooled, measure, title)),
    );
    let biomass = find_feature(series.features(), "biomass", &step.biomass)?;
    let others = (0..series.features().len()).filter(|&feature| feature != biomass);
    let features = Vec::from_iter([biomass].into_iter().chain(others).take(MAX_FEATURES));
    // Those that failed are the first to look at.
    let failed = (0..growth.len()).filter(|&at| !growth[at].problem.is_empty());
    let shown =
        indexmap::IndexSet::<usize>::from_iter(failed.chain(spread(growth.len(), MAX_CULTURES)));
    for row in shown.into_iter().take(MAX_CULTURES).map(|at| &growth[at]) {
        let experiment = series
            .experiments()
            .iter()
            .find(|each| each.name == row.experiment);
        let own = fits
            .chunk_by(|a, b| a.experiment == b.experiment)
            .find(|run| run[0].experiment == row.experiment);
        figures.extend(experiment.map(|experiment| {
            culture(&series, &features, experiment, row, own.unwrap_or_default())
        }));
    }
    Ok(figures)
}

fn by_condition(pooled: &[Pooled], measure: &str, title: &str) -> Option<Figure> {
    let rows = Vec::from_iter(pooled.iter().filter(|row| row.measure == measure));
    let shared_unit = rows
        .iter()
        .all(|row| row.unit == rows[0].unit)
        .then_some(&*rows.first()?.unit);
    let is_growth = measure == GROWTH_RATE;
    let all = Vec::from_iter(rows.iter().take(MAX_ROWS).map(|row| {
        let condition = if row.condition.is_empty() {
            "all"
        } else {
            &row.condition
        };
        Interval {
            row: condition,
            link: Link::None,
            kind: if is_growth {
                "µ"
            } else {
                split_unit(&row.feature).0
            },
            estimate: row.value,
            bounds: (row.lower, row.upper),
        }
    }));
    let caption = format!(
        "Means over the cultures of each condition, with 95 % intervals.{}{}",
        if is_growth {
            ""
        } else {
            " Uptake is negative."
        },
        thinned(all.len(), rows.len(), "values")
    );
    Some(Figure::new(
        measure.replace('_', "-"),
        title,
        caption,
        intervals::draw(&all, &titled(title, shared_unit.unwrap_or_default()), ""),
    ))
}

fn culture(
    series: &Series,
    features: &[usize],
    experiment: &Experiment,
    growth: &GrowthRate,
    fits: &[FitPoint],
) -> Figure {
    let times = &series.samples().times().unwrap_or_default()[experiment.samples.clone()];
    let (mut canvas, places) = Canvas::with_grid(features.len(), (170.0, 120.0), 3);
    for (&feature, place) in features.iter().zip(places) {
        let (name, values) = (
            &series.features().names()[feature],
            series.curve(feature, experiment),
        );
        let fitted = Vec::from_iter(fits.iter().filter(|point| point.feature == *name));
        let panel = Panel::new(
            place,
            padded(times.iter().copied()),
            padded(
                values
                    .iter()
                    .copied()
                    .chain(fitted.iter().map(|point| point.value))
                    .chain([0.0]),
            ),
        );
        if growth.problem.is_empty() {
            let [left, right] = [growth.start, growth.end].map(|time| panel.x.at(time));
            canvas.rect(
                Rect::new(left, place.top, right - left, place.height),
                "#e8f1f8",
                "",
                Link::None,
            );
        }
        canvas.stroke(
            &Path::through(fitted.iter().map(|point| panel.at(point.time, point.value))),
            BLUE,
            1.4,
            "",
            Link::None,
        );
        for (&time, &value) in times.iter().zip(values).filter(|point| !point.1.is_nan()) {
            let is_fitted = fitted
                .last()
                .is_some_and(|last| time <= last.time + 1e-9 * (last.time - times[0]));
            canvas.dot(
                panel.at(time, value),
                2.4,
                if is_fitted { INK } else { GREY },
                Link::None,
            );
        }
        canvas.axes(
            &panel,
            &time_title(series.time_unit),
            unit(series.features(), feature).unwrap_or_default(),
        );
        canvas.panel_title(place, split_unit(name).0, Link::Feature(name));
    }
    let caption = match &*growth.problem {
        "" => {
            let [rate, lower, upper] =
                [growth.growth_rate, growth.lower, growth.upper].map(rounded);
            format!(
                "µ = {rate} ({lower} to {upper}){}. The exponential phase is shaded, and grey points were not fitted.",
                growth.unit.trim_start_matches('1')
            )
        }
        problem => format!("No rates: {problem}."),
    };
    let caption = caption + &thinned(features.len(), series.features().len(), "features");
    Figure {
        choice: Some(Choice {
            label: experiment.name.clone(),
            group: None,
        }),
        ..Figure::new(
            format!("fit-{}", path_component(&experiment.name)),
            format!("Culture {}", experiment.name),
            caption,
            canvas,
        )
    }
}
