//! The outputs of `annotate`.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::listed;
use metaboloom_data::{Clusters, Library, Problem};

use super::Outputs;
use super::evidence::{Evidence, Source, level};
use crate::annotate::matching::{MIN_LINES, Match, Pair, Verdict};

/// A feature with its compound.
#[derive(Debug, Clone, Row)]
#[row(kind = Names)]
pub struct Name {
    /// The feature.
    pub feature: String,
    /// The compound.
    pub compound: String,
    /// The confidence, from 1 to 5: a matching cluster gives 3, and a spiked standard 5.
    pub level: usize,
    /// The cluster.
    pub cluster: Option<String>,
    /// The ppm.
    pub ppm: Option<f64>,
    /// The library ppm.
    pub library_ppm: Option<f64>,
}

/// A compound that fits some ridges.
#[derive(Debug, Clone, Row)]
pub struct Candidate {
    /// The cluster.
    pub cluster: Option<String>,
    /// The compound.
    pub compound: String,
    /// The outcome: `named`, `guess`, `ambiguous`, `outscored` or `weak`.
    pub verdict: String,
    /// The confidence, if it was named.
    pub level: Option<usize>,
    /// The strength of the match; empty if only position was used.
    pub score: Option<f64>,
    /// The number of peaks explained.
    pub matched: usize,
    /// The fraction of the cluster explained.
    pub cluster_share: Option<f64>,
    /// The fraction of the compound's signal found.
    pub compound_share: f64,
    /// The mean shift from the library, in ppm.
    pub offset: f64,
    /// The error left after that shift.
    pub rms_error: f64,
}

/// A feature without a compound.
#[derive(Debug, Clone, Row)]
pub struct Unnamed {
    /// The feature.
    pub feature: String,
    /// The cluster.
    pub cluster: Option<String>,
    /// The ppm.
    pub ppm: Option<f64>,
    /// The reason.
    pub reason: String,
}

/// A named or declared compound.
#[derive(Debug, Clone, Row)]
pub struct Compound {
    /// The compound.
    pub compound: String,
    /// The best confidence reached.
    pub level: Option<usize>,
    /// The number of features.
    pub features: usize,
    /// The evidence.
    pub evidence: String,
}

/// The positions of one cluster.
#[derive(Debug, Clone, Row)]
pub struct PeakList {
    /// The cluster.
    pub cluster: String,
    /// The number of peaks.
    pub peaks: usize,
    /// The compounds.
    pub compounds: String,
    /// The positions, in one cell.
    pub ppm: String,
}

pub struct Findings<'a> {
    pub clusters: &'a Clusters,
    pub library: &'a Library,
    pub evidence: &'a Evidence,
    /// The feature and the position of each ridge that the matches number.
    pub searched: &'a [(usize, f64)],
    pub matches: &'a [Match],
}

/// The compound that a feature is taken to be.
#[derive(Clone)]
pub struct Claim<'a> {
    compound: &'a str,
    sources: BTreeSet<Source>,
    library_ppm: Option<f64>,
}

