//! The outputs of `growth`.

use indexmap::IndexMap;
use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::listed;
use metaboloom_data::{Experiment, Features, Layer, Problem, Result, Series};
use ndarray::Array2;

use super::Outputs;
use super::culture::{Culture, Failure};
use super::estimate::Estimate;
use crate::numerics::moments::{mean, sd};
use crate::numerics::significance::t_interval;
use crate::study::one_sample_each;
use crate::study::units::{per_time, ratio, unit};

const CURVE_POINTS: usize = 25;
/// In the order of a compound's estimates.
const MEASURES: [&str; 3] = ["rate", "yield", "product_yield"];
pub const GROWTH_RATE: &str = "growth_rate";

/// The growth of one culture.
#[derive(Debug, Clone, Row)]
pub struct GrowthRate {
    /// The experiment.
    pub experiment: String,
    /// The condition.
    pub condition: String,
    /// The specific rate µ, per unit of time.
    pub growth_rate: f64,
    /// The 95 % interval.
    pub lower: f64,
    /// The 95 % interval.
    pub upper: f64,
    /// The time from the first sample until growth starts.
    pub lag: f64,
    /// The limits of the exponential phase.
    pub start: f64,
    /// The limits of the exponential phase.
    pub end: f64,
    /// The doubling time.
    pub doubling_time: f64,
    /// The number of biomass values fitted.
    pub points: Option<usize>,
    /// The unit.
    pub unit: String,
    /// Why a culture could not be fitted.
    pub problem: String,
}

/// What one culture does with one compound.
#[derive(Debug, Clone, Row)]
pub struct SpecificRate {
    /// The experiment.
    pub experiment: String,
    /// The condition.
    pub condition: String,
    /// The feature.
    pub feature: String,
    /// The specific rate q, per unit of biomass and time; uptake is negative.
    pub rate: f64,
    /// The 95 % interval.
    pub lower: f64,
    /// The 95 % interval.
    pub upper: f64,
    /// The biomass made per unit of compound consumed.
    pub r#yield: f64,
    /// The 95 % interval.
    pub yield_lower: f64,
    /// The 95 % interval.
    pub yield_upper: f64,
    /// The amount made per unit of `substrate`.
    pub product_yield: f64,
    /// The 95 % interval.
    pub product_yield_lower: f64,
    /// The 95 % interval.
    pub product_yield_upper: f64,
    /// The compound consumed fastest.
    pub substrate: String,
    /// The unit.
    pub unit: String,
    /// The yield unit.
    pub yield_unit: String,
}

/// One measure over the cultures of a condition.
#[derive(Debug, Clone, Row)]
pub struct Pooled {
    /// The condition.
    pub condition: String,
    /// The feature.
    pub feature: String,
    /// The quantity: `growth_rate`, `rate`, `yield` or `product_yield`.
    pub measure: String,
    /// The mean.
    pub value: f64,
    /// The 95 % interval, from the spread between cultures if there are several.
    pub lower: f64,
    /// The 95 % interval, from the spread between cultures if there are several.
    pub upper: f64,
    /// The number of cultures.
    pub experiments: usize,
    /// The unit.
    pub unit: String,
}

/// A point of a fitted curve.
#[derive(Debug, Clone, Row)]
pub struct FitPoint {
    /// The experiment.
    pub experiment: String,
    /// The feature.
    pub feature: String,
    /// The time.
    pub time: f64,
    /// The value.
    pub value: f64,
}

pub struct Tables<'a> {
    pub series: &'a Series,
    pub biomass: usize,
    pub compounds: &'a [usize],
    pub cultures: &'a [std::result::Result<Culture, Failure>],
}

