//! IBM Spectrum LSF, from version 10.1.

use std::process::Command;

use super::super::script::quoted;
use super::{IsStopping, Listed, Queue, Refusal, Scheduler, Submission, output_of};

pub struct Lsf;

/// Why a job was ended, by its code or its words, and the state that stands for that.
const ENDINGS: [(&[&str], &str); 5] = [
    (&["runlimit", "run time limit"], "TIMEOUT"),
    (&["memlimit", "memory usage limit"], "OUT_OF_MEMORY"),
    (&["preempt"], "PREEMPTED"),
    (&["zombie", "not available"], "NODE_FAIL"),
    (&["owner", "admin"], "CANCELLED"),
];

impl Scheduler for Lsf {
    fn programs(&self) -> [&'static str; 3] {
        ["bsub", "bjobs", "bkill"]
    }

    fn index(&self) -> &'static str {
        "$((LSB_JOBINDEX - 1))"
    }

    fn remembers(&self) -> bool {
        true
    }

    fn submit(
        &self,
        &Submission {
            script,
            job_name,
            elements,
            request,
            profile,
        }: &Submission,
        is_stopping: IsStopping,
    ) -> Result<String, Refusal> {
        let (mut bsub, memory) = (
            Command::new("bsub"),
            format!("{}MB", request.memory.div_ceil(1 << 20)),
        );
        bsub.args([
            "-J",
            &format!("{job_name}[1-{}]", elements.unwrap_or(1)),
            "-o",
            "/dev/null",
            "-r",
            "-n",
            &request.cpus.to_string(),
            "-W",
            &request.time.as_secs().div_ceil(60).max(1).to_string(),
        ]);
        bsub.args([
            "-M",
            &memory,
            "-R",
            &format!("span[hosts=1] rusage[mem={memory}]"),
        ]);
        let phrases: [&[&str]; 3] = [
            &["pending job threshold"],
            &["not responding", "cannot connect", "lsf is down"],
            &["array index too large"],
        ];
        // A shell reads the command, so the path is quoted.
        let printed = output_of(
            bsub.args(&profile.arguments)
                .arg(format!("/bin/bash {}", quoted(script))),
            true,
            is_stopping,
        )
        .map_err(|words| Refusal::of(words, phrases))?;
        let id = printed
            .split_once("Job <")
            .and_then(|(_, rest)| rest.split('>').next());
        id.map(String::from)
            .ok_or_else(|| Refusal::Unanswered(printed.trim().into()))
    }

    fn queue(&self, is_stopping: IsStopping) -> Result<Queue, String> {
        let listing = output_of(
            Command::new("bjobs").args([
                "-a",
                "-noheader",
                "-o",
                "jobid jobindex stat job_name exit_reason delimiter='|'",
            ]),
            false,
            is_stopping,
        );
        let mut queue = Queue::default();
        for line in listing
            .or_else(|words| {
                if words.contains("job found") {
                    Ok(String::new())
                } else {
                    Err(words)
                }
            })?
            .lines()
        {
            let [id, element, state, name, reason] = Vec::from_iter(line.trim().splitn(5, '|'))[..]
            else {
                continue;
            };
            let Some(index) = element
                .parse::<usize>()
                .ok()
                .and_then(|element| element.checked_sub(1))
            else {
                continue;
            };
            let state = match state {
                "DONE" => "COMPLETED",
                "RUN" | "UNKWN" => "RUNNING",
                "USUSP" | "SSUSP" => "SUSPENDED",
                "ZOMBI" => "NODE_FAIL",
                "EXIT" => ENDINGS
                    .iter()
                    .find(|ending| {
                        ending
                            .0
                            .iter()
                            .any(|word| reason.to_lowercase().contains(word))
                    })
                    .map_or("FAILED", |ending| ending.1),
                _ => "PENDING",
            };
            queue.add(
                name.split('[').next().unwrap_or(name),
                index,
                Listed {
                    id: format!("{id}[{element}]"),
                    state: state.into(),
                    reason: String::new(),
                },
            );
        }
        Ok(queue)
    }
}
