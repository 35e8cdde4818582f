//! The checks of a fit as tables, and the warnings that they give.

use metaboloom_analysis::icarh::model::chain::Parameter;
use metaboloom_analysis::icarh::model::checks::{Correlations, normal_quantiles, waic};
use metaboloom_analysis::icarh::model::shrunk_share;
use metaboloom_analysis::icarh::posterior::Summary;
use metaboloom_analysis::numerics::moments::{correlation, mean};
use metaboloom_data::text::{count, listed_up_to, quoted, rounded};
use metaboloom_data::{Problem, Result};
use metaboloom_formats::table::TableWriter;

use super::fit::Fit;

/// The limits of Vehtari et al. (2021).
const MAX_RHAT: f64 = 1.01;
const MIN_ESS: f64 = 400.0;
/// A quantile plot with a lower correlation bends visibly.
const STRAIGHT: f64 = 0.98;
const QQ_POINTS: usize = 1000;

struct Checker<'a> {
    fit: &'a Fit,
    figures: TableWriter,
    warnings: &'a mut Vec<Problem>,
}

/// Each with the name of its output.
pub fn tables(
    fit: &Fit,
    tau: f64,
    warnings: &mut Vec<Problem>,
) -> Result<[(&'static str, TableWriter); 5]> {
    let mut checker = Checker {
        fit,
        figures: TableWriter::new(["check", "value"]),
        warnings,
    };
    checker.convergence();
    let correlations = Correlations::new(&fit.prepared.study, &fit.pooled.innovations);
    let (waic, qq) = (checker.waic(), checker.normality()?);
    let (pairs, members) = (checker.pairs(&correlations), checker.members(&correlations));
    if !fit.prepared.omic.names.is_empty() {
        checker.note("tau", tau);
        checker.note("expected_shrunk_share", shrunk_share(tau));
    }
    Ok([
        ("checks", checker.figures),
        ("waic", waic),
        ("qq", qq),
        ("pairs", pairs),
        ("members", members),
    ])
}

impl Checker<'_> {
    fn note(&mut self, check: &str, value: f64) {
        self.figures.row(&[&check, &value]);
    }

    fn convergence(&mut self) {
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

    fn waic(&mut self) -> TableWriter {
        let waic = waic(self.fit.pooled.log_likelihoods.view());
        self.note("waic", waic.waic);
        self.note("lppd", waic.lppd);
        self.note("p_waic", waic.penalty);
        let mut table = TableWriter::new(["waic", "standard_error", "lppd", "p_waic"]);
        table.row(&[&waic.waic, &waic.standard_error, &waic.lppd, &waic.penalty]);
        table
    }

    fn normality(&mut self) -> Result<TableWriter> {
        let (fit, study) = (self.fit, &self.fit.prepared.study);
        let draws = |parameter| fit.pooled.draws.row(fit.row(parameter));
        let weights = draws(Parameter::Sigma2).mapv(f64::recip);
        let mut table = TableWriter::new(["group", "expected", "observed"]);
        for (group, name) in fit.prepared.design.groups.iter().enumerate() {
            let phi = |at| draws(Parameter::Phi(at, group)).dot(&weights) / weights.sum();
            let phi = Vec::from_iter((0..study.pathways.len()).map(phi));
            let weight = mean(weights.iter().copied());
            let points = normal_quantiles(study, &fit.pooled.innovations, group, &phi, weight);
            let points = points.map_err(Problem::internal)?;
            let shown = points.len().min(QQ_POINTS);
            for at in 0..shown {
                let (expected, observed) = points[at * (points.len() - 1) / (shown - 1).max(1)];
                table.row(&[name, &expected, &observed]);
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

    fn pairs(&mut self, correlations: &Correlations) -> TableWriter {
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
        let header = "feature_a,feature_b,within,correlation_control,correlation_case,mad";
        let mut table = TableWriter::new(header.split(','));
        let [control, case] = &correlations.groups;
        for pair in pairs {
            table.cell(&names[pair[0]]).cell(&names[pair[1]]);
            table.row(&[
                &correlations.is_within[pair],
                &control[pair],
                &case[pair],
                &deviations[pair],
            ]);
        }
        table
    }

    fn members(&mut self, correlations: &Correlations) -> TableWriter {
        let (prepared, mut flags) = (&self.fit.prepared, Vec::new());
        let mut table =
            TableWriter::new(["pathway", "feature", "within", "between", "misassigned"]);
        for (pathway, names) in prepared.study.pathways.iter().zip(&prepared.mapped.names) {
            let memberships = correlations.memberships(&pathway.members);
            for (&feature, member) in pathway.members.iter().zip(memberships) {
                table
                    .cell(&names[0])
                    .cell(&prepared.features.names[feature]);
                table.row(&[&member.within, &member.between, &member.looks_misassigned()]);
                flags.extend(member.looks_misassigned());
            }
        }
        self.note("misassigned_share", mean(flags.into_iter().map(f64::from)));
        table
    }
}
