//! A workflow written out again as YAML, for a copy of it that must stand alone.

use std::collections::HashMap;
use std::path::Path;

use super::secrets::URL;
use super::tree::{Node, Span, Value};
use super::{Diagnostics, conform, document, overrides, yaml};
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
    make_portable(&mut root, &copy, typed_path);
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
    Ok(yaml::write(&conform::untyped(&root)))
}

/// Removes secret addresses, and moves the paths that came from the command line.
fn make_portable(
    node: &mut Node,
    copy: &dyn Fn(&str, &str) -> Option<String>,
    typed_path: &dyn Fn(&str) -> Option<String>,
) {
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
        Value::List(items) => items
            .iter_mut()
            .for_each(|item| make_portable(item, copy, typed_path)),
        Value::Map(fields) => {
            // Such keys are those of `relocate`.
            fields.retain(|field| !has_secret(&field.key));
            fields
                .iter_mut()
                .for_each(|field| make_portable(&mut field.node, copy, typed_path));
        }
        Value::Text(text) if node.span.source > 0 => {
            if let Some(moved) = typed_path(text) {
                *text = moved;
            }
        }
        _ => {}
    }
}
