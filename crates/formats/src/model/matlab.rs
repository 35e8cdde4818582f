//! A COBRA or RAVEN model as a MATLAB struct.

use metaboloom_data::{Problem, Result};

use super::cobra::{Cobra, Conversion, Species};
use super::draft::database_id;
use crate::mat::Found;

/// The name of the struct, with its dot.
pub fn prefix(found: &Found) -> Option<&str> {
    let mut prefixes = found
        .texts
        .keys()
        .filter_map(|name| name.strip_suffix("mets"));
    prefixes.find(|prefix| found.texts.contains_key(&format!("{prefix}rxns")))
}

pub fn read(found: &Found) -> Result<Cobra> {
    let broken = |cause| {
        Problem::new(
            cause,
            "save a COBRA or RAVEN model with `save(FILE, 'model', '-v7')`",
        )
    };
    let prefix = prefix(found)
        .ok_or_else(|| broken("no struct in the file has the fields `mets` and `rxns`"))?;
    let texts = |field: &str| {
        found
            .texts
            .get(&format!("{prefix}{field}"))
            .map_or(&[][..], Vec::as_slice)
    };
    let matrix = |field: &str| {
        found
            .matrices
            .get(&format!("{prefix}{field}"))
            .and_then(|all| all.first())
    };
    let numbers = |field| matrix(field).map_or(&[][..], |matrix| &matrix.values);
    let cell = |field, at: usize| texts(field).get(at).cloned().unwrap_or_default();

    let species = Vec::from_iter(texts("mets").iter().enumerate().map(|(at, id)| {
        let databases = ["metKEGGID", "metHMDBID", "metChEBIID", "metCHEBIID"].into_iter();
        Species {
            id: id.clone(),
            name: cell("metNames", at),
            compartment: numbers("metComps")
                .get(at)
                .map_or_else(String::new, |&number| {
                    cell("comps", (number as usize).wrapping_sub(1))
                }),
            formula: cell("metFormulas", at),
            charge: numbers("metCharges")
                .get(at)
                .or(numbers("metCharge").get(at))
                .copied()
                .filter(|charge| charge.is_finite()),
            database_ids: databases
                .filter_map(|field| database_id(field, &cell(field, at)))
                .collect(),
        }
    }));
    let mut reactions = Vec::from_iter(texts("rxns").iter().enumerate().map(|(at, id)| {
        Conversion {
            id: id.clone(),
            enzymes: vec![cell("eccodes", at), cell("rxnECNumbers", at)],
            subsystems: cell("subSystems", at)
                .split("; ")
                .map(String::from)
                .collect(),
            ..Conversion::default()
        }
    }));
    let dense = matrix("S").map(|matrix| {
        let entries = matrix
            .values
            .iter()
            .enumerate()
            .filter(|(_, value)| **value != 0.0);
        Vec::from_iter(entries.map(|(at, &value)| (at % matrix.height, at / matrix.height, value)))
    });
    let entries = found
        .sparse
        .get(&format!("{prefix}S"))
        .or(dense.as_ref())
        .ok_or_else(|| broken("the model has no matrix `S`"))?;
    for &(row, column, coefficient) in entries {
        let (Some(species), Some(reaction)) = (species.get(row), reactions.get_mut(column)) else {
            return Err(broken("`S` is larger than `mets` by `rxns`"));
        };
        reaction.add(&species.id, coefficient);
    }
    Ok(Cobra { species, reactions })
}
