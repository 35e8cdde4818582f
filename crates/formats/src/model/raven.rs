//! The YAML of RAVEN and COBRApy. It is read by line, since its layout is fixed and RAVEN does not escape quotes.

use std::borrow::Cow;

use super::cobra::{Cobra, Conversion, Species};
use super::draft::database_id;

pub fn read(text: &str) -> Cobra {
    let mut model = Cobra::default();
    // The keys that lead to the line, with their indents.
    let mut open: Vec<(usize, Cow<str>)> = Vec::new();
    let items = items(text);
    for &(indent, ref item) in &items {
        open.truncate(open.partition_point(|&(outer, _)| outer < indent));
        let entry = item
            .split_once(": ")
            .or_else(|| Some((item.strip_suffix(':')?, "")));
        let is_quoted_text = item.starts_with(['"', '\'']) && item.ends_with(['"', '\'']);
        let value = match entry.filter(|_| !is_quoted_text) {
            Some((key, value)) => {
                open.push((indent, unquoted(key)));
                unquoted(value)
            }
            None => unquoted(item),
        };
        let value = &*value;
        let key = |depth: usize| open.get(depth).map_or("", |(_, key)| &**key);
        match (key(0), key(1), value) {
            ("metabolites", "", "!!omap") => model.species.push(Species::default()),
            ("reactions", "", "!!omap") => model.reactions.push(Conversion::default()),
            (_, _, "" | "!!omap") => {}
            ("metabolites", field, _) => {
                let Some(species) = model.species.last_mut() else {
                    continue;
                };
                match field {
                    "id" => species.id = value.into(),
                    "name" => species.name = value.into(),
                    "compartment" => species.compartment = value.into(),
                    "formula" => species.formula = value.into(),
                    "charge" => species.charge = value.parse().ok(),
                    "annotation" => species.database_ids.extend(database_id(key(2), value)),
                    _ => {}
                }
            }
            ("reactions", field, _) => {
                let Some(reaction) = model.reactions.last_mut() else {
                    continue;
                };
                match (field, key(2)) {
                    ("id", _) => reaction.id = value.into(),
                    ("metabolites", species) => reaction.add(species, value.parse().unwrap_or(0.0)),
                    ("eccodes", _) | ("annotation", "ec-code") => {
                        reaction.enzymes.push(value.into())
                    }
                    ("subsystem", _) => reaction.subsystems.push(value.into()),
                    _ => {}
                }
            }
            _ => {}
        }
    }
    model
}

/// The text after each dash, with its indent. The lines of a value that was folded for its length are joined.
fn items(text: &str) -> Vec<(usize, Cow<'_, str>)> {
    let mut items: Vec<(usize, Cow<str>)> = Vec::new();
    for line in text.lines() {
        let (indent, line) = (line.len() - line.trim_start().len(), line.trim());
        if line.is_empty() {
            continue;
        }
        let outer = items.last_mut().filter(|(outer, _)| *outer < indent);
        let outer = outer
            .map(|(_, item)| item)
            .filter(|item| !item.ends_with("!!omap"));
        match (outer, line.strip_prefix("- ")) {
            // A dash opens a list only under a key that has no value yet.
            (Some(item), dashed) if dashed.is_none() || !item.ends_with(':') => {
                unfold(item.to_mut(), line)
            }
            (_, Some(item)) => items.push((indent, item.into())),
            (_, None) => {}
        }
    }
    items
}

fn unfold(item: &mut String, line: &str) {
    if let Some(sign) = [": >-", ": >", ": |-", ": |"]
        .iter()
        .find(|sign| item.ends_with(**sign))
    {
        item.truncate(item.len() - sign.len() + 1);
    }
    // Between double quotes, a backslash joins two lines without a space.
    if item.ends_with('\\') {
        item.pop();
        item.push_str(line.strip_prefix('\\').unwrap_or(line));
    } else {
        item.extend([" ", line]);
    }
}

fn unquoted(text: &str) -> Cow<'_, str> {
    let text = text.trim();
    let within = |quote: char| text.strip_prefix(quote)?.strip_suffix(quote);
    match within('\'') {
        Some(inner) if inner.contains("''") => inner.replace("''", "'").into(),
        inner => inner.or(within('"')).unwrap_or(text).into(),
    }
}
