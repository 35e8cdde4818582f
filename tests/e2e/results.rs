//! The results folder holds what is current, and never loses what the user made.

use std::fs;

use crate::workspace::{Workspace, small_series};

fn after_first_run() -> Workspace {
    let workspace = Workspace::with(
        "steps:
  a: {uses: command, out: {o: a.txt}, run: 'echo one > {{out.o}}'}
  b: {uses: command, in: {a: a}, out: {o: b.txt}, run: 'cat {{in.a}} > {{out.o}}'}",
    );
    workspace.run(&[]);
    workspace
}

fn listing(workspace: &Workspace) -> Vec<String> {
    workspace
        .files("results/w")
        .into_keys()
        .filter(|name| !name.starts_with('.'))
        .collect()
}

#[test]
fn an_edited_result_is_set_aside_and_never_used() {
    let workspace = after_first_run();
    workspace.write("results/w/a/a.txt", "two\n");
    workspace.run(&["--force", "b"]).says(&[
        "results/w/a/a.txt: this result was edited",
        "`a.edited.txt`",
    ]);
    workspace.write("results/w/a/a.txt", "six\n").run(&[]);
    let texts = ["a/a.txt", "b/b.txt", "a/a.edited.txt", "a/a.edited-2.txt"]
        .map(|name| workspace.read(&format!("results/w/{name}")));
    assert_eq!(texts, ["one\n", "one\n", "two\n", "six\n"]);
    workspace.call(&["cache", "check"]).exits(0);
}

#[test]
fn a_deleted_result_is_restored_without_computing() {
    let workspace = after_first_run();
    let before = workspace.files("results/w");
    for gone in ["a/a.txt", ".metaboloom-manifest.json"] {
        fs::remove_file(workspace.path("results/w").join(gone)).unwrap();
        assert!(workspace.run(&[]).tasks("ran").is_empty());
        assert_eq!(workspace.files("results/w"), before);
    }
}

#[test]
fn a_step_that_failed_or_was_renamed_or_removed_leaves_nothing_stale() {
    let workspace = after_first_run();
    workspace.write("results/w/b/notes.txt", "mine");
    workspace.edit("w.yaml", "echo one", "false");
    workspace.try_run(&[]).exits(1);
    assert_eq!(listing(&workspace), ["b/notes.txt"]);
    workspace.edit("w.yaml", "false", "echo one");
    workspace.edit("w.yaml", "  b:", "  c:");
    workspace.run(&[]);
    assert_eq!(listing(&workspace), ["a/a.txt", "b/notes.txt", "c/b.txt"]);
    workspace.edit("w.yaml", "  c:", "# c:");
    workspace.run(&[]);
    assert!(!workspace.exists("results/w/c"));
}

#[test]
fn files_of_others_are_never_touched() {
    let workspace = after_first_run();
    workspace.write("mine/a/a.txt", "mine");
    workspace
        .try_run(&["--out", "mine"])
        .exits(1)
        .says(&["mine/a/a.txt: a file that we did not write is in the way"]);
    assert_eq!(
        [
            workspace.read("mine/a/a.txt"),
            workspace.read("mine/b/b.txt")
        ],
        ["mine", "one\n"]
    );
    workspace
        .write("theirs/run.json", "{}")
        .try_run(&["--out", "theirs"])
        .exits(2);
    assert_eq!(workspace.read("theirs/run.json"), "{}");
}

#[test]
fn another_workflows_folder_is_refused_but_a_moved_workflow_keeps_its_own() {
    let workspace = after_first_run();
    workspace.write("elsewhere/w.yaml", workspace.read("w.yaml"));
    workspace
        .call(&["run", "elsewhere/w.yaml"])
        .exits(2)
        .says(&["results of another workflow", "`--out`"]);
    fs::remove_file(workspace.path("w.yaml")).unwrap();
    workspace.call(&["run", "elsewhere/w.yaml"]).exits(0);
}

const MANIFEST: &str = "results/w/.metaboloom-manifest.json";

#[test]
fn a_users_file_that_equals_a_result_stays_the_users() {
    for loses_manifest in [false, true] {
        let workspace =
            Workspace::with("steps: {data: {uses: transform, from: ./data/series.csv, do: []}}");
        workspace.write("data/series.csv", small_series()).run(&[]);
        let raw = workspace.read("results/w/data/series.csv");
        workspace
            .write("data/series.csv", &raw)
            .run(&["--out", "."]);
        if loses_manifest {
            fs::remove_file(workspace.path(".metaboloom-manifest.json")).unwrap();
        }
        workspace
            .try_run(&[
                "--out",
                ".",
                "--set",
                "data.do=[{select: {time: {max: 5}}}]",
            ])
            .exits(1)
            .says(&["data/series.csv: the run reads this file"]);
        workspace.edit("w.yaml", "{data:", "{renamed:");
        workspace.run(&["--out", "."]);
        workspace
            .write("w.yaml", "steps: {a: {uses: command, run: 'true'}}")
            .run(&["--out", "."]);
        assert_eq!(workspace.read("data/series.csv"), raw);
    }
}

