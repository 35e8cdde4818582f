//! `summarise`: each curve as one number, so that an experiment becomes one sample.

use metaboloom_data::text::{count, rounded};
use metaboloom_data::{Layer, Result, Series, TimeUnit};
use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Apply, Changes};
use crate::Analysis;
use crate::smooth::{self, Smooth};
use crate::study::units::{per_time, unit};
use crate::study::{name_features, one_sample_each};

/// Curves of one feature whose spans differ by more than this share are not comparable.
const SPAN_TOLERANCE: f64 = 0.15;

/// Reduces each curve to one number.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Summarise {
    /// The number to report.
    pub of: Summary,
}

/// A number that stands for a curve. It is taken over the times at which the curve has values.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Summary {
    /// The area under the curve.
    Auc,
    /// The mean over time: the area divided by the duration.
    Mean,
    /// The last value minus the first.
    Change,
    /// The rate at the first time, from `smooth`.
    InitialRate,
    /// The steepest rate, which is negative for a fall.
    MaxRate,
    /// The time of the highest value.
    TimeOfPeak,
}

impl Summary {
    pub(super) fn title(self) -> &'static str {
        match self {
            Self::Auc => "area under the curve",
            Self::Mean => "mean over time",
            Self::Change => "change from first to last",
            Self::InitialRate => "initial rate",
            Self::MaxRate => "steepest rate",
            Self::TimeOfPeak => "time of the peak",
        }
    }

    pub(super) fn is_rate(self) -> bool {
        matches!(self, Self::InitialRate | Self::MaxRate)
    }

    /// Of times with their values, or with their rates.
    fn of(self, points: &[(f64, f64)]) -> f64 {
        let [first, .., last] = points else {
            return points
                .first()
                .filter(|_| self == Self::Mean)
                .map_or(f64::NAN, |only| only.1);
        };
        let area = || {
            points
                .windows(2)
                .map(|pair| (pair[1].0 - pair[0].0) * (pair[0].1 / 2.0 + pair[1].1 / 2.0))
                .sum::<f64>()
        };
        let highest = |size: fn(f64) -> f64| {
            points.iter().fold(first, |best, point| {
                if size(point.1) > size(best.1) {
                    point
                } else {
                    best
                }
            })
        };
        match self {
            Self::Auc => area(),
            Self::Mean => area() / (last.0 - first.0),
            Self::Change => last.1 - first.1,
            Self::InitialRate => first.1,
            Self::MaxRate => highest(f64::abs).1,
            Self::TimeOfPeak => highest(|value| value).0,
        }
    }
}

impl Apply for Summarise {
    fn apply(&self, series: Series, changes: &mut Changes) -> Result<Series> {
        let series = series.without_guesses();
        let times = series.times()?;
        let smoothed = (self.of.is_rate() && series.layer(Layer::Rate).is_none())
            .then(|| {
                Smooth::default().run(
                    smooth::Inputs::new(series.clone()),
                    0,
                    &mut changes.warnings,
                )
            })
            .transpose()?;
        let rates = smoothed
            .as_ref()
            .map_or(&series, |outputs| &outputs.curves)
            .layer(Layer::Rate);
        let cells = rates
            .filter(|_| self.of.is_rate())
            .unwrap_or(series.values());
        let summaries = Array2::from_shape_fn(
            (series.features().len(), series.experiments().len()),
            |(feature, experiment)| {
                let known = series.experiments()[experiment]
                    .samples
                    .clone()
                    .filter(|&at| !(series.row(feature)[at] + cells[[feature, at]]).is_nan());
                let points = Vec::from_iter(known.map(|at| (times[at], cells[[feature, at]])));
                (
                    self.of.of(&points),
                    points.last().map_or(f64::NAN, |last| last.0 - points[0].0),
                )
            },
        );
        let is_uneven = |&feature: &usize| {
            let spans = || summaries.row(feature).into_iter().map(|cell| cell.1);
            spans().fold(f64::MAX, f64::min) < (1.0 - SPAN_TOLERANCE) * spans().fold(0.0, f64::max)
        };
        let uneven = Vec::from_iter((0..series.features().len()).filter(is_uneven));
        changes.summary(&format!(
            "took the {} of {}",
            self.of.title(),
            count(summaries.len(), "curve")
        ));
        if !uneven.is_empty() && matches!(self.of, Summary::Auc | Summary::Mean | Summary::Change) {
            let change = format!(
                "the curves of {} differ in length by over {} %, which changes their {}",
                name_features(series.features(), &uneven),
                rounded(100.0 * SPAN_TOLERANCE),
                self.of.title()
            );
            changes.notice(change, "`select` a range of `time` that all cover; if a compound has run out, `impute` it first");
        }

        let (mut features, time) = (series.features().clone(), series.time_unit);
        let keeps_unit = matches!(self.of, Summary::Mean | Summary::Change);
        let own = |at: usize| unit(series.features(), at).filter(|_| series.log_base.is_none());
        if !keeps_unit {
            features.set(
                "unit",
                (0..features.len()).map(|at| match self.of {
                    Summary::Auc => own(at).zip(time).map_or(String::new(), |(unit, time)| {
                        format!("{unit}·{}", time.symbol())
                    }),
                    Summary::TimeOfPeak => time.map_or("", TimeUnit::symbol).into(),
                    _ => per_time(own(at), time),
                }),
            );
        }
        let mut summary = Series::new(
            features,
            one_sample_each(series.samples())?,
            summaries.mapv(|cell| cell.0),
        )?;
        summary.log_base = series.log_base.filter(|_| keeps_unit);
        Ok(summary)
    }

    fn describe(&self) -> String {
        let smoothed = if self.of.is_rate() {
            ", taken from a smoothed curve"
        } else {
            ""
        };
        format!(
            "Each time course was reduced to its {}{smoothed}.",
            self.of.title()
        )
    }
}
