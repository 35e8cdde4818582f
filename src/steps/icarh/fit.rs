//! The chains as they are stored, and all of them together with the summary of each parameter.

use std::collections::HashMap;

use metaboloom_analysis::icarh::model::Study;
use metaboloom_analysis::icarh::model::chain::{Chain, Parameter, parameters};
use metaboloom_analysis::icarh::posterior::{Summariser, Summary};
use metaboloom_data::text::number;
use metaboloom_data::{Kind, Problem, Result};
use metaboloom_formats::npy;
use ndarray::{Array2, s};
use rayon::prelude::*;

use super::prepared::Prepared;
use crate::steps::Task;

const OUTPUT: &str = "chain";
const PARTS: [&str; 4] = [".draws.npy", ".log_lik.npy", ".innovations.npy", ".mad.npy"];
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

pub fn output_chain(task: &mut Task, chain: Chain) -> Result<()> {
    let arrays = [
        chain.draws,
        chain.log_likelihoods,
        chain.innovations,
        chain.deviations,
    ];
    let file =
        |(suffix, array): (&str, Array2<f64>)| (suffix.into(), npy::write(array.shape(), &array));
    task.output_files(
        OUTPUT,
        Kind::File,
        PARTS.into_iter().zip(arrays).map(file).collect(),
    )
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
    pub fn gather(prepared: Prepared, task: &Task, length: usize) -> Result<Self> {
        let (study, chains) = (&prepared.study, task.shards(OUTPUT));
        let (parameters, total) = (parameters(study), chains.len() * length);
        let mut pooled = Chain {
            draws: Array2::zeros((parameters.len(), total)),
            log_likelihoods: Array2::zeros((study.samples(), total)),
            innovations: Array2::zeros(study.values.dim()),
            deviations: Array2::zeros((study.features(), study.features())),
        };
        for (at, (_, chain)) in chains.iter().enumerate() {
            let read = |part: usize, shape| {
                let part = chain.artifact.part(PARTS[part]);
                let bytes =
                    task.read_part(part.ok_or_else(|| Problem::internal("a chain lacks a part"))?)?;
                Array2::from_shape_vec(shape, npy::read(&bytes)?.1).map_err(Problem::internal)
            };
            for (part, all) in [(0, &mut pooled.draws), (1, &mut pooled.log_likelihoods)] {
                let own = read(part, (all.nrows(), length))?;
                all.slice_mut(s![.., at * length..(at + 1) * length])
                    .assign(&own);
            }
            for (part, mean) in [(2, &mut pooled.innovations), (3, &mut pooled.deviations)] {
                let own = read(part, mean.dim())?;
                mean.scaled_add(1.0 / chains.len() as f64, &own);
            }
        }
        let summariser = Summariser::new(chains.len(), length);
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
