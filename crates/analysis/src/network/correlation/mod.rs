//! The parameters and messages of the Spearman network.

pub(crate) mod spearman;

use std::num::NonZeroUsize;

use metaboloom_data::text::{count, number, rounded};
use metaboloom_data::{Layer, Problem, Result, Series};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Links, name_features};
use crate::Revision;
use crate::network::correlation::spearman::{Correlations, Overlap, Rule};
use crate::numerics::moments::mean;
pub use spearman::MAX_FEATURES;

pub(crate) const REVISION: Revision = Revision("network.correlation", 3);

const USUAL_FDR: f64 = 0.05;
const MIN_SAMPLES: usize = 3;
/// Below this, sums of squared ranks fit in 64 bits.
const MAX_SAMPLES: usize = 2_000_000;
/// Their table and GraphML take about 2 GB.
const MAX_EDGES: usize = 20_000_000;
/// A network of more edges is too large to open in a viewer, so by default it is thinned to [`USUAL_NEAREST`].
const USUAL_MAX_EDGES: usize = 2_000_000;
const USUAL_NEAREST: usize = 50;

/// Spearman correlation over all samples. It finds the signals of one compound.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Correlation {
    /// Uses published settings.
    pub preset: Option<Preset>,
    /// The false-discovery rate for edges, by default 0.05. Lower it for fewer, surer edges. 1 turns the test off.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    pub fdr: Option<f64>,
    /// Keeps only the most positively correlated pairs: 0.9 keeps at most the top tenth. To set a correlation, use `min_rho`.
    #[schemars(range(min = 0, max = 1))]
    pub quantile: f64,
    /// The lowest correlation (rho) that an edge may have.
    #[schemars(range(min = -1, max = 1))]
    pub min_rho: Option<f64>,
    /// Keeps an edge only if it is among this many strongest of either feature. Use it to thin a large network.
    #[schemars(range(min = 1))]
    pub nearest: Option<usize>,
    /// The fewest samples in which both features must have a value. If not set, over half of each feature's samples, and at least 10 (half of all, if there are under 20).
    #[schemars(range(min = 3))]
    pub min_shared: Option<usize>,
}

/// The settings of a publication.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Preset {
    /// Keeps the top pairs by `quantile` without testing them, as in Wu et al. (2022).
    Paper,
}

impl Default for Correlation {
    fn default() -> Self {
        Self {
            preset: None,
            fdr: None,
            quantile: 0.9,
            min_rho: None,
            nearest: None,
            min_shared: None,
        }
    }
}

/// Gives a feature's values below the limit of detection one rank, since their order is noise.
pub(crate) fn tie_below_limit(mut series: Series) -> Result<Series> {
    let Some(flags) = series.layer(Layer::BelowLimit) else {
        return Ok(series);
    };
    let mut values = series.values().to_owned();
    for (mut row, flags) in values.outer_iter_mut().zip(flags.outer_iter()) {
        let low = row.iter().zip(flags).filter(|pair| *pair.1 > 0.0);
        let level = mean(low.map(|pair| *pair.0));
        row.zip_mut_with(&flags, |value, &flag| {
            if flag > 0.0 && !value.is_nan() {
                *value = level;
            }
        });
    }
    series.set_values(values)?;
    Ok(series)
}

impl Correlation {
    /// `None` if no evidence is asked for.
    fn fdr(&self) -> Option<f64> {
        let usual = self.preset.is_none().then_some(USUAL_FDR);
        self.fdr.or(usual).filter(|&fdr| fdr < 1.0)
    }

    fn may_thin(&self) -> bool {
        self.nearest.is_none() && self.preset.is_none()
    }

    pub(crate) fn link(&self, series: &Series, warnings: &mut Vec<Problem>) -> Result<Links> {
        let (feature_count, sample_count) = series.values().dim();
        check_size(feature_count, sample_count)?;
        let overlap = self.min_shared.map_or(
            Overlap {
                least: (sample_count / 2).clamp(MIN_SAMPLES, 10),
                needs_majority: true,
            },
            Overlap::at_least,
        );
        let usable = note_unusable(series, overlap.least, warnings);

        let mut correlations = Correlations::spearman(series.values(), overlap, self.quantile);
        let Some(threshold) = correlations.quantile(self.quantile) else {
            return Err(Problem::new(
                format!(
                    "no two features both vary over {} that they share",
                    count(overlap.least, "sample")
                ),
                "check for constant and empty features, or set a low `min_shared`",
            ));
        };
        let missing = series
            .values()
            .iter()
            .filter(|value| value.is_nan())
            .count();
        if missing > 0 {
            let undefined = (usable * (usable - 1) / 2).saturating_sub(correlations.defined());
            let mut cause = format!(
                "with {} missing, each pair was ranked over the samples that it shares",
                count(missing, "value")
            );
            if undefined > 0 {
                cause += &format!(
                    "; {} had too few for a correlation",
                    count(undefined, "pair")
                );
            }
            warnings.push(Problem::note(
                cause,
                "if a missing value means a low one, impute it first with `transform`; `min_shared` sets how few will do",
            ));
        }

        let least_rho = threshold.max(self.min_rho.unwrap_or(-1.0));
        let has_candidates = correlations.count_from(least_rho) > 0;
        if let Some(fdr) = self.fdr() {
            correlations.keep_significant(least_rho, fdr);
        }
        let (mut nearest, candidates) = (self.nearest, correlations.count_from(least_rho));
        if self.may_thin() && candidates > USUAL_MAX_EDGES {
            nearest = Some(USUAL_NEAREST);
            warnings.push(Problem::note(
                format!(
                    "{} agree well enough, so each feature keeps only its {USUAL_NEAREST} best links",
                    count(candidates, "pair")
                ),
                "set `nearest` to keep more or fewer",
            ));
        }
        let most_edges = nearest
            .unwrap_or(feature_count)
            .saturating_mul(feature_count);
        if most_edges.min(candidates) > MAX_EDGES {
            return Err(Problem::new(
                format!("the network would pass the limit of {MAX_EDGES} edges"),
                "raise `quantile` or `min_rho`, or set `nearest: 50`",
            ));
        }
        let edges = correlations.edges(Rule {
            least_rho,
            nearest: nearest.and_then(NonZeroUsize::new),
        });
        let weakest = edges.iter().map(|edge| edge.weight).reduce(f64::min);
        match weakest {
            None if has_candidates => warnings.push(Problem::new(
                format!(
                    "no pair agrees better than chance would give in {}, so the network has no edges",
                    count(sample_count, "sample")
                ),
                "measure more samples or keep fewer features; `preset: paper` links the best pairs whatever their evidence",
            )),
            None => warnings.push(Problem::new(
                format!(
                    "no pair reaches rho {}, so the network has no edges",
                    rounded(least_rho)
                ),
                "lower `min_rho`",
            )),
            // Under independence rho has a variance of 1 / (n - 1).
            Some(rho) if rho * ((sample_count - 1) as f64).sqrt() < 2.0 => {
                warnings.push(Problem::new(
                    format!(
                        "the weakest edge has rho {}, which unrelated features often reach in {}",
                        rounded(rho),
                        count(sample_count, "sample")
                    ),
                    "raise `quantile`, or set `min_rho`",
                ))
            }
            Some(_) => {}
        }
        Ok(Links {
            edge_attributes: Vec::new(),
            paths: None,
            pulses: None,
            features: series.features().clone(),
            edges,
            arrows: None,
        })
    }

