//! Where a signature fits the residual best. Shifts have an optimum at every line spacing, so each is tried on a grid.

use super::evidence::{LINE_EVIDENCE, shift_cost, softened};
use super::{Conditions, Fit, Overlap, Placed};
use crate::quantify::band::Trace;
use crate::quantify::candidates::tolerance;

/// In ppm. No multiplet is looked for further from where it is expected.
const MAX_REACH: f64 = 0.2;
/// In tolerances: how far a multiplet is looked for.
const REACH: f64 = 5.0;

/// One multiplet at each place that is tried.
struct Places {
    first: isize,
    overlaps: Vec<Overlap>,
    costs: Vec<f64>,
}

impl Places {
    /// The best place for this amount, and its gain less its cost.
    fn best(&self, amount: f64) -> (usize, f64) {
        let mut best = (0, f64::NEG_INFINITY);
        for (at, (overlap, cost)) in self.overlaps.iter().zip(&self.costs).enumerate() {
            let gain = overlap.gain(amount);
            // Softening only raises a loss, and never above nothing.
            if gain.max(0.0) - cost > best.1 && softened(gain) - cost > best.1 {
                best = (at, softened(gain) - cost);
            }
        }
        best
    }

    /// The move to the best place, in points and between them.
    fn best_move(&self, amount: f64) -> f64 {
        let at = self.best(amount).0;
        let between = match self.overlaps.get(at.wrapping_sub(1)..at + 2) {
            Some([before, here, after]) => {
                let [before, here, after] =
                    [before, here, after].map(|overlap| overlap.gain(amount));
                let bend = 2.0 * here - before - after;
                if bend > 0.0 {
                    (0.5 * (after - before) / bend).clamp(-0.5, 0.5)
                } else {
                    0.0
                }
            }
            _ => 0.0,
        };
        (self.first + at as isize) as f64 + between
    }

    /// The amounts of its two best places.
    fn amounts(&self) -> Vec<f64> {
        let worth = Vec::from_iter(
            self.overlaps
                .iter()
                .zip(&self.costs)
                .map(|(overlap, cost)| overlap.best_gain() - cost),
        );
        let mut peaks = Vec::from_iter(
            (1..worth.len() - 1)
                .filter(|&at| worth[at] > worth[at - 1].max(0.0) && worth[at] >= worth[at + 1]),
        );
        peaks.sort_by(|&a, &b| worth[b].total_cmp(&worth[a]));
        Vec::from_iter(peaks.iter().take(2).map(|&at| self.overlaps[at].amount()))
    }
}

/// Of some amounts, and of those near the best of them.
fn best_amount(all: &[Places], amounts: &[f64]) -> f64 {
    let total = |amount: f64| all.iter().map(|places| places.best(amount).1).sum::<f64>();
    let best = |amounts: &[f64]| {
        amounts
            .iter()
            .map(|&amount| (amount, total(amount)))
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default()
            .0
    };
    let rough = best(amounts);
    best(&[0.8, 0.9, 1.1, 1.25, 1.0].map(|factor| factor * rough))
}

impl Fit<'_> {
    /// For each group, where the library puts it and how far off that may be, in Hz.
    pub fn expectation(&self, compound: usize) -> Vec<(f64, f64)> {
        let Conditions {
            field,
            offset,
            ph,
            scatter,
            ..
        } = self.conditions;
        let signals = self.library[compound].compound.signals.iter();
        Vec::from_iter(signals.map(|signal| {
            (
                signal.ppm_at(ph) * field + offset,
                tolerance(signal, ph, scatter) * field,
            )
        }))
    }

    /// The places of one multiplet, in the residual less `others`.
    fn places_near(
        &self,
        placed: &Placed,
        multiplet: usize,
        expectation: &[(f64, f64)],
        others: &[&Trace],
    ) -> Places {
        let (step, trace) = (self.band.grid.step, &placed.traces[multiplet]);
        let (off, tolerance) =
            placed.deviation(&placed.signature.multiplets[multiplet], expectation);
        let reach = (REACH * tolerance).min(MAX_REACH * self.conditions.field);
        let moves =
            ((-off - reach) / step).floor() as isize..=((-off + reach) / step).ceil() as isize;
        let overlaps = self.overlaps(trace, moves.clone(), others, placed.amount);
        Places {
            first: *moves.start(),
            overlaps,
            costs: moves
                .map(|by| shift_cost(off + by as f64 * step, tolerance) / LINE_EVIDENCE)
                .collect(),
        }
    }

    /// A drawn compound that is not in the fit, with the amount and the places at which it gains most.
    pub fn settled(&self, expected: &Placed) -> Placed {
        let (mut placed, expectation) = (expected.clone(), self.expectation(expected.compound));
        let all = Vec::from_iter(
            (0..placed.traces.len())
                .map(|multiplet| self.places_near(&placed, multiplet, &expectation, &[])),
        );
        placed.amount = best_amount(
            &all,
            &Vec::from_iter(
                [placed.amount]
                    .into_iter()
                    .chain(all.iter().flat_map(Places::amounts)),
            ),
        );
        for (multiplet, places) in all.iter().enumerate() {
            let points = places.best_move(placed.amount);
            self.shift(&mut placed, multiplet, points);
        }
        self.tally(&mut placed, &expectation);
        placed
    }

    /// Moves each multiplet to where it best fits what its others leave, since two may have taken the same lines.
    pub fn untangle(&self, placed: &mut Placed, expectation: &[(f64, f64)], keeps_amount: bool) {
        let size = |at: &usize| {
            placed.traces[*at]
                .values
                .iter()
                .map(|value| value * value)
                .sum::<f64>()
        };
        let mut order = Vec::from_iter(0..placed.traces.len());
        order.sort_by(|a, b| size(a).total_cmp(&size(b)));
        let mut all = Vec::new();
        for multiplet in order {
            let others = Vec::from_iter(
                placed
                    .traces
                    .iter()
                    .enumerate()
                    .filter(|other| other.0 != multiplet)
                    .map(|other| other.1),
            );
            let places = self.places_near(placed, multiplet, expectation, &others);
            self.shift(placed, multiplet, places.best_move(placed.amount));
            all.push(places);
        }
        if !keeps_amount {
            placed.amount =
                best_amount(&all, &[0.7, 1.4, 1.0].map(|factor| factor * placed.amount));
        }
        self.tally(placed, expectation);
    }

    fn shift(&self, placed: &mut Placed, multiplet: usize, points: f64) {
        placed
            .signature
            .shift(multiplet, points * self.band.grid.step);
        placed.traces[multiplet] = placed.trace(multiplet, &self.band, &self.kernels);
    }

    /// Sets its gains, where it lies.
    fn tally(&self, placed: &mut Placed, expectation: &[(f64, f64)]) {
        placed.gains = Vec::from_iter(
            placed
                .traces
                .iter()
                .map(|trace| self.overlap(trace).gain(placed.amount)),
        );
        let net =
            placed
                .signature
                .multiplets
                .iter()
                .zip(&placed.gains)
                .map(|(multiplet, &gain)| {
                    let (off, tolerance) = placed.deviation(multiplet, expectation);
                    softened(gain) - shift_cost(off, tolerance) / LINE_EVIDENCE
                });
        placed.gain = net.sum();
    }
}
