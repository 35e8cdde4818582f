//! Spectra as a table with ppm first and a column per spectrum, and the sheet that lists such tables.

use std::collections::HashMap;

use metaboloom_data::text::{number, quoted};
use metaboloom_data::{Problem, Result, Sample, Spectra, TimeUnit};
use ndarray::Array2;

use super::file;
use super::nmr::About;
use super::options::ReadOptions;
use super::table::{Decimal, Numbers, Table, TableWriter, times};

/// The name of an experiment that nothing names. A file's name would make moving it change the results.
pub const LONE_EXPERIMENT: &str = "experiment_1";

/// Unless their headings are times, the spectra are numbered from 0.
pub fn read(table: &Table, options: &ReadOptions) -> Result<(Spectra, About)> {
    let mut columns = table.columns();
    // R and pandas write row numbers ahead of the data.
    let axis = table
        .find("ppm")
        .filter(|&at| at == 1 && table.header()[0].is_empty())
        .unwrap_or(0);
    columns.retain(|&column| column >= axis);
    let numbers = options.numbers(table, &columns)?;
    columns.retain(|&column| column != axis);
    if columns.is_empty() || table.row_count() < 2 {
        let remedy = "give ppm in the first column and a column per spectrum, or a sheet with the columns `experiment`, `condition` and `file`";
        return Err(Problem::new("there are no spectra in this table", remedy));
    }
    if numbers.parse(&table.header()[axis]).is_some() {
        let remedy = "add a first line with `ppm` and the time of each spectrum";
        return Err(Problem::new("the table has no header", remedy).at(table.header_place()));
    }

    let ppm = table
        .rows()
        .map(|row| Ok((numbers.required(row, axis)?, row)));
    let ppm = sorted(ppm.collect::<Result<_>>()?).map_err(|(ppm, first, second)| {
        let cause = format!(
            "{} ppm is repeated from line {}",
            number(ppm),
            table.line(first)
        );
        Problem::new(
            cause,
            "export the axis with more digits, or remove the repeated row",
        )
        .at(table.place(second, axis))
    })?;
    let (headed, unit) = heading_times(table, &columns, &numbers, options)?.unzip();
    let about = About {
        is_timed: headed.is_some(),
        time_unit: unit.flatten(),
        ..About::default()
    };
    let numbered = || (0..).map(f64::from).zip(columns.iter().copied()).collect();
    let times = sorted(headed.unwrap_or_else(numbered)).map_err(|(time, first, second)| {
        let cause = format!(
            "columns {} and {} both have the time {}",
            first + 1,
            second + 1,
            number(time)
        );
        Problem::new(cause, "give each spectrum a time of its own").at(table.header_place())
    })?;

    let mut intensities = Array2::zeros((times.len(), ppm.len()));
    for (point, &(_, row)) in ppm.iter().enumerate() {
        for (spectrum, &(_, column)) in times.iter().enumerate() {
            intensities[[spectrum, point]] = numbers.required(row, column)?;
        }
    }
    let values = |axis: Vec<(f64, usize)>| axis.into_iter().map(|(value, _)| value).collect();
    Ok((
        Spectra::new(values(ppm), values(times), intensities)?,
        about,
    ))
}

fn heading_times(
    table: &Table,
    columns: &[usize],
    numbers: &Numbers,
    options: &ReadOptions,
) -> Result<Option<(Axis, Option<TimeUnit>)>> {
    let headings = columns
        .iter()
        .map(|&column| table.header()[column].as_str());
    let has_unit = |heading: &str| {
        numbers.parse_either(heading).is_none() && !heading.starts_with(char::is_alphabetic)
    };
    if headings.clone().any(has_unit)
        && headings
            .clone()
            .all(|heading| times::is_time(heading, numbers))
    {
        let read = times::read(headings, numbers, options.time_context(None), |_| false);
        let (mut times, clock) = read.map_err(|(_, problem)| problem.at(table.header_place()))?;
        if let (true, Some(unit)) = (clock.is_dated, clock.unit) {
            let first = times.iter().copied().fold(f64::INFINITY, f64::min);
            times
                .iter_mut()
                .for_each(|time| *time = (*time - first) / unit.seconds());
        }
        return Ok(Some((
            times.into_iter().zip(columns.iter().copied()).collect(),
            clock.unit,
        )));
    }
    // Whole intensities say nothing of the decimal mark, so a heading may be the first to show it.
    let time = |column: usize| {
        let heading = &table.header()[column];
        let has_lone_comma = numbers.decimal == Decimal::Point && !heading.contains('.');
        let respelt = has_lone_comma.then(|| heading.replace(',', "."));
        numbers.parse(heading).or_else(|| numbers.parse(&respelt?))
    };
    let (timed, untimed): (Vec<usize>, Vec<usize>) =
        columns.iter().partition(|&&at| time(at).is_some());
    match (timed.len(), untimed.first()) {
        (0, _) => Ok(None),
        (_, None) => Ok(Some((
            timed
                .into_iter()
                .filter_map(|at| Some((time(at)?, at)))
                .collect(),
            None,
        ))),
        (_, Some(&column)) => Err(Problem::new(
            format!(
                "{} is not a time, though other headings are",
                quoted(&table.header()[column])
            ),
            "head every spectrum with its time, as a plain number",
        )
        .at(format!("{}, column {}", table.header_place(), column + 1))),
    }
}

