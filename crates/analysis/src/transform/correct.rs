//! `correct`: the instrument's drift and the steps between batches, from QC samples.

use indexmap::IndexMap;
use metaboloom_data::text::{count, listed, number, quoted, rounded, same_name, suggest};
use metaboloom_data::{Problem, Result, Role, Samples, Series};
use ndarray::Array2;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Apply, Changes};
use crate::numerics::moments::{mean, sd};
use crate::numerics::order::median_of;
use crate::numerics::prepare::Loess;

/// With fewer, a curve through a batch's QC samples would follow their noise.
const MIN_FOR_DRIFT: usize = 5;
/// Scatters that differ by less are the same.
const ROUNDING: f64 = 1e-12;
const ORDER_COLUMNS: [&str; 5] = [
    "order",
    "injection order",
    "injectionOrder",
    "run order",
    "injection",
];

/// Removes the instrument's drift.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Correct {
    /// Corrects drift within each batch. With `false`, only differences between batches are corrected.
    pub drift: bool,
    /// The sample column with the injection order. If not set, `order`, `injection order` or `run order`.
    pub order: Option<String>,
    /// The fraction of a batch's QC samples used for each point of the drift curve. Raise it for a smoother curve.
    #[schemars(range(min = 0.05, max = 1))]
    pub span: f64,
}

impl Default for Correct {
    fn default() -> Self {
        Self {
            drift: true,
            order: None,
            span: 0.75,
        }
    }
}

struct Batch {
    samples: Vec<usize>,
    controls: Vec<usize>,
}

impl Apply for Correct {
    fn apply(&self, series: Series, changes: &mut Changes) -> Result<Series> {
        let batches = batches(series.samples())?;
        let order = self
            .drift
            .then(|| self.order(series.samples()))
            .transpose()?;
        let short = batches
            .iter()
            .filter(|(_, batch)| self.drift && batch.controls.len() < MIN_FOR_DRIFT);
        if let short @ [_, ..] = short.map(|(name, _)| *name).collect::<Vec<_>>().as_slice() {
            let place = if batches.len() > 1 {
                format!(" in {}", listed(short))
            } else {
                String::new()
            };
            changes.note(
                format!("followed no drift{place}, for want of {MIN_FOR_DRIFT} QC samples"),
                "only the level was corrected there",
            );
        }
        let correct =
            |feature| self.correct(&series, series.row(feature), &batches, order.as_deref());
        let rows: Vec<(Vec<f64>, bool)> = (0..series.features().len())
            .into_par_iter()
            .map(correct)
            .collect();

        let (mut largest, mut partial) = (Vec::new(), Vec::new());
        for (feature, (name, (row, is_whole))) in
            series.features().names().iter().zip(&rows).enumerate()
        {
            let ratios = row
                .iter()
                .zip(series.row(feature))
                .map(|(&new, &old)| series.unlog(new) / series.unlog(old));
            let factor = ratios
                .map(|ratio| ratio.max(1.0 / ratio))
                .fold(1.0, f64::max);
            changes.feature(name, "changed by a factor of up to", factor);
            largest.extend((factor > 1.0 + ROUNDING).then_some(factor));
            partial.extend((!is_whole).then_some(name));
        }
        changes.summary(&format!(
            "corrected {} of {} by a median of up to {} times",
            largest.len(),
            count(rows.len(), "feature"),
            rounded(median_of(largest).max(1.0))
        ));
        if !partial.is_empty() {
            let change = format!(
                "left {} as they were in a batch whose QC samples lack them: {}",
                count(partial.len(), "feature"),
                listed(partial)
            );
            changes.notice(change, "remove them with `filter: {max_qc_cv: …}`");
        }
        let values = Array2::from_shape_fn(series.values().dim(), |(feature, sample)| {
            rows[feature].0[sample]
        });
        changes.revalue(series, values)
    }

    fn describe(&self) -> String {
        match self.drift {
            true => format!("Each feature was divided by a robust local linear fit (span {}) of its logarithm in the QC samples against injection order, batch by batch, and brought to its median in all QC samples. A fit was used only if it predicted left-out QC samples better than their median, and no correction was made that would have raised their scatter.", number(self.span)),
            false => "Each feature was scaled in each batch so that its median in the QC samples was that of all batches, unless that would have raised their scatter.".into(),
        }
    }
}

