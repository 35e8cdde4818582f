//! The figures of each kind of step. They hold no time and no path, so equal results give equal files.

mod annotate;
mod bootstrap;
mod components;
mod curves;
mod enrichment;
mod icarh;
mod intervals;
mod layout;
mod momentum;
mod network;
mod spectra;
mod sweeps;
mod volcano;

use metaboloom_data::{Result, Series, TimeUnit};

use super::results::{Done, Results};
use super::svg::Canvas;
pub use sweeps::of_sweep;

pub struct Figure {
    /// Of its file, without `.svg`.
    pub name: String,
    pub title: String,
    pub caption: String,
    pub svg: String,
    /// Among a task's figures that have one, the page shows one at a time.
    pub choice: Option<Choice>,
    /// What its points can be coloured by.
    pub colourings: Vec<String>,
}

pub struct Choice {
    pub label: String,
    /// The group whose selection brings it forward.
    pub group: Option<String>,
}

impl Figure {
    fn new(
        name: impl Into<String>,
        title: impl Into<String>,
        caption: impl Into<String>,
        canvas: Canvas,
    ) -> Self {
        let title = title.into();
        Self {
            name: name.into(),
            svg: canvas.finish(&title),
            title,
            caption: caption.into(),
            choice: None,
            colourings: Vec::new(),
        }
    }
}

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

/// A sentence that says what was left out, or nothing.
fn thinned(shown: usize, all: usize, which: &str) -> String {
    if shown < all {
        format!(" Shown: {shown} of {all} {which}.")
    } else {
        String::new()
    }
}

/// The positions of the `count` highest scores, highest first.
fn highest(scores: &[f64], count: usize) -> Vec<usize> {
    let mut order = Vec::from_iter((0..scores.len()).filter(|&at| !scores[at].is_nan()));
    order.sort_by(|&left, &right| scores[right].total_cmp(&scores[left]));
    order.truncate(count);
    order
}

/// At most `count` positions among `length`, evenly spread, with both ends.
pub fn spread(length: usize, count: usize) -> Vec<usize> {
    if length <= count {
        (0..length).collect()
    } else {
        (0..count)
            .map(|at| at * (length - 1) / (count - 1))
            .collect()
    }
}
