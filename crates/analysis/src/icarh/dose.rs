//! The dose of every sample.

use std::collections::HashMap;

use metaboloom_data::port::{Readable, Source};
use metaboloom_data::rows::{Row, Rows, place};
use metaboloom_data::text::{count, number, quoted};
use metaboloom_data::{Kind, Problem, Result, Series};

use super::design::StudyGrid;

/// The doses of a study.
#[derive(Debug)]
pub enum Doses {
    /// A row for each experiment or sample.
    Table(Rows<Dose>),
    /// Its only feature, or the one named `dose`.
    Series(Box<Series>),
}

/// The dose of an experiment, or of one of its samples.
#[derive(Debug, Clone, Row)]
pub struct Dose {
    /// The experiment.
    pub experiment: String,
    /// The time.
    #[row(optional, filled)]
    pub time: Option<f64>,
    /// The dose.
    #[row(alias = "value")]
    pub dose: f64,
}

impl Readable for Doses {
    const KIND: Kind = Kind::Table;

    fn read(source: &dyn Source) -> Result<Self> {
        match source.kind() {
            Kind::Series => Ok(Self::Series(source.series()?.into())),
            _ => Readable::read(source).map(Self::Table),
        }
    }
}

/// Those that are given, or else 0 for the controls and 1 for the cases.
pub fn of(given: Option<&Doses>, design: &StudyGrid) -> Result<Vec<f64>> {
    let Some(given) = given else {
        let border = design.controls * design.times.len();
        return Ok((0..design.samples())
            .map(|row| f64::from(row >= border))
            .collect());
    };
    let dose = match given {
        Doses::Series(series) => from_series(series, design),
        Doses::Table(table) => from_table(table, design),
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

fn from_table(table: &[Dose], design: &StudyGrid) -> Result<Vec<f64>> {
    let subjects: HashMap<&str, usize> = design
        .subjects
        .iter()
        .map(String::as_str)
        .zip(0..)
        .collect();
    let mut doses = vec![f64::NAN; design.samples()];
    for (
        row,
        &Dose {
            ref experiment,
            time,
            dose,
        },
    ) in table.iter().enumerate()
    {
        let Some(subject) = subjects.get(experiment.as_str()) else {
            continue;
        };
        let times = match time {
            Some(time) => design.time_index(time).map_or(0..0, |at| at..at + 1),
            None => 0..design.times.len(),
        };

        for known in &mut doses[subject * design.times.len()..][times] {
            if !known.is_nan() && *known != dose {
                let cause = format!(
                    "an earlier row gave this sample the dose {}",
                    number(*known)
                );
                let problem = Problem::new(cause, "give one dose for each `experiment` and `time`");
                return Err(problem.at(place(row, "dose")));
            }
            *known = dose;
        }
    }
    Ok(doses)
}
