//! The surest edges, and how far to trust them.

use std::collections::HashSet;

use metaboloom_data::Result;
use metaboloom_data::rows::Rows;
use metaboloom_data::text::count;
use metaboloom_plot::highest;

use super::figures::Details;
use super::{Inputs, NetworkMethod, Outputs, design};
use crate::Finished;
use crate::findings::{Finding, Phrase, Topic, brief, percent};

const MAX_EDGES: usize = 3;
/// Ridges of one compound fill the top of a correlation network.
const MAX_SEARCHED: usize = 10_000;

pub fn of(step: &NetworkMethod, task: &dyn Finished) -> Result<Vec<Finding>> {
    let network = task.output(Outputs::EDGES)?;
    let (names, edges) = (network.features().names(), network.edges());
    let (noun, lead) = match step {
        NetworkMethod::Correlation(_) => ("correlated pair", "The closest"),
        _ => ("proposed reaction", "The surest"),
    };
    if edges.is_empty() {
        let table = if matches!(step, NetworkMethod::Correlation(_)) {
            Outputs::EDGES.name
        } else {
            Outputs::ARROWS.name
        };
        return Ok(vec![
            Finding::new(
                Topic::Network,
                format!("No {noun} is sure enough to report."),
            )
            .table(table),
        ]);
    }
    let is_rate = matches!(step, NetworkMethod::Rate(_));
    let details: Rows<Details> = if is_rate {
        task.output(Outputs::EDGES.read_as())?
    } else {
        Rows::default()
    };
    let ends =
        |at: usize| [edges[at].source, edges[at].target].map(|node| names[node as usize].as_str());
    let (mut best, mut seen) = (
        highest(
            &Vec::from_iter(edges.iter().map(|edge| edge.weight.abs())),
            MAX_SEARCHED,
        ),
        HashSet::new(),
    );
    best.retain(|&at| {
        let [source, target] = ends(at).map(|feature| task.label(feature));
        source != target && seen.insert((source.min(target), source.max(target)))
    });
    let is_named = |feature: &&str| task.compounds().contains_key(*feature);
    if network.features().attributes().column("ppm").is_some() {
        best.sort_by_key(|&at| !ends(at).iter().all(is_named));
    }
    best.truncate(MAX_EDGES);
    let item = |&at: &usize| {
        let [source, target] = ends(at).map(|feature| Phrase::feature(task, feature));
        let link = if details
            .get(at)
            .is_some_and(|row| row.directed == Some(true))
        {
            " → "
        } else {
            " – "
        };
        let detail = match step {
            NetworkMethod::Correlation(_) => format!("ρ = {:.2}", edges[at].weight),
            NetworkMethod::Rate(_) => format!("{} likely", percent(edges[at].weight.min(0.99))),
            NetworkMethod::Kinetic(_) => format!("score {}", brief(edges[at].weight)),
        };
        [vec![source, Phrase::plain(link)], target.with(detail)].concat()
    };
    let mut finding = Finding::new(Topic::Network, format!("{}.", count(edges.len(), noun)));
    if !best.is_empty() {
        finding = finding
            .then(format!(" {lead}: "))
            .list(best.iter().map(item), MAX_EDGES)
            .then(".");
    }
    let mut findings = vec![finding.figure("network").table(Outputs::EDGES.name)];

    let mut doubts = Vec::new();
    doubts.extend(
        design::lacks(step, &task.input(Inputs::FROM)?)
            .map(|lacks| format!("With only {lacks}, the edges of a network are hypotheses.")),
    );
    if let NetworkMethod::Rate(rate) = step {
        let wrong = 1.0 - edges.iter().map(|edge| edge.weight).sum::<f64>() / edges.len() as f64;
        doubts.extend((wrong > rate.fdr + 0.005).then(|| {
            format!(
                "About {} of the proposed reactions are expected to be wrong.",
                percent(wrong)
            )
        }));
    }
    findings.extend(
        doubts
            .into_iter()
            .map(|text| Finding::new(Topic::Doubt, text).table(Outputs::EDGES.name)),
    );
    Ok(findings)
}
