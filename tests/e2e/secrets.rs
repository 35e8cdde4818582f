//! The values of variables and files of passwords are recorded nowhere. `fetching.rs` has those in addresses.

use crate::workspace::{Call, Workspace};

const YAML: &str = r#"steps:
  a:
    uses: command
    env:
      PLAIN: SECRET1 # A comment.
      QUOTED: &shared 'SECRET2'
      BLOCK: |
        SECRET3
        SECRET4
    version: echo $PLAIN
    out: {o: o}
    run: echo $PLAIN "$BLOCK"; echo $PLAIN $QUOTED $INHERITED | cksum > {{out.o}}
  env: {uses: command, env: {A: *shared}, run: 'true'}
"#;
const TOML: &str = r#"[steps.a]
uses = "command"
env = { PLAIN = "SECRET1", QUOTED = """SECRET2""" }
out = { o = "o" }
run = 'echo $PLAIN; echo $PLAIN $QUOTED $INHERITED | cksum > {{out.o}}'
"#;

/// The call must show no secret, and leave none in the cache or the results.
#[track_caller]
fn call(workspace: &Workspace, arguments: &[&str]) -> Call {
    let mut command = workspace.command(arguments);
    let call = Call::from(command.env("INHERITED", "SECRET5").output().unwrap());
    assert!(
        !call.stdout.contains("SECRET") && !call.stderr.contains("SECRET"),
        "{call:?}"
    );
    for folder in ["cache", "results"] {
        assert_eq!(
            workspace.files_with(folder, "SECRET"),
            [] as [std::path::PathBuf; 0]
        );
    }
    call
}

#[test]
fn a_variable_changes_the_key_and_only_the_exported_workflow_holds_it() {
    for (name, text) in [("w.yaml", YAML), ("w.toml", TOML)] {
        let workspace = Workspace::new();
        workspace.write(name, text);
        call(&workspace, &["run", name]).exits(0);
        call(&workspace, &["logs", name]).prints(&["${PLAIN}"]);
        workspace.edit(name, "SECRET2", "SECRET6");
        call(&workspace, &["why", name, "a"]).prints(&["parameter env", "hidden:"]);
        call(&workspace, &["export", name, "--to", "crate"])
            .exits(2)
            .says(&["has changed"]);
        assert!(
            call(&workspace, &["run", name, "--json"])
                .tasks("ran")
                .contains(&"a".into())
        );
        call(&workspace, &["export", name, "--to", "crate"])
            .exits(0)
            .says(&["values under `env`"]);
        let exported = format!("crate/workflow/{name}");
        assert_eq!(
            workspace.files_with("crate", "SECRET"),
            [workspace.path(&exported)]
        );
        call(
            &workspace,
            &["run", &exported, "--cache", "fresh", "--out", "again"],
        )
        .exits(0);
        assert_eq!(workspace.read("again/a/o"), workspace.read("results/w/a/o"));

        workspace.edit(name, "echo $PLAIN $QUOTED", "echo $QUOTED >&2; false; echo");
        call(&workspace, &["run", name, "--json"])
            .exits(1)
            .says(&["${QUOTED}"]);
    }
}

#[test]
fn a_variable_is_hidden_in_overrides_and_in_the_excerpts_of_errors() {
    let workspace = Workspace::with(
        "steps: {a: {uses: command, env: {T: SECRET1}, out: {o: o}, run: 'echo $T | cksum > o'}}",
    );
    for wrong in [
        "a.timeout=soon",
        "typo.env.T=SECRET2",
        "a.env={T=: SECRET2}",
    ] {
        call(
            &workspace,
            &["run", "w.yaml", "--set", wrong, "--set", "a.out.o=/o"],
        )
        .exits(2);
    }
    workspace.edit("w.yaml", "o: o", "o: /o");
    call(&workspace, &["run", "w.yaml"])
        .exits(2)
        .says(&["T: ****"]);
    workspace.edit("w.yaml", "o: /o", "o: o");

    let sets = ["--set", "a.env={T: SECRET2}", "--set", "a.env.T=SECRET3"];
    call(&workspace, &[&["run", "w.yaml"], &sets[..]].concat()).exits(0);
    let export = ["export", "w.yaml", "--to", "crate"];
    call(&workspace, &export)
        .exits(2)
        .says(&["all the `--set` options"]);
    call(&workspace, &[&export[..], &sets].concat()).exits(0);
    assert_eq!(
        workspace.files_with("crate", "SECRET"),
        [workspace.path("crate/workflow/w.yaml")]
    );
    call(
        &workspace,
        &[
            "run",
            "crate/workflow/w.yaml",
            "--cache",
            "fresh",
            "--out",
            "again",
        ],
    )
    .exits(0);
    assert_eq!(workspace.read("again/a/o"), workspace.read("results/w/a/o"));
}

#[test]
fn a_record_and_a_cache_that_hold_a_variable_in_clear_do_not_pass_it_on() {
    let workspace = Workspace::with("steps: {a: {uses: command, env: {T: SECRET1}, run: 'true'}}");
    workspace.run(&[]);
    // As release 0.1.0 wrote them.
    let hidden = format!("hidden:{}", &blake3::hash(b"SECRET1").to_hex()[..12]);
    for path in workspace.files_with("", &hidden) {
        let text = std::fs::read_to_string(&path).unwrap();
        std::fs::remove_file(&path).unwrap();
        let text = text
            .replace(&format!("T: \\\"{hidden}\\\""), "T: SECRET1")
            .replace(&hidden, "SECRET1");
        std::fs::write(path, text).unwrap();
    }
    workspace
        .call(&["export", "w.yaml", "--to", "crate"])
        .exits(0);
    assert_eq!(
        workspace.files_with("crate", "SECRET"),
        [workspace.path("crate/workflow/w.yaml")]
    );
    let why = workspace
        .call(&["why", "w.yaml", "a", "--set", "a.run=:"])
        .prints(&["parameter run"]);
    assert!(!why.stdout.contains("env"), "{}", why.stdout);
}

#[test]
fn hidden_files_of_a_folder_and_files_of_passwords_are_not_exported() {
    let workspace = Workspace::with(
        "steps: {a: {uses: command, in: {d: .project/data, named: .project/data/.Rprofile, e: .env}, run: 'true'}}",
    );
    for name in [
        ".env",
        "deep/.netrc",
        ".ssh/id",
        "production.env",
        "../../.env",
    ] {
        workspace.write(
            &format!(".project/data/{name}"),
            format!("SECRET in {name}"),
        );
    }
    workspace
        .write(".project/data/.Rprofile", "shown")
        .write(".project/data/x.csv", "shown too");
    call(&workspace, &["run", "w.yaml"]).exits(0);
    call(&workspace, &["export", "w.yaml", "--to", "crate"])
        .exits(0)
        .says(&["leaves out", "`.env`"]);
    assert!(workspace.files_with("crate", "SECRET").is_empty());
    assert_eq!(workspace.files_with("crate/workflow", "shown").len(), 2);
}
