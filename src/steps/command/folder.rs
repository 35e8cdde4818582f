//! The private folder of one attempt at a command: inputs copied in, outputs copied out.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use indexmap::IndexSet;
use metaboloom_data::text::{listed, quoted};
use metaboloom_data::{Kind, Problem, Result};
use metaboloom_formats::table::TableWriter;

use super::IN;
use super::environment::Environment;
use crate::steps::{Host, Input, Task};
use crate::store::{Artifact, log, tree};

pub(super) const INPUTS: &str = "inputs";
/// What the shell calls the script in its messages.
const SCRIPT_NAME: &str = "run";
/// Well within what every system allows for an argument.
const MAX_ARGUMENT_BYTES: usize = 4096;

/// Paths given to the command are relative, so that outputs which repeat them do not vary from run to run.
pub(super) struct Folder<'a> {
    host: &'a dyn Host,
    path: PathBuf,
    /// These two lie beside the folder, where they cannot be taken for outputs.
    script: PathBuf,
    pub log: PathBuf,
    inputs: Vec<(&'a Input, String)>,
}

impl<'a> Folder<'a> {
    pub fn prepare(
        host: &'a dyn Host,
        inputs: &'a [Input],
        outputs: &BTreeMap<String, String>,
    ) -> Result<Self> {
        let path = host.scratch_path()?;
        let mut folder = Self {
            host,
            script: path.with_extension("sh"),
            log: path.with_extension("log"),
            path,
            inputs: Vec::new(),
        };
        let mut made = IndexSet::new();
        let mut make_parent = |path: &Path| match path.parent() {
            Some(parent) if made.insert(parent.to_owned()) => fs::create_dir_all(parent)
                .map_err(|error| Problem::io("make the command's folder", &error)),
            _ => Ok(()),
        };
        make_parent(&folder.path.join("any"))?;
        let mut counts = HashMap::<&str, usize>::new();
        let digits = inputs.len().to_string().len();
        for input in inputs.iter().filter(|input| input.port.starts_with(IN)) {
            let mut stem = format!("{INPUTS}/{}", name_of(input));
            if !input.labels.is_empty() {
                let count = counts.entry(&input.port).or_default();
                *count += 1;
                stem = format!("{stem}/{count:0digits$}");
            }
            for part in &input.artifact.parts {
                let to = folder.path.join(format!("{stem}{}", part.suffix));
                make_parent(&to)?;
                host.copy_out(part, &to)?;
            }
            let main = input.artifact.parts.first();
            if main.is_none() {
                make_parent(&folder.path.join(&stem).join("any"))?;
            }
            let extension = main.and_then(|part| part.suffix.split('/').next());
            folder
                .inputs
                .push((input, stem + extension.unwrap_or_default()));
        }
        for path in outputs.values() {
            let is_folder = path.ends_with('/');
            make_parent(&folder.path.join(if is_folder {
                format!("{path}any")
            } else {
                path.clone()
            }))?;
        }
        Ok(folder)
    }

    /// The shell that runs a script here. Only a long one gets a file, since files are most of a short task's cost.
    pub fn shell(
        &self,
        script: &str,
        environment: &Environment,
        has_pipe: bool,
    ) -> io::Result<Command> {
        let mut shell = environment.shell(has_pipe);
        shell.current_dir(&self.path);
        // A container sees only the folder, and not the file beside it.
        if matches!(environment, Environment::Container { .. })
            || (script.len() <= MAX_ARGUMENT_BYTES && !script.contains('\0'))
        {
            shell.args(["-c", "--", script, SCRIPT_NAME]);
        } else {
            self.host.write(&self.script, script.as_bytes())?;
            shell.arg(&self.script);
        }
        Ok(shell)
    }

    pub fn input_paths(&self, name: &str) -> Vec<String> {
        let inputs = self
            .inputs
            .iter()
            .filter(|(input, _)| name_of(input) == name);
        inputs.map(|(_, path)| path.clone()).collect()
    }

    pub fn write_list(&self, name: &str) -> Result<String> {
        let lines: String = self
            .input_paths(name)
            .into_iter()
            .map(|path| path + "\n")
            .collect();
        self.write(format!("{INPUTS}/.{name}.txt"), lines.as_bytes())
    }

