//! Where a script finds its programs: on this machine, in a conda environment or in a container.

use std::path::PathBuf;
use std::process::Command;

use metaboloom_data::{Problem, Result};

use super::conda;
use super::shell::{BASH_AS_DASH, shell};
use crate::steps::{Host, Task};

pub(super) const CONTAINER: &str = "container";

/// Packages set their variables in these scripts, which expect bash.
const ACTIVATE: &str = r#"PATH=$CONDA_PREFIX/bin:$PATH; for script in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do [ ! -e "$script" ] || . "$script"; done; exec "$@""#;

pub(super) enum Environment {
    Machine,
    Conda(PathBuf),
    Container { program: PathBuf, image: PathBuf },
}

pub(crate) fn on_path(programs: &[&str]) -> Option<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    programs
        .iter()
        .flat_map(|program| std::env::split_paths(&path).map(move |folder| folder.join(program)))
        .find(|path| path.is_file())
}

impl Environment {
    pub fn of(task: &Task, host: &dyn Host) -> Result<Self> {
        if let Some(list) = task.ports(conda::PORT).next() {
            return host.conda_environment(&task.bytes(list)?).map(Self::Conda);
        }
        let Some(image) = task.ports(CONTAINER).next() else {
            return Ok(Self::Machine);
        };
        let [image] = &image.artifact.parts[..] else {
            return Err(Problem::new(
                "`container` names a folder",
                "make an image of it with `apptainer build image.sif FOLDER`",
            ));
        };
        let program = on_path(&["apptainer", "singularity"]).ok_or_else(|| {
            Problem::new(
                "`container:` needs Apptainer, which is not on PATH",
                "install it; on a cluster, add `module load apptainer` to the profile's `setup`",
            )
        })?;
        Ok(Self::Container {
            program,
            image: host.locate(image)?,
        })
    }

    /// It still needs the script as an argument.
    pub fn shell(&self, has_pipe: bool) -> Command {
        match self {
            Self::Machine => shell(has_pipe),
            Self::Conda(prefix) => {
                let (inner, mut outer) = (shell(has_pipe), Command::new("bash"));
                outer
                    .args(["-c", ACTIVATE, "conda"])
                    .arg(inner.get_program())
                    .args(inner.get_args());
                // The user's own libraries are not in the key.
                outer
                    .env("CONDA_PREFIX", prefix)
                    .env("PYTHONNOUSERSITE", "1")
                    .env("PYTHONDONTWRITEBYTECODE", "1")
                    .env("R_LIBS_USER", prefix)
                    .env_remove("PYTHONPATH")
                    .env_remove("PYTHONHOME")
                    .env_remove("R_LIBS");
                outer
            }
            Self::Container { program, image } => {
                let start = match has_pipe {
                    true => format!(
                        r#"if (set -o pipefail) 2>/dev/null; then exec sh -e -o pipefail "$@"; fi; exec bash {} -e -o pipefail "$@""#,
                        BASH_AS_DASH.join(" ")
                    ),
                    false => r#"exec sh -e "$@""#.into(),
                };
                let mut outer = Command::new(program);
                // The working folder is seen under one name, and the home folder, with the user's own libraries, not at all.
                outer
                    .args([
                        "--silent",
                        "exec",
                        "--cleanenv",
                        "--no-eval",
                        "--no-home",
                        "--bind",
                        ".:/mnt",
                        "--pwd",
                        "/mnt",
                    ])
                    .arg(image)
                    .args(["/bin/sh", "-c", &start, CONTAINER]);
                outer
            }
        }
    }

    /// The name under which a variable reaches the script.
    pub fn variable(&self, name: &str) -> String {
        match self {
            Self::Container { program, .. } => format!(
                "{}ENV_{name}",
                program
                    .file_name()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .to_uppercase()
            ),
            _ => name.into(),
        }
    }
}
