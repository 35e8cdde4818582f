//! Which links of a model carry a compound's skeleton. The others would join everything in two steps.

use std::collections::HashMap;

use metaboloom_data::model::Compound;
use metaboloom_data::{Formula, Model};

/// What carries a group from one reaction to another, beside the currency metabolites that no model keeps. In lower case.
const CARRIERS: [&str; 34] = [
    "coenzyme a",
    "coa",
    "acyl carrier protein",
    "acp",
    "acyl-carrier protein",
    "amp",
    "gtp",
    "gdp",
    "gmp",
    "utp",
    "udp",
    "ump",
    "ctp",
    "cdp",
    "cmp",
    "itp",
    "idp",
    "fad",
    "fadh2",
    "fmn",
    "fmnh2",
    "bicarbonate",
    "hco3-",
    "thf",
    "5,6,7,8-tetrahydrofolate",
    "tetrahydrofolate",
    "s-adenosyl-l-methionine",
    "sam",
    "s-adenosyl-l-homocysteine",
    "sah",
    "(r)-carnitine",
    "l-carnitine",
    "adenosine 3',5'-bisphosphate",
    "pap",
];
/// Parts of the names of the carriers of electrons.
const ELECTRON_CARRIERS: [&str; 7] = [
    "ubiquino",
    "menaquino",
    "flavin adenine dinucleotide",
    "redoxin",
    "flavodoxin",
    "cytochrome",
    "dolich",
];

fn is_carrier(compound: &Compound) -> bool {
    let name = compound.name.to_lowercase();
    name.split("; ").any(|name| CARRIERS.contains(&name))
        || ELECTRON_CARRIERS.iter().any(|part| name.contains(part))
        || Formula::parse(&compound.formula).is_some_and(|formula| !formula.is_organic())
}

/// Every link, with whether it is a main one: in some reaction, one end is what the other is most like.
pub fn links(model: &Model) -> Vec<([usize; 2], bool)> {
    let carriers = Vec::from_iter(model.compounds().iter().map(is_carrier));
    let formulas = Vec::from_iter(
        model
            .compounds()
            .iter()
            .map(|compound| Formula::parse(&compound.formula)),
    );
    let distance = |a: usize, b: usize| {
        formulas[a]
            .zip(formulas[b])
            .map_or(0, |(a, b)| a.distance(&b))
    };
    let mut is_main = HashMap::<[usize; 2], bool>::new();
    for reaction in model.reactions() {
        let sides = [&reaction.reactants, &reaction.products].map(|side| {
            Vec::from_iter(
                side.iter()
                    .map(|&at| at as usize)
                    .filter(|&at| !carriers[at]),
            )
        });
        for (own, others) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
            for &own in own {
                let least = others.iter().map(|&other| distance(own, other)).min();
                others.iter().for_each(|&other| {
                    *is_main.entry([own.min(other), own.max(other)]).or_default() |=
                        Some(distance(own, other)) == least
                });
            }
        }
    }
    let link = |[a, b]: [usize; 2]| {
        (
            [a, b],
            !carriers[a] && !carriers[b] && is_main.get(&[a.min(b), a.max(b)]) != Some(&false),
        )
    };
    model
        .links()
        .iter()
        .map(|each| link(each.ends.map(|end| end as usize)))
        .collect()
}
