//! The test of whole time courses, and the times at which it compares them.

use metaboloom_data::text::{count, listed, rounded};
use metaboloom_data::{Problem, Result, Series};
use ndarray::Array1;
use rayon::prelude::*;

use super::{Absent, Compare, Comparison};
use crate::compare::statistics::curves::{self, Groups};
use crate::numerics::moments::mean;
use crate::numerics::prepare::{below_detection, filled};
use crate::numerics::regrid::{grid_within, interpolate};
use crate::random::stream;
use crate::study::groups::{experiment_of, subjects};

impl Compare {
    pub(super) fn compare_curves(
        &self,
        series: &Series,
        groups: [&[usize]; 2],
        seed: u64,
        warnings: &mut Vec<Problem>,
    ) -> Result<Vec<Comparison>> {
        let courses = Courses::new(groups, series)?;
        warnings.extend(courses.uneven_ends(series));
        let whole = courses.curves(&vec![0.0; series.samples().len()]);
        // Groups of one size can be swapped whole, which gives the same distance.
        let mirrors = if whole.cases.len() == whole.controls.len() {
            2.0
        } else {
            1.0
        };
        let least = mirrors / whole.labellings();
        if least > 0.05 {
            let cause = format!(
                "with so few time courses no p-value can fall below {}",
                rounded(least)
            );
            warnings.push(Problem::new(cause, "rank the features by `statistic`; four courses in each group, or six pairs, can reach 0.05"));
        }
        let weights = curves::weights(&courses.grid);
        let compare = |(feature, name): (usize, &String)| {
            let row = series.row(feature);
            let sizes = groups.map(|samples| {
                let found = Vec::from_iter(samples.iter().copied().filter(|&at| !row[at].is_nan()));
                subjects([&found, &[]], series).len()
            });
            let (mut curves, mut imputed_at) = (courses.curves(row), f64::NAN);
            // A pair counts only where it is whole, so its sides are looked at apart.
            let is_one_sided = |time: usize| {
                let [case, control] = [0, 1].map(|side| courses.count_at(row, side, time));
                matches!((case, control), (0, 2..) | (2.., 0)) && !whole.sizes_at(time).contains(&0)
            };
            let has_gaps = groups.into_iter().flatten().any(|&at| row[at].is_nan());
            if self.absent == Absent::Undetected && has_gaps && (0..weights.len()).any(is_one_sided)
            {
                imputed_at = below_detection(row, series.log_base);
                curves = courses.curves(&filled(row, imputed_at));
            }
            Comparison {
                outcome: curves.test(&weights, self.permutations, &mut stream(seed, name)),
                means: curves.means(&weights),
                sizes,
                imputed_at,
            }
        };
        Ok(series
            .features()
            .names()
            .par_iter()
            .enumerate()
            .map(compare)
            .collect())
    }
}

/// The picked samples of one experiment.
struct Course {
    samples: Vec<usize>,
    times: Vec<f64>,
}

impl Course {
    fn start(&self) -> f64 {
        self.times[0]
    }

    fn end(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    /// Whether it has values both up to `time` and from then on.
    fn covers(&self, row: &[f64], time: f64) -> bool {
        let known = self
            .samples
            .iter()
            .zip(&self.times)
            .filter(|(sample, _)| !row[**sample].is_nan());
        known.clone().any(|(_, &own)| own <= time) && known.clone().any(|(_, &own)| own >= time)
    }
}

/// The time courses of each subject on each side.
struct Courses {
    subjects: Vec<[Vec<Course>; 2]>,
    /// Over the span that at least half the courses of each side cover.
    grid: Vec<f64>,
}

impl Courses {
    fn new(groups: [&[usize]; 2], series: &Series) -> Result<Self> {
        let times = series.times()?;
        let courses = |samples: Vec<usize>| {
            let runs = samples
                .chunk_by(|&left, right| experiment_of(series, left).samples.contains(right));
            Vec::from_iter(runs.map(|samples| Course {
                samples: samples.to_vec(),
                times: samples.iter().map(|&sample| times[sample]).collect(),
            }))
        };
        let subjects = subjects(groups, series).into_values();
        let mut courses = Self {
            subjects: subjects.map(|sides| sides.map(courses)).collect(),
            grid: Vec::new(),
        };
        courses.grid = courses.typical_grid();
        if courses.grid.len() < 2 {
            return Err(Problem::new(
                "the time courses of `case` and `control` share no span of time",
                "for `test: curve`, pick whole experiments and no single `time`; replicates need a `subject` to make courses",
            ));
        }
        Ok(courses)
    }

