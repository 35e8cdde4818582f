//! `metaboloom logs`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};

use clap::Args;
use metaboloom_data::Problem;
use metaboloom_data::text::{quoted, suggest};

use super::output::{self, printable};
use super::{CommandResult, Context, Exit, WorkflowArgs, status};
use crate::store::journal::{Entry, PastRun};
use crate::store::{Part, Store};

#[derive(Args)]
pub struct Logs {
    #[command(flatten)]
    workflow: WorkflowArgs,
    /// Show only these steps or tasks
    #[arg(value_name = "STEP")]
    names: Vec<String>,
}

impl Logs {
    /// What a detached controller printed, unless a later run was not detached.
    fn controller_log(&self, store: &Store, run: Option<&PastRun>) -> Option<File> {
        let path = store.controller_log(
            &store.workflow_id(&crate::workflow::identity(&self.workflow.workflow)),
        );
        let written: jiff::Timestamp = path.metadata().ok()?.modified().ok()?.try_into().ok()?;
        let started = run.and_then(|run| run.start.started.parse::<jiff::Timestamp>().ok());
        started
            .is_none_or(|started| written >= started)
            .then(|| File::open(path).ok())
            .flatten()
    }

    pub(super) fn run(self, context: &Context) -> CommandResult {
        let store = Store::open(&context.cache)?;
        let run = status::current_run(&store, &self.workflow)?;
        let (mut out, mut is_silent) = (output::stdout(), true);
        if self.names.is_empty()
            && let Some(printed) = self.controller_log(&store, run.as_ref())
        {
            is_silent = false;
            writeln!(out, "== the controller")?;
            show(printed, &mut out)?;
            if run.is_none() {
                return Ok(out.flush().map(|()| Exit::Done)?);
            }
        }
        let run = run.ok_or_else(|| {
            Problem::new(
                "it has no run in this cache",
                "run it, or name the cache with `--cache`",
            )
            .in_file(self.workflow.workflow.display())
        })?;
        let is_named =
            |entry: &Entry, name: &String| entry.task == *name || entry.step.as_ref() == Some(name);
        if let Some(name) = self
            .names
            .iter()
            .find(|name| !run.tasks.values().any(|entry| is_named(entry, name)))
        {
            let steps: indexmap::IndexSet<&str> = run
                .tasks
                .values()
                .filter_map(|entry| entry.step.as_deref())
                .collect();
            return Err(Problem::new(
                format!("the run has no step {}", quoted(name)),
                suggest(name, steps.iter().copied()),
            )
            .into());
        }

        for entry in run.tasks.values().filter(|entry| {
            self.names.is_empty() || self.names.iter().any(|name| is_named(entry, name))
        }) {
            let record = entry
                .key
                .filter(|_| entry.state.has_outputs())
                .map(|key| store.record(&key))
                .transpose()?
                .flatten();
            let (log, warnings) = record.map_or((entry.log.clone(), Vec::new()), |record| {
                (record.log, record.warnings)
            });
            let live = entry
                .live_log
                .as_ref()
                .and_then(|path| File::open(store.root().join(path)).ok())
                .filter(|file| file.metadata().is_ok_and(|file| file.len() > 0));
            if live.is_none() && log.is_none() && warnings.is_empty() && entry.error.is_none() {
                continue;
            }
            is_silent = false;
            writeln!(
                out,
                "== {} ({})",
                printable(&entry.task),
                entry.state.name()
            )?;
            let stored = |log: &Part| {
                store.copy_to(log, &mut io::sink()).ok()?;
                File::open(store.object_path(&log.digest)).ok()
            };
            match live.or_else(|| stored(log.as_ref()?)) {
                Some(file) => show(file, &mut out)?,
                None if log.is_some() => writeln!(out, "(the log is gone from the cache)")?,
                None => {}
            }
            for warning in warnings {
                writeln!(
                    out,
                    "{}: {}",
                    if warning.is_note { "note" } else { "warning" },
                    printable(
                        &Problem {
                            file: None,
                            ..warning
                        }
                        .to_string()
                    )
                )?;
            }
            if let Some(error) = &entry.error {
                // A command's error repeats the end of its log on further lines.
                let cause = error.cause.lines().next().unwrap_or_default().into();
                writeln!(
                    out,
                    "error: {}",
                    printable(
                        &Problem {
                            cause,
                            ..error.clone()
                        }
                        .to_string()
                    )
                )?;
            }
        }
        out.flush()?;
        if is_silent {
            output::say("nothing was printed");
        }
        Ok(Exit::Done)
    }
}

/// Copies a log of any size, and ends its last line.
fn show(log: File, out: &mut dyn Write) -> io::Result<()> {
    let (mut log, mut last) = (BufReader::with_capacity(1 << 16, log), b'\n');
    while let piece @ &[.., byte] = log.fill_buf()? {
        out.write_all(piece)?;
        let length = piece.len();
        last = byte;
        log.consume(length);
    }
    out.write_all(if last == b'\n' { b"" } else { b"\n" })
}
