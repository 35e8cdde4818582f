//! The offset of the axis and the pH, as those under which the library best explains a spectrum.

use super::evidence::{LINE_EVIDENCE, shift_cost};
use super::{Conditions, Fit, Overlap, Placed};
use crate::nmr::signature::{Multiplet, Signature};
use crate::numerics::order::median_of;
use crate::quantify::candidates::tolerance;

/// In ppm.
const MAX_OFFSET: f64 = 0.2;
const PH_RANGE: (f64, f64) = (1.0, 10.0);
/// Any compound gains this much somewhere in a crowd.
const MIN_GAIN: f64 = 0.5;
/// In ppm. The gains of a multiplet are known this much further than it can move.
const MARGIN: f64 = 0.08;
/// The offset of a true axis, and the pH of a neutral sample.
const USUAL_AXIS: (f64, f64) = (0.0, 7.2);
/// What a compound that was not found must gain at another pH before it counts.
const COMPOUND_COST: f64 = 0.7;
/// Turns a median error into a standard deviation, with some room.
const DEVIATIONS_PER_MEDIAN: f64 = 1.6;
/// As a share of the usual error of the library.
const MIN_SCATTER: f64 = 0.4;
/// For each unit of pH above 8.2, where few samples are and many amines move.
const ALKALINE_COST: f64 = 0.5;

/// What one multiplet gains near each place, beyond what it gains anywhere by chance.
struct Profile {
    group: usize,
    /// In ppm, the place of the first gain, as that of its group.
    start: f64,
    gains: Vec<f64>,
}

