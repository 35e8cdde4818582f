//! The first rows of each table, for the page to sort and filter.

use metaboloom_analysis::figures::{cluster_key, compound_key};
use metaboloom_data::{Kind, Result};
use metaboloom_formats::table::Table;
use metaboloom_plot::text::{as_in_markup, parsed, shortened, significant};
use serde_json::{Value, json};

use super::links::{Links, pathway_keys};
use super::results::{Done, Results, texts};
use crate::store::Part;
use crate::store::run_record::OutputReport;

/// Of all tables together, and of one.
const MAX_CELLS: usize = 240_000;
const MAX_OWN_CELLS: usize = 12_000;
const MAX_COLUMNS: usize = 40;
/// The page links to a larger table, since its first rows would say little.
const MAX_BYTES: u64 = 2 << 20;
const NAME_COLUMNS: [&str; 9] = [
    "feature",
    "sample",
    "source",
    "target",
    "experiment",
    "condition",
    "cluster",
    "compound",
    "neighbour",
];

/// A published file and, if it is a table that the page holds, its rows.
pub struct Listed {
    pub task: String,
    pub path: String,
    pub table: Option<Value>,
}

pub fn listed(results: &Results, links: &Links) -> Vec<Listed> {
    let outputs = Vec::from_iter(
        results
            .shown()
            .flat_map(|done| done.task.outputs.iter().map(move |output| (done, output))),
    );
    let cells = (MAX_CELLS / outputs.len().max(1)).min(MAX_OWN_CELLS);
    let listed = |&(done, output): &(Done, &OutputReport)| {
        let (part, stem) = (output.artifact.parts.first()?, output.path.as_ref()?);
        let is_table = part.suffix == ".csv"
            && output.artifact.kind != Kind::Series
            && part.size <= MAX_BYTES
            && cells >= 100;
        let table = is_table.then(|| read(done, output, part).ok()).flatten();
        Some(Listed {
            task: done.name().into(),
            path: format!("{stem}{}", part.suffix),
            table: table.map(|table| excerpt(&table, cells, &keys(&table, done, results, links))),
        })
    };
    outputs.iter().filter_map(listed).collect()
}

fn read(done: Done, output: &OutputReport, part: &Part) -> Result<Table> {
    match output.artifact.kind {
        Kind::File => Table::read(&done.store().read(part)?),
        _ => done.decode(&output.artifact),
    }
}

/// The group that each row stands for, if it is not a feature.
fn keys(table: &Table, done: Done, results: &Results, links: &Links) -> Vec<String> {
    let has = |column| table.find(column).is_some();
    let mut keys = if has("feature") {
        Vec::new()
    } else if has("pathway") {
        pathway_keys(done, table)
    } else if has("compound") {
        texts(table, "compound")
            .into_iter()
            .map(compound_key)
            .collect()
    } else if has("cluster") {
        let maker = results
            .maker(done, "from")
            .filter(|maker| maker.output_of(Kind::Clusters).is_some())
            .unwrap_or(done);
        texts(table, "cluster")
            .into_iter()
            .map(|cluster| cluster_key(maker.name(), cluster))
            .collect()
    } else {
        Vec::new()
    };
    keys.iter_mut()
        .filter(|key| !links.has_group(key))
        .for_each(String::clear);
    keys
}

fn excerpt(table: &Table, most_cells: usize, keys: &[String]) -> Value {
    let columns = &table.header()[..table.header().len().min(MAX_COLUMNS)];
    let count = table.row_count().min(most_cells / columns.len().max(1));
    let cell = |row: usize, column: usize| match table.cell(row, column) {
        name if NAME_COLUMNS.contains(&columns[column].as_str()) => json!(as_in_markup(name)),
        text if parsed(text).is_nan()
            || (text.starts_with('0') && !text.starts_with("0.") && text != "0") =>
        {
            json!(shortened(text, 400))
        }
        text => {
            let digits = if parsed(text).fract() == 0.0 {
                15
            } else if ["mz", "ppm", "mass"].contains(&columns[column].as_str()) {
                7
            } else {
                4
            };
            serde_json::from_str(&significant(parsed(text), digits)).unwrap_or_default()
        }
    };
    json!({
        "columns": columns,
        "rows": Vec::from_iter((0..count).map(|row| Vec::from_iter((0..columns.len()).map(|column| cell(row, column))))),
        "total": table.row_count(),
        "keys": Vec::from_iter(keys.iter().take(count).map(|key| as_in_markup(key))),
    })
}
