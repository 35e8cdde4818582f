//! Finds and measures broad, smooth peaks in the spectra themselves, without a model of their shape.

use ndarray::{Array2, Axis};

use crate::extract::ridges::detect::Peak;
use crate::extract::ridges::link::{Track, link};
use crate::extract::ridges::noise::scatter;
use crate::extract::ridges::numbers::{at_index, interpolate, median, quantile};
use crate::extract::ridges::width::{Summit, prominent_peaks};
use crate::extract::ridges::{Quality, Ridge, Settings, Stack, Tracking, clock, select, strength};

/// In line widths. What is broader still is baseline.
const WIDTHS: std::ops::Range<f64> = 1.7..16.0;
/// A peak with summits of this share of its height is a multiplet.
const RIPPLE: f64 = 0.1;

/// The upright spectra as means over half a line width, in units of the noise.
pub struct Coarse {
    pub means: Array2<f64>,
    pub ppm: Vec<f64>,
    /// By row, those that stand out from the noise.
    summits: Vec<Vec<Summit>>,
    /// Whether each block lies in an erased range or beside a missing one.
    pub is_cut: Vec<bool>,
    /// The line width in blocks, and a block in ppm.
    pub width: f64,
    pub step: f64,
    /// Negative if most lines point downwards.
    pub unit: f64,
}

impl Coarse {
    pub fn new(stack: Stack, tracking: &Tracking, line_width: f64) -> Self {
        let per_column = stack.ppm_per_column();
        let length = ((line_width / per_column / 2.0) as usize).max(1);
        let unit = if tracking.is_inverted {
            -tracking.noise
        } else {
            tracking.noise
        };
        let blocks = stack.intensities.axis_chunks_iter(Axis(1), length);
        let mut means = Array2::zeros((stack.times.len(), blocks.len()));
        let mut is_cut = Vec::new();
        for (block, mut column) in blocks.zip(means.columns_mut()) {
            column.assign(&(block.sum_axis(Axis(1)) / block.ncols() as f64 / unit));
            is_cut.push(column.iter().all(|&mean| mean == 0.0));
        }
        for seam in stack.seams() {
            is_cut[seam / length] = true;
        }
        let centre = |block: &[f64]| (block[0] + block[block.len() - 1]) / 2.0;
        let step = length as f64 * per_column;
        let live = Vec::from_iter((0..is_cut.len()).filter(|&block| !is_cut[block]));
        let least = (6.0 * scatter(means.view(), &live, 1)).max(1.0);
        let summits = means
            .outer_iter()
            .map(|row| prominent_peaks(&row.to_vec(), least));
        Self {
            summits: summits.collect(),
            means,
            ppm: stack.ppm.chunks(length).map(centre).collect(),
            is_cut,
            width: line_width / step,
            step,
            unit,
        }
    }

    /// Their `areas` are left empty.
    pub fn humps(&self, stack: Stack, settings: &Settings) -> Vec<Ridge> {
        let peaks_in = |(row, clock): (usize, f64)| self.peaks(row, clock);
        let peaks = Vec::from_iter(clock(stack.times).into_iter().enumerate().map(peaks_in));
        let gate = 3.0 * self.width;
        let mut tracks = select(link(&peaks, gate), peaks.len(), gate, settings);
        tracks.sort_by_key(|(track, _)| std::cmp::Reverse(track.len()));
        let mut humps: Vec<Ridge> = Vec::new();
        for (track, _) in tracks {
            // A hump is measured in every row, so a second piece of it adds nothing.
            let hump = self.measure(stack.times, &track, settings.min_snr / 2.0);
            let is_same = |other: &Ridge| {
                let row = track[0].row;
                (other.ppm[row] - hump.ppm[row]).abs() < other.widths[row]
            };
            // A multiplet blurs into a hump for a few spectra only, as it fades or the shims slip.
            let seen_count = hump.tracked_ppm().count();
            let is_lasting = seen_count >= settings.min_points && 2 * track.len() >= seen_count;
            // One that sinks below its baseline has neighbours there, and cannot be measured.
            let mut heights = Vec::from_iter(hump.heights.iter().map(|height| height / self.unit));
            let is_clear = quantile(&mut heights, 0.0) > -3.0 - 0.03 * quantile(&mut heights, 1.0);
            if is_lasting && is_clear && !humps.iter().any(is_same) {
                humps.push(hump);
            }
        }
        humps
    }

