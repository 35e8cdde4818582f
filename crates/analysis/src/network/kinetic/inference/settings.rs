//! The method's settings, the two published choices of them, and the limits on a study's size.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Term, terms};

/// Screening holds about 100 bytes per term and thread.
const MAX_TERMS: usize = 5_000_000;
/// Each thread holds matrices of kept terms by kept terms.
const MAX_KEPT_TERMS: usize = 2_000;
/// Each thread holds a score per model.
const MAX_MODELS: usize = 5_000_000;
pub const MAX_MODEL_TERMS: usize = 8;
/// The splines' decompositions grow with the cube of this.
const MAX_TIMES: usize = 500;

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    /// Products of two different features are terms.
    pub products: bool,
    pub squares: bool,
    /// The number of terms that the lasso keeps, or `None` for no screening.
    pub screening: Option<usize>,
    /// The number of terms in a model: the package's "expected size" plus one.
    pub model_terms: usize,
    /// Models with fewer terms compete too, the constant law among them.
    pub smaller_models: bool,
    /// These models replace screening and the enumeration. An empty one is the constant law.
    pub models: Option<Vec<Vec<Term>>>,
    pub intercept: bool,
    /// The derivative whose square the splines penalise: 2 or 3.
    pub penalty: usize,
    /// The folds of the cross-validation that chooses a spline's λ.
    pub folds: usize,
    pub unit: Unit,
    /// After screening, each condition becomes one experiment of means.
    pub average_replicates: bool,
    pub regression: Regression,
    /// A law is scored on a condition that it was not fitted to.
    pub hold_out: bool,
    pub score: Score,
    /// How many models count as the best. `None` is kept terms - model terms + 1.
    pub best_models: Option<usize>,
    /// Use P(X ≥ k), the proper tail, and not the published P(X > k).
    pub inclusive_tail: bool,
    /// A p-value below this selects an arrow.
    pub cutoff: f64,
}

/// What gets a spline of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Unit {
    /// The mean curve of each condition.
    Condition,
    /// Each experiment.
    Experiment,
}

/// What a model is fitted to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Regression {
    /// The slope of the target's smoothed curve.
    Derivative,
    /// The target's change between time points.
    Integrated,
}

/// How the units' residual sums of squares become one score.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Score {
    /// The mean error. The condition with the largest signal counts most.
    MeanAbsolute,
    /// The largest error.
    MaxAbsolute,
    /// The mean error relative to that of a freely fitted curve.
    MeanRelative,
    /// The largest such relative error.
    MaxRelative,
}

/// Why the method cannot run.
#[derive(Clone, Debug, PartialEq)]
pub enum Error {
    /// The values are empty or not finite, or do not match increasing times.
    Incomplete,
    /// A setting is outside the range that `allowed` describes.
    Setting {
        name: &'static str,
        allowed: String,
    },
    TooFewTimes {
        found: usize,
        needed: usize,
    },
    TooManyTimes {
        found: usize,
        limit: usize,
    },
    /// The spacing of the times is too uneven for the splines' arithmetic.
    UnevenTimes,
    /// There are not enough terms for one model of the full size.
    TooFewTerms {
        found: usize,
        needed: usize,
    },
    TooManyTerms {
        found: usize,
        limit: usize,
    },
    TooManyKeptTerms {
        found: usize,
        limit: usize,
    },
    TooManyModels {
        found: f64,
        limit: usize,
    },
    /// Every model would count as one of the best, which selects every feature.
    TooFewModels {
        found: usize,
        best: usize,
    },
}

/// The work for one target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub kept_terms: usize,
    pub models: usize,
    pub best_models: usize,
}

impl Settings {
    /// The settings of Wu et al. (2022).
    pub fn paper() -> Self {
        Self {
            products: true,
            screening: Some(30),
            smaller_models: true,
            penalty: 3,
            unit: Unit::Condition,
            regression: Regression::Derivative,
            ..Self::package()
        }
    }

    /// The defaults of the CausalKinetiX package 0.2.3.
    pub fn package() -> Self {
        Self {
            products: false,
            squares: false,
            screening: None,
            model_terms: 3,
            smaller_models: false,
            models: None,
            intercept: false,
            penalty: 2,
            folds: 2,
            unit: Unit::Experiment,
            average_replicates: false,
            regression: Regression::Integrated,
            hold_out: true,
            score: Score::MeanAbsolute,
            best_models: None,
            inclusive_tail: false,
            cutoff: 0.05,
        }
    }

