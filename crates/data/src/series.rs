//! The value of each feature in each sample.

use std::collections::BTreeMap;

use ndarray::{Array2, ArrayView2, Axis};

use super::{Experiment, Features, Problem, Result, Samples, TimeUnit};

/// At least one feature by at least one sample. A missing value is NaN; all others are finite.
#[derive(Debug, Clone)]
pub struct Series {
    features: Features,
    samples: Samples,
    values: Array2<f64>,
    layers: BTreeMap<Layer, Array2<f64>>,
    /// The unit of the times, if known.
    pub time_unit: Option<TimeUnit>,
    /// The base, if the values are logarithms.
    pub log_base: Option<f64>,
}

/// Something known of each value, beside the value itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Layer {
    /// 1 where the value was filled in, and 0 where it was measured.
    Imputed,
    /// 1 where a filled-in value stands for an amount too small to detect. That is knowledge, and no guess.
    BelowLimit,
    /// The change per unit of time.
    Rate,
    /// The ends of the rate's 95 % interval.
    RateLower,
    /// Its upper end.
    RateUpper,
    /// The change of the rate.
    Acceleration,
    /// The standard deviation of the ridges that were combined into the value.
    Spread,
    /// The lower end of the value's 95 % interval.
    Lower,
    /// Its upper end.
    Upper,
}

impl Layer {
    /// In the order of their columns.
    pub const ALL: [Self; 9] = [
        Self::Imputed,
        Self::BelowLimit,
        Self::Rate,
        Self::RateLower,
        Self::RateUpper,
        Self::Acceleration,
        Self::Spread,
        Self::Lower,
        Self::Upper,
    ];

    /// Whether it holds yes or no, which stays true when the value is transformed.
    pub fn is_flag(self) -> bool {
        matches!(self, Self::Imputed | Self::BelowLimit)
    }

    /// The heading of its column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Imputed => "imputed",
            Self::BelowLimit => "below_limit",
            Self::Rate => "rate",
            Self::RateLower => "rate_lower",
            Self::RateUpper => "rate_upper",
            Self::Acceleration => "acceleration",
            Self::Spread => "spread",
            Self::Lower => "lower",
            Self::Upper => "upper",
        }
    }

    /// The power of time in its unit.
    pub fn time_power(self) -> i32 {
        match self {
            Self::Imputed | Self::BelowLimit | Self::Spread | Self::Lower | Self::Upper => 0,
            Self::Rate | Self::RateLower | Self::RateUpper => -1,
            Self::Acceleration => -2,
        }
    }
}

impl Series {
    /// Features times samples, missing values included.
    pub const MAX_VALUES: usize = 200_000_000;

    /// `values` has a row per feature and a column per sample.
    pub fn new(features: Features, samples: Samples, values: Array2<f64>) -> Result<Self> {
        if values.dim() != (features.len(), samples.len()) {
            return Err(Problem::internal("a series does not fit its tables"));
        }
        if values.is_empty() {
            let lacking = if features.is_empty() {
                "features"
            } else {
                "samples"
            };
            let cause = format!("the series has no {lacking}");
            return Err(Problem::new(cause, "check the data and any selection"));
        }
        if values.iter().any(|value| value.is_infinite()) {
            let cause = "a value is too large to hold";
            return Err(Problem::new(cause, "give the values in a larger unit"));
        }
        let values = if values.is_standard_layout() {
            values
        } else {
            values.as_standard_layout().into_owned()
        };
        Ok(Self {
            features,
            samples,
            values,
            layers: BTreeMap::new(),
            time_unit: None,
            log_base: None,
        })
    }

    /// `values` holds the first feature in every sample, then the second, and so on.
    pub fn from_values(features: Features, samples: Samples, values: Vec<f64>) -> Result<Self> {
        let values = Array2::from_shape_vec((features.len(), samples.len()), values);
        Self::new(features, samples, values.map_err(Problem::internal)?)
    }

    /// A matrix of missing values to fill in, unless it would pass [`Self::MAX_VALUES`].
    pub fn blank(feature_count: usize, sample_count: usize) -> Result<Array2<f64>> {
        if feature_count.saturating_mul(sample_count) > Self::MAX_VALUES {
            return Err(Problem::new(
                format!(
                    "{feature_count} features by {sample_count} samples pass the limit of {} values",
                    Self::MAX_VALUES
                ),
                "check that features and samples have the same names throughout, or split the study",
            ));
        }
        Ok(Array2::from_elem((feature_count, sample_count), f64::NAN))
    }

    /// Other data in the units of this series. Its layers are of the old values, and stay behind.
    pub fn with(&self, features: Features, samples: Samples, values: Array2<f64>) -> Result<Self> {
        Ok(Self {
            time_unit: self.time_unit,
            log_base: self.log_base,
            ..Self::new(features, samples, values)?
        })
    }

    /// A feature for each row of values.
    pub fn features(&self) -> &Features {
        &self.features
    }

    /// A sample for each column of values.
    pub fn samples(&self) -> &Samples {
        &self.samples
    }

    /// Those of the samples.
    pub fn experiments(&self) -> &[Experiment] {
        self.samples.experiments()
    }

