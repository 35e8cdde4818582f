//! Screening: the terms that enter the lasso of a target's differences on their integrals first.
//!
//! The columns are so collinear that the order of entry depends on where the solver stops. The
//! published results come from glmnet's coordinate descent, so this follows its iterates, and gains
//! its speed only by proving that a term would not move before computing it.
//!
//! Friedman, Hastie and Tibshirani (2010), J. Stat. Softw. 33(1); Tibshirani et al. (2012),
//! J. R. Stat. Soc. B 74:245, for the strong rule.

mod active;
mod design;
mod directions;
mod kernels;
mod path;
#[cfg(test)]
mod plain;
mod sketch;
mod working;

use super::{Courses, Term};
use design::TermMatrix;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Screened {
    pub term: Term,
    /// The first step of the path, counted from 1, that ended with the term in the model.
    pub entry_step: Option<usize>,
}

pub struct Screen {
    design: TermMatrix,
    terms: Vec<Term>,
    kept_count: usize,
}

impl Screen {
    /// `terms` must be in their standard order.
    pub fn new(courses: &Courses, terms: Vec<Term>, kept_count: usize) -> Self {
        let design = TermMatrix::new(courses, &terms);
        Self {
            design,
            terms,
            kept_count,
        }
    }

    /// The kept terms: by entry step, and then by their correlation with the response.
    pub fn keep(&self, target: usize) -> Vec<Screened> {
        let response = self.design.response(target);
        let entries = path::entries(&self.design, &response, self.kept_count);
        let mut kept: Vec<_> = entries
            .iter()
            .map(|&(term, step)| (term, Some(step)))
            .collect();
        if kept.len() < self.kept_count {
            let weights = self.design.weights(&response);
            let strength = |term| match self.design.is_constant(term) {
                true => -1.0,
                false => self.design.product(term, &weights).abs(),
            };
            let mut others: Vec<_> = (0..self.terms.len())
                .map(|term| (strength(term), term))
                .collect();
            for &(term, _) in &entries {
                others[term].0 = f64::NEG_INFINITY;
            }
            let order =
                |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
            let missing = self.kept_count - kept.len();
            others.select_nth_unstable_by(missing - 1, order);
            others[..missing].sort_unstable_by(order);
            kept.extend(others[..missing].iter().map(|&(_, term)| (term, None)));
        }
        let screened = |&(term, entry_step): &(usize, _)| Screened {
            term: self.terms[term],
            entry_step,
        };
        kept[..self.kept_count].iter().map(screened).collect()
    }
}
