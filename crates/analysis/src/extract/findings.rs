//! How many lines were tracked, and how they move.

use metaboloom_data::Result;
use metaboloom_data::text::count;

use super::Outputs;
use crate::Finished;
use crate::findings::{Finding, Topic, trends};

pub fn of(task: &dyn Finished) -> Result<Vec<Finding>> {
    let series = task.output(Outputs::SERIES)?;
    let text = format!(
        "{} tracked through {}.",
        count(series.features().len(), "spectral line"),
        count(series.experiments().len(), "experiment")
    );
    let tracked = Finding::new(Topic::Compounds, text).table(Outputs::FEATURES.name);
    Ok([vec![tracked], trends::unless_smoothed(task, &series)].concat())
}
