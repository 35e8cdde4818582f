//! The files that are read together with an input: those that it names, and those that lie beside it under telling names.

use std::path::{Path, PathBuf};

use metaboloom_data::Kind;
use metaboloom_formats::canonical::MAIN;

use crate::steps::Read;
use crate::workflow::{InputFile, Location};

/// Workflow4Metabolomics names its three tables so.
const MATRIX: &str = "dataMatrix";
const METADATA: [(&str, &str); 2] = [
    ("samples", "sampleMetadata"),
    ("features", "variableMetadata"),
];

/// The ports of the read and their files, the main file first.
pub(super) fn files(input: &InputFile, kind: Kind) -> Vec<(&'static str, Location)> {
    let main = match &input.location {
        Location::Path(path) if kind == Kind::Series => {
            Location::Path(table_in(path).unwrap_or_else(|| path.clone()))
        }
        other => other.clone(),
    };
    let path = if let Location::Path(path) = &main {
        path.as_path()
    } else {
        Path::new("")
    };
    let mut files = Vec::new();
    for &(port, suffix) in Read::companions(kind) {
        let named = input
            .companions
            .iter()
            .find(|(named, _)| *named == port)
            .map(|(_, location)| location.clone());
        let beside = || {
            published(path, suffix)
                .or_else(|| of_study(path, port).filter(|_| kind == Kind::Series))
                .map(Location::Path)
        };
        files.extend(named.or_else(beside).map(|location| (port, location)));
    }
    if kind == Kind::Series && is_maf(name(path)) {
        files.extend(
            siblings(path, "a_")
                .into_iter()
                .map(|path| (Read::ASSAYS, Location::Path(path))),
        );
    }
    files.insert(0, (Read::FILE, main));
    files
}

/// The one table of values in the folder of a MetaboLights study or of Workflow4Metabolomics.
pub fn table_in(folder: &Path) -> Option<PathBuf> {
    only(entries(folder, |name| {
        is_maf(name) || name.contains(MATRIX)
    }))
}

/// `series.features.csv` beside `series.csv`, so that a published table is read back whole.
fn published(main: &Path, suffix: &str) -> Option<PathBuf> {
    Some(PathBuf::from(format!(
        "{}{suffix}",
        main.to_str()?.strip_suffix(MAIN)?
    )))
    .filter(|path| path.is_file())
}

fn of_study(main: &Path, port: &str) -> Option<PathBuf> {
    if is_maf(name(main)) {
        return only(siblings(main, "s_")).filter(|_| port == "samples");
    }
    let (_, other) = METADATA
        .iter()
        .find(|(known, _)| *known == port && name(main).contains(MATRIX))?;
    Some(main.with_file_name(name(main).replace(MATRIX, other))).filter(|path| path.is_file())
}

fn is_maf(name: &str) -> bool {
    name.starts_with("m_") && (name.to_lowercase().contains("maf") || name.contains("MTBLS"))
}

fn name(path: &Path) -> &str {
    path.file_name()
        .and_then(|name| name.to_str())
        .unwrap_or_default()
}

fn siblings(main: &Path, prefix: &str) -> Vec<PathBuf> {
    let folder = main
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    let found = entries(folder.unwrap_or(Path::new(".")), |name| {
        name.starts_with(prefix) && name.contains(".txt")
    });
    found
        .iter()
        .map(|path| main.with_file_name(name(path)))
        .collect()
}

fn entries(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let all = std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let mut paths = Vec::from_iter(all.filter(|path| is_wanted(name(path)) && path.is_file()));
    paths.sort();
    paths
}

fn only(mut paths: Vec<PathBuf>) -> Option<PathBuf> {
    paths.pop().filter(|_| paths.is_empty())
}
