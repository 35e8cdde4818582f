//! A command is whole or it fails, and nothing that it started outlives it.

use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};

use crate::common::repository;
use crate::workspace::{Call, Workspace, is_alive, paths_under, wait_until};

/// With one step, whose further `keys` come first. `$HERE` is the workspace.
fn with_command(keys: &str, run: &str) -> Workspace {
    let workspace = Workspace::new();
    let here = workspace.path("").display().to_string();
    let step = format!("{{uses: command, {keys} run: {run:?}}}").replace("$HERE/", &here);
    workspace.write("w.yaml", format!("steps: {{a: {step}}}"));
    workspace.write(
        "sleeper",
        format!("trap '' TERM; echo $$ >> {here}pids; exec sleep 600"),
    );
    workspace.write("pids", "");
    workspace
}

/// One takes its own process group, one its own session after its parent has gone, and one clears its environment.
const ESCAPES: &str = "timeout 600 sh $HERE/sleeper & (setsid sh $HERE/sleeper &); env -i setsid /bin/sh $HERE/sleeper & wait";

#[track_caller]
fn assert_all_ended(workspace: &Workspace, count: usize) {
    let pids = workspace.read("pids");
    assert_eq!(pids.lines().count(), count);
    assert!(!pids.lines().any(is_alive), "{pids}");
}

#[test]
fn a_program_that_fails_inside_a_pipe_fails_the_step() {
    let workspace = Workspace::new();
    let workflow = repository("tests/cases/pipe/workflow.yaml");
    let call = workspace
        .call(&["run", workflow.to_str().unwrap(), "--json"])
        .exits(1)
        .says(&["cannot handle line 17"]);
    assert_eq!(
        [call.steps("failed"), call.steps("skipped")],
        [["scaled"], ["curves"]]
    );
    assert!(paths_under(&workspace.path("cache/tasks")).is_empty());

    with_command("", "x=$(false | cat); true")
        .try_run(&[])
        .exits(1);
    with_command("", "seq 999999 | head -n 5")
        .try_run(&[])
        .exits(1)
        .says(&["status 141", "sed -n 1,5p"]);
    with_command("", "seq 999999 | sed -n 1,5p").run(&[]);
}

#[test]
fn a_pipe_changes_nothing_else_about_a_script() {
    let script = r#"{ echo -n "a\tb"; echo {1,2} $(false; echo on); } "#;
    let [plain, piped] = ["> o", "| cat > o"].map(|end| {
        let workspace = with_command("out: {o: o},", &format!("{script}{end}"));
        workspace.run(&[]);
        workspace.read("results/w/a/o")
    });
    assert_eq!(plain, piped);
}

#[test]
fn a_timeout_ends_processes_that_left_the_group() {
    let workspace = with_command("timeout: 2,", ESCAPES);
    workspace
        .try_run(&[])
        .exits(1)
        .says(&["stopped at its timeout"]);
    assert_all_ended(&workspace, 3);
}

#[test]
fn the_end_of_a_script_ends_processes_that_left_the_group() {
    let workspace = with_command("", "setsid sh $HERE/sleeper &");
    workspace
        .run(&[])
        .says(&["left processes in the background"]);
    assert_all_ended(&workspace, 1);
}

#[test]
fn ctrl_c_and_a_hang_up_end_processes_that_left_the_group() {
    let cases = [
        ("", Signal::INT),
        ("", Signal::HUP),
        (&format!("version: '{ESCAPES}',"), Signal::INT),
    ];
    for (keys, signal) in cases {
        let workspace = with_command(keys, ESCAPES);
        // The tests themselves may run under `nohup`.
        let mut run = Command::new("env");
        run.args([
            "--default-signal",
            env!("CARGO_BIN_EXE_metaboloom"),
            "run",
            "w.yaml",
            "--cache",
            "cache",
        ]);
        let run = run
            .current_dir(workspace.path(""))
            .stderr(std::process::Stdio::piped());
        let child = run.spawn().unwrap();
        wait_until("the processes", || {
            workspace.read("pids").lines().count() == 3
        });
        kill_process(Pid::from_child(&child), signal).unwrap();
        Call::from(child.wait_with_output().unwrap())
            .exits(130)
            .says(&["1 skipped"]);
        assert_all_ended(&workspace, 3);
    }
}

#[test]
fn version_is_stopped_at_the_timeout() {
    let workspace = with_command(&format!("timeout: 2, version: '{ESCAPES}',"), "true");
    workspace
        .try_run(&[])
        .exits(1)
        .says(&["`version`", "stopped at the timeout of 2.0 s"]);
    assert_all_ended(&workspace, 3);
}

#[test]
fn a_huge_log_is_kept_by_its_ends_and_never_loaded_whole() {
    // A hole in the file stands for 2 GB of output.
    let run = "echo first; truncate -s 2G /dev/stdout; echo last >> /dev/stdout; echo > $HERE/printed; until test -e $HERE/go; do sleep 0.05; done";
    let workspace = with_command("", run);
    let child = workspace.start(&[]);
    workspace.wait_for("printed");
    wait_until("the journal", || {
        workspace
            .call(&["status", "w.yaml"])
            .stdout
            .contains("running  a")
    });
    let script = "ulimit -v 1000000; \"$0\" logs w.yaml --cache cache | tail -c 5";
    let mut shell = Command::new("sh");
    shell
        .args(["-c", script, env!("CARGO_BIN_EXE_metaboloom")])
        .current_dir(workspace.path(""));
    let live = Call::from(shell.output().unwrap());
    workspace.write("go", "");
    Call::from(child.wait_with_output().unwrap()).exits(0);
    assert_eq!(live.stdout, "last\n");

    let stored: usize = workspace.files("cache").values().map(Vec::len).sum();
    assert!(stored < 3 << 20, "{stored}");
    workspace.call(&["logs", "w.yaml"]).exits(0).prints(&[
        "first\n",
        "GB of this log are left out",
        "last\n",
    ]);
}
