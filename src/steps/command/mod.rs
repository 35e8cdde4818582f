//! The `command` step: a user's own program, cached like any other step.

pub mod conda;
pub(crate) mod environment;
mod folder;

mod script;
mod shell;

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Component, Path};
use std::process::Stdio;
use std::time::Duration;

use metaboloom_data::text::{quoted, suggest};
use metaboloom_data::{Kind, Problem, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Checks, Demand, Ending, External, Gather, Host, Output, Port, Revision, Shape, Step, StepKind,
    Task,
};
use crate::quantity::{parse_duration, show_duration};
use crate::secrets::hide_printed;
use environment::{CONTAINER, Environment};
use folder::{Folder, INPUTS};
use script::{Piece, Placeholder};
pub use script::{fill_parameters, shell_quote};

const REVISION: Revision = Revision("command", 1);
/// Apart, so that a change to how pipes run does not repeat the commands that have none.
const PIPE_REVISION: Revision = Revision("command.pipe", 1);
/// How the shell reports a program that SIGPIPE ended.
const CLOSED_PIPE: i32 = 128 + 13;
/// Starts the name of each port.
const IN: &str = "in.";

/// Runs your own shell script, in a private folder with copies of its inputs.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Command {
    /// The script, run by `sh -e`. It stops if any program fails, even inside a pipe. `{{in.x}}`, `{{out.x}}`, `{{each.x}}`, `{{params.x}}` and `{{cpus}}` are filled in, already quoted.
    run: String,
    /// The files and folders that it writes, each under a name. A path ending in `/` is created as a folder.
    #[serde(default)]
    out: BTreeMap<String, String>,
    /// Runs once for a whole sweep. `{{in.x}}` is then all the files, `{{list.x}}` a file of their paths, and `{{index}}` a CSV of keys and paths.
    #[serde(default)]
    gather: bool,
    /// Environment variables to set. Changing one reruns the step. They are included in exports, so put no secrets here.
    #[serde(default)]
    env: BTreeMap<String, String>,
    /// A command such as `Rscript --version`. The step reruns when its output changes.
    version: Option<String>,
    /// The time limit for one attempt, or for `version`, such as `90s` or `2h`. A bare number is seconds.
    timeout: Option<String>,
    /// How many more times to try after a failure.
    #[serde(default)]
    #[schemars(range(max = 100))]
    retries: u32,
}

impl StepKind for Command {
    const NAME: &'static str = "command";
    const PORTS: &'static [Port] = &[
        Port::new(
            "in",
            Kind::File,
            "The files, folders and outputs that it reads, each under a name.",
        )
        .shaped(Shape::Map)
        .optional(),
        Port::new(
            conda::PORT,
            Kind::File,
            "A conda environment's file. It is built once. The step reruns if its packages change.",
        )
        .optional(),
        Port::new(
            CONTAINER,
            Kind::File,
            "An Apptainer image to run in. The step reruns if it changes.",
        )
        .optional(),
    ];
    const OUTPUTS: &'static [Output] = &[];
    const VERBATIM: &'static [&'static str] = &["run"];
}

impl Step for Command {
    fn revisions(&self) -> Vec<Revision> {
        let pipe = shell::has_pipe(&self.run).then_some(PIPE_REVISION);
        [REVISION].into_iter().chain(pipe).collect()
    }

    fn demand(&self, _is_shard: bool) -> Demand {
        // A program's memory cannot be told from its inputs.
        Demand::JOB.memory_per_input_byte(0)
    }

