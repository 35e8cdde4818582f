//! Which compounds a name or an identifier stands for. A misspelling is never matched by guess.

use std::collections::HashMap;
use std::sync::LazyLock;

use indexmap::IndexMap;
use metaboloom_data::Features;
use metaboloom_data::model::Compound;

use crate::builtin::aliases;
use crate::study::units::split_unit;
use crate::typography::as_typed;

/// What a name may start with and still be that of the plain compound.
const STEREO_PREFIXES: [&str; 9] = [
    "alpha-d-", "beta-d-", "l-", "d-", "dl-", "(s)-", "(r)-", "sn-", "cis-",
];
/// What MS-DIAL puts before a name of which it is less sure.
const REMARKS: [&str; 4] = ["no ms2:", "w/o ms2:", "low score:", "unsettled:"];
/// Attributes that hold a database id, with or without a final `id`.
const DATABASES: [&str; 12] = [
    "id",
    "compound",
    "kegg",
    "keggcompound",
    "hmdb",
    "chebi",
    "pubchem",
    "inchikey",
    "bigg",
    "metacyc",
    "lipidmaps",
    "refmet",
];

/// For each [`plain`] name or id of a built-in compound, all its others.
static SYNONYMS: LazyLock<HashMap<String, Vec<String>>> = LazyLock::new(|| {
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
    synonyms
});

/// Some compounds, by every name that they have.
#[derive(Default)]
pub struct Matcher<'a> {
    exact: HashMap<&'a str, Vec<usize>>,
    loose: HashMap<String, Vec<usize>>,
    hands: Vec<Option<char>>,
}

impl<'a> Matcher<'a> {
    pub fn of(compounds: &'a [Compound]) -> Self {
        let mut matcher = Self::default();
        compounds.iter().for_each(|compound| {
            matcher.add(
                &compound.name,
                compound
                    .synonyms
                    .iter()
                    .chain([&compound.id])
                    .map(String::as_str),
            )
        });
        matcher
    }

    /// The next compound.
    pub fn add(&mut self, name: &'a str, others: impl Iterator<Item = &'a str>) {
        for name in [name]
            .into_iter()
            .chain(name.split("; "))
            .chain(others)
            .filter(|name| !name.is_empty())
        {
            self.exact.entry(name).or_default().push(self.hands.len());
            self.loose
                .entry(plain(name))
                .or_default()
                .push(self.hands.len());
        }
        self.hands.push(hand(name));
    }

    /// The compounds of each feature, by its `compound` or else its own name, and by its ids.
    pub fn features(&self, features: &Features) -> Vec<Vec<usize>> {
        let columns = id_columns(features);
        let find = |(feature, own): (usize, &String)| {
            let name = features
                .attributes()
                .text("compound", feature)
                .filter(|_| !self.exact.contains_key(own.as_str()));
            self.identified(name.unwrap_or(own), &ids(features, &columns, feature))
        };
        features.names().iter().enumerate().map(find).collect()
    }

    /// Ids outrank a name, which only picks among them.
    pub fn identified(&self, name: &str, ids: &[String]) -> Vec<usize> {
        let (named, listed) = (
            self.named(name),
            distinct(ids.iter().flat_map(|id| self.named(id))),
        );
        if listed.is_empty() {
            return named;
        }
        let both = distinct(named.into_iter().filter(|at| listed.contains(at)));
        if both.is_empty() { listed } else { both }
    }