#[test]
fn a_result_that_the_run_reads_is_neither_removed_nor_replaced() {
    for path in ["results/w/a/a.txt", "link.txt"] {
        let workspace = after_first_run();
        std::os::unix::fs::symlink("results/w/a/a.txt", workspace.path("link.txt")).unwrap();
        let step = |name| {
            format!(
                "steps: {{{name}: {{uses: command, in: {{x: {path}}}, out: {{o: a.txt}}, run: 'cat {{{{in.x}}}} {{{{in.x}}}} > {{{{out.o}}}}'}}}}"
            )
        };
        for _ in 0..2 {
            workspace
                .write("w.yaml", step("a"))
                .try_run(&[])
                .exits(1)
                .says(&["the run reads this file"]);
            assert_eq!(workspace.read(path), "one\n");
        }
        for _ in 0..2 {
            workspace.write("w.yaml", step("c")).run(&[]);
            assert_eq!(listing(&workspace), ["a/a.txt", "c/a.txt"]);
        }
    }
}

#[test]
fn an_input_that_every_run_would_change_is_refused() {
    for path in ["results", "results/w/run.json", "results/w/report.html"] {
        let workspace = after_first_run();
        workspace
            .try_run(&["--set", &format!("a.in.x={path}")])
            .exits(2)
            .says(&["which every run changes"]);
    }
}

#[test]
fn results_that_the_cache_has_lost_stay_while_they_are_current() {
    let workspace = Workspace::with(
        "steps:
  a: {uses: command, out: {o: o}, run: 'echo a > {{out.o}}'}
  net: {uses: network, from: s.csv, method: correlation, each: {quantile: [0.5, 0.6]}}
  groups: {uses: cluster, from: net}
  support: {uses: bootstrap, from: groups, rounds: 2}",
    );
    workspace.write("s.csv", small_series()).run(&[]);
    let before = listing(&workspace);
    fs::remove_dir_all(workspace.path("cache")).unwrap();
    for target in ["a", "a", "groups"] {
        workspace.run(&[target]);
        assert_eq!(listing(&workspace), before);
    }
    fs::remove_dir_all(workspace.path("cache")).unwrap();
    workspace.edit("w.yaml", "  support:", "  renamed:");
    workspace.run(&["a"]);
    assert_eq!(listing(&workspace), before);

    workspace.run(&["a", "--set", "groups.seed=3"]);
    let left = before
        .iter()
        .filter(|name| name.starts_with("a/") || name.starts_with("net/"));
    assert_eq!(listing(&workspace), Vec::from_iter(left.cloned()));
    workspace.edit("s.csv", "e0,", "e9,");
    workspace.run(&["a"]);
    assert_eq!(listing(&workspace), ["a/o"]);
}

#[test]
fn a_failure_does_not_cost_the_only_copy_of_an_unchanged_result() {
    let workspace = after_first_run();
    let works = workspace.write("works", "").path("works");
    workspace.edit(
        "w.yaml",
        "echo one",
        &format!("test -e {}; echo one", works.display()),
    );
    workspace.run(&[]);
    fs::remove_file(works).unwrap();
    fs::remove_dir_all(workspace.path("cache")).unwrap();
    workspace.try_run(&[]).exits(1);
    assert_eq!(listing(&workspace), ["a/a.txt", "b/b.txt"]);
}

#[test]
fn an_edited_report_or_record_is_set_aside_and_a_strangers_report_is_refused() {
    let workspace = after_first_run();
    let edited = workspace
        .read("results/w/report.html")
        .replace("What we found", "My notes");
    workspace
        .write("results/w/report.html", &edited)
        .write("results/w/run.json", "mine");
    workspace
        .run(&[])
        .says(&["`report.edited.html`", "`run.edited.json`"]);
    assert_eq!(workspace.read("results/w/report.edited.html"), edited);
    assert_eq!(workspace.read("results/w/run.edited.json"), "mine");
    workspace.edit("w.yaml", "echo one", "echo two");
    assert!(!workspace.run(&[]).stderr.contains("set aside"));

    workspace
        .write("mine/report.html", "mine")
        .try_run(&["--out", "mine"])
        .exits(2);
    assert_eq!(workspace.read("mine/report.html"), "mine");
}

#[test]
fn a_power_cut_that_empties_our_own_files_blocks_no_run() {
    for blank in ["", "\0\0\0\0"] {
        let workspace = after_first_run();
        for path in [
            "cache/FORMAT",
            MANIFEST,
            "results/w/run.json",
            "results/w/report.html",
        ] {
            fs::remove_file(workspace.path(path)).unwrap();
            workspace.write(path, blank);
        }
        assert!(workspace.run(&[]).tasks("ran").is_empty());
        assert_eq!(
            workspace.read("cache/FORMAT"),
            "metaboloom cache format 1\n"
        );
        assert_eq!(listing(&workspace), ["a/a.txt", "b/b.txt"]);
        // Nothing shows any more that these were ours.
        workspace.edit("w.yaml", "echo one", "echo two");
        workspace.run(&[]);
        let texts =
            ["a/a.txt", "a/a.edited.txt"].map(|name| workspace.read(&format!("results/w/{name}")));
        assert_eq!(texts, ["two\n", "one\n"]);
    }
    let workspace = after_first_run();
    workspace
        .write("theirs/FORMAT", "")
        .write("theirs/notes.txt", "");
    workspace.try_run(&["--cache", "theirs"]).exits(2);
}
