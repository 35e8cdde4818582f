//! Joining neighbouring spectra in time.

use std::ops::Range;

use metaboloom_data::text::count;
use metaboloom_data::{Problem, Result};
use ndarray::{Array2, Axis, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Joins neighbouring spectra.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Collapse {
    /// How many spectra are joined.
    #[schemars(range(min = 1))]
    pub size: usize,
    /// How they are joined.
    #[serde(default)]
    pub method: Joining,
}

/// How spectra are joined.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Joining {
    /// The mean of each block, at its mean time.
    #[default]
    Mean,
    /// The sum of each block, at its last time, as in Wu et al. (2022).
    Sum,
    /// A moving average. Neighbouring spectra then share their noise, so curves look more precise than they are.
    Moving,
}

impl Collapse {
    pub(crate) fn describe(&self) -> String {
        let size = self.size;
        match self.method {
            Joining::Mean => format!("Blocks of {size} spectra were averaged."),
            Joining::Sum => {
                format!("Blocks of {size} spectra were summed, and given the time of their last.")
            }
            Joining::Moving => {
                format!("Spectra were replaced by a centred moving average of {size}.")
            }
        }
    }

    pub(crate) fn apply(
        &self,
        times: &[f64],
        intensities: &Array2<f64>,
        warnings: &mut Vec<Problem>,
    ) -> Result<(Vec<f64>, Array2<f64>)> {
        let (size, length) = (self.size, times.len());
        if size > length {
            let cause = format!(
                "blocks of {size} cannot be made from {}",
                count(length, "time")
            );
            return Err(Problem::new(cause, "lower `size`"));
        }
        let blocks: Vec<Range<usize>> = if self.method == Joining::Moving {
            let around =
                |row: usize| row.saturating_sub(size / 2)..length.min(row + size.div_ceil(2));
            (0..length).map(around).collect()
        } else {
            if let left @ 1.. = length % size {
                let cause = format!(
                    "left out the last {}, too few for a block of {size}",
                    count(left, "time")
                );
                warnings.push(Problem::note(
                    cause,
                    "to use them all, choose another `size`",
                ));
            }
            (0..length / size)
                .map(|block| block * size..(block + 1) * size)
                .collect()
        };
        let mut joined = Array2::zeros((blocks.len(), intensities.ncols()));
        let mut new_times = Vec::new();
        for (row, block) in blocks.into_iter().enumerate() {
            let count = block.len() as f64;
            let (time, divisor) = match self.method {
                Joining::Mean => (times[block.clone()].iter().sum::<f64>() / count, count),
                Joining::Sum => (times[block.end - 1], 1.0),
                Joining::Moving => (times[row], count),
            };
            new_times.push(time);
            joined
                .row_mut(row)
                .assign(&(intensities.slice(s![block, ..]).sum_axis(Axis(0)) / divisor));
        }
        Ok((new_times, joined))
    }
}
