//! The study `lcms`: a table of unidentified features, and the model that some of them come from.

use metaboloom_data::text::{count, number};
use metaboloom_data::{Features, Names, Problem, Result, Sample, Samples, Series, TimeUnit};
use ndarray::Array2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Outputs, Study};
use crate::Revision;
use crate::random::stream;
use crate::simulate::models::lcms::{self};

const REVISION: Revision = Revision("simulate.lcms", 1);

/// Untargeted LC-MS in positive mode of a made-up metabolism, in the conditions `control` and `treated`.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Lcms {
    /// The number of pathways, of 12 compounds each.
    #[schemars(range(min = 2, max = 200))]
    pub pathways: usize,
    /// How many of them the treatment changes.
    #[schemars(range(max = 200))]
    pub changed: usize,
    /// Their log2 fold change. A time course reaches it at the end.
    #[schemars(range(min = -10, max = 10))]
    pub effect: f64,
    /// The number of features that are not in the model.
    #[schemars(range(max = 20_000))]
    pub unknowns: usize,
    /// The number of experiments in each condition.
    #[schemars(range(min = 1, max = 50))]
    pub replicates: usize,
    /// The number of time points, an hour apart.
    #[schemars(range(min = 1, max = 20))]
    pub times: usize,
}

impl Default for Lcms {
    fn default() -> Self {
        Self {
            pathways: 24,
            changed: 2,
            effect: 1.0,
            unknowns: 1000,
            replicates: 8,
            times: 1,
        }
    }
}

impl Study for Lcms {
    fn outputs(&self) -> &'static [&'static str] {
        &["series", "model", "true_names"]
    }

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn describe(&self) -> String {
        format!(
            "An untargeted LC-MS study was simulated from a made-up model of {}, with {} beside them and {} in each of two conditions. The treatment changed the compounds of {} by {} in log2.",
            count(self.pathways, "pathway"),
            count(self.unknowns, "unknown feature"),
            count(self.replicates, "replicate"),
            count(self.changed.min(self.pathways), "pathway"),
            number(self.effect)
        )
    }

    fn simulate(&self, seed: u64, _warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let (mut samples, mut doses, mut random) = (Vec::new(), Vec::new(), stream(seed, ""));
        for (condition, dose) in [("control", 0.0), ("treated", 1.0)] {
            for (replicate, hour) in (1..=self.replicates)
                .flat_map(|replicate| (0..self.times).map(move |hour| (replicate, hour as f64)))
            {
                let time = (self.times > 1).then_some(hour);
                samples.push(Sample {
                    experiment: format!("{condition}_{replicate}"),
                    condition: condition.into(),
                    time,
                    ..Sample::default()
                });
                doses.push(dose * time.map_or(1.0, |hour| hour / (self.times - 1) as f64));
            }
        }
        let model = lcms::model(self.pathways, &mut random)?;

        let signals = lcms::signals(&model, self, &doses, &mut random);

        let mut features = Features::new(
            (1..=signals.len())
                .map(|number| format!("F{number}"))
                .collect(),
        )?;
        features.set(
            "mz",
            signals.iter().map(|signal| format!("{:.5}", signal.mz)),
        );
        features.set(
            "rt",
            signals.iter().map(|signal| format!("{:.1}", signal.rt)),
        );
        features.set(
            "class",
            signals
                .iter()
                .map(|signal| signal.class.unwrap_or_default().into()),
        );
        let named = features.names().iter().zip(&signals);
        let pairs = named.filter_map(|(name, signal)| {
            Some((
                name.clone(),
                model.compounds()[signal.compound?].name.clone(),
            ))
        });
        let truth = Names {
            pairs: pairs.collect(),
        };
        let values = Array2::from_shape_fn((signals.len(), samples.len()), |(feature, sample)| {
            signals[feature].values[sample]
        });
        let mut series = Series::new(features, Samples::new(&samples)?, values)?;
        series.time_unit = (self.times > 1).then_some(TimeUnit::Hours);
        Ok(Outputs {
            series: Some(series),
            model: Some(model),
            true_names: Some(truth),
            ..Outputs::default()
        })
    }
}
