//! The estimates as tables.

use std::sync::Arc;

use metaboloom_data::Result;
use metaboloom_data::rows::{Cell, Named, Row, Rows, TextTable, Value};

use super::fit::Fit;
use super::model::chain::Parameter;
use super::posterior::Summary;
use super::prepared::Prepared;

/// Where a parameter lies.
#[derive(Debug, Clone, Row)]
pub struct Moments {
    /// The posterior mean.
    pub mean: f64,
    /// The standard deviation.
    pub sd: f64,
    /// The 95 % interval.
    pub q025: f64,
    /// The 95 % interval.
    pub q975: f64,
}

/// How sure the sign of a parameter is.
#[derive(Debug, Clone, Row)]
pub struct Certainty {
    /// The median.
    pub q50: f64,
    /// The probability that the sign is right.
    pub probability: f64,
    /// The size of the mean, in standard deviations.
    pub score: f64,
}

/// The controls' coupling in one pathway, less the cases'.
#[derive(Debug, Clone, Row)]
pub struct PathwayChange {
    /// The pathway.
    pub pathway: String,
    /// The number of measured members.
    pub members: usize,
    /// Of the difference.
    pub moments: Moments,
    /// Whether the interval excludes 0.
    pub perturbed: bool,
    /// Of the difference.
    pub certainty: Certainty,
    /// The median `phi` in each group.
    pub phi_control: f64,
    /// The median `phi` in each group.
    pub phi_case: f64,
    /// The range that the model allows.
    pub phi_lower: f64,
    /// The range that the model allows.
    pub phi_upper: f64,
    /// The other pathways with the same distances.
    pub same_as: String,
}

/// The treatment effect on one feature.
#[derive(Debug, Clone, Row)]
pub struct Effect {
    /// The feature.
    pub feature: String,
    /// Of the effect.
    pub moments: Moments,
    /// Whether the interval excludes 0.
    pub called: bool,
    /// Of the effect.
    pub certainty: Certainty,
    /// The factor that converts to the data's units.
    pub unit: f64,
}

/// The coefficient of one predictor in one feature.
#[derive(Debug, Clone, Row)]
pub struct Association {
    /// The feature.
    pub feature: String,
    /// The omic feature.
    pub omic_feature: String,
    /// Of the coefficient.
    pub moments: Moments,
    /// Whether the interval excludes 0.
    pub called: bool,
    /// Of the coefficient.
    pub certainty: Certainty,
    /// The factor that converts to the data's units.
    pub unit: f64,
}

/// One parameter or missing value.
#[derive(Debug, Clone, Row)]
pub struct Posterior {
    /// The parameter.
    pub parameter: String,
    /// The posterior mean.
    pub mean: f64,
    /// The standard deviation.
    pub sd: f64,
    /// The 2.5 % quantile.
    pub q025: f64,
    /// The median.
    pub q50: f64,
    /// The 97.5 % quantile.
    pub q975: f64,
    /// The Monte Carlo error of the mean.
    pub mcse_mean: f64,
    /// The effective sample sizes.
    pub ess_bulk: f64,
    /// The effective sample sizes.
    pub ess_tail: f64,
    /// Near 1 if the chains agree.
    pub rhat: f64,
    /// The Monte Carlo errors of the quantiles.
    pub mcse_q025: f64,
    /// The Monte Carlo errors of the quantiles.
    pub mcse_q50: f64,
    /// The Monte Carlo errors of the quantiles.
    pub mcse_q975: f64,
}

/// One draw.
#[derive(Debug, Clone, Row)]
pub struct Draw {
    /// The chain.
    pub chain: usize,
    /// The draw.
    pub draw: usize,
    /// One column for each parameter, in single precision.
    pub parameters: Named<Single>,
}

/// How one feature was found in the pathways.
#[derive(Debug, Clone, Row)]
pub struct Mapping {
    /// The feature.
    pub feature: String,
    /// The name that the pathways use.
    pub compound: String,
    /// Whether it is in any pathway.
    pub mapped: bool,
    /// The number of pathways.
    pub pathways: usize,
}

/// A number in single precision, which halves the largest table and is far finer than the Monte Carlo error.
#[derive(Debug, Clone, Copy)]
pub struct Single(pub f64);

impl Cell for Single {
    fn value(&self) -> Value<'_> {
        match self.0 as f32 {
            single if single.is_normal() => Value::Single(single),
            _ => Value::Number(self.0),
        }
    }

    fn parse(table: &dyn TextTable, row: usize, column: usize) -> Result<Self> {
        table.number(row, column).map(Self)
    }
}

