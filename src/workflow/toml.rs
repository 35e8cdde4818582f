//! TOML into our tree.

use metaboloom_data::Problem;
use toml::de::{DeTable, DeValue};

use super::tree::{Field, Located, MAX_DEPTH, Node, Span, Value, too_deep};

pub fn parse(text: &str, source: u32) -> Result<Node, Located> {
    let table = DeTable::parse(text).map_err(|error| {
        let span = Span::new(source, error.span().unwrap_or_default());
        match error.message() {
            message if message.contains("recurs") => too_deep(span),
            "duplicate key" => (
                span,
                Problem::new("this key is repeated", "remove or rename one of the two"),
            ),
            message => (
                span,
                Problem::new(
                    format!("this is not valid TOML: {message}"),
                    "check the quotes and brackets",
                ),
            ),
        }
    })?;
    node(
        Span::new(source, table.span()),
        &DeValue::Table(table.into_inner()),
        0,
    )
}

fn node(span: Span, value: &DeValue, depth: usize) -> Result<Node, Located> {
    let source = span.source;
    if depth > MAX_DEPTH {
        return Err(too_deep(span));
    }
    let inner = |value: &toml::Spanned<DeValue>| {
        node(Span::new(source, value.span()), value.get_ref(), depth + 1)
    };
    let value = match value {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(integer) => {
            let value = i128::from_str_radix(integer.as_str(), integer.radix());
            Value::Text(value.map_or_else(|_| integer.as_str().into(), |value| value.to_string()))
        }
        DeValue::Float(float) => Value::Text(float.as_str().into()),
        DeValue::Boolean(boolean) => Value::Text(boolean.to_string()),
        DeValue::Datetime(datetime) => Value::Text(datetime.to_string()),
        DeValue::Array(items) => Value::List(items.iter().map(inner).collect::<Result<_, _>>()?),
        DeValue::Table(table) => {
            let mut fields = Vec::new();
            for (key, value) in table {
                fields.push(Field {
                    key: key.get_ref().to_string(),
                    key_span: Span::new(source, key.span()),
                    node: inner(value)?,
                });
            }
            fields.sort_by_key(|field| field.key_span);
            Value::Map(fields)
        }
    };
    Ok(Node { span, value })
}
