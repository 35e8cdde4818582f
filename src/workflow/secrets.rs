//! A workflow's text and its overrides, without the passwords and tokens that they may hold.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value as Json;

use super::parameters::PARAMS;
use super::sweep::{member, placeholders_of};
use super::tree::{Node, Span, Value};
use super::{Diagnostics, document, overrides};
use crate::secrets::{self, ENV};

/// The key of an input's address.
pub(super) const URL: &str = "url";

/// The place and the text of each variable's value.
fn variables(root: &Node) -> Vec<(Span, &str)> {
    let mut found = Vec::new();
    let steps = root.get("steps").map_or(&[][..], Node::fields);
    for variables in steps.iter().filter_map(|step| step.node.get(ENV)) {
        variables.visit_texts(&mut |text, span| {
            let before = found.len();
            // The secret is then the parameter's value, wherever that was given.
            let parameters = placeholders_of(text, PARAMS)
                .filter_map(|(_, name)| member(root.get(PARAMS)?, name));
            parameters
                .for_each(|value| value.visit_texts(&mut |text, span| found.push((span, text))));
            if found.len() == before {
                found.push((span, text));
            }
        });
    }
    found
}

/// What stands for a secret is written in quotes, which inside a YAML block are part of the value.
fn bare(text: &str) -> &str {
    text.trim().trim_matches('"')
}

/// The place of each value that holds a secret, and what is recorded in its stead.
pub(super) fn find(root: &Node) -> Vec<(Span, String)> {
    let clear = variables(root)
        .into_iter()
        .filter(|(_, text)| !secrets::is_hidden(bare(text)));
    let mut found = Vec::from_iter(clear.map(|(span, text)| (span, secrets::hide_value(text))));
    for parameters in root.get(PARAMS).into_iter() {
        parameters.visit_texts(&mut |text, span| {
            found.extend(
                Some((span, secrets::hide_address(bare(text))))
                    .filter(|hidden| text.contains("://") && hidden.1 != bare(text)),
            )
        });
    }
    let mut nodes = vec![root];
    while let Some(node) = nodes.pop() {
        if let Value::List(items) = &node.value {
            nodes.extend(items);
        }
        nodes.extend(node.fields().iter().map(|field| &field.node));
        if let Some((span, url)) = node
            .get(URL)
            .and_then(|url| Some((url.span, bare(url.text()?))))
        {
            let hidden = secrets::hide_address(url);
            found.extend((hidden != url).then_some((span, hidden)));
        }
    }
    found
}

/// A workflow's text and overrides as they are recorded.
pub fn hide(path: &Path, text: &str, assignments: &[String]) -> (String, Vec<String>) {
    let (mut places, mut values) = (BTreeMap::new(), BTreeMap::new());
    let diagnostics = &mut Diagnostics::default();
    if let Some(mut root) = document::parse_tree(path, text, diagnostics) {
        root.visit_texts(&mut |_, span| _ = values.insert(span.start, span.end));
        places.extend(find(&root));
        for assignment in assignments {
            overrides::apply(&mut root, assignment, diagnostics);
            places.extend(find(&root));
        }
    }
    places
        .values_mut()
        .for_each(|hidden| *hidden = Json::from(hidden.as_str()).to_string());
    // Comments and the keys of `relocate` hold addresses too.
    for span in secrets::in_text(text)
        .into_iter()
        .map(|range| Span::new(0, range))
    {
        let value = values.range(..=span.start).next_back();
        if value.is_none_or(|(_, &end)| end <= span.start) {
            places.insert(span, secrets::STARS.into());
        }
    }
    let hide_source = |(source, text): (u32, &str)| {
        let own = places.iter().filter(|(span, _)| span.source == source);
        let place = |(span, new): (&Span, &String)| {
            let start = span.start as usize;
            let old = text.get(start..span.end as usize).unwrap_or_default();
            (start..start + old.trim_end().len(), new.clone())
        };
        secrets::replaced(text, own.map(place))
    };
    let assignments = (1..).zip(assignments.iter().map(String::as_str));
    (
        hide_source((0, text)),
        assignments.map(hide_source).collect(),
    )
}

/// Whether overrides from a record set a variable, and so lack a value that the workflow needs.
pub fn lacks_values(path: &Path, text: &str, assignments: &[String]) -> bool {
    let root = document::parse(path, text, assignments, &mut Diagnostics::default());
    root.is_some_and(|root| {
        variables(&root)
            .iter()
            .any(|(span, text)| span.source > 0 && secrets::is_hidden(text))
    })
}
