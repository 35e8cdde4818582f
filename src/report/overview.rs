//! The end of the page: the methods, what ran, its warnings and notes, and the inputs.

use std::collections::{BTreeMap, HashMap};
use std::fmt::{Result, Write};

use metaboloom_data::text::count;
use metaboloom_plot::text::Escaped;

use super::messages::{self, Level};
use super::steps_graph;
use crate::export::methods::Methods;
use crate::store::run_record::{RunRecord, State};

const MAX_ROWS: usize = 500;

/// What became of one step's tasks.
#[derive(Clone, Default)]
pub struct Tally {
    states: BTreeMap<State, usize>,
    /// When they were computed, which for cached tasks was in an earlier run.
    seconds: f64,
}

impl Tally {
    pub fn of_steps(record: &RunRecord) -> HashMap<&str, Self> {
        let mut tallies: HashMap<&str, Self> = HashMap::new();
        for task in &record.tasks {
            let tally = tallies
                .entry(task.step.as_deref().unwrap_or_default())
                .or_default();
            *tally.states.entry(task.state).or_default() += 1;
            tally.seconds += task
                .origin
                .as_ref()
                .and_then(|origin| seconds_between(&origin.started, &origin.ended))
                .unwrap_or(0.0);
        }
        tallies
    }

    /// The state that matters most.
    pub fn state(&self) -> State {
        [State::Failed, State::Skipped, State::Ran, State::Cached]
            .into_iter()
            .find(|state| self.states.contains_key(state))
            .unwrap_or(State::Skipped)
    }

    pub fn brief(&self) -> String {
        if self.state().has_outputs() {
            format!("{}, {}", self.state().name(), duration(self.seconds))
        } else {
            self.state().name().into()
        }
    }

    pub fn in_full(&self) -> String {
        let states = Vec::from_iter(
            self.states
                .iter()
                .map(|(state, count)| format!("{count} {}", state.name())),
        )
        .join(", ");
        format!(
            "{} ({states}), computed in {}",
            count(self.states.values().sum(), "task"),
            duration(self.seconds)
        )
    }
}

fn seconds_between(start: &str, end: &str) -> Option<f64> {
    Some(
        end.parse::<jiff::Timestamp>()
            .ok()?
            .duration_since(start.parse().ok()?)
            .as_secs_f64(),
    )
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..1.0 => format!("{:.0} ms", seconds * 1e3),
        ..120.0 => format!("{seconds:.1} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

pub fn write(out: &mut String, record: &RunRecord, tallies: &HashMap<&str, Tally>) -> Result {
    let origin = &record.origin;
    write!(
        out,
        r#"<section id="run"><h2>The run</h2><p class="status {0}">Status: <b>{0}</b>. Run at {1} UTC on {2} by Metaboloom {3}, in {4}.</p>"#,
        record.status.name(),
        Escaped(
            &origin
                .started
                .replace('T', " ")
                .chars()
                .take(19)
                .collect::<String>()
        ),
        Escaped(&origin.host),
        Escaped(&origin.version),
        duration(seconds_between(&origin.started, &origin.ended).unwrap_or(0.0))
    )?;
    if let Some(graph) = steps_graph::draw(record, tallies) {
        write!(
            out,
            "<figure data-name=\"steps\">{graph}<figcaption>Times are summed over a step's tasks. Those of cached steps are from the run that computed them.</figcaption></figure>"
        )?;
    }
    messages::write(out, Level::Warning, &record.tasks)?;
    messages::write(out, Level::Note, &record.tasks)?;

    if !record.files.is_empty() {
        write!(
            out,
            r#"<details><summary>Inputs ({})</summary><div class="scroll" tabindex="0"><table><tr><th>File<th>Bytes<th>BLAKE3 hash"#,
            record.files.len()
        )?;
        for file in record.files.iter().take(MAX_ROWS) {
            write!(
                out,
                r#"<tr><td class="path">{}<td class="number">{}<td><code>{}</code>"#,
                Escaped(&file.location),
                file.size,
                file.digest
            )?;
        }
        write!(out, "</table></div>{}</details>", more(record.files.len()))?;
    }
    write!(out, "</section>")
}

pub fn methods(out: &mut String, methods: &Methods) -> Result {
    write!(
        out,
        r#"<section id="methods"><h2>Methods <button type="button" id="copy">Copy</button></h2><div id="methods-text">"#
    )?;
    methods
        .paragraphs
        .iter()
        .try_for_each(|(heading, text)| write!(out, "<p><b>{heading}.</b> {}</p>", Prose(text)))?;
    methods.references.iter().try_for_each(|reference| {
        write!(out, r#"<p class="reference">{}</p>"#, Escaped(reference))
    })?;
    write!(out, "</div></section>")
}

fn more(count: usize) -> String {
    if count > MAX_ROWS {
        format!("<p>{} more are in run.json.</p>", count - MAX_ROWS)
    } else {
        String::new()
    }
}

/// A message, with what stands between backticks as code.
pub struct Prose<'a>(pub &'a str);

impl std::fmt::Display for Prose<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> Result {
        if self.0.matches('`').count() % 2 == 1 {
            return Escaped(self.0).fmt(out);
        }
        self.0
            .split('`')
            .enumerate()
            .try_for_each(|(position, piece)| match position % 2 {
                0 => Escaped(piece).fmt(out),
                _ => write!(out, "<code>{}</code>", Escaped(piece)),
            })
    }
}
