//! What the Python module needs of the engine beyond the public library. It knows nothing of Python.

mod job;

use std::path::Path;

use metaboloom_data::{Problem, Result};
use serde_json::{Value as Json, json};

pub use crate::cli::main_with;
use crate::steps::{Catalogue, Entry, Port, Shape};
pub use crate::store::Hosted;
use crate::store::run_record::RunRecord;
use crate::store::{Digest, Part, Store};
pub use job::Job;
pub use metaboloom_formats::canonical::experiment_folder;

/// The kinds of step that only make sense in a workflow file.
const NOT_ANALYSES: [&str; 4] = ["collect", "command", "figure", "workflow"];

pub(crate) fn analyses(catalogue: &Catalogue) -> impl Iterator<Item = &Entry> {
    let entries = catalogue.entries().iter();
    entries.filter(|entry| !NOT_ANALYSES.contains(&entry.name))
}

/// The ports of each analysis, in order, as JSON.
pub fn ports(catalogue: &Catalogue) -> String {
    let port = |port: &Port| {
        let kinds = Vec::from_iter([&port.kind].into_iter().chain(port.other_kinds));
        json!({"name": port.name, "kinds": kinds, "is_list": port.shape == Shape::List})
    };
    let ports = |entry: &Entry| (entry.name, Json::from_iter(entry.ports.iter().map(port)));
    Json::from_iter(analyses(catalogue).map(ports)).to_string()
}

/// The record in a results folder, or else why it cannot be read; both as JSON.
pub fn record(results: &Path) -> Result<String, String> {
    let text = |record| serde_json::to_string(&record).map_err(Problem::internal);
    let record = RunRecord::read(results).and_then(text);
    record.map_err(|problem| json!(problem).to_string())
}

/// The hash by which a record names these bytes.
pub fn digest(bytes: &[u8]) -> String {
    Digest::of(bytes).to_string()
}

/// The bytes with this hash, if the cache has them whole.
pub fn cached(cache: &Path, digest: &str, size: u64) -> Option<Vec<u8>> {
    let part = Part {
        suffix: String::new(),
        digest: Digest::parse(digest)?,
        size,
    };
    Store::open(cache).ok()?.read(&part).ok()
}
