//! A task for each chain, and one that summarises them.

pub(crate) mod model;
pub(crate) mod posterior;

mod checks;
mod design;
mod dose;
mod figures;
mod findings;
mod fit;
mod pathways;
mod prepared;
mod tables;

use metaboloom_data::rows::Rows;
use metaboloom_data::text::{count, rounded};
use metaboloom_data::{Names, Problem, Result, Series, port};
use metaboloom_plot::Figure;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::NamedCondition;
use crate::citations::JENDOUBI_EBBELS_2020;
use crate::findings::Finding;
use crate::icarh::model::chain::{self, Length};
use crate::icarh::model::{Priors, tau_for};
use crate::random::stream;
use crate::{Analysis, Checks, Citation, Finished, Revision};
use checks::Checker;
pub use checks::{Check, FeaturePair, Member, QuantilePoint, Waic};
pub use dose::{Dose, Doses};
use fit::Fit;
pub use model::chain::Chain;
use model::checks::Correlations;
pub use pathways::Pathways;
use prepared::Prepared;
pub use tables::{
    Association, Certainty, Draw, Effect, Mapping, Moments, PathwayChange, Posterior, Single,
};

const REVISION: Revision = Revision("icarh", 3);
const TAU: f64 = 1.2;

const VEHTARI_2021: Citation = Citation {
    label: "Vehtari et al. 2021",
    reference: "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner P-C (2021). Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis 16(2):667-718.",
};

/// Finds treatment effects, associations with a second omic, and perturbed pathways, in one Bayesian model of two groups.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Icarh {
    /// The condition of the control group.
    pub control: String,
    /// The condition of the other group. It is needed only if the series has more than two.
    #[serde(default)]
    pub case: Option<String>,
    /// The degrees of freedom of the horseshoe prior on the associations. More shrinks more of them to zero.
    #[serde(default = "default_tau")]
    #[schemars(range(min = 0.05, max = 1000))]
    pub tau: f64,
    /// In place of `tau`: the share of the associations that are expected to be shrunk, which is `tau / (tau + 1)`.
    #[serde(default)]
    #[schemars(range(min = 0.05, max = 0.999))]
    pub shrunk: Option<f64>,
    /// The prior of each pathway's `phi` between its bounds.
    #[serde(default)]
    pub phi_prior: PhiPrior,
    /// Whether to give each feature of both omics mean 0 and standard deviation 1. The priors assume values of that order.
    #[serde(default = "yes")]
    pub scale: bool,
    /// The number of chains, each a task. Raising it computes only the new ones.
    #[serde(default = "whole::<4>")]
    #[schemars(range(min = 1, max = 64))]
    pub chains: usize,
    /// The draws to keep of each chain.
    #[serde(default = "whole::<1000>")]
    #[schemars(range(min = 10, max = 100000))]
    pub draws: usize,
    /// The sweeps to discard at the start of each chain.
    #[serde(default = "whole::<500>")]
    #[schemars(range(max = 1000000))]
    pub warmup: usize,
    /// The sweeps for each draw. More gives more effective draws in the same memory.
    #[serde(default = "whole::<1>")]
    #[schemars(range(min = 1, max = 1000))]
    pub thin: usize,
}

/// The prior of a pathway's coupling.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum PhiPrior {
    /// Beta(1/2, 1/2), which favours strong dependence.
    #[default]
    Beta,
    /// Uniform.
    Uniform,
}

fn default_tau() -> f64 {
    TAU
}

fn yes() -> bool {
    true
}

fn whole<const VALUE: usize>() -> usize {
    VALUE
}

/// What [`Icarh`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// The metabolites: an experiment for each subject, all at the same times.
    pub from: Series,
    /// A second omic of the same experiments, whose features are the predictors.
    pub omic: Option<Series>,
    /// A table `experiment,time,dose`; without `time`, a dose for each experiment. By default 0 in the controls and 1 in the cases.
    pub dose: Option<Doses>,
    /// A table `pathway,feature_a,feature_b,distance`; sets, whose members are all 1 apart; or a model, whose shortest paths are the distances.
    pub pathways: Option<Pathways>,
    /// The compounds of features, to find them in `pathways`. Without it, their database ids, their `compound` attribute or their own names.
    pub names: Option<Names>,
}

/// What [`Icarh`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// For each pathway, the controls' `phi` less the cases', highest `score` first.
    pub pathways: Rows<PathwayChange>,
    /// Each feature's treatment effect, `alpha`.
    pub effects: Rows<Effect>,
    /// The coefficient `beta` of each feature of the second omic in each feature.
    pub associations: Rows<Association>,
    /// Each parameter and missing value.
    pub posterior: Rows<Posterior>,
    /// Convergence, WAIC, predictive MAD, normality, and correlations within and between pathways.
    pub checks: Rows<Check>,
    /// One row, to `collect` over a sweep.
    pub waic: Rows<Waic>,
    /// Each draw of each chain.
    pub draws: Rows<Draw>,
    /// The normality check, at up to 1,000 ranks of each group.
    pub qq: Rows<QuantilePoint>,
    /// Each two features.
    pub pairs: Rows<FeaturePair>,
    /// Each pathway's members.
    pub members: Rows<Member>,
    /// How each feature was found in the pathways.
    pub mapping: Rows<Mapping>,
}

