//! Clusters beside the true ones.

use indexmap::IndexSet;
use metaboloom_data::text::{count, listed};
use metaboloom_data::{Clusters, Problem, Result};
use rand::seq::SliceRandom;

use super::inputs::by_name;
use super::{Metrics, Subject, TrueCluster};
use crate::evaluate::measures::clusters::{adjusted_rand_index, match_ratio};
use crate::random::Random;

pub struct Judged {
    found: Vec<Option<usize>>,
    truth: Vec<Option<usize>>,
}

impl Judged {
    pub fn new(
        clusters: &Clusters,
        truth: &[TrueCluster],
        warnings: &mut Vec<Problem>,
    ) -> Result<Self> {
        let truth = by_name(truth, ["truth", "feature"], |row| &row.feature)?;
        let (mut found, mut unknown) = (vec![None; truth.len()], Vec::new());
        for (name, label) in clusters.features().names().iter().zip(clusters.labels()) {
            match truth.get_index_of(name.as_str()) {
                Some(at) => found[at] = label,
                None => unknown.push(name),
            }
        }
        if !unknown.is_empty() {
            let cause = format!(
                "`truth` lacks {}: {}",
                count(unknown.len(), "feature"),
                listed(&unknown)
            );
            let problem = Problem::new(
                cause,
                "check that both come from the same study; features that it lacks are left out",
            );
            if unknown.len() == clusters.features().len() {
                return Err(problem);
            }
            warnings.push(problem);
        }
        Ok(Self {
            found,
            truth: labels(truth.values().map(|row| &*row.cluster)),
        })
    }
}

impl Subject for Judged {
    fn metrics(&self) -> Metrics {
        metrics(&self.found, &self.truth)
    }

    fn random_metrics(&self, random: &mut Random) -> Metrics {
        let mut shuffled = self.found.clone();
        shuffled.shuffle(random);
        metrics(&shuffled, &self.truth)
    }
}

pub fn metrics(found: &[Option<usize>], truth: &[Option<usize>]) -> Metrics {
    vec![
        ("match_ratio", match_ratio(found, truth)),
        ("adjusted_rand_index", adjusted_rand_index(found, truth)),
    ]
}

/// A number for each cluster's name.
pub fn labels<'a>(clusters: impl Iterator<Item = &'a str>) -> Vec<Option<usize>> {
    let mut names = IndexSet::new();
    Vec::from_iter(
        clusters.map(|name| (!matches!(name, "" | "0" | "NA")).then(|| names.insert_full(name).0)),
    )
}
