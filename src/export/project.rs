//! The workflow and its inputs, laid out in the crate as they were on disk, so that it runs there alone.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use metaboloom_data::text::path_component;
use metaboloom_data::{Problem, Result};
use path_clean::clean;

use super::Written;
use super::contents::{Contents, Role, unwritable};
use crate::engine::url_file_name;
use crate::secrets::{self, STARS, is_credentials};
use crate::steps::{StepKind, builtin, conda};
use crate::store::run_record::{FileRecord, RunRecord};
use crate::store::{Part, copy_hashing, relative_path};
use crate::workflow;

const PROJECT: &str = "workflow";

/// The inputs that stay out of a crate: files of passwords, and the hidden files that came with a folder.
pub(super) fn private_files(record: &RunRecord) -> BTreeSet<&str> {
    let inputs = record.tasks.iter().flat_map(|task| &task.inputs);
    let (mut hidden, mut named) = (HashSet::new(), HashSet::new());
    for part in inputs.flat_map(|input| &input.artifact.parts) {
        match part.suffix.contains("/.") {
            true => hidden.insert((part.digest, part.suffix.as_str())),
            false => !part.suffix.contains('/') && named.insert(part.digest),
        };
    }
    let is_private = |file: &&FileRecord| {
        let mut endings = file
            .location
            .match_indices('/')
            .map(|(at, _)| &file.location[at..]);
        let is_hidden = endings.any(|ending| hidden.contains(&(file.digest, ending)));
        is_credentials(Path::new(&file.location)) || (is_hidden && !named.contains(&file.digest))
    };
    record
        .files
        .iter()
        .filter(is_private)
        .map(|file| file.location.as_str())
        .collect()
}

