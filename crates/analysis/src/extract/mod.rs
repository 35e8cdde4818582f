//! Ridges are tracked in a shard for each experiment, and then matched.

mod corrections;
mod figures;
mod findings;
mod gather;
mod messages;
pub(crate) mod ridges;
mod tables;
mod tracked;
mod water;

use metaboloom_data::rows::Rows;
use metaboloom_data::text::number;
use metaboloom_data::{
    Features, Problem, Result, Sample, Series, Spectra, SpectraSheet, StudySpectra, port,
};
use metaboloom_plot::Figure;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::citations::WU_2022;
use crate::findings::Finding;
use crate::study::{Span, in_experiment};
use crate::{Analysis, Checks, Citation, Demand, Finished, Revision};
pub use corrections::Correction;
pub(crate) use gather::{attribute, fresh_name};
pub use tables::{ExperimentSummary, RidgePoint};
pub use tracked::{ExperimentRidges, Summary, TrackedPoint};

const REVISION: Revision = Revision("extract", 4);
const FIT: Revision = Revision("line fit", 3);

const RTEXTRACT: Citation = Citation {
    label: "Wu et al. 2020",
    reference: "Wu Y, Judge MT, Arnold J, Bhandarkar SM, Edison AS (2020). RTExtract: time-series NMR spectra quantification based on 3D surface ridge tracking. Bioinformatics. doi:10.1093/bioinformatics/btaa631.",
};

/// Follows every peak through a time series of NMR spectra and measures its area. A peak followed over time is a ridge. Matching ridges of different experiments become one feature.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Extract {
    /// The signal-to-noise ratio that a ridge must reach in its best quarter. Raise it if you see false peaks, and lower it to find weaker ones.
    #[schemars(range(min = 4))]
    pub min_snr: f64,
    /// In how many spectra a peak must be seen. Lower it for short-lived compounds. Half as many are enough for a strong peak that is present at the start or the end.
    #[schemars(range(min = 2))]
    pub min_points: usize,
    /// The width of a typical peak at half height, in ppm. If not set, it is estimated.
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub line_width: Option<f64>,
    /// Finds peaks with RTExtract's test, using this limit on the Gaussian curvature. Wu et al. (2020) used 1, on spectra normalised to their standard.
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub curvature: Option<f64>,
    /// Fits peak shapes, which separates overlapping peaks, finds hidden ones and gives areas. With `false`, heights are read straight from the spectra.
    pub fit: bool,
    /// What to report. If not set, `area`, or `height` with `fit: false`.
    pub measure: Option<Measure>,
    /// With `fit: false`, measures heights from the local baseline. Turn it off to measure from zero, as in Wu et al. (2022).
    pub baseline: bool,
    /// With `fit: false`, what to report in spectra where a peak was not seen.
    pub fill: Fill,
    /// How ridges are matched between experiments.
    pub matching: Matching,
    /// How far apart matching ridges may lie, in ppm. Raise it if one peak becomes several features. If not set, 0.01, or with `optimal` three quarters of a peak width if that is more.
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub tolerance: Option<f64>,
    /// Keeps only features found in at least this many experiments.
    #[schemars(range(min = 1))]
    pub min_experiments: usize,
    /// What to report in experiments where a feature was not found.
    pub absent: Absent,
    /// Keeps only features in these ranges of ppm, such as `[{min: 0.5, max: 4.5}, {min: 5}]`. By default -1 to 11 for 1H, and everything for other nuclei.
    pub regions: Vec<Span>,
    /// Keeps peaks that point downwards, with negative values.
    pub negative: bool,
    /// Keeps the residual water peak of 1H spectra, and the peaks that it covers.
    pub water: bool,
}

/// What is measured of a line.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Measure {
    /// The peak's integral, which does not depend on shimming.
    Area,
    /// The peak's height, as in Wu et al. (2022). It falls if the peak broadens.
    Height,
}

/// A ridge's height where it was not seen.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Fill {
    /// The height at the expected position, so a compound that is used up falls to zero.
    Measure,
    /// The nearest measured height, as in Wu et al. (2022).
    Hold,
}

/// How the ridges of experiments become features.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Matching {
    /// Finds the best overall match by position and drift.
    Optimal,
    /// Pairs nearest neighbours, as in Wu et al. (2022), and keeps only features found in every experiment.
    Paper,
}

/// What a feature holds where it was not tracked.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Absent {
    /// The signal left at its expected position, or a missing value if another peak lies within one peak width.
    Measure,
    /// Missing values.
    Missing,
}