    /// By the first reading of the text that finds any. It may list several names or ids.
    pub fn named(&self, text: &str) -> Vec<usize> {
        let text = without_remark(text);
        let single = |name: &str| {
            let name = split_unit(name.trim()).0;
            // `C2 (acetylcarnitine)` and `glutathione (GSH)`, where the short part could mean anything.
            let parts = name
                .strip_suffix(')')
                .and_then(|name| name.rsplit_once(" ("))
                .into_iter()
                .flat_map(|(outer, inner)| [outer, inner]);
            let readings = [name]
                .into_iter()
                .chain(without_compartment(name))
                .chain(parts.filter(|part| part.len() > 4));
            readings
                .map(|name| self.spelt(name))
                .find(|found| !found.is_empty())
                .unwrap_or_default()
        };
        let whole = single(text);
        if !whole.is_empty() {
            return whole;
        }
        let are_ids = text.split([',', ' ']).all(|part| {
            part.is_empty()
                || (part.len() > 5 && part.ends_with(|last: char| last.is_ascii_digit()))
        });
        distinct(
            text.split(|sign| ";|".contains(sign) || (are_ids && ", ".contains(sign)))
                .flat_map(|part| part.split(" or "))
                .flat_map(single),
        )
    }

    fn spelt(&self, name: &str) -> Vec<usize> {
        if let Some(found) = self.exact.get(name) {
            return distinct(found.iter().copied());
        }
        let key = plain(name);
        let mut found = self.loose.get(&key).cloned().unwrap_or_else(|| {
            SYNONYMS
                .get(&key)
                .into_iter()
                .flatten()
                .filter_map(|other| self.loose.get(other))
                .flatten()
                .copied()
                .collect()
        });
        // A plain amino acid is the one that proteins are made of.
        let is_amino_acid = ["ine", "glutamate", "aspartate", "tryptophan"]
            .iter()
            .any(|end| key.ends_with(end));
        let wanted = hand(name).or((is_amino_acid
            && found.iter().any(|&at| self.hands[at] == Some('l')))
        .then_some('l'));
        found.retain(|&at| {
            wanted
                .zip(self.hands[at])
                .is_none_or(|(wanted, own)| wanted == own)
        });
        distinct(found)
    }
}

/// The compounds of a table that was written by hand, where `Glucose` in one row is `glucose` in the next.
pub struct Mentioned {
    compounds: IndexMap<String, Compound>,
    /// How many features have each spelling. If there are both `a` and `A`, the difference is meant.
    features: HashMap<String, usize>,
}

impl Mentioned {
    pub fn beside(features: &Features) -> Self {
        let mut counts = HashMap::new();
        for name in features.names() {
            *counts
                .entry(Self::spelling(split_unit(name).0))
                .or_default() += 1;
        }
        Self {
            compounds: IndexMap::new(),
            features: counts,
        }
    }

    fn spelling(name: &str) -> String {
        as_typed(name).to_lowercase().replace([' ', '-', '_'], "")
    }

    pub fn position(&mut self, name: &str) -> usize {
        let key = Some(Self::spelling(name)).filter(|key| self.features.get(key) < Some(&2));
        let entry = self.compounds.entry(key.unwrap_or(name.into()));
        let position = entry.index();
        entry.or_insert_with(|| Compound {
            name: name.into(),
            ..Compound::default()
        });
        position
    }

    pub fn is_feature(&self, name: &str) -> bool {
        self.features.contains_key(&Self::spelling(name))
    }

    pub fn compounds(self) -> Vec<Compound> {
        self.compounds.into_values().collect()
    }
}

fn distinct(found: impl IntoIterator<Item = usize>) -> Vec<usize> {
    Vec::from_iter(std::collections::BTreeSet::from_iter(found))
}

pub fn without_remark(name: &str) -> &str {
    let strip = |remark: &&str| {
        name.split_at_checked(remark.len())
            .filter(|parts| parts.0.eq_ignore_ascii_case(remark))
    };
    REMARKS
        .iter()
        .find_map(strip)
        .map_or(name, |parts| parts.1)
        .trim()
}

/// `pyr` for `pyr_c`, `M_pyr_c` or `pyr[c]`.
fn without_compartment(id: &str) -> Option<&str> {
    let (stem, compartment) = id
        .strip_suffix(']')
        .map_or_else(|| id.rsplit_once('_'), |id| id.rsplit_once('['))?;
    (compartment.len() == 1 && "cemnprxglvu".contains(compartment))
        .then(|| stem.strip_prefix("M_").unwrap_or(stem).trim())
}

