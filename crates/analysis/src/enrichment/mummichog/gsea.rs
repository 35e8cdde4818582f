//! Set enrichment along a ranking, with no cutoff (Subramanian et al. 2005, PNAS 102:15545).
//!
//! A unit takes the most extreme score of its features. The null deals the scores out to the features anew,
//! so that units which have many features, or share one, are as favoured in it as in the data.

use super::annotation::Annotation;
use super::null::{Null, TIE, share};
use super::pathways::Pathways;

#[derive(Debug, Clone)]
pub struct Ranked {
    /// The largest excursion of the walk.
    pub score: f64,
    /// That over the mean of the null's scores of the same sign.
    pub normalised: f64,
    pub p_value: f64,
    /// The members that come before the excursion, or after it if it is negative.
    pub leading_edge: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Walk {
    total: f64,
    climbed: f64,
    passed: usize,
    pub(super) excursion: f64,
    /// The unit's score there.
    turn: f64,
}

/// `scores` has one for each feature. If none is negative, only the top of the ranking is of interest.
pub fn test(
    annotation: &Annotation,
    pathways: &Pathways,
    scores: &[f64],
    null: &Null,
) -> Vec<Ranked> {
    let is_signed = scores.iter().any(|&score| score < 0.0);
    let of_units = unit_scores(annotation, scores);
    let observed = walks(pathways, &of_units, is_signed);
    let mut sorted = scores.to_vec();
    sorted.sort_by(f64::total_cmp);
    let batches = null.batches("rankings", |draws| {
        // Of the same sign: how many, how many as extreme, and their sum.
        let (mut tallies, mut dealt) = (vec![(0, 0, 0.0); observed.len()], sorted.clone());
        for _ in 0..draws.count {
            draws.deal(scores, &sorted, &mut dealt);
            let random = walks(pathways, &unit_scores(annotation, &dealt), is_signed);
            for ((tally, random), real) in tallies.iter_mut().zip(random).zip(&observed) {
                if (random.excursion < 0.0) == (real.excursion < 0.0) {
                    let size = random.excursion.abs();
                    *tally = (
                        tally.0 + 1,
                        tally.1 + u64::from(size >= real.excursion.abs() - TIE),
                        tally.2 + size,
                    );
                }
            }
        }
        tallies
    });
    let ranked = |(pathway, walk): (usize, &Walk)| {
        let tallies = batches.iter().map(|batch| batch[pathway]);
        let (count, as_extreme, sum) = tallies.fold((0, 0, 0.0), |all, one| {
            (all.0 + one.0, all.1 + one.1, all.2 + one.2)
        });
        let leads = |unit: &u32| {
            walk.excursion != 0.0 && (of_units[*unit as usize] - walk.turn) * walk.excursion >= 0.0
        };
        Ranked {
            score: walk.excursion,
            normalised: if sum > 0.0 {
                walk.excursion * count as f64 / sum
            } else {
                f64::NAN
            },
            p_value: share(as_extreme, count),
            leading_edge: pathways.members[pathway]
                .iter()
                .copied()
                .filter(leads)
                .collect(),
        }
    };
    observed.iter().enumerate().map(ranked).collect()
}

pub(super) fn unit_scores(annotation: &Annotation, scores: &[f64]) -> Vec<f64> {
    let extreme = |most: f64, score: f64| {
        if (score.abs(), score) > (most.abs(), most) {
            score
        } else {
            most
        }
    };
    annotation
        .units
        .iter()
        .map(|unit| {
            unit.ions
                .iter()
                .map(|&(feature, _)| scores[feature as usize])
                .fold(0.0, extreme)
        })
        .collect()
}

/// Tied units are passed in one stride, so that their order does not count.
pub(super) fn walks(pathways: &Pathways, scores: &[f64], is_signed: bool) -> Vec<Walk> {
    let total = |units: &Vec<u32>| Walk {
        total: units.iter().map(|&unit| scores[unit as usize].abs()).sum(),
        ..Walk::default()
    };
    let mut walks = Vec::from_iter(pathways.members.iter().map(total));
    let mut order = Vec::from_iter(scores.iter().copied().zip(0_usize..));
    order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut position = 0;
    for tied in order.chunk_by(|a, b| a.0 == b.0) {
        let score = tied[0].0;
        let touched = || {
            tied.iter()
                .flat_map(|&(_, unit)| &pathways.of_unit[unit])
                .map(|&pathway| pathway as usize)
        };
        // A walk is lowest just before a member, and highest just after one.
        let look = |walks: &mut [Walk], position: usize, sign: f64| {
            for pathway in touched() {
                let (walk, others) = (
                    &mut walks[pathway],
                    scores.len() - pathways.members[pathway].len(),
                );
                let height =
                    walk.climbed / walk.total - (position - walk.passed) as f64 / others as f64;
                if height * sign > walk.excursion.abs() + TIE {
                    (walk.excursion, walk.turn) = (height, score);
                }
            }
        };
        if is_signed {
            look(&mut walks, position, -1.0);
        }
        for pathway in touched() {
            walks[pathway].climbed += score.abs();
            walks[pathway].passed += 1;
        }
        position += tied.len();
        look(&mut walks, position, 1.0);
    }
    walks
}
