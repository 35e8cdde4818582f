//! The tables of programs and repositories. Each becomes a table with features in rows and a sheet of its samples,
//! which the series reader then takes like any others.

pub mod isa;
mod kits;
mod matlab;
pub mod metabolon;
mod mwtab;
mod mztab;
mod programs;
mod stacked;
mod vendors;

use indexmap::{IndexMap, IndexSet};
use metaboloom_data::{Problem, Result};

use super::options::ReadOptions;
use super::table::{Table, same_name};
use super::{encoding, mat};

/// What a file is, and what it says of its samples.
pub struct Export {
    pub format: &'static str,
    /// Their names head the columns of values; every other column describes the features.
    pub samples: SampleNotes,
    /// Whether the program writes 0 for a peak that it did not find.
    pub zero_is_undetected: bool,
    /// Whether its column `Mass` is that of the ion, as in notame.
    pub mass_is_mz: bool,
}

#[derive(Default)]
pub struct SampleNotes {
    pub names: Vec<String>,
    pub columns: IndexMap<String, Vec<String>>,
    /// The columns that the file declares as the study's factors.
    pub factors: IndexSet<String>,
}

/// A format that is not one table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Container {
    MwTab,
    MwTabJson,
    MzTab,
    Matlab,
    IsaInvestigation,
}

impl Container {
    pub fn of(bytes: &[u8]) -> Option<Self> {
        if mat::is_mat_file(bytes) {
            return Some(Self::Matlab);
        }
        let start = encoding::start(bytes, 1 << 14);
        let start = start.trim_start().trim_start_matches('"');
        let has_line = |prefix: &str| {
            start
                .split(['\n', '\r'])
                .any(|line| line.starts_with(prefix))
        };
        if has_line("#METABOLOMICS WORKBENCH") {
            Some(Self::MwTab)
        } else if start.starts_with('{') {
            Some(Self::MwTabJson)
        } else if has_line("MTD\tmzTab-version") {
            Some(Self::MzTab)
        } else {
            has_line("ONTOLOGY SOURCE REFERENCE").then_some(Self::IsaInvestigation)
        }
    }

    pub fn read(
        self,
        bytes: &[u8],
        options: &ReadOptions,
        notices: &mut Vec<Problem>,
    ) -> Result<(Table, Export)> {
        let text = || encoding::read(bytes).map(|(text, _)| text);
        match self {
            Self::MwTab => mwtab::from_text(&text()?, options.sheet.as_deref()),
            Self::MwTabJson => mwtab::from_json(&text()?),
            Self::MzTab => mztab::read(&text()?, options.sheet.as_deref()),
            Self::Matlab => matlab::read(&mat::read(bytes)?, options, notices),
            Self::IsaInvestigation => Err(Problem::new(
                "this ISA-Tab file describes a study, and holds no values",
                "give the study's `m_*.tsv`, or its folder",
            )),
        }
    }
}

/// Recognises a program's table by its header. Sample columns are renamed, and columns that summarise them dropped.
pub fn recognise(
    table: &mut Table,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Option<Export> {
    let own = programs::recognise(table)
        .or_else(|| vendors::recognise(table, notices))
        .or_else(|| kits::recognise(table, notices));
    own.or_else(|| metabolon::stacked(table, notices))
        .or_else(|| stacked::recognise(table, options, notices))
}

/// The header and the first rows, for an export whose true header may be any of them.
fn first_lines(table: &Table) -> Vec<Vec<String>> {
    let cells = |row: usize| {
        Vec::from_iter((0..table.header().len()).map(|column| table.cell(row, column).to_owned()))
    };
    [table.header().to_vec()]
        .into_iter()
        .chain(table.rows().take(40).map(cells))
        .collect()
}

/// Turns a table with samples in rows. Each feature is its column and its cells under `described`, its name first.
fn turned(
    table: &Table,
    samples: &[(usize, &String)],
    described: &[&str],
    features: &[(usize, Vec<&str>)],
) -> Option<Table> {
    let header = described
        .iter()
        .copied()
        .chain(samples.iter().map(|sample| sample.1.as_str()))
        .map(String::from);
    let rows = features.iter().map(|(column, cells)| {
        (
            table.header_line(),
            cells
                .iter()
                .copied()
                .chain(samples.iter().map(|sample| table.cell(sample.0, *column))),
        )
    });
    let mut turned = Table::from_rows(header.collect(), table.header_line(), rows).ok()?;
    turned.dialect = table.dialect.clone();
    (!samples.is_empty() && !features.is_empty()).then_some(turned)
}

impl Export {
    pub fn new(format: &'static str, samples: SampleNotes) -> Self {
        Self {
            format,
            samples,
            zero_is_undetected: false,
            mass_is_mz: false,
        }
    }
}

impl SampleNotes {
    pub fn new(names: Vec<String>) -> Self {
        Self {
            names,
            ..Self::default()
        }
    }

    fn set(&mut self, column: &str, sample: usize, cell: &str) {
        if !cell.is_empty() && !column.is_empty() {
            let name = if same_name(column, "sample") {
                "sample (file)"
            } else {
                column
            };
            self.columns
                .entry(name.into())
                .or_insert_with(|| vec![String::new(); self.names.len()])[sample] = cell.into();
        }
    }

    fn set_factor(&mut self, factor: &str, sample: usize, cell: &str) {
        self.set(factor, sample, cell);
        if self.columns.contains_key(factor) {
            self.factors.insert(factor.into());
        }
    }

    /// A row for each sample, all on one line of the file.
    pub fn table(&self, line: u64) -> Result<Table> {
        let header = ["sample".to_owned()]
            .into_iter()
            .chain(self.columns.keys().cloned());
        let row = |sample: usize| {
            (
                line,
                [&self.names]
                    .into_iter()
                    .chain(self.columns.values())
                    .map(move |cells| &cells[sample]),
            )
        };
        Table::from_rows(header.collect(), line, (0..self.names.len()).map(row))
    }
}
