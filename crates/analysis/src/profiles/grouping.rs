//! Groups shapes of length 1 by their correlation: spherical k-means (Dhillon and Modha 2001).

use rand::RngExt;
use rayon::prelude::*;

use crate::numerics::moments::mean;
use crate::random::{Random, stream};

const MAX_CLUSTERS: usize = 12;
const STARTS: usize = 8;
const MAX_ROUNDS: usize = 50;
/// Centres that correlate more are one shape, unless a gap parts their members.
const ALIKE: f64 = 0.8;
/// Members that correlate less with their centre, on average, share no shape.
const COHERENT: f64 = 0.7;
/// A mean silhouette above this shows gaps between the clusters.
const PARTED: f64 = 0.7;

pub struct Grouping {
    pub labels: Vec<usize>,
    centres: Vec<Vec<f64>>,
    /// Of each shape with its centre.
    pub correlations: Vec<f64>,
}

/// Into `count` clusters or, without it, as many as have shapes of their own.
pub fn group(shapes: &[&[f64]], count: Option<usize>) -> Grouping {
    let best_of = |count: usize| {
        let random = &mut stream(count as u64, "profiles");
        let fit = |grouping: &Grouping| grouping.correlations.iter().sum::<f64>();
        (0..STARTS)
            .map(|_| Grouping::new(shapes, count, random))
            .max_by(|a, b| fit(a).total_cmp(&fit(b)))
            .expect("there are starts")
    };
    if let Some(count) = count {
        return best_of(count.min(shapes.len()));
    }
    let mut tried: Vec<Grouping> = (1..MAX_CLUSTERS.min(shapes.len()) + 1)
        .into_par_iter()
        .map(best_of)
        .collect();
    let is_large = |grouping: &Grouping| {
        (0..grouping.centres.len())
            .all(|cluster| 25 * grouping.members(cluster).count() >= shapes.len())
    };
    let distinct = tried
        .iter()
        .rposition(|grouping| is_large(grouping) && grouping.is_distinct());
    let silhouettes = tried
        .iter()
        .enumerate()
        .skip(1)
        .filter(|pair| is_large(pair.1) && 3 * pair.0 < shapes.len())
        .map(|(at, grouping)| (at, grouping.silhouette(shapes)));
    let clearest = silhouettes.max_by(|a, b| a.1.total_cmp(&b.1));
    // A noisy study may have no coherent clusters, and still rising and falling features.
    let parted = clearest.filter(|&(at, silhouette)| {
        silhouette > PARTED || (distinct.is_none() && tried[at].nearest_centres() < ALIKE)
    });
    tried.swap_remove(distinct.max(parted.map(|pair| pair.0)).unwrap_or(0))
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

impl Grouping {
    /// From centres that are drawn far apart (Arthur and Vassilvitskii 2007).
    fn new(shapes: &[&[f64]], count: usize, random: &mut Random) -> Self {
        let mut grouping = Self {
            labels: vec![0; shapes.len()],
            centres: Vec::new(),
            correlations: vec![0.0; shapes.len()],
        };
        while grouping.centres.len() < count {
            let mut rest =
                random.random::<f64>() * grouping.correlations.iter().map(|r| 1.0 - r).sum::<f64>();
            let drawn = grouping.correlations.iter().position(|r| {
                rest -= 1.0 - r;
                rest <= 0.0
            });
            grouping.centres.push(shapes[drawn.unwrap_or(0)].to_vec());
            grouping.assign(shapes);
        }
        for _ in 0..MAX_ROUNDS {
            grouping
                .centres
                .iter_mut()
                .for_each(|centre| centre.fill(0.0));
            for (shape, &label) in shapes.iter().zip(&grouping.labels) {
                grouping.centres[label]
                    .iter_mut()
                    .zip(*shape)
                    .for_each(|(sum, value)| *sum += value);
            }
            for centre in &mut grouping.centres {
                let length = dot(centre, centre).sqrt().max(1e-12);
                centre.iter_mut().for_each(|value| *value /= length);
            }
            if 500 * grouping.assign(shapes) <= shapes.len() {
                break;
            }
        }
        grouping
    }

    /// Gives the number of shapes that moved.
    fn assign(&mut self, shapes: &[&[f64]]) -> usize {
        let mut moved = 0;
        for (at, shape) in shapes.iter().enumerate() {
            let (label, correlation) = self
                .centres
                .iter()
                .map(|centre| dot(centre, shape))
                .enumerate()
                .fold(
                    (0, -2.0),
                    |best, own| if own.1 > best.1 { own } else { best },
                );
            moved += usize::from(std::mem::replace(&mut self.labels[at], label) != label);
            self.correlations[at] = correlation;
        }
        moved
    }

    fn members(&self, cluster: usize) -> impl Iterator<Item = usize> {
        (0..self.labels.len()).filter(move |&at| self.labels[at] == cluster)
    }

    fn nearest_centres(&self) -> f64 {
        self.centres
            .iter()
            .enumerate()
            .flat_map(|(at, centre)| self.centres[..at].iter().map(|other| dot(centre, other)))
            .fold(-1.0, f64::max)
    }

    fn is_distinct(&self) -> bool {
        self.nearest_centres() < ALIKE
            && (0..self.centres.len()).all(|cluster| {
                mean(self.members(cluster).map(|at| self.correlations[at])) > COHERENT
            })
    }

    /// Rousseeuw's (1987), with the distances to the centres.
    fn silhouette(&self, shapes: &[&[f64]]) -> f64 {
        mean(shapes.iter().enumerate().map(|(at, shape)| {
            let others = self
                .centres
                .iter()
                .enumerate()
                .filter(|pair| pair.0 != self.labels[at]);
            1.0 - (1.0 - self.correlations[at])
                / (1.0 - others.map(|pair| dot(pair.1, shape)).fold(-1.0, f64::max)).max(1e-12)
        }))
    }
}
