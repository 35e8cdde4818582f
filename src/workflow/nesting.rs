//! `uses: workflow`: the steps of other files, taken in as if they were written in place.
//!
//! Their text is not rewritten. Each use of a file is a source of its own, so a name or a path is looked up where it was written.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use metaboloom_data::text::{listed, path_component, quoted, suggest};

use super::parameters::{self, PARAMS};
use super::tree::{Field, MAX_VALUES, Node, Span, Value};
use super::{Diagnostics, Paths, document, identity, inputs, overrides, secrets, sweep};

pub(super) const KIND: &str = "workflow";
const KEYS: [&str; 5] = ["uses", "path", PARAMS, "inputs", "seed"];
const MAX_USES: usize = 10_000;
const MAX_DEPTH: usize = 16;

/// One use of a file.
pub(super) struct Scope {
    /// `STEP.`, which starts the names of its steps and inputs.
    pub prefix: String,
    /// `STEP/`, which starts the folders of their results.
    pub results: String,
    /// Where its paths start.
    pub folder: PathBuf,
}

#[derive(Default)]
pub(super) struct Nesting {
    /// By source.
    pub scopes: HashMap<u32, Scope>,
    /// What was given for the inputs of the files that are used, by their full names.
    pub given: HashMap<String, Node>,
    /// Those files.
    pub files: indexmap::IndexSet<PathBuf>,
}

/// The inputs and the steps of all files, under their full names.
#[derive(Default)]
pub(super) struct Flat {
    pub inputs: Vec<Field>,
    pub steps: Vec<Field>,
    pub nesting: Nesting,
    size: usize,
}

impl Nesting {
    /// What a source stands for outside the file that names it, and its full name.
    pub fn resolve<'a>(&'a self, mut source: &'a Node) -> (&'a Node, String) {
        let full_name = |source: &Node| {
            let named = source.get("path").unwrap_or(source);
            format!(
                "{}{}",
                self.scopes
                    .get(&named.span.source)
                    .map_or("", |scope| &scope.prefix),
                named.text().unwrap_or_default()
            )
        };
        for _ in 0..MAX_DEPTH {
            source = self
                .given
                .get(&full_name(source))
                .filter(|_| source.text().is_some())
                .unwrap_or(source);
        }
        (source, full_name(source))
    }

    /// The folder of a step's results.
    pub fn results(&self, name: &str, span: Span) -> Option<String> {
        let scope = self.scopes.get(&span.source)?;
        Some(format!(
            "{}{}",
            scope.results,
            path_component(name.strip_prefix(&scope.prefix)?)
        ))
    }
}

impl Flat {
    pub fn of(root: &Node, path: &Path, paths: &Paths, diagnostics: &mut Diagnostics) -> Self {
        let mut flat = Self::default();
        flat.add(root, None, &mut vec![identity(path)], paths, diagnostics);
        let mut seen = HashSet::new();
        for field in flat.steps.iter().filter(|field| !seen.insert(&field.key)) {
            diagnostics.error(
                field.key_span,
                format!("two steps have the full name {}", quoted(&field.key)),
                "rename one",
            );
        }
        flat
    }

    fn add(
        &mut self,
        root: &Node,
        source: Option<u32>,
        chain: &mut Vec<PathBuf>,
        paths: &Paths,
        diagnostics: &mut Diagnostics,
    ) {
        let (prefix, results) = source
            .map(|source| &self.nesting.scopes[&source])
            .map_or(Default::default(), |scope| {
                (scope.prefix.clone(), scope.results.clone())
            });
        let renamed = |field: &Field| Field {
            key: format!("{prefix}{}", field.key),
            ..field.clone()
        };
        let own = document::section(root, "inputs", diagnostics)
            .iter()
            .map(renamed);
        self.inputs
            .extend(own.filter(|field| !self.nesting.given.contains_key(&field.key)));
        for field in document::section(root, "steps", diagnostics) {
            let mut step = renamed(field);
            if let (Some(seed), None, Some(_), Value::Map(_)) = (
                root.get("seed"),
                step.node.get("seed"),
                source,
                &step.node.value,
            ) && step
                .node
                .get("each")
                .is_none_or(|each| each.field("seed").is_none())
                && step.node.get("uses").and_then(Node::text) != Some("command")
            {
                overrides::set(&mut step.node, &["seed"], seed.span, seed.clone());
            }
            if step.node.get("uses").and_then(Node::text) != Some(KIND) {
                self.steps.push(step);
                continue;
            }
            let errors = diagnostics.reported_errors();
            let Some((inner, path)) = self
                .open(&step, chain, paths, diagnostics)
                .filter(|_| diagnostics.reported_errors() == errors)
            else {
                continue;
            };
            let scope = Scope {
                prefix: format!("{}.", step.key),
                results: format!("{results}{}/", path_component(&field.key)),
                folder: path.with_file_name(""),
            };
            self.nesting.scopes.insert(inner.span.source, scope);
            chain.push(identity(&path));
            self.nesting.files.insert(path);
            self.add(&inner, Some(inner.span.source), chain, paths, diagnostics);
            chain.pop();
        }
    }

