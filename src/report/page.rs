//! The page: its frame, a section for each step, and the data for its script.

use std::collections::HashMap;
use std::fmt::{Result, Write};

use base64::Engine;
use metaboloom_data::text::relative_url;
use metaboloom_plot::Figure;
use metaboloom_plot::text::{Escaped, shortened};
use serde_json::{Value, json};
use sha2::Digest;

use super::links::Links;
use super::overview::{self, Prose, Tally};
use super::results::Results;
use super::tables::{self, Listed};
use super::{Section, Variant, images, panel};
use crate::store::run_record::TaskReport;

const STYLE: &str = include_str!("assets/report.css");
const SCRIPT: &str = concat!(
    include_str!("assets/drawing.js"),
    include_str!("assets/panel.js"),
    include_str!("assets/selection.js"),
    include_str!("assets/zoom.js"),
    include_str!("assets/tables.js"),
    include_str!("assets/main.js"),
);
const MAX_SECTIONS: usize = 300;
/// Figures past this are files only.
const FIGURE_BYTES: usize = 12 << 20;
const IMAGE_BYTES: u64 = 4 << 20;

/// What the script works on.
pub struct Data {
    links: Links,
    sources: Value,
    files: Vec<Listed>,
}

impl Data {
    pub fn new(results: &Results) -> Self {
        let links = Links::new(results);
        let (sources, files) = rayon::join(
            || panel::sources(results, &links),
            || tables::listed(results, &links),
        );
        Self {
            links,
            sources,
            files,
        }
    }
}

pub(super) fn write(results: &Results, sections: &[Section], data: Data) -> String {
    let mut page = Page {
        out: String::new(),
        results,
        tables: Vec::new(),
        figure_room: FIGURE_BYTES,
        image_room: IMAGE_BYTES,
    };
    // Writing to a string cannot fail.
    let _ = page.all(sections, data);
    page.out
}

struct Page<'a> {
    out: String,
    results: &'a Results<'a>,
    tables: Vec<Value>,
    figure_room: usize,
    image_room: u64,
}

