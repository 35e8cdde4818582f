//! One grid of times for experiments that each have their own.
//!
//! The grid is that of a typical experiment, so that an uneven design stays uneven, cut to the span
//! that all experiments cover, so that nothing is extrapolated.

/// The shared grid for rising, non-empty `grids`. It is empty if they do not overlap.
pub fn shared_grid(grids: &[&[f64]]) -> Vec<f64> {
    let start = grids
        .iter()
        .map(|times| times[0])
        .fold(f64::NEG_INFINITY, f64::max);
    let end = grids
        .iter()
        .map(|times| times[times.len() - 1])
        .fold(f64::INFINITY, f64::min);
    grid_within(grids, start, end)
}

/// The times of a typical one of `grids`, from `start` to `end`.
pub fn grid_within(grids: &[&[f64]], start: f64, end: f64) -> Vec<f64> {
    let cut = |times: &&[f64]| {
        let mut inside: Vec<f64> = times
            .iter()
            .copied()
            .filter(|time| (start..=end).contains(time))
            .collect();
        // An end of the span stands in for a time that was cut, unless it would crowd the next.
        if let [first, second, ..] = inside[..]
            && first - start > (second - first) / 4.0
        {
            inside.insert(0, start);
        }
        if let [.., previous, last] = inside[..]
            && end - last > (last - previous) / 4.0
        {
            inside.push(end);
        }
        inside
    };
    let mut candidates: Vec<Vec<f64>> = grids.iter().map(cut).collect();
    candidates.sort_by_key(Vec::len);
    candidates
        .into_iter()
        .nth(grids.len() / 2)
        .unwrap_or_default()
}

/// A curve at the times of `grid`, by straight lines between its values, and NaN beyond them.
pub fn interpolate(times: &[f64], curve: &[f64], grid: &[f64]) -> Vec<f64> {
    let points = times.iter().copied().zip(curve.iter().copied());
    let points: Vec<(f64, f64)> = points.filter(|point| !point.1.is_nan()).collect();
    let value_at = |&time: &f64| {
        let next = points.partition_point(|point| point.0 < time);
        match (points[..next].last(), points.get(next)) {
            (_, Some(after)) if after.0 == time => after.1,
            (Some(before), Some(after)) => {
                let share = (time - before.0) / (after.0 - before.0);
                before.1 + share * (after.1 - before.1)
            }
            _ => f64::NAN,
        }
    };
    grid.iter().map(value_at).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_uneven_design_keeps_its_times_and_its_ends() {
        let grid = shared_grid(&[&[0.0, 1.0, 2.0, 8.0, 24.5], &[0.1, 1.1, 2.1, 8.1, 24.0]]);
        assert_eq!(grid, [0.1, 1.1, 2.1, 8.1, 24.0]);
        let grid = shared_grid(&[&[0.1, 1.1, 2.1, 8.1, 24.0], &[0.0, 1.0, 2.0, 8.0, 24.5]]);
        assert_eq!(grid, [0.1, 1.0, 2.0, 8.0, 24.0]);
        assert!(shared_grid(&[&[0.0, 1.0], &[2.0, 3.0]]).is_empty());
    }

    #[test]
    fn gaps_are_bridged_and_ends_are_not_continued() {
        let curve = [1.0, f64::NAN, 5.0, f64::NAN];
        let values = interpolate(&[0.0, 1.0, 2.0, 3.0], &curve, &[-1.0, 0.0, 0.5, 2.0, 2.5]);
        assert_eq!(values[1..4], [1.0, 2.0, 5.0]);
        assert!(values[0].is_nan() && values[4].is_nan());
    }
}
