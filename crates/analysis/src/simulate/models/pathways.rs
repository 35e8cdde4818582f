//! Random networks that look like metabolism: chains, branches and cycles, which share cofactors.
//!
//! Each has a reference state, in which levels and fluxes are drawn. Every compound has a chemical potential there,
//! from which the reversible reactions take their equilibria. So they obey Haldane's relation around every cycle.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::factor;
use crate::random::Random;

/// A fast reaction runs this many times its net flux in each direction, at the least and at the most.
const FAST_EXCHANGE: (f64, f64) = (10.0, 3000.0);
/// A cycle carries at most so many times what enters the network.
const MAX_FLUX: f64 = 3.0;

#[derive(Debug, Clone, Default)]
pub struct Reaction {
    /// None for an inflow. The first is the one that the pathway brings.
    pub substrates: Vec<usize>,
    /// None for an outflow.
    pub products: Vec<usize>,
    /// The net flux in the reference state.
    pub flux: f64,
    /// The backward flux there, as a share of the forward one.
    pub reversal: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// No reaction of a pathway makes it.
    Nutrient,
    Intermediate,
    Cofactor,
}

pub struct Pathways {
    pub roles: Vec<Role>,
    pub reactions: Vec<Reaction>,
    potentials: Vec<f64>,
}

/// How often a network has each kind of reaction.
struct Habits {
    chain: f64,
    cofactor: f64,
    two_compounds: f64,
    reversible: f64,
    fast: f64,
    shortcut: f64,
}

pub fn log_uniform(random: &mut Random, (low, high): (f64, f64)) -> f64 {
    libm::exp(random.random_range(libm::log(low)..libm::log(high)))
}

impl Pathways {
    /// A `closed` one has no inflow, and little outflow.
    pub fn draw(count: usize, is_closed: bool, random: &mut Random) -> Self {
        let habits = Habits {
            chain: random.random_range(0.6..0.95),
            cofactor: if count < 6 {
                0.0
            } else {
                random.random_range(-0.25..0.6_f64).max(0.0)
            },
            two_compounds: random.random_range(-0.05..0.35_f64).max(0.0),
            reversible: random.random_range(0.1..1.0),
            fast: random.random_range(0.1..0.8),
            shortcut: random.random_range(-0.05..0.35_f64).max(0.0),
        };
        let mut network = Self {
            roles: Vec::new(),
            reactions: Vec::new(),
            potentials: Vec::new(),
        };
        // A pair such as NAD and NADH, or one such as phosphate, which is taken up and set free.
        let mut cofactors = Vec::new();
        let wanted = if habits.cofactor > 0.0 {
            count as f64 * random.random_range(0.05..0.3)
        } else {
            0.0
        };
        while (network.roles.len() as f64) < wanted {
            let first = network.add(Role::Cofactor);
            cofactors.push([
                Some(first),
                random.random_bool(0.7).then(|| network.add(Role::Cofactor)),
            ]);
        }
        let first = network.add(Role::Nutrient);
        while network.roles.len() < count {
            let last = network.roles.len() - 1;
            let substrate = match random.random::<f64>() {
                draw if draw < habits.chain || network.roles[last] == Role::Nutrient => last,
                draw if draw < habits.chain + 0.05 && last + 2 < count => {
                    network.add(Role::Nutrient)
                }
                _ => random.random_range(first..=last),
            };
            let product = network.add(Role::Intermediate);
            let reaction =
                network.partners([substrate, product], first, &cofactors, &habits, random);
            network.extend(reaction, &habits, random);
        }
        for substrate in (first..count).filter(|_| count > 3) {
            let is_end = network
                .reactions
                .iter()
                .all(|known| known.substrates[0] != substrate);
            if random.random_bool(if is_end {
                2.0 * habits.shortcut
            } else {
                habits.shortcut
            }) {
                let product = neighbour(substrate, first..count, random);
                if product != substrate {
                    let reaction =
                        network.partners([substrate, product], first, &cofactors, &habits, random);
                    network.close(reaction, &habits, random);
                }
            }
        }
        network.spread_fluxes(random);
        network.balance(&cofactors, is_closed, random);
        network
    }

    fn add(&mut self, role: Role) -> usize {
        self.roles.push(role);
        self.potentials.push(0.0);
        self.roles.len() - 1
    }

    /// A reaction between two compounds, with whatever else takes part.
    fn partners(
        &self,
        ends: [usize; 2],
        first: usize,
        cofactors: &[[Option<usize>; 2]],
        habits: &Habits,
        random: &mut Random,
    ) -> Reaction {
        let mut sides = ends.map(|end| vec![end]);
        if random.random_bool(habits.cofactor) {
            // The first ones are used most.
            let pair =
                cofactors[(random.random::<f64>().powi(2) * cofactors.len() as f64) as usize];
            let side = usize::from(random.random_bool(0.5));
            sides[side].extend(pair[0]);
            sides[1 - side].extend(pair[1]);
        } else if random.random_bool(habits.two_compounds) {
            for &side in *[&[0][..], &[1], &[0, 1]]
                .choose(random)
                .expect("there are three")
            {
                let other = neighbour(ends[0], first..self.roles.len(), random);
                if !sides.concat().contains(&other) {
                    sides[side].push(other);
                }
            }
        }
        let [substrates, products] = sides;
        Reaction {
            substrates,
            products,
            ..Reaction::default()
        }
    }

