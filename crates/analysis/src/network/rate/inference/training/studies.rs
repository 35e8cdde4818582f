//! The studies that the scorer learns from: enzyme kinetics, the benchmark of Wu et al. (2022), and no network at all.
//!
//! Each is then spoilt as real ones are, so that the probabilities hold there too.

use std::collections::HashMap;

use ndarray::{Array2, Axis, concatenate, s};
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::super::examine;
use super::Example;
use crate::network::layout::Layout;
use crate::random::{Random, standard_normal, stream};
use crate::simulate::models::pathways::log_uniform;
use crate::simulate::models::reactions::Role;
use crate::simulate::models::{benchmark, metabolism};
use crate::simulate::{Benchmark, Metabolism, Start};

/// The seeds of the simulations start here, far from those of any test or table.
const FIRST_SEED: u64 = 1 << 32;

struct Study {
    /// A row per feature. The columns run through the times, and then the conditions.
    values: Array2<f64>,
    times: Vec<f64>,
    /// For each true arrow, whether it is at equilibrium. One that has no direction is there both ways.
    arrows: HashMap<[usize; 2], bool>,
}

#[derive(Clone, Copy)]
enum Kind {
    Cell,
    /// A few enzymes, mostly followed once.
    Assay,
    Benchmark,
    Unrelated,
}

fn one_of<T: Copy>(random: &mut Random, choices: &[(T, u32)]) -> T {
    choices
        .choose_weighted(random, |choice| choice.1)
        .unwrap()
        .0
}

pub(super) fn example(number: u64) -> Option<Example> {
    let (seed, random) = (FIRST_SEED + number, &mut stream(number, "study"));
    let conditions = one_of(
        random,
        &[
            (1, 3),
            (2, 3),
            (3, 5),
            (4, 1),
            (5, 2),
            (7, 2),
            (10, 8),
            (14, 1),
            (20, 2),
        ],
    );
    let times = one_of(
        random,
        &[(4, 1), (6, 2), (9, 2), (14, 2), (26, 4), (40, 8), (60, 3)],
    );
    let mut study = match one_of(
        random,
        &[
            (Kind::Cell, 62),
            (Kind::Assay, 18),
            (Kind::Benchmark, 13),
            (Kind::Unrelated, 7),
        ],
    ) {
        Kind::Cell => {
            let sizes = one_of(
                random,
                &[
                    ((4.0, 8.0), 10),
                    ((8.0, 25.0), 55),
                    ((25.0, 60.0), 33),
                    ((60.0, 160.0), 2),
                ],
            );
            enzymes(
                log_uniform(random, sizes) as usize,
                conditions,
                times,
                seed,
                random,
            )?
        }
        Kind::Assay => enzymes(
            random.random_range(2..8),
            one_of(random, &[(1, 6), (2, 1), (3, 1)]),
            one_of(random, &[(times, 1), (60, 1)]),
            seed,
            random,
        )?,
        Kind::Benchmark => mass_action(
            one_of(random, &[(conditions, 5), (2, 1)]),
            one_of(random, &[(times, 1), (26, 1)]),
            seed,
            random,
        )?,
        Kind::Unrelated => {
            let sizes = one_of(random, &[((2.0, 60.0), 24), ((60.0, 400.0), 1)]);
            let times = Vec::from_iter((0..times).map(|at| at as f64 / (times - 1) as f64));
            Study {
                values: unrelated(
                    log_uniform(random, sizes) as usize,
                    conditions,
                    &times,
                    random,
                ),
                times,
                arrows: HashMap::new(),
            }
        }
    };
    study.spoil(random);
    study.example()
}

fn enzymes(
    compounds: usize,
    conditions: usize,
    times: usize,
    seed: u64,
    random: &mut Random,
) -> Option<Study> {
    let settings = Metabolism {
        compounds,
        conditions,
        replicates: 1,
        times,
        observed: if random.random_bool(0.6) {
            1.0
        } else {
            random.random_range(0.4..1.0)
        },
        noise: log_uniform(random, (0.003, 0.07)),
        saturation: log_uniform(random, (0.15, 6.0)),
        growth: if random.random_bool(0.12) {
            random.random_range(2.0..8.0)
        } else {
            0.0
        },
        start: one_of(
            random,
            &[(Start::Random, 7), (Start::Pulse, 2), (Start::Enzymes, 1)],
        ),
        pulses: Vec::new(),
    };
    let study = metabolism::simulate(&settings, seed).ok()?;
    let arrows = study
        .conversions
        .iter()
        .map(|each| (each.ends, each.is_at_equilibrium));
    Some(Study {
        arrows: observed(arrows, &study.compounds),
        values: study.values,
        times: study.times,
    })
}

