//! Runs one task and publishes what it gives: objects first, the record last.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use metaboloom_data::{Problem, Result};

use super::{Failure, Finish, Job};
use crate::engine::files::TaskObjects;
use crate::steps::{Host, Task};
use crate::store::{FORMAT, Origin, TaskRecord, now};

pub(super) fn perform(job: &Job, objects: &TaskObjects, host: Option<&dyn Host>) -> Finish {
    let (spec, store) = (&job.spec, objects.store);
    if !job.is_forced
        && let Ok(Some(record)) = store.usable_record(&job.key)
    {
        return Finish::Found(record);
    }
    let started = now();
    let mut task = Task::new(&spec.inputs, spec.shard.as_deref(), spec.seed, objects);
    task.host = host;
    let step = &spec.configured.step;
    let computed = guarded(|| {
        if spec.shard.is_some() {
            step.run_shard(&mut task)
        } else {
            step.run(&mut task)
        }
    });
    let published = computed.and_then(|()| {
        let record = TaskRecord {
            format: FORMAT,
            key: job.key,
            outputs: task
                .outputs
                .drain(..)
                .map(|(name, artifact)| (name, Arc::new(artifact)))
                .collect(),
            warnings: task.warnings.clone(),
            log: task.log.clone(),
            origin: Origin::since(started),
        };
        store.publish(record, &spec.walk(), job.is_forced)
    });
    match published {
        Ok(record) => Finish::Ran(record),
        Err(problem) => {
            if objects.is_stale() {
                objects.verify_all(&spec.inputs);
            }
            Finish::Failed(Failure {
                problem,
                log: task.log,
                warnings: task.warnings,
                is_stale: objects.is_stale(),
            })
        }
    }
}

/// Turns a panic in a step into the failure of that task alone.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(Problem::internal(message.unwrap_or("a panic")))
    })
}