impl Fit<'_> {
    /// Sets both, and gives how much the likely compounds then explain. Nothing may be placed yet.
    ///
    /// Of the peaks of a rough search, so many `finalists` are looked at closely. So are the conditions of a spectrum that is `near`.
    pub fn find_axis(&mut self, near: Option<Conditions>, finalists: usize) -> f64 {
        let field = self.conditions.field;
        let candidates =
            Vec::from_iter((0..self.library.len()).filter(|&at| self.library[at].is_likely()));
        let usual = near.map_or(USUAL_AXIS, |near| (near.offset / field, near.ph));
        let mut axes = self.rough_axes(&candidates, usual, finalists);
        axes.push(if near.is_some() {
            usual
        } else {
            (axes[0].0, usual.1)
        });
        let mut best = (f64::MIN, self.conditions);
        for (offset, ph) in axes {
            (self.conditions.offset, self.conditions.ph) = (offset * field, ph);
            let explained = self.explained(&candidates) - unusual((offset, ph), usual);
            if explained > best.0 {
                best = (explained, self.conditions);
            }
        }
        self.conditions = best.1;
        best.0
    }

    /// What the candidates gain, if each takes only what the better ones leave.
    fn explained(&mut self, candidates: &[usize]) -> f64 {
        let mut all = Vec::from_iter(
            candidates
                .iter()
                .map(|&compound| self.settled(&self.expected(compound))),
        );
        all.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        for each in all.iter().filter(|each| each.gain > MIN_GAIN) {
            let placed = self.settled(each);
            if placed.gain > MIN_GAIN {
                self.add(placed);
            }
        }
        let total = self.placed.drain(..).map(|each| each.gain - MIN_GAIN).sum();
        self.redraw();
        total
    }

    /// Sets the offset, the pH and the scatter by where the compounds were found.
    ///
    /// Most compounds say little about the pH, so it may `explore` for one at which those that are lacking fit.
    pub fn refine_axis(&mut self, explore: bool) {
        let Conditions {
            field, offset, ph, ..
        } = self.conditions;
        let mut groups = Vec::new();
        for placed in &self.placed {
            for (multiplet, &gain) in placed
                .signature
                .multiplets
                .iter()
                .zip(&placed.gains)
                .filter(|pair| *pair.1 > MIN_GAIN)
            {
                let weight = gain.min(1.0) / multiplet.groups.len() as f64;
                let group = |&at: &usize| {
                    (
                        &self.library[placed.compound].compound.signals[at],
                        placed.signature.shifts[at] / field,
                        weight,
                    )
                };
                groups.extend(multiplet.groups.iter().map(group));
            }
        }
        let step = self.band.grid.step / field;
        let is_wanted = |&compound: &usize| {
            explore && self.library[compound].is_likely() && self.lacks(compound)
        };
        let lacking = Vec::from_iter(
            (0..self.library.len())
                .filter(is_wanted)
                .map(|compound| (compound, self.profiles(compound, 0.0))),
        );
        let tried = ph_grid(0.03).map(|tried| {
            let errors = Vec::from_iter(
                groups
                    .iter()
                    .map(|(group, shift, _)| shift - group.ppm_at(tried)),
            );
            let median = median_of(errors.iter().copied().chain([offset / field]));
            let costs = groups
                .iter()
                .zip(&errors)
                .map(|(group, error)| group.2 * shift_cost(error - median, 0.007) / LINE_EVIDENCE);
            let gains = lacking.iter().map(|(compound, profiles)| {
                let gain = |profile: &Profile| {
                    let place = self.library[*compound].compound.signals[profile.group]
                        .ppm_at(tried)
                        + offset / field;
                    profile.gains[((place - profile.start) / step).round() as usize]
                };
                (profiles.iter().map(gain).sum::<f64>() - COMPOUND_COST).max(0.0)
            });
            (
                gains.sum::<f64>()
                    - costs.sum::<f64>()
                    - 0.05 * (tried - ph).abs()
                    - if explore {
                        unusual((0.0, tried), USUAL_AXIS)
                    } else {
                        0.0
                    },
                median,
                tried,
            )
        });
        let (_, offset, ph) =
            tried
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .unwrap_or((0.0, offset / field, ph));
        let errors = groups.iter().map(|(group, shift, _)| {
            (shift - group.ppm_at(ph) - offset).abs() / tolerance(group, ph, 1.0)
        });
        // A few usual errors count too, so that a few compounds that agree by chance do not decide.
        let scatter =
            (DEVIATIONS_PER_MEDIAN * median_of(errors.chain([0.6; 6]))).clamp(MIN_SCATTER, 2.0);
        self.conditions = Conditions {
            offset: offset * field,
            ph,
            scatter,
            ..self.conditions
        };
    }

    /// Drawn, where the library puts it.
    pub fn expected(&self, compound: usize) -> Placed {
        let Conditions {
            field, ph, offset, ..
        } = self.conditions;
        let candidate = &self.library[compound];
        let mut placed = Placed {
            compound,
            signature: Signature::expected(&candidate.compound, field, ph, offset),
            widths: candidate.widths.clone(),
            amount: 0.0,
            gain: 0.0,
            score: 0.0,
            rivals: Vec::new(),
            gains: Vec::new(),
            evidence: Vec::new(),
            traces: Vec::new(),
        };
        self.draw(&mut placed);
        placed
    }

    /// Offsets in ppm and pH values, best first. Each multiplet is taken alone, at any amount.
    fn rough_axes(&self, candidates: &[usize], usual: (f64, f64), count: usize) -> Vec<(f64, f64)> {
        let step = self.band.grid.step / self.conditions.field;
        let profiles = Vec::from_iter(
            candidates
                .iter()
                .map(|&compound| self.profiles(compound, MAX_OFFSET)),
        );
        let (reach, mut all) = ((MAX_OFFSET / step) as usize, Vec::new());
        for ph in ph_grid(0.1) {
            let mut totals = vec![0.0; 2 * reach + 1];
            for (&compound, profiles) in candidates.iter().zip(&profiles) {
                let mut sums = vec![0.0; totals.len()];
                for Profile {
                    group,
                    start,
                    gains,
                } in profiles
                {
                    let first = ((self.library[compound].compound.signals[*group].ppm_at(ph)
                        - start)
                        / step)
                        .round() as usize
                        - reach;
                    sums.iter_mut()
                        .zip(&gains[first..])
                        .for_each(|(sum, gain)| *sum += gain);
                }
                totals
                    .iter_mut()
                    .zip(sums)
                    .for_each(|(total, sum)| *total += (sum - 0.3).max(0.0));
            }
            let offset = |at: usize| (at as f64 - reach as f64) * step;
            all.extend(
                totals
                    .iter()
                    .enumerate()
                    .map(|(at, total)| (total - unusual((offset(at), ph), usual), offset(at), ph)),
            );
        }
        all.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut best: Vec<(f64, f64)> = Vec::new();
        for (_, offset, ph) in all {
            if best.len() < count
                && best
                    .iter()
                    .all(|known| (known.0 - offset).abs() > 0.015 || (known.1 - ph).abs() > 0.45)
            {
                best.push((offset, ph));
            }
        }
        best
    }

    fn profiles(&self, compound: usize, reach: f64) -> Vec<Profile> {
        let (placed, field) = (self.expected(compound), self.conditions.field);
        let step = self.band.grid.step / field;
        let profile = |(multiplet, trace): (&Multiplet, _)| {
            let (group, own) = (
                multiplet.groups[0],
                &self.library[compound].compound.signals[multiplet.groups[0]],
            );
            let places = (0..=20).map(|at| {
                own.ppm_at(PH_RANGE.0 + (PH_RANGE.1 - PH_RANGE.0) * f64::from(at) / 20.0)
            });
            let [low, high] = [f64::min, f64::max].map(|end| places.clone().fold(own.ppm, end));
            let middle = if reach > 0.0 {
                0.0
            } else {
                self.conditions.offset / field
            };
            let here = placed.signature.shifts[group] / field;
            let moves = ((low + middle - reach - MARGIN - here) / step) as isize
                ..((high + middle + reach + MARGIN - here) / step) as isize;
            let exact = Vec::from_iter(
                self.overlaps(trace, moves.start..=moves.end, &[], 0.0)
                    .into_iter()
                    .map(Overlap::best_gain),
            );
            // The library is a little off, so the best gain nearby counts, less as it lies further.
            let (slack, mut gains) = (0.012 / step, exact.clone());
            for by in 1..=slack as usize {
                let share = 1.0 - 0.5 * (by as f64 / slack).powi(2);
                for at in by..exact.len() {
                    gains[at] = gains[at].max(share * exact[at - by]);
                    gains[at - by] = gains[at - by].max(share * exact[at]);
                }
            }
            let chance = median_of(gains.iter().copied());
            gains.iter_mut().for_each(|gain| *gain -= chance + 0.05);
            Profile {
                group,
                start: here + moves.start as f64 * step,
                gains,
            }
        };
        placed
            .signature
            .multiplets
            .iter()
            .zip(&placed.traces)
            .map(profile)
            .collect()
    }
}

fn ph_grid(step: f64) -> impl Iterator<Item = f64> {
    (0..)
        .map(move |at| PH_RANGE.0 + step * f64::from(at))
        .take_while(|&ph| ph <= PH_RANGE.1)
}

/// Decides where the spectrum does not.
fn unusual((offset, ph): (f64, f64), usual: (f64, f64)) -> f64 {
    4.0 * (offset - usual.0).abs()
        + 0.05 * (ph - usual.1).abs()
        + ALKALINE_COST * (ph - usual.1.max(8.2)).max(0.0)
}
