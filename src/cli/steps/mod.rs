//! `metaboloom steps`: the reference of step kinds, made from their types.

mod markdown;
mod sections;

use std::io::{self, Write};

use clap::Args;
use metaboloom_data::Problem;
use metaboloom_data::text::{quoted, suggest};

use super::{CommandResult, Context, Exit, output};
use crate::steps::{BUILTINS, Catalogue, Entry};
use crate::workflow::schema::inlined;
use sections::{about, sections};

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

impl Steps {
    pub(super) fn run(self, context: &Context) -> CommandResult {
        let (catalogue, mut out) = (context.catalogue, output::stdout());
        match &self.kind {
            None if self.markdown => markdown::write(&mut out, catalogue)?,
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
        write_wrapped(out, 2, &section.about)?;
        for row in section.rows {
            write_wrapped(out, 2, &format!("{}: {}", row.name, row.value))?;
            write_wrapped(out, 6, &row.about)?;
            let details = [row.choices, row.columns].concat();
            for alike in details.chunk_by(|a, b| a.about == b.about) {
                let names = Vec::from_iter(alike.iter().map(|each| format!("`{}`", each.name)));
                write_wrapped(out, 6, &format!("{}: {}", names.join(", "), alike[0].about))?;
            }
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
