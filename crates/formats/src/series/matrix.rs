//! A series with a column per feature, or with a column per sample.

use std::collections::HashSet;

use metaboloom_data::text::{listed, quoted};
use metaboloom_data::{Features, NUMERIC_ATTRIBUTES, Problem, Result, Sample, Series};
use ndarray::{ArrayViewMut2, Axis};
use rayon::prelude::*;

use super::design::{self, Described, DesignColumns};
use super::{Parsed, doubts, headings, warnings};
use crate::file::{self, SAMPLE_ATTRIBUTES, TEXT_ATTRIBUTES, distinct_names};
use crate::options::ReadOptions;
use crate::summaries;
use crate::table::{Decimal, Numbers, Table, same_name};

pub(super) fn wide(
    table: &Table,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<Parsed> {
    if table
        .header()
        .iter()
        .all(|heading| heading.parse::<f64>().is_ok())
    {
        let remedy = "add a first line that names the columns, with `time` or `sample` among them";
        return Err(Problem::new("the table has no header", remedy).at(table.header_place()));
    }
    let mut design = DesignColumns::of(table);
    // R and pandas write row names under an empty heading.
    let row_names = (table.header()[0].is_empty()).then_some(0);
    let known: HashSet<usize> = SAMPLE_ATTRIBUTES
        .iter()
        .filter_map(|name| table.find(name))
        .chain(headings::labels(table, options)?)
        .collect();
    let mut columns = table.columns();
    columns.retain(|&column| !design.contains(column) && Some(column) != row_names);
    let numeric = columns
        .iter()
        .copied()
        .filter(|column| !known.contains(column));
    let numbers = options.numbers(table, &Vec::from_iter(numeric.chain(design.time)))?;
    let (mut described, mut measured): (Vec<usize>, Vec<usize>) = columns
        .iter()
        .partition(|&&column| known.contains(&column) || numbers.is_text(column));
    if design.sample.is_none() && design.experiment.is_none() && design.time.is_none() {
        design.sample = row_names;
        notices.extend(row_names.and_then(|column| warnings::times_as_names(table, column)));
    }
    let design = design.with_times(table, &numbers, options)?;
    let covariates = headings::covariates(table, &measured, options, notices);
    measured.retain(|column| !covariates.contains(column));
    described.extend(covariates);
    if let Some(notice) = headings::signed_covariate(table, &measured, &numbers, options) {
        notices.push(notice);
        described.push(measured.remove(0));
    }

    // A label that holds names may be what tells the experiments apart.
    let is_settled = |column: usize| {
        let heading = &table.header()[column];
        let stated = options.attributes.iter().flatten().map(String::as_str);
        !numbers.is_text(column)
            || headings::is_replicate(heading)
            || stated
                .chain(SAMPLE_ATTRIBUTES)
                .any(|name| same_name(name, heading))
    };
    let texts = described.iter().filter(|&&column| !is_settled(column));
    let texts: Vec<String> = texts.map(|&column| table.column_name(column)).collect();
    if measured.is_empty() {
        let cause = format!(
            "no column of numbers is left for features among {}",
            listed(table.header())
        );
        let remedy = "give a column per feature, or the columns `feature` and `value`";
        return Err(Problem::new(cause, remedy).at(table.header_place()));
    }
    if !texts.is_empty() {
        let cause = format!(
            "taken to describe the samples, since it holds no number: {}",
            listed(texts)
        );
        let remedy = "if one names the samples, experiments or conditions, map it with `columns` under `inputs`";
        notices.push(Problem::note(cause, remedy).at(table.header_place()));
    }

    doubts::check_features(table, &measured, options)?;
    let attributes = file::attributes(table, &described, options)?;
    let samples = design::rows_of(table, &design, &attributes)?;
    let mut values = Series::blank(measured.len(), samples.len())?;
    fill(values.view_mut().reversed_axes(), &numbers, &measured)?;
    let names = measured
        .iter()
        .map(|&column| table.header()[column].as_str());
    let mut features = Features::new(distinct_names(names, "feature", notices))?;
    for (feature, column) in measured.iter().enumerate() {
        table
            .stated_units
            .get(column)
            .into_iter()
            .for_each(|unit| features.set_cell("unit", feature, unit));
    }
    Ok(Parsed {
        features,
        samples,
        values,
        layers: Vec::new(),
    })
}

/// Without a sheet: the headings of the columns of values, unless they are times. Columns that summarise others are dropped.
pub(super) fn sample_names(
    table: &mut Table,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<Option<Vec<String>>> {
    notices.extend(summaries::drop_group_summaries(
        table,
        &unlisted_samples(table, options)?,
        options,
    ));
    let columns = unlisted_samples(table, options)?;
    if headings::times(table, &columns, options, notices)?.is_some() {
        return Ok(None);
    }
    doubts::check_samples(table, &columns, options)?;
    Ok(Some(
        columns
            .into_iter()
            .map(|column| table.column_name(column))
            .collect(),
    ))
}

fn known_attributes(table: &Table) -> Vec<usize> {
    NUMERIC_ATTRIBUTES
        .iter()
        .chain(&TEXT_ATTRIBUTES)
        .filter_map(|name| table.find(name))
        .collect()
}

/// The columns that hold a number, and whose headings mean nothing else to us.
fn unlisted_samples(table: &Table, options: &ReadOptions) -> Result<Vec<usize>> {
    let mut others = headings::labels(table, options)?;
    others.extend(known_attributes(table));
    others.insert(table.find("feature").unwrap_or(0));
    let numbers = Numbers::stated(table, Decimal::Point, &options.missing);
    let is_text = |column: usize| {
        table
            .cells(column)
            .all(|cell| numbers.parse_either(cell).is_none())
            && table.cells(column).any(|cell| !numbers.is_missing(cell))
    };
    let mut columns = table.columns();
    columns.retain(|&column| {
        !others.contains(&column)
            && !headings::is_annotation(&table.header()[column])
            && !is_text(column)
    });
    Ok(columns)
}

/// Without a sheet, the columns are headed by times. `is_settled` if the file itself said which columns are samples.
pub(super) fn features_in_rows(
    table: &Table,
    sheet: Option<&Table>,
    is_settled: bool,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<Parsed> {
    let key = table.find("feature").unwrap_or(0);
    let (known, labels) = (known_attributes(table), headings::labels(table, options)?);
    let mut columns = table.columns();
    columns.retain(|column| *column != key || known.contains(column));
    let measured = match sheet {
        Some(sheet) => {
            let names: HashSet<&str> = sheet.cells(design::key_column(sheet)).collect();
            Vec::from_iter(
                columns
                    .iter()
                    .copied()
                    .filter(|&column| names.contains(table.column_name(column).as_str())),
            )
        }
        None => unlisted_samples(table, options)?,
    };
    let mut described = columns;
    described.retain(|column| measured.binary_search(column).is_err());
    // A program writes all its columns, filled or not.
    described.retain(|&column| !is_settled || table.cells(column).any(|cell| !cell.is_empty()));
    let numbers = options.numbers(table, &measured)?;
    if measured.is_empty() {
        let cause = format!("no column is a sample among {}", listed(table.header()));
        let remedy =
            "head each column of values with its sample's name, as any `samples` sheet spells it";
        return Err(Problem::new(cause, remedy).at(table.header_place()));
    }
    let unlisted = described.iter().filter(|&column| {
        let is_known = known.contains(column)
            || labels.contains(column)
            || headings::is_annotation(&table.header()[*column]);
        sheet.is_some() && !is_settled && !is_known && !numbers.is_text(*column)
    });
    let unlisted: Vec<String> = unlisted.map(|&column| table.column_name(column)).collect();
    if !unlisted.is_empty() {
        let cause = format!(
            "taken to describe the features, since the samples sheet lacks it: {}",
            listed(unlisted)
        );
        notices.push(
            Problem::new(cause, "if one is a sample, add it to the sheet").at(table.header_place()),
        );
    }

    let mut seen = HashSet::new();
    let mut samples = Vec::new();
    for &column in &measured {
        let (name, place) = (table.column_name(column), format!("column {}", column + 1));
        if !seen.insert(name.clone()) {
            let cause = format!("two samples are named {}", quoted(&name));
            return Err(Problem::new(cause, "rename one")
                .at(place)
                .at(table.header_place()));
        }
        samples.push(Described::new(
            Sample {
                name,
                ..Sample::default()
            },
            place,
        ));
    }
    if sheet.is_none()
        && let Some((times, clock)) = headings::times(table, &measured, options, &mut Vec::new())?
    {
        for (described, time) in samples.iter_mut().zip(times) {
            described.clock = clock;
            described.sample = Sample {
                time: Some(time),
                ..Sample::default()
            };
        }
    }
    let mut values = Series::blank(table.row_count(), samples.len())?;
    fill(values.view_mut(), &numbers, &measured)?;
    let mut features = Features::new(distinct_names(table.cells(key), "feature", notices))?;
    for (name, cells) in file::attributes(table, &described, options)?.columns() {
        features.set(name, cells.iter().cloned());
    }
    Ok(Parsed {
        features,
        samples,
        values,
        layers: Vec::new(),
    })
}

/// `values` has a row for each of the table's, and a column for each of `columns`. The error is that of the first bad cell.
fn fill(mut values: ArrayViewMut2<f64>, numbers: &Numbers, columns: &[usize]) -> Result<()> {
    const BLOCK: usize = 32;
    let blocks = Vec::from_iter(values.axis_chunks_iter_mut(Axis(0), BLOCK));
    let fill_block = |(block, mut cells): (usize, ArrayViewMut2<f64>)| {
        for (row, cells) in (block * BLOCK..).zip(cells.rows_mut()) {
            for (cell, &column) in cells.into_iter().zip(columns) {
                *cell = numbers.optional(row, column)?;
            }
        }
        Ok(())
    };
    blocks
        .into_par_iter()
        .enumerate()
        .map(fill_block)
        .find_first(Result::is_err)
        .unwrap_or(Ok(()))
}
