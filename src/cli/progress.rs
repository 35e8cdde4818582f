//! A run's progress: a bar with an estimate on a terminal, and plain lines elsewhere.

use std::time::{Duration, Instant};

use indexmap::IndexMap;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use metaboloom_data::text::count;
use metaboloom_formats::model::pinned::Pinned;

use super::output::{Tally, is_quiet, printable, say};
use crate::engine::Observer;
use crate::quantity::{show_duration, show_size};
use crate::store::run_record::{State, TaskReport};

/// How often a log, such as Slurm's, hears of a long step.
const PLAIN_INTERVAL: Duration = Duration::from_secs(15);

/// A `collect` reads the table of each of its thousands of commands.
pub const MAX_READS: usize = 8;

pub struct Progress {
    bar: Option<ProgressBar>,

    groups: IndexMap<String, Group>,
    /// Each task with its group and its start.
    running: Vec<(String, usize, Instant)>,
    last_line: Instant,
    reads_shown: usize,
    /// The reads that got no line of their own.
    other_reads: Tally,
}

#[derive(Default)]
struct Group {
    planned: usize,
    tally: Tally,
    /// Summed over the tasks that ran.
    busy: Duration,
    first_start: Option<Instant>,
    is_shown: bool,
}

impl Progress {
    /// Logs would tear a bar, so a verbose run has none.
    pub fn new(is_verbose: bool) -> Self {
        let has_bar = !is_verbose && !is_quiet() && !ProgressDrawTarget::stderr().is_hidden();
        let style = ProgressStyle::with_template(
            "{spinner} {elapsed:>3} [{bar:24}] {pos}/{len} {wide_msg}",
        )
        .ok();
        let bar = style
            .filter(|_| has_bar)
            .map(|style| ProgressBar::new(0).with_style(style.progress_chars("=> ")));
        Self {
            bar,
            groups: IndexMap::new(),
            running: Vec::new(),
            last_line: Instant::now(),
            reads_shown: 0,
            other_reads: Tally::default(),
        }
    }

    fn group(&mut self, name: &str) -> usize {
        self.groups
            .get_index_of(name)
            .unwrap_or_else(|| self.groups.insert_full(name.into(), Group::default()).0)
    }

    fn line(&mut self, line: &str) {
        self.last_line = Instant::now();
        match &self.bar {
            Some(bar) => bar.println(line),
            None => say(line),
        }
    }

    /// Each task left is taken to last as long as its step's others did, or else as the run's other steps'.
    fn time_left(&self) -> Option<Duration> {
        let mean = |group: &Group| group.busy.checked_div(group.tally.of(State::Ran) as u32);
        let means: Vec<Duration> = self.groups.values().filter_map(mean).collect();
        let typical = means
            .iter()
            .sum::<Duration>()
            .checked_div(means.len() as u32)?;
        let each = |group: &Group| mean(group).unwrap_or(typical);
        let all: Duration = self
            .groups
            .values()
            .map(|group| each(group) * (group.planned - group.tally.total()) as u32)
            .sum();
        let spent: Duration = self
            .running
            .iter()
            .map(|(_, group, start)| start.elapsed().min(each(&self.groups[*group])))
            .sum();
        let left = all.saturating_sub(spent) / self.running.len().max(1) as u32;
        Some(Duration::from_secs(left.as_secs_f64().round() as u64)).filter(|left| !left.is_zero())
    }

    /// Shows on the bar, or now and then as a line.
    fn show(&mut self, message: String) {
        let (planned, done) = self.groups.values().fold((0, 0), |sums, group| {
            (sums.0 + group.planned, sums.1 + group.tally.total())
        });
        if let Some(bar) = &self.bar {
            bar.set_length(planned as u64);
            bar.set_position(done as u64);
            bar.set_message(message);
            bar.tick();
        } else if self.last_line.elapsed() >= PLAIN_INTERVAL {
            self.line(&format!("{:>9}  {message}", format!("{done}/{planned}")));
        }
    }
}

impl Observer for Progress {
    fn begin(&mut self) {
        self.running.clear();
        for group in self.groups.values_mut() {
            *group = Group {
                is_shown: group.is_shown && group.tally.leading() == State::Ran,
                ..Group::default()
            };
        }
    }

    fn planned(&mut self, group: &str, count: usize) {
        let group = self.group(group);
        self.groups[group].planned += count;
    }

    fn started(&mut self, group: &str, task: &str) {
        let group = self.group(group);
        self.groups[group]
            .first_start
            .get_or_insert_with(Instant::now);
        self.running.retain(|(name, ..)| name != task);
        self.running.push((task.into(), group, Instant::now()));
    }

    fn finished(&mut self, name: &str, task: &TaskReport) {
        let group = self.group(name);
        let group = &mut self.groups[group];
        if let Some(position) = self
            .running
            .iter()
            .position(|(name, ..)| *name == task.task)
        {
            group.busy += self.running.remove(position).2.elapsed();
        }
        group.tally.add(task.state);
        if group.tally.total() == group.planned && !std::mem::replace(&mut group.is_shown, true) {
            let time = group
                .first_start
                .map(|start| format!(", {}", show_duration(start.elapsed())));
            let line = group.tally.line(name) + &time.unwrap_or_default();
            if task.step.is_none() {
                if self.reads_shown == MAX_READS {
                    return self.other_reads.add(task.state);
                }
                self.reads_shown += 1;
            }
            self.line(&line);
        } else if task.state == State::Failed && group.tally.of(State::Failed) == 1 {
            self.line(&format!(
                "{:>9}  {}",
                task.state.name(),
                printable(&task.task)
            ));
        }
    }

    fn downloading(&mut self, url: &str, bytes: u64, total: Option<u64>) {
        let total = total
            .map(|total| format!(" of {}", show_size(total)))
            .unwrap_or_default();
        match bytes {
            0 => {
                self.line(&format!("{:>9}  {}", "fetching", printable(url)));
                if let Some(model) = Pinned::at(url) {
                    self.line(&format!("{:>9}  {}", "model", model.credit()));
                }
            }
            _ => self.show(format!("{}{total} of {}", show_size(bytes), printable(url))),
        }
    }

    fn note(&mut self, note: &str) {
        self.line(&format!("{:>9}  {}", "cluster", printable(note)));
    }

    fn tick(&mut self) {
        let left = self
            .time_left()
            .map(|left| format!("about {} left; ", show_duration(left).replace(".0 s", " s")));
        let names: Vec<&str> = self
            .running
            .iter()
            .take(4)
            .map(|(name, ..)| name.as_str())
            .collect();
        let doing = if names.is_empty() {
            "waiting for jobs".into()
        } else {
            format!("running {}", printable(&names.join(", ")))
        };
        self.show(left.unwrap_or_default() + &doing);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
        if let more @ 1.. = self.other_reads.total() {
            say(self
                .other_reads
                .line(&format!("read {}", count(more, "more input"))));
        }
    }
}
