//! `each`: the values that a step sweeps, and the `{{each.KEY}}` placeholders that stand for them.

use std::collections::HashSet;

use metaboloom_data::text::quoted;

use super::tree::{Field, Node, Span, Value};
use super::{Diagnostics, MAX_TASKS};

/// The values in all variants of all steps together.
pub(super) const MAX_FILLED: usize = 200_000_000;

pub(super) const EACH: &str = "each";

/// One key under `each`.
pub(super) struct Sweep<'a> {
    pub key: &'a str,
    pub key_span: Span,
    /// Never empty.
    pub values: Vec<Node>,
    /// The [`size`] of the largest of them.
    pub largest: usize,
}

/// Sorted by key, so that their order in the file changes nothing. `budget` counts down the values of all steps.
pub(super) fn declared<'a>(
    each: &'a Node,
    budget: &mut usize,
    diagnostics: &mut Diagnostics,
) -> Option<Vec<Sweep<'a>>> {
    if !matches!(each.value, Value::Map(_)) {
        diagnostics.error(
            each.span,
            format!("`each` must be a map, not {}", each.shown()),
            "write `each: {KEY: [VALUE, VALUE]}`",
        );
        return None;
    }
    let sweeps: Vec<_> = each
        .fields()
        .iter()
        .map(|field| sweep(field, budget, diagnostics))
        .collect();
    let mut sweeps: Vec<Sweep> = sweeps.into_iter().collect::<Option<_>>()?;
    sweeps.sort_by_key(|sweep| sweep.key);
    Some(sweeps)
}

fn sweep<'a>(
    field: &'a Field,
    budget: &mut usize,
    diagnostics: &mut Diagnostics,
) -> Option<Sweep<'a>> {
    let (node, span) = (&field.node, field.node.span);
    let mut fail = |span, cause: String, remedy: &str| {
        diagnostics.error(span, cause, remedy);
        None
    };
    if field.key.is_empty()
        || !field
            .key
            .chars()
            .all(|c| c.is_alphanumeric() || c == '_' || c == '-')
    {
        return fail(
            field.key_span,
            format!("{} cannot be a swept key", quoted(&field.key)),
            "use letters, digits, `_` and `-` only",
        );
    }
    let too_many = || format!("the sweeps pass the limit of {MAX_TASKS} tasks");
    let values = match (&node.value, range(node)) {
        (Value::List(values), _) if !values.is_empty() => values.clone(),
        (Value::Text(_), _) => vec![node.clone()],
        (_, Some((first, last))) if last.abs_diff(first) >= *budget as u128 => {
            return fail(span, too_many(), "sweep fewer values");
        }
        (_, Some((first, last))) => (first..=last)
            .map(|value| Node {
                span,
                value: Value::Text(value.to_string()),
            })
            .collect(),
        _ => {
            let remedy = "write a list of values, or `{range: [FIRST, LAST]}` with whole numbers in rising order";
            return fail(
                span,
                format!("{} has no values to sweep", quoted(&field.key)),
                remedy,
            );
        }
    };
    *budget = budget.saturating_sub(values.len());
    let mut seen = HashSet::new();
    if let Some(repeat) = values.iter().find(|value| !seen.insert(value.label())) {
        return fail(
            repeat.span,
            format!("{} is swept twice", quoted(&repeat.label())),
            "remove one",
        );
    }
    Some(Sweep {
        key: &field.key,
        key_span: field.key_span,
        largest: values.iter().map(|value| size(value, &|_| 0)).max()?,
        values,
    })
}

fn range(node: &Node) -> Option<(i128, i128)> {
    let ([_], Value::List(ends)) = (node.fields(), &node.get("range")?.value) else {
        return None;
    };
    let [first, last] = ends.as_slice() else {
        return None;
    };
    let (first, last) = (first.text()?.parse().ok()?, last.text()?.parse().ok()?);
    (first <= last).then_some((first, last))
}

/// The place of each placeholder `{{each.…}}` in a text, and the key that it starts with.
pub(super) fn placeholders(text: &str) -> impl Iterator<Item = (std::ops::Range<usize>, &str)> {
    placeholders_of(text, EACH).map(|(range, path)| (range, head(path)))
}

