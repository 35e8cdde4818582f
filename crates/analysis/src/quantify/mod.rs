//! Named compounds and their concentrations, from whole signatures that are fitted to 1H spectra.
//!
//! A few key spectra are searched with the whole library (`survey`), and the compounds found there are then
//! measured in every spectrum (`measure`). Both rest on the fit of one spectrum (`fit`).

mod amounts;
mod band;
mod candidates;
mod excerpts;
mod figures;
mod findings;
mod fit;
mod keys;
mod measure;
#[cfg(test)]
mod mixtures;
mod render;
mod scale;
mod solve;
mod spectrum;
mod study;
mod survey;
mod tables;
#[cfg(test)]
mod tests;
mod unknowns;
mod windows;

use std::collections::BTreeMap;

use metaboloom_data::rows::Rows;
use metaboloom_data::text::{listed_up_to, number, quoted};
use metaboloom_data::{Library, Problem, Result, Series, StudySpectra, port};
use metaboloom_plot::Figure;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::builtin::library_revision;
use crate::extract::Extract;
use crate::findings::Finding;
use crate::{Analysis, Checks, Citation, Demand, Finished, Revision};
pub use excerpts::FitPoint;
pub use scale::Standard;
pub use study::shows_metabolites;
pub use tables::{CompoundEvidence, SpectrumSummary};
pub use windows::Window;

const REVISION: Revision = Revision("quantify", 1);

const BAYESIL: Citation = Citation {
    label: "Ravanbakhsh et al. 2015",
    reference: "Ravanbakhsh S, Liu P, Bjorndahl TC, et al. (2015). Accurate, fully-automated NMR spectral profiling for metabolomics. PLOS ONE 10(5):e0124219.",
};

/// Identifies the compounds in 1H NMR spectra, and measures each in every spectrum.
///
/// Confirm the names that matter by spiking in the pure compound, or with a 2D spectrum.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Quantify {
    /// Looks only for these compounds, such as those of a known medium. They then need less evidence. By default the whole library is searched.
    pub compounds: Vec<String>,
    /// A compound of known concentration, such as `{compound: DSS, concentration: 0.5}`. Without it, amounts are peak areas per proton.
    pub standard: Option<Standard>,
    /// The unit of the standard's concentration.
    pub unit: String,
    /// The compounds that may also be present fully 13C-labelled, or `true` for all. These forms get names like `13C-acetate`.
    pub labelled: Labelled,
    /// For nuclei other than 1H, named ranges of ppm to use in place of the library, such as `{G6P: {min: 4.5, max: 4.9, nuclei: 1}}`. The peaks in each are summed.
    pub windows: BTreeMap<String, Window>,
    /// Multiplies the amounts of some compounds, such as `{formate: 1.15}`. Use it where a short relaxation delay lowers their signal.
    pub factors: BTreeMap<String, f64>,
    /// The fraction of false identifications that you accept. Lower it for a shorter, surer list.
    #[schemars(extend("exclusiveMinimum" = 0), range(max = 1))]
    pub fdr: f64,
}

/// Which compounds have a 13C form.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Labelled {
    /// All, or none.
    Switch(bool),
    /// These.
    Compounds(Vec<String>),
}

impl Default for Quantify {
    fn default() -> Self {
        Self {
            compounds: Vec::new(),
            standard: None,
            unit: "mM".into(),
            labelled: Labelled::Switch(false),
            windows: BTreeMap::new(),
            factors: BTreeMap::new(),
            fdr: 0.1,
        }
    }
}

/// What [`Quantify`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// Phased spectra: a time series, unrelated samples, or a sheet that lists either.
    pub from: StudySpectra,
    /// Your own compounds, as tables, GISSMO XML or NMR-STAR files. They are added to the built-in ones, and replace any of the same name.
    #[port(optional())]
    pub library: Vec<Library>,
}

/// What [`Quantify`] gives.
#[derive(Debug, Default, port::Outputs)]
pub struct Outputs {
    /// The amount of each compound found, in every spectrum, with `lower,upper` as a 95 % interval. Its features have the columns `unit`, `doubtful` and `unchecked`.
    pub series: Option<Series>,
    /// Every compound that was looked for, the surest first.
    pub compounds: Option<Rows<CompoundEvidence>>,
    /// The area of each unexplained peak, on the scale of one proton in `series`.
    pub unknowns: Option<Series>,
    /// The spectra with the fitted compounds subtracted. `extract` can follow the remaining peaks.
    pub residuals: Option<StudySpectra>,
    /// With `labelled`, the fraction of each compound that is fully 13C.
    pub enrichment: Option<Series>,
    /// The properties of each spectrum.
    pub spectra: Option<Rows<SpectrumSummary>>,
    /// The fit around each compound's multiplets, in the spectrum where it is clearest.
    pub fits: Option<Rows<FitPoint>>,
}

