//! Unattended ridge tracking: from a time series of NMR spectra to a curve for each line.
//!
//! A ridge is one line followed through time. Peaks are found in each spectrum, linked from one
//! spectrum to the next by optimal assignment with a model of their motion, and measured above the
//! baseline. Every tolerance is a multiple of the noise or of the line width, which are estimated
//! from the series, so one set of constants serves any nucleus and any digital resolution.
//!
//! The task is that of RTExtract, which needs a person to draw regions and pick ridges: Wu, Judge,
//! Arnold, Bhandarkar and Edison (2020), Bioinformatics, doi:10.1093/bioinformatics/btaa631.

mod assignment;
mod curvature;
mod detect;
mod fill;
mod fit;
mod height;
mod link;
pub(crate) mod matching;
mod mend;
mod noise;
mod numbers;
mod phase;
mod quality;
pub(crate) mod width;

use ndarray::ArrayView2;

pub use super::Fill;
pub use fill::measure_elsewhere;
pub use fit::{Remainder, fit};
use link::Track;
use numbers::{median, quantile};
pub use quality::Quality;

/// The noise is taken from second differences in time.
pub const MIN_SPECTRA: usize = 3;
pub const MIN_COLUMNS: usize = 16;

/// The share of its greatest height from which a line is prominent.
const PROMINENT: f64 = 0.25;
/// Of a Lorentzian line of unit height and unit full width at half height.
pub const LORENTZIAN_AREA: f64 = std::f64::consts::FRAC_PI_2;

/// The spectra of one experiment. All numbers are finite, and both axes strictly ascend.
#[derive(Clone, Copy)]
pub struct Stack<'a> {
    /// Evenly spaced, though ranges may have been cut out.
    pub ppm: &'a [f64],
    pub times: &'a [f64],
    /// A row per time and a column per ppm.
    pub intensities: ArrayView2<'a, f64>,
}

impl Stack<'_> {
    fn ppm_per_column(&self) -> f64 {
        // Over several columns, because an axis that was written with few digits has ragged steps.
        let span = MIN_COLUMNS - 1;
        let steps = self.ppm.windows(span + 1).map(|run| run[span] - run[0]);
        median(&mut steps.collect::<Vec<_>>()) / span as f64
    }

    /// The columns before which a range of the axis is missing.
    fn seams(&self) -> Vec<usize> {
        let longest = 4.0 * self.ppm_per_column();
        let is_seam = |&column: &usize| self.ppm[column] - self.ppm[column - 1] > longest;
        (1..self.ppm.len()).filter(is_seam).collect()
    }
}

#[derive(Clone, Debug)]
pub struct Settings {
    /// The signal-to-noise ratio that the best quarter of a ridge's points must reach.
    pub min_snr: f64,
    /// The number of spectra in which a ridge must be seen. Half as many do for a line of three
    /// times `min_snr` that is there in the first or the last spectrum.
    pub min_points: usize,
    /// The full width of a line at half height in ppm, in place of the estimate.
    pub line_width: Option<f64>,
    /// Peaks are found by RTExtract's test, with this limit on the Gaussian curvature.
    pub curvature: Option<f64>,
    pub subtract_baseline: bool,
    pub fill: Fill,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            min_snr: 6.0,
            min_points: 5,
            line_width: None,
            curvature: None,
            subtract_baseline: true,
            fill: Fill::Measure,
        }
    }
}

/// A line in every spectrum of its experiment.
#[derive(Clone, Debug, PartialEq)]
pub struct Ridge {
    pub ppm: Vec<f64>,
    pub heights: Vec<f64>,
    /// At half height, in ppm.
    pub widths: Vec<f64>,
    /// In units of height times ppm.
    pub areas: Vec<f64>,
    /// False where the line was not seen, so that its position and height were filled in.
    pub is_tracked: Vec<bool>,
    /// Where it was not seen and may yet be there: it was hidden, or nobody knows where to look.
    /// In the other rows in which it was not seen, it was too small.
    pub is_guess: Vec<bool>,
    /// The line is a dip, so its heights are negative.
    pub is_downward: bool,
    /// What is compared with [`Settings::min_snr`].
    pub snr: f64,
    pub quality: Quality,
}

impl Ridge {
    fn sign(&self) -> f64 {
        if self.is_downward { -1.0 } else { 1.0 }
    }

