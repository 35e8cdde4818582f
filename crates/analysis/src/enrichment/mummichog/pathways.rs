//! The test of each pathway.

use std::sync::OnceLock;

use metaboloom_data::Model;

use super::Version;
use super::annotation::{Annotation, Hits};
use super::null::{Gamma, Null, TIE, share};
use crate::numerics::significance::fisher_greater;

/// The pathways that are tested, in terms of units.
pub struct Pathways<'a> {
    annotation: &'a Annotation,
    /// Positions in the model.
    pub tested: Vec<usize>,
    /// For each tested pathway, the units with a candidate in it.
    pub members: Vec<Vec<u32>>,
    /// For each unit, its tested pathways.
    pub of_unit: Vec<Vec<u32>>,
    /// For each feature, the pathways of its units. Only release 1 needs them.
    of_feature: Vec<Vec<u32>>,
    log_factorials: Vec<f64>,
    /// By the number of significant units, then by pathway size and overlap. Random lists use few of the first.
    tails: Vec<OnceLock<Vec<Vec<f64>>>>,
}

#[derive(Debug, Clone, Copy)]
pub struct Tested {
    pub overlap: usize,
    pub fisher_p: f64,
    /// Fisher's test with one hit fewer (Hosack et al. 2003).
    pub ease_p: f64,
    pub p_value: f64,
    /// The chance that any pathway of a random list does as well.
    pub familywise_p: f64,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    own: u64,
    pooled: u64,
    best: u64,
}

impl<'a> Pathways<'a> {
    /// Of those with at least `least` units.
    pub fn new(annotation: &'a Annotation, model: &Model, least: usize) -> Self {
        let mut units_of = vec![Vec::new(); model.compounds().len()];
        for (number, unit) in (0_u32..).zip(&annotation.units) {
            unit.candidates
                .iter()
                .for_each(|&compound| units_of[compound as usize].push(number));
        }
        let all = model.pathways().iter().map(|pathway| {
            distinct(
                pathway
                    .compounds
                    .iter()
                    .map(|&compound| &units_of[compound as usize]),
            )
        });
        let (tested, members): (Vec<usize>, Vec<Vec<u32>>) = all
            .enumerate()
            .filter(|(_, units)| units.len() >= least)
            .unzip();
        let mut of_unit = vec![Vec::new(); annotation.units.len()];
        for (pathway, units) in (0_u32..).zip(&members) {
            units
                .iter()
                .for_each(|&unit| of_unit[unit as usize].push(pathway));
        }
        let features = annotation
            .units_of
            .iter()
            .filter(|_| annotation.version == Version::V1);
        let of_feature = features
            .map(|units| distinct(units.iter().map(|&unit| &of_unit[unit as usize])))
            .collect();
        let counts = 0..=annotation.units.len();
        Self {
            annotation,
            tested,
            members,
            of_unit,
            of_feature,
            log_factorials: counts
                .clone()
                .map(|n| libm::lgamma(n as f64 + 1.0))
                .collect(),
            tails: counts.map(|_| OnceLock::new()).collect(),
        }
    }

    /// Release 1 counts no more compounds than there are m/z values behind them.
    pub fn overlaps(&self, hits: &Hits) -> Vec<usize> {
        let tally = |items: &[u32], pathways: &[Vec<u32>]| {
            let mut counts = vec![0; self.tested.len()];
            items
                .iter()
                .flat_map(|&item| &pathways[item as usize])
                .for_each(|&pathway| counts[pathway as usize] += 1);
            counts
        };
        let mut overlaps = tally(&hits.units, &self.of_unit);
        if self.annotation.version == Version::V1 {
            overlaps
                .iter_mut()
                .zip(tally(&hits.features, &self.of_feature))
                .for_each(|(overlap, cap)| *overlap = cap.min(*overlap));
        }
        overlaps
    }

    pub fn fisher(&self, hits: &Hits) -> Vec<f64> {
        self.fisher_as_if(hits, hits.units.len())
    }

    /// As if `drawn` units were significant in all.
    fn fisher_as_if(&self, hits: &Hits, drawn: usize) -> Vec<f64> {
        let tails = self.tails[drawn].get_or_init(|| {
            let mut by_size = vec![
                Vec::new();
                self.members
                    .iter()
                    .map(Vec::len)
                    .max()
                    .map_or(0, |most| most + 1)
            ];
            for size in self.members.iter().map(Vec::len) {
                if by_size[size].is_empty() {
                    by_size[size] = self.upper_tails(size, drawn);
                }
            }
            by_size
        });
        self.overlaps(hits)
            .into_iter()
            .zip(&self.members)
            .map(|(overlap, units)| tails[units.len()][overlap.min(drawn)])
            .collect()
    }

