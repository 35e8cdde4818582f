//! The methods `mummichog` and `gsea`, which need only the m/z of each feature: their parameters and their wording.

mod agreement;
mod graphs;
mod labels;
mod lists;
mod matching;
mod run;
mod tables;

use metaboloom_data::Problem;
use metaboloom_data::text::{number, quoted};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::enrichment::mummichog::Version;
use crate::enrichment::mummichog::ions::{self, Ion};
use crate::study::Side;
use crate::{Checks, Citation, Revision};

pub(crate) const REVISION: Revision = Revision("enrichment.untargeted", 3);

pub(crate) const LI_2013: Citation = Citation {
    label: "Li et al. 2013",
    reference: "Li S, Park Y, Duraisingham S, Strobel FH, Khan N, Soltow QA, Jones DP, Pulendran B (2013). Predicting network activity from high throughput metabolomics. PLoS Computational Biology 9(7):e1003123.",
};
pub(crate) const SUBRAMANIAN_2005: Citation = Citation {
    label: "Subramanian et al. 2005",
    reference: "Subramanian A, Tamayo P, Mootha VK, et al. (2005). Gene set enrichment analysis: a knowledge-based approach for interpreting genome-wide expression profiles. PNAS 102(43):15545-15550.",
};

/// The parameters of `mummichog` and `gsea`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Untargeted {
    /// The ionisation mode, which decides the ions to look for.
    pub mode: Mode,
    /// The mass accuracy of your instrument, in ppm.
    #[serde(default = "usual_tolerance")]
    #[schemars(range(max = 1000), extend("exclusiveMinimum" = 0))]
    pub tolerance_ppm: f64,
    /// Ions within this many seconds may belong to one compound. By default 2 % of the longest retention time.
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub rt_window: Option<f64>,
    /// Accepts a compound only if a main ion, such as M+H, was seen. On by default, except with `compat: v1`.
    pub primary_ion: Option<bool>,
    /// Your own list of ions, replacing those of `mode`, such as `["[M+H]+", "[M+NH4]+", "[2M+H]+"]`.
    #[schemars(length(min = 1, max = 200))]
    pub adducts: Option<Vec<String>>,
    /// Ions to add to those of `mode`.
    #[schemars(length(max = 200))]
    pub extra_adducts: Option<Vec<String>>,
    /// Features with a p-value below this count as significant. By default it is chosen to select a few hundred. For a ranked list, it is the top fraction, by default 0.1.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    pub cutoff: Option<f64>,
    /// How many random lists estimate chance. By default 10,000, or 100 with `compat`.
    #[schemars(range(min = 1, max = 1_000_000))]
    pub permutations: Option<usize>,
    /// Tests only pathways with at least this many matched compounds. By default 1, or 3 for `gsea`, or 0 with `compat`.
    pub min_size: Option<usize>,
    /// Reproduces a release of the original mummichog program.
    pub compat: Option<Compat>,
    /// With `compat`, how p-values are computed. By default `gamma` for `v1` and `rank` for `v2`.
    pub distribution: Option<Distribution>,
    /// For `mummichog`, also searches for modules.
    #[serde(default = "yes")]
    pub modules: bool,
    /// Pathways and modules with a p-value below this are used for `activity` and `agreement`.
    #[serde(default = "usual_alpha")]
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    pub alpha: f64,
    /// The `evidence` that a compound needs to appear in `activity`. By default 3, or 0 with `compat: v2`.
    #[schemars(range(max = 1000))]
    pub min_evidence: Option<u32>,
    /// With `series`, the case samples, as in `compare`. Not needed if there are only two conditions.
    pub case: Option<Side>,
    /// With `series`, the control samples.
    pub control: Option<Side>,
}

fn usual_tolerance() -> f64 {
    10.0
}

fn usual_alpha() -> f64 {
    0.05
}

fn yes() -> bool {
    true
}