    fn side(&self, side: usize) -> impl Iterator<Item = &Course> + Clone {
        self.subjects.iter().flat_map(move |sides| &sides[side])
    }

    fn all(&self) -> impl Iterator<Item = &Course> + Clone {
        self.side(0).chain(self.side(1))
    }

    fn typical_grid(&self) -> Vec<f64> {
        let reached_by_half = |reach: fn(&Course) -> f64| {
            let [case, control] = [0, 1].map(|side| {
                let mut reaches = Vec::from_iter(self.side(side).map(reach));
                reaches.sort_by(f64::total_cmp);
                reaches[reaches.len() / 2]
            });
            case.min(control)
        };
        let (start, end) = (
            -reached_by_half(|course| -course.start()),
            reached_by_half(Course::end),
        );
        let times = Vec::from_iter(self.all().map(|course| course.times.as_slice()));
        let grid = grid_within(&times, start, end);
        let ([first, second, ..], [.., previous, last]) = (grid.as_slice(), grid.as_slice()) else {
            return grid;
        };
        // Sampling is never punctual, so a course that falls short by under half a step moves that end of the span.
        let starts = self
            .all()
            .map(Course::start)
            .filter(|&own| own < first.midpoint(*second));
        let ends = self
            .all()
            .map(Course::end)
            .filter(|&own| own > previous.midpoint(*last));
        grid_within(
            &times,
            starts.fold(start, f64::max),
            ends.fold(end, f64::min),
        )
    }

    /// Warns of courses that stop short of the span, and of times that lie well beyond it.
    fn uneven_ends(&self, series: &Series) -> Vec<Problem> {
        let (grid, last) = (&self.grid, self.grid.len() - 1);
        let span = format!("from {} to {}", rounded(grid[0]), rounded(grid[last]));
        let names = |courses: &[&Course]| {
            listed(
                courses
                    .iter()
                    .map(|course| &experiment_of(series, course.samples[0]).name),
            )
        };
        let is_short = |course: &&Course| course.start() > grid[0] || course.end() < grid[last];
        let near =
            grid[0] - (grid[1] - grid[0]) / 2.0..=grid[last] + (grid[last] - grid[last - 1]) / 2.0;
        let beyond = |course: &Course| {
            course
                .times
                .iter()
                .filter(|time| !near.contains(time))
                .count()
        };
        let mut warnings = Vec::new();
        if let short @ [_, ..] = Vec::from_iter(self.all().filter(is_short)).as_slice() {
            warnings.push(Problem::new(
                format!("the curves are compared {span}, but these count only while they were measured: {}", names(short)),
                "check that the treatment is not what cut them short; if it is, pick the `time` that all reached",
            ));
        }
        if let long @ [_, ..] =
            Vec::from_iter(self.all().filter(|course| beyond(course) > 0)).as_slice()
        {
            warnings.push(Problem::note(
                format!(
                    "only the times {span} were measured in half of each group, which leaves out {} of {}",
                    count(long.iter().map(|course| beyond(course)).sum(), "sample"),
                    names(long)
                ),
                "to compare a longer span, `drop` the short experiments in a `transform` step",
            ));
        }
        warnings
    }

    /// How many courses of one side have a feature at one time of the grid.
    fn count_at(&self, row: &[f64], side: usize, time: usize) -> usize {
        self.side(side)
            .filter(|course| course.covers(row, self.grid[time]))
            .count()
    }

    /// Of one feature. A subject's curves on one side are averaged.
    fn curves(&self, row: &[f64]) -> Groups {
        let on_grid = |course: &Course| {
            let values = Vec::from_iter(course.samples.iter().map(|&sample| row[sample]));
            interpolate(&course.times, &values, &self.grid)
        };
        let averaged = |courses: &Vec<Course>| {
            let curves = Vec::from_iter(courses.iter().map(on_grid));
            let level = |time: usize| mean(curves.iter().map(|curve| curve[time]));
            Some(Array1::from_shape_fn(self.grid.len(), level))
                .filter(|curve| curve.iter().any(|value| !value.is_nan()))
        };
        let mut groups = Groups::default();
        for sides in &self.subjects {
            match sides.each_ref().map(averaged) {
                [Some(mut case), Some(mut control)] => {
                    // Half a pair would bring in the subject's own level.
                    for (case, control) in case.iter_mut().zip(&mut control) {
                        if case.is_nan() || control.is_nan() {
                            (*case, *control) = (f64::NAN, f64::NAN);
                        }
                    }
                    groups.pairs.push([case, control]);
                }
                [case, control] => {
                    groups.cases.extend(case);
                    groups.controls.extend(control);
                }
            }
        }
        groups
    }
}
