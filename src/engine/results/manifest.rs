//! Which workflow a results folder belongs to, and which of its files are ours. Its serde form is the format on disk.

use std::collections::BTreeMap;
use std::path::{Component, Path};

use metaboloom_data::{Kind, Problem, Result};
use metaboloom_formats::canonical::MAIN;
use serde::{Deserialize, Serialize};

use crate::store::run_record::{Published, RunRecord, TaskReport};
use crate::store::{Digest, FORMAT, Part, check_format, disk, relative_path};

pub(super) const FILE: &str = ".metaboloom-manifest.json";
pub(super) const MOVE_AWAY: &str = "move it away, or choose another folder with `--out`";

/// It holds no time and no absolute path, so equal results give equal folders.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format: u32,
    /// From the results folder. Empty if it is not known.
    pub workflow: String,
    pub files: BTreeMap<String, Published>,
    /// Set when the list was lost, until a run has made every result. Any file at a result's path may then be ours.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_incomplete: bool,
    /// Whether it was read from its own file.
    #[serde(skip)]
    pub is_saved: bool,
}

/// A file that belongs in the folder.
pub(super) enum Wanted<'a> {
    Output {
        part: &'a Part,
        is_our_table: bool,
    },
    Figure(&'a str),
    /// It stays if it is there, and cannot be written again.
    Kept(Digest),
}

impl Wanted<'_> {
    pub fn digest(&self) -> Digest {
        match self {
            Self::Output { part, .. } => part.digest,
            Self::Figure(svg) => Digest::of(svg.as_bytes()),
            Self::Kept(digest) => *digest,
        }
    }
}

impl Manifest {
    pub fn new(workflow: String) -> Self {
        Self {
            format: FORMAT,
            workflow,
            files: BTreeMap::new(),
            is_incomplete: false,
            is_saved: false,
        }
    }

    /// A hidden file is easily lost in a copy, so `run.json` stands in for a manifest that is missing or garbled.
    pub fn read(folder: &Path) -> Result<Option<Self>> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let read = std::fs::read(folder.join(FILE));
        let (was_ours, bytes) = (read.is_ok(), read.unwrap_or_default());
        if let Ok(mut manifest) = serde_json::from_slice::<Self>(&bytes) {
            check_format(manifest.format)?;
            manifest.files.retain(|path, _| is_inside(path));
            manifest.is_saved = true;
            return Ok(Some(manifest));
        }
        check_format(serde_json::from_slice::<Versioned>(&bytes).map_or(0, |found| found.format))?;
        let lost = Self {
            is_incomplete: true,
            ..Self::new(String::new())
        };
        let Ok(bytes) = std::fs::read(folder.join(RunRecord::FILE)) else {
            return Ok(was_ours.then_some(lost));
        };
        check_format(serde_json::from_slice::<Versioned>(&bytes).map_or(0, |found| found.format))?;
        let record = match RunRecord::read(folder) {
            Ok(record) => record,
            Err(_) if was_ours || disk::is_blank(&bytes) => return Ok(Some(lost)),
            Err(problem) => {
                return Err(Problem {
                    remedy: MOVE_AWAY.into(),
                    ..problem
                });
            }
        };
        let workflow = crate::workflow::identity(Path::new(&record.workflow.path));
        let is_incomplete = record.published.is_none();
        let mut files = record.published.unwrap_or_default();
        files.retain(|path, _| is_inside(path));
        Ok(Some(Self {
            files,
            is_incomplete,
            ..Self::new(relative_path(folder, &workflow).to_string_lossy().into())
        }))
    }
}

/// By their paths in the folder.
pub(super) fn wanted(tasks: &[TaskReport]) -> BTreeMap<String, Wanted<'_>> {
    let mut files = BTreeMap::new();
    for output in tasks.iter().flat_map(|task| &task.outputs) {
        let Some(stem) = &output.path else { continue };
        for part in &output.artifact.parts {
            let is_our_table = output.artifact.kind != Kind::File && part.suffix.ends_with(MAIN);
            files.insert(
                format!("{stem}{}", part.suffix),
                Wanted::Output { part, is_our_table },
            );
        }
    }
    files.retain(|path, _| is_inside(path));
    files
}

pub(super) fn is_inside(path: &str) -> bool {
    !path.is_empty()
        && Path::new(path)
            .components()
            .all(|component| matches!(component, Component::Normal(_)))
}
