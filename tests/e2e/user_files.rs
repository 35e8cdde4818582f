//! Whatever a user does to a project, in whatever order, no file that the user wrote is lost.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use metaboloom_analysis::random::{self, Random};
use rand::RngExt;

use crate::workspace::{Workspace, paths_under};

// Few names and few texts, so that results and the user's files often share a path and their bytes.
const STEPS: [&str; 3] = ["data", "a", "b"];
const TEXTS: [&str; 3] = ["one\n", "two\n", "one\none\n"];
const FOLDERS: [&str; 3] = [".", "results/w", "data"];
const SCRIPTS: [&str; 4] = ["cat {{in.x}}", "cat {{in.x}} {{in.x}}", "echo one", "false"];

struct Project {
    workspace: Workspace,
    random: Random,
    /// The input and the script of each step.
    steps: BTreeMap<&'static str, (String, &'static str)>,
    /// What the user wrote, by where it is now.
    own: BTreeMap<PathBuf, String>,
    /// Paths that a run has written to, where a file of the user's counts as an edit and may be set aside.
    written_by_runs: BTreeSet<PathBuf>,
    has_lost_records: bool,
    history: Vec<String>,
}

#[test]
fn no_sequence_of_runs_renames_and_folders_loses_a_file_of_the_user() {
    let (mut set_aside, mut refused) = (0, 0);
    for seed in 0..40 {
        let mut project = Project::new(seed);
        for _ in 0..25 {
            project.act();
            let messages = project.run();
            set_aside += usize::from(messages.contains("set aside"));
            refused += usize::from(messages.contains("the run reads this file"));
        }
    }
    assert!(set_aside > 0 && refused > 0, "{set_aside} {refused}");
}

impl Project {
    fn new(seed: u64) -> Self {
        let mut project = Self {
            workspace: Workspace::new(),
            random: random::stream(seed, "user files"),
            steps: BTreeMap::from([("data", ("./data/x.txt".into(), SCRIPTS[0]))]),
            own: BTreeMap::new(),
            written_by_runs: BTreeSet::new(),
            has_lost_records: false,
            history: vec![format!("seed {seed}")],
        };
        project.write("data/x.txt", TEXTS[0]);
        project
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.random_range(0..choices.len())].clone()
    }

    fn write(&mut self, path: &str, text: &str) {
        let full = self.workspace.path(path);
        // Saving a result unchanged is no edit.
        if fs::read_to_string(&full).is_ok_and(|old| old == text) {
            return;
        }
        // Nor is putting back the bytes that a run wrote there.
        let mut text = text.to_owned();
        if self.written_by_runs.contains(&full) {
            text += &format!("edit {}\n", self.history.len());
        }
        self.history.push(format!("write {path} {text:?}"));
        self.workspace.write(path, &text);
        self.own.insert(full, text);
    }

    fn act(&mut self) {
        let (step, folder, text) = (self.pick(&STEPS), self.pick(&FOLDERS), self.pick(&TEXTS));
        match self.random.random_range(0..12) {
            0..3 => self.write(&format!("{folder}/{step}/x.txt"), text),
            3 => {
                let name = self.pick(&["report.html", "run.json"]);
                self.write(&format!("{folder}/{name}"), text);
            }
            4..7 => {
                let files = self
                    .files()
                    .into_keys()
                    .filter(|path| path.ends_with("x.txt"));
                let mut inputs = Vec::from_iter(files.map(|path| path.display().to_string()));
                inputs.extend(self.steps.keys().map(|&name| name.into()));
                let new = (self.pick(&inputs), self.pick(&SCRIPTS));
                self.steps.insert(step, new);
            }
            7..10 => {
                // Onto a name that is taken, it also removes a step.
                let old = self.pick(&Vec::from_iter(self.steps.keys().copied()));
                let renamed = self.steps.remove(old).unwrap();
                self.steps.insert(step, renamed);
            }
            10 => {
                self.history.push("remove the cache".into());
                let _ = fs::remove_dir_all(self.workspace.path("cache"));
            }
            _ => {
                let manifest = self
                    .workspace
                    .path(folder)
                    .join(".metaboloom-manifest.json");
                let record = manifest.with_file_name("run.json");
                let is_cut = self.random.random() && !self.own.contains_key(&record);
                self.history.push(format!(
                    "lose the manifest of {folder}; power cut: {is_cut}"
                ));
                if fs::remove_file(&manifest).is_ok() && is_cut {
                    [manifest, record]
                        .iter()
                        .for_each(|path| fs::write(path, "").unwrap());
                    self.has_lost_records = true;
                }
            }
        }
    }

    fn files(&self) -> BTreeMap<PathBuf, String> {
        let mut paths = paths_under(&self.workspace.path(""));
        paths.retain(|path| !path.starts_with(self.workspace.path("cache")));
        let read = |path: PathBuf| (path.clone(), fs::read_to_string(path).unwrap());
        paths.into_iter().map(read).collect()
    }

    /// Runs all steps or one, into any folder, checks what became of the files, and gives the messages.
    fn run(&mut self) -> String {
        let (mut workflow, mut inputs) = (String::from("steps:\n"), Vec::new());
        for (name, (input, script)) in &self.steps {
            let is_step = self.steps.contains_key(input.as_str()) && input.as_str() < *name;
            let is_file = input.contains('/') && self.workspace.path(input).exists();
            let input = if is_step || is_file {
                input
            } else {
                "./w.yaml"
            };
            inputs.extend(is_file.then(|| self.workspace.path(input)));
            workflow += &format!(
                "  {name}: {{uses: command, in: {{x: '{input}'}}, out: {{o: x.txt}}, run: '{script} > {{{{out.o}}}}'}}\n"
            );
        }
        let (target, folder) = (
            self.pick(&Vec::from_iter(self.steps.keys().copied())),
            self.pick(&FOLDERS),
        );
        let mut arguments = vec!["--out", folder];
        arguments.extend(self.random.random_bool(0.3).then_some(target));
        self.history.push(format!("{workflow}run {arguments:?}"));

        let before = self.files();
        let messages = self
            .workspace
            .write("w.yaml", workflow)
            .try_run(&arguments)
            .stderr;
        let after = self.files();
        let story = format!("{}\n{messages}", self.history.join("\n"));
        for input in inputs {
            assert_eq!(
                after.get(&input),
                before.get(&input),
                "{input:?} is read:\n{story}"
            );
        }
        for (path, text) in std::mem::take(&mut self.own) {
            let is_aside = |(other, found): &(&PathBuf, &String)| {
                !before.contains_key(*other) && is_set_aside(&path, other) && **found == text
            };
            let aside = after.iter().find(is_aside).map(|(other, _)| other.clone());
            let may_move = self.has_lost_records || self.written_by_runs.contains(&path);
            assert!(aside.is_none() || may_move, "{path:?} was moved:\n{story}");
            self.written_by_runs
                .extend(aside.is_some().then(|| path.clone()));
            let path = aside.unwrap_or(path);
            assert_eq!(after.get(&path), Some(&text), "{path:?} is lost:\n{story}");
            self.own.insert(path, text);
        }
        let new = after.into_keys().filter(|path| !before.contains_key(path));
        self.written_by_runs.extend(new);
        messages
    }
}

fn is_set_aside(old: &Path, new: &Path) -> bool {
    let start = old.with_extension("edited");
    new.file_name()
        .unwrap()
        .to_str()
        .unwrap()
        .starts_with(start.file_name().unwrap().to_str().unwrap())
        && new.parent() == old.parent()
}
