//! The one encoding of each kind of data: the plain files that are cached, published and given to commands.

mod compounds;
mod distances;
mod model;
mod network;
mod series;
mod spectra;
mod statistics;

use metaboloom_data::port::Part;
use metaboloom_data::{Features, Kind, Problem, Result, TimeUnit};
use serde::{Deserialize, Serialize};

use super::graphml;
use super::table::{Table, TableWriter};
pub use series::{as_arrays, write_long};
pub use spectra::{TIMES, array_file, experiment_folder};

/// Suffixes of the parts of an artifact.
pub const MAIN: &str = ".csv";
pub const FEATURES: &str = ".features.csv";
pub const SAMPLES: &str = ".samples.csv";
pub const UNITS: &str = ".units.json";

/// Suffixes and their bytes, the main file first.
pub type Files = Vec<(String, Vec<u8>)>;

/// Gives the bytes of the part with a suffix.
pub type Source<'a> = &'a dyn Fn(&str) -> Result<Vec<u8>>;

/// Data that a task can give as an output.
#[allow(unnameable_types, reason = "the library's users may not add encodings")]
pub trait Encode {
    const KIND: Kind;
    fn encode(&self) -> Files;
}

/// Data that a task can take as an input. Columns beyond those of the kind are ignored.
#[allow(unnameable_types, reason = "the library's users may not add encodings")]
pub trait Decode: Sized {
    fn decode(source: Source) -> Result<Self>;
}

impl Decode for Table {
    fn decode(source: Source) -> Result<Self> {
        Self::canonical(&source(MAIN)?)
    }
}

/// The features that a series, a network or clusters carry.
impl Decode for Features {
    fn decode(source: Source) -> Result<Self> {
        let table = Table::canonical(&source(FEATURES)?)?;
        let mut features = Self::new(table.cells(0).map(String::from).collect())?;
        for (column, name) in table.header().iter().enumerate().skip(1) {
            features.set(name, table.cells(column).map(String::from));
        }
        Ok(features)
    }
}

/// The files of one part of an output.
pub fn encode(part: Part) -> Files {
    let table = |suffix: &str, rows| vec![(suffix.into(), TableWriter::of(rows).into_bytes())];
    match part {
        Part::Series(series) => series.encode(),
        Part::StudySpectra(study) => study.encode(),
        Part::Network(network) => network.encode(),
        Part::Clusters(clusters) => clusters.encode(),
        Part::Names(names) => names.encode(),
        Part::Distances(distances) => distances.encode(),
        Part::Model(model) => model.encode(),
        Part::Graph(graph) => vec![(".graphml".into(), graphml::write(&graph.0))],
        Part::Table(rows) => table(MAIN, rows),
        Part::Features(features) => table(FEATURES, features),
    }
}

/// A main table that is written by hand, to have more columns than its kind needs, and the features that it carries.
pub fn with_features(main: TableWriter, features: &Features) -> Files {
    vec![
        (MAIN.into(), main.into_bytes()),
        (FEATURES.into(), TableWriter::of(features).into_bytes()),
    ]
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Units {
    pub time_unit: Option<TimeUnit>,
    pub log_base: Option<f64>,
    /// The columns that are held as arrays, in place of the long table.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub arrays: Vec<String>,
}

impl Units {
    fn file(&self) -> (String, Vec<u8>) {
        let json = serde_json::json!(self);
        (UNITS.into(), format!("{json}\n").into_bytes())
    }

    fn decode(source: Source) -> Result<Self> {
        Self::parse(&source(UNITS)?)
    }

    pub fn parse(bytes: &[u8]) -> Result<Self> {
        serde_json::from_slice(bytes).map_err(|error| {
            let cause = format!("these are not the units of a series: {error}");
            Problem::new(cause, "correct or remove the file")
        })
    }
}
