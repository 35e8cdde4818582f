//! The one table reader under every tabular format, and the one writer.

mod dialect;
mod index;
mod marks;
mod numbers;
pub mod spreadsheet;
pub mod times;
mod units;
mod workbook;
mod writer;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use metaboloom_data::rows::TextTable;
pub use metaboloom_data::text::same_name;
use metaboloom_data::text::{self, count, quoted};
use metaboloom_data::{Problem, Result, TimeUnit};

use unicode_normalization::{UnicodeNormalization, is_nfc};

pub use dialect::{Dialect, lines};
use index::Index;
pub use numbers::{Decimal, Numbers};
pub use workbook::is_workbook;
pub use writer::{Cell, TableWriter};

/// A header and rows of text, all as wide as the header.
#[derive(Debug, Default)]
pub struct Table {
    header: Vec<String>,
    /// Every cell, end to end: far smaller than a string for each.
    cells: String,
    cell_ends: Vec<u32>,
    header_line: u64,
    /// Rows of `cells` that turned out to be part of the header.
    skipped_rows: usize,
    row_lines: Vec<u64>,
    /// Columns made by [`Table::add_column`], which follow those of the file.
    added: Vec<Vec<String>>,
    /// Those that [`Table::columns`] no longer lists.
    dropped: BTreeSet<usize>,
    /// Of the columns that are not dropped, from the first look-up on.
    index: OnceLock<Index>,
    pub dialect: Dialect,
    /// Kept here so that no reader of numbers can forget to pass it on.
    doubt: OnceLock<Problem>,
    /// How many cells read so far said that their value was below detection.
    undetected: AtomicUsize,
    /// The units of time that columns no longer show in their headings.
    units: BTreeMap<usize, TimeUnit>,
    /// What a row of units gave each column.
    pub stated_units: BTreeMap<usize, String>,
}

/// Which sheet of a workbook to read, and the option that says so.
#[derive(Debug, Clone, Copy)]
pub struct Sheet<'a> {
    pub name: Option<&'a str>,
    pub option: &'static str,
}

impl Sheet<'_> {
    pub const ONLY: Self = Self {
        name: None,
        option: "sheet",
    };
}

impl Table {
    /// Cells are addressed by 32 bits, and Windows-1252 text may grow when decoded.
    const MAX_BYTES: u64 = 2 << 30;
    pub const MAX_COLUMNS: usize = 1_000_000;

    pub fn check_size(bytes: u64) -> Result<()> {
        if bytes > Self::MAX_BYTES {
            let cause = "the file passes the limit of 2 GiB for a text table";
            return Err(Problem::new(cause, "split it"));
        }
        Ok(())
    }

    /// Reads a table that [`TableWriter`] wrote, taking every cell as it stands.
    pub fn canonical(bytes: &[u8]) -> Result<Self> {
        let mut reader = csv::Reader::from_reader(bytes);
        let header = reader.headers().map_err(Problem::internal)?;
        let mut table = Self {
            header: header.iter().map(String::from).collect(),
            header_line: 1,
            ..Self::default()
        };
        let mut record = csv::StringRecord::new();
        while reader.read_record(&mut record).map_err(Problem::internal)? {
            table.push_row(record.iter(), table.row_count() as u64 + 2)?;
        }
        Ok(table)
    }

    /// A table that another format holds. Rows come with their lines, and are padded or cut to fit the header.
    pub fn from_rows<R: IntoIterator<Item: AsRef<str>>>(
        header: Vec<String>,
        header_line: u64,
        rows: impl IntoIterator<Item = (u64, R)>,
    ) -> Result<Self> {
        let width = header.len();
        Self::check_width(width)?;
        let mut table = Self {
            header,
            header_line,
            ..Self::default()
        };
        let mut given = 0;
        for (line, cells) in rows {
            let cells = Vec::from_iter(cells);
            given += cells.len();
            Self::check_filling(table.row_count() + 1, width, given)?;
            let cells = cells.iter().map(|cell| cell.as_ref().trim());
            table.push_row(cells.chain(std::iter::repeat("")).take(width), line)?;
        }
        Ok(table)
    }

