//! The files that a workflow names, under `inputs` or directly on a port.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use metaboloom_data::Problem;
use metaboloom_data::text::{closest, quoted, suggest};
use metaboloom_formats::mapping;
use metaboloom_formats::model::pinned::{PINNED, Pinned};
use metaboloom_formats::options::{Column, ReadOptions};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value as Json;

use super::conform::{self, Conform};
use super::nesting::Nesting;
use super::schema::inlined;
use super::tree::{Field, Node, Span, Value};
use super::{Diagnostics, InputFile, Location, Paths, Reading, overrides};
use crate::steps::{BUILTINS, builtin};

/// The keys of an input that say where its files are.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct InputKeys {
    /// The file or folder, from the workflow file's folder; `builtin:NAME`; or `model:NAME`.
    path: Option<String>,
    /// In place of `path`: an http or https address, fetched once into the cache.
    url: Option<String>,
    /// The SHA-256 hash that the file at `url` must have.
    sha256: Option<String>,
    /// A table with a row for each sample, keyed by `sample`, or for each `experiment`.
    samples: Option<String>,
    /// A table with a row for each feature, keyed by `feature`.
    features: Option<String>,
    /// Makes sets a model: a table `id,name,formula,mass` of their members, or a model that has them.
    compounds: Option<String>,
}

const LOCATION_KEYS: [&str; 6] = ["path", "url", "sha256", "samples", "features", "compounds"];

pub(super) struct Inputs<'a> {
    pub paths: &'a Paths,
    pub nesting: &'a Nesting,
    /// `None` for one whose error has been reported.
    pub declared: IndexMap<&'a str, Option<Arc<InputFile>>>,
    keys_schema: Json,
    options_schema: Json,
}

impl<'a> Inputs<'a> {
    pub fn declare(
        fields: &'a [Field],
        paths: &'a Paths,
        nesting: &'a Nesting,
        diagnostics: &mut Diagnostics,
    ) -> Self {
        let mut inputs = Self {
            paths,
            nesting,
            declared: IndexMap::new(),
            keys_schema: inlined(InputKeys::json_schema),
            options_schema: inlined(ReadOptions::json_schema),
        };
        for field in fields {
            let input = inputs.input(&field.node, diagnostics);
            inputs.declared.insert(&field.key, input);
        }
        inputs
    }

    /// A path, or a map with a path or URL and reader options.
    pub fn input(&self, node: &Node, diagnostics: &mut Diagnostics) -> Option<Arc<InputFile>> {
        if node.text().is_some() {
            let location = self.location(node, &[], diagnostics)?;
            return Some(Arc::new(InputFile {
                location,
                companions: Vec::new(),
                options: ReadOptions::default(),
            }));
        }
        if !matches!(node.value, Value::Map(_)) {
            diagnostics.error(
                node.span,
                format!("an input must be a path or a map, not {}", node.shown()),
                "write one path",
            );
            return None;
        }
        let errors = diagnostics.reported_errors();
        let (keys, (companions, options)) = self.reading(node, diagnostics)?;
        let location = self.place(keys, node, diagnostics)?;
        (diagnostics.reported_errors() == errors).then(|| {
            Arc::new(InputFile {
                location,
                companions,
                options,
            })
        })
    }

    /// All that a map says but where its main file is.
    pub fn reading(
        &self,
        node: &Node,
        diagnostics: &mut Diagnostics,
    ) -> Option<(InputKeys, Reading)> {
        let options = node.filtered(node.span, |key| !LOCATION_KEYS.contains(&key));
        let options = Conform {
            diagnostics,
            other_keys: &LOCATION_KEYS,
        }
        .value(&options, &self.options_schema, "an input");
        let options: ReadOptions = options
            .and_then(|json| serde_json::from_value(json).ok())
            .unwrap_or_default();
        for column in options.columns.values() {
            if let (Column::Derived { pattern, .. }, Some(columns)) = (column, node.get("columns"))
                && let Err(problem) = mapping::compile(pattern)
            {
                diagnostics.located((columns.span, problem));
            }
        }
        let keys = node.filtered(node.span, |key| LOCATION_KEYS.contains(&key));
        let keys: InputKeys = conform::typed(&keys, &self.keys_schema, "an input", diagnostics)?;
        let mut companions = Vec::new();
        for (port, path) in [
            ("features", &keys.features),
            ("samples", &keys.samples),
            ("compounds", &keys.compounds),
        ] {
            if let Some(node) = path.as_ref().and(node.get(port)) {
                companions.extend(
                    self.location(node, &[], diagnostics)
                        .map(|location| (port, location)),
                );
            }
        }
        Some((keys, (companions, options)))
    }

    fn place(
        &self,
        keys: InputKeys,
        node: &Node,
        diagnostics: &mut Diagnostics,
    ) -> Option<Location> {
        Some(match (keys.path, keys.url, keys.sha256) {
            (Some(_), None, None) => self.location(node.get("path")?, &[], diagnostics)?,
            (None, Some(url), Some(sha256)) => match self.paths.local_copy(&url) {
                Some(path) => Location::Path(path),
                None => url_location(url, sha256, node)
                    .map_err(|error| diagnostics.located(error))
                    .ok()?,
            },
            _ => {
                let remedy =
                    "give either `path`, or `url` with the `sha256` that `sha256sum FILE` prints";
                diagnostics.error(
                    node.span,
                    "this input does not say in just one way where its file is",
                    remedy,
                );
                return None;
            }
        })
    }

    pub fn path(&self, text: &str, span: Span) -> PathBuf {
        path(self.paths, self.nesting, text, span)
    }

