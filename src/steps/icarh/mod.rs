//! The `icarh` step: a task for each chain, and one that summarises them.

mod checks;
mod design;
mod dose;
mod fit;
mod pathways;
mod prepared;
mod tables;

use std::time::Duration;

use metaboloom_analysis::icarh::model::chain::{self, Length};
use metaboloom_analysis::icarh::model::{Priors, tau_for};
use metaboloom_data::text::{count, rounded};
use metaboloom_data::{Kind, Problem, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::citations::JENDOUBI_EBBELS_2020;
use super::{
    Checks, Citation, Demand, Expansion, Output, Port, Revision, Shard, Step, StepKind, Task,
};
use fit::Fit;
use prepared::Prepared;

const REVISION: Revision = Revision("icarh", 2);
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
    control: String,
    /// The condition of the other group. It is needed only if the series has more than two.
    #[serde(default)]
    case: Option<String>,
    /// The degrees of freedom of the horseshoe prior on the associations. More shrinks more of them to zero.
    #[serde(default = "default_tau")]
    #[schemars(range(min = 0.05, max = 1000))]
    tau: f64,
    /// In place of `tau`: the share of the associations that are expected to be shrunk, which is `tau / (tau + 1)`.
    #[serde(default)]
    #[schemars(range(min = 0.05, max = 0.999))]
    shrunk: Option<f64>,
    /// The prior of each pathway's `phi` between its bounds.
    #[serde(default)]
    phi_prior: PhiPrior,
    /// Whether to give each feature of both omics mean 0 and standard deviation 1. The priors assume values of that order.
    #[serde(default = "yes")]
    scale: bool,
    /// The number of chains, each a task. Raising it computes only the new ones.
    #[serde(default = "whole::<4>")]
    #[schemars(range(min = 1, max = 64))]
    chains: usize,
    /// The draws to keep of each chain.
    #[serde(default = "whole::<1000>")]
    #[schemars(range(min = 10, max = 100000))]
    draws: usize,
    /// The sweeps to discard at the start of each chain.
    #[serde(default = "whole::<500>")]
    #[schemars(range(max = 1000000))]
    warmup: usize,
    /// The sweeps for each draw. More gives more effective draws in the same memory.
    #[serde(default = "whole::<1>")]
    #[schemars(range(min = 1, max = 1000))]
    thin: usize,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum PhiPrior {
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

impl StepKind for Icarh {
    const NAME: &'static str = "icarh";
    const PORTS: &'static [Port] = &[
        Port::new("from", Kind::Series, "The metabolites: an experiment for each subject, all at the same times."),
        Port::new("omic", Kind::Series, "A second omic of the same experiments, whose features are the predictors.").optional(),
        Port::new("dose", Kind::Table, "A table `experiment,time,dose`; without `time`, a dose for each experiment. By default 0 in the controls and 1 in the cases.").optional(),
        Port::new("pathways", Kind::Distances, "A table `pathway,feature_a,feature_b,distance`; sets, whose members are all 1 apart; or a model, whose shortest paths are the distances.")
            .or(&[Kind::Sets, Kind::Model])
            .optional(),
        Port::new("names", Kind::Names, "The compounds of features, to find them in `pathways`. Without it, their database ids, their `compound` attribute or their own names.").optional(),
    ];
    const OUTPUTS: &'static [Output] = &[
        Output::new(
            "pathways",
            Kind::Table,
            "For each pathway, the controls' `phi` less the cases', highest `score` first. It is `perturbed` if the 95 % interval excludes 0.",
        ),
        Output::new(
            "effects",
            Kind::Table,
            "Each feature's treatment effect `alpha`. It is `called` if the 95 % interval excludes 0.",
        ),
        Output::new(
            "associations",
            Kind::Table,
            "The coefficient `beta` of each `omic_feature` in each `feature`, likewise.",
        ),
        Output::new(
            "posterior",
            Kind::Table,
            "Each `parameter` and missing value: its mean, quantiles, their Monte Carlo errors, effective sample sizes and `rhat`.",
        ),
        Output::new(
            "checks",
            Kind::Table,
            "The `value` of each `check`: convergence, WAIC, predictive MAD, normality, and correlations within and between pathways.",
        ),
        Output::new(
            "waic",
            Kind::Table,
            "One row, to `collect` over a sweep: `waic` (lower is better), its `standard_error`, `lppd` and `p_waic`.",
        ),
        Output::new(
            "draws",
            Kind::Table,
            "`chain`, `draw` and a column per parameter, in single precision.",
        ),
        Output::new(
            "qq",
            Kind::Table,
            "The normality check: each `group`'s `observed` whitened innovations against the `expected` normal quantiles, at up to 1,000 ranks.",
        ),
        Output::new(
            "pairs",
            Kind::Table,
            "For each two features: whether they are `within` one pathway, the correlation of their innovations in each group, and the predictive `mad` of their covariance.",
        ),
        Output::new(
            "members",
            Kind::Table,
            "Each pathway's members, with their mean correlation `within` it and `between` them and the rest, signed as that among its other members. A member looks `misassigned` if the first is no higher.",
        ),
        Output::new(
            "mapping",
            Kind::Table,
            "Each `feature`, the `compound` that it was found as, and the number of `pathways` that it is `mapped` to.",
        ),
    ];
}

