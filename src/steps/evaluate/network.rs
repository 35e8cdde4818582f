//! A network, or a table of arrows, beside the true edges.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use metaboloom_analysis::evaluate::measures::network::{Estimate, Truth, unordered};
use metaboloom_analysis::random::Random;
use metaboloom_data::text::{count, listed, quoted};
use metaboloom_data::{Kind, Network, Problem, Result};
use metaboloom_formats::table::{Numbers, Table};

use super::clusters::{self, feature_rows, true_labels};
use super::{Metrics, Subject, from_table};
use crate::steps::Task;
use crate::steps::network::ARROWS;

type Names = IndexSet<String>;

pub struct Judged {
    estimate: Estimate,
    truth: Truth,
    /// Of each feature, if they were given.
    clusters: Option<Vec<Option<usize>>>,
}

impl Judged {
    pub fn read(task: &mut Task) -> Result<Self> {
        let (mut features, mut compounds, mut of_features) =
            (Names::new(), Names::new(), Vec::new());
        let (has_compounds, mut clusters) = (task.ports("compounds").next().is_some(), None);
        if has_compounds {
            from_table(task, "compounds", |table| {
                let compound = table.require("compound")?;
                for (feature, row) in feature_rows(table)? {
                    features.insert(feature);
                    of_features.push(compounds.insert_full(table.filled(row, compound)?.into()).0);
                }
                if table.find("cluster").is_some() {
                    clusters = Some(true_labels(table)?.into_values().collect());
                }
                Ok(())
            })?;
        }
        let estimate = estimate(task, &mut features)?;
        if !has_compounds {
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
        let arrows = from_table(task, "truth", |table| true_arrows(table, &mut compounds))?;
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
            task.warn(problem);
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
fn estimate(task: &Task, features: &mut Names) -> Result<Estimate> {
    let from = task.port("from")?;
    if from.artifact.kind != Kind::Network {
        return from_table(task, "from", |table| arrows(table, features));
    }
    let network: Network = task.read(from)?;
    let places: Vec<usize> = network
        .features()
        .names()
        .iter()
        .map(|name| place(features, name))
        .collect();
    let ends = network
        .edges()
        .iter()
        .map(|edge| [edge.source, edge.target].map(|end| places[end as usize]));
    let (edges, arrows_part) = (Vec::from_iter(ends), from.artifact.part(ARROWS));
    let scores = match arrows_part {
        Some(part) => arrows(&Table::canonical(&task.read_part(part)?)?, features)?.scores,
        None => edges
            .iter()
            .copied()
            .zip(network.edges().iter().map(|edge| edge.weight))
            .collect(),
    };
    Ok(Estimate {
        edges,
        scores,
        is_directed: arrows_part.is_some(),
    })
}

/// Without a column `selected`, every arrow is.
fn arrows(table: &Table, features: &mut Names) -> Result<Estimate> {
    let columns = [table.require("source")?, table.require("target")?];
    let (score, selected) = (table.require("score")?, table.find("selected"));
    let (numbers, mut edges, mut scores) = (Numbers::canonical(table), BTreeSet::new(), Vec::new());
    for row in table.rows() {
        let ends = ends(table, row, columns, features)?;
        scores.push((ends, numbers.required(row, score)?));
        if selected.map_or(Ok(true), |column| flag(table, row, column))? {
            edges.insert(unordered(ends));
        }
    }
    Ok(Estimate {
        edges: edges.into_iter().collect(),
        scores,
        is_directed: true,
    })
}

fn true_arrows(table: &Table, compounds: &mut Names) -> Result<BTreeSet<[usize; 2]>> {
    let names = if table.find("source").is_some() {
        ["source", "target"]
    } else {
        ["from", "to"]
    };
    let columns = [table.require(names[0])?, table.require(names[1])?];
    let (reversible, mut arrows) = (table.find("reversible"), BTreeSet::new());
    for row in table.rows() {
        let [from, to] = ends(table, row, columns, compounds)?;
        arrows.insert([from, to]);
        if reversible.map_or(Ok(false), |column| flag(table, row, column))? {
            arrows.insert([to, from]);
        }
    }
    arrows.retain(|[from, to]| from != to);
    Ok(arrows)
}

fn ends(
    table: &Table,
    row: usize,
    [first, second]: [usize; 2],
    names: &mut Names,
) -> Result<[usize; 2]> {
    Ok([
        place(names, table.filled(row, first)?),
        place(names, table.filled(row, second)?),
    ])
}

fn place(names: &mut Names, name: &str) -> usize {
    names
        .get_index_of(name)
        .unwrap_or_else(|| names.insert_full(name.into()).0)
}

fn flag(table: &Table, row: usize, column: usize) -> Result<bool> {
    let cell = table.cell(row, column);
    match cell.to_ascii_lowercase().as_str() {
        "true" | "1" | "yes" => Ok(true),
        "false" | "0" | "no" | "" => Ok(false),
        _ => Err(Problem::new(
            format!("{} is neither true nor false", quoted(cell)),
            "write `true` or `false`",
        )
        .at(table.place(row, column))),
    }
}
