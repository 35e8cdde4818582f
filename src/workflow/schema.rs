//! The JSON Schemas of the workflow file, generated from the types, and ways to read them.

use std::borrow::Cow;

use metaboloom_data::text::number;
use metaboloom_formats::options::ReadOptions;
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::{Value as Json, json};

use super::document::Settings;
use super::inputs::InputKeys;
use super::steps::StepKeys;
use crate::steps::{Catalogue, Entry, Shape};

/// The schema of a type, with nothing behind a reference.
pub fn inlined(schema: fn(&mut SchemaGenerator) -> Schema) -> Json {
    let settings =
        SchemaSettings::draft2020_12().with(|settings| settings.inline_subschemas = true);
    schema(&mut settings.into_generator()).to_value()
}

/// The choices that a schema allows, each with one type or one constant.
pub fn alternatives(schema: &Json) -> Vec<Cow<'_, Json>> {
    let with = |key: &str, value: &Json| {
        let mut single = schema.clone();
        single[key] = value.clone();
        single
    };
    let flattened = |schema: Json| -> Vec<Cow<Json>> {
        alternatives(&schema)
            .into_iter()
            .map(|choice| Cow::Owned(choice.into_owned()))
            .collect()
    };
    if let Some(choices) = schema["oneOf"].as_array().or(schema["anyOf"].as_array()) {
        let choices = choices.iter().flat_map(alternatives);
        return choices
            .map(|choice| with_shared_keywords(choice, schema))
            .collect();
    }
    if let Some(values) = schema["enum"].as_array() {
        let constant = |value: &Json| match value {
            Json::Null => json!({"type": "null"}),
            _ => {
                json!({"type": if value.is_string() { "string" } else { "number" }, "const": value})
            }
        };
        return values.iter().map(constant).map(Cow::Owned).collect();
    }
    match schema["type"].as_array() {
        Some(types) => types
            .iter()
            .flat_map(|name| flattened(with("type", name)))
            .collect(),
        None => vec![Cow::Borrowed(schema)],
    }
}

/// A choice with the bounds and the properties that stand beside the list of choices.
fn with_shared_keywords<'a>(mut choice: Cow<'a, Json>, shared: &Json) -> Cow<'a, Json> {
    for keyword in ["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"] {
        if let (Some(bound), true) = (shared.get(keyword), choice.is_object()) {
            choice.to_mut()[keyword] = bound.clone();
        }
    }
    for (name, property) in shared["properties"].as_object().into_iter().flatten() {
        choice.to_mut()["properties"][name] = property.clone();
    }
    if let Some(required) = shared["required"].as_array() {
        let own = choice["required"].as_array().cloned().unwrap_or_default();
        choice.to_mut()["required"] = [own, required.clone()].concat().into();
    }
    choice
}

/// The key whose constant value tells several maps apart, such as `method`.
pub fn tag_of<'a>(choices: &'a [Cow<Json>]) -> Option<&'a str> {
    let keys = choices.first()?["properties"].as_object()?.keys();
    let is_tag = |key: &&String| {
        choices
            .iter()
            .all(|choice| choice["properties"][key]["const"].is_string())
    };
    keys.into_iter().find(is_tag).map(String::as_str)
}

/// The values that a schema allows, in words: "a number from 0 to 1 or `gcv`".
pub fn describe(schema: &Json) -> String {
    let mut words = indexmap::IndexSet::new();
    for choice in alternatives(schema) {
        let bounds = [
            ("minimum", "from"),
            ("exclusiveMinimum", "above"),
            ("maximum", "up to"),
            ("exclusiveMaximum", "below"),
        ];
        let bound = |(keyword, word): &(&str, &str)| {
            Some(format!(" {word} {}", number(choice[*keyword].as_f64()?)))
        };
        let bounds: String = bounds.iter().filter_map(bound).collect();
        words.insert(match (choice.get("const"), choice["type"].as_str()) {
            (Some(Json::String(name)), _) => format!("`{name}`"),
            (Some(value), _) => value.to_string(),
            (_, Some("null")) => continue,
            (_, Some("string")) => "text".into(),
            (_, Some("boolean")) => "`true` or `false`".into(),
            (_, Some("number")) => format!("a number{bounds}"),
            (_, Some("integer")) => format!("a whole number{bounds}"),
            (_, Some("array")) => "a list".into(),
            (_, Some("object")) => "a map".into(),
            _ => "any value".into(),
        });
    }
    let words: Vec<String> = words.into_iter().collect();
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => words.concat(),
    }
}

