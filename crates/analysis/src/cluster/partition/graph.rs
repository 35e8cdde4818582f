//! A weighted graph as lists of neighbours, and the modularity of its partitions.

use metaboloom_data::Edge;

#[derive(Clone, Debug)]
pub struct Graph {
    /// For each node, the other nodes that it is linked to, with the weights.
    pub(super) links: Vec<Vec<(u32, f64)>>,
    /// The summed weights at each node. A loop has both its ends there, and so counts twice.
    pub(super) degrees: Vec<f64>,
    /// The sum of the degrees.
    pub(super) volume: f64,
}

impl Graph {
    /// Weights must be positive, and no pair may be listed twice. The order of the edges has no effect.
    pub fn new(node_count: usize, edges: impl IntoIterator<Item = Edge, IntoIter: Clone>) -> Self {
        let (edges, mut counts) = (edges.into_iter(), vec![0; node_count]);
        let ends = edges.clone().flat_map(|edge| [edge.source, edge.target]);
        ends.for_each(|end| counts[end as usize] += 1);
        let mut links = Vec::from_iter(counts.into_iter().map(Vec::with_capacity));
        let mut loops = vec![0.0; node_count];
        for Edge {
            source,
            target,
            weight,
        } in edges
        {
            if source == target {
                loops[source as usize] = weight;
            } else {
                links[source as usize].push((target, weight));
                links[target as usize].push((source, weight));
            }
        }
        let mut degrees = Vec::with_capacity(node_count);
        for (links, own) in links.iter_mut().zip(loops) {
            links.sort_unstable_by_key(|link| link.0);
            degrees.push(2.0 * own + links.iter().map(|link| link.1).sum::<f64>());
        }
        Self {
            links,
            volume: degrees.iter().sum(),
            degrees,
        }
    }

    pub fn node_count(&self) -> usize {
        self.links.len()
    }

    /// Loops aside.
    pub fn edge_count(&self) -> usize {
        self.links.iter().map(Vec::len).sum::<usize>() / 2
    }

    pub fn degree(&self, node: usize) -> f64 {
        self.degrees[node]
    }

    /// The share of the weight that lies inside clusters, less `resolution` times its expectation
    /// in a random graph of the same degrees (Newman and Girvan 2004). NaN without edges.
    pub fn modularity(&self, labels: &[usize], resolution: f64) -> f64 {
        let mut volumes = vec![0.0; labels.iter().max().map_or(0, |last| last + 1)];
        let mut between = 0.0;
        for (node, links) in self.links.iter().enumerate() {
            volumes[labels[node]] += self.degrees[node];
            let leaving = links
                .iter()
                .filter(|link| labels[link.0 as usize] != labels[node]);
            between += leaving.map(|link| link.1).sum::<f64>();
        }
        let expected: f64 = volumes
            .iter()
            .map(|volume| (volume / self.volume).powi(2))
            .sum();
        1.0 - between / self.volume - resolution * expected
    }

    /// Splits each cluster into its connected parts, numbered by their first nodes.
    pub fn connected_parts(&self, labels: &[usize]) -> Vec<usize> {
        let mut parts = vec![usize::MAX; self.node_count()];
        let (mut part_count, mut pending) = (0, Vec::new());
        for first in 0..self.node_count() {
            if parts[first] != usize::MAX {
                continue;
            }
            parts[first] = part_count;
            pending.push(first);
            while let Some(node) = pending.pop() {
                for other in self.links[node].iter().map(|link| link.0 as usize) {
                    if parts[other] == usize::MAX && labels[other] == labels[first] {
                        parts[other] = part_count;
                        pending.push(other);
                    }
                }
            }
            part_count += 1;
        }
        parts
    }

    /// The graph whose nodes are the clusters, which must be numbered without gaps.
    pub(super) fn collapse(&self, labels: &[usize]) -> Self {
        let groups = members(labels);
        let mut tally = Tally::new(groups.len());
        let links_of = |(label, nodes): (usize, &Vec<usize>)| {
            for &(other, weight) in nodes.iter().flat_map(|&node| &self.links[node]) {
                tally.add(labels[other as usize], weight);
            }
            let others = tally.drain().filter(|&(other, _)| other != label);
            others
                .map(|(other, weight)| (other as u32, weight))
                .collect()
        };
        let degree = |nodes: &Vec<usize>| nodes.iter().map(|&node| self.degrees[node]).sum();
        Self {
            links: groups.iter().enumerate().map(links_of).collect(),
            degrees: groups.iter().map(degree).collect(),
            volume: self.volume,
        }
    }
}

/// The nodes that have each label.
pub(super) fn members(labels: &[usize]) -> Vec<Vec<usize>> {
    let mut groups = vec![Vec::new(); labels.iter().max().map_or(0, |last| last + 1)];
    labels
        .iter()
        .enumerate()
        .for_each(|(node, &label)| groups[label].push(node));
    groups
}

/// Sums of positive weights by label, which cost nothing for the labels that get none.
pub(super) struct Tally {
    sums: Vec<f64>,
    touched: Vec<usize>,
}

impl Tally {
    pub fn new(label_count: usize) -> Self {
        Self {
            sums: vec![0.0; label_count],
            touched: Vec::new(),
        }
    }

    #[inline]
    pub fn add(&mut self, label: usize, weight: f64) {
        if self.sums[label] == 0.0 {
            self.touched.push(label);
        }
        self.sums[label] += weight;
    }

    pub fn sum(&self, label: usize) -> f64 {
        self.sums[label]
    }

    /// Labels and sums in order of first addition. Run to its end, it leaves the tally empty.
    pub fn drain(&mut self) -> impl Iterator<Item = (usize, f64)> {
        let sums = &mut self.sums;
        self.touched
            .drain(..)
            .map(|label| (label, std::mem::take(&mut sums[label])))
    }
}
