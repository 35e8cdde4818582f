//! One journal per run: a JSON line for each thing that happens. It names each key before the run builds on it.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use indexmap::IndexMap;
use metaboloom_data::{Problem, Result};
use serde::{Deserialize, Serialize};

use super::run_record::{State, Status};
use super::{Digest, FORMAT, Owner, Part, RUNS, Store, TMP, now, relative_path};

/// In a run's staging folder.
const STOP: &str = "stop";

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Line {
    Start(Start),
    Task(Entry),
    End { status: Status, ended: String },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Start {
    pub format: u32,
    /// From the root of the cache.
    pub workflow: String,
    pub owner: String,
    pub started: String,
}

/// The latest word on one task.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Entry {
    pub task: String,
    pub step: Option<String>,
    pub state: State,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key: Option<Digest>,
    /// Set if it ran though a record was there.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub forced: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<Problem>,
    /// Of a failed task; that of any other is in its record.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub log: Option<Part>,
    /// Where a running command writes its log, from the root of the cache.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub live_log: Option<PathBuf>,
}

impl Entry {
    pub fn new(task: String, step: Option<&str>, state: State) -> Self {
        Self {
            task,
            step: step.map(String::from),
            state,
            key: None,
            forced: false,
            error: None,
            log: None,
            live_log: None,
        }
    }
}

/// Write errors are ignored: a journal explains a run and shields it from gc, but no result depends on it.
pub struct Journal(BufWriter<File>);

impl Journal {
    pub fn note(&mut self, entry: Entry) {
        self.write(&Line::Task(entry));
    }

    pub fn flush(&mut self) {
        let _ = self.0.flush();
    }

    /// Shows other hosts that the run lives.
    pub fn touch(&self) {
        let _ = self.0.get_ref().set_modified(SystemTime::now());
    }

    pub fn end(mut self, status: Status) {
        self.write(&Line::End {
            status,
            ended: now(),
        });
        self.flush();
    }

    fn write(&mut self, line: &Line) {
        let _ = serde_json::to_writer(&mut self.0, line);
        let _ = self.0.write_all(b"\n");
    }
}

/// A journal, read back.
#[derive(Debug)]
pub struct PastRun {
    pub start: Start,
    pub status: Status,
    pub ended: Option<String>,
    pub tasks: IndexMap<String, Entry>,
    pub last_touched: SystemTime,
}

impl PastRun {
    /// Lines that cannot be read, as when a kill cut one short, are passed over.
    pub fn read(path: &Path) -> Option<Self> {
        let last_touched = fs::metadata(path).and_then(|file| file.modified()).ok()?;
        let bytes = fs::read(path).ok()?;
        let mut lines = bytes
            .split(|&byte| byte == b'\n')
            .filter_map(|line| serde_json::from_slice(line).ok());
        let Some(Line::Start(start)) = lines.next() else {
            return None;
        };
        let is_alive = Owner::parse(&start.owner).is_some_and(|owner| owner.is_alive(last_touched));
        let mut run = Self {
            start,
            status: if is_alive {
                Status::Running
            } else {
                Status::Killed
            },
            ended: None,
            tasks: IndexMap::new(),
            last_touched,
        };
        for line in lines {
            match line {
                Line::Task(entry) => drop(run.tasks.insert(entry.task.clone(), entry)),
                Line::End { status, ended } => (run.status, run.ended) = (status, Some(ended)),
                Line::Start(_) => {}
            }
        }
        Some(run)
    }
}

impl Store {
    pub fn start_journal(&self, workflow: &Path) -> Result<Journal> {
        // Names sort in the order in which the runs began.
        let name = format!(
            "{:020}.{}.jsonl",
            jiff::Timestamp::now().as_microsecond(),
            self.owner
        );
        let path = self.journal_folder(workflow).join(name);
        let file = self.in_folder(&path, || self.access()?.create_file(&path));
        let mut journal = Journal(BufWriter::new(
            file.map_err(|error| self.problem("write to the cache", &error))?,
        ));
        journal.write(&Line::Start(Start {
            format: FORMAT,
            workflow: relative_path(&self.root, workflow).to_string_lossy().into(),
            owner: self.owner.to_string(),
            started: now(),
        }));
        journal.flush();
        Ok(journal)
    }

    /// The runs of the workflow at this absolute path, newest first.
    pub fn history(&self, workflow: &Path) -> impl Iterator<Item = PastRun> + use<> {
        journals_in(&self.journal_folder(workflow))
            .into_iter()
            .filter_map(|path| PastRun::read(&path))
    }

    fn journal_folder(&self, workflow: &Path) -> PathBuf {
        self.root.join(RUNS).join(self.workflow_id(workflow))
    }

    /// Asks the run of a journal's owner to stop. Unlike a signal, a file reaches any host.
    pub fn ask_to_stop(&self, owner: &str) -> Result<()> {
        let Some(owner) = Owner::parse(owner).filter(|owner| !owner.host.contains('/')) else {
            return Ok(());
        };
        match fs::write(self.root.join(TMP).join(owner.to_string()).join(STOP), "") {
            Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                Err(self.problem("ask the run to stop", &error))
            }
            _ => Ok(()),
        }
    }

    pub fn is_asked_to_stop(&self) -> bool {
        self.staging
            .as_ref()
            .is_some_and(|staging| staging.join(STOP).exists())
    }

    /// It stays the same when YAML becomes TOML, and when the workflow moves together with the cache.
    pub fn workflow_id(&self, workflow: &Path) -> String {
        let identity = relative_path(&self.root, &workflow.with_extension(""));
        let digest = Digest::of(identity.as_os_str().as_encoded_bytes());
        format!("{digest:.16}")
    }
}

/// Newest first.
pub(super) fn journals_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    paths.retain(|path| {
        path.extension()
            .is_some_and(|extension| extension == "jsonl")
    });
    paths.sort_by(|left, right| right.cmp(left));
    paths
}
