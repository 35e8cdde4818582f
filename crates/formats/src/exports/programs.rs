//! Tables with one header, in which only the program's conventions tell samples from annotations.

use metaboloom_data::TimeUnit;

use super::{Export, SampleNotes};
use crate::table::{Table, same_name};

pub(super) fn recognise(table: &mut Table) -> Option<Export> {
    mzmine(table)
        .or_else(|| asari(table))
        .or_else(|| xcms(table))
        .or_else(|| maf(table))
}

fn export(
    format: &'static str,
    table: &Table,
    columns: impl Iterator<Item = usize>,
) -> Option<Export> {
    let names = Vec::from_iter(columns.map(|column| table.column_name(column)));
    (!names.is_empty()).then(|| Export::new(format, SampleNotes::new(names)))
}

fn after(table: &Table, last_annotation: usize) -> impl Iterator<Item = usize> {
    table
        .columns()
        .into_iter()
        .filter(move |&column| column > last_annotation)
}

/// `FILE Peak area` in the classic export, and `datafile:FILE:area` in the full one. Areas are preferred to heights.
fn mzmine(table: &mut Table) -> Option<Export> {
    let measures = [
        ("", " Peak area"),
        ("datafile:", ":area"),
        ("", " Peak height"),
        ("datafile:", ":height"),
    ];
    let samples_by = |(prefix, suffix): (&str, &str)| {
        let name = |column: usize| {
            let rest = table.header()[column].strip_prefix(prefix)?;
            let (name, end) = rest.split_at_checked(rest.len().checked_sub(suffix.len())?)?;
            same_name(end, suffix).then(|| (column, name.to_owned()))
        };
        Some(Vec::from_iter(table.columns().into_iter().filter_map(name)))
            .filter(|found| !found.is_empty())
    };
    let (mz, rt) = (
        table.find("row m/z").or(table.find("mz")),
        table.find("row retention time").or(table.find("rt")),
    );
    let samples = mz
        .or(table.find("row ID"))
        .and_then(|_| measures.into_iter().find_map(samples_by))?;
    if let Some(rt) = rt {
        table.set_unit(rt, TimeUnit::Minutes);
    }
    samples
        .iter()
        .for_each(|(column, name)| table.rename(*column, name));
    let is_other_measure = |&column: &usize| {
        let heading = &table.header()[column];
        heading.starts_with("datafile:") || heading.contains(" Peak ")
    };
    table.drop_columns(
        table
            .columns()
            .into_iter()
            .filter(is_other_measure)
            .collect(),
    );
    let found = export(
        "MZmine",
        table,
        samples.into_iter().map(|(column, _)| column),
    )?;
    Some(Export {
        zero_is_undetected: true,
        ..found
    })
}

fn asari(table: &mut Table) -> Option<Export> {
    let (rt, last) = (table.find("rtime")?, table.find("detection_counts")?);
    table.set_unit(rt, TimeUnit::Seconds);
    let found = export("asari", table, after(table, last))?;
    Some(Export {
        zero_is_undetected: true,
        ..found
    })
}

/// `peakTable`, `diffreport`, or `featureDefinitions` with `featureValues`. CAMERA's columns may follow.
fn xcms(table: &mut Table) -> Option<Export> {
    const LATER: [&str; 7] = [
        "ms_level", "peakidx", "metlin", "isotopes", "adduct", "pcgroup", "maxint",
    ];
    let (_, peaks) = (table.find("mzmin")?, table.find("npeaks")?);
    // For each class of samples, a column counts those that have a peak.
    let is_count = |&column: &usize| {
        let count = |row: usize, column: usize| table.cell(row, column).parse::<u32>().ok();
        table.rows().all(|row| {
            count(row, column)
                .zip(count(row, peaks))
                .is_some_and(|(part, all)| part <= all)
        })
    };
    let later = LATER.map(|name| table.find(name));
    let found = export(
        "XCMS",
        table,
        after(table, peaks)
            .skip_while(is_count)
            .filter(|&column| !later.contains(&Some(column))),
    )?;
    if let Some(rt) = table.find("rtmed").or(table.find("rt")) {
        table.set_unit(rt, TimeUnit::Seconds);
    }
    Some(found)
}

/// MetaboLights' metabolite assignment file.
fn maf(table: &mut Table) -> Option<Export> {
    const STANDARD: [&str; 24] = [
        "database_identifier",
        "chemical_formula",
        "smiles",
        "inchi",
        "metabolite_identification",
        "chemical_shift",
        "multiplicity",
        "mass_to_charge",
        "fragmentation",
        "modifications",
        "charge",
        "retention_time",
        "taxid",
        "species",
        "database",
        "database_version",
        "reliability",
        "uri",
        "search_engine",
        "search_engine_score",
        "smallmolecule_abundance_sub",
        "smallmolecule_abundance_stdev_sub",
        "smallmolecule_abundance_std_error_sub",
        "description",
    ];
    let (_, name) = (
        table.find("database_identifier")?,
        table.find("metabolite_identification")?,
    );
    let standard = STANDARD.map(|name| table.find(name));
    let is_sample = |&column: &usize| {
        !standard.contains(&Some(column))
            && table.cells(column).any(|cell| {
                cell.is_empty() || cell.starts_with(|first: char| !first.is_alphabetic())
            })
    };
    let found = export(super::isa::MAF, table, after(table, name).filter(is_sample))?;
    // An unknown is named by where it was seen.
    let naming = [
        Some(name),
        table.find("chemical_shift"),
        table.find("mass_to_charge"),
        table.find("database_identifier"),
    ];
    let feature = |row: usize| {
        let mut cells = naming.iter().map(|&column| table.optional(row, column));
        cells
            .find(|cell| !cell.is_empty())
            .unwrap_or_default()
            .to_owned()
    };
    table.add_column("feature", table.rows().map(feature).collect());
    Some(found)
}
