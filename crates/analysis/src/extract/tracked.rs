//! One experiment's ridges: how they are found, and the form in which they are handed on.

use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::{count, listed, rounded};
use metaboloom_data::{Problem, Result, Spectra};
use ndarray::Axis;
use serde::{Deserialize, Serialize};

use crate::extract::ridges::{self, Error, Quality, Ridge, Settings, Stack, Tracking};

/// What [`Extract::track`](super::Extract::track) hands to [`Extract::join`](super::Extract::join).
#[derive(Debug)]
pub struct ExperimentRidges {
    /// What is known of the experiment, and of each ridge as a whole.
    pub summary: Summary,
    /// Ridge by ridge, a row for each time.
    pub points: Rows<TrackedPoint>,
}

/// A ridge in one spectrum.
#[derive(Debug, Clone, Row)]
pub struct TrackedPoint {
    /// Its position.
    pub ppm: f64,
    /// Its height.
    pub height: f64,
    /// Its width at half height, in ppm.
    pub width: f64,
    /// Its area.
    pub area: f64,
    /// Whether it was tracked there.
    pub seen: bool,
    /// Whether its size was taken from other spectra.
    pub guess: bool,
}

pub struct Tracked {
    pub summary: Summary,
    pub ridges: Vec<Ridge>,
}

impl Tracked {
    pub fn new(ExperimentRidges { summary, points }: ExperimentRidges) -> Self {
        let ridge = |(points, verdict): (&[TrackedPoint], &Verdict)| Ridge {
            ppm: points.iter().map(|point| point.ppm).collect(),
            heights: points.iter().map(|point| point.height).collect(),
            widths: points.iter().map(|point| point.width).collect(),
            areas: points.iter().map(|point| point.area).collect(),
            is_tracked: points.iter().map(|point| point.seen).collect(),
            is_guess: points.iter().map(|point| point.guess).collect(),
            is_downward: verdict.is_downward,
            snr: verdict.snr,
            quality: verdict.quality,
        };
        let ridges = points
            .chunks(summary.times.len())
            .zip(&summary.verdicts)
            .map(ridge)
            .collect();
        Self { summary, ridges }
    }
}

/// The part of [`ExperimentRidges`] that is no table.
#[derive(Debug, Serialize, Deserialize)]
pub struct Summary {
    /// Of the spectra that were acquired.
    pub(super) times: Vec<f64>,
    pub(super) line_width: Option<f64>,
    pub(super) noise: f64,
    pub(super) gaussian_share: Option<f64>,
    /// In degrees.
    pub(super) phase: Option<f64>,
    /// Whether the fit left spectra.
    pub has_remainder: bool,
    /// By ridge.
    verdicts: Vec<Verdict>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Verdict {
    snr: f64,
    quality: Quality,
    is_downward: bool,
}

/// The ridges of an experiment, and what their fit left.
pub fn track(
    spectra: Spectra,
    settings: &Settings,
    fit: bool,
    warnings: &mut Vec<Problem>,
) -> Result<(ExperimentRidges, Option<Spectra>)> {
    let (spectra, empty_times) = acquired(spectra)?;
    let mut tracking = ridges::track(stack(&spectra), settings).map_err(explain)?;
    let fitted = fit.then(|| ridges::fit(stack(&spectra), &tracking, settings));
    let (mut shape, mut remainder) = (None, None);
    if let Some(fit) = fitted.flatten() {
        tracking.ridges = fit.ridges;
        shape = Some((fit.gaussian_share, fit.phase.to_degrees()));
        // Spectra too short for the fit's filter leave none, and are then measured as they are.
        remainder = Spectra::new(fit.remainder_ppm, spectra.times().to_vec(), fit.remainder).ok();
    }
    note_doubts(&tracking, warnings);
    if !empty_times.is_empty() {
        let times = listed(empty_times.iter().map(|&time| rounded(time)));
        warnings.push(Problem::new(
            format!(
                "left out the spectra that are all zeros, at {} ({times})",
                count(empty_times.len(), "time")
            ),
            "if they were acquired, export them again",
        ));
    }
    let verdict = |ridge: &Ridge| Verdict {
        snr: ridge.snr,
        quality: ridge.quality,
        is_downward: ridge.is_downward,
    };
    let summary = Summary {
        times: spectra.times().to_vec(),
        line_width: tracking.line_width,
        noise: tracking.noise,
        gaussian_share: shape.map(|shape| shape.0),
        phase: shape.map(|shape| shape.1),
        has_remainder: remainder.is_some(),
        verdicts: tracking.ridges.iter().map(verdict).collect(),
    };
    let mut points = Rows::default();
    for ridge in &tracking.ridges {
        points.extend((0..summary.times.len()).map(|at| TrackedPoint {
            ppm: ridge.ppm[at],
            height: ridge.heights[at],
            width: ridge.widths[at],
            area: ridge.areas[at],
            seen: ridge.is_tracked[at],
            guess: ridge.is_guess[at],
        }));
    }
    Ok((ExperimentRidges { summary, points }, remainder))
}

pub fn stack(spectra: &Spectra) -> Stack<'_> {
    Stack {
        ppm: spectra.ppm(),
        times: spectra.times(),
        intensities: spectra.intensities(),
    }
}

