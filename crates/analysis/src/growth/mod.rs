//! The growth rate of each culture, and what its cells take up and give off.
//!
//! In balanced growth X = X0 exp(µ (t - lag)), and a compound follows dM/dt = q X - k M (Peiro et al. 2019).

mod culture;
mod curve;
mod estimate;
mod figures;
mod findings;
mod phase;
mod tables;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use metaboloom_data::rows::Rows;
use metaboloom_data::text::{count, listed, number, quoted};
use metaboloom_data::{Experiment, Features, Problem, Result, Series, port};
use metaboloom_plot::Figure;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::findings::Finding;
use crate::study::study_samples;
use crate::study::units::{find_feature, require_amounts, split_unit};
use crate::{Analysis, Checks, Citation, Demand, Finished, Revision};
use culture::{Culture, Failure, Measured};
pub use tables::{FitPoint, GrowthRate, Pooled, SpecificRate};

const REVISION: Revision = Revision("growth", 1);

const PEIRO_2019: Citation = Citation {
    label: "Peiro et al. 2019",
    reference: "Peiro C, Millard P, de Simone A, et al. (2019). Chemical and metabolic controls on dihydroxyacetone metabolism lead to suboptimal growth of Escherichia coli. Applied and Environmental Microbiology 85(15):e00768-19.",
};

/// Finds the exponential phase of each culture, and gives its growth rate, its rates of uptake and secretion, and its yields.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Growth {
    /// The feature that measures the biomass, such as `OD600`. Every other feature is a compound in the medium.
    pub biomass: String,
    /// First-order rate constants, per unit of time, for compounds that also decay or evaporate without cells, such as `{glutamine: 0.005}`.
    #[serde(default)]
    pub decay: BTreeMap<String, f64>,
}

/// What [`Growth`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// Biomass and concentrations over time, with one experiment for each culture.
    pub from: Series,
}

/// What [`Growth`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The growth of each culture.
    pub growth: Rows<GrowthRate>,
    /// The uptake or secretion of each compound in each culture.
    pub rates: Rows<SpecificRate>,
    /// The means over the cultures of each condition.
    pub conditions: Rows<Pooled>,
    /// One sample for each culture, ready for `compare` or `pca`. It holds the growth rate under the biomass's name, and each compound's specific rate.
    pub series: Series,
    /// The fitted curves, up to the end of the exponential phase.
    pub fits: Rows<FitPoint>,
}

/// The first feature whose name is one that biomass usually has.
pub fn likely_biomass(features: &Features) -> Option<&str> {
    const NAMES: [&str; 11] = [
        "x",
        "od",
        "cdw",
        "dcw",
        "dw",
        "biomass",
        "dryweight",
        "celldryweight",
        "opticaldensity",
        "vcd",
        "celldensity",
    ];
    let is_biomass = |name: &&String| {
        let name = split_unit(name)
            .0
            .to_lowercase()
            .replace([' ', '_', '-'], "");
        let wavelength = name
            .strip_prefix("od")
            .map(|rest| rest.trim_end_matches("nm"));
        NAMES.contains(&&*name)
            || wavelength.is_some_and(|digits| {
                digits
                    .parse::<u16>()
                    .is_ok_and(|nm| (400..=900).contains(&nm))
            })
    };
    features.names().iter().find(is_biomass).map(String::as_str)
}

impl Analysis for Growth {
    const NAME: &'static str = "growth";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn demand(&self) -> Demand {
        Demand::JOB.light_below(8 << 20)
    }

    fn check(&self, checks: &mut Checks) {
        for (name, _) in self
            .decay
            .iter()
            .filter(|decay| *decay.1 < 0.0 || *decay.0 == self.biomass)
        {
            checks.error(
                "decay",
                Problem::new(
                    format!("{} cannot have this `decay`", quoted(name)),
                    "give a compound, and a rate constant of 0 or more",
                ),
            );
        }
    }

    fn run(&self, inputs: Inputs, _seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let series = inputs.from.without_guesses();
        let series = study_samples(&series, warnings)?;
        let (times, features) = (series.times()?, series.features());
        let biomass = find_feature(features, "biomass", &self.biomass)?;
        require_amounts(&series, Self::NAME)?;
        let mut decays = vec![0.0; features.len()];
        for (name, &decay) in &self.decay {
            decays[find_feature(features, "decay", name)?] = decay;
        }
        let compounds = Vec::from_iter((0..features.len()).filter(|&feature| feature != biomass));
        let fit = |experiment: &Experiment| {
            let measured = Vec::from_iter(compounds.iter().map(|&feature| Measured {
                values: series.curve(feature, experiment),
                decay: decays[feature],
            }));
            Culture::fit(
                &times[experiment.samples.clone()],
                series.curve(biomass, experiment),
                &measured,
            )
        };
        let cultures: Vec<_> = series.experiments().par_iter().map(fit).collect();
        let mut problems = self.problems(&series, &cultures);
        if cultures.iter().all(|culture| culture.is_err()) {
            return Err(problems.swap_remove(0));
        }
        warnings.extend(problems);
        tables::Tables {
            series: &series,
            biomass,
            compounds: &compounds,
            cultures: &cultures,
        }
        .outputs(warnings)
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::draw(self, task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        findings::of(task)
    }

    fn describe(&self) -> String {
        let decays = self.decay.iter().map(|(name, &decay)| {
            format!(
                " {name} also decayed with a rate constant of {}.",
                number(decay)
            )
        });
        format!(
            "Each culture's exponential phase and any lag were chosen by marginal likelihood from its biomass ({}). The growth rate and constant specific rates were fitted to biomass and compounds together by least squares (after Peiro et al. 2019).{} Intervals use Student's t, and include the error of the growth rate and the choice of the phase. Conditions were summarised by the mean of their cultures, with a t interval.",
            self.biomass,
            String::from_iter(decays)
        )
    }

    fn citations(&self) -> Vec<Citation> {
        vec![PEIRO_2019]
    }
}

impl Growth {
    fn problems(
        &self,
        series: &Series,
        cultures: &[std::result::Result<Culture, Failure>],
    ) -> Vec<Problem> {
        let problem = |failure: Failure| {
            let failed = series
                .experiments()
                .iter()
                .zip(cultures)
                .filter(|pair| pair.1.as_ref().err() == Some(&failure));
            let names = Vec::from_iter(failed.map(|pair| &pair.0.name));
            let remedy = match failure {
                Failure::TooFewPoints => {
                    "measure more times; if each sample is a flask of its own, give those of one culture the same `experiment`"
                }
                Failure::NoGrowth => {
                    "check that `biomass` names the right feature; for resting cells, take rates from `smooth` or `flux`"
                }
            };
            let cause = format!(
                "{} of {} in {}: {}",
                failure.text(),
                quoted(&self.biomass),
                count(names.len(), "experiment"),
                listed(&names)
            );
            (!names.is_empty()).then(|| Problem::new(cause, remedy))
        };
        [Failure::TooFewPoints, Failure::NoGrowth]
            .into_iter()
            .filter_map(problem)
            .collect()
    }
}

impl Failure {
    fn text(self) -> &'static str {
        match self {
            Self::TooFewPoints => "fewer than 3 values",
            Self::NoGrowth => "no exponential growth",
        }
    }
}
