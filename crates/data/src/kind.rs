//! The kinds of data. Cache records hold them, so their serde form is fixed.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What an artifact means, which decides the ports that take it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// The value of each feature in each sample: a `Series`.
    Series,
    /// A time series of NMR spectra for each experiment.
    Spectra,
    /// A `Network`.
    Network,
    /// `Clusters` of features.
    Clusters,
    /// The compounds of features.
    Names,
    /// Named sets of compounds.
    Sets,
    /// The distances between the members of pathways.
    Distances,
    /// The reference signals of compounds.
    Library,
    /// A test of each feature: `Statistics`.
    Statistics,
    /// A metabolic model.
    Model,
    /// Any other tidy CSV table of ours.
    Table,
    /// Bytes that we do not interpret.
    File,
}

/// The kinds that a user's file can be read as.
pub const READABLE_KINDS: [Kind; 11] = [
    Kind::Series,
    Kind::Spectra,
    Kind::Network,
    Kind::Clusters,
    Kind::Names,
    Kind::Sets,
    Kind::Distances,
    Kind::Library,
    Kind::Statistics,
    Kind::Model,
    Kind::Table,
];

impl Kind {
    /// As workflow files and messages spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Series => "series",
            Self::Spectra => "spectra",
            Self::Network => "network",
            Self::Clusters => "clusters",
            Self::Names => "names",
            Self::Sets => "sets",
            Self::Distances => "distances",
            Self::Library => "library",
            Self::Statistics => "statistics",
            Self::Model => "model",
            Self::Table => "table",
            Self::File => "file",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}
