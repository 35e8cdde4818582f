//! The lasso path of one response, by glmnet's rules, as far as the last kept term's entry.

use super::active::{Active, QUIET};
use super::design::{TermMatrix, Weights};
use super::directions::Directions;
use super::working::{Near, Working};
use crate::numerics::simd::{distance, dot};

pub const STEP_COUNT: usize = 100;
/// With fewer terms than this, all of them are in the working set from the start.
pub const STRONG_RULE_TERMS: usize = 500;
/// Computing every term's product costs as much as computing one in this many singly.
const BULK_GAIN: usize = 4;
/// A scan of the working set holds until the residual has moved by this share of the penalty.
const MARGIN: f64 = 0.01;

/// The factor between the penalties of neighbouring steps.
pub fn penalty_ratio(interval_count: usize, term_count: usize) -> f64 {
    let last = if interval_count < term_count {
        1e-2
    } else {
        1e-4
    };
    libm::pow(last, 1.0 / (STEP_COUNT - 1) as f64)
}

/// Whether the share of variance explained says that the path is over after this step.
pub fn is_over(step: usize, explained: f64, explained_before: f64) -> bool {
    step >= 5 && (explained > 0.999 || explained - explained_before < 1e-5 * explained)
}

/// Terms and their entry steps in order of entry, until `wanted` have entered or the path ends.
pub fn entries(design: &TermMatrix, response: &[f64], wanted: usize) -> Vec<(usize, usize)> {
    let mut entries: Vec<(usize, usize)> = Vec::new();
    if response.iter().all(|&value| value == 0.0) {
        return entries;
    }
    let ratio = penalty_ratio(design.interval_count(), design.term_count());
    let mut path = Path::new(design, response);
    let mut penalty = path.largest_product();
    if design.term_count() < STRONG_RULE_TERMS {
        (0..design.term_count() as u32).for_each(|term| path.admit(term));
    }
    let mut strong = path.outsiders_above((2.0 * ratio - 1.0) * penalty, f64::INFINITY);
    let (mut has_entered, mut explained_before) = (Vec::new(), 0.0);
    for step in 2..=STEP_COUNT {
        penalty *= ratio;
        strong.iter().for_each(|outsider| path.admit(outsider.term));
        strong = path.solve(penalty, (2.0 * ratio - 1.0) * penalty);

        let (active, known) = (&mut path.active, entries.len());
        has_entered.resize(active.terms.len(), false);
        for (slot, has_entered) in has_entered.iter_mut().enumerate() {
            if active.coefficients[slot] != 0.0 && !std::mem::replace(has_entered, true) {
                entries.push((active.terms[slot], step));
            }
        }
        entries[known..].sort_unstable();
        let residual = active.residual();
        let explained = 1.0 - dot(residual, residual);
        if entries.len() >= wanted
            || is_over(step, explained, explained_before)
            || active.is_exhausted()
        {
            break;
        }
        explained_before = explained;
    }
    entries
}

struct Path<'a> {
    design: &'a TermMatrix,
    active: Active,
    /// The active terms and their slots, in term order.
    slots: Vec<(u32, usize)>,
    working: Working<'a>,
    directions: Directions<'a>,
    /// The products computed in vain since the last direction was added.
    false_suspects: usize,
    /// Of the residual that the `weighed` coefficients leave.
    weights: Weights,
    weighed: Vec<f64>,
    /// The residual at the last scan of the working set.
    scanned: Vec<f64>,
}

/// A term outside the working set whose product with the residual is large.
#[derive(Clone, Copy)]
struct Outsider {
    term: u32,
    would_move: bool,
}

impl<'a> Path<'a> {
    fn new(design: &'a TermMatrix, response: &[f64]) -> Self {
        let mut path = Self {
            design,
            active: Active::new(response),
            slots: Vec::new(),
            working: Working::new(design, response),
            directions: Directions::new(design),
            false_suspects: 0,
            weights: design.weights(response),
            weighed: Vec::new(),
            scanned: response.to_vec(),
        };
        path.directions.include(response);
        path
    }