fn estimate(summary: &Summary) -> (Moments, bool, Certainty) {
    let [q025, q50, q975] = summary.quantiles;
    let moments = Moments {
        mean: summary.mean,
        sd: summary.sd,
        q025,
        q975,
    };
    let certainty = Certainty {
        q50,
        probability: summary.sign_probability,
        score: summary.mean.abs() / summary.sd,
    };
    (moments, summary.excludes_zero(), certainty)
}

pub fn pathways(fit: &Fit) -> Rows<PathwayChange> {
    let all = fit
        .prepared
        .study
        .pathways
        .iter()
        .zip(&fit.prepared.mapped.names);
    let mut table = Rows::from_iter(all.enumerate().map(|(at, (pathway, names))| {
        let (moments, perturbed, certainty) = estimate(fit.summary(Parameter::PhiDifference(at)));
        let [phi_control, phi_case] =
            [0, 1].map(|group| fit.summary(Parameter::Phi(at, group)).quantiles[1]);
        PathwayChange {
            pathway: names[0].clone(),
            members: pathway.members.len(),
            moments,
            perturbed,
            certainty,
            phi_control,
            phi_case,
            phi_lower: pathway.lower,
            phi_upper: pathway.upper,
            same_as: names[1..].join("|"),
        }
    }));
    table.sort_by(|a, b| b.certainty.score.total_cmp(&a.certainty.score));
    table
}

pub fn effects(fit: &Fit) -> Rows<Effect> {
    let features = &fit.prepared.features;
    Rows::from_iter(features.names.iter().enumerate().map(|(at, name)| {
        let (moments, called, certainty) = estimate(fit.summary(Parameter::Alpha(at)));
        Effect {
            feature: name.clone(),
            moments,
            called,
            certainty,
            unit: features.scales[at],
        }
    }))
}

pub fn associations(fit: &Fit) -> Rows<Association> {
    let (Prepared { features, omic, .. }, mut table) = (&fit.prepared, Rows::default());
    for (at, name) in features.names.iter().enumerate() {
        for (other, predictor) in omic.names.iter().enumerate() {
            let (moments, called, certainty) = estimate(fit.summary(Parameter::Beta(at, other)));
            table.push(Association {
                feature: name.clone(),
                omic_feature: predictor.clone(),
                moments,
                called,
                certainty,
                unit: features.scales[at] / omic.scales[other],
            });
        }
    }
    table
}

pub fn posterior(fit: &Fit) -> Rows<Posterior> {
    Rows::from_iter(
        fit.parameters
            .iter()
            .zip(&fit.summaries)
            .map(|(&parameter, each)| {
                let ([q025, q50, q975], [mcse_q025, mcse_q50, mcse_q975]) =
                    (each.quantiles, each.mcse_quantiles);
                Posterior {
                    parameter: fit.name(parameter),
                    mean: each.mean,
                    sd: each.sd,
                    q025,
                    q50,
                    q975,
                    mcse_mean: each.mcse_mean,
                    ess_bulk: each.ess_bulk,
                    ess_tail: each.ess_tail,
                    rhat: each.rhat,
                    mcse_q025,
                    mcse_q50,
                    mcse_q975,
                }
            }),
    )
}

pub fn draws(fit: &Fit) -> Rows<Draw> {
    let names = Arc::from_iter(fit.parameters.iter().map(|&parameter| fit.name(parameter)));
    Rows::from_iter(
        fit.pooled
            .draws
            .columns()
            .into_iter()
            .enumerate()
            .map(|(at, values)| Draw {
                chain: at / fit.length + 1,
                draw: at % fit.length + 1,
                parameters: Named {
                    names: Arc::clone(&names),
                    cells: values.iter().copied().map(Single).collect(),
                },
            }),
    )
}

pub fn mapping(prepared: &Prepared) -> Rows<Mapping> {
    Rows::from_iter(
        prepared
            .features
            .names
            .iter()
            .enumerate()
            .map(|(at, name)| {
                let pathways = prepared
                    .study
                    .pathways
                    .iter()
                    .filter(|each| each.members.binary_search(&at).is_ok())
                    .count();
                let compounds =
                    Vec::from_iter(prepared.mapped.compounds[at].iter().map(String::as_str));
                Mapping {
                    feature: name.clone(),
                    compound: compounds.join("|"),
                    mapped: pathways > 0,
                    pathways,
                }
            }),
    )
}
