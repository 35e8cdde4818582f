//! The `cluster` step: groups of features that a network links closely.

use metaboloom_analysis::cluster::partition::{Graph, TooDense, greedy_modularity, leiden, mcl};
use metaboloom_data::text::{count, number};
use metaboloom_data::{Clusters, Edge, Kind, Network, Problem, Result};
use metaboloom_formats::table::TableWriter;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::network::name_features;
use super::{Checks, Citation, Demand, Output, Port, Revision, Step, StepKind, Task};

const REVISION: Revision = Revision("cluster", 1);

const TRAAG_2019: Citation = Citation {
    label: "Traag et al. 2019",
    reference: "Traag VA, Waltman L, van Eck NJ (2019). From Louvain to Leiden: guaranteeing well-connected communities. Scientific Reports 9:5233.",
};
const CLAUSET_2004: Citation = Citation {
    label: "Clauset et al. 2004",
    reference: "Clauset A, Newman MEJ, Moore C (2004). Finding community structure in very large networks. Physical Review E 70:066111.",
};
const VAN_DONGEN_2008: Citation = Citation {
    label: "van Dongen 2008",
    reference: "van Dongen S (2008). Graph clustering via a discrete uncoupling process. SIAM Journal on Matrix Analysis and Applications 30(1):121-141.",
};

/// Divides a network into clusters. A feature without an edge is in none.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Cluster {
    /// How clusters are found.
    method: Method,
    /// For `mcl`: higher gives smaller clusters. 5 suits the near-cliques of a correlation network, and 2 a sparse network.
    #[schemars(range(max = 100), extend("exclusiveMinimum" = 1))]
    inflation: f64,
    /// For `leiden` and `greedy`: higher gives smaller clusters.
    #[schemars(range(max = 1000), extend("exclusiveMinimum" = 0))]
    resolution: f64,
    /// For `leiden`: the number of random starts, of which the best is kept.
    #[schemars(range(min = 1, max = 10000))]
    starts: usize,
    /// Whether the weights count. If not set they do, except for `greedy`, where the paper ignores them.
    weighted: Option<bool>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Method {
    /// Communities of high modularity, each connected.
    Leiden,
    /// Greedy merging by modularity (GLay), which the paper uses on the kinetic network.
    Greedy,
    /// Markov clustering, which the paper uses to group the signals of one compound.
    Mcl,
}

impl Default for Cluster {
    fn default() -> Self {
        Self {
            method: Method::Leiden,
            inflation: 5.0,
            resolution: 1.0,
            starts: 10,
            weighted: None,
        }
    }
}

impl StepKind for Cluster {
    const NAME: &'static str = "cluster";
    const PORTS: &'static [Port] = &[Port::new("from", Kind::Network, "The network to divide.")];
    const OUTPUTS: &'static [Output] = &[
        Output::new(
            "clusters",
            Kind::Clusters,
            "The cluster of each linked feature, numbered by falling size.",
        ),
        Output::new(
            "summary",
            Kind::Table,
            "For each cluster: its `size`, the `edges` between its members, their `density` and `mean_weight`, and the `modularity` of the whole partition.",
        ),
    ];
}

impl Step for Cluster {
    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn demand(&self, _is_shard: bool) -> Demand {
        Demand::JOB.light_below(1 << 20).memory_per_input_byte(40)
    }

    fn is_random(&self) -> bool {
        self.method == Method::Leiden
    }

    fn check(&self, checks: &mut Checks) {
        let default = Self::default();
        let unused = [
            (
                "inflation",
                self.inflation != default.inflation && self.method != Method::Mcl,
                "mcl",
            ),
            (
                "resolution",
                self.resolution != default.resolution && self.method == Method::Mcl,
                "leiden",
            ),
            (
                "starts",
                self.starts != default.starts && self.method != Method::Leiden,
                "leiden",
            ),
        ];
        for (name, _, method) in unused.into_iter().filter(|&(_, is_unused, _)| is_unused) {
            let cause = format!("`{name}` has no effect with this method");
            checks.warn(
                name,
                Problem::new(cause, format!("remove it, or set `method: {method}`")),
            );
        }
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        let (network, mut warnings): (Network, _) = (task.input("from")?, Vec::new());
        let (labels, modularity) = self.divide(&network, task.seed(), &mut warnings)?;
        warnings.into_iter().for_each(|warning| task.warn(warning));
        let clusters = Clusters::numbered(network.features().clone(), &labels)?;
        task.output("clusters", &clusters)?;
        task.output_table("summary", summary(&network, &clusters, modularity))
    }

    fn describe(&self) -> String {
        let (weighted, resolution) = (
            if self.is_weighted() {
                "weighted"
            } else {
                "unweighted"
            },
            number(self.resolution),
        );
        let method = match self.method {
            Method::Leiden => format!(
                "the Leiden method (Traag et al. 2019) at resolution {resolution}, keeping the highest modularity of {}",
                count(self.starts, "random start")
            ),
            Method::Greedy => format!(
                "greedy modularity optimisation (Clauset et al. 2004) at resolution {resolution}"
            ),
            Method::Mcl => format!(
                "Markov clustering (van Dongen 2008) at inflation {}, run to convergence",
                number(self.inflation)
            ),
        };
        format!("The {weighted} network was clustered by {method}.")
    }

