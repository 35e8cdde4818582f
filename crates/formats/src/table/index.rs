//! Columns by name, so that a look-up for each of a million columns does not take quadratic time.

use std::collections::BTreeSet;

/// Names with their columns: as written, and without what [`same_name`](super::same_name) ignores.
#[derive(Debug)]
pub(super) struct Index([BTreeSet<(String, usize)>; 2]);

fn spellings(name: &str) -> [String; 2] {
    [name.into(), name.to_ascii_lowercase().replace(' ', "_")]
}

impl Index {
    pub fn new<'a>(names: impl Iterator<Item = (usize, &'a String)>) -> Self {
        let entries = names.map(|(column, name)| spellings(name).map(|key| (key, column)));
        let (exact, loose): (Vec<_>, Vec<_>) = entries.map(<(_, _)>::from).unzip();
        Self([exact, loose].map(BTreeSet::from_iter))
    }

    /// The first column of just this name, or else the first of a name like it.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.0.iter().zip(spellings(name)).find_map(|(set, key)| {
            let start = (key, 0);
            let (found, column) = set.range(&start..).next()?;
            (*found == start.0).then_some(*column)
        })
    }

    pub fn insert(&mut self, name: &str, column: usize) {
        for (set, key) in self.0.iter_mut().zip(spellings(name)) {
            set.insert((key, column));
        }
    }

    pub fn remove(&mut self, name: &str, column: usize) {
        for (set, key) in self.0.iter_mut().zip(spellings(name)) {
            set.remove(&(key, column));
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::IndexedRandom;
    use rand::{RngExt, SeedableRng};

    use crate::table::{Table, same_name};

    #[test]
    fn a_column_is_found_as_a_scan_would_find_it_after_any_change() {
        const NAMES: [&str; 6] = ["a b", "A_b", "a_b", "a", "µ", ""];
        let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..200 {
            let mut table = Table::canonical(b"A B,a,a\n").unwrap();
            for _ in 0..10 {
                let name = NAMES.choose(&mut random).unwrap();
                let column = random.random_range(0..table.header.len());
                match random.random_range(0..4) {
                    0 => table.add_column(name, Vec::new()),
                    1 => table.drop_columns(vec![column]),
                    2 => table.rehead(0, table.header.iter().rev().cloned().collect()),
                    _ => table.rename(column, name),
                }
                for name in NAMES {
                    let kept = (0..table.header.len()).filter(|at| !table.dropped.contains(at));
                    let alike = kept.filter(|&at| same_name(&table.header[at], name));
                    let first = alike.min_by_key(|&at| table.header[at] != name);
                    assert_eq!(table.find(name), first);
                }
            }
        }
    }
}
