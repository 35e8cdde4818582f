//! `metaboloom why`.

use std::io::Write;

use clap::Args;

use super::{CommandResult, Context, WorkflowArgs, output, plan};
use crate::engine::explain::{self, Planned};
use crate::store::run_record::State;

#[derive(Args)]
pub struct Why {
    #[command(flatten)]
    workflow: WorkflowArgs,
    /// The step to explain
    step: String,
    /// Print every task's reason
    #[arg(long)]
    json: bool,
}

impl Why {
    pub(super) fn run(self, context: &Context) -> CommandResult {
        let (workflow, options) = self.workflow.load(context)?;
        let planned = explain::why(&workflow, &options, &self.step)?;
        let exit = output::task_problems(
            planned
                .iter()
                .map(|planned| &planned.task)
                .filter(|task| task.state == State::Failed),
            true,
        );
        let is_own = |planned: &&Planned| planned.task.step.as_deref() == Some(&self.step);
        let own = planned.iter().filter(is_own);
        let causes = planned
            .iter()
            .filter(|planned| !is_own(planned) && planned.task.state == State::WouldRun);
        if self.json {
            plan::print_json(own.chain(causes), exit)?;
            return Ok(exit);
        }
        let mut out = output::stdout();
        plan::write_groups(&mut out, own, 20)?;
        if causes.clone().next().is_some() {
            writeln!(
                out,
                "It runs again only if these earlier tasks give new bytes:"
            )?;
            plan::write_groups(&mut out, causes, 20)?;
        }
        out.flush()?;
        Ok(exit)
    }
}
