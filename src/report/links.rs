//! What can be selected and searched for: features, and the clusters, compounds and pathways that group them.

use indexmap::{IndexMap, IndexSet};
use metaboloom_analysis::figures::{cluster_key, compound_key, pathway_key};
use metaboloom_data::{Clusters, Features, Kind, Result};
use metaboloom_formats::canonical::FEATURES;
use metaboloom_formats::table::Table;
use metaboloom_plot::text::as_in_markup;
use serde_json::{Value, json};

use super::results::{Done, Results, texts};

const MAX_FEATURES: usize = 30_000;
/// Of one task.
const MAX_GROUPS: usize = 1000;

/// For each row of a table of pathways or of their members.
fn pathway_keys(done: Done, table: &Table) -> Vec<String> {
    let ids = texts(
        table,
        if table.find("pathway_id").is_some() {
            "pathway_id"
        } else {
            "pathway"
        },
    );
    texts(table, "cluster")
        .into_iter()
        .zip(ids)
        .map(|(cluster, id)| pathway_key(done.name(), cluster, id))
        .collect()
}

/// A feature's compound, ppm and m/z.
type Known = (Option<String>, Option<f64>, Option<f64>);

#[derive(Default)]
pub struct Links {
    features: IndexMap<String, Known>,
    /// Each one's label and members, by its key.
    groups: IndexMap<String, (String, IndexSet<usize>)>,
}

impl Links {
    pub fn new(results: &Results) -> Self {
        let (mut links, mut seen) = (Self::default(), IndexSet::new());
        for done in results.shown().chain(results.reads()) {
            let carriers = done.task.outputs.iter().filter(|output| {
                output
                    .artifact
                    .part(FEATURES)
                    .is_some_and(|part| seen.insert(part.digest))
            });
            for features in
                carriers.filter_map(|output| done.decode::<Features>(&output.artifact).ok())
            {
                links.add_features(&features, results);
            }
        }
        for (name, (compound, ..)) in links.features.clone() {
            compound.inspect(|compound| {
                links.join(
                    compound_key(compound.trim_end_matches('?')),
                    || compound.clone(),
                    &name,
                )
            });
        }
        // A table that cannot be read is reported in its own section.
        results.shown().for_each(|done| _ = links.add_groups(done));
        links
    }

    fn add_features(&mut self, features: &Features, results: &Results) {
        let attributes = features.attributes();
        for (feature, name) in features
            .names()
            .iter()
            .enumerate()
            .take(MAX_FEATURES - self.features.len())
        {
            let compound = results
                .compounds
                .get(name)
                .map(String::as_str)
                .or(attributes.text("compound", feature));
            let [ppm, mz] = ["ppm", "mz"].map(|name| {
                attributes
                    .number(name, feature)
                    .map(|value| (value * 1e4).round() / 1e4)
            });
            self.features
                .entry(name.clone())
                .or_insert((compound.map(String::from), ppm, mz));
        }
    }

    fn join(&mut self, key: String, label: impl FnOnce() -> String, feature: &str) {
        self.groups
            .entry(key)
            .or_insert_with(|| (label(), IndexSet::new()))
            .1
            .extend(self.features.get_index_of(feature));
    }

    fn add_groups(&mut self, done: Done) -> Result<()> {
        if let Some(output) = done.output_of(Kind::Clusters) {
            let clusters: Clusters = done.decode(&output.artifact)?;
            for (cluster, members) in clusters.clusters().iter().take(MAX_GROUPS) {
                for &member in members {
                    self.join(
                        cluster_key(done.name(), cluster),
                        || format!("Cluster {cluster} of {}", done.name()),
                        &clusters.features().names()[member],
                    );
                }
            }
        }
        if ["enrichment", "icarh"].contains(&&*done.task.kind) && done.has("members") {
            let table = done.table("members")?;
            let [pathways, clusters, compounds, features] =
                ["pathway", "cluster", "compound", "feature"].map(|column| texts(&table, column));
            let significant = texts(&table, "significant");
            let doubt = if done.has("matches") { "?" } else { "" };
            for (row, key) in pathway_keys(done, &table)
                .into_iter()
                .enumerate()
                .filter(|(row, _)| significant[*row] != "false")
            {
                let within = if clusters[row].is_empty() {
                    String::new()
                } else {
                    format!(", in cluster {}", clusters[row])
                };
                self.join(
                    key,
                    || format!("{}{within} ({})", pathways[row], done.name()),
                    features[row],
                );
                if !compounds[row].is_empty() {
                    self.join(
                        compound_key(compounds[row]),
                        || format!("{}{doubt}", compounds[row]),
                        features[row],
                    );
                }
            }
        }
        // Any of a feature's candidates may be searched for.
        if &*done.task.kind == "enrichment" && done.has("matches") {
            let table = done.table("matches")?;
            for (feature, compound) in texts(&table, "feature")
                .into_iter()
                .zip(texts(&table, "compound"))
                .take(MAX_FEATURES)
            {
                self.join(compound_key(compound), || format!("{compound}?"), feature);
            }
        }
        Ok(())
    }

    pub fn position(&self, feature: &str) -> Option<usize> {
        self.features.get_index_of(feature)
    }

    pub fn has_group(&self, key: &str) -> bool {
        self.groups.contains_key(key)
    }

    pub fn features(&self) -> Value {
        self.features
            .iter()
            .map(|(name, (compound, ppm, mz))| json!([as_in_markup(name), compound, ppm, mz]))
            .collect()
    }

    pub fn groups(&self) -> Value {
        self.groups
            .iter()
            .map(|(key, (label, members))| {
                json!([as_in_markup(key), label, Vec::from_iter(members)])
            })
            .collect()
    }
}
