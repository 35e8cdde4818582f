//! Which of a table's own columns are the sample, its role, subject, time and condition, where there is just one reading.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;
use metaboloom_data::text::{count, listed, quoted};
use metaboloom_data::{Problem, Result, Role};

use super::headings::{self, is_among};
use crate::options::{Layout, ReadOptions};
use crate::table::times::{self, is_unit, words};
use crate::table::{Decimal, Numbers, Table, same_name};

const OURS: [&str; 10] = [
    "sample",
    "experiment",
    "condition",
    "group",
    "time",
    "subject",
    "role",
    "batch",
    "feature",
    "value",
];
const ROLES: [&str; 5] = ["sampletype", "filetype", "type", "qc", "samplerole"];
const SUBJECTS: [&str; 13] = [
    "subject",
    "patient",
    "individual",
    "participant",
    "volunteer",
    "donor",
    "animal",
    "mouse",
    "rat",
    "plant",
    "culture",
    "reactor",
    "flask",
];
const CONDITIONS: [&str; 8] = [
    "class",
    "label",
    "treatment",
    "phenotype",
    "genotype",
    "strain",
    "diet",
    "samplegroup",
];
const TIME_WORDS: [&str; 4] = ["time", "times", "timepoint", "timepoints"];

/// Renames the columns. `layout` is that of a table of data, or `None` for a sheet of samples, of which `declared` may list the factors.
pub(super) fn guess(
    table: &mut Table,
    layout: Option<Layout>,
    declared: &IndexSet<String>,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<()> {
    let mut guesser = Guesser {
        role: table.find("role"),
        table,
        layout,
        declared,
        options,
        taken: Vec::new(),
    };
    guesser.take("sample", guesser.sample());
    guesser.take("role", guesser.role());
    notices.extend(guesser.roles_by_name());
    guesser.role = guesser.table.find("role");
    notices.extend(guesser.paired_labels());
    guesser.take("subject", guesser.subject());
    let time = guesser.time()?;
    guesser.take("time", time);
    let conditions = guesser.conditions();
    guesser.take(
        "condition",
        conditions
            .first()
            .copied()
            .filter(|_| conditions.len() == 1),
    );
    if conditions.len() > 1 {
        let names = Vec::from_iter(
            conditions
                .iter()
                .map(|&column| guesser.table.column_name(column)),
        );
        notices.push(Problem::new(
            format!("the samples have no condition, since it could be any of {}", listed(&names)),
            format!("add `columns: {{condition: {:?}}}` under `inputs`, or a list of columns for their combinations", names[0]),
        ));
    }
    notices.extend(guesser.notice());
    Ok(())
}

/// For a table of data whose samples a sheet describes, but for their times.
pub(super) fn guess_time(
    table: &mut Table,
    layout: Layout,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<()> {
    let declared = &IndexSet::new();
    let mut guesser = Guesser {
        role: table.find("role"),
        table,
        layout: Some(layout),
        declared,
        options,
        taken: Vec::new(),
    };
    let time = guesser.time()?;
    guesser.take("time", time);
    notices.extend(guesser.notice());
    Ok(())
}

struct Guesser<'a> {
    table: &'a mut Table,
    layout: Option<Layout>,
    declared: &'a IndexSet<String>,
    options: &'a ReadOptions,
    taken: Vec<(&'static str, String)>,
    /// The column of roles, once it is settled.
    role: Option<usize>,
}

impl Guesser<'_> {
    fn take(&mut self, ours: &'static str, column: Option<usize>) {
        if let Some(column) = column {
            let heading = &self.table.header()[column];
            self.taken
                .extend((!heading.is_empty()).then(|| (ours, heading.clone())));
            self.table.rename(column, ours);
        }
    }

    fn notice(&self) -> Option<Problem> {
        let read = Vec::from_iter(
            self.taken
                .iter()
                .map(|(ours, theirs)| format!("{} as `{ours}`", quoted(theirs))),
        )
        .join(", ");
        let stated = Vec::from_iter(
            self.taken
                .iter()
                .map(|(ours, theirs)| format!("{ours}: {theirs:?}")),
        )
        .join(", ");
        let remedy = format!("confirm or change that with `columns: {{{stated}}}` under `inputs`");
        (!self.taken.is_empty()).then(|| Problem::note(format!("read {read}"), remedy))
    }

    fn has(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.table.find(name).is_some())
    }

    /// The columns without a meaning so far whose headings fit.
    fn free(&self, fits: impl Fn(&str) -> bool) -> Vec<usize> {
        let stated = || {
            self.options
                .attributes
                .iter()
                .flatten()
                .map(String::as_str)
                .chain(OURS)
        };
        let is_free =
            |heading: &str| fits(heading) && !stated().any(|name| same_name(name, heading));
        Vec::from_iter(
            (0..self.table.header().len()).filter(|&column| is_free(&self.table.header()[column])),
        )
    }

    fn numbers(&self) -> Numbers<'_> {
        Numbers::stated(self.table, Decimal::Point, &self.options.missing)
    }

    /// Without QC samples and blanks.
    fn study_rows(&self) -> impl Iterator<Item = usize> + Clone {
        let role = self.role;
        self.table
            .rows()
            .filter(move |&row| Role::of(self.table.optional(row, role)) == Role::Study)
    }

    fn study_cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.study_rows()
            .map(move |row| self.table.cell(row, column))
    }

    fn level_count(&self, column: usize) -> usize {
        HashSet::<&str>::from_iter(self.study_cells(column)).len()
    }

    fn is_text(&self, column: usize) -> bool {
        let numbers = self.numbers();
        self.study_cells(column)
            .all(|cell| !cell.is_empty() && numbers.parse_either(cell).is_none())
            && self
                .study_cells(column)
                .any(|cell| !numbers.is_missing(cell))
    }

    fn repeats(&self, column: usize) -> bool {
        (2..self.study_rows().count()).contains(&self.level_count(column))
    }

    /// Whether rows that agree in one column always agree in another.
    fn determines(&self, column: usize, other: usize) -> bool {
        let mut seen = HashMap::new();
        self.study_cells(column)
            .zip(self.study_cells(other))
            .all(|(key, cell)| *seen.entry(key).or_insert(cell) == cell)
    }

    /// A first column of distinct names.
    fn sample(&self) -> Option<usize> {
        let is_other = |heading: &str| {
            is_among(heading, &CONDITIONS)
                || is_among(heading, &["date"])
                || headings::is_replicate(heading)
                || is_time_like(heading)
        };
        let is_free = self.free(|heading| !is_other(heading)).first() == Some(&0);
        let is_wanted =
            self.layout == Some(Layout::Wide) && !self.has(&["sample", "experiment"]) && is_free;
        (is_wanted && self.is_text(0) && self.level_count(0) == self.study_rows().count())
            .then_some(0)
    }

    fn role(&self) -> Option<usize> {
        let has_roles = |&column: &usize| {
            self.table
                .cells(column)
                .any(|cell| Role::of(cell) != Role::Study)
        };
        self.free(|heading| is_among(heading, &ROLES))
            .into_iter()
            .find(has_roles)
            .filter(|_| !self.has(&["role"]))
    }

    /// Where the user has named experiments, a blank is one of them.
    fn roles_by_name(&mut self) -> Option<Problem> {
        let sample = self
            .table
            .find("sample")
            .filter(|_| !self.has(&["role", "experiment"]))?;
        let mut naming = self.free(|heading| is_among(heading, &CONDITIONS));
        naming.extend(self.table.find("condition").or(self.table.find("group")));
        let role = |row| {
            let by_group = naming
                .iter()
                .map(|&column| Role::of_word(self.table.cell(row, column)));
            [Role::in_name(self.table.cell(row, sample))]
                .into_iter()
                .chain(by_group)
                .find(|&role| role != Role::Study)
        };
        let roles = Vec::from_iter(self.table.rows().map(role));
        let marked = IndexSet::<&str>::from_iter(
            self.table
                .cells(sample)
                .zip(&roles)
                .filter_map(|(name, role)| role.and(Some(name))),
        );
        if marked.is_empty() || roles.iter().all(Option::is_some) {
            return None;
        }
        let cause = format!(
            "took {} for QC or blanks, by name: {}",
            count(marked.len(), "sample"),
            listed(marked)
        );
        self.table.add_column(
            "role",
            roles
                .iter()
                .map(|role| role.map_or("", Role::name).into())
                .collect(),
        );
        Some(Problem::note(
            cause,
            "if that is wrong, give the samples a column `role`",
        ))
    }

    /// MetaboAnalyst pairs the sample labelled -3 with that labelled 3.
    fn paired_labels(&mut self) -> Option<Problem> {
        let numbers = Numbers::canonical(self.table);
        let label = |cell: &str| {
            let whole = numbers
                .parse_either(cell)
                .filter(|label| label.fract() == 0.0);
            whole.map(|label| label as i64)
        };
        let is_paired = |&column: &usize| {
            let labels = HashSet::<i64>::from_iter(self.table.cells(column).filter_map(label));
            let pairs = self.table.row_count() as i64 / 2;
            pairs > 1
                && labels.len() == self.table.row_count()
                && labels
                    .iter()
                    .all(|label| (1..=pairs).contains(&label.saturating_abs()))
        };
        let column = self
            .free(|_| true)
            .into_iter()
            .take(2)
            .chain(
                ["group", "label"]
                    .into_iter()
                    .filter_map(|name| self.table.find(name)),
            )
            .find(is_paired)
            .filter(|_| !self.has(&["subject", "condition"]))?;
        let cause = format!(
            "read {} as pairs: its size is the `subject`, and its sign the condition `negative` or `positive`",
            quoted(&self.table.header()[column])
        );
        let (subjects, conditions) = self
            .table
            .cells(column)
            .filter_map(label)
            .map(|label| {
                let sign = if label < 0 { "negative" } else { "positive" };
                (label.abs().to_string(), sign.to_owned())
            })
            .unzip();
        self.table.drop_columns(vec![column]);
        self.table.add_column("subject", subjects);
        self.table.add_column("condition", conditions);
        Some(Problem::note(cause, ""))
    }

    fn subject(&self) -> Option<usize> {
        let found = self.free(|heading| is_among(heading, &SUBJECTS));
        (found.len() == 1 && !self.has(&["subject", "experiment"]) && self.repeats(found[0]))
            .then(|| found[0])
    }

    fn time(&mut self) -> Result<Option<usize>> {
        let holds_times = |guesser: &Self, column: usize| {
            let numbers = guesser.numbers();
            guesser
                .study_cells(column)
                .all(|cell| times::is_time(cell, &numbers) || numbers.parse_either(cell).is_some())
        };
        if let Some(column) = self.table.find("time") {
            // A repository's factor may be called `Time` and hold `before` and `after`.
            if self.is_declared(column) && !holds_times(self, column) {
                self.table.rename(column, "time label");
            } else if let Some(date) = self.table.find("date") {
                self.join_date(date, column);
            }
            return Ok(None);
        }
        // Beside the values, `Time to peak` may be a feature.
        let is_sheet = self.layout.is_none();
        let mut found =
            self.free(|heading| is_plainly_time(heading) || (is_sheet && is_time_like(heading)));
        found.retain(|&column| {
            (self.declared.is_empty() || self.is_declared(column)) && holds_times(self, column)
        });
        let unsettled = self.free(is_time_like);
        match (found.as_slice(), unsettled.first()) {
            (&[only], _) => Ok(Some(only)),
            (_, Some(&column)) if self.options.layout.is_none() && self.declared.is_empty() => {
                let name = &self.table.header()[column];
                Err(Problem::new(
                    format!("there is no column `time`, but {} looks like one", quoted(name)),
                    format!("add `columns: {{time: {name:?}}}` under `inputs`; if it is not the time, state the `layout` there"),
                )
                .at(self.table.header_place()))
            }
            _ => Ok(None),
        }
    }

    /// Only if each row's date and time of day make one time.
    fn join_date(&mut self, date: usize, time: usize) {
        let joined = |row| {
            format!(
                "{} {}",
                self.table.cell(row, date),
                self.table.cell(row, time)
            )
        };
        let is_dated = |row| {
            self.table.cell(row, time).contains(':')
                && times::is_time(&joined(row), &self.numbers())
        };
        if self.study_rows().all(is_dated) {
            let cells = self.table.rows().map(joined).collect();
            self.table.drop_columns(vec![date, time]);
            self.table.add_column("time", cells);
        }
    }

    fn is_declared(&self, column: usize) -> bool {
        self.declared.contains(&self.table.header()[column])
    }

    /// The declared factors, or else the columns named like a condition, or else those that hold groups.
    fn conditions(&self) -> Vec<usize> {
        if self.has(&["condition", "group"]) {
            return Vec::new();
        }
        let (experiment, time) = (self.table.find("experiment"), self.table.find("time"));
        let time = time.filter(|&time| self.level_count(time) >= 2);
        let is_possible = |&column: &usize| {
            (self.repeats(column) || (self.is_declared(column) && self.level_count(column) > 1))
                && experiment.is_none_or(|experiment| self.determines(experiment, column))
                && time.is_none_or(|time| !self.determines(column, time))
        };
        let among = |columns: Vec<usize>| {
            Some(Vec::from_iter(columns.into_iter().filter(is_possible)))
                .filter(|found| !found.is_empty())
        };
        if !self.declared.is_empty() {
            let is_factor =
                |heading: &str| heading == "time label" || self.declared.contains(heading);
            return among(self.free(is_factor)).unwrap_or_default();
        }
        // In a long table, `class` is the feature's.
        let is_long = self.layout == Some(Layout::Long);
        let named =
            self.free(|heading| is_among(heading, &CONDITIONS[if is_long { 2 } else { 0 }..]));
        let grouped = || {
            let mut columns = self.free(|heading| {
                !is_long
                    && !headings::is_label(heading)
                    && !is_among(heading, &["date"])
                    && !is_among(heading, &SUBJECTS)
            });
            columns.retain(|&column| self.is_text(column));
            among(columns)
        };
        among(named).or_else(grouped).unwrap_or_default()
    }
}

/// `Time (h)`, `time_point`, `t_min` or `Minutes`.
fn is_plainly_time(heading: &str) -> bool {
    let words = words(heading);
    let is_time = |word: &String| TIME_WORDS.contains(&word.as_str());
    let is_filler = |word: &String| {
        ["t", "point", "points", "in", "sampling", "elapsed"].contains(&word.as_str())
    };
    let is_telling = match words.as_slice() {
        [only] => {
            is_time(only)
                || ["seconds", "minutes", "hour", "hours", "days"].contains(&only.as_str())
        }
        [first, ..] => words.iter().any(is_time) || first == "t",
        [] => false,
    };
    is_telling
        && !heading.contains(|letter: char| letter.is_ascii_digit())
        && words
            .iter()
            .all(|word| is_time(word) || is_filler(word) || is_unit(word))
}

pub(super) fn is_time_like(heading: &str) -> bool {
    is_plainly_time(heading)
        || words(heading).first().is_some_and(|word| {
            TIME_WORDS.contains(&word.as_str()) || word == "hours" || word == "minutes"
        })
}
