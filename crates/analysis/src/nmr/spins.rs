//! The exact 1H spectrum of coupled spins.
//!
//! Equivalent protons are one composite spin, and the Hamiltonian splits into blocks by total Iz. How each line moves
//! with each shift and coupling follows from the eigenvectors (Hellmann and Feynman), so a fit can refine them.
//! Corio (1966), *Structure of High-Resolution NMR Spectra*.

use std::collections::HashMap;

use ndarray::Array2;

use crate::numerics::linalg::{product, symmetric_eigen};

/// As a share of one proton.
const MIN_AREA: f64 = 2e-5;

/// Groups of equivalent protons that are coupled to each other. Frequencies are in Hz.
pub struct SpinSystem<'a> {
    pub protons: &'a [usize],
    pub shifts: &'a [f64],
    pub couplings: &'a [([usize; 2], f64)],
}

#[derive(Debug, Clone)]
pub struct Transition {
    pub hertz: f64,
    /// In protons.
    pub area: f64,
    /// The change of `hertz` with each shift, and then with each coupling.
    pub slopes: Vec<f64>,
}

/// The states of one total Iz.
struct Block {
    /// For each group, how many steps its Iz lies above the lowest.
    states: Vec<Vec<usize>>,
    index: HashMap<Vec<usize>, usize>,
    energies: Vec<f64>,
    vectors: Array2<f64>,
    /// A row for each eigenstate, with the change of its energy as in [`Transition::slopes`].
    slopes: Array2<f64>,
}

impl SpinSystem<'_> {
    /// Their areas add up to the number of protons.
    pub fn transitions(&self) -> Vec<Transition> {
        let mut lines = Vec::new();
        for (spins, weight) in self.composite_spins() {
            let blocks = self.blocks(&spins);
            for pair in blocks.windows(2) {
                add_transitions(&pair[0], &pair[1], &spins, weight, &mut lines);
            }
        }
        let protons = self.protons.iter().sum::<usize>() as f64;
        let scale = protons / lines.iter().map(|line| line.area).sum::<f64>();
        lines.iter_mut().for_each(|line| line.area *= scale);
        lines
    }

    /// Each choice of twice the total spin of every group, with what a unit transition of it weighs in protons.
    fn composite_spins(&self) -> Vec<(Vec<usize>, f64)> {
        let choose = |n: usize, k: usize| {
            (0..k).fold(1.0, |ways, at| ways * (n - at) as f64 / (at + 1) as f64)
        };
        let mut all = vec![(Vec::new(), 2.0)];
        for &count in self.protons {
            let spins = (0..=count / 2).map(|pairs| {
                let ways = choose(count, pairs)
                    - pairs
                        .checked_sub(1)
                        .map_or(0.0, |fewer| choose(count, fewer));
                (count - 2 * pairs, ways / f64::from(1 << count))
            });
            let extended = |(known, weight): &(Vec<usize>, f64)| {
                Vec::from_iter(
                    spins
                        .clone()
                        .map(|(spin, share)| ([known, &[spin][..]].concat(), weight * share)),
                )
            };
            all = all.iter().flat_map(extended).collect();
        }
        all
    }

    fn blocks(&self, spins: &[usize]) -> Vec<Block> {
        let mut by_level = vec![Vec::new(); spins.iter().sum::<usize>() + 1];
        for mut number in 0..spins.iter().map(|spin| spin + 1).product() {
            let digit = |spin: &usize| {
                let digit = number % (spin + 1);
                number /= spin + 1;
                digit
            };
            let state = Vec::from_iter(spins.iter().map(digit));
            by_level[state.iter().sum::<usize>()].push(state);
        }
        Vec::from_iter(by_level.into_iter().map(|states| self.block(states, spins)))
    }

    fn block(&self, states: Vec<Vec<usize>>, spins: &[usize]) -> Block {
        let index = HashMap::from_iter(states.iter().cloned().zip(0..));
        // The Hamiltonian is linear in the shifts and the couplings: these are the entries that each multiplies.
        let mut entries = Vec::new();
        for (row, state) in states.iter().enumerate() {
            let iz = |group: usize| state[group] as f64 - spins[group] as f64 / 2.0;
            entries.extend((0..spins.len()).map(|group| (group, [row, row], iz(group))));
            for (term, &([a, b], _)) in (spins.len()..).zip(self.couplings) {
                entries.push((term, [row, row], iz(a) * iz(b)));
                if state[a] < spins[a] && state[b] > 0 {
                    let mut flipped = state.clone();
                    (flipped[a], flipped[b]) = (state[a] + 1, state[b] - 1);
                    let size = raising(spins[a], state[a]) * raising(spins[b], flipped[b]) / 2.0;
                    entries.extend(
                        [[row, index[&flipped]], [index[&flipped], row]]
                            .map(|cell| (term, cell, size)),
                    );
                }
            }
        }
        let terms = Vec::from_iter(
            self.shifts
                .iter()
                .copied()
                .chain(self.couplings.iter().map(|pair| pair.1)),
        );
        let mut hamiltonian = Array2::zeros((states.len(), states.len()));
        for &(term, cell, size) in &entries {
            hamiltonian[cell] += terms[term] * size;
        }
        let eigen = symmetric_eigen(hamiltonian.view()).expect("shifts and couplings are finite");
        let mut slopes = Array2::zeros((terms.len(), states.len()));
        for &(term, [row, column], size) in &entries {
            let (left, right) = (eigen.vectors.row(row), eigen.vectors.row(column));
            for ((slope, left), right) in slopes.row_mut(term).iter_mut().zip(left).zip(right) {
                *slope += size * left * right;
            }
        }
        Block {
            states,
            index,
            energies: eigen.values.to_vec(),
            vectors: eigen.vectors,
            slopes: slopes.reversed_axes(),
        }
    }
}

