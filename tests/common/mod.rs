//! Where the test binaries find their data.

use std::io::Write;
use std::path::{Path, PathBuf};

/// A path inside this repository.
pub fn repository(path: &str) -> PathBuf {
    let mut folders = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
    let top = folders.find(|folder| folder.join("Cargo.lock").exists());
    top.expect("the workspace has a lock file").join(path)
}

/// A path in the `shared` folder beside the repository, which holds data that may not be committed.
///
/// Where it is absent the test is reported as skipped, or fails if `CI=true`.
pub fn shared(path: &str) -> Option<PathBuf> {
    let full = repository("../shared").join(path);
    if full.exists() {
        return Some(full);
    }
    let in_ci = std::env::var("CI").is_ok_and(|value| value == "true");
    assert!(!in_ci, "{} is missing, and CI=true", full.display());
    let thread = std::thread::current();
    let test = thread.name().unwrap_or("a test");
    // Not `eprintln!`, whose output the test runner hides when a test passes.
    let _ = writeln!(std::io::stderr(), "skipped {test}: no ../shared/{path}");
    None
}
