//! Adds the lines that the residual calls for, and drops those that the fit can do without.

use super::WIDTH;
use super::band::{Refit, refit};
use super::judge::{MIN_GAIN, RESOLVED, SMALL_ERROR, ShapeError, TWIN, gain};
use super::line::{Line, components};
use super::model::Model;
use super::shape::{CENTRE, add_scaled, central_power, sliding_dots};
use super::symmetric::product;
use crate::extract::ridges::numbers::{at_index, median};
use crate::numerics::simd::widened;

/// The share of its bar that a line must keep, under 1 so that it does not come and go.
const KEEP: f64 = 0.8;
/// Lines this near while both have a height may be one, unless they clear this share of the bar.
const HANDOVER: f64 = 0.7 * WIDTH;
const KEEP_PAIR: f64 = 0.3;
/// A maximum of the residual is tried from this many standard deviations.
const THRESHOLD: f64 = 4.5;
/// No line is added among this many, which bounds the work on a hump that no lines can fit.
const MAX_NEIGHBOURS: usize = 24;

pub struct Search {
    shape_error: ShapeError,
    rejected: Vec<Candidate>,
}

#[derive(Clone, Copy)]
struct Candidate {
    position: f64,
    score: f64,
    /// Two lines in place of the one that is there, and not one more beside it.
    is_split: bool,
    sign: f64,
}

impl Search {
    pub fn new(model: &Model) -> Self {
        Self {
            shape_error: ShapeError::of(model),
            rejected: Vec::new(),
        }
    }

    /// What looked like an error of shape may have been lines that have since been added.
    pub fn review_shape_error(&mut self, model: &Model) {
        let (old, new) = (self.shape_error, ShapeError::of(model));
        if new.whole < 0.7 * old.whole || new.changing < 0.7 * old.changing {
            self.rejected.clear();
        }
        self.shape_error = ShapeError {
            whole: old.whole.min(new.whole),
            changing: old.changing.min(new.changing),
        };
    }

    /// Has the candidates that failed tried again.
    pub fn forget(&mut self) {
        self.rejected.clear();
    }

    /// Whether any was added.
    pub fn add_lines(&mut self, model: &mut Model) -> bool {
        let mut candidates = residual_maxima(model);
        candidates.extend(model.lines.iter().filter_map(|line| split(model, line)));
        candidates.sort_by(|left, right| right.score.total_cmp(&left.score));
        let mut added: Vec<f64> = Vec::new();
        for candidate in candidates {
            let apart = |position: f64| (position - candidate.position).abs();
            let is_same = |other: &Candidate| {
                other.is_split == candidate.is_split && apart(other.position) < 1.0
            };
            // Beside a new line, the residual that gave the candidate is out of date.
            if added.iter().any(|&at| apart(at) < 2.5 * WIDTH) || self.rejected.iter().any(is_same)
            {
                continue;
            }
            if self.try_adding(model, candidate) {
                added.push(candidate.position);
                self.rejected
                    .retain(|old| apart(old.position) > 2.0 * WIDTH);
            } else {
                self.rejected.push(candidate);
            }
        }
        !added.is_empty()
    }