/// Values with their positions in the table.
type Axis = Vec<(f64, usize)>;

/// The axis rising, or else a repeated value and its two positions.
fn sorted(mut axis: Axis) -> Result<Axis, (f64, usize, usize)> {
    axis.sort_by(|left, right| left.0.total_cmp(&right.0));
    match axis.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err((pair[0].0, pair[0].1, pair[1].1)),
        None => Ok(axis),
    }
}

/// The layout that [`read`] takes.
pub fn write(spectra: &Spectra) -> TableWriter {
    let times = spectra.times().iter().copied().map(number);
    let mut table = TableWriter::new(["ppm".to_owned()].into_iter().chain(times));
    for (ppm, intensities) in spectra.ppm().iter().zip(spectra.intensities().columns()) {
        table.cell(ppm);
        for intensity in intensities {
            table.cell(intensity);
        }
        table.end_row();
    }
    table
}

/// One row of a sheet of experiments.
pub struct Listed {
    pub experiment: Sample,
    pub file: String,
    pub line: u64,
    pub interval: Option<f64>,
    pub start: Option<f64>,
}

impl Listed {
    /// Stands for a table of spectra that comes without a sheet.
    pub fn lone(options: &ReadOptions) -> Self {
        let stated = file::stated_attributes(options).into_iter();
        Self {
            experiment: Sample {
                experiment: LONE_EXPERIMENT.into(),
                attributes: stated.map(|(name, cell)| (name.into(), cell)).collect(),
                ..Sample::default()
            },
            file: String::new(),
            line: 0,
            interval: options.interval,
            start: None,
        }
    }

    /// The true times of spectra that the file has at `headed`. An `interval` replaces those.
    pub fn times(&self, headed: &[f64]) -> Result<Vec<f64>> {
        let time = |(index, headed): (usize, &f64)| {
            self.start.unwrap_or(0.0) + self.interval.map_or(*headed, |step| step * index as f64)
        };
        // Twelve digits keep 3 × 50.4 at 151.2.
        let tidy = |time: f64| format!("{time:.11e}").parse().unwrap_or(time);
        let times = headed.iter().enumerate().map(time);
        let is_computed = self.interval.is_some() || self.start.is_some();
        let times: Vec<f64> = if is_computed {
            times.map(tidy).collect()
        } else {
            times.collect()
        };
        Spectra::check_axis(&times, "time")?;
        Ok(times)
    }
}

/// `experiment,condition,file`, with optional `interval`, `start` and any attributes.
pub fn read_sheet(table: &Table, options: &ReadOptions) -> Result<Vec<Listed>> {
    let (experiment, file) = (table.require("experiment")?, table.require("file")?);
    let condition = table.find("condition").or(table.find("group"));
    let (interval, start) = (table.find("interval"), table.find("start"));
    let numbers = options.numbers(table, &Vec::from_iter(interval.into_iter().chain(start)))?;
    let own = [Some(experiment), Some(file), condition, interval, start];
    let mut columns = table.columns();
    columns.retain(|&column| !own.contains(&Some(column)));
    let mut attributes = file::attributes(table, &columns, options)?;
    for (name, stated) in file::stated_attributes(options) {
        for row in table.rows() {
            if attributes.text(name, row).is_none() {
                attributes.set_cell(name, row, &stated);
            }
        }
    }

    for row in table.rows() {
        if let Some(name) = attributes
            .text("nucleus", row)
            .and_then(super::nmr::nucleus_name)
        {
            attributes.set_cell("nucleus", row, &name);
        }
    }

    let mut lines = HashMap::new();
    let mut listed = |row| {
        let name = table.filled(row, experiment)?;
        if let Some(first) = lines.insert(name, table.line(row)) {
            let cause = format!("experiment {} is repeated from line {first}", quoted(name));
            return Err(Problem::new(cause, "give each row a name of its own")
                .at(table.place(row, experiment)));
        }
        let optional = |column: Option<usize>| {
            let value = column
                .map(|column| numbers.optional(row, column))
                .transpose()?;
            Ok(value.filter(|value| !value.is_nan()))
        };
        if let (Some(column), Some(..=0.0)) = (interval, optional(interval)?) {
            let problem = Problem::new(
                "the interval is not positive",
                "give the time between two spectra",
            );
            return Err(problem.at(table.place(row, column)));
        }
        Ok(Listed {
            experiment: Sample {
                experiment: name.into(),
                condition: table.optional(row, condition).into(),
                attributes: attributes.row(row),
                ..Sample::default()
            },
            file: table.filled(row, file)?.into(),
            line: table.line(row),
            interval: optional(interval)?.or(options.interval),
            start: optional(start)?,
        })
    };
    table.rows().map(&mut listed).collect()
}