impl Default for Extract {
    fn default() -> Self {
        let tracking = ridges::Settings::default();
        Self {
            min_snr: tracking.min_snr,
            min_points: tracking.min_points,
            line_width: tracking.line_width,
            curvature: tracking.curvature,
            fit: true,
            measure: None,
            baseline: tracking.subtract_baseline,
            fill: Fill::Measure,
            matching: Matching::Optimal,
            tolerance: None,
            min_experiments: 1,
            absent: Absent::Measure,
            regions: Vec::new(),
            negative: true,
            water: false,
        }
    }
}

impl Extract {
    /// The ridges of one experiment, and what their fit left of its spectra.
    pub fn track(
        &self,
        spectra: Spectra,
        experiment: &str,
        warnings: &mut Vec<Problem>,
    ) -> Result<(ExperimentRidges, Option<Spectra>)> {
        let settings = ridges::Settings {
            min_snr: self.min_snr,
            min_points: self.min_points,
            line_width: self.line_width,
            curvature: self.curvature,
            subtract_baseline: self.baseline,
            fill: self.fill,
        };
        in_experiment(experiment, warnings, |warnings| {
            tracked::track(spectra, &settings, self.fit, warnings)
        })
    }

    /// The result, from the [tracked](Self::track) ridges of each experiment of the sheet.
    ///
    /// `left` gives what the fit left of one experiment, or else its spectra, so that a large study need not fit in memory.
    pub fn join(
        &self,
        sheet: SpectraSheet,
        tracked: Vec<ExperimentRidges>,
        corrections: Option<&Rows<Correction>>,
        left: &dyn Fn(usize) -> Result<Spectra>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Outputs> {
        let tracked = tracked.into_iter().map(tracked::Tracked::new).collect();
        let study = gather::gather(self, sheet, tracked, corrections, left, warnings)?;
        messages::exclusions(self, warnings, &study)?;
        messages::doubts(self, warnings, &study);
        tables::outputs(self, &study)
    }

    fn measures_areas(&self) -> bool {
        self.fit && self.measure != Some(Measure::Height)
    }

    /// By spectrum, what `value` is.
    fn values<'a>(&self, ridge: &'a ridges::Ridge) -> &'a [f64] {
        if self.measures_areas() {
            &ridge.areas
        } else {
            &ridge.heights
        }
    }
}

/// What [`Extract`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// Phased spectra: one time series, or a sheet that lists several.
    pub from: StudySpectra,
    /// Your manual corrections: a table of `action` (`drop`, `merge` or `name`), `feature` (its ppm or name) and `to` (the feature to merge into, or the new name). `drop` can be limited to one `experiment`.
    pub corrections: Option<Rows<Correction>>,
}

/// What [`Extract`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The area of every feature in every spectrum. Where no peak was seen, the value is flagged `imputed`, and also `below_limit` if it was too small to see.
    pub series: Series,
    /// Each feature's `ppm` and drift, the `snr` and `quality` of its strongest ridge, and the number of `experiments` that have it.
    pub features: Features,
    /// Every ridge in every spectrum.
    pub ridges: Rows<RidgePoint>,
    /// The quality of each experiment's spectra.
    pub experiments: Rows<ExperimentSummary>,
}

