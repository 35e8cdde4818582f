//! From a real series to the complete courses that the kinetic method needs.
//!
//! Wu et al. (2022) give all experiments the times of the first. We interpolate them onto one grid.

use metaboloom_data::text::{count, listed, rounded};
use metaboloom_data::{Problem, Result, Series};
use ndarray::{Array3, Axis, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::network::grid;
use crate::network::kinetic::inference::Courses;
use crate::smooth::spline::observed_span;
use crate::study::{Ends, name_features};

/// A feature is flat if it moves by no more than this share of its size in every experiment.
pub const FLAT_SHARE: f64 = 1e-5;

/// What becomes of a feature that some experiment lacks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Absent {
    /// Leaves it out.
    #[default]
    Drop,
    /// Takes it as zero there, as in Wu et al. (2022).
    Zero,
}

pub struct Preparation {
    pub ends: Ends,
    pub absent: Absent,
    pub drop_flat: bool,
    pub min_times: usize,
}

impl Preparation {
    /// The courses, and the position in `series` of each of their features.
    pub fn courses(
        &self,
        series: &Series,
        warnings: &mut Vec<Problem>,
    ) -> Result<(Courses, Vec<usize>)> {
        let series = grid::onto_one_grid(series, self.min_times, warnings)?;
        refuse_empty_experiments(&series)?;
        let experiments = series.experiments();
        let mut times = series.times()?[experiments[0].samples.clone()].to_vec();
        let shape = (series.features().len(), experiments.len(), times.len());
        let mut values = series
            .values()
            .to_owned()
            .into_shape_with_order(shape)
            .map_err(Problem::internal)?;

        let mut kept = self.settle_absent(&series, &mut values, warnings);
        let span = self.settle_ends(&series, &mut values, &mut kept, warnings)?;
        times = times[span.clone()].to_vec();
        let values = values.slice_move(s![.., .., span]);

        let (flat, varying): (Vec<usize>, _) =
            kept.iter().partition(|&&feature| is_flat(&values, feature));
        if !flat.is_empty() {
            let flat = name_features(series.features(), &flat);
            warnings.push(match self.drop_flat {
                true => Problem::note(
                    format!("left out {flat}: flat, or constant in time in every experiment"),
                    "set `drop_flat: false` to keep them",
                ),
                false => Problem::new(
                    format!("kept {flat} that are flat, whose edges mean nothing"),
                    "set `drop_flat: true`",
                ),
            });
        }
        let kept = if self.drop_flat { varying } else { kept };
        if kept.is_empty() {
            return Err(Problem::new(
                "every feature is flat, empty or missing from some experiment",
                "check the data; `absent: zero` keeps features that some experiments lack",
            ));
        }
        let conditions = series.samples().condition_numbers();
        let courses = Courses::new(times, &conditions, values.select(Axis(0), &kept));
        let too_large = |_| {
            Problem::new(
                "the values are too large to compute with",
                "give them in a larger unit",
            )
        };
        Ok((courses.map_err(too_large)?, kept))
    }

    /// Deals with features that have no curve in some experiment, and returns those that stay.
    fn settle_absent(
        &self,
        series: &Series,
        values: &mut Array3<f64>,
        warnings: &mut Vec<Problem>,
    ) -> Vec<usize> {
        let (mut kept, mut empty, mut partial) = (Vec::new(), Vec::new(), Vec::new());
        for (feature, mut curves) in values.outer_iter_mut().enumerate() {
            let mut absent_count = 0;
            for mut curve in curves
                .outer_iter_mut()
                .filter(|curve| observed_span(curve).len() < 2)
            {
                curve.fill(0.0);
                absent_count += 1;
            }
            if absent_count == curves.nrows() {
                empty.push(feature);
                continue;
            }
            partial.extend((absent_count > 0).then_some(feature));
            kept.extend((absent_count == 0 || self.absent == Absent::Zero).then_some(feature));
        }
        if !empty.is_empty() {
            let cause = format!(
                "left out {}: empty, or without two values in any experiment",
                name_features(series.features(), &empty)
            );
            warnings.push(Problem::new(
                cause,
                "check the data, or remove them with `drop` in a `transform` step",
            ));
        }
        if !partial.is_empty() {
            let partial = name_features(series.features(), &partial);
            warnings.push(match self.absent {
                Absent::Drop => Problem::note(
                    format!("left out {partial}: no curve in some experiment"),
                    "set `absent: zero` if that means there was none",
                ),
                Absent::Zero => Problem::note(
                    format!("took {partial} as zero in experiments that have no curve of theirs"),
                    "set `absent: drop` if they were only not measured",
                ),
            });
        }
        kept
    }