    /// A path, `builtin:NAME` or `model:NAME`. `names` are the steps and inputs that the text may be a slip for.
    pub fn location(
        &self,
        node: &Node,
        names: &[&str],
        diagnostics: &mut Diagnostics,
    ) -> Option<Location> {
        let text = node.text().unwrap_or_default();
        let path = self.path(text, node.span);
        let (cause, remedy) = if let Some(name) = text.strip_prefix("builtin:") {
            match builtin(name) {
                Some(builtin) => return Some(Location::Builtin(builtin)),
                None => (
                    format!("nothing built in is named {}", quoted(name)),
                    suggest(name, BUILTINS.iter().map(|known| known.name)),
                ),
            }
        } else if let Some(name) = text.strip_prefix("model:") {
            if let Some(model) = Pinned::named(name) {
                let (url, sha256) = (model.url(), model.sha256.into());
                return Some(
                    self.paths
                        .local_copy(&url)
                        .map_or(Location::Url { url, sha256 }, Location::Path),
                );
            }
            (
                format!("no model is named {}", quoted(name)),
                suggest(name, PINNED.iter().map(|model| model.name)),
            )
        } else if text.starts_with("http://") || text.starts_with("https://") {
            (
                "an address cannot stand for a path".into(),
                "write `{url: ADDRESS, sha256: HASH}`".into(),
            )
        } else if text.starts_with("docker://") || text.starts_with("oras://") {
            (
                "an image must be a file, so that it cannot change".into(),
                "fetch it once with `apptainer pull image.sif ADDRESS`, and name that file".into(),
            )
        } else if text.is_empty() {
            ("the path is empty".into(), "name a file".into())
        } else {
            match path.metadata() {
                Ok(_) => return Some(Location::Path(path)),
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                    missing(text, &path, names)
                }
                Err(error) => {
                    let problem = Problem::io(&format!("open {}", quoted(text)), &error);
                    (problem.cause, problem.remedy)
                }
            }
        };
        diagnostics.error(node.span, cause, remedy);
        None
    }
}

/// Where a path leads: from the folder of the file that has it. One from the command line starts in the working folder, if anything is there.
pub(super) fn path(paths: &Paths, nesting: &Nesting, text: &str, span: Span) -> PathBuf {
    if let Some(scope) = nesting.scopes.get(&span.source) {
        return paths.resolve(&scope.folder, text);
    }
    let (path, typed) = (paths.resolve(&paths.folder, text), Path::new(text));
    let is_typed = span.source > 0 && typed.is_relative() && (typed.exists() || !path.exists());
    if is_typed { typed.into() } else { path }
}

fn missing(text: &str, path: &Path, names: &[&str]) -> (String, String) {
    let what = if names.is_empty() {
        "file"
    } else {
        "step, input or file"
    };
    let cause = format!("there is no {what} {}", quoted(text));
    let before_output = text.rsplit_once('.').map_or(text, |(step, _)| step);
    if let Some(name) = [text, before_output]
        .into_iter()
        .find_map(|text| closest(text, names.iter().copied()))
    {
        return (cause, format!("did you mean {}?", quoted(name)));
    }
    let folder = std::path::absolute(path)
        .ok()
        .and_then(|path| Some(path.parent()?.to_owned()))
        .unwrap_or_default();
    let entries = std::fs::read_dir(&folder)
        .into_iter()
        .flatten()
        .flatten()
        .take(2000);
    let entries: Vec<String> = entries
        .filter_map(|entry| entry.file_name().into_string().ok())
        .collect();
    let remedy = match closest(
        text.rsplit('/').next().unwrap_or(text),
        entries.iter().map(String::as_str),
    ) {
        Some(name) => format!("did you mean {}?", quoted(name)),
        None if text.contains('\\') => "separate folders with `/`".into(),
        None => format!(
            "it is not in {}; paths in a workflow start from the workflow file's folder",
            folder.display()
        ),
    };
    (cause, remedy)
}

fn url_location(url: String, sha256: String, node: &Node) -> Result<Location, (Span, Problem)> {
    let fail = |key, cause: &str, remedy| {
        Err((
            node.get(key).unwrap_or(node).span,
            Problem::new(cause, remedy),
        ))
    };
    if !url.starts_with("http://") && !url.starts_with("https://") {
        return fail(
            "url",
            "only http and https addresses can be fetched",
            "use `path` for a local file",
        );
    }
    if sha256.len() != 64 || !sha256.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return fail(
            "sha256",
            "a SHA-256 hash has 64 hexadecimal digits",
            "copy what `sha256sum FILE` prints",
        );
    }
    Ok(Location::Url {
        url,
        sha256: sha256.to_lowercase(),
    })
}

/// An input outside any workflow, from a path and `OPTION=VALUE` settings.
pub fn lone_input(path: &str, settings: &[String]) -> Result<Arc<InputFile>, Diagnostics> {
    let mut diagnostics = Diagnostics::default();
    let span = Span::new(diagnostics.add_source("FILE".into(), path), 0..path.len());
    let mut node = Node {
        span,
        value: Value::Null,
    };
    overrides::set(
        &mut node,
        &["path"],
        span,
        Node {
            span,
            value: Value::Text(path.into()),
        },
    );
    for setting in settings {
        if let Some((target, value)) = overrides::split(setting, &mut diagnostics) {
            let span = Span::new(value.span.source, 0..target.len());
            overrides::set(
                &mut node,
                &target.split('.').collect::<Vec<_>>(),
                span,
                value,
            );
        }
    }
    let input = Inputs::declare(
        &[],
        &Paths::default(),
        &Nesting::default(),
        &mut diagnostics,
    )
    .input(&node, &mut diagnostics);
    input
        .filter(|_| diagnostics.reported_errors() == 0)
        .ok_or(diagnostics)
}
