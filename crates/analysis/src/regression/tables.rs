//! Fits every feature, and tests it.

use indexmap::IndexMap;
use metaboloom_data::Series;
use metaboloom_data::rows::{Row, Rows};
use ndarray::{Array1, Array2, Axis};
use rayon::prelude::*;
use std::sync::Arc;

use super::basis::Basis;
use super::design::Design;
use super::model::{Estimate, Fit, Model};
use super::moderation::Prior;
use crate::numerics::moments::magnitude;
use crate::numerics::significance::{benjamini_hochberg, f_tail, t_interval};

/// The test of one feature.
#[derive(Debug, Clone, Row)]
#[row(kind = Statistics)]
pub struct FeatureTest {
    /// The feature.
    pub feature: String,
    /// The m/z.
    pub mz: Option<f64>,
    /// The retention time.
    pub rt: Option<f64>,
    /// The p-value; empty if no test was possible.
    pub p_value: f64,
    /// The t statistic for one effect, or F for several.
    pub statistic: f64,
    /// The p-value adjusted for the false-discovery rate.
    pub q_value: f64,
    /// Whether `q_value` is below 0.05.
    pub selected: bool,
    /// The F statistic.
    pub f: f64,
    /// The number of effects tested.
    pub df1: f64,
    /// The residual degrees of freedom.
    pub df2: f64,
    /// The effect, if a single one is tested on logarithms.
    pub log2_fold_change: f64,
    /// The number of samples with a value.
    pub n: usize,
}

/// The test of one term in one feature.
#[derive(Debug, Clone, Row)]
pub struct TermTest {
    /// The feature.
    pub feature: Arc<str>,
    /// The term.
    pub term: Arc<str>,
    /// The F statistic.
    pub f: f64,
    /// The number of effects tested.
    pub df1: f64,
    /// The residual degrees of freedom.
    pub df2: f64,
    /// The p-value; empty if no test was possible.
    pub p_value: f64,
    /// The p-value adjusted for the false-discovery rate.
    pub q_value: f64,
}

/// One effect in one feature.
#[derive(Debug, Clone, Row)]
pub struct Coefficient {
    /// The feature.
    pub feature: Arc<str>,
    /// A contrast, or a name such as `condition[treated]` for that group minus the control.
    pub coefficient: Arc<str>,
    /// The size of the effect; empty if the samples cannot determine it.
    pub estimate: f64,
    /// The 95 % interval.
    pub lower: f64,
    /// The 95 % interval.
    pub upper: f64,
    /// The standard error.
    pub standard_error: f64,
    /// The degrees of freedom.
    pub df: f64,
    /// The p-value.
    pub p_value: f64,
    /// The p-value adjusted for the false-discovery rate.
    pub q_value: f64,
}

/// What is asked of each feature.
pub struct Questions {
    /// Each term's name and hypothesis.
    pub terms: Vec<(Arc<str>, Array2<f64>)>,
    /// The hypothesis of `statistics`.
    pub tested: Array2<f64>,
    /// The names of the coefficients and the contrasts, and a row for each.
    pub effects: (Vec<Arc<str>>, Array2<f64>),
}

pub struct Tables {
    pub statistics: Rows<FeatureTest>,
    pub terms: Rows<TermTest>,
    pub coefficients: Rows<Coefficient>,
}

