//! `metaboloom steps`: the reference of step kinds, made from their types.

use std::io::{self, Write};

use clap::Args;
use metaboloom_data::text::{quoted, suggest};
use metaboloom_data::{Kind, Problem};
use serde_json::Value as Json;

use super::{CommandResult, Context, Exit, output};
use crate::steps::{BUILTINS, Catalogue, Entry, Shape};
use crate::workflow::schema::{alternatives, describe, inlined, tag_of};

#[derive(Args)]
pub struct Steps {
    /// The kind to describe
    kind: Option<String>,
    /// Print the whole reference as Markdown
    #[arg(long, conflicts_with = "kind")]
    markdown: bool,
    /// Print the typed functions of the Python module
    #[arg(long, hide = true, conflicts_with_all = ["kind", "markdown"])]
    python: bool,
}

/// A titled list of names, each with its type and its meaning.
struct Section {
    title: String,
    rows: Vec<[String; 3]>,
}

impl Steps {
    pub(super) fn run(self, context: &Context) -> CommandResult {
        let (catalogue, mut out) = (context.catalogue, output::stdout());
        match &self.kind {
            None if self.markdown => write_markdown(&mut out, catalogue)?,
            None if self.python => super::python::write(&mut out, catalogue)?,
            None => write_list(&mut out, catalogue)?,
            Some(kind) => {
                let names = catalogue.entries().iter().map(|entry| entry.name);
                let unknown = || {
                    Problem::new(
                        format!("there is no kind of step {}", quoted(kind)),
                        suggest(kind, names),
                    )
                };
                write_plain(&mut out, catalogue.find(kind).ok_or_else(unknown)?)?;
            }
        }
        out.flush()?;
        Ok(Exit::Done)
    }
}

fn write_list(out: &mut dyn Write, catalogue: &Catalogue) -> io::Result<()> {
    for entry in catalogue.entries() {
        let about = about(&inlined(entry.schema));
        writeln!(
            out,
            "{:<11} {}",
            entry.name,
            about
                .split_inclusive(". ")
                .next()
                .unwrap_or_default()
                .trim()
        )?;
    }
    writeln!(out, "\nBuilt-in data:")?;
    for builtin in &BUILTINS {
        writeln!(
            out,
            "builtin:{:<20} {}: {}",
            builtin.name, builtin.kind, builtin.about
        )?;
    }
    writeln!(
        out,
        "\n`metaboloom steps KIND` gives a kind's ports, parameters and outputs."
    )
}

pub(super) fn write_plain(out: &mut dyn Write, entry: &Entry) -> io::Result<()> {
    write_wrapped(
        out,
        0,
        &format!("{}: {}", entry.name, about(&inlined(entry.schema))),
    )?;
    for section in sections(entry) {
        writeln!(out, "\n{}", section.title)?;
        for [name, value, meaning] in section.rows {
            write_wrapped(out, 2, &format!("{name}: {value}"))?;
            meaning
                .lines()
                .try_for_each(|line| write_wrapped(out, 6, line))?;
        }
    }
    Ok(())
}

fn write_wrapped(out: &mut dyn Write, indent: usize, text: &str) -> io::Result<()> {
    let mut lines = Vec::<String>::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if indent + line.len() + word.len() < 100 => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines
        .iter()
        .try_for_each(|line| writeln!(out, "{:indent$}{line}", ""))
}

fn write_markdown(out: &mut dyn Write, catalogue: &Catalogue) -> io::Result<()> {
    writeln!(
        out,
        "# Step reference\n\nGenerated from the types by `metaboloom steps --markdown`. Every step also takes `each`, `seed` and `resources`: see [workflows.md](workflows.md)."
    )?;
    for entry in catalogue.entries() {
        writeln!(
            out,
            "\n## {}\n\n{}",
            entry.name,
            about(&inlined(entry.schema))
        )?;
        for section in sections(entry) {
            writeln!(
                out,
                "\n| {} | Value | Meaning |\n|---|---|---|",
                section.title
            )?;
            for row in section.rows {
                let [name, value, meaning] =
                    row.map(|cell| cell.replace('|', "\\|").replace('\n', "<br>"));
                writeln!(out, "| `{name}` | {value} | {meaning} |")?;
            }
        }
    }
    Ok(())
}

