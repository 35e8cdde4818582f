//! Random reaction networks with three clusters, as in the benchmark of Wu et al. (2022).

use indexmap::IndexSet;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::random::Random;

/// Each cluster's size, in fifths of the compounds.
const CLUSTER_FIFTHS: [usize; 3] = [2, 1, 1];
/// The shares of all pairs, and of the pairs in a cluster, that are edges among 100 compounds.
const DENSITIES: [f64; 2] = [0.015, 0.15];
const REGULATION_SHARE: f64 = 0.2;

#[derive(Debug, Clone)]
pub struct Reactions {
    /// Of each compound, from 1; 0 is none.
    pub clusters: Vec<usize>,
    pub links: Vec<Link>,
}

#[derive(Debug, Clone, Copy)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    pub constant: f64,
    pub role: Role,
}

/// The numbers are positions among the links.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Irreversible,
    Reversible,
    /// One of the two reactants of a reaction.
    Combined {
        partner: usize,
    },
    Regulation {
        of: usize,
        inhibits: bool,
    },
}

impl Reactions {
    pub fn draw(compound_count: usize, random: &mut Random) -> Self {
        let (clusters, pairs) = draw_pairs(compound_count, random);
        let (mut links, mut is_regulation) = (Vec::new(), Vec::new());
        for (first, second) in pairs {
            let (from, to) = if random.random() {
                (first, second)
            } else {
                (second, first)
            };
            links.push(Link {
                from,
                to,
                constant: random.random(),
                role: Role::Irreversible,
            });
            is_regulation.push(random.random_bool(REGULATION_SHARE));
        }
        let reactions: Vec<usize> = (0..links.len()).filter(|&at| !is_regulation[at]).collect();
        let reactions_where = |links: &[Link], test: &dyn Fn(&Link) -> bool| -> Vec<usize> {
            reactions
                .iter()
                .copied()
                .filter(|&at| test(&links[at]))
                .collect()
        };

        let linked: IndexSet<usize> = links.iter().flat_map(|link| [link.from, link.to]).collect();
        let fifth = linked.len() / 5;
        for product in some(linked, fifth, random) {
            let incoming = reactions_where(&links, &|link| link.to == product);
            if let [first, second] = some(incoming, 2, random)[..] {
                links[first].role = Role::Combined { partner: second };
                links[second].role = Role::Combined { partner: first };
                links[second].constant = links[first].constant;
            }
        }
        let single = reactions_where(&links, &|link| link.role == Role::Irreversible);
        for at in some(single, links.len() / 3, random) {
            links[at].role = Role::Reversible;
        }
        for at in (0..links.len()).filter(|&at| is_regulation[at]) {
            let product = links[at].to;
            let is_open = |link: &Link| link.to == product && link.role != Role::Reversible;
            if let Some(&of) = reactions_where(&links, &is_open).choose(random) {
                links[at].role = Role::Regulation {
                    of,
                    inhibits: random.random(),
                };
            }
        }
        Self { clusters, links }
    }
}

/// Each compound's cluster, and the linked pairs. Other sizes keep the mean degree of 100 compounds.
fn draw_pairs(count: usize, random: &mut Random) -> (Vec<usize>, IndexSet<(usize, usize)>) {
    let order = some(0..count, count, random);
    let mut among = |members: &[usize], density: f64| {
        let mut pairs = Vec::new();
        for (at, &first) in members.iter().enumerate() {
            pairs.extend(
                members[..at]
                    .iter()
                    .map(|&second| (first.min(second), first.max(second))),
            );
        }
        let share = (density * 100.0 / count as f64).min(0.5);
        let wanted = (share * pairs.len() as f64 + 1e-9) as usize;
        some(pairs, wanted, random)
    };
    let mut pairs = IndexSet::from_iter(among(&order, DENSITIES[0]));
    let (mut clusters, mut rest) = (vec![0; count], &order[..]);
    for (cluster, fifths) in (1..).zip(CLUSTER_FIFTHS) {
        let members;
        (members, rest) = rest.split_at(count * fifths / 5);
        members
            .iter()
            .for_each(|&member| clusters[member] = cluster);
        pairs.extend(among(members, DENSITIES[1]));
    }
    (clusters, pairs)
}

/// At most `count` of the items, drawn without replacement.
pub(super) fn some<T>(
    items: impl IntoIterator<Item = T>,
    count: usize,
    random: &mut Random,
) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.shuffle(random);
    items.truncate(count);
    items
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::stream;

    #[test]
    fn networks_follow_the_published_recipe() {
        for seed in 0..20 {
            let Reactions { clusters, links } = Reactions::draw(100, &mut stream(seed, ""));
            let size = |cluster| clusters.iter().filter(|&&own| own == cluster).count();
            assert_eq!([0, 1, 2, 3].map(size), [20, 40, 20, 20]);
            // 74 + 117 + 28 + 28, less the few that are drawn twice.
            assert!((235..=247).contains(&links.len()));
            let reversible = links.iter().filter(|link| link.role == Role::Reversible);
            assert_eq!(reversible.count(), links.len() / 3);
            for (at, link) in links.iter().enumerate() {
                match link.role {
                    Role::Combined { partner } => {
                        let other = links[partner];
                        assert_eq!(other.role, Role::Combined { partner: at });
                        assert_eq!((other.to, other.constant), (link.to, link.constant));
                    }
                    Role::Regulation { of, .. } => {
                        assert_eq!(links[of].to, link.to);
                        assert!(matches!(
                            links[of].role,
                            Role::Irreversible | Role::Combined { .. }
                        ));
                    }
                    _ => assert_ne!(link.from, link.to),
                }
            }
        }
    }
}
