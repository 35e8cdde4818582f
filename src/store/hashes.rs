//! Remembers the hashes of large files outside the cache, so that one which has not changed is not read again.

use std::fs::{self, Metadata};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::{HASHES, Store, hash_file};
use crate::store::Digest;

/// A smaller file is hashed about as fast as its entry is read.
const MIN_BYTES: u64 = 1 << 20;

impl Store {
    /// The hash and size of a user's file.
    pub fn hash_of(&self, path: &Path) -> io::Result<(Digest, u64)> {
        let before = fs::metadata(path)?;
        if before.len() < MIN_BYTES {
            return hash_file(path);
        }
        let (entry, stamp) = (self.hash_entry(path), stamp(&before));
        let remembered = fs::read_to_string(&entry).unwrap_or_default();
        if let Some(digest) = remembered
            .strip_prefix(&stamp)
            .and_then(|hex| Digest::parse(hex.trim()))
        {
            return Ok((digest, before.len()));
        }
        let is_settled = is_settled(&before);
        let (digest, size) = hash_file(path)?;
        if is_settled && self::stamp(&fs::metadata(path)?) == stamp {
            // Failing to remember only costs time.
            let staged = self.stage(|file| writeln!(file, "{stamp}{digest}"));
            let _ = staged.and_then(|(staged, ())| self.replace(staged, &entry));
        }
        Ok((digest, size))
    }

    pub fn forget_hash(&self, path: &Path) {
        if self.is_writable() {
            let _ = fs::remove_file(self.hash_entry(path));
        }
    }

    fn hash_entry(&self, path: &Path) -> PathBuf {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
        self.fanned(HASHES, &Digest::of(path.as_os_str().as_encoded_bytes()), "")
    }
}

/// The change time is what gives away a file whose size and modification time were put back.
fn stamp(file: &Metadata) -> String {
    let (modified, changed) = (
        (file.mtime(), file.mtime_nsec()),
        (file.ctime(), file.ctime_nsec()),
    );
    format!("{} {} {modified:?} {changed:?} ", file.len(), file.ino())
}

/// Whether a change from now on must give the file another change time.
fn is_settled(file: &Metadata) -> bool {
    // Times without a fraction come from a file system that counts in one or two seconds.
    let resolution = Duration::from_millis(if file.ctime_nsec() == 0 { 2500 } else { 50 });
    let changed = UNIX_EPOCH + Duration::new(file.ctime().max(0) as u64, file.ctime_nsec() as u32);
    SystemTime::now()
        .duration_since(changed)
        .is_ok_and(|age| age > resolution)
}
