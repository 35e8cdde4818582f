//! The command line: arguments, terminal output and exit codes. A file per command.

mod cache;
mod cancel;
mod check;
mod completions;
mod describe;
mod export;
mod init;
mod inspect;
mod job;
mod logs;
mod models;
mod mummichog;
mod output;
mod place;
mod plan;
mod progress;
mod python;
mod run;
mod schema;
mod status;
mod steps;
mod verify;
mod why;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use clap::{ArgAction, Args, Parser, Subcommand};
use metaboloom_data::Problem;

use crate::engine::{Interrupt, RunOptions};
use crate::quantity::parse_size;
use crate::steps::Catalogue;
use crate::workflow::{Diagnostics, Workflow};

/// Runs metabolomics workflows: in parallel, cached by content, with full provenance.
#[derive(Parser)]
#[command(
    name = "metaboloom",
    version,
    after_help = "Exit status: 0 done, 1 a task failed, 2 a wrong workflow, input or call, 130 interrupted."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// The cache folder
    #[arg(
        long,
        global = true,
        value_name = "DIR",
        env = "METABOLOOM_CACHE",
        default_value = "cache"
    )]
    cache: PathBuf,
    /// Also show notes on what was routinely done; twice to log what the engine does
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
    /// Show only warnings and errors
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Write a workflow that suits a data file
    Init(init::Init),
    /// Run what the cache lacks, and publish the results
    Run(run::Run),
    /// Check a workflow and read its inputs, without running any step
    Check(check::Check),
    /// Say what would run and why, and run nothing
    Plan(plan::Plan),
    /// Say what differs in one step since the last run that had it
    Why(why::Why),
    /// Show the state of a workflow's current or last run
    Status(status::Status),
    /// Show what the commands of the current or last run printed
    Logs(logs::Logs),
    /// Stop a workflow's run and its jobs on a cluster
    Cancel(cancel::Cancel),
    /// Compute a workflow again without the cache, and compare
    Verify(verify::Verify),
    /// Write the last run as an RO-Crate, with its inputs, results, report and a methods paragraph
    Export(export::Export),
    /// Say how a data file is read
    Inspect(inspect::Inspect),
    /// Measure, check or shrink the cache
    #[command(subcommand)]
    Cache(cache::Cache),
    /// Find active pathways in a table of m/z and p-values, with mummichog's flags
    Mummichog(mummichog::Mummichog),
    /// List or fetch published metabolic models
    #[command(subcommand)]
    Models(models::Models),
    /// List the kinds of step, or describe one
    Steps(steps::Steps),
    /// Print the JSON Schema of workflow files or of run.json
    Schema(schema::Schema),
    /// Print the script that completes commands in a shell
    Completions(completions::Completions),
    #[command(hide = true)]
    Worker(job::Job),
    #[command(hide = true)]
    Controller(job::Job),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Exit {
    Done = 0,
    TaskFailed = 1,
    Wrong = 2,
    Interrupted = 130,
}

/// What ends a command early.
enum Stop {
    Wrong(Diagnostics),
    /// The reader of our output has had enough.
    ClosedPipe,
}

type CommandResult = Result<Exit, Stop>;

struct Context<'a> {
    catalogue: &'a Catalogue,
    cache: PathBuf,
    is_verbose: bool,
}

/// Runs the command that the process's arguments name, with these kinds of step.
pub fn main(catalogue: &Catalogue) -> ExitCode {
    main_with(catalogue, std::env::args_os().collect()).into()
}