/// Gives the path in the crate of the workflow to run.
pub(super) fn add(
    record: &RunRecord,
    written: &Written,
    left_out: &BTreeSet<&str>,
    contents: &mut Contents,
) -> Result<String> {
    let original = &record.workflow;
    let workflow_path = Path::new(&original.path);
    let on_disk = record
        .files
        .iter()
        .map(|file| Path::new(&file.location))
        .filter(|path| path.is_absolute());
    let root = common_root(on_disk.clone().chain([workflow_path]));
    // Links are not followed: in the crate they are folders.
    let place = |path: &Path| {
        let inside = clean(path)
            .strip_prefix(&root)
            .map(Path::to_owned)
            .unwrap_or_default();
        Path::new(PROJECT).join(inside)
    };
    let text = |path: &Path| path.to_string_lossy().into_owned();
    let main = place(workflow_path);
    let from_workflow = |path: &Path| {
        Some(text(&relative_path(&main.with_file_name(""), path)))
            .filter(|way| !way.is_empty())
            .unwrap_or(".".into())
    };

    let (mut relocations, mut downloads) = (Vec::new(), HashMap::new());
    for file in &record.files {
        let (location, role) = (&file.location, Role::Input(file.digest, None));
        if let Some(builtin) = location.strip_prefix("builtin:") {
            add_builtin(contents, file, builtin)?;
        } else if left_out.contains(location.as_str()) {
            let path = contents.folder.join(place(Path::new(location)));
            fs::create_dir_all(path.with_file_name("")).map_err(unwritable)?;
        } else if Path::new(location).is_absolute() {
            // `a/../b` leads nowhere unless `a` is there too.
            for passed in Path::new(location)
                .ancestors()
                .filter(|way| way.ends_with(".."))
                .filter_map(Path::parent)
            {
                fs::create_dir_all(contents.folder.join(place(passed))).map_err(unwritable)?;
            }
            contents.add(&text(&place(Path::new(location))), role, |copy| {
                copy_input(file, copy)
            })?;
        } else {
            let path = format!(
                "downloads/{:.24}/{}",
                file.digest,
                path_component(url_file_name(location))
            );
            let (store, part) = (
                contents.store,
                Part {
                    suffix: String::new(),
                    digest: file.digest,
                    size: file.size,
                },
            );
            contents.add(
                &path,
                Role::Input(file.digest, Some(location.clone())),
                |copy| store.copy_to(&part, copy),
            )?;
            let copy = from_workflow(Path::new(&path));
            downloads.insert(contents.files[&path].sha256.clone(), copy.clone());
            relocations.extend((!location.contains(STARS)).then(|| (location.clone(), copy)));
        }
    }
    // Beside its file, the solved list of an environment makes a rerun use the very same packages.
    for task in record
        .tasks
        .iter()
        .filter(|task| task.step.is_none() && *task.kind == *conda::Solve::NAME)
    {
        let wanted = task
            .inputs
            .first()
            .and_then(|input| input.artifact.parts.first())
            .map(|part| part.digest);
        let files = record
            .files
            .iter()
            .filter(|file| Some(file.digest) == wanted && Path::new(&file.location).is_absolute());
        for (file, list) in files.flat_map(|file| {
            task.outputs
                .iter()
                .flat_map(|output| &output.artifact.parts)
                .map(move |list| (file, list))
        }) {
            contents.add_bytes(
                &text(&conda::lock_path(&place(Path::new(&file.location)))),
                &contents.store.read(list)?,
                Role::Other("The exact packages of a conda environment"),
            )?;
        }
    }
    if original.has_absolute_paths {
        relocations.push((text(&root), from_workflow(Path::new(PROJECT))));
    }
    let has_secrets = !downloads.is_empty() || !secrets::in_text(written.text).is_empty();
    if relocations.is_empty() && written.overrides.is_empty() && !has_secrets {
        contents.add_bytes(&text(&main), written.text.as_bytes(), Role::Workflow)?;
        return Ok(text(&main));
    }

    let typed_path = |typed: &str| {
        let path = clean(Path::new(&original.working_folder).join(typed));
        let is_input =
            on_disk.clone().any(|file| clean(file).starts_with(&path)) && path.starts_with(&root);
        (is_input && !typed.is_empty()).then(|| format!("./{}", from_workflow(&place(&path))))
    };
    let rewritten = workflow::rewrite(
        workflow_path,
        written.text,
        written.overrides,
        &typed_path,
        &relocations,
        &downloads,
    );
    let name = workflow_path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    let rewritten = format!(
        "# Made from original/{} to run from this crate alone.\n{}",
        name.replace('\n', " "),
        rewritten.map_err(Problem::internal)?
    );
    contents.add_bytes(
        &format!("original/{name}"),
        original.text.as_bytes(),
        Role::Other("The workflow as it was written, with its secrets hidden"),
    )?;
    let main = text(&main.with_extension("yaml"));
    contents.add_bytes(&main, rewritten.as_bytes(), Role::Workflow)?;
    Ok(main)
}

/// A later release may have other bytes under the name; the crate then goes without them.
fn add_builtin(contents: &mut Contents, file: &FileRecord, name: &str) -> Result<()> {
    match builtin(name).filter(|builtin| crate::store::Digest::of(builtin.bytes) == file.digest) {
        Some(builtin) => contents.add_bytes(
            &format!("builtin/{name}.csv"),
            builtin.bytes,
            Role::Input(file.digest, None),
        ),
        None => Ok(()),
    }
}

fn copy_input(file: &FileRecord, copy: &mut dyn std::io::Write) -> Result<()> {
    let copied = File::open(&file.location).and_then(|mut input| copy_hashing(&mut input, copy));
    let problem = match copied {
        Ok((digest, _)) if digest == file.digest => return Ok(()),
        Ok(_) => Problem::new(
            "this input has changed since the last run",
            "run the workflow again, then export",
        ),
        Err(error) => Problem::io("copy the input", &error),
    };
    Err(problem.in_file(&file.location))
}

/// The deepest folder that holds these files, and that no `..` in their paths climbs out of.
fn common_root<'a>(files: impl Iterator<Item = &'a Path>) -> PathBuf {
    let folders = files.flat_map(|file| {
        file.ancestors()
            .filter(|way| way.ends_with(".."))
            .chain(file.parent())
    });
    let shared = |left: PathBuf, right: PathBuf| {
        left.components()
            .zip(right.components())
            .take_while(|(a, b)| a == b)
            .map(|(a, _)| a)
            .collect()
    };
    folders.map(clean).reduce(shared).unwrap_or_default()
}
