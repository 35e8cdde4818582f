//! What differs between schedulers: how a job is submitted, listed and cancelled, and what its ending is called.

mod grid_engine;
mod lsf;
mod pbs;
mod reasons;
mod slurm;

use std::collections::HashMap;
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use metaboloom_data::{Problem, Result};

use super::request::Request;
use crate::cluster::Cluster;
use crate::engine::executor::ask;
use crate::steps::on_path;
use crate::workflow::Profile;

/// Says whether the run is stopping, so that a program that stalls is not waited for.
pub type IsStopping<'a> = &'a dyn Fn() -> bool;

pub trait Scheduler {
    /// Those that submit, list and cancel.
    fn programs(&self) -> [&'static str; 3];

    /// Shell text for the position of a job in its array, from 0.
    fn index(&self) -> &'static str;

    /// Gives the job's id.
    fn submit(&self, submission: &Submission, is_stopping: IsStopping) -> Result<String, Refusal>;

    /// The user's jobs, with their states in Slurm's words. An error means that nothing is known, never that the jobs are gone.
    fn queue(&self, is_stopping: IsStopping) -> Result<Queue, String>;

    fn cancel(&self, ids: &[String], is_stopping: IsStopping) -> Result<(), String> {
        ids.chunks(1000).try_for_each(|ids| {
            output_of(
                Command::new(self.programs()[2]).args(ids),
                false,
                is_stopping,
            )
            .map(drop)
        })
    }

    /// Whether a job that has run is still listed for some minutes.
    fn remembers(&self) -> bool {
        false
    }

    /// The most elements that one array may have; 0 if arrays are disabled. A refusal lowers it.
    fn array_limit(&self, _is_stopping: IsStopping) -> usize {
        1000
    }

    /// Refuses settings under which its jobs could not be followed.
    fn check(&self) -> Result<()> {
        Ok(())
    }
}

impl Cluster {
    pub(crate) fn scheduler(self) -> &'static dyn Scheduler {
        match self {
            Self::Slurm => &slurm::Slurm,
            Self::Pbs => &pbs::Pbs,
            Self::Lsf => &lsf::Lsf,
            Self::Sge => &grid_engine::GridEngine,
        }
    }

    /// Looks in `PATH`, since without a configuration even asking for a version waits for the network.
    pub(crate) fn require_programs(self) -> Result<()> {
        match self.scheduler().programs()[..2]
            .iter()
            .find(|program| on_path(&[program]).is_none())
        {
            None => Ok(()),
            Some(program) => Err(Problem::new(
                format!("{self}'s `{program}` is not on PATH"),
                "run this on the cluster's login node, perhaps after a `module load`; or run with `--on local`",
            )),
        }
    }

    /// For a run that will submit jobs.
    pub(crate) fn require(self) -> Result<()> {
        self.require_programs()
            .and_then(|()| self.scheduler().check())
    }
}

pub struct Submission<'a> {
    pub script: &'a Path,
    pub job_name: &'a str,
    /// If it is an array.
    pub elements: Option<usize>,
    pub request: &'a Request,
    pub profile: &'a Profile,
}

/// Why a submission failed, with its words.
#[derive(Debug, PartialEq)]
pub enum Refusal {
    /// The job may exist all the same.
    Unanswered(String),
    /// Too many jobs are queued for now.
    Full(String),
    ArrayTooLarge(String),
    Final(String),
}

impl Refusal {
    /// By the phrases with which a scheduler says that it is full, that it is out of reach, and that an array is too large.
    fn of(complaint: String, [full, silent, large]: [&[&str]; 3]) -> Self {
        let has = |phrases: &[&str]| {
            phrases
                .iter()
                .any(|phrase| complaint.to_lowercase().contains(phrase))
        };
        if has(full) {
            Self::Full(complaint)
        } else if has(silent) || has(&["timed out", "(signal: "]) {
            Self::Unanswered(complaint)
        } else if has(large) {
            Self::ArrayTooLarge(complaint)
        } else {
            Self::Final(complaint)
        }
    }
}

/// One job, or one element of an array.
#[derive(Debug, Clone, PartialEq)]
pub struct Listed {
    pub id: String,
    pub state: String,
    pub reason: String,
}

impl Listed {
    /// A state that we do not know is waited on.
    pub fn has_ended(&self) -> bool {
        const FINAL: [&str; 9] = [
            "COMPLETED",
            "FAILED",
            "CANCELLED",
            "TIMEOUT",
            "NODE_FAIL",
            "PREEMPTED",
            "OUT_OF_MEMORY",
            "BOOT_FAIL",
            "DEADLINE",
        ];
        FINAL.contains(&self.state.as_str())
    }

    /// "pending (Priority)", with advice where the job would wait for ever.
    pub fn described(&self) -> String {
        let state = self.state.to_lowercase().replace('_', " ");
        if self.state != "PENDING" || ["", "None"].contains(&self.reason.as_str()) {
            return state;
        }
        let advice = reasons::advice(&self.reason).map(|advice| format!("; {advice}"));
        format!("{state} ({}{})", self.reason, advice.unwrap_or_default())
    }
}

/// Our jobs by name, each element by its index.
#[derive(Debug, Default)]
pub struct Queue(HashMap<String, HashMap<usize, Listed>>);

impl Queue {
    fn add(&mut self, job_name: &str, index: usize, listed: Listed) {
        self.0
            .entry(job_name.into())
            .or_default()
            .insert(index, listed);
    }

    pub fn element(&self, job_name: &str, index: usize) -> Option<&Listed> {
        self.0.get(job_name)?.get(&index)
    }

    pub fn elements(&self, job_name: &str) -> impl Iterator<Item = &Listed> {
        self.0.get(job_name).into_iter().flat_map(HashMap::values)
    }
}

/// What a program printed, or else what it complained of.
fn output_of(
    command: &mut Command,
    submits: bool,
    is_stopping: IsStopping,
) -> Result<String, String> {
    let program = command.get_program().to_string_lossy().into_owned();
    tracing::debug!("{program} {:?}", Vec::from_iter(command.get_args()));
    if submits {
        // In a group of its own, so that Ctrl-C does not cut a submission in half.
        command.process_group(0);
    }
    let output = ask(command, None, is_stopping)
        .map_err(|error| format!("cannot run {program}: {error}"))?
        .ok_or_else(|| format!("{program} timed out while the run was stopping"))?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into());
    }
    let mut complaint = output.stderr;
    if complaint.trim_ascii().is_empty() {
        let _ = write!(complaint, "{program} failed ({})", output.status);
    }
    Err(String::from_utf8_lossy(&complaint)
        .trim()
        .replace('\n', "; "))
}
