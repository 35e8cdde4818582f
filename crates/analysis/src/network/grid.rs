//! Brings the experiments of a series onto the same times, and says what that took.

use std::borrow::Cow;

use metaboloom_data::text::{count, quoted, rounded};
use metaboloom_data::{Experiment, Problem, Result, Sample, Samples, Series};
use ndarray::{aview1, s};

use crate::Revision;
use crate::numerics::regrid::{interpolate, shared_grid};
use crate::smooth::spline::observed_span;

pub const REVISION: Revision = Revision("network.grid", 1);

pub fn has_one_grid(series: &Series) -> bool {
    series.samples().times().is_none_or(|times| {
        let grid = |experiment: &Experiment| &times[experiment.samples.clone()];
        series
            .experiments()
            .windows(2)
            .all(|pair| grid(&pair[0]) == grid(&pair[1]))
    })
}

/// The series on at least `fewest` shared times. Values are then missing only at the ends of curves.
pub fn onto_one_grid<'a>(
    series: &'a Series,
    fewest: usize,
    warnings: &mut Vec<Problem>,
) -> Result<Cow<'a, Series>> {
    let (times, experiments) = (series.times()?, series.experiments());
    let grids: Vec<&[f64]> = experiments
        .iter()
        .map(|each| &times[each.samples.clone()])
        .collect();
    let grid = shared_grid(&grids);
    if grid.len() < fewest.max(1) {
        return Err(too_few_times(experiments, &grids, grid.len(), fewest));
    }
    let is_shared = has_one_grid(series);
    if is_shared && !series.values().iter().any(|value| value.is_nan()) {
        return Ok(Cow::Borrowed(series));
    }

    let mut values = Series::blank(series.features().len(), experiments.len() * grid.len())?;
    let (mut gappy, mut gap_count) = (Vec::new(), 0);
    for feature in 0..series.features().len() {
        let gaps_before = gap_count;
        for (index, experiment) in experiments.iter().enumerate() {
            let curve = series.curve(feature, experiment);
            gap_count += curve[observed_span(curve)]
                .iter()
                .filter(|value| value.is_nan())
                .count();
            let mut cells =
                values.slice_mut(s![feature, index * grid.len()..(index + 1) * grid.len()]);
            cells.assign(&aview1(&interpolate(grids[index], curve, &grid)));
        }
        gappy.extend((gap_count > gaps_before).then_some(feature));
    }
    if !is_shared {
        let span = grid[0]..=grid[grid.len() - 1];
        let outside = times.iter().filter(|time| !span.contains(time)).count();
        warnings.push(Problem::note(
            format!(
                "the experiments have different times, so all were interpolated linearly onto one grid of {} from {} to {}; that leaves {outside} of {} outside",
                count(grid.len(), "time"),
                rounded(*span.start()),
                rounded(*span.end()),
                count(times.len(), "sample"),
            ),
            "for a longer span, drop the experiments that shorten it",
        ));
    }
    if gap_count > 0 {
        warnings.push(Problem::note(
            format!(
                "{} inside the curves of {} were interpolated linearly",
                count(gap_count, "missing value"),
                super::name_features(series.features(), &gappy)
            ),
            "if the gaps are long, drop those features",
        ));
    }

    let (old_rows, mut rows) = (series.samples().rows(), Vec::new());
    for experiment in experiments {
        let first = &old_rows[experiment.samples.start];
        rows.extend(grid.iter().map(|&time| Sample {
            name: String::new(),
            time: Some(time),
            ..first.clone()
        }));
    }
    series
        .with(series.features().clone(), Samples::new(&rows)?, values)
        .map(Cow::Owned)
}

fn too_few_times(
    experiments: &[Experiment],
    grids: &[&[f64]],
    shared: usize,
    fewest: usize,
) -> Problem {
    let indices = || 0..grids.len();
    let place = |index: usize| format!("experiment {}", quoted(&experiments[index].name));
    let shortest = indices()
        .min_by_key(|&index| grids[index].len())
        .unwrap_or(0);
    if grids[shortest].len() < fewest {
        let cause = format!(
            "it has {}, and at least {fewest} are needed",
            count(grids[shortest].len(), "time")
        );
        return Problem::new(
            cause,
            "measure more times, drop the experiment, or use `method: correlation`",
        )
        .at(place(shortest));
    }
    let (start, end) = (
        |index: usize| grids[index][0],
        |index: usize| grids[index][grids[index].len() - 1],
    );
    let latest = indices()
        .max_by(|&a, &b| start(a).total_cmp(&start(b)))
        .unwrap_or(0);
    let earliest = indices()
        .min_by(|&a, &b| end(a).total_cmp(&end(b)))
        .unwrap_or(0);
    Problem::new(
        format!(
            "the experiments share {}, and at least {fewest} are needed: {} starts at {} and {} ends at {}",
            count(shared, "time"),
            place(latest),
            rounded(start(latest)),
            place(earliest),
            rounded(end(earliest))
        ),
        "count time from the start of each experiment, or drop the one that does not overlap",
    )
}
