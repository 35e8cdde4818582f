//! Whether a task is worth a job, and what that job asks for.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::engine::key::TaskSpec;
use crate::quantity::{show_duration, show_size};
use crate::steps::Memory;
use crate::workflow::{Profile, Resources};

/// A task that may need more than this is too much for the controller, however small its inputs.
const MAX_LIGHT_MEMORY: u64 = 256 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Request {
    pub cpus: usize,
    /// In bytes.
    pub memory: u64,
    #[serde(
        rename = "seconds",
        serialize_with = "whole_seconds",
        deserialize_with = "from_seconds"
    )]
    pub time: Duration,
}

fn whole_seconds<S: serde::Serializer>(time: &Duration, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_u64(time.as_secs())
}

fn from_seconds<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
    u32::deserialize(deserializer).map(|seconds| Duration::from_secs(seconds.into()))
}

/// Where a task stands in its retries. A claim holds it, so that the bounds hold across controllers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Attempt {
    /// What the workflow asks for. If the user changes that, the count starts again.
    pub first: Request,
    pub request: Request,
    pub losses: u32,
    pub escalations: u32,
}

impl Request {
    /// `None` for a task so light that the controller runs it.
    pub fn of(
        spec: &TaskSpec,
        resources: Resources,
        estimate: Memory,
        is_shard: bool,
    ) -> Option<Self> {
        let (demand, bytes) = (spec.configured.step.demand(is_shard), spec.input_bytes());
        // What a user asks for a step with shards is meant for the shards.
        let is_asked = !spec.gathers_shards()
            && (resources.cpus.is_some() || resources.memory.is_some() || resources.time.is_some());
        if !is_asked
            && estimate.max <= MAX_LIGHT_MEMORY
            && demand.light_below.is_some_and(|limit| bytes < limit)
        {
            return None;
        }
        // In whole gigabytes, so that tasks with inputs of about one size share an array.
        let for_inputs = (bytes
            .saturating_mul(demand.memory_per_input_byte)
            .saturating_add(estimate.max)
            >> 30)
            << 30;
        Some(Self {
            cpus: resources.cpus.unwrap_or(demand.cpus),
            memory: resources
                .memory
                .unwrap_or(demand.memory.saturating_add(for_inputs)),
            time: resources.time.unwrap_or(demand.time),
        })
    }

    /// With no less memory than the profile gives for its cores.
    pub fn on_site(self, profile: &Profile) -> Self {
        let given = profile
            .memory_per_cpu
            .unwrap_or(0)
            .saturating_mul(self.cpus as u64);
        Self {
            memory: self.memory.max(given),
            ..self
        }
    }
}

impl fmt::Display for Request {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cores = metaboloom_data::text::count(self.cpus, "core");
        write!(
            out,
            "{cores}, {}, {}",
            show_size(self.memory),
            show_duration(self.time)
        )
    }
}