impl Analysis for Icarh {
    const NAME: &'static str = "icarh";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION, crate::builtin::aliases_revision()]
    }

    fn is_random(&self) -> bool {
        true
    }

    fn check(&self, checks: &mut Checks) {
        if self.shrunk.is_some() && self.tau != TAU {
            let problem = Problem::new(
                "`shrunk` and `tau` set the same thing",
                "remove one of them",
            );
            checks.error("shrunk", problem);
        }
        if self.case.as_ref() == Some(&self.control) {
            let problem = Problem::new("`case` and `control` are one condition", "name two");
            checks.error("case", problem);
        }
        if self.tau() != TAU && !checks.ports.contains(&"omic") {
            let key = if self.shrunk.is_some() {
                "shrunk"
            } else {
                "tau"
            };
            let cause = format!("`{key}` has no effect without a second omic");
            checks.warn(key, Problem::new(cause, "remove it, or add `omic`"));
        }
    }

    fn run(&self, inputs: Inputs, seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let names = self.split(&inputs)?;
        let chains = names.par_iter().map(|name| self.chain(&inputs, name, seed));
        self.join(&inputs, chains.collect::<Vec<_>>().into_iter(), warnings)
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::draw(self, task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        findings::of(task)
    }

    fn conditions(&self) -> Vec<NamedCondition> {
        self.case
            .iter()
            .chain([&self.control])
            .map(|name| NamedCondition::needed(name))
            .collect()
    }

    fn describe_run(&self, task: &dyn Finished) -> Result<String> {
        let parts = [
            (
                Inputs::PATHWAYS.name,
                " The same model tested each pathway for a change in the coupling of its members.",
            ),
            (
                Inputs::OMIC.name,
                " It included associations with a second omic.",
            ),
        ];
        Ok(self.describe()
            + &String::from_iter(
                parts
                    .into_iter()
                    .filter(|part| task.has(part.0))
                    .map(|part| part.1),
            ))
    }

    fn describe(&self) -> String {
        format!(
            "Treatment effects were inferred with the iCARH model (Jendoubi and Ebbels 2020), from {} values, with tau = {} and a {} prior on phi. {} of a collapsed Gibbs sampler gave {} each after {} of warm-up, and were checked by rank-normalised R-hat and effective sample size (Vehtari et al. 2021). An effect was called if its central 95 % interval excluded zero.",
            if self.scale {
                "standardised"
            } else {
                "unscaled"
            },
            rounded(self.tau()),
            match self.phi_prior {
                PhiPrior::Beta => "Beta(1/2, 1/2)",
                PhiPrior::Uniform => "uniform",
            },
            count(self.chains, "chain"),
            count(self.draws, "draw"),
            count(self.warmup, "sweep")
        )
    }

    fn citations(&self) -> Vec<Citation> {
        vec![JENDOUBI_EBBELS_2020, VEHTARI_2021]
    }
}

impl Icarh {
    /// The names of the chains. A study that cannot be fitted fails here.
    pub fn split(&self, inputs: &Inputs) -> Result<Vec<String>> {
        let prepared = Prepared::new(self, inputs, &mut Vec::new())?;
        fit::check_size(&prepared.study, self.chains * self.draws)?;
        Ok(Vec::from_iter(
            (1..=self.chains).map(|chain| format!("chain-{chain}")),
        ))
    }

    /// The chain of one name.
    pub fn chain(&self, inputs: &Inputs, name: &str, seed: u64) -> Result<Chain> {
        let study = Prepared::new(self, inputs, &mut Vec::new())?.study;
        let priors = Priors {
            tau: self.tau(),
            is_phi_uniform: self.phi_prior == PhiPrior::Uniform,
            effect_precision: 0.0,
        };
        let length = Length {
            warmup: self.warmup,
            draws: self.draws,
            thin: self.thin,
        };
        chain::run(&study, priors, length, &mut stream(seed, name)).map_err(|failure| {
            Problem::new(
                format!("the sampler stopped, since {failure}"),
                "use `scale: true` and a dose of order 1, and drop features of either omic that repeat others",
            )
        })
    }

    /// The result, from the [chain](Self::chain) of each name that [`Self::split`] gave.
    pub fn join(
        &self,
        inputs: &Inputs,
        chains: impl Iterator<Item = Result<Chain>>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Outputs> {
        let fit = Fit::pool(
            Prepared::new(self, inputs, warnings)?,
            chains,
            self.chains,
            self.draws,
        )?;
        let mut checker = Checker::new(&fit, warnings);
        checker.convergence();
        let correlations = Correlations::new(&fit.prepared.study, &fit.pooled.innovations);
        Ok(Outputs {
            waic: Rows::from_iter([checker.waic()]),
            qq: checker.normality()?,
            pairs: checker.pairs(&correlations),
            members: checker.members(&correlations),
            checks: checker.finish(self.tau()),
            pathways: tables::pathways(&fit),
            effects: tables::effects(&fit),
            associations: tables::associations(&fit),
            posterior: tables::posterior(&fit),
            mapping: tables::mapping(&fit.prepared),
            draws: tables::draws(&fit),
        })
    }

    fn tau(&self) -> f64 {
        self.shrunk.map_or(self.tau, tau_for)
    }
}
