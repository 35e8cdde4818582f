//! Any analysis as a step: ports in, call, outputs out.

use std::marker::PhantomData;

use metaboloom_analysis::{Analysis, Finding, Finished, NamedCondition};
use metaboloom_data::port::{Inputs, Outputs, Part, Writable};
use metaboloom_data::{Kind, Problem, Result};
use metaboloom_formats::canonical;
use metaboloom_plot::Figure;
use rayon::prelude::*;

use super::stored::included_suffix;
use super::{Checks, Citation, Demand, Expansion, Memory, Output, Revision, Shard, Step, Task};
use crate::store::{self, Artifact};

/// How an analysis is divided into tasks. The methods are those of [`Step`].
pub trait Tasks<A: Analysis>: Send + Sync + 'static {
    const GATHER_ONLY: &'static [&'static str] = &[];
    /// `None` if there are no shards.
    const SHARD_DEMAND: Option<Demand> = Some(Demand::JOB);

    fn shards(_analysis: &A, _expansion: &Expansion) -> Result<Vec<Shard>> {
        Ok(Vec::new())
    }

    fn run_shard(_analysis: &A, _task: &mut Task) -> Result<()> {
        Err(Problem::internal("the step has no shards"))
    }

    fn run(analysis: &A, task: &mut Task) -> Result<()>;
}

/// One task does it all.
pub struct Whole;

impl<A: Analysis> Tasks<A> for Whole {
    const SHARD_DEMAND: Option<Demand> = None;

    fn run(analysis: &A, task: &mut Task) -> Result<()> {
        let inputs = A::Inputs::read(&task.sources())?;
        let outputs = analysis.run(inputs, task.seed(), &mut task.warnings)?;
        task.output_all(&outputs)
    }
}

pub struct Adapter<A, T>(pub A, pub PhantomData<T>);

impl<A: Analysis, T: Tasks<A>> Step for Adapter<A, T> {
    fn revisions(&self) -> Vec<Revision> {
        self.0.revisions()
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        T::run(&self.0, task)
    }

    fn describe(&self) -> String {
        self.0.describe()
    }

    fn citations(&self) -> Vec<Citation> {
        self.0.citations()
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        self.0.figures(task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        self.0.findings(task)
    }

    fn describe_run(&self, task: &dyn Finished) -> Result<String> {
        self.0.describe_run(task)
    }

    fn conditions(&self) -> Vec<NamedCondition> {
        self.0.conditions()
    }

    fn gives(&self, output: &str) -> bool {
        self.0.gives(output)
    }

    fn is_random(&self) -> bool {
        self.0.is_random()
    }

    fn check(&self, checks: &mut Checks) {
        self.0.check(checks);
    }

    fn shards(&self, expansion: &Expansion) -> Result<Vec<Shard>> {
        T::shards(&self.0, expansion)
    }

    fn run_shard(&self, task: &mut Task) -> Result<()> {
        T::run_shard(&self.0, task)
    }

    fn gather_only(&self) -> &'static [&'static str] {
        T::GATHER_ONLY
    }

    fn demand(&self, is_shard: bool) -> Demand {
        T::SHARD_DEMAND
            .filter(|_| is_shard)
            .unwrap_or(self.0.demand())
    }

    fn memory(&self, expansion: &Expansion) -> Result<Memory> {
        self.0.memory(&expansion.sources())
    }
}

impl Task<'_> {
    pub(crate) fn output_all<O: Outputs>(&mut self, outputs: &O) -> Result<()> {
        self.output_parts(O::OUTPUTS, outputs.parts())
    }

    pub(crate) fn output_one<W: Writable>(&mut self, name: &'static str, data: &W) -> Result<()> {
        self.output_parts(&[Output::of::<W>(name, "")], vec![data.parts()])
    }

    fn output_parts(&mut self, outputs: &[Output], parts: Vec<Vec<Part>>) -> Result<()> {
        let store = |kind: Kind, parts: Vec<Part>| {
            self.store(
                kind,
                parts.into_iter().flat_map(canonical::encode).collect(),
            )
        };
        let artifacts = outputs
            .par_iter()
            .zip(parts)
            .map(|(output, parts)| store(output.kind, parts));
        let artifacts: Vec<Artifact> = artifacts.collect::<Result<_>>()?;
        for (output, artifact) in outputs.iter().zip(&artifacts) {
            let included = |name| {
                let other = &artifacts[outputs.iter().position(|other| other.name == name)?];
                Some(store::Part {
                    suffix: included_suffix(name),
                    ..*other.parts.first()?
                })
            };
            let mut artifact = artifact.clone();
            artifact.parts.extend(output.includes.and_then(included));
            if !artifact.parts.is_empty() {
                self.output_artifact(output.name, artifact);
            }
        }
        Ok(())
    }
}
