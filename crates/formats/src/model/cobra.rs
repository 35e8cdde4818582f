//! What SBML and the COBRA and RAVEN formats share: charged species in compartments, and reactions in subsystems.

use std::collections::HashMap;

use indexmap::IndexMap;
use metaboloom_data::Problem;

use super::Draft;
use super::draft::neutral;

#[derive(Default)]
pub struct Cobra {
    pub species: Vec<Species>,
    pub reactions: Vec<Conversion>,
}

#[derive(Default)]
pub struct Species {
    pub id: String,
    pub name: String,
    pub compartment: String,
    pub formula: String,
    pub charge: Option<f64>,
    pub database_ids: Vec<String>,
}

#[derive(Default)]
pub struct Conversion {
    pub id: String,
    pub reactants: Vec<String>,
    pub products: Vec<String>,
    pub changes: Vec<(String, f64)>,
    pub enzymes: Vec<String>,
    pub subsystems: Vec<String>,
}

impl Conversion {
    pub fn add(&mut self, species: &str, coefficient: f64) {
        self.changes.push((species.into(), coefficient));
        if coefficient < 0.0 {
            self.reactants.push(species.into());
        } else if coefficient > 0.0 {
            self.products.push(species.into());
        }
    }
}

impl Species {
    /// The id without its compartment, if it ends in one: `glc__D_c`, `glc__D[c]`, `MAM00001c`.
    fn stem(&self) -> Option<&str> {
        if let Some((stem, _)) = self.id.strip_suffix(']').and_then(|id| id.rsplit_once('[')) {
            return Some(stem);
        }
        if self.compartment.is_empty() {
            let (stem, end) = self.id.rsplit_once('_')?;
            return matches!(end.as_bytes(), [b'a'..=b'z'] | [b'a'..=b'z', b'0']).then_some(stem);
        }
        let stem = self.id.strip_suffix(&self.compartment)?;
        let is_numbered = stem.ends_with(|last: char| last.is_ascii_digit())
            && self.compartment.starts_with(char::is_alphabetic);
        stem.strip_suffix('_').or(is_numbered.then_some(stem))
    }

    /// Without the compartment or the formula that some models append.
    fn plain_name(&self) -> &str {
        let name = self
            .name
            .strip_suffix(']')
            .and_then(|name| name.rsplit_once(" ["))
            .map_or(&*self.name, |(name, _)| name);
        name.strip_suffix(&self.formula)
            .and_then(|name| name.strip_suffix(' '))
            .unwrap_or(name)
    }
}

impl Cobra {
    /// Species become one compound if their ids differ only in the compartment, or else if name and formula agree.
    pub fn merged(self, notices: &mut Vec<Problem>) -> Draft {
        if self.species.iter().all(|each| each.charge.is_none())
            && self.species.iter().any(|each| !each.formula.is_empty())
        {
            notices.push(Problem::new(
                "the model states no charges, so its formulas were taken as neutral",
                "if they are those of ions, use a version with charges: each charge puts a mass off by one hydrogen",
            ));
        }
        let (mut draft, mut by_name) = (Draft::default(), HashMap::new());
        for species in &self.species {
            let name = species.plain_name();
            let id = match species.stem() {
                Some(stem) => stem,
                None if name.is_empty() => &species.id,
                None => *by_name
                    .entry((name, &species.formula))
                    .or_insert(species.id.as_str()),
            };
            let mut compound = neutral(id, name, &species.formula, species.charge.unwrap_or(0.0));
            compound.synonyms.clone_from(&species.database_ids);
            let position = draft.compound(compound);
            draft.alias(&species.id, position);
        }
        let mut subsystems = IndexMap::<&str, Vec<&str>>::new();
        for reaction in &self.reactions {
            draft.reaction(
                &reaction.id,
                &reaction.reactants,
                &reaction.products,
                &reaction.enzymes,
            );
            if !reaction.reactants.is_empty() && !reaction.products.is_empty() {
                draft.changes(&reaction.changes);
            }
            for name in reaction
                .subsystems
                .iter()
                .map(|name| name.trim())
                .filter(|name| !name.is_empty())
            {
                subsystems.entry(name).or_default().push(&reaction.id);
            }
        }
        for (name, reactions) in subsystems {
            draft.pathway(name, name, None, &reactions);
        }
        draft.link_reactions();
        draft
    }
}
