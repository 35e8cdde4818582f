//! What a cache holds, and whether it is whole.

use std::collections::HashSet;
use std::fs;
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use metaboloom_data::Result;
use rayon::prelude::*;
use serde::Serialize;

use super::access::PRIVATE;
use super::{AREAS, Digest, OBJECTS, Store, TASKS, hash_file};

/// A number of files and their bytes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub struct Usage {
    pub files: u64,
    pub bytes: u64,
}

impl std::ops::AddAssign for Usage {
    fn add_assign(&mut self, more: Self) {
        self.files += more.files;
        self.bytes += more.bytes;
    }
}

/// A file in the cache.
pub(super) struct Item {
    pub path: PathBuf,
    pub size: u64,
    pub modified: SystemTime,
}

impl Item {
    /// The hash that names an object or a record.
    pub fn digest(&self) -> Option<Digest> {
        let (folder, name) = (self.path.parent()?.file_name()?, self.path.file_stem()?);
        Digest::parse(&format!("{}{}", folder.to_str()?, name.to_str()?))
    }

    pub fn usage(&self) -> Usage {
        Usage {
            files: 1,
            bytes: self.size,
        }
    }
}

/// Every file under a folder, without following links. What cannot be listed is passed over.
pub(super) fn items_in(folder: &Path) -> Vec<Item> {
    let (mut items, mut folders) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            match entry.metadata() {
                Ok(found) if found.is_dir() => folders.push(entry.path()),
                Ok(found) => items.push(Item {
                    path: entry.path(),
                    size: found.len(),
                    modified: found.modified().unwrap_or(SystemTime::UNIX_EPOCH),
                }),
                Err(_) => {}
            }
        }
    }
    items
}

pub(super) fn total(items: &[Item]) -> Usage {
    Usage {
        files: items.len() as u64,
        bytes: items.iter().map(|item| item.size).sum(),
    }
}

#[derive(Debug, Default, Serialize)]
pub struct Findings {
    pub objects: usize,
    pub records: usize,
    /// Their bytes do not match their names.
    pub damaged_objects: Vec<PathBuf>,
    /// They cannot be read, or name an object that is missing or damaged.
    pub unusable_records: Vec<PathBuf>,
}

impl Store {
    /// The use of each area of the cache.
    pub fn usage(&self) -> Vec<(&'static str, Usage)> {
        AREAS
            .map(|area| (area, total(&items_in(&self.root.join(area)))))
            .into()
    }

    /// Hashes every object and reads every record. With `repairs`, removes those at fault.
    pub fn check(&self, repairs: bool) -> Result<Findings> {
        // Records first: a run under way publishes objects before the record that names them.
        let (records, objects) = (
            items_in(&self.root.join(TASKS)),
            items_in(&self.root.join(OBJECTS)),
        );
        let is_damaged = |item: &&Item| match hash_file(&item.path) {
            Ok((digest, _)) => Some(digest) != item.digest(),
            // Another member's private file cannot be checked.
            Err(error) if error.kind() == ErrorKind::PermissionDenied => {
                fs::metadata(&item.path).is_ok_and(|file| file.mode() & 0o777 != PRIVATE)
            }
            Err(error) => error.kind() != ErrorKind::NotFound,
        };
        let damaged: Vec<&Item> = objects.par_iter().filter(is_damaged).collect();
        let damaged_digests: HashSet<Digest> =
            damaged.iter().filter_map(|item| item.digest()).collect();
        let mut findings = Findings {
            objects: objects.len(),
            records: records.len(),
            damaged_objects: damaged.iter().map(|item| item.path.clone()).collect(),
            unusable_records: Vec::new(),
        };
        for item in records {
            let record = item
                .digest()
                .map(|key| self.usable_record(&key))
                .transpose()?
                .flatten();
            let is_whole = record.is_some_and(|record| {
                record
                    .parts()
                    .all(|part| !damaged_digests.contains(&part.digest))
            });
            if !is_whole && item.path.exists() {
                findings.unusable_records.push(item.path);
            }
        }
        findings.damaged_objects.sort();
        findings.unusable_records.sort();
        if repairs {
            for path in findings
                .unusable_records
                .iter()
                .chain(&findings.damaged_objects)
            {
                fs::remove_file(path)
                    .map_err(|error| self.problem("remove a damaged file", &error))?;
            }
        }
        Ok(findings)
    }
}