/// Gives the exit status. The first argument is the program's name.
pub fn main_with(catalogue: &Catalogue, arguments: Vec<OsString>) -> u8 {
    let Cli {
        command,
        cache,
        verbose,
        quiet,
    } = Cli::parse_from(arguments);
    output::set_quiet(quiet);
    output::start_logging(verbose);
    let context = Context {
        catalogue,
        cache,
        is_verbose: verbose > 0,
    };
    let wants_json = matches!(
        command,
        Command::Run(run::Run { json: true, .. }) | Command::Plan(plan::Plan { json: true, .. })
    );
    let result = match command {
        Command::Run(command) => command.run(&context),
        Command::Check(command) => command.run(&context),
        Command::Plan(command) => command.run(&context),
        Command::Why(command) => command.run(&context),
        Command::Status(command) => command.run(&context),
        Command::Logs(command) => command.run(&context),
        Command::Cancel(command) => command.run(&context),
        Command::Worker(job) => job.work(&context),
        Command::Controller(job) => job.control(&context),
        Command::Verify(command) => command.run(&context),
        Command::Export(command) => command.run(&context),
        Command::Init(command) => command.run(&context),
        Command::Inspect(command) => command.run(),
        Command::Cache(command) => command.run(&context),
        Command::Models(command) => command.run(&context),
        Command::Mummichog(command) => command.run(&context),
        Command::Steps(command) => command.run(&context),
        Command::Schema(command) => command.run(&context),
        Command::Completions(command) => command.run(),
    };
    let exit = result.unwrap_or_else(|stop| match stop {
        Stop::ClosedPipe => Exit::Done,
        Stop::Wrong(diagnostics) => {
            output::diagnostics(&diagnostics);
            if wants_json {
                let _ = output::json(&serde_json::json!({"status": "invalid", "tasks": [], "errors": diagnostics.problems()}));
            }
            Exit::Wrong
        }
    });
    exit as u8
}

/// A workflow file, and changes to it.
#[derive(Args)]
struct WorkflowArgs {
    /// The workflow file, YAML or TOML
    workflow: PathBuf,
    /// A YAML or TOML file of values for the workflow's `params`
    #[arg(long, value_name = "FILE")]
    params: Option<PathBuf>,
    /// Change the workflow for this call: STEP.KEY=VALUE, params.NAME=VALUE, inputs.NAME=PATH or seed=N
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// The results folder [default: results/NAME, after the workflow file]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The number of cores to use [default: all]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
    /// The memory to use, such as 8GB [default: what this machine allows]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,
}

impl WorkflowArgs {
    /// Also shows the workflow's warnings.
    fn load(&self, context: &Context) -> Result<(Workflow, RunOptions), Stop> {
        let from_file = self
            .params
            .as_deref()
            .map(crate::workflow::overrides_in)
            .transpose()
            .map_err(Stop::Wrong)?
            .unwrap_or_default();
        let origin = format!(
            "--params {}",
            self.params.clone().unwrap_or_default().display()
        );
        let workflow = Workflow::load(
            &self.workflow,
            &[&from_file[..], &self.overrides].concat(),
            context.catalogue,
        )
        .map_err(|found| Stop::Wrong(found.attribute(&from_file, &origin)))?;
        output::diagnostics(workflow.warnings());
        Ok((workflow, self.options(context)))
    }

    fn options(&self, context: &Context) -> RunOptions {
        let defaults = RunOptions::default();
        RunOptions {
            cache: context.cache.clone(),
            results: self.out.clone(),
            jobs: self.jobs.map_or(defaults.jobs, usize::from),
            memory: self.memory,
            ..defaults
        }
    }
}

/// Ctrl-C, SIGTERM or a hang-up stops the run in good order; a second Ctrl-C does not wait for that.
fn interrupt_on_signal(interrupt: &Interrupt) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    use signal_hook::flag;
    let install = || {
        let is_second = Arc::default();
        flag::register_conditional_shutdown(
            SIGINT,
            Exit::Interrupted as i32,
            Arc::clone(&is_second),
        )?;
        flag::register(SIGINT, is_second)?;
        let mut signals = [SIGINT, SIGTERM].into_iter().chain(
            [SIGHUP, SIGQUIT]
                .into_iter()
                .filter(|&signal| !is_ignored(signal)),
        );
        signals.try_for_each(|signal| flag::register(signal, interrupt.0.clone()).map(drop))
    };
    if let Err(error) = install() {
        tracing::warn!("cannot catch Ctrl-C: {error}");
    }
}

/// `nohup` starts us with hang-ups ignored, and that must stand. So must what cannot be looked up.
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok())
        .is_none_or(|mask| mask >> (signal - 1) & 1 == 1)
}

impl From<Problem> for Stop {
    fn from(problem: Problem) -> Self {
        Self::Wrong(problem.into())
    }
}

impl From<std::io::Error> for Stop {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Problem::io("write the output", &error).into(),
        }
    }
}
