//! A network, coloured by degree or by cluster.

use std::collections::HashSet;

use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::{Clusters, Network, Result};
use metaboloom_plot::colours::{self, Colouring, GREY};
use metaboloom_plot::{Entry, Figure, Link};

use crate::bootstrap::{self, Bootstrap};
use crate::cluster::{self, Cluster};
use crate::figures::cluster_key;
use crate::figures::graph::{Edge, Graph, Node};
use crate::figures::reactions::Reaction;
use crate::{Analysis, Finished};

/// No rate network has more, so a larger table is not read again for its details.
const MAX_DETAILED_EDGES: usize = 200_000;

/// What a rate network says of an edge.
#[derive(Debug, Clone, Row)]
pub(super) struct Details {
    /// Its kind.
    #[row(optional)]
    evidence: Option<String>,
    /// Whether it has an arrowhead.
    #[row(optional)]
    pub directed: Option<bool>,
    /// Whether the map has it.
    #[row(optional)]
    known: Option<bool>,
}

impl Details {
    const NONE: Self = Self {
        evidence: None,
        directed: None,
        known: None,
    };
}

pub fn of_network(task: &dyn Finished) -> Result<Vec<Figure>> {
    let (network, clustering) = (
        task.output(super::Outputs::EDGES)?,
        task.user(Cluster::NAME),
    );
    let mut graph = graph(
        &network,
        || task.output(super::Outputs::EDGES.read_as::<Rows<Details>>()),
        clustering.as_deref(),
        task,
    )?;
    let degrees = graph.degrees();
    let colouring = Colouring::by_steps(&Vec::from_iter(
        degrees
            .iter()
            .map(|&degree| if degree > 0.0 { degree } else { f64::NAN }),
    ));
    graph
        .nodes
        .iter_mut()
        .zip(colouring.colours)
        .for_each(|(node, colour)| node.colour = colour);
    graph.legend = ("Degree", colouring.legend);
    let caption =
        clustering.map(|task| format!("Nodes are grouped by the clusters of {}.", task.name()));
    Ok(Vec::from_iter(graph.figure(
        "network",
        "The network",
        &caption.unwrap_or_default(),
    )))
}

pub fn of_clusters(task: &dyn Finished) -> Result<Vec<Figure>> {
    let network = task.input(cluster::Inputs::FROM)?;
    let mut graph = graph(
        &network,
        || task.input(cluster::Inputs::FROM.read_as::<Rows<Details>>()),
        Some(task),
        task,
    )?;
    graph
        .nodes
        .iter_mut()
        .for_each(|node| node.colour = node.group.map_or(GREY, colours::nth));
    let entry = |((name, key), colour): (&(String, String), _)| Entry {
        group: Some(key.clone()),
        ..Entry::dot(name, colour)
    };
    let mut entries = Vec::from_iter(graph.groups.iter().zip(colours::DISTINCT).map(entry));
    entries.extend((graph.groups.len() > entries.len()).then(|| Entry::dot("others", GREY)));
    graph.legend = ("Cluster", entries);
    Ok(Vec::from_iter(graph.figure("clusters", "Clusters", "")))
}

fn graph<'a>(
    network: &'a Network,
    details: impl FnOnce() -> Result<Rows<Details>>,
    clustering: Option<&dyn Finished>,
    task: &'a dyn Finished,
) -> Result<Graph<'a>> {
    let (features, clusters) = (
        network.features(),
        clustering
            .map(|task| task.output(cluster::Outputs::CLUSTERS))
            .transpose()?,
    );
    let labels = clusters
        .as_ref()
        .map_or_else(|| vec![None; features.len()], Clusters::labels);
    // A position on the axis says little, so where some ridges have names only those are written.
    let is_unnamed = ["ppm", "mz"]
        .iter()
        .any(|name| features.attributes().column(name).is_some());
    let has_names = is_unnamed
        && features
            .names()
            .iter()
            .any(|name| task.compounds().contains_key(name));
    let node = |(feature, name): (usize, &'a String)| {
        let compound = task
            .compounds()
            .get(name)
            .map(String::as_str)
            .or(features.attributes().text("compound", feature));
        Node {
            label: compound.unwrap_or(if has_names { "" } else { name }),
            link: Link::Feature(name),
            colour: GREY,
            group: labels[feature],
        }
    };
    let bootstrap = clustering.and_then(|task| task.user(Bootstrap::NAME));
    let support = bootstrap
        .map(|task| task.output(bootstrap::Outputs::EDGES))
        .transpose()?
        .unwrap_or_default();
    let supported = support.iter().filter(|edge| edge.supported);
    let supported = HashSet::<_>::from_iter(supported.map(|edge| (&*edge.source, &*edge.target)));
    let is_small = network.edges().len() <= MAX_DETAILED_EDGES;
    let details = is_small.then(details).transpose()?.unwrap_or_default();
    let edge = |(at, edge): (usize, &metaboloom_data::Edge)| {
        let details = details.get(at).unwrap_or(&Details::NONE);
        let ends = (edge.source as usize, edge.target as usize);
        let is_supported =
            supported.contains(&(&*features.names()[ends.0], &*features.names()[ends.1]));
        let reaction = details.directed.map(|is_directed| Reaction {
            is_directed,
            is_at_equilibrium: details.evidence.as_deref() == Some(super::rate::EQUILIBRIUM),
            is_known: details.known,
            is_doubtful: edge.weight < 0.5 || !(is_supported || supported.is_empty()),
        });
        Edge {
            ends,
            weight: edge.weight.abs(),
            is_supported,
            reaction,
        }
    };
    let groups = clusters
        .iter()
        .zip(clustering)
        .flat_map(|(clusters, task)| {
            clusters
                .clusters()
                .iter()
                .map(move |(name, _)| (name.clone(), cluster_key(task.name(), name)))
        });
    // There may be millions, which growing would copy.
    let mut edges = Vec::with_capacity(network.edges().len());
    let all = network.edges().iter().enumerate();
    edges.extend(all.filter(|(_, edge)| edge.source != edge.target).map(edge));
    Ok(Graph {
        nodes: features.names().iter().enumerate().map(node).collect(),
        edges,
        groups: groups.collect(),
        legend: ("", Vec::new()),
    })
}
