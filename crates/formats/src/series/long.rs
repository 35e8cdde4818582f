//! A series with a row per value.

use indexmap::{IndexMap, IndexSet};
use metaboloom_data::text::{listed, number, quoted};
use metaboloom_data::{Features, Layer, NUMERIC_ATTRIBUTES, Problem, Result, Series};

use super::design::{Described, DesignColumns};
use super::{Parsed, headings};
use crate::file::{self, SAMPLE_ATTRIBUTES, TEXT_ATTRIBUTES};
use crate::options::ReadOptions;
use crate::table::Table;

/// A series holds a cell for each feature in each sample. Past this many, they must be in proportion to the rows.
const MAX_SPARSE_CELLS: usize = 2_000_000;
const MAX_CELLS_PER_ROW: usize = 100;

pub(super) fn read(
    table: &Table,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<Parsed> {
    let (feature, value) = (table.require("feature")?, table.require("value")?);
    let design = DesignColumns::of(table);
    let layer_columns = Layer::ALL.map(|layer| table.find(layer.name()));
    let numeric = [Some(value), design.time].into_iter().chain(layer_columns);
    let numbers = options.numbers(table, &Vec::from_iter(numeric.flatten()))?;
    let design = design.with_times(table, &numbers, options)?;
    let subject = table
        .find("subject")
        .filter(|_| design.experiment.is_none());
    let replicate = (table.header().iter())
        .position(|heading| headings::is_replicate(heading))
        .filter(|_| design.experiment.is_none());

    let mut names = IndexSet::new();
    let mut first_rows = IndexMap::new();
    let (mut row_features, mut row_samples) = (Vec::new(), Vec::new());
    for row in table.rows() {
        let time = design.time_of(row);
        let texts = [
            design.sample,
            design.experiment,
            design.condition,
            subject,
            replicate,
        ];
        let identity = (
            texts.map(|column| table.optional(row, column)),
            time.map(f64::to_bits),
        );
        let entry = first_rows.entry(identity);
        row_samples.push(entry.index());
        entry.or_insert(row);
        row_features.push(names.insert_full(table.filled(row, feature)?).0);
    }

    check_density(table.row_count(), names.len(), first_rows.len())?;
    let mut samples = Vec::new();
    for &row in first_rows.values() {
        samples.push(design.sample(table, row)?);
    }
    let mut features = Features::new(names.into_iter().map(String::from).collect())?;
    let mut values = Series::blank(features.len(), samples.len())?;
    let mut is_given = vec![false; values.len()];
    for row in table.rows() {
        let cell = |row: usize| (row_features[row], row_samples[row]);
        let (feature, sample) = cell(row);
        if std::mem::replace(&mut is_given[feature * samples.len() + sample], true) {
            let first = table
                .rows()
                .find(|&first| cell(first) == cell(row))
                .unwrap_or(row);
            let repeated = repeated(
                &features.names()[feature],
                &samples[sample],
                table.line(first),
            );
            return Err(repeated.at(format!("line {}", table.line(row))));
        }
        values[[feature, sample]] = numbers.optional(row, value)?;
    }

    let (mut layers, mut taken) = (Vec::new(), vec![feature, value]);
    for (layer, column) in Layer::ALL.into_iter().zip(layer_columns) {
        let Some(column) = column else { continue };
        // A `rate` that all features share is the culture's, such as its rate of dilution.
        let is_of_samples = !layer.is_flag()
            && features.len() > 1
            && constant_within(table, column, &row_samples).is_some();
        let read = table.rows().map(|row| numbers.of_layer(layer, row, column));
        if let (false, Ok(read)) = (is_of_samples, read.collect::<Result<Vec<_>>>()) {
            let mut cells = Series::blank(features.len(), samples.len())?;
            for (row, cell) in read.into_iter().enumerate() {
                cells[[row_features[row], row_samples[row]]] = cell;
            }
            layers.push((layer, cells));
            taken.push(column);
        }
    }

    // Any other column describes the samples or the features, whichever it is constant within.
    let mut ignored = Vec::new();
    for column in table.columns() {
        if design.contains(column) || taken.contains(&column) {
            continue;
        }
        let is_named = |names: &[&str]| names.iter().any(|name| table.find(name) == Some(column));
        let of_samples = constant_within(table, column, &row_samples).filter(|_| {
            !is_named(&NUMERIC_ATTRIBUTES)
                && !is_named(&TEXT_ATTRIBUTES)
                && !is_named(&["unit", "units"])
        });
        let of_features =
            constant_within(table, column, &row_features).filter(|_| !is_named(&SAMPLE_ATTRIBUTES));
        if of_samples.is_none() && of_features.is_none() {
            match is_named(&["unit", "units"]) {
                true => notices.push(Problem::new(
                    "the unit differs between the rows of one feature, and values are not converted",
                    "give each feature one unit, in all its rows",
                ).at(format!("column {}", quoted(&table.header()[column])))),
                false => ignored.push(table.column_name(column)),
            }
            continue;
        }
        for (name, cells) in file::attributes(table, &[column], options)?.columns() {
            if let Some(rows) = &of_samples {
                for (described, &row) in samples.iter_mut().zip(rows) {
                    described
                        .sample
                        .attributes
                        .push((name.into(), cells[row].clone()));
                }
            } else if let Some(rows) = &of_features {
                features.set(name, rows.iter().map(|&row| cells[row].clone()));
            }
        }
    }
    if !ignored.is_empty() {
        let cause = format!(
            "ignored, since it varies within both samples and features: {}",
            listed(ignored)
        );
        let remedy = "to analyse such a column, add `columns: {value: NAME}` under `inputs`";
        notices.push(Problem::note(cause, remedy).at(table.header_place()));
    }
    Ok(Parsed {
        features,
        samples,
        values,
        layers,
    })
}

fn check_density(rows: usize, features: usize, samples: usize) -> Result<()> {
    let cells = features.saturating_mul(samples);
    if cells <= MAX_SPARSE_CELLS.max(rows.saturating_mul(MAX_CELLS_PER_ROW)) {
        return Ok(());
    }
    Err(Problem::new(
        format!(
            "the {rows} values fill under 1 in {MAX_CELLS_PER_ROW} of the cells of {features} features by {samples} samples"
        ),
        "give the values of one sample the same time and name: if each has its own time stamp, round the times, or name the column of sampling times with `columns: {time: NAME}` under `inputs`",
    ))
}

fn repeated(feature: &str, Described { sample, .. }: &Described, first_line: u64) -> Problem {
    let mut what = format!("feature {}", quoted(feature));
    if !sample.experiment.is_empty() {
        what += &format!(" of experiment {}", quoted(&sample.experiment));
    }
    if let Some(time) = sample.time {
        what += &format!(" at time {}", number(time));
    }
    Problem::new(
        format!("{what} is repeated from line {first_line}"),
        "remove the repeated row, or give each replicate an `experiment` name of its own",
    )
}

/// The first row of each group, if a column is the same throughout each. Groups are numbered as they appear.
fn constant_within(table: &Table, column: usize, row_groups: &[usize]) -> Option<Vec<usize>> {
    let mut first_rows = Vec::new();
    for (row, &group) in row_groups.iter().enumerate() {
        match first_rows.get(group) {
            None => first_rows.push(row),
            Some(&first) if table.cell(first, column) != table.cell(row, column) => return None,
            Some(_) => {}
        }
    }
    Some(first_rows)
}
