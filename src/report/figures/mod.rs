//! The figures of each kind of step. They hold no time and no path, so equal results give equal files.

mod enrichment;
mod icarh;

mod sweeps;

pub use metaboloom_analysis::figures::{time_title, value_title};
use metaboloom_data::Result;
use metaboloom_plot::Figure;

use super::results::{Done, Results};
pub use sweeps::of_sweep;

/// A kind that is not known here has tables only.
pub fn of(done: Done, results: &Results) -> Result<Vec<Figure>> {
    match &*done.task.kind {
        "enrichment" => enrichment::figures(done),
        "icarh" => icarh::figures(done),
        "collect" => sweeps::of_collected(done, results),
        _ => Ok(Vec::new()),
    }
}
