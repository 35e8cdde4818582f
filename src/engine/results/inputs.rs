//! The files that a run reads, which publishing must leave as they are.

use std::collections::HashSet;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// Known by where they really are, whatever links lead to them.
#[derive(Default)]
pub(super) struct Inputs {
    /// Of files and folders.
    paths: HashSet<PathBuf>,
    inodes: HashSet<u64>,
}

impl Inputs {
    pub fn add(&mut self, path: &Path) {
        if let (Ok(path), Ok(file)) = (path.canonicalize(), fs::metadata(path)) {
            self.paths.insert(path);
            self.inodes.insert(file.ino());
        }
    }

    /// Whether this file exists and is an input, or is in a folder that is one.
    pub fn contains(&self, path: &Path) -> bool {
        path.canonicalize()
            .is_ok_and(|path| path.ancestors().any(|way| self.paths.contains(way)))
    }

    /// Like [`Self::contains`] for the files that were added, and quick enough to ask of every result.
    pub fn contains_file(&self, path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|file| self.inodes.contains(&file.ino()))
            && self.contains(path)
    }
}
