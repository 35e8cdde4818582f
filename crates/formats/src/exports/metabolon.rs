//! Metabolon's data tables: a workbook of values, compounds and samples, or in the older form one sheet with all three.

use std::collections::HashMap;

use metaboloom_data::Problem;

use super::{Export, SampleNotes, first_lines, turned};
use crate::file::distinct_names;
use crate::table::{Sheet, Table, is_workbook, same_name};

const KEY: &str = "PARENT_SAMPLE_NAME";

/// Without a `wanted` sheet, the values whose batches are normalised but whose gaps are not filled.
pub fn workbook(bytes: &[u8], wanted: Option<&str>) -> Option<(Table, Export)> {
    let sheet = |name: &str| {
        Table::read_even_empty(
            bytes,
            Sheet {
                name: Some(name),
                ..Sheet::ONLY
            },
        )
        .ok()
    };
    let compounds = is_workbook(bytes).then(|| sheet("Chemical Annotation"))??;
    let values = wanted.map_or_else(
        || sheet("Batch-normalized Data").or_else(|| sheet("Peak Area Data")),
        sheet,
    )?;
    let (key, id, name) = (
        values.find(KEY)?,
        compounds.find("CHEM_ID")?,
        compounds.find("CHEMICAL_NAME")?,
    );
    let others = Vec::from_iter(
        compounds
            .columns()
            .into_iter()
            .filter(|&column| column != name),
    );
    let rows = HashMap::<&str, usize>::from_iter(compounds.cells(id).zip(0..));
    let feature = |column: usize| {
        let row = *rows.get(values.header()[column].trim_start_matches('X'))?;
        Some((
            column,
            [name]
                .iter()
                .chain(&others)
                .map(|&column| compounds.cell(row, column))
                .collect(),
        ))
    };
    let features = Vec::from_iter(
        values
            .columns()
            .into_iter()
            .filter(|&column| column != key)
            .map(feature)
            .collect::<Option<Vec<_>>>()?,
    );
    let mut notes = SampleNotes::new(values.cells(key).map(String::from).collect());
    if let Some((samples, own)) =
        sheet("Sample Meta Data").and_then(|samples| samples.find(KEY).map(|own| (samples, own)))
    {
        let positions = HashMap::<&str, usize>::from_iter(values.cells(key).zip(0..));
        for row in samples.rows() {
            for column in samples
                .columns()
                .into_iter()
                .filter(|&column| column != own)
            {
                positions
                    .get(samples.cell(row, own))
                    .into_iter()
                    .for_each(|&sample| {
                        describe(
                            &mut notes,
                            &samples.header()[column],
                            sample,
                            samples.cell(row, column),
                        )
                    });
            }
        }
    }
    let headings = Vec::from_iter(
        ["feature"]
            .into_iter()
            .chain(others.iter().map(|&column| &*compounds.header()[column])),
    );
    Some((
        turned(
            &values,
            &Vec::from_iter(notes.names.iter().enumerate()),
            &headings,
            &features,
        )?,
        Export::new("Metabolon", notes),
    ))
}

/// The last column of annotations labels the rows above the header, and its own heading is shared with the row of groups.
pub(super) fn stacked(table: &mut Table, notices: &mut Vec<Problem>) -> Option<Export> {
    let lines = first_lines(table);
    let at = lines.iter().position(|line| {
        line.iter().any(|cell| cell == "BIOCHEMICAL")
            && line.iter().any(|cell| same_name(cell, "SUPER_PATHWAY"))
    })?;
    let corner = lines[..at]
        .first()?
        .iter()
        .position(|cell| !cell.is_empty())?;
    let names = ["CLIENT_IDENTIFIER", "SAMPLE_NAME"]
        .iter()
        .find_map(|label| {
            lines[..at]
                .iter()
                .find(|line| same_name(&line[corner], label))
        })
        .unwrap_or(&lines[0]);
    let columns =
        Vec::from_iter((corner + 1..names.len()).filter(|&column| !names[column].is_empty()));
    let mut notes = SampleNotes::new(distinct_names(
        columns
            .first()
            .and(Some(&columns))?
            .iter()
            .map(|&column| &*names[column]),
        "sample",
        notices,
    ));
    let mut header = lines[at].clone();
    let (group, own) = lines[at][corner]
        .rsplit_once(' ')
        .unwrap_or(("", &lines[at][corner]));
    for (sample, &column) in columns.iter().enumerate() {
        lines[..at]
            .iter()
            .for_each(|line| describe(&mut notes, &line[corner], sample, &line[column]));
        describe(&mut notes, group.trim(), sample, &lines[at][column]);
        header[column].clone_from(&notes.names[sample]);
    }
    header[corner] = own.into();
    header
        .iter_mut()
        .filter(|heading| *heading == "BIOCHEMICAL")
        .for_each(|heading| *heading = "feature".into());
    table.rehead(at, header);
    Some(Export::new("Metabolon", notes))
}

fn describe(notes: &mut SampleNotes, label: &str, sample: usize, cell: &str) {
    let is_group = ["GROUP_NAME", "Group"]
        .iter()
        .any(|known| same_name(known, label));
    notes.set(if is_group { "condition" } else { label }, sample, cell);
}
