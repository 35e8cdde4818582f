//! The estimates as tables.

use metaboloom_analysis::icarh::model::chain::Parameter;
use metaboloom_analysis::icarh::posterior::Summary;
use metaboloom_formats::table::TableWriter;

use super::fit::Fit;
use super::prepared::Prepared;

/// A table with the columns of [`estimate`] between others.
fn with_estimates(before: &[&str], call: &str, after: &[&str]) -> TableWriter {
    let estimate = [
        "mean",
        "sd",
        "q025",
        "q975",
        call,
        "q50",
        "probability",
        "score",
    ];
    TableWriter::new(before.iter().chain(&estimate).chain(after))
}

fn estimate(table: &mut TableWriter, summary: &Summary) {
    let [lower, median, upper] = summary.quantiles;
    table
        .cell(summary.mean)
        .cell(summary.sd)
        .cell(lower)
        .cell(upper);
    table.cell(summary.excludes_zero()).cell(median);
    table.cell(summary.sign_probability).cell(score(summary));
}

fn score(summary: &Summary) -> f64 {
    summary.mean.abs() / summary.sd
}

pub fn pathways(fit: &Fit) -> TableWriter {
    let after = [
        "phi_control",
        "phi_case",
        "phi_lower",
        "phi_upper",
        "same_as",
    ];
    let mut table = with_estimates(&["pathway", "members"], "perturbed", &after);
    let difference = |at| fit.summary(Parameter::PhiDifference(at));
    let mut order = Vec::from_iter(fit.prepared.study.pathways.iter().enumerate());
    order.sort_by(|a, b| score(difference(b.0)).total_cmp(&score(difference(a.0))));
    for (at, pathway) in order {
        let names = &fit.prepared.mapped.names[at];
        table.cell(&names[0]).cell(pathway.members.len());
        estimate(&mut table, difference(at));
        for group in 0..2 {
            table.cell(fit.summary(Parameter::Phi(at, group)).quantiles[1]);
        }
        table.row(&[&pathway.lower, &pathway.upper, &names[1..].join("|")]);
    }
    table
}

pub fn effects(fit: &Fit) -> TableWriter {
    let (features, mut table) = (
        &fit.prepared.features,
        with_estimates(&["feature"], "called", &["unit"]),
    );
    for (at, name) in features.names.iter().enumerate() {
        estimate(table.cell(name), fit.summary(Parameter::Alpha(at)));
        table.row(&[&features.scales[at]]);
    }
    table
}

pub fn associations(fit: &Fit) -> TableWriter {
    let Prepared { features, omic, .. } = &fit.prepared;
    let mut table = with_estimates(&["feature", "omic_feature"], "called", &["unit"]);
    for (at, name) in features.names.iter().enumerate() {
        for (other, predictor) in omic.names.iter().enumerate() {
            estimate(
                table.cell(name).cell(predictor),
                fit.summary(Parameter::Beta(at, other)),
            );
            table.row(&[&(features.scales[at] / omic.scales[other])]);
        }
    }
    table
}

pub fn posterior(fit: &Fit) -> TableWriter {
    let header = "parameter,mean,sd,q025,q50,q975,mcse_mean,ess_bulk,ess_tail,rhat,mcse_q025,mcse_q50,mcse_q975";
    let mut table = TableWriter::new(header.split(','));
    for (&parameter, each) in fit.parameters.iter().zip(&fit.summaries) {
        table.cell(fit.name(parameter));
        let mixing = [each.mcse_mean, each.ess_bulk, each.ess_tail, each.rhat];
        for value in [
            &[each.mean, each.sd][..],
            &each.quantiles,
            &mixing,
            &each.mcse_quantiles,
        ]
        .concat()
        {
            table.cell(value);
        }
        table.end_row();
    }
    table
}

/// Single precision halves the largest table, and is far finer than the Monte Carlo error.
pub fn draws(fit: Fit) -> TableWriter {
    let names = fit.parameters.iter().map(|&parameter| fit.name(parameter));
    let mut table = TableWriter::new(["chain".into(), "draw".into()].into_iter().chain(names));
    let mut buffer = zmij::Buffer::new();
    for (at, draw) in fit.pooled.draws.columns().into_iter().enumerate() {
        table.cell(at / fit.length + 1).cell(at % fit.length + 1);
        for &value in draw {
            match (value as f32).is_normal() {
                true => table.cell(buffer.format(value as f32)),
                false => table.cell(value),
            };
        }
        table.end_row();
    }
    table
}

pub fn mapping(prepared: &Prepared) -> TableWriter {
    let mut table = TableWriter::new(["feature", "compound", "mapped", "pathways"]);
    for (at, name) in prepared.features.names.iter().enumerate() {
        let pathways = prepared.study.pathways.iter();
        let count = pathways
            .filter(|each| each.members.binary_search(&at).is_ok())
            .count();
        let compounds = Vec::from_iter(prepared.mapped.compounds[at].iter().map(String::as_str));
        table.row(&[name, &compounds.join("|"), &(count > 0), &count]);
    }
    table
}
