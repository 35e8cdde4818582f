//! A model while it is read: ids become positions, currency metabolites go, and reactions become links.

use std::collections::{HashMap, HashSet};

use indexmap::{IndexMap, IndexSet};
use metaboloom_data::model::{Compound, Link, Pathway, Reaction};
use metaboloom_data::{Formula, Model, Problem, Result};

/// A reaction with more compounds makes biomass or a pool, and links none of them.
const MAX_PARTICIPANTS: usize = 20;

#[derive(Default)]
pub struct Draft {
    compounds: Vec<Compound>,
    /// `None` for a currency metabolite.
    positions: HashMap<String, Option<u32>>,
    reactions: Vec<Reaction>,
    reaction_positions: HashMap<String, u32>,
    /// Each link's enzymes, with `;` after each and with repeats: a set for each link would be the largest part of a model.
    links: IndexMap<[u32; 2], String>,
    pathways: Vec<Pathway>,
}

impl Draft {
    /// A second record of an id is passed over.
    pub fn compound(&mut self, mut compound: Compound) -> Option<u32> {
        if let Some(&known) = self.positions.get(&compound.id) {
            return known;
        }
        if compound.name.is_empty() {
            compound.name.clone_from(&compound.id);
        }
        let distinct = IndexSet::<String>::from_iter(std::mem::take(&mut compound.synonyms));
        compound.synonyms = distinct
            .into_iter()
            .filter(|name| !name.is_empty() && *name != compound.name && *name != compound.id)
            .collect();
        compound.mass = compound.mass.filter(|&mass| mass > 0.0 && mass.is_finite());
        if let Some((formula, stated)) = Formula::parse(&compound.formula).zip(compound.mass)
            && formula.has_as_lightest_mass(stated)
        {
            compound.mass = Some(formula.mass());
        }
        let position = (!compound.id.is_empty() && !compound.is_currency())
            .then_some(self.compounds.len() as u32);
        self.positions.insert(compound.id.clone(), position);
        self.compounds.extend(position.map(|_| compound));
        position
    }

    /// Makes `other` another id of a compound.
    pub fn alias(&mut self, other: &str, position: Option<u32>) {
        self.positions.insert(other.into(), position);
    }

    /// An id without a record is a compound without a mass.
    pub fn position(&mut self, id: &str) -> Option<u32> {
        match self.positions.get(id) {
            Some(&known) => known,
            None => self.compound(Compound {
                id: id.into(),
                ..Compound::default()
            }),
        }
    }

    fn distinct(&mut self, ids: &[impl AsRef<str>]) -> Vec<u32> {
        IndexSet::<u32>::from_iter(ids.iter().filter_map(|id| self.position(id.as_ref())))
            .into_iter()
            .collect()
    }

    pub fn reaction<S: AsRef<str>>(
        &mut self,
        id: &str,
        reactants: &[S],
        products: &[S],
        enzymes: &[impl AsRef<str>],
    ) {
        let (reactants, products) = (self.distinct(reactants), self.distinct(products));
        let enzymes = enzymes
            .iter()
            .flat_map(|text| text.as_ref().split([';', ',', ' ']));
        let enzymes = enzymes
            .filter(|number| number.starts_with(|first: char| first.is_ascii_digit()))
            .map(String::from)
            .collect();
        self.reaction_positions
            .insert(id.into(), self.reactions.len() as u32);
        self.reactions.push(Reaction {
            id: id.into(),
            changes: Vec::new(),
            reactants,
            products,
            enzymes,
        });
    }

    /// Gives the latest reaction its coefficients. Those of one compound in two compartments add up.
    pub fn changes(&mut self, changes: &[(String, f64)]) {
        let mut sums = IndexMap::<u32, f64>::new();
        for (id, change) in changes {
            self.position(id)
                .into_iter()
                .for_each(|at| *sums.entry(at).or_default() += change);
        }
        if let Some(reaction) = self.reactions.last_mut() {
            reaction.changes = sums
                .into_iter()
                .filter(|change| change.1 != 0.0 && change.1.is_finite())
                .collect();
        }
    }

    pub fn link(&mut self, first: &str, second: &str, enzymes: &str) {
        if let (Some(first), Some(second)) = (self.position(first), self.position(second)) {
            join(&mut self.links, [first, second], enzymes.split(';'));
        }
    }

