//! The tables of Compound Discoverer, Progenesis QI, Skyline and El-MAVEN, which hold several measures of each sample.

use indexmap::{IndexMap, IndexSet};
use metaboloom_data::{Problem, TimeUnit};

use super::{Export, SampleNotes, first_lines};
use crate::file::distinct_names;
use crate::table::{Table, same_name};

/// In order of preference.
const SKYLINE_MEASURES: [&str; 3] = ["Total Area", "Normalized Area", "Area"];
const SKYLINE_NAMES: [&str; 6] = [
    "Molecule",
    "Molecule Name",
    "Peptide",
    "Peptide Sequence",
    "Peptide Modified Sequence",
    "Precursor Ion Name",
];

pub(super) fn recognise(table: &mut Table, notices: &mut Vec<Problem>) -> Option<Export> {
    compound_discoverer(table, notices)
        .or_else(|| progenesis(table, notices))
        .or_else(|| skyline(table, notices))
        .or_else(|| el_maven(table, notices))
}

/// Heads these columns by their samples, and notes that times are in minutes.
fn export(
    format: &'static str,
    table: &mut Table,
    samples: &[(usize, String)],
    rt: &str,
    notices: &mut Vec<Problem>,
) -> Option<Export> {
    let names = distinct_names(
        samples
            .first()
            .and(Some(samples))?
            .iter()
            .map(|sample| sample.1.as_str()),
        "sample",
        notices,
    );
    if let Some(rt) = table.find(rt) {
        table.set_unit(rt, TimeUnit::Minutes);
        table.rename(rt, "rt");
    }
    samples
        .iter()
        .zip(&names)
        .for_each(|(sample, name)| table.rename(sample.0, name));
    Some(Export::new(format, SampleNotes::new(names)))
}

fn headed(table: &Table, sample: impl Fn(&str) -> Option<&str>) -> Option<Vec<(usize, String)>> {
    let found = Vec::from_iter(
        table
            .columns()
            .into_iter()
            .filter_map(|column| Some((column, sample(&table.header()[column])?.to_owned()))),
    );
    (!found.is_empty()).then_some(found)
}

fn drop_where(table: &mut Table, is_other: impl Fn(&str) -> bool) {
    table.drop_columns(
        table
            .columns()
            .into_iter()
            .filter(|&column| is_other(&table.header()[column]))
            .collect(),
    );
}

/// `Area: NAME.raw (F1)`, beside gap statuses, peak ratings and the areas of groups.
fn compound_discoverer(table: &mut Table, notices: &mut Vec<Problem>) -> Option<Export> {
    let by = |measure: &str| {
        headed(table, |heading| {
            let file = heading.strip_prefix(measure)?;
            let file = file.rsplit_once(" (F").map_or(file, |parts| parts.0);
            Some(
                file.strip_suffix(".raw")
                    .or(file.strip_suffix(".RAW"))
                    .unwrap_or(file),
            )
        })
    };
    let samples = ["Area: ", "Norm. Area: "].into_iter().find_map(by)?;
    let found = export("Compound Discoverer", table, &samples, "RT [min]", notices)?;
    drop_where(table, |heading| {
        heading.contains(": ") && !found.samples.names.iter().any(|name| name == heading)
    });
    if let Some(name) = table.find("Name") {
        // An unknown is named by where it was seen.
        let place = [
            table
                .find("m/z")
                .or(table.find("Calc. MW"))
                .or(table.find("Molecular Weight")),
            table.find("rt"),
        ];
        let feature = |row| match table.cell(row, name) {
            "" => place.map(|column| table.optional(row, column)).join("@"),
            name => name.into(),
        };
        table.add_column("feature", table.rows().map(feature).collect());
        table.rename(name, "compound");
    }
    Some(found)
}

