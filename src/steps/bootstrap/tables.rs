//! The bootstrap's output tables.

use metaboloom_analysis::bootstrap::rounds::Partitions;
use metaboloom_data::text::{count, listed, number};
use metaboloom_data::{Clusters, Edge, Names, Network, Problem, Result};
use metaboloom_formats::canonical::{Files, with_features};
use metaboloom_formats::graphml::{self, EdgeValues};
use metaboloom_formats::table::TableWriter;
use rayon::prelude::*;

use crate::steps::network::with_degrees;

/// Their table and the consensus take about 1.5 GB.
const MAX_PAIRS: usize = 20_000_000;

pub struct Support<'a> {
    pub network: &'a Network,
    /// For each edge of the network.
    pub recurrences: Vec<f64>,
    pub partitions: Partitions,
    pub cutoff: f64,
    /// Whether the rounds drew replicates. Holding up under measurement noise alone is no support.
    pub has_replicates: bool,
}

impl Support<'_> {
    /// Of an edge whose ends share a cluster in this share of the rounds.
    pub fn is_supported(&self, share: f64) -> bool {
        self.has_replicates && share >= self.cutoff
    }

    pub fn pairs(&self, warnings: &mut Vec<Problem>) -> Vec<Edge> {
        if self.partitions.pair_count() <= MAX_PAIRS {
            return self.partitions.pairs(0.0);
        }
        warnings.push(Problem::new(
            format!("over {MAX_PAIRS} pairs shared a cluster, so those below {} count as 0 in `pairs` and the consensus", number(self.cutoff)),
            "keep fewer features, or make the clusters smaller",
        ));
        self.partitions.pairs(self.cutoff)
    }

    /// The co-clustering of the ends of each edge.
    pub fn edge_shares(&self) -> Vec<f64> {
        let share = |edge: &Edge| {
            self.partitions
                .co_cluster(edge.source as usize, edge.target as usize)
        };
        self.network.edges().par_iter().map(share).collect()
    }

    pub fn pairs_table(&self, pairs: &[Edge]) -> TableWriter {
        let mut table = TableWriter::new(["source", "target", "co_cluster"]);
        for pair in pairs {
            table.row(&[self.name(pair.source), self.name(pair.target), &pair.weight]);
        }
        table
    }

    pub fn edges_table(&self, shares: &[f64]) -> TableWriter {
        let mut table = TableWriter::new([
            "source",
            "target",
            "recurrence",
            "co_cluster",
            "supported",
            "weight",
        ]);
        for (at, edge) in self.network.edges().iter().enumerate() {
            table
                .cell(self.name(edge.source))
                .cell(self.name(edge.target));
            table.row(&[
                &self.recurrences[at],
                &shares[at],
                &self.is_supported(shares[at]),
                &edge.weight,
            ]);
        }
        table
    }

    pub fn consensus(&self, pairs: &[Edge]) -> Result<Clusters> {
        let labels = self.partitions.consensus(pairs, self.cutoff);
        Clusters::numbered(self.network.features().clone(), &labels)
    }

    pub fn consensus_files(&self, clusters: &Clusters) -> Files {
        let features = clusters.features();
        let mut table = TableWriter::new(["feature", "cluster", "support"]);
        for (cluster, members) in clusters.clusters() {
            for (&member, support) in members.iter().zip(self.partitions.cohesion(members)) {
                table.row(&[&features.names()[member], cluster, &support]);
            }
        }
        with_features(table, features)
    }

    pub fn graphml(
        &self,
        shares: &[f64],
        compounds: Vec<String>,
        original: &Clusters,
        consensus: &Clusters,
    ) -> Result<Vec<u8>> {
        let edges = self.network.edges();
        let mut nodes = with_degrees(self.network.features(), edges);
        nodes.set("compound", compounds);
        for (attribute, clusters) in [("cluster", original), ("consensus", consensus)] {
            let name = |label: Option<usize>| {
                label.map_or(String::new(), |at| clusters.clusters()[at].0.clone())
            };
            nodes.set(attribute, clusters.labels().into_iter().map(name));
        }
        nodes.set("support", []);
        for (_, members) in consensus.clusters() {
            for (&member, support) in members.iter().zip(self.partitions.cohesion(members)) {
                nodes.set_cell("support", member, &number(support));
            }
        }
        let supported: Vec<bool> = shares
            .iter()
            .map(|&share| self.is_supported(share))
            .collect();
        let attributes = [
            ("recurrence", EdgeValues::Numbers(self.recurrences.clone())),
            ("co_cluster", EdgeValues::Numbers(shares.into())),
            ("supported", EdgeValues::Flags(supported)),
        ];
        Ok(graphml::write(
            &Network::new(nodes, edges.to_vec())?,
            &attributes,
        ))
    }

    pub fn stability_table(&self, original: &Clusters) -> TableWriter {
        let mut table = TableWriter::new(["cluster", "size", "jaccard", "co_cluster"]);
        for (cluster, members) in original.clusters() {
            let co_cluster =
                self.partitions.cohesion(members).iter().sum::<f64>() / members.len() as f64;
            table.row(&[
                cluster,
                &members.len(),
                &self.partitions.jaccard(members),
                &co_cluster,
            ]);
        }
        table
    }

    pub fn neighbours_table(
        &self,
        shares: &[f64],
        compounds: &[String],
        named_only: bool,
    ) -> TableWriter {
        let mut rows = Vec::new();
        for (at, edge) in self
            .network
            .edges()
            .iter()
            .enumerate()
            .filter(|(_, edge)| edge.source != edge.target)
        {
            rows.extend([
                (edge.source, edge.target, at),
                (edge.target, edge.source, at),
            ]);
        }
        rows.retain(|row| !named_only || !compounds[row.0 as usize].is_empty());
        rows.sort_unstable_by(|a, b| {
            let by = |values: &[f64]| values[b.2].total_cmp(&values[a.2]);
            a.0.cmp(&b.0)
                .then_with(|| by(shares).then(by(&self.recurrences)).then(a.1.cmp(&b.1)))
        });
        let header = [
            "feature",
            "compound",
            "neighbour",
            "neighbour_compound",
            "recurrence",
            "co_cluster",
            "supported",
        ];
        let mut table = TableWriter::new(header);
        for (feature, neighbour, at) in rows {
            for end in [feature, neighbour] {
                table.cell(self.name(end)).cell(&compounds[end as usize]);
            }
            table.row(&[
                &self.recurrences[at],
                &shares[at],
                &self.is_supported(shares[at]),
            ]);
        }
        table
    }

    /// Each feature's compounds as one text: those of `names`, or else its `compound` attribute.
    pub fn compounds(&self, names: Option<&Names>, warnings: &mut Vec<Problem>) -> Vec<String> {
        let features = self.network.features();
        let (index, mut unknown) = (features.index(), indexmap::IndexSet::new());
        let mut candidates = vec![Vec::new(); features.len()];
        for (feature, compound) in names.iter().flat_map(|names| &names.pairs) {
            match index.get(feature.as_str()) {
                Some(&feature) => candidates[feature].push(compound.as_str()),
                None => drop(unknown.insert(feature)),
            }
        }
        if !unknown.is_empty() {
            let cause = format!(
                "`names` has {} that the network lacks: {}",
                count(unknown.len(), "feature"),
                listed(unknown)
            );
            warnings.push(Problem::new(
                cause,
                "check that both come from the same series",
            ));
        }
        let text = |(feature, candidates): (usize, Vec<&str>)| match candidates.is_empty() {
            true => features
                .attributes()
                .text("compound", feature)
                .unwrap_or_default()
                .into(),
            false => candidates.join("; "),
        };
        candidates.into_iter().enumerate().map(text).collect()
    }

    fn name(&self, feature: u32) -> &String {
        &self.network.features().names()[feature as usize]
    }
}
