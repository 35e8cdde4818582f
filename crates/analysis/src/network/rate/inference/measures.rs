//! Measures of how each feature depends on each other one, from several views of the same courses.
//!
//! A fast reaction sits at its equilibrium, which ties the logarithms of levels together. A slow one shows in how
//! levels drive changes. And what one compound loses, another gains. Each view is a regression of one of these kinds.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, aview1, concatenate, s};

use super::runs::{Runs, Scaled};
use crate::numerics::linalg::{Cholesky, Failure, product};
use crate::numerics::simd::add_scaled;

/// The most sources in a sparse regression.
const MAX_SOURCES: usize = 4;
/// Added to the unit variance of every source, in a sparse regression and in one on all features.
const SPARSE_RIDGE: f64 = 0.003;
const RIDGE: f64 = 0.03;

type Rows = fn(&Runs) -> Array2<f64>;

/// What is taken off the rows of a view.
#[derive(Clone, Copy)]
enum Centre {
    Study,
    /// The mean of its course, which removes conserved totals.
    Course,
    /// The mean of its run over the courses, which removes growth and other shared trends.
    Run,
}

pub struct View {
    sources: Rows,
    /// If there are none, each source is a target of the others.
    targets: Option<Rows>,
    centre: Centre,
}

const fn ties(sources: Rows, centre: Centre) -> View {
    View {
        sources,
        targets: None,
        centre,
    }
}

const fn drives(sources: Rows, targets: Rows, centre: Centre) -> View {
    View {
        sources,
        targets: Some(targets),
        centre,
    }
}

/// The first three choose the pairs that are looked at closely.
pub const VIEWS: [View; 15] = [
    ties(|runs| later(&runs.logs), Centre::Study),
    drives(
        |runs| earlier(&runs.logs),
        |runs| steps(&runs.logs),
        Centre::Study,
    ),
    ties(|runs| evened(steps(&runs.levels)), Centre::Study),
    ties(|runs| later(&runs.logs), Centre::Run),
    ties(|runs| later(&runs.logs), Centre::Course),
    ties(|runs| later(&runs.levels), Centre::Study),
    ties(|runs| runs.levels.clone(), Centre::Course),
    ties(|runs| first(steps(&runs.levels), 1), Centre::Study),
    ties(|runs| later(&steps(&runs.logs)), Centre::Run),
    drives(
        |runs| first(runs.levels.clone(), 1),
        |runs| first(later(&runs.levels), 1),
        Centre::Study,
    ),
    drives(
        |runs| first(earlier(&runs.levels), 4),
        |runs| first(steps(&runs.levels), 4),
        Centre::Study,
    ),
    drives(
        |runs| later(&runs.levels),
        |runs| rates(&runs.levels, runs),
        Centre::Study,
    ),
    drives(
        |runs| later(&middles(&runs.levels)),
        |runs| later(&rates(&runs.levels, runs)),
        Centre::Study,
    ),
    drives(
        |runs| later(&middles(&runs.logs)),
        |runs| later(&rates(&runs.levels, runs)),
        Centre::Run,
    ),
    drives(
        |runs| later(&earlier(&runs.logs)),
        |runs| later(&steps(&runs.logs)),
        Centre::Run,
    ),
];

fn first(rows: Array2<f64>, count: usize) -> Array2<f64> {
    rows.slice(s![..count.min(rows.nrows()), ..]).to_owned()
}

fn earlier(rows: &Array2<f64>) -> Array2<f64> {
    rows.slice(s![..-1, ..]).to_owned()
}

fn later(rows: &Array2<f64>) -> Array2<f64> {
    rows.slice(s![1.., ..]).to_owned()
}

fn steps(rows: &Array2<f64>) -> Array2<f64> {
    later(rows) - earlier(rows)
}

fn middles(rows: &Array2<f64>) -> Array2<f64> {
    (later(rows) + earlier(rows)) / 2.0
}

fn rates(rows: &Array2<f64>, runs: &Runs) -> Array2<f64> {
    steps(rows)
        / aview1(&runs.times)
            .diff(1, Axis(0))
            .clamp(1e-4, 1e4)
            .insert_axis(Axis(1))
}

