//! One experiment's ridges: how a shard finds them, and how it hands them to the gathering task.

use metaboloom_analysis::extract::ridges::{
    self, Error, Quality, Ridge, Settings, Stack, Tracking,
};
use metaboloom_data::text::{count, listed, rounded};
use metaboloom_data::{Kind, Problem, Result, Spectra};
use metaboloom_formats::canonical::{Decode, Encode, Files, MAIN, Source};
use metaboloom_formats::table::{Numbers, Table, TableWriter};
use ndarray::Axis;
use serde::{Deserialize, Serialize};

const SUMMARY: &str = ".summary.json";
const REMAINDER: &str = ".remainder";

pub struct Tracked {
    pub summary: Summary,
    pub ridges: Vec<Ridge>,
    /// What the fit left. It is large, so it is read back apart, as [`Leftover`].
    remainder: Option<Spectra>,
}

pub struct Leftover(pub Spectra);

#[derive(Serialize, Deserialize)]
pub struct Summary {
    /// Of the spectra that were acquired.
    pub times: Vec<f64>,
    pub line_width: Option<f64>,
    pub noise: f64,
    pub gaussian_share: Option<f64>,
    /// In degrees.
    pub phase: Option<f64>,
    pub has_remainder: bool,
    /// By ridge.
    verdicts: Vec<Verdict>,
}

#[derive(Serialize, Deserialize)]
struct Verdict {
    snr: f64,
    quality: String,
    is_downward: bool,
}

/// The ridges of an experiment, and the warnings about it.
pub fn track(spectra: Spectra, settings: &Settings, fit: bool) -> Result<(Tracked, Vec<Problem>)> {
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
    let mut warnings = warnings(&tracking);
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
        quality: ridge.quality.name().into(),
        is_downward: ridge.is_downward,
    };
    let tracked = Tracked {
        summary: Summary {
            times: spectra.times().to_vec(),
            line_width: tracking.line_width,
            noise: tracking.noise,
            gaussian_share: shape.map(|shape| shape.0),
            phase: shape.map(|shape| shape.1),
            has_remainder: remainder.is_some(),
            verdicts: tracking.ridges.iter().map(verdict).collect(),
        },
        remainder,
        ridges: tracking.ridges,
    };
    Ok((tracked, warnings))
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

fn warnings(tracking: &Tracking) -> Vec<Problem> {
    let mut warnings = Vec::new();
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
    warnings
}

impl Encode for Tracked {
    const KIND: Kind = Kind::Table;

    fn encode(&self) -> Files {
        let mut table = TableWriter::new(["ppm", "height", "width", "area", "seen", "guess"]);
        for ridge in &self.ridges {
            for row in 0..self.summary.times.len() {
                table.cell(ridge.ppm[row]).cell(ridge.heights[row]);
                table.cell(ridge.widths[row]).cell(ridge.areas[row]);
                table.row(&[&ridge.is_tracked[row], &ridge.is_guess[row]]);
            }
        }
        let summary = format!("{}\n", serde_json::json!(self.summary));
        let mut files = vec![
            (MAIN.into(), table.into_bytes()),
            (SUMMARY.into(), summary.into_bytes()),
        ];
        let arrays = self.remainder.iter().flat_map(Spectra::encode);
        files.extend(arrays.map(|(suffix, bytes)| (format!("{REMAINDER}{suffix}"), bytes)));
        files
    }
}

impl Decode for Tracked {
    fn decode(source: Source) -> Result<Self> {
        let summary: Summary =
            serde_json::from_slice(&source(SUMMARY)?).map_err(Problem::internal)?;
        let table = Table::decode(source)?;
        let numbers = Numbers::canonical(&table);
        let ridge = |(first, verdict): (usize, &Verdict)| {
            let quality = Quality::ALL
                .into_iter()
                .find(|each| each.name() == verdict.quality);
            let rows = first..first + summary.times.len();
            let column = |name: &str| -> Result<Vec<f64>> {
                let column = table.require(name)?;
                rows.clone()
                    .map(|row| numbers.optional(row, column))
                    .collect()
            };
            let flags = |name: &str| -> Result<Vec<bool>> {
                let column = table.require(name)?;
                Ok(Vec::from_iter(
                    rows.clone().map(|row| table.cell(row, column) == "true"),
                ))
            };
            Ok(Ridge {
                ppm: column("ppm")?,
                heights: column("height")?,
                widths: column("width")?,
                areas: column("area")?,
                is_tracked: flags("seen")?,
                is_guess: flags("guess")?,
                is_downward: verdict.is_downward,
                snr: verdict.snr,
                quality: quality.ok_or_else(|| Problem::internal("an unknown quality"))?,
            })
        };
        let firsts = table.rows().step_by(summary.times.len());
        let ridges = firsts
            .zip(&summary.verdicts)
            .map(ridge)
            .collect::<Result<_>>()?;
        Ok(Self {
            summary,
            ridges,
            remainder: None,
        })
    }
}

impl Decode for Leftover {
    fn decode(source: Source) -> Result<Self> {
        Spectra::decode(&|suffix| source(&format!("{REMAINDER}{suffix}"))).map(Self)
    }
}