    fn try_adding(&self, model: &mut Model, candidate: Candidate) -> bool {
        let centre = vec![candidate.position; model.row_count()];
        let old = model.neighbours(&centre);
        if old.len() >= MAX_NEIGHBOURS {
            return false;
        }
        let without = refit(model, &centre, &old, model.copies(&old), 2);
        let mut lines = without.lines.clone();
        let resting = |offset: f64| {
            let mut line = Line::resting(candidate.position + offset, &model.timeline);
            line.sign = candidate.sign;
            line
        };
        if candidate.is_split {
            let Some(index) = nearest(&lines, &centre).filter(|&at| !lines[at].is_moving()) else {
                return false;
            };
            let whole = lines.remove(index);
            lines.extend([-0.2 * WIDTH, 0.2 * WIDTH].map(|offset| {
                let mut half = resting(offset);
                half.set_log_width(whole.log_width().min(0.1));
                (half.is_tracked, half.sign) = (whole.is_tracked, whole.sign);
                half
            }));
        } else {
            lines.push(resting(0.0));
        }
        let mut with = refit(model, &centre, &old, lines, 10);
        if let (true, [.., left, right]) = (candidate.is_split, &mut with.lines[..]) {
            // The stronger half is the line that was there, and the new one comes last.
            if right.energy() > left.energy() {
                std::mem::swap(left, right);
            }
            right.is_tracked = false;
        }
        let clearance = clearance(&with.lines, with.lines.len() - 1);
        let merit = match clearance < TWIN {
            true => self.twin_merit(model, &centre, &old, clearance, &without, &with),
            false => self
                .shape_error
                .merit(model, &centre, clearance, &without, &with),
        };
        let is_added = merit > 1.0;
        model.replace(&old, if is_added { with.lines } else { without.lines });
        is_added
    }

    /// Tries doing without each line, weakest first.
    pub fn drop_lines(&self, model: &mut Model) {
        let lines = model.strongest(usize::MAX).into_iter().rev();
        let paths: Vec<Vec<f64>> = lines.map(|line| line.path.clone()).collect();
        for centre in paths {
            let old = model.neighbours(&centre);
            let mut lines = model.copies(&old);
            let Some(index) = nearest(&lines, &centre) else {
                continue;
            };
            let clearance = clearance(&lines, index);
            let line = lines.remove(index);
            let is_trusted = line.is_tracked || self.shape_error.whole < 0.6 * SMALL_ERROR;
            let is_strong = line.energy() > 60.0 * MIN_GAIN * model.height_error(0.0).powi(2);
            if is_trusted && is_strong && clearance > RESOLVED {
                continue;
            }
            let heir = nearest(&lines, &line.path).filter(|_| line.is_tracked && clearance < WIDTH);
            let with = refit(model, &centre, &old, model.copies(&old), 1);
            let mut without = refit(model, &centre, &old, lines, 6);
            let merit = match line.is_tracked && clearance > RESOLVED {
                true => gain(model, &without, &with) / MIN_GAIN,
                false if clearance < TWIN => {
                    self.twin_merit(model, &centre, &old, clearance, &without, &with)
                }
                false => self
                    .shape_error
                    .merit(model, &centre, f64::INFINITY, &without, &with),
            };
            if merit < KEEP {
                if let Some(heir) = heir {
                    without.lines[heir].is_tracked = true;
                }
                model.replace(&old, without.lines);
            }
        }
    }

    /// Tries one line in place of each close pair. Whether any took their place.
    ///
    /// A line that drifts unevenly can be drawn by two that rest and hand its height over.
    pub fn merge_lines(&self, model: &mut Model) -> bool {
        let paths = Vec::from_iter(model.lines.iter().map(|line| line.path.clone()));
        let mut has_merged = false;
        for centre in paths {
            let old = model.neighbours(&centre);
            let mut lines = model.copies(&old);
            let Some(line) = nearest(&lines, &centre).map(|at| lines.remove(at)) else {
                continue;
            };
            let is_partner = |other: &Line| {
                other.sign == line.sign
                    && other.energy() >= line.energy()
                    && handover_distance(&line, other) < HANDOVER
            };
            let Some(partner) = lines.iter().position(is_partner).map(|at| lines.remove(at)) else {
                continue;
            };
            lines.push(partner.joined_with(&line));
            let centre = lines[lines.len() - 1].path.clone();
            let pair = refit(model, &centre, &old, model.copies(&old), 1);
            let single = refit(model, &centre, &old, lines, 8);
            if self
                .shape_error
                .merit(model, &centre, f64::INFINITY, &single, &pair)
                < KEEP_PAIR
            {
                model.replace(&old, single.lines);
                has_merged = true;
            }
        }
        has_merged
    }

