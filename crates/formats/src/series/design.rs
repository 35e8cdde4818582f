//! Which experiment, condition and time each sample has, from the data's own columns and a samples sheet.

use std::collections::HashMap;

use metaboloom_data::text::{count, listed, number, quoted};
use metaboloom_data::{Attributes, Problem, Result, Role, Sample};

use crate::file::{self, TableFile};
use crate::options::ReadOptions;
use crate::table::times::{self, Clock};
use crate::table::{Numbers, Table};

/// A sample, and where it was last described.
pub(super) struct Described {
    pub sample: Sample,
    pub place: String,
    /// Unless it was the main file.
    pub file: Option<&'static str>,
    /// Of its time.
    pub clock: Clock,
}

impl Described {
    pub fn new(sample: Sample, place: String) -> Self {
        Self {
            sample,
            place,
            file: None,
            clock: Clock::default(),
        }
    }
}

/// The columns that place a sample in the study.
pub(super) struct DesignColumns {
    pub sample: Option<usize>,
    pub experiment: Option<usize>,
    pub condition: Option<usize>,
    pub time: Option<usize>,
    role: Option<usize>,
    /// Of each row, once they are read. NaN where a QC sample or a blank has none.
    times: Vec<f64>,
    clock: Clock,
}

impl DesignColumns {
    pub fn of(table: &Table) -> Self {
        Self {
            sample: table.find("sample"),
            experiment: table.find("experiment"),
            condition: table.find("condition").or(table.find("group")),
            time: table.find("time"),
            role: table.find("role"),
            times: Vec::new(),
            clock: Clock::default(),
        }
    }

    pub fn contains(&self, column: usize) -> bool {
        [self.sample, self.experiment, self.condition, self.time].contains(&Some(column))
    }

    /// A column of times that are all missing stands for a study without times.
    pub fn with_times(
        mut self,
        table: &Table,
        numbers: &Numbers,
        options: &ReadOptions,
    ) -> Result<Self> {
        let has_times = |&time: &usize| {
            table
                .cells(time)
                .any(|cell| numbers.parse(cell).is_some() || !numbers.is_missing(cell))
        };
        if let Some(time) = self.time.filter(has_times) {
            let is_excused = |row| self.is_aside(table, row);
            let read = times::read(
                table.cells(time),
                numbers,
                options.time_context(table.unit(time)),
                is_excused,
            );
            (self.times, self.clock) =
                read.map_err(|(row, problem)| problem.at(table.place(row, time)))?;
            let is_past_midnight = |&row: &usize| {
                table.cell(row, time).contains(':')
                    && self.times[row] < self.times[0].min(self.times[row - 1])
            };
            if let Some(row) = (1..table.row_count())
                .find(is_past_midnight)
                .filter(|_| !self.clock.is_dated)
            {
                let cause = "the clock runs backwards here, and the samples were sorted by it";
                table.note_doubt(
                    Problem::new(cause, "if the course passes midnight, add a column `date`")
                        .at(table.place(row, time)),
                );
            }
        }
        Ok(self)
    }

    /// QC samples and blanks need neither a time nor an experiment.
    fn is_aside(&self, table: &Table, row: usize) -> bool {
        Role::of(table.optional(row, self.role)) != Role::Study
    }

    pub fn time_of(&self, row: usize) -> Option<f64> {
        self.times.get(row).copied().filter(|time| !time.is_nan())
    }

    /// One row's sample, without attributes.
    pub fn sample(&self, table: &Table, row: usize) -> Result<Described> {
        let experiment = match self.experiment {
            Some(column) if !self.is_aside(table, row) => table.filled(row, column)?,
            column => table.optional(row, column),
        };
        let sample = Sample {
            name: table.optional(row, self.sample).into(),
            experiment: experiment.into(),
            condition: table.optional(row, self.condition).into(),
            time: self.time_of(row),
            attributes: Vec::new(),
        };
        Ok(Described {
            clock: self.clock,
            ..Described::new(sample, format!("line {}", table.line(row)))
        })
    }
}

/// The column by which a samples sheet names its rows.
pub(super) fn key_column(sheet: &Table) -> usize {
    sheet
        .find("sample")
        .or(sheet.find("experiment"))
        .unwrap_or(0)
}

