//! A compound's lines at one field, in multiplets that can move apart from each other.

use metaboloom_data::library::{Compound, connected};

use super::spins::{SpinSystem, Transition};

/// Coupled groups that lie closer than this many times their coupling share their lines.
const STRONG_COUPLING: f64 = 3.0;
/// In Hz. Lines closer than this are drawn as one.
const RESOLUTION: f64 = 0.1;
/// The share of a multiplet's area that may be left off each end. It is in combination lines, far out.
const TRIMMED: f64 = 0.002;

/// Frequencies are in Hz.
#[derive(Debug, Clone)]
pub struct Signature {
    /// Of each group.
    pub shifts: Vec<f64>,
    /// In the order of the compound's.
    pub couplings: Vec<f64>,
    pub multiplets: Vec<Multiplet>,
}

#[derive(Debug, Clone)]
pub struct Multiplet {
    pub groups: Vec<usize>,
    /// Rising frequencies, with their areas in protons.
    pub lines: Vec<(f64, f64)>,
    /// For a shift, or a coupling counted after the shifts, each line's area times how far it moves with it.
    pub slopes: Vec<(usize, Vec<f64>)>,
}

impl Signature {
    /// As the library has it, at a pH and on an axis that is `offset` Hz off.
    pub fn expected(compound: &Compound, field: f64, ph: f64, offset: f64) -> Self {
        let shifts = compound
            .signals
            .iter()
            .map(|signal| signal.ppm_at(ph) * field + offset);
        Self::new(
            compound,
            shifts.collect(),
            compound.couplings.iter().map(|pair| pair.1).collect(),
        )
    }

    pub fn new(compound: &Compound, shifts: Vec<f64>, couplings: Vec<f64>) -> Self {
        let mut signature = Self {
            shifts,
            couplings,
            multiplets: Vec::new(),
        };
        for fragment in &compound.fragments() {
            signature.add_fragment(compound, fragment);
        }
        signature
    }

    fn add_fragment(&mut self, compound: &Compound, fragment: &[usize]) {
        let local = |group: usize| fragment.iter().position(|&known| known == group);
        let (mut terms, mut couplings) = (fragment.to_vec(), Vec::new());
        for (at, &([a, b], _)) in compound.couplings.iter().enumerate() {
            if let Some((a, b)) = local(a).zip(local(b)) {
                terms.push(self.shifts.len() + at);
                couplings.push(([a, b], self.couplings[at]));
            }
        }
        let (protons, shifts): (Vec<usize>, Vec<f64>) = fragment
            .iter()
            .map(|&group| (compound.signals[group].protons, self.shifts[group]))
            .unzip();
        let transitions = SpinSystem {
            protons: &protons,
            shifts: &shifts,
            couplings: &couplings,
        }
        .transitions();

        let pairs = (0..shifts.len()).flat_map(|a| (0..a).map(move |b| [b, a]));
        let is_joined = |&[a, b]: &[usize; 2]| {
            let coupling = couplings
                .iter()
                .find(|pair| pair.0 == [a, b])
                .map_or(0.0, |pair| pair.1);
            (shifts[a] - shifts[b]).abs() < STRONG_COUPLING * coupling.abs().max(0.3)
        };
        let sets = connected(shifts.len(), pairs.filter(is_joined));
        let mut lines = vec![Vec::new(); sets.len()];
        for transition in &transitions {
            let part = |set: &usize| {
                sets[*set]
                    .iter()
                    .map(|&group| transition.slopes[group])
                    .sum::<f64>()
            };
            let set = (0..sets.len())
                .max_by(|a, b| part(a).total_cmp(&part(b)))
                .unwrap_or_default();
            let group = &compound.signals[fragment[sets[set][0]]];
            let part = |line: &(f64, f64)| {
                (
                    transition.hertz + line.0,
                    transition.area * group.share * line.1,
                    transition,
                )
            };
            let mut parts = Vec::from_iter(group.lines.iter().map(part));
            for hertz in &group.splittings {
                parts = Vec::from_iter(parts.iter().flat_map(|part| {
                    [-0.5, 0.5].map(|side| (part.0 + side * hertz, part.1 / 2.0, part.2))
                }));
            }
            lines[set].extend(parts);
        }
        for (set, lines) in sets
            .iter()
            .zip(lines)
            .filter(|(_, lines)| !lines.is_empty())
        {
            self.multiplets.push(Multiplet::new(
                set.iter().map(|&group| fragment[group]).collect(),
                lines,
                &terms,
            ));
        }
    }

    pub fn shift(&mut self, multiplet: usize, hertz: f64) {
        let multiplet = &mut self.multiplets[multiplet];
        multiplet.lines.iter_mut().for_each(|line| line.0 += hertz);
        multiplet
            .groups
            .iter()
            .for_each(|&group| self.shifts[group] += hertz);
    }
}

impl Multiplet {
    fn new(groups: Vec<usize>, mut parts: Vec<(f64, f64, &Transition)>, terms: &[usize]) -> Self {
        parts.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (total, mut passed) = (parts.iter().map(|part| part.1).sum::<f64>(), 0.0);
        parts.retain(|part| {
            passed += part.1;
            passed > TRIMMED * total && passed - part.1 < (1.0 - TRIMMED) * total
        });
        let scale = total / parts.iter().map(|part| part.1).sum::<f64>();
        let (mut lines, mut slopes) = (
            Vec::new(),
            Vec::from_iter(terms.iter().map(|&term| (term, Vec::new()))),
        );
        for alike in parts.chunk_by(|a, b| (a.0 / RESOLUTION).floor() == (b.0 / RESOLUTION).floor())
        {
            let area: f64 = alike.iter().map(|part| part.1).sum();
            lines.push((
                alike.iter().map(|part| part.0 * part.1).sum::<f64>() / area,
                area * scale,
            ));
            for (term, (_, slopes)) in slopes.iter_mut().enumerate() {
                slopes.push(
                    scale
                        * alike
                            .iter()
                            .map(|part| part.1 * part.2.slopes[term])
                            .sum::<f64>(),
                );
            }
        }
        slopes.retain(|(_, slopes)| {
            slopes.iter().map(|slope| slope.abs()).sum::<f64>() > 0.02 * total
        });
        Self {
            groups,
            lines,
            slopes,
        }
    }

    pub fn span(&self) -> (f64, f64) {
        (self.lines[0].0, self.lines[self.lines.len() - 1].0)
    }
}