    /// [`fisher_greater`] at every overlap.
    fn upper_tails(&self, size: usize, drawn: usize) -> Vec<f64> {
        let (total, factorials) = (self.annotation.units.len(), &self.log_factorials);
        let choose = |n: usize, k: usize| factorials[n] - factorials[k] - factorials[n - k];
        let (mut tails, mut sum) = (vec![1.0; size.min(drawn) + 1], 0.0);
        for overlap in ((size + drawn).saturating_sub(total) + 1..tails.len()).rev() {
            sum += libm::exp(
                choose(size, overlap) + choose(total - size, drawn - overlap)
                    - choose(total, drawn),
            );
            tails[overlap] = f64::min(sum, 1.0);
        }
        tails
    }

    /// We compare each pathway with its own null. The originals pool the nulls of all, by rank or by a Gamma fit.
    pub fn test(&self, features: &[u32], null: &Null, fits_gamma: bool) -> Vec<Tested> {
        let (version, hits) = (self.annotation.version, self.annotation.hits(features));
        let (overlaps, fisher) = (self.overlaps(&hits), self.fisher(&hits));
        let ease = |(overlap, units): (&usize, &Vec<u32>)| match overlap {
            0 => 1.0,
            _ => fisher_greater(
                overlap - 1,
                units.len(),
                hits.units.len() - 1,
                self.annotation.units.len(),
            ),
        };
        let ease = Vec::from_iter(overlaps.iter().zip(&self.members).map(ease));
        let observed = if version == Version::V1 {
            &ease
        } else {
            &fisher
        };
        let fitted = |p: f64| {
            if version == Version::V1 {
                1.0 - p
            } else {
                -libm::log10(p.max(f64::MIN_POSITIVE))
            }
        };

        let batches = null.batches("lists", |draws| {
            let (mut tallies, mut gamma, mut drawn) = (
                vec![Tally::default(); observed.len()],
                Gamma::default(),
                Hits::default(),
            );
            for _ in 0..draws.count {
                draws.list(&hits, features.len(), &mut drawn);
                // Judged by its own size, the same overlap in a slightly longer list would not count as a tie.
                let size = if version == Version::Ours {
                    &hits
                } else {
                    &drawn
                }
                .units
                .len();
                let mut values = self.fisher_as_if(&drawn, size);
                let best = values.iter().copied().fold(1.0, f64::min);
                for ((tally, value), real) in tallies.iter_mut().zip(&values).zip(&fisher) {
                    tally.own += u64::from(*value <= real * (1.0 + TIE));
                    tally.best += u64::from(best <= real * (1.0 + TIE));
                }
                if version != Version::Ours {
                    values.sort_unstable_by(f64::total_cmp);
                    for (tally, real) in tallies.iter_mut().zip(observed) {
                        tally.pooled += values.partition_point(|value| value < real) as u64;
                    }
                }
                values
                    .iter()
                    .filter(|_| fits_gamma)
                    .for_each(|&value| gamma.add(fitted(value)));
            }
            (tallies, gamma)
        });
        let mut gamma = Gamma::default();
        batches.iter().for_each(|batch| gamma.join(batch.1));
        let tested = |pathway: usize| {
            let sum = |count: fn(&Tally) -> u64| {
                batches.iter().map(|batch| count(&batch.0[pathway])).sum()
            };
            let rounds = null.permutations as u64;
            let by_rank = match version {
                Version::Ours => share(sum(|tally| tally.own), rounds),
                _ => share(sum(|tally| tally.pooled), rounds * observed.len() as u64),
            };
            Tested {
                overlap: overlaps[pathway],
                fisher_p: fisher[pathway],
                ease_p: ease[pathway],
                p_value: gamma.tail(fitted(observed[pathway])).unwrap_or(by_rank),
                familywise_p: share(sum(|tally| tally.best), rounds),
            }
        };
        (0..observed.len()).map(tested).collect()
    }
}

fn distinct<'a>(lists: impl Iterator<Item = &'a Vec<u32>>) -> Vec<u32> {
    let mut all = Vec::from_iter(lists.flatten().copied());
    all.sort_unstable();
    all.dedup();
    all
}