    /// Checks what does not depend on the data.
    pub fn check(&self) -> Result<(), Error> {
        let require = |holds: bool, name, allowed: &str| match holds {
            true => Ok(()),
            false => Err(Error::Setting {
                name,
                allowed: allowed.into(),
            }),
        };
        let sizes = format!("from 1 to {MAX_MODEL_TERMS}");
        require(
            (1..=MAX_MODEL_TERMS).contains(&self.model_terms),
            "model_terms",
            &sizes,
        )?;
        require(matches!(self.penalty, 2 | 3), "penalty", "2 or 3")?;
        require(self.folds >= 2, "folds", "2 or more")?;
        require(self.best_models != Some(0), "best_models", "1 or more")?;
        require(
            self.cutoff > 0.0 && self.cutoff <= 1.0,
            "cutoff",
            "above 0 and at most 1",
        )?;
        let fit =
            |models: &Vec<Vec<Term>>| models.iter().all(|terms| terms.len() <= MAX_MODEL_TERMS);
        let allowed = format!("lists of at most {MAX_MODEL_TERMS} terms");
        require(self.models.as_ref().is_none_or(fit), "models", &allowed)?;
        let keeps_enough = self.screening.is_none_or(|kept| kept >= self.model_terms);
        let allowed = format!("at least the {} terms of one model", self.model_terms);
        require(keeps_enough || self.models.is_some(), "screening", &allowed)
    }

    /// The fewest times with which every fold leaves enough to fix a spline.
    pub fn min_times(&self) -> usize {
        let remaining = |count: usize| count - count.div_ceil(self.folds.max(2));
        let mut count = self.folds;
        while remaining(count) < self.penalty {
            count += 1;
        }
        count
    }

    /// Checks the settings against a study's dimensions, before any work is done.
    pub fn size(&self, feature_count: usize, time_count: usize) -> Result<Size, Error> {
        self.check()?;
        let (found, needed) = (time_count, self.min_times());
        if found < needed {
            return Err(Error::TooFewTimes { found, needed });
        }
        if found > MAX_TIMES {
            return Err(Error::TooManyTimes {
                found,
                limit: MAX_TIMES,
            });
        }
        let (kept_terms, model_terms, models) = match &self.models {
            Some(given) => given_size(given, feature_count)?,
            None => self.enumerated_size(feature_count)?,
        };
        if models > MAX_MODELS as f64 {
            return Err(Error::TooManyModels {
                found: models,
                limit: MAX_MODELS,
            });
        }
        if kept_terms > MAX_KEPT_TERMS {
            return Err(Error::TooManyKeptTerms {
                found: kept_terms,
                limit: MAX_KEPT_TERMS,
            });
        }
        let models = models as usize;
        let default_best = (kept_terms + 1).saturating_sub(model_terms).max(1);
        let best_models = self.best_models.unwrap_or(default_best);
        if best_models >= models {
            return Err(Error::TooFewModels {
                found: models,
                best: best_models,
            });
        }
        Ok(Size {
            kept_terms,
            models,
            best_models,
        })
    }

    fn enumerated_size(&self, feature_count: usize) -> Result<(usize, usize, f64), Error> {
        let found = terms::count(feature_count, self.products, self.squares);
        if found > MAX_TERMS {
            return Err(Error::TooManyTerms {
                found,
                limit: MAX_TERMS,
            });
        }
        if found < self.model_terms {
            return Err(Error::TooFewTerms {
                found,
                needed: self.model_terms,
            });
        }
        let kept_terms = self.screening.map_or(found, |kept| kept.min(found));
        let (mut subsets, mut up_to_size) = (1.0, 1.0);
        for size in 1..=self.model_terms {
            subsets = subsets * (kept_terms + 1).saturating_sub(size) as f64 / size as f64;
            up_to_size += subsets;
        }
        let models = if self.smaller_models {
            up_to_size
        } else {
            subsets
        };
        Ok((kept_terms, self.model_terms, models))
    }
}

fn given_size(models: &[Vec<Term>], feature_count: usize) -> Result<(usize, usize, f64), Error> {
    let mut terms = models.concat();
    terms.sort_unstable();
    terms.dedup();
    if terms
        .iter()
        .flat_map(|term| term.features())
        .any(|feature| feature >= feature_count)
    {
        let allowed = "made of the study's features".into();
        return Err(Error::Setting {
            name: "models",
            allowed,
        });
    }
    let longest = models.iter().map(Vec::len).max().unwrap_or(0);
    Ok((terms.len(), longest, models.len() as f64))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_paper_has_4526_models_of_which_28_are_the_best() {
        let size = Settings::paper().size(300, 52).unwrap();
        assert_eq!(
            (size.kept_terms, size.models, size.best_models),
            (30, 4526, 28)
        );
    }

    #[test]
    fn impossible_studies_are_refused_from_their_dimensions() {
        let (paper, package) = (Settings::paper(), Settings::package());
        assert_eq!(
            paper.size(10, 5),
            Err(Error::TooFewTimes {
                found: 5,
                needed: 6
            })
        );
        assert!(matches!(
            paper.size(50_000, 52),
            Err(Error::TooManyTerms { .. })
        ));
        assert!(matches!(
            package.size(1000, 52),
            Err(Error::TooManyModels { .. })
        ));
        assert!(matches!(
            package.size(3, 52),
            Err(Error::TooFewModels { .. })
        ));
    }
}
