//! Messages on stderr and data on stdout.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, BufWriter, StdoutLock, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use indexmap::IndexMap;
use metaboloom_data::Problem;
use serde::Serialize;

use super::Exit;
use crate::engine::explain::{Reason, Request};
use crate::report::messages::{Level, Message, grouped};
use crate::store::Digest;
use crate::store::run_record::{State, TaskReport};
use crate::workflow::Diagnostics;

/// Of the messages of one step; `run.json` has them all.
const MAX_PER_STEP: usize = 12;

static IS_QUIET: AtomicBool = AtomicBool::new(false);

/// Whether only warnings and errors are shown from here on.
pub fn set_quiet(is_quiet: bool) {
    IS_QUIET.store(is_quiet, Ordering::Relaxed);
}

pub fn is_quiet() -> bool {
    IS_QUIET.load(Ordering::Relaxed)
}

pub fn start_logging(verbosity: u8) {
    let level = match verbosity {
        0 | 1 => return,
        2 => tracing::Level::DEBUG,
        _ => tracing::Level::TRACE,
    };
    let logger = tracing_subscriber::fmt()
        .with_max_level(level)
        .with_target(false);
    let _ = logger
        .with_ansi(is_styled())
        .with_writer(io::stderr)
        .try_init();
}

fn is_styled() -> bool {
    anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never
}

/// A line on stderr, unless `--quiet` was given.
pub fn say(line: impl Display) {
    if !is_quiet() {
        insist(line);
    }
}

/// Unlike `eprintln!`, it does not panic when nobody reads.
fn insist(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

pub fn diagnostics(diagnostics: &Diagnostics) {
    if !diagnostics.is_empty() {
        insist(diagnostics.render(is_styled()));
    }
}

pub fn warning(message: impl Display) {
    labelled("warning", 33, message);
}

pub fn note(message: impl Display) {
    if !is_quiet() {
        labelled("note", 36, message);
    }
}

/// As the warning or the note that it is.
pub fn problem(problem: &Problem) {
    if problem.is_note {
        note(problem)
    } else {
        warning(problem)
    }
}

pub fn error(message: impl Display) {
    labelled("error", 31, message);
}

fn labelled(label: &str, colour: u8, message: impl Display) {
    let message = printable(&message.to_string());
    match is_styled() {
        true => insist(format_args!("\x1b[1;{colour}m{label}\x1b[0m: {message}")),
        false => insist(format_args!("{label}: {message}")),
    }
}

/// Users' names cannot steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(
        |character: char| character.is_control() && !matches!(character, '\n' | '\t'),
        "\u{fffd}",
    )
}

pub fn stdout() -> BufWriter<StdoutLock<'static>> {
    BufWriter::new(io::stdout().lock())
}

pub fn json(value: &impl Serialize) -> io::Result<()> {
    let mut out = stdout();
    serde_json::to_writer(&mut out, value)?;
    writeln!(out)?;
    out.flush()
}

/// What `--json` prints for a run or a plan.
#[derive(Serialize)]
pub struct JsonRun<'a> {
    pub status: &'static str,
    pub tasks: Vec<JsonTask<'a>>,
}

#[derive(Serialize)]
pub struct JsonTask<'a> {
    pub step: Option<&'a str>,
    pub task: &'a str,
    pub state: State,
    pub key: Option<Digest>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub warnings: &'a [Problem],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<&'a Problem>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<&'a Reason>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub job: Option<Request>,
}

impl<'a> JsonTask<'a> {
    pub fn new(task: &'a TaskReport, reason: Option<&'a Reason>) -> Self {
        Self {
            step: task.step.as_deref(),
            task: &task.task,
            state: task.state,
            key: task.key,
            warnings: &task.warnings,
            error: task.error.as_deref(),
            reason,
            job: None,
        }
    }
}

/// Shows any notes, the warnings and then the errors of tasks, each once, and gives the exit status.
pub fn task_problems<'a>(
    tasks: impl Iterator<Item = &'a TaskReport> + Clone,
    shows_notes: bool,
) -> Exit {
    if shows_notes {
        show_grouped(grouped(Level::Note, tasks.clone()), |text| note(text));
    }
    show_grouped(grouped(Level::Warning, tasks.clone()), |text| warning(text));
    show_grouped(grouped(Level::Error, tasks.clone()), |text| error(text));
    let failed = tasks.filter(|task| task.state == State::Failed);
    // A command has no read before it: it fails without a key if its own input cannot be had.
    let lacks_file = |task: &TaskReport| {
        &*task.kind == "command"
            && task.key.is_none()
            && task
                .error
                .as_ref()
                .is_some_and(|error| error.file.is_some())
    };
    let exit = |task: &TaskReport| {
        if task.step.is_none() || lacks_file(task) {
            Exit::Wrong
        } else {
            Exit::TaskFailed
        }
    };
    failed
        .map(exit)
        .max_by_key(|&exit| exit as u8)
        .unwrap_or(Exit::Done)
}

fn show_grouped(messages: Vec<Message>, show: fn(&str)) {
    let mut steps = IndexMap::<Option<&str>, Vec<Message>>::new();
    messages
        .into_iter()
        .for_each(|message| steps.entry(message.step).or_default().push(message));
    for (step, messages) in steps {
        for message in messages.iter().take(MAX_PER_STEP) {
            show(&format!("{}{}", message.origin(), message.problem()));
        }
        if let more @ 1.. = messages.len().saturating_sub(MAX_PER_STEP) {
            show(&format!(
                "{more} more from `{}` are in run.json",
                step.unwrap_or("inputs")
            ));
        }
    }
}

/// Numbers of tasks by state: "3 ran, 2 cached".
#[derive(Default, Clone)]
pub struct Tally(BTreeMap<State, usize>);

impl Tally {
    pub fn add(&mut self, state: State) {
        *self.0.entry(state).or_default() += 1;
    }

    pub fn total(&self) -> usize {
        self.0.values().sum()
    }

    pub fn of(&self, state: State) -> usize {
        self.0.get(&state).copied().unwrap_or_default()
    }

    /// The state that says most about the whole.
    pub fn leading(&self) -> State {
        use State::*;
        let order = [Failed, Running, Queued, WouldRun, Waiting, Skipped, Ran];
        order
            .into_iter()
            .find(|state| self.0.contains_key(state))
            .unwrap_or(Cached)
    }

    /// One line for a step: its state, its name and, if it has several tasks, their numbers.
    pub fn line(&self, group: &str) -> String {
        let detail = if self.total() > 1 {
            format!(" ({self})")
        } else {
            String::new()
        };
        format!("{:>9}  {}{detail}", self.leading().name(), printable(group))
    }
}

impl FromIterator<State> for Tally {
    fn from_iter<I: IntoIterator<Item = State>>(states: I) -> Self {
        let mut tally = Self::default();
        states.into_iter().for_each(|state| tally.add(state));
        tally
    }
}

impl Display for Tally {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let counts = self
            .0
            .iter()
            .map(|(state, count)| format!("{count} {}", state.name().replace('-', " ")));
        out.write_str(&counts.collect::<Vec<_>>().join(", "))
    }
}
