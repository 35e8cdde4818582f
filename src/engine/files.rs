//! The files that a run reads from outside the cache. They stay where they are, and are checked whenever read.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexMap;
use metaboloom_data::{Kind, Problem, Result};
use metaboloom_formats::canonical::MAIN;

use crate::steps::{Input, Objects};
use crate::store::run_record::FileRecord;
use crate::store::{Artifact, Digest, Part, Store, copy_hashing, tree};
use crate::workflow::Location;

pub struct Files {
    /// Remembers hashes and holds downloads.
    pub store: Arc<Store>,
    known: Mutex<Known>,
    has_changed: AtomicBool,
}

#[derive(Default)]
struct Known {
    artifacts: HashMap<Location, Arc<Artifact>>,
    by_digest: HashMap<Digest, Location>,
    records: IndexMap<Location, (Digest, u64)>,
}

impl Files {
    pub fn new(store: Arc<Store>) -> Self {
        Self {
            store,
            known: Mutex::default(),
            has_changed: AtomicBool::new(false),
        }
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A file or folder as it was when this run first looked. A URL gives `None` until it is [added](Self::add).
    pub fn artifact(&self, location: &Location) -> Result<Option<Arc<Artifact>>> {
        if let Some(artifact) = self.known().artifacts.get(location) {
            return Ok(Some(artifact.clone()));
        }
        let parts = match location {
            Location::Path(path) => self.hash(path)?,
            Location::Builtin(builtin) => {
                let (digest, size) = (Digest::of(builtin.bytes), builtin.bytes.len() as u64);
                vec![(
                    location.clone(),
                    Part {
                        suffix: MAIN.into(),
                        digest,
                        size,
                    },
                )]
            }
            Location::Url { .. } => return Ok(None),
        };
        Ok(Some(self.add(location, parts)))
    }

    /// Each part comes with its own location, which is inside `location` if that is a folder.
    pub fn add(&self, location: &Location, parts: Vec<(Location, Part)>) -> Arc<Artifact> {
        let mut known = self.known();
        for (location, part) in &parts {
            known
                .by_digest
                .entry(part.digest)
                .or_insert_with(|| location.clone());
            known
                .records
                .insert(location.clone(), (part.digest, part.size));
        }
        let parts = parts.into_iter().map(|(_, part)| part).collect();
        let artifact = Arc::new(Artifact {
            kind: Kind::File,
            parts,
        });
        known.artifacts.insert(location.clone(), artifact.clone());
        artifact
    }

    fn hash(&self, path: &Path) -> Result<Vec<(Location, Part)>> {
        let unreadable =
            |path: &Path, error| Problem::io("read the file", &error).in_file(path.display());
        let metadata = fs::metadata(path).map_err(|error| unreadable(path, error))?;
        if metadata.is_dir()
            && path
                .canonicalize()
                .is_ok_and(|folder| self.store.root().starts_with(folder))
        {
            let problem = Problem::new(
                "this folder holds the cache, which every run changes",
                "name the files or the folders in it that are needed",
            );
            return Err(problem.in_file(path.display()));
        }
        let name = path.to_string_lossy();
        let extension = if metadata.is_dir() {
            ""
        } else {
            tree::extension(&name)
        };
        let part = |(suffix, path): (String, PathBuf)| {
            let (digest, size) = self
                .store
                .hash_of(&path)
                .map_err(|error| unreadable(&path, error))?;
            Ok((
                Location::Path(path),
                Part {
                    suffix,
                    digest,
                    size,
                },
            ))
        };
        tree::files(path, &metadata, extension)?
            .into_iter()
            .map(part)
            .collect()
    }

    pub fn location_of(&self, digest: &Digest) -> Option<Location> {
        self.known().by_digest.get(digest).cloned()
    }

    /// Whether a file proved not to be what it was when hashed.
    pub fn has_changed(&self) -> bool {
        self.has_changed.load(Ordering::SeqCst)
    }

    pub fn records(&self) -> Vec<FileRecord> {
        let record = |(location, &(digest, size)): (&Location, &(Digest, u64))| {
            let location = match location {
                Location::Path(path) => std::path::absolute(path)
                    .unwrap_or_else(|_| path.clone())
                    .display()
                    .to_string(),
                other => other.to_string(),
            };
            FileRecord {
                location,
                digest,
                size,
            }
        };
        let mut records: Vec<FileRecord> = self.known().records.iter().map(record).collect();
        records.sort_by(|left, right| {
            (&left.location, left.digest).cmp(&(&right.location, right.digest))
        });
        records.dedup_by(|left, right| {
            (&left.location, left.digest) == (&right.location, right.digest)
        });
        records
    }

    fn changed(&self, path: &Path) -> Problem {
        self.store.forget_hash(path);
        self.has_changed.store(true, Ordering::SeqCst);
        Problem::new(
            "the file changed while it was being read",
            "run again when nothing is writing to it",
        )
        .in_file(path.display())
    }
}

/// The bytes behind one task's inputs, wherever they are, and the place for its outputs.
pub struct TaskObjects<'a> {
    pub files: &'a Files,
    pub store: &'a Store,
    is_stale: AtomicBool,
}

impl<'a> TaskObjects<'a> {
    pub fn new(files: &'a Files, store: &'a Store) -> Self {
        Self {
            files,
            store,
            is_stale: AtomicBool::new(false),
        }
    }

    /// Whether an input was damaged or had changed, so that a failure is not the task's own.
    pub fn is_stale(&self) -> bool {
        self.is_stale.load(Ordering::SeqCst)
    }

    /// On an error, what was written must be discarded.
    pub fn copy_to(&self, part: &Part, to: &mut dyn Write) -> Result<()> {
        let failed = |error| Problem::io("copy an input", &error);
        match self.files.location_of(&part.digest) {
            Some(Location::Builtin(builtin)) => to.write_all(builtin.bytes).map_err(failed),
            Some(Location::Path(path)) => {
                let copied = File::open(&path)
                    .ok()
                    .map(|mut file| copy_hashing(&mut file, to))
                    .transpose()
                    .map_err(failed)?;
                if copied != Some((part.digest, part.size)) {
                    self.is_stale.store(true, Ordering::SeqCst);
                    return Err(self.files.changed(&path));
                }
                Ok(())
            }
            Some(Location::Url { .. }) => {
                self.watch(&self.files.store, part, self.files.store.copy_to(part, to))
            }
            None => self.watch(self.store, part, self.store.copy_to(part, to)),
        }
    }

    fn watch<T>(&self, store: &Store, part: &Part, result: Result<T>) -> Result<T> {
        if result.is_err() && store.is_damaged(&part.digest) {
            self.is_stale.store(true, Ordering::SeqCst);
        }
        result
    }

    /// Finds every damaged input at once, so that they are computed again together.
    pub fn verify_all(&self, inputs: &[Input]) {
        for input in inputs {
            for part in &input.artifact.parts {
                let _ = self.copy_to(part, &mut std::io::sink());
            }
            self.verify_all(input.recipe.as_ref().map_or(&[], |recipe| &recipe.inputs));
        }
    }
}

impl Objects for TaskObjects<'_> {
    fn read(&self, part: &Part) -> Result<Vec<u8>> {
        if self.files.location_of(&part.digest).is_none() {
            return self.watch(self.store, part, self.store.read(part));
        }
        let mut bytes = Vec::with_capacity(part.size as usize);
        self.copy_to(part, &mut bytes)?;
        Ok(bytes)
    }

    fn write(&self, bytes: &[u8]) -> Result<Digest> {
        self.store.write(bytes)
    }
}
