//! Commands in real environments. It needs micromamba, Apptainer and busybox on `PATH`, and conda-forge within reach.
//! Set `APPTAINER_USERNS=1` to run Apptainer as it runs for a user who is not root.

#[path = "../e2e/workspace.rs"]
mod workspace;

use std::process::Command;

use workspace::{Call, Workspace};

#[test]
fn a_python_step_reruns_to_the_same_bytes_from_a_crate() {
    let workspace = Workspace::with(
        r#"
steps:
  draw:
    uses: command
    conda: env.yaml
    each: {k: [1, 2]}
    out: {o: o.txt}
    run: python -c 'import random, six, sys; random.seed(sys.argv[1]); print(sys.version_info[:2], six.__version__, random.random())' {{each.k}} > {{out.o}}
"#,
    );
    workspace.write("env.yaml", "channels: [conda-forge, nodefaults]\ndependencies: [python=3.12, pip, {pip: [six==1.16.0]}]\n");
    let rival = workspace.start(&["--out", "rival"]);
    workspace.run(&[]);
    Call::from(rival.wait_with_output().unwrap()).exits(0);
    assert!(
        workspace
            .read("results/w/draw/k=1/o.txt")
            .starts_with("(3, 12) 1.16.0 0.")
    );
    // One folder, and the link to it.
    assert_eq!(
        std::fs::read_dir(workspace.path("cache/environments"))
            .unwrap()
            .count(),
        2
    );
    assert!(workspace.run(&[]).tasks("ran").is_empty());

    let elsewhere = Workspace::new();
    workspace
        .call(&[
            "export",
            "w.yaml",
            "--to",
            elsewhere.path("crate").to_str().unwrap(),
        ])
        .exits(0);
    let list = elsewhere.read("crate/workflow/env.lock");
    assert!(
        list.contains("/python-3.12.") && list.contains("# pip: six==1.16.0"),
        "{list}"
    );
    elsewhere.call(&["run", "crate/workflow/w.yaml"]).exits(0);
    assert_eq!(
        elsewhere.files("results/w/draw"),
        workspace.files("results/w/draw")
    );
    elsewhere.edit("crate/workflow/env.yaml", "3.12", "3.11");
    assert_ne!(
        elsewhere
            .call(&["run", "crate/workflow/w.yaml"])
            .says(&["env.lock", "delete it"])
            .code,
        Some(0)
    );

    workspace
        .call(&["cache", "gc", "--include-latest", "--grace", "0s"])
        .exits(0);
    assert_eq!(
        std::fs::read_dir(workspace.path("cache/environments"))
            .unwrap()
            .count(),
        0
    );
}

#[test]
fn a_command_runs_in_its_image_and_again_when_that_changes() {
    let workspace = Workspace::with(
        "steps: {look: {uses: command, container: image.sif, in: {x: x.txt}, env: {WORD: '$(a b)'}, out: {o: o}, run: 'echo \"$WORD\" | cat /mark {{in.x}} - > {{out.o}}'}}",
    );
    workspace.write("x.txt", "input\n");
    for mark in ["first\n", "second\n"] {
        workspace.write("root/mark", mark);
        let script = "mkdir -p root/bin root/mnt; cp \"$(command -v busybox)\" root/bin/; for name in sh cat; do ln -sf busybox root/bin/$name; done; apptainer --silent build --force image.sif root";
        Call::from(
            Command::new("sh")
                .args(["-ec", script])
                .current_dir(workspace.path(""))
                .output()
                .unwrap(),
        )
        .exits(0);
        assert_eq!(workspace.run(&[]).steps("ran"), ["look"]);
        assert_eq!(
            workspace.read("results/w/look/o"),
            format!("{mark}input\n$(a b)\n")
        );
    }
}
