//! What the figures of the analyses draw on, and what they share.

pub(crate) mod components;
pub(crate) mod courses;
pub(crate) mod graph;
mod layout;
pub(crate) mod means;
pub(crate) mod reactions;

use std::collections::HashMap;

use metaboloom_data::port::{self, Input, Key, Sources};
use metaboloom_data::{Result, Series, TimeUnit};
use metaboloom_plot::colours::{Colouring, DISTINCT};

use crate::study::units::unit;

/// A task that has run, among the others of its report.
pub trait Finished: Sync {
    /// Its step, with any sweep values.
    fn name(&self) -> &str;

    /// What its step `uses`.
    fn kind(&self) -> &str;

    /// What was on its ports.
    fn inputs(&self) -> &dyn Sources;

    /// What it gave.
    fn outputs(&self) -> &dyn Sources;

    /// The compound of each feature that some step of the run has named.
    fn compounds(&self) -> &HashMap<String, String>;

    /// Those of all the run's series, in the order of their colours.
    fn conditions(&self) -> &[String];

    /// The tasks that the report shows.
    fn others(&self) -> Vec<Box<dyn Finished + '_>>;

    /// Whether it gave what was on a port of another task.
    fn feeds(&self, other: &str, port: &str) -> bool;
}

impl dyn Finished + '_ {
    /// The data on a port.
    pub fn input<T: Input>(&self, port: impl Into<Key<T>>) -> Result<T> {
        port::read(self.inputs(), port.into().name)
    }

    /// One of its outputs.
    pub fn output<T: Input>(&self, output: impl Into<Key<T>>) -> Result<T> {
        port::read(self.outputs(), output.into().name)
    }

    /// Whether anything was on a port.
    pub fn has(&self, port: &str) -> bool {
        !self.inputs().named(port).is_empty()
    }

    /// Colours for the names of conditions, which are the same throughout the run while there are enough for all.
    pub fn by_condition(&self, cells: &[&str]) -> Colouring {
        colour_conditions(cells, self.conditions())
    }

    /// The compounds of the run in the order of their colours: those with the most features first, and standards last.
    pub(crate) fn compounds_by_colour(&self) -> Vec<&str> {
        let mut counts = HashMap::<&str, usize>::new();
        self.compounds()
            .values()
            .for_each(|compound| *counts.entry(compound).or_default() += 1);
        let is_standard = |name: &str| {
            ["DSS", "TSP", "TMSP"]
                .iter()
                .any(|standard| standard.eq_ignore_ascii_case(name))
        };
        let mut names = Vec::from_iter(counts.keys().copied());
        names.sort_by_key(|name| (is_standard(name), std::cmp::Reverse(counts[name]), *name));
        names
    }

    /// A feature's compound, or else its own name.
    pub fn label<'a>(&'a self, feature: &'a str) -> &'a str {
        self.compounds()
            .get(feature)
            .map_or(feature, String::as_str)
    }

    /// The title of an axis of the times on the port `from`.
    pub fn time_title(&self) -> String {
        time_title(
            self.inputs()
                .named("from")
                .pop()
                .and_then(|from| from.time_unit()),
        )
    }

    /// The first task of a kind that took its result.
    pub(crate) fn user(&self, kind: &str) -> Option<Box<dyn Finished + '_>> {
        let mut others = self.others().into_iter();
        others.find(|other| other.kind() == kind && self.feeds(other.name(), "from"))
    }
}

/// Colours for the names of conditions, by their places among `all` of a run.
pub fn colour_conditions(cells: &[&str], all: &[String]) -> Colouring {
    match all.len() <= DISTINCT.len() {
        true => Colouring::by_levels(cells, &Vec::from_iter(all.iter().map(String::as_str))),
        false => Colouring::of(cells),
    }
}

/// The title of an axis of times.
pub fn time_title(unit: Option<TimeUnit>) -> String {
    unit.map_or("Time".into(), |unit| format!("Time ({})", unit.name()))
}

/// The title of an axis of the values of a series.
pub fn value_title(series: &Series) -> String {
    let is_of_spectra = series.features().attributes().column("snr").is_some();
    let features = series.features();
    let shared = unit(features, 0)
        .filter(|&first| (1..features.len()).all(|at| unit(features, at) == Some(first)));
    let (noun, unit) = match shared {
        Some(unit) if unit.ends_with('M') => ("Concentration", format!(" ({unit})")),
        Some(unit) => ("Value", format!(" ({unit})")),
        None if is_of_spectra => ("Signal", " (a.u.)".into()),
        None => ("Value", String::new()),
    };
    match series.log_base {
        None => format!("{noun}{unit}"),
        Some(base) => format!(
            "log{} {}{unit}",
            metaboloom_data::text::rounded(base),
            noun.to_lowercase()
        ),
    }
}

/// Marks with this key select one cluster of a task.
pub fn cluster_key(task: &str, cluster: &str) -> String {
    format!("cluster/{task}/{cluster}")
}

/// Marks with this key select the features of one compound.
pub fn compound_key(compound: &str) -> String {
    format!("compound/{compound}")
}

/// Marks with this key select the members of one pathway. `cluster` may be empty.
pub fn pathway_key(task: &str, cluster: &str, pathway: &str) -> String {
    format!("pathway/{task}/{cluster}/{pathway}")
}

/// The attribute of a feature whose name is in doubt. Its label then ends in a question mark.
pub const DOUBTFUL: &str = "doubtful";

/// A q-value below this is drawn as a hit.
pub(crate) const CALLED_BELOW: f64 = 0.05;

/// The title of an axis of [`neg_log10_p`].
pub const P_TITLE: &str = "−log10 p";

/// The height at which a p-value is drawn. 0 is drawn at 1e-300.
pub fn neg_log10_p(p_value: f64) -> f64 {
    -libm::log10(if p_value < 1e-300 { 1e-300 } else { p_value })
}
