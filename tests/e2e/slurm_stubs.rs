//! Slurm's faults and limits, which a small real cluster cannot show. `tests/slurm` has the real one.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::process::{Child, Command};

use rustix::process::{Pid, Signal, kill_process};

use crate::common::repository;
use crate::workspace::{Call, Workspace, is_alive, paths_under, small_series, wait_until};

struct Site(Workspace);

impl Site {
    /// With a sweep of `count` commands that each also run `script`.
    fn new(count: usize, script: &str) -> Self {
        let workspace = Workspace::new();
        let log = workspace.path("executed").display().to_string();
        let run = format!("{script}; echo {{{{each.i}}}} | tee {{{{out.o}}}} >> {log}");
        workspace.write("w.yaml", format!("steps:\n  fan: {{uses: command, each: {{i: {{range: [1, {count}]}}}}, out: {{o: o}}, run: '{run}'}}\n"));
        workspace
            .write("site.yaml", "poll: 100ms\n")
            .write("stub/calls", "")
            .write("stub/arrays", "");
        fs::create_dir(workspace.path("stub/jobs")).unwrap();
        for program in ["sbatch", "squeue", "scancel", "scontrol"] {
            std::os::unix::fs::symlink(
                repository("tests/e2e/slurm-stub.sh"),
                workspace.path("stub").join(program),
            )
            .unwrap();
        }
        Self(workspace)
    }

    fn set(&self, setting: &str, value: &str) -> &Self {
        self.0.write(&format!("stub/{setting}"), value);
        self
    }

    fn profile(&self, more: &str) -> &Self {
        self.0.write("site.yaml", format!("poll: 100ms\n{more}"));
        self
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let (mut command, stub) = (self.0.command(arguments), self.0.path("stub"));
        command.env(
            "PATH",
            format!("{}:{}", stub.display(), std::env::var("PATH").unwrap()),
        );
        command.env("STUB", stub).env("SQUEUE_PARTITION", "other");
        command
    }

    fn call(&self, arguments: &[&str]) -> Call {
        self.command(arguments).output().unwrap().into()
    }

    fn start(&self, more: &[&str]) -> Child {
        self.command(
            &[
                &[
                    "run",
                    "w.yaml",
                    "--json",
                    "--on",
                    "slurm",
                    "--profile",
                    "site.yaml",
                ],
                more,
            ]
            .concat(),
        )
        .spawn()
        .unwrap()
    }

    fn run(&self, more: &[&str]) -> Call {
        self.start(more).wait_with_output().unwrap().into()
    }

    fn calls(&self, program: &str) -> Vec<String> {
        self.0
            .read("stub/calls")
            .lines()
            .filter(|line| line.starts_with(program))
            .map(String::from)
            .collect()
    }

    /// The number of elements of each array that was accepted.
    fn arrays(&self) -> Vec<usize> {
        self.0
            .read("stub/arrays")
            .lines()
            .map(|line| line.parse().unwrap())
            .collect()
    }

    #[track_caller]
    fn assert_each_ran_once(&self, count: usize) {
        let mut executed: Vec<usize> = self
            .0
            .read("executed")
            .lines()
            .map(|line| line.parse().unwrap())
            .collect();
        executed.sort_unstable();
        assert_eq!(executed, Vec::from_iter(1..=count));
        assert_eq!(self.0.files("results/w/fan").len(), count);
    }
}

#[test]
fn five_thousand_tasks_of_a_second_need_few_calls_and_few_jobs() {
    let site = Site::new(5000, "sleep 1");
    let child = site.start(&[]);
    // The pilots run; the rest stay queued, since only their number matters.
    wait_until("the pilots", || {
        site.call(&["status", "w.yaml"])
            .stdout
            .contains("8 jobs running")
            || site.0.exists("executed")
    });
    site.set("hold", "Priority");
    let described = || {
        let descriptions = paths_under(&site.0.path("cache/slurm/claims"))
            .into_iter()
            .filter_map(|path| fs::read(path).ok());
        let claims =
            descriptions.map(|bytes| serde_json::from_slice::<serde_json::Value>(&bytes).unwrap());
        claims
            .map(|claim| {
                claim["elements"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|keys| keys.as_array().unwrap().len())
                    .sum::<usize>()
            })
            .sum::<usize>()
    };
    wait_until("all to be submitted", || {
        described() >= 4992
            && site
                .call(&["status", "w.yaml"])
                .stdout
                .contains("pending (Priority)")
    });
    site.call(&["cancel", "w.yaml"])
        .exits(0)
        .says(&["Stopped 1 run"]);
    Call::from(child.wait_with_output().unwrap()).exits(130);
    assert!(
        site.calls("sbatch").len() <= 20 && site.arrays().iter().sum::<usize>() <= 100,
        "{:?}",
        site.arrays()
    );
    assert!(!site.call(&["status", "w.yaml"]).stdout.contains("slurm"));
}

