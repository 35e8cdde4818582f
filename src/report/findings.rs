//! The top of the page: what the run found, and why one might doubt it. The terminal repeats the main lines.

use std::collections::{BTreeMap, HashSet};
use std::fmt::{Result, Write};
use std::io::Read;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use metaboloom_analysis::findings::{Finding, Phrase, Subject, Topic};
use metaboloom_data::text::count;
use metaboloom_plot::text::{Escaped, shortened};
use serde_json::{Value, json};

use super::links::Links;
use super::results::Done;
use super::tables::Listed;
use super::{Section, messages};
use crate::store::run_record::RunRecord;

const MAX_PER_TOPIC: usize = 12;
const MAX_PICTURES: usize = 5;
const MAX_WARNINGS: usize = 3;
/// For the terminal.
const MAX_LINES: usize = 14;
const SUMMARY_TAG: &str = r#"<meta name="findings" content=""#;

struct Entry<'a> {
    finding: &'a Finding,
    done: Done<'a>,
    /// Of its figure in the page.
    figure: Option<String>,
}

pub struct Findings<'a>(BTreeMap<Topic, Vec<Entry<'a>>>);

impl<'a> Findings<'a> {
    pub(super) fn new(sections: &'a [Section<'a>]) -> Self {
        let (mut topics, mut seen) = (BTreeMap::<Topic, Vec<Entry>>::new(), HashSet::new());
        for variant in sections.iter().flat_map(|section| &section.variants) {
            for finding in variant
                .findings
                .iter()
                .filter(|finding| seen.insert(finding.text()))
            {
                let mut figures = variant.figures.iter().flatten();
                let figure = figures.find(|figure| Some(&figure.name) == finding.figure.as_ref());
                let figure = figure.map(|figure| figure_id(variant.done.folder(), &figure.name));
                topics.entry(finding.topic).or_default().push(Entry {
                    finding,
                    done: variant.done,
                    figure,
                });
            }
        }
        Self(topics)
    }

    fn shown(&self) -> impl Iterator<Item = &Entry<'a>> {
        self.0
            .values()
            .flat_map(|entries| entries.iter().take(MAX_PER_TOPIC))
    }

    /// The figures that the script repeats beside the sentences, and the lists of features whose curves it draws there.
    pub fn pictures(&self, links: &Links) -> Value {
        // The script's own curves stand for those of `smooth`.
        let pictured = self
            .shown()
            .filter(|entry| &*entry.done.task.kind != "smooth");
        let mut seen = HashSet::new();
        let pictured = pictured.filter(|entry| {
            entry.figure.is_some() && seen.insert((entry.finding.topic, &entry.done.task.kind))
        });
        let figures = Vec::from_iter(
            pictured
                .filter_map(|entry| entry.figure.as_ref())
                .take(MAX_PICTURES),
        );
        let named = |entry: &Entry| {
            let lists = entry.finding.phrases.split(|phrase| {
                phrase.subject.is_none() && phrase.text.trim_end().ends_with([';', ':'])
            });
            let position = |phrase: &Phrase| match &phrase.subject {
                Some(Subject::Feature(name)) => links.position(name),
                _ => None,
            };
            Vec::from_iter(lists.map(|list| Vec::from_iter(list.iter().filter_map(position))))
        };
        let moving = self
            .shown()
            .filter(|entry| [Topic::Changes, Topic::Differences].contains(&entry.finding.topic));
        json!({"figures": figures, "features": Vec::from_iter(moving.flat_map(named))})
    }

    /// For the page's head, where [`main_findings`] looks for it.
    pub fn summary_tag(&self) -> String {
        let mut entries = Vec::from_iter(self.shown());
        // Doubts are the last to go.
        let rank = |entry: &Entry| {
            if entry.finding.topic == Topic::Doubt {
                Topic::Changes
            } else {
                entry.finding.topic
            }
        };
        entries.sort_by_key(|entry| rank(entry));
        let main = entries
            .iter()
            .filter(|entry| rank(entry) < Topic::Patterns)
            .count();
        entries.truncate(main.clamp(4, MAX_LINES));
        entries.sort_by_key(|entry| entry.finding.topic);
        let lines = entries.iter().map(|entry| {
            json!([
                entry.finding.topic.title(),
                shortened(&entry.finding.text(), 500)
            ])
        });
        format!(
            r#"{SUMMARY_TAG}{}">"#,
            STANDARD.encode(Value::from_iter(lines).to_string())
        )
    }

    pub fn write(
        &self,
        out: &mut String,
        record: &RunRecord,
        links: &Links,
        files: &[Listed],
    ) -> Result {
        out.push_str(r#"<section id="findings"><h2>What we found</h2>"#);
        messages::write(out, messages::Level::Error, &record.tasks)?;
        out.push_str(r#"<div class="opening"><dl>"#);
        if self.0.is_empty() {
            out.push_str(r##"<dt>Results<dd>No step of this run reports findings. Its tables and figures are under <a href="#steps">Steps</a>."##);
        }
        // Doubts and warnings must be on the first screen, ahead of what matters less.
        let is_minor = |topic: Topic| [Topic::Patterns, Topic::Quality].contains(&topic);
        let topics = |out: &mut String, minor: bool| {
            for (topic, entries) in self
                .0
                .iter()
                .filter(|(topic, _)| is_minor(**topic) == minor)
            {
                write!(
                    out,
                    r#"<div{}><dt>{}"#,
                    if *topic == Topic::Doubt {
                        r#" class="caution""#
                    } else {
                        ""
                    },
                    topic.title()
                )?;
                for entry in entries.iter().take(MAX_PER_TOPIC) {
                    entry.write(out, links, files)?;
                }
                if entries.len() > MAX_PER_TOPIC {
                    write!(
                        out,
                        "<dd>{} more are left out here.",
                        entries.len() - MAX_PER_TOPIC
                    )?;
                }
                out.push_str("</div>");
            }
            Ok(())
        };
        topics(out, false)?;
        let warnings = messages::grouped(messages::Level::Warning, &record.tasks);
        if !warnings.is_empty() {
            out.push_str(r#"<div class="caution"><dt>Warnings"#);
            for warning in warnings.iter().take(MAX_WARNINGS) {
                write!(out, "<dd>{}", warning.html())?;
            }
            if warnings.len() > MAX_WARNINGS {
                write!(
                    out,
                    r##"<dd><a href="#run">All {}</a>"##,
                    count(warnings.len(), "warning")
                )?;
            }
            out.push_str("</div>");
        }
        topics(out, true)?;
        out.push_str(r#"</dl><div id="lead"></div></div><div id="pictures"></div></section>"#);
        Ok(())
    }
}

impl Entry<'_> {
    fn write(&self, out: &mut String, links: &Links, files: &[Listed]) -> Result {
        out.push_str("<dd>");
        for phrase in &self.finding.phrases {
            // A number stays on the line of its sign.
            let unbroken = phrase
                .text
                .replace(" %", "\u{a0}%")
                .replace(" = ", "\u{a0}=\u{a0}")
                .replace(" < ", "\u{a0}<\u{a0}");
            let text = Escaped(&unbroken);
            match &phrase.subject {
                Some(Subject::Feature(name)) if links.position(name).is_some() => write!(
                    out,
                    r##"<a href="#" data-page="feature/{}">{text}</a>"##,
                    Escaped(name)
                )?,
                Some(Subject::Group(key)) if links.has_group(key) => write!(
                    out,
                    r##"<a href="#" data-page="{}">{text}</a>"##,
                    Escaped(key)
                )?,
                _ => write!(out, "{text}")?,
            }
        }
        let is_its_table = |file: &Listed| {
            file.task == self.done.name()
                && Some(&*file.output) == self.finding.table
                && file.table.is_some()
        };
        let table = files
            .iter()
            .position(is_its_table)
            .map(|position| format!("table-{position}"));
        let step = Escaped(self.done.name());
        out.push_str(r#" <span class="evidence">"#);
        // Of a sweep, only the first variant speaks.
        if self.done.name().contains('=') {
            write!(out, "{step} ")?;
        }
        for (id, noun) in [(&self.figure, "figure"), (&table, "table")] {
            id.iter().try_for_each(|id| write!(out, r##"<a href="#{id}" aria-label="The {noun} of {step}" title="The {noun} of {step}">{noun}</a> "##))?;
        }
        write!(out, "</span>")
    }
}

/// It stays the same from run to run, so that an address keeps its meaning.
pub fn figure_id(folder: &str, name: &str) -> String {
    format!(
        "figure-{:.8}",
        blake3::hash(format!("{folder}/{name}").as_bytes()).to_hex()
    )
}

/// The topic and the text of each main finding of a page. A run with nothing to do leaves the page alone, so they are read from there.
pub fn main_findings(page: &Path) -> Vec<(String, String)> {
    let read = || {
        let mut head = Vec::new();
        std::fs::File::open(page)
            .ok()?
            .take(64 << 10)
            .read_to_end(&mut head)
            .ok()?;
        let head = String::from_utf8_lossy(&head);
        let (packed, _) = head.split_once(SUMMARY_TAG)?.1.split_once('"')?;
        serde_json::from_slice(&STANDARD.decode(packed).ok()?).ok()
    };
    read().unwrap_or_default()
}
