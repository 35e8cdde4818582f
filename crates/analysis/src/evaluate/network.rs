//! A network, or a table of arrows, beside the true edges.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use metaboloom_data::rows::Rows;
use metaboloom_data::text::{count, listed};
use metaboloom_data::{Features, Network, Problem, Result};

use super::inputs::by_name;
use super::{Metrics, ScoredArrow, Subject, TrueCompound, clusters};
use crate::evaluate::measures::network::{Estimate, Truth, unordered};
use crate::network::known::Map;
use crate::network::{Conversion, Reactions};
use crate::random::Random;

type Names = IndexSet<String>;

pub struct Judged {
    estimate: Estimate,
    truth: Truth,
    /// Of each feature, if they were given.
    clusters: Option<Vec<Option<usize>>>,
}

impl Judged {
    pub fn new(
        network: Option<&Network>,
        arrows: Option<&Rows<ScoredArrow>>,
        truth: &Reactions,
        known: Option<&Rows<TrueCompound>>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self> {
        let (mut features, mut compounds, mut of_features) =
            (Names::new(), Names::new(), Vec::new());
        let mut clusters = None;
        if let Some(known) = known {
            for (feature, row) in by_name(known, ["compounds", "feature"], |row| &row.feature)? {
                features.insert(feature.into());
                of_features.push(place(&mut compounds, &row.compound));
            }
            let names: Option<Vec<&str>> = known.iter().map(|row| row.cluster.as_deref()).collect();
            clusters = names.map(|names| clusters::labels(names.into_iter()));
        }
        let estimate = estimate(network, arrows, &mut features);
        if known.is_none() {
            (compounds, of_features) = (features.clone(), (0..features.len()).collect());
        } else if features.len() > of_features.len() {
            let lacking = features.iter().skip(of_features.len());
            let cause = format!(
                "`compounds` lacks {}: {}",
                count(lacking.len(), "feature"),
                listed(lacking)
            );
            return Err(Problem::new(
                cause,
                "check that both come from the same study",
            ));
        }
        let observed = compounds.len();
        let arrows = match truth {
            Reactions::Table(rows) => true_arrows(rows, &mut compounds),
            Reactions::Model(_) => {
                // A network's features may have identifiers. They come first among the names.
                let features = match network.filter(|_| known.is_none()) {
                    Some(network) => network.features().clone(),
                    None => Features::new(compounds.iter().cloned().collect())?,
                };
                let map = Map::new(truth, &features);
                map.check("truth", &features, warnings)?;
                map.joined()
                    .into_keys()
                    .flat_map(|[a, b]| [[a, b], [b, a]])
                    .collect()
            }
        };
        if !arrows
            .iter()
            .any(|ends| ends.iter().all(|&end| end < observed))
        {
            let problem = Problem::new(
                "no edge of `truth` joins two observed compounds",
                "check that both come from the same study; if the truth names compounds, add `compounds:`, a table `feature,compound`",
            );
            if !arrows.is_empty() && arrows.iter().flatten().all(|&end| end >= observed) {
                return Err(problem);
            }
            warnings.push(problem);
        }
        Ok(Self {
            estimate,
            truth: Truth {
                compounds: of_features,
                arrows,
            },
            clusters,
        })
    }

    fn metrics_of(&self, estimate: &Estimate) -> Metrics {
        let found = self.truth.compare(estimate);
        let mut metrics = vec![
            ("precision", found.precision),
            ("recall", found.recall),
            ("average_precision", found.average_precision),
            ("direction_accuracy", found.direction_accuracy),
            ("pairs", found.pairs as f64),
            ("false_discovery_rate", found.false_share),
            ("recall_of_observed", found.recall_of_observed),
        ];
        if let Some(truth) = &self.clusters {
            metrics.extend(clusters::metrics(&estimate.communities(truth.len()), truth));
        }
        metrics
    }
}

impl Subject for Judged {
    fn metrics(&self) -> Metrics {
        self.metrics_of(&self.estimate)
    }

    fn random_metrics(&self, random: &mut Random) -> Metrics {
        self.metrics_of(&self.estimate.random(self.truth.compounds.len(), random))
    }
}

/// Adds to `features` those that are new.
fn estimate(
    network: Option<&Network>,
    arrows: Option<&Rows<ScoredArrow>>,
    features: &mut Names,
) -> Estimate {
    let (mut edges, mut scores) = (Vec::new(), Vec::new());
    if let Some(network) = network {
        let places = Vec::from_iter(
            network
                .features()
                .names()
                .iter()
                .map(|name| place(features, name)),
        );
        for edge in network.edges() {
            let ends = [edge.source, edge.target].map(|end| places[end as usize]);
            edges.push(ends);
            scores.extend(arrows.is_none().then_some((ends, edge.weight)));
        }
    }
    let mut selected = BTreeSet::new();
    for arrow in arrows.iter().flat_map(|arrows| arrows.iter()) {
        let ends = [&arrow.source, &arrow.target].map(|name| place(features, name));
        scores.push((ends, arrow.score));
        if network.is_none() && matches!(arrow.selected, None | Some(Some(true))) {
            selected.insert(unordered(ends));
        }
    }
    edges.extend(selected);
    Estimate {
        edges,
        scores,
        is_directed: arrows.is_some(),
    }
}

fn true_arrows(truth: &[Conversion], compounds: &mut Names) -> BTreeSet<[usize; 2]> {
    let mut arrows = BTreeSet::new();
    for edge in truth {
        let [from, to] = [&edge.source, &edge.target].map(|name| place(compounds, name));
        arrows.insert([from, to]);
        arrows.extend((edge.reversible == Some(Some(true))).then_some([to, from]));
    }
    arrows.retain(|[from, to]| from != to);
    arrows
}

fn place(names: &mut Names, name: &str) -> usize {
    names
        .get_index_of(name)
        .unwrap_or_else(|| names.insert_full(name.into()).0)
}
