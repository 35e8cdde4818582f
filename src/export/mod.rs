//! A run as a Provenance Run Crate, with a methods paragraph. It reads the run record and the objects alone.

mod contents;
mod metadata;
pub(crate) mod methods;
mod project;

use std::fs;
use std::path::Path;

use metaboloom_data::{Problem, Result};
use tempfile::TempDir;

use crate::engine::{PAGE, Presentation, Presenter};
use crate::store::Store;
use crate::store::run_record::{RunRecord, Status};
use contents::{Contents, OUTPUTS, Role};

/// What was written.
pub struct Exported {
    /// Inside the crate.
    pub workflow: String,
    pub file_count: usize,
    /// The inputs that may hold passwords.
    pub left_out: Vec<String>,
}

/// The workflow as the user gave it, which the record has only with its secrets hidden.
pub struct Written<'a> {
    pub text: &'a str,
    pub overrides: &'a [String],
}

pub const METHODS: &str = "methods.md";

/// Writes a crate into a new or empty folder: all of it, or nothing. `license` is an SPDX id or a URL.
pub fn export(
    record: &RunRecord,
    written: &Written,
    store: &Store,
    presenter: &dyn Presenter,
    to: &Path,
    license: Option<&str>,
) -> Result<Exported> {
    if record.status != Status::Ok {
        let cause = format!(
            "the last run did not finish: its status is {}",
            record.status.name()
        );
        return Err(Problem::new(
            cause,
            "run the workflow to its end, then export",
        ));
    }
    let failed = |error| Problem::io("write the crate", &error).in_file(to.display());
    if fs::read_dir(to).map_or(to.exists(), |mut entries| entries.next().is_some()) {
        return Err(
            Problem::new("this is not an empty folder", "name a new one with `--to`")
                .in_file(to.display()),
        );
    }
    let target = fs::create_dir_all(to)
        .and_then(|()| to.canonicalize())
        .map_err(failed)?;
    let staging = TempDir::with_prefix_in(".metaboloom-export.", target.with_file_name(""))
        .map_err(failed)?;
    let exported = write(record, written, store, presenter, staging.path(), license)?;
    fs::rename(&staging, &target).map_err(failed)?;
    Ok(exported)
}

fn write(
    record: &RunRecord,
    written: &Written,
    store: &Store,
    presenter: &dyn Presenter,
    folder: &Path,
    license: Option<&str>,
) -> Result<Exported> {
    let mut contents = Contents::new(folder, store);
    let left_out = project::private_files(record);
    let workflow = project::add(record, written, &left_out, &mut contents)?;
    contents.add_outputs(&record.tasks)?;
    // Drawn again, like the outputs, and beside them, since the page links to them.
    let Presentation {
        page,
        methods,
        figures,
    } = presenter.present(record, store);
    contents.add_bytes(
        &format!("{OUTPUTS}/{PAGE}"),
        page.as_bytes(),
        Role::Other("The report of the run"),
    )?;
    for (path, svg) in figures {
        contents.add_bytes(
            &format!("{OUTPUTS}/{path}"),
            svg.as_bytes(),
            Role::Other("A figure of the report"),
        )?;
    }
    contents.add_bytes(
        METHODS,
        methods.as_bytes(),
        Role::Other("The methods, as a paragraph for a paper"),
    )?;
    let json = |value: serde_json::Result<Vec<u8>>| value.map_err(Problem::internal);
    contents.add_bytes(
        RunRecord::FILE,
        &json(serde_json::to_vec_pretty(record))?,
        Role::Other("Metaboloom's own record of the run"),
    )?;
    let metadata = metadata::describe(record, &contents.files, &workflow, license);
    contents.add_bytes(
        metadata::FILE,
        &json(serde_json::to_vec_pretty(&metadata))?,
        Role::Other(""),
    )?;
    Ok(Exported {
        workflow,
        file_count: contents.files.len(),
        left_out: left_out.into_iter().map(String::from).collect(),
    })
}