    fn unkeyed(&self) -> &'static [&'static str] {
        &["timeout", "retries"]
    }

    fn gathers(&self) -> Gather<'_> {
        if self.gather {
            Gather::All
        } else {
            Gather::None
        }
    }

    fn external(&self) -> Option<&dyn External> {
        Some(self)
    }

    fn check(&self, checks: &mut Checks) {
        self.check_script(checks);
        self.check_outputs(checks);
        if checks.ports.contains(&conda::PORT) && checks.ports.contains(&CONTAINER) {
            checks.error(
                CONTAINER,
                Problem::new(
                    "a command runs either in a conda environment or in a container",
                    "remove one",
                ),
            );
        }
        for name in checks
            .ports
            .clone()
            .iter()
            .filter_map(|port| port.strip_prefix(IN))
        {
            if !script::is_name(name) {
                checks.error("in", bad_name(name));
            }
        }
        for (name, value) in &self.env {
            if name.is_empty() || name.contains(['=', '\0']) || value.contains('\0') {
                let cause = format!("{} cannot be set as a variable", quoted(name));
                checks.error("env", Problem::new(cause, "use a name without `=`"));
            }
        }
        if let Err(problem) = self.timeout() {
            checks.error("timeout", problem);
        }
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        let host = task
            .host
            .ok_or_else(|| Problem::internal("a command has no host"))?;
        let (environment, mut failures) = (Environment::of(task, host)?, Vec::new());
        loop {
            // An input that cannot be copied would fail again; only the command's own failures are retried.
            let folder = Folder::prepare(host, task.inputs(), &self.out)?;
            let ending = self.attempt(host, &folder, &environment, task.seed)?;
            let printed = hide_printed(&folder.printed()?, &self.environment());
            let tail = folder.tail(&printed);
            let log = (!printed.is_empty()).then(|| (".log".into(), printed));
            task.log = task.store(Kind::File, Vec::from_iter(log))?.parts.pop();
            match self
                .judge(ending, &tail)
                .and_then(|()| folder.collect(&self.out, &tail, task))
            {
                Ok(()) if ending.left_processes => {
                    let cause = "the command left processes in the background, which were killed";
                    task.warn(Problem::new(
                        cause,
                        "end the script with `wait` if they write its outputs",
                    ));
                    break;
                }
                Ok(()) => break,
                Err(problem) if failures.len() < self.retries as usize => failures.push(problem),
                Err(problem) if failures.is_empty() => return Err(problem),
                Err(problem) => return Err(problem.at(format!("attempt {}", failures.len() + 1))),
            }
        }
        for (number, failure) in (1..).zip(failures) {
            let cause = format!("attempt {number} failed and was retried: {}", failure.cause);
            task.warn(Problem::new(cause, "see whether the command is reliable"));
        }
        Ok(())
    }

    fn describe(&self) -> String {
        let script: Vec<&str> = self.run.split_whitespace().collect();
        format!("The command `{}` was run.", script.join(" "))
    }
}

impl External for Command {
    fn outputs(&self) -> Vec<(&str, &str)> {
        let outputs = self.out.iter();
        outputs
            .map(|(name, path)| (name.as_str(), folder::split_extension(path).0))
            .collect()
    }

    fn sweep_keys(&self) -> Vec<&str> {
        let pieces = script::parse(&self.run).unwrap_or_default().into_iter();
        let key = |piece| match piece {
            Piece::Placeholder(Placeholder::Each(key)) => Some(key),
            _ => None,
        };
        pieces.filter_map(key).collect()
    }

    fn version_command(&self) -> Option<&str> {
        self.version.as_deref()
    }

    fn time_limit(&self) -> Option<Duration> {
        self.timeout().ok().flatten()
    }

    fn environment(&self) -> Vec<(&str, &str)> {
        self.env
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str()))
            .collect()
    }
}

impl Command {
    fn timeout(&self) -> Result<Option<Duration>> {
        let parse = |text| {
            parse_duration(&format!("{text}s"))
                .ok()
                .filter(|_| str::parse::<f64>(text).is_ok())
        };
        let timeout = self.timeout.as_deref();
        timeout
            .map(|text| parse(text).map_or_else(|| parse_duration(text), Ok))
            .transpose()
    }

