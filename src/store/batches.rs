//! What a cache holds for jobs on a cluster: claims, a folder for each batch, and copies of the program.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use metaboloom_data::Result;
use serde::{Deserialize, Serialize};

use super::access::make_private;
use super::{BATCHES, Digest, FORMAT, Store};
use crate::cluster::Cluster;

/// Written before `sbatch`, so that a later controller can adopt the jobs. It only saves work: a duplicate job is harmless.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Claim {
    pub format: u32,
    /// Unique, and also the name of the batch's folder.
    pub job_name: String,
    /// From [`Store::workflow_id`].
    pub workflow: String,
    /// `squeue --me` shows no one else's jobs, so their claims say nothing.
    pub user_id: u32,
    /// `None` for a detached controller.
    pub step: Option<String>,
    /// The keys of each element of the array, in the order in which it runs them.
    pub elements: Vec<Vec<Digest>>,
    /// Objects that no task record names: the user's own files.
    pub objects: Vec<Digest>,
    pub made: SystemTime,
    /// What the jobs asked for and how often their tasks were tried, so that a later controller goes on from there.
    pub attempt: serde_json::Value,
    #[serde(default)]
    pub cluster: Cluster,
}

impl Claim {
    /// No job stays in a queue this long, so gc takes an older claim for abandoned.
    pub const LIFETIME: Duration = Duration::from_secs(30 * 86_400);

    pub fn new(workflow: &str, step: Option<&str>, elements: Vec<Vec<Digest>>) -> Self {
        let made = SystemTime::now();
        let unique = Digest::of(format!("{} {made:?}", super::Owner::new()).as_bytes());
        let label: String = step
            .unwrap_or("controller")
            .chars()
            .filter(char::is_ascii_alphanumeric)
            .take(16)
            .collect();
        Self {
            format: FORMAT,
            job_name: format!("mbl-{label}-{unique:.12}"),
            workflow: workflow.into(),
            user_id: rustix::process::getuid().as_raw(),
            step: step.map(String::from),
            elements,
            objects: Vec::new(),
            made,
            attempt: serde_json::Value::Null,
            cluster: Cluster::default(),
        }
    }

    pub fn is_ours(&self) -> bool {
        self.user_id == rustix::process::getuid().as_raw()
    }

    /// Two controllers that would submit the same tasks reach for the same name.
    fn file_name(&self) -> String {
        let mut keys: Vec<&Digest> = self.elements.iter().flatten().collect();
        keys.sort_unstable();
        let subject = if keys.is_empty() {
            self.job_name.clone()
        } else {
            keys.iter().map(ToString::to_string).collect()
        };
        format!(
            "{:.32}.{}.json",
            Digest::of(subject.as_bytes()),
            self.user_id
        )
    }
}

impl Store {
    fn claims_folder(&self) -> PathBuf {
        self.root.join(BATCHES).join("claims")
    }

    pub fn batch_folder(&self, job_name: &str) -> PathBuf {
        self.root.join(BATCHES).join("jobs").join(job_name)
    }

    /// Where a workflow's detached controller prints.
    pub fn controller_log(&self, workflow_id: &str) -> PathBuf {
        let user_id = rustix::process::getuid().as_raw();
        self.root
            .join(BATCHES)
            .join("logs")
            .join(format!("{workflow_id}.{user_id}.log"))
    }

    /// Everyone's claims, oldest first.
    pub fn claims(&self) -> Vec<Claim> {
        let entries = fs::read_dir(self.claims_folder())
            .into_iter()
            .flatten()
            .flatten();
        let read = |entry: fs::DirEntry| {
            serde_json::from_slice::<Claim>(&fs::read(entry.path()).ok()?).ok()
        };
        let is_sound = |claim: &Claim| {
            // An empty name would make the folder of all batches its own.
            claim.format <= FORMAT
                && !claim.job_name.is_empty()
                && claim
                    .job_name
                    .bytes()
                    .all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
        };
        let mut claims: Vec<Claim> = entries.filter_map(read).filter(is_sound).collect();
        claims.sort_by_key(|claim| claim.made);
        claims
    }

