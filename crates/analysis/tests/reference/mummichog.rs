//! The scores of modules against mummichog 2.7.0.

use std::collections::BTreeSet;
use std::path::Path;

use indexmap::IndexMap;
use metaboloom_data::Model;
use metaboloom_data::model::{Compound, Link};
use serde_json::Value;

use super::common::shared;
use super::sheet::Sheet;
use crate::enrichment::mummichog::annotation::{Annotation, Peak, Settings};
use crate::enrichment::mummichog::modules::{Network, Subgraph};
use crate::enrichment::mummichog::{Version, ions};

/// The compounds and the links of the original's model, without its currency metabolites.
fn read_model(path: &Path) -> Model {
    let json: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let text = |of: &Value, key: &str| of[key].as_str().unwrap_or_default().to_owned();
    let mut compounds = IndexMap::new();
    for each in json["metabolites"].as_array().unwrap() {
        let mass = each["mass"].as_f64().filter(|&mass| mass > 0.0);
        let (id, name, formula) = (text(each, "id"), text(each, "name"), text(each, "formula"));
        compounds.insert(
            id.clone(),
            Compound {
                id,
                name,
                formula,
                mass,
                synonyms: Vec::new(),
            },
        );
    }
    let edges = json["edges"]
        .as_array()
        .unwrap()
        .iter()
        .map(|edge| [text(edge, "a"), text(edge, "b")]);
    for id in edges.clone().flatten() {
        compounds.entry(id.clone()).or_insert(Compound {
            id,
            ..Compound::default()
        });
    }
    compounds.retain(|_, compound| !compound.is_currency());
    let ends = edges.filter_map(|ids| {
        let [a, b] = ids.map(|id| compounds.get_index_of(&id));
        (a != b).then_some([a?.min(b?) as u32, a?.max(b?) as u32])
    });
    let links = BTreeSet::from_iter(ends).into_iter().map(|ends| Link {
        ends,
        enzymes: String::new(),
    });
    let links = links.collect();
    Model::new(
        compounds.into_values().collect(),
        Vec::new(),
        links,
        Vec::new(),
    )
    .unwrap()
}

/// The original splits at random, so its modules are scored as given.
#[test]
fn every_module_of_release_2_gets_its_score() {
    let (Some(table), Some(path), Some(modules)) = (
        shared("data/mummichog-test/testdata0710.txt"),
        shared("data/models/human_mfn.json"),
        shared("reference/mummichog/v2-default/modules.tsv"),
    ) else {
        return;
    };
    let model = read_model(&path);
    let rows = Vec::from_iter(
        Sheet::read_separated(&table, b'\t')
            .rows
            .into_iter()
            .map(|cells| [0, 1, 2].map(|at| cells[at].parse::<f64>().unwrap())),
    );
    let peaks = Vec::from_iter(rows.iter().map(|&[mz, rt, _]| Peak {
        mz,
        rt,
        polarity: None,
    }));
    let settings = Settings {
        version: Version::V2,
        ions: ions::positive(8, Version::V2),
        tolerance_ppm: 10.0,
        rt_window: None,
        needs_primary: true,
    };
    let annotation = Annotation::new(&peaks, &model, &settings).unwrap();
    let hits = annotation.hits(&Vec::from_iter(
        (0..)
            .zip(&rows)
            .filter(|(_, row)| row[2] < 1e-4)
            .map(|(feature, _)| feature),
    ));
    let network = Network::new(&annotation, &model);
    let sheet = Sheet::read(&modules);
    let expected = ["edges", "q", "activity"].map(|column| sheet.numbers(column));
    for (row, members) in sheet.texts("members").into_iter().enumerate() {
        let nodes = Vec::from_iter(
            (0..)
                .zip(model.compounds())
                .filter(|(_, each)| members.split(';').any(|id| id == each.id))
                .map(|(at, _)| at),
        );
        let place = |end: u32| nodes.binary_search(&end).ok().map(|at| at as u32);
        let edges = model
            .links()
            .iter()
            .filter_map(|link| Some([place(link.ends[0])?, place(link.ends[1])?]))
            .collect();
        let module = network.score(Subgraph { nodes, edges }, &hits, &hits);
        let found = [
            module.graph.edges.len() as f64,
            module.modularity,
            module.activity,
        ];
        for (found, expected) in found.into_iter().zip(&expected) {
            assert!(
                (found - expected[row]).abs() <= 1e-9 * expected[row].abs(),
                "{members}"
            );
        }
    }
}