#[test]
fn short_tasks_are_packed_light_ones_stay_and_cached_ones_are_never_submitted() {
    let site = Site::new(60, "true");
    site.0.write("s.csv", small_series()).write(
        "w.yaml",
        site.0.read("w.yaml") + "  curves: {uses: smooth, from: s.csv}\n",
    );
    site.call(&["plan", "w.yaml", "--on", "slurm"])
        .exits(0)
        .prints(&[
            "fan: 60 tasks, 8 jobs of 1 core, 1 GB, 30 min",
            "curves: 1 task, in the controller",
        ]);
    assert!(site.calls("s").is_empty());
    site.run(&[]).exits(0);
    site.assert_each_ran_once(60);
    assert_eq!(site.arrays(), [8, 1]);
    assert!(paths_under(&site.0.path("cache/slurm/claims")).is_empty());
    site.set("calls", "").run(&[]).exits(0);
    assert!(site.calls("s").is_empty());
    assert_eq!(
        site.run(&["--force", "fan"]).exits(0).tasks("ran").len(),
        60
    );
    assert_eq!(site.0.read("executed").lines().count(), 120);
}

#[test]
fn an_sbatch_that_times_out_is_looked_for_before_it_is_repeated() {
    for (answer, calls) in [("timeout", 1), ("lost", 2)] {
        let site = Site::new(3, "true");
        site.set("answers", answer)
            .run(&[])
            .exits(0)
            .says(&["sbatch gave no answer"]);
        site.assert_each_ran_once(3);
        assert_eq!(
            (site.calls("sbatch").len(), site.arrays()),
            (calls, vec![3])
        );
    }
}

#[test]
fn a_cap_on_submitted_jobs_means_waiting() {
    let site = Site::new(7, "sleep 0.2");
    site.profile("job_length: 1ms")
        .set("cap", "2")
        .run(&[])
        .exits(0)
        .says(&["takes no more jobs for now"]);
    site.assert_each_ran_once(7);

    let site = Site::new(7, "sleep 0.2");
    site.profile("job_length: 1ms\nmax_jobs: 2")
        .run(&[])
        .exits(0);
    site.assert_each_ran_once(7);
    assert!(site.arrays().iter().all(|&size| size <= 2));
}

#[test]
fn arrays_are_split_to_the_sites_limit_whether_or_not_it_is_shown() {
    for (limit, shown) in [("3", "3"), ("3", "1001"), ("0", "0")] {
        let site = Site::new(7, "true");
        site.profile("job_length: 1ms")
            .set("max_array", limit)
            .set("shown_max_array", shown)
            .run(&[])
            .exits(0);
        site.assert_each_ran_once(7);
        assert_eq!(
            site.calls("sbatch").len() == site.arrays().len(),
            limit == shown
        );
    }
}

#[test]
fn a_failing_squeue_means_unknown_and_is_called_ever_less_often() {
    let site = Site::new(2, "sleep 2");
    site.set("squeue_failures", &"x\n".repeat(4))
        .run(&[])
        .exits(0)
        .says(&["squeue failed"]);
    site.assert_each_ran_once(2);
    assert_eq!(site.arrays(), [2]);
    // Without the back-off there would be ten a second.
    assert!(
        site.calls("squeue").len() < 15,
        "{:?}",
        site.calls("squeue")
    );
}

#[test]
fn a_memory_or_time_kill_is_retried_with_more_up_to_a_bound() {
    let asked = |site: &Site, option: &str| {
        Vec::from_iter(site.calls("sbatch").iter().map(|call| {
            call.split(option)
                .nth(1)
                .unwrap()
                .split(' ')
                .next()
                .unwrap()
                .to_owned()
        }))
    };
    let site = Site::new(1, "true");
    site.set("least_memory", "3000")
        .run(&[])
        .exits(0)
        .says(&["ran out of memory at 1 GB"]);
    assert_eq!(asked(&site, "--mem="), ["1024M", "2048M", "4096M"]);

    let site = Site::new(1, "true");
    site.set("least_memory", "9000").run(&[]).exits(1).says(&[
        "ran out of memory at 4 GB",
        "raise `memory` under the step's `resources`",
    ]);
    site.run(&["--set", "fan.resources.memory=9GB"]).exits(0);

    let site = Site::new(1, "true");
    site.set("least_time", "2-00:00:00")
        .run(&["--set", "fan.resources.time=10h"])
        .exits(1)
        .says(&["raise `time`"]);
    assert_eq!(
        asked(&site, "--time="),
        ["0-10:00:00", "0-20:00:00", "1-16:00:00"]
    );
}

