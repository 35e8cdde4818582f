//! `metaboloom plan`.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use indexmap::{IndexMap, IndexSet};
use metaboloom_data::text::count;

use super::output::{self, JsonRun, JsonTask, Tally, printable};
use super::place::Place;
use super::progress::MAX_READS;
use super::{CommandResult, Context, Exit, WorkflowArgs};
use crate::engine::RunOptions;
use crate::engine::batch::PILOTS;
use crate::engine::explain::{self, Planned};
use crate::quantity::show_duration;
use crate::store::run_record::State;
use crate::workflow::{Profile, Source, Workflow};

#[derive(Args)]
pub struct Plan {
    #[command(flatten)]
    pub workflow: WorkflowArgs,
    /// Plan only these steps and those that they need
    #[arg(value_name = "STEP")]
    pub steps: Vec<String>,
    /// Plan as if this step were forced
    #[arg(long, value_name = "STEP")]
    pub force: Vec<String>,
    #[command(flatten)]
    pub place: Place,
    /// Print every task's state, key and reason
    #[arg(long)]
    pub json: bool,
    /// Print the graph of steps
    #[arg(long, value_name = "FORMAT", conflicts_with = "json")]
    pub graph: Option<GraphFormat>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum GraphFormat {
    /// For Graphviz
    Dot,
    /// For Markdown
    Mermaid,
}

impl Plan {
    pub(super) fn run(self, context: &Context) -> CommandResult {
        let (workflow, options) = self.workflow.load(context)?;
        let cluster = self.place.cluster(false)?;
        let planned = explain::plan(
            &workflow,
            &RunOptions {
                targets: self.steps,
                force: self.force,
                cluster: cluster.clone(),
                ..options
            },
        )?;
        let failed = planned
            .iter()
            .map(|planned| &planned.task)
            .filter(|task| task.state == State::Failed);
        let exit = output::task_problems(failed, true);
        if self.json {
            print_json(planned.iter(), exit)?;
            return Ok(exit);
        }
        let mut out = output::stdout();
        match self.graph {
            Some(format) => write_graph(&mut out, &workflow, &planned, format)?,
            None => {
                write_groups(&mut out, planned.iter(), 3)?;
                let tally: Tally = planned.iter().map(|planned| planned.task.state).collect();
                writeln!(out, "{}: {tally}", count(tally.total(), "task"))?;
                if let Some(profile) = &cluster {
                    write_jobs(&mut out, &planned, profile)?;
                }
            }
        }
        out.flush()?;
        Ok(exit)
    }
}

pub(super) fn print_json<'a>(
    tasks: impl Iterator<Item = &'a Planned>,
    exit: Exit,
) -> io::Result<()> {
    let task = |planned: &'a Planned| JsonTask {
        job: planned.job,
        ..JsonTask::new(&planned.task, planned.reason.as_ref())
    };
    output::json(&JsonRun {
        status: if exit == Exit::Done { "ok" } else { "failed" },
        tasks: tasks.map(task).collect(),
    })
}

/// A line for each step, with up to `most` reasons under it and `most` changes under each.
pub(super) fn write_groups<'a>(
    out: &mut dyn Write,
    tasks: impl Iterator<Item = &'a Planned>,
    most: usize,
) -> io::Result<()> {
    let mut groups = IndexMap::<&str, Vec<&Planned>>::new();
    tasks.for_each(|planned| groups.entry(&planned.group).or_default().push(planned));
    let reads = Vec::from_iter(
        groups
            .iter()
            .filter(|(_, tasks)| tasks[0].task.step.is_none())
            .map(|(group, _)| *group),
    );
    if reads.len() > MAX_READS {
        let others =
            std::collections::HashSet::<&str>::from_iter(reads[MAX_READS - 1..].iter().copied());
        let mut merged = IndexMap::<&str, Vec<&Planned>>::new();
        for (group, tasks) in groups {
            merged
                .entry(if others.contains(group) {
                    "read other inputs"
                } else {
                    group
                })
                .or_default()
                .extend(tasks);
        }
        groups = merged;
    }
    for (group, tasks) in groups {
        let tally: Tally = tasks.iter().map(|planned| planned.task.state).collect();
        writeln!(out, "{}", tally.line(group))?;
        let mut reasons = IndexMap::<Vec<String>, (&str, usize)>::new();
        for (planned, reason) in tasks
            .iter()
            .filter_map(|planned| Some((planned, planned.reason.as_ref()?)))
        {
            let mut lines = vec![reason.summary.clone()];
            lines.extend(
                reason
                    .changes
                    .iter()
                    .take(most)
                    .map(|change| format!("  {change}")),
            );
            lines.extend(
                reason
                    .changes
                    .get(most)
                    .map(|_| format!("  and {} more", reason.changes.len() - most)),
            );
            reasons.entry(lines).or_insert((&planned.task.task, 0)).1 += 1;
        }
        for (lines, &(task, alike)) in reasons.iter().take(most) {
            let subject = match alike {
                _ if alike == tasks.len() => String::new(),
                1 => format!("{task}: "),
                _ => format!("{task} and {} more: ", alike - 1),
            };
            writeln!(
                out,
                "{:13}{}",
                "",
                printable(&(subject + &lines.join(&format!("\n{:13}", ""))))
            )?;
        }
        if reasons.len() > most {
            writeln!(
                out,
                "{:13}and {}; `--json` has all",
                "",
                count(reasons.len() - most, "other reason")
            )?;
        }
    }
    Ok(())
}

