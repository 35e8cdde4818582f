//! How precise the features are, and which samples are outliers.

use metaboloom_data::Result;
use metaboloom_data::text::count;

use super::{FeatureQuality, Outputs};
use crate::Finished;
use crate::findings::{Finding, MAX_NAMED, Phrase, Topic, percent};
use crate::numerics::order::median_of;

const POOR_RSD: f64 = 0.3;

pub fn of(task: &dyn Finished) -> Result<Vec<Finding>> {
    let (features, samples) = (
        task.output(Outputs::FEATURES)?,
        task.output(Outputs::SAMPLES)?,
    );
    let known = |cell: fn(&FeatureQuality) -> f64| {
        Vec::from_iter(features.iter().map(cell).filter(|value| !value.is_nan()))
    };
    let (measured, corrected) = (known(|row| row.rsd), known(|row| row.corrected_rsd));
    let mut findings = Vec::new();
    if !measured.is_empty() {
        let poor = measured.iter().filter(|&&rsd| rsd > POOR_RSD).count();
        let mut text = format!(
            "In the QC samples a typical feature varies by {}, and {poor} of {} by over {}.",
            percent(median_of(measured.iter().copied())),
            measured.len(),
            percent(POOR_RSD)
        );
        if !corrected.is_empty() {
            text += &format!(
                " Correcting drift and batches would make that {}.",
                percent(median_of(corrected))
            );
        }
        findings.push(
            Finding::new(Topic::Quality, text)
                .figure("features")
                .table(Outputs::FEATURES.name),
        );
    }
    let outliers = Vec::from_iter(
        samples
            .iter()
            .filter(|row| row.outlier)
            .map(|row| Phrase::plain(&row.sample).with("")),
    );
    let finding = match outliers.len() {
        0 => Finding::new(
            Topic::Quality,
            format!("None of {} is an outlier", count(samples.len(), "sample")),
        ),
        found => Finding::new(
            Topic::Quality,
            format!("{}: ", count(found, "outlying sample")),
        )
        .list(outliers.into_iter(), MAX_NAMED),
    };
    findings.push(finding.then(".").figure("run").table(Outputs::SAMPLES.name));
    Ok(findings)
}