    fn citations(&self) -> Vec<Citation> {
        vec![match self.method {
            Method::Leiden => TRAAG_2019,
            Method::Greedy => CLAUSET_2004,
            Method::Mcl => VAN_DONGEN_2008,
        }]
    }
}

impl Cluster {
    fn is_weighted(&self) -> bool {
        self.weighted.unwrap_or(self.method != Method::Greedy)
    }

    /// A label for each linked feature, below the number of features, and the modularity.
    pub fn divide(
        &self,
        network: &Network,
        seed: u64,
        warnings: &mut Vec<Problem>,
    ) -> Result<(Vec<Option<usize>>, f64)> {
        let graph = self.graph(network, warnings);
        let labels = match self.method {
            Method::Leiden => leiden(&graph, self.resolution, self.starts, seed),
            Method::Greedy => greedy_modularity(&graph, self.resolution),
            Method::Mcl => self.markov(&graph, warnings)?,
        };
        let is_linked = |feature: usize| graph.degree(feature) > 0.0;
        let unlinked: Vec<usize> = (0..labels.len())
            .filter(|&feature| !is_linked(feature))
            .collect();
        if unlinked.len() == labels.len() {
            let cause = "the network has no edges, so there are no clusters";
            warnings.push(Problem::new(cause, "loosen the threshold of the network"));
        } else if !unlinked.is_empty() {
            let cause = format!(
                "no edge, and so no cluster, for {}",
                name_features(network.features(), &unlinked)
            );
            warnings.push(Problem::new(cause, "nothing, unless you expect them to be linked: then loosen the threshold of the network"));
        }
        let modularity = graph.modularity(&labels, 1.0);
        let labels = labels
            .into_iter()
            .enumerate()
            .map(|(feature, label)| is_linked(feature).then_some(label));
        Ok((labels.collect(), modularity))
    }

    fn graph(&self, network: &Network, warnings: &mut Vec<Problem>) -> Graph {
        let (node_count, edges) = (network.features().len(), network.edges().iter());
        if !self.is_weighted() {
            return Graph::new(
                node_count,
                edges.map(|&edge| Edge {
                    weight: 1.0,
                    ..edge
                }),
            );
        }
        let unusable = edges.clone().filter(|edge| edge.weight <= 0.0).count();
        if unusable > 0 {
            warnings.push(Problem::new(
                format!(
                    "left out {} of zero or negative weight",
                    count(unusable, "edge")
                ),
                "set `weighted: false` to count every edge alike",
            ));
        }
        // A power of two rounds nothing, and keeps sums and products of any weights within range.
        let (_, exponent) = libm::frexp(edges.clone().map(|edge| edge.weight).fold(0.0, f64::max));
        let scaled = edges.map(|&edge| Edge {
            weight: libm::ldexp(edge.weight, -exponent),
            ..edge
        });
        Graph::new(node_count, scaled.filter(|edge| edge.weight > 0.0))
    }

    fn markov(&self, graph: &Graph, warnings: &mut Vec<Problem>) -> Result<Vec<usize>> {
        let markov = mcl(graph, self.inflation).map_err(|TooDense { limit }| {
            let cause = format!(
                "the flow of Markov clustering spread over more than {limit} pairs of features"
            );
            Problem::new(
                cause,
                "raise `inflation`, give the network fewer edges, or use `method: leiden`",
            )
        })?;
        if !markov.converged {
            let cause = "Markov clustering reached its limit on rounds before the flow settled, so the clusters may be unfinished";
            warnings.push(Problem::new(cause, "raise `inflation`"));
        }
        let mut sizes = vec![0; graph.node_count()];
        markov.labels.iter().for_each(|&label| sizes[label] += 1);
        let linked = (0..graph.node_count()).filter(|&node| graph.degree(node) > 0.0);
        let alone = linked
            .clone()
            .filter(|&node| sizes[markov.labels[node]] == 1)
            .count();
        if 2 * alone > linked.count() {
            let cause = format!(
                "most linked features ({alone}) are alone in their clusters: this inflation shatters the network"
            );
            warnings.push(Problem::new(
                cause,
                "lower `inflation` towards 2, or use `method: leiden`",
            ));
        }
        Ok(markov.labels)
    }
}

fn summary(network: &Network, clusters: &Clusters, modularity: f64) -> TableWriter {
    let labels = clusters.labels();
    let mut inside = vec![(0usize, 0.0); clusters.clusters().len()];
    for edge in network
        .edges()
        .iter()
        .filter(|edge| edge.source != edge.target)
    {
        let [source, target] = [edge.source, edge.target].map(|end| labels[end as usize]);
        if let Some(label) = source.filter(|_| source == target) {
            inside[label].0 += 1;
            inside[label].1 += edge.weight;
        }
    }
    let mut table = TableWriter::new([
        "cluster",
        "size",
        "edges",
        "density",
        "mean_weight",
        "modularity",
    ]);
    for ((name, members), (edges, weight)) in clusters.clusters().iter().zip(inside) {
        let density = edges as f64 / (members.len() * (members.len() - 1) / 2) as f64;
        table.row(&[
            name,
            &members.len(),
            &edges,
            &density,
            &(weight / edges as f64),
            &modularity,
        ]);
    }
    table
}
