//! Plain ways into the parsers that only the engine calls, for the fuzz targets.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use metaboloom_data::{Kind, Problem, Result};
use metaboloom_formats::canonical::Files;
use metaboloom_formats::options::ReadOptions;

pub use crate::quantity::{parse_duration, parse_size, show_duration, show_size};
use crate::steps::{Expansion, Input, Objects, Read, Step, Task};
use crate::store::Part;
pub use crate::store::journal::PastRun;
pub use crate::store::run_record::RunRecord;
pub use crate::store::{Digest, Owner, Store, TaskRecord};
use crate::workflow::Diagnostics;
pub use crate::workflow::{Profile, overrides_in};

/// Reads a user's file as a run does, but in memory, as the first of `kinds` unless its header shows another.
///
/// `files` are named by port. Names that start with `/` are a folder in place of `file`, and a sheet may name any.
pub fn read(
    kinds: &[Kind],
    options: ReadOptions,
    files: &[(&str, &[u8])],
    warnings: &mut Vec<Problem>,
) -> Result<(Kind, Files)> {
    let read = Read {
        kind: kinds[0],
        other_kinds: kinds[1..].into(),
        options,
    };
    let objects = Memory::default();
    let named = |name: &str| files.iter().find(|(known, _)| *known == name);
    let stored = |files: Files| {
        Task::new(&[], None, None, &objects)
            .store(Kind::File, files)
            .map(Arc::new)
    };
    let neighbour = |name: &str| match named(name) {
        Some((_, bytes)) => stored(vec![(String::new(), bytes.to_vec())]),
        None => Err(Problem::new("there is no such file", "check the path")),
    };
    let folder = files.iter().filter(|(name, _)| name.starts_with('/'));
    let folder = Vec::from_iter(folder.map(|&(name, bytes)| (name.into(), bytes.into())));
    let main = match folder.is_empty() {
        true => neighbour(Read::FILE)?,
        false => stored(folder)?,
    };
    let mut inputs = vec![Input::new(Read::FILE, main)];
    let ports = Read::companions(read.kind).iter().map(|(port, _)| *port);
    for port in ports
        .chain([Read::ASSAYS])
        .filter(|port| named(port).is_some())
    {
        inputs.push(Input::new(port, neighbour(port)?));
    }

    let shards = read.shards(&Expansion {
        seed: None,
        inputs: &inputs,
        objects: &objects,
        neighbour: &neighbour,
    })?;
    for shard in shards {
        let mut task = Task::new(&shard.inputs, Some(&shard.name), None, &objects);
        read.run_shard(&mut task)?;
        warnings.append(&mut task.warnings);
        inputs.extend(task.outputs.into_iter().map(|(name, artifact)| Input {
            labels: vec![("shard".into(), shard.name.clone())],
            ..Input::new(format!("{}{name}", Task::SHARDS), Arc::new(artifact))
        }));
    }
    let mut task = Task::new(&inputs, None, None, &objects);
    let outcome = read.run(&mut task);
    warnings.append(&mut task.warnings);
    outcome?;
    let output = task.outputs.iter().find(|(name, _)| name == Read::OUTPUT);
    let (_, artifact) = output.ok_or_else(|| Problem::internal("the read gave no data"))?;
    let file = |part: &Part| Ok((part.suffix.clone(), objects.read(part)?));
    let files = artifact.parts.iter().map(file).collect::<Result<_>>()?;
    Ok((artifact.kind, files))
}

/// A workflow with its overrides as YAML, as `export` writes it.
pub fn rewrite(path: &Path, text: &str, overrides: &[String]) -> Result<String, Diagnostics> {
    crate::workflow::rewrite(path, text, overrides, &|_| None, &[], &HashMap::new())
}

/// The files that a results folder's manifest, or else its run record, says are ours to replace.
pub fn published_files(folder: &Path) -> Result<Option<Vec<String>>> {
    let manifest = crate::engine::Manifest::read(folder)?;
    // One without a workflow only stands for a list that was lost.
    let manifest = manifest.filter(|manifest| !manifest.workflow.is_empty());
    Ok(manifest.map(|manifest| manifest.files.into_keys().collect()))
}

#[derive(Default)]
struct Memory(Mutex<HashMap<Digest, Vec<u8>>>);

impl Objects for Memory {
    fn read(&self, part: &Part) -> Result<Vec<u8>> {
        let objects = self.0.lock().map_err(Problem::internal)?;
        let bytes = objects.get(&part.digest).cloned();
        bytes.ok_or_else(|| Problem::internal("an object was never written"))
    }

    fn write(&self, bytes: &[u8]) -> Result<Digest> {
        let digest = Digest::of(bytes);
        let mut objects = self.0.lock().map_err(Problem::internal)?;
        objects.insert(digest, bytes.into());
        Ok(digest)
    }
}
