//! PBS Professional and OpenPBS. The history of jobs is not asked for, since a site may keep none.

use std::process::Command;

use super::{IsStopping, Listed, Queue, Refusal, Scheduler, Submission, output_of};

pub struct Pbs;

impl Scheduler for Pbs {
    fn programs(&self) -> [&'static str; 3] {
        ["qsub", "qstat", "qdel"]
    }

    fn index(&self) -> &'static str {
        "${PBS_ARRAY_INDEX:-0}"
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
        let mut qsub = Command::new("qsub");
        qsub.env_remove("PBS_ARRAY_INDEX").args([
            "-N",
            job_name,
            "-S",
            "/bin/bash",
            "-V",
            "-j",
            "oe",
            "-o",
            "/dev/null",
            "-r",
            "y",
        ]);
        qsub.args([
            "-l",
            &format!(
                "select=1:ncpus={}:mem={}mb",
                request.cpus,
                request.memory.div_ceil(1 << 20)
            ),
            "-l",
            &format!("walltime={}", request.time.as_secs().max(1)),
        ]);
        // An array needs two elements.
        if let Some(count @ 2..) = elements {
            qsub.args(["-J", &format!("0-{}", count - 1)]);
        }
        let phrases: [&[&str]; 3] = [
            &["would exceed", "maximum number of jobs"],
            &[
                "cannot connect",
                "connection refused",
                "communication failure",
            ],
            &["array job exceeds"],
        ];
        output_of(qsub.args(&profile.arguments).arg(script), true, is_stopping)
            .map(|id| id.trim().into())
            .map_err(|words| Refusal::of(words, phrases))
    }

    fn queue(&self, is_stopping: IsStopping) -> Result<Queue, String> {
        let user = output_of(Command::new("id").arg("-un"), false, is_stopping)?;
        let (ids, mut queue) = (
            output_of(
                Command::new("qselect").args(["-u", user.trim()]),
                false,
                is_stopping,
            )?,
            Queue::default(),
        );
        if ids.trim().is_empty() {
            return Ok(queue);
        }
        for job in output_of(
            Command::new("qstat")
                .args(["-f", "-t"])
                .args(ids.split_whitespace()),
            false,
            is_stopping,
        )?
        .split("Job Id: ")
        .skip(1)
        {
            let field = |name: &str| {
                job.lines()
                    .find_map(|line| line.trim().strip_prefix(name)?.strip_prefix(" = "))
                    .unwrap_or_default()
            };
            let id = job.lines().next().unwrap_or_default().trim();
            // The array itself, `12[]`, is listed beside its elements.
            let Ok(index) = id.split(['[', ']']).nth(1).unwrap_or("0").parse() else {
                continue;
            };
            let state = match (field("job_state"), field("Exit_status")) {
                ("R", _) => "RUNNING",
                ("E", _) => "COMPLETING",
                ("S" | "U", _) => "SUSPENDED",
                ("F" | "X", "0" | "") => "COMPLETED",
                ("F" | "X", "-29") => "TIMEOUT",
                ("F" | "X", "-26" | "-27") => "OUT_OF_MEMORY",
                ("F" | "X", _) => "FAILED",
                _ => "PENDING",
            };
            queue.add(
                field("Job_Name"),
                index,
                Listed {
                    id: id.into(),
                    state: state.into(),
                    reason: field("comment").into(),
                },
            );
        }
        Ok(queue)
    }
}