/// A block of normalised abundances and one of raw ones, under a row of groups. The first block is taken.
fn progenesis(table: &mut Table, notices: &mut Vec<Problem>) -> Option<Export> {
    let lines = first_lines(table);
    let at = lines.iter().take(4).position(|line| {
        line[0] == "Compound"
            && line.iter().any(|cell| cell == "Retention time (min)")
            && line
                .iter()
                .any(|cell| cell == "Minimum CV%" || cell == "Maximum Abundance")
    })?;
    let mut header = lines[at].clone();
    let blocks = lines[..at]
        .iter()
        .find(|line| line.iter().any(|cell| cell.ends_with(" abundance")));
    let start = blocks
        .and_then(|line| line.iter().position(|cell| cell.ends_with(" abundance")))
        .or_else(|| {
            Some(
                header
                    .iter()
                    .rposition(|cell| cell == "Minimum CV%" || cell == "Maximum Abundance")?
                    + 1,
            )
        })?;
    let is_later = |column: usize| {
        header[column].is_empty()
            || header[column].starts_with("Accepted ")
            || header[column] == "Adducts"
            || (column > start
                && (header[column] == header[start]
                    || blocks.is_some_and(|line| !line[column].is_empty())))
    };
    let end = (start..header.len())
        .find(|&column| is_later(column))
        .unwrap_or(header.len());
    let samples = Vec::from_iter((start..end).map(|column| (column, header[column].clone())));
    let repeats = Vec::from_iter(
        (end..header.len()).filter(|&column| header[start..end].contains(&header[column])),
    );
    samples.first()?;
    header[0] = "feature".into();
    header
        .iter_mut()
        .filter(|heading| *heading == "Accepted Description")
        .for_each(|heading| *heading = "compound".into());
    table.rehead(at, header);
    table.drop_columns(repeats);
    let mut found = export(
        "Progenesis QI",
        table,
        &samples,
        "Retention time (min)",
        notices,
    )?;
    let above = lines[..at].iter().rfind(|line| !line[start].is_empty());
    if let Some(groups) = above.filter(|&line| Some(line) != blocks) {
        for (sample, column) in (start..end).enumerate() {
            // A heading holds until the next.
            found.samples.set(
                "condition",
                sample,
                groups[start..=column]
                    .iter()
                    .rfind(|group| !group.is_empty())
                    .map_or("", |group| group),
            );
        }
    }
    Some(Export {
        zero_is_undetected: true,
        ..found
    })
}

/// A report with a row for each molecule or transition: pivoted by replicate, or with a row for each replicate too.
fn skyline(table: &mut Table, notices: &mut Vec<Problem>) -> Option<Export> {
    let name = SKYLINE_NAMES.iter().find_map(|name| table.find(name))?;
    let replicate = table.find("Replicate").or(table.find("Replicate Name"));
    if let Some((replicate, area)) =
        replicate.zip(SKYLINE_MEASURES.iter().find_map(|name| table.find(name)))
    {
        return unpivoted(table, name, replicate, area);
    }
    let by = |measure: &str| {
        headed(table, |heading| {
            heading
                .strip_suffix(measure)?
                .strip_suffix(' ')
                .filter(|name| {
                    !["Total", "Normalized", "Mean", "Max", "Min", "Cv"]
                        .iter()
                        .any(|word| name.rsplit(' ').next() == Some(word))
                })
        })
    };
    let samples = SKYLINE_MEASURES.into_iter().find_map(by)?;
    let found = export("Skyline", table, &samples, "", notices)?;
    drop_where(table, |heading| {
        !found.samples.names.iter().any(|name| name == heading)
            && samples.iter().any(|sample| {
                heading
                    .strip_prefix(&sample.1)
                    .is_some_and(|rest| rest.starts_with(' '))
            })
    });
    table.add_column("feature", transitions(table, name, |_| ""));
    table.rename(name, "compound");
    if let Some(mz) = table.find("Precursor Mz") {
        table.rename(mz, "mz");
    }
    Some(found)
}

