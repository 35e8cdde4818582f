//! What rises and falls, and what does so fastest.

use metaboloom_data::{Layer, Result, Series};
use metaboloom_plot::highest;

use super::{Inputs, Outputs};
use crate::Finished;
use crate::findings::{Finding, Phrase, Topic, amount, brief, trends, within};
use crate::numerics::order::median_of;
use crate::study::units::per_time;

pub fn of(task: &dyn Finished) -> Result<Vec<Finding>> {
    let mut findings = trends::of(task, &task.input(Inputs::FROM)?);
    findings = findings
        .into_iter()
        .map(|finding| finding.figure("curves"))
        .collect();
    findings.extend(fastest(task, &task.output(Outputs::CURVES)?));
    Ok(findings)
}

/// Rates compare only on one scale. A condition's is the median of its experiments' steepest slopes that are surely not 0.
fn fastest(task: &dyn Finished, curves: &Series) -> Option<Finding> {
    if !trends::is_on_one_scale(task, curves) {
        return None;
    }
    let unit = per_time(trends::shared_unit(curves), curves.time_unit);
    let (rates, lower, upper) = (
        curves.layer(Layer::Rate)?,
        curves.layer(Layer::RateLower)?,
        curves.layer(Layer::RateUpper)?,
    );
    let (conditions, numbers) = (
        curves.samples().conditions(),
        curves.samples().condition_numbers(),
    );
    let mut samples = vec![Vec::new(); conditions.len()];
    curves
        .experiments()
        .iter()
        .zip(numbers)
        .for_each(|(each, condition)| samples[condition].push(each.samples.clone()));
    let mut finding = Finding::new(Topic::Rates, "");
    for (sign, title) in [(-1.0, "Fastest fall: "), (1.0, "Fastest rise: ")] {
        let steepest = |feature: usize, samples: &std::ops::Range<usize>| {
            let sure = samples
                .clone()
                .filter(|&at| lower[(feature, at)] * upper[(feature, at)] > 0.0);
            sure.map(|at| sign * rates[(feature, at)])
                .fold(0.0, f64::max)
        };
        let best = |own: &Vec<_>| {
            let typical =
                Vec::from_iter((0..curves.features().len()).map(|feature| {
                    median_of(own.iter().map(|samples| steepest(feature, samples)))
                }));
            let feature = *highest(&typical, 1).first()?;
            (typical[feature] > 0.0).then_some((feature, typical[feature]))
        };
        let mut all = Vec::from_iter(
            conditions
                .iter()
                .zip(&samples)
                .filter_map(|(condition, own)| Some((condition, best(own)?))),
        );
        all.sort_by(|left, right| right.1.1.total_cmp(&left.1.1));
        all.truncate(2);
        if !all.is_empty() {
            let detail = |&(condition, (feature, rate)): &(&&str, (usize, f64))| {
                let top = curves
                    .row(feature)
                    .iter()
                    .fold(0.0_f64, |top, value| top.max(value.abs()));
                let per = curves
                    .time_unit
                    .map_or("unit of time", |unit| unit.symbol());
                let size = if unit.is_empty() {
                    format!(
                        "{} % of its highest level per {per}",
                        brief(100.0 * rate / top)
                    )
                } else {
                    amount(rate, &unit)
                };
                size + &within(condition)
            };
            let items = all
                .chunk_by(|left, right| left.1.0 == right.1.0)
                .map(|same| {
                    Phrase::feature(task, &curves.features().names()[same[0].1.0])
                        .with(Vec::from_iter(same.iter().map(detail)).join(", "))
                });
            let items = Vec::from_iter(items).into_iter();
            let space = if finding.phrases.len() > 1 { " " } else { "" };
            finding = finding
                .then(format!("{space}{title}"))
                .list(items, 2)
                .then(".");
        }
    }
    (finding.phrases.len() > 1).then(|| finding.figure("rates").table(Outputs::CURVES.name))
}
