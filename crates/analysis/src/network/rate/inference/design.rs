//! Turns a target's rate law into a regression whose rows are nearly independent.
//!
//! The law is integrated: a level is a constant plus the integrals of its terms, so no derivative is
//! estimated. What the law misses (an unseen source, a second-order step) is not white noise but a
//! smooth curve, much like the measured ones. So each course is rotated onto the principal shapes
//! of its integrals. A row's variance is then the misfit that its shape is expected
//! to have, plus the noise; and dense sampling does not pass for more evidence than it is.

use std::borrow::Cow;
use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView2, Axis, aview1, s};

use super::courses::{Course, MIN_TIME_POINTS, mean};
use super::curve::Curve;
use crate::numerics::linalg::{Failure, symmetric_eigen};
use crate::numerics::simd::add_scaled;

/// The shapes kept of each course.
const SHAPES: usize = 8;
/// Beside the integrals, how much a random rate counts among the misfits. The curves themselves must
/// not count: among few features, the shapes would then take in the target's own noise.
const WANDERING_WEIGHT: f64 = 0.3;
/// The least noise, as a share of a target's spread. Integrals are no more exact than this.
const MIN_NOISE: f64 = 1e-3;

/// All targets' regressions. Their columns are the features, and then a constant.
pub struct Regressions {
    /// The root mean square of each feature, which is 1 in the regressions.
    pub sizes: Vec<f64>,
    /// The typical span of a course, which is 1 in the regressions.
    pub span: f64,
    courses: Vec<Integrated>,
    /// For a target that has every value.
    complete: (Vec<Shapes>, Array2<f64>),
}

struct Integrated {
    /// A row per feature, NaN where it was not measured.
    levels: Array2<f64>,
    /// A row per time and a column per term.
    integrals: Array2<f64>,
    /// The expected covariance of a misfit between times, up to a factor.
    misfit: Array2<f64>,
}

/// Orthonormal rows that sum to zero, over some times of a course, by falling variance.
#[derive(Clone)]
struct Shapes {
    course: usize,
    times: Vec<usize>,
    rows: Array2<f64>,
    variances: Vec<f64>,
}

/// One target's regression.
pub struct Regression<'a> {
    pub response: Vec<f64>,
    pub columns: Cow<'a, Array2<f64>>,
    /// For each row, the variance of a misfit of unit size.
    pub misfits: Vec<f64>,
    pub blocks: Vec<Block>,
    /// The target's root mean square change within a course.
    pub spread: f64,
}

/// The rows of one course.
pub struct Block {
    pub rows: Range<usize>,
    /// The variance of the target's noise.
    pub noise: f64,
    pub spread: f64,
}

impl Regressions {
    pub fn new(courses: &[Course]) -> Result<Self, Failure> {
        let feature_count = courses[0].values.nrows();
        let all = |feature: usize| {
            courses
                .iter()
                .flat_map(move |course| course.values.row(feature))
                .copied()
        };
        let size = |feature: usize| {
            let most = all(feature).fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most));
            (most * mean(all(feature).map(|value| (value / most).powi(2))).sqrt())
                .max(f64::MIN_POSITIVE)
        };
        let sizes: Vec<f64> = (0..feature_count).map(size).collect();
        let mut spans: Vec<f64> = courses.iter().map(Course::span).collect();
        spans.sort_by(f64::total_cmp);
        let span = spans[spans.len() / 2];

        // Where a course lacks a feature, its mean level is the best guess of it as a source.
        let typical = |feature: usize| mean(all(feature).map(|value| value / sizes[feature]));
        let typical: Vec<f64> = (0..feature_count)
            .map(typical)
            .map(|level| if level.is_nan() { 0.0 } else { level })
            .collect();
        let levels = |course: &Course| &course.values / &aview1(&sizes).insert_axis(Axis(1));
        let integrate = |course: &Course| {
            let times = Vec::from_iter(
                course
                    .times
                    .iter()
                    .map(|time| (time - course.times[0]) / span),
            );
            let (levels, mut terms) = (
                levels(course),
                Array2::ones((feature_count + 1, times.len())),
            );
            for (feature, row) in levels.outer_iter().enumerate() {
                let curve = Curve::through(&times, &row.to_vec());
                for (term, &time) in terms.row_mut(feature).iter_mut().zip(&times) {
                    *term = curve
                        .as_ref()
                        .map_or(typical[feature], |curve| curve.at(time));
                }
            }
            Integrated::new(levels, &times, terms.view())
        };
        let courses: Vec<Integrated> = courses.iter().map(integrate).collect();
        let whole = |(at, course): (usize, &Integrated)| {
            Shapes::new(at, course, (0..course.levels.ncols()).collect())
        };
        let shapes: Vec<Shapes> = courses
            .iter()
            .enumerate()
            .map(whole)
            .collect::<Result<_, _>>()?;
        let columns = rotate(&courses, &shapes);
        Ok(Self {
            sizes,
            span,
            courses,
            complete: (shapes, columns),
        })
    }

    /// `None` if the target changes in no course of which it has enough values.
    pub fn regression(&self, target: usize) -> Result<Option<Regression<'_>>, Failure> {
        let is_complete =
            |course: &Integrated| !course.levels.row(target).iter().any(|level| level.is_nan());
        let (shapes, columns) = if self.courses.iter().all(is_complete) {
            (
                Cow::Borrowed(&self.complete.0),
                Cow::Borrowed(&self.complete.1),
            )
        } else {
            let mut shapes = Vec::new();
            for (at, course) in self.courses.iter().enumerate() {
                let levels = course.levels.row(target);
                let times: Vec<usize> = (0..levels.len())
                    .filter(|&time| !levels[time].is_nan())
                    .collect();
                if is_complete(course) {
                    shapes.push(self.complete.0[at].clone());
                } else if times.len() >= MIN_TIME_POINTS {
                    shapes.push(Shapes::new(at, course, times)?);
                }
            }
            let columns = rotate(&self.courses, &shapes);
            (Cow::Owned(shapes), Cow::Owned(columns))
        };

        let (mut response, mut misfits, mut blocks) = (Vec::new(), Vec::new(), Vec::new());
        for shapes in shapes.iter() {
            let levels = self.courses[shapes.course]
                .levels
                .row(target)
                .select(Axis(0), &shapes.times);
            let (scores, kept) = (shapes.rows.dot(&levels), shapes.kept());
            // The roughest shapes hold noise alone, or with few times an upper bound on it.
            let rough = scores.slice(s![kept.min(2 * scores.len() / 3)..]);
            blocks.push(Block {
                rows: response.len()..response.len() + kept,
                noise: mean(rough.iter().map(|score| score * score)),
                spread: levels.std(0.0),
            });
            response.extend(scores.iter().take(kept));
            misfits.extend(&shapes.variances[..kept]);
        }
        let spread = mean(blocks.iter().map(|block| block.spread.powi(2))).sqrt();
        for block in &mut blocks {
            block.noise += (MIN_NOISE * spread).powi(2);
        }
        Ok((spread > 1e-12).then_some(Regression {
            response,
            columns,
            misfits,
            blocks,
            spread,
        }))
    }
}

