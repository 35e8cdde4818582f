//! The edges, arrows and routes of the rate network. Every signal has those of its compound.

use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::{Edge, EdgeValues};

use super::inference::Rates;
use super::ranking::Ranked;
use crate::network::Arrow;
use crate::network::known::Map;
use crate::network::signals::Signals;

/// An edge has an arrowhead if its direction is at least this likely.
const SURE_DIRECTION: f64 = 0.8;
/// The `evidence` of an edge whose levels keep a fixed ratio.
pub const EQUILIBRIUM: &str = "equilibrium";

/// The shortest known way from one end of an edge to the other.
#[derive(Debug, Clone, Row)]
pub struct Route {
    /// The source.
    pub source: String,
    /// The target.
    pub target: String,
    /// Whether the route is one reaction, or up to three through unmeasured compounds.
    pub known: bool,
    /// The number of reactions; empty if there is no route.
    pub steps: Option<usize>,
    /// The compounds along it, separated by `>`.
    pub path: String,
}

pub struct Tables<'a> {
    pub signals: &'a Signals<'a>,
    pub rates: &'a Rates,
    pub map: Option<&'a Map>,
    pub ranked: &'a [Ranked],
    /// So many of the first.
    pub selected: usize,
}

impl Tables<'_> {
    fn selected(&self) -> impl Iterator<Item = ([usize; 2], &Ranked)> {
        self.ranked[..self.selected].iter().flat_map(|each| {
            self.signals
                .inherit(each.pair.ends)
                .map(move |ends| (ends, each))
        })
    }

    pub fn edges(&self) -> Vec<Edge> {
        let edge = |([source, target], each): ([usize; 2], &Ranked)| Edge {
            source: source as u32,
            target: target as u32,
            weight: short(each.probability),
        };
        self.selected().map(edge).collect()
    }

    pub fn edge_attributes(&self) -> Vec<(&'static str, EdgeValues)> {
        let all = || self.selected().map(|edge| edge.1);
        let evidence = |each: &Ranked| {
            if each.pair.is_at_equilibrium {
                EQUILIBRIUM
            } else {
                "conversion"
            }
            .into()
        };
        let mut columns = vec![
            (
                "q_value",
                EdgeValues::Numbers(all().map(|each| short(each.q_value)).collect()),
            ),
            ("evidence", EdgeValues::Texts(all().map(evidence).collect())),
            (
                "directed",
                EdgeValues::Flags(
                    all()
                        .map(|each| each.pair.direction >= SURE_DIRECTION)
                        .collect(),
                ),
            ),
        ];
        if self.map.is_some() {
            columns.push((
                "known",
                EdgeValues::Flags(all().map(|each| each.is_known).collect()),
            ));
            columns.push((
                "data_weight",
                EdgeValues::Numbers(all().map(|each| short(each.pair.probability)).collect()),
            ));
        }
        columns
    }

    /// Target by target, the best source first.
    pub fn arrows(&self) -> Rows<Arrow> {
        let (names, factors, mut all) = (
            self.signals.original.shared_names(),
            &self.signals.factors,
            Vec::new(),
        );
        for (place, each) in self.ranked.iter().enumerate() {
            let ([first, second], direction) = (each.pair.ends, each.pair.direction);
            for ([source, target], share) in [
                ([first, second], direction),
                ([second, first], 1.0 - direction),
            ] {
                for [from, to] in self.signals.inherit([source, target]) {
                    let constant =
                        self.rates.constants[[target, source]] * factors[to] / factors[from];
                    let arrow = Arrow {
                        source: names[from].clone(),
                        target: names[to].clone(),
                        score: short(share * each.probability),
                        selected: place < self.selected && share > 1.0 - SURE_DIRECTION,
                        q_value: Some(short(each.q_value)),
                        rate_constant: Some(if constant.is_finite() {
                            constant
                        } else {
                            f64::NAN
                        }),
                        known: self.map.map(|_| each.is_known),
                        data_score: self.map.map(|_| short(share * each.pair.probability)),
                        ..Arrow::default()
                    };
                    all.push((to, arrow));
                }
            }
        }
        all.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.score.total_cmp(&a.1.score)));
        all.into_iter().map(|row| row.1).collect()
    }

    pub fn routes(&self) -> Rows<Route> {
        let (Some(map), names) = (self.map, self.signals.original.names()) else {
            return Rows::default();
        };
        let route = |(ends, each): ([usize; 2], &Ranked)| {
            let [source, target] = ends.map(|end| names[end].clone());
            let path = map.route(ends).unwrap_or_default();
            Route {
                source,
                target,
                known: each.is_known,
                steps: path.len().checked_sub(1),
                path: path.join(" > "),
            }
        };
        self.selected().map(route).collect()
    }
}

/// With no more digits than the scorer's single precision holds.
fn short(value: f64) -> f64 {
    format!("{:e}", value as f32).parse().unwrap_or(value)
}
