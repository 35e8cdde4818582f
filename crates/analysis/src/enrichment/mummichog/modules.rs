//! Modules: parts of the metabolic network that are rich in significant compounds, whatever their pathway.
//!
//! The wider searches mostly reach one giant component. It is left as soon as it proves too large, and never copied.

use metaboloom_data::Model;

use super::Version;
use super::annotation::{Annotation, Hits};
use super::null::{Gamma, Null, TIE, share};
pub use super::split::Subgraph;

const FAR: u8 = 3;

pub struct Network<'a> {
    annotation: &'a Annotation,
    pub neighbours: Vec<Vec<u32>>,
    edge_count: f64,
    /// For each compound, the units that it is a candidate of.
    pub units_of: Vec<Vec<u32>>,
}

#[derive(Debug, Clone)]
pub struct Module {
    pub graph: Subgraph,
    pub modularity: f64,
    /// The significant units in it.
    pub hit_count: usize,
    pub activity: f64,
}

pub struct Tested {
    pub module: Module,
    /// Its rank among the modules of all random lists.
    pub p_value: f64,
    /// The chance that the best module of a random list does as well.
    pub familywise_p: f64,
}

/// What a search knows of each compound.
#[derive(Default)]
struct Search {
    /// Steps from an input compound, up to [`FAR`].
    distances: Vec<u8>,
    /// The number of the latest component that reached it.
    visits: Vec<u32>,
    visit_count: u32,
}

impl<'a> Network<'a> {
    pub fn new(annotation: &'a Annotation, model: &Model) -> Self {
        let mut neighbours = vec![Vec::new(); model.compounds().len()];
        let mut units_of = neighbours.clone();
        for link in model.links() {
            let [a, b] = link.ends;
            neighbours[a as usize].push(b);
            neighbours[b as usize].push(a);
        }
        for (number, unit) in (0_u32..).zip(&annotation.units) {
            unit.candidates
                .iter()
                .for_each(|&compound| units_of[compound as usize].push(number));
        }
        Self {
            annotation,
            neighbours,
            edge_count: model.links().len() as f64,
            units_of,
        }
    }

    /// The candidates of the significant units, in rising order.
    pub fn inputs(&self, hits: &Hits) -> Vec<u32> {
        let mut inputs = Vec::from_iter(
            hits.units
                .iter()
                .flat_map(|&unit| &self.annotation.units[unit as usize].candidates)
                .copied(),
        );
        inputs.sort_unstable();
        inputs.dedup();
        inputs
    }

    /// The modules of a list, best first.
    pub fn test(&self, features: &[u32], null: &Null, fits_gamma: bool) -> Vec<Tested> {
        let (version, real) = (self.annotation.version, self.annotation.hits(features));
        let mut modules = self.find(&real, &real, &mut Search::default());
        modules.sort_by(|a, b| b.activity.total_cmp(&a.activity));
        if modules.is_empty() {
            return Vec::new();
        }
        let beats = |score: f64, real: f64| {
            if version == Version::Ours {
                score >= real - TIE * real.abs()
            } else {
                score > real
            }
        };
        let batches = null.batches("lists", |draws| {
            let (mut hits, mut search) = (Hits::default(), Search::default());
            let (mut tallies, mut pool, mut gamma) =
                (vec![[0, 0]; modules.len()], 0, Gamma::default());
            for _ in 0..draws.count {
                draws.list(&real, features.len(), &mut hits);
                let mut scores = Vec::from_iter(
                    self.find(&hits, &real, &mut search)
                        .iter()
                        .map(|module| module.activity),
                );
                // The originals' zero for a list without modules would make any module of a short list look rare.
                scores.extend((scores.is_empty() && version != Version::Ours).then_some(0.0));
                pool += scores.len() as u64;
                scores
                    .iter()
                    .filter(|_| fits_gamma)
                    .for_each(|&score| gamma.add(score));
                for (tally, module) in tallies.iter_mut().zip(&modules) {
                    let better = scores
                        .iter()
                        .filter(|&&score| beats(score, module.activity))
                        .count() as u64;
                    *tally = [tally[0] + better, tally[1] + better.min(1)];
                }
            }
            (tallies, pool, gamma)
        });
        let (pool, mut gamma) = (batches.iter().map(|batch| batch.1).sum(), Gamma::default());
        batches.iter().for_each(|batch| gamma.join(batch.2));
        let tested = |(at, module): (usize, Module)| {
            let sum = |which: usize| batches.iter().map(|batch| batch.0[at][which]).sum();
            Tested {
                p_value: gamma.tail(module.activity).unwrap_or(share(sum(0), pool)),
                familywise_p: share(sum(1), null.permutations as u64),
                module,
            }
        };
        modules.into_iter().enumerate().map(tested).collect()
    }

    fn find(&self, hits: &Hits, real: &Hits, search: &mut Search) -> Vec<Module> {
        self.candidates(&self.inputs(hits), search)
            .into_iter()
            .map(|graph| self.score(graph, hits, real))
            .collect()
    }

    /// The distinct modules around some input compounds.
    #[cfg(test)]
    pub fn around(&self, inputs: &[u32]) -> Vec<Subgraph> {
        self.candidates(inputs, &mut Search::default())
    }

