//! Gives a tree the types that a JSON Schema asks for, and reports each way in which it does not fit.
//!
//! It covers the schemas that `schemars` derives, with subschemas inlined.

use metaboloom_data::text::{count, listed_up_to, quoted, suggest};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value as Json};

use super::Diagnostics;
use super::schema::{alternatives, describe, tag_of};
use super::tree::{Field, Node, Value};

pub struct Conform<'a> {
    pub diagnostics: &'a mut Diagnostics,
    /// Keys that the caller took out of the outermost map, to be suggested too.
    pub other_keys: &'a [&'a str],
}

/// `node` as a `T`. `what` names it in messages.
pub fn typed<T: DeserializeOwned>(
    node: &Node,
    schema: &Json,
    what: &str,
    diagnostics: &mut Diagnostics,
) -> Option<T> {
    let json = Conform {
        diagnostics,
        other_keys: &[],
    }
    .value(node, schema, what)?;
    let value = serde_json::from_value(json);
    value
        .map_err(|error| {
            diagnostics.error(
                node.span,
                format!("{what}: {error}"),
                "see `metaboloom schema`",
            )
        })
        .ok()
}

impl Conform<'_> {
    pub fn value(&mut self, node: &Node, schema: &Json, what: &str) -> Option<Json> {
        if !schema.is_object() {
            return Some(untyped(node));
        }
        let choices = alternatives(schema);
        if let (Some(tag), Value::Map(_)) = (tag_of(&choices), &node.value) {
            return self.tagged(node, &choices, tag, what);
        }
        if node.value == Value::Null && choices.iter().any(|choice| choice["type"] == "null") {
            return Some(Json::Null);
        }
        if let Some(text) = node.text()
            && let Some(value) = choices.iter().find_map(|choice| scalar(text, choice))
        {
            return Some(value);
        }
        let of_type =
            |name: &'static str| choices.iter().filter(move |choice| choice["type"] == name);
        let objects: Vec<&Json> = of_type("object").map(|choice| &**choice).collect();
        match (&node.value, of_type("array").next()) {
            (Value::Map(fields), _) if !objects.is_empty() => {
                return self.one_of_objects(node, fields, &objects, what);
            }
            (Value::List(items), Some(list)) => return self.list(node, items, list, what),
            // One value stands for a list of one.
            (Value::Text(_) | Value::Map(_), Some(list)) if !list["prefixItems"].is_array() => {
                return self.list(node, std::slice::from_ref(node), list, what);
            }
            _ => {}
        }
        let names: Vec<&str> = choices
            .iter()
            .filter_map(|choice| choice["const"].as_str())
            .collect();
        let close = node
            .text()
            .and_then(|text| metaboloom_data::text::closest(text, names.iter().copied()));
        let remedy = match (close, node.text()) {
            (Some(name), _) => format!("did you mean `{name}`?"),
            (_, Some(text))
                if text.replace(',', ".").parse::<f64>().is_ok() && text.contains(',') =>
            {
                "write the number with a decimal point".into()
            }
            (_, Some(text))
                if (objects.iter())
                    .any(|object| object["properties"][text]["type"] == "object") =>
            {
                format!("write `{{{text}: {{}}}}`, with any parameters in the inner braces")
            }
            _ if !names.is_empty() => "use one of those".into(),
            _ => match objects[..] {
                [object] if property_names(object).next().is_some() => {
                    format!(
                        "write a map; its keys are {}",
                        listed_up_to(property_names(object), 12)
                    )
                }
                _ => "correct the value".into(),
            },
        };
        let cause = format!("{what} must be {}, not {}", describe(schema), node.shown());
        self.diagnostics.error(node.span, cause, remedy);
        None
    }

    /// A map whose `tag` says which other keys it has.
    fn tagged(
        &mut self,
        node: &Node,
        choices: &[std::borrow::Cow<Json>],
        tag: &str,
        what: &str,
    ) -> Option<Json> {
        let name_of = |choice: &'_ Json| {
            choice["properties"][tag]["const"]
                .as_str()
                .unwrap_or_default()
                .to_owned()
        };
        let names: Vec<String> = choices.iter().map(|choice| name_of(choice)).collect();
        let Some(given) = node.get(tag) else {
            self.diagnostics.error(
                node.span,
                format!("{what} needs `{tag}`"),
                format!("add one of {}", listed_up_to(&names, 30)),
            );
            return None;
        };
        let Some(chosen) = names
            .iter()
            .position(|name| Some(name.as_str()) == given.text())
        else {
            let remedy = suggest(&given.label(), names.iter().map(String::as_str));
            self.diagnostics.error(
                given.span,
                format!("`{tag}` cannot be {}", given.shown()),
                remedy,
            );
            return None;
        };
        let mut fields = node.fields().to_vec();
        let errors = self.diagnostics.reported_errors();
        fields.retain(|field| {
            let has_key = |choice: &Json| property(choice, &field.key).is_some();
            let owner = choices
                .iter()
                .position(|choice| has_key(choice))
                .filter(|_| !has_key(&choices[chosen]));
            if let Some(owner) = owner {
                let cause = format!(
                    "{} does not apply to `{tag}: {}`",
                    quoted(&field.key),
                    names[chosen]
                );
                self.diagnostics.error(
                    field.key_span,
                    cause,
                    format!(
                        "remove it, or keep it to a step with `{tag}: {}` alone",
                        names[owner]
                    ),
                );
            }
            owner.is_none()
        });
        let value = self.object(node, &fields, &choices[chosen], what);
        value.filter(|_| self.diagnostics.reported_errors() == errors)
    }

    fn one_of_objects(
        &mut self,
        node: &Node,
        fields: &[Field],
        objects: &[&Json],
        what: &str,
    ) -> Option<Json> {
        let knows_a_key = |object: &&&Json| {
            fields
                .iter()
                .any(|field| property(object, &field.key).is_some())
        };
        let fitting: Vec<&&Json> = objects.iter().filter(knows_a_key).collect();
        match (objects, fitting.as_slice()) {
            ([object], _) | (_, &[object]) => return self.object(node, fields, object, what),
            (_, []) => {
                let known = objects.iter().flat_map(|object| property_names(object));
                let (span, key) = fields
                    .first()
                    .map_or((node.span, ""), |field| (field.key_span, &field.key));
                self.diagnostics.error(
                    span,
                    format!("{what} has no choice {}", quoted(key)),
                    suggest(key, known),
                );
            }
            (_, several) => {
                let quietly = |object: &&&Json| {
                    Conform {
                        diagnostics: &mut Diagnostics::default(),
                        other_keys: &[],
                    }
                    .object(node, fields, object, what)
                };
                if let Some(value) = several.iter().find_map(quietly) {
                    return Some(value);
                }
                let keys = listed_up_to(fields.iter().map(|field| &field.key), 4);
                self.diagnostics.error(
                    node.span,
                    format!("{keys} cannot stand in one map"),
                    "give each an entry of its own",
                );
            }
        }
        None
    }

    fn object(&mut self, node: &Node, fields: &[Field], schema: &Json, what: &str) -> Option<Json> {
        let errors = self.diagnostics.reported_errors();
        let other_keys = std::mem::take(&mut self.other_keys);
        let mut object = Map::new();
        let mut explained = Vec::new();
        for field in fields {
            let open = schema
                .get("additionalProperties")
                .filter(|extra| **extra != false);
            let Some((key, inner)) =
                property(schema, &field.key).or(open.map(|open| (field.key.as_str(), open)))
            else {
                let known = property_names(schema).chain(other_keys.iter().copied());
                explained.extend(metaboloom_data::text::closest(&field.key, known.clone()));
                self.diagnostics.error(
                    field.key_span,
                    format!("{what} has no key {}", quoted(&field.key)),
                    suggest(&field.key, known),
                );
                continue;
            };
            let value = self.value(&field.node, inner, &quoted(key));
            if object
                .insert(key.into(), value.unwrap_or_default())
                .is_some()
            {
                self.diagnostics.error(
                    field.key_span,
                    format!("`{key}` is given in two spellings"),
                    "remove one",
                );
            }
        }
        for key in schema["required"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Json::as_str)
        {
            if !object.contains_key(key) && !explained.contains(&key) {
                let about = describe(&schema["properties"][key]);
                self.diagnostics.error(
                    node.span,
                    format!("{what} needs `{key}`"),
                    format!("add it: {about}"),
                );
            }
        }
        if schema["minProperties"]
            .as_u64()
            .is_some_and(|least| (fields.len() as u64) < least)
        {
            self.diagnostics.error(
                node.span,
                format!("{what} is empty"),
                "fill it in, or remove it",
            );
        }
        (self.diagnostics.reported_errors() == errors).then_some(Json::Object(object))
    }

    fn list(&mut self, node: &Node, items: &[Node], schema: &Json, what: &str) -> Option<Json> {
        let bound = |name: &str| schema[name].as_u64().map(|bound| bound as usize);
        let too_few = bound("minItems")
            .filter(|&least| items.len() < least)
            .map(|least| ("at least", least));
        let too_many = bound("maxItems")
            .filter(|&most| items.len() > most)
            .map(|most| ("at most", most));
        if let Some((words, bound)) = too_few.or(too_many) {
            let cause = format!(
                "{what} must have {words} {}, not {}",
                count(bound, "value"),
                items.len()
            );
            self.diagnostics.error(node.span, cause, "correct the list");
            return None;
        }
        let what = format!("an entry of {what}");
        let item = |(position, item)| {
            self.value(
                item,
                schema["prefixItems"]
                    .get(position)
                    .unwrap_or(&schema["items"]),
                &what,
            )
        };
        let values: Vec<Option<Json>> = items.iter().enumerate().map(item).collect();
        values.into_iter().collect()
    }
}

