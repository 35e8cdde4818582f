//! The differences in referencing between experiments, from the shift that lines up most ridges.
//!
//! Without this, an offset near the spacing of a multiplet would pair each line with its neighbour.

use rayon::prelude::*;

use super::{Run, run_pairs};
use crate::extract::ridges::Ridge;
use crate::extract::ridges::numbers::median;

/// In tolerances of the matching.
const LARGEST_SHIFT: f64 = 10.0;
/// Fewer ridges than this can line up by chance.
const MIN_WITNESSES: usize = 3;

/// By run, how far its axis lies above that of the median run.
pub fn offsets(runs: &[Run], tolerance: f64) -> Vec<f64> {
    let sorted_positions = |run: &Run| {
        let mut positions: Vec<f64> = run.ridges.iter().map(Ridge::position).collect();
        positions.sort_by(f64::total_cmp);
        positions
    };
    let positions: Vec<Vec<f64>> = runs.iter().map(sorted_positions).collect();
    let pairs = run_pairs(runs.len());
    let shift_of = |&(left, right): &(usize, usize)| {
        let width = (runs[left].line_width + runs[right].line_width) / 2.0;
        let reach = LARGEST_SHIFT * tolerance;
        shift(&positions[left], &positions[right], width / 2.0, reach)
    };
    let shifts: Vec<Option<f64>> = pairs.par_iter().map(shift_of).collect();
    let mut above_others = vec![vec![0.0]; runs.len()];
    for ((left, right), shift) in pairs.into_iter().zip(shifts) {
        above_others[right].extend(shift);
        above_others[left].extend(shift.map(|shift| -shift));
    }
    above_others.iter_mut().map(|each| median(each)).collect()
}

/// How far `rights` lie above `lefts`, if enough of them agree on it to within `precision`.
fn shift(lefts: &[f64], rights: &[f64], precision: f64, reach: f64) -> Option<f64> {
    let mut differences = Vec::new();
    for left in lefts {
        let start = rights.partition_point(|right| right - left < -reach);
        let ahead = rights[start..].iter().map(|right| right - left);
        differences.extend(ahead.take_while(|&difference| difference <= reach));
    }
    differences.sort_by(f64::total_cmp);
    let around = |centre: f64| {
        let start = differences.partition_point(|other| other - centre < -precision);
        &differences[start..differences.partition_point(|other| other - centre <= precision)]
    };
    // Of equally good shifts, such as a lone multiplet offers, the smallest wins.
    let merit = |&centre: &f64| {
        (
            around(centre).len(),
            std::cmp::Reverse(centre.abs().to_bits()),
        )
    };
    let best = differences.iter().copied().max_by_key(merit)?;

    let witnesses = around(best).len();
    let by_chance = differences.len() as f64 * precision / reach;
    let is_clear = witnesses >= MIN_WITNESSES
        && 3 * witnesses >= lefts.len().min(rights.len())
        && witnesses as f64 > by_chance + 2.0 * by_chance.sqrt();
    is_clear.then(|| median(&mut around(best).to_vec()))
}
