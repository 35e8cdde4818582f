//! Which reactions carry most, and which the data do not determine.

use metaboloom_data::Result;
use metaboloom_plot::highest;

use super::Outputs;
use crate::Finished;
use crate::findings::{Finding, MAX_NAMED, Phrase, Topic, amount};
use crate::numerics::moments::mean;
use crate::study::units::unit;

pub fn of(task: &dyn Finished) -> Result<Vec<Finding>> {
    let (fluxes, reactions) = (
        task.output(Outputs::FLUXES)?,
        task.output(Outputs::REACTIONS)?,
    );
    let features = fluxes.features();
    let means = Vec::from_iter((0..features.len()).map(|at| {
        mean(
            fluxes
                .row(at)
                .iter()
                .copied()
                .filter(|flux| flux.is_finite()),
        )
    }));
    let order = highest(
        &Vec::from_iter(means.iter().map(|flux| flux.abs())),
        usize::MAX,
    );
    let items = order.iter().map(|&at| {
        Phrase::feature(task, &features.names()[at])
            .with(amount(means[at], unit(features, at).unwrap_or_default()))
    });
    let largest = Finding::new(
        Topic::Rates,
        "The largest fluxes, as means over all samples, are ",
    )
    .list(items, MAX_NAMED);
    let mut findings = Vec::from_iter((!order.is_empty()).then(|| {
        largest
            .then(".")
            .figure("fluxes")
            .table(Outputs::FLUXES.name)
    }));
    let open = Vec::from_iter(
        reactions
            .iter()
            .filter(|row| !row.determined)
            .map(|row| Phrase::plain(&row.reaction).with("")),
    );
    if !open.is_empty() {
        findings.push(
            Finding::new(
                Topic::Doubt,
                "The measured compounds do not determine the flux of ",
            )
            .list(open.into_iter(), MAX_NAMED)
            .then(".")
            .table(Outputs::REACTIONS.name),
        );
    }
    Ok(findings)
}
