//! Whether the rows are samples or features, where no heading that we know says so.

use std::collections::HashSet;

use metaboloom_data::text::listed_up_to;
use metaboloom_data::{Problem, Result};

use super::headings::{is_among, is_annotation, is_covariate, without_unit};
use crate::options::Layout;
use crate::table::{Numbers, Table};

pub(super) fn by_names(table: &Table) -> Result<Layout> {
    let (numbers, first) = (Numbers::canonical(table), &table.header()[0]);
    let (measured, texts): (Vec<usize>, Vec<usize>) =
        (1..table.header().len()).partition(|&column| {
            table
                .cells(column)
                .any(|cell| numbers.parse_either(cell).is_some())
        });
    let headings = || {
        measured
            .iter()
            .map(|&column| table.header()[column].as_str())
    };
    if first.to_lowercase().contains("sample")
        || super::factors::is_time_like(first)
        || is_among(first, &["subject", "patient", "condition", "group"])
    {
        return Ok(Layout::Wide);
    }
    let are_numbered = table
        .cells(0)
        .all(|cell| !cell.starts_with(char::is_alphabetic));
    let of_features = [
        "formula",
        "adduct",
        "ion",
        "kegg",
        "hmdb",
        "inchikey",
        "smiles",
        "pathway",
        "molecularformula",
        "lipidclass",
    ];
    let has_annotations = table.header().iter().any(|heading| {
        is_among(heading, &of_features) || (heading.len() > 3 && is_annotation(heading))
    });
    let is_group =
        |&column: &usize| HashSet::<&str>::from_iter(table.cells(column)).len() < table.row_count();
    match (are_chemical(table.cells(0)), are_chemical(headings())) {
(true, false) => Ok(Layout::FeaturesInRows),
(false, true) => Ok(Layout::Wide),
_ if has_annotations => Ok(Layout::FeaturesInRows),
_ if are_numbered || measured.is_empty() || texts.iter().any(is_group) || table.header().iter().any(|heading| is_covariate(heading)) => Ok(Layout::Wide),
_ => Err(Problem::new(format!("nothing shows whether the samples are the rows ({}) or the columns ({})", listed_up_to(table.cells(0), 3), listed_up_to(headings(), 3)),
"head the first column `sample` or `feature`, or state `layout: wide` for samples in rows or `layout: features_in_rows` under `inputs`").at(table.header_place())) }
}

/// Whether a third read like compounds, lipids, ids or peaks.
fn are_chemical<'a>(names: impl Iterator<Item = &'a str>) -> bool {
    const ENDS: [&str; 9] = [
        "ine", "ate", "ose", " acid", "nol", "itol", "erol", "ide", "-coa",
    ];
    let is_chemical = |name: &str| {
        let name = without_unit(name).trim().to_lowercase();
        let between_digits = |sign: u8| {
            name.as_bytes()
                .windows(3)
                .filter(|three| {
                    three[1] == sign && three[0].is_ascii_digit() && three[2].is_ascii_digit()
                })
                .count()
        };
        let is_lipid = between_digits(b':') > 0 && name.starts_with(char::is_alphabetic);
        let is_peak = between_digits(b'.') == 2
            || (name.starts_with('m') && between_digits(b't') == 1)
            || name.starts_with("hmdb");
        is_lipid
            || is_peak
            || (ENDS.iter().any(|end| name.ends_with(end))
                && ![
                    "baseline",
                    "saline",
                    "replicate",
                    "plate",
                    "date",
                    "dose",
                    "rate",
                ]
                .iter()
                .any(|word| name.split([' ', '_']).next_back() == Some(word)))
    };
    let (found, all) = names.fold((0, 0), |(found, all), name| {
        (found + usize::from(is_chemical(name)), all + 1)
    });
    found > 0 && 3 * found >= all
}
