//! Pins each task's output together with its revisions. A cache serves the old output for as long as those stay.
//!
//! `UPDATE=1 cargo test revisions` pins anew, but not an output that changed under the same revisions.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;

use metaboloom::fuzzing::{Digest, TaskRecord};
use metaboloom_data::{Kind, READABLE_KINDS};
use serde_json::Value;

use crate::common::repository;
use crate::fingerprint::{Fingerprint, short_hash};
use crate::workspace::{Workspace, paths_under};

const PINS: &str = "tests/cases/revisions/pins.csv";

#[derive(Default)]
struct Pin {
    revisions: String,
    /// A hash of the parameters, the seed and the files that the task was given.
    given: String,
    files: BTreeMap<String, Fingerprint>,
    /// The tasks that made its other inputs.
    sources: BTreeSet<String>,
}

type Pins = BTreeMap<String, Pin>;

impl Pin {
    fn changed_files<'a>(&'a self, old: &'a Self) -> BTreeSet<&'a String> {
        let is_same = |name: &String| {
            let both = self.files.get(name).zip(old.files.get(name));
            both.is_some_and(|(new, old)| old.matches(new))
        };
        let names = self.files.keys().chain(old.files.keys());
        names.filter(|name| !is_same(name)).collect()
    }

    fn has_key_of(&self, old: &Self) -> bool {
        self.revisions == old.revisions && self.given == old.given
    }

    fn matches(&self, old: &Self) -> bool {
        self.has_key_of(old) && self.changed_files(old).is_empty()
    }
}

#[test]
fn no_output_changes_without_its_revision() {
    let workspace = Workspace::new().with_examples();
    for path in paths_under(&repository("tests/cases/revisions")) {
        let name = path.file_name().unwrap().to_str().unwrap();
        workspace.write(name, fs::read(&path).unwrap());
    }
    workspace.run(&[]);
    let run: Value = serde_json::from_str(&workspace.read("results/w/run.json")).unwrap();
    let tasks = run["tasks"].as_array().unwrap();
    assert_everything_is_used(&workspace, tasks);

    let (mut old, mut new) = (read_pins(), pins_of(&workspace, tasks));
    let unrevised = unrevised(&old, &new);
    assert!(
        unrevised.is_empty(),
        "output changed under the same revisions, so caches would go on serving the old:\n{}\nIf the change is meant, raise the `Revision` of the code that changed, then run `UPDATE=1 cargo test revisions`.",
        unrevised.join("\n")
    );
    let names: BTreeSet<String> = old.keys().chain(new.keys()).cloned().collect();
    let mut stale = Vec::new();
    for name in names {
        match (old.remove(&name), new.get_mut(&name)) {
            // The old digits stay, so that another CPU does not rewrite every pin.
            (Some(old), Some(new)) if new.matches(&old) => *new = old,
            _ => stale.push(name),
        }
    }
    if std::env::var_os("UPDATE").is_some() {
        return write_pins(&new);
    }
    assert!(
        stale.is_empty(),
        "the revisions, parameters or inputs of {stale:?} changed: run `UPDATE=1 cargo test revisions`"
    );
}

/// The tasks whose output changed though their key, and the tasks before them, did not.
fn unrevised(old: &Pins, new: &Pins) -> Vec<String> {
    let is_as_pinned = |name: &String| old.get(name).is_some_and(|old| new[name].matches(old));
    let complaint = |(name, pin): (&String, &Pin)| {
        let old = old.get(name).filter(|old| pin.has_key_of(old))?;
        let files = pin.changed_files(old);
        (!files.is_empty() && pin.sources.iter().all(is_as_pinned))
            .then(|| format!("  {name} ({}): {files:?}", pin.revisions))
    };
    new.iter().filter_map(complaint).collect()
}

#[test]
fn only_a_revision_or_a_changed_source_excuses_a_changed_output() {
    let pins = |revision: &str, first: &str, second: &str| {
        let pin = |revisions: &str, output: &str, source: Option<&str>| Pin {
            revisions: revisions.into(),
            files: [("out".into(), Fingerprint::of(".txt", output.as_bytes()))].into(),
            sources: source.into_iter().map(String::from).collect(),
            ..Pin::default()
        };
        Pins::from([
            ("a".into(), pin(revision, first, None)),
            ("b".into(), pin("b 1", second, Some("a"))),
        ])
    };
    let old = pins("a 1", "1", "2");
    assert_eq!(
        unrevised(&old, &pins("a 1", "3", "4")),
        ["  a (a 1): {\"out\"}"]
    );
    assert_eq!(
        unrevised(&old, &pins("a 1", "1", "4")),
        ["  b (b 1): {\"out\"}"]
    );
    assert!(unrevised(&old, &pins("a 2", "3", "4")).is_empty());
}

/// The words that a schema allows.
fn constants(schema: &Value) -> Vec<&str> {
    let choices = schema["anyOf"].as_array().into_iter().flatten();
    let own = schema["const"].as_str().into_iter();
    own.chain(choices.flat_map(constants)).collect()
}

