//! A model made of sets and a table of their compounds.

use std::collections::HashMap;

use metaboloom_data::text::listed;
use metaboloom_data::{Model, Problem, Result, Sets};

use super::Draft;
use super::draft::neutral;
use crate::options::ReadOptions;
use crate::table::Table;

/// `id` (or else the first column), with `mass` or `formula`, and optional `name`, `charge` and `synonyms`.
pub fn compound_table(table: &Table, options: &ReadOptions) -> Result<Model> {
    let [id, name, formula, mass, charge, synonyms] =
        ["id", "name", "formula", "mass", "charge", "synonyms"].map(|name| table.find(name));
    if formula.is_none() {
        table.require("mass")?;
    }
    let numbers = options.numbers(table, &Vec::from_iter(mass.into_iter().chain(charge)))?;
    let mut draft = Draft::default();
    for row in table.rows() {
        let number = |column: Option<usize>| {
            column.map_or(Ok(f64::NAN), |column| numbers.optional(row, column))
        };
        let id = table.filled(row, id.unwrap_or(0))?;
        let mut compound = neutral(
            id,
            table.optional(row, name),
            table.optional(row, formula),
            number(charge)?,
        );
        compound.mass = Some(number(mass)?)
            .filter(|&mass| mass > 0.0)
            .or(compound.mass);
        compound.synonyms = table
            .optional(row, synonyms)
            .split('|')
            .map(|name| name.trim().into())
            .collect();
        draft.compound(compound);
    }
    draft.finish()
}

/// The compounds and links of `base` with these sets as its pathways. Members are found by id, name or synonym.
pub fn with_sets(base: &Model, sets: &Sets) -> Result<Model> {
    let (mut draft, mut ids) = (Draft::default(), HashMap::new());
    for compound in base.compounds() {
        draft.compound(compound.clone());
        ids.insert(compound.id.to_lowercase(), compound.id.as_str());
    }
    for compound in base.compounds() {
        for name in [&compound.name].into_iter().chain(&compound.synonyms) {
            ids.entry(name.to_lowercase()).or_insert(&compound.id);
        }
    }
    for link in base.links() {
        let [first, second] = link.ends.map(|end| &base.compounds()[end as usize].id);
        draft.link(first, second, &link.enzymes);
    }
    // Reactome writes ChEBI ids as bare numbers.
    let find = |member: &str| {
        ids.get(&member.to_lowercase())
            .or_else(|| ids.get(&format!("chebi:{member}")))
            .copied()
    };
    let members = sets.sets.iter().flat_map(|set| &set.members);
    if !members.clone().any(|member| find(member).is_some()) {
        return Err(Problem::new(
            format!(
                "no member of the sets is among the compounds: {}",
                listed(members)
            ),
            "use the same ids or names in both files",
        ));
    }
    for set in &sets.sets {
        draft.pathway(
            &set.id,
            &set.name,
            Some(&Vec::from_iter(
                set.members.iter().filter_map(|member| find(member)),
            )),
            &[],
        );
    }
    draft.finish()
}
