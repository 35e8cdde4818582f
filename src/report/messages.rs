//! The errors, warnings and notes of a run, each said once, for the page and the terminal.

use std::fmt::{Result, Write};

use indexmap::{IndexMap, IndexSet};
use metaboloom_data::Problem;
use metaboloom_data::text::count;
use metaboloom_plot::text::Escaped;

use super::overview::Prose;
use crate::store::run_record::TaskReport;

const MAX_ROWS: usize = 500;
/// Of the places or the files of one message.
const MAX_NAMED: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    Error,
    /// The user should act.
    Warning,
    /// What was routinely done.
    Note,
}

/// One cause with one remedy, wherever it came up.
pub struct Message<'a> {
    problem: &'a Problem,
    /// The step of the first task that had it. `None` for a read.
    pub step: Option<&'a str>,
    /// Without the reads, which their files name.
    tasks: IndexSet<&'a str>,
    files: IndexSet<&'a str>,
    places: IndexSet<&'a str>,
    is_error: bool,
}

pub fn grouped<'a>(
    level: Level,
    tasks: impl IntoIterator<Item = &'a TaskReport>,
) -> Vec<Message<'a>> {
    let (mut messages, is_error) = (IndexMap::<_, Message>::new(), level == Level::Error);
    for task in tasks {
        let others = task
            .warnings
            .iter()
            .filter(|problem| !is_error && problem.is_note == (level == Level::Note));
        for problem in task
            .error
            .as_deref()
            .filter(|_| is_error)
            .into_iter()
            .chain(others)
        {
            let step = task.step.as_deref();
            // Each error must be mended in its own place.
            let own = is_error.then_some((step, &problem.file, &problem.place));
            let message = messages
                .entry((&problem.cause, &problem.remedy, step.is_none(), own))
                .or_insert_with(|| Message {
                    problem,
                    step,
                    tasks: IndexSet::new(),
                    files: IndexSet::new(),
                    places: IndexSet::new(),
                    is_error,
                });
            message.tasks.extend(step.map(|_| task.task.as_str()));
            message.files.extend(problem.file.as_deref());
            message.places.extend(problem.place.as_deref());
        }
    }
    messages.into_values().collect()
}

impl Message<'_> {
    /// "in `curves` and `modes`: ", or nothing for a read.
    pub fn origin(&self) -> String {
        match Vec::from_iter(self.tasks.iter().take(3))[..] {
            [] => String::new(),
            [only] => format!("in `{only}`: "),
            [first, second] if !second.contains(['=', '[']) => {
                format!("in `{first}` and `{second}`: ")
            }
            [first, ..] => format!(
                "in `{first}` and {}: ",
                count(self.tasks.len() - 1, "other task")
            ),
        }
    }

    /// With all its places, and its files named briefly.
    pub fn problem(&self) -> Problem {
        if self.is_error {
            return self.problem.clone();
        }
        // A step names the files that its data came from as one list.
        let files = self.files.iter().flat_map(|files| match self.step {
            Some(_) => Vec::from_iter(files.split(", ")),
            None => vec![*files],
        });
        let files = IndexSet::<String>::from_iter(files.map(brief));
        let file = match (self.step, files.len()) {
            (Some(_), 2..) => None,
            _ => listed(files.iter().map(String::as_str), "more file"),
        };
        Problem {
            file,
            place: listed(self.places.iter().copied(), "more place"),
            ..self.problem.clone()
        }
    }

    pub fn html(&self) -> String {
        let Problem {
            file,
            place,
            cause,
            remedy,
            ..
        } = self.problem();
        // A step's own name says more than the file that its data once came from.
        let file = file.filter(|_| self.step.is_none());
        let start = String::from_iter(file.into_iter().chain(place).map(|prefix| prefix + ": "));
        let help = if remedy.is_empty() {
            String::new()
        } else {
            format!(r#" <span class="help">Help: {}.</span>"#, Prose(&remedy))
        };
        format!(
            r#"{}{}<span class="cause">{}.</span>{help}"#,
            Prose(&self.origin()),
            Prose(&start),
            Prose(&cause)
        )
    }
}

/// A long path by its last two parts, which tell `52/fid` from `56/fid`.
fn brief(file: &str) -> String {
    const LONGEST: usize = 40;
    match file.rmatch_indices('/').nth(1) {
        Some((at, _)) if file.len() > LONGEST && !file.contains("://") => {
            format!("…{}", &file[at..])
        }
        _ => file.into(),
    }
}

fn listed<'a>(items: impl ExactSizeIterator<Item = &'a str>, noun: &str) -> Option<String> {
    let (more, named) = (
        items.len().saturating_sub(MAX_NAMED),
        Vec::from_iter(items.take(MAX_NAMED)),
    );
    let rest = if more > 0 {
        format!(" and {}", count(more, noun))
    } else {
        String::new()
    };
    (!named.is_empty()).then(|| named.join("; ") + &rest)
}

pub fn write<'a>(
    out: &mut String,
    level: Level,
    tasks: impl IntoIterator<Item = &'a TaskReport>,
) -> Result {
    let messages = grouped(level, tasks);
    let (title, open) = match level {
        _ if messages.is_empty() => return Ok(()),
        Level::Error => ("Errors", " open"),
        Level::Warning => ("Warnings", " open"),
        Level::Note => ("Notes", ""),
    };
    write!(
        out,
        r#"<details class="{}"{open}><summary>{} ({})</summary><ul>"#,
        title.to_lowercase(),
        Escaped(title),
        messages.len()
    )?;
    messages
        .iter()
        .take(MAX_ROWS)
        .try_for_each(|message| write!(out, "<li>{}", message.html()))?;
    if messages.len() > MAX_ROWS {
        write!(
            out,
            "<li>{} more are in run.json.",
            messages.len() - MAX_ROWS
        )?;
    }
    write!(out, "</ul></details>")
}