fn assert_everything_is_used(workspace: &Workspace, tasks: &[Value]) {
    let assert_used = |kind: &str, parameter: Option<(&str, &str)>| {
        let is_it = |task: &Value| {
            task["kind"] == kind
                && parameter.is_none_or(|(name, value)| task["parameters"][name] == value)
        };
        assert!(
            tasks.iter().any(is_it),
            "add {kind} {parameter:?} to tests/cases/revisions/w.yaml"
        );
    };
    let schema: Value = serde_json::from_str(&workspace.call(&["schema"]).exits(0).stdout).unwrap();
    let definitions = schema["$defs"].as_object().unwrap().iter();
    let steps = definitions.filter_map(|(name, step)| Some((name.strip_prefix("step-")?, step)));
    let mut method_count = 0;
    // The steps of a `workflow` take its place, so no task is of that kind.
    for (kind, step) in steps.filter(|&(kind, _)| kind != "workflow") {
        assert_used(kind, None);
        for method in constants(&step["properties"]["method"]) {
            assert_used(kind, Some(("method", method)));
            method_count += 1;
        }
    }
    assert!(method_count > 0, "the schema lists no method");
    for kind in READABLE_KINDS {
        let is_other = |task: &Value| {
            let others = task["parameters"]["other_kinds"].as_array();
            others.is_some_and(|others| others.contains(&kind.name().into()))
        };
        if !tasks.iter().any(is_other) {
            assert_used("read", Some(("kind", kind.name())));
        }
    }
}

fn pins_of(workspace: &Workspace, tasks: &[Value]) -> Pins {
    let stored = |folder: &str, hex: &str, suffix: &str| {
        let path = format!("cache/{folder}/{}/{}{suffix}", &hex[..2], &hex[2..]);
        fs::read(workspace.path(&path)).unwrap()
    };
    let (mut pins, mut makers) = (Pins::new(), HashMap::<Digest, &str>::new());
    for task in tasks {
        let (name, key) = (
            task["task"].as_str().unwrap(),
            task["key"].as_str().unwrap(),
        );
        let bytes = stored("tasks", key, ".json");
        let record: TaskRecord = serde_json::from_slice(&bytes).unwrap();
        let walk = serde_json::from_slice::<Value>(&bytes).unwrap()["walk"].take();
        let walk: Vec<(String, String)> = serde_json::from_value(walk).unwrap();

        let (mut pin, mut revisions, mut given) = (Pin::default(), BTreeSet::new(), String::new());
        for (entry, value) in &walk {
            if let Some((_, code)) = entry.split_once("revision of ") {
                revisions.insert(format!("{code} {value}"));
            } else if let Some(maker) = Digest::parse(value).and_then(|digest| makers.get(&digest))
            {
                // Unrelated series have the same units.
                pin.sources
                    .extend((!entry.contains(".units.json")).then(|| maker.to_string()));
            } else {
                given += &format!("{entry}={value}\n");
            }
        }
        pin.revisions = Vec::from_iter(revisions).join("; ");
        pin.given = short_hash(given.as_bytes());
        for (output, artifact) in &record.outputs {
            for part in &artifact.parts {
                let bytes = stored("objects", &part.digest.hex(), "");
                // What a command wrote may be anything, whatever its name.
                let format = if artifact.kind == Kind::File {
                    ""
                } else {
                    &part.suffix
                };
                pin.files.insert(
                    format!("{output}{}", part.suffix),
                    Fingerprint::of(format, &bytes),
                );
                makers.entry(part.digest).or_insert(name);
            }
        }
        pins.insert(name.into(), pin);
    }
    pins
}

fn read_pins() -> Pins {
    let mut pins = Pins::new();
    for row in csv::Reader::from_path(repository(PINS))
        .unwrap()
        .deserialize()
    {
        let [task, revisions, given, file, text, sums]: [String; 6] = row.unwrap();
        let sums: Vec<f64> = sums
            .split_whitespace()
            .map(|sum| sum.parse().unwrap())
            .collect();
        let sums = sums.as_chunks().0.to_vec();
        let pin = pins.entry(task).or_default();
        (pin.revisions, pin.given) = (revisions, given);
        pin.files.insert(file, Fingerprint { text, sums });
    }
    pins
}

fn write_pins(pins: &Pins) {
    let mut table = csv::Writer::from_path(repository(PINS)).unwrap();
    table
        .write_record(["task", "revisions", "given", "file", "text", "sums"])
        .unwrap();
    for (task, pin) in pins {
        for (file, Fingerprint { text, sums }) in &pin.files {
            let sums: Vec<_> = sums
                .iter()
                .flatten()
                .map(|sum| format!("{sum:.8e}"))
                .collect();
            table
                .write_record([
                    task,
                    &pin.revisions,
                    &pin.given,
                    file,
                    text,
                    &sums.join(" "),
                ])
                .unwrap();
        }
    }
    table.flush().unwrap();
}
