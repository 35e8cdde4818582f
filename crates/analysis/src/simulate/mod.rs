//! A made-up study, with its truth. Each kind of study has a file.

mod benchmark;
mod culture;
mod icarh;
mod lcms;
mod metabolism;
pub(crate) mod models;
mod ridges;

use metaboloom_data::rows::Rows;
use metaboloom_data::{Distances, Model, Names, Problem, Result, Series, StudySpectra, port};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::icarh::Dose;
use crate::{Analysis, Checks, Citation, Demand, Revision};
pub use benchmark::{Benchmark, TrueCluster, TrueEdge};
pub use culture::{Culture, Line};
pub use icarh::{Icarh, TrueEffect, TruePathway};
pub use lcms::Lcms;
pub use metabolism::{Metabolism, Start};
pub use ridges::{Ridges, TrueRidge};

/// Simulates a study with a known answer, for learning or for testing an analysis.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "study", rename_all = "lowercase")]
pub enum Simulate {
    /// 1H NMR spectra of a fungus that grows on glucose, with and without oxygen.
    Culture(culture::Culture),
    /// Signals of a random reaction network: the benchmark of Wu et al. (2022).
    Benchmark(benchmark::Benchmark),
    /// Enzyme kinetics on random pathways, for the rate network.
    Metabolism(metabolism::Metabolism),
    /// A benchmark for `extract`: multiplets that overlap and drift through each other.
    Ridges(ridges::Ridges),
    /// Two groups with a dose, a second omic and perturbed pathways, for the `icarh` step.
    Icarh(icarh::Icarh),
    /// Unidentified LC-MS features of a made-up metabolic model, in which some pathways change.
    Lcms(lcms::Lcms),
}

/// What differs between studies. The methods are those of [`Analysis`].
trait Study {
    /// Which of the [`Outputs`] it gives.
    fn outputs(&self) -> &'static [&'static str];
    fn revisions(&self) -> Vec<Revision>;
    fn simulate(&self, seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs>;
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
            Self::Metabolism(study) => study,
            Self::Ridges(study) => study,
            Self::Icarh(study) => study,
            Self::Lcms(study) => study,
        }
    }
}

/// What [`Simulate`] gives.
#[derive(Debug, Default, port::Outputs)]
pub struct Outputs {
    /// For `culture` and `ridges`, the spectra.
    pub spectra: Option<StudySpectra>,
    /// For `culture`, the true concentrations in mM, and each sample's `ph`.
    pub concentrations: Option<Series>,
    /// For `culture`, the true peaks.
    pub lines: Option<Rows<Line>>,
    /// For `benchmark`, `metabolism`, `icarh` and `lcms`, the measured values.
    pub series: Option<Series>,
    /// For `benchmark` and `metabolism`, the true edges between all compounds.
    pub true_edges: Option<Rows<TrueEdge>>,
    /// For `benchmark`, the true clusters.
    pub true_clusters: Option<Rows<TrueCluster>>,
    /// For `lcms`, the metabolic model. Its first pathways are those that change.
    pub model: Option<Model>,
    /// For `lcms`, the true `compound` of each `feature` in the model.
    pub true_names: Option<Names>,
    /// For `ridges`, the true peaks, wherever they reach 3 times the noise.
    pub true_ridges: Option<Rows<TrueRidge>>,
    /// For `icarh`, the second omic.
    pub omic: Option<Series>,
    /// For `icarh`, the dose of each sample.
    pub dose: Option<Rows<Dose>>,
    /// For `icarh`, the pathways to give to the analysis.
    pub distances: Option<Distances>,
    /// For `icarh`, the true pathways.
    pub true_pathways: Option<Rows<TruePathway>>,
    /// For `icarh`, each true `alpha`, `beta` and `theta`.
    pub true_effects: Option<Rows<TrueEffect>>,
}

impl Analysis for Simulate {
    const NAME: &'static str = "simulate";
    type Inputs = ();
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        self.study().revisions()
    }

    fn demand(&self) -> Demand {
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

    fn run(&self, (): (), seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        self.study().simulate(seed, warnings)
    }

    fn describe(&self) -> String {
        self.study().describe()
    }

    fn citations(&self) -> Vec<Citation> {
        self.study().citations()
    }
}