    /// Whether `ridge` mostly has a summit other than that of `hump`, which is `width` ppm wide.
    pub fn has_summit(&self, ridge: &Ridge, hump: &Ridge, width: f64) -> bool {
        let has_one = |&row: &usize| {
            self.summits[row].iter().any(|summit| {
                let (ppm, reach) = (self.ppm[summit.column], self.width * self.step / 2.0);
                let is_other = summit.width * self.step < width / 2.0
                    || (ppm - hump.ppm[row]).abs() > width / 2.0;
                is_other && (ppm - ridge.ppm[row]).abs() < reach
            })
        };
        let seen = (0..ridge.ppm.len()).filter(|&row| ridge.is_tracked[row]);
        3 * seen.clone().filter(has_one).count() > seen.count()
    }

    /// The broad and smooth peaks of a row. Their `response` is their width.
    fn peaks(&self, row: usize, clock: f64) -> Vec<Peak> {
        let summits = &self.summits[row];
        let peak = |(index, summit): (usize, &Summit)| {
            let is_rival = |other: &Summit| other.prominence > RIPPLE * summit.prominence;
            let is_near =
                |other: &&Summit| (other.column as f64 - summit.centre).abs() < summit.width / 2.0;
            let later = summits[index + 1..].iter().take_while(is_near);
            let mut others = summits[..index]
                .iter()
                .rev()
                .take_while(is_near)
                .chain(later);
            let is_hump = WIDTHS.contains(&(summit.width / self.width))
                && !others.any(is_rival)
                && !self.is_cut[self.blocks(summit.centre, summit.width)].contains(&true);
            is_hump.then_some(Peak {
                row,
                clock,
                column: summit.centre,
                response: summit.width,
                snr: summit.prominence,
            })
        };
        let mut peaks: Vec<Peak> = summits.iter().enumerate().filter_map(peak).collect();
        peaks.sort_by(|left, right| left.column.total_cmp(&right.column));
        peaks
    }

    /// Those within `reach` of `centre`, or the one at the end of the axis.
    fn blocks(&self, centre: f64, reach: f64) -> std::ops::RangeInclusive<usize> {
        let block = |at: f64| (at.round() as usize).min(self.ppm.len() - 1);
        block(centre - reach)..=block(centre + reach)
    }

    /// The hump is seen where it is `least` high.
    fn measure(&self, times: &[f64], track: &Track, least: f64) -> Ridge {
        let known: Vec<f64> = track.iter().map(|peak| times[peak.row]).collect();
        let spread = |of: fn(&Peak) -> f64| {
            let values: Vec<f64> = track.iter().map(of).collect();
            Vec::from_iter(times.iter().map(|&time| interpolate(&known, &values, time)))
        };
        let (centres, widths) = (spread(|peak| peak.column), spread(|peak| peak.response));
        let width = median(&mut widths.clone());
        let height = |(row, &centre): (usize, &f64)| {
            let level = |offset: f64, reach: f64, share: f64| {
                let blocks = self.blocks(centre + offset * width, reach * width);
                quantile(
                    &mut Vec::from_iter(blocks.map(|at| self.means[[row, at]])),
                    share,
                )
            };
            let (top, left, right) = (
                level(0.0, 0.15, 0.5),
                level(-2.25, 0.75, 0.25),
                level(2.25, 0.75, 0.25),
            );
            // A side that is much the higher has a neighbour on it, and is not a slope of the baseline.
            let low = left.min(right);
            top - low - ((left - right).abs() / 2.0).min(0.25 * (top - low).max(0.0))
        };
        let heights: Vec<f64> = centres.iter().enumerate().map(height).collect();
        Ridge {
            ppm: centres.iter().map(|&at| at_index(&self.ppm, at)).collect(),
            is_tracked: heights.iter().map(|&height| height >= least).collect(),
            is_guess: vec![false; heights.len()],
            heights: heights.iter().map(|height| height * self.unit).collect(),
            widths: widths.iter().map(|width| width * self.step).collect(),
            areas: Vec::new(),
            is_downward: self.unit < 0.0,
            snr: strength(track),
            quality: Quality::Broad,
        }
    }
}
