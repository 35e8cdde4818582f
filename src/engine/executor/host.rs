//! This machine as an external step sees it.

use std::fs::OpenOptions;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use metaboloom_data::{Problem, Result};

use super::Job;
use super::process::Children;
use super::sweeper::Sweeper;
use crate::engine::files::TaskObjects;
use crate::steps::{Ending, Host};
use crate::store::{Part, disk};
use crate::workflow::Location;

pub(super) struct TaskHost<'a> {
    pub job: &'a Job,
    pub objects: &'a TaskObjects<'a>,
    pub children: &'a Children,
    pub sweeper: &'a Sweeper,
    pub cpus: usize,
    /// Told where a program that starts will print.
    pub on_start: &'a (dyn Fn(&Path) + Sync),
}

impl Host for TaskHost<'_> {
    fn scratch_path(&self) -> Result<PathBuf> {
        self.objects.store.scratch_path()
    }

    fn discard(&self, paths: Vec<PathBuf>) {
        self.sweeper.discard(paths);
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> std::io::Result<()> {
        disk::write(path, bytes)
    }

    fn copy_out(&self, part: &Part, to: &Path) -> Result<()> {
        // Every copy is executable, so that a script can be run though modes are not in the key.
        let file = OpenOptions::new()
            .write(true)
            .create_new(true)
            .mode(0o777)
            .open(to);
        let failed = |error| Problem::io("copy an input", &error);
        let mut file = file.map_err(failed)?;
        self.objects.copy_to(part, &mut file)?;
        disk::close(file).map_err(failed)
    }

    fn copy_in(&self, from: &Path, suffix: String) -> Result<Part> {
        let (digest, size) = self.objects.store.write_file(from)?;
        Ok(Part {
            suffix,
            digest,
            size,
        })
    }

    fn run(&self, command: &mut Command, log: &Path, timeout: Option<Duration>) -> Result<Ending> {
        (self.on_start)(log);
        self.children.run(command, timeout)
    }

    fn locate(&self, part: &Part) -> Result<PathBuf> {
        let path = match self.objects.files.location_of(&part.digest) {
            Some(Location::Path(path)) => path,
            _ => self.objects.store.object_path(&part.digest),
        };
        // The hash of a large file is remembered until the file changes.
        if self.objects.store.hash_of(&path).ok() != Some((part.digest, part.size)) {
            self.objects.copy_to(part, &mut std::io::sink())?;
        }
        std::path::absolute(path).map_err(|error| Problem::io("find the working folder", &error))
    }

    fn conda_environment(&self, packages: &[u8]) -> Result<PathBuf> {
        super::conda::install(self.objects.store, packages, &|| {
            self.children.is_stopping()
        })
    }

    fn cpus(&self) -> usize {
        self.cpus
    }

    fn sweep_value(&self, key: &str) -> Option<&str> {
        let mut values = self.job.spec.sweep_values.iter();
        values.find_map(|(known, value)| (known == key).then_some(value.as_str()))
    }
}
