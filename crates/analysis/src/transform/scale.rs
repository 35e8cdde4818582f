//! `log` and `scale`.

use metaboloom_data::text::{count, listed, number, quoted};
use metaboloom_data::{Problem, Result, Role, Series};
use ndarray::s;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Apply, Changes};
use crate::numerics::moments::{mean, sd};
use crate::transform::logged::apparent_log_base;

/// Takes logarithms.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Log {
    /// The base of the logarithm.
    #[schemars(extend("exclusiveMinimum" = 1))]
    pub base: f64,
    /// Added to every value first. Set it if you have zeros, which otherwise become missing.
    pub offset: f64,
}

impl Default for Log {
    fn default() -> Self {
        Self {
            base: 2.0,
            offset: 0.0,
        }
    }
}

impl Apply for Log {
    fn apply(&self, mut series: Series, changes: &mut Changes) -> Result<Series> {
        if let Some(base) = series.log_base {
            let cause = format!(
                "the values are logarithms already, to base {}",
                number(base)
            );
            return Err(Problem::new(cause, "remove this `log`"));
        }
        if let Some(base) = apparent_log_base(series.values()) {
            changes.warnings.push(Problem::new(
                "the values look like logarithms already, and logging them twice makes fold changes far too small",
                format!("if they are, remove this `log`, and add `log_base: {base}` under `inputs`"),
            ));
        }
        let mut lost = 0;
        for (feature, name) in series.features().names().iter().enumerate() {
            let row = series.row(feature).iter();
            if let here @ 1.. = row.filter(|&&value| value + self.offset <= 0.0).count() {
                changes.feature(
                    name,
                    "values made missing, since they are not positive",
                    here as f64,
                );
                lost += here;
            }
        }
        let known = series
            .values()
            .iter()
            .filter(|value| !value.is_nan())
            .count();
        changes.summary(&format!(
            "took the logarithm of {}",
            count(known - lost, "value")
        ));
        if lost > 0 {
            changes.notice(
                format!("made {lost} of {} missing, since they are not positive", count(known, "value")),
                "give an `offset`; or read zeros as missing with `missing: [0]` under `inputs`, and `impute` first",
            );
        }
        series.log_base = Some(self.base);
        let log = |value: f64| {
            if value + self.offset > 0.0 {
                series.relog(value + self.offset)
            } else {
                f64::NAN
            }
        };
        let values = series.values().mapv(log);
        changes.revalue(series, values)
    }

    fn describe(&self) -> String {
        let offset = if self.offset == 0.0 {
            String::new()
        } else {
            format!(", after adding {}", number(self.offset))
        };
        format!(
            "Logarithms to base {} were taken{offset}.",
            number(self.base)
        )
    }
}

/// Centres or scales each feature.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Scale {
    /// The kind of scaling.
    pub method: Scaling,
    /// Which samples the mean and spread are taken from.
    pub per: Per,
}

/// What a feature is divided by.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Scaling {
    /// Mean 0 and standard deviation 1, also called autoscaling.
    #[default]
    Unit,
    /// Mean 0, and divided by the square root of the standard deviation.
    Pareto,
    /// Mean 0.
    Centre,
    /// From 0 to 1.
    Range,
    /// Divided by its largest absolute value.
    Maximum,
}

/// Which values are scaled together.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Per {
    /// All study samples. QC samples and blanks are then scaled in the same way.
    #[default]
    Study,
    /// Each time course separately.
    Experiment,
}

impl Apply for Scale {
    fn apply(&self, mut series: Series, changes: &mut Changes) -> Result<Series> {
        let samples = series.samples();
        let groups: Vec<_> = match self.per {
            Per::Study => vec![(0..samples.len(), samples.with_role(Role::Study))],
            Per::Experiment => {
                series.times()?;
                samples
                    .experiments()
                    .iter()
                    .map(|each| (each.samples.clone(), each.samples.clone().collect()))
                    .collect()
            }
        };
        let (mut values, mut constant) = (series.values().to_owned(), Vec::new());
        for (feature, name) in series.features().names().iter().enumerate() {
            for (scaled, basis) in &groups {
                let known = || basis.iter().map(|&sample| series.row(feature)[sample]);
                let [least, most] = [f64::min, f64::max].map(|end| known().fold(f64::NAN, end));
                let (centre, spread) = match self.method {
                    Scaling::Unit => (mean(known()), sd(known())),
                    Scaling::Pareto => (mean(known()), sd(known()).sqrt()),
                    Scaling::Centre => (mean(known()), 1.0),
                    Scaling::Range => (least, most - least),
                    Scaling::Maximum => (0.0, most.abs().max(least.abs())),
                };
                if spread.is_infinite() {
                    let cause = format!("the values of {} lie too far apart to hold", quoted(name));
                    return Err(Problem::new(cause, "give the values in a larger unit"));
                }
                let is_flat =
                    least == most && !matches!(self.method, Scaling::Centre | Scaling::Maximum);
                if is_flat && constant.last() != Some(&name) {
                    constant.push(name);
                }
                let spread = if is_flat || spread == 0.0 {
                    1.0
                } else {
                    spread
                };
                values
                    .slice_mut(s![feature, scaled.clone()])
                    .mapv_inplace(|value| (value - centre) / spread);
                if self.per == Per::Study {
                    changes.feature(
                        name,
                        &format!("less {}, and divided by", number(centre)),
                        spread,
                    );
                }
            }
        }
        changes.summary(&format!(
            "scaled {}",
            count(series.features().len(), "feature")
        ));
        if !constant.is_empty() {
            let change = format!(
                "only centred {} where it is constant: {}",
                count(constant.len(), "feature"),
                listed(constant)
            );
            changes.note(change, "remove them with `filter: {min_cv: …}`");
        }
        // Differences of scaled logarithms are no longer fold changes.
        series.log_base = series.log_base.filter(|_| self.method == Scaling::Centre);
        changes.revalue(series, values)
    }

    fn describe(&self) -> String {
        let what = match self.method {
            Scaling::Unit => "centred and scaled to unit variance",
            Scaling::Pareto => "centred and Pareto-scaled",
            Scaling::Centre => "centred",
            Scaling::Range => "scaled to run from 0 to 1",
            Scaling::Maximum => "divided by its largest absolute value",
        };
        let within = if self.per == Per::Experiment {
            " within each experiment"
        } else {
            ""
        };
        format!("Each feature was {what}{within}.")
    }
}
