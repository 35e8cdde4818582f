//! A task for each chain, and one that summarises them.

use std::time::Duration;

use metaboloom_analysis::icarh::{Chain, Icarh, Inputs};
use metaboloom_data::port::Inputs as _;
use metaboloom_data::{Kind, Problem, Result};
use metaboloom_formats::npy;
use ndarray::{Array2, ArrayD};

use super::Sharded;
use crate::steps::adapter::Tasks;
use crate::steps::{Demand, Expansion, Shard, Stored, Task};

const CHAIN: &str = "chain";
const PARTS: [&str; 4] = [".draws.npy", ".log_lik.npy", ".innovations.npy", ".mad.npy"];

impl Tasks<Icarh> for Sharded {
    const GATHER_ONLY: &'static [&'static str] = &["chains"];
    const SHARD_DEMAND: Option<Demand> = Some(Demand::JOB.time(Duration::from_secs(3600)));

    fn shards(icarh: &Icarh, expansion: &Expansion) -> Result<Vec<Shard>> {
        let names = icarh
            .split(&Inputs::read(&expansion.sources())?)?
            .into_iter();
        Ok(Vec::from_iter(
            names.map(|name| Shard::new(name, expansion.inputs.to_vec())),
        ))
    }

    fn run_shard(icarh: &Icarh, task: &mut Task) -> Result<()> {
        let chain = icarh.chain(&Inputs::read(&task.sources())?, task.shard(), task.seed())?;
        let arrays = [
            chain.draws,
            chain.log_likelihoods,
            chain.innovations,
            chain.deviations,
        ];
        let file = |(suffix, array): (&str, Array2<f64>)| {
            (suffix.into(), npy::write(array.shape(), &array))
        };
        task.output_files(
            CHAIN,
            Kind::File,
            PARTS.into_iter().zip(arrays).map(file).collect(),
        )
    }

    fn run(icarh: &Icarh, task: &mut Task) -> Result<()> {
        let (inputs, objects) = (Inputs::read(&task.sources())?, task.objects);
        let chains = task
            .shards(CHAIN)
            .into_iter()
            .map(|(_, input)| read_chain(input.stored(objects)));
        let outputs = icarh.join(&inputs, chains, &mut task.warnings)?;
        task.output_all(&outputs)
    }
}

fn read_chain(stored: Stored) -> Result<Chain> {
    let [draws, log_likelihoods, innovations, deviations] = PARTS.map(|suffix| {
        let (shape, values) = npy::read(&stored.bytes(suffix)?)?;
        ArrayD::from_shape_vec(shape, values)
            .and_then(ArrayD::into_dimensionality)
            .map_err(Problem::internal)
    });
    Ok(Chain {
        draws: draws?,
        log_likelihoods: log_likelihoods?,
        innovations: innovations?,
        deviations: deviations?,
    })
}
