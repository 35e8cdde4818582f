//! What a user can do about a job that Slurm holds back or refuses, by Slurm's code for the reason.

/// `None` for a reason that passes by itself, or that is not known.
pub(super) fn advice(reason: &str) -> Option<String> {
    let has = |words: &[&str]| words.iter().any(|word| reason.contains(word));
    let is_site_limit = reason.starts_with("QOSMax") || reason.starts_with("AssocMax");
    let setting = match reason {
        "PartitionNodeLimit" => {
            return Some("the partition's nodes may be down, which `sinfo` shows; if they are not, lower `cpus` or `memory` under `resources`".into());
        }
        _ if is_site_limit && has(&["PerUser", "JobsLimit", "SubmitJob"]) => {
            return Some("it waits for your other jobs to end; if you have none, it asks for more than you may use at once".into());
        }
        "PartitionConfig" => "`cpus` or `memory` under `resources`",
        "PartitionTimeLimit" => TIME,
        "MaxMemPerLimit" => MEMORY,
        _ if !is_site_limit => return None,
        _ if has(&["WallDuration", "Minutes"]) => TIME,
        _ if has(&["Mem"]) => MEMORY,
        _ if has(&["Cpu"]) => "`cpus` under `resources`",
        _ => "what `resources` and the profile's `sbatch` ask for",
    };
    Some(format!("it will never start: cancel, and lower {setting}"))
}

const TIME: &str = "`time` under `resources`, or the profile's `controller_time`";
const MEMORY: &str = "`memory` under `resources`, or the profile's `controller_memory`";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_limit_on_one_job_is_said_to_last() {
        let cases = [
            (
                "QOSMaxMemoryPerJob",
                "never start: cancel, and lower `memory`",
            ),
            (
                "AssocMaxMemPerNode",
                "never start: cancel, and lower `memory`",
            ),
            (
                "QOSMaxCpuPerJobLimit",
                "never start: cancel, and lower `cpus`",
            ),
            (
                "AssocMaxCpuPerJobLimit",
                "never start: cancel, and lower `cpus`",
            ),
            (
                "AssocMaxCpuMinutesPerJobLimit",
                "never start: cancel, and lower `time`",
            ),
            (
                "AssocMaxWallDurationPerJobLimit",
                "never start: cancel, and lower `time`",
            ),
            ("AssocMaxGRESPerJob", "never start: cancel, and lower what"),
            ("AssocMaxJobsLimit", "waits for your other jobs"),
            ("QOSMaxMemoryPerUser", "waits for your other jobs"),
            ("PartitionNodeLimit", "may be down"),
        ];
        for (reason, phrase) in cases {
            let advice = advice(reason).unwrap();
            assert!(advice.contains(phrase), "{reason}: {advice}");
            assert_eq!(advice.contains("never"), phrase.contains("never"));
        }
        assert_eq!([advice("Priority"), advice("QOSGrpMemLimit")], [None, None]);
    }
}
