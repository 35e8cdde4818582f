//! What a kind of task asks of a machine.

use std::time::Duration;

/// The cores, memory and time of one task, unless the workflow gives `resources`.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Demand {
    /// With fewer bytes of input than this, the task takes seconds at most and is not worth a job.
    pub light_below: Option<u64>,
    /// The number of cores.
    pub cpus: usize,
    /// In bytes, before what the inputs add.
    pub memory: u64,
    /// What each byte of input adds to that.
    pub memory_per_input_byte: u64,
    /// How long it may take.
    pub time: Duration,
}

impl Demand {
    /// One core, 1 GiB and 30 minutes: modest, so that it starts soon. A job that is killed gets more.
    pub const JOB: Self = Self {
        light_below: None,
        cpus: 1,
        memory: 1 << 30,
        memory_per_input_byte: 8,
        time: Duration::from_secs(30 * 60),
    };
    /// Work that grows in step with its input, and with a small input is not worth a job.
    pub const LIGHT: Self = Self::JOB.light_below(64 << 20);

    /// Says that it is not worth a job with fewer bytes of input.
    pub const fn light_below(mut self, bytes: u64) -> Self {
        self.light_below = Some(bytes);
        self
    }

    /// Asks for this many cores.
    pub const fn cpus(mut self, cpus: usize) -> Self {
        self.cpus = cpus;
        self
    }

    /// Asks for this many bytes of memory for each byte of input.
    pub const fn memory_per_input_byte(mut self, bytes: u64) -> Self {
        self.memory_per_input_byte = bytes;
        self
    }

    /// Asks for this much time.
    pub const fn time(mut self, time: Duration) -> Self {
        self.time = time;
        self
    }
}

/// The bytes that a task needs where they do not grow in step with its inputs.
#[derive(Debug, Clone, Copy, Default)]
pub struct Memory {
    /// With less, it cannot finish.
    pub min: u64,
    /// What is set aside for it.
    pub max: u64,
}

impl Memory {
    /// Enough for either.
    pub fn or(self, other: Self) -> Self {
        Self {
            min: self.min.max(other.min),
            max: self.max.max(other.max),
        }
    }
}
