//! Task records: from a key to its outputs, and how they came to be. Their serde form is the format on disk.

use std::fs;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use metaboloom_data::{Problem, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Artifact, Digest, Part, Store, TASKS, check_format};

/// Everything that a key is the hash of, as names and values in order.
pub type Walk = Vec<(String, String)>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TaskRecord {
    pub format: u32,
    pub key: Digest,
    pub outputs: Vec<(String, Arc<Artifact>)>,
    pub warnings: Vec<Problem>,
    pub log: Option<Part>,
    pub origin: Origin,
}

/// When, where and by what a task was really computed, however often it is reused.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Origin {
    /// The version of Metaboloom.
    pub version: Arc<str>,
    pub host: Arc<str>,
    pub user: Arc<str>,
    /// The architecture and the instruction sets that can change the last bits of a result.
    pub cpu_features: Arc<[Box<str>]>,
    /// UTC, in ISO 8601.
    pub started: String,
    pub ended: String,
}

impl Origin {
    /// Of work done by this process from `started` until now.
    pub fn since(started: String) -> Self {
        static HERE: LazyLock<Origin> = LazyLock::new(|| Origin {
            version: env!("CARGO_PKG_VERSION").into(),
            host: super::owner::host_name().into(),
            user: (std::env::var("USER").or_else(|_| std::env::var("LOGNAME")))
                .unwrap_or_else(|_| format!("uid {}", rustix::process::getuid().as_raw()))
                .into(),
            cpu_features: cpu_features().into_iter().map(Box::from).collect(),
            started: String::new(),
            ended: String::new(),
        });
        Self {
            started,
            ended: now(),
            ..HERE.clone()
        }
    }

    pub fn duration(&self) -> std::time::Duration {
        let time = |text: &str| text.parse::<jiff::Timestamp>().ok();
        let times = time(&self.started).zip(time(&self.ended));
        times
            .and_then(|(started, ended)| ended.duration_since(started).try_into().ok())
            .unwrap_or_default()
    }
}

/// The time to the millisecond, in the one spelling that RO-Crate validators accept.
pub fn now() -> String {
    format!("{:.3}", jiff::Timestamp::now()).replace('Z', "+00:00")
}

fn cpu_features() -> Vec<&'static str> {
    #[cfg(target_arch = "x86_64")]
    let detected = [
        ("avx", is_x86_feature_detected!("avx")),
        ("avx2", is_x86_feature_detected!("avx2")),
        ("fma", is_x86_feature_detected!("fma")),
        ("avx512f", is_x86_feature_detected!("avx512f")),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let detected = [("neon", cfg!(target_feature = "neon"))];
    let present = detected
        .into_iter()
        .filter_map(|(name, is_present)| is_present.then_some(name));
    [std::env::consts::ARCH]
        .into_iter()
        .chain(present)
        .collect()
}

impl TaskRecord {
    /// A run holds every record that it uses, and parsing leaves room for four in each list of one.
    fn shrunk(mut self) -> Self {
        self.outputs.shrink_to_fit();
        for (_, artifact) in &mut self.outputs {
            Arc::make_mut(artifact).parts.shrink_to_fit();
        }
        self
    }

    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        self.outputs
            .iter()
            .flat_map(|(_, artifact)| &artifact.parts)
    }
}

impl Store {
    pub(super) fn record_path(&self, key: &Digest) -> PathBuf {
        self.fanned(TASKS, key, ".json")
    }

    /// The record of a key, unless it is absent or unreadable. Its outputs may be lost.
    pub fn record(&self, key: &Digest) -> Result<Option<TaskRecord>> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let path = self.record_path(key);
        let Ok(bytes) = fs::read(&path) else {
            return Ok(None);
        };
        let record = serde_json::from_slice::<TaskRecord>(&bytes).ok();
        let format = record.as_ref().map(|record| record.format);
        let format =
            format.or_else(|| Some(serde_json::from_slice::<Versioned>(&bytes).ok()?.format));
        check_format(format.unwrap_or_default())
            .map_err(|problem| problem.in_file(path.display()))?;
        Ok(record
            .filter(|record| record.key == *key)
            .map(TaskRecord::shrunk))
    }

    pub fn usable_record(&self, key: &Digest) -> Result<Option<TaskRecord>> {
        Ok(self.record(key)?.filter(|record| self.has_outputs(record)))
    }

    pub fn has_outputs(&self, record: &TaskRecord) -> bool {
        record.parts().all(|part| self.has(&part.digest, part.size))
    }

    /// Kept apart from [`TaskRecord`], since only explanations need it.
    pub fn walk(&self, key: &Digest) -> Option<Walk> {
        #[derive(Deserialize)]
        struct Explained {
            walk: Walk,
        }
        let bytes = fs::read(self.record_path(key)).ok()?;
        Some(serde_json::from_slice::<Explained>(&bytes).ok()?.walk)
    }

    /// Publishes a record whose objects are stored, and gives the one that holds for its key.
    ///
    /// Unless `replaces`, the first usable record wins: two kinds of CPU may give different bytes,
    /// and all who share the cache should build on the same.
    pub fn publish(&self, record: TaskRecord, walk: &Walk, replaces: bool) -> Result<TaskRecord> {
        #[derive(Serialize)]
        struct Explained<'a> {
            #[serde(flatten)]
            record: &'a TaskRecord,
            walk: &'a Walk,
        }
        let unwritable = |error| self.problem("write to the cache", &error);
        let json = serde_json::to_vec(&Explained {
            record: &record,
            walk,
        })
        .map_err(Problem::internal)?;
        let (staged, ()) = self
            .stage(|file| file.write_all(&json))
            .map_err(unwritable)?;
        let path = self.record_path(&record.key);
        if !replaces {
            match self.in_folder(&path, || fs::hard_link(&staged, &path)) {
                Ok(()) => return Ok(record),
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                    if let Some(first) = self.usable_record(&record.key)? {
                        return Ok(first);
                    }
                }
                // The file system may have no hard links.
                Err(_) => {}
            }
        }
        self.replace(staged, &path).map_err(unwritable)?;
        Ok(record)
    }
}
