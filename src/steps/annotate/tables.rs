//! The outputs of `annotate`.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use metaboloom_analysis::annotate::matching::{MIN_LINES, Match, Pair, Verdict};
use metaboloom_data::text::listed;
use metaboloom_data::{Clusters, Kind, Library, Problem, Result};
use metaboloom_formats::canonical::MAIN;
use metaboloom_formats::table::TableWriter;

use super::evidence::{Evidence, Source, level};
use crate::steps::Task;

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
    pub fn write(&self, task: &mut Task) -> Result<()> {
        let (claims, positions) = (self.claims(), self.positions());
        let (names, unnamed) = self.features(&claims, &positions);
        task.output_files(
            "names",
            Kind::Names,
            vec![(MAIN.into(), names.into_bytes())],
        )?;
        task.output_table("matches", self.candidates())?;
        task.output_table("unnamed", unnamed)?;
        let compounds = self.compounds(&claims, task);
        task.output_table("compounds", compounds)?;
        task.output_table("peak_lists", self.peak_lists(&claims, &positions))
    }

    /// For each feature. What the user has located comes before any match.
    pub fn claims(&self) -> Vec<Option<Claim<'_>>> {
        let mut claims: Vec<Option<Claim>> = vec![None; self.clusters.features().len()];
        let settled = self.matches.iter().filter(|each| self.is_settled(each));
        let named = self
            .matches
            .iter()
            .filter(|each| each.verdict == Verdict::Named);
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
            let mut spellings = self.library.compounds.iter().map(|(name, _)| name.as_str());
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
    ) -> (TableWriter, TableWriter) {
        let (features, labels) = (self.clusters.features(), self.clusters.labels());
        let ambiguous = self
            .matches
            .iter()
            .filter(|each| each.verdict == Verdict::Ambiguous);
        let disputed: BTreeSet<usize> = ambiguous
            .flat_map(|each| &each.pairs)
            .map(|pair| self.searched[pair.ridge].0)
            .collect();
        let mut names = TableWriter::new([
            "feature",
            "compound",
            "level",
            "cluster",
            "ppm",
            "library_ppm",
        ]);
        let mut unnamed = TableWriter::new(["feature", "cluster", "ppm", "reason"]);
        for (feature, name) in features.names().iter().enumerate() {
            let cluster = labels[feature].map(|label| &self.clusters.clusters()[label]);
            let (cluster_name, ppm) = (cluster.map(|(name, _)| name), positions[feature]);
            let reason = match (&claims[feature], cluster) {
                (Some(claim), _) => {
                    names.cell(name).cell(claim.compound);
                    names.row(&[
                        &level(&claim.sources),
                        &cluster_name,
                        &ppm,
                        &claim.library_ppm,
                    ]);
                    continue;
                }
                _ if disputed.contains(&feature) => "fits several compounds",
                _ if ppm.is_none() => "not searched: no ppm, or another nucleus",
                (_, None) => "in no cluster",
                (_, Some((_, members))) if members.len() < MIN_LINES => {
                    "its cluster is too small to search"
                }
                _ => "no match",
            };
            unnamed.row(&[name, &cluster_name, &ppm, &reason]);
        }
        (names, unnamed)
    }

    fn compounds(&self, claims: &[Option<Claim>], task: &mut Task) -> TableWriter {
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
            task.warn(Problem::new(
                format!("there is evidence for {}, but no ridge was matched, so there is no level", listed(lost)),
                "spell the compound as the library does, or give its `ppm` or `feature` in the table of `evidence`",
            ));
        }
        let mut table = TableWriter::new(["compound", "level", "features", "evidence"]);
        for (compound, (features, sources)) in all {
            let names: Vec<&str> = sources.iter().map(|source| source.name()).collect();
            table.row(&[
                &compound,
                &(features > 0).then(|| level(&sources)),
                &features,
                &names.join("+"),
            ]);
        }
        table
    }

    fn peak_lists(&self, claims: &[Option<Claim>], positions: &[Option<f64>]) -> TableWriter {
        let mut table = TableWriter::new(["cluster", "peaks", "compounds", "ppm"]);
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
            table.row(&[
                cluster,
                &peaks.len(),
                &Vec::from_iter(compounds).join("|"),
                &peaks.join(" "),
            ]);
        }
        table
    }

    fn candidates(&self) -> TableWriter {
        let mut table = TableWriter::new([
            "cluster",
            "compound",
            "verdict",
            "level",
            "score",
            "matched",
            "cluster_share",
            "compound_share",
            "offset",
            "rms_error",
        ]);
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
                Verdict::Named => "named",
                Verdict::Ambiguous => "ambiguous",
                Verdict::Outscored => "outscored",
                Verdict::Weak => "weak",
            };
            table.row(&[
                &cluster.map(|(name, _)| name),
                &self.compound(found),
                &verdict,
                &is_named.then(|| level(&self.sources(found))),
                &found.score,
                &found.pairs.len(),
                &cluster.map(|(_, members)| found.pairs.len() as f64 / members.len() as f64),
                &found.compound_share(),
                &found.offset(),
                &found.rms_error(),
            ]);
        }
        table
    }

    fn compound(&self, found: &Match) -> &str {
        &self.library.compounds[found.compound].0
    }
}
