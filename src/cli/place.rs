//! Where tasks run: `--on` and `--profile`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::Stop;
use crate::cluster::Cluster;
use crate::workflow::Profile;

#[derive(Args)]
pub struct Place {
    /// Where to run tasks [default: local; with --profile or --detach, the profile's scheduler or slurm]
    #[arg(long, value_name = "WHERE")]
    on: Option<On>,
    /// A site profile: queue, account, set-up lines and limits
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum On {
    Local,
    Slurm,
    Pbs,
    Lsf,
    Sge,
}

impl Place {
    /// `None` for this machine.
    pub(super) fn cluster(&self, is_implied: bool) -> Result<Option<Profile>, Stop> {
        let cluster = match self.on {
            Some(On::Local) => return Ok(None),
            None => None,
            Some(On::Slurm) => Some(Cluster::Slurm),
            Some(On::Pbs) => Some(Cluster::Pbs),
            Some(On::Lsf) => Some(Cluster::Lsf),
            Some(On::Sge) => Some(Cluster::Sge),
        };
        match &self.profile {
            Some(path) => Profile::load_for(path, cluster)
                .map(Some)
                .map_err(Stop::Wrong),
            None => Ok((cluster.is_some() || is_implied).then(|| Profile {
                cluster: cluster.unwrap_or_default(),
                ..Profile::default()
            })),
        }
    }
}