/// The schema of a whole workflow file, for editors.
pub fn workflow(catalogue: &Catalogue) -> Json {
    let mut input = inlined(InputKeys::json_schema);
    extend_properties(&mut input, &inlined(ReadOptions::json_schema));
    let mut definitions = json!({
        "input": {"description": "A path, or a map with `path` (or `url` and `sha256`) and reader options.", "anyOf": [{"type": "string"}, loosened(input)]},
        "source": {"description": "A step, `step.output`, an input, a path or `builtin:NAME`.", "anyOf": [{"type": "number"}, {"$ref": "#/$defs/input"}]},
        "placeholder": {"type": "string", "pattern": "\\{\\{\\s*(each|params)\\."},
    });
    let mut kinds = Vec::new();
    for entry in catalogue.entries() {
        definitions[format!("step-{}", entry.name)] = step(entry);
        let uses = json!({"properties": {"uses": {"const": entry.name}}, "required": ["uses"]});
        kinds.push(json!({"if": uses, "then": {"$ref": format!("#/$defs/step-{}", entry.name)}}));
    }
    let names: Vec<&str> = catalogue.entries().iter().map(|entry| entry.name).collect();
    let step = json!({"type": "object", "required": ["uses"], "properties": {"uses": {"enum": names}}, "allOf": kinds});
    let mut properties = inlined(Settings::json_schema)["properties"].take();
    properties["params"] = json!({"description": "Defaults for `{{params.NAME}}`, which `--set params.NAME=VALUE` changes.", "type": ["object", "null"]});
    properties["inputs"] = json!({"description": "Names for files, and how to read them.", "type": ["object", "null"], "additionalProperties": {"$ref": "#/$defs/input"}});
    properties["steps"] = json!({"description": "The steps, by name, in any order.", "type": "object", "minProperties": 1, "additionalProperties": step});
    json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Metaboloom workflow",
        "type": "object",
        "properties": properties,
        "required": ["steps"],
        "additionalProperties": false,
        "$defs": definitions,
    })
}

/// Nothing but `uses` is required here, since a sweep may supply any other key.
fn step(entry: &Entry) -> Json {
    let parameters = inlined(entry.schema);
    let mut schema = json!({"description": parameters["description"], "type": "object", "properties": {}, "additionalProperties": false});
    for choice in alternatives(&parameters) {
        extend_properties(&mut schema, &choice);
    }
    extend_properties(&mut schema, &inlined(StepKeys::json_schema));
    let mut schema = loosened(schema);
    let source = json!({"$ref": "#/$defs/source"});
    for port in entry.ports {
        schema["properties"][port.name] = match port.shape {
            Shape::One => json!({"description": port.about, "$ref": source["$ref"]}),
            Shape::List => {
                json!({"description": port.about, "anyOf": [source, {"type": "array", "items": source}]})
            }
            Shape::Map => {
                json!({"description": port.about, "type": "object", "additionalProperties": source})
            }
        };
    }
    schema["properties"]["uses"] = json!({"const": entry.name});
    schema["properties"]["each"] = json!({"description": "Runs the step once for each value of each key: a list, or `{range: [first, last]}`.", "type": "object"});
    schema
}

fn extend_properties(schema: &mut Json, more: &Json) {
    for (name, property) in more["properties"].as_object().into_iter().flatten() {
        let known = &mut schema["properties"][name];
        *known = if known.is_null() || known == property {
            property.clone()
        } else {
            json!({"anyOf": [known, property]})
        };
    }
}

/// A schema widened to what our own check accepts: placeholders, one value for a list, numbers as names, `-ize`.
fn loosened(mut schema: Json) -> Json {
    let Some(keywords) = schema.as_object_mut() else {
        return schema;
    };
    for (keyword, value) in keywords.iter_mut() {
        match (keyword.as_str(), value) {
            ("oneOf" | "anyOf" | "prefixItems", Json::Array(choices)) => choices
                .iter_mut()
                .for_each(|choice| *choice = loosened(choice.take())),
            ("items" | "additionalProperties", inner @ Json::Object(_)) => {
                *inner = or_placeholder(inner.take())
            }
            ("properties", Json::Object(properties)) => {
                for (name, property) in std::mem::take(properties) {
                    let property = or_placeholder(property);
                    if let Some(stem) = name
                        .strip_suffix("ise")
                        .filter(|stem| stem.ends_with("al") || stem.ends_with("ard"))
                    {
                        properties.insert(format!("{stem}ize"), property.clone());
                    }
                    properties.insert(name, property);
                }
            }
            _ => {}
        }
    }
    if let Some(choices) = keywords.remove("oneOf") {
        keywords.insert("anyOf".into(), choices);
    }
    let types = keywords.get("type").map(|types| {
        types
            .as_array()
            .cloned()
            .unwrap_or_else(|| vec![types.clone()])
    });
    let mut types = types.unwrap_or_default();
    if types.contains(&"string".into())
        && !keywords.contains_key("const")
        && !keywords.contains_key("enum")
    {
        types.extend(["number".into(), "boolean".into()]);
        keywords.insert("type".into(), types.clone().into());
    }
    match schema
        .get("items")
        .filter(|_| types.contains(&"array".into()))
    {
        Some(item) => json!({"anyOf": [item, schema]}),
        None => schema,
    }
}

fn or_placeholder(mut schema: Json) -> Json {
    let mut widened = json!({});
    for keyword in ["description", "default"] {
        if let Some(value) = schema
            .as_object_mut()
            .and_then(|keywords| keywords.shift_remove(keyword))
        {
            widened[keyword] = value;
        }
    }
    widened["anyOf"] = json!([loosened(schema), {"$ref": "#/$defs/placeholder"}]);
    widened
}