    fn attempt(
        &self,
        host: &dyn Host,
        folder: &Folder,
        environment: &Environment,
        seed: Option<u64>,
    ) -> Result<Ending> {
        let mut text = String::new();
        for piece in script::parse(&self.run)? {
            let words = match piece {
                Piece::Text(literal) => {
                    text += literal;
                    continue;
                }
                Piece::Placeholder(Placeholder::In(name)) => folder.input_paths(name),
                Piece::Placeholder(Placeholder::List(name)) => vec![folder.write_list(name)?],
                Piece::Placeholder(Placeholder::Index) => vec![folder.write_index()?],
                Piece::Placeholder(Placeholder::Out(name)) => {
                    Vec::from_iter(self.out.get(name).map(|path| folder::argument(path)))
                }
                Piece::Placeholder(Placeholder::Each(key)) => {
                    Vec::from_iter(host.sweep_value(key).map(String::from))
                }
                Piece::Placeholder(Placeholder::Parameter(_)) => {
                    return Err(Problem::internal("a parameter was not filled in"));
                }
                Piece::Placeholder(Placeholder::Cpus) => vec![host.cpus().to_string()],
            };
            let words: Vec<_> = words.iter().map(|word| script::shell_quote(word)).collect();
            text += &words.join(" ");
        }
        let prepare = || {
            let log = File::create(&folder.log)?;
            let mut shell = folder.shell(&text, environment, shell::has_pipe(&self.run))?;
            shell
                .envs(seed.map(|seed| (environment.variable("METABOLOOM_SEED"), seed.to_string())));
            shell.envs(
                self.env
                    .iter()
                    .map(|(name, value)| (environment.variable(name), value)),
            );
            shell
                .stdin(Stdio::null())
                .stdout(log.try_clone()?)
                .stderr(log);
            Ok(shell)
        };
        let mut shell = prepare().map_err(|error| Problem::io("write the script", &error))?;
        host.run(&mut shell, &folder.log, self.timeout()?)
    }

    fn judge(&self, ending: Ending, tail: &str) -> Result<()> {
        let (cause, remedy) = match (ending.status.code(), self.timeout()?) {
            (_, Some(limit)) if ending.timed_out => (
                format!(
                    "the command was stopped at its timeout of {}",
                    show_duration(limit)
                ),
                "raise `timeout`",
            ),
            (Some(0), _) => return Ok(()),
            (Some(127), _) => (
                "the command exited with status 127: a program was not found".into(),
                "install it, or declare a script of yours under `in`",
            ),
            (Some(CLOSED_PIPE), _) => (
                format!(
                    "the command exited with status {CLOSED_PIPE}: a program wrote into a pipe whose reader had finished"
                ),
                "in place of `| head -n 5` write `| sed -n 1,5p`, which reads to the end",
            ),
            (Some(code), _) => (
                format!("the command exited with status {code}"),
                "correct it and run again",
            ),
            (None, _) => (
                format!("the command was killed ({})", ending.status),
                "check that it has enough memory",
            ),
        };
        Err(Problem::new(
            cause + tail,
            format!("{remedy}; `metaboloom logs` shows all that it printed"),
        ))
    }

    fn check_script(&self, checks: &mut Checks) {
        let pieces = match script::parse(&self.run) {
            Ok(pieces) => pieces,
            Err(problem) => return checks.error("run", problem),
        };
        let inputs: Vec<&str> = checks
            .ports
            .iter()
            .filter_map(|port| port.strip_prefix(IN))
            .collect();
        let outputs: Vec<&str> = self.out.keys().map(String::as_str).collect();
        for piece in &pieces {
            let (name, key, declared) = match *piece {
                Piece::Placeholder(Placeholder::In(name) | Placeholder::List(name)) => {
                    (name, "in", &inputs)
                }
                Piece::Placeholder(Placeholder::Out(name)) => (name, "out", &outputs),
                _ => continue,
            };
            if !declared.contains(&name) {
                let remedy = match declared.is_empty() {
                    true => format!("declare it: `{key}: {{{name}: PATH}}`"),
                    false => suggest(name, declared.iter().copied()),
                };
                checks.error(
                    "run",
                    Problem::new(format!("`{key}` has no {}", quoted(name)), remedy),
                );
            }
        }
        self.check_habits(checks);
        for word in script::words(&pieces)
            .into_iter()
            .chain(self.env.values().map(String::as_str))
        {
            let is_output = self
                .out
                .values()
                .any(|path| Path::new(path) == Path::new(word.trim_start_matches("./")));
            if !is_output && is_project_file(checks.folder, word) {
                checks.warn("run", Problem::new(
                    format!("the script names {}, a file of this project, without declaring it", quoted(word)),
                    format!("it runs in a private folder, and reruns only when what it declares changes: add `in: {{NAME: {word}}}` and write `{{{{in.NAME}}}}`"),
                ));
            }
        }
    }