    /// About how many pairs of this many features reach the quantile.
    pub(crate) fn pair_count(&self, feature_count: usize) -> usize {
        ((1.0 - self.quantile) * (feature_count as f64).powi(2) / 2.0) as usize
    }

    /// About the fewest and the most edges that this many features give.
    pub(crate) fn edge_counts(&self, feature_count: usize) -> [usize; 2] {
        let by_nearest = self.nearest.unwrap_or(feature_count);
        let limit = if self.may_thin() {
            USUAL_MAX_EDGES
        } else {
            MAX_EDGES
        };
        let pairs = self.pair_count(feature_count);
        let max = pairs
            .min(by_nearest.saturating_mul(feature_count))
            .min(limit);
        let is_known = self.min_rho.is_none() && self.nearest.is_none() && pairs <= limit;
        [if is_known { max } else { 0 }, max]
    }

    pub(crate) fn describe(&self, feature_count: Option<usize>) -> String {
        let mut text = format!(
            "Features were linked if their Spearman correlation over all samples reached the {} quantile of all pairs (Wu et al. 2022)",
            number(self.quantile)
        );
        if let Some(fdr) = self.fdr() {
            text += &format!(
                ", and was above zero at a false-discovery rate of {}",
                number(fdr)
            );
        }
        if let Some(rho) = self.min_rho {
            text += &format!(", and was at least {}", number(rho));
        }
        if let Some(nearest) = self.nearest {
            text += &format!(", and was among the {nearest} highest of either feature");
        }
        if self.may_thin() && feature_count.is_some_and(|n| self.pair_count(n) > USUAL_MAX_EDGES) {
            text += &format!(
                "; if over {USUAL_MAX_EDGES} pairs did so, only the {USUAL_NEAREST} highest of each feature were kept"
            );
        }
        text + "."
    }
}

fn check_size(feature_count: usize, sample_count: usize) -> Result<()> {
    if feature_count < 2 || sample_count < MIN_SAMPLES {
        return Err(Problem::new(
            format!(
                "a correlation network needs 2 features and {MIN_SAMPLES} samples, but the series has {} and {}",
                count(feature_count, "feature"),
                count(sample_count, "sample")
            ),
            "check the layout of the table and any selection, or add more times or experiments",
        ));
    }
    if feature_count > MAX_FEATURES || sample_count > MAX_SAMPLES {
        return Err(Problem::new(
            format!(
                "{feature_count} features by {sample_count} samples pass the limit of {MAX_FEATURES} by {MAX_SAMPLES}"
            ),
            "keep fewer with `select` or `drop` in a `transform` step",
        ));
    }
    Ok(())
}

/// Warns of the features that can have no correlation, and returns how many others there are.
fn note_unusable(series: &Series, least_shared: usize, warnings: &mut Vec<Problem>) -> usize {
    let (mut sparse, mut constant) = (Vec::new(), Vec::new());
    for feature in 0..series.features().len() {
        let mut values = series.row(feature).iter().filter(|value| !value.is_nan());
        if values.clone().count() < least_shared {
            sparse.push(feature);
        } else if values
            .next()
            .is_some_and(|first| values.all(|value| value == first))
        {
            constant.push(feature);
        }
    }
    let too_few = format!("empty, or with fewer than {least_shared} values");
    for (features, reason) in [(&sparse, too_few.as_str()), (&constant, "constant")] {
        if !features.is_empty() {
            warnings.push(Problem::note(
                format!(
                    "no edges for {}: {reason}",
                    name_features(series.features(), features)
                ),
                "check the data, or remove them with `drop` in a `transform` step",
            ));
        }
    }
    series.features().len() - sparse.len() - constant.len()
}