/// So that the first jump does not drown all later steps.
fn evened(mut rows: Array2<f64>) -> Array2<f64> {
    for mut row in rows.outer_iter_mut() {
        let size = super::courses::mean(row.iter().map(|value| value * value)).sqrt();
        row /= size + 0.05;
    }
    rows
}

/// Matrices have a row per target and a column per source. All are correlations.
pub struct Measures {
    /// With only the target's own level held fixed; with its few best sources; and with all features.
    pub pairs: [Array2<f32>; 3],
    /// For each target, the share of its variance that its own level leaves, that its best sources leave, and its correlation with its own level.
    pub targets: Array2<f32>,
}

impl View {
    pub fn measure(&self, study: &Scaled) -> Result<Measures, Failure> {
        let sources = self.standardised(study, self.sources);
        let gram = product(sources.t(), sources.view());
        let cross = self
            .targets
            .map(|targets| product(self.standardised(study, targets).t(), sources.view()));
        let count = gram.nrows();
        let mut pairs = [(); 2].map(|()| Array2::zeros((count, count)));
        let mut targets = Array2::zeros((count, 3));
        // Few rows bear few sources.
        let most = MAX_SOURCES.min(sources.nrows() / 4).max(1);
        for (target, products) in cross.as_ref().unwrap_or(&gram).outer_iter().enumerate() {
            let mut fit = Stepwise::new(gram.view(), products, target);
            if cross.is_some() {
                fit.add(target);
            }
            let (sparse, left) = fit.sparse(most);
            pairs[0]
                .row_mut(target)
                .assign(&fit.correlations().mapv(|value| value as f32));
            pairs[1]
                .row_mut(target)
                .assign(&sparse.mapv(|value| value as f32));
            let log = |share: f64| libm::log(share.max(0.0) + 0.003) / 2.0 + 1.0;
            targets.row_mut(target).assign(&aview1(
                &[log(fit.left), log(left), products[target]].map(|value| value as f32),
            ));
        }
        let [alone, sparse] = pairs;
        Ok(Measures {
            pairs: [alone, sparse, with_all(gram, cross)?],
            targets,
        })
    }

    /// The rows of all courses, with columns of unit length or none. What is missing is zero.
    fn standardised(&self, study: &Scaled, rows: Rows) -> Array2<f64> {
        let courses = Vec::from_iter(study.courses.iter().map(rows));
        let group = |course: usize, run: usize| match self.centre {
            Centre::Study => 0,
            Centre::Course => course,
            Centre::Run => run,
        };
        let groups = Vec::from_iter(
            courses
                .iter()
                .enumerate()
                .flat_map(|(course, rows)| (0..rows.nrows()).map(move |run| group(course, run))),
        );
        let mut all = concatenate(
            Axis(0),
            &Vec::from_iter(courses.iter().map(|rows| rows.view())),
        )
        .expect("all have the same features");
        for mut column in all.columns_mut() {
            let mut sums = vec![(0.0, 0.0); groups.len()];
            for (value, &group) in column.iter().zip(&groups).filter(|cell| !cell.0.is_nan()) {
                sums[group] = (sums[group].0 + value, sums[group].1 + 1.0);
            }
            for (value, &group) in column.iter_mut().zip(&groups) {
                *value = if value.is_nan() {
                    0.0
                } else {
                    *value - sums[group].0 / sums[group].1
                };
            }
            let length = column.dot(&column).sqrt();
            column /= length + 1e-9;
        }
        all.as_standard_layout().into_owned()
    }
}