fn about(schema: &Json) -> String {
    let words = schema["description"]
        .as_str()
        .unwrap_or_default()
        .split_whitespace();
    words.collect::<Vec<_>>().join(" ")
}

fn sections(entry: &Entry) -> Vec<Section> {
    let section = |title: &str, rows| Section {
        title: title.into(),
        rows,
    };
    let port = |port: &crate::steps::Port| {
        let kind = if port.kind == Kind::File {
            "anything".into()
        } else {
            port.kind_names()
        };
        let shape = match port.shape {
            Shape::One => "",
            Shape::List => "a list of ",
            Shape::Map => "a map of ",
        };
        [
            port.name.into(),
            format!(
                "{shape}{kind}{}",
                if port.is_required { "" } else { "; optional" }
            ),
            port.about.into(),
        ]
    };
    let mut sections = vec![section("Ports", entry.ports.iter().map(port).collect())];
    let schema = inlined(entry.schema);
    let choices = alternatives(&schema);
    let tag = tag_of(&choices);
    for choice in &choices {
        let mut rows = Vec::new();
        parameter_rows(choice, "", &mut rows);
        let parameters = match tag {
            None => section("Parameters", rows),
            Some(tag) => {
                rows.sort_by_key(|[name, ..]| name != tag);
                rows[0][2] = about(choice);
                let is_twin = |earlier: &&Section| earlier.rows.get(1..) == rows.get(1..);
                if let Some(twin) = sections.iter().find(is_twin).filter(|_| rows.len() > 1) {
                    rows[0][2] += &format!(
                        " Its parameters are those of {}.",
                        twin.title.trim_start_matches("With ")
                    );
                    rows.truncate(1);
                }
                section(
                    &format!(
                        "With `{tag}: {}`",
                        choice["properties"][tag]["const"]
                            .as_str()
                            .unwrap_or_default()
                    ),
                    rows,
                )
            }
        };
        sections.push(parameters);
    }
    let output = |output: &crate::steps::Output| {
        let columns = (output.columns)()
            .into_iter()
            .map(|column| format!("\n`{}`: {}", column.name, column.about));
        [
            output.name.into(),
            output.kind.to_string(),
            output.about.to_owned() + &String::from_iter(columns),
        ]
    };
    sections.push(section(
        "Outputs",
        entry.outputs.iter().map(output).collect(),
    ));
    sections.retain(|section| !section.rows.is_empty());
    sections
}

/// A row for each property, followed by rows for those inside it.
fn parameter_rows(schema: &Json, prefix: &str, rows: &mut Vec<[String; 3]>) {
    for (name, property) in schema["properties"].as_object().into_iter().flatten() {
        let is_required = schema["required"]
            .as_array()
            .is_some_and(|names| names.contains(&name.as_str().into()));
        let default = match property.get("default").filter(|default| !default.is_null()) {
            Some(Json::String(word)) => format!("; default `{word}`"),
            Some(Json::Number(number)) => {
                format!("; default {}", number.to_string().trim_end_matches(".0"))
            }
            Some(default) => format!("; default `{default}`"),
            None if is_required && prefix.is_empty() => "; required".into(),
            None => String::new(),
        };
        let choices = alternatives(property);
        let mut meaning = about(property);
        for choice in &choices {
            if let (Some(word), false) = (
                choice["const"].as_str(),
                about(choice).is_empty() || choices.len() == 1,
            ) {
                meaning += &format!(" `{word}`: {}", about(choice));
            }
        }
        if meaning.is_empty() && !prefix.is_empty() {
            meaning = about(schema);
        }
        rows.push([
            format!("{prefix}{name}"),
            describe(property) + &default,
            meaning,
        ]);
        for choice in choices.iter().filter(|choice| choice["type"] != "null") {
            let inner = if choice["type"] == "array" {
                alternatives(&choice["items"])
            } else {
                vec![choice.clone()]
            };
            inner
                .iter()
                .for_each(|inner| parameter_rows(inner, &format!("{prefix}{name}."), rows));
        }
    }
}
