//! A site profile: how jobs are submitted on one cluster. Nothing in it is ever in a key.

use std::path::Path;
use std::time::Duration;

use metaboloom_data::Result;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::schema::inlined;
use super::{Diagnostics, conform, document};
use crate::cluster::Cluster;
use crate::quantity::{parse_duration, parse_size};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Profile {
    #[serde(default)]
    pub(crate) cluster: Cluster,
    /// Grid Engine's name for several cores of one node.
    #[serde(default)]
    pub parallel_environment: String,
    /// Its name for the memory of each core.
    #[serde(default)]
    pub memory_resource: String,
    /// For every submission: the partition, the account, the QOS and the user's own.
    pub arguments: Vec<String>,
    /// From the user's `--mem-per-cpu`, which is not among the arguments: we send our own, with at least this many bytes.
    #[serde(default)]
    pub memory_per_cpu: Option<u64>,
    /// Shell lines that run at the start of every job.
    pub setup: Vec<String>,
    /// The most jobs, array elements counted singly, that one run keeps in the queue.
    pub max_jobs: usize,
    /// Short tasks are packed into jobs of about this length.
    pub job_length: Duration,
    /// How often a task is submitted again after preemption or a node's failure.
    pub retries: u32,
    /// How often a task's time or memory is doubled after a kill.
    pub escalations: u32,
    /// The shortest pause between calls of `squeue`; the longest is 15 times that.
    pub poll: Duration,
    /// How long a file may take to become visible on another host.
    pub file_wait: Duration,
    pub controller_time: Duration,
    pub controller_memory: u64,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
struct Written {
    scheduler: Option<Cluster>,
    partition: Option<String>,
    queue: Option<String>,
    arguments: Vec<String>,
    parallel_environment: Option<String>,
    memory_resource: Option<String>,
    account: Option<String>,
    qos: Option<String>,
    sbatch: Vec<String>,
    setup: Vec<String>,
    #[schemars(range(min = 1))]
    max_jobs: Option<usize>,
    job_length: Option<String>,
    #[schemars(range(max = 100))]
    retries: Option<u32>,
    #[schemars(range(max = 10))]
    escalations: Option<u32>,
    poll: Option<String>,
    file_wait: Option<String>,
    controller_time: Option<String>,
    controller_memory: Option<String>,
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            cluster: Cluster::default(),
            parallel_environment: "smp".into(),
            memory_resource: "mem_free".into(),
            arguments: Vec::new(),
            memory_per_cpu: None,
            setup: Vec::new(),
            max_jobs: 500,
            job_length: Duration::from_secs(300),
            retries: 3,
            escalations: 2,
            poll: Duration::from_secs(2),
            file_wait: Duration::from_secs(120),
            controller_time: Duration::from_secs(3600),
            controller_memory: 1 << 30,
        }
    }
}

/// We must know where a job is, what it is called and how it is split. Each has its short form, if any.
const RESERVED: [(&str, Option<char>); 8] = [
    ("--array", Some('a')),
    ("--job-name", Some('J')),
    ("--wrap", None),
    ("--wait", Some('W')),
    ("--clusters", Some('M')),
    ("--time", Some('t')),
    ("--mem", None),
    ("--cpus-per-task", Some('c')),
];
/// The short options of `sbatch` that take no value, and so may stand in front of another: `-vMother`.
const SHORT_FLAGS: [char; 5] = ['H', 'O', 'Q', 's', 'v'];

/// The reserved option that an argument sets. `sbatch` takes any start of a long name.
fn reserved(argument: &str) -> Option<&'static str> {
    let name = argument.split('=').next().unwrap_or_default();
    let letter = (name.strip_prefix('-'))
        .and_then(|letters| letters.trim_start_matches(SHORT_FLAGS).chars().next());
    let is_meant = |&(long, short): &(&str, Option<char>)| {
        (name.len() > 2 && long.starts_with(name)) || (short.is_some() && short == letter)
    };
    RESERVED.into_iter().find(is_meant).map(|(long, _)| long)
}

/// Takes `--mem-per-cpu` out of the arguments, and gives its bytes.
fn take_memory_per_cpu(arguments: &mut Vec<String>) -> Result<Option<u64>> {
    let mut bytes = None;
    while let Some(at) = arguments
        .iter()
        .position(|argument| argument.starts_with("--mem-per-c"))
    {
        let size = match arguments.remove(at).split_once('=') {
            Some((_, size)) => size.into(),
            None if at < arguments.len() => arguments.remove(at),
            None => String::new(),
        };
        // Slurm takes a bare number for megabytes.
        let unit = if size.parse::<u64>().is_ok() { "M" } else { "" };
        bytes = Some(parse_size(&(size + unit))?);
    }
    Ok(bytes)
}

impl Profile {
    /// Memory then follows the GPUs, of which we know nothing.
    pub fn has_memory_per_gpu(&self) -> bool {
        self.arguments
            .iter()
            .any(|argument| argument.starts_with("--mem-per-g"))
    }

    /// Reads a profile in YAML or TOML.
    pub fn load(path: &Path) -> Result<Self, Diagnostics> {
        Self::load_for(path, None)
    }

