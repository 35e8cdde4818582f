//! The one tree that YAML and TOML are read into. Scalars stay text, since the schema decides their types.

use metaboloom_data::Problem;

use super::secrets::URL;
use crate::secrets::hide_address;

pub const MAX_DEPTH: usize = 32;
/// Values after aliases are expanded; each 32 bytes of text count as one more.
pub const MAX_VALUES: usize = 2_000_000;

/// Bytes of the workflow file (source 0) or of an override (1, 2, …).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub source: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(source: u32, range: std::ops::Range<usize>) -> Self {
        Self {
            source,
            start: range.start as u32,
            end: range.end as u32,
        }
    }
}

/// An error that ends the reading of a file.
pub type Located = (Span, Problem);

#[derive(Debug, Clone, PartialEq)]
pub struct Node {
    pub span: Span,
    pub value: Value,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Null,
    Text(String),
    List(Vec<Node>),
    Map(Vec<Field>),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Field {
    pub key: String,
    pub key_span: Span,
    pub node: Node,
}

impl Node {
    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Empty unless this is a map.
    pub fn fields(&self) -> &[Field] {
        match &self.value {
            Value::Map(fields) => fields,
            _ => &[],
        }
    }

    pub fn field(&self, key: &str) -> Option<&Field> {
        self.fields().iter().find(|field| field.key == key)
    }

    /// The value of a key, unless it is absent or null.
    pub fn get(&self, key: &str) -> Option<&Self> {
        self.field(key)
            .map(|field| &field.node)
            .filter(|node| node.value != Value::Null)
    }

    /// A map of those fields that `keeps`, which messages place at `span`.
    pub fn filtered(&self, span: Span, keeps: impl Fn(&str) -> bool) -> Self {
        let fields = self.fields().iter().filter(|field| keeps(&field.key));
        Self {
            span,
            value: Value::Map(fields.cloned().collect()),
        }
    }

    /// Visits every scalar.
    pub fn visit_texts<'a>(&'a self, visit: &mut dyn FnMut(&'a str, Span)) {
        match &self.value {
            Value::Null => {}
            Value::Text(text) => visit(text, self.span),
            Value::List(items) => items.iter().for_each(|item| item.visit_texts(visit)),
            Value::Map(fields) => fields
                .iter()
                .for_each(|field| field.node.visit_texts(visit)),
        }
    }

    /// What was found, for a message.
    pub fn shown(&self) -> String {
        match &self.value {
            Value::Null => "nothing".into(),
            Value::Text(text) => metaboloom_data::text::quoted(text),
            Value::List(_) => "a list".into(),
            Value::Map(_) => "a map".into(),
        }
    }

    /// On one line, without quotes.
    pub fn label(&self) -> String {
        match &self.value {
            Value::Null => "null".into(),
            Value::Text(text) => text.clone(),
            Value::List(items) => format!(
                "[{}]",
                items.iter().map(Self::label).collect::<Vec<_>>().join(",")
            ),
            Value::Map(fields) => {
                // A swept input's label names folders and tasks.
                let fields = fields.iter().map(|field| match field.key.as_str() {
                    URL => format!("{URL}:{}", hide_address(&field.node.label())),
                    key => format!("{key}:{}", field.node.label()),
                });
                format!("{{{}}}", fields.collect::<Vec<_>>().join(","))
            }
        }
    }
}

pub fn too_deep(span: Span) -> Located {
    let cause = format!("the nesting passes the limit of {MAX_DEPTH} levels");
    (
        span,
        Problem::new(cause, "look for brackets that are never closed"),
    )
}
