//! `params`, and the `{{params.NAME}}` placeholders that stand for them.

use std::path::Path;

use metaboloom_data::text::{quoted, suggest};

use super::sweep::{member, placeholders_of, size_of, substitute_of};
use super::tree::{Field, MAX_VALUES, Node, Value};
use super::{Diagnostics, conform, document, yaml};
use crate::steps::fill_parameters;

pub(super) const PARAMS: &str = "params";

/// Fills the placeholders in the inputs and the steps of one file.
pub(super) fn fill(root: &mut Node, diagnostics: &mut Diagnostics) {
    let values = root
        .filtered(root.span, |key| key == PARAMS)
        .get(PARAMS)
        .cloned()
        .unwrap_or(Node {
            span: root.span,
            value: Value::Map(Vec::new()),
        });
    if !matches!(values.value, Value::Map(_)) {
        return diagnostics.error(
            values.span,
            format!("`params` must be a map of names, not {}", values.shown()),
            "write `params: {NAME: DEFAULT}`",
        );
    }
    let value_of = |name: &str| values.field(name).map(|field| &field.node);
    if size_of(root, PARAMS, &|name| {
        value_of(name).map_or(0, |value| size_of(value, PARAMS, &|_| 0))
    }) > 2 * MAX_VALUES
    {
        return diagnostics.error(values.span, format!("with its parameters filled in, the workflow passes the limit of {MAX_VALUES} values"), "use fewer or shorter parameters");
    }
    let Value::Map(sections) = &mut root.value else {
        return;
    };
    for section in sections
        .iter_mut()
        .filter(|section| ["inputs", "steps", "seed"].contains(&&*section.key))
    {
        section.node.visit_texts(&mut |text, span| {
            for (_, name) in
                placeholders_of(text, PARAMS).filter(|(_, name)| member(&values, name).is_none())
            {
                let remedy = if values.fields().is_empty() {
                    format!("add `params: {{{name}: DEFAULT}}` at the top of this file")
                } else {
                    suggest(name, values.fields().iter().map(|field| &*field.key))
                };
                diagnostics.error(
                    span,
                    format!("there is no parameter {}", quoted(name)),
                    remedy,
                );
            }
        });
        let Value::Map(entries) = &mut section.node.value else {
            section.node = substitute_of(&section.node, PARAMS, &value_of);
            continue;
        };
        for entry in entries {
            let is_command = entry.node.get("uses").and_then(Node::text) == Some("command");
            let Value::Map(fields) = &mut entry.node.value else {
                entry.node = substitute_of(&entry.node, PARAMS, &value_of);
                continue;
            };
            for Field { key, node, .. } in fields {
                match &mut node.value {
                    // In a script a value must stay one word.
                    Value::Text(script)
                        if is_command
                            && ["run", "version"].contains(&&**key)
                            && placeholders_of(script, PARAMS).next().is_some() =>
                    {
                        match fill_parameters(script, &|name| {
                            member(&values, name).map_or(Vec::new(), words)
                        }) {
                            Ok(filled) => *script = filled,
                            Err(problem) => diagnostics.located((node.span, problem)),
                        }
                    }
                    _ => *node = substitute_of(node, PARAMS, &value_of),
                }
            }
        }
    }
}

fn words(value: &Node) -> Vec<String> {
    match &value.value {
        Value::Null => Vec::new(),
        Value::List(items) => items.iter().map(Node::label).collect(),
        _ => vec![value.label()],
    }
}

/// A file of parameters, as the overrides that set them.
pub fn overrides_in(path: &Path) -> Result<Vec<String>, Diagnostics> {
    let text = document::read_text(path, "file of parameters")
        .map_err(|problem| problem.in_file(path.display()))?;
    let mut diagnostics = Diagnostics::default();
    let root = document::parse_tree(path, &text, &mut diagnostics);
    if let Some(root) = root
        .as_ref()
        .filter(|root| !matches!(root.value, Value::Map(_) | Value::Null))
    {
        diagnostics.error(
            root.span,
            format!("parameters are a map of names, not {}", root.shown()),
            "write a line `NAME: VALUE` for each",
        );
    }
    let root = root
        .filter(|_| diagnostics.reported_errors() == 0)
        .ok_or(diagnostics)?;
    let written = |node: &Node| {
        node.text().map_or_else(
            || yaml::inline(&conform::untyped(node)),
            |text| serde_json::Value::from(text).to_string(),
        )
    };
    Ok(root
        .fields()
        .iter()
        .map(|field| format!("{PARAMS}.{}={}", field.key, written(&field.node)))
        .collect())
}