    /// The penalty of the first step, at which nothing moves yet.
    fn largest_product(&self) -> f64 {
        let suspects = self
            .directions
            .suspects(&self.scanned, self.directions.reached().into());
        let size = |&term: &u32| self.design.product(term as usize, &self.weights).abs();
        suspects.iter().map(size).fold(0.0, f64::max)
    }

    /// Runs one step. Returns the outsiders above `strong_threshold`, which join at the next.
    fn solve(&mut self, penalty: f64, strong_threshold: f64) -> Vec<Outsider> {
        self.active.settle(penalty);
        loop {
            while !self.pass(penalty) && !self.active.is_exhausted() {
                self.active.settle(penalty);
            }
            let outsiders = self.outsiders_above(strong_threshold, penalty);
            if !outsiders.iter().any(|outsider| outsider.would_move) {
                return outsiders;
            }
            let joining = outsiders.iter().filter(|outsider| outsider.would_move);
            joining.for_each(|outsider| self.admit(outsider.term));
        }
    }

    /// One pass over the working set, in term order. Returns whether it was quiet.
    ///
    /// Only the active terms and those near to moving are visited: the others would stay at zero.
    fn pass(&mut self, penalty: f64) -> bool {
        let margin = MARGIN * penalty;
        let mut near = self.scan(penalty - margin, 0);
        // The residual is within `drift` of the scanned one.
        let (mut drift, mut next_active, mut is_quiet) = (0.0, 0, true);
        loop {
            let active = self.slots.get(next_active);
            let is_first = |near: &mut Near| active.is_none_or(|&(term, _)| near.term < term);
            if let Some(Near { term, place, size }) = near.pop_if(is_first) {
                if size + drift < penalty {
                    continue;
                }
                self.refresh();
                if self.design.product(term as usize, &self.weights).abs() <= penalty {
                    continue;
                }
                self.working.release(place);
                let slot = self
                    .active
                    .add(term as usize, self.design.column(term as usize));
                self.slots.insert(next_active, (term, slot));
            }
            let Some(&(term, slot)) = self.slots.get(next_active) else {
                return is_quiet;
            };
            next_active += 1;
            let change = self.active.update(slot, penalty);
            is_quiet &= change * change < QUIET;
            drift += change.abs();
            if drift > margin {
                drift = distance(self.active.residual(), &self.scanned);
            }
            if drift > margin {
                (near, drift) = (self.scan(penalty - margin, term + 1), 0.0);
            }
        }
    }

    /// The unmoved terms of the working set from `first` on that might reach `threshold`, last first.
    fn scan(&mut self, threshold: f64, first: u32) -> Vec<Near> {
        self.refresh();
        self.scanned.copy_from_slice(self.active.residual());
        let mut near = self.working.scan(&self.scanned, &self.weights, threshold);
        near.retain(|near| near.term >= first);
        near
    }

    fn refresh(&mut self) {
        if self.weighed != self.active.coefficients {
            self.weighed.clone_from(&self.active.coefficients);
            self.design
                .reweigh(self.active.residual(), &mut self.weights);
        }
    }

    /// The outsiders whose product with the residual is above `threshold` in size.
    fn outsiders_above(&mut self, threshold: f64, penalty: f64) -> Vec<Outsider> {
        if self.working.count() == self.design.term_count() {
            return Vec::new();
        }
        self.refresh();
        let residual = self.active.residual();
        let mut suspects = self.directions.suspects(residual, threshold);
        if (self.false_suspects + suspects.len()) * BULK_GAIN > self.design.term_count() {
            self.directions.include(residual);
            self.false_suspects = 0;
            suspects = self.directions.suspects(residual, threshold);
        }
        let mut outsiders = Vec::new();
        let products = self
            .design
            .rough_products_of(suspects.iter().copied(), &self.weights);
        for (&term, (product, slack)) in suspects.iter().zip(products) {
            let mut size = f64::from(product.abs());
            if (size - threshold).abs().min((size - penalty).abs()) <= f64::from(slack) {
                size = self.design.product(term as usize, &self.weights).abs();
            }
            match size > threshold {
                true => outsiders.push(Outsider {
                    term,
                    would_move: size > penalty,
                }),
                false => self.false_suspects += 1,
            }
        }
        outsiders
    }

    fn admit(&mut self, term: u32) {
        self.directions.exclude(term);
        self.working.admit(term);
    }
}
