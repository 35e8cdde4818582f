//! mzTab-M 2: the abundance of each molecule, or of each feature, in each assay.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;
use metaboloom_data::text::{count, quoted};
use metaboloom_data::{Problem, Result, TimeUnit};

use super::mwtab::unquoted;
use super::{Export, SampleNotes};
use crate::table::{self, Table};

/// `wanted` is `SML` for the molecules, which is the default, or `SMF` for the features.
pub(super) fn read(text: &str, wanted: Option<&str>) -> Result<(Table, Export)> {
    let metadata: HashMap<&str, &str> = rows(text, "MTD")
        .filter_map(|(_, cells)| Some((*cells.first()?, *cells.get(1)?)))
        .collect();
    let version = metadata.get("mzTab-version").copied().unwrap_or_default();
    if !version.starts_with('2') {
        return Err(Problem::new(
            format!("this is mzTab {}, not mzTab-M", quoted(version)),
            "export it as mzTab-M 2, or as a table",
        ));
    }
    let (molecules, features) = (section(text, "SMH", "SML")?, section(text, "SFH", "SMF")?);
    let mut table = match (
        wanted.map(str::to_uppercase).as_deref(),
        molecules,
        features,
    ) {
        (None | Some("SML"), Some(mut molecules), features) => {
            features.inspect(|features| locate(&mut molecules, features));
            molecules
        }
        (None | Some("SMF"), _, Some(features)) => features,
        (None, ..) => {
            return Err(Problem::new(
                "this mzTab file has no molecules and no features",
                "check that the export was complete",
            ));
        }
        (Some(other), ..) => {
            return Err(Problem::new(
                format!("there is no section {}", quoted(other)),
                "set `sheet` to `SML` or `SMF`",
            ));
        }
    };
    let naming = [table.find("chemical_name"), Some(0)];
    let feature = |row| {
        naming
            .iter()
            .map(|&column| table.optional(row, column))
            .find(|cell| !cell.is_empty())
            .unwrap_or_default()
            .to_owned()
    };
    table.add_column("feature", table.rows().map(feature).collect());
    if let Some(rt) = table.find("retention_time_in_seconds") {
        table.set_unit(rt, TimeUnit::Seconds);
    }

    let abundance = |column: usize| {
        Some((
            column,
            table.header()[column]
                .strip_prefix("abundance_")?
                .to_owned(),
        ))
    };
    let (assays, summaries): (Vec<_>, Vec<_>) = table
        .columns()
        .into_iter()
        .filter_map(abundance)
        .partition(|(_, id)| id.starts_with("assay["));
    table.drop_columns(summaries.into_iter().map(|(column, _)| column).collect());
    let name = |id: &str| {
        metadata
            .get(id)
            .copied()
            .filter(|name| !name.is_empty())
            .unwrap_or(id)
            .to_owned()
    };
    let are_distinct =
        HashSet::<String>::from_iter(assays.iter().map(|(_, id)| name(id))).len() == assays.len();
    let mut samples = SampleNotes::new(
        assays
            .iter()
            .map(|(_, id)| if are_distinct { name(id) } else { id.clone() })
            .collect(),
    );
    let mut variables = HashMap::<&str, IndexSet<String>>::new();
    for variable in (1..).map(|index| format!("study_variable[{index}]")) {
        let Some(members) = metadata.get(format!("{variable}-assay_refs").as_str()) else {
            break;
        };
        for member in members.split(['|', ',']) {
            variables
                .entry(member.trim())
                .or_default()
                .insert(variable.clone());
        }
    }
    for (sample, (column, id)) in assays.iter().enumerate() {
        table.rename(*column, &samples.names[sample]);
        let own = variables.get(id.as_str()).into_iter().flatten();
        let level = Vec::from_iter(own.map(|variable| name(variable))).join("_");
        samples.set_factor("study_variable", sample, &level);
        if let Some(source) = metadata.get(format!("{id}-sample_ref").as_str()) {
            samples.set("sample_ref", sample, &name(source));
        }
    }
    Ok((table, Export::new("mzTab-M", samples)))
}

fn rows<'a>(text: &'a str, prefix: &'a str) -> impl Iterator<Item = (u64, Vec<&'a str>)> {
    table::lines(text).filter_map(move |(line, text)| {
        let cells = text.strip_prefix(prefix)?.strip_prefix('\t')?.split('\t');
        Some((line as u64, cells.map(unquoted).collect()))
    })
}

/// `None` if it has no rows.
fn section(text: &str, header_prefix: &str, row_prefix: &str) -> Result<Option<Table>> {
    let Some((header_line, mut header)) = rows(text, header_prefix).next() else {
        return Ok(None);
    };
    header.truncate(
        header
            .iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(1, |last| last + 1),
    );
    if let Some((line, cells)) =
        rows(text, row_prefix).find(|(_, cells)| cells.len() < header.len())
    {
        let cause = format!(
            "the row has {}, but the header has {}",
            count(cells.len(), "cell"),
            header.len()
        );
        return Err(Problem::new(
            cause,
            "the file is cut short or inconsistent: export it again",
        )
        .at(format!("line {line}")));
    }
    let rows = rows(text, row_prefix).map(|(line, cells)| {
        (
            line,
            cells
                .into_iter()
                .map(|cell| if cell == "null" { "" } else { cell }),
        )
    });
    let table = Table::from_rows(
        header.into_iter().map(String::from).collect(),
        header_line,
        rows,
    )?;
    Ok(Some(table).filter(|table| table.row_count() > 0))
}

/// Gives each molecule the m/z and the retention time of its first feature.
fn locate(molecules: &mut Table, features: &Table) {
    let rows: HashMap<&str, usize> = features.cells(0).zip(0..).collect();
    let references = molecules.find("SMF_ID_REFS");
    for name in ["exp_mass_to_charge", "retention_time_in_seconds"] {
        let Some(column) = features.find(name) else {
            continue;
        };
        let cell = |row| {
            let first = molecules
                .optional(row, references)
                .split('|')
                .next()
                .unwrap_or_default();
            rows.get(first.trim())
                .map_or("", |&row| features.cell(row, column))
                .to_owned()
        };
        molecules.add_column(name, molecules.rows().map(cell).collect());
    }
}
