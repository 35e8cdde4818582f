//! The distinct compounds that a study's features were identified as, and the sets that hold them.

use std::collections::{BTreeSet, HashMap};

use indexmap::{IndexMap, IndexSet};
use metaboloom_data::text::{closest, count, listed};
use metaboloom_data::{Features, Names, Problem, Sets};

/// Attributes that hold a database id, spelt as [`key`] leaves them, with or without a final ` id`.
const DATABASES: [&str; 10] = [
    "id",
    "kegg",
    "hmdb",
    "chebi",
    "pubchem",
    "inchikey",
    "bigg",
    "metacyc",
    "lipidmaps",
    "refmet",
];

pub struct Compound<'a> {
    /// As the sets spell it, if they have it.
    pub name: &'a str,
    pub features: BTreeSet<usize>,
    /// Positions among the sets.
    pub sets: BTreeSet<usize>,
}

/// The members of the sets, by every name that they have.
pub struct Members<'a> {
    /// By key: the first spelling, and the sets.
    members: IndexMap<String, (&'a str, BTreeSet<usize>)>,
    /// Positions among the members.
    by_name: HashMap<String, Vec<usize>>,
}

impl<'a> Members<'a> {
    pub fn new(sets: &'a Sets) -> Self {
        let mut members = IndexMap::<_, (&str, BTreeSet<usize>)>::new();
        for (position, set) in sets.sets.iter().enumerate() {
            for name in &set.members {
                let member = members.entry(key(name)).or_insert((name, BTreeSet::new()));
                member.1.insert(position);
            }
        }
        let own_names = members.keys().cloned().zip((0..).map(|at| vec![at]));
        let mut by_name: HashMap<_, _> = own_names.collect();
        for (name, synonyms) in &sets.synonyms {
            let member = members.get_index_of(&key(name));
            for synonym in synonyms {
                by_name.entry(key(synonym)).or_default().extend(member);
            }
        }
        Self { members, by_name }
    }

    /// The member that `name` may be a slip for.
    pub fn closest(&self, name: &str) -> Option<&'a str> {
        closest(name, self.members.values().map(|&(name, _)| name))
    }

    /// The distinct compounds of the features, in order of first appearance.
    pub fn identify(
        &self,
        features: &'a Features,
        names: Option<&'a Names>,
        warnings: &mut Vec<Problem>,
    ) -> Vec<Compound<'a>> {
        let attributes = features.attributes();
        let id_columns = id_columns(features);
        let mut compounds = IndexMap::<String, Compound>::new();
        for (feature, given) in names_of(features, names, warnings).into_iter().enumerate() {
            let ids = id_columns
                .iter()
                .filter_map(|id| attributes.text(id, feature));
            // An id cannot say which of several candidates it belongs to.
            let known_id = ids.clone().find(|id| self.by_name.contains_key(&key(id)));
            let labels = match known_id {
                Some(id) if given.len() <= 1 => vec![id],
                _ if given.is_empty() => ids.take(1).collect(),
                _ => given,
            };
            for label in labels {
                let hits = self.by_name.get(&key(label)).map_or(&[][..], Vec::as_slice);
                let name = hits.first().map_or(label, |&hit| self.members[hit].0);
                let compound = compounds.entry(key(name)).or_insert_with(|| Compound {
                    name,
                    features: BTreeSet::new(),
                    sets: BTreeSet::new(),
                });
                compound.features.insert(feature);
                compound
                    .sets
                    .extend(hits.iter().flat_map(|&hit| &self.members[hit].1));
            }
        }
        compounds.into_values().collect()
    }
}

/// The attributes that hold a database id.
pub fn id_columns(features: &Features) -> Vec<&str> {
    let holds_ids = |column: &&str| {
        let column = key(column);
        column == "compound id" || DATABASES.contains(&column.trim_end_matches(" id"))
    };
    features.attributes().names().filter(holds_ids).collect()
}

/// Each feature's compounds. Its own name counts only where nothing else names any feature.
fn names_of<'a>(
    features: &'a Features,
    names: Option<&'a Names>,
    warnings: &mut Vec<Problem>,
) -> Vec<Vec<&'a str>> {
    let (index, attributes) = (features.index(), features.attributes());
    let (mut given, mut strangers) = (vec![Vec::new(); features.len()], IndexSet::new());
    for (feature, compound) in names.iter().flat_map(|names| &names.pairs) {
        if let Some(&at) = index.get(feature.as_str()) {
            given[at].push(compound.as_str());
        } else {
            strangers.insert(feature);
        }
    }
    if !strangers.is_empty() {
        warnings.push(Problem::new(
            format!(
                "ignored the names of {} that the clusters do not have: {}",
                count(strangers.len(), "feature"),
                listed(strangers)
            ),
            "nothing, if you removed them; otherwise take `names` and `from` from the same features",
        ));
    }
    let stated = |feature| attributes.text("compound", feature);
    let is_unnamed = names.is_none() && (0..features.len()).all(|at| stated(at).is_none());
    for (feature, own) in features.names().iter().enumerate() {
        if given[feature].is_empty() {
            given[feature].extend(stated(feature).or(is_unnamed.then_some(own)));
        }
    }
    given
}

/// A name without its case, and with hyphens, underscores and spaces alike.
pub fn key(name: &str) -> String {
    let name = name.to_lowercase();
    let words = name.split(|each: char| each.is_whitespace() || matches!(each, '-' | '_'));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    words.join(" ")
}
