//! The figures of each kind of step. They hold no time and no path, so equal results give equal files.

mod annotate;
mod bootstrap;
mod components;
mod curves;
mod enrichment;
mod icarh;

mod layout;
mod momentum;
mod network;
mod spectra;
mod sweeps;
mod volcano;

use metaboloom_data::{Result, Series, TimeUnit};
use metaboloom_plot::Figure;

use super::results::{Done, Results};
pub use sweeps::of_sweep;

/// A kind that is not known here has tables only.
pub fn of(done: Done, results: &Results) -> Result<Vec<Figure>> {
    match &*done.task.kind {
        "extract" => spectra::figures(done),
        "smooth" => curves::figures(done, results),
        "fpca" => components::of_curves(done, results),
        "pca" => components::of_samples(done),
        "network" => network::of_network(done, results),
        "cluster" => network::of_clusters(done, results),
        "bootstrap" => bootstrap::figures(done),
        "annotate" => annotate::figures(done, results),
        "compare" => volcano::figures(done, results),
        "enrichment" => enrichment::figures(done),
        "momentum" => momentum::figures(done),
        "icarh" => icarh::figures(done),
        "evaluate" => sweeps::of_metrics(done),
        "collect" => sweeps::of_collected(done, results),
        _ => Ok(Vec::new()),
    }
}

pub fn time_title(unit: Option<TimeUnit>) -> String {
    unit.map_or("Time".into(), |unit| format!("Time ({})", unit.name()))
}

pub fn value_title(series: &Series) -> String {
    let is_of_spectra = series.features().attributes().column("snr").is_some();
    let noun = if is_of_spectra {
        "Signal (a.u.)"
    } else {
        "Value"
    };
    series.log_base.map_or(noun.into(), |base| {
        format!(
            "log{} {}",
            metaboloom_data::text::rounded(base),
            noun.to_lowercase()
        )
    })
}