impl Findings<'_> {
    pub fn outputs(&self, warnings: &mut Vec<Problem>) -> Outputs {
        let (claims, positions) = (self.claims(), self.positions());
        let (names, unnamed) = self.features(&claims, &positions);
        Outputs {
            names,
            matches: self.candidates(),
            unnamed,
            compounds: self.compounds(&claims, warnings),
            peak_lists: self.peak_lists(&claims, &positions),
        }
    }

    /// For each feature. What the user has located comes before any match.
    pub fn claims(&self) -> Vec<Option<Claim<'_>>> {
        let mut claims: Vec<Option<Claim>> = vec![None; self.clusters.features().len()];
        let settled = self.matches.iter().filter(|each| self.is_settled(each));
        let named = self
            .matches
            .iter()
            .filter(|each| each.verdict == Verdict::Named && !self.is_guess(each));
        for found in settled.chain(named) {
            for pair in &found.pairs {
                claims[self.searched[pair.ridge].0] = Some(Claim {
                    compound: self.compound(found),
                    sources: self.sources(found),
                    library_ppm: Some(pair.line.ppm),
                });
            }
        }
        for declared in self.evidence.compounds() {
            let is_its = |name: &str| name.to_lowercase() == declared.compound.to_lowercase();
            let mut spellings = self
                .library
                .compounds
                .iter()
                .map(|known| known.name.as_str());
            let compound = spellings
                .find(|name| is_its(name))
                .unwrap_or(&declared.compound);
            for &feature in &declared.features {
                if claims[feature]
                    .as_ref()
                    .is_none_or(|claim| claim.compound != compound)
                {
                    claims[feature] = Some(Claim {
                        compound,
                        sources: declared.sources.clone(),
                        library_ppm: None,
                    });
                }
            }
        }
        claims
    }

    /// Whether nothing but positions speak for a match's compound: no cluster, and no evidence of the user's.
    fn is_guess(&self, found: &Match) -> bool {
        let is_in_cluster = |each: &Match| {
            each.compound == found.compound
                && each.cluster.is_some()
                && each.verdict == Verdict::Named
        };
        found.verdict == Verdict::Named
            && self.evidence.of(self.compound(found)).is_none()
            && !self.matches.iter().any(is_in_cluster)
    }

    /// Whether this is the only one of some equal rivals for which the user has evidence.
    pub fn is_settled(&self, found: &Match) -> bool {
        let is_backed = |each: &Match| {
            each.verdict == Verdict::Ambiguous && self.evidence.of(self.compound(each)).is_some()
        };
        let is_rival = |other: &Match| {
            let is_shared = |pair: &Pair| found.pairs.iter().any(|own| own.ridge == pair.ridge);
            other.compound != found.compound && other.pairs.iter().any(is_shared)
        };
        is_backed(found)
            && !self
                .matches
                .iter()
                .any(|other| is_backed(other) && is_rival(other))
    }

    fn sources(&self, found: &Match) -> BTreeSet<Source> {
        let own = if found.cluster.is_some() {
            Source::Cluster
        } else {
            Source::Positions
        };
        let declared = self.evidence.of(self.compound(found));
        declared
            .iter()
            .flat_map(|declared| &declared.sources)
            .copied()
            .chain([own])
            .collect()
    }

    fn positions(&self) -> Vec<Option<f64>> {
        let mut positions = vec![None; self.clusters.features().len()];
        for &(feature, ppm) in self.searched {
            positions[feature] = Some(ppm);
        }
        positions
    }

    /// The named features, and the others.
    fn features(
        &self,
        claims: &[Option<Claim>],
        positions: &[Option<f64>],
    ) -> (Rows<Name>, Rows<Unnamed>) {
        let (features, labels) = (self.clusters.features(), self.clusters.labels());
        let ambiguous = self
            .matches
            .iter()
            .filter(|each| each.verdict == Verdict::Ambiguous);
        let disputed: BTreeSet<usize> = ambiguous
            .flat_map(|each| &each.pairs)
            .map(|pair| self.searched[pair.ridge].0)
            .collect();
        let guesses = self.matches.iter().filter(|each| self.is_guess(each));
        let guesses = BTreeMap::from_iter(guesses.flat_map(|each| {
            let reason = format!("may be {}, by position alone", self.compound(each));
            each.pairs
                .iter()
                .map(move |pair| (self.searched[pair.ridge].0, reason.clone()))
        }));
        let (mut names, mut unnamed) = (Rows::default(), Rows::default());
        for (feature, name) in features.names().iter().enumerate() {
            let cluster = labels[feature].map(|label| &self.clusters.clusters()[label]);
            let (cluster_name, ppm) = (cluster.map(|(name, _)| name.clone()), positions[feature]);
            let reason = match (&claims[feature], cluster) {
                (Some(claim), _) => {
                    names.push(Name {
                        feature: name.clone(),
                        compound: claim.compound.into(),
                        level: level(&claim.sources),
                        cluster: cluster_name,
                        ppm,
                        library_ppm: claim.library_ppm,
                    });
                    continue;
                }
                _ if guesses.contains_key(&feature) => &guesses[&feature],
                _ if disputed.contains(&feature) => "fits several compounds",
                _ if ppm.is_none() => "not searched: no ppm, or another nucleus",
                (_, None) => "in no cluster",
                (_, Some((_, members))) if members.len() < MIN_LINES => {
                    "its cluster is too small to search"
                }
                _ => "no match",
            };
            unnamed.push(Unnamed {
                feature: name.clone(),
                cluster: cluster_name,
                ppm,
                reason: reason.into(),
            });
        }
        (names, unnamed)
    }

    fn compounds(&self, claims: &[Option<Claim>], warnings: &mut Vec<Problem>) -> Rows<Compound> {
        let mut all: IndexMap<&str, (usize, BTreeSet<Source>)> = IndexMap::new();
        for claim in claims.iter().flatten() {
            let (features, sources) = all.entry(claim.compound).or_default();
            *features += 1;
            sources.extend(&claim.sources);
        }
        let located: BTreeSet<String> = all.keys().map(|name| name.to_lowercase()).collect();
        let mut lost = Vec::new();
        for declared in self.evidence.compounds() {
            if !located.contains(&declared.compound.to_lowercase()) {
                all.insert(&declared.compound, (0, declared.sources.clone()));
                lost.push(&declared.compound);
            }
        }
        if !lost.is_empty() {
            warnings.push(Problem::new(
                format!("there is evidence for {}, but no ridge was matched, so there is no level", listed(lost)),
                "spell the compound as the library does, or give its `ppm` or `feature` in the table of `evidence`",
            ));
        }
        let mut table = Rows::default();
        for (compound, (features, sources)) in all {
            let names: Vec<&str> = sources.iter().map(|source| source.name()).collect();
            table.push(Compound {
                compound: compound.into(),
                level: (features > 0).then(|| level(&sources)),
                features,
                evidence: names.join("+"),
            });
        }
        table
    }

    fn peak_lists(&self, claims: &[Option<Claim>], positions: &[Option<f64>]) -> Rows<PeakList> {
        let mut table = Rows::default();
        for (cluster, members) in self.clusters.clusters() {
            let mut peaks: Vec<f64> = members
                .iter()
                .filter_map(|&feature| positions[feature])
                .collect();
            peaks.sort_by(|left, right| right.total_cmp(left));
            let peaks: Vec<String> = peaks.iter().map(|ppm| format!("{ppm:.4}")).collect();
            let named = members
                .iter()
                .filter_map(|&feature| claims[feature].as_ref());
            let compounds: IndexSet<&str> = named.map(|claim| claim.compound).collect();
            table.push(PeakList {
                cluster: cluster.clone(),
                peaks: peaks.len(),
                compounds: Vec::from_iter(compounds).join("|"),
                ppm: peaks.join(" "),
            });
        }
        table
    }

    fn candidates(&self) -> Rows<Candidate> {
        let mut table = Rows::default();
        let (clusters, labels) = (self.clusters.clusters(), self.clusters.labels());
        for found in self.matches {
            let label = |pair: &Pair| labels[self.searched[pair.ridge].0];
            let homes: IndexSet<Option<usize>> = found.pairs.iter().map(label).collect();
            // A match that spans clusters is of none.
            let home = homes
                .first()
                .copied()
                .flatten()
                .filter(|_| homes.len() == 1);
            let cluster = home.map(|label| &clusters[label]);
            let is_named = found.verdict == Verdict::Named || self.is_settled(found);
            let verdict = match found.verdict {
                Verdict::Ambiguous if is_named => "named",
                Verdict::Named if self.is_guess(found) => "guess",
                Verdict::Named => "named",
                Verdict::Ambiguous => "ambiguous",
                Verdict::Outscored => "outscored",
                Verdict::Weak => "weak",
            };
            table.push(Candidate {
                cluster: cluster.map(|(name, _)| name.clone()),
                compound: self.compound(found).into(),
                verdict: verdict.into(),
                level: is_named.then(|| level(&self.sources(found))),
                score: found.score,
                matched: found.pairs.len(),
                cluster_share: cluster
                    .map(|(_, members)| found.pairs.len() as f64 / members.len() as f64),
                compound_share: found.compound_share(),
                offset: found.offset(),
                rms_error: found.rms_error(),
            });
        }
        table
    }

    fn compound(&self, found: &Match) -> &str {
        &self.library.compounds[found.compound].name
    }
}
