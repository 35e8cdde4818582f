//! Enzyme kinetics on random pathways, and what a study of them measures.
//!
//! Rate laws are the reversible Michaelis-Menten laws of Liebermeister and Klipp (2006, Theor. Biol. Med. Model. 3:41).
//! Levels are in units of those of the reference state, and time in units of the length of an experiment.

use ndarray::Array2;
use rand::RngExt;
use rayon::prelude::*;

use super::pathways::{Pathways, Reaction, Role};
use super::reactions::some;
use super::{factor, normal};
use crate::numerics::ode::{self, Stalled, System, Tolerance};
use crate::numerics::order::quantile;
use crate::random::{Random, stream};
use crate::simulate::{Metabolism, Start};

const TOLERANCE: Tolerance = Tolerance {
    relative: 1e-3,
    absolute: 1e-5,
};
/// What a pulse adds, in reference levels.
const PULSE: f64 = 5.0;
/// As a share of the final biomass.
const FIRST_BIOMASS: f64 = 0.1;
/// A reaction whose net flux is under this share of both ways' is at equilibrium.
const NEAR_EQUILIBRIUM: f64 = 0.1;

pub struct Simulated {
    /// The compound of each row of `values`.
    pub compounds: Vec<usize>,
    pub times: Vec<f64>,
    /// The columns run through the times, then replicates, then conditions.
    pub values: Array2<f64>,
    pub conversions: Vec<Conversion>,
}

/// A substrate and a product of one reaction, in the direction of its mean flux.
pub struct Conversion {
    pub ends: [usize; 2],
    pub is_reversible: bool,
    pub is_at_equilibrium: bool,
    /// Whether other compounds take part too.
    pub is_combined: bool,
}

#[derive(Clone)]
struct Enzyme {
    reaction: Reaction,
    /// The reference level over the Michaelis constant, of each substrate and of each product.
    saturations: [Vec<f64>; 2],
    /// With the reference level over its constant.
    inhibitor: Option<(usize, f64)>,
    /// Gives it the reaction's flux in the reference state.
    amount: f64,
}

/// The state is the compounds and then the biomass.
#[derive(Clone)]
struct Cell {
    enzymes: Vec<Enzyme>,
    /// The reference level of each compound, in units of flux times time.
    pools: Vec<f64>,
    growth: f64,
}

impl Enzyme {
    fn draw(reaction: Reaction, count: usize, saturation: f64, random: &mut Random) -> Self {
        let binds = [true, reaction.reversal > 0.0 || random.random_bool(0.3)];
        let saturations = [0, 1].map(|side| {
            let compounds = [&reaction.substrates, &reaction.products][side];
            Vec::from_iter(
                compounds
                    .iter()
                    .map(|_| f64::from(binds[side]) * saturation * factor(random, 1.3)),
            )
        });
        let inhibitor = random
            .random_bool(0.12)
            .then(|| (random.random_range(0..count), factor(random, 1.0)));
        let mut enzyme = Self {
            reaction,
            saturations,
            inhibitor,
            amount: 1.0,
        };
        enzyme.amount = enzyme.reaction.flux / enzyme.flux(&vec![1.0; count + 1]);
        enzyme
    }

    /// Forward and backward.
    fn fluxes(&self, state: &[f64]) -> [f64; 2] {
        let sides = [&self.reaction.substrates, &self.reaction.products];
        let bound = |side: usize| {
            sides[side]
                .iter()
                .zip(&self.saturations[side])
                .map(|(&at, saturation)| 1.0 + saturation * state[at].abs())
                .product::<f64>()
        };
        let inhibition = self
            .inhibitor
            .map_or(1.0, |(at, strength)| 1.0 + strength * state[at].abs());
        let free =
            self.amount * state[state.len() - 1] / ((bound(0) + bound(1) - 1.0) * inhibition);
        let [forward, backward] =
            sides.map(|side| free * side.iter().map(|&at| state[at]).product::<f64>());
        [forward, self.reaction.reversal * backward]
    }

    fn flux(&self, state: &[f64]) -> f64 {
        let [forward, backward] = self.fluxes(state);
        forward - backward
    }

