//! What `std::fs` leaves out: a close that can fail, and the removal of read-only folders.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// Ends the writing of a file. NFS reports a full quota only here, and dropping the file would lose that.
pub fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}

/// Like [`fs::write`], but it fails if the close does.
pub fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(bytes)?;
    close(file)
}

/// Whether a file is as a power cut leaves one that had not reached the disk: empty, or all zeros.
pub fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0)
}

/// Removes a folder with all in it, also where a command took away the right to write.
pub fn remove_tree(folder: &Path) -> io::Result<()> {
    match fs::remove_dir_all(folder) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {
            unlock(folder);
            fs::remove_dir_all(folder)
        }
        removed => removed,
    }
}

/// Links are not followed, since they may lead to the user's own folders.
fn unlock(root: &Path) {
    let mut paths = vec![root.to_owned()];
    while let Some(path) = paths.pop() {
        if let Some(folder) = fs::symlink_metadata(&path)
            .ok()
            .filter(fs::Metadata::is_dir)
        {
            let mode = folder.permissions().mode() | 0o700;
            let _ = fs::set_permissions(&path, Permissions::from_mode(mode));
            let entries = fs::read_dir(&path).into_iter().flatten().flatten();
            paths.extend(entries.map(|entry| entry.path()));
        }
    }
}
