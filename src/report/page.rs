//! The page: its frame, the findings, a section for each step, and the data for its script.

use std::collections::HashMap;
use std::fmt::{Result, Write};

use base64::Engine;
use metaboloom_data::text::count;
use metaboloom_plot::Figure;
use metaboloom_plot::text::{Escaped, shortened};
use serde_json::{Value, json};
use sha2::Digest;

use super::findings::{Findings, figure_id};
use super::links::Links;
use super::messages::{self, Level};
use super::overview::{self, Prose, Tally};
use super::results::Results;
use super::tables::{self, Listed};
use super::{Section, Variant, images, panel};
use crate::export::methods::Methods;
use crate::store::run_record::TaskReport;

const STYLE: &str = include_str!("assets/report.css");
const SCRIPT: &str = concat!(
    include_str!("assets/drawing.js"),
    include_str!("assets/address.js"),
    include_str!("assets/downloads.js"),
    include_str!("assets/panel.js"),
    include_str!("assets/selection.js"),
    include_str!("assets/marks.js"),
    include_str!("assets/zoom.js"),
    include_str!("assets/rows.js"),
    include_str!("assets/tables.js"),
    include_str!("assets/compounds.js"),
    include_str!("assets/main.js"),
);
const MAX_SECTIONS: usize = 300;
/// Figures past this are files only.
const FIGURE_BYTES: usize = 12 << 20;
const IMAGE_BYTES: u64 = 4 << 20;
/// The tables get what the figures and the curves leave of this, within their own bounds.
const PAGE_BYTES: usize = 7_000_000;
const TABLE_BYTES: (usize, usize) = (600_000, 4_000_000);

/// What the script works on.
pub struct Data {
    links: Links,
    sources: Value,
}

impl Data {
    pub fn new(results: &Results) -> Self {
        let links = Links::new(results);
        Self {
            sources: panel::sources(results, &links),
            links,
        }
    }
}

pub(super) fn write(
    results: &Results,
    sections: &[Section],
    data: Data,
    methods: &Methods,
) -> String {
    let mut page = Page {
        out: String::new(),
        results,
        figure_room: FIGURE_BYTES,
        image_room: IMAGE_BYTES,
    };
    // Writing to a string cannot fail.
    let _ = page.all(sections, data, methods);
    page.out
}

struct Page<'a> {
    out: String,
    results: &'a Results<'a>,
    figure_room: usize,
    image_room: u64,
}