    /// Each compound that it changes, with the sign.
    fn changes(&self) -> impl Iterator<Item = (usize, f64)> {
        let Reaction {
            substrates,
            products,
            ..
        } = &self.reaction;
        substrates
            .iter()
            .map(|&at| (at, -1.0))
            .chain(products.iter().map(|&at| (at, 1.0)))
    }
}

impl System for Cell {
    fn rates(&self, state: &[f64], rates: &mut [f64]) {
        for enzyme in &self.enzymes {
            let flux = enzyme.flux(state);
            enzyme
                .changes()
                .for_each(|(at, sign)| rates[at] += sign * flux / self.pools[at]);
        }
        let biomass = state[self.pools.len()];
        rates[self.pools.len()] = self.growth * biomass * (1.0 - biomass);
    }

    /// By differences, one reaction at a time.
    fn jacobian(&self, state: &[f64], jacobian: &mut [f64]) {
        let (mut moved, size, biomass) = (state.to_vec(), state.len(), self.pools.len());
        for enzyme in &self.enzymes {
            let flux = enzyme.flux(state);
            let inhibitor = enzyme
                .inhibitor
                .map(|inhibitor| inhibitor.0)
                .filter(|&at| enzyme.changes().all(|change| change.0 != at));
            for column in enzyme
                .changes()
                .map(|change| change.0)
                .chain(inhibitor)
                .chain([biomass])
            {
                let step = 1e-7 * (state[column].abs() + 1e-3);
                moved[column] += step;
                let slope = (enzyme.flux(&moved) - flux) / step;
                moved[column] = state[column];
                enzyme.changes().for_each(|(row, sign)| {
                    jacobian[row * size + column] += sign * slope / self.pools[row]
                });
            }
        }
        jacobian[size * size - 1] = self.growth * (1.0 - 2.0 * state[biomass]);
    }
}

impl Cell {
    /// With the state that all conditions vary.
    fn draw(settings: &Metabolism, random: &mut Random) -> (Self, Vec<f64>) {
        let (count, is_closed) = (settings.compounds, random.random_bool(0.3));
        let pathways = Pathways::draw(count, is_closed, random);
        let fluxes = Vec::from_iter(
            pathways
                .turnover()
                .iter()
                .map(|[made, used]| made.max(*used).max(1e-3)),
        );
        let spread = random.random_range(0.5..2.0);
        let mut pools = Vec::from_iter(
            fluxes
                .iter()
                .map(|flux| flux.sqrt() * factor(random, spread)),
        );
        // An experiment lasts until most pools have turned over a few times.
        let mut turnovers =
            Vec::from_iter(pools.iter().zip(&fluxes).map(|(pool, flux)| pool / flux));
        let duration =
            2.0 * factor(random, 1.0) * quantile(&mut turnovers, random.random_range(0.4..0.9));
        let (offset, empty) = (
            random.random_range(-0.3..1.0_f64).max(0.0),
            random.random_range(0.0..1.0),
        );
        let empty = match (is_closed, empty) {
            (true, ..0.5) => 1.0,
            (_, 0.7..) => random.random_range(0.0..0.5),
            _ => 0.0,
        };
        let mut state = Vec::new();
        for ((pool, flux), &role) in pools.iter_mut().zip(fluxes).zip(&pathways.roles) {
            *pool = if is_closed && role == Role::Nutrient {
                0.3 * flux * factor(random, 1.0)
            } else {
                *pool / duration
            };
            let is_empty = role == Role::Intermediate && random.random_bool(empty);
            state.push(if is_empty {
                0.0
            } else {
                factor(random, offset)
            });
        }
        state.push(if settings.growth > 0.0 {
            FIRST_BIOMASS
        } else {
            1.0
        });
        let enzyme =
            |reaction: Reaction| Enzyme::draw(reaction, count, settings.saturation, random);
        let enzymes = pathways
            .reactions
            .into_iter()
            .filter(|reaction| reaction.flux > 0.0)
            .map(enzyme)
            .collect();
        (
            Self {
                enzymes,
                pools,
                growth: settings.growth,
            },
            state,
        )
    }

