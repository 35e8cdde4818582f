//! A step as written, before its sweeps are expanded: enough to know which steps it comes after.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use metaboloom_data::text::{quoted, suggest};
use serde_json::Value as Json;

use super::{Names, STEP_KEYS, ports};
use crate::steps::{Catalogue, Entry};
use crate::workflow::conform::british;
use crate::workflow::nesting::Nesting;
use crate::workflow::schema::{alternatives, inlined};
use crate::workflow::sweep::{self, Sweep};
use crate::workflow::tree::{Field, MAX_VALUES, Node, Span, Value};
use crate::workflow::{Diagnostics, MAX_TASKS};

pub(super) struct Draft<'a> {
    pub name: &'a str,
    pub name_span: Span,
    pub kind: Entry,
    /// Of the kind's parameters.
    pub schema: Rc<Json>,
    /// The keys that a sweep sets just by naming them.
    pub settable: Rc<[String]>,
    pub sweeps: Vec<Sweep<'a>>,
    /// Without `uses` and `each`, and with a placeholder under each key that a sweep sets.
    node: Node,
}

/// One for each field; `None` where an error was reported.
pub(super) fn all<'a>(
    fields: &'a [Field],
    catalogue: &Catalogue,
    diagnostics: &mut Diagnostics,
) -> Vec<Option<Draft<'a>>> {
    let mut schemas = HashMap::new();
    let mut budget = MAX_TASKS;
    let mut draft = |field: &'a Field| {
        let kind = kind_of(field, catalogue, diagnostics)?;
        let (schema, settable) = schemas
            .entry(kind.name)
            .or_insert_with(|| schema_and_keys(&kind))
            .clone();
        let sweeps = match field.node.get("each") {
            Some(each) => sweep::declared(each, &mut budget, diagnostics)?,
            None => Vec::new(),
        };
        let mut fields = field.node.fields().to_vec();
        fields.retain(|field| field.key != "uses" && field.key != "each");
        for sweep in sweeps
            .iter()
            .filter(|sweep| settable.contains(&british(sweep.key)))
        {
            let (key, span) = (sweep.key, sweep.key_span);
            let Some(given) = field.node.field(key) else {
                let value = Value::Text(format!("{{{{each.{key}}}}}"));
                fields.push(Field {
                    key: key.into(),
                    key_span: span,
                    node: Node { span, value },
                });
                continue;
            };
            if !sweep::placeholders(&given.node.label()).any(|(_, used)| used == key)
                && !kind.verbatim.contains(&key)
            {
                diagnostics.error(
                    given.key_span,
                    format!("{} is both set and swept", quoted(key)),
                    "remove it here or under `each`",
                );
                return None;
            }
        }
        let node = Node {
            span: field.key_span,
            value: Value::Map(fields),
        };
        Some(Draft {
            name: &field.key,
            name_span: field.key_span,
            kind,
            schema,
            settable,
            sweeps,
            node,
        })
    };
    fields.iter().map(&mut draft).collect()
}

fn kind_of(field: &Field, catalogue: &Catalogue, diagnostics: &mut Diagnostics) -> Option<Entry> {
    let kinds = catalogue.entries().iter().map(|entry| entry.name);
    let Some(uses) = field.node.get("uses") else {
        let remedy = format!(
            "write a map such as `{{uses: KIND, from: DATA}}`; for KIND {}",
            suggest("", kinds)
        );
        diagnostics.error(
            field.key_span,
            format!("the step {} has no `uses`", quoted(&field.key)),
            remedy,
        );
        return None;
    };
    let kind = catalogue.find(&uses.label()).copied();
    if kind.is_none() {
        diagnostics.error(
            uses.span,
            format!("there is no kind of step {}", uses.shown()),
            suggest(&uses.label(), kinds),
        );
    }
    kind
}

