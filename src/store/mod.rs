//! The cache on disk: objects by hash, task records and run journals. It does not know what the files mean.
//!
//! Correctness rests on atomic rename and link alone, since NFS and Lustre break locks and databases.

mod access;
mod artifact;
pub mod batches;
pub mod disk;
pub mod gc;
mod hashes;
pub mod journal;
pub mod log;
mod objects;
mod owner;
mod program;
mod record;
pub mod run_record;
pub mod survey;
pub mod tree;

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use metaboloom_data::{Problem, Result};
use tempfile::TempPath;

use access::Access;
pub use artifact::{Artifact, Digest, Part};
pub use objects::{copy_hashing, hash_file};
pub use owner::{Owner, Process};
pub use program::Hosted;
pub use record::{Origin, TaskRecord, Walk, now};

/// The version of everything in a cache.
pub const FORMAT: u32 = 1;
const FORMAT_FILE: &str = "FORMAT";
const FORMAT_PREFIX: &str = "metaboloom cache format ";

const OBJECTS: &str = "objects";
const TASKS: &str = "tasks";
const RUNS: &str = "runs";
const HASHES: &str = "hashes";
const BATCHES: &str = "slurm";
const TMP: &str = "tmp";
const AREAS: [&str; 6] = [OBJECTS, TASKS, RUNS, HASHES, BATCHES, TMP];

pub struct Store {
    root: PathBuf,
    /// As the user wrote it.
    shown: PathBuf,
    /// Absent if the store was opened only to be read.
    access: Option<Access>,
    owner: Owner,
    staging: Option<PathBuf>,
    next_staged: AtomicU64,
    /// Objects whose bytes were found not to match their names, until they are written again.
    damaged: Mutex<HashSet<Digest>>,
    damage_count: AtomicUsize,
    is_temporary: bool,
}

impl Store {
    /// Opens a cache to read it, changing nothing. One that does not exist is empty.
    pub fn open(root: &Path) -> Result<Self> {
        let absolute = root.canonicalize().or_else(|_| std::path::absolute(root));
        let store = Self {
            root: absolute.map_err(|error| Problem::io("find the cache", &error))?,
            shown: root.into(),
            access: None,
            owner: Owner::new(),
            staging: None,
            next_staged: AtomicU64::new(0),
            damaged: Mutex::default(),
            damage_count: AtomicUsize::new(0),
            is_temporary: false,
        };
        store.is_marked()?;
        Ok(store)
    }

    /// Opens a cache to use it, and makes it if need be.
    pub fn create(root: &Path) -> Result<Self> {
        let unwritable = |error| {
            let problem = Problem::io("write to the cache", &error).in_file(root.display());
            Problem {
                remedy: format!("{}; `--cache` names another cache", problem.remedy),
                ..problem
            }
        };
        fs::create_dir_all(root).map_err(unwritable)?;
        let mut store = Self::open(root)?;
        let access = Access::of(&store.root).map_err(unwritable)?;
        store.access = Some(access);
        if !store.is_marked()? {
            let staged = store.root.join(format!(".{FORMAT_FILE}.{}", store.owner));
            let mark = || {
                let staged = TempPath::try_from_path(staged)?;
                let mut file = access.create_file(&staged)?;
                writeln!(file, "{FORMAT_PREFIX}{FORMAT}")?;
                file.sync_all()?;
                disk::close(file)?;
                Ok(staged.persist(store.root.join(FORMAT_FILE))?)
            };
            mark().map_err(unwritable)?;
            // Not every file system can sync a folder.
            let _ = File::open(&store.root).and_then(|root| root.sync_all());
        }
        let staging = store.root.join(TMP).join(store.owner.to_string());
        let made = access.create_folder(&store.root.join(TMP), &store.owner);
        made.and_then(|()| access.create_private_folder(&staging))
            .map_err(unwritable)?;
        store.staging = Some(staging);
        Ok(store)
    }

    /// An empty cache that is removed when dropped.
    pub fn temporary() -> Result<Self> {
        let root = tempfile::Builder::new()
            .prefix("metaboloom.")
            .permissions(Permissions::from_mode(0o700))
            .tempdir()
            .map_err(|error| Problem::io("make a temporary folder", &error))?;
        // `close` removes it, also where a command left read-only folders.
        let mut store = Self::create(&root.keep())?;
        store.is_temporary = true;
        Ok(store)
    }

