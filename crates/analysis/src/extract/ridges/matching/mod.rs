//! Decides which ridges of different experiments are the same line, and so form one feature.
//!
//! Every two experiments are paired off by optimal assignment on position, drift and, as a lesser
//! witness, time course. These pairs are then merged into features, closest first. No experiment is
//! the template for the others, so their order does not matter, and a line that only some have is kept.

mod offset;
mod published;

use rayon::prelude::*;

use super::Ridge;
use super::numbers::{interpolate, median};
use crate::extract::ridges::assignment::{Options, assign};
pub use published::match_as_published;

/// The published tolerance in ppm: about the spacing of a 1H multiplet at 600 MHz.
pub const PUBLISHED_TOLERANCE: f64 = 0.01;
/// Ridges are compared in this many equal parts of their experiments.
const STAGES: usize = 12;

/// The ridges of one experiment.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub times: &'a [f64],
    pub ridges: &'a [Ridge],
    /// In ppm.
    pub line_width: f64,
}

impl Run<'_> {
    /// How far through the experiment each of its times is, from 0 to 1.
    fn progress(&self) -> Vec<f64> {
        let times = self.times;
        let share = |time: &f64| (time - times[0]) / (times[times.len() - 1] - times[0]);
        times.iter().map(share).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Member {
    pub run: usize,
    pub ridge: usize,
}

#[derive(Clone, Debug)]
pub struct Feature {
    pub ppm: f64,
    /// By ascending run, at most one from each.
    pub members: Vec<Member>,
}

#[derive(Clone, Debug)]
pub struct Matching {
    /// By ascending ppm. Every ridge is in exactly one.
    pub features: Vec<Feature>,
    /// By run: how far its ppm axis lies above that of the features.
    pub offsets: Vec<f64>,
}

impl Matching {
    /// Where a feature is expected at the `times` of a run, going by the runs that have it.
    pub fn path(&self, runs: &[Run], feature: &Feature, run: usize) -> Vec<f64> {
        let progress = runs[run].progress();
        let mut positions = vec![Vec::new(); progress.len()];
        for member in &feature.members {
            let (known, ridge) = (runs[member.run].progress(), ridge_of(runs, *member));
            let shift = self.offsets[run] - self.offsets[member.run];
            for (positions, &share) in positions.iter_mut().zip(&progress) {
                positions.push(interpolate(&known, &ridge.ppm, share) + shift);
            }
        }
        positions.iter_mut().map(|each| median(each)).collect()
    }
}

fn ridge_of<'a>(runs: &[Run<'a>], member: Member) -> &'a Ridge {
    &runs[member.run].ridges[member.ridge]
}

/// Three quarters of the typical line width, but no less than [`PUBLISHED_TOLERANCE`], because
/// sharp lines move with pH and temperature by more than their width.
pub fn default_tolerance(runs: &[Run]) -> f64 {
    let with_ridges = runs.iter().filter(|run| !run.ridges.is_empty());
    let mut widths: Vec<f64> = with_ridges.map(|run| run.line_width).collect();
    PUBLISHED_TOLERANCE.max(0.75 * median(&mut widths))
}

/// Matches ridges that lie within about `tolerance` ppm, once the runs' axes have been aligned.
pub fn match_optimally(runs: &[Run], tolerance: f64) -> Matching {
    let offsets = offset::offsets(runs, tolerance);
    let sketch_run = |(run, &offset): (&Run, &f64)| -> Vec<Sketch> {
        let progress = run.progress();
        let sketch = |ridge| Sketch::new(ridge, &progress, offset);
        run.ridges.iter().map(sketch).collect()
    };
    let sketches: Vec<Vec<Sketch>> = runs.iter().zip(&offsets).map(sketch_run).collect();
    let sketch = |member: Member| &sketches[member.run][member.ridge];

    let mut links: Vec<(f64, Member, Member)> = run_pairs(runs.len())
        .into_par_iter()
        .flat_map_iter(|(left, right)| pair_off(&sketches, left, right, tolerance))
        .collect();
    let place = |link: &(f64, Member, Member)| sketch(link.1).position + sketch(link.2).position;
    links.sort_by(|a, b| a.0.total_cmp(&b.0).then(place(a).total_cmp(&place(b))));

    let mut groups: Vec<Vec<Member>> = Vec::new();
    let mut group_of: Vec<Vec<usize>> = vec![Vec::new(); runs.len()];
    for (run, given) in runs.iter().enumerate() {
        for ridge in 0..given.ridges.len() {
            group_of[run].push(groups.len());
            groups.push(vec![Member { run, ridge }]);
        }
    }
    for (_, left, right) in links {
        let [kept, merged] = [left, right].map(|member| group_of[member.run][member.ridge]);
        let pairs = || {
            let lefts = groups[kept].iter();
            lefts.flat_map(|&left| groups[merged].iter().map(move |&right| (left, right)))
        };
        if kept == merged || pairs().any(|(left, right)| left.run == right.run) {
            continue;
        }
        // Judged on the mean, a chain of near neighbours cannot join lines that are far apart.
        let excess = |(left, right)| sketch(left).cost(sketch(right), tolerance) - 1.0;
        if pairs().map(excess).sum::<f64>() < 0.0 {
            for member in std::mem::take(&mut groups[merged]) {
                group_of[member.run][member.ridge] = kept;
                groups[kept].push(member);
            }
        }
    }

    let feature = |mut members: Vec<Member>| {
        members.sort();
        let mut positions: Vec<f64> = members.iter().map(|&m| sketch(m).position).collect();
        let ppm = median(&mut positions);
        Feature { ppm, members }
    };
    groups.retain(|members| !members.is_empty());
    let mut features: Vec<Feature> = groups.into_iter().map(feature).collect();
    features.sort_by(|left, right| left.ppm.total_cmp(&right.ppm));
    Matching { features, offsets }
}

