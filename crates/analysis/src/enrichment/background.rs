//! The distinct compounds that a study's features were identified as, and the sets that hold them.

use std::collections::{BTreeSet, HashMap};

use indexmap::{IndexMap, IndexSet};
use metaboloom_data::text::{closest, count, listed};
use metaboloom_data::{Features, Names, Problem, Sets};

use crate::identity::{Matcher, id_columns, ids, without_remark};

pub struct Compound<'a> {
    /// As the sets spell it, if they have it.
    pub name: &'a str,
    pub features: BTreeSet<usize>,
    /// Positions among the sets.
    pub sets: BTreeSet<usize>,
    /// Its features by their names. Several names that share one id, as lipids of a class do, are several species.
    species: IndexMap<String, Vec<usize>>,
}

impl Compound<'_> {
    /// Whether most of its species have a feature that is picked. Otherwise one in thirty could make it a hit.
    pub fn is_among(&self, is_picked: impl Fn(usize) -> bool) -> bool {
        2 * self
            .species
            .values()
            .filter(|own| own.iter().any(|&feature| is_picked(feature)))
            .count()
            > self.species.len()
    }
}

/// The members of the sets, by every name that they have.
pub struct Members<'a> {
    /// By key: the first spelling, and the sets.
    members: IndexMap<String, (&'a str, BTreeSet<usize>)>,
    matcher: Matcher<'a>,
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
        let mut synonyms = HashMap::<String, Vec<&str>>::new();
        sets.synonyms.iter().for_each(|(name, others)| {
            synonyms
                .entry(key(name))
                .or_default()
                .extend(others.iter().map(String::as_str))
        });
        let mut matcher = Matcher::default();
        members.iter().for_each(|(key, (name, _))| {
            matcher.add(name, synonyms.get(key).into_iter().flatten().copied())
        });
        Self { members, matcher }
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
            let own = &features.names()[feature];
            // An id cannot say which of several candidates it belongs to.
            let ids = if given.len() <= 1 {
                ids(features, &id_columns, feature)
            } else {
                Vec::new()
            };
            let first_id = id_columns
                .iter()
                .find_map(|id| attributes.text(id, feature));
            for label in given
                .iter()
                .copied()
                .chain(first_id.filter(|_| given.is_empty()))
            {
                // A feature that may be any of several isomers still counts once.
                let hits = self.matcher.identified(label, &ids);
                let name = hits
                    .first()
                    .map_or(without_remark(label), |&hit| self.members[hit].0);
                let compound = compounds.entry(key(name)).or_insert_with(|| Compound {
                    name,
                    features: BTreeSet::new(),
                    sets: BTreeSet::new(),
                    species: IndexMap::new(),
                });
                let is_named = !given.is_empty()
                    && hits
                        .first()
                        .is_none_or(|hit| self.matcher.named(label).contains(hit));
                compound
                    .species
                    .entry(if is_named {
                        String::new()
                    } else {
                        key(given.first().copied().unwrap_or(own))
                    })
                    .or_default()
                    .push(feature);
                compound.features.insert(feature);
                compound
                    .sets
                    .extend(hits.iter().flat_map(|&hit| &self.members[hit].1));
            }
        }
        compounds.into_values().collect()
    }
}

/// How many of the features are members of `builtin:central-metabolism`.
pub fn in_central_metabolism(features: &Features) -> usize {
    let (names, mut matcher) = (
        Vec::from_iter(crate::builtin::members()),
        Matcher::default(),
    );
    names
        .iter()
        .for_each(|names| matcher.add("", names.iter().map(String::as_str)));
    matcher
        .features(features)
        .iter()
        .filter(|found| !found.is_empty())
        .count()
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
        warnings.push(Problem::note(
            format!(
                "ignored the names of {} that the clusters do not have: {}",
                count(strangers.len(), "feature"),
                listed(strangers)
            ),
            "unless you removed them, take `names` and `from` from the same features",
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
fn key(name: &str) -> String {
    let name = name.to_lowercase();
    let words = name.split(|each: char| each.is_whitespace() || matches!(each, '-' | '_'));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    words.join(" ")
}
