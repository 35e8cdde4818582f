//! The outputs of `extract`.

use metaboloom_data::text::number;
use metaboloom_data::{Features, Layer, Result, Sample, Samples, Series};
use metaboloom_formats::table::TableWriter;
use ndarray::Array2;

use super::Extract;
use super::gather::{Curve, Feature, Study, attribute};
use crate::steps::Task;

pub fn write(step: &Extract, task: &mut Task, study: &Study) -> Result<()> {
    let series = series(step, study, &study.kept())?;
    task.output("series", &series)?;
    task.output_table("features", TableWriter::of(series.features()))?;
    task.output_table("ridges", ridges(step, study))?;
    task.output_table("experiments", experiments(study))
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

fn ridges(step: &Extract, study: &Study) -> TableWriter {
    let header = [
        "experiment",
        "feature",
        "time",
        "ppm",
        "value",
        "imputed",
        "area",
        "in_series",
        "snr",
        "quality",
        "height",
        "width",
    ];
    let mut table = TableWriter::new(header);
    for (experiment, tracked) in study.tracked.iter().enumerate() {
        let name = &study.sheet.experiments[experiment].experiment;
        for feature in &study.features {
            let curve = &feature.curves[experiment];
            let Some(ridge) = curve.ridge() else {
                continue;
            };
            let is_in_series = feature.exclusion.is_none() && matches!(curve, Curve::Tracked(_));
            let ridge = &tracked.ridges[ridge];
            for (row, time) in tracked.summary.times.iter().enumerate() {
                table.cell(name).cell(&feature.name).cell(time);
                table.cell(ridge.ppm[row]).cell(step.values(ridge)[row]);
                table.cell(!ridge.is_tracked[row]);
                let [area, width] =
                    [&ridge.areas, &ridge.widths].map(|all| step.fit.then_some(all[row]));
                table.cell(area).cell(is_in_series).cell(ridge.snr);
                table.row(&[&ridge.quality.name(), &ridge.heights[row], &width]);
            }
        }
    }
    table
}

fn experiments(study: &Study) -> TableWriter {
    let header = [
        "experiment",
        "condition",
        "spectra",
        "noise",
        "line_width",
        "gaussian_share",
        "phase",
        "offset",
        "ridges",
    ];
    let mut table = TableWriter::new(header);
    for (index, row) in study.sheet.experiments.iter().enumerate() {
        let (tracked, offset) = (&study.tracked[index], study.offsets[index]);
        let summary = &tracked.summary;
        table.cell(&row.experiment).cell(&row.condition);
        table.cell(summary.times.len()).cell(summary.noise);
        table.cell(summary.line_width).cell(summary.gaussian_share);
        table.row(&[&summary.phase, &offset, &tracked.ridges.len()]);
    }
    table
}
