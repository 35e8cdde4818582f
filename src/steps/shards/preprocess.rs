//! A task for each experiment. Without a common axis, their spectra are joined unread.

use metaboloom_analysis::preprocess::{Change, CommonAxis, Inputs, Outputs, Preprocess};
use metaboloom_data::port::Readable;
use metaboloom_data::rows::Rows;
use metaboloom_data::{Kind, Result, SpectraSheet};
use metaboloom_formats::canonical::Encode;

use super::Sharded;
use crate::steps::adapter::Tasks;
use crate::steps::{Expansion, Shard, Task};
use crate::store::Artifact;

impl Tasks<Preprocess> for Sharded {
    const GATHER_ONLY: &'static [&'static str] = &["common_axis"];

    fn shards(_: &Preprocess, expansion: &Expansion) -> Result<Vec<Shard>> {
        Shard::per_experiment(expansion, Inputs::FROM.name)
    }

    fn run_shard(preprocess: &Preprocess, task: &mut Task) -> Result<()> {
        let (spectra, changes) = preprocess.prepare(
            task.input(Inputs::FROM.name)?,
            task.shard(),
            &mut task.warnings,
        )?;
        task.output(Outputs::SPECTRA.name, &spectra)?;
        task.output_one(Outputs::CHANGES.name, &changes)
    }

    fn run(preprocess: &Preprocess, task: &mut Task) -> Result<()> {
        let (sheet, all): (SpectraSheet, _) = (
            task.input(Inputs::FROM.name)?,
            task.shards(Outputs::SPECTRA.name),
        );
        let axis = preprocess
            .common_axis
            .then(|| CommonAxis::of(all.iter().map(|(_, input)| task.read(input))))
            .transpose()?;
        let mut artifact = task.store(Kind::Spectra, sheet.encode())?;
        for (experiment, input) in all {
            let entry = match &axis {
                None => Artifact::clone(&input.artifact),
                Some(axis) => task.store(
                    Kind::Spectra,
                    axis.interpolate(&task.read(input)?)?.encode(),
                )?,
            };
            artifact.add_entry(experiment, &entry);
        }
        task.output_artifact(Outputs::SPECTRA.name, artifact);

        let mut changes = Rows::default();
        for (experiment, input) in task.shards(Outputs::CHANGES.name) {
            let own: Rows<_> = Readable::read(&input.stored(task.objects))?;
            changes.extend(Change::of(experiment, &own));
        }
        task.output_one(Outputs::CHANGES.name, &changes)
    }
}