/// A way of ionising.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    /// The 8 commonest positive ions, or all 25 with `compat`.
    Positive,
    /// 16 negative ions.
    Negative,
    /// Each feature's `mode` column says `positive` or `negative`.
    Mixed,
    /// The features have neutral masses, in `mass` or else `mz`.
    Neutral,
    /// The 8 default positive ions of mummichog 2.
    PosDefault,
    /// The 12 default positive ions of mummichog 1.
    Dpj,
    /// All 25 positive ions, neutral losses included.
    GenericPositive,
}

/// A release of mummichog.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Compat {
    /// Version 1, as in Li et al. (2013).
    V1,
    /// Version 2.7.
    V2,
}

/// How a p-value is taken from a pooled null.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Distribution {
    /// By rank among the random results.
    Rank,
    /// From a gamma distribution fitted to them.
    Gamma,
}

impl Untargeted {
    fn version(&self) -> Version {
        match self.compat {
            None => Version::Ours,
            Some(Compat::V1) => Version::V1,
            Some(Compat::V2) => Version::V2,
        }
    }

    fn permutations(&self) -> usize {
        self.permutations
            .unwrap_or(if self.compat.is_some() { 100 } else { 10_000 })
    }

    fn fits_gamma(&self) -> bool {
        self.distribution
            .map_or(self.compat == Some(Compat::V1), |chosen| {
                chosen == Distribution::Gamma
            })
    }

    fn needs_primary(&self) -> bool {
        self.primary_ion.unwrap_or(self.compat != Some(Compat::V1))
    }

    /// Names that cannot be read are reported by [`Self::check`].
    fn ions(&self) -> Vec<Ion> {
        let version = self.version();
        // The rarer ions match mostly by chance, and join the modules into one giant.
        let usual = ions::positive(if self.compat.is_some() { 25 } else { 8 }, version);
        let mut all = match self.mode {
            _ if self.adducts.is_some() => Vec::new(),
            Mode::Positive => usual,
            Mode::GenericPositive => ions::positive(25, version),
            Mode::PosDefault => ions::positive(8, version),
            Mode::Dpj => ions::positive(12, version),
            Mode::Negative => ions::negative(version),
            Mode::Mixed => [usual, ions::negative(version)].concat(),
            Mode::Neutral => vec![Ion::neutral()],
        };
        for ion in self
            .adducts
            .iter()
            .chain(&self.extra_adducts)
            .flatten()
            .filter_map(|name| Ion::named(name, version))
        {
            if !all.contains(&ion) {
                all.push(ion);
            }
        }
        all
    }

    /// The sign of every ion's charge, unless the mode is mixed.
    fn polarity(&self) -> Option<i32> {
        match self.mode {
            Mode::Positive | Mode::PosDefault | Mode::Dpj | Mode::GenericPositive => Some(1),
            Mode::Negative => Some(-1),
            Mode::Neutral => Some(0),
            Mode::Mixed => None,
        }
    }

    pub(crate) fn has_modules(&self) -> bool {
        self.modules
    }

