//! The rows of the result. Which optional columns a table has depends on the method.

use metaboloom_data::rows::Row;

/// The test of one pathway.
#[derive(Debug, Clone, Default, Row)]
pub struct PathwayTest {
    /// The cluster that was tested, if `from` has clusters.
    #[row(optional)]
    pub cluster: Option<String>,
    /// Its id.
    pub pathway_id: String,
    /// Its name.
    pub pathway: String,
    /// Its compounds among the selected features.
    pub overlap: usize,
    /// Its compounds among all that were measured.
    pub size: usize,
    /// Fisher's exact test of that overlap.
    pub fisher_p: f64,
    /// The method's own.
    pub p_value: f64,
    /// That, adjusted within the cluster.
    pub q_value: f64,
    /// For `mummichog`, against the best pathway of each permutation.
    #[row(optional)]
    pub familywise_p: Option<f64>,
    /// For `mummichog`, Fisher's test with one hit taken away.
    #[row(optional)]
    pub ease_p: Option<f64>,
    /// For `gsea`, the enrichment score.
    #[row(optional)]
    pub score: Option<f64>,
    /// For `gsea`, that over its mean by chance.
    #[row(optional)]
    pub normalised_score: Option<f64>,
    /// For `gsea`, the number of compounds that drive it.
    #[row(optional)]
    pub leading_edge: Option<usize>,
    /// The overlap that chance would give.
    pub expected: f64,
    /// For `sets`, the cluster's compounds.
    #[row(optional)]
    pub cluster_size: Option<usize>,
    /// For `sets`, all measured compounds.
    #[row(optional)]
    pub background: Option<usize>,
    /// From a model, the names of those that overlap.
    #[row(optional)]
    pub compounds: Option<String>,
}

/// A feature behind the overlap of a pathway.
#[derive(Debug, Clone, Default, Row)]
pub struct Member {
    /// The cluster that was tested, if `from` has clusters.
    #[row(optional)]
    pub cluster: Option<String>,
    /// The pathway's id.
    pub pathway_id: String,
    /// Its name.
    pub pathway: String,
    /// From a model, whether this feature was selected, or only another ion of its compound.
    #[row(optional)]
    pub significant: Option<bool>,
    /// From a model, the compound's id.
    #[row(optional)]
    pub compound_id: Option<String>,
    /// The compound.
    pub compound: String,
    /// From a model, the ion that fits. The columns after `feature` are as in `matches`.
    #[row(optional)]
    pub ion: Option<String>,
    /// The feature.
    pub feature: String,
    /// The feature's m/z.
    #[row(optional)]
    pub mz: Option<f64>,
    /// Its retention time.
    #[row(optional)]
    pub rt: Option<f64>,
    /// The ion's m/z.
    #[row(optional)]
    pub ion_mz: Option<f64>,
    /// The feature's distance from that.
    #[row(optional)]
    pub ppm_error: Option<f64>,
    /// The empirical compound that it joined, if any.
    #[row(optional)]
    pub empirical_compound: Option<String>,
}

/// A feature whose compound is in no set.
#[derive(Debug, Clone, Default, Row)]
pub struct Unmatched {
    /// The compound.
    pub compound: String,
    /// The feature.
    pub feature: String,
    /// The member of a set that its name may be a slip for.
    pub closest: Option<String>,
}

/// A feature that fits an ion of a compound.
#[derive(Debug, Clone, Default, Row)]
pub struct Match {
    /// The compound's id.
    pub compound_id: String,
    /// Its name.
    pub compound: String,
    /// The ion.
    pub ion: String,
    /// The feature.
    pub feature: String,
    /// The feature's m/z.
    pub mz: f64,
    /// Its retention time.
    pub rt: f64,
    /// The ion's m/z.
    pub ion_mz: f64,
    /// The feature's distance from that.
    pub ppm_error: f64,
    /// The empirical compound that it joined, if any.
    pub empirical_compound: String,
}

