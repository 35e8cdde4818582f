//! Metaboloom: a workflow engine for time-series metabolomics.
//!
//! The library does three things, and what is documented here stays compatible between releases.
//!
//! # Calling an analysis
//!
//! Every analysis is a function on data in memory: see [`analysis`]. That crate needs none of this one.
//!
//! # Running a workflow
//!
//! [`Workflow::load`] checks a YAML or TOML file against a [`Catalogue`] of step kinds, and [`run`]
//! computes what the cache lacks. The results are plain files in [`RunOptions::results_folder`].
//!
//! ```no_run
#![doc = include_str!("../examples/run_workflow.rs")]
//! ```
//!
//! # Adding a kind of step
//!
//! A struct of parameters implements [`StepKind`] and [`Step`], and the traits of `serde` 1 and
//! `schemars` 1. Given the catalogue, [`main`] is the whole command line, so the new kind is
//! checked, cached, swept and sent to Slurm like any other, and its [figures](Step::figures) are in the report.
//! An [`Analysis`] with typed inputs and tables is added by [`Catalogue::register_analysis`].
//!
//! ```no_run
#![doc = include_str!("../examples/own_step.rs")]
//! ```

#![warn(missing_docs)]

mod cli;

mod cluster;
#[doc(hidden)]
pub mod embedding;
mod engine;

mod export;
#[doc(hidden)]
pub mod fuzzing;

#[allow(missing_docs, reason = "only `fuzzing` exposes the rest")]
mod quantity;
mod report;
mod secrets;
mod steps;
#[allow(missing_docs, reason = "only `fuzzing` exposes the rest")]
mod store;
mod workflow;

pub use metaboloom_analysis::{self as analysis, Analysis, Finished};
pub use metaboloom_data as data;
pub use metaboloom_data::{
    Attributes, Clusters, Edge, Experiment, Features, Kind, Network, Problem, Result, Sample,
    Samples, Series, Statistics, TimeUnit,
};
pub use metaboloom_formats::table::{Cell, TableWriter};
pub use metaboloom_plot::{self as plot, Figure};

pub use cli::main;
pub use engine::{Interrupt, Observer, Outcome, RunOptions};
pub use steps::{
    Catalogue, Checks, Citation, Demand, Expansion, Input, Output, Port, Revision, Shard, Step,
    StepKind, Task,
};
pub use store::run_record::{State, Status, TaskReport};
pub use workflow::{Diagnostics, Workflow};

/// Runs a workflow, and publishes its results and its report.
///
/// A task that fails is not an error here: see [`Outcome::status`].
pub fn run(
    workflow: &Workflow,
    options: &RunOptions,
    observer: &mut dyn Observer,
) -> Result<Outcome> {
    let kinds = workflow.steps.iter().map(|step| step.kind).collect();
    engine::run(workflow, options, observer, &report::Report(kinds))
}