    /// Links each reactant to each product, except for what is on both sides and so only transported.
    pub fn link_reactions(&mut self) {
        for Reaction {
            reactants,
            products,
            enzymes,
            ..
        } in &self.reactions
        {
            if reactants.len() + products.len() > MAX_PARTICIPANTS {
                continue;
            }
            for &reactant in reactants.iter().filter(|each| !products.contains(each)) {
                for &product in products.iter().filter(|each| !reactants.contains(each)) {
                    join(
                        &mut self.links,
                        [reactant, product],
                        enzymes.iter().map(String::as_str),
                    );
                }
            }
        }
    }

    /// Without `compounds` it has those of its reactions.
    pub fn pathway<S: AsRef<str>>(
        &mut self,
        id: &str,
        name: &str,
        compounds: Option<&[S]>,
        reactions: &[S],
    ) {
        let reactions = reactions
            .iter()
            .filter_map(|id| self.reaction_positions.get(id.as_ref()).copied());
        let reactions = Vec::from_iter(IndexSet::<u32>::from_iter(reactions));
        let compounds = match compounds {
            Some(ids) => self.distinct(ids),
            None => {
                let all = reactions.iter().map(|&at| &self.reactions[at as usize]);
                Vec::from_iter(IndexSet::<u32>::from_iter(
                    all.flat_map(|each| each.reactants.iter().chain(&each.products).copied()),
                ))
            }
        };
        let either =
            |first: &str, second: &str| String::from(if first.is_empty() { second } else { first });
        self.pathways.push(Pathway {
            id: either(id, name),
            name: either(name, id),
            compounds,
            reactions,
        });
    }

    pub fn finish(mut self) -> Result<Model> {
        if self.compounds.is_empty() {
            return Err(Problem::new(
                "the model has no compounds",
                "check that the file is whole, and is a metabolic model",
            ));
        }
        self.pathways.retain(|pathway| !only_moves(&pathway.name));
        // Results name pathways by id.
        let mut ids = HashSet::new();
        for (position, pathway) in self.pathways.iter_mut().enumerate() {
            while pathway.id.is_empty() || !ids.insert(pathway.id.clone()) {
                pathway.id += &format!("#{}", position + 1);
            }
        }
        let links = self.links.into_iter().map(|(ends, enzymes)| Link {
            ends,
            enzymes: Vec::from_iter(IndexSet::<&str>::from_iter(enzymes.split_terminator(';')))
                .join(";"),
        });
        Model::new(
            self.compounds,
            self.reactions,
            links.collect(),
            self.pathways,
        )
    }
}

fn join<'a>(
    links: &mut IndexMap<[u32; 2], String>,
    [first, second]: [u32; 2],
    enzymes: impl Iterator<Item = &'a str>,
) {
    if first == second {
        return;
    }
    let known = links
        .entry([first.min(second), first.max(second)])
        .or_default();
    let enzymes = enzymes.map(str::trim).filter(|enzyme| !enzyme.is_empty());
    known.extend(enzymes.flat_map(|enzyme| [enzyme, ";"]));
}

/// Transport and exchange hold most compounds of a model, and say nothing of metabolism.
fn only_moves(pathway: &str) -> bool {
    let name = pathway.to_lowercase().replace("electron transport", "");
    ["transport", "exchange"]
        .iter()
        .any(|word| name.contains(word))
}

/// A compound from its charged formula. One with a side chain keeps that formula, and has no mass.
pub fn neutral(id: &str, name: &str, formula: &str, charge: f64) -> Compound {
    let neutral = Formula::parse(formula).and_then(|formula| formula.neutralised(charge as i32));
    Compound {
        id: id.into(),
        name: name.trim().into(),
        synonyms: Vec::new(),
        formula: neutral.map_or(formula.into(), |formula| formula.to_string()),
        mass: neutral.map(|formula| formula.mass()),
    }
}

/// An id as users' tables spell it, if its database is one that they use.
pub fn database_id(database: &str, id: &str) -> Option<String> {
    let database = database.to_lowercase();
    let is = |names: &[&str]| names.iter().any(|name| database.contains(name));
    if id.is_empty() {
        None
    } else if is(&["chebi"]) {
        Some(format!("CHEBI:{}", id.trim_start_matches("CHEBI:")))
    } else if let (true, Some(digits)) = (is(&["hmdb"]), id.strip_prefix("HMDB")) {
        Some(format!("HMDB{digits:0>7}"))
    } else {
        is(&["kegg", "bigg", "vmh", "lipidmaps", "inchikey", "inchi_key"]).then(|| id.into())
    }
}