/// Partial correlations under a ridge.
fn with_all(mut gram: Array2<f64>, cross: Option<Array2<f64>>) -> Result<Array2<f32>, Failure> {
    gram.diag_mut().mapv_inplace(|_| 1.0 + RIDGE);
    let inverse = Cholesky::new(gram.view())?.solve(Array2::eye(gram.nrows()).view());
    let scales = inverse.diag().sqrt();
    let Some(cross) = cross else {
        return Ok(Array2::from_shape_fn(gram.dim(), |(row, column)| {
            (-inverse[[row, column]] / (scales[row] * scales[column])) as f32
        }));
    };
    let coefficients = product(cross.view(), inverse.view());
    let left =
        (1.0 + SPARSE_RIDGE - (&coefficients * &cross).sum_axis(Axis(1))).clamp(SPARSE_RIDGE, 2.0);
    Ok(Array2::from_shape_fn(gram.dim(), |(target, source)| {
        let part = coefficients[[target, source]] / scales[source];
        (part / (part * part + left[target]).sqrt()) as f32
    }))
}

/// What some sources leave of a target, and of all the other sources.
#[derive(Clone)]
struct Stepwise<'a> {
    gram: ArrayView2<'a, f64>,
    target: usize,
    /// The product of each chosen source, made orthogonal to those before it, with every source.
    parts: Vec<Vec<f64>>,
    chosen: Vec<usize>,
    squares: Vec<f64>,
    products: Vec<f64>,
    left: f64,
}

impl<'a> Stepwise<'a> {
    fn new(gram: ArrayView2<'a, f64>, products: ArrayView1<f64>, target: usize) -> Self {
        let squares = vec![1.0 + SPARSE_RIDGE; products.len()];
        Self {
            gram,
            target,
            parts: Vec::new(),
            chosen: Vec::new(),
            squares,
            products: products.to_vec(),
            left: 1.0 + SPARSE_RIDGE,
        }
    }

    fn add(&mut self, source: usize) {
        let (mut part, length) = (self.gram.row(source).to_vec(), self.squares[source].sqrt());
        self.parts
            .iter()
            .for_each(|earlier| add_scaled(&mut part, -earlier[source], earlier));
        part.iter_mut().for_each(|value| *value /= length);
        let gain = self.products[source] / length;
        add_scaled(&mut self.products, -gain, &part);
        self.squares
            .iter_mut()
            .zip(&part)
            .for_each(|(square, value)| *square = (*square - value * value).max(SPARSE_RIDGE));
        self.left = (self.left - gain * gain).max(SPARSE_RIDGE);
        self.parts.push(part);
        self.chosen.push(source);
    }

    fn with(&self, sources: impl Iterator<Item = usize>) -> Self {
        let mut fit = self.clone();
        sources.for_each(|source| fit.add(source));
        fit
    }

    /// Of each source that is free.
    fn correlations(&self) -> Array1<f64> {
        let mut all = Array1::from_iter(
            self.products
                .iter()
                .zip(&self.squares)
                .map(|(product, square)| product / (square * self.left).sqrt()),
        );
        self.chosen
            .iter()
            .chain([&self.target])
            .for_each(|&at| all[at] = 0.0);
        all
    }

    /// Each source's best correlation in the place of one of the `most` best, and what those leave.
    ///
    /// So a source that could stand in for a chosen one gets as much credit.
    fn sparse(&self, most: usize) -> (Array1<f64>, f64) {
        let best = |all: &Array1<f64>| {
            (0..all.len())
                .filter(|&at| all[at] != 0.0)
                .max_by(|&a, &b| all[a].abs().total_cmp(&all[b].abs()))
        };
        let mut fit = self.clone();
        for _ in 0..most {
            best(&fit.correlations())
                .into_iter()
                .for_each(|source| fit.add(source));
        }
        let (mut chosen, mut credit) = (
            fit.chosen.split_off(self.chosen.len()),
            Array1::<f64>::zeros(self.squares.len()),
        );
        for round in 0..2 {
            for place in 0..chosen.len() {
                let all = self
                    .with(
                        chosen
                            .iter()
                            .copied()
                            .filter(|&source| source != chosen[place]),
                    )
                    .correlations();
                chosen[place] = best(&all).unwrap_or(chosen[place]);
                if round == 1 {
                    credit.zip_mut_with(&all, |credit, &own| {
                        *credit = if own.abs() > credit.abs() {
                            own
                        } else {
                            *credit
                        }
                    });
                }
            }
        }
        (credit, self.with(chosen.into_iter()).left)
    }
}
