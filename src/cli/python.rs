//! `metaboloom steps --python`: a typed and documented Python function for each analysis, made from its types.

use std::io::{self, Write};

use indexmap::{IndexMap, IndexSet};
use serde_json::Value as Json;

use super::steps::write_plain;
use crate::embedding::analyses;
use crate::steps::{Catalogue, Entry, Port, Shape};
use crate::workflow::schema::{alternatives, inlined};

const HEAD: &str = r#""""A function for each built-in analysis. Generated from the types by `metaboloom steps --python`."""

# fmt: off
from collections.abc import Mapping, Sequence
from typing import Any, Literal, overload

from ._inputs import Source
from ._result import Result
from ._step import run_step
"#;

const TAIL: &str = r#"def step(kind: str, data: Any = None, /, **parameters: Any) -> Result:
    """Runs a built-in analysis on data in memory, and gives its outputs by name.

    `data` is what a workflow calls `from`: a frame, an array, a path or an earlier result. The other ports and the
    parameters have the names that they have in a workflow, and `help(metaboloom.steps.KIND)` lists them. Write
    `lambda_` for `lambda`. `each` sweeps parameters, `jobs` limits the cores, and `progress=False` hides the progress.
    """
    return run_step(kind, data, parameters)
"#;

/// What every analysis takes beside its own ports and parameters.
const COMMON: [&str; 4] = [
    "seed: int | None = None",
    "each: Mapping[str, Any] | None = None",
    "jobs: int | None = None",
    "progress: bool = True",
];

/// Those of Python's keywords that could name a parameter. They get a last `_`.
const KEYWORDS: [&str; 10] = [
    "as", "class", "for", "from", "global", "if", "in", "is", "lambda", "with",
];

pub(super) fn write(out: &mut dyn Write, catalogue: &Catalogue) -> io::Result<()> {
    out.write_all(HEAD.as_bytes())?;
    for entry in analyses(catalogue) {
        let name = entry.name;
        let data = if has_data(entry) { "data" } else { "None" };
        writeln!(
            out,
            "\n\ndef {name}(\n{}) -> Result:",
            signature(entry, None)
        )?;
        writeln!(out, "    r\"\"\"{}\n    \"\"\"", docstring(entry)?)?;
        writeln!(
            out,
            "    given = {{key: value for key, value in locals().items() if key != \"data\"}}"
        )?;
        writeln!(out, "    return run_step(\"{name}\", {data}, given)")?;
    }
    writeln!(out, "\n")?;
    for entry in analyses(catalogue) {
        let kind = format!("kind: Literal[\"{}\"]", entry.name);
        let signature = signature(entry, Some(kind));
        writeln!(out, "@overload\ndef step(\n{signature}) -> Result: ...")?;
    }
    out.write_all(TAIL.as_bytes())
}

fn has_data(entry: &Entry) -> bool {
    !entry.ports.is_empty()
}

fn docstring(entry: &Entry) -> io::Result<String> {
    let mut text = Vec::new();
    write_plain(&mut text, entry)?;
    let text = String::from_utf8_lossy(&text);
    let lines = text
        .lines()
        .map(|line| format!("    {line}").trim_end().to_owned());
    Ok(Vec::from_iter(lines).join("\n").trim_start().into())
}

/// The first port is given by position, since `from` is a keyword. A parameter that is `None` is not set.
fn signature(entry: &Entry, kind: Option<String>) -> String {
    let mut lines = Vec::from_iter(kind);
    lines.extend(entry.ports.first().map(|port| match port.is_required {
        true => format!("data: {}", port_type(port)),
        false => format!("data: {} | None = None", port_type(port)),
    }));
    lines.extend((!lines.is_empty()).then(|| "/".into()));
    lines.push("*".into());
    let ports = entry.ports.iter().skip(1);
    let ports = ports.map(|port| (port.name.to_owned(), port_type(port).to_owned()));
    for (name, annotation) in ports.chain(parameters(entry)) {
        let mark = if KEYWORDS.contains(&&*name) { "_" } else { "" };
        lines.push(format!("{name}{mark}: {annotation} | None = None"));
    }
    lines.extend(COMMON.map(String::from));
    lines.iter().map(|line| format!("    {line},\n")).collect()
}

fn port_type(port: &Port) -> &'static str {
    match port.shape {
        Shape::List => "Source | Sequence[Source]",
        _ => "Source",
    }
}

/// Those of all the methods, each with every type that some method allows.
fn parameters(entry: &Entry) -> Vec<(String, String)> {
    let mut schemas = IndexMap::<String, Vec<Json>>::new();
    for choice in alternatives(&inlined(entry.schema)) {
        for (name, property) in choice["properties"].as_object().into_iter().flatten() {
            let known = schemas.entry(name.clone()).or_default();
            known.push(property.clone());
        }
    }
    let typed = |(name, schemas): (String, Vec<Json>)| (name, annotation(&schemas));
    schemas.into_iter().map(typed).collect()
}

fn annotation(schemas: &[Json]) -> String {
    let (mut constants, mut types) = (IndexSet::new(), IndexSet::new());
    for choice in schemas.iter().flat_map(alternatives) {
        match (choice.get("const"), choice["type"].as_str()) {
            (Some(value), _) if !value.is_boolean() => drop(constants.insert(value.to_string())),
            (_, Some("null")) => {}
            (_, Some("array")) => {
                // As in a workflow, one value may stand for a list of one.
                let item = annotation(std::slice::from_ref(&choice["items"]));
                types.extend([format!("Sequence[{item}]"), item]);
            }
            (_, name) => drop(types.insert(plain_type(name).into())),
        }
    }
    let literal = format!("Literal[{}]", Vec::from_iter(constants.clone()).join(", "));
    let literal = (!constants.is_empty()).then_some(literal);
    Vec::from_iter(literal.into_iter().chain(types)).join(" | ")
}

fn plain_type(name: Option<&str>) -> &'static str {
    match name {
        Some("string") => "str",
        Some("boolean") => "bool",
        Some("number") => "float",
        Some("integer") => "int",
        Some("object") => "Mapping[str, Any]",
        _ => "Any",
    }
}