/// The entry of I+ from `level`, for twice a spin.
fn raising(spin: usize, level: usize) -> f64 {
    (((spin - level) * (level + 1)) as f64).sqrt()
}

fn add_transitions(
    lower: &Block,
    upper: &Block,
    spins: &[usize],
    weight: f64,
    lines: &mut Vec<Transition>,
) {
    let mut raised = Array2::zeros((upper.states.len(), lower.states.len()));
    for (state, vectors) in lower.states.iter().zip(lower.vectors.rows()) {
        for group in (0..spins.len()).filter(|&group| state[group] < spins[group]) {
            let mut higher = state.clone();
            higher[group] += 1;
            raised
                .row_mut(upper.index[&higher])
                .scaled_add(raising(spins[group], state[group]), &vectors);
        }
    }
    for ((to, from), amplitude) in product(upper.vectors.t(), raised.view()).indexed_iter() {
        let area = weight * amplitude * amplitude;
        if area >= MIN_AREA {
            let slopes = upper.slopes.row(to).into_iter().zip(lower.slopes.row(from));
            lines.push(Transition {
                hertz: upper.energies[to] - lower.energies[from],
                area,
                slopes: slopes.map(|(upper, lower)| upper - lower).collect(),
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Rising, with lines that coincide as one.
    fn lines(
        protons: &[usize],
        shifts: &[f64],
        couplings: &[([usize; 2], f64)],
    ) -> Vec<(f64, f64)> {
        let transitions = SpinSystem {
            protons,
            shifts,
            couplings,
        }
        .transitions();
        merged(
            transitions
                .iter()
                .map(|line| (line.hertz, line.area))
                .collect(),
        )
    }

    fn merged(mut lines: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
        lines.sort_by(|a, b| a.0.total_cmp(&b.0));
        let joined = lines
            .chunk_by(|a, b| b.0 - a.0 < 1e-6)
            .map(|run| (run[0].0, run.iter().map(|line| line.1).sum()));
        joined.filter(|line: &(f64, f64)| line.1 > 1e-3).collect()
    }

    fn assert_close(found: &[(f64, f64)], expected: Vec<(f64, f64)>, tolerance: f64) {
        let expected = merged(expected);
        assert_eq!(found.len(), expected.len(), "{found:?} {expected:?}");
        for (found, expected) in found.iter().zip(expected) {
            assert!(
                (found.0 - expected.0).abs() + (found.1 - expected.1).abs() < tolerance,
                "{found:?} {expected:?}"
            );
        }
    }

    /// The four lines of two spins, with areas that add up to `area`.
    fn quartet(a: f64, b: f64, coupling: f64, area: f64) -> Vec<(f64, f64)> {
        let (centre, gap) = ((a + b) / 2.0, (a - b).hypot(coupling));
        let signs = [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)];
        Vec::from(signs.map(|(side, outer)| {
            (
                centre + side * (gap + outer * coupling) / 2.0,
                area / 4.0 * (1.0 - outer * coupling / gap),
            )
        }))
    }

    #[test]
    fn ab_is_the_analytic_quartet_at_any_field() {
        for field in [60.0, 400.0, 950.0] {
            let shifts = [2.52 * field, 2.66 * field];
            assert_close(
                &lines(&[1, 1], &shifts, &[([0, 1], -15.1)]),
                quartet(shifts[0], shifts[1], 15.1, 2.0),
                1e-9,
            );
        }
    }

    #[test]
    fn abx_is_two_quartets_and_six_lines() {
        // The formulas hold where X is infinitely far.
        let ([a, b, x], [ab, ax, bx]) = ([100.0, 112.0, 1e8], [-16.0, 9.0, 3.5]);
        let mut expected = Vec::from_iter(
            [-0.5, 0.5]
                .into_iter()
                .flat_map(|side| quartet(a + side * ax, b + side * bx, 16.0, 1.0)),
        );
        let [up, down] = [0.5, -0.5].map(|side| a - b + side * (ax - bx));
        let [plus, minus] = [up, down].map(|gap: f64| gap.hypot(ab) / 2.0);
        let angle = (libm::atan2(ab, up) - libm::atan2(ab, down)) / 2.0;
        for side in [-1.0, 1.0] {
            let offsets = [
                ((ax + bx) / 2.0, 1.0),
                (plus - minus, libm::cos(angle).powi(2)),
                (plus + minus, libm::sin(angle).powi(2)),
            ];
            expected.extend(offsets.map(|(hertz, area)| (x + side * hertz, area / 4.0)));
        }
        assert_close(
            &lines(
                &[1, 1, 1],
                &[a, b, x],
                &[([0, 1], ab), ([0, 2], ax), ([1, 2], bx)],
            ),
            expected,
            1e-5,
        );
    }

    #[test]
    fn a_composite_spin_is_its_single_spins() {
        let single = lines(
            &[1; 5],
            &[0.0, 0.0, 0.0, 30.0, 30.0],
            &Vec::from_iter((0..3).flat_map(|a| [3, 4].map(|b| ([a, b], 7.0)))),
        );
        assert_close(
            &lines(&[3, 2], &[0.0, 30.0], &[([0, 1], 7.0)]),
            single,
            1e-3,
        );
    }

    #[test]
    fn slopes_say_how_lines_move() {
        let system = |[a, b, x, ab, ax]: [f64; 5]| {
            SpinSystem {
                protons: &[1, 1, 1],
                shifts: &[a, b, x],
                couplings: &[([0, 1], ab), ([0, 2], ax)],
            }
            .transitions()
        };
        let terms = [100.0, 112.0, 160.0, -16.0, 9.0];
        for term in 0..terms.len() {
            let moved = system(std::array::from_fn(|at| {
                terms[at] + 1e-6 * f64::from(at == term)
            }));
            for (line, moved) in system(terms).iter().zip(moved) {
                assert!(((moved.hertz - line.hertz) / 1e-6 - line.slopes[term]).abs() < 1e-4);
            }
        }
    }
}
