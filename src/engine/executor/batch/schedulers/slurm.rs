//! Slurm's own programs, and what their answers mean.

use std::process::Command;

use metaboloom_data::text::quoted;
use metaboloom_data::{Problem, Result};

use super::{IsStopping, Listed, Queue, Refusal, Scheduler, Submission, output_of};

pub struct Slurm;

impl Scheduler for Slurm {
    fn programs(&self) -> [&'static str; 3] {
        ["sbatch", "squeue", "scancel"]
    }

    fn index(&self) -> &'static str {
        "${SLURM_ARRAY_TASK_ID:-0}"
    }

    fn check(&self) -> Result<()> {
        require_own_cluster()
    }

    fn remembers(&self) -> bool {
        true
    }

    fn array_limit(&self, is_stopping: IsStopping) -> usize {
        array_limit(is_stopping)
    }

    fn submit(&self, submission: &Submission, is_stopping: IsStopping) -> Result<String, Refusal> {
        sbatch(submission, is_stopping)
    }

    fn queue(&self, is_stopping: IsStopping) -> Result<Queue, String> {
        Ok(parse(&call(
            "squeue",
            &["-h", "-r", "-a", "-t", "all", "--me", "-o", "%i|%T|%r|%j"].map(String::from),
            is_stopping,
        )?))
    }

    fn cancel(&self, ids: &[String], is_stopping: IsStopping) -> Result<(), String> {
        ids.chunks(1000)
            .try_for_each(|ids| call("scancel", ids, is_stopping).map(drop))
    }
}

/// Either sends jobs to another cluster, where we could neither watch nor cancel them.
const CLUSTER_VARIABLES: [&str; 2] = ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"];

fn require_own_cluster() -> Result<()> {
    for name in CLUSTER_VARIABLES {
        let cluster = std::env::var(name).unwrap_or_default();
        if !cluster.is_empty() && own_cluster(&|| false).as_ref() != Some(&cluster) {
            return Err(Problem::new(
                format!(
                    "{name} sends jobs to {}, but they can be followed only on this machine's own cluster",
                    quoted(&cluster)
                ),
                format!("run this on that cluster's login node, or `unset {name}`"),
            ));
        }
    }
    Ok(())
}

fn own_cluster(is_stopping: IsStopping) -> Option<String> {
    let config = call("scontrol", &["show".into(), "config".into()], is_stopping).ok()?;
    let line = config
        .lines()
        .find_map(|line| line.strip_prefix("ClusterName"))?;
    Some(line.trim_start_matches([' ', '=']).trim().into())
}

fn call(program: &str, arguments: &[String], is_stopping: IsStopping) -> Result<String, String> {
    let mut command = Command::new(program);
    // These would filter our queries, or leak the settings of the job that we run in into those that we submit.
    for (name, _) in std::env::vars_os() {
        let text = name.to_string_lossy();
        let is_site_wide = text.starts_with("SLURM_CONF") || text == "SLURM_JWT";
        let prefixes = [
            "SLURM_",
            "SLURMD_",
            "SQUEUE_",
            "SCANCEL_",
            "SBATCH_ARRAY",
            "SBATCH_WAIT",
            "SBATCH_MEM",
            "SBATCH_CLUSTERS",
        ];
        if !is_site_wide && prefixes.iter().any(|prefix| text.starts_with(prefix)) {
            command.env_remove(name);
        }
    }
    output_of(command.args(arguments), program == "sbatch", is_stopping)
}

