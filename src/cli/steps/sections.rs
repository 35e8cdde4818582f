//! The help of one kind of step, read from its schema, ports and outputs. It has no layout yet.

use std::borrow::Cow;

use indexmap::IndexSet;
use metaboloom_data::Kind;
use serde_json::{Map, Value as Json, json};

use crate::steps::{Entry, Output, Port, Shape};
use crate::workflow::schema::{alternatives, describe, inlined, tag_of};

/// A step's ports, its outputs, or the parameters of one of its methods.
pub struct Section {
    pub title: String,
    pub part: Part,
    /// What the method does. Empty for other sections.
    pub about: String,
    pub rows: Vec<Row>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Ports,
    Parameters,
    Method,
    Outputs,
}

/// A port, a parameter or an output.
#[derive(Default, Clone, PartialEq)]
pub struct Row {
    /// With dots for a key inside a parameter, as in `reference.ppm`.
    pub name: String,
    /// The type, the limits and the default.
    pub value: String,
    /// The same without the limits, and without what the default or the choices already show.
    pub short_value: String,
    pub about: String,
    pub choices: Vec<Detail>,
    pub columns: Vec<Detail>,
}

/// A choice of a parameter, or a column of an output.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Detail {
    pub name: String,
    pub about: String,
}

pub fn sections(entry: &Entry) -> Vec<Section> {
    let section = |title: &str, part, rows| Section {
        title: title.into(),
        part,
        about: String::new(),
        rows,
    };
    let ports = entry.ports.iter().map(port_row).collect();
    let mut sections = vec![section("Ports", Part::Ports, ports)];
    let schema = inlined(entry.schema);
    let choices = alternatives(&schema);
    let tag = tag_of(&choices);
    for choice in &choices {
        let rows = parameter_rows(choice, "", tag);
        let Some(tag) = tag else {
            sections.push(section("Parameters", Part::Parameters, rows));
            continue;
        };
        let title = format!("With `{tag}: {}`", constant(&choice["properties"][tag]));
        let mut method = section(&title, Part::Method, rows);
        method.about = about(choice);
        let is_twin = |other: &&Section| !other.rows.is_empty() && other.rows == method.rows;
        if let Some(twin) = sections.iter().find(is_twin) {
            let twin = twin.title.trim_start_matches("With ");
            method.about += &format!(" Its parameters are those of {twin}.");
            method.rows.clear();
        }
        sections.push(method);
    }
    if let Some(tag) = tag {
        let methods = choices.iter().map(|choice| &choice["properties"][tag]);
        let methods = json!({"anyOf": Vec::from_iter(methods)});
        let row = Row {
            name: tag.into(),
            value: format!("{}; required", describe(&methods)),
            short_value: "required".into(),
            about: "One of the choices below.".into(),
            ..Row::default()
        };
        sections.insert(1, section("Parameters", Part::Parameters, vec![row]));
    }
    let outputs = entry.outputs.iter().map(output_row).collect();
    sections.push(section("Outputs", Part::Outputs, outputs));
    sections.retain(|section| !section.rows.is_empty() || section.part == Part::Method);
    sections
}

/// A schema's description, on one line.
pub fn about(schema: &Json) -> String {
    let text = schema["description"].as_str().unwrap_or_default();
    Vec::from_iter(text.split_whitespace()).join(" ")
}

fn constant(schema: &Json) -> &str {
    schema["const"].as_str().unwrap_or_default()
}

fn port_row(port: &Port) -> Row {
    let kind = match port.kind {
        Kind::File => "anything".into(),
        _ => port.kind_names(),
    };
    let shape = match port.shape {
        Shape::One => "",
        Shape::List => "a list of ",
        Shape::Map => "a map of ",
    };
    let need = if port.is_required { "" } else { "; optional" };
    let value = format!("{shape}{kind}{need}");
    Row {
        name: port.name.into(),
        short_value: value.trim_start_matches("a ").into(),
        value,
        about: port.about.into(),
        ..Row::default()
    }
}

fn output_row(output: &Output) -> Row {
    let columns = (output.columns)().into_iter().map(|column| Detail {
        name: column.name,
        about: column.about.into(),
    });
    Row {
        name: output.name.into(),
        value: output.kind.to_string(),
        short_value: match output.kind {
            Kind::Table => String::new(),
            kind => kind.to_string(),
        },
        about: output.about.into(),
        columns: columns.collect(),
        ..Row::default()
    }
}

