//! What the user knows from other experiments, and the confidence level that it gives (Wu et al. 2022).

use std::collections::BTreeSet;

use indexmap::IndexMap;
use metaboloom_data::rows::Row;
use metaboloom_data::text::{number, quoted, same_name, suggest};
use metaboloom_data::{Features, Problem, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    /// A reference spectrum, or the library's positions, resemble the in vivo spectrum.
    Positions,
    Cluster,
    Hsqc,
    Tocsy,
    HsqcTocsy,
    Spike,
}

impl Source {
    const DECLARABLE: [Self; 5] = [
        Self::Positions,
        Self::Hsqc,
        Self::Tocsy,
        Self::HsqcTocsy,
        Self::Spike,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Positions => "1d",
            Self::Cluster => "cluster",
            Self::Hsqc => "hsqc",
            Self::Tocsy => "tocsy",
            Self::HsqcTocsy => "hsqc-tocsy",
            Self::Spike => "spike",
        }
    }
}

/// From 1 to 5, for a compound whose peaks have been located in the spectra.
pub fn level(sources: &BTreeSet<Source>) -> usize {
    use Source::*;
    let has = |source| sources.contains(&source);
    if has(Spike) {
        5
    } else if has(Hsqc) && (has(Tocsy) || has(HsqcTocsy) || has(Cluster)) {
        4
    } else if has(Cluster) {
        3
    } else if has(Hsqc) {
        2
    } else {
        1
    }
}

/// What other experiments show of a compound.
#[derive(Debug, Clone, Row)]
pub struct Declaration {
    /// Its name.
    pub compound: String,
    /// One or more of `1d`, `hsqc`, `tocsy`, `hsqc-tocsy` and `spike`.
    pub evidence: String,
    /// A feature that is its peak.
    #[row(optional)]
    pub feature: Option<String>,
    /// Or the position of that peak.
    #[row(optional)]
    pub ppm: Option<String>,
}

/// By the compound's name in lower case.
#[derive(Default)]
pub struct Evidence(IndexMap<String, Declared>);

pub struct Declared {
    pub compound: String,
    pub sources: BTreeSet<Source>,
    /// The features that the user says are this compound's.
    pub features: Vec<usize>,
}

impl Evidence {
    /// The rows may locate a peak by `feature` or by `ppm`, within `tolerance`.
    pub fn read(
        table: &[Declaration],
        features: &Features,
        searched: &[(usize, f64)],
        tolerance: f64,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self> {
        let index = features.index();
        let mut all = Self::default();
        for (row, declaration) in table.iter().enumerate() {
            let name = &*declaration.compound;
            let at =
                |problem: Problem| problem.at(format!("the table of `evidence`, row {}", row + 1));
            if name.is_empty() {
                return Err(at(Problem::new("the compound has no name", "fill it in")));
            }
            let [feature, ppm] = [&declaration.feature, &declaration.ppm]
                .map(|cell| cell.as_deref().filter(|cell| !cell.is_empty()));
            let located = match (feature, ppm) {
                (Some(feature), _) => Some(*index.get(feature).ok_or_else(|| {
                    let known = features.names().iter().map(String::as_str);
                    at(Problem::new(
                        format!("there is no feature {}", quoted(feature)),
                        suggest(feature, known),
                    ))
                })?),
                (None, Some(ppm)) => {
                    let not_a_number = |_| {
                        at(Problem::new(
                            format!("{} is not a ppm", quoted(ppm)),
                            "give one position to a row",
                        ))
                    };
                    let nearest = nearest(searched, ppm.parse().map_err(not_a_number)?, tolerance);
                    if nearest.is_none() {
                        let cause =
                            format!("no ridge lies within {} ppm of {ppm}", number(tolerance));
                        warnings.push(at(Problem::new(
                            cause,
                            "correct the position, or name the `feature`",
                        )));
                    }
                    nearest
                }
                (None, None) => None,
            };
            let owner = located.and_then(|feature| all.owner(feature));
            if let Some(other) =
                owner.filter(|other| other.compound.to_lowercase() != name.to_lowercase())
            {
                let cause = format!(
                    "this ridge is given to both {} and {}",
                    quoted(&other.compound),
                    quoted(name)
                );
                return Err(at(Problem::new(cause, "give it to one")));
            }
            let declared = all
                .0
                .entry(name.to_lowercase())
                .or_insert_with(|| Declared {
                    compound: name.into(),
                    sources: BTreeSet::new(),
                    features: Vec::new(),
                });
            declared.features.extend(located);
            for word in declaration.evidence.split([',', ';', '+', '|']) {
                declared.sources.insert(source(word.trim()).map_err(at)?);
            }
        }
        Ok(all)
    }

    pub fn of(&self, compound: &str) -> Option<&Declared> {
        self.0.get(&compound.to_lowercase())
    }

    /// The compound to which the user gave a feature.
    pub fn owner(&self, feature: usize) -> Option<&Declared> {
        self.compounds()
            .find(|declared| declared.features.contains(&feature))
    }

    pub fn compounds(&self) -> impl Iterator<Item = &Declared> {
        self.0.values()
    }
}

fn source(word: &str) -> Result<Source> {
    let is_meant = |source: &Source| same_name(source.name(), word);
    Source::DECLARABLE
        .into_iter()
        .find(is_meant)
        .ok_or_else(|| {
            let cause = format!("{} is not a kind of evidence", quoted(word));
            Problem::new(cause, suggest(word, Source::DECLARABLE.map(Source::name)))
        })
}

fn nearest(searched: &[(usize, f64)], ppm: f64, tolerance: f64) -> Option<usize> {
    let distances = searched
        .iter()
        .map(|&(feature, at)| (feature, (at - ppm).abs()));
    let near = distances.filter(|&(_, distance)| distance <= tolerance);
    near.min_by(|left, right| left.1.total_cmp(&right.1))
        .map(|(feature, _)| feature)
}