    /// The cell of one condition, and its starting state.
    fn condition(
        &self,
        settings: &Metabolism,
        state: &[f64],
        pulse: usize,
        random: &mut Random,
    ) -> (Self, Vec<f64>) {
        let (mut cell, mut state, count) = (self.clone(), state.to_vec(), self.pools.len());
        cell.growth *= random.random_range(0.5..1.5);
        match settings.start {
            Start::Pulse => state[pulse] += PULSE,
            Start::Random => {
                state[..count]
                    .iter_mut()
                    .for_each(|level| *level *= factor(random, 0.7));
                some(0..count, random.random_range(1..=2), random)
                    .into_iter()
                    .for_each(|at| state[at] *= PULSE);
            }
            Start::Enzymes => cell
                .enzymes
                .iter_mut()
                .for_each(|enzyme| enzyme.amount *= factor(random, 0.7)),
        }
        (cell, state)
    }
}

pub fn simulate(settings: &Metabolism, seed: u64) -> Result<Simulated, Stalled> {
    let (cell, state) = Cell::draw(settings, &mut stream(seed, "network"));
    let count = settings.compounds;
    let mut compounds = some(
        0..count,
        ((settings.observed * count as f64).round() as usize).max(2),
        &mut stream(seed, "observed"),
    );
    let pulses = match &settings.pulses[..] {
        [] => compounds.clone(),
        numbers => numbers.iter().map(|number| number - 1).collect(),
    };
    compounds.sort_unstable();
    let times =
        Vec::from_iter((0..settings.times).map(|at| at as f64 / (settings.times - 1) as f64));
    let solve = |condition: usize| {
        let (cell, start) = cell.condition(
            settings,
            &state,
            pulses[condition % pulses.len()],
            &mut stream(seed, &format!("start {condition}")),
        );
        ode::solve(&cell, &start, &times, TOLERANCE).map(|states| (cell, states))
    };
    let courses: Vec<_> = (0..settings.conditions)
        .into_par_iter()
        .map(solve)
        .collect();
    let courses: Vec<_> = courses.into_iter().collect::<Result<_, _>>()?;

    let width = settings.replicates * settings.times;
    let mut values = Array2::zeros((compounds.len(), settings.conditions * width));
    for (mut row, &compound) in values.outer_iter_mut().zip(&compounds) {
        let random = &mut stream(seed, &format!("noise {compound}"));
        let response = factor(random, 1.0);
        // Half of the compounds are inside the cells, whose amount the signal then shows too.
        let is_inside = random.random_bool(0.5);
        for (at, value) in row.iter_mut().enumerate() {
            let state = &courses[at / width].1[at % settings.times];
            *value = response * state[compound] * if is_inside { state[count] } else { 1.0 };
        }
        let deviation = settings.noise * row.mean().unwrap_or_default().abs().max(1e-6);
        row.iter_mut()
            .for_each(|value| *value += normal(random, deviation));
    }
    Ok(Simulated {
        compounds,
        times,
        values,
        conversions: conversions(&courses),
    })
}

fn conversions(courses: &[(Cell, Vec<Vec<f64>>)]) -> Vec<Conversion> {
    let mut all = Vec::new();
    for (at, Enzyme { reaction, .. }) in courses[0].0.enzymes.iter().enumerate() {
        let (mut net, mut size, mut gross) = (0.0, 0.0, 0.0);
        for (cell, states) in courses {
            // A fast reaction may start far from its equilibrium.
            for [forward, backward] in states[1..]
                .iter()
                .map(|state| cell.enzymes[at].fluxes(state))
            {
                (net, size, gross) = (
                    net + forward - backward,
                    size + (forward - backward).abs(),
                    gross + forward + backward,
                );
            }
        }
        for &substrate in &reaction.substrates {
            all.extend(reaction.products.iter().map(|&product| Conversion {
                ends: if net >= 0.0 {
                    [substrate, product]
                } else {
                    [product, substrate]
                },
                is_reversible: reaction.reversal > 0.0,
                is_combined: reaction.substrates.len() + reaction.products.len() > 2,
                is_at_equilibrium: size < NEAR_EQUILIBRIUM * gross,
            }));
        }
    }
    all
}
