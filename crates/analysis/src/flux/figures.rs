//! The fluxes, the concentrations that they give, and the conserved totals.

use metaboloom_data::Result;
use metaboloom_plot::{Figure, thinned};

use super::{Inputs, Outputs};
use crate::Finished;
use crate::figures::courses::Courses;
use crate::study::units::{titled, unit};

const MAX_PANELS: usize = 24;

pub fn draw(task: &dyn Finished) -> Result<Vec<Figure>> {
    let (measured, fluxes, fit, balance) = (
        task.input(Inputs::FROM)?,
        task.output(Outputs::FLUXES)?,
        task.output(Outputs::FIT)?,
        task.output(Outputs::BALANCE)?,
    );
    let all = [
        (
            "fluxes",
            "Fluxes",
            "Flux",
            "Bands are 95 % intervals.",
            Some(&fluxes),
            None,
        ),
        (
            "fit",
            "Fit of the concentrations",
            "Concentration",
            "Points are measured, and lines follow from the fluxes.",
            Some(&fit),
            Some(&measured),
        ),
        (
            "balance",
            "Conserved totals",
            "Total",
            "Each should be flat. A drift means a missing product, or a compound whose scale is off.",
            balance.as_ref(),
            None,
        ),
    ];
    let figures = all
        .into_iter()
        .filter_map(|(name, title, noun, caption, series, points)| {
            let (series, count) = series.map(|series| (series, series.features().len()))?;
            let shown = Vec::from_iter(0..count.min(MAX_PANELS));
            let canvas = Courses { series, points }.grid(
                task,
                &shown,
                &titled(noun, unit(series.features(), 0).unwrap_or_default()),
            );
            Some(Figure::new(
                name,
                title,
                format!("{caption}{}", thinned(shown.len(), count, "curves")),
                canvas,
            ))
        });
    Ok(figures.collect())
}
