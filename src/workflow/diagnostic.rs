//! The problems of a workflow, each with its place in the text, shown as excerpts.

use std::collections::BTreeMap;
use std::fmt;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use metaboloom_data::Problem;
use metaboloom_data::text::count;

use super::tree::{Located, Span};
use crate::secrets;

const MAX_SHOWN: usize = 40;
/// Each may cost a search of all names for a likely slip.
const MAX_ERRORS: usize = 200;
/// A sweep can repeat one mistake with many values.
const MAX_AT_ONE_PLACE: usize = 6;

/// A workflow's errors and warnings, in the order of its text. It displays them with excerpts.
#[derive(Debug, Default)]
pub struct Diagnostics {
    /// The name and text of the file, then of each override.
    sources: Vec<(String, String)>,
    found: BTreeMap<Option<Span>, Vec<Diagnostic>>,
    /// Repeats included, so that a check can tell whether it found any.
    reported_errors: usize,
    kept_errors: usize,
}

#[derive(Debug, PartialEq)]
struct Diagnostic {
    is_error: bool,
    problem: Problem,
}

impl Diagnostics {
    /// Gives the number by which spans refer to the text.
    pub(super) fn add_source(&mut self, name: String, text: &str) -> u32 {
        let source = self.sources.len() as u32;
        self.sources.push((name, text.into()));
        let addresses = secrets::in_text(text).into_iter();
        self.hide(source, addresses.map(|range| Span::new(source, range)));
        source
    }

    /// Says where these overrides came from, in place of `--set`.
    pub(crate) fn attribute(mut self, overrides: &[String], origin: &str) -> Self {
        for (name, text) in &mut self.sources {
            if overrides.contains(text) {
                *name = origin.into();
            }
        }
        self
    }

    /// Stars out those of these places that are in one source, byte for byte, so that all other places stay.
    pub(super) fn hide(&mut self, source: u32, spans: impl IntoIterator<Item = Span>) {
        let text = &mut self.sources[source as usize].1;
        let mut bytes = std::mem::take(text).into_bytes();
        for span in spans.into_iter().filter(|span| span.source == source) {
            let secret = bytes
                .get_mut(span.start as usize..span.end as usize)
                .unwrap_or_default();
            secret
                .iter_mut()
                .filter(|byte| **byte != b'\n')
                .for_each(|byte| *byte = b'*');
        }
        *text = String::from_utf8_lossy(&bytes).into();
    }

    pub(super) fn error(
        &mut self,
        span: Span,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) {
        self.add(Some(span), true, Problem::new(cause, remedy));
    }

    pub(super) fn located(&mut self, (span, problem): Located) {
        self.add(Some(span), true, problem);
    }

    pub(super) fn add(&mut self, span: Option<Span>, is_error: bool, mut problem: Problem) {
        problem.cause = secrets::hide_addresses(&problem.cause);
        self.reported_errors += usize::from(is_error);
        let diagnostic = Diagnostic { is_error, problem };
        let here = self.found.entry(span).or_default();
        let alike = here
            .iter()
            .filter(|known| known.is_error == is_error)
            .count();
        if alike < MAX_AT_ONE_PLACE && !here.contains(&diagnostic) {
            here.push(diagnostic);
            self.kept_errors += usize::from(is_error);
        }
    }

    pub(super) fn reported_errors(&self) -> usize {
        self.reported_errors
    }

    /// Whether there are so many errors that the check may stop.
    pub(super) fn is_full(&self) -> bool {
        self.kept_errors >= MAX_ERRORS
    }

    /// Whether there is neither an error nor a warning.
    pub fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    /// The first 40 errors and warnings, each with its file, line and column.
    pub fn problems(&self) -> Vec<Problem> {
        let placed = |(span, diagnostic): (Option<Span>, &Diagnostic)| match span {
            None => diagnostic.problem.clone(),
            Some(span) => {
                let (name, text, range) = self.excerpt(span);
                let line = text[..range.start]
                    .split('\n')
                    .enumerate()
                    .last()
                    .unwrap_or_default();
                let place = format!("line {}, column {}", line.0 + 1, line.1.chars().count() + 1);
                diagnostic.problem.clone().at(place).in_file(name)
            }
        };
        self.all().take(MAX_SHOWN).map(placed).collect()
    }

    /// Those of [`Self::problems`] that are errors.
    pub(crate) fn errors(&self) -> Vec<Problem> {
        let all = self.all().zip(self.problems());
        Vec::from_iter(all.filter_map(|((_, found), problem)| found.is_error.then_some(problem)))
    }

    /// As a compiler shows them, with or without terminal colours.
    pub(crate) fn render(&self, is_styled: bool) -> String {
        let renderer = if is_styled {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        let mut shown = Vec::new();
        for (span, Diagnostic { is_error, problem }) in self.all().take(MAX_SHOWN) {
            let Some(span) = span else {
                shown.push(format!(
                    "{}: {problem}",
                    if *is_error { "error" } else { "warning" }
                ));
                continue;
            };
            let (name, text, range) = self.excerpt(span);
            let level = if *is_error {
                Level::ERROR
            } else {
                Level::WARNING
            };
            let snippet = Snippet::source(text)
                .path(name)
                .annotation(AnnotationKind::Primary.span(range));
            let title = level.primary_title(&problem.cause);
            shown.push(
                renderer.render(&[title
                    .element(snippet)
                    .element(Level::HELP.message(&problem.remedy))]),
            );
        }
        if let more @ 1.. = self.all().skip(MAX_SHOWN).count() {
            let at_least = if self.is_full() { "at least " } else { "" };
            shown.push(format!("and {at_least}{} more", count(more, "problem")));
        }
        shown.join("\n\n")
    }

    fn all(&self) -> impl Iterator<Item = (Option<Span>, &Diagnostic)> {
        self.found
            .iter()
            .flat_map(|(span, here)| here.iter().map(|diagnostic| (*span, diagnostic)))
    }

    /// The name and text of a span's source, and the part of the span on its first line.
    fn excerpt(&self, span: Span) -> (&str, &str, std::ops::Range<usize>) {
        let (name, text) = &self.sources[span.source as usize];
        let start = text.floor_char_boundary(span.start as usize);
        let end = text.floor_char_boundary(span.end as usize).max(start);
        let end = text[start..end]
            .find('\n')
            .map_or(end, |length| start + length);
        (name, text, start..end)
    }
}

impl From<Problem> for Diagnostics {
    fn from(problem: Problem) -> Self {
        let mut diagnostics = Self::default();
        diagnostics.add(None, true, problem);
        diagnostics
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostics {}
