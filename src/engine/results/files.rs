//! Decides what becomes of each file in a results folder.
//!
//! Only a file that we wrote, that is still as we wrote it and that the run does not read is ever removed or replaced.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::Path;

use metaboloom_data::text::quoted;
use metaboloom_data::{Problem, Result};
use metaboloom_formats::table::spreadsheet::escape_table;

use super::manifest::{self, Manifest, Wanted};
use super::{ResultsFolder, STAGING, with_parent};
use crate::store::run_record::Published;
use crate::store::{Digest, Store, disk, tree};

const MAY_BE_YOURS: &str = "this file is out of date, and may be your own";

impl ResultsFolder {
    /// Gives an error for each file that it could not publish. `is_whole` says that every task has its outputs.
    pub(super) fn publish_files(
        &mut self,
        wanted: BTreeMap<String, Wanted>,
        is_whole: bool,
        store: &Store,
    ) -> Result<Vec<Problem>> {
        let mut files = self.keep_current(&wanted, store)?;
        let (mut moves, mut errors) = (Vec::new(), Vec::new());
        for (name, file) in &wanted {
            if files
                .get(name)
                .is_some_and(|known| known.source() == file.digest())
            {
                continue;
            }
            let staged = self.path.join(STAGING).join(moves.len().to_string());
            let path = self.path.join(name);
            let mut place = || {
                let Some(published) = stage(file, &staged, store)? else {
                    return Ok(());
                };
                if self.make_way(&path, &published, store)? {
                    files.insert(name.clone(), published);
                    moves.push((staged.clone(), path.clone()));
                } else if self.manifest.is_incomplete {
                    let is_protected = !published.is_figure;
                    files.insert(
                        name.clone(),
                        Published {
                            is_protected,
                            ..published
                        },
                    );
                }
                Ok(())
            };
            errors.extend(
                place()
                    .err()
                    .map(|problem: Problem| problem.in_file(path.display())),
            );
        }
        let manifest = Manifest {
            files,
            is_incomplete: self.manifest.is_incomplete && !is_whole,
            workflow: self.manifest.workflow.clone(),
            ..self.manifest
        };
        // The manifest comes first, so that a kill never leaves a file of ours that it does not name.
        if manifest != self.manifest {
            self.write_json(manifest::FILE, &manifest)?;
            self.manifest = manifest;
        }
        for (from, to) in moves {
            let moved = with_parent(&to, || fs::rename(&from, &to));
            let failed = |error| Problem::io("write the result", &error).in_file(to.display());
            errors.extend(moved.err().map(failed));
        }
        Ok(errors)
    }

    /// Whether the result is to be written. A file with the same bytes will do in its place, but does not become ours.
    fn make_way(&mut self, path: &Path, result: &Published, store: &Store) -> Result<bool> {
        match fs::symlink_metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(true),
            _ if store
                .hash_of(path)
                .is_ok_and(|(digest, _)| digest == result.blake3) =>
            {
                Ok(false)
            }
            _ if self.inputs.contains(path) => Err(Problem::new(
                "the run reads this file, so the new result cannot replace it",
                "to use a step's result, name the step and not its file; otherwise move the file away, or choose another folder with `--out`",
            )),
            Ok(_) if self.manifest.is_incomplete => {
                self.set_aside(path, MAY_BE_YOURS).map(|()| true)
            }
            _ => Err(Problem::new(
                "a file that we did not write is in the way of this result",
                "move it away and run again",
            )),
        }
    }

    /// Removes our files that are no longer current, sets aside those that may be the user's, and gives the rest.
    fn keep_current(
        &mut self,
        wanted: &BTreeMap<String, Wanted>,
        store: &Store,
    ) -> Result<BTreeMap<String, Published>> {
        let mut kept = BTreeMap::new();
        for (name, mut published) in self.manifest.files.clone() {
            let path = self.path.join(&name);
            let is_intact = match store.hash_of(&path) {
                Err(error)
                    if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
                {
                    None
                }
                found => Some(found.is_ok_and(|(digest, _)| digest == published.blake3)),
            };
            let new = wanted.get(&name).map(Wanted::digest);
            match is_intact {
                None => {}
                Some(true) if new == Some(published.source()) => {
                    published.is_protected |= self.inputs.contains_file(&path);
                    kept.insert(name, published);
                    continue;
                }
                // An input that no step gives any more, or that was edited, is the user's from now on.
                Some(is_intact) if self.inputs.contains(&path) => {
                    published.is_protected = true;
                    kept.extend((is_intact && new.is_some()).then_some((name, published)));
                    continue;
                }
                Some(false) => self.set_aside(&path, "this result was edited")?,
                Some(true) if published.is_protected || path.is_symlink() => {
                    self.set_aside(&path, MAY_BE_YOURS)?
                }
                Some(true) => fs::remove_file(&path).map_err(|error| {
                    Problem::io("remove the old result", &error).in_file(path.display())
                })?,
            }
            if new.is_none() {
                let folders = path.ancestors().skip(1);
                let mut folders = folders.take_while(|folder| *folder != self.path);
                folders.try_for_each(fs::remove_dir).ok();
            }
        }
        Ok(kept)
    }

    /// Renames a file to `scores.edited.csv`, or else `scores.edited-2.csv`, and so on.
    pub(super) fn set_aside(&mut self, path: &Path, reason: &str) -> Result<()> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let (stem, extension) = name.split_at(name.len() - tree::extension(&name).len());
        let mut new_name = format!("{stem}.edited{extension}");
        for number in 2_u64.. {
            if fs::symlink_metadata(path.with_file_name(&new_name)).is_err() {
                break;
            }
            new_name = format!("{stem}.edited-{number}{extension}");
        }
        fs::rename(path, path.with_file_name(&new_name))
            .map_err(|error| Problem::io("set the file aside", &error).in_file(path.display()))?;
        let notice = Problem::new(
            format!("{reason}, so it was set aside as {}", quoted(&new_name)),
            "no step uses that file unless you name it as an input; delete it if you do not need it",
        );
        self.notices.push(notice.in_file(path.display()));
        Ok(())
    }
}

/// Writes a file at `to`, unless there is nothing to write it from.
fn stage(file: &Wanted, to: &Path, store: &Store) -> Result<Option<Published>> {
    let failed = |error| Problem::io("write the result", &error);
    let mut copy = with_parent(to, || File::create(to)).map_err(failed)?;
    let mut published = Published::copy(file.digest());
    match *file {
        Wanted::Kept(_) => return Ok(None),
        Wanted::Output {
            part,
            is_our_table: false,
        } => store.copy_to(part, &mut copy)?,
        Wanted::Output {
            part,
            is_our_table: true,
        } => {
            let bytes = store.read(part)?;
            let safe = escape_table(&bytes);
            copy.write_all(&safe).map_err(failed)?;
            if safe.len() != bytes.len() {
                (published.blake3, published.object) = (Digest::of(&safe), Some(part.digest));
            }
        }
        Wanted::Figure(svg) => {
            copy.write_all(svg.as_bytes()).map_err(failed)?;
            published.is_figure = true;
        }
    }
    disk::close(copy).map_err(failed)?;
    Ok(Some(published))
}
