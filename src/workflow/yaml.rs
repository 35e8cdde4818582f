//! YAML into our tree. The only module that knows the YAML parser, whose interface changes often.
//!
//! It works on the parser's events, not through serde, so that `NO`, `007` and `1.10` arrive as written.

use std::collections::{HashMap, HashSet};

use metaboloom_data::Problem;
use metaboloom_data::text::quoted;
use serde::Serialize;
use serde_saphyr::granit_parser::{Event, Parser, ScalarStyle};

use super::tree::{Field, Located, MAX_DEPTH, MAX_VALUES, Node, Span, Value, too_deep};

struct Open {
    span: Span,
    anchor: usize,
    is_map: bool,
    children: Vec<Node>,
    values_before: usize,
    height: usize,
}

#[derive(Clone)]
struct Anchored {
    node: Node,
    values: usize,
    height: usize,
}

/// Reads `text[offset..]`. Repeated keys do not end the reading, and go to `repeats`.
pub fn parse(
    text: &str,
    offset: usize,
    source: u32,
    repeats: &mut Vec<Located>,
) -> Result<Node, Located> {
    let span_of =
        |range: std::ops::Range<usize>| Span::new(source, range.start + offset..range.end + offset);
    let mut open = Vec::<Open>::new();
    let mut anchors = HashMap::<usize, Anchored>::new();
    let mut root = None;
    let mut values = 0;
    for event in Parser::new_from_str(&text[offset..]) {
        let (event, span) = event.map_err(|error| {
            let start = error.marker().byte_offset().unwrap_or_default();
            syntax_error(span_of(start..start), error.info())
        })?;
        let span = span_of(span.byte_range().unwrap_or_default());
        let (anchor, finished) = match event {
            Event::Scalar {
                value,
                style,
                anchor_id,
                tag,
                ..
            } => {
                let is_null = matches!(style, ScalarStyle::Plain { .. })
                    && tag.is_none()
                    && matches!(&*value, "" | "~" | "null");
                let weight = 1 + value.len() / 32;
                values += weight;
                let value = if is_null {
                    Value::Null
                } else {
                    Value::Text(value.into())
                };
                (
                    anchor_id,
                    Anchored {
                        node: Node { span, value },
                        values: weight,
                        height: 0,
                    },
                )
            }
            Event::Alias { anchor_id, .. } => {
                let inside = || {
                    (
                        span,
                        Problem::new("this alias is inside its own anchor", "move it outside"),
                    )
                };
                let anchored = anchors.get(&anchor_id).ok_or_else(inside)?;
                values += anchored.values;
                (0, anchored.clone())
            }
            Event::SequenceStart { anchor_id, .. } | Event::MappingStart { anchor_id, .. } => {
                if open.len() >= MAX_DEPTH {
                    return Err(too_deep(span));
                }
                let is_map = matches!(event, Event::MappingStart { .. });
                open.push(Open {
                    span,
                    anchor: anchor_id,
                    is_map,
                    children: Vec::new(),
                    values_before: values,
                    height: 1,
                });
                values += 1;
                continue;
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                let Some(closed) = open.pop() else { continue };
                // A block ends where the next thing starts, which is too far to underline.
                let last_end = closed
                    .children
                    .last()
                    .map_or(closed.span.end, |last| last.span.end);
                let end = if span.start == span.end {
                    last_end
                } else {
                    span.end
                };
                let span = Span {
                    end: end.max(closed.span.start),
                    ..closed.span
                };
                let value = if closed.is_map {
                    map(closed.children, repeats)?
                } else {
                    Value::List(closed.children)
                };
                (
                    closed.anchor,
                    Anchored {
                        node: Node { span, value },
                        values: values - closed.values_before,
                        height: closed.height,
                    },
                )
            }
            _ => continue,
        };
        if anchor != 0 {
            values += finished.values;
            anchors.insert(anchor, finished.clone());
        }
        if values > MAX_VALUES {
            let cause = format!(
                "with its aliases expanded, the file passes the limit of {MAX_VALUES} values"
            );
            return Err((
                span,
                Problem::new(cause, "use a sweep (`each`) in place of repeated aliases"),
            ));
        }
        if open.len() + finished.height > MAX_DEPTH {
            return Err(too_deep(span));
        }
        match open.last_mut() {
            Some(parent) => {
                parent.height = parent.height.max(finished.height + 1);
                parent.children.push(finished.node);
            }
            None if root.is_none() => root = Some(finished.node),
            None if finished.node.value == Value::Null => {}
            None => {
                return Err((
                    finished.node.span,
                    Problem::new(
                        "the file holds a second document",
                        "remove the `---` above this",
                    ),
                ));
            }
        }
    }
    Ok(root.unwrap_or(Node {
        span: span_of(0..0),
        value: Value::Null,
    }))
}

fn syntax_error(span: Span, info: String) -> Located {
    if info.contains("recursion") || info.contains("nesting") {
        return too_deep(span);
    }
    let remedy = if info.contains("tab") {
        "indent with spaces"
    } else {
        "check the indentation and the brackets, and put quotes round text that holds `: `, ` #` or `{{`"
    };
    (
        span,
        Problem::new(format!("this is not valid YAML: {info}"), remedy),
    )
}

/// A map from its keys and values in turn, with `<<` merged in.
fn map(children: Vec<Node>, repeats: &mut Vec<Located>) -> Result<Value, Located> {
    let (mut fields, mut merged) = (Vec::new(), Vec::new());
    let mut seen = HashSet::new();
    let mut children = children.into_iter();
    while let (Some(key_node), Some(node)) = (children.next(), children.next()) {
        let key_span = key_node.span;
        let key = match key_node.value {
            Value::Text(key) => key,
            Value::Null => "null".into(),
            _ => {
                let remedy =
                    "put quotes round a value that starts with a placeholder: \"{{each.x}}\"";
                return Err((key_span, Problem::new("a key must be plain text", remedy)));
            }
        };
        if key == "<<" {
            match node.value {
                Value::List(maps) => merged.extend(maps),
                _ => merged.push(node),
            }
        } else if seen.insert(key.clone()) {
            fields.push(Field {
                key,
                key_span,
                node,
            });
        } else {
            let cause = format!("the key {} is repeated", quoted(&key));
            repeats.push((
                key_span,
                Problem::new(cause, "remove or rename one of the two"),
            ));
        }
    }
    for node in merged {
        let Value::Map(more) = node.value else {
            return Err((
                node.span,
                Problem::new("`<<` can only merge maps", "give it the alias of a map"),
            ));
        };
        fields.extend(
            more.into_iter()
                .filter(|field| seen.insert(field.key.clone())),
        );
    }
    Ok(Value::Map(fields))
}

/// Quotes never change a value's type, since the schema decides that.
pub(super) fn write(value: &impl Serialize) -> String {
    let options = serde_saphyr::ser_options! { prefer_block_scalars: false };
    serde_saphyr::to_string_with_options(value, options)
        .expect("texts, lists and maps can be written as YAML")
}

/// A value on one line, quoted so that it can also stand inside brackets or braces.
pub fn inline(value: &(impl Serialize + ?Sized)) -> String {
    let list = write(&serde_saphyr::FlowSeq([value]));
    list["[".len()..list.len() - "]\n".len()].into()
}
