//! `metaboloom check`.

use clap::Args;
use metaboloom_data::text::count;

use super::{CommandResult, Context, Exit, WorkflowArgs, output};
use crate::engine;
use crate::store::run_record::State;

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    workflow: WorkflowArgs,
}

impl Check {
    pub(super) fn run(self, context: &Context) -> CommandResult {
        let (workflow, options) = self.workflow.load(context)?;
        super::interrupt_on_signal(&options.interrupt);
        let (reads, slips) = engine::check_inputs(&workflow, &options)?;
        if options.interrupt.is_raised() {
            return Ok(Exit::Interrupted);
        }
        // Whoever asks for a check wants to know how the files were read.
        let mut exit = output::task_problems(reads.iter(), true);
        for slip in slips {
            let message = format!("in `{}`: {}", slip.step, slip.problem);
            if slip.is_fatal {
                output::error(message);
                exit = Exit::Wrong;
            } else {
                output::warning(message);
            }
        }
        if exit == Exit::Done {
            let inputs = reads.iter().filter(|read| read.shard.is_none());
            for unread in inputs.clone().filter(|read| read.state == State::Skipped) {
                output::say(format_args!(
                    "not checked until a run has fetched it: {}",
                    unread.task
                ));
            }
            let inputs = count(
                inputs.filter(|read| read.state.has_outputs()).count(),
                "input",
            );
            let steps = count(workflow.step_names().count(), "step");
            output::say(format_args!(
                "{} is sound: {steps}, {inputs} read",
                self.workflow.workflow.display()
            ));
        }
        Ok(exit)
    }
}
