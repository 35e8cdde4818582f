//! The pathways that stand out, by one of several methods.

pub(crate) mod background;
mod figures;
mod findings;
pub(crate) mod mummichog;
mod rows;
mod sets;
mod untargeted;

use metaboloom_data::port::{Readable, Source};
use metaboloom_data::rows::Rows;
use metaboloom_data::{
    Clusters, Graph, Kind, Model, Names, Problem, Result, Series, Sets, Statistics, port,
};
use metaboloom_plot::Figure;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::NamedCondition;
use crate::findings::Finding;
use crate::{Analysis, Checks, Citation, Demand, Finished, Revision};
pub use background::in_central_metabolism;
pub use rows::{
    ActiveCompound, ActiveEdge, Agreement, EmpiricalCompound, Match, Member, Module, PathwayTest,
    Summary, Unmatched,
};

#[doc(hidden)]
pub use mummichog::{Version, ions::Ion};
pub use sets::OverRepresentation;
pub use untargeted::{Compat, Distribution, Mode, Untargeted};

/// Finds the pathways that are over-represented in a cluster, or among the significant features.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "method", rename_all = "lowercase")]
pub enum Enrichment {
    /// For identified compounds. Uses Fisher's exact test, with all measured compounds as the background.
    Sets(sets::OverRepresentation),
    /// For unidentified LC-MS features. Predicts pathways and modules (groups of linked compounds) from m/z, after Li et al. (2013).
    Mummichog(untargeted::Untargeted),
    /// Like `mummichog`, but uses the ranking of all features and needs no cutoff.
    Gsea(untargeted::Untargeted),
}

/// What [`Enrichment`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// The clusters to test, or statistics whose significant features are tested.
    pub from: Selection,
    /// For `sets`, the pathways: `builtin:central-metabolism`, a table `set,member`, a GMT file or a model.
    pub sets: Option<Pathways>,
    /// For `mummichog` and `gsea`, the metabolic model: `model:NAME` or a file.
    pub model: Option<Model>,
    /// For `mummichog` and `gsea`, the intensities behind the statistics. Chance is then estimated by shuffling the sample labels.
    pub series: Option<Series>,
    /// The features' compounds, as from `annotate`. By default, their `compound` column or their own names. `mummichog` and `gsea` use them only for `agreement`.
    pub names: Option<Names>,
}

/// What [`Enrichment`] gives.
#[derive(Debug, Default, port::Outputs)]
pub struct Outputs {
    /// The test of each pathway, best first.
    pub pathways: Rows<PathwayTest>,
    /// The compounds and features behind each overlap. The columns about ions need a model.
    pub members: Rows<Member>,
    /// For `sets`, the compounds that are in no pathway.
    pub unmatched: Option<Rows<Unmatched>>,
    /// For `mummichog` and `gsea`, every match of a feature to a compound's ion.
    pub matches: Option<Rows<Match>>,
    /// For `mummichog` and `gsea`, the empirical compounds: groups of ions that elute together.
    pub compounds: Option<Rows<EmpiricalCompound>>,
    /// For `mummichog` and `gsea`, the settings used and the numbers matched.
    pub summary: Option<Rows<Summary>>,
    /// For `mummichog` and `gsea`, how the predictions agree with your own names.
    pub agreement: Option<Rows<Agreement>>,
    /// For `mummichog`, the modules, best first. Also as GraphML.
    pub modules: Option<(Rows<Module>, Graph)>,
    /// For `mummichog`, the edges of the activity network, which joins the significant compounds. Also as GraphML.
    pub activity: Option<(Rows<ActiveEdge>, Graph)>,
    /// The compounds of that network.
    pub activity_nodes: Option<Rows<ActiveCompound>>,
}

/// The features that stand out.
#[derive(Debug)]
pub enum Selection {
    /// Each cluster is tested.
    Clusters(Clusters),
    /// The significant features are.
    Statistics(Statistics),
}

impl Readable for Selection {
    const KIND: Kind = Kind::Clusters;
    const OTHER_KINDS: &'static [Kind] = &[Kind::Statistics];

    fn read(source: &dyn Source) -> Result<Self> {
        match source.kind() {
            Kind::Statistics => source.statistics().map(Self::Statistics),
            _ => source.clusters().map(Self::Clusters),
        }
    }
}

/// Pathways as sets of compounds. Those of a model are [`Model::sets`].
#[derive(Debug)]
pub struct Pathways(pub Sets);

impl Readable for Pathways {
    const KIND: Kind = Kind::Sets;
    const OTHER_KINDS: &'static [Kind] = &[Kind::Model];

    fn read(source: &dyn Source) -> Result<Self> {
        match source.kind() {
            Kind::Model => Ok(Self(source.model()?.sets())),
            _ => source.sets().map(Self),
        }
    }
}

impl Analysis for Enrichment {
    const NAME: &'static str = "enrichment";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![
            self.untargeted()
                .map_or(sets::REVISION, |_| untargeted::REVISION),
            crate::builtin::aliases_revision(),
        ]
    }

    fn demand(&self) -> Demand {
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

    fn run(&self, inputs: Inputs, seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        match self {
            Self::Sets(method) => method.run(inputs, warnings),
            Self::Mummichog(method) | Self::Gsea(method) => {
                method.run(self.is_gsea(), &inputs, seed, warnings)
            }
        }
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::draw(task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        findings::of(self, task)
    }

    fn conditions(&self) -> Vec<NamedCondition> {
        match self {
            Self::Sets(_) => Vec::new(),
            Self::Mummichog(method) | Self::Gsea(method) => method
                .case
                .iter()
                .chain(&method.control)
                .flat_map(|side| side.conditions(true))
                .collect(),
        }
    }

    fn describe_run(&self, task: &dyn Finished) -> Result<String> {
        let (Self::Mummichog(method) | Self::Gsea(method)) = self else {
            return Ok(self.describe());
        };
        let summary = task.output(Outputs::SUMMARY)?.unwrap_or_default();
        Ok(method.describe(
            self.is_gsea(),
            summary
                .first()
                .map(|summary| (summary, task.has(Inputs::SERIES.name))),
        ))
    }

    fn describe(&self) -> String {
        match self {
            Self::Sets(method) => method.describe(),
            Self::Mummichog(method) | Self::Gsea(method) => method.describe(self.is_gsea(), None),
        }
    }

    fn citations(&self) -> Vec<Citation> {
        let own = [
            self.untargeted().map(|_| untargeted::LI_2013),
            self.is_gsea().then_some(untargeted::SUBRAMANIAN_2005),
        ];
        own.into_iter()
            .flatten()
            .chain([crate::citations::BENJAMINI_HOCHBERG_1995])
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

/// A workflow's check finds this earlier.
fn required<T>(input: Option<T>, port: &str) -> Result<T> {
    input.ok_or_else(|| {
        Problem::new(
            format!("this method needs `{port}`"),
            "give it among the inputs",
        )
    })
}
