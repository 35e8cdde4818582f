//! A compound from its single protons, as databases list them.

use std::collections::BTreeMap;

use metaboloom_data::library::{Compound, Signal};
use metaboloom_data::text::quoted;
use metaboloom_data::{Problem, Result};

pub const MAX_SPINS: usize = 200;
/// In Hz. A smaller coupling only broadens a line.
const MIN_COUPLING: f64 = 0.2;
const MAX_SPLITTINGS: usize = 6;
const MAX_EQUIVALENT: usize = 12;

#[derive(Default)]
pub struct Spins {
    /// Each proton's label and shift.
    pub shifts: Vec<(String, f64)>,
    pub couplings: Vec<([String; 2], f64)>,
    /// Couplings to other nuclei.
    pub splittings: Vec<(String, f64)>,
}

/// A shift in ppm, or a coupling in Hz.
pub fn number(text: &str, what: &str) -> Result<f64> {
    let value = text
        .trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.abs() < 1000.0);
    value.ok_or_else(|| broken(format!("{} is not {what}", quoted(text))))
}

pub fn broken(cause: impl Into<String>) -> Problem {
    Problem::new(
        cause,
        "download the entry again, or write the compound as a table",
    )
}

impl Spins {
    /// Protons with one shift and the same couplings to all others, as in a methyl group, become one signal.
    pub fn compound(&self, name: &str, source: &str) -> Result<Compound> {
        let count = self.shifts.len();
        if plain(name).trim().is_empty() || !(1..=MAX_SPINS).contains(&count) {
            return Err(broken(format!(
                "it must have a name and from 1 to {MAX_SPINS} 1H shifts, and has {count}"
            )));
        }
        let position = |label: &String| {
            let found = self.shifts.iter().position(|known| known.0 == *label);
            found.ok_or_else(|| {
                broken(format!(
                    "the spin {} has a coupling and no shift",
                    quoted(label)
                ))
            })
        };
        let (mut hertz, mut splittings) = (vec![vec![0.0; count]; count], vec![Vec::new(); count]);
        for ([from, to], value) in self
            .couplings
            .iter()
            .filter(|pair| pair.1.abs() >= MIN_COUPLING)
        {
            let (from, to) = (position(from)?, position(to)?);
            (hertz[from][to], hertz[to][from]) = (*value, *value);
        }
        for (spin, value) in self
            .splittings
            .iter()
            .filter(|pair| pair.1.abs() >= MIN_COUPLING)
        {
            splittings[position(spin)?].push(value.abs());
        }
        if splittings.iter().any(|own| own.len() > MAX_SPLITTINGS) {
            return Err(broken(format!(
                "a spin passes the limit of {MAX_SPLITTINGS} additional couplings"
            )));
        }
        let are_equivalent = |a: usize, b: usize| {
            let is_alike = |other: usize| {
                other == a || other == b || (hertz[a][other] - hertz[b][other]).abs() < MIN_COUPLING
            };
            (self.shifts[a].1 - self.shifts[b].1).abs() < 5e-4
                && splittings[a] == splittings[b]
                && (0..count).all(is_alike)
        };
        let mut groups = BTreeMap::<usize, usize>::new();
        for spin in 0..count {
            let first = groups
                .iter()
                .find(|group| *group.1 < MAX_EQUIVALENT && are_equivalent(*group.0, spin))
                .map_or(spin, |group| *group.0);
            *groups.entry(first).or_default() += 1;
        }
        let firsts = Vec::from_iter(groups.keys().copied());
        let pairs = (0..firsts.len()).flat_map(|a| (a + 1..firsts.len()).map(move |b| [a, b]));
        let signal = |(&spin, &protons): (&usize, &usize)| Signal {
            protons,
            splittings: splittings[spin].clone(),
            ..Signal::peak(self.shifts[spin].1, 1.0)
        };
        let compound = Compound {
            name: plain(name),
            checked_against: source.into(),
            signals: groups.iter().map(signal).collect(),
            couplings: pairs
                .map(|[a, b]| ([a, b], hertz[firsts[a]][firsts[b]]))
                .filter(|pair| pair.1 != 0.0)
                .collect(),
            ..Compound::default()
        };
        compound.check_size().map(|()| compound)
    }
}

/// `L-Alanine` as `alanine`, so that it takes the place of the built-in compound.
pub fn plain(name: &str) -> String {
    let name = name.trim().replace('_', " ");
    let name = ["L-", "D-", "DL-", "L ", "D "]
        .iter()
        .find_map(|prefix| name.strip_prefix(prefix))
        .unwrap_or(&name);
    match name.chars().any(char::is_lowercase) {
        true => name.to_lowercase(),
        false => name.into(),
    }
}