impl Correct {
    /// The corrected values, and whether every batch could be corrected.
    fn correct(
        &self,
        series: &Series,
        row: &[f64],
        batches: &IndexMap<&str, Batch>,
        order: Option<&[f64]>,
    ) -> (Vec<f64>, bool) {
        let log = |sample: usize| {
            Some(libm::log(series.unlog(row[sample]))).filter(|log| log.is_finite())
        };
        let target = median_of(
            batches
                .values()
                .flat_map(|batch| &batch.controls)
                .filter_map(|&sample| log(sample)),
        );
        let (mut corrected, mut is_whole) = (row.to_vec(), true);
        let shift = |samples: &[usize], level: &dyn Fn(usize) -> f64, shifted: &mut [f64]| {
            for &sample in samples {
                shifted[sample] =
                    series.relog(series.unlog(row[sample]) * libm::exp(target - level(sample)));
            }
        };
        let is_no_worse = |new: &[f64], controls: &[usize]| {
            let [new, old] = [new, row]
                .map(|row| scatter(controls.iter().map(|&sample| series.unlog(row[sample]))));
            !(new[0] > old[0] + ROUNDING || new[1] > old[1] + ROUNDING)
        };
        for batch in batches.values() {
            let point =
                |&sample: &usize| Some((order.map_or(0.0, |order| order[sample]), log(sample)?));
            let points: Vec<(f64, f64)> = batch.controls.iter().filter_map(point).collect();
            if points.is_empty() {
                is_whole &= batch.samples.iter().all(|&sample| log(sample).is_none());
                continue;
            }
            let level = median_of(points.iter().map(|point| point.1));
            if let Some(order) = order.filter(|_| points.len() >= MIN_FOR_DRIFT)
                && let drift = Loess::new(points, self.span)
                && drift.beats_a_level()
            {
                // A failed injection does not share the drift, and correcting it for that could only move it further off.
                let wild = drift.wild_point();
                let level_at = |sample: usize| match wild == Some(order[sample])
                    && batch.controls.contains(&sample)
                {
                    true => level,
                    false => drift.at(order[sample]),
                };
                shift(&batch.samples, &level_at, &mut corrected);
                if is_no_worse(&corrected, &batch.controls) {
                    continue;
                }
            }
            shift(&batch.samples, &|_| level, &mut corrected);
        }
        let controls = Vec::from_iter(batches.values().flat_map(|batch| &batch.controls).copied());
        if !is_no_worse(&corrected, &controls) {
            corrected = row.to_vec();
        }
        (corrected, is_whole)
    }

    /// The position of each sample in the run.
    pub fn order(&self, samples: &Samples) -> Result<Vec<f64>> {
        let attributes = samples.attributes();
        let wanted = self
            .order
            .as_deref()
            .map_or(ORDER_COLUMNS.to_vec(), |name| vec![name]);
        let found = wanted
            .iter()
            .find_map(|name| attributes.names().find(|known| same_name(known, name)));
        let column = found.ok_or_else(|| {
            Problem::new(
                format!("the samples have no column {}", quoted(wanted[0])),
                format!("set `drift: false` for batches alone, or name the injection order with `order`: {}", suggest(wanted[0], attributes.names())),
            )
        })?;
        let position = |sample: usize| {
            attributes.number(column, sample).ok_or_else(|| {
                Problem::new(
                    format!("its {} is not a number", quoted(column)),
                    "number the injections",
                )
                .at(format!("sample {}", quoted(&samples.names()[sample])))
            })
        };
        (0..samples.len()).map(position).collect()
    }
}

/// Of the amounts that were detected: the coefficient of variation, and the standard deviation of their logarithms.
fn scatter(amounts: impl Iterator<Item = f64> + Clone) -> [f64; 2] {
    let detected = amounts.filter(|&amount| amount > 0.0);
    [
        sd(detected.clone()) / mean(detected.clone()),
        sd(detected.map(libm::log)),
    ]
}

fn batches(samples: &Samples) -> Result<IndexMap<&str, Batch>> {
    let mut batches: IndexMap<&str, Batch> = IndexMap::new();
    for sample in 0..samples.len() {
        let name = samples
            .attributes()
            .text("batch", sample)
            .unwrap_or_default();
        let batch = batches.entry(name).or_insert(Batch {
            samples: Vec::new(),
            controls: Vec::new(),
        });
        batch.samples.push(sample);
        batch
            .controls
            .extend((samples.role(sample) == Role::Qc).then_some(sample));
    }
    let Some((name, _)) = batches.iter().find(|(_, batch)| batch.controls.is_empty()) else {
        return Ok(batches);
    };
    let place = if batches.len() > 1 {
        format!(" of batch {}", quoted(name))
    } else {
        String::new()
    };
    Err(Problem::new(
        format!("no sample{place} has the `role` QC"),
        "mark them in a column `role` of the samples, or name yours with `columns: {role: NAME}` under `inputs`",
    ))
}
