//! PBS and LSF, against stand-ins that answer as their manuals say. The first job is killed at its time limit.

use std::os::unix::fs::PermissionsExt;

use crate::workspace::{Call, Workspace};

const PBS: [(&str, &str); 3] = [
    (
        "qsub",
        r#"
echo "$*" >> calls; id=$(wc -l < calls)
while [ $# -gt 1 ]; do case $1 in -N) name=$2;; -J) last=${2#0-};; esac; shift; done
for i in $(seq 0 "$last"); do
  status=-29; [ "$id" = 1 ] || { PBS_ARRAY_INDEX=$i bash "$1"; status=$?; }
  printf 'Job Id: %s[%s].server\n    Job_Name = %s\n    job_state = X\n    Exit_status = %s\n\n' "$id" "$i" "$name" $status >> queue
done
printf 'Job Id: %s[].server\n    Job_Name = %s\n    job_state = B\n\n' "$id" "$name" >> queue
echo "$id[].server""#,
    ),
    ("qselect", "echo '1[].server'"),
    ("qstat", "cat queue"),
];

const LSF: [(&str, &str); 2] = [
    (
        "bsub",
        r#"
echo "$*" >> calls; id=$(wc -l < calls)
while [ $# -gt 1 ]; do case $1 in -J) name=${2%[*}; last=${2##*-};; esac; shift; done
for i in $(seq 1 "${last%]}"); do
  ending='EXIT|'$name[$i]'|TERM_RUNLIMIT: job killed after reaching LSF run time limit'
  [ "$id" = 1 ] || { LSB_JOBINDEX=$i sh -c "$1"; ending="DONE|$name[$i]|-"; }
  echo "$id|$i|$ending" >> queue
done
echo "Job <$id> is submitted to queue <short>.""#,
    ),
    ("bjobs", "cat queue"),
];

#[test]
fn jobs_are_submitted_followed_and_given_more_time() {
    for (scheduler, programs, asked) in [
        (
            "pbs",
            &PBS[..],
            [
                "-l select=1:ncpus=2:mem=3072mb -l walltime=600 -J 0-2 -q short",
                "walltime=1200",
            ],
        ),
        (
            "lsf",
            &LSF,
            [
                "[1-3] -o /dev/null -r -n 2 -W 10 -M 3072MB -R span[hosts=1] rusage[mem=3072MB] -q short",
                "-W 20",
            ],
        ),
    ] {
        let workspace = Workspace::with(
            "steps: {fan: {uses: command, each: {i: [1, 2, 3]}, resources: {cpus: 2, memory: 3GB, time: 10m}, out: {o: o}, run: 'echo {{each.i}} > {{out.o}}'}}",
        );
        workspace.write("site.yaml", "queue: short\npoll: 100ms\n");
        for (name, script) in programs {
            workspace.write(&format!("bin/{name}"), format!("#!/bin/sh\n{script}\n"));
            std::fs::set_permissions(
                workspace.path(&format!("bin/{name}")),
                std::fs::Permissions::from_mode(0o755),
            )
            .unwrap();
        }
        let path = format!(
            "{}:{}",
            workspace.path("bin").display(),
            std::env::var("PATH").unwrap()
        );
        let call = workspace
            .command(&[
                "run",
                "w.yaml",
                "--on",
                scheduler,
                "--profile",
                "site.yaml",
                "--cache",
                "it's here",
            ])
            .env("PATH", path)
            .output();
        Call::from(call.unwrap())
            .exits(0)
            .says(&["ran out of time"]);
        assert_eq!(workspace.read("results/w/fan/i=3/o"), "3\n");
        let calls = workspace.read("calls");
        assert!(
            calls
                .lines()
                .zip(asked)
                .all(|(call, asked)| call.contains(asked)),
            "{calls}"
        );
    }
}