impl Integrated {
    fn new(levels: Array2<f64>, times: &[f64], terms: ArrayView2<f64>) -> Self {
        let mut integrals = Array2::zeros((times.len(), terms.nrows()));
        let mut misfit = Array2::zeros((times.len(), times.len()));
        let mut add_shape = |shape: &[f64], weight: f64| {
            let centre = mean(shape.iter().copied());
            let shape: Vec<f64> = shape.iter().map(|value| value - centre).collect();
            let weight = weight / (mean(shape.iter().map(|value| value * value)) + 1e-9);
            for (mut row, value) in misfit.outer_iter_mut().zip(&shape) {
                add_scaled(
                    row.as_slice_mut().expect("rows are contiguous"),
                    weight * value,
                    &shape,
                );
            }
        };
        let share = 1.0 / terms.nrows() as f64;
        for (term, mut column) in terms.outer_iter().zip(integrals.columns_mut()) {
            let term = term.to_vec();
            let sums = Curve::through(times, &term)
                .map_or(vec![0.0; times.len()], |curve| curve.integrals());
            column.assign(&aview1(&sums));
            add_shape(&sums, share);
        }
        // A rate that wanders at random covers the shapes that a study of few features lacks.
        let end = times[times.len() - 1];
        for ((row, column), entry) in misfit.indexed_iter_mut() {
            let (early, late) = (times[row.min(column)] / end, times[row.max(column)] / end);
            *entry += WANDERING_WEIGHT * early * early * (3.0 * late - early) / 6.0;
        }
        Self {
            levels,
            integrals,
            misfit,
        }
    }
}

impl Shapes {
    fn new(at: usize, course: &Integrated, times: Vec<usize>) -> Result<Self, Failure> {
        let misfit = course
            .misfit
            .select(Axis(0), &times)
            .select(Axis(1), &times);
        let means: Array1<f64> = misfit.sum_axis(Axis(0)) / times.len() as f64;
        // Centring removes the starting level. The constant is then given the lowest eigenvalue.
        let shift = means.sum() / times.len() as f64 - 1.0;
        let centred = Array2::from_shape_fn(misfit.dim(), |(row, column)| {
            misfit[[row, column]] - means[row] - means[column] + shift
        });
        let eigen = symmetric_eigen(centred.view())?;
        let count = times.len() - 1;
        Ok(Self {
            course: at,
            times,
            rows: eigen.vectors.t().slice(s![..count, ..]).to_owned(),
            variances: eigen
                .values
                .iter()
                .take(count)
                .map(|value| value.max(0.0))
                .collect(),
        })
    }

    fn kept(&self) -> usize {
        self.variances.len().min(SHAPES)
    }
}

/// The integrals of every term on the kept shapes, course below course.
fn rotate(courses: &[Integrated], shapes: &[Shapes]) -> Array2<f64> {
    let mut columns = Array2::zeros((
        shapes.iter().map(Shapes::kept).sum(),
        courses[0].integrals.ncols(),
    ));
    let kept = shapes
        .iter()
        .flat_map(|shapes| (0..shapes.kept()).map(move |row| (shapes, row)));
    for (mut sums, (shapes, row)) in columns.outer_iter_mut().zip(kept) {
        let sums = sums.as_slice_mut().expect("rows are contiguous");
        for (&time, &weight) in shapes.times.iter().zip(shapes.rows.row(row)) {
            let integrals = courses[shapes.course].integrals.row(time);
            add_scaled(
                sums,
                weight,
                integrals.as_slice().expect("rows are contiguous"),
            );
        }
    }
    columns
}
