//! The rows of the result. Which optional columns a table has depends on the method.

use metaboloom_data::rows::Row;

/// The test of one pathway.
#[derive(Debug, Clone, Default, Row)]
pub struct PathwayTest {
    /// The cluster.
    #[row(optional)]
    pub cluster: Option<String>,
    /// The pathway id.
    pub pathway_id: String,
    /// The pathway.
    pub pathway: String,
    /// The number of its compounds that were selected.
    pub overlap: usize,
    /// The number that were measured.
    pub size: usize,
    /// The p-value of Fisher's exact test.
    pub fisher_p: f64,
    /// The p-value of the chosen method.
    pub p_value: f64,
    /// The p-value adjusted for the false-discovery rate.
    pub q_value: f64,
    /// The `mummichog` p-value corrected for testing all pathways.
    #[row(optional)]
    pub familywise_p: Option<f64>,
    /// The `mummichog` Fisher test with one hit removed.
    #[row(optional)]
    pub ease_p: Option<f64>,
    /// The `gsea` enrichment score.
    #[row(optional)]
    pub score: Option<f64>,
    /// The score relative to chance.
    #[row(optional)]
    pub normalised_score: Option<f64>,
    /// The number of compounds that drive the score.
    #[row(optional)]
    pub leading_edge: Option<usize>,
    /// The overlap expected by chance.
    pub expected: f64,
    /// For `sets`, the compounds in the cluster.
    #[row(optional)]
    pub cluster_size: Option<usize>,
    /// For `sets`, all measured compounds.
    #[row(optional)]
    pub background: Option<usize>,
    /// The names in the overlap, with a model.
    #[row(optional)]
    pub compounds: Option<String>,
}

/// A feature behind the overlap of a pathway.
#[derive(Debug, Clone, Default, Row)]
pub struct Member {
    /// The cluster.
    #[row(optional)]
    pub cluster: Option<String>,
    /// The pathway id.
    pub pathway_id: String,
    /// The pathway.
    pub pathway: String,
    /// Whether the feature itself was selected.
    #[row(optional)]
    pub significant: Option<bool>,
    /// The compound id.
    #[row(optional)]
    pub compound_id: Option<String>,
    /// The compound.
    pub compound: String,
    /// The ion.
    #[row(optional)]
    pub ion: Option<String>,
    /// The feature.
    pub feature: String,
    /// The m/z.
    #[row(optional)]
    pub mz: Option<f64>,
    /// The retention time.
    #[row(optional)]
    pub rt: Option<f64>,
    /// The ion m/z.
    #[row(optional)]
    pub ion_mz: Option<f64>,
    /// The ppm error.
    #[row(optional)]
    pub ppm_error: Option<f64>,
    /// The empirical compound.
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
    /// The most similar name, in case of a misspelling.
    pub closest: Option<String>,
}

/// A feature that fits an ion of a compound.
#[derive(Debug, Clone, Default, Row)]
pub struct Match {
    /// The compound id.
    pub compound_id: String,
    /// The compound.
    pub compound: String,
    /// The ion.
    pub ion: String,
    /// The feature.
    pub feature: String,
    /// The m/z.
    pub mz: f64,
    /// The retention time.
    pub rt: f64,
    /// The ion m/z.
    pub ion_mz: f64,
    /// The ppm error.
    pub ppm_error: f64,
    /// The empirical compound.
    pub empirical_compound: String,
}

/// Ions that elute together and fit one mass.
#[derive(Debug, Clone, Default, Row)]
pub struct EmpiricalCompound {
    /// The empirical compound.
    pub empirical_compound: String,
    /// The features.
    pub features: String,
    /// The ions.
    pub ions: String,
    /// The ids of the candidates.
    pub compound_ids: String,
    /// The names of the candidates.
    pub compounds: String,
    /// A score that grows with the ions seen.
    pub evidence: usize,
    /// Whether any of its features was selected.
    pub significant: bool,
}

/// The settings that were used, and how much matched.
#[derive(Debug, Clone, Default, Row)]
pub struct Summary {
    /// The features.
    pub features: usize,
    /// The cutoff.
    pub cutoff: Option<f64>,
    /// The significant features.
    pub significant_features: usize,
    /// The matches.
    pub matches: usize,
    /// The matched features.
    pub matched_features: usize,
    /// The empirical compounds.
    pub empirical_compounds: usize,
    /// The significant empirical compounds.
    pub significant_empirical_compounds: usize,
    /// The RT window.
    pub rt_window: f64,
}

/// A feature that the user has named, beside the prediction.
#[derive(Debug, Clone, Default, Row)]
pub struct Agreement {
    /// The cluster.
    #[row(optional)]
    pub cluster: Option<String>,
    /// The feature.
    pub feature: String,
    /// Your name for it.
    pub annotation: String,
    /// Whether the feature itself was selected.
    pub significant: bool,
    /// Whether your compound is among its candidates.
    pub matched: bool,
    /// The candidates that the result favours.
    pub predicted: String,
    /// The outcome: `agrees`, `differs`, `not predicted` or `not in the model`.
    pub verdict: String,
}

/// A closely linked part of the model's network.
#[derive(Debug, Clone, Default, Row)]
pub struct Module {
    /// The cluster.
    #[row(optional)]
    pub cluster: Option<String>,
    /// The module.
    pub module: usize,
    /// The number of compounds.
    pub nodes: usize,
    /// The number of links.
    pub edges: usize,
    /// The number of its compounds that were selected.
    pub overlap: usize,
    /// How distinct it is from the rest.
    pub modularity: f64,
    /// The module's score.
    pub activity: f64,
    /// The p-value.
    pub p_value: f64,
    /// The p-value adjusted for the false-discovery rate.
    pub q_value: f64,
    /// The p-value corrected for testing all modules.
    pub familywise_p: f64,
    /// The compound ids.
    pub compound_ids: String,
    /// The compounds.
    pub compounds: String,
}

/// A link of the activity network.
#[derive(Debug, Clone, Default, Row)]
pub struct ActiveEdge {
    /// The cluster.
    #[row(optional)]
    pub cluster: Option<String>,
    /// The compound ids.
    pub source: String,
    /// The compound ids.
    pub target: String,
    /// The source name.
    pub source_name: String,
    /// The target name.
    pub target_name: String,
    /// The enzymes.
    pub enzymes: String,
}

/// A compound of the activity network. One that only connects others has no evidence and no feature.
#[derive(Debug, Clone, Default, Row)]
pub struct ActiveCompound {
    /// The cluster.
    #[row(optional)]
    pub cluster: Option<String>,
    /// The compound id.
    pub compound_id: String,
    /// The compound.
    pub compound: String,
    /// The formula.
    pub formula: String,
    /// The mass.
    pub mass: Option<f64>,
    /// A score that grows with the ions seen.
    pub evidence: Option<usize>,
    /// The most significant feature, which the next columns describe.
    pub feature: String,
    /// The ion.
    pub ion: String,
    /// The log2 fold change.
    pub log2_fold_change: Option<f64>,
    /// The statistic.
    pub statistic: Option<f64>,
}