    /// In units of RT.
    fn energy(&self, reaction: &Reaction) -> f64 {
        let sum = |side: &[usize]| side.iter().map(|&at| self.potentials[at]).sum::<f64>();
        sum(&reaction.products) - sum(&reaction.substrates)
    }

    /// Its product is new, so that its distance from equilibrium can be chosen.
    fn extend(&mut self, mut reaction: Reaction, habits: &Habits, random: &mut Random) {
        let is_reversible = random.random_bool(habits.reversible);
        let energy = match is_reversible && random.random_bool(habits.fast) {
            true => -1.0 / log_uniform(random, FAST_EXCHANGE),
            false => -log_uniform(random, (0.1, 4.0)),
        };
        self.potentials[reaction.products[0]] += energy - self.energy(&reaction);
        reaction.reversal = if is_reversible {
            libm::exp(energy)
        } else {
            0.0
        };
        self.reactions.push(reaction);
    }

    /// Between compounds that exist. It runs downhill, unless something unseen drives it.
    fn close(&mut self, mut reaction: Reaction, habits: &Habits, random: &mut Random) {
        let energy = self.energy(&reaction);
        if random.random_bool(0.6 * habits.reversible) && energy.abs() > 1.0 / FAST_EXCHANGE.1 {
            if energy > 0.0 {
                std::mem::swap(&mut reaction.substrates, &mut reaction.products);
            }
            reaction.reversal = libm::exp(-energy.abs());
        }
        self.reactions.push(reaction);
    }

    /// Every compound shares out what reaches it among the reactions that it leads.
    fn spread_fluxes(&mut self, random: &mut Random) {
        let weights = Vec::from_iter(self.reactions.iter().map(|_| factor(random, 1.0)));
        let mut totals = Vec::from_iter(self.roles.iter().map(|_| {
            if random.random_bool(0.15) {
                factor(random, 1.0) / 3.0
            } else {
                0.0
            }
        }));
        self.reactions
            .iter()
            .zip(&weights)
            .for_each(|(reaction, weight)| totals[reaction.substrates[0]] += weight);
        let inflows = Vec::from_iter(self.roles.iter().map(|&role| {
            if role == Role::Nutrient {
                factor(random, 0.5)
            } else {
                0.0
            }
        }));
        for _ in 0..4 * self.roles.len() {
            let mut supplies = inflows.clone();
            self.reactions.iter().for_each(|reaction| {
                reaction
                    .products
                    .iter()
                    .for_each(|&at| supplies[at] += reaction.flux)
            });
            for (reaction, weight) in self.reactions.iter_mut().zip(&weights) {
                let from = reaction.substrates[0];
                reaction.flux = supplies[from].min(MAX_FLUX) * weight / totals[from];
            }
        }
    }

    /// What is made of each compound in the reference state, and what is used.
    pub fn turnover(&self) -> Vec<[f64; 2]> {
        let mut sums = vec![[0.0; 2]; self.roles.len()];
        for reaction in &self.reactions {
            reaction
                .products
                .iter()
                .for_each(|&at| sums[at][0] += reaction.flux);
            reaction
                .substrates
                .iter()
                .for_each(|&at| sums[at][1] += reaction.flux);
        }
        sums
    }

    /// Adds the regeneration of cofactors, and the inflows and outflows, that make most of the reference state steady.
    fn balance(&mut self, cofactors: &[[Option<usize>; 2]], is_closed: bool, random: &mut Random) {
        let surplus = Vec::from_iter(self.turnover().iter().map(|[made, used]| made - used));
        let mut settle = |at: usize, other: Option<usize>, reversal: f64| {
            let (own, other) = (vec![at], Vec::from_iter(other));
            let (substrates, products) = if surplus[at] > 0.0 {
                (own, other)
            } else {
                (other, own)
            };
            if surplus[at].abs() > 1e-6 {
                self.reactions.push(Reaction {
                    substrates,
                    products,
                    flux: surplus[at].abs(),
                    reversal,
                });
            }
        };
        for &[first, second] in cofactors {
            if random.random_bool(0.8) {
                settle(first.expect("there is a first form"), second, 0.0);
            }
        }
        for (at, &role) in self
            .roles
            .iter()
            .enumerate()
            .filter(|role| *role.1 != Role::Cofactor)
        {
            let chance = match (surplus[at] > 0.0, is_closed) {
                (true, true) => 0.3,
                (true, false) => 0.85,
                (false, true) if role == Role::Nutrient => 0.0,
                (false, _) => 0.9,
            };
            if random.random_bool(chance) {
                settle(
                    at,
                    None,
                    if surplus[at] < 0.0 {
                        random.random_range(-0.6..0.9_f64).max(0.0)
                    } else {
                        0.0
                    },
                );
            }
        }
    }
}

/// Mostly one that was added at about the same time, and so lies in the same pathway.
fn neighbour(of: usize, among: std::ops::Range<usize>, random: &mut Random) -> usize {
    let reach = if random.random_bool(0.6) {
        6
    } else {
        among.end
    };
    random.random_range(of.saturating_sub(reach).max(among.start)..(of + reach).min(among.end))
}
