//! The checks of a fit as tables, and the warnings that they give.

use std::sync::Arc;

use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::{count, listed_up_to, quoted, rounded};
use metaboloom_data::{Problem, Result};

use super::fit::Fit;
use crate::icarh::model::chain::Parameter;
use crate::icarh::model::checks::{Correlations, normal_quantiles, waic};
use crate::icarh::model::shrunk_share;
use crate::icarh::posterior::Summary;
use crate::numerics::moments::{correlation, mean};

/// The limits of Vehtari et al. (2021).
const MAX_RHAT: f64 = 1.01;
const MIN_ESS: f64 = 400.0;
/// A quantile plot with a lower correlation bends visibly.
const STRAIGHT: f64 = 0.98;
const QQ_POINTS: usize = 1000;

/// One check of the fit.
#[derive(Debug, Clone, Row)]
pub struct Check {
    /// The check.
    pub check: String,
    /// The value.
    pub value: f64,
}

/// How well the model predicts.
#[derive(Debug, Clone, Row)]
pub struct Waic {
    /// The information criterion; lower is better.
    pub waic: f64,
    /// The standard error.
    pub standard_error: f64,
    /// The log pointwise predictive density.
    pub lppd: f64,
    /// The effective number of parameters.
    pub p_waic: f64,
}

/// One point of a Q-Q plot.
#[derive(Debug, Clone, Row)]
pub struct QuantilePoint {
    /// The condition.
    pub group: String,
    /// The quantile of a normal distribution.
    pub expected: f64,
    /// The standardised residual.
    pub observed: f64,
}

/// Two features.
#[derive(Debug, Clone, Row)]
pub struct FeaturePair {
    /// The two features.
    pub feature_a: Arc<str>,
    /// The two features.
    pub feature_b: Arc<str>,
    /// Whether they share a pathway.
    pub within: bool,
    /// The correlation of their residuals in each group.
    pub correlation_control: f64,
    /// The correlation of their residuals in each group.
    pub correlation_case: f64,
    /// The mean error in their predicted covariance.
    pub mad: f64,
}

/// A feature in a pathway. Its correlations are signed as that among the other members.
#[derive(Debug, Clone, Row)]
pub struct Member {
    /// The pathway.
    pub pathway: String,
    /// The feature.
    pub feature: String,
    /// The mean correlation with other members.
    pub within: f64,
    /// The mean correlation with non-members.
    pub between: f64,
    /// Whether `within` is no higher than `between`.
    pub misassigned: Option<bool>,
}

pub struct Checker<'a> {
    fit: &'a Fit,
    checks: Rows<Check>,
    warnings: &'a mut Vec<Problem>,
}

impl<'a> Checker<'a> {
    pub fn new(fit: &'a Fit, warnings: &'a mut Vec<Problem>) -> Self {
        Self {
            fit,
            checks: Rows::default(),
            warnings,
        }
    }

    pub fn finish(mut self, tau: f64) -> Rows<Check> {
        if !self.fit.prepared.omic.names.is_empty() {
            self.note("tau", tau);
            self.note("expected_shrunk_share", shrunk_share(tau));
        }
        self.checks
    }

    fn note(&mut self, check: &str, value: f64) {
        self.checks.push(Check {
            check: check.into(),
            value,
        });
    }

    pub fn convergence(&mut self) {
        let fit = self.fit;
        let all = |figure: fn(&Summary) -> f64| fit.summaries.iter().map(figure);
        let rhat = all(|each| each.rhat).fold(f64::NAN, f64::max);
        let bulk = all(|each| each.ess_bulk).fold(f64::NAN, f64::min);
        let tail = all(|each| each.ess_tail).fold(f64::NAN, f64::min);
        self.note("max_rhat", rhat);
        self.note("min_ess_bulk", bulk);
        self.note("min_ess_tail", tail);
        self.warn_of(
            all(|each| each.rhat - MAX_RHAT).collect(),
            format!(
                "the chains may not have converged: R-hat is above {MAX_RHAT}, and up to {}",
                rounded(rhat)
            ),
            "raise `draws` or `thin`, and `warmup`, before you trust these estimates",
        );
        self.warn_of(
            all(|each| MIN_ESS - each.ess_bulk.min(each.ess_tail)).collect(),
            format!(
                "the effective sample size is below {MIN_ESS}, and down to {:.0}",
                bulk.min(tail)
            ),
            "raise `draws`, `thin` or `chains`; until then their intervals are rough",
        );
    }

