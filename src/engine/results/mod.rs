//! A results folder: copies of the current outputs and nothing stale. A user's own files and edits are never lost.

mod claim;
mod earlier;
mod files;
mod inputs;
pub(super) mod manifest;
mod presentation;

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use metaboloom_data::{Problem, Result};
use serde::{Deserialize, Serialize};

use super::plan::Plan;
use super::schedule::Done;
use crate::store::run_record::{Published, RunRecord, Status, TaskReport};
use crate::store::{Store, disk, relative_path};
use crate::workflow::Workflow;
use claim::Claim;
use inputs::Inputs;
use manifest::{Manifest, Wanted};
pub use presentation::{PAGE, Presentation, Presenter};

/// Files are written here and then renamed, so that a kill never leaves half of one.
const STAGING: &str = ".metaboloom-staging";

pub(super) struct ResultsFolder {
    path: PathBuf,
    claim: Claim,
    /// As it stands on disk.
    manifest: Manifest,
    inputs: Inputs,
    notices: Vec<Problem>,
}

impl ResultsFolder {
    /// Takes a folder for one run, unless it is another workflow's or another run's.
    pub fn claim(
        path: &Path,
        workflow: &Workflow,
        plan: &Plan,
        store: &Store,
        options: &super::RunOptions,
    ) -> Result<Self> {
        let claim = || {
            let absolute = fs::create_dir_all(path).and_then(|()| path.canonicalize());
            let absolute =
                absolute.map_err(|error| Problem::io("make the results folder", &error))?;
            if absolute.starts_with(store.root()) {
                return Err(Problem::new(
                    "the results folder is inside the cache",
                    "choose another with `--out`",
                ));
            }
            let claim = Claim::wait_for(path, options.folder_wait, &options.interrupt)?;
            let mut inputs = Inputs::default();
            let paths: HashSet<&Path> = plan.input_paths().chain([&*workflow.path]).collect();
            paths.into_iter().for_each(|path| inputs.add(path));
            let is_read = |name: &&str| inputs.contains(&absolute.join(name));
            // An input that holds the cache too is refused for that, when its task comes.
            if ["", RunRecord::FILE, PAGE].iter().any(is_read) && !inputs.contains(store.root()) {
                return Err(Problem::new(
                    "the workflow reads this whole folder, its report or its run.json, which every run changes",
                    "name only the files that are needed, or choose another folder with `--out`",
                ));
            }
            let ours = relative_path(&absolute, &workflow.path)
                .to_string_lossy()
                .into_owned();
            let found = Manifest::read(&absolute)?;
            if let Some(theirs) = found
                .as_ref()
                .map(|found| &found.workflow)
                .filter(|theirs| !theirs.is_empty() && is_another(&absolute, theirs, &ours))
            {
                let theirs = absolute.join(theirs);
                return Err(Problem::new(
                    format!(
                        "this folder holds the results of another workflow, {}",
                        crate::workflow::identity(&theirs).display()
                    ),
                    "choose another folder with `--out`, or move this one away",
                ));
            }
            let page = path.join(PAGE);
            let is_foreign = |bytes: Vec<u8>| presentation::stamped_key(&bytes).is_none();
            if found.is_none() && fs::read(&page).is_ok_and(is_foreign) {
                let cause = "a file that we did not write is in the way of the report";
                return Err(Problem::new(cause, manifest::MOVE_AWAY).in_file(page.display()));
            }
            let _ = fs::remove_dir_all(path.join(STAGING));
            let is_saved =
                (found.as_ref()).is_some_and(|found| found.is_saved && found.workflow == ours);
            let folder = Self {
                path: path.into(),
                claim,
                manifest: Manifest {
                    workflow: ours,
                    ..found.unwrap_or_else(|| Manifest::new(String::new()))
                },
                inputs,
                notices: Vec::new(),
            };
            if !is_saved {
                folder.write_json(manifest::FILE, &folder.manifest)?;
            }
            Ok(folder)
        };
        claim().map_err(|problem| problem.in_file(path.display()))
    }

    pub fn claim_path(&self) -> PathBuf {
        self.claim.0.clone()
    }

