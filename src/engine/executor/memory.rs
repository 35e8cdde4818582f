//! How much memory a run may use on this machine, and how much of it a job takes.

use std::sync::LazyLock;

use metaboloom_data::Problem;
use rustix::process::{Resource, getrlimit};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::Job;
use crate::quantity::show_size;
use crate::steps::Memory;

/// The least of the machine's memory and the limits of this process and its cgroup.
static ALLOWED: LazyLock<u64> = LazyLock::new(|| {
    let mut system = System::new().ok();
    let pid = sysinfo::Pid::from_u32(std::process::id());
    if let Some(system) = &mut system {
        system.refresh_memory();
        let nothing = ProcessRefreshKind::nothing().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, nothing);
    }
    let cgroup = (system.as_ref()).and_then(|system| system.process(pid)?.cgroup_limits());
    let limits = [
        system.map(|system| system.total_memory()),
        cgroup.map(|limits| limits.total_memory),
        getrlimit(Resource::As).current,
        getrlimit(Resource::Data).current,
    ];
    limits
        .into_iter()
        .flatten()
        .filter(|&bytes| bytes > 0)
        .min()
        .unwrap_or(u64::MAX)
});

/// The bytes that `--memory` gives, or else all that are allowed.
#[derive(Clone, Copy)]
pub struct Budget(pub Option<u64>);

impl Budget {
    /// What the running jobs may hold together. Of all that is allowed, a quarter is left for the engine and for error.
    pub fn shared(self) -> u64 {
        self.0.unwrap_or_else(|| *ALLOWED / 4 * 3)
    }

    /// A job that may need more than is shared takes all of it, and so runs alone.
    pub fn share_of(self, job: &Job) -> u64 {
        need(job).max.min(self.shared())
    }

    /// Why a job cannot run even alone.
    pub fn refusal(self, job: &Job) -> Option<Problem> {
        let limit = self.0.unwrap_or_else(|| *ALLOWED);
        // A built-in task shares this process with the engine.
        let within = self.0.unwrap_or(limit / 10 * 9);
        let (verb, needed, limit, remedy) = match (job.estimate.min, need(job).min) {
            (needed, _) if needed > within => (
                "needs about",
                needed,
                within,
                "keep fewer features with a `transform` step, or fewer edges",
            ),
            (_, asked) if asked > limit => (
                "asks for",
                asked,
                limit,
                "lower `memory` under the step's `resources`",
            ),
            _ => return None,
        };
        let (needed, limit) = (show_size(needed), show_size(limit));
        Some(Problem::new(
            format!("the task {verb} {needed} of memory, and this run may use {limit}"),
            format!(
                "{remedy}, or run it on a larger machine or with `--on slurm`; `--memory` sets another limit"
            ),
        ))
    }
}

fn need(job: &Job) -> Memory {
    // What a user asks for a step with shards is meant for the shards.
    if let Some(asked) = job.resources.memory.filter(|_| !job.spec.gathers_shards()) {
        let bytes = asked.max(job.estimate.min);
        return Memory {
            min: bytes,
            max: bytes,
        };
    }
    let demand = job.spec.configured.step.demand(job.spec.shard.is_some());
    let for_inputs = job
        .spec
        .input_bytes()
        .saturating_mul(demand.memory_per_input_byte);
    Memory {
        max: job.estimate.max.saturating_add(for_inputs),
        ..job.estimate
    }
}
