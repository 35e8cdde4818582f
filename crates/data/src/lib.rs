//! The kinds of data that analyses exchange, valid by construction, and their typed tables. Nothing here knows of files.

#![warn(missing_docs, unnameable_types)]

mod attributes;
mod currency;
mod distances;
mod features;
mod fid;
pub mod formula;
mod kind;
pub mod library;
pub mod model;
mod network;
pub mod port;
mod problem;
pub mod rows;

mod samples;

mod series;
mod sets;
mod spectra;
mod statistics;
pub mod text;

pub use attributes::{Attributes, NUMERIC_ATTRIBUTES};
pub use distances::{Distance, Distances};
pub use features::Features;
pub use fid::Fid;
pub use formula::Formula;
pub use kind::{Kind, READABLE_KINDS};
pub use library::Library;
pub use model::Model;
pub use network::{Clusters, Edge, EdgeValues, Graph, Network};
pub use problem::{Problem, Result};
pub use samples::{Experiment, Role, Sample, Samples, TimeUnit};
pub use series::{Layer, Series};
pub use sets::{Names, Set, Sets};
pub use spectra::{Spectra, SpectraSheet, StudySpectra};
pub use statistics::Statistics;
