//! `cache info` and `cache gc`.

use std::fs::File;
use std::time::{Duration, SystemTime};

use crate::workspace::{Workspace, paths_under};

const DAY: Duration = Duration::from_secs(86_400);

/// Runs with `n` from 1 to 4, which were 40, 30, 20 and 10 days ago. Each stores 100 kB.
fn after_four_runs() -> Workspace {
    let workspace = Workspace::with(
        "steps: {a: {uses: command, env: {N: 0}, out: {o: o}, run: 'printf %100000s $N > {{out.o}}'}}",
    );
    for n in 1..=4 {
        workspace.run(&["--set", &format!("a.env.N={n}")]);
        for file in paths_under(&workspace.path("cache"))
            .iter()
            .map(|path| File::open(path).unwrap())
        {
            if file
                .metadata()
                .unwrap()
                .modified()
                .unwrap()
                .elapsed()
                .unwrap_or_default()
                < DAY
            {
                file.set_modified(SystemTime::now() - DAY * 10 * (5 - n))
                    .unwrap();
            }
        }
    }
    workspace
}

fn still_cached_after(arguments: &[&str]) -> Vec<u32> {
    let workspace = after_four_runs();
    workspace
        .call(&[&["cache", "gc"], arguments].concat())
        .exits(0);
    workspace.call(&["cache", "check"]).exits(0);
    let is_cached = |n: &u32| {
        workspace
            .call(&["plan", "w.yaml", "--json", "--set", &format!("a.env.N={n}")])
            .steps("cached")
            == ["a"]
    };
    (1..=4).filter(is_cached).collect()
}

#[test]
fn gc_removes_the_least_recently_used_by_age_size_or_number() {
    assert_eq!(still_cached_after(&["--older-than", "25d"]), [3, 4]);
    assert_eq!(still_cached_after(&["--max-size", "350kB"]), [2, 3, 4]);
    assert_eq!(still_cached_after(&["--max-files", "6"]), [3, 4]);
}

#[test]
fn gc_spares_the_latest_run_and_what_is_young() {
    assert_eq!(still_cached_after(&[]), [4]);
    assert_eq!(still_cached_after(&["--max-size", "0"]), [4]);
    assert_eq!(still_cached_after(&["--grace", "35d"]), [2, 3, 4]);
    assert!(still_cached_after(&["--include-latest"]).is_empty());
}

#[test]
fn using_a_result_makes_it_young() {
    let workspace = after_four_runs();
    workspace.run(&["--set", "a.env.N=1"]);
    workspace.run(&["--set", "a.env.N=4"]);
    workspace
        .call(&["cache", "gc", "--older-than", "5d"])
        .exits(0);
    assert!(
        workspace
            .run(&["--set", "a.env.N=1"])
            .tasks("ran")
            .is_empty()
    );
}

#[test]
fn a_dry_run_removes_nothing_and_counts_as_the_real_one_does() {
    let workspace = after_four_runs();
    let before = workspace.files("cache");
    let dry = workspace
        .call(&["cache", "gc", "--dry-run", "--json"])
        .json();
    assert!(workspace.files("cache") == before);
    assert_eq!(dry["removed"]["files"], 9);
    assert_eq!(workspace.call(&["cache", "gc", "--json"]).json(), dry);
    assert_eq!(
        workspace.call(&["cache", "info", "--json"]).json()["total"],
        dry["kept"]
    );
}
