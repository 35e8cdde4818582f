//! The reactions that are already known, and how they join the features of a study.

mod carriers;

use std::collections::{BTreeMap, HashMap, VecDeque};

use metaboloom_data::model::Compound;
use metaboloom_data::port::{Readable, Source};
use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::{count, listed};
use metaboloom_data::{Features, Kind, Model, Problem, Result};

use crate::identity::{Matcher, Mentioned};

/// Two features count as joined by so many reactions in a row, if what lies between was not measured.
pub const MAX_STEPS: usize = 3;

/// A map of reactions.
#[derive(Debug, Clone)]
pub enum Reactions {
    /// Pairs of a substrate and a product.
    Table(Rows<Conversion>),
    /// A metabolic model.
    Model(Model),
}

/// One compound is made from another.
#[derive(Debug, Clone, Row)]
pub struct Conversion {
    /// The substrate.
    #[row(filled, alias = "from")]
    pub source: String,
    /// The product.
    #[row(filled, alias = "to")]
    pub target: String,
    /// Whether it also runs backwards.
    #[row(optional)]
    pub reversible: Option<Option<bool>>,
}

impl Readable for Reactions {
    const KIND: Kind = Kind::Table;
    const OTHER_KINDS: &'static [Kind] = &[Kind::Model];

    fn read(source: &dyn Source) -> Result<Self> {
        match source.kind() {
            Kind::Model => source.model().map(Self::Model),
            _ => Readable::read(source).map(Self::Table),
        }
    }
}

/// The compounds of a map, with the features that measure them.
pub(crate) struct Map {
    compounds: Vec<Compound>,
    /// Of each compound, with whether the two share their skeleton. A route of several steps takes only such links.
    neighbours: Vec<Vec<(usize, bool)>>,
    /// Of each feature. A name may stand for several stereoisomers.
    pub matches: Vec<Vec<usize>>,
    /// Of each compound.
    features: Vec<Vec<usize>>,
}

impl Map {
    pub fn new(reactions: &Reactions, features: &Features) -> Self {
        let (compounds, links) = match reactions {
            Reactions::Model(model) => (model.compounds().to_vec(), carriers::links(model)),
            Reactions::Table(rows) => {
                let mut names = Mentioned::beside(features);
                let link = |row: &Conversion| {
                    (
                        [&row.source, &row.target].map(|name| names.position(name)),
                        true,
                    )
                };
                let links = Vec::from_iter(rows.iter().map(link));
                (names.compounds(), links)
            }
        };
        let matches = Matcher::of(&compounds).features(features);
        let (mut neighbours, mut measured) = (
            vec![Vec::new(); compounds.len()],
            vec![Vec::new(); compounds.len()],
        );
        for ([first, second], is_main) in links {
            neighbours[first].push((second, is_main));
            neighbours[second].push((first, is_main));
        }
        for (feature, own) in matches.iter().enumerate() {
            own.iter()
                .for_each(|&compound| measured[compound].push(feature));
        }
        Self {
            compounds,
            neighbours,
            matches,
            features: measured,
        }
    }

    /// Names the features that it lacks, and fails if it cannot join any two.
    pub fn check(
        &self,
        port: &str,
        features: &Features,
        warnings: &mut Vec<Problem>,
    ) -> Result<()> {
        let lacking = Vec::from_iter(
            features
                .names()
                .iter()
                .zip(&self.matches)
                .filter(|pair| pair.1.is_empty())
                .map(|pair| pair.0),
        );
        let remedy = "spell them as it does, or give the features a column `kegg`, `chebi`, `hmdb` or `bigg`. A model's water, ATP and the like are left out on purpose";
        if lacking.len() + 2 > features.len() {
            return Err(Problem::new(
                format!(
                    "`{port}` has fewer than two of the features, which are {}",
                    listed(features.names())
                ),
                remedy,
            ));
        }
        warnings.extend((!lacking.is_empty()).then(|| {
            Problem::note(
                format!(
                    "`{port}` lacks {}: {}",
                    count(lacking.len(), "feature"),
                    listed(lacking)
                ),
                remedy,
            )
        }));
        Ok(())
    }

    /// The pairs of features, the lower first, that at most [`MAX_STEPS`] reactions join, each with that number.
    pub fn joined(&self) -> BTreeMap<[usize; 2], usize> {
        let mut pairs = BTreeMap::new();
        for first in 0..self.matches.len() {
            for (compound, (steps, _)) in self
                .search(first, MAX_STEPS, false)
                .into_iter()
                .filter(|found| found.1.0 > 0)
            {
                for &second in self.features[compound]
                    .iter()
                    .filter(|&&second| second > first)
                {
                    pairs
                        .entry([first, second])
                        .and_modify(|known| *known = steps.min(*known))
                        .or_insert(steps);
                }
            }
        }
        pairs
    }

    /// The names along the shortest route between two features. If they are [joined](Self::joined), it is what joins them.
    pub fn route(&self, [first, second]: [usize; 2]) -> Option<Vec<&str>> {
        let shortest = |most: usize, passes_features: bool| {
            let found = self.search(second, most, passes_features);
            let mut at = *self.matches[first]
                .iter()
                .filter(|&end| found.contains_key(end))
                .min_by_key(|&end| found[end].0)?;
            let mut names = vec![&*self.compounds[at].name];
            while found[&at].0 > 0 {
                at = found[&at].1;
                names.push(&self.compounds[at].name);
            }
            Some(names)
        };
        shortest(MAX_STEPS, false).or_else(|| shortest(usize::MAX, true))
    }

