//! Grid Engine, which lists a job only until it ends.

use std::process::Command;

use super::{IsStopping, Listed, Queue, Refusal, Scheduler, Submission, output_of};

pub struct GridEngine;

impl Scheduler for GridEngine {
    fn programs(&self) -> [&'static str; 3] {
        ["qsub", "qstat", "qdel"]
    }

    fn index(&self) -> &'static str {
        "$((SGE_TASK_ID - 1))"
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
        qsub.args([
            "-terse",
            "-N",
            job_name,
            "-S",
            "/bin/bash",
            "-V",
            "-wd",
            "/",
            "-j",
            "y",
            "-o",
            "/dev/null",
            "-r",
            "y",
            "-t",
            &format!("1-{}", elements.unwrap_or(1)),
        ]);
        // Memory is asked for by the core.
        let megabytes = request
            .memory
            .div_ceil(1 << 20)
            .div_ceil(request.cpus as u64);
        qsub.args([
            "-l",
            &format!(
                "h_rt={},{}={megabytes}M",
                request.time.as_secs().max(1),
                profile.memory_resource
            ),
        ]);
        if request.cpus > 1 {
            qsub.args([
                "-pe",
                &profile.parallel_environment,
                &request.cpus.to_string(),
            ]);
        }
        let phrases: [&[&str]; 3] = [
            &["jobs are allowed"],
            &[
                "unable to contact",
                "unable to send",
                "commlib error",
                "failed receiving gdi",
            ],
            &["tasks per job", "job with more than"],
        ];
        let printed = output_of(qsub.args(&profile.arguments).arg(script), true, is_stopping)
            .map_err(|words| Refusal::of(words, phrases))?;
        Ok(printed
            .trim()
            .lines()
            .last()
            .and_then(|line| line.split('.').next())
            .unwrap_or_default()
            .into())
    }

    fn queue(&self, is_stopping: IsStopping) -> Result<Queue, String> {
        let (listing, mut queue) = (
            output_of(
                Command::new("qstat").args(["-xml", "-g", "d"]),
                false,
                is_stopping,
            )?,
            Queue::default(),
        );
        if !listing.contains("</job_info>") {
            return Err("qstat gave no whole list of jobs".into());
        }
        for job in listing.split("<job_list").skip(1) {
            let field = |name: &str| {
                job.split_once(&format!("<{name}>"))
                    .and_then(|(_, rest)| rest.split('<').next())
                    .unwrap_or_default()
            };
            let (state, reason) = match field("state") {
                state if state.contains('d') => ("COMPLETING", ""),
                state if state.contains('E') => ("PENDING", "in error: `qstat -j` says why"),
                state if state.contains(['s', 'S', 'T']) => ("SUSPENDED", ""),
                state if state.contains(['r', 't']) => ("RUNNING", ""),
                state => ("PENDING", if state.contains('h') { "held" } else { "" }),
            };
            if let Some(index) = field("tasks")
                .parse::<usize>()
                .ok()
                .and_then(|task| task.checked_sub(1))
            {
                queue.add(
                    field("JB_name"),
                    index,
                    Listed {
                        id: format!("{}.{}", field("JB_job_number"), index + 1),
                        state: state.into(),
                        reason: reason.into(),
                    },
                );
            }
        }
        Ok(queue)
    }
}
