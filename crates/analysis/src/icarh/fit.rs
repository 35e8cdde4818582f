//! All the chains together, with the summary of each parameter.

use std::collections::HashMap;

use metaboloom_data::text::number;
use metaboloom_data::{Problem, Result};
use ndarray::{Array2, s};
use rayon::prelude::*;

use super::prepared::Prepared;
use crate::icarh::model::Study;
use crate::icarh::model::chain::{Chain, Parameter, parameters};
use crate::icarh::posterior::{Summariser, Summary};

/// Of parameters and samples, times draws. Each takes about 30 bytes when the chains are gathered.
const MAX_NUMBERS: usize = 100_000_000;

pub fn check_size(study: &Study, draws: usize) -> Result<()> {
    let rows = parameters(study).len() + study.samples();
    if rows * draws <= MAX_NUMBERS {
        return Ok(());
    }
    Err(Problem::new(
        format!(
            "{draws} draws of {rows} parameters and samples pass the limit of {MAX_NUMBERS} numbers"
        ),
        format!(
            "keep `chains` times `draws` within {} and raise `thin`, or use fewer features",
            MAX_NUMBERS / rows
        ),
    ))
}

pub struct Fit {
    pub prepared: Prepared,
    /// The draws of one chain after those of another, and the means over all.
    pub pooled: Chain,
    /// The draws in each chain.
    pub length: usize,
    pub parameters: Vec<Parameter>,
    pub summaries: Vec<Summary>,
    rows: HashMap<Parameter, usize>,
}

impl Fit {
    pub fn pool(
        prepared: Prepared,
        chains: impl Iterator<Item = Result<Chain>>,
        count: usize,
        length: usize,
    ) -> Result<Self> {
        let study = &prepared.study;
        let (parameters, total) = (parameters(study), count * length);
        let mut pooled = Chain {
            draws: Array2::zeros((parameters.len(), total)),
            log_likelihoods: Array2::zeros((study.samples(), total)),
            innovations: Array2::zeros(study.values.dim()),
            deviations: Array2::zeros((study.features(), study.features())),
        };
        for (at, chain) in chains.enumerate() {
            let (chain, columns) = (chain?, s![.., at * length..(at + 1) * length]);
            pooled.draws.slice_mut(columns).assign(&chain.draws);
            pooled
                .log_likelihoods
                .slice_mut(columns)
                .assign(&chain.log_likelihoods);
            pooled
                .innovations
                .scaled_add(1.0 / count as f64, &chain.innovations);
            pooled
                .deviations
                .scaled_add(1.0 / count as f64, &chain.deviations);
        }
        let summariser = Summariser::new(count, length);
        let summarise = |row| summariser.summarise(&pooled.draws.row(row).to_vec());
        Ok(Self {
            summaries: (0..parameters.len())
                .into_par_iter()
                .map(summarise)
                .collect(),
            rows: parameters.iter().copied().zip(0..).collect(),
            prepared,
            pooled,
            length,
            parameters,
        })
    }

    /// Its row of the draws and of the summaries.
    pub fn row(&self, parameter: Parameter) -> usize {
        self.rows[&parameter]
    }

    pub fn summary(&self, parameter: Parameter) -> &Summary {
        &self.summaries[self.row(parameter)]
    }

    pub fn name(&self, parameter: Parameter) -> String {
        let Prepared { design, mapped, .. } = &self.prepared;
        let (features, omic) = (&self.prepared.features.names, &self.prepared.omic.names);
        let cell = |[sample, feature]: [usize; 2], names: &[String]| {
            let (experiment, time) = design.sample(sample);
            format!("{experiment};{};{}", number(time), names[feature])
        };
        match parameter {
            Parameter::Intercept(at) => format!("intercept[{}]", features[at]),
            Parameter::Alpha(at) => format!("alpha[{}]", features[at]),
            Parameter::Beta(at, other) => format!("beta[{};{}]", features[at], omic[other]),
            Parameter::Theta(at) => format!("theta[{}]", features[at]),
            Parameter::SubjectVariance(at) => format!("subject_var[{}]", features[at]),
            Parameter::Phi(at, group) => {
                format!("phi[{};{}]", mapped.names[at][0], design.groups[group])
            }
            Parameter::Sigma2 => "sigma2".into(),
            Parameter::StepVariance => "y_step_var".into(),
            Parameter::MissingValue(at) => format!("x_missing[{}]", cell(at, features)),
            Parameter::MissingOmic(at) => format!("y_missing[{}]", cell(at, omic)),
            Parameter::PhiDifference(at) => format!("phi_diff[{}]", mapped.names[at][0]),
        }
    }
}
