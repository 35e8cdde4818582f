//! Modules and the activity network, as tables and as GraphML.

use std::collections::{BTreeMap, HashMap};

use metaboloom_analysis::enrichment::mummichog::activity::{Activity, Scene};
use metaboloom_analysis::enrichment::mummichog::modules::Tested;
use metaboloom_analysis::numerics::significance::benjamini_hochberg;
use metaboloom_data::text::number;
use metaboloom_data::{Edge, Features, Kind, Network, Result};
use metaboloom_formats::canonical::MAIN;
use metaboloom_formats::graphml::{self, EdgeValues};
use metaboloom_formats::table::TableWriter;

use super::lists::List;
use super::run::Matched;
use super::tables::joined;
use crate::steps::Task;

/// What is said of a node, after its id. The last four are of its most significant feature.
const NODE: [&str; 8] = [
    "compound",
    "formula",
    "mass",
    "evidence",
    "feature",
    "ion",
    "log2_fold_change",
    "statistic",
];

pub struct Graphs<'a> {
    matched: Matched<'a>,
    modules: TableWriter,
    edges: TableWriter,
    nodes: TableWriter,
    module_graph: Drawing,
    activity_graph: Drawing,
}

/// The union of several graphs.
#[derive(Default)]
struct Drawing {
    /// Each compound's attributes, and the graphs that it is in.
    nodes: BTreeMap<u32, ([String; NODE.len()], Vec<String>)>,
    edges: std::collections::BTreeSet<[u32; 2]>,
}

impl<'a> Graphs<'a> {
    pub fn new(matched: Matched<'a>) -> Self {
        Self {
            matched,
            modules: matched.table(&[
                "module",
                "nodes",
                "edges",
                "overlap",
                "modularity",
                "activity",
                "p_value",
                "q_value",
                "familywise_p",
                "compound_ids",
                "compounds",
            ]),
            edges: matched.table(&["source", "target", "source_name", "target_name", "enzymes"]),
            nodes: matched.table(&[&["compound_id"][..], &NODE].concat()),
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
            let table = list
                .start(&mut self.modules)
                .cell(number)
                .cell(graph.nodes.len())
                .cell(graph.edges.len())
                .cell(module.hit_count);
            table
                .cell(module.modularity)
                .cell(module.activity)
                .cell(tested.p_value)
                .cell(q_value)
                .cell(tested.familywise_p);
            table.row(&[
                &joined(graph.nodes.iter().map(|node| &compound(node).id)),
                &joined(graph.nodes.iter().map(|node| &compound(node).name)),
            ]);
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
            let table = list.start(&mut self.nodes).cell(&compound(&node).id);
            cells
                .iter()
                .fold(table, |table, cell| table.cell(cell))
                .end_row();
            self.activity_graph.add(node, cells, list.cluster.as_ref());
        }
        for link in activity
            .links
            .iter()
            .map(|&link| &matched.model.links()[link])
        {
            let [source, target] = link.ends.each_ref().map(compound);
            list.start(&mut self.edges).row(&[
                &source.id,
                &target.id,
                &source.name,
                &target.name,
                &link.enzymes,
            ]);
            self.activity_graph.edges.insert(link.ends);
        }
    }

    pub fn output(self, has_modules: bool, task: &mut Task) -> Result<()> {
        let all = [
            ("modules", self.modules, self.module_graph, "modules"),
            ("activity", self.edges, self.activity_graph, "clusters"),
        ];
        for (name, table, drawing, groups) in all.into_iter().skip(usize::from(!has_modules)) {
            let files = vec![
                (MAIN.into(), table.into_bytes()),
                (".graphml".into(), drawing.graphml(self.matched, groups)?),
            ];
            task.output_files(name, Kind::Table, files)?;
        }
        task.output_table("activity_nodes", self.nodes)
    }
}

/// A compound that only connects others has no evidence and no feature.
fn describe(matched: Matched, list: &List, scene: &Scene, node: u32) -> [String; NODE.len()] {
    let (compound, study) = (&matched.model.compounds()[node as usize], matched.study);
    let ions = scene
        .units(node)
        .flat_map(|unit| &matched.annotation.units[unit as usize].ions);
    let p_value = |pair: &(u32, u32)| study.p_values[pair.0 as usize];
    let best = ions
        .filter(|pair| list.has(pair.0))
        .min_by(|a, b| p_value(a).total_cmp(&p_value(b)));
    let [feature, ion, fold_change, statistic] =
        best.map_or_else(Default::default, |&(feature, ion)| {
            let feature = feature as usize;
            let fold_change = study
                .features
                .attributes()
                .number("log2_fold_change", feature);
            [
                study.features.names()[feature].clone(),
                matched.ions[ion as usize].name.clone(),
                fold_change.map(number).unwrap_or_default(),
                number(study.statistics[feature]),
            ]
        });
    let [mass, evidence] = [compound.mass, scene.evidence(node).map(f64::from)]
        .map(|value| value.map(number).unwrap_or_default());
    [
        compound.name.clone(),
        compound.formula.clone(),
        mass,
        evidence,
        feature,
        ion,
        fold_change,
        statistic,
    ]
}

impl Drawing {
    fn add(&mut self, node: u32, cells: [String; NODE.len()], group: Option<&String>) {
        self.nodes
            .entry(node)
            .or_insert((cells, Vec::new()))
            .1
            .extend(group.cloned());
    }

    fn graphml(self, matched: Matched, groups: &str) -> Result<Vec<u8>> {
        let mut features = Features::new(
            self.nodes
                .keys()
                .map(|&node| matched.model.compounds()[node as usize].id.clone())
                .collect(),
        )?;
        for (column, name) in NODE.iter().enumerate() {
            features.set(
                name,
                self.nodes.values().map(|(cells, _)| cells[column].clone()),
            );
        }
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
        Ok(graphml::write(
            &Network::new(features, edges.collect())?,
            &[("enzymes", EdgeValues::Texts(enzymes))],
        ))
    }
}
