//! The `simulate` step: a made-up study, with its truth. Each kind of study has a file.

mod benchmark;
mod culture;
mod icarh;
mod lcms;
mod ridges;

use metaboloom_data::{Kind, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Checks, Citation, Demand, Output, Port, Revision, Step, StepKind, Task};

/// Makes up a study whose truth is known, to learn on or to test an analysis with.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "study", rename_all = "lowercase")]
pub enum Simulate {
    /// 1H NMR spectra of a fungus that grows on glucose, with and without oxygen.
    Culture(culture::Culture),
    /// Signals of a random reaction network: the benchmark of Wu et al. (2022).
    Benchmark(benchmark::Benchmark),
    /// A benchmark for `extract`: multiplets that overlap and drift through each other.
    Ridges(ridges::Ridges),
    /// Two groups with a dose, a second omic and perturbed pathways, for the `icarh` step.
    Icarh(icarh::Icarh),
    /// Unidentified LC-MS features of a made-up metabolic model, in which some pathways change.
    Lcms(lcms::Lcms),
}

/// What differs between studies. The methods are those of [`Step`].
trait Study {
    /// Which of [`Simulate::OUTPUTS`] it gives.
    fn outputs(&self) -> &'static [&'static str];
    fn revisions(&self) -> Vec<Revision>;
    fn run(&self, task: &mut Task) -> Result<()>;
    fn describe(&self) -> String;

    fn citations(&self) -> Vec<Citation> {
        Vec::new()
    }

    fn check(&self, _checks: &mut Checks) {}
}

impl Simulate {
    fn study(&self) -> &dyn Study {
        match self {
            Self::Culture(study) => study,
            Self::Benchmark(study) => study,
            Self::Ridges(study) => study,
            Self::Icarh(study) => study,
            Self::Lcms(study) => study,
        }
    }
}

impl StepKind for Simulate {
    const NAME: &'static str = "simulate";
    const PORTS: &'static [Port] = &[];
    const OUTPUTS: &'static [Output] = &[
        Output::new(
            "spectra",
            Kind::Spectra,
            "For `culture` and `ridges`, the spectra of every experiment.",
        ),
        Output::new(
            "concentrations",
            Kind::Series,
            "The truth of `culture`: each compound in mM when each spectrum was taken. Its samples have the `ph`.",
        ),
        Output::new(
            "lines",
            Kind::Table,
            "The truth of `culture`: each line's `compound`, its `ppm` at the median pH, the range of its drift, and its `height` at 1 mM.",
        ),
        Output::new(
            "series",
            Kind::Series,
            "For `benchmark`, `icarh` and `lcms`, the observed signals.",
        ),
        Output::new(
            "true_edges",
            Kind::Table,
            "The truth of `benchmark`: each edge from a `source` to a `target` compound, observed or not, with its `type`, whether it is `reversible` or `combined`, and its `rate_constant`.",
        ),
        Output::new(
            "true_clusters",
            Kind::Table,
            "The truth of `benchmark`: each `feature`, its `compound` and its `cluster`, where 0 is none.",
        ),
        Output::new(
            "model",
            Kind::Model,
            "For `lcms`, the metabolic model. Its first pathways are those that change.",
        ),
        Output::new(
            "true_names",
            Kind::Names,
            "The truth of `lcms`: the `compound` of each `feature` that is in the model.",
        ),
        Output::new(
            "true_ridges",
            Kind::Table,
            "The truth of `ridges`: each line's `ppm` and `height` wherever it is 3 times the noise of 1, and its `clearance` from the nearest other in line widths.",
        ),
        Output::new("omic", Kind::Series, "For `icarh`, the second omic."),
        Output::new(
            "dose",
            Kind::Table,
            "For `icarh`, the `dose` of each `experiment` at each `time`.",
        ),
        Output::new(
            "distances",
            Kind::Distances,
            "For `icarh`, the pathways as an analysis is told of them, with their members 1 apart.",
        ),
        Output::new(
            "true_pathways",
            Kind::Table,
            "The truth of `icarh`: whether each `pathway` is `perturbed`, its `phi_control` and `phi_case`, and how many of its `members` are listed as `wrong` ones.",
        ),
        Output::new(
            "true_effects",
            Kind::Table,
            "The truth of `icarh`: the `value` of each `alpha`, `beta` and `theta`, named as a `parameter` of the fit.",
        ),
    ];
}

impl Step for Simulate {
    fn revisions(&self) -> Vec<Revision> {
        self.study().revisions()
    }

    fn demand(&self, _is_shard: bool) -> Demand {
        Demand::LIGHT
    }

    fn is_random(&self) -> bool {
        true
    }

    fn gives(&self, output: &str) -> bool {
        self.study().outputs().contains(&output)
    }

    fn check(&self, checks: &mut Checks) {
        self.study().check(checks);
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        self.study().run(task)
    }

    fn describe(&self) -> String {
        self.study().describe()
    }

    fn citations(&self) -> Vec<Citation> {
        self.study().citations()
    }
}
