//! `metaboloom verify`.

use std::io::Write;

use clap::Args;
use metaboloom_data::Problem;
use metaboloom_data::text::{count, listed};

use super::output::{self, printable};
use super::progress::Progress;
use super::{CommandResult, Context, Exit, WorkflowArgs};
use crate::engine::{self, Mismatch, RunOptions};

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    workflow: WorkflowArgs,
    /// Verify only these steps and those that they need
    #[arg(value_name = "STEP")]
    steps: Vec<String>,
}

impl Verify {
    pub(super) fn run(self, context: &Context) -> CommandResult {
        let (workflow, options) = self.workflow.load(context)?;
        let options = RunOptions {
            targets: self.steps,
            ..options
        };
        super::interrupt_on_signal(&options.interrupt);
        let verified = engine::verify(&workflow, &options, &mut Progress::new(context.is_verbose))?;
        if options.interrupt.is_raised() {
            return Ok(Exit::Interrupted);
        }
        let exit = output::task_problems(
            verified.tasks.iter().filter(|task| task.error.is_some()),
            true,
        );
        let mut out = output::stdout();
        for mismatch in &verified.mismatches {
            let line = format!(
                "`{}` differs in {}: {}",
                mismatch.task,
                listed(&mismatch.files),
                likely_cause(mismatch)
            );
            writeln!(out, "{}", printable(&line))?;
        }
        let (same, different) = (
            count(verified.same_count, "task"),
            verified.mismatches.len(),
        );
        writeln!(
            out,
            "{same} gave the same bytes as the cache holds, and {different} did not"
        )?;
        out.flush()?;
        if !verified.uncached.is_empty() && exit == Exit::Done {
            let cause = format!(
                "there is nothing to compare for {}",
                listed(&verified.uncached)
            );
            output::error(Problem::new(cause, "run the workflow first"));
        }
        let is_verified = verified.mismatches.is_empty() && verified.uncached.is_empty();
        Ok(if exit == Exit::Done && !is_verified {
            Exit::TaskFailed
        } else {
            exit
        })
    }
}

fn likely_cause(mismatch: &Mismatch) -> &'static str {
    match mismatch {
        Mismatch {
            is_damaged: true, ..
        } => "the cached copy is damaged; `cache check --repair` removes it",
        Mismatch {
            has_same_inputs: false,
            ..
        } => "its inputs differed already",
        Mismatch {
            is_other_cpu: true, ..
        } => "the cached result is from another kind of CPU, which can change the last digits",
        _ => {
            "it is not reproducible; a command may use the clock, an unseeded generator or an undeclared file"
        }
    }
}
