//! `metaboloom run`.

use std::path::Path;
use std::time::Instant;

use clap::Args;
use metaboloom_data::Problem;
use metaboloom_data::text::count;

use super::output::{self, JsonRun, JsonTask, Tally};
use super::place::Place;
use super::progress::Progress;
use super::{CommandResult, Context, Exit, WorkflowArgs};
use crate::engine::batch::controller::{self, Detached};
use crate::engine::{self, RunOptions, explain};
use crate::quantity::show_duration;
use crate::report::{Report, main_findings};
use crate::store::run_record::Status;
use crate::workflow::Workflow;

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub workflow: WorkflowArgs,
    /// Run only these steps and those that they need
    #[arg(value_name = "STEP")]
    pub steps: Vec<String>,
    /// After a failure, go on with the tasks that do not depend on it
    #[arg(short, long)]
    pub keep_going: bool,
    /// Compute this step again although it is cached
    #[arg(long, value_name = "STEP")]
    pub force: Vec<String>,
    #[command(flatten)]
    pub place: Place,
    /// Submit the controller as a job too, and return at once
    #[arg(long)]
    pub detach: bool,
    /// Print every task's state and key to stdout
    #[arg(long)]
    pub json: bool,
}

impl Run {
    pub(super) fn run(self, context: &Context) -> CommandResult {
        let (workflow, options) = self.workflow.load(context)?;
        let cluster = self.place.cluster(self.detach)?;
        if self.detach && cluster.is_none() {
            return Err(Problem::new(
                "`--detach` needs a cluster",
                "remove `--on local`; on one machine, use `nohup`",
            )
            .into());
        }
        let options = RunOptions {
            targets: self.steps,
            force: self.force,
            keep_going: self.keep_going,
            cluster,
            ..options
        };
        let path = &self.workflow.workflow;
        // With nothing to compute, only the results need publishing.
        if !self.detach
            || explain::plan(&workflow, &options)?
                .iter()
                .all(|planned| planned.task.state.has_outputs())
        {
            return run_here(&workflow, &options, path, self.json, context);
        }
        let (what, job) = match controller::detach(&workflow, &options)? {
            Detached::Submitted(job) => ("Submitted the controller as", job),
            Detached::Found(job) => (
                "Nothing was submitted: this workflow already has the controller",
                job,
            ),
        };
        output::say(format_args!(
            "{what} job {job}. Follow it with `metaboloom status {}`, `logs` or `cancel`",
            path.display()
        ));
        if self.json {
            output::json(&serde_json::json!({"status": "detached", "job": job, "tasks": []}))?;
        }
        Ok(Exit::Done)
    }
}

/// Runs a workflow with this process as its controller, and tells how that went.
pub(super) fn run_here(
    workflow: &Workflow,
    options: &RunOptions,
    path: &Path,
    prints_json: bool,
    context: &Context,
) -> CommandResult {
    let start = Instant::now();
    super::interrupt_on_signal(&options.interrupt);
    let outcome = engine::run(
        workflow,
        options,
        &mut Progress::new(context.is_verbose),
        &Report(context.catalogue.entries().into()),
    )?;

    outcome.notices().iter().for_each(output::warning);
    let exit = output::task_problems(outcome.tasks(), context.is_verbose);
    outcome.errors().iter().for_each(output::error);
    let (word, mut exit) = match outcome.status() {
        Status::Ok => ("Done", exit),
        Status::Interrupted => ("Interrupted", Exit::Interrupted),
        _ if exit == Exit::Done => ("Failed", Exit::TaskFailed),
        _ => ("Failed", exit),
    };
    let tally: Tally = outcome.tasks().map(|task| task.state).collect();
    let (time, folder) = (show_duration(start.elapsed()), options.results_folder(path));
    output::say(format_args!(
        "{word} after {time}: {} ({tally}). Results are in {}",
        count(tally.total(), "task"),
        folder.display()
    ));
    if exit == Exit::Interrupted && options.cluster.is_some() {
        output::say(
            "Submitted jobs go on: run again to adopt them, or stop them with `metaboloom cancel`",
        );
    }
    show_findings(&folder.join(engine::PAGE), exit == Exit::Done);
    if prints_json {
        let tasks = outcome
            .tasks()
            .map(|task| JsonTask::new(task, None))
            .collect();
        let status = outcome.status().name();
        // A reader that has had enough is no fault, and a failed run's status says more than this one would.
        if let Err(error) = output::json(&JsonRun { status, tasks })
            && error.kind() != std::io::ErrorKind::BrokenPipe
        {
            output::error(Problem::io("write the output", &error));
            exit = if exit == Exit::Done {
                Exit::Wrong
            } else {
                exit
            };
        }
    }
    // Freeing a large record would only delay the exit.
    std::mem::forget(outcome);
    Ok(exit)
}

/// The findings of a run that failed would draw the eye from its errors.
fn show_findings(page: &Path, is_done: bool) {
    let findings = if is_done {
        main_findings(page)
    } else {
        Vec::new()
    };
    let mut last = "";
    for (topic, text) in &findings {
        let heading = if topic == last { "" } else { topic };
        output::say(output::printable(&format!(
            "{}{heading:>11}  {text}",
            if last.is_empty() { "\n" } else { "" }
        )));
        last = topic;
    }
    if page.is_file() {
        output::say(format_args!(
            "{}The report is {}",
            if findings.is_empty() { "" } else { "\n" },
            page.display()
        ));
    }
}