    /// A row for each swept input: its keys, its `path`, and its name under `in`.
    pub fn write_index(&self) -> Result<String> {
        let swept = || {
            self.inputs
                .iter()
                .filter(|(input, _)| !input.labels.is_empty())
        };
        let keys: IndexSet<&str> = swept()
            .flat_map(|(input, _)| &input.labels)
            .map(|(key, _)| key.as_str())
            .collect();
        let mut table = TableWriter::new(keys.iter().chain(&["path", "in"]));
        for (input, path) in swept() {
            for key in &keys {
                table.cell(
                    input
                        .labels
                        .iter()
                        .find(|(known, _)| known == key)
                        .map(|(_, value)| value),
                );
            }
            table.row(&[path, &name_of(input)]);
        }
        self.write(format!("{INPUTS}/.index.csv"), &table.into_bytes())
    }

    fn write(&self, path: String, bytes: &[u8]) -> Result<String> {
        let written = fs::create_dir_all(self.path.join(INPUTS))
            .and_then(|()| self.host.write(&self.path.join(&path), bytes));
        written.map_err(|error| Problem::io("write to the command's folder", &error))?;
        Ok(path)
    }

    /// What is kept of all that the command printed.
    pub fn printed(&self) -> Result<Vec<u8>> {
        log::abridged(&self.log).map_err(|error| Problem::io("read the command's log", &error))
    }

    /// The last lines of what was printed, to follow a message.
    pub fn tail(&self, printed: &[u8]) -> String {
        log::tail(printed).replace(&*self.script.to_string_lossy(), SCRIPT_NAME)
    }

    /// Gives the task each declared output, and warns of files that were not declared.
    pub fn collect(
        &self,
        declared: &BTreeMap<String, String>,
        tail: &str,
        task: &mut Task,
    ) -> Result<()> {
        let mut undeclared = Vec::new();
        self.find_undeclared(Path::new(""), declared, &mut undeclared);
        undeclared.sort();
        let mut outputs = Vec::new();
        for (name, path) in declared {
            let full = self.path.join(path);
            let Ok(metadata) = fs::metadata(&full) else {
                let mut cause = format!(
                    "the command did not write its output {} ({})",
                    quoted(name),
                    quoted(path)
                );
                if !undeclared.is_empty() {
                    cause += &format!("; it wrote {}", listed(&undeclared));
                }
                return Err(Problem::new(
                    cause + tail,
                    format!("have it write to `{{{{out.{name}}}}}`"),
                ));
            };
            let files = tree::files(&full, &metadata, split_extension(path).1);
            let files = files.map_err(|problem| {
                Problem {
                    file: None,
                    ..problem
                }
                .at(format!("output {}", quoted(name)))
            })?;
            let parts = files
                .into_iter()
                .map(|(suffix, path)| self.host.copy_in(&path, suffix));
            outputs.push((name, parts.collect::<Result<_>>()?));
        }
        for (name, parts) in outputs {
            task.output_artifact(
                name,
                Artifact {
                    kind: Kind::File,
                    parts,
                },
            );
        }
        if !undeclared.is_empty() {
            let cause = format!(
                "the command wrote {}, which `out` does not declare",
                listed(undeclared)
            );
            task.warn(Problem::new(
                cause,
                "declare what you want to keep; the rest is discarded",
            ));
        }
        Ok(())
    }

    fn find_undeclared(
        &self,
        inside: &Path,
        declared: &BTreeMap<String, String>,
        found: &mut Vec<String>,
    ) {
        for entry in fs::read_dir(self.path.join(inside))
            .into_iter()
            .flatten()
            .flatten()
        {
            let path = inside.join(entry.file_name());
            if path == Path::new(INPUTS)
                || declared.values().any(|output| path == Path::new(output))
            {
                continue;
            }
            if declared
                .values()
                .any(|output| Path::new(output).starts_with(&path))
            {
                self.find_undeclared(&path, declared, found);
            } else {
                found.push(path.to_string_lossy().into());
            }
        }
    }
}

impl Drop for Folder<'_> {
    fn drop(&mut self) {
        let paths = [&mut self.path, &mut self.script, &mut self.log];
        self.host.discard(paths.map(std::mem::take).into());
    }
}

fn name_of(input: &Input) -> &str {
    input.port.strip_prefix(IN).unwrap_or(&input.port)
}

/// An output's path as a program should get it: not to be taken for an option.
pub(super) fn argument(path: &str) -> String {
    let path = path.trim_end_matches('/');
    format!("{}{path}", if path.starts_with('-') { "./" } else { "" })
}

/// An output's path without its extension, and that extension.
pub(super) fn split_extension(path: &str) -> (&str, &str) {
    match path.strip_suffix('/') {
        Some(folder) => (folder.trim_end_matches('/'), ""),
        None => path.split_at(path.len() - tree::extension(path).len()),
    }
}