#[test]
fn preemption_and_node_failure_are_retried_up_to_a_bound() {
    let site = Site::new(2, "true");
    site.set("fates", "PREEMPTED\nNODE_FAIL\n")
        .run(&[])
        .exits(0)
        .says(&["was preempted", "lost its node"]);
    site.assert_each_ran_once(2);
    let site = Site::new(1, "true");
    site.profile("retries: 1")
        .set("fates", "PREEMPTED\nPREEMPTED\n")
        .run(&[])
        .exits(1)
        .says(&["was preempted (attempt 2)"]);
}

#[test]
fn late_files_are_waited_for_and_a_state_alone_is_never_success() {
    let site = Site::new(2, "true");
    site.set("late", "1")
        .run(&[])
        .exits(0)
        .says(&["not visible here yet"]);
    assert_eq!(site.arrays(), [2]);
    let site = Site::new(1, "true");
    site.profile("file_wait: 200ms")
        .set("fates", "COMPLETED\nCOMPLETED\n")
        .run(&[])
        .exits(1)
        .says(&["ended without a result"]);
}

#[test]
fn queued_jobs_outlive_the_controller_edits_and_gc_and_are_adopted() {
    let site = Site::new(3, "cat {{in.s}}");
    site.0.edit("w.yaml", "out:", "in: {s: s.txt}, out:");
    site.0.write("s.txt", "as submitted\n");
    let mut child = site.set("hold", "Resources").start(&[]);
    wait_until("the jobs", || {
        site.call(&["status", "w.yaml"])
            .stdout
            .contains("3 jobs pending (Resources)")
    });
    child.kill().unwrap();
    child.wait().unwrap();
    site.call(&["cache", "gc", "--grace", "0", "--include-latest"])
        .exits(0);

    let second = site.start(&[]);
    let queries = site.calls("squeue").len();
    wait_until("the adoption", || site.calls("squeue").len() > queries + 1);
    site.0
        .write("s.txt", "edited\n")
        .write("w.yaml", "broken: [");
    fs::remove_file(site.0.path("stub/hold")).unwrap();
    Call::from(second.wait_with_output().unwrap())
        .exits(0)
        .says(&["adopted 3 jobs", "3 pending (Resources)"]);
    site.assert_each_ran_once(3);
    assert_eq!(site.arrays(), [3]);
    site.call(&["logs", "w.yaml"]).prints(&["as submitted"]);
}

#[test]
fn paths_and_the_profile_stay_text_in_a_job() {
    let site = Site::new(1, "test \"$FROM_SETUP\" = \"a b\"");
    let cache = "it's \"my\" $(touch hacked) 100%a\\ cache";
    site.0
        .edit("w.yaml", "  fan:", "  \"f'an $(touch hacked)\":");
    site.profile("partition: short\naccount: my lab\nqos: low\nsbatch: [--constraint=x]\nsetup: ['export FROM_SETUP=\"a b\"']");
    site.run(&["--cache", cache]).exits(0);
    assert!(
        site.calls("sbatch")[0]
            .contains("--partition=short --account=my lab --qos=low --constraint=x")
    );
    assert!(
        !paths_under(&site.0.path(""))
            .iter()
            .any(|path| path.ends_with("hacked"))
    );
    assert!(site.0.run(&["--cache", cache]).tasks("ran").is_empty());
}

#[test]
fn faults_of_the_site_are_explained() {
    let site = Site::new(1, "true");
    let mut without_slurm = site.0.command(&["run", "w.yaml", "--on", "slurm"]);
    Call::from(
        without_slurm
            .env("PATH", site.0.path("nowhere"))
            .output()
            .unwrap(),
    )
    .exits(2)
    .says(&["`sbatch` is not on PATH"]);
    site.profile("partiton: x")
        .run(&[])
        .exits(2)
        .says(&["site.yaml:2:1", "did you mean `partition`?"]);
    site.profile("partition: absent")
        .run(&[])
        .exits(1)
        .says(&["Slurm refused the job", "invalid partition"]);
    site.profile("setup: [module_absent load R]")
        .run(&[])
        .exits(1)
        .says(&["module_absent", "the profile's `setup`"]);
}

