//! The kinds of cluster that jobs can be sent to.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// By its scheduler. Claims in a cache hold it, and those without it are Slurm's.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Cluster {
    #[default]
    Slurm,
    Pbs,
    Lsf,
    Sge,
}

impl std::fmt::Display for Cluster {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(match self {
            Self::Slurm => "Slurm",
            Self::Pbs => "PBS",
            Self::Lsf => "LSF",
            Self::Sge => "Grid Engine",
        })
    }
}