    /// A row per feature and a column per sample, in standard layout.
    pub fn values(&self) -> ArrayView2<'_, f64> {
        self.values.view()
    }

    /// Each is shaped like the values, and NaN where nothing is known.
    pub fn layers(&self) -> impl Iterator<Item = (Layer, ArrayView2<'_, f64>)> {
        self.layers
            .iter()
            .map(|(&layer, cells)| (layer, cells.view()))
    }

    /// One layer, if the series has it.
    pub fn layer(&self, layer: Layer) -> Option<ArrayView2<'_, f64>> {
        self.layers.get(&layer).map(|cells| cells.view())
    }

    /// Replaces the values. Of the layers, only the flags still hold.
    pub fn set_values(&mut self, values: Array2<f64>) -> Result<()> {
        let mut changed = self.with(self.features.clone(), self.samples.clone(), values)?;
        changed.layers = std::mem::take(&mut self.layers);
        changed.layers.retain(|layer, _| layer.is_flag());
        *self = changed;
        Ok(())
    }

    /// The series with other `values`. Those in places that were empty are flagged as filled in.
    pub fn filled_in(&self, values: Array2<f64>) -> Result<Self> {
        let mut filled = self.clone();
        filled.set_values(values)?;
        for (cell, old) in self.values.indexed_iter() {
            if old.is_nan() && !filled.values[cell].is_nan() {
                let blank = || Array2::zeros(self.values.dim());
                filled.layers.entry(Layer::Imputed).or_insert_with(blank)[cell] = 1.0;
            }
        }
        Ok(filled)
    }

    /// Whether a layer of flags is set for one value.
    pub fn is_flagged(&self, flag: Layer, feature: usize, sample: usize) -> bool {
        (self.layers.get(&flag)).is_some_and(|cells| cells[[feature, sample]] > 0.0)
    }

    /// Whether a value was filled in from others, so that it is no evidence of its own.
    pub fn is_guess(&self, feature: usize, sample: usize) -> bool {
        self.is_flagged(Layer::Imputed, feature, sample)
            && !self.is_flagged(Layer::BelowLimit, feature, sample)
    }

    /// The series as a fit or a test must see it: with its [guesses](Self::is_guess) missing.
    pub fn without_guesses(mut self) -> Self {
        if self.layers.contains_key(&Layer::Imputed) {
            for (feature, sample) in ndarray::indices(self.values.dim()) {
                if self.is_guess(feature, sample) {
                    self.values[[feature, sample]] = f64::NAN;
                }
            }
        }
        self
    }

    /// Replaces each value by `change(feature, sample, value)`, which may not be infinite.
    pub fn map_values(&mut self, mut change: impl FnMut(usize, usize, f64) -> f64) -> Result<()> {
        let changed = |(feature, sample)| change(feature, sample, self.values[[feature, sample]]);
        self.set_values(Array2::from_shape_fn(self.values.dim(), changed))
    }

    /// Sets an attribute of one feature.
    pub fn describe_feature(&mut self, attribute: &str, feature: usize, cell: &str) {
        self.features.set_cell(attribute, feature, cell);
    }

    /// A value as it was before any logarithm.
    pub fn unlog(&self, value: f64) -> f64 {
        self.log_base.map_or(value, |base| libm::pow(base, value))
    }

    /// The inverse of [`Self::unlog`].
    pub fn relog(&self, value: f64) -> f64 {
        match self.log_base {
            None => value,
            Some(10.0) => libm::log10(value),
            Some(base) => libm::log2(value) / libm::log2(base),
        }
    }

    /// Adds or replaces a layer, which is shaped like the values.
    pub fn set_layer(&mut self, layer: Layer, mut cells: Array2<f64>) -> Result<()> {
        if cells.dim() != self.values.dim() {
            return Err(Problem::internal("a layer does not fit its series"));
        }
        cells.mapv_inplace(|cell| if cell.is_finite() { cell } else { f64::NAN });
        self.layers.insert(layer, cells);
        Ok(())
    }

    /// Makes a value missing, with all that is known of it.
    pub fn erase(&mut self, feature: usize, sample: usize) {
        for cells in self.layers.values_mut().chain([&mut self.values]) {
            cells[[feature, sample]] = f64::NAN;
        }
    }

    /// One feature in every sample.
    pub fn row(&self, feature: usize) -> &[f64] {
        let row = self.values.row(feature).to_slice();
        row.expect("the constructor ensures the standard layout")
    }

    /// One feature in one experiment.
    pub fn curve(&self, feature: usize, experiment: &Experiment) -> &[f64] {
        &self.row(feature)[experiment.samples.clone()]
    }

    /// The time of every sample, or the error of a step that needs times.
    pub fn times(&self) -> Result<&[f64]> {
        self.samples.times().ok_or_else(|| {
            Problem::new(
                "the series has no times",
                "add a `time` column, or name yours with `columns: {time: NAME}` under `inputs`",
            )
        })
    }

    /// The features and the samples at these rising positions.
    pub fn select(&self, features: &[usize], samples: &[usize]) -> Result<Self> {
        let rows = self.samples.rows();
        let rows: Vec<_> = samples.iter().map(|&at| rows[at].clone()).collect();
        let part = |all: &Array2<f64>| all.select(Axis(0), features).select(Axis(1), samples);
        let mut selected = self.with(
            self.features.select(features),
            Samples::new(&rows)?,
            part(&self.values),
        )?;
        for (&layer, cells) in &self.layers {
            selected.set_layer(layer, part(cells))?;
        }
        Ok(selected)
    }
}
