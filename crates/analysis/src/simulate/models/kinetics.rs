//! The rate laws of a reaction network: regulated mass action, and three departures from it.

use rand::RngExt;

use super::reactions::{Reactions, Role};
use crate::numerics::ode::System;
use crate::random::Random;

/// Added to an inhibitor's level, since a flux divided by a compound that runs out has no limit.
const MIN_INHIBITOR: f64 = 1e-6;
/// As a share of the final biomass.
const FIRST_BIOMASS: f64 = 0.1;

/// Each is absent at 0.
#[derive(Debug, Clone, Copy, Default)]
pub struct Departures {
    /// One over the Michaelis constant of every reactant.
    pub saturation: f64,
    /// The largest rate constant of a compound's outflow, and twice its largest inflow.
    pub exchange: f64,
    /// The typical rate of logistic growth of a biomass that drives every reaction and compound.
    pub growth: f64,
}

/// The state is the compounds and then the biomass.
#[derive(Clone)]
pub struct Kinetics {
    compound_count: usize,
    departures: Departures,
    /// With any growth, the last is that of the biomass.
    fluxes: Vec<Flux>,
}

/// A constant times some factors, and what a unit of it adds to parts of the state.
#[derive(Clone)]
struct Flux {
    constant: f64,
    factors: Vec<(usize, Factor)>,
    changes: Vec<(usize, f64)>,
}

#[derive(Clone, Copy)]
enum Factor {
    Level,
    Inverse,
    Saturating(f64),
    Logistic,
}

impl Factor {
    /// Its value and its slope.
    fn at(self, level: f64) -> (f64, f64) {
        match self {
            Self::Level => (level, 1.0),
            Self::Inverse => {
                let value = 1.0 / (level.max(0.0) + MIN_INHIBITOR);
                (value, if level > 0.0 { -value * value } else { 0.0 })
            }
            // Scaled to equal mass action at the mean starting level, a half.
            Self::Saturating(saturation) => {
                let (top, bottom) = (1.0 + saturation / 2.0, 1.0 + saturation * level.abs());
                (top * level / bottom, top / (bottom * bottom))
            }
            Self::Logistic => (level * (1.0 - level), 1.0 - 2.0 * level),
        }
    }
}

impl Kinetics {
    pub fn new(reactions: &Reactions, departures: Departures, random: &mut Random) -> Self {
        let (links, compound_count) = (&reactions.links, reactions.clusters.len());
        let biomass = compound_count;
        let conversion = |constant, reactants: &[usize], product| Flux {
            constant,
            factors: Vec::from_iter(
                reactants
                    .iter()
                    .map(|&at| (at, Factor::Saturating(departures.saturation))),
            ),
            changes: (reactants.iter().map(|&at| (at, -1.0)))
                .chain([(product, reactants.len() as f64)])
                .collect(),
        };
        let mut fluxes = Vec::new();
        for (at, link) in links.iter().enumerate() {
            let reactants = match link.role {
                Role::Irreversible | Role::Reversible => vec![link.from],
                // As in the scripts of Wu et al. (2022), a regulator of the later link of a pair has no effect.
                Role::Combined { partner } if partner > at => vec![link.from, links[partner].from],
                Role::Combined { .. } | Role::Regulation { .. } => continue,
            };
            let mut flux = conversion(link.constant, &reactants, link.to);
            flux.factors
                .extend(links.iter().filter_map(|other| match other.role {
                    Role::Regulation { of, inhibits } if of == at => Some((
                        other.from,
                        if inhibits {
                            Factor::Inverse
                        } else {
                            Factor::Level
                        },
                    )),
                    _ => None,
                }));
            fluxes.push(flux);
            if link.role == Role::Reversible {
                fluxes.push(conversion(link.constant, &[link.to], link.from));
            }
        }
        if departures.growth > 0.0 {
            for flux in &mut fluxes {
                flux.constant *= 2.0;
                flux.factors.push((biomass, Factor::Level));
            }
        }
        for at in (0..compound_count).filter(|_| departures.exchange > 0.0) {
            for (factors, change) in [(vec![], 0.5), (vec![(at, Factor::Level)], -1.0)] {
                let constant = departures.exchange * random.random::<f64>();
                fluxes.push(Flux {
                    constant,
                    factors,
                    changes: vec![(at, change)],
                });
            }
        }
        if departures.growth > 0.0 {
            let yields = (0..compound_count).map(|at| (at, random.random()));
            fluxes.push(Flux {
                constant: departures.growth,
                factors: vec![(biomass, Factor::Logistic)],
                changes: yields.chain([(biomass, 1.0)]).collect(),
            });
        }
        Self {
            compound_count,
            departures,
            fluxes,
        }
    }

