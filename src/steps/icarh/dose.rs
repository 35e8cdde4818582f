//! The dose of every sample.

use std::collections::HashMap;

use metaboloom_data::text::{count, number, quoted};
use metaboloom_data::{Kind, Problem, Result, Series};
use metaboloom_formats::table::{Numbers, Table};

use super::design::StudyGrid;
use crate::steps::Task;

/// From the port `dose`, or else 0 for the controls and 1 for the cases.
pub fn read(task: &Task, design: &StudyGrid) -> Result<Vec<f64>> {
    let Some(input) = task.ports("dose").next() else {
        let border = design.controls * design.times.len();
        return Ok((0..design.samples())
            .map(|row| f64::from(row >= border))
            .collect());
    };
    let dose = match input.artifact.kind {
        Kind::Series => from_series(&task.read(input)?, design),
        _ => from_table(&task.read(input)?, design),
    };
    let dose = dose.map_err(|problem| problem.at("`dose`"))?;
    if let Some(first) = dose.iter().position(|dose| dose.is_nan()) {
        let (experiment, time) = design.sample(first);
        return Err(Problem::new(
            format!(
                "the dose is missing for {}, first for {} at time {}",
                count(dose.iter().filter(|dose| dose.is_nan()).count(), "sample"),
                quoted(experiment),
                number(time)
            ),
            "give a dose for every experiment at every time, with 0 for none: it cannot be imputed",
        ));
    }
    if dose.iter().all(|&other| other == dose[0]) {
        return Err(Problem::new(
            format!(
                "the dose is constant at {}, so its effect cannot be told from the intercept",
                number(dose[0])
            ),
            "remove `dose` to compare the two groups",
        ));
    }
    Ok(dose)
}

fn from_series(series: &Series, design: &StudyGrid) -> Result<Vec<f64>> {
    let names = series.features().names();
    let named = names
        .iter()
        .position(|name| name.eq_ignore_ascii_case("dose"));
    match named.or((names.len() == 1).then_some(0)) {
        Some(feature) => Ok(design.lay_out(series)?.column(feature).to_vec()),
        None => Err(Problem::new(
            format!(
                "the series has {} features, and none is named `dose`",
                names.len()
            ),
            "`select` the one that is the dose in a `transform` step",
        )),
    }
}

fn from_table(table: &Table, design: &StudyGrid) -> Result<Vec<f64>> {
    let (experiment, time) = (table.require("experiment")?, table.find("time"));
    let column = (table.require("dose")).or_else(|problem| table.find("value").ok_or(problem))?;
    let subjects: HashMap<&str, usize> = design
        .subjects
        .iter()
        .map(String::as_str)
        .zip(0..)
        .collect();
    let (numbers, mut doses) = (Numbers::canonical(table), vec![f64::NAN; design.samples()]);
    for row in table.rows() {
        let Some(subject) = subjects.get(table.cell(row, experiment)) else {
            continue;
        };
        let times = match time.map(|time| numbers.required(row, time)).transpose()? {
            Some(time) => design.time_index(time).map_or(0..0, |at| at..at + 1),
            None => 0..design.times.len(),
        };
        let dose = numbers.optional(row, column)?;
        for known in &mut doses[subject * design.times.len()..][times] {
            if !known.is_nan() && *known != dose {
                let cause = format!(
                    "an earlier row gave this sample the dose {}",
                    number(*known)
                );
                let problem = Problem::new(cause, "give one dose for each `experiment` and `time`");
                return Err(problem.at(table.place(row, column)));
            }
            *known = dose;
        }
    }
    Ok(doses)
}
