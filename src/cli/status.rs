//! `metaboloom status`.

use std::io::Write;

use clap::Args;
use indexmap::IndexMap;
use metaboloom_data::Problem;
use metaboloom_data::text::{count, listed};
use serde_json::json;

use super::output::{self, Tally, printable};
use super::{CommandResult, Context, Exit, WorkflowArgs};
use crate::engine::batch::jobs::{self, LiveJobs};
use crate::store::journal::PastRun;
use crate::store::run_record::{self, State};
use crate::store::{Owner, Store};
use crate::workflow;

#[derive(Args)]
pub struct Status {
    #[command(flatten)]
    workflow: WorkflowArgs,
    /// Print every task's state and key
    #[arg(long)]
    json: bool,
}

/// The run under way, or else the last. The workflow is not read: it may be in the middle of an edit.
pub(super) fn current_run(
    store: &Store,
    arguments: &WorkflowArgs,
) -> Result<Option<PastRun>, Problem> {
    let path = &arguments.workflow;
    let mut runs: Vec<PastRun> = Vec::new();
    for run in store.history(&workflow::identity(path)).take(3) {
        if run.status == run_record::Status::Running {
            return Ok(Some(run));
        }
        runs.push(run);
    }
    if runs.is_empty() {
        path.metadata()
            .map_err(|error| Problem::io("find the workflow", &error).in_file(path.display()))?;
    }
    let mut last = runs.into_iter().next();
    // What a killed run had under way is not running any more.
    for entry in last.iter_mut().flat_map(|run| run.tasks.values_mut()) {
        if matches!(entry.state, State::Running | State::Queued | State::Waiting) {
            entry.state = State::Skipped;
        }
    }
    last.iter_mut()
        .for_each(|run| jobs::catch_up(store, &workflow::identity(path), run));
    Ok(last)
}

impl Status {
    pub(super) fn run(self, context: &Context) -> CommandResult {
        let store = Store::open(&context.cache)?;
        // Asked first: a controller that ends in between has then written its last word.
        let listed = jobs::live(&store, &workflow::identity(&self.workflow.workflow))
            .inspect_err(|problem| output::warning(problem));
        let (is_listed, jobs) = (listed.is_ok(), listed.unwrap_or_default());
        let run = current_run(&store, &self.workflow)?;
        let is_queued = jobs.iter().any(|jobs| jobs.step.is_none());
        // The run before must not pass for that of a controller which never began.
        let is_awaited = store.awaits_detached(&workflow::identity(&self.workflow.workflow));
        let is_queued = is_queued || (is_awaited && !is_listed);
        let never_began = is_awaited && !is_queued;
        let run = run.filter(|_| !never_began);
        let status = match &run {
            _ if never_began => "failed",
            Some(run) if run.status == run_record::Status::Running || !is_queued => {
                run.status.name()
            }
            _ if is_queued => "queued",
            _ => "none",
        };
        if self.json {
            let tasks = Vec::from_iter(run.iter().flat_map(|run| run.tasks.values()));
            let (started, ended) = (
                run.as_ref().map(|run| &run.start.started),
                run.as_ref().map(|run| &run.ended),
            );
            output::json(
                &json!({"status": status, "started": started, "ended": ended, "tasks": tasks, "jobs": jobs}),
            )?;
            return Ok(Exit::Done);
        }
        let (mut out, name) = (output::stdout(), self.workflow.workflow.display());
        let Some(run) = run.filter(|_| status != "queued") else {
            match is_queued {
                true => writeln!(out, "{name}: queued")?,
                false if never_began => writeln!(
                    out,
                    "{name}: failed; its controller ended or was cancelled before the run began. See `metaboloom logs`"
                )?,
                false => writeln!(
                    out,
                    "{name} has no run in the cache {}",
                    context.cache.display()
                )?,
            }
            write_jobs(&mut out, &jobs)?;
            return Ok(out.flush().map(|()| Exit::Done)?);
        };
        let time = |time: &str| format!("{:.19} UTC", time.replace('T', " "));
        let owner = Owner::parse(&run.start.owner)
            .map(|owner| format!(" by process {} on {}", owner.pid, owner.host));
        let ended = run
            .ended
            .as_deref()
            .map(|ended| format!(", ended {}", time(ended)));
        let started = time(&run.start.started);
        writeln!(
            out,
            "{name}: {status}; started {started}{}{}",
            owner.unwrap_or_default(),
            ended.unwrap_or_default()
        )?;
        let mut groups = IndexMap::<&str, Tally>::new();
        for entry in run.tasks.values() {
            let read = entry
                .task
                .rsplit_once('[')
                .filter(|_| entry.task.ends_with(']'))
                .map_or(&*entry.task, |(read, _)| read);
            groups
                .entry(entry.step.as_deref().unwrap_or(read))
                .or_default()
                .add(entry.state);
        }
        for (group, tally) in groups {
            writeln!(out, "{}", tally.line(group))?;
        }
        write_jobs(&mut out, &jobs)?;
        for (task, error) in run
            .tasks
            .values()
            .filter_map(|entry| Some((&entry.task, entry.error.as_ref()?)))
            .take(12)
        {
            writeln!(
                out,
                "{}",
                printable(&format!("error: in `{task}`: {error}"))
            )?;
        }
        if matches!(
            run.status,
            run_record::Status::Killed | run_record::Status::Interrupted
        ) {
            writeln!(out, "Run it again to go on; finished tasks are kept.")?;
        }
        out.flush()?;
        Ok(Exit::Done)
    }
}

fn write_jobs(out: &mut dyn Write, jobs: &[LiveJobs]) -> std::io::Result<()> {
    for LiveJobs {
        step, state, ids, ..
    } in jobs
    {
        let line = format!(
            "{}: {} {state}: {}",
            step.as_deref().unwrap_or("the controller"),
            count(ids.len(), "job"),
            listed(ids)
        );
        writeln!(out, "{:>9}  {}", "cluster", printable(&line))?;
    }
    Ok(())
}