    fn candidates(&self, inputs: &[u32], search: &mut Search) -> Vec<Subgraph> {
        self.measure(inputs, search);
        let mut components = Vec::new();
        for round in 0..=FAR {
            let first = search.visit_count + 1;
            for &start in inputs {
                if search.visits[start as usize] < first {
                    components.extend(self.component(start, round, first, search));
                }
            }
        }
        let is_input = |compound: u32| search.distances[compound as usize] == 0;
        let mut found: Vec<Subgraph> = Vec::new();
        let mut seen: Vec<Subgraph> = Vec::new();
        for component in components {
            let whole = component.trimmed(is_input);
            if seen.contains(&whole) {
                continue;
            }
            let parts = match self.annotation.version {
                _ if whole.nodes.len() <= 5 => Vec::new(),
                Version::V1 => whole.spectral_parts(),
                _ => whole.greedy_parts(),
            };
            for graph in [whole.clone()]
                .into_iter()
                .chain(parts.into_iter().map(|part| part.trimmed(is_input)))
            {
                if graph.nodes.len() > 3 && found.iter().all(|known| known.nodes != graph.nodes) {
                    found.push(graph);
                }
            }
            seen.push(whole);
        }
        found
    }

    fn measure(&self, inputs: &[u32], search: &mut Search) {
        search.visits.resize(self.neighbours.len(), 0);
        search.distances.clear();
        search.distances.resize(self.neighbours.len(), FAR);
        inputs
            .iter()
            .for_each(|&input| search.distances[input as usize] = 0);
        let mut near = Vec::new();
        for &next in inputs
            .iter()
            .flat_map(|&input| &self.neighbours[input as usize])
        {
            if search.distances[next as usize] == FAR {
                search.distances[next as usize] = 1;
                near.push(next);
            }
        }
        for node in near {
            for &next in &self.neighbours[node as usize] {
                search.distances[next as usize] = search.distances[next as usize].min(2);
            }
        }
    }

    /// Round 0 has the edges between inputs, and each later one those that touch a node fewer than `round` steps from one.
    ///
    /// Visits from `first` on are of this round. A search that meets an earlier one of them is in a component that was left.
    fn component(
        &self,
        start: u32,
        round: u8,
        first: u32,
        search: &mut Search,
    ) -> Option<Subgraph> {
        let most = if self.annotation.version == Version::V1 {
            499
        } else {
            99
        };
        search.visit_count += 1;
        let Search {
            distances,
            visits,
            visit_count,
        } = search;
        let is_edge = |a: u32, b: u32| {
            let (a, b) = (distances[a as usize], distances[b as usize]);
            if round == 0 {
                a.max(b) == 0
            } else {
                a.min(b) < round
            }
        };
        visits[start as usize] = *visit_count;
        let (mut nodes, mut done) = (vec![start], 0);
        while let Some(&node) = nodes.get(done) {
            done += 1;
            for &next in self.neighbours[node as usize]
                .iter()
                .filter(|&&next| is_edge(node, next))
            {
                let visit = &mut visits[next as usize];
                if *visit == *visit_count {
                    continue;
                }
                if *visit >= first || nodes.len() == most {
                    return None;
                }
                *visit = *visit_count;
                nodes.push(next);
            }
        }
        if nodes.len() < 4 {
            return None;
        }
        nodes.sort_unstable();
        let mut edges = Vec::new();
        for (at, &node) in (0..).zip(&nodes) {
            let later = self.neighbours[node as usize]
                .iter()
                .filter(|&&next| next > node && is_edge(node, next));
            edges
                .extend(later.map(|next| [at, nodes.partition_point(|known| known < next) as u32]));
        }
        Some(Subgraph { nodes, edges })
    }

    /// Release 1 takes the number of inputs, and its cap on the hits, from the `real` list even for a random one.
    pub fn score(&self, graph: Subgraph, hits: &Hits, real: &Hits) -> Module {
        let (annotation, m) = (self.annotation, self.edge_count);
        let degrees = graph
            .nodes
            .iter()
            .map(|&node| self.neighbours[node as usize].len() as f64);
        let (sum, squares) = degrees.fold((0.0, 0.0), |(sum, squares), degree| {
            (sum + degree, squares + degree * degree)
        });
        let modularity = graph.edges.len() as f64 / m - (sum * sum - squares) / (4.0 * m * m);
        let inside = || {
            graph
                .nodes
                .iter()
                .flat_map(|&node| &self.units_of[node as usize])
                .copied()
        };
        let count = |mut items: Vec<u32>| {
            items.sort_unstable();
            items.dedup();
            items.len()
        };
        let units = count(
            inside()
                .filter(|&unit| hits.has_unit[unit as usize])
                .collect(),
        );
        let (factor, input_count, hit_count) = if annotation.version == Version::V1 {
            let features = inside()
                .flat_map(|unit| &annotation.units[unit as usize].ions)
                .map(|pair| pair.0);
            (
                1.0,
                real.units.len(),
                units.min(count(
                    features
                        .filter(|feature| real.features.contains(feature))
                        .collect(),
                )),
            )
        } else {
            let pairs = hits
                .features
                .iter()
                .flat_map(|&feature| &annotation.units_of[feature as usize]);
            (
                100.0,
                pairs
                    .map(|&unit| annotation.units[unit as usize].candidates.len())
                    .sum(),
                units,
            )
        };
        let size = graph.nodes.len() as f64;
        let activity =
            factor * (input_count as f64 / size).sqrt() * modularity * hit_count as f64 / size;
        Module {
            graph,
            modularity,
            hit_count,
            activity,
        }
    }
}
