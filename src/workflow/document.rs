//! The top level of a workflow file.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use metaboloom_data::Problem;
use metaboloom_formats::encoding;
use schemars::JsonSchema;
use serde::Deserialize;

use super::conform::Conform;
use super::inputs::Inputs;
use super::nesting::Flat;
use super::parameters::{self, PARAMS};
use super::schema::inlined;
use super::tree::{Field, Node, Span, Value};
use super::{Diagnostics, FORMAT, Paths, Workflow, overrides, secrets, steps, toml, yaml};
use crate::steps::Catalogue;

const MAX_BYTES: u64 = 8 << 20;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Settings {
    /// The version of the workflow format: 1.
    #[schemars(range(min = 1))]
    metaboloom: Option<u32>,
    /// The seed of every step that draws random numbers and sets none of its own.
    seed: u64,
    /// What the analysis is for.
    description: Option<String>,
    /// The licence of the data and results, for `export`: an SPDX id such as `CC-BY-4.0`, or a URL.
    license: Option<String>,
    /// New places for absolute paths that start with a folder, and for addresses: `{/scratch/study: data}`.
    relocate: BTreeMap<String, String>,
}

pub(super) fn check(
    path: &Path,
    text: String,
    overrides: &[String],
    catalogue: &Catalogue,
) -> Result<Workflow, Diagnostics> {
    let mut diagnostics = Diagnostics::default();
    let Some(mut root) = parse(path, &text, overrides, &mut diagnostics) else {
        return Err(diagnostics);
    };
    let start = Span::default();
    parameters::fill(&mut root, &mut diagnostics);
    let Some(settings) = settings(&root, &mut diagnostics) else {
        return Err(diagnostics);
    };
    let paths = Arc::new(Paths::new(
        path.parent().unwrap_or(Path::new("")),
        settings.relocate,
    ));
    let errors = diagnostics.reported_errors();
    let Flat {
        inputs,
        steps,
        nesting,
        ..
    } = Flat::of(&root, path, &paths, &mut diagnostics);
    // The steps of a file that could not be used would each be reported as missing.
    if diagnostics.reported_errors() > errors
        && root.get("steps").is_some_and(|steps| {
            steps.fields().iter().any(|step| {
                step.node.get("uses").and_then(Node::text) == Some(super::nesting::KIND)
            })
        })
    {
        return Err(diagnostics);
    }
    if steps.is_empty() && diagnostics.reported_errors() == 0 {
        let span = root.field("steps").map_or(start, |field| field.key_span);
        diagnostics.error(
            span,
            "the workflow has no steps",
            "add `steps:` with an entry such as `curves: {uses: smooth, from: series.csv}`",
        );
    }
    let inputs = Inputs::declare(&inputs, &paths, &nesting, &mut diagnostics);
    let (axes, steps) = steps::check(&steps, &inputs, settings.seed, catalogue, &mut diagnostics);
    if diagnostics.reported_errors() > 0 {
        return Err(diagnostics);
    }
    Ok(Workflow {
        path: super::identity(path),
        paths: paths.clone(),
        text,
        overrides: overrides.into(),
        description: settings.description,
        license: settings.license,
        included: nesting.files.iter().cloned().collect(),
        axes,
        steps,
        warnings: diagnostics,
    })
}

/// `None` if the file is of a later format.
pub(super) fn settings(root: &Node, diagnostics: &mut Diagnostics) -> Option<Settings> {
    if let Some(node) = root.get("metaboloom").filter(|node| {
        node.label()
            .parse()
            .is_ok_and(|version: u32| version > FORMAT)
    }) {
        let cause = format!(
            "this workflow is in format {}, and this Metaboloom reads up to {FORMAT}",
            node.label()
        );
        diagnostics.error(node.span, cause, "upgrade Metaboloom");
        return None;
    }
    let other_keys = [PARAMS, "inputs", "steps"];
    let settings = root.filtered(Span::new(root.span.source, 0..0), |key| {
        !other_keys.contains(&key)
    });
    let settings = Conform {
        diagnostics,
        other_keys: &other_keys,
    }
    .value(&settings, &inlined(Settings::json_schema), "a workflow");
    Some(
        settings
            .and_then(|json| serde_json::from_value(json).ok())
            .unwrap_or_default(),
    )
}

/// `what` names the file in messages.
pub(super) fn read_text(path: &Path, what: &str) -> Result<String, Problem> {
    let mut bytes = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    read.map_err(|error| Problem::io(&format!("read the {what}"), &error))?;
    if bytes.len() as u64 > MAX_BYTES {
        let cause = format!(
            "the file passes the limit of {} MiB for a {what}",
            MAX_BYTES >> 20
        );
        return Err(Problem::new(
            cause,
            "give the YAML or TOML file; a sweep (`each`) stands for many steps",
        ));
    }
    let decoded = encoding::read(&bytes)
        .map_err(|problem| Problem::new(problem.cause, "give a YAML or TOML file"))?;
    Ok(decoded.0.into())
}

pub(super) fn parse_tree(path: &Path, text: &str, diagnostics: &mut Diagnostics) -> Option<Node> {
    let source = diagnostics.add_source(path.display().to_string(), text);
    let mut repeats = Vec::new();
    let is_toml = path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
    let parsed = if is_toml {
        toml::parse(text, source)
    } else {
        yaml::parse(text, 0, source, &mut repeats)
    };
    repeats
        .into_iter()
        .for_each(|repeat| diagnostics.located(repeat));
    parsed.map_err(|error| diagnostics.located(error)).ok()
}

/// The tree with its overrides applied, unless it is too broken to check further.
pub(super) fn parse(
    path: &Path,
    text: &str,
    overrides: &[String],
    diagnostics: &mut Diagnostics,
) -> Option<Node> {
    let mut root = parse_tree(path, text, diagnostics)?;
    diagnostics.hide(0, secrets::find(&root).into_iter().map(|(span, _)| span));
    if !matches!(root.value, Value::Map(_)) {
        let cause = format!(
            "a workflow is a map with `steps`, but this is {}",
            root.shown()
        );
        diagnostics.error(root.span, cause, "start with `metaboloom: 1` and `steps:`");
        return None;
    }
    for assignment in overrides {
        overrides::apply(&mut root, assignment, diagnostics);
    }
    Some(root)
}

pub(super) fn section<'a>(root: &'a Node, key: &str, diagnostics: &mut Diagnostics) -> &'a [Field] {
    let Some(node) = root.get(key) else {
        return &[];
    };
    if !matches!(node.value, Value::Map(_)) {
        let cause = format!("`{key}` must be a map of names, not {}", node.shown());
        diagnostics.error(node.span, cause, "write each as `NAME: …`, without a dash");
    }
    node.fields()
}
