//! Why an FPCA failed, and which curves it left out or changed, in the user's terms.

use metaboloom_data::text::{count, quoted, rounded};
use metaboloom_data::{Problem, Series};

use super::{Align, Ends, Fpca};
use crate::fpca::decomposition::{self as method, CurveId, Error};
use crate::smooth::penalty::{self, edge_advice, name_curves};

/// Pure noise of some fifty times rarely reaches this signal.
const MOSTLY_NOISE: f64 = 0.25;

impl Fpca {
    pub(super) fn explain(&self, error: Error, series: &Series) -> Problem {
        let name = |experiment: usize| &series.experiments()[experiment].name;
        let widen = match self.ends {
            Ends::Trim => {
                "set `ends: hold` or `ends: drop`, so that short curves do not limit the span"
            }
            _ => {
                "count time from the start of each experiment, `select` those that overlap, or set `align: stretch`"
            }
        };
        match error {
            Error::Smoothing { experiment, cause } => penalty::explain(cause, name(experiment)),
            Error::NoSharedSpan {
                ends_first,
                starts_last,
            } => Problem::new(
                format!(
                    "the curves share no span of time: one in {} ends at {}, and one in {} starts at {}",
                    quoted(name(ends_first.0)),
                    rounded(ends_first.1),
                    quoted(name(starts_last.0)),
                    rounded(starts_last.1)
                ),
                widen,
            ),
            Error::ShortSpan {
                experiment,
                span,
                needed,
            } => {
                let (start, end) = (rounded(span.0), rounded(span.1));
                let cause = format!(
                    "it has fewer than {needed} times around the span that all curves share, {start} to {end}"
                );
                Problem::new(cause, widen).at(format!("experiment {}", quoted(name(experiment))))
            }
            Error::TooFewCurves { found } => Problem::new(
                format!(
                    "FPCA compares curves, but only {} could be used",
                    count(found, "curve")
                ),
                "give two or more features or experiments with 4 values each, and check `ends` and `min_signal`",
            ),
            Error::NoVariation => Problem::new(
                "the curves are all constant or all of one shape, so there is no pattern to find",
                "check the data; if only the sizes of the curves differ, set `standardise: false`",
            ),
            Error::Numerical(failure) => Problem::new(
                format!("the components cannot be computed: {failure}"),
                "set `standardise: true`, or lower `harmonic_lambda`",
            ),
        }
    }

    pub(super) fn warn_of_curves(
        &self,
        warnings: &mut Vec<Problem>,
        series: &Series,
        result: &method::Fpca,
    ) {
        let mut tell = |is_note: bool, curves: &[CurveId], what: &str, remedy: &str| {
            let curves: Vec<_> = curves.iter().map(|id| (id.experiment, id.curve)).collect();
            if !curves.is_empty() {
                let cause = format!("{}: {what}", name_curves(series, &curves));
                warnings.push(Problem {
                    is_note,
                    ..Problem::new(cause, remedy)
                });
            }
        };
        let mut note =
            |curves: &[CurveId], what: &str, remedy: &str| tell(true, curves, what, remedy);
        let changes = &result.changes;
        let drop = "drop such features with a `transform` step";
        note(&changes.sparse, "fewer than 4 values, so left out", drop);
        note(&changes.constant, "constant, so entered as zeros", drop);
        note(
            &changes.held,
            "values are missing at the start or the end, where the nearest one was repeated",
            "`ends: trim` and `ends: drop` fill in nothing",
        );
        note(
            &changes.dropped,
            "values are missing at the start or the end, so left out",
            "`ends: hold` and `ends: trim` keep them",
        );
        note(
            &changes.noisy,
            "below `min_signal`, so left out",
            "lower it to keep them",
        );

        let signals = result.curves.iter().zip(&result.signal);
        let noise = signals.filter(|&(id, &signal)| {
            self.standardise && signal < MOSTLY_NOISE && !changes.constant.contains(id)
        });
        tell(
            false,
            &noise.map(|(&id, _)| id).collect::<Vec<_>>(),
            "mostly noise, which weighs as much as any other curve once standardised",
            &format!("set `min_signal: {MOSTLY_NOISE}` to leave them out"),
        );
    }

    pub(super) fn warn_of_whole(
        &self,
        warnings: &mut Vec<Problem>,
        times: &[f64],
        result: &method::Fpca,
    ) {
        let (start, end) = (result.times[0], result.times[result.times.len() - 1]);
        let outside = times.iter().filter(|&&time| time < start || time > end);
        let (start, end) = (rounded(start), rounded(end));
        match (self.align, outside.count()) {
            (Align::Time, outside @ 1..) => warnings.push(Problem::note(
                format!(
                    "only the span that all curves share was analysed, {start} to {end}; that leaves {} of {} outside",
                    count(outside, "sample"),
                    times.len()
                ),
                "`align: stretch` with `ends: hold` uses every sample",
            )),
            (Align::Stretch, _) if self.ends == Ends::Trim => warnings.push(Problem::note(
                format!("only the stretched times that all curves share were analysed, {start} to {end}"),
                "`ends: hold` uses every sample",
            )),
            _ => {}
        }
        if let Some((meaning, remedy)) = result.edge.map(edge_advice) {
            warnings.push(Problem::note(format!("GCV chose {meaning}"), remedy));
        }
        let found = result.eigenvalues.len();
        if found < self.components {
            warnings.push(Problem::new(
                format!("the curves vary along only {}", count(found, "component")),
                format!("set `components: {found}`"),
            ));
        }
    }
}
