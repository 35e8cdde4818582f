//! Which compound is made from which: the parameters of the rate network, and its way from a series to edges.

pub(crate) mod inference;
mod next;
mod notes;
mod prior;
mod ranking;
mod tables;

use metaboloom_data::text::{count, number, rounded};
use metaboloom_data::{Problem, Result, Series};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Links;
use super::known::Map;
use super::signals::{Collapse, Signals, are_signals, layout};
use crate::{Checks, Revision};
use inference::MIN_TIME_POINTS;
pub use next::Pulse;
use notes::{changing_features, explain, note_data, too_few};
use ranking::Ranked;
pub(crate) use tables::EQUILIBRIUM;
pub use tables::Route;
use tables::Tables;

/// The methods say this only if it happened.
pub(super) const AVERAGING: &str =
    "Unnamed signals that differed only by a factor, a baseline and noise were averaged. ";

pub(crate) const REVISION: Revision = Revision("network.rate", 4);

/// After collapsing. Time and memory grow with the square.
const MAX_COMPOUNDS: usize = 5_000;

/// The `rate` method, which finds which compound is made from which.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Rate {
    /// The estimated fraction of false edges that you accept. Lower it for fewer, surer edges.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    pub fdr: f64,
    /// Keeps at least this many of the best pairs, even if they fail `fdr`. Use it to get hypotheses from a small study.
    pub min_pairs: usize,
    /// Averages the peaks of one compound first. `true` recognises them automatically, and a number is the Pearson correlation that they must reach. By default on for NMR peaks and numbered features such as `f001`, and off for named compounds.
    pub collapse: Option<Collapse>,
}

impl Default for Rate {
    fn default() -> Self {
        Self {
            fdr: 0.2,
            min_pairs: 0,
            collapse: None,
        }
    }
}

impl Rate {
    pub(crate) fn check(&self, checks: &mut Checks) {
        self.collapse
            .iter()
            .for_each(|collapse| collapse.check(checks));
    }

    pub(crate) fn link(
        &self,
        series: &Series,
        map: Option<&Map>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Links> {
        let mut layout = layout(series)?;
        let kept = changing_features(series, warnings);
        if kept.len() < 2 {
            return Err(too_few(&count(kept.len(), "such feature")));
        }
        let collapse = self
            .collapse
            .unwrap_or_else(|| Collapse::Switch(are_signals(series.features())));
        let signals = Signals::new(series, &kept, collapse.rule(), warnings)?;
        match signals.groups.len() {
            1 => return Err(too_few("only the signals of one compound")),
            2..=MAX_COMPOUNDS => {}
            found => {
                let cause = format!("{found} distinct features pass the limit of {MAX_COMPOUNDS}");
                return Err(Problem::new(
                    cause,
                    "keep fewer with `select` or `drop` in a `transform` step",
                ));
            }
        }
        let mut names = series.samples().conditions();
        let is_course = |samples: &std::ops::Range<usize>| samples.len() >= MIN_TIME_POINTS;
        if let [replicates] = &layout.conditions[..]
            && replicates
                .iter()
                .filter(|samples| is_course(samples))
                .count()
                > 1
        {
            // Their differences are all that such a study has to tell sources apart by.
            layout.conditions = replicates
                .iter()
                .map(|samples| vec![samples.clone()])
                .collect();
            names = series
                .experiments()
                .iter()
                .map(|each| each.name.as_str())
                .collect();
            warnings.push(Problem::note(
                "there is one condition, so each experiment was taken as a condition of its own",
                "to group them, name your conditions in a `condition` column",
            ));
        }
        let rates = inference::infer(signals.series.values(), &layout).map_err(explain)?;
        note_data(&signals.series, &names, &rates, warnings);

        let (ranked, trust) = ranking::rank(&rates.pairs, map, &signals.groups);
        warnings.extend(trust.filter(|&trust| trust < 0.5).map(|trust| Problem::new(
    format!("the data do not bear `known` out, so it counts for little: the chance that it says anything about them is {}", rounded(trust)),
    "check that it is of this organism; a study of few conditions cannot tell",
)));
        let passing = ranked.partition_point(|each| each.q_value <= self.fdr);
        let selected = passing.max(self.min_pairs).min(ranked.len());
        warnings.extend(self.note_selection(&ranked, passing, selected));
        let tables = Tables {
            signals: &signals,
            rates: &rates,
            map,
            ranked: &ranked,
            selected,
        };
        let mut features = signals.features();
        for (members, &loss) in signals.groups.iter().zip(&rates.losses) {
            members
                .iter()
                .for_each(|&member| features.set_cell("loss_constant", member, &number(loss)));
        }
        Ok(Links {
            features,
            edges: tables.edges(),
            edge_attributes: tables.edge_attributes(),
            arrows: Some(tables.arrows()),
            paths: Some(tables.routes()),
            pulses: Some(next::pulses(
                &ranked,
                &signals.groups,
                signals.original.names(),
            )),
        })
    }

    pub(crate) fn describe(&self) -> String {
        let least = match self.min_pairs {
            0 => String::new(),
            pairs => format!(", and in any case the best {}", count(pairs, "pair")),
        };
        format!(
            "{}A reaction network was inferred from partial correlations of logarithms and of changes, regressions of rates on levels, and Bayesian averaging over integrated rate laws. A graph neural network, fitted to simulated enzyme kinetics alone, joined these into a probability and a direction for each pair. Pairs were selected at an expected false-discovery rate of {}{least}.",
            self.collapse.map_or(AVERAGING.into(), Collapse::describe),
            number(self.fdr)
        )
    }

    fn note_selection(
        &self,
        ranked: &[Ranked],
        passing: usize,
        selected: usize,
    ) -> Option<Problem> {
        let fdr = number(self.fdr);
        if selected > passing {
            let reached = rounded(ranked[selected - 1].q_value);
            return Some(Problem::note(
                format!(
                    "`min_pairs` took the estimated false-discovery rate from {fdr} to {reached}"
                ),
                "read the edges as hypotheses, or remove `min_pairs`",
            ));
        }
        let lowest = rounded(ranked.first().map_or(1.0, |pair| pair.q_value));
        (selected == 0).then(|| {
            Problem::new(
                format!("no set of pairs has a false-discovery rate of {fdr} (the lowest is {lowest}), so the network has no edges"),
                "see the ranking in `arrows`; raise `fdr`, or set `min_pairs`, to take the best as hypotheses",
            )
        })
    }
}