/// The place of each placeholder of a family, and the keys that follow, such as `pair.case`.
pub(super) fn placeholders_of<'a>(
    text: &'a str,
    family: &str,
) -> impl Iterator<Item = (std::ops::Range<usize>, &'a str)> {
    text.match_indices("{{").filter_map(move |(start, _)| {
        let rest = &text[start + 2..];
        let inside = &rest[..rest.find(['{', '}'])?];
        let path = inside.trim().strip_prefix(family)?.strip_prefix('.')?;
        rest[inside.len()..]
            .starts_with("}}")
            .then_some((start..start + inside.len() + 4, path))
    })
}

pub(super) fn head(path: &str) -> &str {
    path.split('.').next().unwrap_or(path)
}

/// The value at some keys inside a map.
pub(super) fn member<'a>(map: &'a Node, path: &str) -> Option<&'a Node> {
    path.split('.')
        .try_fold(map, |node, key| Some(&node.field(key)?.node))
}

/// The labels of some values, with each path cut to as few of its last parts as tell the values apart.
pub(super) fn short_labels(values: &[Node], is_path: &dyn Fn(&str, Span) -> bool) -> Vec<String> {
    fn cut(node: &mut Node, parts: usize, is_path: &dyn Fn(&str, Span) -> bool) {
        match &mut node.value {
            Value::Text(text) if text.contains('/') && is_path(text, node.span) => {
                let all = Vec::from_iter(text.split('/').filter(|part| !["", "."].contains(part)));
                *text = all[all.len().saturating_sub(parts)..].join("_");
            }
            Value::List(items) => items.iter_mut().for_each(|item| cut(item, parts, is_path)),
            Value::Map(fields) => fields
                .iter_mut()
                .for_each(|field| cut(&mut field.node, parts, is_path)),
            _ => {}
        }
    }
    let labels = |parts: usize| {
        Vec::from_iter(values.iter().cloned().map(|mut value| {
            cut(&mut value, parts, is_path);
            value.label()
        }))
    };
    (1..8)
        .map(labels)
        .find(|labels| HashSet::<&String>::from_iter(labels).len() == values.len())
        .unwrap_or_else(|| values.iter().map(Node::label).collect())
}

/// The values in a tree, counted as for aliases, once each placeholder has a value of the size given for its key.
pub(super) fn size(node: &Node, of_key: &dyn Fn(&str) -> usize) -> usize {
    size_of(node, EACH, of_key)
}

pub(super) fn size_of(node: &Node, family: &str, of_key: &dyn Fn(&str) -> usize) -> usize {
    let sum = |sizes: &mut dyn Iterator<Item = usize>| sizes.fold(1, usize::saturating_add);
    let of_field =
        |field: &Field| size_of(&field.node, family, of_key).saturating_add(field.key.len() / 32);
    match &node.value {
        Value::Null => 1,
        Value::Text(text) => sum(&mut placeholders_of(text, family)
            .map(|(_, path)| of_key(head(path)))
            .chain([text.len() / 32])),
        Value::List(items) => sum(&mut items.iter().map(|item| size_of(item, family, of_key))),
        Value::Map(fields) => sum(&mut fields.iter().map(of_field)),
    }
}

/// A tree with its placeholders filled in. One that is a whole value may stand for a list or a map.
pub(super) fn substitute<'a>(node: &Node, value_of: &dyn Fn(&str) -> Option<&'a Node>) -> Node {
    substitute_of(node, EACH, value_of)
}

pub(super) fn substitute_of<'a>(
    node: &Node,
    family: &str,
    value_of: &dyn Fn(&str) -> Option<&'a Node>,
) -> Node {
    let value = match &node.value {
        Value::Null => Value::Null,
        Value::List(items) => Value::List(
            items
                .iter()
                .map(|item| substitute_of(item, family, value_of))
                .collect(),
        ),
        Value::Map(fields) => {
            let field = |field: &Field| Field {
                key: field.key.clone(),
                key_span: field.key_span,
                node: substitute_of(&field.node, family, value_of),
            };
            Value::Map(fields.iter().map(field).collect())
        }
        Value::Text(text) => {
            let (mut filled, mut position) = (String::new(), 0);
            for (range, path) in placeholders_of(text, family) {
                match value_of(head(path)).and_then(|value| {
                    path.split_once('.')
                        .map_or(Some(value), |(_, rest)| member(value, rest))
                }) {
                    Some(value) if range.len() == text.len() => return value.clone(),
                    Some(value) => {
                        filled += &format!("{}{}", &text[position..range.start], value.label())
                    }
                    None => continue,
                }
                position = range.end;
            }
            Value::Text(filled + &text[position..])
        }
    };
    Node {
        span: node.span,
        value,
    }
}
