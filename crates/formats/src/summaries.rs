//! The totals and means that a spreadsheet has under or beside its data.

use metaboloom_data::text::listed;
use metaboloom_data::{Problem, Series};

use super::file::TableFile;
use super::options::ReadOptions;
use super::table::times::words;
use super::table::{Table, same_name};

const WORDS: [&str; 14] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "mean",
    "means",
    "average",
    "avg",
    "median",
    "sd",
    "stdev",
    "std dev",
    "sem",
    "cv",
];
/// A summary is of two things at least.
const MIN_SUMMED: usize = 2;
/// Each costs a look down its column.
const MAX_ROWS: usize = 100;

fn is_summary(label: &str) -> bool {
    let label = label.trim_end_matches([':', '.']);
    WORDS.iter().any(|word| same_name(word, label))
}

/// Leaves out the last rows that hold such a word, new to its column, and otherwise only numbers.
pub fn drop_rows(file: &mut TableFile, options: &ReadOptions) -> Option<Problem> {
    let (table, mut labels, mut line) = (&mut file.table, Vec::new(), 0);
    while !options.keep_summaries && table.row_count() > MIN_SUMMED && labels.len() < MAX_ROWS {
        let row = table.row_count() - 1;
        let is_text = |&column: &usize| {
            let cell = table.cell(row, column);
            cell.starts_with(char::is_alphabetic)
        };
        let texts: Vec<usize> = (0..table.header().len()).filter(is_text).collect();
        let [column] = texts[..] else { break };
        let label = table.cell(row, column);
        if !is_summary(label) || table.cells(column).take(row).any(|cell| cell == label) {
            break;
        }
        labels.insert(0, label.to_owned());
        line = table.line(row);
        table.drop_last_row();
    }
    Some(
        left_out(&labels, "rows above")?
            .at(format!("line {line}"))
            .in_file(file.name),
    )
}

/// Leaves out the last columns that are headed by such a word, in a table with a column for each feature, sample or spectrum.
pub fn drop_columns(file: &mut TableFile, options: &ReadOptions) -> Option<Problem> {
    let table = &mut file.table;
    let mut others = table.columns();
    others.retain(|&column| !table.is_added(column));
    let mut summaries = Vec::new();
    while let Some(column) = others.pop_if(|column| is_summary(&table.header()[*column])) {
        summaries.push(column);
    }
    summaries.reverse();
    // In `time,mean,sd` the summaries are the data.
    let summed = others.iter().filter(|&&column| holds_data(table, column));
    if options.keep_summaries
        || summaries.is_empty()
        || summed.take(MIN_SUMMED).count() < MIN_SUMMED
    {
        return None;
    }
    let labels: Vec<String> = summaries.iter().map(|&at| table.column_name(at)).collect();
    table.drop_columns(summaries);
    Some(
        left_out(&labels, "other columns")?
            .at(table.header_place())
            .in_file(file.name),
    )
}

/// Among the columns that may be samples, leaves out those such as `WT mean` and `CV (%)`, wherever they stand.
pub fn drop_group_summaries(
    table: &mut Table,
    columns: &[usize],
    options: &ReadOptions,
) -> Option<Problem> {
    let has_word = |&column: &usize| {
        words(&table.header()[column])
            .iter()
            .any(|word| is_summary(word) || word == "std" || word == "rsd")
    };
    // A numbered `Std 1` or `CV2` is a sample.
    let is_numbered = |column: usize| {
        let heading = table.header()[column].trim_end_matches(|last: char| last.is_ascii_digit());
        heading.len() < table.header()[column].len() && words(heading).len() == 1
    };
    let summaries = Vec::from_iter(
        columns
            .iter()
            .copied()
            .filter(|column| has_word(column) && !is_numbered(*column)),
    );
    if options.keep_summaries || columns.len() - summaries.len() < MIN_SUMMED {
        return None;
    }
    let labels = Vec::from_iter(summaries.iter().map(|&column| table.column_name(column)));
    table.drop_columns(summaries);
    Some(left_out(&labels, "other columns")?.at(table.header_place()))
}

fn holds_data(table: &Table, column: usize) -> bool {
    let is_key = |name| table.find(name) == Some(column);
    let is_number = |cell: &str| {
        cell.trim_start_matches('-')
            .starts_with(|first: char| first.is_ascii_digit())
    };
    ![
        "time",
        "sample",
        "experiment",
        "condition",
        "feature",
        "ppm",
    ]
    .into_iter()
    .any(is_key)
        && table.cells(column).any(is_number)
}

fn left_out(labels: &[String], summed: &str) -> Option<Problem> {
    (!labels.is_empty()).then(|| {
        Problem::new(
            format!("left out {} as a summary of the {summed}", listed(labels)),
            "remove it from the file; if it is data, set `keep_summaries: true` under `inputs`",
        )
    })
}

/// Warns of features and experiments that are named like summaries but did not stand where those do.
pub fn suspects(series: &Series, options: &ReadOptions) -> Option<Problem> {
    let experiments = series.experiments().iter().map(|each| &each.name);
    let names = series.features().names().iter().chain(experiments);
    let names: Vec<_> = names.filter(|name| is_summary(name)).collect();
    (!options.keep_summaries && !names.is_empty()).then(|| {
        Problem::new(
            format!(
                "read as data, though named like a summary of the rest: {}",
                listed(names)
            ),
            "remove it from the file; if it is data, set `keep_summaries: true` under `inputs`",
        )
    })
}
