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

/// Finds treatment effects, associations with a second omic, and perturbed pathways in time courses of two groups. It fits the Bayesian model of Jendoubi and Ebbels (2020).
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Icarh {
    /// The condition of the control group.
    pub control: String,
    /// The condition of the treated group. It is needed only if there are more than two conditions.
    #[serde(default)]
    pub case: Option<String>,
    /// Raise this if you expect few real associations: more are then shrunk to zero. It is the degrees of freedom of the horseshoe prior.
    #[serde(default = "default_tau")]
    #[schemars(range(min = 0.05, max = 1000))]
    pub tau: f64,
    /// In place of `tau`, the fraction of associations that you expect to be negligible. It equals `tau / (tau + 1)`.
    #[serde(default)]
    #[schemars(range(min = 0.05, max = 0.999))]
    pub shrunk: Option<f64>,
    /// The prior for `phi`, which says how strongly a pathway's members vary together.
    #[serde(default)]
    pub phi_prior: PhiPrior,
    /// Scales each feature to mean 0 and standard deviation 1. Leave it on unless your values are already about that size.
    #[serde(default = "yes")]
    pub scale: bool,
    /// The number of independent runs of the sampler. If you raise it, only the new ones are computed.
    #[serde(default = "whole::<4>")]
    #[schemars(range(min = 1, max = 64))]
    pub chains: usize,
    /// How many draws to keep from each chain. Raise it if the chains have not converged.
    #[serde(default = "whole::<1000>")]
    #[schemars(range(min = 10, max = 100000))]
    pub draws: usize,
    /// How many iterations to discard at the start of each chain.
    #[serde(default = "whole::<500>")]
    #[schemars(range(max = 1000000))]
    pub warmup: usize,
    /// Keeps one iteration in this many. Raise it for more precise estimates without using more memory.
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
    /// All allowed values are equally likely.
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
    /// The metabolites, with one experiment for each subject, all at the same times.
    pub from: Series,
    /// A second omic from the same experiments, used to predict the metabolites.
    pub omic: Option<Series>,
    /// A table `experiment,time,dose`, in which `time` is optional. By default the dose is 0 in controls and 1 in cases.
    pub dose: Option<Doses>,
    /// A table `pathway,feature_a,feature_b,distance`, sets of compounds, or a metabolic model.
    pub pathways: Option<Pathways>,
    /// The features' compounds, used to find them in `pathways`. By default, their database ids, `compound` column or own names.
    pub names: Option<Names>,
}

/// What [`Icarh`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The change in each pathway, as `phi` in controls minus `phi` in cases. The highest `score` comes first.
    pub pathways: Rows<PathwayChange>,
    /// Each feature's treatment effect, `alpha`.
    pub effects: Rows<Effect>,
    /// The association (`beta`) of each metabolite with each feature of the second omic.
    pub associations: Rows<Association>,
    /// The estimate of each parameter and missing value.
    pub posterior: Rows<Posterior>,
    /// Checks of convergence and of the model's fit.
    pub checks: Rows<Check>,
    /// One row for comparing models, which `collect` can gather over a sweep.
    pub waic: Rows<Waic>,
    /// Each draw of each chain.
    pub draws: Rows<Draw>,
    /// A normal quantile plot of each group's residuals.
    pub qq: Rows<QuantilePoint>,
    /// Each pair of features.
    pub pairs: Rows<FeaturePair>,
    /// How well each feature fits its pathways.
    pub members: Rows<Member>,
    /// Which features were found in the pathways.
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