    /// Breadth first from a feature: each compound that is reached, with its number of steps and the one before it.
    fn search(
        &self,
        feature: usize,
        most: usize,
        passes_features: bool,
    ) -> HashMap<usize, (usize, usize)> {
        let starts = &self.matches[feature];
        let mut found = HashMap::from_iter(starts.iter().map(|&start| (start, (0, start))));
        let mut waiting = VecDeque::from_iter(starts.iter().copied());
        while let Some(at) = waiting.pop_front() {
            let steps = found[&at].0 + 1;
            for &(next, is_main) in &self.neighbours[at] {
                let is_measured = !self.features[next].is_empty();
                if (is_main || (steps == 1 && is_measured)) && !found.contains_key(&next) {
                    found.insert(next, (steps, at));
                    waiting.extend(
                        (is_main && steps < most && (passes_features || !is_measured))
                            .then_some(next),
                    );
                }
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use metaboloom_data::model::{Link, Reaction};

    use super::*;

    fn features(names: &[&str]) -> Features {
        Features::new(names.iter().map(|&name| name.into()).collect()).unwrap()
    }

    #[test]
    fn a_short_route_counts_only_through_what_was_not_measured() {
        let row = |pair: &[&str]| Conversion {
            source: pair[0].into(),
            target: pair[1].into(),
            reversible: None,
        };
        let chain = Reactions::Table(
            ["a", "x", "y", "b", "c", "p", "q", "r", "d"]
                .windows(2)
                .map(row)
                .collect(),
        );
        let map = Map::new(&chain, &features(&["a", "B", "c", "d", "e"]));
        assert_eq!(Vec::from_iter(map.joined()), [([0, 1], 3), ([1, 2], 1)]);
        assert_eq!(map.route([0, 2]).unwrap(), ["a", "x", "y", "b", "c"]);
        assert_eq!(map.route([0, 4]), None);
    }

    #[test]
    fn a_compound_is_one_however_its_rows_spell_it_unless_the_features_differ_so() {
        let rows = [["a", "x 1"], ["X-1", "B"], ["b", "c"]].map(|[source, target]| Conversion {
            source: source.into(),
            target: target.into(),
            reversible: None,
        });
        let table = Reactions::Table(rows.into_iter().collect());
        let joined = |names: &[&str]| Vec::from_iter(Map::new(&table, &features(names)).joined());
        assert_eq!(joined(&["a", "b", "c"]), [([0, 1], 2), ([1, 2], 1)]);
        assert_eq!(joined(&["a", "B", "b", "c"]), [([0, 1], 2), ([2, 3], 1)]);
    }

    #[test]
    fn a_models_routes_follow_the_carbon_and_its_compounds_are_found_by_name_or_id() {
        let compounds = [
            ("L-Alanine", "C3H7NO2", ""),
            ("2-Oxoglutarate", "C5H6O5", ""),
            ("Pyruvate", "C3H4O3", ""),
            ("L-Glutamate", "C5H9NO4", ""),
            ("(S)-Lactate", "C3H6O3", ""),
            ("Gln", "C5H10N2O3", "C00064"),
            ("Coenzyme A", "C21H36N7O16P3S", ""),
            ("far", "C4H6O4", "CHEBI:15741"),
        ];
        let compounds = compounds.map(|(name, formula, id)| Compound {
            name: name.into(),
            formula: formula.into(),
            synonyms: vec![id.into()],
            ..Compound::default()
        });
        let sides: [[&[u32]; 2]; 5] = [
            [&[0, 1], &[2, 3]],
            [&[2], &[4]],
            [&[3], &[5]],
            [&[4], &[6]],
            [&[6], &[7]],
        ];
        let reactions = sides.map(|[from, to]| Reaction {
            reactants: from.into(),
            products: to.into(),
            ..Reaction::default()
        });
        let links = sides.iter().flat_map(|[from, to]| {
            from.iter().flat_map(|&a| {
                to.iter().map(move |&b| Link {
                    ends: [a, b],
                    enzymes: String::new(),
                })
            })
        });
        let model = Reactions::Model(
            Model::new(
                compounds.into(),
                reactions.into(),
                links.collect(),
                Vec::new(),
            )
            .unwrap(),
        );
        let mut measured = features(&["alanine", "Lactic acid", "glutamine", "peak 7"]);
        measured.set("ChEBI ID", ["", "", "", "15741"].map(String::from));
        let map = Map::new(&model, &measured);
        assert_eq!(map.matches, [[0], [4], [5], [7]]);
        // Neither the amino group that alanine gives to glutamate nor coenzyme A makes a route.
        assert_eq!(Vec::from_iter(map.joined()), [([0, 1], 2)]);
        assert_eq!(
            Vec::from_iter(Map::new(&model, &features(&["alanine", "glutamate"])).joined()),
            [([0, 1], 1)]
        );
    }
}
