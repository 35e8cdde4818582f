//! Graph clustering against the `mcl` program and igraph.

use metaboloom_data::Edge;

use super::case;
use super::sheet::Sheet;
use crate::cluster::partition::{Graph, greedy_modularity, leiden, mcl};

#[test]
fn modularity_of_given_partitions() {
    for case in cases() {
        for method in &case.partitions.header[1..] {
            let graph = if method == "greedy" {
                &case.unweighted
            } else {
                &case.weighted
            };
            let modularity = graph.modularity(&case.partition(method), 1.0);
            assert!(
                (modularity - case.figure(method, "modularity")).abs() < 1e-10,
                "{}",
                case.name
            );
        }
    }
}

#[test]
fn markov_clustering() {
    for case in cases() {
        for (method, inflation) in [("mcl_i2", 2.0), ("mcl_i5", 5.0)] {
            let markov = mcl(case.weighted.clone(), inflation).unwrap();
            assert!(markov.converged);
            let labels = by_first_appearance(&markov.labels);
            if (case.name, method) == ("clique_ring", "mcl_i5") {
                // Rounding breaks a symmetry there, so only the number of clusters is fixed.
                assert_eq!(labels.iter().max(), Some(&12));
            } else {
                assert_eq!(labels, case.partition(method), "{} {method}", case.name);
            }
        }
    }
}

#[test]
fn greedy() {
    for case in cases() {
        for (method, graph) in [
            ("greedy", &case.unweighted),
            ("greedy_weighted", &case.weighted),
        ] {
            let labels = by_first_appearance(&greedy_modularity(graph, 1.0));
            if case.name == "planted_sparse" {
                // Ties decide the partition there.
                assert!(graph.modularity(&labels, 1.0) >= case.figure(method, "runs_min") - 0.01);
            } else {
                assert_eq!(labels, case.partition(method), "{} {method}", case.name);
            }
        }
    }
}

#[test]
fn leiden_from_any_seed() {
    for case in cases() {
        for seed in 0..20 {
            let labels = leiden(&case.weighted, 1.0, 10, seed);
            let best = case.figure("leiden_best", "modularity");
            assert!(
                case.weighted.modularity(&labels, 1.0) >= best - 0.01,
                "{}",
                case.name
            );
            let parts = case.weighted.connected_parts(&labels);
            assert_eq!(by_first_appearance(&parts), by_first_appearance(&labels));
        }
    }
}

struct Case {
    name: &'static str,
    weighted: Graph,
    unweighted: Graph,
    partitions: Sheet,
    figures: Sheet,
}

fn cases() -> impl Iterator<Item = Case> {
    let names = [
        "karate",
        "clique_ring",
        "planted_sparse",
        "planted_weighted",
        "spearman_net",
    ];
    names.into_iter().filter_map(|name| {
        let folder = case(&format!("cluster/{name}"))?;
        let partitions = Sheet::read(&folder.join("partitions.csv"));
        let nodes = partitions.texts("node");
        let node = |name: &str| nodes.iter().position(|&node| node == name).unwrap() as u32;
        let edge = |row: &Vec<String>| Edge {
            source: node(&row[0]),
            target: node(&row[1]),
            weight: row[2].parse().unwrap(),
        };
        let edges: Vec<Edge> = Sheet::read(&folder.join("edges.tsv"))
            .rows
            .iter()
            .map(edge)
            .collect();
        Some(Case {
            name,
            unweighted: Graph::new(
                nodes.len(),
                edges.iter().map(|&edge| Edge {
                    weight: 1.0,
                    ..edge
                }),
            ),
            weighted: Graph::new(nodes.len(), edges),
            partitions,
            figures: Sheet::read(&folder.join("modularity.csv")),
        })
    })
}

impl Case {
    fn partition(&self, method: &str) -> Vec<usize> {
        self.partitions
            .numbers(method)
            .into_iter()
            .map(|label| label as usize)
            .collect()
    }

    fn figure(&self, method: &str, column: &str) -> f64 {
        let row = self
            .figures
            .texts("method")
            .iter()
            .position(|&name| name == method);
        self.figures.numbers(column)[row.unwrap()]
    }
}

fn by_first_appearance(labels: &[usize]) -> Vec<usize> {
    let mut known = indexmap::IndexSet::new();
    labels
        .iter()
        .map(|label| known.insert_full(label).0 + 1)
        .collect()
}