    /// Deals with curves that start late or end early, and returns the times to use.
    fn settle_ends(
        &self,
        series: &Series,
        values: &mut Array3<f64>,
        kept: &mut Vec<usize>,
        warnings: &mut Vec<Problem>,
    ) -> Result<std::ops::Range<usize>> {
        let whole = 0..values.dim().2;
        let (mut covered, mut short, mut held_count) = (whole.clone(), Vec::new(), 0);
        for &feature in kept.iter() {
            let held_before = held_count;
            for mut curve in values.index_axis_mut(Axis(0), feature).outer_iter_mut() {
                let span = observed_span(&curve);
                let (first, last) = (curve[span.start], curve[span.end - 1]);
                curve.slice_mut(s![..span.start]).fill(first);
                curve.slice_mut(s![span.end..]).fill(last);
                held_count += whole.len() - span.len();
                covered = covered.start.max(span.start)..covered.end.min(span.end);
            }
            short.extend((held_count > held_before).then_some(feature));
        }
        if short.is_empty() {
            return Ok(whole);
        }
        let cause = format!(
            "curves of {} start late or end early",
            name_features(series.features(), &short)
        );
        let (outcome, remedy, span) = match self.ends {
            Ends::Hold => {
                let outcome = format!(
                    "the nearest value was repeated for {}",
                    count(held_count, "point")
                );
                (
                    outcome,
                    "set `ends: trim` or `ends: drop` to use only what was measured",
                    whole,
                )
            }
            Ends::Drop => {
                kept.retain(|feature| short.binary_search(feature).is_err());
                (
                    "those features were left out".into(),
                    "set `ends: hold` to keep them",
                    whole,
                )
            }
            Ends::Trim if covered.len() < self.min_times => {
                let cause = format!(
                    "{cause}, which leaves {} of the {} needed",
                    count(covered.len(), "time"),
                    self.min_times
                );
                return Err(Problem::new(cause, "set `ends: hold` or `ends: drop`"));
            }
            Ends::Trim => {
                let (start, end) = (
                    series.times()?[covered.start],
                    series.times()?[covered.end - 1],
                );
                let outcome = format!(
                    "only the times from {} to {} were used",
                    rounded(start),
                    rounded(end)
                );
                (outcome, "set `ends: hold` to use all times", covered)
            }
        };
        warnings.push(Problem::note(format!("{cause}, so {outcome}"), remedy));
        Ok(span)
    }
}

/// Such an experiment would cost every feature its place, or enter as all zeros.
fn refuse_empty_experiments(series: &Series) -> Result<()> {
    let empty = series.experiments().iter().filter(|experiment| {
        let mut features = 0..series.features().len();
        features.all(|feature| observed_span(series.curve(feature, experiment)).len() < 2)
    });
    let names: Vec<&String> = empty.map(|experiment| &experiment.name).collect();
    if names.is_empty() {
        return Ok(());
    }
    let remedy = format!(
        "check the data, or leave it out with a `transform` step: `do: [{{drop: {{experiment: {names:?}}}}}]`"
    );
    Err(
        Problem::new("it is empty: no feature has two values there", remedy)
            .at(format!("experiment {}", listed(names))),
    )
}

fn is_flat(values: &Array3<f64>, feature: usize) -> bool {
    let curves = values.index_axis(Axis(0), feature);
    let limit = FLAT_SHARE * curves.fold(0.0, |most, value| value.abs().max(most));
    curves.outer_iter().all(|curve| {
        let lowest = curve.fold(f64::INFINITY, |least, value| value.min(least));
        curve.iter().all(|value| value - lowest <= limit)
    })
}
