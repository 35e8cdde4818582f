//! Two groups of samples, and the relabellings and resamplings that keep each subject whole.

use rand::RngExt;

use crate::random::Random;

/// A subject with samples in both groups swaps them. Any other moves with all its samples.
pub struct Relabelling {
    pairs: Vec<[Vec<usize>; 2]>,
    lone: [Vec<Vec<usize>>; 2],
}

impl Relabelling {
    /// From each subject's samples in each group.
    pub fn new(subjects: impl IntoIterator<Item = [Vec<usize>; 2]>) -> Self {
        let mut design = Self {
            pairs: Vec::new(),
            lone: Default::default(),
        };
        for mut subject in subjects {
            match subject.iter().position(Vec::is_empty) {
                Some(empty) => design.lone[1 - empty].push(std::mem::take(&mut subject[1 - empty])),
                None => design.pairs.push(subject),
            }
        }
        design
    }

    pub fn pairs(&self) -> &[[Vec<usize>; 2]] {
        &self.pairs
    }

    /// The number of subjects in the smaller group.
    pub fn replicates(&self) -> usize {
        self.pairs.len() + self.lone[0].len().min(self.lone[1].len())
    }

    /// The least that a two-sided p-value can be expected to be.
    pub fn least_p(&self) -> f64 {
        let [first, second] = self.lone.each_ref().map(Vec::len);
        let choices: f64 = (1..=first)
            .map(|k| (second + k) as f64 / k as f64)
            .product();
        // Groups of one size can be swapped whole, which gives the same difference.
        (if first == second { 2.0 } else { 1.0 } / (choices * (self.pairs.len() as f64).exp2()))
            .min(1.0)
    }

    pub fn observed(&self) -> [Vec<usize>; 2] {
        [0, 1].map(|side| {
            self.pairs
                .iter()
                .map(|pair| &pair[side])
                .chain(&self.lone[side])
                .flatten()
                .copied()
                .collect()
        })
    }

    pub fn shuffled(&self, random: &mut Random) -> [Vec<usize>; 2] {
        let mut groups: [Vec<usize>; 2] = Default::default();
        for pair in &self.pairs {
            let first = usize::from(random.random::<bool>());
            groups[first].extend(&pair[0]);
            groups[1 - first].extend(&pair[1]);
        }
        let mut places = self.lone.each_ref().map(|subjects| subjects.len() as u32);
        for subject in self.lone.iter().flatten() {
            let side = usize::from(random.random_range(0..places[0] + places[1]) >= places[0]);
            places[side] -= 1;
            groups[side].extend(subject);
        }
        groups
    }

    /// Subjects drawn with replacement, within each group and among the pairs.
    pub fn resampled(&self, random: &mut Random) -> [Vec<usize>; 2] {
        let mut groups: [Vec<usize>; 2] = Default::default();
        for _ in &self.pairs {
            let pair = &self.pairs[random.random_range(0..self.pairs.len())];
            groups
                .iter_mut()
                .zip(pair)
                .for_each(|(group, samples)| group.extend(samples));
        }
        for (group, subjects) in groups.iter_mut().zip(&self.lone) {
            for _ in subjects {
                group.extend(&subjects[random.random_range(0..subjects.len())]);
            }
        }
        groups
    }
}