    /// Whether the claim is ours now; if not, another controller has just claimed the same tasks.
    pub fn claim(&self, claim: &Claim) -> Result<bool> {
        let path = self.claims_folder().join(claim.file_name());
        let link = || {
            let (staged, ()) = self.stage(|file| file.write_all(&serde_json::to_vec(claim)?))?;
            match self.in_folder(&path, || fs::hard_link(&staged, &path)) {
                Ok(()) => Ok(true),
                Err(error)
                    if error.kind() == ErrorKind::AlreadyExists
                        && self
                            .claims()
                            .iter()
                            .any(|first| first.file_name() == claim.file_name()) =>
                {
                    Ok(false)
                }
                Err(_) => self.replace(staged, &path).map(|()| true),
            }
        };
        link().map_err(|error| self.problem("write to the cache", &error))
    }

    /// Removes a claim, with the script and the descriptions of its jobs. `keeps_folder` spares their logs and reports.
    pub fn release(&self, claim: &Claim, keeps_folder: bool) {
        let path = self.claims_folder().join(claim.file_name());
        let found = fs::read(&path)
            .ok()
            .and_then(|bytes| serde_json::from_slice::<Claim>(&bytes).ok());
        if found.is_some_and(|found| found.job_name == claim.job_name) {
            let _ = fs::remove_file(path);
        }
        let folder = self.batch_folder(&claim.job_name);
        if !keeps_folder {
            return drop(fs::remove_dir_all(folder));
        }
        let files = fs::read_dir(folder).into_iter().flatten().flatten();
        for path in files.map(|file| file.path()) {
            if path
                .extension()
                .is_some_and(|ending| ending == "json" || ending == "sh")
            {
                let _ = fs::remove_file(path);
            }
        }
    }

    /// Notes which run was the last before a controller was detached.
    pub fn note_detached(&self, workflow: &Path) -> Result<()> {
        let log = self.controller_log(&self.workflow_id(workflow));
        let last = self
            .history(workflow)
            .next()
            .map(|run| run.start.owner)
            .unwrap_or_default();
        self.start_log(&log)?;
        self.write_batch_file(&log.with_extension("after"), last.as_bytes())
    }

    /// Whether a controller was detached and no run has begun since.
    pub fn awaits_detached(&self, workflow: &Path) -> bool {
        let noted = fs::read_to_string(
            self.controller_log(&self.workflow_id(workflow))
                .with_extension("after"),
        );
        noted.is_ok_and(|noted| {
            noted
                == self
                    .history(workflow)
                    .next()
                    .map(|run| run.start.owner)
                    .unwrap_or_default()
        })
    }

    /// Writes a file of a batch, whole or not at all.
    pub fn write_batch_file(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        let staged = self.stage(|file| file.write_all(bytes));
        staged
            .and_then(|(staged, ())| self.replace(staged, path))
            .map_err(|error| self.problem("write to the cache", &error))
    }

    /// For the script or the description of a job, which may hold secrets: only its owner can read it.
    pub fn write_private_batch_file(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        let staged = self.stage(|file| make_private(file).write_all(bytes));
        staged
            .and_then(|(staged, ())| self.replace(staged, path))
            .map_err(|error| self.problem("write to the cache", &error))
    }

    /// Makes a file that a job's shell can append to.
    fn start_log(&self, path: &Path) -> Result<()> {
        self.write_batch_file(path, b"")?;
        add_mode(path, |mode| mode | 0o200)
            .map_err(|error| self.problem("write to the cache", &error))
    }

    /// Lists the folders of a key's record and outputs, which makes a network file system look again.
    pub fn refresh(&self, key: &Digest) {
        let list = |path: PathBuf| {
            path.ancestors()
                .skip(1)
                .take(2)
                .for_each(|folder| drop(fs::read_dir(folder).map(Iterator::count)))
        };
        list(self.record_path(key));
        for part in self
            .record(key)
            .ok()
            .flatten()
            .iter()
            .flat_map(|record| record.parts())
        {
            list(self.object_path(&part.digest));
        }
    }
}

pub(super) fn add_mode(path: &Path, change: impl Fn(u32) -> u32) -> io::Result<()> {
    let mode = fs::metadata(path)?.permissions().mode();
    fs::set_permissions(path, fs::Permissions::from_mode(change(mode)))
}