#[test]
fn an_element_cancelled_while_pending_is_not_submitted_again() {
    let site = Site::new(2, "true");
    let child = site.set("hold", "Priority").start(&[]);
    wait_until("two listings", || site.calls("squeue").len() > 1);
    fs::remove_file(paths_under(&site.0.path("stub/jobs")).pop().unwrap()).unwrap();
    let call = Call::from(child.wait_with_output().unwrap())
        .exits(1)
        .says(&["was cancelled"]);
    assert_eq!((site.arrays(), call.tasks("skipped").len()), (vec![2], 1));
}

#[test]
fn one_quick_pilot_does_not_pack_slow_tasks_into_one_job() {
    let site = Site::new(12, "test {{each.i}} = 1 || sleep 2");
    site.profile("job_length: 3s").run(&[]).exits(0);
    assert_eq!(site.arrays(), [8, 4]);
}

#[test]
fn the_bound_on_escalation_holds_across_controllers() {
    let site = Site::new(1, "true");
    site.profile("escalations: 1").set("least_memory", "9000");
    let mut first = site.set("answers", "\nlost\n").start(&[]);
    wait_until("the second attempt", || site.calls("sbatch").len() > 1);
    first.kill().unwrap();
    first.wait().unwrap();
    site.run(&[]).exits(1).says(&["ran out of memory at 2 GB"]);
    assert_eq!(
        site.calls("sbatch")
            .iter()
            .filter(|call| call.contains("--mem=1024M"))
            .count(),
        1
    );
}

#[test]
fn status_tells_what_happened_while_nobody_watched() {
    let site = Site::new(2, "echo said; test {{each.i}} = 1");
    let mut child = site.set("hold", "Priority").start(&["--keep-going"]);
    wait_until("the jobs", || !site.calls("squeue").is_empty());
    child.kill().unwrap();
    child.wait().unwrap();
    fs::remove_file(site.0.path("stub/hold")).unwrap();
    wait_until("their end", || {
        site.call(&["status", "w.yaml"])
            .stdout
            .contains("1 ran, 1 failed")
    });
    site.call(&["logs", "w.yaml"]).prints(&["(failed)\nsaid"]);

    site.0.run(&["--set", "fan.each.i=1"]);
    site.profile("setup: [module_absent load R]")
        .run(&["--detach"])
        .exits(0);
    wait_until("the failure", || {
        site.call(&["status", "w.yaml", "--json"]).json()["status"] == "failed"
    });
    site.call(&["logs", "w.yaml"]).prints(&["module_absent"]);
}

#[test]
fn a_failed_task_is_not_repeated_by_each_detached_controller() {
    let site = Site::new(
        2,
        "if test {{each.i}} = 1; then echo x >> $STUB/failures; false; fi; sleep 4",
    );
    site.profile("controller_time: 3s")
        .run(&["--detach", "--keep-going"])
        .exits(0);
    site.run(&["--detach"])
        .exits(2)
        .says(&["already running this workflow"]);
    wait_until("the end", || {
        site.call(&["status", "w.yaml", "--json"]).json()["status"] == "failed"
    });
    site.call(&["logs", "w.yaml"])
        .prints(&["near its time limit"]);
    assert_eq!(site.0.read("stub/failures"), "x\n");
}

#[test]
fn set_up_lines_get_no_arguments_and_may_reuse_any_variable() {
    let site = Site::new(2, "true");
    site.0
        .write("activate", "test $# = 0\nfolder=x index=9\nset -- other\n");
    site.profile("setup: [source ./activate]").run(&[]).exits(0);
    site.assert_each_ran_once(2);
}

