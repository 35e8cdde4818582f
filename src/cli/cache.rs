//! `metaboloom cache`.

use std::io::Write;
use std::time::Duration;

use clap::{Args, Subcommand};
use metaboloom_data::Problem;
use metaboloom_data::text::count;
use serde_json::json;

use super::{CommandResult, Context, Exit, output};
use crate::quantity::{parse_duration, parse_size, show_duration, show_size};
use crate::store::gc::Policy;
use crate::store::survey::Usage;
use crate::store::{FORMAT, Store};

#[derive(Subcommand)]
pub enum Cache {
    /// Show how many files and bytes the cache holds
    Info {
        #[arg(long)]
        json: bool,
    },
    /// Hash every object and read every record
    Check {
        /// Remove what is damaged, so that it is computed again when needed
        #[arg(long)]
        repair: bool,
    },
    /// Remove old results, least recently used first; safe while workflows run
    ///
    /// It keeps what live runs and each workflow's latest run use, and whatever is younger than the
    /// grace period. With no limit given, all else goes.
    Gc(Gc),
}

#[derive(Args)]
pub struct Gc {
    /// Remove what has not been used for this long, such as 30d
    #[arg(long, value_name = "TIME", value_parser = duration)]
    older_than: Option<Duration>,
    /// Remove until the cache is no larger than this, such as 20GB
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_size: Option<u64>,
    /// Remove until the cache has no more files than this
    #[arg(long, value_name = "N")]
    max_files: Option<u64>,
    /// Keep whatever was made or used this recently
    #[arg(long, value_name = "TIME", value_parser = duration, default_value = "1d")]
    grace: Duration,
    /// Do not spare the latest run of each workflow
    #[arg(long)]
    include_latest: bool,
    /// Say what would be removed, and remove nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    #[arg(long)]
    json: bool,
}

fn duration(text: &str) -> Result<Duration, String> {
    parse_duration(text).map_err(|problem| problem.remedy)
}

fn size(text: &str) -> Result<u64, String> {
    parse_size(text).map_err(|problem| problem.remedy)
}

fn shown(usage: Usage) -> String {
    format!(
        "{}, {}",
        count(usage.files as usize, "file"),
        show_size(usage.bytes)
    )
}

impl Cache {
    pub(super) fn run(self, context: &Context) -> CommandResult {
        let store = Store::open(&context.cache)?;
        match self {
            Self::Info { json } => info(&store, json),
            Self::Check { repair } => check(&store, repair),
            Self::Gc(gc) => gc.run(&store),
        }
    }
}

fn info(store: &Store, as_json: bool) -> CommandResult {
    let mut areas = store.usage();
    let mut total = Usage::default();
    areas.iter().for_each(|&(_, usage)| total += usage);
    areas.push(("total", total));
    if as_json {
        let mut object = json!({"path": store.root().display().to_string(), "format": FORMAT});
        areas
            .into_iter()
            .for_each(|(area, usage)| object[area] = json!(usage));
        output::json(&object)?;
        return Ok(Exit::Done);
    }
    let mut out = output::stdout();
    writeln!(out, "{} (format {FORMAT})", store.root().display())?;
    for (area, usage) in areas {
        writeln!(out, "{area:>9}  {}", shown(usage))?;
    }
    out.flush()?;
    Ok(Exit::Done)
}

fn check(store: &Store, repairs: bool) -> CommandResult {
    let findings = store.check(repairs)?;
    let mut out = output::stdout();
    for (what, paths) in [
        ("damaged object", &findings.damaged_objects),
        ("unusable record", &findings.unusable_records),
    ] {
        for path in paths {
            writeln!(out, "{what}: {}", path.display())?;
        }
    }
    let faults = findings.damaged_objects.len() + findings.unusable_records.len();
    let verdict = match (faults, repairs) {
        (0, _) => "all are whole".into(),
        (_, true) => format!("removed {faults} at fault"),
        (_, false) => format!(
            "{faults} at fault; a run computes again what it needs, and `--repair` removes them now"
        ),
    };
    writeln!(
        out,
        "checked {} and {}: {verdict}",
        count(findings.objects, "object"),
        count(findings.records, "record")
    )?;
    out.flush()?;
    Ok(if faults == 0 || repairs {
        Exit::Done
    } else {
        Exit::TaskFailed
    })
}

impl Gc {
    fn run(self, store: &Store) -> CommandResult {
        let collected = store.collect_garbage(&Policy {
            older_than: self.older_than,
            most_bytes: self.max_size,
            most_files: self.max_files,
            grace: self.grace,
            keeps_latest: !self.include_latest,
            is_dry_run: self.dry_run,
        })?;
        if self.json {
            output::json(&collected)?;
        } else {
            let (remove, keep) = if self.dry_run {
                ("would remove", "would keep")
            } else {
                ("removed", "kept")
            };
            writeln!(
                std::io::stdout(),
                "{remove} {}; {keep} {}",
                shown(collected.removed),
                shown(collected.kept)
            )?;
        }
        if collected.refused > 0 {
            let cause = format!(
                "{} could not be removed",
                count(collected.refused as usize, "file")
            );
            output::warning(Problem::new(
                cause,
                "they belong to others, or the cache is read-only",
            ));
        }
        if self
            .max_size
            .is_some_and(|most| collected.kept.bytes > most)
            || self
                .max_files
                .is_some_and(|most| collected.kept.files > most)
        {
            output::warning(Problem::new(
                format!(
                    "the cache is still over the limit: the rest belongs to live or latest runs, or was used in the last {}",
                    show_duration(self.grace)
                ),
                "to remove more, lower `--grace` or add `--include-latest`",
            ));
        }
        Ok(Exit::Done)
    }
}