    /// The same ridge in spectra of the other sign.
    fn flipped(mut self) -> Self {
        (self.heights.iter_mut().chain(&mut self.areas)).for_each(|size| *size = 0.0 - *size);
        self.is_downward = !self.is_downward;
        self
    }

    /// One ridge for two of one experiment: their sum where both were seen, and elsewhere the one that was.
    pub fn merged(&self, other: &Self) -> Self {
        let mut whole = self.clone();
        for row in (0..self.ppm.len()).filter(|&row| other.is_tracked[row]) {
            let kept = f64::from(self.is_tracked[row]);
            let (own, added) = (kept * self.heights[row], other.heights[row]);
            let share = 1.0 - own.abs() / (own.abs() + added.abs()).max(f64::MIN_POSITIVE);
            whole.ppm[row] += share * (other.ppm[row] - self.ppm[row]);
            (whole.heights[row], whole.is_tracked[row]) = (own + added, true);
            whole.is_guess[row] = false;
            whole.widths[row] += share * (other.widths[row] - self.widths[row]);
            whole.areas[row] = kept * self.areas[row] + other.areas[row];
        }
        if other.snr > self.snr {
            (whole.snr, whole.quality) = (other.snr, other.quality);
        }
        whole
    }

    /// The positions at which the line was seen.
    pub fn tracked_ppm(&self) -> impl Iterator<Item = f64> {
        let points = self.ppm.iter().zip(&self.is_tracked);
        points.filter_map(|(&ppm, &is_tracked)| is_tracked.then_some(ppm))
    }

    /// The rows in which the line is really there. Once it has all but vanished, its fit follows whatever is left.
    fn prominent_rows(&self) -> Vec<usize> {
        let mut rows = Vec::from_iter((0..self.ppm.len()).filter(|&row| self.is_tracked[row]));
        let size = |row: &usize| self.heights[*row].abs();
        let mut sizes = Vec::from_iter(rows.iter().map(size));
        sizes.sort_by(|a, b| b.total_cmp(a));
        // The second tallest, so that one spike does not decide.
        let tall = sizes.get(1).or(sizes.first()).copied().unwrap_or(0.0);
        rows.retain(|row| size(row) >= PROMINENT * tall);
        rows
    }

    /// Its positions while it is prominent.
    pub fn prominent_ppm(&self) -> Vec<f64> {
        Vec::from_iter(self.prominent_rows().into_iter().map(|row| self.ppm[row]))
    }

    pub fn position(&self) -> f64 {
        median(&mut self.prominent_ppm())
    }

    /// The median distance from `path`, which is ppm by time.
    pub fn distance_from(&self, path: &[f64]) -> f64 {
        let gaps = self.ppm.iter().zip(path).map(|(a, b)| (a - b).abs());
        median(&mut gaps.collect::<Vec<_>>())
    }
}

