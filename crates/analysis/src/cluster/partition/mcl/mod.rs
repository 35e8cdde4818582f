//! Markov clustering: random walks are lengthened and their likely paths favoured, by turns, until
//! all flow ends in a few attractors.
//!
//! Unlike clusterMaker, this runs to convergence, and scales a column by its largest entry before
//! pruning, so that no column can empty.
//!
//! van Dongen (2008), SIAM J. Matrix Anal. Appl. 30:121.

mod column;
mod expand;

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::graph::{Graph, Tally, members};
use column::Column;
use expand::PANEL;

const MAX_ROUNDS: usize = 200;
/// The flow has converged when no entry changes by more than this.
const SETTLED: f64 = 1e-12;
/// Less flow than this makes no attractor, and joins none.
const TRACE: f64 = 1e-6;

pub struct Markov {
    pub labels: Vec<usize>,
    /// Whether the flow settled within the limit on rounds.
    pub converged: bool,
}

/// The flow spread over more pairs of nodes than the limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooDense {
    pub limit: usize,
}

/// `inflation` must be above 1. The graph's own loops are ignored.
pub fn mcl(graph: Graph, inflation: f64) -> Result<Markov, TooDense> {
    let components = members(&graph.connected_parts(&vec![0; graph.node_count()]));
    let components: Vec<Vec<usize>> = components
        .into_iter()
        .map(|nodes| by_locality(&graph, nodes))
        .collect();
    let mut places = vec![0; graph.node_count()];
    for nodes in &components {
        nodes
            .iter()
            .zip(0..)
            .for_each(|(&node, place)| places[node] = place);
    }
    let mut links = graph.links;
    let mut start = |&node: &usize| first_step(&std::mem::take(&mut links[node]), node, &places);
    let flows =
        Vec::from_iter((components.iter()).map(|nodes| nodes.iter().map(&mut start).collect()));
    let run = |(nodes, mut flow): (&Vec<usize>, Vec<Column>)| {
        let mut converged = false;
        for _ in 0..MAX_ROUNDS {
            let next = expand::round(&flow, inflation)?;
            converged = flow
                .iter()
                .zip(&next)
                .all(|(old, new)| old.is_within(new, SETTLED));
            flow = next;
            if converged {
                break;
            }
        }
        Ok((attracted_to(&flow, nodes), converged))
    };
    let outcomes: Vec<_> = components
        .par_iter()
        .zip(flows)
        .map(run)
        .collect::<Result<_, _>>()?;
    let mut markov = Markov {
        labels: vec![0; links.len()],
        converged: true,
    };
    for (nodes, (labels, converged)) in components.iter().zip(outcomes) {
        nodes
            .iter()
            .zip(labels)
            .for_each(|(&node, label)| markov.labels[node] = label);
        markov.converged &= converged;
    }
    Ok(markov)
}

/// Where a walk from `node` goes first. It stays as readily as it takes the heaviest edge.
fn first_step(links: &[(u32, f64)], node: usize, places: &[u32]) -> Column {
    let heaviest = links
        .iter()
        .map(|link| link.1)
        .reduce(f64::max)
        .unwrap_or(1.0);
    let entries = links
        .iter()
        .map(|&(other, weight)| (places[other as usize], weight / heaviest));
    let mut entries: Vec<_> = entries.chain([(places[node], 1.0)]).collect();
    entries.sort_unstable_by_key(|entry| entry.0);
    Column::normalised(entries.into_iter().unzip())
}

/// For each node, the lowest attractor of the system that gets most of its flow.
fn attracted_to(flow: &[Column], nodes: &[usize]) -> Vec<usize> {
    let keeps_flow = |(node, column): (usize, &Column)| {
        column
            .entries()
            .any(|(row, share)| row == node && share > TRACE)
    };
    let is_attractor: Vec<bool> = flow.iter().enumerate().map(keeps_flow).collect();
    let to_attractors = |node: usize| flow[node].entries().filter(|&(row, _)| is_attractor[row]);
    let attractors = || (0..flow.len()).filter(|&node| is_attractor[node]);
    let mut systems = UnionFind::new(flow.len());
    for node in attractors() {
        let reached = to_attractors(node).filter(|&(_, share)| share > TRACE);
        reached.for_each(|(other, _)| _ = systems.union(node, other));
    }
    let mut names = nodes.to_vec();
    for node in attractors() {
        let system = systems.find_mut(node);
        names[system] = names[system].min(nodes[node]);
    }
    let mut tally = Tally::new(flow.len());
    let label = |node: usize| {
        to_attractors(node).for_each(|(row, share)| tally.add(systems.find_mut(row), share));
        let shares: Vec<(usize, f64)> = tally.drain().collect();
        let most = shares.iter().map(|pair| pair.1).fold(0.0, f64::max);
        let tied = shares.iter().filter(|pair| pair.1 >= most - SETTLED);
        tied.map(|pair| names[pair.0]).min().unwrap_or(nodes[node])
    };
    (0..flow.len()).map(label).collect()
}

/// Orders a component so that the columns of a panel reach mostly the same rows: each panel is
/// filled with the nodes that share most neighbours with its first.
fn by_locality(graph: &Graph, nodes: Vec<usize>) -> Vec<usize> {
    if nodes.len() <= PANEL {
        return nodes;
    }
    let (mut is_placed, mut tally) = (
        vec![false; graph.node_count()],
        Tally::new(graph.node_count()),
    );
    let mut order = Vec::with_capacity(nodes.len());
    for first in nodes {
        if std::mem::replace(&mut is_placed[first], true) {
            continue;
        }
        order.push(first);
        for &(other, _) in graph.links[first]
            .iter()
            .flat_map(|link| &graph.links[link.0 as usize])
        {
            tally.add(other as usize, 1.0);
        }
        let near = tally.drain().filter(|&(other, _)| !is_placed[other]);
        let overlap = |(other, shared): (usize, f64)| {
            (shared / (graph.links[other].len() as f64).sqrt(), other)
        };
        let mut near: Vec<(f64, usize)> = near.map(overlap).collect();
        near.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        for &(_, other) in near
            .iter()
            .take(order.len().next_multiple_of(PANEL) - order.len())
        {
            is_placed[other] = true;
            order.push(other);
        }
    }
    order
}