impl Page<'_> {
    fn all(
        &mut self,
        sections: &[Section],
        Data { links, sources }: Data,
        methods: &Methods,
    ) -> Result {
        let record = self.results.record;
        let shown = &sections[..sections.len().min(MAX_SECTIONS)];
        let findings = Findings::new(shown);
        let data = script_json(
            &json!({"features": links.features(), "groups": links.groups(), "sources": sources, "pictures": findings.pictures(&links)}),
        );
        let figures = shown
            .iter()
            .flat_map(|section| &section.variants)
            .flat_map(|variant| variant.figures.iter().flatten());
        let taken = data.len() + figures.map(|figure| figure.svg.len()).sum::<usize>();
        let files = tables::listed(
            self.results,
            PAGE_BYTES
                .saturating_sub(taken)
                .clamp(TABLE_BYTES.0, TABLE_BYTES.1),
        );

        self.frame(&findings)?;
        findings.write(&mut self.out, record, &links, &files)?;
        self.out += r#"<section id="curves" hidden><h2></h2></section><section id="steps"><h2>Steps</h2><nav aria-label="Steps">"#;
        for section in shown {
            write!(
                self.out,
                r##" <a href="#step-{}">{}</a>"##,
                section.position,
                Escaped(&shortened(&section.step.name, 30))
            )?;
        }
        self.out += "</nav></section>";
        let tallies = Tally::of_steps(record);
        let mut tasks: HashMap<&str, Vec<&TaskReport>> = HashMap::new();
        record.tasks.iter().for_each(|task| {
            tasks
                .entry(task.step.as_deref().unwrap_or_default())
                .or_default()
                .push(task)
        });
        for section in shown {
            let (name, kind) = (section.step.name.as_str(), Escaped(&section.step.kind));
            write!(
                self.out,
                r#"<section id="step-{}" class="step" data-kind="{kind}"><h3>{} <small>{kind}</small></h3>"#,
                section.position,
                Escaped(name)
            )?;
            self.section(section, tasks.get(name).map_or(&[], Vec::as_slice), &files)?;
            tallies.get(name).iter().try_for_each(|tally| {
                write!(self.out, r#"<p class="help">{}.</p>"#, tally.in_full())
            })?;
            self.out += "</section>\n";
        }
        if shown.len() < sections.len() {
            write!(
                self.out,
                "<p>{} more steps are in run.json.</p>",
                sections.len() - shown.len()
            )?;
        }
        overview::methods(&mut self.out, methods)?;
        overview::write(&mut self.out, record, &tallies)?;
        let tables = script_json(&Value::from_iter(files.into_iter().map(|file| file.table)));
        write!(
            self.out,
            r#"</main><div id="tip" hidden></div><script id="data" type="application/json">[{data},{tables}]</script><script>{SCRIPT}</script></body></html>"#
        )
    }

    /// All that comes before the findings.
    fn frame(&mut self, findings: &Findings) -> Result {
        let workflow = &self.results.record.workflow;
        let name = Escaped(workflow.path.rsplit('/').next().unwrap_or_default());
        // Only our own script may run, and nothing may be fetched.
        let hash = base64::engine::general_purpose::STANDARD.encode(sha2::Sha256::digest(SCRIPT));
        write!(
            self.out,
            r##"<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{hash}'">
{}<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,"><title>{name}: Metaboloom report</title>
<style>{STYLE}</style></head><body><header><h1>{name}</h1>
<nav aria-label="Parts"><a href="#findings">Findings</a> <a href="#curves" hidden>Curves</a> <a href="#steps">Steps</a> <a href="#methods">Methods</a> <a href="#run">The run</a></nav>
<form role="search"><input id="search" type="search" autocomplete="off" aria-label="Find a name, ppm or m/z" placeholder="Find a name, ppm or m/z  ( / )"><ul id="found"></ul></form></header>
<aside aria-label="Selection" hidden><div id="selection" aria-live="polite"></div></aside><article id="page" tabindex="-1" hidden></article><main>"##,
            findings.summary_tag()
        )?;
        workflow.description.iter().try_for_each(|text| {
            write!(self.out, r#"<p class="description">{}</p>"#, Escaped(text))
        })
    }

    fn section(&mut self, section: &Section, tasks: &[&TaskReport], files: &[Listed]) -> Result {
        let step = section.step;
        let methods = section
            .variants
            .first()
            .and_then(|variant| variant.methods.as_ref());
        methods
            .or(step.methods.first())
            .iter()
            .try_for_each(|text| write!(self.out, r#"<p class="method">{}</p>"#, Prose(text)))?;
        for level in [Level::Error, Level::Warning, Level::Note] {
            messages::write(&mut self.out, level, tasks.iter().copied())?;
        }
        if let Some(Value::Object(parameters)) = tasks.last().map(|task| &*task.parameters) {
            self.out += "<details><summary>Parameters</summary><table>";
            let swept = step
                .sweeps
                .iter()
                .map(|(key, values)| (key, format!("each of {}", values.join(", "))));
            let fixed = parameters.iter().filter(|(key, value)| {
                !value.is_null() && step.sweeps.iter().all(|(swept, _)| swept != *key)
            });
            let ports = step.connections.iter().map(|connection| {
                (
                    &connection.port,
                    format!("{}.{}", connection.step, connection.output),
                )
            });
            for (key, value) in ports.chain(swept).chain(fixed.map(|(key, value)| {
                (
                    key,
                    value
                        .as_str()
                        .map_or_else(|| value.to_string(), String::from),
                )
            })) {
                write!(
                    self.out,
                    "<tr><th>{}<td><code>{}</code>",
                    Escaped(key),
                    Escaped(&shortened(&value, 2000))
                )?;
            }
            tasks
                .last()
                .and_then(|task| task.seed)
                .iter()
                .try_for_each(|seed| write!(self.out, "<tr><th>seed<td><code>{seed}</code>"))?;
            self.out += "</table></details>";
        }
        if let (Some(figure), Some(first)) = (&section.summary, section.variants.first()) {
            self.figure(figure, first.done.step_folder(), false)?;
        }
        let total = self.results.variants(&step.name).len();
        if section.variants.len() < total {
            write!(
                self.out,
                "<p>Shown: {} of {total} variants. All are in the results folder.</p>",
                section.variants.len()
            )?;
        }
        section
            .variants
            .iter()
            .try_for_each(|variant| self.variant(variant, files))
    }

    fn variant(
        &mut self,
        Variant {
            done,
            figures,
            fault,
            ..
        }: &Variant,
        files: &[Listed],
    ) -> Result {
        fault.iter().try_for_each(|fault| {
            write!(
                self.out,
                r#"<p class="errors">No finding could be made: {}</p>"#,
                Prose(&fault.cause)
            )
        })?;
        if done.folder() != done.step_folder() {
            write!(self.out, "<h4>{}</h4>", Escaped(done.name()))?;
        }
        match figures {
            Ok(figures) => self.figures(figures, done.folder())?,
            Err(problem) => write!(
                self.out,
                r#"<p class="errors">No figure could be drawn: {}</p>"#,
                Prose(&problem.cause)
            )?,
        }
        for image in images::of(*done, &mut self.image_room) {
            let name = Escaped(&image.path);
            match image.address {
                Some(data) => write!(
                    self.out,
                    r#"<figure data-name="{name}"><img alt="{name}" src="{data}"><figcaption>{name}</figcaption></figure>"#
                )?,
                None => write!(
                    self.out,
                    "<p>Only in the results folder: <code>{name}</code></p>"
                )?,
            }
        }
        // A link to a file would be dead in a copy of the page.
        let mut others = Vec::new();
        for (position, file) in files
            .iter()
            .enumerate()
            .filter(|(_, file)| file.task == done.name())
        {
            let name = Escaped(file.path.rsplit('/').next().unwrap_or_default());
            match &file.table {
                Some(table) => write!(
                    self.out,
                    r#"<details id="table-{position}" data-table="{position}"><summary>{name} ({})</summary></details>"#,
                    count(table["total"].as_u64().unwrap_or_default() as usize, "row")
                )?,
                None => others.push(format!("<code>{}</code>", Escaped(&file.path))),
            }
        }
        if !others.is_empty() {
            write!(
                self.out,
                r#"<p class="help">Only in the results folder: {}</p>"#,
                others.join(", ")
            )?;
        }
        Ok(())
    }

    fn figures(&mut self, figures: &[Figure], folder: &str) -> Result {
        let choices = Vec::from_iter(figures.iter().filter_map(|figure| figure.choice.as_ref()));
        write!(
            self.out,
            r#"<div class="figures" id="{}">"#,
            figure_id(folder, "")
        )?;
        if choices.len() > 1 {
            self.out += r#"<label class="control">Show <select class="choice" autocomplete="off">"#;
            for choice in &choices {
                write!(
                    self.out,
                    r#"<option value="{}">{}</option>"#,
                    Escaped(choice.group.as_deref().unwrap_or_default()),
                    Escaped(&choice.label)
                )?;
            }
            self.out += "</select></label>";
        }
        let first = figures.iter().position(|figure| figure.choice.is_some());
        for (position, figure) in figures.iter().enumerate() {
            self.figure(
                figure,
                folder,
                figure.choice.is_some() && Some(position) != first,
            )?;
        }
        self.out += "</div>";
        Ok(())
    }

    fn figure(&mut self, figure: &Figure, folder: &str, is_hidden: bool) -> Result {
        write!(
            self.out,
            r#"<figure id="{}" data-name="{}/{}""#,
            figure_id(folder, &figure.name),
            Escaped(folder),
            Escaped(&figure.name)
        )?;
        figure.choice.iter().try_for_each(|choice| {
            write!(
                self.out,
                r#" class="chosen" data-about="{}""#,
                Escaped(&choice.label)
            )
        })?;
        self.out += if is_hidden { " hidden>" } else { ">" };
        if figure.colourings.len() > 1 {
            self.out +=
                r#"<label class="control">Colour by <select class="colouring" autocomplete="off">"#;
            figure
                .colourings
                .iter()
                .try_for_each(|name| write!(self.out, "<option>{}</option>", Escaped(name)))?;
            self.out += "</select></label>";
        }
        match self.figure_room.checked_sub(figure.svg.len()) {
            Some(room) => {
                self.figure_room = room;
                self.out += &figure.svg;
            }
            None => self.out += "<p>The page is full, so this figure is only in its file.</p>",
        }
        write!(
            self.out,
            r#"<figcaption><b>{}.</b> {}</figcaption></figure>"#,
            Escaped(&figure.title),
            Escaped(&figure.caption)
        )
    }
}

/// JSON that cannot end the script element that holds it.
fn script_json(value: &Value) -> String {
    value.to_string().replace('<', "\\u003c")
}
