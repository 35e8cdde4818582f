pub mod model;
pub mod posterior;

use metaboloom_data::rows::Row;

/// The dose of an experiment, or of one of its samples.
#[derive(Debug, Clone, Row)]
pub struct Dose {
    /// The experiment.
    pub experiment: String,
    /// Without it, the dose holds at all times.
    #[row(optional, filled)]
    pub time: Option<f64>,
    /// The dose.
    #[row(alias = "value")]
    pub dose: f64,
}
