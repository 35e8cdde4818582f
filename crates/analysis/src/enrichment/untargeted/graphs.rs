//! Modules and the activity network, as tables and as GraphML.

use std::collections::{BTreeMap, HashMap};

use metaboloom_data::rows::Rows;
use metaboloom_data::{Edge, EdgeValues, Features, Graph, Network, Result};

use super::lists::List;
use super::run::Matched;
use super::tables::joined;
use crate::enrichment::mummichog::activity::{Activity, Scene};
use crate::enrichment::mummichog::modules::Tested;
use crate::enrichment::{ActiveCompound, ActiveEdge, Module, Outputs};
use crate::numerics::significance::benjamini_hochberg;

pub struct Graphs<'a> {
    matched: Matched<'a>,
    modules: Rows<Module>,
    edges: Rows<ActiveEdge>,
    nodes: Rows<ActiveCompound>,
    module_graph: Drawing,
    activity_graph: Drawing,
}

/// The union of several graphs.
#[derive(Default)]
struct Drawing {
    /// Each compound's attributes, and the graphs that it is in.
    nodes: BTreeMap<u32, (ActiveCompound, Vec<String>)>,
    edges: std::collections::BTreeSet<[u32; 2]>,
}

impl<'a> Graphs<'a> {
    pub fn new(matched: Matched<'a>) -> Self {
        Self {
            matched,
            modules: Rows::like(&Module {
                cluster: matched.cluster(),
                ..Module::default()
            }),
            edges: Rows::like(&ActiveEdge {
                cluster: matched.cluster(),
                ..ActiveEdge::default()
            }),
            nodes: Rows::like(&ActiveCompound {
                cluster: matched.cluster(),
                ..ActiveCompound::default()
            }),
            module_graph: Drawing::default(),
            activity_graph: Drawing::default(),
        }
    }

    pub fn add(&mut self, list: &List, scene: &Scene, modules: &[Tested], activity: &Activity) {
        let matched = self.matched;
        let compound = |&node: &u32| &matched.model.compounds()[node as usize];
        let q_values =
            benjamini_hochberg(&Vec::from_iter(modules.iter().map(|tested| tested.p_value)));
        for ((number, tested), q_value) in (1_usize..).zip(modules).zip(q_values) {
            let (module, graph) = (&tested.module, &tested.module.graph);
            self.modules.push(Module {
                cluster: list.cluster.clone(),
                module: number,
                nodes: graph.nodes.len(),
                edges: graph.edges.len(),
                overlap: module.hit_count,
                modularity: module.modularity,
                activity: module.activity,
                p_value: tested.p_value,
                q_value,
                familywise_p: tested.familywise_p,
                compound_ids: joined(graph.nodes.iter().map(|node| &compound(node).id)),
                compounds: joined(graph.nodes.iter().map(|node| &compound(node).name)),
            });
            let label = list
                .cluster
                .as_ref()
                .map_or(number.to_string(), |cluster| format!("{cluster}/{number}"));
            for &node in &graph.nodes {
                self.module_graph
                    .add(node, describe(matched, list, scene, node), Some(&label));
            }
            self.module_graph.edges.extend(
                graph
                    .edges
                    .iter()
                    .map(|ends| ends.map(|end| graph.nodes[end as usize])),
            );
        }
        for &node in &activity.nodes {
            let cells = describe(matched, list, scene, node);
            self.nodes.push(cells.clone());
            self.activity_graph.add(node, cells, list.cluster.as_ref());
        }
        for link in activity
            .links
            .iter()
            .map(|&link| &matched.model.links()[link])
        {
            let [source, target] = link.ends.each_ref().map(compound);
            self.edges.push(ActiveEdge {
                cluster: list.cluster.clone(),
                source: source.id.clone(),
                target: target.id.clone(),
                source_name: source.name.clone(),
                target_name: target.name.clone(),
                enzymes: link.enzymes.clone(),
            });
            self.activity_graph.edges.insert(link.ends);
        }
    }

    pub fn outputs(self, has_modules: bool) -> Result<Outputs> {
        let modules = (
            self.modules,
            self.module_graph.graph(self.matched, "modules")?,
        );
        Ok(Outputs {
            modules: has_modules.then_some(modules),
            activity: Some((
                self.edges,
                self.activity_graph.graph(self.matched, "clusters")?,
            )),
            activity_nodes: Some(self.nodes),
            ..Outputs::default()
        })
    }
}

fn describe(matched: Matched, list: &List, scene: &Scene, node: u32) -> ActiveCompound {
    let (compound, study) = (&matched.model.compounds()[node as usize], matched.study);
    let ions = scene
        .units(node)
        .flat_map(|unit| &matched.annotation.units[unit as usize].ions);
    let p_value = |pair: &(u32, u32)| study.p_values[pair.0 as usize];
    let best = ions
        .filter(|pair| list.has(pair.0))
        .min_by(|a, b| p_value(a).total_cmp(&p_value(b)));
    let feature = best.map(|pair| pair.0 as usize);
    ActiveCompound {
        cluster: list.cluster.clone(),
        compound_id: compound.id.clone(),
        compound: compound.name.clone(),
        formula: compound.formula.clone(),
        mass: compound.mass,
        evidence: scene.evidence(node).map(|score| score as usize),
        feature: feature
            .map(|at| study.features.names()[at].clone())
            .unwrap_or_default(),
        ion: best
            .map(|pair| matched.ions[pair.1 as usize].name.clone())
            .unwrap_or_default(),
        log2_fold_change: feature
            .and_then(|at| study.features.attributes().number("log2_fold_change", at)),
        statistic: feature.map(|at| study.statistics[at]),
    }
}

impl Drawing {
    fn add(&mut self, node: u32, cells: ActiveCompound, group: Option<&String>) {
        self.nodes
            .entry(node)
            .or_insert((cells, Vec::new()))
            .1
            .extend(group.cloned());
    }

    fn graph(self, matched: Matched, groups: &str) -> Result<Graph> {
        let rows = self.nodes.values().map(|(row, _)| ActiveCompound {
            cluster: None,
            ..row.clone()
        });
        let mut features = Features::from_table(&Rows::from_iter(rows))?;
        if self.nodes.values().any(|(_, groups)| !groups.is_empty()) {
            features.set(
                groups,
                self.nodes.values().map(|(_, groups)| joined(groups)),
            );
        }
        let places: HashMap<u32, u32> = self.nodes.keys().copied().zip(0..).collect();
        let links = matched
            .model
            .links()
            .iter()
            .filter(|link| self.edges.contains(&link.ends));
        let edges = links.clone().map(|link| Edge {
            source: places[&link.ends[0]],
            target: places[&link.ends[1]],
            weight: 1.0,
        });
        let enzymes = Vec::from_iter(links.map(|link| link.enzymes.clone()));
        Ok(Graph(
            Network::new(features, edges.collect())?
                .with_attributes(vec![("enzymes", EdgeValues::Texts(enzymes))]),
        ))
    }
}