fn mass_action(conditions: usize, times: usize, seed: u64, random: &mut Random) -> Option<Study> {
    let mut sometimes = |chance: f64, range| {
        if random.random_bool(chance) {
            log_uniform(random, range)
        } else {
            0.0
        }
    };
    let (saturation, exchange, growth) = (
        sometimes(0.25, (1.0, 25.0)),
        sometimes(0.2, (0.2, 2.0)),
        sometimes(0.2, (0.5, 2.0)),
    );
    let settings = Benchmark {
        compounds: one_of(random, &[(15, 1), (30, 2), (60, 2), (100, 3)]),
        conditions,
        replicates: 1,
        times,
        signals: 1,
        observed: random.random_range(0.6..1.0),
        noise: if random.random_bool(0.7) {
            log_uniform(random, (0.005, 0.02))
        } else {
            log_uniform(random, (0.02, 0.2))
        },
        saturation,
        exchange,
        growth,
    };
    let study = benchmark::simulate(&settings, seed).ok()?;
    let arrows = study.reactions.links.iter().flat_map(|link| {
        let back = (link.role == Role::Reversible).then_some([link.to, link.from]);
        back.into_iter()
            .chain([[link.from, link.to]])
            .map(|ends| (ends, false))
    });
    Some(Study {
        arrows: observed(arrows, &study.compounds),
        times: study.times.iter().map(|time| time / 5.0).collect(),
        values: study.values,
    })
}

/// Between rows, not compounds.
fn observed(
    arrows: impl Iterator<Item = ([usize; 2], bool)>,
    compounds: &[usize],
) -> HashMap<[usize; 2], bool> {
    let row = |compound: usize| compounds.iter().position(|&own| own == compound);
    arrows
        .filter_map(|([from, to], is_fast)| Some(([row(from)?, row(to)?], is_fast)))
        .collect()
}

/// Noise, random walks, relaxations, or curves that all follow a few hidden drivers such as growth.
fn unrelated(count: usize, conditions: usize, times: &[f64], random: &mut Random) -> Array2<f64> {
    let (kind, noise) = (random.random_range(0..6), log_uniform(random, (0.003, 0.2)));
    let drivers = Vec::from_iter((0..conditions).map(|_| {
        [(); 2].map(|()| {
            (
                random.random_range(0.2..0.8),
                log_uniform(random, (3.0, 20.0)),
            )
        })
    }));
    let (mut values, base) = (Vec::new(), one_of(random, &[(0.0, 1), (1.0, 2), (10.0, 1)]));
    for _ in 0..count {
        let kind = if kind == 5 {
            random.random_range(0..5)
        } else {
            kind
        };
        let (pace, sizes) = (
            log_uniform(random, (0.5, 30.0)),
            [(); 3].map(|()| standard_normal(random)),
        );
        for drivers in &drivers {
            let (mut level, mut slope, other) =
                (standard_normal(random), 0.0, 0.3 * standard_normal(random));
            let (start, step) = (level, (times.len() as f64).sqrt().recip());
            for &time in times {
                slope += step * standard_normal(random);
                level += if kind == 1 {
                    step * standard_normal(random)
                } else {
                    2.0 * step * step * slope
                };
                let driven = drivers
                    .iter()
                    .zip(sizes)
                    .map(|((middle, rate), size)| size / (1.0 + libm::exp(rate * (middle - time))));
                let value = match kind {
                    0 => standard_normal(random),
                    1 | 2 => level,
                    3 => sizes[0] + other + (start - sizes[0] - other) * libm::exp(-pace * time),
                    _ => driven.sum::<f64>() * (1.0 + other * sizes[2].abs()),
                };
                values.push(base + 0.3 * value + 0.3 * noise * standard_normal(random));
            }
        }
    }
    let values = Array2::from_shape_vec((count, conditions * times.len()), values).unwrap();
    if count < 6 || random.random_bool(0.75) {
        return values;
    }
    // Or each is mostly a mixture of a few of these curves, as the compounds of a body are.
    let (factors, own) = (
        random.random_range(2..=count.min(16) / 2),
        log_uniform(random, (0.1, 0.7)),
    );
    let loadings = Array2::from_shape_fn((count, factors), |_| {
        random.random::<f64>().powi(2) / factors as f64
    });
    loadings.dot(&values.slice(s![..factors, ..])) + own / 3.0 * values
}