    /// The file that a step uses, with the step's parameters filled in and its inputs noted.
    fn open(
        &mut self,
        step: &Field,
        chain: &[PathBuf],
        paths: &Paths,
        diagnostics: &mut Diagnostics,
    ) -> Option<(Node, PathBuf)> {
        for field in step
            .node
            .fields()
            .iter()
            .filter(|field| !KEYS.contains(&&*field.key))
        {
            let remedy = if field.key == "each" {
                "write a step for each study, or sweep the step that gives its input".into()
            } else {
                suggest(&field.key, KEYS)
            };
            diagnostics.error(
                field.key_span,
                format!("`{KIND}` has no {}", quoted(&field.key)),
                remedy,
            );
        }
        let Some((text, span)) = step
            .node
            .get("path")
            .and_then(|path| Some((path.text()?, path.span)))
        else {
            diagnostics.error(
                step.key_span,
                format!("`{KIND}` needs `path`"),
                "add `path:` with a workflow file",
            );
            return None;
        };
        let path = inputs::path(paths, &self.nesting, text, span);
        if let Some(start) = chain.iter().position(|earlier| *earlier == identity(&path)) {
            let names = chain[start..]
                .iter()
                .map(|path| path.file_name().unwrap_or_default().to_string_lossy());
            diagnostics.error(
                span,
                format!(
                    "this makes a cycle of workflows that use each other: {}",
                    listed(names)
                ),
                "move the shared steps into a file that uses neither",
            );
            return None;
        }
        if chain.len() >= MAX_DEPTH
            || self.nesting.scopes.len() >= MAX_USES
            || self.size > MAX_VALUES
        {
            diagnostics.error(span, format!("the workflows pass the limit of {MAX_DEPTH} levels, {MAX_USES} uses or {MAX_VALUES} values"), "split the work into several runs");
            return None;
        }
        let text = document::read_text(&path, "workflow")
            .map_err(|problem| diagnostics.located((span, problem)))
            .ok()?;
        let mut root = document::parse_tree(&path, &text, diagnostics)?;
        diagnostics.hide(
            root.span.source,
            secrets::find(&root).into_iter().map(|(span, _)| span),
        );
        document::settings(&root.filtered(root.span, |key| key != "seed"), diagnostics)?;
        if root.get("steps").is_none() {
            diagnostics.error(span, "this file has no `steps`", "name a workflow file");
        }

        for key in [PARAMS, "inputs"] {
            let declared = Vec::from_iter(
                root.get(key)
                    .into_iter()
                    .flat_map(Node::fields)
                    .map(|field| field.key.clone()),
            );
            for Field {
                key: name,
                key_span,
                node,
            } in document::section(&step.node, key, diagnostics)
            {
                if !declared.contains(name) {
                    diagnostics.error(
                        *key_span,
                        format!(
                            "{} has no {} under `{key}`",
                            quoted(&path.to_string_lossy()),
                            quoted(name)
                        ),
                        suggest(name, declared.iter().map(String::as_str)),
                    );
                } else if key == PARAMS {
                    overrides::set(&mut root, &[key, name], *key_span, node.clone());
                } else {
                    self.nesting
                        .given
                        .insert(format!("{}.{name}", step.key), node.clone());
                }
            }
        }
        for field in root
            .get("inputs")
            .into_iter()
            .flat_map(Node::fields)
            .filter(|field| {
                field.node.value == Value::Null
                    && !self
                        .nesting
                        .given
                        .contains_key(&format!("{}.{}", step.key, field.key))
            })
        {
            diagnostics.error(
                step.key_span,
                format!(
                    "{} needs the input {}",
                    quoted(&path.to_string_lossy()),
                    quoted(&field.key)
                ),
                format!("add `inputs: {{{}: SOURCE}}`", field.key),
            );
        }
        // Its own seed is for running it alone.
        root = root.filtered(root.span, |key| key != "seed");
        parameters::fill(&mut root, diagnostics);
        step.node
            .get("seed")
            .into_iter()
            .for_each(|seed| overrides::set(&mut root, &["seed"], seed.span, seed.clone()));
        self.size += sweep::size(&root, &|_| 0);
        Some((root, path))
    }
}
