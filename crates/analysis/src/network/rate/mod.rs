//! The parameters, messages and tables of the rate network.

pub(crate) mod inference;

use std::collections::HashMap;

use metaboloom_data::rows::Rows;
use metaboloom_data::text::{count, listed, number, rounded};
use metaboloom_data::{Edge, Problem, Result, Series};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::kinetic::input::FLAT_SHARE;
use super::signals::{Collapse, Signals, layout};
use super::{Arrow, Links, name_features};
use crate::network::rate::inference::{self as rate, Error, MIN_TIME_POINTS, Rates};
use crate::{Checks, Citation, Revision};

pub(crate) const REVISION: Revision = Revision("network.rate", 2);

pub(crate) const BARBER_2015: Citation = Citation {
    label: "Barber and Candès 2015",
    reference: "Barber RF, Candès EJ (2015). Controlling the false discovery rate via knockoffs. Annals of Statistics 43(5):2055-2085.",
};

/// After collapsing. Time and memory grow with the square.
const MAX_COMPOUNDS: usize = 5_000;
/// `arrows` lists this many sources of a target, and any others that are selected.
const LISTED_SOURCES: usize = 300;
/// In a selected pair, the weaker arrow is selected too from this score.
const REVERSE_SCORE: f32 = 0.5;
/// Among fewer features, most may rise by chance.
const MIN_FOR_GROWTH: usize = 15;

/// Who is made from whom, by rate laws with the signs of chemistry, at a stated false-discovery rate.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Rate {
    /// The estimated share of false edges to accept.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    pub fdr: f64,
    /// Select at least this many of the best pairs of compounds, whatever their `q_value`. It gives a weak study hypotheses to cluster.
    pub min_pairs: usize,
    /// Whether the signals of one compound are averaged first: `true` judges that from the noise, and a number is their least Pearson correlation.
    pub collapse: Collapse,
}

impl Default for Rate {
    fn default() -> Self {
        Self {
            fdr: 0.2,
            min_pairs: 0,
            collapse: Collapse::Switch(true),
        }
    }
}

impl Rate {
    pub(crate) fn check(&self, checks: &mut Checks) {
        self.collapse.check(checks);
    }

    pub(crate) fn link(&self, series: &Series, warnings: &mut Vec<Problem>) -> Result<Links> {
        let mut layout = layout(series)?;
        let kept = changing_features(series, warnings);
        if kept.len() < 2 {
            return Err(too_few(&count(kept.len(), "such feature")));
        }
        let signals = Signals::new(series, &kept, self.collapse.rule(), warnings)?;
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
            warnings.push(Problem::new(
                "there is one condition, so each experiment was taken as a condition of its own",
                "nothing, or name your conditions in a `condition` column",
            ));
        }
        let rates = rate::infer(signals.series.values(), &layout).map_err(explain)?;
        note_data(&signals.series, &names, &rates, warnings);
        warnings.extend(note_growth(&signals.series));

        let passing = rates.pairs.partition_point(|pair| pair.q_value <= self.fdr);
        let selected = passing.max(self.min_pairs).min(rates.pairs.len());
        warnings.extend(self.note_selection(&rates, passing, selected));
        let mut edges = Vec::new();
        for pair in &rates.pairs[..selected] {
            edges.extend(signals.inherit(pair.ends).map(|[source, target]| Edge {
                source: source as u32,
                target: target as u32,
                weight: pair.score,
            }));
        }
        let mut features = signals.features();
        for (members, &loss) in signals.groups.iter().zip(&rates.losses) {
            members
                .iter()
                .for_each(|&member| features.set_cell("loss_constant", member, &number(loss)));
        }
        Ok(Links {
            features,
            edges,
            arrows: Some(arrows_table(&signals, &rates, selected)),
        })
    }

    pub(crate) fn describe(&self) -> String {
        let least = match self.min_pairs {
            0 => String::new(),
            pairs => format!(", and in any case the best {}", count(pairs, "pair")),
        };
        format!(
            "{}A rate network was inferred by Bayesian averaging over integrated rate laws in which each compound is lost in proportion to itself and made from a few others with positive rate constants. Pairs were selected at a false-discovery rate of {}, estimated from the posterior and from decoys with exchanged conditions (after Barber and Candès 2015){least}.",
            self.collapse.describe(),
            number(self.fdr)
        )
    }

    fn note_selection(&self, rates: &Rates, passing: usize, selected: usize) -> Option<Problem> {
        let fdr = number(self.fdr);
        if selected > passing {
            let reached = rounded(rates.pairs[selected - 1].q_value);
            return Some(Problem::new(
                format!(
                    "`min_pairs` took the estimated false-discovery rate from {fdr} to {reached}"
                ),
                "read the edges as hypotheses, or remove `min_pairs`",
            ));
        }
        let lowest = rounded(rates.pairs.first().map_or(1.0, |pair| pair.q_value));
        (selected == 0).then(|| {
            Problem::new(
                format!("no set of pairs has a false-discovery rate of {fdr} (the lowest is {lowest}), so the network has no edges"),
                "see the ranking in `arrows`; raise `fdr`, or set `min_pairs`, to take the best as hypotheses",
            )
        })
    }
}