fn write_jobs(out: &mut dyn Write, planned: &[Planned], profile: &Profile) -> io::Result<()> {
    let mut classes = IndexMap::<_, (usize, bool)>::new();
    for planned in planned
        .iter()
        .filter(|planned| !planned.task.state.has_outputs())
    {
        let (tasks, may_grow) = classes.entry((&planned.group, planned.job)).or_default();
        *tasks += 1;
        *may_grow |= planned.task.state == State::Waiting && planned.job.is_some();
    }
    let arguments = if profile.arguments.is_empty() {
        String::new()
    } else {
        format!(", with {}", profile.arguments.join(" "))
    };
    writeln!(
        out,
        "\nOn {}{arguments}:{}",
        profile.cluster,
        if classes.is_empty() {
            " nothing to submit"
        } else {
            ""
        }
    )?;
    for ((group, job), (tasks, may_grow)) in classes {
        let place = match job {
            None => "in the controller".into(),
            Some(job) if tasks <= PILOTS => format!("{} of {job}", count(tasks, "job")),
            Some(job) => format!(
                "{PILOTS} jobs of {job}, then the rest packed into jobs of about {}",
                show_duration(profile.job_length)
            ),
        };
        let caveat = if may_grow {
            "; more if its inputs split it"
        } else {
            ""
        };
        writeln!(
            out,
            "  {}: {}, {place}{caveat}",
            printable(group),
            count(tasks, "task")
        )?;
    }
    Ok(())
}

fn write_graph(
    out: &mut dyn Write,
    workflow: &Workflow,
    planned: &[Planned],
    format: GraphFormat,
) -> io::Result<()> {
    let mut tallies = IndexMap::<&str, Tally>::new();
    for task in planned.iter().map(|planned| &planned.task) {
        if let Some(step) = &task.step {
            tallies.entry(step).or_default().add(task.state);
        }
    }
    // Nodes get numbers, so that no name can be taken for syntax.
    let (mut labels, mut files, mut edges) = (Vec::new(), IndexSet::new(), IndexSet::new());
    for (position, step) in workflow.steps.iter().enumerate() {
        let Some(tally) = tallies.get(&*step.name) else {
            continue;
        };
        labels.push((
            format!("s{position}"),
            vec![
                step.name.to_string(),
                format!("{}: {tally}", step.kind.name),
            ],
        ));
        for binding in step.variants.iter().flat_map(|variant| &variant.bindings) {
            let from = match &binding.source {
                Source::Step { step, .. } => format!("s{step}"),
                Source::Input(input) => {
                    format!("f{}", files.insert_full(input.location.to_string()).0)
                }
            };
            edges.insert((from, position));
        }
    }
    labels.extend(
        files
            .into_iter()
            .enumerate()
            .map(|(position, file)| (format!("f{position}"), vec![file])),
    );

    let is_dot = format == GraphFormat::Dot;
    writeln!(
        out,
        "{}",
        if is_dot {
            "digraph workflow {\n  rankdir=LR"
        } else {
            "flowchart LR"
        }
    )?;
    for (id, lines) in labels {
        let escape = |character: char| match character {
            '"' | '\\' if is_dot => format!("\\{character}"),
            '"' | '#' | '<' | '>' | '&' | '`' if !is_dot => format!("#{};", character as u32),
            _ if character.is_control() => " ".into(),
            _ => character.into(),
        };
        let lines: Vec<String> = lines
            .iter()
            .map(|line| line.chars().map(escape).collect())
            .collect();
        match (is_dot, id.starts_with('f')) {
            (true, is_file) => writeln!(
                out,
                "  {id} [label=\"{}\", shape={}]",
                lines.join("\\n"),
                if is_file { "note" } else { "box" }
            )?,
            (false, true) => writeln!(out, "  {id}[/\"{}\"/]", lines.join("<br>"))?,
            (false, false) => writeln!(out, "  {id}[\"{}\"]", lines.join("<br>"))?,
        }
    }
    for (from, to) in edges {
        writeln!(out, "  {from} {} s{to}", if is_dot { "->" } else { "-->" })?;
    }
    write!(out, "{}", if is_dot { "}\n" } else { "" })
}
