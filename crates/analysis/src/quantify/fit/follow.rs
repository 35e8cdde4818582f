//! The fit of compounds that are known to be in the study, whether or not this spectrum shows them.

use super::Fit;

/// Shifts and couplings are fitted only to a compound that is clearly there.
const MIN_GAIN_TO_REFINE: f64 = 1.0;

impl Fit<'_> {
    /// Places every compound of the library, and leaves them in its order.
    pub fn follow(&mut self) {
        // None is served first: a compound that takes another's lines would leave it no room.
        let all = Vec::from_iter(
            (0..self.library.len()).map(|compound| self.settled(&self.expected(compound))),
        );
        all.into_iter().for_each(|placed| self.add(placed));
        self.solve();
        for round in 0..3 {
            self.placed.sort_by(|a, b| a.gain.total_cmp(&b.gain));
            for _ in 0..self.placed.len() {
                let mut placed = self.remove(0);
                let expectation = self.expectation(placed.compound);
                self.untangle(&mut placed, &expectation, true);
                if round > 0 && placed.gain > MIN_GAIN_TO_REFINE {
                    self.refine_spins(&mut placed, &expectation, 2);
                }
                self.add(placed);
            }
            if round == 0 {
                self.refine_shape(6);
                let scatter = self.conditions.scatter;
                self.refine_axis(false);
                self.conditions.scatter = scatter;
            }
            self.solve();
        }
        self.placed.sort_by_key(|placed| placed.compound);
    }
}
