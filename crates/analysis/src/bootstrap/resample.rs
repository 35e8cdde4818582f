//! Draws a series again, and says what a study's design lets that show.

use std::borrow::Cow;
use std::collections::HashMap;

use metaboloom_data::text::{count, listed, quoted};
use metaboloom_data::{Experiment, Problem, Result, Sample, Samples, Series};
use ndarray::{Axis, s};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bootstrap::rounds::{Replicates, Residuals, default_block};
use crate::network::grid;
use crate::random::Random;

/// With fewer distinct draws than this, shares of rounds are coarse however many rounds there are.
const FEW_DRAWS: f64 = 30.0;
/// Curves whose noise is below this share of their range have most likely been smoothed.
const FAINT_NOISE: f64 = 1e-3;

/// What a round draws.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Resample {
    /// Whole experiments within each condition, keeping those of a `subject` together.
    Experiments,
    /// Each feature's time courses separately, as in Wu et al. (2022). This mixes data from different cultures.
    Features,
    /// The scatter around smoothed curves. This tests only measurement noise, so no edge is called `supported`.
    Residuals,
}

impl Resample {
    /// The choice for this series, if the series allows it.
    pub fn choose(asked: Option<Self>, series: &Series) -> Result<Self> {
        let has_replicates = replicates(series).distinct_draws() > 1.0;
        let kind = asked.unwrap_or(if has_replicates {
            Self::Experiments
        } else {
            Self::Residuals
        });
        if kind != Self::Residuals && !has_replicates {
            return Err(Problem::new(
                "no experiment has a replicate (one of the same condition, from another subject), so every round would be the same",
                "set `resample: residuals`, or give replicates the same `condition`",
            ));
        }
        let fewest = Residuals::min_times();
        let short = series
            .experiments()
            .iter()
            .find(|each| each.samples.len() < fewest);
        if let Some(short) = short.filter(|_| kind == Self::Residuals) {
            let cause = format!(
                "it has {}, and resampling residuals needs {fewest}",
                count(short.samples.len(), "time")
            );
            let remedy = "drop the experiment, or give replicates the same `condition` and resample `experiments`";
            return Err(
                Problem::new(cause, remedy).at(format!("experiment {}", quoted(&short.name)))
            );
        }
        Ok(kind)
    }

    /// For each round's stream, the position of the first that is known to draw the same series.
    ///
    /// Two conditions of three replicates allow 100 draws, and 100 rounds meet about 54 of them.
    pub fn first_alike(self, series: &Series, streams: impl Iterator<Item = Random>) -> Vec<usize> {
        let (replicates, mut firsts) = (replicates(series), HashMap::new());
        let first = |(round, mut random)| match self {
            Self::Experiments => *firsts.entry(replicates.draw(&mut random)).or_insert(round),
            Self::Features | Self::Residuals => round,
        };
        streams.enumerate().map(first).collect()
    }
}

pub struct Resampler<'a> {
    series: Cow<'a, Series>,
    source: Source,
}

enum Source {
    Experiments(Replicates),
    Features(Replicates),
    Residuals {
        experiments: Vec<Residuals>,
        block: Option<usize>,
    },
}