    pub fn take_notices(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.notices)
    }

    /// The tasks of the last run here whose results must stay, though this run has not made them.
    pub fn still_current(&self, plan: &Plan, tasks: &[Done]) -> Vec<TaskReport> {
        let is_whole = tasks.iter().all(|done| done.report.state.has_outputs());
        match (!is_whole).then(|| RunRecord::read(&self.path)) {
            Some(Ok(mut record)) => {
                super::hide_secrets(&mut record);
                earlier::still_current(plan, tasks, &record)
            }
            _ => Vec::new(),
        }
    }

    /// Makes the folder hold just the current results and their report. Gives an error for each file that it could not publish.
    pub fn publish(
        &mut self,
        record: &RunRecord,
        store: &Store,
        presenter: &dyn Presenter,
    ) -> Result<Vec<Problem>> {
        let paths = record.files.iter().map(|file| Path::new(&file.location));
        paths
            .filter(|path| path.is_absolute())
            .for_each(|path| self.inputs.add(path));
        let is_whole = record.tasks.iter().all(|task| task.state.has_outputs());
        let mut wanted = manifest::wanted(&record.tasks);
        let mut kept_folders = HashSet::new();
        for (name, file) in manifest::wanted(&record.kept) {
            kept_folders.extend(Path::new(&name).parent().map(Path::to_owned));
            wanted.entry(name).or_insert(Wanted::Kept(file.digest()));
        }

        let (key, page_path) = (presenter.key(record), self.path.join(PAGE));
        let old_page = fs::read(&page_path).unwrap_or_default();
        let old_key = presentation::stamped_key(&old_page);
        let drawn = self
            .manifest
            .files
            .iter()
            .filter(|(_, published)| published.is_figure);
        let is_intact = |(name, published): (&String, &Published)| {
            let found = store.hash_of(&self.path.join(name));
            found.is_ok_and(|(digest, _)| digest == published.blake3)
        };
        let keep = |(name, published): (&String, &Published)| {
            (name.clone(), Wanted::Kept(published.blake3))
        };
        if old_key == Some(key) && !self.manifest.is_incomplete && drawn.clone().all(is_intact) {
            wanted.extend(drawn.map(keep));
            return self.publish_files(wanted, is_whole, store);
        }
        let Presentation { page, figures, .. } = presenter.present(record, store);
        for (name, svg) in figures.iter().filter(|(name, _)| manifest::is_inside(name)) {
            wanted.entry(name.clone()).or_insert(Wanted::Figure(svg));
        }
        for (name, figure) in drawn.map(keep) {
            if Path::new(&name)
                .parent()
                .is_some_and(|folder| kept_folders.contains(folder))
            {
                wanted.entry(name).or_insert(figure);
            }
        }
        // Until the new page is whole, no stamp may vouch for the figures.
        if old_key.is_some() {
            let _ = fs::remove_file(&page_path);
        } else if self.holds_text(PAGE, &old_page) {
            self.set_aside(
                &page_path,
                "this report was edited, or is from an earlier release",
            )?;
        }
        let mut errors = self.publish_files(wanted, is_whole, store)?;
        let stamp = presentation::stamp(page.as_bytes(), errors.is_empty().then_some(key));
        let written = self.write(PAGE, |file| {
            file.write_all(page.as_bytes())?;
            file.write_all(stamp.as_bytes())
        });
        errors.extend(written.err());
        Ok(errors)
    }

    /// Whether a file has anything to lose. `bytes` is what could be read of it.
    fn holds_text(&self, name: &str, bytes: &[u8]) -> bool {
        let found = fs::symlink_metadata(self.path.join(name));
        found.is_ok_and(|file| file.len() != bytes.len() as u64 || !disk::is_blank(bytes))
    }

    /// It lists our files too, and so can stand in for a manifest that is lost.
    pub fn write_record(&mut self, record: &mut RunRecord) -> Result<()> {
        #[derive(Deserialize)]
        struct AnyRecord {
            #[serde(rename = "status")]
            _status: Status,
            #[serde(rename = "tasks")]
            _tasks: serde::de::IgnoredAny,
        }
        let path = self.path.join(RunRecord::FILE);
        let old = fs::read(&path).unwrap_or_default();
        if serde_json::from_slice::<AnyRecord>(&old).is_err()
            && self.holds_text(RunRecord::FILE, &old)
        {
            self.set_aside(&path, "this file is not the record of a run")?;
        }
        drop(old);
        record.published = (!self.manifest.is_incomplete).then(|| self.manifest.files.clone());
        self.write_json(RunRecord::FILE, record)
    }

    /// It is synced, since only these files say which of the others are ours.
    fn write_json(&self, name: &str, value: &impl Serialize) -> Result<()> {
        self.write(name, |file| {
            serde_json::to_writer_pretty(&mut *file, value)?;
            file.write_all(b"\n")?;
            file.flush()?;
            file.get_ref().sync_all()
        })
    }

    fn write(
        &self,
        name: &str,
        fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<()> {
        let (staged, path) = (self.path.join(STAGING).join(name), self.path.join(name));
        let write = || {
            let mut file =
                BufWriter::with_capacity(1 << 16, with_parent(&staged, || File::create(&staged))?);
            fill(&mut file)?;
            disk::close(file.into_inner()?)?;
            fs::rename(&staged, &path)
        };
        write().map_err(|error| Problem::io("write the file", &error).in_file(path.display()))
    }
}

impl Drop for ResultsFolder {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(self.path.join(STAGING));
    }
}

/// A workflow is the same after it turns from YAML into TOML, and after it moves.
fn is_another(folder: &Path, theirs: &str, ours: &str) -> bool {
    let (theirs, ours) = (Path::new(theirs), Path::new(ours));
    let has_moved = theirs.file_stem() == ours.file_stem() && !folder.join(theirs).exists();
    theirs.with_extension("") != ours.with_extension("") && !has_moved
}

fn with_parent<T>(path: &Path, make: impl Fn() -> io::Result<T>) -> io::Result<T> {
    match (make(), path.parent()) {
        (Err(error), Some(parent)) if error.kind() == ErrorKind::NotFound => {
            fs::create_dir_all(parent).and_then(|()| make())
        }
        (result, _) => result,
    }
}
