//! Which samples an analysis across samples takes, by their `role`.

use std::borrow::Cow;

use metaboloom_data::text::count;
use metaboloom_data::{Problem, Result, Role, Series};

/// The series without its blanks and quality controls, whose difference from the study would outweigh all within it.
pub fn study_samples<'a>(
    series: &'a Series,
    warnings: &mut Vec<Problem>,
) -> Result<Cow<'a, Series>> {
    let samples = series.samples();
    let kept = samples.with_role(Role::Study);
    if kept.len() == samples.len() {
        return Ok(Cow::Borrowed(series));
    }
    warnings.push(Problem::new(
        format!(
            "left out {} whose `role` is QC or blank",
            count(samples.len() - kept.len(), "sample")
        ),
        "empty their `role` to include them",
    ));
    let features: Vec<usize> = (0..series.features().len()).collect();
    series.select(&features, &kept).map(Cow::Owned)
}