    /// What other workflow engines allow, and here would run without doing what was meant.
    fn check_habits(&self, checks: &mut Checks) {
        let habits = [
            ("{input", "in"),
            ("{output", "out"),
            ("{wildcards.", "each"),
        ];
        let is_used = |habit: &str| {
            self.run
                .match_indices(habit)
                .any(|(start, _)| !self.run[..start].ends_with('$'))
        };
        for (habit, ours) in habits.into_iter().filter(|(habit, _)| is_used(habit)) {
            let cause = format!("`{habit}…` is not a placeholder, and is left as it is");
            checks.warn(
                "run",
                Problem::new(cause, format!("did you mean `{{{{{ours}.NAME}}}}`?")),
            );
        }
        if self
            .run
            .lines()
            .next()
            .is_some_and(|line| line.starts_with("#!") && !line.ends_with("/sh"))
        {
            let remedy = "put the script in a file, declare it under `in`, and run that";
            checks.warn(
                "run",
                Problem::new(
                    "the `#!` line has no effect: `run` is always run by `sh`",
                    remedy,
                ),
            );
        }
    }

    fn check_outputs(&self, checks: &mut Checks) {
        for (name, path) in &self.out {
            let mut components = Path::new(path).components();
            let is_plain =
                |component| matches!(component, Component::Normal(name) if name.len() <= 200);
            let is_inside = !path.is_empty() && !path.contains('\0') && components.all(is_plain);
            let overlaps = |(other, other_path): (&String, &String)| {
                other != name && Path::new(path).starts_with(other_path)
            };
            let (cause, remedy) = if !script::is_name(name) {
                checks.error("out", bad_name(name));
                continue;
            } else if !is_inside {
                (
                    "is not a plain path inside the command's folder",
                    "write a name such as `plot.pdf`, without `./`, `..` or a leading `/`",
                )
            } else if Path::new(path).starts_with(INPUTS) {
                (
                    "is in the folder that holds the inputs",
                    "choose another name",
                )
            } else if self.out.iter().any(overlaps) {
                (
                    "is, or is inside, another output",
                    "give each output a path of its own",
                )
            } else {
                continue;
            };
            checks.error(
                "out",
                Problem::new(format!("{} {cause}", quoted(path)), remedy),
            );
        }
    }
}

fn bad_name(name: &str) -> Problem {
    Problem::new(
        format!("{} cannot stand in a placeholder", quoted(name)),
        "use letters, digits, `_` and `-` only",
    )
}

/// A bare word counts only if it is a file: `test` and `results` are often both folders and plain words.
fn is_project_file(project: &Path, word: &str) -> bool {
    let path = project.join(word);
    let real = |path: &Path| Path::new(".").join(path).canonicalize().ok();
    let is_inside = || {
        real(&path.with_file_name(""))
            .zip(real(project))
            .is_some_and(|(folder, project)| folder.starts_with(project))
    };
    let is_found = path.is_file() || (word.trim_matches(['.', '/']).contains('/') && path.is_dir());
    is_found && (Path::new(word).is_relative() || is_inside())
}
