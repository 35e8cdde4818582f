//! What a step that runs other programs may ask of the machine that it is on.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::Duration;

use metaboloom_data::Result;

use crate::store::Part;

pub trait Host: Sync {
    /// A path that nothing else will ever use, on the file system of the cache, with nothing at it yet.
    fn scratch_path(&self) -> Result<PathBuf>;

    /// Removes scratch files and folders, now or soon.
    fn discard(&self, paths: Vec<PathBuf>);

    /// Writes a scratch file, and fails unless all of it was stored.
    fn write(&self, path: &Path, bytes: &[u8]) -> io::Result<()>;

    /// Writes a copy of a part, which the program may change without harm.
    fn copy_out(&self, part: &Part, to: &Path) -> Result<()>;

    /// Stores a copy of a file, as a part with this suffix.
    fn copy_in(&self, from: &Path, suffix: String) -> Result<Part>;

    /// Runs a program that prints to `log`, and returns when no process that it started is left.
    fn run(&self, command: &mut Command, log: &Path, timeout: Option<Duration>) -> Result<Ending>;

    /// Where a part lies, for one that is too large to copy and is only read.
    fn locate(&self, part: &Part) -> Result<PathBuf>;

    /// The folder of the conda environment with exactly these packages, which is built if need be.
    fn conda_environment(&self, packages: &[u8]) -> Result<PathBuf>;

    /// The cores that the task may use.
    fn cpus(&self) -> usize;

    /// The value of one of the step's [sweep keys](super::External::sweep_keys).
    fn sweep_value(&self, key: &str) -> Option<&str>;
}

#[derive(Debug, Clone, Copy)]
pub struct Ending {
    pub status: ExitStatus,
    pub timed_out: bool,
    /// Whether processes that it left in the background had to be killed.
    pub left_processes: bool,
}