/// A row for each property but the tag, each followed by the rows of the keys inside it.
fn parameter_rows(schema: &Json, prefix: &str, tag: Option<&str>) -> Vec<Row> {
    let mut rows = Vec::new();
    let properties = schema["properties"].as_object().into_iter().flatten();
    for (name, property) in properties.filter(|(name, _)| Some(name.as_str()) != tag) {
        let required = schema["required"].as_array();
        let is_required = required.is_some_and(|names| names.contains(&name.as_str().into()));
        let name = format!("{prefix}{name}");
        rows.push(parameter_row(&name, property, is_required));
        rows.extend(inner_rows(&name, property));
    }
    rows
}

fn inner_rows(name: &str, property: &Json) -> Vec<Row> {
    let mut maps = Vec::new();
    for choice in alternatives(property) {
        match choice["type"] == "array" {
            true => maps.extend(
                alternatives(&choice["items"])
                    .into_iter()
                    .map(Cow::into_owned),
            ),
            false => maps.push(choice.into_owned()),
        }
    }
    maps.retain(|map| map["type"] == "object");
    // The help of a range shows its two keys in an example.
    let is_range = |keys: &Map<String, Json>| {
        keys.len() == 2 && keys.contains_key("min") && keys.contains_key("max")
    };
    maps.retain(|map| {
        map["properties"]
            .as_object()
            .is_some_and(|keys| !is_range(keys))
    });
    let maps = Vec::from_iter(maps.iter().map(Cow::Borrowed));
    let (prefix, tag) = (format!("{name}."), tag_of(&maps));
    let mut rows = Vec::new();
    if let Some(tag) = tag {
        let choices = maps.iter().map(
            |map| json!({"const": map["properties"][tag]["const"], "description": about(map)}),
        );
        let choices = json!({"anyOf": Vec::from_iter(choices)});
        rows.push(parameter_row(&format!("{prefix}{tag}"), &choices, true));
    }
    for map in &maps {
        let mut own = parameter_rows(map, &prefix, tag);
        // Of several maps without a tag, each has one key, which names an operation.
        if let Some(operation) = own.first_mut().filter(|_| tag.is_none() && maps.len() > 1) {
            operation.about = about(map);
            operation.value = operation.value.trim_end_matches("; required").into();
            operation.short_value.clear();
        }
        rows.extend(own);
    }
    rows
}

fn parameter_row(name: &str, property: &Json, is_required: bool) -> Row {
    let mut allowed = alternatives(property);
    allowed.retain(|choice| choice["type"] != "null");
    let explained = allowed.iter().map(|choice| Detail {
        name: constant(choice).into(),
        about: about(choice),
    });
    let choices = Vec::from_iter(
        explained.filter(|choice| !choice.name.is_empty() && !choice.about.is_empty()),
    );
    let default = match &property["default"] {
        Json::String(word) => Some(format!("default `{word}`")),
        Json::Number(number) => Some(format!(
            "default {}",
            number.to_string().trim_end_matches(".0")
        )),
        // The keys of a map show their own defaults.
        Json::Null | Json::Object(_) => None,
        Json::Array(items) if items.is_empty() => None,
        default => Some(format!("default `{default}`")),
    };
    let is_obvious = choices.len() == allowed.len() || (allowed.len() == 1 && default.is_some());
    let types = IndexSet::<String>::from_iter(allowed.iter().map(|choice| type_name(choice)));
    let types = (!is_obvious).then(|| Vec::from_iter(types).join(" or "));
    let need = default.or_else(|| is_required.then(|| "required".into()));
    let joined =
        |types: Option<String>| Vec::from_iter(types.into_iter().chain(need.clone())).join("; ");
    Row {
        name: name.into(),
        value: joined(Some(describe(property))),
        short_value: joined(types),
        about: about(property),
        choices,
        ..Row::default()
    }
}

/// One allowed type or word, without its limits.
fn type_name(choice: &Json) -> String {
    match choice["type"].as_str() {
        Some("number" | "integer") => "number".into(),
        _ => describe(choice).trim_start_matches("a ").into(),
    }
}