fn schema_and_keys(kind: &Entry) -> (Rc<Json>, Rc<[String]>) {
    let schema = inlined(kind.schema);
    let mut keys: Vec<String> = kind
        .ports
        .iter()
        .map(|port| port.name)
        .chain(STEP_KEYS)
        .map(String::from)
        .collect();
    for choice in alternatives(&schema) {
        keys.extend(
            choice["properties"]
                .as_object()
                .into_iter()
                .flat_map(|properties| properties.keys().cloned()),
        );
    }
    (schema.into(), keys.into())
}

impl Draft<'_> {
    /// Where a message about a key should point.
    pub fn span_of(&self, key: &str) -> Span {
        self.node.get(key).map_or(self.name_span, |node| node.span)
    }

    /// The key and the place of each placeholder that the workflow must fill in.
    pub fn placeholders(&self) -> Vec<(&str, Span)> {
        let mut found = Vec::new();
        for field in self
            .node
            .fields()
            .iter()
            .filter(|field| !self.is_verbatim(field))
        {
            field.node.visit_texts(&mut |text, span| {
                found
                    .extend(sweep::placeholders_of(text, sweep::EACH).map(|(_, path)| (path, span)))
            });
        }
        found
    }

    pub fn filled<'v>(&self, value_of: &dyn Fn(&str) -> Option<&'v Node>) -> Node {
        let fill = |field: &Field| match self.is_verbatim(field) {
            true => field.clone(),
            false => Field {
                key: field.key.clone(),
                key_span: field.key_span,
                node: sweep::substitute(&field.node, value_of),
            },
        };
        Node {
            span: self.name_span,
            value: Value::Map(self.node.fields().iter().map(fill).collect()),
        }
    }

    /// No less than the [size](sweep::size) of what [`Self::filled`] gives.
    pub fn filled_size(&self, size_of: &dyn Fn(&str) -> usize) -> usize {
        sweep::size(&self.node, size_of)
    }

    fn is_verbatim(&self, field: &Field) -> bool {
        self.kind.verbatim.contains(&field.key.as_str())
    }

    /// The positions in the file of the steps that its ports name, for any value of its own sweeps.
    ///
    /// The budget counts down the tasks and the values of all steps. A workflow that passes it is refused later.
    pub fn uses(
        &self,
        names: &Names,
        nesting: &Nesting,
        (tasks, values): &mut (usize, usize),
    ) -> BTreeSet<usize> {
        let (mut used, mut most) = (BTreeSet::new(), 0);
        for port in self.kind.ports {
            let Some(node) = self.node.get(port.name) else {
                continue;
            };
            let label = node.label();
            let keys = BTreeSet::from_iter(sweep::placeholders(&label).map(|(_, key)| key));
            let sweeps =
                Vec::from_iter(self.sweeps.iter().filter(|sweep| keys.contains(sweep.key)));
            let count = sweeps.iter().fold(1_usize, |count, sweep| {
                count.saturating_mul(sweep.values.len())
            });
            let size = sweep::size(node, &|key| {
                let found = sweeps.binary_search_by_key(&key, |sweep| sweep.key);
                found.map_or(0, |at| sweeps[at].largest)
            });
            if count > *tasks || size > MAX_VALUES || count * size > *values {
                continue;
            }
            (most, *values) = (most.max(count), *values - count * size);
            for number in 0..count {
                let value_of = |key: &str| {
                    let before = sweeps.iter().take_while(|sweep| sweep.key != key);
                    let stride: usize = before.map(|sweep| sweep.values.len()).product();
                    let sweep = sweeps.iter().find(|sweep| sweep.key == key)?;
                    Some(&sweep.values[number / stride % sweep.values.len()])
                };
                let filled = sweep::substitute(node, &value_of);
                let sources = ports::entries(port, &filled).unwrap_or_default();
                used.extend(
                    sources
                        .iter()
                        .filter_map(|(_, source)| Some(names.step(&nesting.resolve(source).1)?.0)),
                );
            }
        }
        *tasks -= most;
        used
    }
}