#[derive(Clone, Debug)]
pub struct Tracking {
    /// By ascending position.
    pub ridges: Vec<Ridge>,
    /// In ppm; `None` if no peak stands out from the noise.
    pub line_width: Option<f64>,
    /// A standard deviation, in the units of the intensities.
    pub noise: f64,
    /// The spectra show no noise, so `noise` is an assumed share of the tallest point.
    pub is_noise_assumed: bool,
    /// Neighbouring spectra share noise, as after a moving average, so `noise` is too low.
    pub is_noise_shared: bool,
    /// Most lines point downwards.
    pub is_inverted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Error {
    TooFewSpectra {
        found: usize,
        needed: usize,
    },
    TooFewColumns {
        found: usize,
    },
    /// No spectrum varies along ppm.
    Flat,
    /// Sums of the intensities could overflow.
    TooLarge,
    /// The given line width is under one column, or over a quarter of the axis.
    LineWidth {
        least: f64,
        most: f64,
    },
}

pub fn track(stack: Stack, settings: &Settings) -> Result<Tracking, Error> {
    check(stack, settings)?;
    let noise = noise::Noise::of(stack.intensities);
    let is_inverted = phase::is_inverted(stack.intensities, &noise);
    let negated = is_inverted.then(|| -&stack.intensities);
    let upright = Stack {
        intensities: negated
            .as_ref()
            .map_or(stack.intensities.view(), |each| each.view()),
        ppm: stack.ppm,
        times: stack.times,
    };
    let step = stack.ppm_per_column();
    let given_width = settings.line_width.map(|width| width / step);
    let width = given_width.or_else(|| width::line_width(upright.intensities, noise.deviation));
    let mut ridges = width.map_or(Vec::new(), |width| follow(upright, width, &noise, settings));
    if is_inverted {
        ridges = ridges.into_iter().map(Ridge::flipped).collect();
    }
    let line_width = width.map(|width| width * step);
    quality::grade(&mut ridges, 1.5 * line_width.unwrap_or(0.0));
    Ok(Tracking {
        ridges,
        line_width,
        noise: noise.deviation,
        is_noise_assumed: noise.is_assumed,
        is_noise_shared: noise.is_shared,
        is_inverted,
    })
}

/// The ridges of spectra in which most lines point upwards. `width` is in columns.
fn follow(stack: Stack, width: f64, noise: &noise::Noise, settings: &Settings) -> Vec<Ridge> {
    let peaks = detect::peaks(stack, &clock(stack.times), width, noise, settings.curvature);
    let [upward, downward] = peaks.map(|peaks| {
        let linked = link::link(&peaks, width);
        mend::join(select(linked, stack.times.len(), width, settings), width)
    });
    let measure = |stack: Stack, tracks: &[(Track, f64)]| {
        let gauge = height::Gauge::new(stack.intensities, width, settings.subtract_baseline);
        fill::complete(stack, tracks, &gauge, settings.fill)
    };
    let mut ridges = measure(stack, &upward);
    if !downward.is_empty() {
        let negated = -&stack.intensities;
        let stack = Stack {
            intensities: negated.view(),
            ppm: stack.ppm,
            times: stack.times,
        };
        ridges.extend(measure(stack, &downward).into_iter().map(Ridge::flipped));
    }
    ridges
}

fn check(stack: Stack, settings: &Settings) -> Result<(), Error> {
    let (found, columns) = stack.intensities.dim();
    let needed = settings.min_points.max(MIN_SPECTRA);
    if found < needed {
        return Err(Error::TooFewSpectra { found, needed });
    }
    if columns < MIN_COLUMNS {
        return Err(Error::TooFewColumns { found: columns });
    }
    let mut spectra = stack.intensities.outer_iter();
    if spectra.all(|spectrum| spectrum.iter().all(|&value| value == spectrum[0])) {
        return Err(Error::Flat);
    }
    if stack.intensities.iter().any(|value| value.abs() > 1e290) {
        return Err(Error::TooLarge);
    }
    let least = stack.ppm_per_column();
    let most = least * columns as f64 / 4.0;
    match settings.line_width {
        Some(width) if !(least..=most).contains(&width) => Err(Error::LineWidth { least, most }),
        _ => Ok(()),
    }
}

/// The times in units of their median step, so that a pause in acquisition is not read as a jump.
fn clock(times: &[f64]) -> Vec<f64> {
    let mut steps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let step = median(&mut steps);
    times.iter().map(|time| (time - times[0]) / step).collect()
}

/// The tracks that are long and strong enough, grown at their ends, each with its strength.
fn select(linked: Vec<Track>, rows: usize, width: f64, settings: &Settings) -> Vec<(Track, f64)> {
    let is_long = |track: &Track| track.len() >= settings.min_points;
    let (mut tracks, mut scraps): (Vec<_>, Vec<_>) = linked.into_iter().partition(is_long);
    tracks.retain(|track| strength(track) >= settings.min_snr);
    let mut strengths: Vec<f64> = tracks.iter().map(|track| strength(track)).collect();
    mend::grow(&mut tracks, &mut scraps, rows, width);

    // A substrate that is gone after a few spectra is short only because the series starts there.
    for scrap in scraps {
        let (first, last) = (scrap[0], scrap[scrap.len() - 1]);
        let is_cut_off = first.row == 0 || last.row + 1 == rows;
        let is_at_rest = (last.column - first.column).abs() < width;
        let is_half_long = scrap.len() >= settings.min_points.div_ceil(2).max(2);
        if is_cut_off && is_at_rest && is_half_long && strength(&scrap) >= 3.0 * settings.min_snr {
            strengths.push(strength(&scrap));
            tracks.push(scrap);
        }
    }
    tracks.into_iter().zip(strengths).collect()
}

fn strength(track: &[detect::Peak]) -> f64 {
    let mut ratios: Vec<f64> = track.iter().map(|peak| peak.snr).collect();
    quantile(&mut ratios, 0.75)
}

#[cfg(test)]
mod tests;
