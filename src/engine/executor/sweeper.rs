//! Removes the folders of finished commands on a thread of its own, since a core would idle while the disk does it.

use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::mpsc::{self, SyncSender};

use crate::store::disk;

/// Beyond this many, a task removes its own, so that a slow disk does not fill up.
const MAX_WAITING: usize = 8;

/// What it has not removed when the run ends goes with the run's staging folder.
#[derive(Default)]
pub(super) struct Sweeper(OnceLock<SyncSender<Vec<PathBuf>>>);

impl Sweeper {
    pub fn discard(&self, paths: Vec<PathBuf>) {
        let sender = self.0.get_or_init(|| {
            let (sender, waiting) = mpsc::sync_channel(MAX_WAITING);
            let _ = std::thread::Builder::new().spawn(move || waiting.into_iter().for_each(remove));
            sender
        });
        if sender.try_send(paths.clone()).is_err() {
            remove(paths);
        }
    }
}

/// What cannot be removed is left to `cache gc`.
fn remove(paths: Vec<PathBuf>) {
    for path in paths {
        if fs::symlink_metadata(&path).is_ok_and(|found| found.is_dir()) {
            // Held open, its blocks are freed after its parent is unlocked, so the next task is not kept waiting.
            let _open = File::open(&path);
            let _ = disk::remove_tree(&path);
        } else {
            let _ = fs::remove_file(&path);
        }
    }
}
