//! Copies of the running program for jobs on a cluster, so that an upgrade cannot disturb those that are queued.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use metaboloom_data::{Problem, Result};

use super::batches::add_mode;
use super::{BATCHES, Digest, Store, copy_hashing, hash_file};

static HOSTED: OnceLock<Hosted> = OnceLock::new();

/// Our code as a shared library inside another program, as it is after `pip install`.
pub struct Hosted {
    /// The file that holds our code.
    pub library: PathBuf,
    /// The command that runs the library which follows it, with the arguments after that.
    pub loader: Vec<String>,
}

impl Hosted {
    /// Has jobs run a copy of the library, and not of the program that hosts it.
    pub fn declare(self) {
        let _ = HOSTED.set(self);
    }
}

impl Store {
    /// An executable that is this command line as it is now.
    pub fn program_copy(&self) -> Result<PathBuf> {
        let copy = || match HOSTED.get() {
            Some(hosted) => self.launcher(hosted),
            None => {
                // Under `/proc` it can be read even after a build has replaced it.
                let running = Some(PathBuf::from("/proc/self/exe"))
                    .filter(|path| path.exists())
                    .map_or_else(std::env::current_exe, Ok)?;
                self.file_copy(&running)
            }
        };
        copy().map_err(|error| Problem::io("copy the program into the cache", &error))
    }

    fn launcher(&self, hosted: &Hosted) -> io::Result<PathBuf> {
        let library = self.file_copy(&hosted.library)?;
        let library = library.to_string_lossy();
        let words = hosted.loader.iter().map(String::as_str).chain([&*library]);
        let command = shlex::try_join(words).map_err(io::Error::other)?;
        let script = format!("#!/bin/sh\nexec {command} \"$@\"\n");
        self.keep_program(Digest::of(script.as_bytes()), &mut script.as_bytes())
    }

    fn file_copy(&self, file: &Path) -> io::Result<PathBuf> {
        self.keep_program(hash_file(file)?.0, &mut File::open(file)?)
    }

    fn keep_program(&self, digest: Digest, bytes: &mut dyn Read) -> io::Result<PathBuf> {
        let folder = self.root.join(BATCHES).join("programs");
        let path = folder.join(format!("metaboloom-{digest:.16}"));
        if !hash_file(&path).is_ok_and(|(found, _)| found == digest) {
            let (staged, _) = self.stage(|file| copy_hashing(bytes, file))?;
            add_mode(&staged, |mode| mode | (mode & 0o444) >> 2)?;
            self.replace(staged, &path)?;
        }
        Ok(path)
    }
}
