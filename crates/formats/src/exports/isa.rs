//! The ISA-Tab sheets that describe the samples of a MetaboLights study.

use std::collections::{HashMap, HashSet};

use metaboloom_data::Problem;
use metaboloom_data::text::{count, listed};

use super::SampleNotes;
use crate::table::Table;

pub const MAF: &str = "MetaboLights MAF";
const SAMPLE: &str = "Sample Name";

pub fn is_sheet(table: &Table) -> bool {
    table.find(SAMPLE).is_some() && table.find("Protocol REF").is_some()
}

/// Adds a study's factors and characteristics. Columns of values may be headed by the names of samples or of their assays.
pub fn describe(samples: &mut SampleNotes, study: &Table, assays: &[&Table]) -> Option<Problem> {
    let key = study.find(SAMPLE)?;
    let mut rows: HashMap<&str, usize> = study.cells(key).zip(0..).collect();
    for (assay, key) in assays
        .iter()
        .filter_map(|assay| Some((assay, assay.find(SAMPLE)?)))
    {
        for column in assay
            .columns()
            .into_iter()
            .filter(|&column| assay.header()[column].ends_with(" Name"))
        {
            for (alias, name) in assay.cells(column).zip(assay.cells(key)) {
                if let Some(row) = rows.get(name).copied() {
                    rows.entry(alias).or_insert(row);
                }
            }
        }
    }
    // A source is a subject only if it gave several samples, and not all of them.
    let source = study.find("Source Name").filter(|&column| {
        (2..study.row_count()).contains(&HashSet::<&str>::from_iter(study.cells(column)).len())
    });
    let mut unknown = Vec::new();
    for (sample, name) in samples.names.clone().into_iter().enumerate() {
        let Some(&row) = rows.get(name.as_str()) else {
            unknown.push(name);
            continue;
        };
        samples.set("subject", sample, study.optional(row, source));
        for (column, heading) in study.header().iter().enumerate() {
            let Some((kind, name)) = heading
                .strip_suffix(']')
                .and_then(|heading| heading.split_once('['))
            else {
                continue;
            };
            let unit = study
                .header()
                .get(column + 1)
                .filter(|next| next.starts_with("Unit"))
                .map(|_| column + 1);
            let cell = match study.cell(row, column) {
                "" => continue,
                cell => format!("{cell} {}", study.optional(row, unit)),
            };
            match kind.trim() {
                "Factor Value" => samples.set_factor(name, sample, cell.trim_end()),
                "Characteristics" => samples.set(name, sample, cell.trim_end()),
                _ => {}
            }
        }
    }
    (!unknown.is_empty()).then(|| {
        Problem::new(
            format!(
                "the study's sheets do not describe {}: {}",
                count(unknown.len(), "column"),
                listed(unknown)
            ),
            "keep the `s_` and `a_` files beside the MAF, or `drop` what is no sample",
        )
    })
}
