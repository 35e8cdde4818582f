//! Immutable files named by their hash. Nothing is synced to disk; instead every read checks the hash.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::sync::{MutexGuard, PoisonError};

use metaboloom_data::{Problem, Result};

use super::access::make_private;
use super::{Digest, OBJECTS, Part, Store};

/// A file up to this size is read whole, so that one already stored is not written again.
const SMALL: u64 = 1 << 20;

impl Store {
    pub fn object_path(&self, digest: &Digest) -> PathBuf {
        self.fanned(OBJECTS, digest, "")
    }

    /// Whether the object is there, of the right size, and not known to be damaged.
    pub fn has(&self, digest: &Digest, size: u64) -> bool {
        !self.is_damaged(digest)
            && fs::metadata(self.object_path(digest)).is_ok_and(|found| found.len() == size)
    }

    /// Whether reading the object has failed since it was last written.
    pub fn is_damaged(&self, digest: &Digest) -> bool {
        self.damaged().contains(digest)
    }

    /// How many times an object has been found damaged or missing on reading.
    pub fn damage_count(&self) -> usize {
        self.damage_count.load(Ordering::SeqCst)
    }

    fn damaged(&self) -> MutexGuard<'_, HashSet<Digest>> {
        self.damaged.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn read(&self, part: &Part) -> Result<Vec<u8>> {
        let bytes = fs::read(self.object_path(&part.digest))
            .map_err(|error| self.unreadable(part, &error))?;
        self.verify(part, Digest::of(&bytes))?;
        Ok(bytes)
    }

    /// Streams an object. On an error, what was written must be discarded.
    pub fn copy_to(&self, part: &Part, to: &mut dyn Write) -> Result<()> {
        let mut object = File::open(self.object_path(&part.digest))
            .map_err(|error| self.unreadable(part, &error))?;
        let (digest, _) = copy_hashing(&mut object, to)
            .map_err(|error| Problem::io("copy a file from the cache", &error))?;
        self.verify(part, digest)
    }

    fn unreadable(&self, part: &Part, error: &io::Error) -> Problem {
        match error.kind() {
            ErrorKind::NotFound | ErrorKind::PermissionDenied | ErrorKind::IsADirectory => {
                self.mark_damaged(part)
            }
            _ => self.problem("read the cache", error),
        }
    }

    fn verify(&self, part: &Part, found: Digest) -> Result<()> {
        if found == part.digest {
            return Ok(());
        }
        // Removed so that other runs do not trust its size.
        if self.is_writable() {
            let _ = fs::remove_file(self.object_path(&part.digest));
        }
        Err(self.mark_damaged(part))
    }

    fn mark_damaged(&self, part: &Part) -> Problem {
        let is_new = self.damaged().insert(part.digest);
        self.damage_count.fetch_add(is_new.into(), Ordering::SeqCst);
        let cause = format!("the object {:.12} is damaged or missing", part.digest);
        Problem::new(cause, "run the workflow again to compute it anew")
            .in_file(self.shown.display())
    }

    pub fn write(&self, bytes: &[u8]) -> Result<Digest> {
        let digest = Digest::of(bytes);
        // The copy there may be damaged, and this is the moment when mending it is free.
        let is_stored = self.has(&digest, bytes.len() as u64)
            && fs::read(self.object_path(&digest)).is_ok_and(|old| old == bytes);
        if !is_stored {
            let staged = self.stage(|file| file.write_all(bytes));
            let written =
                staged.and_then(|(staged, ())| self.replace(staged, &self.object_path(&digest)));
            written.map_err(|error| self.problem("write to the cache", &error))?;
        }
        self.damaged().remove(&digest);
        Ok(digest)
    }

    /// Stores a copy of a file, hashed in the same pass: whatever still writes to the file cannot reach the object.
    pub fn write_file(&self, path: &Path) -> Result<(Digest, u64)> {
        let unreadable = |error| Problem::io("read an output", &error);
        let mut file = File::open(path).map_err(unreadable)?;
        let mut start = Vec::with_capacity(4096);
        (&mut file)
            .take(SMALL)
            .read_to_end(&mut start)
            .map_err(unreadable)?;
        if (start.len() as u64) < SMALL {
            return Ok((self.write(&start)?, start.len() as u64));
        }
        self.write_stream(&mut start.as_slice().chain(file))
            .map_err(|error| self.problem("write to the cache", &error))
    }

    /// Stores what `write` gives, which must fail unless the bytes have this hash.
    pub fn write_with(
        &self,
        digest: &Digest,
        is_private: bool,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        let unwritable = |error| self.problem("write to the cache", &error);
        let (staged, written) = self
            .stage(|file| Ok(write(if is_private { make_private(file) } else { file })))
            .map_err(unwritable)?;
        written?;
        self.replace(staged, &self.object_path(digest))
            .map_err(unwritable)
    }

    /// Stores all that `source` gives, or nothing if it fails.
    pub fn write_stream(&self, source: &mut dyn Read) -> io::Result<(Digest, u64)> {
        let (staged, (digest, size)) = self.stage(|file| copy_hashing(source, file))?;
        self.replace(staged, &self.object_path(&digest))?;
        self.damaged().remove(&digest);
        Ok((digest, size))
    }
}

/// The hash and the number of the bytes copied.
pub fn copy_hashing(from: &mut dyn Read, to: &mut dyn Write) -> io::Result<(Digest, u64)> {
    let mut hasher = blake3::Hasher::new();
    // Most files are tiny, so the buffer grows only once it has been filled.
    let mut buffer = vec![0; 4096];
    loop {
        let length = match from.read(&mut buffer) {
            Ok(0) => return Ok((hasher.finalize().into(), hasher.count())),
            Ok(length) => length,
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) => return Err(error),
        };
        hasher.update(&buffer[..length]);
        to.write_all(&buffer[..length])?;
        if length == buffer.len() {
            buffer.resize(256 << 10, 0);
        }
    }
}

pub fn hash_file(path: &Path) -> io::Result<(Digest, u64)> {
    copy_hashing(&mut File::open(path)?, &mut io::sink())
}
