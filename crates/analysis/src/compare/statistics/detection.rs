//! What it says that a feature was detected in one group and missing from the other.

use std::collections::HashMap;

use crate::numerics::significance::fisher_greater;

/// A difference in detection that is this unlikely counts, even if both groups have enough values for a test.
const CLEAR_DIFFERENCE: f64 = 0.01;

/// In the case and in the control: how many subjects have a feature, and how many there are.
#[derive(Clone, Copy)]
pub struct Detection {
    pub found: [usize; 2],
    pub sizes: [usize; 2],
}

impl Detection {
    /// Whether one group has the feature in replicate, and the other all but lacks it or has it clearly less often.
    pub fn is_one_sided(self) -> bool {
        let [fewer, more] = self.by_share();
        let is_lacking = self.found[fewer] < 2.min(self.sizes[fewer]);
        self.found[more] >= 2 && (is_lacking || self.fisher_p() < CLEAR_DIFFERENCE)
    }

    /// The groups, by rising share of subjects with the feature.
    fn by_share(self) -> [usize; 2] {
        match self.found[0] * self.sizes[1] < self.found[1] * self.sizes[0] {
            true => [0, 1],
            false => [1, 0],
        }
    }

    /// The chance that the missing values fall as unevenly by accident.
    pub fn fisher_p(self) -> f64 {
        let [_, more] = self.by_share();
        let (found, size) = (self.total(), self.sizes[0] + self.sizes[1]);
        (2.0 * fisher_greater(self.found[more], self.sizes[more], found, size)).min(1.0)
    }

    fn total(self) -> usize {
        self.found[0] + self.found[1]
    }
}

/// How often the values of a table go missing by accident.
///
/// Three values against three gaps are striking in a table that has no other gaps, and common in one that is full of them.
pub struct Accidents {
    /// By the number of subjects that have a feature, Fisher's p of each such feature, in rising order.
    p_values: HashMap<usize, Vec<f64>>,
    feature_count: usize,
}

impl Accidents {
    pub fn new(all: &[Detection]) -> Self {
        let mut p_values = HashMap::<usize, Vec<f64>>::new();
        for each in all {
            p_values
                .entry(each.total())
                .or_default()
                .push(each.fisher_p());
        }
        for values in p_values.values_mut() {
            values.sort_by(f64::total_cmp);
        }
        Self {
            p_values,
            feature_count: all.len(),
        }
    }

    /// The share of all features that accidents would leave as one-sided as this one.
    ///
    /// It is scaled from the features that have as many gaps, but spread more evenly, so true findings do not raise it.
    pub fn share(&self, detection: Detection) -> f64 {
        let (chance, alike) = (detection.fisher_p(), &self.p_values[&detection.total()]);
        let more_even = alike.len() - alike.partition_point(|&other| other <= chance);
        let expected = chance / (1.0 - chance) * more_even as f64;
        (expected / self.feature_count as f64).min(chance)
    }
}
