//! Clusters beside the true ones.

use indexmap::{IndexMap, IndexSet};
use metaboloom_analysis::evaluate::measures::clusters::{adjusted_rand_index, match_ratio};
use metaboloom_analysis::random::Random;
use metaboloom_data::text::{count, listed, quoted};
use metaboloom_data::{Clusters, Problem, Result};
use metaboloom_formats::table::Table;
use rand::seq::SliceRandom;

use super::{Metrics, Subject, from_table};
use crate::steps::Task;

pub struct Judged {
    found: Vec<Option<usize>>,
    truth: Vec<Option<usize>>,
}

impl Judged {
    pub fn read(task: &mut Task) -> Result<Self> {
        let clusters: Clusters = task.input("from")?;
        let truth = from_table(task, "truth", true_labels)?;
        let (mut found, mut unknown) = (vec![None; truth.len()], Vec::new());
        for (name, label) in clusters.features().names().iter().zip(clusters.labels()) {
            match truth.get_index_of(name) {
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
            task.warn(problem);
        }
        Ok(Self {
            found,
            truth: truth.into_values().collect(),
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

/// Each feature's true cluster, in the order of the rows.
pub fn true_labels(table: &Table) -> Result<IndexMap<String, Option<usize>>> {
    let mut names = IndexSet::new();
    let cluster = table.require("cluster")?;
    let mut label = |row| {
        let name = table.cell(row, cluster);
        (!matches!(name, "" | "0" | "NA")).then(|| names.insert_full(name).0)
    };
    Ok(feature_rows(table)?
        .into_iter()
        .map(|(feature, row)| (feature, label(row)))
        .collect())
}

/// The row of each feature.
pub fn feature_rows(table: &Table) -> Result<IndexMap<String, usize>> {
    let (feature, mut rows) = (table.require("feature")?, IndexMap::new());
    for row in table.rows() {
        let name = table.filled(row, feature)?;
        if rows.insert(name.to_owned(), row).is_some() {
            let problem = Problem::new(
                format!("{} is listed twice", quoted(name)),
                "give each feature one row",
            );
            return Err(problem.at(table.place(row, feature)));
        }
    }
    Ok(rows)
}