impl Step for Icarh {
    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn demand(&self, is_shard: bool) -> Demand {
        match is_shard {
            true => Demand::JOB.time(Duration::from_secs(3600)),
            false => Demand::JOB,
        }
    }

    fn is_random(&self) -> bool {
        true
    }

    fn gather_only(&self) -> &'static [&'static str] {
        &["chains"]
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

    fn shards(&self, expansion: &Expansion) -> Result<Vec<Shard>> {
        // A study that cannot be fitted fails once here, and not in every chain.
        let inputs = Task::new(expansion.inputs, None, None, expansion.objects);
        let prepared = Prepared::new(self, &inputs, &mut Vec::new())?;
        fit::check_size(&prepared.study, self.chains * self.draws)?;
        let chain = |chain| Shard {
            name: format!("chain-{chain}"),
            inputs: expansion.inputs.to_vec(),
        };
        Ok((1..=self.chains).map(chain).collect())
    }

    fn run_shard(&self, task: &mut Task) -> Result<()> {
        let study = Prepared::new(self, task, &mut Vec::new())?.study;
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
        let chain = chain::run(&study, priors, length, &mut task.random()).map_err(|failure| {
            Problem::new(
                format!("the sampler stopped, since {failure}"),
                "use `scale: true` and a dose of order 1, and drop features of either omic that repeat others",
            )
        })?;
        fit::output_chain(task, chain)
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        let mut warnings = Vec::new();
        let fit = Fit::gather(Prepared::new(self, task, &mut warnings)?, task, self.draws)?;
        task.output_table("pathways", tables::pathways(&fit))?;
        task.output_table("effects", tables::effects(&fit))?;
        task.output_table("associations", tables::associations(&fit))?;
        task.output_table("posterior", tables::posterior(&fit))?;
        task.output_table("mapping", tables::mapping(&fit.prepared))?;
        for (name, table) in checks::tables(&fit, self.tau(), &mut warnings)? {
            task.output_table(name, table)?;
        }
        task.output_table("draws", tables::draws(fit))?;
        warnings.into_iter().for_each(|warning| task.warn(warning));
        Ok(())
    }

    fn describe(&self) -> String {
        format!(
            "Treatment effects, associations with any second omic and perturbed pathways were inferred with the iCARH model (Jendoubi and Ebbels 2020), from {} values, with tau = {} and a {} prior on phi. {} of a collapsed Gibbs sampler gave {} each after {} of warm-up, and were checked by rank-normalised R-hat and effective sample size (Vehtari et al. 2021). An effect was called if its central 95 % interval excluded zero.",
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
    fn tau(&self) -> f64 {
        self.shrunk.map_or(self.tau, tau_for)
    }
}