impl Quantify {
    fn is_labelled(&self) -> bool {
        !matches!(self.labelled, Labelled::Switch(false))
    }
}

impl Analysis for Quantify {
    const NAME: &'static str = "quantify";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        match self.windows.is_empty() {
            true => vec![REVISION, library_revision()],
            false => [vec![REVISION], Extract::default().revisions()].concat(),
        }
    }

    fn demand(&self) -> Demand {
        Demand::JOB
            .cpus(4)
            .time(std::time::Duration::from_secs(3600))
    }

    fn gives(&self, output: &str) -> bool {
        match output {
            "enrichment" => self.is_labelled(),
            "series" | "unknowns" => true,
            _ => self.windows.is_empty(),
        }
    }

    fn check(&self, checks: &mut Checks) {
        for (name, _) in self.factors.iter().filter(|factor| *factor.1 <= 0.0) {
            checks.error(
                "factors",
                Problem::new(
                    format!("the factor of {} is not positive", quoted(name)),
                    "write 1.15 for a signal that is 13 % low",
                ),
            );
        }
        if self.windows.is_empty() {
            return;
        }
        windows::check(self, checks);
        for (parameter, is_set) in [
            ("compounds", !self.compounds.is_empty()),
            ("labelled", self.is_labelled()),
            ("library", checks.ports.contains(&"library")),
        ] {
            if is_set {
                checks.error(
                    parameter,
                    Problem::new(
                        format!("`{parameter}` is for the library, and `windows` takes its place"),
                        "remove one of the two",
                    ),
                );
            }
        }
    }

    fn run(&self, inputs: Inputs, _seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        if !self.windows.is_empty() {
            return windows::outputs(self, &inputs.from, warnings);
        }
        let candidates = candidates::candidates(self, inputs.library)?;
        tables::outputs(
            self,
            &study::Study::new(self, &candidates, &inputs.from, warnings)?,
            warnings,
        )
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::draw(task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        findings::of(task)
    }

    fn describe(&self) -> String {
        let method = if self.windows.is_empty() {
            let library = match &self.compounds[..] {
                [] => "a model-compiled library".into(),
                names => format!(
                    "a model-compiled library, restricted to {}",
                    listed_up_to(names, usize::MAX).replace('`', "")
                ),
            };
            let labelled = if self.is_labelled() {
                " Uniformly 13C-labelled forms were separate signatures."
            } else {
                ""
            };
            format!(
                "Compounds were identified and quantified by fitting whole 1H signatures to band-pass filtered spectra (compare Ravanbakhsh et al. 2015). Signatures were simulated exactly from the spin systems of {library}, with the axis, pH, line shape, shifts and couplings fitted.{labelled} Each compound was scored against decoys with moved multiplets, and names were accepted at a false discovery rate of {}. Amounts came from non-negative least squares, with free lines for unexplained peaks.",
                number(self.fdr)
            )
        } else {
            let windows = Vec::from_iter(self.windows.iter().map(|(name, window)| {
                format!(
                    "{name} from {} to {} ppm",
                    number(window.min),
                    number(window.max)
                )
            }));
            format!(
                "The areas of fitted lines were summed, and divided by the number of nuclei, for {}.",
                windows.join(", ")
            )
        };
        let standard = self.standard.as_ref().map_or(String::new(), |standard| {
            let when = standard.time.map_or(" in each spectrum".into(), |time| {
                format!(" at time {}", number(time))
            });
            format!(
                " They were scaled to {} {} of {}{when}.",
                number(standard.concentration),
                self.unit,
                standard.compound
            )
        });
        let relaxation = if self.factors.is_empty() {
            "No correction was made for relaxation."
        } else {
            "Stated factors corrected for relaxation."
        };
        format!("{method}{standard} {relaxation}")
    }

    fn citations(&self) -> Vec<Citation> {
        Vec::from_iter(self.windows.is_empty().then_some(BAYESIL))
    }
}
