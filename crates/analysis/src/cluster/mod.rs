//! Groups of features that a network links closely.

pub(crate) mod partition;

use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::{count, number};
use metaboloom_data::{Clusters, Edge, Network, Problem, Result, port};
use metaboloom_plot::Figure;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::cluster::partition::{Graph, TooDense, greedy_modularity, leiden, mcl};
use crate::figures::cluster_key;
use crate::findings::{Finding, Phrase, Topic};
use crate::study::name_features;
use crate::{Analysis, Checks, Citation, Demand, Finished, Revision};

const REVISION: Revision = Revision("cluster", 2);

/// For the near-cliques of a correlation network, as in Wu et al. (2022).
const USUAL_INFLATION: f64 = 5.0;
const SPARSE_INFLATION: f64 = 2.0;
/// In a denser network, lone features mean that it has no clusters.
const MAX_SPARSE_DEGREE: usize = 10;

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

/// Divides a network into clusters of closely linked features. Features without an edge are left out.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Cluster {
    /// How clusters are found.
    pub method: Method,
    /// For `mcl`. Raise it for smaller clusters. If not set, 5, or 2 for a sparse network that 5 would break apart.
    #[schemars(range(max = 100), extend("exclusiveMinimum" = 1))]
    pub inflation: Option<f64>,
    /// For `leiden` and `greedy`. Raise it for smaller clusters.
    #[schemars(range(max = 1000), extend("exclusiveMinimum" = 0))]
    pub resolution: f64,
    /// For `leiden`, how many random starts to try. The best is kept.
    #[schemars(range(min = 1, max = 10000))]
    pub starts: usize,
    /// Whether strong edges count more than weak ones. If not set they do, except with `greedy`.
    pub weighted: Option<bool>,
}

/// A way to find clusters.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// Finds well-connected groups. It suits most networks.
    Leiden,
    /// Merges groups step by step (GLay), as Wu et al. (2022) did for the kinetic network.
    Greedy,
    /// Markov clustering, which groups the peaks of one compound in a correlation network.
    Mcl,
}

impl Default for Cluster {
    fn default() -> Self {
        Self {
            method: Method::Leiden,
            inflation: None,
            resolution: 1.0,
            starts: 10,
            weighted: None,
        }
    }
}

/// What [`Cluster`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// The network to divide.
    pub from: Network,
}

/// What [`Cluster`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The cluster of each feature. The largest cluster comes first.
    pub clusters: Clusters,
    /// How closely each cluster is linked.
    pub summary: Rows<Summary>,
}

/// One cluster.
#[derive(Debug, Clone, Row)]
pub struct Summary {
    /// The cluster.
    pub cluster: String,
    /// The size.
    pub size: usize,
    /// The number of edges inside it.
    pub edges: usize,
    /// The fraction of possible edges present.
    pub density: f64,
    /// The mean weight.
    pub mean_weight: f64,
    /// How well the whole network divides.
    pub modularity: f64,
}

impl Analysis for Cluster {
    const NAME: &'static str = "cluster";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn demand(&self) -> Demand {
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
                self.inflation.is_some() && self.method != Method::Mcl,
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

    fn run(&self, inputs: Inputs, seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let network = inputs.from;
        let (labels, modularity) = self.divide(&network, seed, warnings)?;
        let clusters = Clusters::numbered(network.features().clone(), &labels)?;
        Ok(Outputs {
            summary: summary(&network, &clusters, modularity),
            clusters,
        })
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        crate::network::figures::of_clusters(task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        // A network of ridges is clustered to name them, and `annotate` tells what came of that.
        if task.user(crate::annotate::Annotate::NAME).is_some() {
            return Ok(Vec::new());
        }
        let clusters = task.output(Outputs::CLUSTERS)?;
        let items = clusters.clusters().iter().map(|(name, members)| {
            let labels = members
                .iter()
                .map(|&member| task.label(&clusters.features().names()[member]));
            let labels = indexmap::IndexSet::<&str>::from_iter(labels);
            let rest = if labels.len() > 3 { ", …" } else { "" };
            Phrase::group(format!("cluster {name}"), cluster_key(task.name(), name))
                .with(Vec::from_iter(labels.into_iter().take(3)).join(", ") + rest)
        });
        let finding = Finding::new(Topic::Patterns, format!("The step {} finds ", task.name()))
            .list(items, 2)
            .then(".");
        Ok(Vec::from_iter(
            (!clusters.clusters().is_empty()).then(|| finding.table(Outputs::CLUSTERS.name)),
        ))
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
                self.inflation
                    .map_or("5 (or 2 if that shattered a sparse network)".into(), number)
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
    pub(crate) fn divide(
        &self,
        network: &Network,
        seed: u64,
        warnings: &mut Vec<Problem>,
    ) -> Result<(Vec<Option<usize>>, f64)> {
        let mut graph = self.graph(network, warnings);
        let labels = match self.method {
            Method::Leiden => leiden(&graph, self.resolution, self.starts, seed),
            Method::Greedy => greedy_modularity(&graph, self.resolution),
            Method::Mcl => {
                // The flow needs the graph's memory, and building it again is quick.
                let rebuild = || self.graph(network, &mut Vec::new());
                let labels = self.markov(graph, &rebuild, warnings)?;
                graph = rebuild();
                labels
            }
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
            warnings.push(Problem::note(
                cause,
                "if you expect them to be linked, loosen the threshold of the network",
            ));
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

    fn markov(
        &self,
        graph: Graph,
        rebuild: &dyn Fn() -> Graph,
        warnings: &mut Vec<Problem>,
    ) -> Result<Vec<usize>> {
        let linked =
            Vec::from_iter((0..graph.node_count()).filter(|&node| graph.degree(node) > 0.0));
        let is_sparse = 2 * graph.edge_count() <= MAX_SPARSE_DEGREE * linked.len();
        let run = |graph: Graph, inflation: f64| {
            let markov = mcl(graph, inflation).map_err(|TooDense { limit }| {
                Problem::new(
                    format!("the flow of Markov clustering spread over more than {limit} pairs of features"),
                    "raise `inflation`, give the network fewer edges, or use `method: leiden`",
                )
            })?;
            let mut sizes = vec![0; markov.labels.len()];
            markov.labels.iter().for_each(|&label| sizes[label] += 1);
            let alone = linked
                .iter()
                .filter(|&&node| sizes[markov.labels[node]] == 1)
                .count();
            Ok::<_, Problem>((markov, alone))
        };
        let (mut markov, mut alone) = run(graph, self.inflation.unwrap_or(USUAL_INFLATION))?;
        if 2 * alone > linked.len() && is_sparse && self.inflation.is_none() {
            (markov, alone) = run(rebuild(), SPARSE_INFLATION)?;
            warnings.push(Problem::note(
                format!("`inflation` was {SPARSE_INFLATION}, since {USUAL_INFLATION} left most features alone"),
                "",
            ));
        }
        if !markov.converged {
            let cause = "Markov clustering reached its limit on rounds before the flow settled, so the clusters may be unfinished";
            warnings.push(Problem::new(cause, "raise `inflation`"));
        }
        if 2 * alone > linked.len() {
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

fn summary(network: &Network, clusters: &Clusters, modularity: f64) -> Rows<Summary> {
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
    let row = |((name, members), (edges, weight)): (&(String, Vec<usize>), (usize, f64))| Summary {
        cluster: name.clone(),
        size: members.len(),
        edges,
        density: edges as f64 / (members.len() * (members.len() - 1) / 2) as f64,
        mean_weight: weight / edges as f64,
        modularity,
    };
    clusters.clusters().iter().zip(inside).map(row).collect()
}
