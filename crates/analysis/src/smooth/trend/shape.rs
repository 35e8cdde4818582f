//! Keeps a smooth fit from swinging where its data do not: before a sharp rise, after a substrate
//! runs out, and across a long gap.
//!
//! Hyman (1983), SIAM Journal on Scientific and Statistical Computing 4:645.

/// Values that only rise, or only fall, by this many standard deviations of the noise are no accident.
const CLEAR_CHANGE: f64 = 8.0;
/// A decay that falls to a quarter in one step starts over twice as far beyond its secant as a parabola would.
const ROOM: f64 = 3.0;

/// Adjusts `fitted` and its `rates` to the `data`, which may have gaps but not at their ends.
pub fn follow_data(times: &[f64], data: &[f64], noise: f64, fitted: &mut [f64], rates: &mut [f64]) {
    let seen = Vec::from_iter((0..data.len()).filter(|&at| !data[at].is_nan()));
    let pick = |all: &[f64]| Vec::from_iter(seen.iter().map(|&at| all[at]));
    let (seen_times, seen_data, mut levels) = (pick(times), pick(data), pick(fitted));
    for sign in [1.0, -1.0] {
        let mut start = 0;
        for run in seen_data.chunk_by(|a, b| sign * (b - a) >= 0.0) {
            if run.len() > 2 && sign * (run[run.len() - 1] - run[0]) > CLEAR_CHANGE * noise {
                make_monotone(&mut levels[start..start + run.len()], sign);
            }
            start += run.len();
        }
    }
    // An amount that never is negative does not become so.
    if seen_data.iter().all(|&value| value >= 0.0) {
        levels.iter_mut().for_each(|level| *level = level.max(0.0));
    }

    let secant = |at: usize| (levels[at + 1] - levels[at]) / (seen_times[at + 1] - seen_times[at]);
    let secants = Vec::from_iter((0..seen.len() - 1).map(secant));
    for (index, &at) in seen.iter().enumerate() {
        let (before, after) = (
            secants[index.max(1) - 1],
            secants[index.min(seen.len() - 2)],
        );
        let (lower, upper) = plausible_rates(&seen_times, &secants, index);
        fitted[at] = levels[index];
        rates[at] = limited(rates[at].max(lower).min(upper), before, after);
    }
    for ends in seen.windows(2) {
        bridge(times, ends[0], ends[1], fitted, rates);
    }
}

/// The nearest `values` that never move against `sign`, by pooling adjacent violators.
fn make_monotone(values: &mut [f64], sign: f64) {
    let mut pools: Vec<(f64, usize)> = Vec::new();
    for &value in values.iter() {
        let (mut mean, mut count) = (value, 1);
        while let Some((other, size)) = pools.pop_if(|last| sign * (last.0 - mean) > 0.0) {
            mean += (other - mean) * size as f64 / (count + size) as f64;
            count += size;
        }
        pools.push((mean, count));
    }
    let pooled = pools
        .into_iter()
        .flat_map(|(mean, count)| std::iter::repeat_n(mean, count));
    for (value, mean) in values.iter_mut().zip(pooled) {
        *value = mean;
    }
}

/// The range of the rate at `times[at]`: between the secants on either side, and beyond them only as far
/// as the curve bends that way on both and does not turn. Otherwise a kink would set the straight stretch before it ringing.
fn plausible_rates(times: &[f64], secants: &[f64], at: usize) -> (f64, f64) {
    let middle = |step: usize| (times[step] + times[step + 1]) / 2.0;
    // The secant of the `near` step, carried on to `at` as it changed from the `far` one, with room to steepen.
    let carried = |near: usize, far: usize| {
        let bend = (secants[near] - secants.get(far)?) / (middle(near) - middle(far));
        let change = bend * (times[at] - middle(near));
        let room = if change * secants[near] > 0.0 {
            ROOM
        } else {
            1.0
        };
        Some(secants[near] + room * change)
    };
    let (before, after) = (at.max(1) - 1, at.min(secants.len() - 1));
    let from_left = at.checked_sub(2).and_then(|far| carried(before, far));
    let sides = from_left.into_iter().chain(carried(after, at + 1));
    let least = sides.clone().fold(f64::NEG_INFINITY, f64::max);
    let most = sides.fold(f64::INFINITY, f64::min);
    let (before, after) = (secants[before], secants[after]);
    match before * after < 0.0 {
        true => (before.min(after), before.max(after)),
        false => (least.min(before).min(after), most.max(before).max(after)),
    }
}

/// The nearest rate with which a cubic does not overshoot the secants on either side.
fn limited(rate: f64, before: f64, after: f64) -> f64 {
    let most = 3.0 * before.abs().min(after.abs());
    let lower = if before > 0.0 && after > 0.0 {
        0.0
    } else {
        -most
    };
    let upper = if before < 0.0 && after < 0.0 {
        0.0
    } else {
        most
    };
    rate.max(lower).min(upper)
}

/// Fills the times between `first` and `last` with the cubic that has their values and rates.
fn bridge(times: &[f64], first: usize, last: usize, fitted: &mut [f64], rates: &mut [f64]) {
    let length = times[last] - times[first];
    let secant = (fitted[last] - fitted[first]) / length;
    // At a turning point a rate may oppose the secant, and the cubic would leave the range of its ends.
    let [from, to] = [first, last].map(|end| limited(rates[end], secant, secant));
    let (square, cube) = (3.0 * secant - 2.0 * from - to, from + to - 2.0 * secant);
    for at in first + 1..last {
        let share = (times[at] - times[first]) / length;
        fitted[at] = fitted[first] + length * share * (from + share * (square + share * cube));
        rates[at] = from + share * (2.0 * square + 3.0 * share * cube);
    }
}