/// Adds what a samples sheet says: by sample name if both have one, else by experiment and any time.
pub(super) fn join(
    samples: &mut [Described],
    sheet: &TableFile,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<()> {
    let rows = sheet.with(|table| sheet_rows(table, options))?;
    let all_have = |has: fn(&Sample) -> bool| {
        samples
            .iter()
            .chain(&rows)
            .all(|described| has(&described.sample))
    };
    let by_name = all_have(|sample| !sample.name.is_empty());
    let by_time = all_have(|sample| sample.time.is_some());
    let key = |sample: &Sample| match sample.time {
        _ if by_name || sample.experiment.is_empty() => sample.name.clone(),
        Some(time) if by_time => format!("{} at time {}", sample.experiment, number(time)),
        _ => sample.experiment.clone(),
    };
    let mut unused = HashMap::new();
    for row in &rows {
        if let Some(first) = unused.insert(key(&row.sample), row) {
            let cause = format!("{} is also on {}", quoted(&key(&row.sample)), first.place);
            return Err(Problem::new(cause, "list each sample once")
                .at(&row.place)
                .in_file(sheet.name));
        }
    }
    let index = unused.clone();
    for described in samples {
        let wanted = key(&described.sample);
        let Some(row) = index.get(&wanted) else {
            let (cause, remedy) = match wanted.as_str() {
                "" => (
                    "the data have no `sample` or `experiment` to look up here".into(),
                    "add that column to the data",
                ),
                _ => (
                    format!(
                        "there is no row for {} ({} of the data)",
                        quoted(&wanted),
                        described.place
                    ),
                    "add one, or make the names agree",
                ),
            };
            return Err(Problem::new(cause, remedy).in_file(sheet.name));
        };
        unused.remove(&wanted);
        complete(&mut described.sample, &row.sample, by_name || by_time)
            .map_err(|problem| problem.at(&row.place).in_file(sheet.name))?;
        if row.sample.time.is_some() {
            described.clock = row.clock;
        }
        if described.sample.experiment.is_empty() || row.sample.time.is_some() {
            (described.place, described.file) = (row.place.clone(), Some(sheet.name));
        }
    }
    let unused = rows
        .iter()
        .map(|row| key(&row.sample))
        .filter(|key| unused.contains_key(key));
    let unused: Vec<String> = unused.collect();
    if !unused.is_empty() {
        let cause = format!(
            "the data lack {} of this sheet: {}",
            count(unused.len(), "row"),
            listed(&unused)
        );
        notices.push(
            Problem::new(cause, "if they were measured, make the names agree").in_file(sheet.name),
        );
    }
    Ok(())
}

fn sheet_rows(table: &Table, options: &ReadOptions) -> Result<Vec<Described>> {
    let mut design = DesignColumns::of(table);
    if design.experiment.is_none() {
        design.sample = Some(key_column(table));
    }
    let numbers = options.numbers(table, design.time.as_slice())?;
    let design = design.with_times(table, &numbers, options)?;
    let mut columns = table.columns();
    columns.retain(|&column| !design.contains(column));
    rows_of(table, &design, &file::attributes(table, &columns, options)?)
}

/// A sample for each row of a table.
pub(super) fn rows_of(
    table: &Table,
    design: &DesignColumns,
    attributes: &Attributes,
) -> Result<Vec<Described>> {
    let described = |row| {
        let mut described = design.sample(table, row)?;
        described.sample.attributes = attributes.row(row);
        Ok(described)
    };
    table.rows().map(described).collect()
}

fn complete(sample: &mut Sample, row: &Sample, is_one_sample: bool) -> Result<()> {
    let conflict = |column: &str, ours: &str, theirs: &str| {
        let cause = format!(
            "`{column}` is {} here but {} in the data",
            quoted(theirs),
            quoted(ours)
        );
        Err(Problem::new(
            cause,
            "make them agree, or remove the column from one file",
        ))
    };
    let fields = [
        ("experiment", &mut sample.experiment, &row.experiment),
        ("condition", &mut sample.condition, &row.condition),
    ];
    for (column, ours, theirs) in fields {
        if ours.is_empty() {
            ours.clone_from(theirs);
        } else if !theirs.is_empty() && ours != theirs {
            return conflict(column, ours, theirs);
        }
    }
    match (sample.time, row.time) {
        (Some(ours), Some(theirs)) if ours != theirs => {
            return conflict("time", &number(ours), &number(theirs));
        }
        (ours, theirs) => sample.time = ours.or(theirs),
    }
    if is_one_sample && sample.name.is_empty() {
        sample.name.clone_from(&row.name);
    }
    sample.attributes.extend(row.attributes.iter().cloned());
    Ok(())
}
