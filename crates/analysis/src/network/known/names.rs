//! Which compounds of a map each feature measures. A misspelling is never matched by guess.

use std::collections::HashMap;

use metaboloom_data::Features;
use metaboloom_data::model::Compound;

use crate::builtin::aliases;
use crate::enrichment::id_columns;
use crate::study::units::split_unit;

/// What a name may start with and still be that of the plain compound.
const STEREO_PREFIXES: [&str; 9] = [
    "alpha-d-", "beta-d-", "l-", "d-", "dl-", "(s)-", "(r)-", "sn-", "cis-",
];

/// By the first of these that finds any: its exact name, its identifiers, its name loosely spelt, and that name's usual synonyms.
pub fn matches(features: &Features, compounds: &[Compound]) -> Vec<Vec<usize>> {
    let (mut exact, mut loose) = (
        HashMap::<&str, Vec<usize>>::new(),
        HashMap::<String, Vec<usize>>::new(),
    );
    for (at, compound) in compounds.iter().enumerate() {
        let names = compound
            .name
            .split("; ")
            .chain([&*compound.id])
            .chain(compound.synonyms.iter().map(String::as_str));
        for name in names.filter(|name| !name.is_empty()) {
            exact.entry(name).or_default().push(at);
            loose.entry(plain(name)).or_default().push(at);
        }
    }
    let mut synonyms = HashMap::<String, Vec<String>>::new();
    for names in aliases() {
        let names = Vec::from_iter(names.iter().map(|name| plain(name)));
        names.iter().for_each(|name| {
            synonyms
                .entry(name.clone())
                .or_default()
                .extend(names.clone())
        });
    }
    let (attributes, columns) = (features.attributes(), id_columns(features));
    let find = |(feature, own): (usize, &String)| {
        let name = attributes
            .text("compound", feature)
            .unwrap_or(split_unit(own).0);
        let ids = columns
            .iter()
            .filter_map(|column| Some(identifier(column, attributes.text(column, feature)?)));
        let any_of = |names: &mut dyn Iterator<Item = String>| {
            Vec::from_iter(names.filter_map(|name| loose.get(&name)).flatten().copied())
        };
        let tries = [
            [&**own, name]
                .iter()
                .find_map(|name| exact.get(name))
                .cloned()
                .unwrap_or_default(),
            any_of(&mut ids.into_iter()),
            any_of(&mut [plain(name)].into_iter()),
            any_of(&mut synonyms.get(&plain(name)).into_iter().flatten().cloned()),
        ];
        let mut found = tries
            .into_iter()
            .find(|found| !found.is_empty())
            .unwrap_or_default();
        found.sort_unstable();
        found.dedup();
        found
    };
    features.names().iter().enumerate().map(find).collect()
}

/// As a model spells it.
fn identifier(column: &str, id: &str) -> String {
    let digits = id.trim_start_matches(|each: char| !each.is_ascii_digit());
    plain(&match column.to_lowercase() {
        column if column.starts_with("chebi") => format!("CHEBI:{digits}"),
        column if column.starts_with("hmdb") => format!("HMDB{digits:0>7}"),
        _ => id.into(),
    })
}

/// Without its case, its handedness and its separators, and with an acid named as its anion.
pub fn plain(name: &str) -> String {
    let name = name.trim().to_lowercase();
    let name = STEREO_PREFIXES
        .iter()
        .find_map(|prefix| name.strip_prefix(prefix))
        .unwrap_or(&name);
    name.replace("ic acid", "ate").replace([' ', '-', '_'], "")
}
