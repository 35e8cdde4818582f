//! A metabolic model: compounds, the reactions between them, and pathways.

use indexmap::{IndexMap, IndexSet};

use super::{Problem, Result, Set, Sets};

/// It has no compartments, charges or currency metabolites. Compounds and reactions are named by position.
#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    compounds: Vec<Compound>,
    reactions: Vec<Reaction>,
    links: Vec<Link>,
    pathways: Vec<Pathway>,
}

/// A compound of a model.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Compound {
    /// Distinct within the model.
    pub id: String,
    /// The id, if the model gives no name.
    pub name: String,
    /// Other names and database ids.
    pub synonyms: Vec<String>,
    /// May be empty, or hold side chains such as `R`.
    pub formula: String,
    /// Neutral and monoisotopic.
    pub mass: Option<f64>,
}

/// A reaction. Its compounds are positions among those of the model.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Reaction {
    /// As the model has it.
    pub id: String,
    /// What it uses.
    pub reactants: Vec<u32>,
    /// What it makes.
    pub products: Vec<u32>,
    /// What a unit of its flux adds to each compound. Empty if the model does not say, or if it only crosses the model's boundary.
    pub changes: Vec<(u32, f64)>,
    /// EC numbers.
    pub enzymes: Vec<String>,
}

/// Two compounds that a reaction turns into each other. A pair is listed once, and has no direction.
#[derive(Debug, Clone, PartialEq)]
pub struct Link {
    /// Positions among the compounds.
    pub ends: [u32; 2],
    /// EC numbers, joined by `;`.
    pub enzymes: String,
}

/// A named part of a model.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Pathway {
    /// As the model has it.
    pub id: String,
    /// For people.
    pub name: String,
    /// Distinct.
    pub compounds: Vec<u32>,
    /// Empty if the model lists compounds only.
    pub reactions: Vec<u32>,
}

impl Model {
    /// Fails if anything points past the compounds or the reactions.
    pub fn new(
        compounds: Vec<Compound>,
        reactions: Vec<Reaction>,
        links: Vec<Link>,
        pathways: Vec<Pathway>,
    ) -> Result<Self> {
        let within =
            |positions: &[u32], length: usize| positions.iter().all(|&at| (at as usize) < length);
        let known = |positions: &[u32]| within(positions, compounds.len());
        let fits = reactions.iter().all(|each| {
            known(&each.reactants)
                && known(&each.products)
                && each.changes.iter().all(|change| known(&[change.0]))
        }) && links
            .iter()
            .all(|link| known(&link.ends) && link.ends[0] != link.ends[1])
            && pathways
                .iter()
                .all(|each| known(&each.compounds) && within(&each.reactions, reactions.len()));
        if !fits {
            return Err(Problem::internal(
                "a model names a compound or a reaction that it lacks",
            ));
        }
        Ok(Self {
            compounds,
            reactions,
            links,
            pathways,
        })
    }

    /// Its compounds.
    pub fn compounds(&self) -> &[Compound] {
        &self.compounds
    }

    /// Its reactions.
    pub fn reactions(&self) -> &[Reaction] {
        &self.reactions
    }

    /// The edges of the metabolic network.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// Its pathways.
    pub fn pathways(&self) -> &[Pathway] {
        &self.pathways
    }

    /// The pathways as sets of names, with ids among the synonyms. Compounds of one name become one member.
    pub fn sets(&self) -> Sets {
        let mut synonyms = IndexMap::<&str, IndexSet<&String>>::new();
        let mut sets = Vec::new();
        for pathway in self
            .pathways
            .iter()
            .filter(|pathway| !pathway.compounds.is_empty())
        {
            let mut members = IndexSet::new();
            for compound in pathway
                .compounds
                .iter()
                .map(|&at| &self.compounds[at as usize])
            {
                members.insert(&compound.name);
                let others = [&compound.id].into_iter().chain(&compound.synonyms);
                synonyms.entry(&compound.name).or_default().extend(others);
            }
            sets.push(Set {
                id: pathway.id.clone(),
                name: pathway.name.clone(),
                members: members.into_iter().cloned().collect(),
            });
        }
        let synonyms = synonyms
            .into_iter()
            .map(|(name, all)| (name.into(), all.into_iter().cloned().collect()));
        Sets {
            sets,
            synonyms: synonyms.collect(),
        }
    }
}
