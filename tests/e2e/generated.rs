//! Committed files that are made from the types. `UPDATE=1 cargo test generated` writes them anew.

use crate::common::repository;
use crate::workspace::Workspace;

#[test]
fn the_schemas_and_the_step_reference_are_current() {
    let files: [(&str, &[&str]); 4] = [
        ("schemas/workflow.schema.json", &["schema"]),
        ("schemas/run.schema.json", &["schema", "run"]),
        ("docs/steps.md", &["steps", "--markdown"]),
        ("python/metaboloom/steps.py", &["steps", "--python"]),
    ];
    for (path, arguments) in files {
        let current = Workspace::new().call(arguments).exits(0).stdout;
        if std::env::var_os("UPDATE").is_some() {
            std::fs::write(repository(path), &current).unwrap();
        }
        let committed = std::fs::read_to_string(repository(path)).unwrap_or_default();
        assert!(
            committed == current,
            "{path} is out of date: run `UPDATE=1 cargo test generated`"
        );
    }
}

#[test]
fn steps_lists_the_kinds_and_describes_each() {
    let workspace = Workspace::new();
    workspace.call(&["steps"]).exits(0).prints(&[
        "extract",
        "bootstrap",
        "builtin:common-metabolites",
    ]);
    workspace.call(&["steps", "network"]).exits(0).prints(&[
        "method: correlation",
        "default 0.9",
        "edges",
    ]);
    workspace
        .call(&["steps", "netwrok"])
        .exits(2)
        .says(&["did you mean `network`?"]);
}
