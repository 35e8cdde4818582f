//! One sheet of samples, from the user's and from what the data file says itself.

use std::collections::{HashMap, HashSet};

use metaboloom_data::Problem;
use metaboloom_data::text::{count, listed};

use crate::exports::SampleNotes;
use crate::table::Table;

/// Gives the sheet a column `sample` that is spelt as the data's headings are, if one of its columns names them in any way.
pub(super) fn find_key(sheet: &mut Table, headings: &[String]) {
    let exact: HashSet<&str> = headings.iter().map(String::as_str).collect();
    let mut loose: HashMap<String, Option<&str>> = HashMap::new();
    for heading in &exact {
        loose
            .entry(spelling(heading))
            .and_modify(|known| *known = None)
            .or_insert(Some(heading));
    }
    let heading = |cell: &str| {
        exact
            .get(cell)
            .copied()
            .or_else(|| *loose.get(&spelling(cell))?)
            .filter(|_| !cell.is_empty())
    };
    let named =
        |column: usize| HashSet::<&str>::from_iter(sheet.cells(column).filter_map(heading)).len();
    let stated = sheet.find("sample");
    let best = sheet
        .columns()
        .into_iter()
        .rev()
        .max_by_key(|&column| (named(column), Some(column) == stated));
    let Some(key) = best.filter(|&column| named(column) > 0) else {
        return;
    };
    let names = Vec::from_iter(
        sheet
            .cells(key)
            .map(|cell| heading(cell).unwrap_or(cell).to_owned()),
    );
    if Some(key) == stated && sheet.cells(key).eq(&names) {
        return;
    }
    if let Some(column) = stated.filter(|&column| sheet.header()[column] == "sample") {
        sheet.rename(column, "sample (file)");
    }
    sheet.add_column("sample", names);
}

/// A name without its file extension, and as R's `make.names` leaves it.
fn spelling(name: &str) -> String {
    let name = name.to_lowercase();
    let extensions = [
        ".mzml", ".mzxml", ".mzdata", ".raw", ".d", ".cdf", ".wiff", ".abf",
    ];
    let stem = extensions
        .iter()
        .find_map(|extension| name.strip_suffix(extension))
        .unwrap_or(&name);
    let stem = stem
        .strip_prefix('x')
        .filter(|rest| rest.starts_with(|first: char| first.is_ascii_digit()))
        .unwrap_or(stem);
    stem.replace(|letter: char| !letter.is_alphanumeric(), "_")
}

/// Adds the columns that the user's sheet lacks. Samples that it does not list are dropped from the data.
pub(super) fn complete(
    sheet: &mut Table,
    notes: &SampleNotes,
    data: &mut Table,
) -> Option<Problem> {
    let key = super::design::key_column(sheet);
    let positions: HashMap<&str, usize> = notes.names.iter().map(String::as_str).zip(0..).collect();
    let rows = Vec::from_iter(sheet.cells(key).map(|name| positions.get(name).copied()));
    for (name, cells) in &notes.columns {
        let is_given =
            sheet.find(name).is_some() || (name == "condition" && sheet.find("group").is_some());
        if !is_given {
            sheet.add_column(
                name,
                rows.iter()
                    .map(|row| row.map_or_else(String::new, |row| cells[row].clone()))
                    .collect(),
            );
        }
    }
    let listed_names: HashSet<&str> = sheet.cells(key).collect();
    let absent = Vec::from_iter(
        notes
            .names
            .iter()
            .filter(|name| !listed_names.contains(name.as_str())),
    );
    if absent.is_empty() || absent.len() == notes.names.len() {
        return None;
    }
    data.drop_columns(absent.iter().filter_map(|name| data.find(name)).collect());
    let cause = format!(
        "left out {} that this sheet lacks: {}",
        count(absent.len(), "sample"),
        listed(absent)
    );
    Some(Problem::new(
        cause,
        "add rows for them, if they belong to the study",
    ))
}