    /// A new condition: these laws with a growth rate of its own, and its starting state.
    pub fn condition(&self, random: &mut Random) -> (Self, Vec<f64>) {
        let levels = (0..self.compound_count).map(|_| random.random());
        let start = levels.chain([FIRST_BIOMASS]).collect();
        let mut laws = self.clone();
        if let Some(growth) = laws
            .fluxes
            .last_mut()
            .filter(|_| self.departures.growth > 0.0)
        {
            growth.constant *= random.random_range(0.5..1.5);
        }
        (laws, start)
    }
}

impl Flux {
    /// Its size, or its derivative by the factor at one position.
    fn at(&self, state: &[f64], by: Option<usize>) -> f64 {
        let factors = self
            .factors
            .iter()
            .enumerate()
            .map(|(position, &(at, factor))| {
                let (value, slope) = factor.at(state[at]);
                if by == Some(position) { slope } else { value }
            });
        self.constant * factors.product::<f64>()
    }
}

impl System for Kinetics {
    fn rates(&self, state: &[f64], rates: &mut [f64]) {
        for flux in &self.fluxes {
            let size = flux.at(state, None);
            flux.changes
                .iter()
                .for_each(|&(at, change)| rates[at] += change * size);
        }
    }

    fn jacobian(&self, state: &[f64], jacobian: &mut [f64]) {
        for flux in &self.fluxes {
            for (position, &(column, _)) in flux.factors.iter().enumerate() {
                let slope = flux.at(state, Some(position));
                for &(row, change) in &flux.changes {
                    jacobian[row * state.len() + column] += change * slope;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::stream;
    use crate::simulate::models::reactions::Link;

    fn rates(laws: &Kinetics, state: &[f64]) -> Vec<f64> {
        let mut rates = vec![0.0; state.len()];
        laws.rates(state, &mut rates);
        rates
    }

    #[test]
    fn each_role_has_its_rate_law() {
        let link = |from, to, constant, role| Link {
            from,
            to,
            constant,
            role,
        };
        let links = vec![
            link(0, 2, 0.5, Role::Combined { partner: 1 }),
            link(1, 2, 0.5, Role::Combined { partner: 0 }),
            link(
                3,
                2,
                0.9,
                Role::Regulation {
                    of: 0,
                    inhibits: true,
                },
            ),
            link(
                4,
                2,
                0.9,
                Role::Regulation {
                    of: 1,
                    inhibits: false,
                },
            ),
            link(3, 4, 0.25, Role::Reversible),
        ];
        let reactions = Reactions {
            clusters: vec![0; 5],
            links,
        };
        let laws = Kinetics::new(&reactions, Departures::default(), &mut stream(0, ""));
        let found = rates(&laws, &[2.0, 3.0, 1.0, 4.0, 8.0, 0.1]);
        for (found, known) in found.iter().zip([-0.75, -0.75, 1.5, 1.0, -1.0, 0.0]) {
            assert!((found - known).abs() < 1e-6, "{found} {known}");
        }
    }

    #[test]
    fn the_jacobian_agrees_with_differences_under_every_departure() {
        let random = &mut stream(1, "");
        let departures = Departures {
            saturation: 3.0,
            exchange: 0.5,
            growth: 1.0,
        };
        let (laws, state) =
            Kinetics::new(&Reactions::draw(40, random), departures, random).condition(random);
        let mut jacobian = vec![0.0; 41 * 41];
        laws.jacobian(&state, &mut jacobian);
        for column in 0..41 {
            let [below, above] = [-1e-7, 1e-7].map(|shift| {
                let mut state = state.clone();
                state[column] += shift;
                rates(&laws, &state)
            });
            for row in 0..41 {
                let (exact, plain) = (
                    jacobian[row * 41 + column],
                    (above[row] - below[row]) / 2e-7,
                );
                assert!(
                    (exact - plain).abs() < 1e-5 * (1.0 + exact.abs()),
                    "{exact} {plain}"
                );
            }
        }
    }
}
