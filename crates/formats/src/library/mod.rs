//! A user's library of reference signals: a table, or one compound from GISSMO or BMRB.

mod gissmo;
mod spins;
mod star;

use metaboloom_data::library::SignalRow;
use metaboloom_data::text::listed;
use metaboloom_data::{Library, Problem, Result};

use super::encoding;
use super::options::ReadOptions;
use super::table::{Numbers, Table};

/// The formats that are no tables.
#[derive(Debug, Clone, Copy)]
pub enum LibraryFormat {
    /// GISSMO's `spin_simulation.xml`.
    Gissmo,
    /// NMR-STAR 3, as BMRB has it for its metabolite standards.
    Star,
}

impl LibraryFormat {
    /// By its first lines.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        let start = encoding::start(bytes, 8192);
        let mut lines = start
            .split(['\n', '\r'])
            .map(str::trim)
            .filter(|line| !line.is_empty() && !line.starts_with('#'));
        match lines.next()? {
            first if first.starts_with('<') && start.contains("<spin_simulation") => {
                Some(Self::Gissmo)
            }
            first if first.starts_with("data_") && lines.next()?.starts_with("save_") => {
                Some(Self::Star)
            }
            _ => None,
        }
    }

    /// The one compound of such a file.
    pub fn read(self, bytes: &[u8]) -> Result<Library> {
        let (text, _) = encoding::read(bytes)?;
        let compound = match self {
            Self::Gissmo => gissmo::read(&text)?,
            Self::Star => star::read(&text)?,
        };
        Ok(Library {
            compounds: vec![compound],
        })
    }
}

/// `compound,ppm`, with optional `height` (or `protons`) and those of [`SignalRow::COLUMNS`].
pub fn from_table(table: &Table, options: &ReadOptions) -> Result<Library> {
    let (compound, ppm) = (table.require("compound")?, table.require("ppm")?);
    let height = table.find("height").or(table.find("protons"));
    let numbers = options.numbers(table, &Vec::from_iter([ppm].into_iter().chain(height)))?;
    let columns = SignalRow::COLUMNS.map(|name| table.find(name));
    let signal = |row| {
        Ok(SignalRow {
            line: table.line(row),
            compound: table.filled(row, compound)?,
            ppm: numbers.required(row, ppm)?,
            height: height.map_or(Ok(1.0), |height| numbers.required(row, height))?,
            cells: columns.map(|column| table.optional(row, column)),
        })
    };
    Library::from_rows(&table.rows().map(signal).collect::<Result<Vec<_>>>()?)
}

/// Numbers under another heading, such as `J (Hz)`, were meant to count: without them a multiplet is a singlet.
pub fn unread_columns(table: &Table) -> Option<Problem> {
    let known = ["compound", "ppm", "height", "protons"]
        .iter()
        .chain(&SignalRow::COLUMNS);
    let read = Vec::from_iter(known.filter_map(|name| table.find(name)));
    let numbers = Numbers::canonical(table);
    let is_numbers = |cell: &str| {
        cell.split([' ', ':'])
            .next()
            .and_then(|first| numbers.parse_either(first.trim_end_matches(',')))
            .is_some()
    };
    let mut unread = table.columns();
    unread.retain(|column| !read.contains(column) && table.cells(*column).any(is_numbers));
    (!unread.is_empty()).then(|| {
        let names = listed(unread.iter().map(|&column| table.column_name(column)));
        Problem::new(
            format!("the numbers under {names} are not used"),
            "if they describe the signals, name them as in `columns: {couplings: YOURS, protons: YOURS}` under `inputs`",
        )
        .at(table.header_place())
    })
}

#[cfg(test)]
mod tests;
