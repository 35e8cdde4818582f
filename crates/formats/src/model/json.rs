//! Models as JSON: mummichog 2's layout, JMS's, COBRA's, and the plain one that we also write.
//!
//! Their keys do not clash, so one pass reads any of them.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use metaboloom_data::model::Compound;
use metaboloom_data::text::{quoted, suggest};
use metaboloom_data::{Model, Problem, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;

use super::Draft;
use super::cobra::{Cobra, Conversion, Species};
use super::draft::{database_id, neutral};

/// mummichog keeps its models in a Python file, which after this is one JSON object.
pub const PYTHON_PREFIX: &str = "metabolicModels =";

#[derive(Default, Deserialize)]
#[serde(default)]
struct Document<'a> {
    #[serde(alias = "list_of_compounds")]
    metabolites: Vec<Metabolite>,
    #[serde(alias = "list_of_reactions", alias = "metabolic_rxns")]
    reactions: Vec<Reaction>,
    #[serde(alias = "list_of_pathways", alias = "metabolic_pathways")]
    pathways: Vec<Pathway>,
    #[serde(borrow)]
    edges: Option<Vec<Edge<'a>>>,
    #[serde(rename = "Compounds")]
    compounds: BTreeMap<String, Metabolite>,
    cpd_edges: Option<Vec<[String; 2]>>,
    edge2enzyme: HashMap<String, Option<String>>,
    dict_cpds_def: BTreeMap<String, Option<String>>,
    version: Value,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Metabolite {
    id: String,
    name: Option<String>,
    synonyms: Option<Vec<String>>,
    #[serde(alias = "neutral_formula")]
    formula: Option<String>,
    #[serde(alias = "mw", alias = "neutral_mono_mass")]
    mass: Value,
    charged_formula: Option<String>,
    charge: Value,
    compartment: Option<String>,
    #[serde(alias = "identifiers")]
    annotation: Value,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Reaction {
    id: String,
    reactants: Vec<String>,
    products: Vec<String>,
    changes: Vec<(String, f64)>,
    #[serde(alias = "ecs")]
    enzymes: Value,
    metabolites: Option<BTreeMap<String, f64>>,
    subsystem: Value,
    annotation: Value,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Pathway {
    id: String,
    name: String,
    #[serde(alias = "cpds")]
    metabolites: Option<Vec<String>>,
    #[serde(alias = "rxns", alias = "list_of_reactions")]
    reactions: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Edge<'a> {
    #[serde(borrow)]
    a: Cow<'a, str>,
    #[serde(borrow)]
    b: Cow<'a, str>,
    #[serde(default)]
    enzyme: Option<Cow<'a, str>>,
}

/// Whether it has a key of ours, and is not mwTab. The text may be cut short.
pub fn is_model(bytes: &[u8]) -> bool {
    const KEYS: [&str; 7] = [
        "metabolites",
        "reactions",
        "list_of_compounds",
        "list_of_reactions",
        "metabolic_rxns",
        "cpd_edges",
        "Compounds",
    ];
    let text = crate::encoding::lossy(bytes);
    text.starts_with(PYTHON_PREFIX)
        || (!text.contains("\"METABOLOMICS WORKBENCH\"")
            && KEYS.iter().any(|key| text.contains(&format!("\"{key}\""))))
}

pub fn read(text: &str, choice: Option<&str>, notices: &mut Vec<Problem>) -> Result<Draft> {
    let broken = |error| {
        Problem::new(
            format!("this JSON is not a model that can be read: {error}"),
            "check that the file is whole, or export it again",
        )
    };
    let mut text = text.trim_start();
    if let Some(object) = text.strip_prefix(PYTHON_PREFIX) {
        let models: BTreeMap<String, &RawValue> = serde_json::from_str(object).map_err(broken)?;
        let name = choice.unwrap_or("human_model_mfn");
        let only = models.values().next().filter(|_| choice.is_none());
        let model = models.get(name).or(only).ok_or_else(|| {
            Problem::new(
                format!("the file has no model {}", quoted(name)),
                suggest(name, models.keys().map(String::as_str)),
            )
        })?;
        text = model.get();
    }
    let document: Document = serde_json::from_str(text).map_err(broken)?;
    Ok(
        match document
            .reactions
            .iter()
            .any(|reaction| reaction.metabolites.is_some())
        {
            true => document.cobra().merged(notices),
            false => document.draft(),
        },
    )
}

impl Document<'_> {
    fn cobra(self) -> Cobra {
        let species = self.metabolites.into_iter().map(|each| Species {
            database_ids: database_ids(&each.annotation),
            id: each.id,
            name: each.name.unwrap_or_default(),
            compartment: each.compartment.unwrap_or_default(),
            formula: each.formula.unwrap_or_default(),
            charge: number(&each.charge),
        });
        let reactions = self.reactions.into_iter().map(|each| {
            let mut reaction = Conversion {
                id: each.id,
                enzymes: texts(&each.annotation["ec-code"]),
                subsystems: texts(&each.subsystem),
                ..Conversion::default()
            };
            each.metabolites
                .iter()
                .flatten()
                .for_each(|(species, &coefficient)| reaction.add(species, coefficient));
            reaction
        });
        Cobra {
            species: species.collect(),
            reactions: reactions.collect(),
        }
    }

    fn draft(self) -> Draft {
        let mut draft = Draft::default();
        let keyed = self
            .compounds
            .into_iter()
            .map(|(id, record)| Metabolite { id, ..record });
        for metabolite in self.metabolites.into_iter().chain(keyed) {
            draft.compound(metabolite.compound());
        }
        let has_compartments = self
            .version
            .as_str()
            .is_some_and(|version| version.starts_with("iCEL"));
        for id in self.cpd_edges.iter().flatten().flatten().chain(
            self.pathways
                .iter()
                .flat_map(|each| each.metabolites.iter().flatten()),
        ) {
            let merged = if has_compartments {
                in_cytosol(id)
            } else {
                id.clone()
            };
            let name = self.dict_cpds_def.get(&merged).cloned().flatten();
            let position = draft.compound(
                Metabolite {
                    id: merged,
                    name,
                    ..Metabolite::default()
                }
                .compound(),
            );
            draft.alias(id, position);
        }
        for reaction in self.reactions {
            draft.reaction(
                &reaction.id,
                &reaction.reactants,
                &reaction.products,
                &texts(&reaction.enzymes),
            );
            draft.changes(&reaction.changes);
        }
        for edge in self.edges.iter().flatten() {
            draft.link(&edge.a, &edge.b, edge.enzyme.as_deref().unwrap_or_default());
        }
        for [first, second] in self.cpd_edges.iter().flatten() {
            let enzymes =
                self.edge2enzyme
                    .get(&format!("{},{}", first.min(second), first.max(second)));
            draft.link(
                first,
                second,
                enzymes.and_then(Option::as_deref).unwrap_or_default(),
            );
        }
        if self.edges.is_none() && self.cpd_edges.is_none() {
            draft.link_reactions();
        }
        for pathway in &self.pathways {
            draft.pathway(
                &pathway.id,
                &pathway.name,
                pathway.metabolites.as_deref(),
                &pathway.reactions,
            );
        }
        draft
    }
}

/// The iCEL models write the C of a KEGG id as M in mitochondria and as E outside the cell.
fn in_cytosol(id: &str) -> String {
    let id = id.trim_end_matches("_b");
    id.strip_prefix(['M', 'E'])
        .map_or(id.into(), |rest| format!("C{rest}"))
}

impl Metabolite {
    /// A stated mass counts over the formula, of which many are wrong in mummichog's models.
    fn compound(self) -> Compound {
        let names = self.name.unwrap_or_default();
        let mut names = names.split("; ").map(str::trim);
        let (name, formula) = (
            names.next().unwrap_or_default(),
            self.formula.unwrap_or_default(),
        );
        let mut compound = match (number(&self.mass), self.charged_formula) {
            (Some(mass), _) if mass > 0.0 => Compound {
                id: self.id,
                name: name.into(),
                formula,
                mass: Some(mass),
                synonyms: Vec::new(),
            },
            (_, Some(charged)) if formula.is_empty() => neutral(
                &self.id,
                name,
                &charged,
                number(&self.charge).unwrap_or(0.0),
            ),
            // In mummichog's models a mass of 0 marks a formula that is not to be trusted.
            (Some(_), None) => Compound {
                id: self.id,
                name: name.into(),
                formula,
                ..Compound::default()
            },
            _ => neutral(&self.id, name, &formula, 0.0),
        };
        compound.synonyms = names
            .map(String::from)
            .chain(self.synonyms.unwrap_or_default())
            .chain(database_ids(&self.annotation))
            .collect();
        compound
    }
}

fn number(value: &Value) -> Option<f64> {
    value
        .as_f64()
        .or_else(|| value.as_str()?.trim().parse().ok())
}

/// One text, or a list of them.
fn texts(value: &Value) -> Vec<String> {
    let items = value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice);
    items
        .iter()
        .filter_map(Value::as_str)
        .map(String::from)
        .collect()
}

/// From a map, or from a list of pairs.
fn database_ids(annotation: &Value) -> Vec<String> {
    let entries = annotation
        .as_object()
        .into_iter()
        .flatten()
        .map(|(database, ids)| (database.as_str(), ids));
    let pairs = annotation
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(|pair| Some((pair[0].as_str()?, &pair[1])));
    let ids = |(database, ids)| {
        texts(ids)
            .into_iter()
            .filter_map(move |id| database_id(database, &id))
    };
    entries.chain(pairs).flat_map(ids).collect()
}

/// The plain layout, which reads back as the same model.
pub fn write(model: &Model) -> Vec<u8> {
    #[derive(Serialize)]
    struct Written<'a> {
        metabolites: Vec<WrittenMetabolite<'a>>,
        reactions: Vec<WrittenReaction<'a>>,
        edges: Vec<Edge<'a>>,
        pathways: Vec<Pathway>,
    }
    #[derive(Serialize)]
    struct WrittenMetabolite<'a> {
        id: &'a str,
        name: &'a str,
        synonyms: &'a [String],
        formula: &'a str,
        mass: f64,
    }
    #[derive(Serialize)]
    struct WrittenReaction<'a> {
        id: &'a str,
        reactants: Vec<&'a str>,
        products: Vec<&'a str>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        changes: Vec<(&'a str, f64)>,
        enzymes: &'a [String],
    }
    let id = |&compound: &u32| model.compounds()[compound as usize].id.as_str();
    let metabolites = model.compounds().iter().map(|each| WrittenMetabolite {
        id: &each.id,
        name: &each.name,
        synonyms: &each.synonyms,
        formula: &each.formula,
        mass: each.mass.unwrap_or(0.0),
    });
    let reactions = model.reactions().iter().map(|each| WrittenReaction {
        id: &each.id,
        reactants: each.reactants.iter().map(id).collect(),
        products: each.products.iter().map(id).collect(),
        changes: each
            .changes
            .iter()
            .map(|(at, change)| (id(at), *change))
            .collect(),
        enzymes: &each.enzymes,
    });
    let edges = model.links().iter().map(|link| Edge {
        a: id(&link.ends[0]).into(),
        b: id(&link.ends[1]).into(),
        enzyme: Some(link.enzymes.as_str().into()),
    });
    let pathways = model.pathways().iter().map(|each| Pathway {
        id: each.id.clone(),
        name: each.name.clone(),
        metabolites: Some(each.compounds.iter().map(|at| id(at).into()).collect()),
        reactions: each
            .reactions
            .iter()
            .map(|&at| model.reactions()[at as usize].id.clone())
            .collect(),
    });
    let written = Written {
        metabolites: metabolites.collect(),
        reactions: reactions.collect(),
        edges: edges.collect(),
        pathways: pathways.collect(),
    };
    serde_json::to_vec(&written).expect("text and numbers can always be written as JSON")
}
