//! Writes the workflow and its schema, without harm to any other file.

use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use metaboloom_data::text::quoted;
use metaboloom_data::{Problem, Result};
use serde_json::Value;

const SCHEMA_FILE: &str = ".metaboloom-schema.json";

pub fn check_replaceable(path: &Path, is_forced: bool) -> Result<()> {
    let (cause, remedy) = match path.symlink_metadata() {
        Ok(found) if !found.is_file() => (
            "this is a link, a folder or a device",
            "name a plain file with `--to`, or print the workflow with `--to -`",
        ),
        Ok(_) if !is_forced => (
            "the file exists",
            "name another with `--to`, or replace it with `--force`",
        ),
        _ => return Ok(()),
    };
    Err(Problem::new(cause, remedy).in_file(path.display()))
}

/// Files are told apart by their inodes, since one can have many names.
pub fn check_apart(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    let identity = |path: &Path| path.metadata().ok().map(|found| (found.dev(), found.ino()));
    let own = identity(path);
    match inputs
        .iter()
        .find(|input| own.is_some() && identity(input) == own)
    {
        Some(input) => Err(Problem::new(
            format!(
                "the workflow would replace its own input {}",
                quoted(&input.file_name().unwrap_or_default().to_string_lossy())
            ),
            "name another file with `--to`, such as `workflow.yaml`",
        )
        .in_file(path.display())),
        None => Ok(()),
    }
}

/// Editors that find the schema beside the workflow complete its keys and show their meanings.
pub fn write(path: &Path, workflow: &str, schema: &Value) -> Result<()> {
    let beside = path.with_file_name(SCHEMA_FILE);
    let is_ours = || {
        let old = fs::read(&beside)
            .ok()
            .and_then(|old| serde_json::from_slice::<Value>(&old).ok());
        old.is_some_and(|old| old["title"] == schema["title"])
    };
    let is_free = beside
        .symlink_metadata()
        .map_or(true, |found| found.is_file() && is_ours());
    let line = match is_free && replace(&beside, &schema.to_string()).is_ok() {
        true => format!("# yaml-language-server: $schema={SCHEMA_FILE}\n"),
        false => String::new(),
    };
    replace(path, &(line + workflow))
        .map_err(|error| Problem::io("write the workflow", &error).in_file(path.display()))
}

/// By a rename, so that a failure leaves the old file, and its other names keep their contents.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    // The umask narrows the mode, as for any new file.
    let mut draft = tempfile::Builder::new()
        .permissions(fs::Permissions::from_mode(0o666))
        .tempfile_in(path.with_file_name(""))?;
    draft.write_all(text.as_bytes())?;
    draft.as_file().sync_all()?;
    Ok(draft.into_temp_path().persist(path)?)
}