    /// Two close lines can mimic one whose drift is not smooth, so they must beat that one too.
    fn twin_merit(
        &self,
        model: &Model,
        centre: &[f64],
        old: &[usize],
        clearance: f64,
        without: &Refit,
        with: &Refit,
    ) -> f64 {
        let over = |rival: &Refit| {
            self.shape_error
                .merit(model, centre, clearance, rival, with)
        };
        let (merit, mut lines) = (over(without), without.lines.clone());
        let Some(index) = nearest(&lines, centre).filter(|_| merit >= KEEP) else {
            return merit;
        };
        lines[index].set_free();
        merit.min(over(&refit(model, centre, old, lines, 4)))
    }
}

pub fn nearest(lines: &[Line], path: &[f64]) -> Option<usize> {
    let distances = lines.iter().map(|line| line.distances(path).sum::<f64>());
    let nearest = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
    nearest.map(|(index, _)| index)
}

/// The mean distance of two lines over the rows in which both have a height.
fn handover_distance(left: &Line, right: &Line) -> f64 {
    let shared = Vec::from_iter(
        left.heights
            .iter()
            .zip(&right.heights)
            .map(|(a, b)| a.min(*b)),
    );
    let distances = Vec::from_iter(left.distances(&right.path));
    product(&shared, &distances) / shared.iter().sum::<f64>()
}

/// The least median distance of the line at `index` from another.
fn clearance(lines: &[Line], index: usize) -> f64 {
    let others = lines[..index].iter().chain(&lines[index + 1..]);
    let apart = |other: &Line| median(&mut other.distances(&lines[index].path).collect::<Vec<_>>());
    others.map(apart).fold(f64::INFINITY, f64::min)
}

/// Where the residual looks like a resting line for some stretch of time.
fn residual_maxima(model: &Model) -> Vec<Candidate> {
    let (bells, sample_count) = (&model.timeline.bells, model.grid.sample_count());
    let mut smoothed = vec![vec![0.0; sample_count]; bells.len()];
    for (row, residual) in model.residuals.iter().enumerate() {
        let unshifted = |sample: usize| at_index(residual, sample as f64 + model.shifts[row]);
        let aligned: Vec<f64> = (0..sample_count).map(unshifted).collect();
        widened!(for (sums, bell) in smoothed.iter_mut().zip(bells) {
            add_scaled(sums, bell[row], &aligned);
        });
    }
    // A dip beside an upright line is far more often a flaw of its shape than a line of its own.
    let sign = model.grid.sign;
    let mut highest = vec![0.0_f64; sample_count];
    for sums in &smoothed {
        let responses = sliding_dots(sums, &model.line_filter);
        for (highest, response) in highest[CENTRE..].iter_mut().zip(responses) {
            *highest = highest.max(sign * response);
        }
    }
    let candidate = |&sample: &usize| Candidate {
        position: sample as f64,
        score: highest[sample] / model.line_variance.sqrt(),
        is_split: false,
        sign,
    };
    let all: Vec<Candidate> = model.grid.usable.iter().map(candidate).collect();
    let maximum = |five: &[Candidate]| {
        let is_top = five.iter().all(|other| other.score <= five[2].score);
        (is_top && five[2].score >= THRESHOLD).then_some(five[2])
    };
    all.windows(5).filter_map(maximum).collect()
}

/// Two lines that are fitted as one leave a misfit, look wide, or creep as their heights change.
fn split(model: &Model, line: &Line) -> Option<Candidate> {
    let energy = line.energy();
    if line.is_moving() || energy == 0.0 {
        return None;
    }
    let smoothed = components(&model.timeline.bells, &model.residual_along(&line.path));
    let misfit = central_power(&smoothed, WIDTH as usize + 1) / model.sample_variance;
    let creeps = line.span.1 - line.span.0 > 0.1 * WIDTH;
    let points = line.path.iter().zip(&line.heights);
    let moment: f64 = points.map(|(at, height)| at * height * height).sum();
    (misfit > 2.0 || creeps || line.log_width() > 0.2).then_some(Candidate {
        position: moment / energy,
        score: 4.0 * misfit.sqrt(),
        is_split: true,
        sign: line.sign,
    })
}