    /// Where a format lets a row leave cells out, a small file could ask for a huge table.
    pub fn check_filling(rows: usize, columns: usize, given: usize) -> Result<()> {
        if rows.saturating_mul(columns) > given.saturating_mul(100).max(10_000_000) {
            return Err(Problem::new(
                format!(
                    "it gives under 1 % of the cells of {rows} rows by {columns} columns, and such a table has a limit of 10 million cells"
                ),
                "check that all rows have the same columns",
            ));
        }
        Ok(())
    }

    fn check_width(width: usize) -> Result<()> {
        if width > Self::MAX_COLUMNS {
            let cause = format!("it passes the limit of {} columns", Self::MAX_COLUMNS);
            return Err(Problem::new(cause, "check its line ends, or split it"));
        }
        Ok(())
    }

    /// Reads a table as a user or a spreadsheet saved it.
    ///
    /// Cells are trimmed. Title lines, `# ` comments above the header, blank rows and empty
    /// unnamed columns are left out.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let table = Self::read_even_empty(bytes, Sheet::ONLY)?;
        table.require_rows()?;
        Ok(table)
    }

    /// Like [`Self::read`], but a header alone will do, and `sheet` picks from a workbook.
    pub fn read_even_empty(bytes: &[u8], sheet: Sheet) -> Result<Self> {
        if is_workbook(bytes) {
            let (text, name) = workbook::text(bytes, sheet.name, sheet.option)?;
            return Self::parse(&text, Dialect::of_sheet(&text, name));
        }
        let (text, encoding) = crate::encoding::read(bytes)?;
        let (text, dialect) = Dialect::detect(&text, encoding);
        Self::parse(&text, dialect)
    }

    fn parse(text: &str, dialect: Dialect) -> Result<Self> {
        let mut rows = dialect.rows(text);
        let Some((header_line, header)) = rows.next_row()? else {
            let remedy = "give a table with a header and rows";
            return Err(Problem::new("the file is empty", remedy));
        };
        let mut header = header.clone();
        if dialect.has_row_names {
            header = [""].into_iter().chain(&header).collect();
        }
        let width = dialect.width.max(filled_width(&header));
        Self::check_width(width)?;
        let header_length = header.len();
        let mut table = Self {
            header: padded(&header, width).map(String::from).collect(),
            header_line,
            cells: String::with_capacity(text.len()),
            ..Self::default()
        };
        while let Some((line, record)) = rows.next_row()? {
            let filled = filled_width(record);
            // A row that is too short may be a file cut off, and one too long a comma in a name.
            if filled > header_length.min(width) || record.len() < width.min(header_length) {
                let cells = count(if filled > width { filled } else { record.len() }, "cell");
                return Err(Problem::new(
                    format!("the row has {cells}, but the header has {}", header_length.min(width)),
                    "give every row a cell for each column, put quotes round text that holds the separator, and remove notes under the table",
                )
                .at(format!("line {line}")));
            }
            table.push_row(padded(record, width), line)?;
        }
        table.dialect = dialect;
        Ok(table)
    }

    /// Spells one way what looks the same: accented letters (NFC), which macOS and Windows save in two, and no-break spaces.
    pub fn normalise(&mut self) {
        const SPACES: [char; 2] = ['\u{a0}', '\u{202f}'];
        let spaced = |letter| {
            if SPACES.contains(&letter) {
                ' '
            } else {
                letter
            }
        };
        self.header
            .iter_mut()
            .for_each(|heading| *heading = heading.nfc().map(spaced).collect());
        if self.cells.is_ascii() || (is_nfc(&self.cells) && !self.cells.contains(SPACES)) {
            return;
        }
        let (old, mut start) = (std::mem::take(&mut self.cells), 0);
        for end in &mut self.cell_ends {
            self.cells
                .extend(old[start..*end as usize].nfc().map(spaced));
            (start, *end) = (*end as usize, self.cells.len() as u32);
        }
    }

    pub fn require_rows(&self) -> Result<()> {
        if self.row_count() == 0 {
            let cause = "the table has a header but no rows";
            return Err(Problem::new(cause, "check that the export was complete"));
        }
        Ok(())
    }

    fn push_row<'a>(&mut self, cells: impl Iterator<Item = &'a str>, line: u64) -> Result<()> {
        for cell in cells {
            self.cells.push_str(cell);
            let end = u32::try_from(self.cells.len()).map_err(|_| {
                Problem::new("the table passes the limit of 4 GiB of text", "split it")
            })?;
            self.cell_ends.push(end);
        }
        self.row_lines.push(line);
        Ok(())
    }

    pub fn note_doubt(&self, doubt: Problem) {
        self.doubt.get_or_init(|| doubt);
    }

    /// What a user should know of the numbers read so far: a decimal mark that was a guess, and values below detection.
    pub fn doubts(&self) -> Vec<Problem> {
        let undetected = Some(self.undetected.load(Ordering::Relaxed))
            .filter(|&cells| cells > 0)
            .map(|cells| {
                Problem::new(
                    format!(
                        "read as missing, for lying below detection: {}",
                        count(cells, "value")
                    ),
                    "to give them half of the least value, use `impute` in a `transform` step",
                )
            });
        self.doubt
            .get()
            .cloned()
            .into_iter()
            .chain(undetected)
            .collect()
    }

    pub fn header(&self) -> &[String] {
        &self.header
    }

    pub fn row_count(&self) -> usize {
        self.row_lines.len()
    }

    pub fn rows(&self) -> std::ops::Range<usize> {
        0..self.row_count()
    }

    /// Every column that has a name or a value.
    pub fn columns(&self) -> Vec<usize> {
        let is_used = |&column: &usize| {
            !self.header[column].is_empty() || self.cells(column).any(|cell| !cell.is_empty())
        };
        let kept = (0..self.header.len()).filter(|column| !self.dropped.contains(column));
        kept.filter(is_used).collect()
    }

    pub fn cell(&self, row: usize, column: usize) -> &str {
        let width = self.header.len() - self.added.len();
        if column >= width {
            return &self.added[column - width][row];
        }
        let index = (row + self.skipped_rows) * width + column;
        let start = index.checked_sub(1).map_or(0, |at| self.cell_ends[at]);
        &self.cells[start as usize..self.cell_ends[index] as usize]
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows().map(move |row| self.cell(row, column))
    }

    /// The cell of a column that the table may lack.
    pub fn optional(&self, row: usize, column: Option<usize>) -> &str {
        column.map_or("", |column| self.cell(row, column))
    }

    /// A cell that must not be empty.
    pub fn filled(&self, row: usize, column: usize) -> Result<&str> {
        match self.cell(row, column) {
            "" => {
                let problem = Problem::new("the cell is empty", "fill it in, or remove the row");
                Err(problem.at(self.place(row, column)))
            }
            cell => Ok(cell),
        }
    }

    /// The column of this name, whatever its case and whether spaces stand for underscores.
    pub fn find(&self, name: &str) -> Option<usize> {
        let index = self.index.get_or_init(|| {
            let all = self.header.iter().enumerate();
            Index::new(all.filter(|(column, _)| !self.dropped.contains(column)))
        });
        index.find(name)
    }

    pub fn require(&self, name: &str) -> Result<usize> {
        self.find(name).ok_or_else(|| {
            let header = self.header.iter().map(String::as_str);
            let theirs = text::closest(name, header.clone()).unwrap_or("YOURS");
            Problem::new(
                format!("there is no column `{name}` among {}", text::listed(header)),
                format!(
                    "add it, or name yours with `columns: {{{name}: {theirs}}}` under `inputs`"
                ),
            )
            .at(self.header_place())
        })
    }

    /// Makes the first rows part of the header, which is replaced. No column may have been added.
    pub fn rehead(&mut self, row_count: usize, header: Vec<String>) {
        assert_eq!(header.len(), self.header.len());
        self.header = header;
        self.index.take();
        self.header_line = self
            .row_lines
            .drain(..row_count)
            .next_back()
            .unwrap_or(self.header_line);
        self.skipped_rows += row_count;
    }

    /// The unit of time that a column's heading has, or had.
    pub fn unit(&self, column: usize) -> Option<TimeUnit> {
        let kept = self.units.get(&column).copied();
        kept.or_else(|| times::heading_unit(&self.header[column]))
    }

    pub fn set_unit(&mut self, column: usize, unit: TimeUnit) {
        self.units.entry(column).or_insert(unit);
    }

    pub fn rename(&mut self, column: usize, name: &str) {
        if let Some(unit) = times::heading_unit(&self.header[column]) {
            self.set_unit(column, unit);
        }
        if let (Some(index), false) = (self.index.get_mut(), self.dropped.contains(&column)) {
            index.remove(&self.header[column], column);
            index.insert(name, column);
        }
        self.header[column] = name.into();
    }

    /// `cells` has one for each row.
    pub fn add_column(&mut self, name: &str, cells: Vec<String>) {
        assert_eq!(cells.len(), self.row_count());
        if let Some(index) = self.index.get_mut() {
            index.insert(name, self.header.len());
        }
        self.header.push(name.into());
        self.added.push(cells);
    }

    pub fn is_added(&self, column: usize) -> bool {
        column >= self.header.len() - self.added.len()
    }

    pub fn drop_columns(&mut self, columns: Vec<usize>) {
        if let Some(index) = self.index.get_mut() {
            (columns.iter()).for_each(|&column| index.remove(&self.header[column], column));
        }
        self.dropped.extend(columns);
    }

    /// The headings of the columns that were dropped.
    pub fn dropped(&self) -> impl Iterator<Item = String> {
        self.dropped.iter().map(|&column| self.column_name(column))
    }

    pub fn drop_last_row(&mut self) {
        self.row_lines.pop();
    }

    /// The heading, or the column's number if it has none.
    pub fn column_name(&self, column: usize) -> String {
        match self.header[column].as_str() {
            "" => format!("column {}", column + 1),
            name => name.into(),
        }
    }

    pub fn line(&self, row: usize) -> u64 {
        self.row_lines[row]
    }

    pub fn header_line(&self) -> u64 {
        self.header_line
    }

    pub fn header_place(&self) -> String {
        format!("line {}", self.header_line)
    }

    /// A cell's place, for a message.
    pub fn place(&self, row: usize, column: usize) -> String {
        match self.header[column].as_str() {
            "" => format!("line {}, column {}", self.line(row), column + 1),
            name => format!("line {}, column {}", self.line(row), quoted(name)),
        }
    }
}

fn filled_width(record: &csv::StringRecord) -> usize {
    let trailing = record.iter().rev();
    record.len() - trailing.take_while(|cell| cell.trim().is_empty()).count()
}

fn padded(record: &csv::StringRecord, width: usize) -> impl Iterator<Item = &str> {
    let cells = record.iter().map(|cell| spreadsheet::unescape(cell.trim()));
    cells.chain(std::iter::repeat("")).take(width)
}

impl TextTable for Table {
    fn header(&self) -> &[String] {
        self.header()
    }

    fn row_count(&self) -> usize {
        self.row_count()
    }

    fn require(&self, name: &str) -> Result<usize> {
        self.require(name)
    }

    fn cell(&self, row: usize, column: usize) -> &str {
        self.cell(row, column)
    }

    fn number(&self, row: usize, column: usize) -> Result<f64> {
        Numbers::canonical(self).optional(row, column)
    }
}