fn run_pairs(run_count: usize) -> Vec<(usize, usize)> {
    let with_earlier = |right: usize| (0..right).map(move |left| (left, right));
    (0..run_count).flat_map(with_earlier).collect()
}

/// The cheapest pairing of the ridges of two runs, each pair with its cost.
fn pair_off(
    sketches: &[Vec<Sketch>],
    left_run: usize,
    right_run: usize,
    tolerance: f64,
) -> Vec<(f64, Member, Member)> {
    let (lefts, rights) = (&sketches[left_run], &sketches[right_run]);
    let options = |left: &Sketch| -> Options {
        let near = rights.iter().enumerate().filter(|(_, right)| {
            (left.position - right.position).abs() < 2.0 * (tolerance + left.drift + right.drift)
        });
        let priced = near.map(|(index, right)| (index, left.cost(right, tolerance)));
        priced.filter(|option| option.1 < 1.0).collect()
    };
    let options: Vec<Options> = lefts.iter().map(options).collect();
    let link = |(left, right): (usize, Option<usize>)| {
        let member = |run, ridge| Member { run, ridge };
        let cost = lefts[left].cost(&rights[right?], tolerance);
        Some((cost, member(left_run, left), member(right_run, right?)))
    };
    let choices = assign(&options, rights.len(), 1.0);
    choices.into_iter().enumerate().filter_map(link).collect()
}

/// A ridge reduced to [`STAGES`] points, so that runs of any length can be compared.
struct Sketch {
    position: f64,
    /// The range of `ppm`.
    drift: f64,
    ppm: [f64; STAGES],
    /// Relative to the tallest.
    heights: [f64; STAGES],
    is_tracked: [bool; STAGES],
}

impl Sketch {
    fn new(ridge: &Ridge, progress: &[f64], offset: f64) -> Self {
        let by_stage = |values: &[f64]| -> [f64; STAGES] {
            const SAMPLES: usize = 8;
            std::array::from_fn(|stage| {
                let shares = (0..SAMPLES).map(|sample| {
                    ((stage * SAMPLES + sample) as f64 + 0.5) / (STAGES * SAMPLES) as f64
                });
                let samples = shares.map(|share| interpolate(progress, values, share));
                samples.sum::<f64>() / SAMPLES as f64
            })
        };
        let largest = |values: [f64; STAGES]| values.into_iter().fold(f64::MIN, f64::max);
        let ppm = by_stage(&ridge.ppm).map(|ppm| ppm - offset);
        let heights = by_stage(&ridge.heights).map(|height| (ridge.sign() * height).max(0.0));
        let tallest = largest(heights).max(f64::MIN_POSITIVE);
        let seen: Vec<f64> = ridge.is_tracked.iter().map(|&is| f64::from(is)).collect();
        Self {
            position: ridge.position() - offset,
            drift: largest(ppm) + largest(ppm.map(|ppm| -ppm)),
            ppm,
            heights: heights.map(|height| height / tallest),
            is_tracked: by_stage(&seen).map(|share| share >= 0.5),
        }
    }

    /// Below 1 for ridges that may be one line.
    fn cost(&self, other: &Self, tolerance: f64) -> f64 {
        let is_shared = |stage: usize| self.is_tracked[stage] && other.is_tracked[stage];
        let any_shared = (0..STAGES).any(is_shared);
        let stages = (0..STAGES).filter(|&stage| is_shared(stage) || !any_shared);
        let gaps = stages.map(|stage| (self.ppm[stage] - other.ppm[stage]).powi(2));
        let first_gap = gaps.clone().next().unwrap_or(0.0);
        let mean_gap = gaps.clone().sum::<f64>() / gaps.count() as f64;
        // Cultures start alike and then drift apart, each with its own pH. So a drifting line is
        // given much room later on, but little at the start.
        let early_room = tolerance + 0.25 * self.drift.min(other.drift);
        let room = tolerance + self.drift.max(other.drift);
        let place = (first_gap / early_room.powi(2) + mean_gap / room.powi(2)) / 2.0;

        // A line may well rise in one condition and fall in another, so time courses alone never
        // part two ridges. Opposite ones only have to lie closer, within a third of the tolerance.
        let differences = self.heights.iter().zip(&other.heights);
        let course = differences.map(|(a, b)| (a - b).powi(2)).sum::<f64>() / STAGES as f64;
        place + (2.0 * course).min(8.0 / 9.0)
    }
}

#[cfg(test)]
mod tests;