impl<'a> Resampler<'a> {
    pub fn new(
        series: &'a Series,
        asked: Option<Resample>,
        block: Option<usize>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self> {
        let kind = Resample::choose(asked, series)?;
        let source = match kind {
            Resample::Experiments => Source::Experiments(replicates(series)),
            Resample::Features => Source::Features(replicates(series)),
            Resample::Residuals => {
                let residuals = |experiment| residuals(series, experiment);
                let experiments = series
                    .experiments()
                    .iter()
                    .map(residuals)
                    .collect::<Result<_>>()?;
                Source::Residuals { experiments, block }
            }
        };
        if asked.is_none() && kind == Resample::Residuals {
            warnings.push(Problem::new(
                "the study has no replicates, so blocks of smoothing residuals were resampled; the shares then reflect measurement noise alone, so no edge is called `supported`",
                "add replicates, or set `resample: residuals` to accept this",
            ));
        }
        // A course can take another's place only at the same times.
        let series = match kind == Resample::Features && !grid::has_one_grid(series) {
            true => grid::onto_one_grid(series, 2, warnings)?,
            false => Cow::Borrowed(series),
        };
        Ok(Self { series, source })
    }

    pub fn draw(&self, random: &mut Random) -> Result<Series> {
        let (series, experiments) = (&*self.series, self.series.experiments());
        let mut values = series.values().to_owned();
        match &self.source {
            Source::Experiments(replicates) => {
                return self.of_experiments(&replicates.draw(random));
            }
            Source::Features(replicates) => {
                for (feature, mut row) in values.outer_iter_mut().enumerate() {
                    let drawn = replicates.draw_in_place(random).into_iter();
                    let drawn = drawn
                        .flat_map(|experiment| series.curve(feature, &experiments[experiment]));
                    row.iter_mut()
                        .zip(drawn)
                        .for_each(|(slot, &value)| *slot = value);
                }
            }
            Source::Residuals {
                experiments: all,
                block,
            } => {
                for (experiment, residuals) in experiments.iter().zip(all) {
                    let block = block.unwrap_or(default_block(experiment.samples.len()));
                    values
                        .slice_mut(s![.., experiment.samples.clone()])
                        .assign(&residuals.draw(block, random));
                }
            }
        }
        series.with(series.features().clone(), series.samples().clone(), values)
    }

    /// Warns of what makes support look higher than it is.
    pub fn note(&self, rounds: usize, warnings: &mut Vec<Problem>) {
        match &self.source {
            Source::Experiments(replicates) | Source::Features(replicates) => {
                let fixed = replicates.irreplaceable();
                if !fixed.is_empty() {
                    let names = listed(fixed.iter().map(|&at| &self.series.experiments()[at].name));
                    let cause = format!(
                        "no replicate can replace {names}, which every round therefore holds unchanged"
                    );
                    warnings.push(Problem::new(
                        cause,
                        "read the support as too high, or add replicates",
                    ));
                }
                let draws = replicates.distinct_draws();
                if matches!(self.source, Source::Experiments(_))
                    && draws < FEW_DRAWS.min(rounds as f64)
                {
                    let cause = format!(
                        "the replicates allow only {draws} different draws, so the {rounds} rounds repeat them"
                    );
                    warnings.push(Problem::new(
                        cause,
                        "read the support as coarse, or add replicates",
                    ));
                }
            }
            Source::Residuals { experiments, .. } => note_residuals(experiments, warnings),
        }
    }

    /// The series of these experiments, named by their places since some come twice.
    fn of_experiments(&self, drawn: &[usize]) -> Result<Series> {
        let (series, old_rows) = (&self.series, self.series.samples().rows());
        let (mut rows, mut samples) = (Vec::new(), Vec::new());
        for (place, &experiment) in drawn.iter().enumerate() {
            for sample in series.experiments()[experiment].samples.clone() {
                let experiment = format!("{} #{}", old_rows[sample].experiment, place + 1);
                rows.push(Sample {
                    name: String::new(),
                    experiment,
                    ..old_rows[sample].clone()
                });
                samples.push(sample);
            }
        }
        series.with(
            series.features().clone(),
            Samples::new(&rows)?,
            series.values().select(Axis(1), &samples),
        )
    }
}

fn replicates(series: &Series) -> Replicates {
    let attributes = series.samples().attributes();
    let subject = |experiment: &Experiment| {
        experiment
            .samples
            .clone()
            .find_map(|sample| attributes.text("subject", sample))
    };
    let subjects: Vec<Option<&str>> = series.experiments().iter().map(subject).collect();
    Replicates::new(&series.samples().condition_numbers(), &subjects)
}

fn residuals(series: &Series, experiment: &Experiment) -> Result<Residuals> {
    let (times, samples) = (series.times()?, experiment.samples.clone());
    let residuals = Residuals::new(
        &times[samples.clone()],
        series.values().slice(s![.., samples]),
    );
    residuals.map_err(|error| crate::smooth::penalty::explain(error, &experiment.name))
}

fn note_residuals(experiments: &[Residuals], warnings: &mut Vec<Problem>) {
    let unsmoothed: usize = experiments.iter().map(|each| each.unsmoothed.len()).sum();
    if unsmoothed > 0 {
        let cause = format!(
            "every round holds {} unchanged, with too few values to smooth",
            count(unsmoothed, "curve")
        );
        warnings.push(Problem::new(
            cause,
            "drop the features that are mostly missing",
        ));
    }
    let shares: Vec<f64> = experiments
        .iter()
        .flat_map(Residuals::noise_shares)
        .collect();
    if 2 * shares.iter().filter(|&&share| share < FAINT_NOISE).count() > shares.len() {
        warnings.push(Problem::new(
            "most curves have almost no residuals, so the rounds barely differ and the support says little",
            "if the series was smoothed, build the network from the raw one",
        ));
    }
}
