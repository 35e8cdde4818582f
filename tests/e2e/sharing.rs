//! One cache for a lab, and a cache that may only be read.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::workspace::{Call, Workspace, paths_under, small_series};

const LAB: u32 = 54_320;

fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

fn workspace() -> Workspace {
    let workspace = Workspace::with(
        "steps: {curves: {uses: smooth, from: s.csv}, n: {uses: command, in: {c: curves}, out: {o: o}, run: 'wc -l {{in.c}} > {{out.o}}'}}",
    );
    workspace.write("s.csv", small_series());
    // Other users may not reach the build folder. `cp` does the copying, since a file that this
    // process held open for writing while another test forked could not be run.
    assert!(
        Command::new("cp")
            .arg(env!("CARGO_BIN_EXE_metaboloom"))
            .arg(workspace.path("metaboloom"))
            .status()
            .unwrap()
            .success()
    );
    fs::set_permissions(workspace.path(""), Permissions::from_mode(0o777)).unwrap();
    workspace
}

/// Calls the binary with the strictest umask; under root, as this member of the lab.
fn call_as(workspace: &Workspace, user: u32, arguments: &str) -> Call {
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &format!("umask 077; exec ./metaboloom {arguments}")])
        .current_dir(workspace.path(""))
        .env_remove("METABOLOOM_CACHE");
    if is_root() {
        shell.uid(user).gid(LAB);
    }
    shell.output().unwrap().into()
}

fn make_cache(workspace: &Workspace, mode: u32) {
    fs::create_dir(workspace.path("cache")).unwrap();
    if is_root() {
        chown(workspace.path("cache"), None, Some(LAB)).unwrap();
    }
    fs::set_permissions(workspace.path("cache"), Permissions::from_mode(mode)).unwrap();
}

#[test]
fn what_we_make_has_the_mode_and_group_of_the_root_whatever_the_umask() {
    let workspace = workspace();
    make_cache(&workspace, 0o770);
    let mut shell = Command::new("sh");
    shell
        .args(["-c", "umask 077; ./metaboloom run w.yaml --cache cache"])
        .current_dir(workspace.path(""));
    Call::from(shell.output().unwrap()).exits(0);
    let group = workspace.path("cache").metadata().unwrap().gid();
    for path in paths_under(&workspace.path("cache")) {
        let (file, folder) = (
            path.metadata().unwrap(),
            path.parent().unwrap().metadata().unwrap(),
        );
        assert_eq!(
            (
                file.mode() & 0o777,
                folder.mode() & 0o777,
                file.gid(),
                folder.gid()
            ),
            (0o440, 0o770, group, group),
            "{path:?}"
        );
    }
}

#[test]
fn members_reuse_mend_and_collect_each_others_work() {
    if !is_root() {
        let _ = writeln!(std::io::stderr(), "skipped: acting as two users needs root");
        return;
    }
    let workspace = workspace();
    make_cache(&workspace, 0o3770);
    call_as(&workspace, 54_321, "run w.yaml --out first").exits(0);
    assert!(
        call_as(&workspace, 54_322, "run w.yaml --out second --json")
            .exits(0)
            .tasks("ran")
            .is_empty()
    );
    call_as(
        &workspace,
        54_322,
        "run w.yaml --out second --force curves --set curves.derivative=0",
    )
    .exits(0);
    for path in paths_under(&workspace.path("cache/objects")) {
        fs::write(&path, vec![b'x'; path.metadata().unwrap().len() as usize]).unwrap();
    }
    call_as(&workspace, 54_322, "run w.yaml --out third").exits(0);
    assert!(workspace.files("third") == workspace.files("first"));
    assert!(
        !call_as(&workspace, 54_323, "cache gc --grace 0 --include-latest")
            .exits(0)
            .stderr
            .contains("warning")
    );
    assert_eq!(
        paths_under(&workspace.path("cache")),
        [workspace.path("cache/FORMAT")]
    );
}

#[test]
fn a_read_only_cache_still_answers_status_why_and_plan() {
    let workspace = workspace();
    workspace.run(&[]);
    let chmod = |mode| {
        assert!(
            Command::new("chmod")
                .args(["-R", mode])
                .arg(workspace.path("cache"))
                .status()
                .unwrap()
                .success()
        )
    };
    chmod("a=rX");
    let before = workspace.files("cache");
    call_as(&workspace, 54_321, "status w.yaml")
        .exits(0)
        .prints(&["ok"]);
    call_as(
        &workspace,
        54_321,
        "why w.yaml curves --set curves.derivative=0",
    )
    .exits(0)
    .prints(&["derivative: 1 -> 0"]);
    call_as(&workspace, 54_321, "plan w.yaml")
        .exits(0)
        .prints(&["3 cached"]);
    call_as(
        &workspace,
        54_321,
        "run w.yaml --out mine --set curves.derivative=0",
    )
    .exits(2)
    .says(&["cannot write to the cache", "--cache"]);
    assert!(workspace.files("cache") == before);
    chmod("u+w");
}

#[test]
fn a_read_only_folder_that_a_command_left_is_cleared_by_the_run_or_by_gc() {
    let workspace = workspace();
    let lock = "mkdir -p d/e; touch d/e/f; chmod a= d/e d";
    let left = || fs::read_dir(workspace.path("cache/tmp")).unwrap().count();
    workspace.write(
        "w.yaml",
        format!("steps: {{a: {{uses: command, run: '{lock}'}}}}"),
    );
    call_as(&workspace, 54_321, "run w.yaml").exits(0);
    assert_eq!(left(), 0);

    workspace.edit("w.yaml", lock, &format!("{lock}; kill -9 $PPID"));
    call_as(&workspace, 54_321, "run w.yaml");
    assert_eq!(left(), 1);
    call_as(&workspace, 54_321, "cache gc --grace 0").exits(0);
    assert_eq!(left(), 0);
}