    /// Whether the folder has our mark; an error if it is someone else's or from a newer release.
    fn is_marked(&self) -> Result<bool> {
        let not_ours = || {
            let remedy =
                "name another folder with `--cache` or METABOLOOM_CACHE; nothing here was touched";
            Problem::new(
                "this folder is not a Metaboloom cache, and is not empty",
                remedy,
            )
            .in_file(self.shown.display())
        };
        // Listed first: another run may be making the cache now, and it writes the mark before all else.
        let entries = fs::read_dir(&self.root).into_iter().flatten().flatten();
        let mut names = Vec::from_iter(entries.map(|entry| entry.file_name()));
        let harmless = [
            "README.md",
            ".gitignore",
            ".gitkeep",
            ".DS_Store",
            "lost+found",
        ];
        names.retain(|name| {
            let name = name.to_string_lossy();
            !harmless.contains(&&*name) && !name.starts_with(".FORMAT.")
        });
        let is_ours =
            |name: &OsString| name == FORMAT_FILE || AREAS.iter().any(|area| name == area);
        let mark = match fs::read(self.root.join(FORMAT_FILE)) {
            Ok(mark) if disk::is_blank(&mark) && names.iter().all(is_ours) => return Ok(false),
            Ok(mark) => mark,
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return names.is_empty().then_some(false).ok_or_else(not_ours);
            }
            Err(error) => return Err(self.problem("read the cache", &error)),
        };
        let mark = String::from_utf8_lossy(&mark);
        let format = mark
            .trim()
            .strip_prefix(FORMAT_PREFIX)
            .and_then(|number| number.parse().ok());
        check_format(format.ok_or_else(not_ours)?)
            .map_err(|problem| problem.in_file(self.shown.display()))?;
        Ok(true)
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The folder of the conda environments.
    pub fn environments(&self) -> PathBuf {
        self.root.join("environments")
    }

    pub fn is_writable(&self) -> bool {
        self.access.is_some()
    }

    /// A fresh path in this process's own folder under `tmp`.
    pub fn scratch_path(&self) -> Result<PathBuf> {
        self.staged_path()
            .map_err(|error| self.problem("write to the cache", &error))
    }

    fn staged_path(&self) -> io::Result<PathBuf> {
        let staging = self.staging.as_ref().ok_or(ErrorKind::ReadOnlyFilesystem)?;
        Ok(staging.join(self.next_staged.fetch_add(1, Ordering::Relaxed).to_string()))
    }

    fn access(&self) -> io::Result<Access> {
        Ok(self.access.ok_or(ErrorKind::ReadOnlyFilesystem)?)
    }

    /// Writes a file under `tmp`, to be moved into place.
    fn stage<T>(
        &self,
        write: impl FnOnce(&mut File) -> io::Result<T>,
    ) -> io::Result<(TempPath, T)> {
        let staged = TempPath::try_from_path(self.staged_path()?)?;
        let mut file = self.access()?.create_file(&staged)?;
        let written = write(&mut file)?;
        disk::close(file)?;
        Ok((staged, written))
    }

    /// Does something that makes `path`, after making its folders if they prove to be missing.
    fn in_folder<T>(&self, path: &Path, make: impl Fn() -> io::Result<T>) -> io::Result<T> {
        let mut result = make();
        // Another run may replace an empty folder between our two steps.
        for _ in 0..4 {
            if !result
                .as_ref()
                .is_err_and(|error| error.kind() == ErrorKind::NotFound)
            {
                break;
            }
            let folders: Vec<&Path> = path
                .ancestors()
                .skip(1)
                .take_while(|folder| *folder != self.root)
                .collect();
            for folder in folders.into_iter().rev() {
                self.access()?.create_folder(folder, &self.owner)?;
            }
            result = make();
        }
        result
    }

    fn replace(&self, mut staged: TempPath, path: &Path) -> io::Result<()> {
        self.in_folder(path, || fs::rename(&staged, path))?;
        staged.disable_cleanup(true);
        Ok(())
    }

    /// `area/ab/cdef…`, so that no folder grows huge.
    fn fanned(&self, area: &str, digest: &Digest, extension: &str) -> PathBuf {
        let hex = digest.hex();
        self.root
            .join(format!("{area}/{}/{}{extension}", &hex[..2], &hex[2..]))
    }

    fn problem(&self, doing: &str, error: &io::Error) -> Problem {
        Problem::io(doing, error).in_file(self.shown.display())
    }

    /// Removes this process's scratch files. Tasks that are still running then fail.
    pub fn close(&self) {
        let ours = if self.is_temporary {
            Some(&self.root)
        } else {
            self.staging.as_ref()
        };
        if let Some(folder) = ours {
            let _ = disk::remove_tree(folder);
        }
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.close();
    }
}

/// Refuses what a later release wrote.
pub fn check_format(format: u32) -> Result<()> {
    if format > FORMAT {
        let cause = format!(
            "a newer Metaboloom wrote this in format {format}; this one reads up to {FORMAT}"
        );
        return Err(Problem::new(
            cause,
            "upgrade Metaboloom, or use another folder",
        ));
    }
    Ok(())
}

/// The way from one absolute folder to a path, which stays the same when both are moved together.
pub fn relative_path(from: &Path, to: &Path) -> PathBuf {
    pathdiff::diff_paths(to, from).unwrap_or_else(|| to.into())
}