impl Tables<'_> {
    pub fn outputs(&self, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let mut short = Vec::new();
        for (experiment, culture) in self.fitted() {
            let is_measured = |feature: usize| {
                self.series
                    .curve(feature, experiment)
                    .iter()
                    .any(|value| !value.is_nan())
            };
            let lacking = self
                .compounds
                .iter()
                .zip(&culture.compounds)
                .filter(|(feature, all)| all[0].value.is_nan() && is_measured(**feature));
            short.extend(
                lacking
                    .map(|(&feature, _)| format!("{} in {}", self.name(feature), experiment.name)),
            );
        }
        warnings.extend((!short.is_empty()).then(|| {
            Problem::new(format!("some compounds have fewer than 3 values in the exponential phase, and so no rate: {}", listed(short)), "sample them more often before they run out or growth stops")
        }));
        Ok(Outputs {
            growth: self
                .series
                .experiments()
                .iter()
                .zip(self.cultures)
                .map(|(experiment, culture)| self.growth(experiment, culture))
                .collect(),
            rates: self
                .fitted()
                .flat_map(|(experiment, culture)| self.rates(experiment, culture))
                .collect(),
            conditions: self.conditions(),
            series: self.series()?,
            fits: self
                .fitted()
                .flat_map(|(experiment, culture)| self.fits(experiment, culture))
                .collect(),
        })
    }

    fn fitted(&self) -> impl Iterator<Item = (&Experiment, &Culture)> {
        self.series
            .experiments()
            .iter()
            .zip(self.cultures)
            .filter_map(|(experiment, culture)| Some((experiment, culture.as_ref().ok()?)))
    }

    fn name(&self, feature: usize) -> String {
        self.series.features().names()[feature].clone()
    }

    fn ratio(&self, top: usize, bottom: usize) -> Option<String> {
        ratio(
            unit(self.series.features(), top),
            unit(self.series.features(), bottom),
        )
    }

    fn rate_unit(&self, feature: usize) -> String {
        let amount = if feature == self.biomass {
            Some("1".into())
        } else {
            self.ratio(feature, self.biomass)
        };
        per_time(amount.as_deref(), self.series.time_unit)
    }

    /// Of each of a compound's estimates.
    fn units(&self, culture: &Culture, feature: usize) -> [String; 3] {
        let of_product = culture
            .substrate
            .and_then(|at| self.ratio(feature, self.compounds[at]));
        [
            self.rate_unit(feature),
            self.ratio(self.biomass, feature).unwrap_or_default(),
            of_product.unwrap_or_default(),
        ]
    }

    fn growth(
        &self,
        experiment: &Experiment,
        culture: &std::result::Result<Culture, Failure>,
    ) -> GrowthRate {
        let fitted = culture.as_ref().ok();
        let [growth_rate, lower, upper] =
            fitted.map_or([f64::NAN; 3], |culture| culture.growth_rate.bounds());
        let [lag, start, end] = fitted.map_or([f64::NAN; 3], |culture| {
            [culture.lag, culture.start, culture.end]
        });
        GrowthRate {
            experiment: experiment.name.clone(),
            condition: experiment.condition.clone(),
            growth_rate,
            lower,
            upper,
            lag,
            start,
            end,
            doubling_time: std::f64::consts::LN_2 / growth_rate,
            points: fitted.map(|culture| culture.points),
            unit: self.rate_unit(self.biomass),
            problem: culture
                .as_ref()
                .err()
                .map_or("", |failure| failure.text())
                .into(),
        }
    }

    fn rates(&self, experiment: &Experiment, culture: &Culture) -> Vec<SpecificRate> {
        let row = |(&feature, estimates): (&usize, &[Estimate; 3])| {
            let [
                [rate, lower, upper],
                [r#yield, yield_lower, yield_upper],
                [product_yield, product_yield_lower, product_yield_upper],
            ] = estimates.each_ref().map(Estimate::bounds);
            let [unit, of_used, of_made] = self.units(culture, feature);
            SpecificRate {
                experiment: experiment.name.clone(),
                condition: experiment.condition.clone(),
                feature: self.name(feature),
                rate,
                lower,
                upper,
                r#yield,
                yield_lower,
                yield_upper,
                product_yield,
                product_yield_lower,
                product_yield_upper,
                substrate: culture
                    .substrate
                    .map_or(String::new(), |at| self.name(self.compounds[at])),
                unit,
                yield_unit: if rate < 0.0 { of_used } else { of_made },
            }
        };
        self.compounds
            .iter()
            .zip(&culture.compounds)
            .map(row)
            .filter(|row| !row.rate.is_nan())
            .collect()
    }

    fn conditions(&self) -> Rows<Pooled> {
        let mut groups = IndexMap::<_, (Vec<[f64; 3]>, String)>::new();
        for (experiment, culture) in self.fitted() {
            let mut add =
                |feature: usize, measure: &'static str, estimate: &Estimate, unit: String| {
                    if !estimate.value.is_nan() {
                        groups
                            .entry((&experiment.condition, feature, measure))
                            .or_insert((Vec::new(), unit))
                            .0
                            .push(estimate.bounds());
                    }
                };
            add(
                self.biomass,
                GROWTH_RATE,
                &culture.growth_rate,
                self.rate_unit(self.biomass),
            );
            for (&feature, estimates) in self.compounds.iter().zip(&culture.compounds) {
                MEASURES
                    .into_iter()
                    .zip(estimates)
                    .zip(self.units(culture, feature))
                    .for_each(|((measure, estimate), unit)| add(feature, measure, estimate, unit));
            }
        }
        let rows = groups
            .into_iter()
            .map(|((condition, feature, measure), (all, unit))| {
                let (values, count) = (all.iter().map(|bounds| bounds[0]), all.len() as f64);
                let (value, half) = (
                    mean(values.clone()),
                    t_interval(count - 1.0) * sd(values) / count.sqrt(),
                );
                let [_, lower, upper] = if let [own] = all[..] {
                    own
                } else {
                    [value, value - half, value + half]
                };
                Pooled {
                    condition: condition.clone(),
                    feature: self.name(feature),
                    measure: measure.into(),
                    value,
                    lower,
                    upper,
                    experiments: all.len(),
                    unit,
                }
            });
        rows.collect()
    }

    fn series(&self) -> Result<Series> {
        let order = [&[self.biomass], self.compounds].concat();
        let mut features =
            Features::new(order.iter().map(|&feature| self.name(feature)).collect())?;
        features.set("unit", order.iter().map(|&feature| self.rate_unit(feature)));
        let bounds =
            Array2::from_shape_fn((order.len(), self.cultures.len()), |(row, culture)| match (
                &self.cultures[culture],
                row.checked_sub(1),
            ) {
                (Ok(culture), None) => culture.growth_rate.bounds(),
                (Ok(culture), Some(compound)) => culture.compounds[compound][0].bounds(),
                (Err(_), _) => [f64::NAN; 3],
            });
        let mut series = Series::new(
            features,
            one_sample_each(self.series.samples())?,
            bounds.mapv(|all| all[0]),
        )?;
        series.set_layer(Layer::Lower, bounds.mapv(|all| all[1]))?;
        series.set_layer(Layer::Upper, bounds.mapv(|all| all[2]))?;
        Ok(series)
    }

    fn fits(&self, experiment: &Experiment, culture: &Culture) -> Vec<FitPoint> {
        let curve = |(track, &feature): (usize, &usize)| {
            culture
                .curve(track, CURVE_POINTS)
                .map(move |(time, value)| FitPoint {
                    experiment: experiment.name.clone(),
                    feature: self.name(feature),
                    time,
                    value,
                })
        };
        [&self.biomass]
            .into_iter()
            .chain(self.compounds)
            .enumerate()
            .flat_map(curve)
            .collect()
    }
}
