//! A temporary folder in which to run the binary.

#![allow(dead_code, reason = "each test binary uses a part of it")]

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

pub struct Workspace(tempfile::TempDir);

/// A finished call of the binary.
#[derive(Debug)]
pub struct Call {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub type Row = BTreeMap<String, String>;

impl Workspace {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `w.yaml`, which [`Self::run`] runs into `results/w`.
    pub fn with(workflow: &str) -> Self {
        let workspace = Self::new();
        workspace.write("w.yaml", workflow);
        workspace
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    pub fn write(&self, path: &str, contents: impl AsRef<[u8]>) -> &Self {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    /// Copies the example series and spectra into `data/`.
    pub fn with_examples(self) -> Self {
        let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/data");
        for path in paths_under(&examples) {
            let name = path.file_name().unwrap().to_str().unwrap();
            self.write(&format!("data/{name}"), fs::read(&path).unwrap());
        }
        self
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
    }

    pub fn edit(&self, path: &str, old: &str, new: &str) {
        let text = self.read(path);
        assert!(text.contains(old), "{path} lacks {old}");
        self.write(path, text.replace(old, new));
    }

    pub fn exists(&self, path: &str) -> bool {
        self.path(path).exists()
    }

    /// The rows of a CSV file, by column name.
    pub fn table(&self, path: &str) -> Vec<Row> {
        let text = self.read(path);
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        reader.deserialize().map(Result::unwrap).collect()
    }

    /// Every file under a folder but `run.json` and `report.html`, which hold times, by its path there.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let root = self.path(folder);
        let name = |path: &Path| {
            path.strip_prefix(&root)
                .unwrap()
                .to_str()
                .unwrap()
                .to_owned()
        };
        let files = paths_under(&root)
            .into_iter()
            .filter(|path| !["run.json", "report.html"].contains(&&*name(path)));
        files
            .map(|path| (name(&path), fs::read(&path).unwrap()))
            .collect()
    }

    /// The files under a folder whose paths or bytes hold a text.
    pub fn files_with(&self, folder: &str, text: &str) -> Vec<PathBuf> {
        let has_text = |path: &PathBuf| {
            let bytes = fs::read(path).unwrap_or_default();
            path.to_string_lossy().contains(text) || String::from_utf8_lossy(&bytes).contains(text)
        };
        paths_under(&self.path(folder))
            .into_iter()
            .filter(has_text)
            .collect()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_metaboloom"));
        command
            .args(arguments)
            .current_dir(self.0.path())
            .env_remove("METABOLOOM_CACHE");
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn call(&self, arguments: &[&str]) -> Call {
        self.command(arguments).output().unwrap().into()
    }

    /// `run w.yaml --json --verbose`, which shows notes too, with more arguments, whatever comes of it.
    pub fn try_run(&self, more: &[&str]) -> Call {
        self.start(more).wait_with_output().unwrap().into()
    }

    /// Like [`Self::try_run`], but it must succeed.
    #[track_caller]
    pub fn run(&self, more: &[&str]) -> Call {
        self.try_run(more).exits(0)
    }

    pub fn start(&self, more: &[&str]) -> Child {
        self.command(&[&["run", "w.yaml", "--json", "--verbose"], more].concat())
            .spawn()
            .unwrap()
    }

    #[track_caller]
    pub fn wait_for(&self, path: &str) {
        wait_until(path, || self.exists(path));
    }
}

#[track_caller]
pub fn wait_until(what: &str, is_true: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_true() {
        assert!(
            start.elapsed() < Duration::from_secs(60),
            "gave up waiting for {what}"
        );
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub fn paths_under(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> = entries
        .flat_map(|path| {
            if path.is_dir() {
                paths_under(&path)
            } else {
                vec![path]
            }
        })
        .collect();
    paths.sort();
    paths
}

/// A cell as a number; NaN if it is empty.
pub fn number(row: &Row, column: &str) -> f64 {
    match row[column].as_str() {
        "" => f64::NAN,
        cell => cell.parse().unwrap(),
    }
}

impl From<Output> for Call {
    fn from(output: Output) -> Self {
        let call = Self {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        };
        assert!(
            !call.stderr.contains("panicked") && !call.stderr.contains("internal error"),
            "{}",
            call.stderr
        );
        call
    }
}

impl Call {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{}", self.stderr, self.stdout);
        self
    }

    /// Each phrase must be on stderr.
    #[track_caller]
    pub fn says(self, phrases: &[&str]) -> Self {
        for phrase in phrases {
            assert!(
                self.stderr.contains(phrase),
                "no {phrase:?} in:\n{}",
                self.stderr
            );
        }
        self
    }

    /// Each phrase must be on stdout.
    #[track_caller]
    pub fn prints(self, phrases: &[&str]) -> Self {
        for phrase in phrases {
            assert!(
                self.stdout.contains(phrase),
                "no {phrase:?} in:\n{}",
                self.stdout
            );
        }
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}: {}\n{}", self.stdout, self.stderr))
    }

    /// The sorted names of the tasks in a state, reads included.
    pub fn tasks(&self, state: &str) -> Vec<String> {
        self.field_of("task", state)
    }

    /// The sorted names of the steps that have a task in a state.
    pub fn steps(&self, state: &str) -> Vec<String> {
        self.field_of("step", state)
    }

    fn field_of(&self, field: &str, state: &str) -> Vec<String> {
        let json = self.json();
        let tasks = json["tasks"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|task| task["state"] == state);
        let names: BTreeSet<&str> = tasks.filter_map(|task| task[field].as_str()).collect();
        names.into_iter().map(String::from).collect()
    }
}

/// A long table of two conditions by two replicates, with six features at twelve times.
pub fn small_series() -> String {
    let mut table = String::from("experiment,condition,time,feature,value\n");
    for experiment in 0..4 {
        let condition = ["fed", "starved"][experiment / 2];
        for feature in 0..6 {
            for time in 0..12 {
                // Whole numbers, so that the table is the same on every machine.
                let (rate, wobble) = (
                    2 + experiment / 2 + feature / 2,
                    (time * 7 + feature * 13 + experiment * 29) % 11,
                );
                let rising = 1000 * rate * time / (10 + rate * time);
                let value = if feature % 2 == 0 {
                    rising
                } else {
                    1000 - rising
                } * (1 + feature / 3)
                    + 3 * wobble;
                table += &format!("e{experiment},{condition},{time},f{feature},{value}\n");
            }
        }
    }
    table
}

/// Whether the process with this number is running, and not just waiting to be reaped.
pub fn is_alive(pid: &str) -> bool {
    let state = Command::new("ps")
        .args(["-o", "stat=", "-p", pid.trim()])
        .output()
        .unwrap()
        .stdout;
    !matches!(state.trim_ascii(), [] | [b'Z', ..])
}
