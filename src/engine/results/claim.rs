//! Keeps two live runs out of one results folder, without a lock.
//!
//! Each run makes a file named after itself and then looks for others, so at least one of two sees the other.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use metaboloom_data::{Problem, Result};

use crate::engine::Interrupt;
use crate::store::Owner;

const PREFIX: &str = ".metaboloom-running.";

pub(super) struct Claim(pub PathBuf);

impl Claim {
    pub fn wait_for(folder: &Path, patience: Duration, interrupt: &Interrupt) -> Result<Self> {
        let start = Instant::now();
        loop {
            match Self::make(folder) {
                Err(_) if start.elapsed() < patience && !interrupt.is_raised() => {
                    std::thread::sleep(Duration::from_millis(500))
                }
                claim => return claim,
            }
        }
    }

    fn make(folder: &Path) -> Result<Self> {
        let owner = Owner::new();
        let claim = Self(folder.join(format!("{PREFIX}{owner}")));
        fs::write(&claim.0, "")
            .map_err(|error| Problem::io("write to the results folder", &error))?;
        let mut patience = 20;
        while let Some(rival) = first_rival(folder, &owner) {
            // Of two that start together the later name gives way at once, and the other waits for it to.
            if rival < owner || patience == 0 {
                return Err(Problem::new(
                    format!(
                        "another run (process {} on {}) is writing to this results folder",
                        rival.pid, rival.host
                    ),
                    "wait for it to end, or choose another folder with `--out`",
                ));
            }
            patience -= 1;
            std::thread::sleep(Duration::from_millis(15));
        }
        Ok(claim)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

/// Also removes the claims of runs that were killed.
fn first_rival(folder: &Path, ours: &Owner) -> Option<Owner> {
    let rival = |entry: fs::DirEntry| {
        let owner = Owner::parse(entry.file_name().to_str()?.strip_prefix(PREFIX)?)
            .filter(|owner| owner != ours)?;
        if owner.is_alive(entry.metadata().ok()?.modified().ok()?) {
            return Some(owner);
        }
        let _ = fs::remove_file(entry.path());
        None
    };
    fs::read_dir(folder).ok()?.flatten().filter_map(rival).min()
}