impl Page<'_> {
    fn all(&mut self, sections: &[Section], data: Data) -> Result {
        let record = self.results.record;
        let name = Escaped(record.workflow.path.rsplit('/').next().unwrap_or_default());
        // Only our own script may run, and nothing may be fetched.
        let hash = base64::engine::general_purpose::STANDARD.encode(sha2::Sha256::digest(SCRIPT));
        write!(
            self.out,
            r##"<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{hash}'">
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,"><title>{name}: Metaboloom report</title>
<style>{STYLE}</style></head><body><header><h1>{name}</h1><nav aria-label="Steps"><a href="#overview">overview</a>"##
        )?;
        let shown = &sections[..sections.len().min(MAX_SECTIONS)];
        for (position, section) in shown.iter().enumerate() {
            write!(
                self.out,
                r##" <a href="#step-{position}">{}</a>"##,
                Escaped(&shortened(&section.step.name, 30))
            )?;
        }
        self.out += r#"</nav></header>
<aside aria-label="Selection"><form role="search"><label for="search">Find a name, ppm or m/z</label>
<input id="search" type="search" autocomplete="off" placeholder="alanine, 1.33, 146.046"><ul id="found"></ul></form>
<div id="selection" aria-live="polite"></div></aside><main>"#;

        let tallies = Tally::of_steps(record);
        overview::write(&mut self.out, record, &tallies)?;
        let mut tasks: HashMap<&str, Vec<&TaskReport>> = HashMap::new();
        record.tasks.iter().for_each(|task| {
            tasks
                .entry(task.step.as_deref().unwrap_or_default())
                .or_default()
                .push(task)
        });
        let mut files = data.files;
        for (position, section) in shown.iter().enumerate() {
            let name = section.step.name.as_str();
            write!(
                self.out,
                r#"<section id="step-{position}"><h2>{} <small>{}</small></h2>"#,
                Escaped(name),
                Escaped(&section.step.kind)
            )?;
            tallies.get(name).iter().try_for_each(|tally| {
                write!(self.out, r#"<p class="help">{}</p>"#, tally.in_full())
            })?;
            self.section(
                section,
                tasks.get(name).map_or(&[], Vec::as_slice),
                &mut files,
            )?;
            self.out += "</section>\n";
        }
        if shown.len() < sections.len() {
            write!(
                self.out,
                "<p>{} more steps are in run.json.</p>",
                sections.len() - shown.len()
            )?;
        }
        let data = json!({"features": data.links.features(), "groups": data.links.groups(), "sources": data.sources, "tables": self.tables});
        write!(
            self.out,
            r#"</main><div id="tip" hidden></div><script id="data" type="application/json">{}</script><script>{SCRIPT}</script></body></html>"#,
            script_json(&data)
        )
    }

    fn section(
        &mut self,
        section: &Section,
        tasks: &[&TaskReport],
        files: &mut [Listed],
    ) -> Result {
        let step = section.step;
        step.methods
            .first()
            .iter()
            .try_for_each(|text| write!(self.out, "<p>{}</p>", Prose(text)))?;
        overview::problems(
            &mut self.out,
            "Errors",
            tasks
                .iter()
                .flat_map(|&task| task.error.iter().map(move |error| (task, &**error))),
        )?;
        overview::problems(
            &mut self.out,
            "Warnings",
            tasks
                .iter()
                .flat_map(|&task| task.warnings.iter().map(move |warning| (task, warning))),
        )?;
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
            self.figure(
                figure,
                first.done.folder().split('/').next().unwrap_or_default(),
                false,
            )?;
        }
        let count = self.results.variants(&step.name).len();
        if section.variants.len() < count {
            write!(
                self.out,
                "<p>Shown: {} of {count} variants. All are in the results folder.</p>",
                section.variants.len()
            )?;
        }
        section
            .variants
            .iter()
            .try_for_each(|variant| self.variant(variant, &step.name, files))
    }

    fn variant(
        &mut self,
        Variant { done, figures }: &Variant,
        step: &str,
        files: &mut [Listed],
    ) -> Result {
        if done.name() != step {
            write!(self.out, "<h3>{}</h3>", Escaped(done.name()))?;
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
            let (name, link) = (Escaped(&image.path), relative_url(&image.path));
            match image.address {
                Some(data) => write!(
                    self.out,
                    r#"<figure><img alt="{name}" src="{data}"><figcaption>{name}</figcaption></figure>"#
                )?,
                None => write!(
                    self.out,
                    r#"<p>Not shown here: <a href="./{link}">{name}</a></p>"#
                )?,
            }
        }
        let mut others = Vec::new();
        for file in files.iter_mut().filter(|file| file.task == done.name()) {
            let name = Escaped(file.path.rsplit('/').next().unwrap_or_default());
            let link = format!(r#"<a href="./{}">{name}</a>"#, relative_url(&file.path));
            let Some(table) = file.table.take() else {
                others.push(link);
                continue;
            };
            let rows = metaboloom_data::text::count(
                table["total"].as_u64().unwrap_or_default() as usize,
                "row",
            );
            write!(
                self.out,
                r#"<details data-table="{}"><summary>{name} ({rows})</summary><p class="help">The whole table: {link}</p></details>"#,
                self.tables.len()
            )?;
            self.tables.push(table);
        }
        if !others.is_empty() {
            write!(
                self.out,
                r#"<p class="help">Files: {}</p>"#,
                others.join(", ")
            )?;
        }
        Ok(())
    }

    fn figures(&mut self, figures: &[Figure], folder: &str) -> Result {
        let choices = Vec::from_iter(figures.iter().filter_map(|figure| figure.choice.as_ref()));
        self.out += r#"<div class="figures">"#;
        if choices.len() > 1 {
            self.out += r#"<label class="control">Show <select class="choice">"#;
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
            "<figure{}{}>",
            if figure.choice.is_some() {
                r#" class="chosen""#
            } else {
                ""
            },
            if is_hidden { " hidden" } else { "" }
        )?;
        if figure.colourings.len() > 1 {
            self.out += r#"<label class="control">Colour by <select class="colouring">"#;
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
        let file = relative_url(&format!("{folder}/{}.svg", figure.name));
        write!(
            self.out,
            r#"<figcaption><b>{}.</b> {} <a href="./{file}">SVG</a></figcaption></figure>"#,
            Escaped(&figure.title),
            Escaped(&figure.caption)
        )
    }
}

/// JSON that cannot end the script element that holds it.
fn script_json(value: &Value) -> String {
    value.to_string().replace('<', "\\u003c")
}
