use metaboloom_data::Edge;
use ndarray::{Array2, Axis};
use rand::RngExt;

use super::*;
use crate::random::stream;

/// Groups of ten nodes, dealt out in turn, with stray edges between them and a few loops.
fn planted(seed: u64, node_count: u32, is_weighted: bool) -> (Graph, Vec<Edge>) {
    let (mut random, mut edges) = (stream(seed, "graph"), Vec::new());
    for source in 0..node_count {
        for target in source..node_count {
            let is_inside = source != target && (target - source) % (node_count / 10) == 0;
            if random.random_bool(if is_inside {
                0.7
            } else {
                1.5 / f64::from(node_count)
            }) {
                let weight = if is_weighted {
                    random.random_range(0.2..1.0)
                } else {
                    1.0
                };
                edges.push(Edge {
                    source,
                    target,
                    weight,
                });
            }
        }
    }
    (
        Graph::new(node_count as usize, edges.iter().copied()),
        edges,
    )
}

/// Each node's label as the first node that has it.
fn canonical(labels: &[usize]) -> Vec<usize> {
    let first = |label| labels.iter().position(|other| other == label).unwrap();
    labels.iter().map(first).collect()
}

#[test]
fn greedy_merges_the_best_pair_of_all_each_time() {
    for seed in 0..12 {
        let (graph, edges) = planted(seed, 30, seed % 2 == 0);
        let mut labels: Vec<usize> = (0..30).collect();
        loop {
            let ends = |edge: &Edge| [edge.source, edge.target].map(|node| labels[node as usize]);
            let mut pairs: Vec<_> = edges
                .iter()
                .map(ends)
                .map(|[a, b]| (a.min(b), a.max(b)))
                .collect();
            pairs.sort_unstable();
            let mut best = (graph.modularity(&labels, 1.0), None);
            for (kept, absorbed) in pairs {
                let merged: Vec<usize> = labels
                    .iter()
                    .map(|&old| if old == absorbed { kept } else { old })
                    .collect();
                let modularity = graph.modularity(&merged, 1.0);
                if modularity > best.0 + 1e-12 {
                    best = (modularity, Some(merged));
                }
            }
            let Some(merged) = best.1 else { break };
            labels = merged;
        }
        assert_eq!(greedy_modularity(&graph, 1.0), labels, "seed {seed}");
    }
}

#[test]
fn leiden_gives_connected_communities_that_no_single_move_improves() {
    for seed in 0..6 {
        let (graph, _) = planted(seed, 60, seed % 2 == 0);
        let labels = leiden(&graph, 1.0, 10, seed);
        assert_eq!(
            canonical(&graph.connected_parts(&labels)),
            canonical(&labels)
        );
        let modularity = graph.modularity(&labels, 1.0);
        assert!(modularity >= graph.modularity(&greedy_modularity(&graph, 1.0), 1.0) - 1e-12);
        for (node, other) in (0..60).flat_map(|node| (0..60).map(move |other| (node, other))) {
            let mut moved = labels.clone();
            moved[node] = labels[other];
            assert!(graph.modularity(&moved, 1.0) <= modularity + 1e-12);
        }
    }
}

#[test]
fn mcl_agrees_with_dense_matrices_that_are_never_pruned() {
    for (seed, count, inflation) in [(0, 40, 2.0), (1, 60, 5.0), (2, 400, 2.5)] {
        let (graph, edges) = planted(seed, count, true);
        let mut flow = Array2::<f64>::zeros((count as usize, count as usize));
        for edge in edges.iter().filter(|edge| edge.source != edge.target) {
            for [from, to] in [[edge.source, edge.target], [edge.target, edge.source]] {
                let (from, to) = (from as usize, to as usize);
                flow[[to, from]] = edge.weight;
                flow[[from, from]] = flow[[from, from]].max(edge.weight);
            }
        }
        for _ in 0..40 {
            flow /= &flow.sum_axis(Axis(0));
            flow = flow.dot(&flow).mapv(|share| share.powf(inflation));
        }
        let first_reached = |column: ndarray::ArrayView1<f64>| {
            column.iter().position(|&share| share > 1e-9).unwrap()
        };
        let expected: Vec<usize> = flow.columns().into_iter().map(first_reached).collect();
        let markov = mcl(graph.clone(), inflation).unwrap();
        assert!(markov.converged);
        assert_eq!(canonical(&markov.labels), canonical(&expected));
    }
}

#[test]
fn average_linkage_counts_absent_edges_as_zero() {
    let edge = |source, target, weight| Edge {
        source,
        target,
        weight,
    };
    let graph = Graph::new(4, [edge(0, 1, 1.0), edge(1, 2, 0.8), edge(2, 3, 0.1)]);
    assert_eq!(average_linkage(&graph, 0.4), [0, 0, 0, 3]);
    assert_eq!(average_linkage(&graph, 0.5), [0, 0, 2, 3]);
}

#[test]
fn without_edges_every_node_stays_alone() {
    let graph = Graph::new(3, []);
    assert_eq!(leiden(&graph, 1.0, 10, 0), [0, 1, 2]);
    assert_eq!(greedy_modularity(&graph, 1.0), [0, 1, 2]);
    assert_eq!(mcl(graph, 5.0).unwrap().labels, [0, 1, 2]);
}
