//! A task that tracks each experiment, and one that matches their ridges.

use metaboloom_analysis::extract::{ExperimentRidges, Extract, Inputs};
use metaboloom_data::port::{self, Part, Readable};
use metaboloom_data::{Kind, Problem, Result, Spectra, SpectraSheet};
use metaboloom_formats::canonical::{self, Decode, Encode};

use super::Sharded;
use crate::steps::adapter::Tasks;
use crate::steps::{Expansion, Shard, Stored, Task};

const TRACKED: &str = "tracked";
const SUMMARY: &str = ".summary.json";
const REMAINDER: &str = ".remainder";

impl Tasks<Extract> for Sharded {
    const GATHER_ONLY: &'static [&'static str] = &[
        "matching",
        "tolerance",
        "min_experiments",
        "absent",
        "regions",
        "negative",
        "water",
        "measure",
    ];

    fn shards(_: &Extract, expansion: &Expansion) -> Result<Vec<Shard>> {
        Shard::per_experiment(expansion, Inputs::FROM.name)
    }

    fn run_shard(extract: &Extract, task: &mut Task) -> Result<()> {
        let (ridges, remainder) = extract.track(
            task.input(Inputs::FROM.name)?,
            task.shard(),
            &mut task.warnings,
        )?;
        let mut files = canonical::encode(Part::Table(&ridges.points));
        let summary = format!("{}\n", serde_json::json!(ridges.summary));
        files.push((SUMMARY.into(), summary.into_bytes()));
        let arrays = remainder.iter().flat_map(Spectra::encode);
        files.extend(arrays.map(|(suffix, bytes)| (format!("{REMAINDER}{suffix}"), bytes)));
        task.output_files(TRACKED, Kind::Table, files)
    }

    fn run(extract: &Extract, task: &mut Task) -> Result<()> {
        let (from, shards) = (
            task.port(Inputs::FROM.name)?.stored(task.objects),
            task.shards(TRACKED),
        );
        let stored = Vec::from_iter(shards.iter().map(|(_, input)| input.stored(task.objects)));
        let ridges = |stored: &Stored| {
            Ok(ExperimentRidges {
                summary: serde_json::from_slice(&stored.bytes(SUMMARY)?)
                    .map_err(Problem::internal)?,
                points: Readable::read(stored)?,
            })
        };
        let tracked: Vec<_> = stored.iter().map(ridges).collect::<Result<_>>()?;
        let has_remainder = Vec::from_iter(tracked.iter().map(|each| each.summary.has_remainder));
        let left = |at: usize| match has_remainder[at] {
            true => Spectra::decode(&|suffix| stored[at].bytes(&format!("{REMAINDER}{suffix}"))),
            false => port::Source::spectra(&from, shards[at].0),
        };
        let corrections: Option<_> = port::read(&task.sources(), Inputs::CORRECTIONS.name)?;
        let outputs = extract.join(
            SpectraSheet::read(&from)?,
            tracked,
            corrections.as_ref(),
            &left,
            &mut task.warnings,
        )?;
        task.output_all(&outputs)
    }
}
