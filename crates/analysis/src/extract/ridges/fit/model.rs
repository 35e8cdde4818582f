//! The lines of a series, the terms that they share, and what they leave of the spectra.

use ndarray::Array2;

use super::WIDTH;
use super::band::{NEIGHBOURHOOD, refit};
use super::grid::Grid;
use super::line::{Line, Timeline};
use super::shape::{BAND, CENTRE, Profile, Shape, add_scaled, dot};
use crate::extract::ridges::noise::scatter;
use crate::extract::ridges::numbers::{interpolate, median, quantile};
use crate::numerics::simd::widened;

/// A line as the tracker saw it.
pub struct Seed {
    /// By row, its position if it was seen.
    pub track: Vec<Option<f64>>,
    pub sign: f64,
}

pub struct Model<'a> {
    pub grid: &'a Grid,
    pub timeline: Timeline,
    pub lines: Vec<Line>,
    pub shape: Shape,
    /// By row, added to every position: the wobble of the referencing.
    pub shifts: Vec<f64>,
    /// By row, added to every log width: the state of the shims.
    pub broadenings: Vec<f64>,
    /// By row, the grid less the lines.
    pub residuals: Vec<Vec<f64>>,
    /// The typical line at the centre of a band, scaled to unit norm.
    pub line_filter: Profile,
    /// Of the noise in one sample.
    pub sample_variance: f64,
    /// Of the noise under `line_filter`. As the unit of costs, it allows for correlated samples.
    pub line_variance: f64,
}

impl<'a> Model<'a> {
    /// A line of no height for each of `seeds`.
    pub fn new(grid: &'a Grid, times: &[f64], seeds: &[Seed]) -> Self {
        let timeline = Timeline::new(times);
        let seen = |track: &[Option<f64>]| track.iter().flatten().copied().collect::<Vec<_>>();
        let resting_place = |Seed { track, .. }: &Seed| {
            let mut positions = seen(track);
            let range = quantile(&mut positions, 0.97) - quantile(&mut positions, 0.03);
            (range <= 1.5 * WIDTH).then(|| median(&mut positions))
        };
        let places: Vec<Option<f64>> = seeds.iter().map(resting_place).collect();
        let shift = |row: usize| {
            let pairs = seeds.iter().zip(&places);
            let offsets = pairs.filter_map(|(seed, &place)| Some(seed.track[row]? - place?));
            let shift = median(&mut offsets.collect::<Vec<_>>());
            if shift.is_nan() { 0.0 } else { shift }
        };
        let shifts: Vec<f64> = (0..times.len()).map(shift).collect();
        let line = |(Seed { track, sign }, place): (&Seed, &Option<f64>)| {
            let point = |row: usize| Some((timeline.clock[row], track[row]? - shifts[row]));
            let (clock, mut path): (Vec<_>, Vec<_>) = (0..times.len()).filter_map(point).unzip();
            if path.is_empty() {
                return None;
            }
            let at = |&time: &f64| interpolate(&clock, &path, time);
            let mut line = match place {
                None => Line::moving(timeline.clock.iter().map(at).collect()),
                Some(_) => Line::resting(median(&mut path), &timeline),
            };
            (line.is_tracked, line.sign) = (true, *sign);
            Some(line)
        };
        let shape = Shape::new(0.0, 0.0);
        let typical = shape.profile(CENTRE as f64, 0.0);
        let norm = dot(&typical, &typical).sqrt();
        let mut model = Self {
            grid,
            lines: seeds.iter().zip(&places).filter_map(line).collect(),
            timeline,
            shape,
            shifts,
            broadenings: vec![0.0; times.len()],
            residuals: grid.spectra.clone(),
            line_filter: typical.map(|value| value / norm),
            sample_variance: grid.least_variance,
            line_variance: grid.least_variance,
        };
        model.measure_noise();
        model
    }

    pub fn row_count(&self) -> usize {
        self.shifts.len()
    }

    /// The first sample of the band around `position`, as a path has it, in `row`.
    pub fn band_start(&self, row: usize, position: f64) -> usize {
        let centre = (position + self.shifts[row] + 0.5) as usize;
        let start = centre.saturating_sub(CENTRE);
        start.min(self.grid.sample_count() - BAND)
    }

    /// Where `line` is in the band from `start`, and its log width, in `row`.
    pub fn placement(&self, line: &Line, row: usize, start: usize) -> (f64, f64) {
        (
            line.path[row] + self.shifts[row] - start as f64,
            line.log_widths[row] + self.broadenings[row],
        )
    }

    #[inline(always)]
    pub fn profile(&self, line: &Line, row: usize, start: usize) -> Profile {
        let (position, log_width) = self.placement(line, row, start);
        let mut profile = self.shape.profile(position, log_width);
        if line.sign < 0.0 {
            profile.iter_mut().for_each(|value| *value = -*value);
        }
        profile
    }

    pub fn residual_at(&self, row: usize, start: usize) -> Profile {
        *band_of(&self.residuals[row], start)
    }

    /// By row, the residual in the band around `path`.
    pub fn residual_along(&self, path: &[f64]) -> Vec<Profile> {
        let band =
            |(row, &position): (usize, &f64)| self.residual_at(row, self.band_start(row, position));
        path.iter().enumerate().map(band).collect()
    }