    /// `cluster` outranks the one that the file names.
    pub(crate) fn load_for(path: &Path, cluster: Option<Cluster>) -> Result<Self, Diagnostics> {
        let text = document::read_text(path, "profile")
            .map_err(|problem| problem.in_file(path.display()))?;
        let mut diagnostics = Diagnostics::default();
        let profile = Self::check(path, &text, cluster, &mut diagnostics);
        profile
            .filter(|_| diagnostics.reported_errors() == 0)
            .ok_or(diagnostics)
    }

    fn check(
        path: &Path,
        text: &str,
        cluster: Option<Cluster>,
        diagnostics: &mut Diagnostics,
    ) -> Option<Self> {
        let root = document::parse_tree(path, text, diagnostics)?;
        if root.value == super::tree::Value::Null {
            return Some(Self {
                cluster: cluster.unwrap_or_default(),
                ..Self::default()
            });
        }
        let mut written: Written = conform::typed(
            &root,
            &inlined(Written::json_schema),
            "a profile",
            diagnostics,
        )?;
        let span = |key: &str| root.get(key).map_or(root.span, |node| node.span);
        let cluster = cluster.or(written.scheduler).unwrap_or_default();
        let [queue, account, ours @ ..] = match cluster {
            Cluster::Slurm => ["", "", "", "", ""],
            Cluster::Pbs => ["-q", "-A", "-N", "-J", "-I"],
            Cluster::Lsf => ["-q", "-P", "-J", "-K", "-W"],
            Cluster::Sge => ["-q", "-A", "-N", "-t", "-sync"],
        };
        let mut arguments = Vec::new();
        if cluster == Cluster::Slurm {
            written.sbatch.append(&mut written.arguments);
        } else {
            for key in ["sbatch", "qos"]
                .into_iter()
                .filter(|key| root.get(key).is_some())
            {
                diagnostics.error(
                    span(key),
                    format!("`{key}` is for Slurm, and this is {cluster}"),
                    "give its options under `arguments`",
                );
            }
            for option in written
                .arguments
                .iter()
                .filter(|argument| ours.contains(&argument.as_str()))
            {
                diagnostics.error(
                    span("arguments"),
                    format!("`{option}` would keep Metaboloom from following its jobs"),
                    "remove it",
                );
            }
            let named = [
                (queue, written.queue.take().or(written.partition.take())),
                (account, written.account.take()),
            ];
            arguments.extend(
                named
                    .into_iter()
                    .filter_map(|(option, value)| Some([option.into(), value?]))
                    .flatten()
                    .chain(written.arguments),
            );
        }
        for argument in &written.sbatch {
            let name = argument.split('=').next().unwrap_or_default();
            if let Some(option) = reserved(argument) {
                let (cause, remedy) = match option {
                    "--clusters" => (
                        format!(
                            "`{argument}` sends jobs to another cluster, where they cannot be followed"
                        ),
                        "remove it, and run this on that cluster's login node",
                    ),
                    _ => (
                        format!("Metaboloom sets `{option}` itself"),
                        "remove it; a step's `resources` give its cores, memory and time",
                    ),
                };
                diagnostics.error(span("sbatch"), cause, remedy);
            } else if name.starts_with('-') && name.contains(' ') {
                diagnostics.error(
                    span("sbatch"),
                    format!("`{argument}` would reach sbatch as one word"),
                    "write `--option=value`, one to an entry",
                );
            }
        }
        let memory_per_cpu = take_memory_per_cpu(&mut written.sbatch)
            .map_err(|problem| diagnostics.located((span("sbatch"), problem)))
            .ok()?;
        let named = [
            ("partition", written.partition.or(written.queue)),
            ("account", written.account),
            ("qos", written.qos),
        ];
        let named = named
            .into_iter()
            .filter_map(|(name, value)| Some(format!("--{name}={}", value?)));
        let memory = written.controller_memory.and_then(|text| {
            parse_size(&text)
                .map_err(|problem| diagnostics.located((span("controller_memory"), problem)))
                .ok()
        });
        let mut duration = |key, text: Option<String>| {
            parse_duration(&text?)
                .map_err(|problem| diagnostics.located((span(key), problem)))
                .ok()
        };
        let default = Self::default();
        Some(Self {
            cluster,
            parallel_environment: written
                .parallel_environment
                .unwrap_or(default.parallel_environment),
            memory_resource: written.memory_resource.unwrap_or(default.memory_resource),
            arguments: named.chain(written.sbatch).chain(arguments).collect(),
            memory_per_cpu,
            setup: written.setup,
            max_jobs: written.max_jobs.unwrap_or(default.max_jobs),
            job_length: duration("job_length", written.job_length).unwrap_or(default.job_length),
            retries: written.retries.unwrap_or(default.retries),
            escalations: written.escalations.unwrap_or(default.escalations),
            poll: duration("poll", written.poll)
                .unwrap_or(default.poll)
                .max(Duration::from_millis(50)),
            file_wait: duration("file_wait", written.file_wait).unwrap_or(default.file_wait),
            controller_time: duration("controller_time", written.controller_time)
                .unwrap_or(default.controller_time)
                .max(Duration::from_secs(3)),
            controller_memory: memory.unwrap_or(default.controller_memory),
        })
    }
}
