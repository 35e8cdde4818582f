//! All that the data say about the pairs that are worth a close look, as the input of the scorer.

use std::collections::BTreeSet;

use ndarray::{Array2, ArrayView2, Axis, concatenate};
use rayon::prelude::*;

use super::courses::Course;
use super::measures::{Measures, VIEWS, View};
use super::runs::Scaled;
use crate::numerics::linalg::Failure;

/// Each feature is paired with so many others, and with any that choose it.
const PARTNERS: usize = 28;
const SCREENING_VIEWS: usize = 3;

/// Ordered pairs, sorted. Each is there in both directions.
pub struct Arrows {
    pub sources: Vec<u32>,
    pub targets: Vec<u32>,
    /// The position of the opposite arrow.
    pub opposites: Vec<u32>,
    /// A zero for each feature, which puts all in one group.
    pub everyone: Vec<u32>,
    /// Where the arrows from each feature start, and where the last end.
    starts: Vec<usize>,
}

pub struct Evidence {
    pub arrows: Arrows,
    /// A row per arrow.
    pub of_arrows: Array2<f32>,
    /// A row per feature.
    pub of_features: Array2<f32>,
}

impl Arrows {
    pub fn new(count: usize, pairs: impl Iterator<Item = [usize; 2]>) -> Self {
        let all = Vec::from_iter(BTreeSet::from_iter(
            pairs.flat_map(|[a, b]| [[a, b], [b, a]]),
        ));
        let position = |arrow: [usize; 2]| all.partition_point(|&other| other < arrow);
        Self {
            sources: all.iter().map(|arrow| arrow[0] as u32).collect(),
            targets: all.iter().map(|arrow| arrow[1] as u32).collect(),
            opposites: all.iter().map(|&[a, b]| position([b, a]) as u32).collect(),
            everyone: vec![0; count],
            starts: (0..=count).map(|source| position([source, 0])).collect(),
        }
    }

    /// Calls `visit` with the positions of two arrows that follow each other, and of the one that cuts them short.
    pub fn for_each_path(&self, mut visit: impl FnMut(usize, usize, usize)) {
        let leaving = |source: usize| self.starts[source]..self.starts[source + 1];
        let mut direct = vec![None; self.everyone.len()];
        for source in 0..direct.len() {
            leaving(source).for_each(|arrow| direct[self.targets[arrow] as usize] = Some(arrow));
            for first in leaving(source) {
                for second in leaving(self.targets[first] as usize) {
                    if let Some(direct) = direct[self.targets[second] as usize] {
                        visit(first, second, direct);
                    }
                }
            }
            leaving(source).for_each(|arrow| direct[self.targets[arrow] as usize] = None);
        }
    }

    pub fn ends(&self) -> impl Iterator<Item = [usize; 2]> {
        self.sources
            .iter()
            .zip(&self.targets)
            .map(|(&source, &target)| [source as usize, target as usize])
    }
}

impl Evidence {
    /// `chances` has, for each target, the chance that each source is in its rate law.
    pub fn new(courses: &[Course], chances: ArrayView2<f32>) -> Result<Self, Failure> {
        let study = Scaled::new(courses);
        let measure = |views: &[View]| {
            views
                .par_iter()
                .map(|view| view.measure(&study))
                .collect::<Result<Vec<Measures>, _>>()
        };
        let (screening, shared) = (measure(&VIEWS[..SCREENING_VIEWS])?, study.shared());
        let arrows = screen(&screening, chances, shared.view());
        let column = |matrix: ArrayView2<f32>, scale: fn(f32) -> f32| {
            Vec::from_iter(
                arrows
                    .ends()
                    .map(|[source, target]| scale(matrix[[target, source]])),
            )
        };
        let mut columns = vec![
            column(shared.view(), |share| share - 1.0),
            column(chances, |chance| 4.0 * chance),
            column(chances, |chance| libm::logf(chance + 1e-4) / 2.0 + 2.0),
        ];
        let mut of_features = study.shapes();
        let mut keep = |all: Vec<Measures>| {
            for measures in all {
                // Fisher's transform, short of its poles.
                columns.extend(measures.pairs.iter().map(|matrix| {
                    column(matrix.view(), |value| {
                        2.0 * libm::atanhf(0.99 * value.clamp(-1.0, 1.0))
                    })
                }));
                of_features = concatenate![Axis(1), of_features, measures.targets];
            }
        };
        keep(screening);
        // Two at a time, since a large study's matrices are large.
        for views in VIEWS[SCREENING_VIEWS..].chunks(2) {
            keep(measure(views)?);
        }
        let of_arrows =
            Array2::from_shape_fn((arrows.sources.len(), columns.len()), |(arrow, column)| {
                columns[column][arrow]
            });
        Ok(Self {
            arrows,
            of_arrows,
            of_features: of_features.as_standard_layout().into_owned(),
        })
    }
}

/// Each feature takes in turn the best partner by each measure, among those that were ever measured beside it.
fn screen(views: &[Measures], chances: ArrayView2<f32>, shared: ArrayView2<f32>) -> Arrows {
    let measures = [
        (chances, 1.0),
        (views[0].pairs[2].view(), 1.0),
        (views[0].pairs[1].view(), 1.0),
        (views[1].pairs[2].view(), 1.0),
        (views[2].pairs[2].view(), -1.0),
    ];
    let partners = |own: usize| {
        let others = Vec::from_iter(
            (0..shared.nrows()).filter(|&other| other != own && shared[[own, other]] > 0.0),
        );
        let rankings = measures.map(|(matrix, sign)| {
            let mut ranked = Vec::from_iter(
                others
                    .iter()
                    .map(|&other| (sign * (matrix[[own, other]] + matrix[[other, own]]), other)),
            );
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            ranked
        });
        let mut chosen = BTreeSet::new();
        for other in
            (0..others.len()).flat_map(|rank| rankings.iter().map(move |ranked| ranked[rank].1))
        {
            if chosen.insert([own, other]) && chosen.len() == PARTNERS {
                break;
            }
        }
        chosen
    };
    let pairs: Vec<[usize; 2]> = (0..shared.nrows())
        .into_par_iter()
        .flat_map_iter(partners)
        .collect();
    Arrows::new(shared.nrows(), pairs.into_iter())
}
