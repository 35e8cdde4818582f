//! The script of a job. Paths stay text in it, whatever they hold.

use std::path::Path;

use crate::steps::shell_quote;
use crate::workflow::Profile;

/// The name of the log of an array's element, as the shell expands it.
pub const ELEMENT_LOG: &str = "\"$folder/$index.log\"";

pub fn quoted(path: &Path) -> String {
    shell_quote(&path.to_string_lossy()).into()
}

/// Runs `program COMMAND FOLDER INDEX` after the profile's set-up. `log` is shell text.
///
/// The set-up lines get no arguments, since conda's `activate` would take them for its own, and may reuse any variable.
pub fn script(
    program: &Path,
    command: &str,
    folder: &Path,
    log: &str,
    profile: &Profile,
) -> String {
    let index = profile.cluster.scheduler().index();
    let (program, folder, wait) = (
        quoted(program),
        quoted(folder),
        profile.file_wait.as_secs().max(1),
    );
    // `module` is a function of bash, and set-up lines may name files from where the run began.
    let (shell, setup) = match profile.setup.is_empty() {
        true => ("sh", String::new()),
        false => (
            "bash",
            format!(
                "cd {}\n{}\n",
                quoted(&std::env::current_dir().unwrap_or_default()),
                profile.setup.join("\n")
            ),
        ),
    };
    format!(
        r#"#!/bin/{shell}
folder={folder}
index={index}
# Files written on another host may be slow to appear.
waited=0
until [ -e "$folder/$index.json" ] && [ -x {program} ]; do
  [ $((waited += 1)) -le {wait} ] || exit 1
  sleep 1
  ls "$folder/.." "$folder" >/dev/null 2>&1
done
exec >>{log} 2>&1
set -e
{setup}exec {program} {command} {folder} "{index}"
"#
    )
}
