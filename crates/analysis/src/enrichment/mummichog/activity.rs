//! The activity network: the significant compounds of the pathways and modules that stand out.

use std::collections::{BTreeMap, BTreeSet};

use metaboloom_data::Model;

use super::Version;
use super::annotation::{Annotation, Hits};
use super::modules::Network;

pub struct Activity {
    pub nodes: BTreeSet<u32>,
    /// Positions among the model's links.
    pub links: Vec<usize>,
}

pub struct Scene<'a> {
    pub model: &'a Model,
    pub annotation: &'a Annotation,
    pub network: &'a Network<'a>,
    pub hits: &'a Hits,
}

impl Scene<'_> {
    /// The significant units that a compound is a candidate of.
    pub fn units(&self, compound: u32) -> impl Iterator<Item = u32> + Clone {
        self.network.units_of[compound as usize]
            .iter()
            .copied()
            .filter(|&unit| self.hits.has_unit[unit as usize])
    }

    /// That of the best of them; `None` if the compound is not an input.
    pub fn evidence(&self, compound: u32) -> Option<u32> {
        self.units(compound)
            .map(|unit| self.annotation.units[unit as usize].evidence)
            .max()
    }

    /// From the compounds of the chosen pathways and modules.
    pub fn activity(
        &self,
        of_pathways: &[u32],
        of_modules: &[u32],
        least_evidence: u32,
    ) -> Activity {
        let version = self.annotation.version;
        let mut nodes = BTreeSet::from_iter(of_pathways.iter().chain(of_modules).copied());
        if version == Version::V2 {
            let units = of_pathways
                .iter()
                .flat_map(|&compound| self.units(compound));
            nodes.extend(units.flat_map(|unit| &self.annotation.units[unit as usize].candidates));
        }
        nodes.retain(|&compound| {
            self.evidence(compound)
                .is_some_and(|evidence| evidence >= least_evidence)
        });
        if version != Version::V2 {
            return self.induced(self.one_of_each_mass(nodes));
        }
        let largest = self.largest(|a, b| nodes.contains(&a) && nodes.contains(&b), &nodes);
        match largest.nodes.len() {
            11.. => largest,
            _ => self.largest(|a, b| nodes.contains(&a) || nodes.contains(&b), &nodes),
        }
    }

    /// Of isomers, the one with most edges to the compounds kept so far. We keep all that tie, and release 1 the first.
    fn one_of_each_mass(&self, nodes: BTreeSet<u32>) -> BTreeSet<u32> {
        let mut by_mass = BTreeMap::<i64, Vec<u32>>::new();
        for &node in &nodes {
            let mass = self.model.compounds()[node as usize].mass.unwrap_or(0.0);
            by_mass
                .entry((mass * 1e4).round() as i64)
                .or_default()
                .push(node);
        }
        let (alone, rivals): (Vec<_>, Vec<_>) = by_mass
            .into_values()
            .partition(|isomers| isomers.len() == 1);
        let mut kept = BTreeSet::from_iter(alone.concat());
        for isomers in rivals {
            let edges = |node: &u32| {
                self.network.neighbours[*node as usize]
                    .iter()
                    .filter(|next| kept.contains(next))
                    .count()
            };
            let most = isomers.iter().map(edges).max();
            let best = isomers.iter().filter(|node| Some(edges(node)) == most);
            let best = Vec::from_iter(best.take(if self.annotation.version == Version::V1 {
                1
            } else {
                usize::MAX
            }));
            kept.extend(best);
        }
        kept
    }

    fn induced(&self, nodes: BTreeSet<u32>) -> Activity {
        Activity {
            links: self.links(|a, b| nodes.contains(&a) && nodes.contains(&b)),
            nodes,
        }
    }

    fn links(&self, is_edge: impl Fn(u32, u32) -> bool) -> Vec<usize> {
        let links = self.model.links().iter().enumerate();
        links
            .filter(|(_, link)| is_edge(link.ends[0], link.ends[1]))
            .map(|(at, _)| at)
            .collect()
    }

    fn largest(&self, is_edge: impl Fn(u32, u32) -> bool, starts: &BTreeSet<u32>) -> Activity {
        let (mut nodes, mut seen) = (BTreeSet::new(), BTreeSet::new());
        for &start in starts {
            let (mut component, mut open) = (BTreeSet::new(), vec![start]);
            while let Some(node) = open.pop() {
                if seen.insert(node) {
                    component.insert(node);
                    open.extend(
                        self.network.neighbours[node as usize]
                            .iter()
                            .filter(|&&next| is_edge(node, next)),
                    );
                }
            }
            if component.len() > nodes.len() {
                nodes = component;
            }
        }
        Activity {
            links: self.links(|a, b| nodes.contains(&a) && is_edge(a, b)),
            nodes,
        }
    }
}