    pub(crate) fn check(&self, is_gsea: bool, checks: &mut Checks) {
        for (key, names) in [
            ("adducts", &self.adducts),
            ("extra_adducts", &self.extra_adducts),
        ] {
            for name in names.iter().flatten() {
                let (flaw, remedy) = match Ion::named(name, self.version()) {
                    None => (
                        "is not an ion that can be read",
                        "write it like `\"[M+NH4]+\"`, `\"[2M-H]-\"` or `\"[M(C13)+2H]2+\"`",
                    ),
                    Some(ion)
                        if self
                            .polarity()
                            .is_some_and(|sign| sign != ion.charge.signum()) =>
                    {
                        (
                            "has a charge that this `mode` does not give",
                            "remove it, or use `mode: mixed`",
                        )
                    }
                    Some(_) => continue,
                };
                checks.error(
                    key,
                    Problem::new(format!("{} {flaw}", quoted(name)), remedy),
                );
            }
        }
        let has_series = checks.ports.contains(&"series");
        let ions = self.ions();
        let conflicts = [
            (
                self.needs_primary() && !ions.is_empty() && ions.iter().all(|ion| !ion.is_primary),
                "adducts",
                "none of these ions is primary, so every match would be dropped",
                "add one such as M+H, or set `primary_ion: false`",
            ),
            (
                is_gsea && self.compat.is_some(),
                "compat",
                "the original program has no GSEA",
                "remove `compat`, or use `method: mummichog`",
            ),
            (
                is_gsea && self.min_evidence.is_some(),
                "min_evidence",
                "GSEA makes no activity network",
                "remove `min_evidence`, or use `method: mummichog`",
            ),
            (
                self.compat.is_none() && self.distribution.is_some(),
                "distribution",
                "only the originals pool the null",
                "add `compat`, or remove `distribution`",
            ),
            (
                self.case.is_some() != self.control.is_some(),
                if self.case.is_some() {
                    "case"
                } else {
                    "control"
                },
                "`case` and `control` go together",
                "give both",
            ),
            (
                self.case.is_some() && !has_series,
                "case",
                "there are no samples to pick from",
                "name the intensities with `series`",
            ),
        ];
        for (_, key, cause, remedy) in conflicts.into_iter().filter(|conflict| conflict.0) {
            checks.error(key, Problem::new(cause, remedy));
        }
        for (key, selector) in [("case", &self.case), ("control", &self.control)] {
            selector
                .iter()
                .flat_map(|side| side.flaws())
                .for_each(|flaw| checks.error(key, flaw));
        }
        if self.tolerance_ppm < 0.1 {
            checks.warn(
                "tolerance_ppm",
                Problem::new(
                    "this is finer than any instrument",
                    "give parts per million, such as 5, not daltons",
                ),
            );
        }
    }

    /// `run` has the summary of a finished task, and whether it permuted the samples' labels.
    pub(crate) fn describe(&self, is_gsea: bool, run: Option<(&super::Summary, bool)>) -> String {
        let ions = Vec::from_iter(self.ions().into_iter().map(|ion| ion.name)).join(", ");
        let grouping = match (self.compat, self.needs_primary()) {
            (Some(Compat::V1), _) => "",
            (_, true) => {
                " Co-eluting matches were joined into empirical compounds, and those with a primary ion were kept."
            }
            (_, false) => " Co-eluting matches were joined into empirical compounds.",
        };
        let significant = match (run.map(|run| run.0), self.cutoff) {
            (Some(summary), _) => {
                summary
                    .cutoff
                    .map_or("the features of each cluster".into(), |cutoff| {
                        format!(
                            "the {} of {} features below a p-value cutoff of {}",
                            summary.significant_features,
                            summary.features,
                            number(cutoff)
                        )
                    })
            }
            (None, Some(cutoff)) => {
                format!("the features below a p-value cutoff of {}", number(cutoff))
            }
            (None, None) => "the significant features".into(),
        };
        let permuted = if run.is_some_and(|run| run.1) {
            "of the samples' labels"
        } else {
            "that kept the ions of a compound together"
        };
        let rounds = self.permutations();
        let pooled = if self.fits_gamma() {
            "a Gamma fit to the pooled null"
        } else {
            "the pooled null"
        };
        let test = match self.compat {
            _ if is_gsea => format!(
                "Pathways were tested for enrichment along the ranking of the features (Subramanian et al. 2005), against {rounds} permutations."
            ),
            None => format!(
                "Following mummichog, pathways were tested for {significant} by Fisher's exact test, each against its own null from {rounds} permutations {permuted}."
            ),
            Some(Compat::V1) => format!(
                "As in mummichog 1, pathways were tested for {significant} by the EASE score, against {pooled} of {rounds} permutations."
            ),
            Some(Compat::V2) => format!(
                "As in mummichog 2, pathways were tested for {significant} by Fisher's exact test, against {pooled} of {rounds} permutations."
            ),
        };
        let modules = if self.modules && !is_gsea {
            " Modules of the metabolic network were scored against the same permutations."
        } else {
            ""
        };
        format!(
            "Features were matched to the compounds of a metabolic model within {} ppm, as {ions} (Li et al. 2013).{grouping} {test}{modules} P-values were adjusted for the false-discovery rate (Benjamini and Hochberg 1995).",
            number(self.tolerance_ppm)
        )
    }
}