fn property_names(schema: &Json) -> impl Iterator<Item = &str> + Clone {
    schema["properties"]
        .as_object()
        .into_iter()
        .flat_map(Map::keys)
        .map(String::as_str)
}

/// A property by its name or its American spelling.
fn property<'a>(schema: &'a Json, key: &str) -> Option<(&'a str, &'a Json)> {
    let properties = schema["properties"].as_object()?;
    let found = properties
        .get_key_value(key)
        .or_else(|| properties.get_key_value(&british(key)));
    found.map(|(key, schema)| (key.as_str(), schema))
}

pub fn british(word: &str) -> String {
    word.replace("ize", "ise")
}

/// `text` as a value of a schema with one type, if it is one.
fn scalar(text: &str, schema: &Json) -> Option<Json> {
    if let Some(name) = schema["const"].as_str() {
        return (name == text || name == british(text)).then(|| name.into());
    }
    let number = text.parse().ok().filter(|number: &f64| number.is_finite());
    let is_within = |number: &f64| {
        let bound = |name: &str| schema[name].as_f64();
        bound("minimum").is_none_or(|least| *number >= least)
            && bound("maximum").is_none_or(|most| *number <= most)
            && bound("exclusiveMinimum").is_none_or(|least| *number > least)
            && bound("exclusiveMaximum").is_none_or(|most| *number < most)
            && bound("const").is_none_or(|only| *number == only)
    };
    match schema["type"].as_str()? {
        "string" => Some(text.into()),
        "number" => number.filter(is_within).map(|number| (number + 0.0).into()),
        "integer" => {
            let most = if schema["format"] == "uint32" {
                u32::MAX.into()
            } else {
                2_f64.powi(64)
            };
            let number = number.filter(|number| {
                is_within(number) && number.fract() == 0.0 && number.abs() <= most
            })?;
            // A seed may have more digits than a float holds.
            let exact = text.parse::<u64>().ok().map(Json::from);
            exact.or((number.abs() < 9e15).then(|| (number as i64).into()))
        }
        "boolean" => match text.to_lowercase().as_str() {
            "true" | "yes" | "on" => Some(true.into()),
            "false" | "no" | "off" => Some(false.into()),
            _ => None,
        },
        _ => None,
    }
}

pub(super) fn untyped(node: &Node) -> Json {
    match &node.value {
        Value::Null => Json::Null,
        Value::Text(text) => text.as_str().into(),
        Value::List(items) => items.iter().map(untyped).collect(),
        Value::Map(fields) => fields
            .iter()
            .map(|field| (field.key.clone(), untyped(&field.node)))
            .collect(),
    }
}
