//! The concentrations of Biocrates MetIDQ and Chenomx, with a row for each sample under rows that describe the compounds.

use metaboloom_data::Problem;
use metaboloom_data::text::count;

use super::{Export, SampleNotes, first_lines, turned};
use crate::file::distinct_names;
use crate::table::Table;

pub(super) fn recognise(table: &mut Table, notices: &mut Vec<Problem>) -> Option<Export> {
    biocrates(table, notices).or_else(|| chenomx(table, notices))
}

/// The analytes follow `Measurement Time`, whose first cells label the rows of classes and limits.
fn biocrates(table: &mut Table, notices: &mut Vec<Problem>) -> Option<Export> {
    let lines = first_lines(table);
    let at = lines.iter().take(4).position(|line| {
        ["Sample Type", "Sample Identification", "Measurement Time"]
            .iter()
            .all(|name| line.iter().any(|cell| cell == name))
    })?;
    let header = &lines[at];
    let find = |name: &str| header.iter().position(|cell| cell == name);
    let (kind, name, last) = (
        find("Sample Type")?,
        find("Sample Identification")?,
        find("Measurement Time")?,
    );
    let classes = lines[at..].iter().find(|line| line[last] == "Class");
    let class = |column: usize| classes.map_or("", |line| &line[column]);
    let is_analyte = |&column: &usize| {
        !header[column].is_empty()
            && !header[column].ends_with("Status")
            && !class(column).to_lowercase().contains("indicator")
    };
    let features = Vec::from_iter(
        (last + 1..header.len())
            .filter(is_analyte)
            .map(|column| (column, vec![&*header[column], class(column)])),
    );
    // The levels of QC differ on purpose, so only the one that is run most often shows the precision.
    let kinds = || table.cells(kind).skip(at);
    let level = kinds()
        .filter(|kind| kind.starts_with("QC"))
        .take(100)
        .max_by_key(|&level| kinds().filter(|&other| other == level).count());
    let role = |row: usize| match table.cell(row, kind) {
        "Sample" => Some(""),
        "Blank" | "Zero Sample" => Some("blank"),
        kind => (Some(kind) == level).then_some("QC"),
    };
    let rows = Vec::from_iter((at..table.row_count()).filter(|&row| role(row).is_some()));
    let repeats = &mut Vec::new();
    let mut notes = SampleNotes::new(distinct_names(
        rows.iter().map(|&row| table.cell(row, name)),
        "sample",
        repeats,
    ));
    for (sample, &row) in rows.iter().enumerate() {
        notes.set("role", sample, role(row)?);
        for column in (0..=last).filter(|column| ![kind, name].contains(column)) {
            match header[column].as_str() {
                "Plate Bar Code" => notes.set("batch", sample, table.cell(row, column)),
                "Measurement Time" => notes.set("measured", sample, table.cell(row, column)),
                "Injection Number" | "Run Number" => {}
                "Sample Description" => {
                    notes.set_factor("description", sample, table.cell(row, column))
                }
                other => notes.set(other, sample, table.cell(row, column)),
            }
        }
    }
    notes.factors.insert("description".into());
    let others = kinds().filter(|kind| !kind.is_empty()).count() - rows.len();
    *table = turned(
        table,
        &Vec::from_iter(rows.into_iter().zip(&notes.names)),
        &["feature", "class"],
        &features,
    )?;
    notices.append(repeats);
    notices.extend((others > 0).then(|| {
        Problem::note(
            format!(
                "left out {} of calibration standards and further QC levels",
                count(others, "row")
            ),
            "",
        )
    }));
    Some(Export::new("Biocrates MetIDQ", notes))
}

/// Under the names of the compounds come their ids, and then a row for each `.cnx` file.
fn chenomx(table: &mut Table, notices: &mut Vec<Problem>) -> Option<Export> {
    const IDS: [(&str, &str); 5] = [
        ("HMDB Accession Number", "hmdb"),
        ("KEGG Compound ID", "kegg"),
        ("PubChem Compound", "pubchem"),
        ("ChEBI ID", "chebi"),
        ("Formula", "formula"),
    ];
    let lines = first_lines(table);
    let is_sample = |row: &usize| table.cell(*row, 0).to_lowercase().ends_with(".cnx");
    let rows = Vec::from_iter(table.rows().filter(is_sample));
    let above = lines.get(..=*rows.first()?)?;
    let width = |line: &Vec<String>| line.iter().skip(1).filter(|cell| !cell.is_empty()).count();
    let widest = above.iter().map(width).max()?;
    let header = above
        .iter()
        .find(|line| 2 * width(line) > widest && !IDS.iter().any(|id| line[0] == id.0))?;
    let ids =
        Vec::from_iter(IDS.iter().filter_map(|(theirs, ours)| {
            Some((*ours, above.iter().find(|line| line[0] == *theirs)?))
        }));
    let unit = above
        .iter()
        .flatten()
        .find_map(|cell| cell.strip_prefix("Concentrations (")?.strip_suffix(')'))
        .unwrap_or_default();
    let is_ph = |column: &usize| {
        header[*column]
            .split(' ')
            .next()
            .is_some_and(|word| word.eq_ignore_ascii_case("pH"))
    };
    let described = |column: usize| {
        (
            column,
            [&*header[column], unit]
                .into_iter()
                .chain(ids.iter().map(|id| &*id.1[column]))
                .collect(),
        )
    };
    let features = Vec::from_iter(
        (1..header.len())
            .filter(|column| !header[*column].is_empty() && !is_ph(column))
            .map(described),
    );
    let mut notes = SampleNotes::new(distinct_names(
        rows.iter()
            .map(|&row| table.cell(row, 0))
            .map(|file| file.rsplit_once('.').map_or(file, |parts| parts.0)),
        "sample",
        notices,
    ));
    for column in (1..header.len()).filter(is_ph) {
        rows.iter()
            .enumerate()
            .for_each(|(sample, &row)| notes.set(&header[column], sample, table.cell(row, column)));
    }
    let headings = Vec::from_iter(
        ["feature", "unit"]
            .into_iter()
            .chain(ids.iter().map(|id| id.0)),
    );
    *table = turned(
        table,
        &Vec::from_iter(rows.into_iter().zip(&notes.names)),
        &headings,
        &features,
    )?;
    Some(Export::new("Chenomx", notes))
}