pub fn all(series: &Series, design: &Design, questions: &Questions, moderate: bool) -> Tables {
    let (features, names) = (series.features(), series.features().shared_names());
    let mut patterns = IndexMap::<Vec<usize>, Vec<usize>>::new();
    for feature in 0..features.len() {
        let row = series.row(feature);
        patterns
            .entry(
                (0..design.samples.len())
                    .filter(|&at| !row[design.samples[at]].is_nan())
                    .collect(),
            )
            .or_default()
            .push(feature);
    }
    let patterns = Vec::from_iter(patterns);
    // So that squares neither overflow nor vanish.
    let unit = magnitude(series.values().iter().copied());
    let model = |present: &[usize]| {
        let groups = design
            .groups
            .as_ref()
            .map(|groups| Vec::from_iter(present.iter().map(|&at| groups[at])));
        Model::new(
            design.columns.select(Axis(1), present).view(),
            groups.as_deref(),
        )
    };
    let fit = |model: &Model, present: &[usize], feature: usize| {
        let row = series.row(feature);
        model
            .fit(Array1::from_iter(present.iter().map(|&at| row[design.samples[at]] / unit)).view())
    };
    // The models are made again below, since one for each feature could fill the memory.
    let prior = (moderate && design.groups.is_none())
        .then(|| {
            let variances: Vec<Vec<_>> = patterns
                .par_iter()
                .map(|(present, members)| {
                    let model = model(present);
                    members
                        .iter()
                        .filter_map(|&feature| fit(&model, present, feature))
                        .map(|fit| (fit.variance, fit.df))
                        .collect()
                })
                .collect();
            Prior::fit(&variances.concat())
        })
        .flatten();

    let of_pattern = |(present, members): &(Vec<usize>, Vec<usize>)| {
        let model = model(present);
        let prepare = |rows: &Array2<f64>| {
            let rows = model.basis.estimable(rows.view());
            (Basis::new(rows.view()).vectors, rows)
        };
        let (tested, terms) = (
            prepare(&questions.tested),
            Vec::from_iter(questions.terms.iter().map(|term| prepare(&term.1))),
        );
        let effects = model.basis.each_estimable(questions.effects.1.view());
        let posterior = |variance, df| {
            prior
                .as_ref()
                .map_or((variance, df), |prior| prior.posterior(variance, df))
        };
        let usual_df = posterior(1.0, present.len() as f64 - model.basis.rank() as f64).1;
        let usual_width = t_interval(usual_df);
        let of_feature = |&feature: &usize| {
            let mut fit = fit(&model, present, feature);
            fit.iter_mut()
                .for_each(|fit| (fit.variance, fit.df) = posterior(fit.variance, fit.df));
            let test = |term: &Arc<str>, (orthonormal, rows): &(Array2<f64>, Array2<f64>)| {
                let found = fit
                    .as_ref()
                    .and_then(|fit| fit.test(rows.view(), orthonormal.view()));
                let [f, df1, df2] = found.map_or([f64::NAN; 3], |(f, df2)| {
                    [f, orthonormal.nrows() as f64, df2]
                });
                TermTest {
                    feature: names[feature].clone(),
                    term: term.clone(),
                    f,
                    df1,
                    df2,
                    p_value: f_tail(f, [df1, df2]),
                    q_value: f64::NAN,
                }
            };
            let effect = |(name, row): (&Arc<str>, &Option<Array1<f64>>)| {
                let found = fit
                    .as_ref()
                    .zip(row.as_ref())
                    .map(|(fit, row): (&Fit, _)| fit.estimate(row.view()));
                let Estimate { value, error, df } = found.unwrap_or(Estimate {
                    value: f64::NAN,
                    error: f64::NAN,
                    df: f64::NAN,
                });
                let half = error
                    * if df == usual_df {
                        usual_width
                    } else {
                        t_interval(df)
                    };
                Coefficient {
                    feature: names[feature].clone(),
                    coefficient: name.clone(),
                    estimate: unit * value,
                    lower: unit * (value - half),
                    upper: unit * (value + half),
                    standard_error: unit * error,
                    df,
                    p_value: f_tail((value / error).powi(2), [1.0, df]),
                    q_value: f64::NAN,
                }
            };
            let TermTest {
                f,
                df1,
                df2,
                p_value,
                ..
            } = test(&names[feature], &tested);
            let single = fit
                .as_ref()
                .filter(|_| questions.tested.nrows() == 1 && df1 == 1.0)
                .map(|fit| unit * fit.estimate(tested.1.row(0)).value);
            let main = FeatureTest {
                feature: features.names()[feature].clone(),
                mz: features.attributes().number("mz", feature),
                rt: features.attributes().number("rt", feature),
                p_value,
                statistic: single.map_or(f, |value| f.sqrt().copysign(value)),
                q_value: f64::NAN,
                selected: false,
                f,
                df1,
                df2,
                log2_fold_change: single
                    .zip(series.log_base)
                    .map_or(f64::NAN, |(value, base)| value * libm::log2(base)),
                n: present.len(),
            };
            (
                feature,
                main,
                Vec::from_iter(
                    questions
                        .terms
                        .iter()
                        .zip(&terms)
                        .map(|(term, own)| test(&term.0, own)),
                ),
                Vec::from_iter(questions.effects.0.iter().zip(&effects).map(effect)),
            )
        };
        members.par_iter().map(of_feature).collect::<Vec<_>>()
    };
    let mut found: Vec<_> = patterns.par_iter().flat_map_iter(of_pattern).collect();
    found.sort_unstable_by_key(|each| each.0);

    let mut tables = Tables {
        statistics: Rows::default(),
        terms: Rows::default(),
        coefficients: Rows::default(),
    };
    for (_, main, terms, coefficients) in found {
        tables.statistics.push(main);
        tables.terms.extend(terms);
        tables.coefficients.extend(coefficients);
    }
    adjust(&mut tables.statistics, 1, |row| {
        (row.p_value, &mut row.q_value)
    });
    adjust(&mut tables.terms, questions.terms.len(), |row| {
        (row.p_value, &mut row.q_value)
    });
    adjust(&mut tables.coefficients, questions.effects.0.len(), |row| {
        (row.p_value, &mut row.q_value)
    });
    tables
        .statistics
        .iter_mut()
        .for_each(|row| row.selected = row.q_value < crate::figures::CALLED_BELOW);
    tables
}

/// Each feature has `count` rows in turn, and each of those is adjusted over the features.
fn adjust<R>(rows: &mut [R], count: usize, cells: impl Fn(&mut R) -> (f64, &mut f64)) {
    for first in 0..count {
        let (p_values, q_values): (Vec<_>, Vec<_>) = rows
            .iter_mut()
            .skip(first)
            .step_by(count)
            .map(&cells)
            .unzip();
        q_values
            .into_iter()
            .zip(benjamini_hochberg(&p_values))
            .for_each(|(cell, q_value)| *cell = q_value);
    }
}
