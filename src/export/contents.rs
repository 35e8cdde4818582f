//! The files of a crate, hashed as they are written.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use indexmap::IndexMap;
use metaboloom_data::text::hex;
use metaboloom_data::{Kind, Problem, Result};
use metaboloom_formats::canonical::MAIN;
use metaboloom_formats::table::spreadsheet::escape_table;
use sha2::{Digest as _, Sha256};

use crate::store::run_record::{OutputReport, TaskReport};
use crate::store::{Digest, Part, Store, disk, tree};

pub(super) const OUTPUTS: &str = "outputs";

pub(super) struct Contents<'a> {
    pub folder: &'a Path,
    pub store: &'a Store,
    /// By path in the crate.
    pub files: IndexMap<String, Held>,
}

pub(super) struct Held {
    pub sha256: String,
    pub size: u64,
    pub role: Role,
}

pub(super) enum Role {
    /// With its hash in the run record, and its address if it was fetched.
    Input(Digest, Option<String>),
    Output,
    Workflow,
    Other(&'static str),
}

struct Hashing(File, Sha256, u64);

impl Write for Hashing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let length = self.0.write(bytes)?;
        self.1.update(&bytes[..length]);
        self.2 += length as u64;
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Where a part of a task's output is in the crate. What reads and shards give is named by its content.
pub(super) fn output_path(output: &OutputReport, part: &Part) -> String {
    match &output.path {
        Some(stem) => format!("{OUTPUTS}/{stem}{}", part.suffix),
        None => format!(
            "intermediate/{:.24}{}",
            part.digest,
            tree::extension(&format!("x{}", part.suffix))
        ),
    }
}

pub(super) fn log_path(log: &Part) -> String {
    format!("logs/{:.24}.log", log.digest)
}

impl<'a> Contents<'a> {
    pub fn new(folder: &'a Path, store: &'a Store) -> Self {
        Self {
            folder,
            store,
            files: IndexMap::new(),
        }
    }

    /// Does nothing if the crate has that path already.
    pub fn add(
        &mut self,
        path: &str,
        role: Role,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        if self.files.contains_key(path) {
            return Ok(());
        }
        let full = self.folder.join(path);
        let file =
            fs::create_dir_all(full.with_file_name("")).and_then(|()| File::create_new(&full));
        let mut file = Hashing(file.map_err(unwritable)?, Sha256::new(), 0);
        write(&mut file)?;
        disk::close(file.0).map_err(unwritable)?;
        self.files.insert(
            path.into(),
            Held {
                sha256: hex(&file.1.finalize()),
                size: file.2,
                role,
            },
        );
        Ok(())
    }

    pub fn add_bytes(&mut self, path: &str, bytes: &[u8], role: Role) -> Result<()> {
        self.add(path, role, |file| file.write_all(bytes).map_err(unwritable))
    }

    /// From the cache, so that an edit in the results folder cannot pass for a result.
    pub fn add_outputs(&mut self, tasks: &[TaskReport]) -> Result<()> {
        let store = self.store;

        for task in tasks {
            for output in &task.outputs {
                for part in &output.artifact.parts {
                    let is_our_table =
                        output.artifact.kind != Kind::File && part.suffix.ends_with(MAIN);
                    self.add(
                        &output_path(output, part),
                        Role::Output,
                        |file| match is_our_table {
                            true => file
                                .write_all(&escape_table(&store.read(part)?))
                                .map_err(unwritable),
                            false => store.copy_to(part, file),
                        },
                    )?;
                }
            }
            // A lost log does not make a task run again, so it must not stand in the way here.
            if let Some(log) = &task.log
                && store.copy_to(log, &mut io::sink()).is_ok()
            {
                let role = Role::Other("What a command printed");
                self.add(&log_path(log), role, |file| store.copy_to(log, file))?;
            }
        }
        Ok(())
    }
}

pub(super) fn unwritable(error: io::Error) -> Problem {
    Problem::io("write the crate", &error)
}
