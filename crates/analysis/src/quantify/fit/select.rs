//! Which compounds a spectrum holds: the best one first, and each only for what the others leave.

use super::evidence::LINE_EVIDENCE;
use super::{Fit, Placed};

/// In ppm. Compounds with multiplets this near may be taken for each other.
const RIVAL_REACH: f64 = 0.04;
const MIN_SCORE: f64 = 0.7;
/// Log odds that more evidence would not change.
const SURE: f64 = 6.0;
/// The log odds at which a compound is placed in the last rounds. Doubtful ones must keep their lines from the others.
const LAST_BAR: f64 = -0.5;
/// What a compound must gain, beyond the bar, to be examined.
const MIN_GAIN: f64 = 0.1;
/// What refining a pattern may add to its log odds.
const MAX_IMPROVEMENT: f64 = 4.0;
/// What refining a pattern adds to the score of a compound that is absent.
const BENDING_COST: f64 = 2.0;
/// Shifts and couplings are fitted only to a compound that is clearly there.
const MIN_GAIN_TO_REFINE: f64 = 0.6;
/// A compound that gains this much less is no rival.
const RIVAL_MARGIN: f64 = 0.5;

impl Fit<'_> {
    fn log_prior(&self, placed: &Placed) -> f64 {
        libm::log(self.odds[placed.compound])
    }

    /// The logarithm of the odds that it is present.
    fn log_odds(&self, placed: &Placed) -> f64 {
        // However likely it is, it needs some evidence to be placed here.
        if placed.score > MIN_SCORE {
            placed.score + self.log_prior(placed)
        } else {
            (placed.score + self.log_prior(placed)).min(-1.0)
        }
    }

    /// Ranks compounds cheaply.
    fn promise(&self, placed: &Placed) -> f64 {
        placed.gain + self.log_prior(placed) / LINE_EVIDENCE
    }

    /// Starts with the clearest compounds, which then show the line shape and the axis for the others.
    pub fn discover(&mut self) {
        for (round, bar) in [5.0, 1.5, LAST_BAR].into_iter().enumerate() {
            self.round(bar);
            self.refine_shape(8);
            self.refine_axis(round < 2);
            self.solve();
        }
    }

    /// A last round, which gives the score of every compound of the library.
    pub fn conclude(&mut self) -> Vec<f64> {
        let expected = self.round(LAST_BAR);
        let score = |expected: &Placed| match self
            .placed
            .iter()
            .find(|placed| placed.compound == expected.compound)
        {
            Some(placed) => placed.score,
            None => {
                let mut placed = self.settled(expected);
                if placed.gain > 0.2 {
                    self.judge(&mut placed, &self.expectation(expected.compound));
                }
                placed.score
            }
        };
        expected.iter().map(score).collect()
    }

    /// Admits the compounds whose log odds pass `bar`, and gives all as they are expected.
    fn round(&mut self, bar: f64) -> Vec<Placed> {
        let expected =
            Vec::from_iter((0..self.library.len()).map(|compound| self.expected(compound)));
        self.admit(&expected, bar);
        self.solve();
        self.polish(&expected, LAST_BAR);
        expected
    }

    pub fn lacks(&self, compound: usize) -> bool {
        self.placed.iter().all(|placed| placed.compound != compound)
    }

    fn admit(&mut self, expected: &[Placed], bar: f64) {
        let least = MIN_GAIN + bar / LINE_EVIDENCE;
        let absent = expected.iter().filter(|each| self.lacks(each.compound));
        let mut waiting =
            Vec::from_iter(absent.map(|each| (self.promise(&self.settled(each)), each)));
        waiting.retain(|each| each.0 > least);
        waiting.sort_by(|a, b| a.0.total_cmp(&b.0));
        while let Some((_, expected)) = waiting.pop() {
            // Those admitted since may have taken its lines.
            let mut placed = self.settled(expected);
            let now = self.promise(&placed);
            if now > least && waiting.last().is_some_and(|next| next.0 > now) {
                waiting.insert(
                    waiting.partition_point(|other| other.0 < now),
                    (now, expected),
                );
            } else if now > least {
                self.examine(&mut placed, bar);
                if self.log_odds(&placed) > bar {
                    self.add(placed);
                }
            }
        }
    }

    /// Scores a settled compound, and improves it if it may then pass the bar.
    fn examine(&self, placed: &mut Placed, bar: f64) {
        let expectation = self.expectation(placed.compound);
        self.judge(placed, &expectation);
        let (plain, gain) = (placed.score, placed.gain);
        if self.log_odds(placed) > bar - MAX_IMPROVEMENT {
            self.improve(placed);
            if self.log_odds(placed) < SURE && placed.gain > 1.2 * gain {
                // The decoys have a pattern that was bent to fit elsewhere, which flatters the compound.
                self.judge(placed, &expectation);
                placed.score = plain.max(placed.score - BENDING_COST);
            }
        }
    }

    pub fn improve(&self, placed: &mut Placed) {
        let expectation = self.expectation(placed.compound);
        self.untangle(placed, &expectation, false);
        self.refine_widths(placed);
        self.untangle(placed, &expectation, false);
        if placed.gain > MIN_GAIN_TO_REFINE {
            self.refine_spins(placed, &expectation, 3);
            self.untangle(placed, &expectation, false);
        }
    }

    /// Fits each compound again to what all others leave. It stays unless that no longer supports it, or a rival does better.
    fn polish(&mut self, expected: &[Placed], bar: f64) {
        self.placed.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        for _ in 0..self.placed.len() {
            let mut old = self.remove(0);
            self.improve(&mut old);
            let clearest = (0..old.gains.len())
                .max_by(|&a, &b| old.gains[a].total_cmp(&old.gains[b]))
                .unwrap_or(0);
            let place = old.signature.shifts[old.signature.multiplets[clearest].groups[0]];
            let is_near = |shift: &f64| (shift - place).abs() < RIVAL_REACH * self.conditions.field;
            let near = expected.iter().filter(|each| {
                self.lacks(each.compound)
                    && (each.compound == old.compound || each.signature.shifts.iter().any(is_near))
            });
            // It is its own rival too: its pattern may have been bent while its neighbours were missing.
            let mut rivals = Vec::from_iter(near.map(|each| self.settled(each)));
            let own = rivals
                .iter()
                .find(|each| each.compound == old.compound)
                .map_or(0.0, |each| self.promise(each));
            rivals.retain(|each| self.promise(each) >= own - RIVAL_MARGIN);
            rivals.iter_mut().for_each(|each| self.examine(each, bar));
            rivals.retain(|each| self.log_odds(each) > bar);
            rivals.sort_by(|a, b| self.promise(b).total_cmp(&self.promise(a)));
            let Some(mut best) = rivals.first().cloned() else {
                continue;
            };
            let odds = |each: &Placed| {
                libm::exp(LINE_EVIDENCE * (self.promise(each) - self.promise(&best)))
            };
            best.rivals =
                Vec::from_iter(rivals[1..].iter().map(|each| (each.compound, odds(each))));
            if old.compound == best.compound && old.gain > best.gain {
                best = Placed {
                    score: best.score,
                    evidence: best.evidence,
                    rivals: best.rivals,
                    ..old
                };
            }
            self.add(best);
        }
    }
}
