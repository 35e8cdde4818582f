//! Gives what we make in a cache the mode and group of its root, so that a lab can share it whatever each umask is.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, fchown};
use std::path::Path;

use super::Owner;

const SET_GROUP: u32 = 0o2000;
/// The mode of a file that the rest of the lab may not read.
pub(super) const PRIVATE: u32 = 0o400;
const MAX_RIVALS: usize = 64;

#[derive(Debug, Clone, Copy)]
pub(super) struct Access {
    /// Without the sticky bit, which would keep members from replacing each other's damaged files.
    folder_mode: u32,
    /// The root's group, if new files would not get it anyway.
    group: Option<u32>,
}

impl Access {
    pub fn of(root: &Path) -> io::Result<Self> {
        let root = fs::metadata(root)?;
        let is_inherited =
            root.mode() & SET_GROUP != 0 || root.gid() == rustix::process::getegid().as_raw();
        Ok(Self {
            folder_mode: root.mode() & (0o777 | SET_GROUP) | 0o700,
            group: (!is_inherited).then_some(root.gid()),
        })
    }

    /// A new file that is read-only for all but this handle.
    pub fn create_file(self, path: &Path) -> io::Result<File> {
        let file = File::create_new(path)?;
        // Some file systems have neither groups nor modes.
        if self.group.is_some() {
            let _ = fchown(&file, None, self.group);
        }
        let _ = file.set_permissions(Permissions::from_mode(self.folder_mode & 0o444));
        Ok(file)
    }

    /// A folder that others may be making too. It appears with its mode set, even if we are killed.
    pub fn create_folder(self, path: &Path, owner: &Owner) -> io::Result<()> {
        if path.is_dir() {
            return Ok(());
        }
        let thread = format!("{:?}", std::thread::current().id());
        let staged = path.with_file_name(format!(
            ".{}.{owner}",
            thread.trim_matches(|c: char| !c.is_ascii_digit())
        ));
        self.create_private_folder(&staged)?;
        fs::rename(&staged, path).or_else(|error| {
            let _ = fs::remove_dir(&staged);
            if path.is_dir() { Ok(()) } else { Err(error) }
        })
    }

    /// A folder whose name nobody else uses.
    pub fn create_private_folder(self, path: &Path) -> io::Result<()> {
        // While the parent is empty, each rival in `create_folder` may replace it under us.
        let is_gone = |error: &io::Error| error.kind() == io::ErrorKind::NotFound;
        let mut attempts = (0..MAX_RIVALS).map(|_| fs::create_dir(path));
        attempts
            .find(|made| !made.as_ref().is_err_and(is_gone))
            .unwrap_or_else(|| fs::create_dir(path))?;
        if self.group.is_some() {
            let _ = chown(path, None, self.group);
        }
        let _ = fs::set_permissions(path, Permissions::from_mode(self.folder_mode));
        Ok(())
    }
}

pub(super) fn make_private(file: &mut File) -> &mut File {
    let _ = file.set_permissions(Permissions::from_mode(PRIVATE));
    file
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use crate::store::Store;

    #[test]
    fn writers_that_race_to_make_the_first_folders_all_succeed() {
        for _ in 0..300 {
            let (store, start) = (&Store::temporary().unwrap(), &Barrier::new(8));
            std::thread::scope(|scope| {
                for byte in 0..8 {
                    scope.spawn(move || {
                        start.wait();
                        store.write(&[byte]).unwrap();
                    });
                }
            });
        }
    }
}
