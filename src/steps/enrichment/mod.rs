//! The `enrichment` step: the pathways that stand out, by one of several methods.

pub(super) mod background;
mod sets;
mod untargeted;

use metaboloom_data::{Kind, Problem, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Checks, Citation, Demand, Output, Port, Revision, Step, StepKind, Task};

/// The columns with which the table `pathways` starts, whatever the method.
const PATHWAY_COLUMNS: [&str; 7] = [
    "pathway_id",
    "pathway",
    "overlap",
    "size",
    "fisher_p",
    "p_value",
    "q_value",
];

/// Finds the pathways that a cluster, or the significant features, hold more of than chance would give.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "method", rename_all = "lowercase")]
pub enum Enrichment {
    /// Fisher's exact test of named compounds in sets, against the compounds that were measured.
    Sets(sets::OverRepresentation),
    /// Pathways and modules from the m/z of unidentified features (Li et al. 2013).
    Mummichog(untargeted::Untargeted),
    /// The same matches, tested along the ranking of all features, with no cutoff.
    Gsea(untargeted::Untargeted),
}

impl StepKind for Enrichment {
    const NAME: &'static str = "enrichment";
    const PORTS: &'static [Port] = &[
        Port::new("from", Kind::Clusters, "The clusters to test, or statistics whose significant features are tested.").or(&[Kind::Statistics]),
        Port::new(
            "sets",
            Kind::Sets,
            "For `sets`, the pathways: `builtin:central-metabolism`, a table `set,member`, a GMT file or a model.",
        ).or(&[Kind::Model]).optional(),
        Port::new("model", Kind::Model, "For `mummichog` and `gsea`, the metabolic model: `model:NAME` or a file.").optional(),
        Port::new("series", Kind::Series, "For `mummichog` and `gsea`, the intensities behind the statistics. The null then permutes their sample labels.").optional(),
        Port::new(
            "names",
            Kind::Names,
            "The compounds of features, as from `annotate`. Without it, their `compound` attribute, or else their own names. `mummichog` and `gsea` only compare their results with these.",
        )
        .optional(),
    ];
    const OUTPUTS: &'static [Output] = &[
        Output::new(
            "pathways",
            Kind::Table,
            "Each cluster and pathway, best first: the `overlap`, the pathway's measured `size`, the `p_value`, and the `q_value` within the cluster.",
        ),
        Output::new(
            "members",
            Kind::Table,
            "The compounds behind each overlap, and their features; from a model, also each `ion` and its `ppm_error`.",
        ),
        Output::new(
            "unmatched",
            Kind::Table,
            "For `sets`, the compounds that are in no set, each with the `closest` name that is.",
        ),
        Output::new(
            "matches",
            Kind::Table,
            "For `mummichog` and `gsea`, every feature, compound and ion that fit.",
        ),
        Output::new(
            "compounds",
            Kind::Table,
            "For those, the empirical compounds: co-eluting `ions`, their candidates and their `evidence`.",
        ),
        Output::new(
            "summary",
            Kind::Table,
            "For those, the `cutoff` and `rt_window` used, and how many features matched.",
        ),
        Output::new(
            "agreement",
            Kind::Table,
            "For those, each feature that you have named, the compounds `predicted` for it, and the `verdict`.",
        ),
        Output::new(
            "modules",
            Kind::Table,
            "For `mummichog`, the modules, best first, with their `activity` and p-values. Also as GraphML.",
        ),
        Output::new(
            "activity",
            Kind::Table,
            "For `mummichog`, the edges of the activity network: `source`, `target` and `enzymes`. Also as GraphML.",
        ),
        Output::new(
            "activity_nodes",
            Kind::Table,
            "Its compounds by `compound_id`, with their `evidence` and `log2_fold_change`.",
        ),
    ];
}

impl Step for Enrichment {
    fn revisions(&self) -> Vec<Revision> {
        vec![
            self.untargeted()
                .map_or(sets::REVISION, |_| untargeted::REVISION),
        ]
    }

    fn demand(&self, _is_shard: bool) -> Demand {
        self.untargeted()
            .map_or(Demand::LIGHT, |_| Demand::JOB.cpus(2))
    }

    fn is_random(&self) -> bool {
        self.untargeted().is_some()
    }

    fn gives(&self, output: &str) -> bool {
        match (output, self) {
            ("pathways" | "members", _) => true,
            ("unmatched", _) => self.untargeted().is_none(),
            ("modules", Self::Mummichog(method)) => method.has_modules(),
            ("modules" | "activity" | "activity_nodes", _) => matches!(self, Self::Mummichog(_)),
            _ => self.untargeted().is_some(),
        }
    }

    fn check(&self, checks: &mut Checks) {
        let (needed, foreign, remedy): (_, &[&str], _) = match self {
            Self::Sets(_) => (
                "sets",
                &["model", "series"],
                "add `sets: builtin:central-metabolism`, a table `set,member`, a GMT file or a model",
            ),
            _ => (
                "model",
                &["sets"],
                "add `model: model:human-mfn`, another from `metaboloom models list`, or a model's file",
            ),
        };
        if !checks.ports.contains(&needed) {
            checks.error(
                "method",
                Problem::new(format!("this method needs `{needed}`"), remedy),
            );
        }
        for port in foreign {
            if checks.ports.contains(port) {
                checks.error(
                    port,
                    Problem::new(
                        format!("this method does not use `{port}`"),
                        format!("remove it; the pathways go on `{needed}`"),
                    ),
                );
            }
        }
        if let Some(method) = self.untargeted() {
            method.check(self.is_gsea(), checks);
        }
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        match self {
            Self::Sets(method) => method.run(task),
            Self::Mummichog(method) | Self::Gsea(method) => method.run(self.is_gsea(), task),
        }
    }

    fn describe(&self) -> String {
        match self {
            Self::Sets(method) => method.describe(),
            Self::Mummichog(method) | Self::Gsea(method) => method.describe(self.is_gsea()),
        }
    }

    fn citations(&self) -> Vec<Citation> {
        let own = [
            self.untargeted().map(|_| untargeted::LI_2013),
            self.is_gsea().then_some(untargeted::SUBRAMANIAN_2005),
        ];
        own.into_iter()
            .flatten()
            .chain([super::citations::BENJAMINI_HOCHBERG_1995])
            .collect()
    }
}

impl Enrichment {
    fn untargeted(&self) -> Option<&untargeted::Untargeted> {
        match self {
            Self::Sets(_) => None,
            Self::Mummichog(method) | Self::Gsea(method) => Some(method),
        }
    }

    fn is_gsea(&self) -> bool {
        matches!(self, Self::Gsea(_))
    }
}
