//! `metaboloom cancel`.

use clap::Args;
use metaboloom_data::text::count;

use super::{CommandResult, Context, Exit, WorkflowArgs, output, status};
use crate::engine::batch::jobs::{self, Cancelled};
use crate::store::Store;
use crate::workflow;

#[derive(Args)]
pub struct Cancel {
    #[command(flatten)]
    workflow: WorkflowArgs,
}

impl Cancel {
    pub(super) fn run(self, context: &Context) -> CommandResult {
        let store = Store::open(&context.cache)?;
        // A misspelt name must not pass for a workflow with nothing to cancel.
        status::current_run(&store, &self.workflow)?;
        match jobs::cancel(&store, &workflow::identity(&self.workflow.workflow))? {
            Cancelled { runs: 0, jobs: 0 } => {
                output::say("Nothing of this workflow is running or queued")
            }
            Cancelled { runs, jobs } => output::say(format_args!(
                "Stopped {} and {}; finished tasks are kept",
                count(runs, "run"),
                count(jobs, "job")
            )),
        }
        Ok(Exit::Done)
    }
}