#[test]
fn no_job_is_left_on_another_cluster() {
    let site = Site::new(1, "true");
    for argument in [
        "-Mother",
        "-M, other",
        "-vMother",
        "--cluster=other",
        "--clusters, other",
    ] {
        site.profile(&format!("sbatch: [{argument}]"))
            .run(&[])
            .exits(2)
            .says(&["another cluster"]);
    }
    site.profile("sbatch: [-t5]")
        .run(&[])
        .exits(2)
        .says(&["sets `--time` itself"]);
    site.profile("sbatch: [--cluster-constraint=x, --time-min=1, -Cavx]");
    let run = |name, cluster| {
        let mut command =
            site.command(&["run", "w.yaml", "--profile", "site.yaml", "--force", "fan"]);
        Call::from(command.env(name, cluster).output().unwrap())
    };
    for name in ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"] {
        run(name, "other").exits(2).says(&[name, "`other`"]);
    }
    assert!(site.calls("sbatch").is_empty());
    site.set("reply_cluster", ";home");
    run("SLURM_CLUSTERS", "home").exits(0);

    site.set("calls", "")
        .set("reply_cluster", ";other")
        .set("fates", "CANCELLED");
    site.run(&["--force", "fan"])
        .exits(1)
        .says(&["went to the cluster `other`", "was cancelled"]);
    assert_eq!(site.calls("sbatch").len(), 1);
    assert!(site.calls("scancel")[0].contains("--clusters=other"));
}

#[test]
fn memory_by_the_core_is_doubled_too() {
    for argument in ["--mem-per-cpu=2G", "--mem-per-cpu, '2048'"] {
        let site = Site::new(1, "true");
        site.profile(&format!("sbatch: [{argument}]"))
            .set("least_memory", "5000");
        site.run(&["--set", "fan.resources.cpus=2"])
            .exits(0)
            .says(&["ran out of memory at 4 GB"]);
        let calls = site.calls("sbatch").join(" ");
        let asked = Vec::from_iter(calls.split(' ').filter(|word| word.starts_with("--mem")));
        assert_eq!(asked, ["--mem-per-cpu=2048M", "--mem-per-cpu=4096M"]);
    }
    let site = Site::new(1, "true");
    site.profile("sbatch: [--mem-per-gpu=2G]")
        .set("least_memory", "5000");
    site.run(&[]).exits(1).says(&["raise `--mem-per-gpu`"]);
    assert_eq!(site.calls("sbatch").len(), 1);
}

#[test]
fn a_cluster_that_is_full_of_jobs_means_waiting() {
    let site = Site::new(3, "true");
    site.set("cap", "2").set(
        "cap_words",
        "Batch job submission failed: MaxJobCount limit reached",
    );
    site.run(&[]).exits(0).says(&["takes no more jobs for now"]);
    site.assert_each_ran_once(3);
}

#[test]
fn the_first_ctrl_c_ends_a_program_of_slurm_that_has_stalled() {
    for program in ["squeue", "sbatch", "scontrol"] {
        let (site, stalled) = (Site::new(1, "true"), format!("stalled_{program}"));
        let child = site.set(&stalled, "").set("fates", "PENDING").start(&[]);
        let pid = || site.0.read(&format!("stub/{stalled}"));
        wait_until("the stall", || !pid().is_empty());
        kill_process(Pid::from_child(&child), Signal::INT).unwrap();
        wait_until("its end", || !is_alive(&pid()));
        Call::from(child.wait_with_output().unwrap()).exits(130);
    }
}

#[test]
fn a_job_that_a_limit_holds_back_is_shown_with_advice() {
    let site = Site::new(1, "true");
    let child = site.set("hold", "QOSMaxMemoryPerJob").start(&[]);
    wait_until("the job", || {
        site.call(&["status", "w.yaml"]).stdout.contains("pending")
    });
    let status = site.call(&["status", "w.yaml"]);
    fs::remove_file(site.0.path("stub/hold")).unwrap();
    Call::from(child.wait_with_output().unwrap()).exits(0);
    status.prints(&["lower `memory` under `resources`"]);
}

#[test]
fn the_secrets_that_a_job_needs_are_for_its_owner_alone() {
    let site = Site::new(1, "false");
    site.0
        .edit("w.yaml", "out:", "env: {T: SECRET1}, in: {d: data}, out:");
    site.0.write("data/.env", "SECRET2");
    site.profile("setup: [export U=SECRET3]");
    let child = site.set("hold", "Priority").start(&[]);
    wait_until("the job", || !site.calls("squeue").is_empty());
    let holders = ["cache/objects", "cache/slurm/jobs"]
        .map(|area| site.0.files_with(area, "SECRET"))
        .concat();
    let modes = Vec::from_iter(
        holders
            .iter()
            .map(|path| path.metadata().unwrap().mode() & 0o777),
    );
    fs::remove_file(site.0.path("stub/hold")).unwrap();
    Call::from(child.wait_with_output().unwrap()).exits(1);
    assert_eq!(modes, [0o400; 3], "{holders:?}");
    assert!(site.0.files_with("cache/slurm/jobs", "SECRET").is_empty());
}
