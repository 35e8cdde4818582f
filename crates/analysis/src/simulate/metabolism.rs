//! The study `metabolism`: enzyme kinetics on random pathways, and their reactions.

use metaboloom_data::text::{count, number, quoted, rounded};
use metaboloom_data::{Features, Problem, Result, Series};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::benchmark::{check_size, regular_samples, stalled};
use super::models::metabolism::{self, Conversion};
use super::{Outputs, Study, TrueEdge};
use crate::{Checks, Citation, Revision};

const REVISION: Revision = Revision("simulate.metabolism", 1);

const LIEBERMEISTER_2006: Citation = Citation {
    label: "Liebermeister and Klipp 2006",
    reference: "Liebermeister W, Klipp E (2006). Bringing metabolic networks to life: convenience rate law and thermodynamic constraints. Theoretical Biology and Medical Modelling 3:41.",
};

/// Enzyme kinetics on random pathways, with fast equilibria, cofactors and inhibition. The compounds are named by number.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Metabolism {
    /// The number of compounds, cofactors included.
    #[schemars(range(min = 2, max = 500))]
    pub compounds: usize,
    /// The number of conditions. With one seed, adding more keeps the network and the earlier conditions.
    #[schemars(range(min = 1, max = 1000))]
    pub conditions: usize,
    /// What differs between the conditions.
    pub start: Start,
    /// With `start: pulse`, the compounds to add, one for each condition in turn. By default, measured ones at random.
    pub pulses: Vec<usize>,
    /// The number of experiments in each condition. They differ only by noise.
    #[schemars(range(min = 1, max = 100))]
    pub replicates: usize,
    /// The number of time points from 0 to 1, during which most compounds turn over a few times.
    #[schemars(range(min = 3, max = 1000))]
    pub times: usize,
    /// The fraction of compounds that are measured.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    pub observed: f64,
    /// The standard deviation of the noise, relative to a compound's mean level.
    #[schemars(range(min = 0, max = 100))]
    pub noise: f64,
    /// A typical concentration divided by its Michaelis constant. 0 gives mass action.
    #[schemars(range(min = 0, max = 1000))]
    pub saturation: f64,
    /// The typical growth rate of an unmeasured biomass, which grows tenfold and speeds up every reaction.
    #[schemars(range(min = 0, max = 100))]
    pub growth: f64,
}

/// What differs between the conditions of a [`Metabolism`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Start {
    /// All starting levels vary about twofold, and one or two are raised fivefold more.
    Random,
    /// One compound is added, at five times its usual level.
    Pulse,
    /// The amount of every enzyme varies about twofold.
    Enzymes,
}

impl Default for Metabolism {
    fn default() -> Self {
        Self {
            compounds: 25,
            conditions: 10,
            start: Start::Random,
            pulses: Vec::new(),
            replicates: 3,
            times: 40,
            observed: 1.0,
            noise: 0.03,
            saturation: 1.0,
            growth: 0.0,
        }
    }
}

impl Study for Metabolism {
    fn outputs(&self) -> &'static [&'static str] {
        &["series", "true_edges"]
    }

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn citations(&self) -> Vec<Citation> {
        vec![LIEBERMEISTER_2006]
    }

    fn check(&self, checks: &mut Checks) {
        check_size(
            self.observed * self.compounds as f64,
            [self.conditions, self.replicates, self.times],
            checks,
        );
        if let Some(pulse) = self
            .pulses
            .iter()
            .find(|&pulse| !(1..=self.compounds).contains(pulse))
        {
            checks.error(
                "pulses",
                Problem::new(
                    format!("there is no compound {}", quoted(&pulse.to_string())),
                    format!("give numbers from 1 to {}", self.compounds),
                ),
            );
        } else if !self.pulses.is_empty() && self.start != Start::Pulse {
            checks.error(
                "pulses",
                Problem::new(
                    "`pulses` has no effect with this `start`",
                    "set `start: pulse`",
                ),
            );
        }
    }

    fn describe(&self) -> String {
        let differences = match self.start {
            Start::Random => "their starting levels",
            Start::Pulse => "the compound that was pulsed",
            Start::Enzymes => "the amounts of their enzymes",
        };
        let growth = if self.growth > 0.0 {
            format!(
                ", and a biomass growing at a rate of about {}",
                number(self.growth)
            )
        } else {
            String::new()
        };
        format!(
            "Random pathways of {} compounds were simulated by reversible Michaelis-Menten kinetics (Liebermeister and Klipp 2006), with levels of about {} times their constants{growth}. Each of {}, which differed in {differences}, had {} at {}. A share of {} of the compounds was observed, with noise of {} times their mean levels.",
            self.compounds,
            rounded(self.saturation),
            count(self.conditions, "condition"),
            count(self.replicates, "replicate"),
            count(self.times, "time"),
            number(self.observed),
            number(self.noise)
        )
    }

    fn simulate(&self, seed: u64, _warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let study = metabolism::simulate(self, seed).map_err(stalled)?;
        let names = Vec::from_iter(
            study
                .compounds
                .iter()
                .map(|compound| (compound + 1).to_string()),
        );
        let mut features = Features::new(names.clone())?;
        features.set("compound", names);
        let edge = |conversion: &Conversion| TrueEdge {
            source: conversion.ends[0] + 1,
            target: conversion.ends[1] + 1,
            r#type: if conversion.is_at_equilibrium {
                "equilibrium"
            } else {
                "reaction"
            }
            .into(),
            reversible: conversion.is_reversible,
            combined: conversion.is_combined,
            rate_constant: None,
        };
        Ok(Outputs {
            series: Some(Series::new(
                features,
                regular_samples(self.conditions, self.replicates, &study.times)?,
                study.values,
            )?),
            true_edges: Some(study.conversions.iter().map(edge).collect()),
            ..Outputs::default()
        })
    }
}
