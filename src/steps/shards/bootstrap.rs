//! A task for each distinct round.

use std::collections::HashMap;

use metaboloom_analysis::bootstrap::{Bootstrap, Inputs, Recipe, Round};
use metaboloom_data::port::{self, Inputs as _, Readable};
use metaboloom_data::{Problem, Result};

use super::Sharded;
use crate::steps::adapter::Tasks;
use crate::steps::{Expansion, Shard, Task};

impl Tasks<Bootstrap> for Sharded {
    const GATHER_ONLY: &'static [&'static str] = &["rounds", "cutoff"];

    fn shards(bootstrap: &Bootstrap, expansion: &Expansion) -> Result<Vec<Shard>> {
        let recipe: Recipe = port::read(&expansion.sources(), Inputs::FROM.name)?;
        let from = expansion.port(Inputs::FROM.name)?;
        let names = bootstrap
            .split(&recipe.series, expansion.seed())?
            .into_iter();
        Ok(Vec::from_iter(
            names.map(|name| Shard::new(name, vec![from.clone()])),
        ))
    }

    fn run_shard(bootstrap: &Bootstrap, task: &mut Task) -> Result<()> {
        let recipe = port::read(&task.sources(), Inputs::FROM.name)?;
        let round = bootstrap.round(&recipe, task.shard(), task.seed(), &mut task.warnings)?;
        task.output_all(&round)
    }

    fn run(bootstrap: &Bootstrap, task: &mut Task) -> Result<()> {
        let (inputs, objects) = (Inputs::read(&task.sources())?, task.objects);
        let [edges, labels] = [Round::EDGES.name, Round::LABELS.name]
            .map(|name| HashMap::<_, _>::from_iter(task.shards(name)));
        let round = |name: &str| {
            let (edges, labels) = edges
                .get(name)
                .zip(labels.get(name))
                .ok_or_else(|| Problem::internal("a round was not computed"))?;
            Ok(Round {
                edges: Readable::read(&edges.stored(objects))?,
                labels: Readable::read(&labels.stored(objects))?,
            })
        };
        let outputs = bootstrap.join(&inputs, &round, task.seed(), &mut task.warnings)?;
        task.output_all(&outputs)
    }
}