fn sbatch(
    &Submission {
        script,
        job_name,
        elements,
        request,
        profile,
    }: &Submission,
    is_stopping: IsStopping,
) -> Result<String, Refusal> {
    let minutes = request.time.as_secs().div_ceil(60).max(1);
    let mut arguments = vec![
        "--parsable".into(),
        format!("--job-name={job_name}"),
        "--nodes=1".into(),
        "--ntasks=1".into(),
        format!("--cpus-per-task={}", request.cpus),
        format!(
            "--time={}-{:02}:{:02}:00",
            minutes / 1440,
            minutes / 60 % 24,
            minutes % 60
        ),
        // The script opens its own log: here `%` and `\` in a path would be read as patterns.
        "--output=/dev/null".into(),
        "--requeue".into(),
    ];
    // Sites that hand out memory by the core refuse the two together.
    let megabytes = request.memory.div_ceil(1 << 20).max(1);
    if profile.memory_per_cpu.is_some() {
        arguments.push(format!(
            "--mem-per-cpu={}M",
            megabytes.div_ceil(request.cpus as u64)
        ));
    } else if !profile.has_memory_per_gpu() {
        arguments.push(format!("--mem={megabytes}M"));
    }
    arguments.extend(elements.map(|count| format!("--array=0-{}", count - 1)));
    arguments.extend(profile.arguments.iter().cloned());
    arguments.push(script.to_string_lossy().into());
    let printed = call("sbatch", &arguments, is_stopping).map_err(classify)?;
    let reply = printed.trim().lines().last().unwrap_or_default();
    let Some((id, cluster)) = reply.split_once(';') else {
        return Ok(reply.into());
    };
    if own_cluster(is_stopping).is_none_or(|own| own == cluster) {
        return Ok(id.into());
    }
    // A site's wrapper or filter may choose the cluster.
    let cancelled = call(
        "scancel",
        &[format!("--clusters={cluster}"), id.into()],
        is_stopping,
    );
    let fate = cancelled.map_or_else(
        |words| format!("could not be cancelled ({words})"),
        |_| "was cancelled".into(),
    );
    Err(Refusal::Final(format!(
        "job {id} went to the cluster {}, where it cannot be followed from here, and {fate}; run this on that cluster's login node",
        quoted(cluster)
    )))
}

fn classify(complaint: String) -> Refusal {
    Refusal::of(
        complaint,
        [
            &[
                "maxsubmit",
                "grpsubmit",
                "maxjobcount",
                "temporarily unable",
                "temporarily unavailable",
            ],
            &[
                "unable to contact",
                "zero bytes",
                "connection re",
                "standby mode",
            ],
            &["invalid job array"],
        ],
    )
}

fn array_limit(is_stopping: IsStopping) -> usize {
    let config =
        call("scontrol", &["show".into(), "config".into()], is_stopping).unwrap_or_default();
    let number_after = |name: &str| {
        let rest = config.split_once(name)?.1.trim_start_matches([' ', '=']);
        rest.split(|character: char| !character.is_ascii_digit())
            .next()?
            .parse::<usize>()
            .ok()
    };
    number_after("MaxArraySize")
        .unwrap_or(1001)
        .min(number_after("max_array_tasks").unwrap_or(usize::MAX))
}

fn parse(text: &str) -> Queue {
    let mut queue = Queue::default();
    for line in text.lines() {
        let fields: Vec<&str> = line.trim().splitn(4, '|').collect();
        let [id, state, reason, name] = fields[..] else {
            continue;
        };
        let (array, indices) = id.split_once('_').unwrap_or((id, "0"));
        // Elements that were cancelled before they started stay folded, as `10_[2-5,7]`.
        let ranges = indices
            .trim_matches(['[', ']'])
            .split('%')
            .next()
            .unwrap_or_default()
            .split(',');
        let range = |text: &str| {
            let (first, last) = text.split_once('-').unwrap_or((text, text));
            Some(
                first.parse::<usize>().ok()?
                    ..=last.parse().ok().filter(|&last| last < 4_000_001)?,
            )
        };
        for index in ranges.filter_map(range).flatten() {
            let id = if id == array {
                id.into()
            } else {
                format!("{array}_{index}")
            };
            queue.add(
                name,
                index,
                Listed {
                    id,
                    state: state.into(),
                    reason: reason.into(),
                },
            );
        }
    }
    queue
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_queue_is_read_whether_folded_or_not() {
        let queue = parse(
            "10_0|RUNNING|None|a\n10_[2-3,5%2]|CANCELLED|None|a\n11|PENDING|Priority|b|c\nnoise\n",
        );
        assert_eq!(queue.elements("a").count(), 4);
        assert_eq!(
            queue.element("a", 5).map(|listed| listed.id.as_str()),
            Some("10_5")
        );
        assert_eq!(
            queue.element("b|c", 0).unwrap().described(),
            "pending (Priority)"
        );
        assert!(queue.element("a", 2).unwrap().has_ended() && queue.element("a", 4).is_none());
    }

    #[test]
    fn a_limit_on_time_is_not_taken_for_a_full_queue() {
        let policy =
            "Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)";
        assert!(matches!(
            classify(format!("QOSMaxSubmitJobPerUserLimit; {policy}")),
            Refusal::Full(_)
        ));
        assert!(matches!(
            classify(format!("QOSMaxWallDurationPerJobLimit; {policy}")),
            Refusal::Final(_)
        ));
    }
}