impl Study {
    fn spoil(&mut self, random: &mut Random) {
        let (count, length) = (self.values.nrows(), self.times.len());
        let conditions = self.values.ncols() / length;
        if random.random_bool(0.1) {
            let strangers = unrelated(
                random.random_range(1..=count.div_ceil(2)),
                conditions,
                &self.times,
                random,
            );
            self.values = concatenate![Axis(0), self.values, strangers];
        }
        let (mut chances, mut sizes) = (
            stream(random.random(), "chances"),
            stream(random.random(), "sizes"),
        );
        let mut sometimes = |chance: f64, range| {
            if chances.random_bool(chance) {
                log_uniform(&mut sizes, range)
            } else {
                0.0
            }
        };
        // Errors that all features share, in a sample and in a course; noise that grows with the level; and drift.
        let errors = [
            sometimes(0.15, (0.005, 0.1)),
            sometimes(0.1, (0.03, 0.3)),
            sometimes(0.25, (0.01, 0.15)),
            sometimes(0.15, (0.01, 0.15)),
        ];
        let (baseline, gaps, absences) = (
            sometimes(0.1, (0.03, 1.0)),
            sometimes(0.08, (0.02, 0.3)),
            sometimes(0.06, (0.05, 0.5)),
        );
        let mut factor = |deviation: f64| {
            if deviation > 0.0 {
                libm::exp(deviation * standard_normal(random))
            } else {
                1.0
            }
        };
        let of_courses = Vec::from_iter((0..conditions).map(|_| factor(errors[1])));
        let shared = Vec::from_iter(
            (0..conditions * length).map(|at| of_courses[at / length] * factor(errors[0])),
        );
        for mut row in self.values.outer_iter_mut() {
            let offset = (factor(baseline) - 1.0) * row.mean().unwrap();
            for (mut curve, shared) in row
                .exact_chunks_mut(length)
                .into_iter()
                .zip(shared.chunks(length))
            {
                let (mut drift, is_absent) = (factor(errors[3]), chances.random_bool(absences));
                for (value, shared) in curve.iter_mut().zip(shared) {
                    drift *= factor(errors[3] / (length as f64).sqrt());
                    *value = if is_absent || chances.random_bool(gaps) {
                        f64::NAN
                    } else {
                        *value * shared * drift * factor(errors[2]) + offset
                    };
                }
            }
        }
        if conditions > 3 && random.random_bool(0.015) {
            // Real curves, but each feature's from other conditions.
            self.arrows.clear();
            for mut row in self.values.outer_iter_mut() {
                let mut curves = Vec::from_iter(row.to_vec().chunks(length).map(<[f64]>::to_vec));
                curves.shuffle(random);
                row.iter_mut()
                    .zip(curves.concat())
                    .for_each(|(value, moved)| *value = moved);
            }
        }
        let kept = match random.random_range(0..10) {
            // The first sample comes after the fast steps are over.
            0 | 1 if length > 5 => {
                Vec::from_iter(random.random_range(1..=length.div_ceil(12))..length)
            }
            2 if length > 20 => Vec::from_iter(
                (0..length)
                    .filter(|&at| random.random_bool((4.0 / (at + 1) as f64).clamp(0.1, 1.0))),
            ),
            _ => return,
        };
        let columns = Vec::from_iter(
            (0..conditions)
                .flat_map(|condition| kept.iter().map(move |at| condition * length + at)),
        );
        (self.values, self.times) = (
            self.values.select(Axis(1), &columns),
            kept.iter().map(|&at| self.times[at]).collect(),
        );
    }

    fn example(&self) -> Option<Example> {
        let layout = Layout::regular(&self.times, self.values.ncols() / self.times.len(), 1);
        let evidence = examine(self.values.view(), &layout).ok()?.0;
        let mut truth = Array2::from_elem((evidence.arrows.sources.len(), 3), f32::NAN);
        for (mut row, [source, target]) in truth.outer_iter_mut().zip(evidence.arrows.ends()) {
            let [forth, back] =
                [[source, target], [target, source]].map(|ends| self.arrows.get(&ends));
            row[0] = f32::from(forth.or(back).is_some());
            if let Some(&is_fast) = forth.max(back) {
                row.slice_mut(s![1..]).assign(&ndarray::aview1(&[
                    0.5 * (1.0 + f32::from(forth.is_some()) - f32::from(back.is_some())),
                    f32::from(is_fast),
                ]));
            }
        }
        (!truth.is_empty()).then_some(Example { evidence, truth })
    }
}
