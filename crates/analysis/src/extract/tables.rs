//! The outputs of `extract`.

use std::sync::Arc;

use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::number;
use metaboloom_data::{Features, Layer, Result, Sample, Samples, Series};
use ndarray::Array2;

use super::gather::{Curve, Feature, Study, attribute};
use super::{Extract, Outputs};

/// One ridge in one spectrum.
#[derive(Debug, Clone, Row)]
pub struct RidgePoint {
    /// The experiment.
    pub experiment: Arc<str>,
    /// The feature.
    pub feature: Arc<str>,
    /// The time.
    pub time: f64,
    /// The ppm.
    pub ppm: f64,
    /// The area or height, following `measure`.
    pub value: f64,
    /// Whether the peak was not seen.
    pub imputed: bool,
    /// The area.
    pub area: Option<f64>,
    /// Whether it was kept in `series`.
    pub in_series: bool,
    /// The signal-to-noise ratio.
    pub snr: f64,
    /// The grade: `good`, `brief`, `weak`, `overlapped`, `broad` or `distorted`.
    pub quality: Arc<str>,
    /// The height.
    pub height: f64,
    /// The width at half height, in ppm.
    pub width: Option<f64>,
}

/// What the spectra of one experiment were like.
#[derive(Debug, Clone, Row)]
pub struct ExperimentSummary {
    /// The experiment.
    pub experiment: String,
    /// The condition.
    pub condition: String,
    /// The number of spectra.
    pub spectra: usize,
    /// The standard deviation of the noise.
    pub noise: f64,
    /// The typical width at half height, in ppm.
    pub line_width: Option<f64>,
    /// The peak shape, from 0 for Lorentzian to 1 for Gaussian.
    pub gaussian_share: Option<f64>,
    /// The phase error, in degrees.
    pub phase: Option<f64>,
    /// The shift of its axis from the features' positions, in ppm.
    pub offset: f64,
    /// The number of ridges.
    pub ridges: usize,
}

pub fn outputs(step: &Extract, study: &Study) -> Result<Outputs> {
    let series = series(step, study, &study.kept())?;
    Ok(Outputs {
        features: series.features().clone(),
        series,
        ridges: ridges(step, study),
        experiments: experiments(study),
    })
}

fn series(step: &Extract, study: &Study, kept: &[&Feature]) -> Result<Series> {
    let mut rows = Vec::new();
    for (row, tracked) in study.sheet.experiments.iter().zip(&study.tracked) {
        rows.extend(tracked.summary.times.iter().map(|&time| Sample {
            time: Some(time),
            ..row.clone()
        }));
    }
    let samples = Samples::new(&rows)?;
    let mut values = Series::blank(kept.len(), samples.len())?;
    let [mut imputed, mut below_limit] =
        [1.0, 0.0].map(|flag| Array2::from_elem(values.dim(), flag));
    for (row, feature) in kept.iter().enumerate() {
        for (index, experiment) in samples.experiments().iter().enumerate() {
            for (time, sample) in experiment.samples.clone().enumerate() {
                let (value, is_seen, is_guess) = match &feature.curves[index] {
                    Curve::Tracked(ridge) => {
                        let ridge = &study.tracked[index].ridges[*ridge];
                        (
                            step.values(ridge)[time],
                            ridge.is_tracked[time],
                            ridge.is_guess[time],
                        )
                    }
                    Curve::Measured(values) => (values[time], false, values[time].is_nan()),
                    Curve::Hidden | Curve::Dropped(_) | Curve::Missing => continue,
                };
                let cell = [row, sample];
                // Without the fit, guesses are the fill that the user chose.
                values[cell] = if is_guess && step.fit {
                    f64::NAN
                } else {
                    value
                };
                imputed[cell] = f64::from(!is_seen);
                below_limit[cell] = f64::from(!is_seen && !is_guess);
            }
        }
    }
    let mut series = Series::new(features(study, kept)?, samples, values)?;
    series.time_unit = study.sheet.time_unit;
    series.set_layer(Layer::Imputed, imputed)?;
    series.set_layer(Layer::BelowLimit, below_limit)?;
    Ok(series)
}

fn features(study: &Study, kept: &[&Feature]) -> Result<Features> {
    let mut features = Features::new(kept.iter().map(|each| each.name.clone()).collect())?;
    for (row, feature) in kept.iter().enumerate() {
        let ridges: Vec<_> = study.ridges(feature).collect();
        let strongest = ridges.iter().max_by(|a, b| a.1.snr.total_cmp(&b.1.snr));
        let &(experiment, strongest) = strongest.expect("a feature has a ridge");
        let sheet_row = &study.sheet.experiments[experiment];
        let positions = || {
            ridges.iter().flat_map(|&(experiment, ridge)| {
                (ridge.prominent_ppm().into_iter()).map(move |ppm| ppm - study.offsets[experiment])
            })
        };
        for (name, cell) in [
            ("ppm", number(feature.ppm)),
            ("nucleus", attribute(sheet_row, "nucleus").into()),
            ("field", attribute(sheet_row, "field").into()),
            ("min_ppm", number(positions().fold(f64::INFINITY, f64::min))),
            (
                "max_ppm",
                number(positions().fold(f64::NEG_INFINITY, f64::max)),
            ),
            ("snr", number(strongest.snr)),
            ("quality", strongest.quality.name().into()),
            ("experiments", ridges.len().to_string()),
        ] {
            features.set_cell(name, row, &cell);
        }
        if let Some(compound) = &feature.compound {
            features.set_cell("compound", row, compound);
        }
    }
    Ok(features)
}

fn ridges(step: &Extract, study: &Study) -> Rows<RidgePoint> {
    let mut table = Rows::default();
    for (experiment, tracked) in study.tracked.iter().enumerate() {
        let name = &study.sheet.experiments[experiment].experiment;
        for feature in &study.features {
            let curve = &feature.curves[experiment];
            let Some(ridge) = curve.ridge() else {
                continue;
            };
            let is_in_series = feature.exclusion.is_none() && matches!(curve, Curve::Tracked(_));
            let ridge = &tracked.ridges[ridge];
            let [experiment, feature, quality] =
                [name, &feature.name, ridge.quality.name()].map(Arc::<str>::from);
            table.extend(
                tracked
                    .summary
                    .times
                    .iter()
                    .enumerate()
                    .map(|(row, &time)| RidgePoint {
                        experiment: experiment.clone(),
                        feature: feature.clone(),
                        time,
                        ppm: ridge.ppm[row],
                        value: step.values(ridge)[row],
                        imputed: !ridge.is_tracked[row],
                        area: step.fit.then_some(ridge.areas[row]),
                        in_series: is_in_series,
                        snr: ridge.snr,
                        quality: quality.clone(),
                        height: ridge.heights[row],
                        width: step.fit.then_some(ridge.widths[row]),
                    }),
            );
        }
    }
    table
}

fn experiments(study: &Study) -> Rows<ExperimentSummary> {
    let all = study
        .sheet
        .experiments
        .iter()
        .zip(&study.tracked)
        .zip(&study.offsets);
    Rows::from_iter(all.map(|((row, tracked), &offset)| ExperimentSummary {
        experiment: row.experiment.clone(),
        condition: row.condition.clone(),
        spectra: tracked.summary.times.len(),
        noise: tracked.summary.noise,
        line_width: tracked.summary.line_width,
        gaussian_share: tracked.summary.gaussian_share,
        phase: tracked.summary.phase,
        offset,
        ridges: tracked.ridges.len(),
    }))
}
