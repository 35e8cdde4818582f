//! Other programs' headings for the columns that we know.

use std::collections::HashSet;

use super::headings::is_among;
use crate::options::ReadOptions;
use crate::table::times::{is_unit, words};
use crate::table::{Decimal, Numbers, Table};

const IDS: [&str; 6] = [
    "row ID",
    "Alignment ID",
    "id_number",
    "Feature_ID",
    "featureid",
    "dataMatrix",
];
const NAMES: [&str; 10] = [
    "metabolite",
    "metabolites",
    "metabolitename",
    "compound",
    "compounds",
    "compoundname",
    "analyte",
    "lipid",
    "variable",
    "features",
];
const MEASURES: [&str; 9] = [
    "intensity",
    "concentration",
    "conc",
    "abundance",
    "area",
    "peakarea",
    "height",
    "amount",
    "level",
];
/// By their letters, without any unit.
const MZ: [&str; 7] = [
    "mz",
    "rowmz",
    "mzmed",
    "averagemz",
    "masstocharge",
    "expmasstocharge",
    "moverzquant",
];
const RT: [&str; 8] = [
    "rt",
    "rowretentiontime",
    "retentiontime",
    "retentiontimein",
    "rtmed",
    "rtime",
    "averagert",
    "rettime",
];
const COMPOUND: [&str; 8] = [
    "spectraldbmatchescompoundname",
    "lipidannotations",
    "metabolitename",
    "metaboliteidentification",
    "chemicalname",
    "compoundname",
    "rowidentitymainid",
    "compounddbidentitycompoundname",
];

fn find(table: &Table, spellings: &[&str]) -> Option<usize> {
    find_all(table, spellings).next()
}

fn find_all(table: &Table, spellings: &[&str]) -> impl Iterator<Item = usize> {
    table.columns().into_iter().filter(move |&column| {
        let heading = &table.header()[column];
        let mut words = words(heading);
        // `m/z` ends in no unit, but `RT (m)` does.
        words.pop_if(|word| is_unit(word));
        !heading.contains(|letter: char| letter.is_ascii_digit())
            && spellings.contains(&words.concat().as_str())
    })
}

/// Whether the headings show that each row is a feature.
pub(super) fn has_feature_headings(table: &Table) -> bool {
    IDS.iter().any(|name| table.find(name) == Some(0))
        || is_among(&table.header()[0], &NAMES)
        || find(table, &MZ).is_some()
        || table.find("ppm").is_some()
}

/// `metabolite,time,concentration` is a long table if its metabolites repeat.
pub(super) fn name_long_columns(table: &mut Table) {
    let among = |stems: &[&str]| {
        let found = table.columns().into_iter().filter(|&column| {
            is_among(
                super::headings::without_unit(&table.header()[column]),
                stems,
            )
        });
        match Vec::from_iter(found)[..] {
            [only] => Some(only),
            _ => None,
        }
    };
    let (Some(feature), Some(value)) = (
        table.find("feature").or_else(|| among(&NAMES)),
        table.find("value").or_else(|| among(&MEASURES)),
    ) else {
        return;
    };
    let mut seen = HashSet::new();
    if table.find("value").is_some() || table.cells(feature).any(|name| !seen.insert(name)) {
        table.rename(feature, "feature");
        table.rename(value, "value");
    }
}

/// In a table with a row for each feature, gives our names to the id, the m/z, the retention time and the compound.
pub(super) fn name_feature_columns(table: &mut Table, options: &ReadOptions) {
    if let (None, Some(id)) = (
        table.find("feature"),
        IDS.iter().find_map(|name| table.find(name)),
    ) {
        table.rename(id, "feature");
    }
    for (ours, spellings) in [("mz", &MZ[..]), ("rt", &RT)] {
        let is_numeric = |&column: &usize| {
            let numbers = Numbers::stated(table, Decimal::Point, &options.missing);
            table.cells(column).all(|cell| numbers.is_value(cell))
        };
        if let (None, Some(column)) = (table.find(ours), find(table, spellings).filter(is_numeric))
        {
            table.rename(column, ours);
        }
    }
    let is_key = |&column: &usize| column == 0 && table.find("feature").is_none();
    let columns = Vec::from_iter(find_all(table, &COMPOUND).filter(|column| !is_key(column)));
    if table.find("compound").is_none() && !columns.is_empty() {
        let is_name = |cell: &&str| {
            !["", "unknown", "null", "unidentified"]
                .iter()
                .any(|word| word.eq_ignore_ascii_case(cell))
        };
        let name = |row| {
            columns
                .iter()
                .map(|&column| table.cell(row, column))
                .find(is_name)
                .unwrap_or_default()
                .into()
        };
        table.add_column("compound", table.rows().map(name).collect());
    }
}
