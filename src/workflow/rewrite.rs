//! A workflow written out again as YAML, for a copy of it that must stand alone.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::Path;

use super::secrets::URL;
use super::tree::{Node, Span, Value};
use super::{Diagnostics, document, overrides};
use crate::secrets::{STARS, hide_address};

/// Applies the overrides and adds to `relocate`. `typed_path` may replace a text that came from the command line.
///
/// An input whose address holds a secret is given by the path of its copy, which `downloads` has by its SHA-256.
pub fn rewrite(
    path: &Path,
    text: &str,
    assignments: &[String],
    typed_path: &dyn Fn(&str) -> Option<String>,
    relocations: &[(String, String)],
    downloads: &HashMap<String, String>,
) -> Result<String, Diagnostics> {
    let mut diagnostics = Diagnostics::default();
    let mut root = document::parse(path, text, assignments, &mut diagnostics).ok_or(diagnostics)?;
    let (span, moved) = (Span::default(), root.get("relocate").cloned());
    let copy = |url: &str, sha256: &str| {
        let moved = moved.as_ref().and_then(|moved| moved.get(url)?.text());
        moved
            .or(downloads.get(&sha256.to_lowercase()).map(String::as_str))
            .map(String::from)
    };
    remove_secrets(&mut root, &copy);
    for (old, new) in relocations {
        if root
            .get("relocate")
            .and_then(|known| known.get(old))
            .is_none()
        {
            overrides::set(
                &mut root,
                &["relocate", old],
                span,
                Node {
                    span,
                    value: Value::Text(new.clone()),
                },
            );
        }
    }
    let mut yaml = String::new();
    write_node(&mut yaml, &root, 0, typed_path);
    Ok(yaml.trim_start().to_owned() + "\n")
}

fn remove_secrets(node: &mut Node, copy: &dyn Fn(&str, &str) -> Option<String>) {
    let has_secret =
        |text: &str| text.contains("://") && (hide_address(text) != text || text.contains(STARS));
    if let Some(url) = node
        .get(URL)
        .and_then(Node::text)
        .filter(|url| has_secret(url))
    {
        let path = node
            .get("sha256")
            .and_then(|sha256| copy(url, sha256.text()?));
        let (key, text) = path.map_or((URL, hide_address(url)), |path| ("path", path));
        if key != URL {
            *node = node.filtered(node.span, |key| key != URL && key != "sha256");
        }
        let (span, value) = (Span::default(), Value::Text(text));
        overrides::set(node, &[key], span, Node { span, value });
    }
    match &mut node.value {
        Value::List(items) => items.iter_mut().for_each(|item| remove_secrets(item, copy)),
        Value::Map(fields) => {
            // Such keys are those of `relocate`.
            fields.retain(|field| !has_secret(&field.key));
            fields
                .iter_mut()
                .for_each(|field| remove_secrets(&mut field.node, copy));
        }
        _ => {}
    }
}

/// The outer maps are written as blocks, and all inside them on one line.
fn write_node(
    yaml: &mut String,
    node: &Node,
    depth: usize,
    typed_path: &dyn Fn(&str) -> Option<String>,
) {
    match &node.value {
        Value::Null => yaml.push_str("null"),
        Value::Text(text) => {
            let moved = (node.span.source > 0).then(|| typed_path(text)).flatten();
            yaml.push_str(&scalar(moved.as_ref().unwrap_or(text)));
        }
        Value::Map(fields) if depth < 3 && !fields.is_empty() => {
            yaml.truncate(yaml.trim_end().len());
            for field in fields {
                let line = format!("\n{}", "  ".repeat(depth));
                yaml.push_str(&line);
                write_key(yaml, &field.key, &line);
                write_node(yaml, &field.node, depth + 1, typed_path);
            }
        }
        Value::Map(fields) => {
            yaml.push('{');
            for (position, field) in fields.iter().enumerate() {
                yaml.push_str(if position == 0 { "" } else { ", " });
                write_key(yaml, &field.key, " ");
                write_node(yaml, &field.node, 3, typed_path);
            }
            yaml.push('}');
        }
        Value::List(items) => {
            yaml.push('[');
            for (position, item) in items.iter().enumerate() {
                yaml.push_str(if position == 0 { "" } else { ", " });
                write_node(yaml, item, 3, typed_path);
            }
            yaml.push(']');
        }
    }
}

/// YAML looks only 1,024 letters ahead for the colon, so a long key is announced by `?` and followed by `gap`.
fn write_key(yaml: &mut String, key: &str, gap: &str) {
    let _ = match scalar(key) {
        key if key.len() < 1000 => write!(yaml, "{key}: "),
        key => write!(yaml, "? {key}{gap}: "),
    };
}

/// A user's text as one YAML value. Quotes never change a value's type, since the schema decides that.
pub fn scalar(text: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "_./-".contains(letter);
    if text.chars().all(is_plain)
        && text.contains(char::is_alphanumeric)
        && !text.eq_ignore_ascii_case("null")
    {
        return text.into();
    }
    // JSON's quoting is YAML's too, but for these, which YAML wants escaped.
    let mut yaml = String::new();
    for letter in serde_json::Value::from(text).to_string().chars() {
        match letter {
            '\u{7f}'..='\u{9f}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}' => {
                let _ = write!(yaml, "\\u{:04x}", u32::from(letter));
            }
            _ => yaml.push(letter),
        }
    }
    yaml
}
