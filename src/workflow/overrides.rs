//! Changes to a workflow from the command line: `--set`.

use metaboloom_data::text::{quoted, suggest};

use super::tree::{Field, Node, Span, Value};
use super::{Diagnostics, yaml};
use crate::secrets::ENV;

/// Applies `STEP.KEY=VALUE`, `inputs.NAME=PATH`, `inputs.NAME.OPTION=VALUE` or `seed=N`.
pub(super) fn apply(root: &mut Node, assignment: &str, diagnostics: &mut Diagnostics) {
    let Some((target, node)) = split(assignment, diagnostics) else {
        return;
    };
    let span = Span::new(node.span.source, 0..target.len());
    if ["seed", "description", "license"].contains(&target) {
        return set(root, &[target], span, node);
    }
    let (section, rest) = match target.split_once('.') {
        Some((section @ ("inputs" | "steps" | "params"), rest))
            if section != "params"
                || root
                    .get("steps")
                    .is_none_or(|steps| steps.field(section).is_none()) =>
        {
            (section, rest)
        }
        _ => ("steps", target),
    };
    let names = root
        .get(section)
        .map_or(&[][..], Node::fields)
        .iter()
        .map(|field| field.key.as_str());
    let is_prefix = |name: &&str| {
        rest.strip_prefix(name)
            .is_some_and(|keys| keys.is_empty() || keys.starts_with('.'))
    };
    let Some(name) = names
        .clone()
        .filter(is_prefix)
        .max_by_key(|name| name.len())
        .map(String::from)
    else {
        let name = rest.split('.').next().unwrap_or(rest);
        return diagnostics.error(
            span,
            format!("`{section}` has no {}", quoted(name)),
            suggest(name, names),
        );
    };
    let mut path = vec![section, &name];
    path.extend(rest[name.len()..].split('.').skip(1));
    if section == "steps" && path.len() == 2 {
        return diagnostics.error(
            span,
            "no key of the step is named",
            format!("write `--set {name}.KEY=VALUE`"),
        );
    }
    let entry = slot(root, &path[..2], span);
    if section == "params" {
        return set(entry, &path[2..], span, node);
    }
    if section == "steps" {
        // One value replaces a sweep over the key.
        if entry
            .get("each")
            .is_some_and(|each| each.field(path[2]).is_some())
            && path.len() == 3
        {
            let values = Node {
                span: node.span,
                value: Value::List(vec![node]),
            };
            return set(entry, &["each", path[2]], span, values);
        }
        return set(entry, &path[2..], span, node);
    }
    if entry.text().is_some() {
        let old_path = entry.clone();
        set(entry, &["path"], span, old_path);
    }
    match (path.len(), assignment.split_once('=')) {
        (2, Some((_, text))) if !text.starts_with('{') => {
            *entry = entry.filtered(entry.span, |key| key != "url" && key != "sha256");
            set(
                entry,
                &["path"],
                span,
                Node {
                    value: Value::Text(text.into()),
                    ..node
                },
            );
        }
        _ => set(entry, &path[2..], span, node),
    }
}

/// The target and the value of `TARGET=VALUE`. The value is plain text unless it starts like a YAML list, map or quotation.
pub(super) fn split<'a>(
    assignment: &'a str,
    diagnostics: &mut Diagnostics,
) -> Option<(&'a str, Node)> {
    let source = diagnostics.add_source("--set".into(), assignment);
    let Some((target, text)) = assignment.split_once('=') else {
        diagnostics.error(
            Span::new(source, 0..assignment.len()),
            "this has no `=`",
            "write `--set KEY=VALUE`",
        );
        return None;
    };
    let offset = target.len() + 1;
    if target.split('.').skip(1).any(|key| key == ENV) {
        diagnostics.hide(source, [Span::new(source, offset..assignment.len())]);
    }
    if !(text.starts_with(['[', '{', '"', '\'']) || text == "null") || text.starts_with("{{") {
        let span = Span::new(source, offset..assignment.len());
        return Some((
            target,
            Node {
                span,
                value: Value::Text(text.into()),
            },
        ));
    }
    let mut errors = Vec::new();
    let node =
        yaml::parse(assignment, offset, source, &mut errors).map_err(|error| errors.push(error));
    errors
        .into_iter()
        .for_each(|error| diagnostics.located(error));
    Some((target, node.ok()?))
}

pub(super) fn set(root: &mut Node, path: &[&str], span: Span, node: Node) {
    *slot(root, path, span) = node;
}

/// The node at a path of keys and list positions (from 1), made if need be.
fn slot<'a>(root: &'a mut Node, path: &[&str], span: Span) -> &'a mut Node {
    path.iter()
        .take(super::tree::MAX_DEPTH)
        .fold(root, |node, key| {
            let position = key
                .parse::<usize>()
                .ok()
                .and_then(|number| number.checked_sub(1));
            if let Value::List(items) = &mut node.value {
                // The position after the last adds an item, and a name picks the one item that has it, as `log` does in `do`.
                if position == Some(items.len()) {
                    items.push(Node {
                        span,
                        value: Value::Null,
                    });
                }
                if let [only] = Vec::from_iter(
                    (0..items.len()).filter(|&at| items[at].field(key).is_some()),
                )[..]
                {
                    let Value::List(items) = &mut node.value else {
                        unreachable!("it is a list")
                    };
                    return slot(&mut items[only], &[key], span);
                }
            }
            let position = position
                .filter(|&at| matches!(&node.value, Value::List(items) if at < items.len()));
            if position.is_none() && !matches!(node.value, Value::Map(_)) {
                node.value = Value::Map(Vec::new());
            }
            match &mut node.value {
                Value::List(items) => &mut items[position.unwrap_or_default()],
                Value::Map(fields) => {
                    let at = fields
                        .iter()
                        .position(|field| field.key == *key)
                        .unwrap_or(fields.len());
                    if at == fields.len() {
                        fields.push(Field {
                            key: (*key).into(),
                            key_span: span,
                            node: Node {
                                span,
                                value: Value::Null,
                            },
                        });
                    }
                    &mut fields[at].node
                }
                _ => unreachable!("it was just made a map"),
            }
        })
}
