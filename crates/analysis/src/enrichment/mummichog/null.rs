//! What chance would give: random compounds, random features or relabelled samples, and the tallies made of them.

use rand::RngExt;
use rand::seq::SliceRandom;
use rayon::prelude::*;
use statrs::function::gamma::{checked_gamma_ur, digamma};

use super::Version;
use super::annotation::{Annotation, Hits};
use super::blocks::Blocks;
use crate::numerics::moments::{magnitude, mean};
use crate::numerics::relabel::Relabelling;
use crate::random::{Random, stream};

/// Permutations that share a random stream, whatever the number of threads.
const BATCH: usize = 50;
/// Null values this close to the observed one, relatively, are ties.
pub const TIE: f64 = 1e-9;

pub struct Null<'a> {
    pub annotation: &'a Annotation,
    /// Without it, compounds are drawn, or as in the originals single features.
    pub labels: Option<&'a Labels>,
    pub permutations: usize,
    pub seed: u64,
}

/// Intensities, ready for many t-tests.
pub struct Labels {
    design: Relabelling,
    /// For each sample, every feature: centred, within pairs where there are any, and scaled to a unit sum of squares.
    /// A group's sum then ranks the features as Student's t does, or the paired t.
    columns: Vec<Vec<f32>>,
    feature_count: usize,
}

impl Labels {
    /// `rows` has each feature in every sample. A missing value counts as the mean.
    pub fn new(design: Relabelling, rows: &[Vec<f64>]) -> Self {
        let all = design.observed().concat();
        let mut blocks = Vec::from_iter(design.pairs().iter().map(|pair| pair.concat()));
        blocks.push(
            all.iter()
                .copied()
                .filter(|sample| !blocks.iter().any(|block| block.contains(sample)))
                .collect(),
        );
        let mut columns = vec![Vec::new(); all.iter().max().map_or(0, |last| last + 1)];
        for row in rows {
            let unit = magnitude(row.iter().copied());
            let centred = Vec::from_iter(blocks.iter().flat_map(|block| {
                let centre = mean(block.iter().map(|&sample| row[sample] / unit));
                block.iter().map(move |&sample| {
                    (
                        sample,
                        Some(row[sample] / unit - centre)
                            .filter(|value| value.is_finite())
                            .unwrap_or(0.0),
                    )
                })
            }));
            let length = centred
                .iter()
                .map(|(_, value)| value * value)
                .sum::<f64>()
                .sqrt();
            for (sample, value) in centred {
                columns[sample].push(if length > 0.0 {
                    (value / length) as f32
                } else {
                    0.0
                });
            }
        }
        Self {
            design,
            columns,
            feature_count: rows.len(),
        }
    }

    fn scores(&self, cases: &[usize]) -> Vec<f32> {
        let mut sums = vec![0.0; self.feature_count];
        for &sample in cases {
            sums.iter_mut()
                .zip(&self.columns[sample])
                .for_each(|(sum, value)| *sum += value);
        }
        sums
    }

    /// The features that differ most under the true labels.
    pub fn observed_top(&self, count: usize) -> Vec<u32> {
        let scores = self.scores(&self.design.observed()[0]);
        let mut features = by_falling_size(&scores, 0..self.feature_count as u32);
        features.truncate(count);
        features
    }
}

fn by_falling_size(scores: &[f32], features: impl Iterator<Item = u32>) -> Vec<u32> {
    // The bits of a positive float are in its order.
    let key = |feature: u32| {
        u64::from(!scores[feature as usize].abs().to_bits()) << 32 | u64::from(feature)
    };
    let mut keys = Vec::from_iter(features.map(key));
    keys.sort_unstable();
    keys.iter().map(|&key| key as u32).collect()
}

#[derive(Clone)]
enum Source<'a> {
    Features,
    Compounds(Blocks),
    Labels(&'a Labels),
}

/// The draws of one batch.
pub struct Draws<'a> {
    annotation: &'a Annotation,
    source: Source<'a>,
    random: Random,
    /// Every feature, as the last draw arranged them.
    order: Vec<u32>,
    pub count: usize,
}

impl Null<'_> {
    /// The result of each batch, in order.
    pub fn batches<T: Send>(&self, name: &str, work: impl Fn(&mut Draws) -> T + Sync) -> Vec<T> {
        let source = match (self.labels, self.annotation.version) {
            (Some(labels), _) => Source::Labels(labels),
            (None, Version::Ours) => Source::Compounds(Blocks::new(self.annotation)),
            (None, _) => Source::Features,
        };
        let batch = |number: usize| {
            work(&mut Draws {
                annotation: self.annotation,
                source: source.clone(),
                random: stream(self.seed, &format!("{name} {number}")),
                order: (0..self.annotation.units_of.len() as u32).collect(),
                count: BATCH.min(self.permutations - number * BATCH),
            })
        };
        (0..self.permutations.div_ceil(BATCH))
            .into_par_iter()
            .map(batch)
            .collect()
    }
}