    /// Names the parameters whose excess is positive or unknown, the worst first.
    fn warn_of(&mut self, excesses: Vec<f64>, cause: String, remedy: &str) {
        let mut poor = Vec::from_iter(excesses.into_iter().zip(&self.fit.parameters));
        poor.retain(|(excess, _)| *excess > 0.0 || excess.is_nan());
        poor.sort_by(|a, b| b.0.total_cmp(&a.0));
        if !poor.is_empty() {
            let names = listed_up_to(
                poor.iter().map(|&(_, &parameter)| self.fit.name(parameter)),
                4,
            );
            let all = count(self.fit.parameters.len(), "parameter");
            let cause = format!("{cause}, for {} of {all}: {names}", poor.len());
            self.warnings.push(Problem::new(cause, remedy));
        }
    }

    pub fn waic(&mut self) -> Waic {
        let waic = waic(self.fit.pooled.log_likelihoods.view());
        self.note("waic", waic.waic);
        self.note("lppd", waic.lppd);
        self.note("p_waic", waic.penalty);
        Waic {
            waic: waic.waic,
            standard_error: waic.standard_error,
            lppd: waic.lppd,
            p_waic: waic.penalty,
        }
    }

    pub fn normality(&mut self) -> Result<Rows<QuantilePoint>> {
        let (fit, study) = (self.fit, &self.fit.prepared.study);
        let draws = |parameter| fit.pooled.draws.row(fit.row(parameter));
        let weights = draws(Parameter::Sigma2).mapv(f64::recip);
        let mut table = Rows::default();
        for (group, name) in fit.prepared.design.groups.iter().enumerate() {
            let phi = |at| draws(Parameter::Phi(at, group)).dot(&weights) / weights.sum();
            let phi = Vec::from_iter((0..study.pathways.len()).map(phi));
            let weight = mean(weights.iter().copied());
            let points = normal_quantiles(study, &fit.pooled.innovations, group, &phi, weight);
            let points = points.map_err(Problem::internal)?;
            let shown = points.len().min(QQ_POINTS);
            for at in 0..shown {
                let (expected, observed) = points[at * (points.len() - 1) / (shown - 1).max(1)];
                table.push(QuantilePoint {
                    group: name.clone(),
                    expected,
                    observed,
                });
            }
            let straightness = correlation(points.iter().copied());
            self.note(
                ["qq_correlation_control", "qq_correlation_case"][group],
                straightness,
            );
            // A few dozen normal values may bend by chance.
            if straightness < STRAIGHT - 1.0 / points.len() as f64 {
                self.warnings.push(Problem::new(
                    format!(
                        "the innovations of {} are not normal: their correlation with the normal quantiles is {}",
                        quoted(name),
                        rounded(straightness)
                    ),
                    "look at `qq`; take logarithms, and remove outliers and features of mostly zeros, in a `transform` step",
                ));
            }
        }
        Ok(table)
    }

    pub fn pairs(&mut self, correlations: &Correlations) -> Rows<FeaturePair> {
        let (names, deviations) = (
            &self.fit.prepared.features.names,
            &self.fit.pooled.deviations,
        );
        let pairs = (0..names.len()).flat_map(|a| (a..names.len()).map(move |b| [a, b]));
        self.note(
            "predictive_mad",
            mean(pairs.clone().map(|pair| deviations[pair])),
        );
        let pairs = pairs.filter(|[a, b]| a != b);
        for (check, is_within) in [("correlation_within", true), ("correlation_between", false)] {
            let of_kind = pairs
                .clone()
                .filter(|&pair| correlations.is_within[pair] == is_within);
            self.note(
                check,
                mean(of_kind.map(|[a, b]| correlations.strength(a, b))),
            );
        }
        let (names, [control, case]) = (
            Vec::from_iter(names.iter().map(|name| Arc::<str>::from(&**name))),
            &correlations.groups,
        );
        Rows::from_iter(pairs.map(|pair| FeaturePair {
            feature_a: names[pair[0]].clone(),
            feature_b: names[pair[1]].clone(),
            within: correlations.is_within[pair],
            correlation_control: control[pair],
            correlation_case: case[pair],
            mad: deviations[pair],
        }))
    }

    pub fn members(&mut self, correlations: &Correlations) -> Rows<Member> {
        let (prepared, mut flags) = (&self.fit.prepared, Vec::new());
        let mut table = Rows::default();
        for (pathway, names) in prepared.study.pathways.iter().zip(&prepared.mapped.names) {
            let memberships = correlations.memberships(&pathway.members);
            for (&feature, member) in pathway.members.iter().zip(memberships) {
                table.push(Member {
                    pathway: names[0].clone(),
                    feature: prepared.features.names[feature].clone(),
                    within: member.within,
                    between: member.between,
                    misassigned: member.looks_misassigned(),
                });
                flags.extend(member.looks_misassigned());
            }
        }
        self.note("misassigned_share", mean(flags.into_iter().map(f64::from)));
        table
    }
}
