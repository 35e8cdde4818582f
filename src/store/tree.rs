//! A file or a folder as the parts of an artifact.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};

use metaboloom_data::{Problem, Result};

const MAX_FILES: usize = 1_000_000;
/// Also ends the walk where links form a loop.
const MAX_DEPTH: usize = 32;

/// The last extension of a path with its dot, and the one before if that only says how it is compressed.
pub fn extension(path: &str) -> &str {
    let name = path.rsplit('/').next().unwrap_or(path);
    let last_dot = |name: &str| {
        name.rfind('.')
            .filter(|&dot| dot > 0 && name.len() - dot <= 16)
    };
    match last_dot(name) {
        Some(dot) if [".gz", ".bz2", ".xz", ".zst"].contains(&&name[dot..]) => {
            &name[last_dot(&name[..dot]).unwrap_or(dot)..]
        }
        Some(dot) => &name[dot..],
        None => "",
    }
}

/// The suffix and the path of each file at `path`, in order of suffix. Links are followed.
pub fn files(path: &Path, metadata: &Metadata, extension: &str) -> Result<Vec<(String, PathBuf)>> {
    let mut found = Vec::new();
    walk(path, metadata, extension.into(), 0, &mut found)?;
    found.sort();
    Ok(found)
}

fn walk(
    path: &Path,
    metadata: &Metadata,
    suffix: String,
    depth: usize,
    found: &mut Vec<(String, PathBuf)>,
) -> Result<()> {
    let fail = |cause: String, remedy| Err(Problem::new(cause, remedy).in_file(path.display()));
    if depth > MAX_DEPTH {
        return fail(
            format!("folders pass the limit of {MAX_DEPTH} levels"),
            "look for a link to a folder above it",
        );
    }
    if found.len() >= MAX_FILES {
        return fail(
            format!("the folder passes the limit of {MAX_FILES} files"),
            "pack them into an archive",
        );
    }
    if metadata.is_file() {
        found.push((suffix, path.into()));
        return Ok(());
    }
    if !metadata.is_dir() {
        return fail(
            "this is neither a file nor a folder".into(),
            "save its contents to a file",
        );
    }
    let unreadable = |path: &Path, error| Problem::io("read it", &error).in_file(path.display());
    for entry in fs::read_dir(path).map_err(|error| unreadable(path, error))? {
        let inner = entry.map_err(|error| unreadable(path, error))?.path();
        let Some(name) = inner.file_name().and_then(|name| name.to_str()) else {
            return fail(
                "the name of a file in it is not UTF-8".into(),
                "rename that file",
            );
        };
        let metadata = fs::metadata(&inner).map_err(|error| unreadable(&inner, error))?;
        walk(
            &inner,
            &metadata,
            format!("{suffix}/{name}"),
            depth + 1,
            found,
        )?;
    }
    Ok(())
}