    /// The standard error of the height of a line that stands alone.
    pub fn height_error(&self, log_width: f64) -> f64 {
        let profile = self.shape.profile(CENTRE as f64, log_width);
        (self.line_variance / dot(&profile, &profile)).sqrt()
    }

    /// The ascending indices of the lines that come near `path` in any row.
    pub fn neighbours(&self, path: &[f64]) -> Vec<usize> {
        let least = path.iter().copied().fold(f64::INFINITY, f64::min) - NEIGHBOURHOOD;
        let most = path.iter().copied().fold(f64::NEG_INFINITY, f64::max) + NEIGHBOURHOOD;
        let is_near = |&index: &usize| {
            let line = &self.lines[index];
            let may_be_near = line.span.1 > least && line.span.0 < most;
            may_be_near && line.distances(path).any(|apart| apart < NEIGHBOURHOOD)
        };
        (0..self.lines.len()).filter(is_near).collect()
    }

    pub fn copies(&self, indices: &[usize]) -> Vec<Line> {
        let copy = |&index: &usize| self.lines[index].clone();
        indices.iter().map(copy).collect()
    }

    /// Puts `new` in place of the lines at the ascending indices `old`. Other indices change.
    pub fn replace(&mut self, old: &[usize], new: Vec<Line>) {
        for &index in old.iter().rev() {
            let line = self.lines.swap_remove(index);
            self.add_to_residuals(1.0, &line);
        }
        for line in new {
            self.add_to_residuals(-1.0, &line);
            self.lines.push(line);
        }
    }

    fn add_to_residuals(&mut self, sign: f64, line: &Line) {
        widened!({
            for (row, &height) in line.heights.iter().enumerate() {
                let start = self.band_start(row, line.path[row]);
                let profile = self.profile(line, row, start);
                add_scaled(&mut self.residuals[row][start..], sign * height, &profile);
            }
        })
    }

    /// Must follow a change of the shared terms.
    pub fn recompute(&mut self) {
        self.residuals.clone_from(&self.grid.spectra);
        let lines = std::mem::take(&mut self.lines);
        self.replace(&[], lines);
        self.measure_noise();
    }

    fn measure_noise(&mut self) {
        let stride = (self.grid.usable.len() * self.row_count() / 50_000).max(1);
        let samples: Vec<usize> = self.grid.usable.iter().step_by(stride).copied().collect();
        let all: Vec<usize> = (0..samples.len()).collect();
        let variance = |measure: &dyn Fn(&[f64], usize) -> f64| {
            let value =
                |(row, index): (usize, usize)| measure(&self.residuals[row], samples[index]);
            let values = Array2::from_shape_fn((self.row_count(), samples.len()), value);
            let deviation = scatter(values.view(), &all, 1);
            deviation.powi(2).max(self.grid.least_variance)
        };
        (self.sample_variance, self.line_variance) = (
            variance(&|residual, sample| residual[sample]),
            variance(&|residual, sample| self.response(residual, sample)),
        );
    }

    /// Of the line filter at a usable `sample`.
    pub fn response(&self, spectrum: &[f64], sample: usize) -> f64 {
        widened!(dot(band_of(spectrum, sample - CENTRE), &self.line_filter))
    }

    /// Refits the band around each line, tallest first, in at most `iterations` steps.
    pub fn sweep(&mut self, iterations: usize) {
        self.sweep_within((f64::NEG_INFINITY, f64::INFINITY), iterations);
    }

    /// As [`Self::sweep`], for the lines that come within a line width of a `range` of positions.
    pub fn sweep_within(&mut self, range: (f64, f64), iterations: usize) {
        let is_within =
            |line: &&Line| line.span.1 > range.0 - WIDTH && line.span.0 < range.1 + WIDTH;
        let mut lines: Vec<Line> = self.lines.iter().filter(is_within).cloned().collect();
        let tallest = |line: &Line| line.heights.iter().copied().fold(0.0, f64::max);
        lines.sort_by(|left, right| tallest(right).total_cmp(&tallest(left)));
        let mut visited: Vec<f64> = Vec::new();
        for line in lines {
            if !line.is_moving() {
                let place = line.path.iter().sum::<f64>() / line.path.len() as f64;
                if visited.iter().any(|at| (at - place).abs() < 1.5 * WIDTH) {
                    continue;
                }
                visited.push(place);
            }
            let old = self.neighbours(&line.path);
            let fitted = refit(self, &line.path, &old, self.copies(&old), iterations);
            self.replace(&old, fitted.lines);
        }
    }

    /// The lines with most signal, most first.
    pub fn strongest(&self, count: usize) -> Vec<&Line> {
        let mut lines: Vec<(f64, &Line)> = self.lines.iter().map(|l| (l.energy(), l)).collect();
        lines.sort_by(|left, right| right.0.total_cmp(&left.0));
        lines.iter().take(count).map(|&(_, line)| line).collect()
    }
}

#[inline(always)]
fn band_of(spectrum: &[f64], start: usize) -> &Profile {
    let band = spectrum[start..].first_chunk();
    band.expect("the grid's margins hold a band")
}
