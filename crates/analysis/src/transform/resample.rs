//! `resample`: all experiments on one grid of times.

use metaboloom_data::text::{count, number, rounded};
use metaboloom_data::{Problem, Result, Sample, Samples, Series};
use ndarray::{Array2, ArrayView2};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Apply, Changes};
use crate::numerics::regrid::{interpolate, shared_grid};

const MAX_TIMES: usize = 100_000;

/// Puts all experiments on the same time points. By default, a typical experiment's, within the span that all share.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Resample {
    /// The time points to use. Those outside an experiment's span are missing.
    #[schemars(length(min = 1, max = 100_000))]
    pub times: Option<Vec<f64>>,
    /// Uses time points this far apart, within the span that all experiments share.
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub step: Option<f64>,
    /// Uses this many evenly spaced points over that span.
    #[schemars(range(min = 2, max = 100_000))]
    pub points: Option<usize>,
}

impl Apply for Resample {
    fn apply(&self, series: Series, changes: &mut Changes) -> Result<Series> {
        let (times, experiments) = (series.times()?, series.experiments());
        let own: Vec<&[f64]> = experiments
            .iter()
            .map(|each| &times[each.samples.clone()])
            .collect();
        let grid = self.grid(&own)?;
        let mut values = Series::blank(series.features().len(), grid.len() * experiments.len())?;

        let (old_rows, mut rows) = (series.samples().rows(), Vec::new());
        for experiment in experiments {
            let course = &old_rows[experiment.samples.clone()];
            let mut shared = Sample {
                name: String::new(),
                ..course[0].clone()
            };
            for (column, (_, cell)) in shared.attributes.iter_mut().enumerate() {
                if course.iter().any(|row| row.attributes[column].1 != *cell) {
                    cell.clear();
                }
            }
            rows.extend(grid.iter().map(|&time| Sample {
                time: Some(time),
                ..shared.clone()
            }));
        }
        let fill = |old: ArrayView2<f64>, new: &mut Array2<f64>| {
            for (old, mut new) in old.rows().into_iter().zip(new.rows_mut()) {
                let old = old.to_vec();
                let curves = experiments.iter().zip(&own).flat_map(|(each, times)| {
                    interpolate(times, &old[each.samples.clone()], &grid)
                });
                new.iter_mut()
                    .zip(curves)
                    .for_each(|(cell, value)| *cell = value);
            }
        };
        fill(series.values(), &mut values);

        let [first, last] = [grid[0], grid[grid.len() - 1]].map(rounded);
        changes.summary(&format!(
            "resampled at {} from {first} to {last}",
            count(grid.len(), "time")
        ));
        if let beyond @ 1.. = values.iter().filter(|value| value.is_nan()).count() {
            let change = format!(
                "left {} missing, beyond the ends of their curves",
                count(beyond, "value")
            );
            changes.note(
                change,
                "nothing is extrapolated; choose times within the span that was measured",
            );
        }
        if grid.len() > 2 * own.iter().map(|times| times.len()).max().unwrap_or(0) {
            let change = "made more than twice as many times as were measured, which later steps take for measurements";
            changes.notice(
                change.into(),
                "choose a coarser grid, or `smooth` the series as it is",
            );
        }
        let mut resampled = series.with(series.features().clone(), Samples::new(&rows)?, values)?;
        for (layer, old) in series.layers() {
            let mut new = resampled.values().to_owned();
            fill(old, &mut new);
            resampled.set_layer(
                layer,
                if layer.is_flag() {
                    new.mapv(f64::ceil)
                } else {
                    new
                },
            )?;
        }
        Ok(resampled)
    }

    fn describe(&self) -> String {
        let grid = match (&self.times, self.step, self.points) {
            (Some(times), ..) => format!(
                "the times {}",
                Vec::from_iter(times.iter().map(|&time| number(time))).join(", ")
            ),
            (_, Some(step), _) => format!("times {} apart", number(step)),
            (.., Some(points)) => format!("{points} evenly spaced times"),
            _ => "the times of a typical experiment".into(),
        };
        format!("Curves were interpolated linearly at {grid}.")
    }

    fn flaws(&self) -> Vec<Problem> {
        let mut flaws = Vec::new();
        if [
            self.times.is_some(),
            self.step.is_some(),
            self.points.is_some(),
        ]
        .iter()
        .filter(|&&is_given| is_given)
        .count()
            > 1
        {
            flaws.push(Problem::new(
                "`resample` has more than one of `times`, `step` and `points`",
                "keep one",
            ));
        }
        if self
            .times
            .as_ref()
            .is_some_and(|times| !times.is_sorted_by(|before, after| before < after))
        {
            flaws.push(Problem::new(
                "the `times` of `resample` do not rise",
                "list each once, in order",
            ));
        }
        flaws
    }
}

impl Resample {
    fn grid(&self, own: &[&[f64]]) -> Result<Vec<f64>> {
        let start = own.iter().map(|times| times[0]).fold(f64::MIN, f64::max);
        let end = own
            .iter()
            .map(|times| times[times.len() - 1])
            .fold(f64::MAX, f64::min);
        // So that three steps of 0.1 are the time 0.3.
        let tidy = |time: f64| {
            format!("{time:.11e}")
                .parse()
                .unwrap_or(time)
                .clamp(start, end)
        };
        let mut grid = match (&self.times, self.step, self.points) {
            (Some(times), ..) => times.clone(),
            _ if start > end => Vec::new(),
            (_, Some(step), _) => {
                let (first, last) = ((start / step - 1e-9).ceil(), (end / step + 1e-9).floor());
                if last - first >= MAX_TIMES as f64 || !(last - first).is_finite() {
                    let cause = format!(
                        "a `step` of {} passes the limit of {MAX_TIMES} times",
                        number(step)
                    );
                    return Err(Problem::new(cause, "give it in the unit of the times"));
                }
                (0..(last - first + 1.0) as usize)
                    .map(|index| tidy((first + index as f64) * step))
                    .collect()
            }
            (.., Some(points)) => (0..points)
                .map(|index| tidy(start + (end - start) * index as f64 / (points - 1) as f64))
                .collect(),
            _ => shared_grid(own),
        };
        grid.dedup();
        if grid.is_empty() {
            return Err(Problem::new(
                "no time of the grid lies in a span that all experiments share",
                "give `times`, or `drop` the short experiments",
            ));
        }
        Ok(grid)
    }
}