impl Analysis for Extract {
    const NAME: &'static str = "extract";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        match self.fit {
            true => vec![REVISION, FIT],
            false => vec![REVISION],
        }
    }

    fn check(&self, checks: &mut Checks) {
        for (parameter, is_set) in [
            ("baseline", !self.baseline),
            ("fill", self.fill != Fill::Measure),
        ] {
            if self.fit && is_set {
                let cause = format!("`{parameter}` does not apply to fitted heights");
                checks.error(
                    parameter,
                    Problem::new(cause, "add `fit: false`, or remove it"),
                );
            }
        }
        if !self.fit && self.measure == Some(Measure::Area) {
            let cause = "areas come from the fit, and `fit` is false";
            checks.error("measure", Problem::new(cause, "remove one of the two"));
        }
        for flaw in self.regions.iter().filter_map(|region| region.flaw()) {
            checks.error("regions", flaw);
        }
    }

    fn demand(&self) -> Demand {
        Demand::JOB.light_below(1 << 30)
    }

    fn run(&self, inputs: Inputs, _seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let StudySpectra { sheet, spectra } = inputs.from;
        let track = |(row, spectra): (&Sample, &Spectra)| {
            let mut warnings = Vec::new();
            Ok((
                self.track(spectra.clone(), &row.experiment, &mut warnings)?,
                warnings,
            ))
        };
        let tracked = sheet
            .experiments
            .par_iter()
            .zip(&spectra)
            .map(track)
            .collect::<Result<Vec<_>>>()?;
        let (tracked, said): (Vec<(_, Option<Spectra>)>, Vec<_>) = tracked.into_iter().unzip();
        warnings.extend(said.concat());
        let (tracked, remainders): (Vec<_>, Vec<_>) = tracked.into_iter().unzip();
        let left = |at: usize| Ok(remainders[at].as_ref().unwrap_or(&spectra[at]).clone());
        self.join(sheet, tracked, inputs.corrections.as_ref(), &left, warnings)
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::draw(task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        findings::of(task)
    }

    fn describe_run(&self, task: &dyn Finished) -> Result<String> {
        let table = task.input(Inputs::CORRECTIONS)?.unwrap_or_default();
        let done = [("drop", "dropped"), ("merge", "merged"), ("name", "named")]
            .into_iter()
            .filter_map(|(action, done)| {
                let rows = table
                    .iter()
                    .filter(|row| row.action.eq_ignore_ascii_case(action))
                    .count();
                (rows > 0).then(|| format!("{rows} {done}"))
            });
        Ok(match &Vec::from_iter(done)[..] {
            [] => self.describe(),
            done => format!(
                "{} Features were corrected by hand: {}.",
                self.describe(),
                done.join(", ")
            ),
        })
    }

    fn describe(&self) -> String {
        let width = self.line_width.map_or_else(
            || "estimated for each experiment".into(),
            |width| format!("of {} ppm", number(width)),
        );
        let zero = if self.baseline {
            "the local baseline"
        } else {
            "zero"
        };
        let fill = match self.fill {
            Fill::Measure => "measured at its expected position",
            Fill::Hold => "taken from the nearest spectra in which it was",
        };
        let heights = match self.fit {
            true => "The band-pass filtered spectra were then fitted by least squares as sums of pseudo-Voigt lines, each with a smooth path, a constant or smoothly changing width and a free non-negative height in every spectrum; lines were added or dropped as the residual required, and what a spectrum left open of overlapped lines was taken from their smoothed time courses".into(),
            false => format!("Heights were measured from {zero}; where a line was not seen, its height was {fill}"),
        };
        let tolerance = self.tolerance.map(number);
        let tolerance = tolerance.map_or(String::new(), |ppm| format!(" within {ppm} ppm"));
        let matching = match (self.matching, self.absent) {
            (Matching::Paper, _) => format!(
                "as mutual nearest neighbours{tolerance}, keeping those found in all (Wu et al. 2022)"
            ),
            (Matching::Optimal, absent) => format!(
                "by optimal assignment on position, drift and time course{tolerance}; a feature tracked in {} or more was kept, and {} in the others",
                self.min_experiments,
                if absent == Absent::Measure {
                    "measured"
                } else {
                    "left missing"
                }
            ),
        };
        let peaks = match self.curvature {
            Some(limit) => format!(
                "maxima at which the surface over ppm and time arched, with a Gaussian curvature under {},",
                number(limit)
            ),
            None => "maxima of the smoothed negative second derivative".into(),
        };
        let regions = match &Vec::from_iter(self.regions.iter().map(Span::to_string))[..] {
            [] => String::new(),
            ranges => format!(" Only features {} ppm were used.", ranges.join(" and ")),
        };
        let negative = if self.negative {
            ""
        } else {
            " Negative lines were left out."
        };
        let measure = match self.measures_areas() {
            true => {
                " Amounts were the lines' areas, completed by integrating the residual of the unfiltered spectra above a local baseline."
            }
            false => " Amounts were the lines' heights.",
        };
        let water = if self.water {
            ""
        } else {
            " Any residual water was left out."
        };
        format!(
            "Lines were tracked through the spectra as ridges (compare Wu et al. 2020): {peaks} were linked by optimal assignment, with a line width {width}. Ridges needed a signal-to-noise ratio of {} and {} points, or half as many if strong and at an end of the series. {heights}.{measure} Ridges were matched across experiments {matching}.{regions}{negative}{water}",
            number(self.min_snr),
            self.min_points
        )
    }

    fn citations(&self) -> Vec<Citation> {
        match self.matching {
            Matching::Optimal => vec![RTEXTRACT],
            Matching::Paper => vec![RTEXTRACT, WU_2022],
        }
    }
}
