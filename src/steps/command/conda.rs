//! Solves a conda environment to a list of exact packages, which then stands for it in keys, records and crates.

use std::collections::{BTreeSet, HashSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use metaboloom_data::text::quoted;
use metaboloom_data::{Kind, Problem, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::environment::on_path;
use crate::secrets::hide_addresses;
use crate::steps::{Demand, External, Host, Output, Port, Read, Revision, Step, StepKind, Task};
use crate::store::{Digest, log};

const REVISION: Revision = Revision("conda", 1);
pub const PORT: &str = "conda";
pub const LOCK: &str = "lock";
/// Starts a line of a list that conda passes over and pip installs.
pub const PIP: &str = "# pip: ";
const EXPLICIT: &str = "@EXPLICIT";

/// The list that, beside an environment's file, spares the solving.
pub fn lock_path(environment: &Path) -> PathBuf {
    environment.with_extension(LOCK)
}

/// Makes an environment from a file: a list of exact packages, or else YAML.
pub fn create(prefix: &Path, file: &Path, is_list: bool) -> Result<Command> {
    let tool = on_path(&["micromamba", "mamba", "conda"]).ok_or_else(|| {
        Problem::new(
            "`conda:` needs micromamba, mamba or conda, and none is on PATH",
            "install one, perhaps with `module load`, where you start the run",
        )
    })?;
    let mut command = Command::new(&tool);
    command
        .args((!is_list && !tool.ends_with("micromamba")).then_some("env"))
        .args(["create", "--quiet", "--prefix"])
        .arg(prefix)
        .arg("--file")
        .arg(file);
    command
        .env("CONDA_ALWAYS_YES", "true")
        .env("MAMBA_ALWAYS_YES", "true")
        .env("CONDA_REGISTER_ENVS", "false")
        .env("MAMBA_REGISTER_ENVS", "false")
        .stdin(Stdio::null());
    Ok(command)
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Solve {
    platform: String,
}

impl Default for Solve {
    fn default() -> Self {
        Self {
            platform: format!("{}-{}", std::env::consts::OS, std::env::consts::ARCH),
        }
    }
}

impl StepKind for Solve {
    const NAME: &'static str = "conda";
    const PORTS: &'static [Port] = &[Port::new(PORT, Kind::File, "The environment's file.")];
    const OUTPUTS: &'static [Output] = &[];
}

impl Step for Solve {
    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    /// So that it runs where the run was started, which has the network.
    fn demand(&self, _is_shard: bool) -> Demand {
        Demand::LIGHT
    }

    fn external(&self) -> Option<&dyn External> {
        Some(self)
    }

    fn describe(&self) -> String {
        String::new()
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        let wanted = task.bytes(task.port(PORT)?)?;
        let origin = format!("# solved from: {}\n", Digest::of(&wanted));
        let header = format!("{origin}# platform: {}\n", self.platform);
        let lock = task
            .ports(LOCK)
            .next()
            .map(|lock| task.bytes(lock))
            .transpose()?;
        let list = match lock {
            _ if String::from_utf8_lossy(&wanted)
                .lines()
                .any(|line| line.trim() == EXPLICIT) =>
            {
                wanted
            }
            Some(lock) if lock.starts_with(header.as_bytes()) => lock,
            Some(lock) if !lock.starts_with(origin.as_bytes()) => {
                return Err(Problem::new(
                    "this list of packages was not solved from the environment's file as it is now",
                    "delete it, to solve the environment again",
                )
                .in_file(LOCK));
            }
            lock => {
                task.warnings.extend(lock.map(|_| Problem::new("the packages were listed for another kind of machine, so they were solved again and may differ", "check the results that matter").in_file(LOCK)));
                (header
                    + &solve(
                        task.host
                            .ok_or_else(|| Problem::internal("a solver has no host"))?,
                        &wanted,
                    )?)
                    .into_bytes()
            }
        };
        task.output_file(Read::OUTPUT, ".lock", list)
    }
}

impl External for Solve {
    fn outputs(&self) -> Vec<(&str, &str)> {
        Vec::new()
    }
    fn sweep_keys(&self) -> Vec<&str> {
        Vec::new()
    }
    fn version_command(&self) -> Option<&str> {
        None
    }
    fn time_limit(&self) -> Option<Duration> {
        None
    }
    fn environment(&self) -> Vec<(&str, &str)> {
        Vec::new()
    }
}

fn solve(host: &dyn Host, wanted: &[u8]) -> Result<String> {
    let prefix = host.scratch_path()?;
    let (file, printed) = (prefix.with_extension("yaml"), prefix.with_extension("log"));
    let unwritable = |error| Problem::io("write to the cache", &error);
    let found = (|| {
        host.write(&file, wanted).map_err(unwritable)?;
        let (mut command, output) = (
            create(&prefix, &file, false)?,
            File::create(&printed).map_err(unwritable)?,
        );
        command
            .stdout(output.try_clone().map_err(unwritable)?)
            .stderr(output);
        if !host.run(&mut command, &printed, None)?.status.success() {
            let tail = hide_addresses(&log::tail(&log::abridged(&printed).unwrap_or_default()));
            return Err(Problem::new(
                format!("the environment could not be solved{tail}"),
                "check its `channels` and `dependencies`, and that this machine can reach them",
            )
            .in_file(PORT));
        }
        packages(&prefix)
    })();
    host.discard(vec![prefix, file, printed]);
    found
}

/// From the records that all three tools leave in an environment.
fn packages(prefix: &Path) -> Result<String> {
    #[derive(Deserialize)]
    struct Package {
        url: String,
        md5: Option<String>,
        #[serde(default)]
        files: Vec<PathBuf>,
    }
    let entries = |folder: PathBuf| {
        fs::read_dir(folder)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
    };
    let (mut lines, mut owned) = (BTreeSet::new(), HashSet::new());
    for path in entries(prefix.join("conda-meta"))
        .filter(|path| path.extension().is_some_and(|end| end == "json"))
    {
        let package: Package = serde_json::from_slice(
            &fs::read(&path).map_err(|error| Problem::io("read the environment", &error))?,
        )
        .map_err(Problem::internal)?;
        lines.insert(format!(
            "{}{}\n",
            without_login(&package.url),
            package.md5.map_or(String::new(), |hash| format!("#{hash}"))
        ));
        owned.extend(
            package
                .files
                .iter()
                .filter_map(|file| Some(file.parent()?.file_name()?.to_owned())),
        );
    }
    let mut others = BTreeSet::new();
    for folder in entries(prefix.join("lib"))
        .flat_map(|python| entries(python.join("site-packages")))
        .filter(|folder| folder.file_name().is_some_and(|name| !owned.contains(name)))
    {
        let Some((name, version)) = folder
            .file_name()
            .and_then(|name| name.to_str()?.strip_suffix(".dist-info")?.rsplit_once('-'))
        else {
            continue;
        };
        if folder.join("direct_url.json").exists() {
            return Err(Problem::new(format!("pip took {} from an address or a folder, so its version does not say what it holds", quoted(name)), "take it from an index, or use `container:`").in_file(PORT));
        }
        others.insert(format!("{PIP}{name}=={version}\n"));
    }
    Ok(format!(
        "{EXPLICIT}\n{}",
        String::from_iter(lines.into_iter().chain(others))
    ))
}

/// The tool adds a channel's password or token again from its own settings.
fn without_login(url: &str) -> String {
    let mut parts = Vec::from_iter(url.split('/'));
    if let Some(host) = parts.get_mut(2) {
        *host = host.rsplit('@').next().unwrap_or(host);
    }
    if parts.len() > 5 && parts[3] == "t" {
        parts.drain(3..5);
    }
    parts.join("/")
}

#[test]
fn a_list_holds_no_login() {
    assert_eq!(
        without_login("https://me:pw@example.org/t/token/lab/noarch/a.conda"),
        "https://example.org/lab/noarch/a.conda"
    );
}