/// Ions that elute together and fit one mass.
#[derive(Debug, Clone, Default, Row)]
pub struct EmpiricalCompound {
    /// Its name.
    pub empirical_compound: String,
    /// Its features.
    pub features: String,
    /// The ion that each is.
    pub ions: String,
    /// The ids of the compounds that it may be.
    pub compound_ids: String,
    /// Their names.
    pub compounds: String,
    /// A score that grows with the ions that were seen.
    pub evidence: usize,
    /// Whether any of its features was selected.
    pub significant: bool,
}

/// The settings that were used, and how much matched.
#[derive(Debug, Clone, Default, Row)]
pub struct Summary {
    /// The features that could be matched.
    pub features: usize,
    /// What selected the significant ones.
    pub cutoff: Option<f64>,
    /// Their number.
    pub significant_features: usize,
    /// The rows of `matches`.
    pub matches: usize,
    /// The features among them.
    pub matched_features: usize,
    /// The rows of `compounds`.
    pub empirical_compounds: usize,
    /// Those with a selected feature.
    pub significant_empirical_compounds: usize,
    /// The most seconds between the ions of one.
    pub rt_window: f64,
}

/// A feature that the user has named, beside the prediction.
#[derive(Debug, Clone, Default, Row)]
pub struct Agreement {
    /// The cluster that was tested, if `from` has clusters.
    #[row(optional)]
    pub cluster: Option<String>,
    /// The feature.
    pub feature: String,
    /// Your name for it.
    pub annotation: String,
    /// Whether it was selected.
    pub significant: bool,
    /// Whether that compound is among its candidates.
    pub matched: bool,
    /// The candidates that the result points to.
    pub predicted: String,
    /// `agrees`, `differs`, `not predicted` or `not in the model`.
    pub verdict: String,
}

/// A closely linked part of the model's network.
#[derive(Debug, Clone, Default, Row)]
pub struct Module {
    /// The cluster that was tested, if `from` has clusters.
    #[row(optional)]
    pub cluster: Option<String>,
    /// Its number, from 1.
    pub module: usize,
    /// The number of its compounds.
    pub nodes: usize,
    /// The number of their links.
    pub edges: usize,
    /// Its compounds among the selected features.
    pub overlap: usize,
    /// How far it stands apart from the rest.
    pub modularity: f64,
    /// Its score.
    pub activity: f64,
    /// Against the modules of all permutations.
    pub p_value: f64,
    /// That, adjusted for the false-discovery rate.
    pub q_value: f64,
    /// Against the best module of each permutation.
    pub familywise_p: f64,
    /// The ids of its compounds.
    pub compound_ids: String,
    /// Their names.
    pub compounds: String,
}

/// A link of the activity network.
#[derive(Debug, Clone, Default, Row)]
pub struct ActiveEdge {
    /// The cluster that was tested, if `from` has clusters.
    #[row(optional)]
    pub cluster: Option<String>,
    /// One compound's id.
    pub source: String,
    /// The other's.
    pub target: String,
    /// The name of the first.
    pub source_name: String,
    /// That of the second.
    pub target_name: String,
    /// Those that link them.
    pub enzymes: String,
}

/// A compound of the activity network. One that only connects others has no evidence and no feature.
#[derive(Debug, Clone, Default, Row)]
pub struct ActiveCompound {
    /// The cluster that was tested, if `from` has clusters.
    #[row(optional)]
    pub cluster: Option<String>,
    /// Its id.
    pub compound_id: String,
    /// Its name.
    pub compound: String,
    /// Its formula.
    pub formula: String,
    /// Its mass.
    pub mass: Option<f64>,
    /// A score that grows with the ions that were seen.
    pub evidence: Option<usize>,
    /// Its most significant feature.
    pub feature: String,
    /// The ion that this is.
    pub ion: String,
    /// That feature's.
    pub log2_fold_change: Option<f64>,
    /// That feature's.
    pub statistic: Option<f64>,
}