impl Draws<'_> {
    /// Makes `hits` those of a random list like the `real` one, which has `length` features with the unmatched ones.
    pub fn list(&mut self, real: &Hits, length: usize, hits: &mut Hits) {
        let annotation = self.annotation;
        match &mut self.source {
            Source::Features => {
                for at in 0..length {
                    let other = self.random.random_range(at as u32..self.order.len() as u32);
                    self.order.swap(at, other as usize);
                }
                annotation.select(&self.order[..length], hits);
            }
            Source::Compounds(blocks) => {
                blocks.shuffle(&mut self.order, &mut self.random);
                let takers = real
                    .features
                    .iter()
                    .map(|&feature| self.order[feature as usize]);
                annotation.select(&Vec::from_iter(takers), hits);
            }
            Source::Labels(labels) => {
                let scores = labels.scores(&labels.design.shuffled(&mut self.random)[0]);
                let is_matched = |feature: &u32| !annotation.units_of[*feature as usize].is_empty();
                annotation.select(&[], hits);
                for feature in by_falling_size(&scores, (0..scores.len() as u32).filter(is_matched))
                {
                    if hits.units.len() >= real.units.len() {
                        break;
                    }
                    annotation.add(feature, hits);
                }
            }
        }
    }

    /// Deals the features' `scores` out anew. `sorted` holds them in rising order.
    pub fn deal(&mut self, scores: &[f64], sorted: &[f64], dealt: &mut [f64]) {
        let cards = match &mut self.source {
            Source::Features => {
                self.order.shuffle(&mut self.random);
                scores
            }
            Source::Compounds(blocks) => {
                blocks.shuffle(&mut self.order, &mut self.random);
                scores
            }
            Source::Labels(labels) => {
                let mut drawn = labels.scores(&labels.design.shuffled(&mut self.random)[0]);
                if sorted[0] >= 0.0 {
                    drawn.iter_mut().for_each(|score| *score = score.abs());
                }
                let score = |feature: &u32| drawn[*feature as usize];
                self.order
                    .sort_unstable_by(|a, b| score(a).total_cmp(&score(b)).then(a.cmp(b)));
                sorted
            }
        };
        for (&feature, &score) in self.order.iter().zip(cards) {
            dealt[feature as usize] = score;
        }
    }
}

/// A permutation p-value, which is never 0.
pub fn share(as_extreme: u64, total: u64) -> f64 {
    (1 + as_extreme) as f64 / (1 + total) as f64
}

/// What fitting a Gamma distribution needs to know of a pool of values.
///
/// The originals fit its location too, which has no solution when half the pool is zero. Here zero is a point mass.
#[derive(Debug, Clone, Copy, Default)]
pub struct Gamma {
    count: f64,
    positive: f64,
    sum: f64,
    log_sum: f64,
}

impl Gamma {
    pub fn add(&mut self, value: f64) {
        let is_positive = value > 1e-12;
        self.join(Self {
            count: 1.0,
            ..if is_positive {
                Self {
                    count: 1.0,
                    positive: 1.0,
                    sum: value,
                    log_sum: libm::log(value),
                }
            } else {
                Self::default()
            }
        });
    }

    pub fn join(&mut self, other: Self) {
        self.count += other.count;
        self.positive += other.positive;
        self.sum += other.sum;
        self.log_sum += other.log_sum;
    }

    /// The upper tail of the maximum-likelihood fit; `None` if the pool does not vary.
    pub fn tail(&self, value: f64) -> Option<f64> {
        let mean = self.sum / self.positive;
        let gap = Some(libm::log(mean) - self.log_sum / self.positive).filter(|&gap| gap > 1e-9)?;
        if value <= 1e-12 {
            return Some(1.0);
        }
        // log(k) - digamma(k) lies between 1/2k and 1/k.
        let (mut low, mut high) = (0.5 / gap, 1.0 / gap);
        for _ in 0..60 {
            let shape = (low + high) / 2.0;
            *(if libm::log(shape) - digamma(shape) > gap {
                &mut low
            } else {
                &mut high
            }) = shape;
        }
        Some(self.positive / self.count * checked_gamma_ur(low, value * low / mean).ok()?)
    }
}
