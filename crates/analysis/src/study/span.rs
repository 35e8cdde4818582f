//! A range of numbers, which every step writes as `{min: …, max: …}`.

use std::fmt;
use std::ops::Range;

use metaboloom_data::text::{number, rounded};
use metaboloom_data::{Problem, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::preprocess::peaks::points_between;

/// A range of numbers.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("minProperties" = 1))]
pub struct Span {
    /// The lower limit, which is included.
    pub min: Option<f64>,
    /// The upper limit, which is included.
    pub max: Option<f64>,
}

impl Span {
    pub(crate) fn contains(self, value: f64) -> bool {
        self.min.is_none_or(|min| value >= min) && self.max.is_none_or(|max| value <= max)
    }

    pub(crate) fn flaw(self) -> Option<Problem> {
        let (min, max) = self.min.zip(self.max).filter(|(min, max)| min > max)?;
        let remedy = format!("write `{{min: {}, max: {}}}`", number(max), number(min));
        Some(Problem::new(
            "the range is empty: `min` is above `max`",
            remedy,
        ))
    }

    /// The positions of a rising axis that lie inside, if there are at least `fewest`.
    pub(crate) fn require(
        self,
        axis: &[f64],
        fewest: usize,
        parameter: &str,
        name: &str,
    ) -> Result<Range<usize>> {
        let points = points_between(
            axis,
            self.min.unwrap_or(f64::MIN),
            self.max.unwrap_or(f64::MAX),
        );
        if points.len() >= fewest {
            return Ok(points);
        }
        let [first, last] = [axis[0], axis[axis.len() - 1]].map(rounded);
        Err(Problem::new(
            format!("too little of the data has a {name} {self}: it runs from {first} to {last}"),
            format!("correct `{parameter}`"),
        ))
    }
}

impl fmt::Display for Span {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.min.map(rounded), self.max.map(rounded)) {
            (Some(min), Some(max)) => write!(out, "from {min} to {max}"),
            (Some(min), None) => write!(out, "from {min}"),
            (None, Some(max)) => write!(out, "up to {max}"),
            (None, None) => write!(out, "at any"),
        }
    }
}
