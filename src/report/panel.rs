//! The values that the page draws beside a selection.

use metaboloom_analysis::figures::{colour_conditions, time_title, value_title};
use metaboloom_analysis::moments::sd;
use metaboloom_data::{Kind, Layer, Result, Series};
use metaboloom_plot::text::{parsed, significant};
use metaboloom_plot::{colours, extent, spread};
use ndarray::ArrayView1;
use serde_json::{Value, json};

use super::links::Links;
use super::results::{Done, Results};
use crate::store::Artifact;

/// Each takes two characters.
const MAX_VALUES: usize = 900_000;
const MAX_SAMPLES: usize = 1500;
/// Reading a larger series again would take longer than all else in the report.
const MAX_BYTES: u64 = 400 << 20;

/// A feature's values come from the first source that has it: smoothed curves, else what was extracted or read, else any series.
pub fn sources(results: &Results, links: &Links) -> Value {
    let mut all = Vec::from_iter(
        results
            .reads()
            .chain(results.shown())
            .filter_map(|done| Some((done, &*done.output_of(Kind::Series)?.artifact))),
    );
    all.sort_by_key(|(done, _)| {
        let place = ["smooth", "quantify", "extract", "read"]
            .iter()
            .position(|kind| **kind == *done.task.kind);
        // What was simulated is the truth, not a result.
        (&*done.task.kind == "simulate", place.unwrap_or(usize::MAX))
    });
    let mut packer = Packer {
        links,
        conditions: &results.conditions,
        taken: Default::default(),
        room: MAX_VALUES,
    };
    all.into_iter()
        .filter_map(|(done, artifact)| packer.source(done, artifact).ok().flatten())
        .collect()
}

struct Packer<'a> {
    links: &'a Links,
    conditions: &'a [String],
    /// Features that an earlier source had, whether or not there was room for them.
    taken: std::collections::HashSet<usize>,
    room: usize,
}

impl Packer<'_> {
    fn source(&mut self, done: Done, artifact: &Artifact) -> Result<Option<Value>> {
        let features: metaboloom_data::Features = done.decode(artifact)?;
        let is_new = |(feature, name): (usize, &String)| {
            Some((
                feature,
                self.links
                    .position(name)
                    .filter(|&position| self.taken.insert(position))?,
            ))
        };
        let mut rows = Vec::from_iter(features.names().iter().enumerate().filter_map(is_new));
        if rows.is_empty() || artifact.parts.iter().map(|part| part.size).sum::<u64>() > MAX_BYTES {
            return Ok(None);
        }
        let series: Series = done.decode(artifact)?;
        let measured: Option<Series> = (&*done.task.kind == "smooth")
            .then(|| done.input("from"))
            .transpose()?;
        let layers = match &measured {
            Some(measured) => Vec::from_iter(
                [measured.values(), series.values()]
                    .into_iter()
                    .chain(series.layer(Layer::Rate)),
            ),
            None => vec![series.values()],
        };
        let (mut samples, mut courses) = (Vec::new(), Vec::new());
        let (experiments, conditions) =
            (series.experiments(), series.samples().condition_numbers());
        let shown = spread(experiments.len(), MAX_SAMPLES);
        for &at in &shown {
            let own = spread(
                experiments[at].samples.len(),
                (MAX_SAMPLES / shown.len()).max(2),
            );
            courses.push([conditions[at], own.len()]);
            samples.extend(
                own.into_iter()
                    .map(|sample| experiments[at].samples.start + sample),
            );
        }
        let cost = layers.len() * samples.len();
        if rows.len() * cost > self.room {
            let spreads = Vec::from_iter(
                (0..features.len()).map(|feature| sd(series.row(feature).iter().copied()).max(0.0)),
            );
            rows.sort_by(|left, right| spreads[right.0].total_cmp(&spreads[left.0]));
            rows.truncate(self.room / cost);
        }
        self.room -= rows.len() * cost;
        let row = |&(feature, position): &(usize, usize)| {
            json!([
                position,
                Vec::from_iter(
                    layers
                        .iter()
                        .map(|layer| packed(layer.row(feature), &samples))
                ),
                runs_of_imputed(measured.as_ref().unwrap_or(&series), feature, &samples),
                features
                    .attributes()
                    .text("unit", feature)
                    .filter(|_| series.log_base.is_none())
            ])
        };
        let names = series.samples().conditions();
        Ok(Some(json!({
            "kind": &*done.task.kind,
            "timeUnit": series.time_unit.map(|unit| unit.symbol()),
            "xTitle": time_title(series.time_unit),
            "yTitle": value_title(&series),
            "times": series.samples().times().map(|times| Vec::from_iter(samples.iter().map(|&sample| parsed(&significant(times[sample], 6))))),
            "conditions": Vec::from_iter(names.iter().zip(if names == [""] { vec![colours::BLUE] } else { colour_conditions(&names, self.conditions).colours })),
            "courses": courses,
            "rows": Vec::from_iter(rows.iter().map(row)),
        })))
    }
}

/// Where among `samples` each run of filled-in values starts, and where it has ended.
fn runs_of_imputed(series: &Series, feature: usize, samples: &[usize]) -> Vec<usize> {
    let is_imputed = |at: usize| series.is_flagged(Layer::Imputed, feature, samples[at]);
    let turns = |&at: &usize| is_imputed(at) != (at > 0 && is_imputed(at - 1));
    (0..samples.len()).filter(turns).collect()
}

/// The least value, the greatest, and each value's place between them in two of 64 letters. A missing one is `~~`.
fn packed(row: ArrayView1<f64>, samples: &[usize]) -> Value {
    const LETTERS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let (least, most) = extent(samples.iter().map(|&sample| row[sample]));
    let letters = |&sample: &usize| match (((row[sample] - least) / (most - least) * 4095.0).round()
        as usize)
        .min(4095)
    {
        _ if row[sample].is_nan() => ['~'; 2],
        level => [level / 64, level % 64].map(|digit| char::from(LETTERS[digit])),
    };
    json!([
        least,
        most,
        String::from_iter(samples.iter().flat_map(letters))
    ])
}