/// Leaves out what is constant or empty in every time course: it has no rate, and any other
/// constant would do as well as a source.
fn changing_features(series: &Series, warnings: &mut Vec<Problem>) -> Vec<usize> {
    let is_course = series
        .experiments()
        .iter()
        .any(|each| each.samples.len() > 1);
    let changes = |&feature: &usize| {
        let row = series.row(feature);
        let limit = FLAT_SHARE * row.iter().fold(0.0, |most, value| value.abs().max(most));
        let varies = |curve: &[f64]| {
            let lowest = curve
                .iter()
                .fold(f64::INFINITY, |least, value| value.min(least));
            curve.iter().any(|value| value - lowest > limit)
        };
        match is_course {
            true => series
                .experiments()
                .iter()
                .any(|each| varies(series.curve(feature, each))),
            false => varies(row),
        }
    };
    let (kept, flat): (Vec<usize>, Vec<usize>) = (0..series.features().len()).partition(changes);
    if !flat.is_empty() {
        warnings.push(Problem::new(
            format!(
                "left out {}: empty, or constant in time in every experiment",
                name_features(series.features(), &flat)
            ),
            "check the data, or remove them with `drop` in a `transform` step",
        ));
    }
    kept
}

fn note_data(series: &Series, conditions: &[&str], rates: &Rates, warnings: &mut Vec<Problem>) {
    if !rates.short.is_empty() {
        let names = listed(rates.short.iter().map(|&condition| conditions[condition]));
        warnings.push(Problem::new(
            format!("left out {names}, with fewer than {MIN_TIME_POINTS} times"),
            "measure more times there, or remove them with `drop` in a `transform` step",
        ));
    }
    let having = |test: &dyn Fn(usize) -> bool| {
        Vec::from_iter((0..series.features().len()).filter(|&feature| test(feature)))
    };
    let gappy = having(&|feature| series.row(feature).iter().any(|value| value.is_nan()));
    if !gappy.is_empty() {
        warnings.push(Problem::new(
            format!(
                "values of {} are missing: each one's own law was fitted to those that it has, and as a source it was interpolated",
                name_features(series.features(), &gappy)
            ),
            "if a missing value means a low one, impute it first with `transform`",
        ));
    }
    let lawless = having(&|feature| rates.losses[feature].is_nan());
    if !lawless.is_empty() {
        warnings.push(Problem::new(
            format!(
                "no arrow leads to {}: no change over {MIN_TIME_POINTS} times of any condition",
                name_features(series.features(), &lawless)
            ),
            "check the data, or remove them with `drop` in a `transform` step",
        ));
    }
    let negative = having(&|feature| {
        let row = series.row(feature).iter();
        3 * row.clone().filter(|&&value| value < 0.0).count()
            > row.filter(|value| !value.is_nan()).count()
    });
    if series.log_base.is_some() || 2 * negative.len() > series.features().len() {
        let state = if series.log_base.is_some() {
            "logarithms"
        } else {
            "often negative"
        };
        warnings.push(Problem::new(
            format!("the values are {state}, but rate laws are about amounts"),
            "give the network the series before `log` or `scale`",
        ));
    }
}

/// Where compounds are only made from each other, about as many fall as rise.
fn note_growth(series: &Series) -> Option<Problem> {
    let mut rises = Vec::new();
    for feature in 0..series.features().len() {
        for experiment in series.experiments() {
            let mut known = series
                .curve(feature, experiment)
                .iter()
                .filter(|value| !value.is_nan());
            rises.extend(
                known
                    .next()
                    .zip(known.next_back())
                    .map(|(first, last)| last > first),
            );
        }
    }
    let rising = rises.iter().filter(|&&rises| rises).count();
    (series.features().len() >= MIN_FOR_GROWTH && 3 * rising > 2 * rises.len()).then(|| {
        Problem::new(
            format!("{rising} of {} curves rise; if growth drives them all, far more edges are false than estimated", rises.len()),
            "use a span of time in which biomass is steady, or read the edges as hypotheses",
        )
    })
}

/// Target by target, the best source first.
fn arrows_table(signals: &Signals, rates: &Rates, selected: usize) -> Rows<Arrow> {
    let places: HashMap<[usize; 2], usize> =
        rates.pairs.iter().map(|pair| pair.ends).zip(0..).collect();
    let (mut table, names) = (Rows::default(), signals.original.shared_names());
    for (target, scores) in rates.scores.outer_iter().enumerate() {
        let mut sources: Vec<usize> = (0..scores.len())
            .filter(|&source| source != target)
            .collect();
        sources.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        let mut listed = 0;
        for source in sources {
            let stronger = places.get(&[source, target]);
            let place = stronger.or_else(|| places.get(&[target, source])).copied();
            let is_selected = place.is_some_and(|place| place < selected)
                && (stronger.is_some() || scores[source] >= REVERSE_SCORE);
            if listed >= LISTED_SOURCES && !is_selected {
                continue;
            }
            listed += signals.groups[source].len();
            // By its shortest digits, so that the table shows no more than single precision holds.
            let score = format!("{:e}", scores[source]).parse().unwrap_or(f64::NAN);
            let q_value = place.map_or(1.0, |place| rates.pairs[place].q_value);
            for [from, to] in signals.inherit([source, target]) {
                let constant =
                    rates.constants[[target, source]] * signals.factors[to] / signals.factors[from];
                table.push(Arrow {
                    source: names[from].clone(),
                    target: names[to].clone(),
                    score,
                    selected: is_selected,
                    q_value: Some(q_value),
                    rate_constant: Some(if constant.is_finite() {
                        constant
                    } else {
                        f64::NAN
                    }),
                    ..Arrow::default()
                });
            }
        }
    }
    table
}

fn too_few(found: &str) -> Problem {
    Problem::new(
        format!("a rate network needs 2 compounds that change in time, but the series has {found}"),
        "check the data, any selection, and `collapse`",
    )
}

fn explain(error: Error) -> Problem {
    match error {
        Error::TooFewTimes => Problem::new(
            format!("no condition has the {MIN_TIME_POINTS} times that a rate law needs"),
            "measure more times, or use `method: correlation`",
        ),
        Error::Numeric(failure) => Problem::new(
            format!("the rate laws could not be fitted: {failure}"),
            "check for extreme times and values, and for samples that nearly coincide",
        ),
    }
}