/// Each row's molecule, with its masses if one replicate has several rows of it.
fn transitions<'a>(
    table: &'a Table,
    name: usize,
    replicate: impl Fn(usize) -> &'a str,
) -> Vec<String> {
    let mut counts = IndexMap::<_, usize>::new();
    table.rows().for_each(|row| {
        *counts
            .entry((table.cell(row, name), replicate(row)))
            .or_default() += 1
    });
    let several = IndexSet::<&str>::from_iter(
        counts
            .into_iter()
            .filter(|pair| pair.1 > 1)
            .map(|pair| pair.0.0),
    );
    let masses = Vec::from_iter(
        ["Precursor Mz", "Product Mz"]
            .iter()
            .filter_map(|name| table.find(name)),
    );
    let label = |row| match table.cell(row, name) {
        name if several.contains(name) && !masses.is_empty() => format!(
            "{name} {}",
            Vec::from_iter(masses.iter().map(|&column| table.cell(row, column))).join(">")
        ),
        name => name.into(),
    };
    table.rows().map(label).collect()
}

fn unpivoted(table: &mut Table, name: usize, replicate: usize, area: usize) -> Option<Export> {
    let labels = transitions(table, name, |row| table.cell(row, replicate));
    let samples = IndexSet::<&str>::from_iter(table.cells(replicate));
    Table::check_filling(
        IndexSet::<&String>::from_iter(&labels).len(),
        samples.len(),
        table.row_count(),
    )
    .ok()?;
    let (mut features, mz) = (
        IndexMap::<&str, (u64, Vec<&str>)>::new(),
        table.find("Precursor Mz"),
    );
    for (row, label) in labels.iter().enumerate() {
        let (_, cells) = features.entry(label).or_insert_with(|| {
            (
                table.line(row),
                [label, table.cell(row, name), table.optional(row, mz)]
                    .into_iter()
                    .chain(samples.iter().map(|_| ""))
                    .collect(),
            )
        });
        let old = std::mem::replace(
            &mut cells[3 + samples.get_index_of(table.cell(row, replicate))?],
            table.cell(row, area),
        );
        // A total is repeated for each transition. Two different values are left for the general reader to refuse.
        if !old.is_empty() && old != table.cell(row, area) {
            return None;
        }
    }
    let mut notes = SampleNotes::new(samples.iter().map(|&name| name.into()).collect());
    for (theirs, ours) in [
        ("Condition", "condition"),
        ("BioReplicate", "subject"),
        ("Sample Type", "role"),
        ("Batch Name", "batch"),
        ("Time", "time"),
    ] {
        if let Some(column) = table.find(theirs) {
            table
                .rows()
                .filter_map(|row| Some((row, samples.get_index_of(table.cell(row, replicate))?)))
                .for_each(|(row, sample)| notes.set(ours, sample, table.cell(row, column)));
        }
    }
    let header = ["feature", "compound", "mz"]
        .into_iter()
        .chain(samples)
        .map(String::from)
        .collect();
    let mut pivoted = Table::from_rows(header, table.header_line(), features.into_values()).ok()?;
    pivoted.dialect = table.dialect.clone();
    *table = pivoted;
    Some(Export::new("Skyline", notes))
}

/// The samples follow `parent`. A second line may give their sets.
fn el_maven(table: &mut Table, notices: &mut Vec<Problem>) -> Option<Export> {
    let (mz, last, group) = (
        table.find("medMz")?,
        table.find("parent")?,
        table.find("groupId")?,
    );
    let samples = Vec::from_iter(
        table
            .columns()
            .into_iter()
            .filter(|&column| column > last)
            .map(|column| (column, table.column_name(column))),
    );
    let mut found = export("El-MAVEN", table, &samples, "medRt", notices)?;
    if table.row_count() > 1 && table.cell(0, group).is_empty() {
        samples
            .iter()
            .enumerate()
            .for_each(|(at, sample)| found.samples.set("condition", at, table.cell(0, sample.0)));
        table.rehead(1, table.header().to_vec());
    }
    table.rename(mz, "mz");
    let (compound, isotope) = (table.find("compound"), table.find("isotopeLabel"));
    let feature = |row| match (table.optional(row, compound), table.optional(row, isotope)) {
        ("", _) => table.cell(row, group).into(),
        (name, label) if label.is_empty() || same_name(label, "C12 PARENT") => name.into(),
        (name, label) => format!("{name} {label}"),
    };
    table.add_column("feature", table.rows().map(feature).collect());
    Some(Export {
        zero_is_undetected: true,
        ..found
    })
}