/// The spectra that are not all zeros, as those of a run that was stopped are, and the others' times.
pub fn acquired(spectra: Spectra) -> Result<(Spectra, Vec<f64>)> {
    let has_data = |&row: &usize| spectra.intensities().row(row).iter().any(|&y| y != 0.0);
    let (kept, empty): (Vec<usize>, Vec<usize>) = (0..spectra.times().len()).partition(has_data);
    if empty.is_empty() {
        return Ok((spectra, Vec::new()));
    }
    if kept.is_empty() {
        return Err(explain(Error::Flat));
    }
    let times = |rows: &[usize]| rows.iter().map(|&row| spectra.times()[row]).collect();
    let intensities = spectra.intensities().select(Axis(0), &kept);
    let rest = Spectra::new(spectra.ppm().to_vec(), times(&kept), intensities)?;
    Ok((rest, times(&empty)))
}

fn explain(error: Error) -> Problem {
    let layout = "check that the file has ppm in its first column and a column for each spectrum";
    match error {
        Error::TooFewSpectra { found, needed } => Problem::new(
            format!(
                "tracking needs {needed} spectra or more that hold data, and there are {found}"
            ),
            match found {
                ridges::MIN_SPECTRA.. => format!("set `min_points: {found}` or less"),
                _ => "give a whole time series: a folder with a spectrum for each time, or a table with ppm in its first column and a column for each".into(),
            },
        ),
        Error::TooFewColumns { found } => Problem::new(
            format!(
                "a spectrum has {}, too few to hold a line",
                count(found, "point")
            ),
            layout,
        ),
        Error::Flat => Problem::new(
            "every spectrum is flat or all zeros",
            "export the spectra again, or take the experiment out of the sheet",
        ),
        Error::TooLarge => Problem::new(
            "the intensities are too large to compute with",
            "export the spectra again, or divide them by a constant",
        ),
        Error::LineWidth { least, most } => Problem::new(
            format!(
                "`line_width` must lie between {} and {} ppm on this axis",
                rounded(least),
                rounded(most)
            ),
            "give it in ppm, not in Hz, or leave it out to have it estimated",
        ),
    }
}

fn note_doubts(tracking: &Tracking, warnings: &mut Vec<Problem>) {
    let noise = rounded(tracking.noise);
    if tracking.is_inverted {
        warnings.push(Problem::new(
            "most of the signal points downwards, so most heights are negative",
            "correct the phase by 180°, unless the lines are meant to be negative",
        ));
    }
    if tracking.ridges.is_empty() {
        warnings.push(Problem::new(
            format!("no ridge stands out from the noise of {noise}"),
            "check that the spectra are phased; for weak lines, add up neighbouring spectra or lower `min_snr`",
        ));
    }
    if tracking.is_noise_assumed {
        warnings.push(Problem::new(
            format!(
                "the spectra show no noise from one to the next, so a noise of {noise} was assumed"
            ),
            "check that the spectra are not copies of one; add noise to simulated ones",
        ));
    }
    if tracking.is_noise_shared {
        warnings.push(Problem::new(
            "neighbouring spectra share their noise, as after a moving average, so it is underestimated and some ridges may be noise",
            "extract from the spectra as they were acquired, or raise `min_snr` to 15 or so",
        ));
    }
}
