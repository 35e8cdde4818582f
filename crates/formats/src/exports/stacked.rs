//! Tables with rows that describe the samples: above the header, as from MS-DIAL and for notame, or under it, as for MetaboAnalyst.

use metaboloom_data::{Problem, TimeUnit};

use super::{Export, SampleNotes};
use crate::file::distinct_names;
use crate::options::{Layout, ReadOptions};
use crate::series::is_covariate;
use crate::table::times::{self, words};
use crate::table::{Decimal, Numbers, Table, same_name};

const MAX_ROWS: usize = 60;

pub(super) fn recognise(
    table: &mut Table,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Option<Export> {
    if options
        .layout
        .is_some_and(|layout| layout != Layout::FeaturesInRows)
        || table.row_count() < 2
    {
        return None;
    }
    let numbers = Numbers::stated(table, Decimal::Point, &options.missing);
    if let Some((corner, header_row)) = corner(table, &numbers) {
        return Some(above(table, corner, header_row, notices));
    }
    let count = table
        .rows()
        .take(MAX_ROWS)
        .take_while(|&row| describes_samples(table, row, &numbers, options))
        .count();
    let has_values = |row: usize| {
        let columns = table.columns();
        columns[1..]
            .iter()
            .all(|&column| numbers.is_value(table.cell(row, column)))
    };
    let is_found = count > 0 && count < table.row_count() && has_values(count);
    is_found.then(|| below(table, count))
}

/// The width of an empty corner, and the row of the true header under it.
fn corner(table: &Table, numbers: &Numbers) -> Option<(usize, usize)> {
    let width = table
        .header()
        .iter()
        .position(|heading| !heading.is_empty())
        .filter(|&width| width > 0)?;
    let is_blank = |row: usize| (0..width).all(|column| table.cell(row, column).is_empty());
    let header_row = table.rows().take(MAX_ROWS).find(|&row| !is_blank(row))?;
    // Under the empty heading of R's row names, a row of data comes at once.
    let is_heading = |column: usize| {
        numbers
            .parse_either(table.cell(header_row, column))
            .is_none()
            && !table.cell(header_row, column).is_empty()
    };
    let last = table.header().len() - 1;
    let is_header =
        (0..=width).all(is_heading) && (header_row > 0 || width > 1 || is_heading(last));
    let has_values =
        header_row + 1 < table.row_count() && numbers.is_value(table.cell(header_row + 1, last));
    (is_header && has_values && width < last && !numbers.is_missing(table.cell(header_row, last)))
        .then_some((width, header_row))
}

fn above(
    table: &mut Table,
    corner: usize,
    header_row: usize,
    notices: &mut Vec<Problem>,
) -> Export {
    let width = table.header().len();
    let cells =
        |row: usize| Vec::from_iter((0..width).map(|column| table.cell(row, column).to_owned()));
    let mut rows = Vec::from_iter(
        [table.header().to_vec()]
            .into_iter()
            .chain((0..header_row).map(cells)),
    );
    let mut header = cells(header_row);
    // A lone row of groups has no label of its own, and a spreadsheet merges its cells.
    let is_labelled = header_row > 0 || is_factor_name(&rows[0][corner]);
    if !is_labelled {
        for column in corner + 1..width {
            if rows[0][column].is_empty() {
                rows[0][column] = rows[0][column - 1].clone();
            }
        }
    }
    let is_summary = |&column: &usize| {
        rows.iter()
            .any(|row| ["Average", "Stdev"].contains(&row[column].as_str()))
    };
    let (summaries, measured): (Vec<usize>, Vec<usize>) = (corner + usize::from(is_labelled)
        ..width)
        .filter(|&column| !header[column].is_empty())
        .partition(is_summary);

    let is_msdial = rows.iter().any(|row| row[corner] == "File type");
    let plain = Numbers::canonical(table);
    let is_timed = |&column: &usize| {
        times::is_time(&header[column], &plain) && header[column].ends_with(char::is_alphabetic)
    };
    let headed_times = (!is_labelled && measured.iter().all(is_timed)).then(|| header.clone());
    for &column in measured.iter().filter(|_| headed_times.is_some()) {
        header[column] = format!("{} {}", rows[0][column], header[column]);
    }
    // The rows above tell samples apart by their position, so a repeated heading does no harm.
    let mut samples = SampleNotes::new(distinct_names(
        measured.iter().map(|&column| header[column].as_str()),
        "sample",
        notices,
    ));
    measured
        .iter()
        .zip(&samples.names)
        .for_each(|(&column, name)| header[column].clone_from(name));
    for row in &rows {
        let name = match row[corner].as_str() {
            _ if !is_labelled => "condition",
            "Class" if is_msdial => "condition",
            "File type" => "role",
            "Batch ID" => "batch",
            label => label,
        };
        for (sample, &column) in measured.iter().enumerate() {
            samples.set(name, sample, &row[column]);
        }
    }
    for times in headed_times.iter() {
        measured
            .iter()
            .enumerate()
            .for_each(|(sample, &column)| samples.set("time", sample, &times[column]));
    }
    table.rehead(header_row + 1, header);
    table.drop_columns(summaries);
    if let Some(rt) = table.find("Alignment ID").and(table.find("rt")) {
        table.set_unit(rt, TimeUnit::Minutes);
    }
    Export {
        zero_is_undetected: is_msdial,
        mass_is_mz: is_labelled,
        ..Export::new(
            if is_msdial {
                "MS-DIAL"
            } else {
                "samples described above the header"
            },
            samples,
        )
    }
}

fn is_factor_name(cell: &str) -> bool {
    const NAMES: [&str; 20] = [
        "diet",
        "genotype",
        "strain",
        "sex",
        "dose",
        "factor",
        "tissue",
        "disease",
        "label",
        "class",
        "group",
        "condition",
        "phenotype",
        "treatment",
        "time",
        "timepoint",
        "subject",
        "batch",
        "role",
        "replicate",
    ];
    words(cell)
        .first()
        .is_some_and(|word| NAMES.contains(&word.as_str()))
        && words(cell).len() <= 2
}

fn describes_samples(table: &Table, row: usize, numbers: &Numbers, options: &ReadOptions) -> bool {
    let label = table.cell(row, 0);
    let cells = || (1..table.header().len()).map(|column| table.cell(row, column));
    // `ND` may be a diet.
    let is_text = cells().all(|cell| numbers.parse_either(cell).is_none())
        && cells().any(|cell| !numbers.is_missing(cell));
    let is_design = |name: &&str| table.find(name).is_some();
    let is_of_samples_in_rows = ["time", "experiment", "condition", "value"]
        .iter()
        .any(is_design);
    let is_units = ["unit", "units"].iter().any(|word| same_name(word, label));
    let is_named = is_factor_name(label) || (options.attributes.is_none() && is_covariate(label));
    !is_of_samples_in_rows
        && table.header().len() > 2
        && (is_named || (!numbers.is_value(label) && !is_units && is_text))
}

fn below(table: &mut Table, count: usize) -> Export {
    let columns = table.columns();
    let mut samples = SampleNotes::new(
        columns[1..]
            .iter()
            .map(|&column| table.column_name(column))
            .collect(),
    );
    for row in 0..count {
        let label = table.cell(row, 0);
        let is_factor = is_factor_name(label) || !is_covariate(label);
        let set = if is_factor {
            SampleNotes::set_factor
        } else {
            SampleNotes::set
        };
        for (sample, &column) in columns[1..].iter().enumerate() {
            set(&mut samples, label, sample, table.cell(row, column));
        }
    }
    let mut header = table.header().to_vec();
    header[0] = "feature".into();
    table.rehead(count, header);
    Export::new("MetaboAnalyst, with samples in columns", samples)
}
