//! The courses on one scale, averaged in a few runs of neighbouring times.
//!
//! The first runs are single samples and the later ones long, since a disturbed system tells most at its start.

use ndarray::{Array1, Array2, ArrayView1, Axis, s};

use super::courses::{Course, mean};
use super::curve::Curve;
use crate::numerics::order::median_of;

const MAX_RUNS: usize = 12;
/// What is added to a level before its logarithm is taken: so many times its noise, and a share of its mean.
const LOG_OFFSET: (f64, f64) = (3.0, 0.02);
/// In mean levels. Beyond it one wild value would decide everything.
const MAX_LEVEL: f64 = 1e3;

/// One course. Its matrices have a row per run and a column per feature, with NaN for a feature that it lacks.
pub struct Runs {
    /// In units of the mean span of a course.
    pub times: Vec<f64>,
    /// In units of each feature's mean level.
    pub levels: Array2<f64>,
    pub logs: Array2<f64>,
}

pub struct Scaled {
    pub courses: Vec<Runs>,
    /// Of each feature at one time, in units of its mean level.
    pub noise: Array1<f64>,
    /// The mean number of times in a course.
    pub times: f64,
}

impl Scaled {
    pub fn new(courses: &[Course]) -> Self {
        let count = courses[0].values.nrows();
        let of_features = |of: &dyn Fn(usize) -> f64| Array1::from_iter((0..count).map(of));
        let sizes = of_features(&|at| {
            mean(
                courses
                    .iter()
                    .flat_map(|course| course.values.row(at))
                    .map(|value| value.abs()),
            )
            .max(f64::MIN_POSITIVE)
        });
        let noise = of_features(&|at| {
            let bends = courses
                .iter()
                .flat_map(|course| bends(&course.times, course.values.row(at)));
            (1.48 * median_of(bends.filter(|bend| !bend.is_nan())) / sizes[at]).max(1e-4)
        });
        let span = mean(courses.iter().map(Course::span));
        let offsets = LOG_OFFSET.0 * &noise + LOG_OFFSET.1;
        let runs = |course: &Course| {
            let ends = run_ends(course.times.len());
            let means = |values: &[f64]| {
                Array1::from_iter(
                    ends.windows(2)
                        .map(|run| mean(values[run[0]..run[1]].iter().copied())),
                )
            };
            let mut levels = Array2::from_elem((ends.len() - 1, count), f64::NAN);
            for (mut column, row) in levels
                .columns_mut()
                .into_iter()
                .zip(course.values.outer_iter())
            {
                if let Some(curve) = Curve::through(&course.times, &row.to_vec()) {
                    column.assign(&means(&Vec::from_iter(
                        course.times.iter().map(|&time| curve.at(time)),
                    )));
                }
            }
            let levels = (levels / &sizes).clamp(-MAX_LEVEL, MAX_LEVEL);
            let logs = (levels.clamp(0.0, MAX_LEVEL) + &offsets).mapv(libm::log);
            Runs {
                times: (means(&course.times) / span).to_vec(),
                levels,
                logs,
            }
        };
        Self {
            courses: courses.iter().map(runs).collect(),
            noise,
            times: mean(courses.iter().map(|course| course.times.len() as f64)),
        }
    }

    /// For each pair, the share of the courses that have both.
    pub fn shared(&self) -> Array2<f32> {
        let has = Array2::from_shape_fn((self.courses.len(), self.noise.len()), |(course, at)| {
            f32::from(!self.courses[course].levels[[0, at]].is_nan())
        });
        has.t().dot(&has) / self.courses.len() as f32
    }

    /// What the study and each feature's curves look like, in numbers of about unit size. A row per feature.
    pub fn shapes(&self) -> Array2<f32> {
        let describe = |at: usize| {
            let curves = Vec::from_iter(
                self.courses
                    .iter()
                    .map(|course| course.levels.column(at))
                    .filter(|curve| !curve[0].is_nan()),
            );
            let typical =
                |of: &dyn Fn(ArrayView1<f64>) -> f64| mean(curves.iter().map(|&curve| of(curve)));
            let spread = |of: &dyn Fn(ArrayView1<f64>) -> f64| {
                let centre = typical(of);
                typical(&|curve| (of(curve) - centre).powi(2)).sqrt()
            };
            let run = |share: f64| {
                move |curve: ArrayView1<f64>| {
                    curve[(share * (curve.len() - 1) as f64).ceil() as usize]
                }
            };
            let path = |from: f64, to: f64| {
                typical(&|curve| {
                    let steps = curve.diff(1, Axis(0));
                    let [from, to] =
                        [from, to].map(|share| (share * steps.len() as f64).ceil() as usize);
                    steps.slice(s![from..to]).abs().sum()
                })
            };
            let (whole, log) = (path(0.0, 1.0).max(1e-9), |size: f64| {
                libm::log(size + 0.003) / 2.0 + 1.0
            });
            let mut numbers = vec![
                log(self.noise[at]),
                log(whole),
                log(self.noise[at] / whole),
                log(spread(&|curve| curve.std(0.0)) / whole),
            ];
            for share in [0.0, 0.01, 0.35, 0.7, 1.0] {
                numbers.extend([
                    log(typical(&run(share)).abs()) - 1.0,
                    log(spread(&run(share))),
                ]);
            }
            for (from, to) in [(0.0, 0.01), (0.01, 0.35), (0.35, 0.7), (0.7, 1.0)] {
                numbers.extend([
                    3.0 * path(from, to) / whole,
                    3.0 * typical(&|curve| run(to)(curve) - run(from)(curve)) / whole,
                ]);
            }
            numbers.push(curves.len() as f64 / self.courses.len() as f64);
            numbers.extend(
                [
                    self.noise.len().min(400) as f64 / 20.0,
                    self.courses.len().min(30) as f64 / 5.0,
                    self.times / 20.0,
                ]
                .map(libm::log),
            );
            numbers
        };
        let rows = Vec::from_iter((0..self.noise.len()).map(describe));
        Array2::from_shape_fn((rows.len(), rows[0].len()), |(at, column)| {
            if rows[at][column].is_finite() {
                rows[at][column] as f32
            } else {
                0.0
            }
        })
    }
}

/// How far each value lies from the line through its neighbours, in units that make that its noise.
fn bends(times: &[f64], values: ArrayView1<f64>) -> Vec<f64> {
    let bend = |at: usize| {
        let share = (times[at] - times[at - 1]) / (times[at + 1] - times[at - 1]);
        let off = values[at] - (1.0 - share) * values[at - 1] - share * values[at + 1];
        off.abs() / (1.0 + share.powi(2) + (1.0 - share).powi(2)).sqrt()
    };
    (1..times.len() - 1).map(bend).collect()
}

fn run_ends(count: usize) -> Vec<usize> {
    let runs = count.min(MAX_RUNS);
    Vec::from_iter((0..=runs).map(|at| {
        at + ((count - runs) as f64 * (at as f64 / runs as f64).powi(3)).round() as usize
    }))
}
