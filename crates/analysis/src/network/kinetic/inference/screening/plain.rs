//! Screening as it is defined, on a stored matrix, and the test that the fast one agrees.

use ndarray::Array3;
use rand::RngExt;

use super::active::QUIET;
use super::path::{STEP_COUNT, STRONG_RULE_TERMS, is_over, penalty_ratio};
use super::{Screen, Screened};
use crate::network::kinetic::inference::{Courses, Term, terms};
use crate::numerics::simd::{add_scaled, dot};
use crate::random::stream;

struct Lasso {
    columns: Vec<Vec<f64>>,
    residual: Vec<f64>,
    coefficients: Vec<f64>,
    moved: Vec<usize>,
}

impl Lasso {
    fn size(&self, term: usize) -> f64 {
        dot(&self.columns[term], &self.residual).abs()
    }

    fn pass_is_quiet(&mut self, terms: &[usize], penalty: f64) -> bool {
        let mut is_quiet = true;
        for &term in terms {
            let free = self.coefficients[term] + dot(&self.columns[term], &self.residual);
            let new = (free.abs() - penalty).max(0.0).copysign(free);
            let change = new - std::mem::replace(&mut self.coefficients[term], new);
            if change != 0.0 {
                add_scaled(&mut self.residual, -change, &self.columns[term]);
                if !self.moved.contains(&term) {
                    self.moved.push(term);
                }
            }
            is_quiet &= change * change < QUIET;
        }
        is_quiet
    }

    fn settle(&mut self, penalty: f64) {
        while !self.pass_is_quiet(&self.moved.clone(), penalty) {}
    }

    /// Returns whether any term joined.
    fn admit(&self, working: &mut Vec<usize>, threshold: f64) -> bool {
        let count = working.len();
        let belongs =
            |term: &usize| working.binary_search(term).is_ok() || self.size(*term) > threshold;
        *working = (0..self.columns.len()).filter(belongs).collect();
        working.len() > count
    }
}

fn standardised(courses: &Courses, term: Term, row: impl Fn(&[f64], f64) -> f64) -> Vec<f64> {
    let (times, mut rows) = (courses.times(), Vec::new());
    for course in courses.term(term).chunks(times.len()) {
        let intervals = course.windows(2).zip(times.windows(2));
        rows.extend(intervals.map(|(ends, times)| row(ends, times[1] - times[0])));
    }
    let mean = rows.iter().sum::<f64>() / rows.len() as f64;
    rows.iter_mut().for_each(|value| *value -= mean);
    let length = dot(&rows, &rows).sqrt().max(f64::MIN_POSITIVE);
    rows.iter().map(|value| value / length).collect()
}

fn screen_plainly(courses: &Courses, terms: &[Term], target: usize, kept: usize) -> Vec<Screened> {
    let column = |&term| standardised(courses, term, |ends, step| (ends[0] + ends[1]) * step / 2.0);
    let mut lasso = Lasso {
        columns: terms.iter().map(column).collect(),
        residual: standardised(courses, Term::Single(target), |ends, _| ends[1] - ends[0]),
        coefficients: vec![0.0; terms.len()],
        moved: Vec::new(),
    };
    let sizes: Vec<f64> = (0..terms.len()).map(|term| lasso.size(term)).collect();
    let ratio = penalty_ratio(lasso.residual.len(), terms.len());
    let mut penalty = sizes.iter().copied().fold(0.0, f64::max);
    let mut working: Vec<usize> = (0..terms.len())
        .filter(|_| terms.len() < STRONG_RULE_TERMS)
        .collect();
    let (mut entry_steps, mut explained_before) = (vec![None; terms.len()], 0.0);
    for step in 2..=STEP_COUNT {
        lasso.admit(&mut working, 2.0 * penalty * ratio - penalty);
        penalty *= ratio;
        lasso.settle(penalty);
        loop {
            if !lasso.pass_is_quiet(&working, penalty) {
                lasso.settle(penalty);
            } else if !lasso.admit(&mut working, penalty) {
                break;
            }
        }
        for &term in lasso
            .moved
            .iter()
            .filter(|&&term| lasso.coefficients[term] != 0.0)
        {
            entry_steps[term].get_or_insert(step);
        }
        let explained = 1.0 - dot(&lasso.residual, &lasso.residual);
        if is_over(step, explained, explained_before) {
            break;
        }
        explained_before = explained;
    }
    let key =
        |term: usize| entry_steps[term].map_or((usize::MAX, -sizes[term]), |step| (step, 0.0));
    let mut order: Vec<usize> = (0..terms.len()).collect();
    order.sort_by(|&a, &b| key(a).partial_cmp(&key(b)).unwrap());
    let screened = |&term: &usize| Screened {
        term: terms[term],
        entry_step: entry_steps[term],
    };
    order[..kept].iter().map(screened).collect()
}

/// Smooth courses on an uneven grid, with units far apart, one faint feature and one empty one.
fn study(seed: u64, feature_count: usize, noise: f64) -> Courses {
    let mut random = stream(seed, "study");
    let (experiment_count, time_count) = (random.random_range(2..6), random.random_range(8..20));
    let times: Vec<f64> = (0..time_count)
        .map(|time| time as f64 + 0.8 * random.random::<f64>())
        .collect();
    let mut values = Array3::zeros((feature_count, experiment_count, time_count));
    for (feature, mut courses) in values.outer_iter_mut().enumerate().take(feature_count - 1) {
        let unit = 10f64.powi(random.random_range(-30..30));
        let level = if feature == feature_count - 2 {
            1e4
        } else {
            0.0
        };
        for mut course in courses.outer_iter_mut() {
            let [start, end, rate]: [f64; 3] = random.random();
            for (value, time) in course.iter_mut().zip(&times) {
                let smooth = end + (start - end) * (-0.4 * rate * time).exp();
                *value = unit * (level + smooth + noise * random.random::<f64>());
            }
        }
    }
    Courses::new(times, &vec![0; experiment_count], values).unwrap()
}

#[test]
fn fast_screening_keeps_the_same_terms_in_the_same_order() {
    for seed in 0..24 {
        let feature_count = [6, 20, 33, 50][seed as usize % 4];
        let courses = study(seed, feature_count, [1e-4, 0.02, 0.5][seed as usize % 3]);
        let terms = terms::all(feature_count, seed % 7 != 6, seed % 5 < 2);
        let kept = (terms.len() / 2).min(30);
        let screen = Screen::new(&courses, terms.clone(), kept);
        for target in 0..2 {
            let expected = screen_plainly(&courses, &terms, target, kept);
            assert_eq!(
                screen.keep(target),
                expected,
                "seed {seed}, target {target}"
            );
        }
    }
}

#[test]
fn a_constant_target_has_no_path_and_constant_terms_come_last() {
    let courses = study(0, 4, 0.01);
    let kept = Screen::new(&courses, terms::all(4, false, false), 4).keep(3);
    assert!(kept.iter().all(|kept| kept.entry_step.is_none()));
    assert_eq!(kept[3].term, Term::Single(3));
}
