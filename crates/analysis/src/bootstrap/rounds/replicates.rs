//! Drawing whole experiments with replacement.
//!
//! The experiments of one subject are not independent, so a subject is drawn with all of them. It
//! is replaced only by a subject that was measured in the same conditions, which keeps the design.

use indexmap::IndexMap;
use rand::RngExt;

use crate::random::Random;

pub struct Replicates {
    conditions: Vec<usize>,
    /// Groups of exchangeable subjects, each subject being a list of experiments.
    strata: Vec<Vec<Vec<usize>>>,
}

impl Replicates {
    /// From the condition and the subject of each experiment. One without a subject is its own.
    pub fn new(conditions: &[usize], subjects: &[Option<&str>]) -> Self {
        let mut by_subject = IndexMap::<_, Vec<usize>>::new();
        for (experiment, subject) in subjects.iter().enumerate() {
            by_subject
                .entry(subject.ok_or(experiment))
                .or_default()
                .push(experiment);
        }
        let mut strata = IndexMap::<_, Vec<_>>::new();
        for experiments in by_subject.into_values() {
            let mut seen: Vec<usize> = experiments.iter().map(|&at| conditions[at]).collect();
            seen.sort_unstable();
            seen.dedup();
            strata.entry(seen).or_default().push(experiments);
        }
        Self {
            conditions: conditions.to_vec(),
            strata: strata.into_values().collect(),
        }
    }

    /// The experiments that nothing can replace, and which are therefore in every draw.
    pub fn irreplaceable(&self) -> Vec<usize> {
        let lone = self.strata.iter().filter(|subjects| subjects.len() == 1);
        lone.flatten().flatten().copied().collect()
    }

    /// The number of draws that differ other than in order.
    pub fn distinct_draws(&self) -> f64 {
        let multisets = |count: usize| (1..count).map(move |at| (count + at) as f64 / at as f64);
        self.strata
            .iter()
            .flat_map(|subjects| multisets(subjects.len()))
            .product::<f64>()
            .round()
    }

    /// The experiments of one draw, in rising order.
    pub fn draw(&self, random: &mut Random) -> Vec<usize> {
        let mut drawn: Vec<usize> = self
            .replacements(random)
            .flat_map(|(_, new)| new)
            .copied()
            .collect();
        drawn.sort_unstable();
        drawn
    }

    /// For each experiment, one of the same condition that takes its place.
    pub fn draw_in_place(&self, random: &mut Random) -> Vec<usize> {
        let mut drawn = vec![0; self.conditions.len()];
        for (old, new) in self.replacements(random) {
            for (place, &experiment) in old.iter().enumerate() {
                let is_alike =
                    |other: &&usize| self.conditions[**other] == self.conditions[experiment];
                let earlier = old[..place].iter().filter(is_alike).count();
                let mut alike = new.iter().filter(is_alike).cycle();
                drawn[experiment] = *alike.nth(earlier).unwrap_or(&experiment);
            }
        }
        drawn
    }

    /// Each subject, and the one drawn for it.
    fn replacements(
        &self,
        random: &mut Random,
    ) -> impl Iterator<Item = (&Vec<usize>, &Vec<usize>)> {
        let subjects = self
            .strata
            .iter()
            .flat_map(|stratum| stratum.iter().map(move |old| (old, stratum)));
        subjects.map(|(old, stratum)| (old, &stratum[random.random_range(0..stratum.len())]))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::random::stream;

    #[test]
    fn draws_stay_within_conditions_and_reach_every_multiset() {
        let conditions = [0, 1, 0, 0, 1, 2];
        let (replicates, mut random) =
            (Replicates::new(&conditions, &[None; 6]), stream(0, "draws"));
        assert_eq!(replicates.irreplaceable(), [5]);
        let draws: BTreeSet<_> = (0..3000).map(|_| replicates.draw(&mut random)).collect();
        assert_eq!((draws.len(), replicates.distinct_draws()), (30, 30.0));
        for _ in 0..20 {
            let drawn = replicates.draw_in_place(&mut random);
            assert!(drawn.iter().map(|&at| conditions[at]).eq(conditions));
        }
    }

    #[test]
    fn a_subject_is_drawn_with_all_its_experiments() {
        let subjects = ["a", "b", "c", "a", "b", "c"].map(Some);
        let (replicates, mut random) = (
            Replicates::new(&[0, 0, 0, 1, 1, 1], &subjects),
            stream(0, "draws"),
        );
        assert_eq!(replicates.distinct_draws(), 10.0);
        for _ in 0..20 {
            for drawn in [
                replicates.draw(&mut random),
                replicates.draw_in_place(&mut random),
            ] {
                assert!((0..3).all(|place| drawn[place] + 3 == drawn[place + 3]));
            }
        }
    }
}
