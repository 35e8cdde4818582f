//! Builds a conda environment in the cache, once for each list of packages.
//!
//! An environment holds its own path, so it cannot be staged and renamed. Each run builds under a name of its own, and
//! the first to finish publishes its folder by a link. That needs no lock.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use metaboloom_data::{Problem, Result};

use super::ask;
use crate::secrets::hide_addresses;
use crate::steps::conda::{PIP, create};
use crate::store::{Digest, Store, disk, log};

pub fn install(store: &Store, packages: &[u8], is_stopping: &dyn Fn() -> bool) -> Result<PathBuf> {
    static BUILDING: Mutex<()> = Mutex::new(());
    let _one_at_a_time = BUILDING.lock().unwrap_or_else(PoisonError::into_inner);
    let (folder, unwritable) = (store.environments(), |error| {
        Problem::io("write to the cache", &error)
    });
    // With the cache's path, since an environment that was moved no longer works.
    let link = folder.join(format!(
        "{:.16}",
        Digest::of(&[folder.as_os_str().as_encoded_bytes(), packages].concat())
    ));
    if !link.exists() {
        let list = store.scratch_path()?.with_extension("txt");
        let prefix = link.with_extension(format!(
            "{:.8}",
            Digest::of(list.as_os_str().as_encoded_bytes())
        ));
        fs::create_dir_all(&folder)
            .and_then(|()| disk::write(&list, packages))
            .map_err(unwritable)?;
        let built = build(
            &prefix,
            &list,
            &String::from_utf8_lossy(packages),
            is_stopping,
        );
        if link.is_symlink() && !link.exists() {
            let _ = fs::remove_file(&link);
        }
        if built.is_err() || std::os::unix::fs::symlink(&prefix, &link).is_err() {
            let _ = disk::remove_tree(&prefix);
        }
        built?;
    }
    let prefix = fs::read_link(&link).map_err(unwritable)?;
    // So that gc sees that it is in use.
    let _ = File::open(&prefix).and_then(|folder| folder.set_modified(SystemTime::now()));
    Ok(prefix)
}

fn build(prefix: &Path, list: &Path, packages: &str, is_stopping: &dyn Fn() -> bool) -> Result<()> {
    let from_pip = Vec::from_iter(packages.lines().filter_map(|line| line.strip_prefix(PIP)));
    let mut pip = Command::new(prefix.join("bin/python"));
    pip.args(["-I", "-m", "pip", "install", "--quiet", "--no-deps", "--"])
        .args(&from_pip);
    for mut command in [create(prefix, list, true)?]
        .into_iter()
        .chain((!from_pip.is_empty()).then_some(pip))
    {
        let output = ask(&mut command, None, is_stopping)
            .map_err(|error| Problem::io("build the conda environment", &error))?;
        let output = output.ok_or_else(|| {
            Problem::new(
                "the building of the conda environment was stopped",
                "run again",
            )
        })?;
        if !output.status.success() {
            let tail = hide_addresses(&log::tail(&[output.stdout, output.stderr].concat()));
            return Err(Problem::new(
                format!("the conda environment could not be built{tail}"),
                "run again on a machine that can reach its channels",
            ));
        }
    }
    Ok(())
}