/// `l` or `d`, if the name says which.
fn hand(name: &str) -> Option<char> {
    let name = as_typed(name).to_lowercase();
    ['l', 'd']
        .into_iter()
        .find(|hand| name.starts_with(&format!("{hand}-")) || name.ends_with(&format!("__{hand}")))
}

/// The attributes that hold a database id.
pub fn id_columns(features: &Features) -> Vec<&str> {
    let holds_ids = |column: &&str| {
        let name = plain(column);
        name != "compound"
            && [Some(&*name), name.strip_suffix("id")]
                .iter()
                .flatten()
                .any(|name| DATABASES.contains(name))
    };
    features.attributes().names().filter(holds_ids).collect()
}

/// Those of one feature. A bare number gets the prefix of its database.
pub fn ids(features: &Features, columns: &[&str], feature: usize) -> Vec<String> {
    let spelt = |column: &str, id: &str| match ["chebi", "hmdb"]
        .into_iter()
        .find(|database| plain(column).starts_with(database))
    {
        Some(database) if id.bytes().all(|byte| byte.is_ascii_digit()) => {
            format!("{database}:{id}")
        }
        _ => id.into(),
    };
    let of_column = |column: &&str| {
        Vec::from_iter(
            features
                .attributes()
                .text(column, feature)
                .unwrap_or_default()
                .split([';', '|'])
                .map(str::trim)
                .filter(|id| !id.is_empty())
                .map(|id| spelt(column, id)),
        )
    };
    columns.iter().flat_map(of_column).collect()
}

/// Without its case, its handedness and its separators, and with an acid named as its anion.
pub fn plain(name: &str) -> String {
    let name = as_typed(name)
        .to_lowercase()
        .replace('α', "alpha")
        .replace('β', "beta")
        .replace('γ', "gamma");
    if let Some(digits) = name
        .strip_prefix("hmdb")
        .and_then(|rest| rest.trim_start_matches(':').parse::<u32>().ok())
    {
        return format!("hmdb{digits:07}");
    }
    let name = STEREO_PREFIXES
        .iter()
        .chain(&["cpd:", "kegg:"])
        .find_map(|prefix| name.strip_prefix(prefix))
        .unwrap_or(&name);
    name.replace('_', " ")
        .replace("ic acid", "ate")
        .replace([' ', '-'], "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_match_as_programs_and_people_write_them() {
        let compounds = [
            ("ala__L", "L-Alanine", "C00041"),
            ("ala__D", "D-Alanine", "C00133"),
            ("pyr", "Pyruvate", "HMDB0000243"),
            ("mal__L", "L-Malate", "C00149"),
            ("mal__D", "D-Malate", "C00497"),
        ];
        let compounds = compounds.map(|(id, name, other)| Compound {
            id: id.into(),
            name: name.into(),
            synonyms: vec![other.into()],
            ..Compound::default()
        });
        let matcher = Matcher::of(&compounds);
        let cases: [(&str, &[usize]); 16] = [
            ("alanine", &[0]),
            ("D-alanine", &[1]),
            ("D–alanine", &[1]),
            ("pyruvic\u{a0}acid", &[2]),
            ("no MS2: Alanine", &[0]),
            ("low score: Pyruvic acid", &[2]),
            ("pyr_c", &[2]),
            ("M_ala__D_e", &[1]),
            ("HMDB00243", &[2]),
            ("C00022", &[2]),
            ("C00149; C00497", &[3, 4]),
            ("C00149, C00497", &[3, 4]),
            ("malic acid", &[3, 4]),
            ("pyruvate (mM)", &[2]),
            ("alanin", &[]),
            ("beta-alanine", &[]),
        ];
        for (name, expected) in cases {
            assert_eq!(matcher.named(name), expected, "{name}");
        }
        assert_eq!(
            matcher.identified("Alanine", &["C00041".into(), "C00022".into()]),
            [0]
        );
    }
}
