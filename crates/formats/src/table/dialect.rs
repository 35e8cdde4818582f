//! How a text table was saved: its encoding, line ends, separator and the lines above its header.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use metaboloom_data::text::{count, quoted};
use metaboloom_data::{Problem, Result};

use super::filled_width;

#[derive(Debug, Clone, PartialEq)]
pub struct Dialect {
    pub encoding: &'static Encoding,
    pub separator: u8,
    /// Lines above the header that are not part of the table.
    pub skipped_lines: usize,
    /// The number of columns that the first rows fill.
    pub(super) width: usize,
    /// R writes no heading over its row names.
    pub(super) has_row_names: bool,
    /// Present if the table is a sheet of a workbook.
    pub sheet: Option<String>,
    is_spaced: bool,
}

impl Default for Dialect {
    fn default() -> Self {
        Self {
            encoding: UTF_8,
            separator: b',',
            skipped_lines: 0,
            width: 0,
            has_row_names: false,
            sheet: None,
            is_spaced: false,
        }
    }
}

/// In order of preference: where two fit, commas are more likely decimal marks than separators.
const SEPARATORS: [u8; 4] = *b"\t;,|";
const SAMPLED_ROWS: usize = 50;

/// The lines of `text` that are not blank, numbered from 1.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty())
}

impl Dialect {
    /// Also gives the text to read, in which any spaces that separate cells have become tabs.
    pub(super) fn detect<'a>(text: &'a str, encoding: &'static Encoding) -> (Cow<'a, str>, Self) {
        let plain = Self::below_preamble(text, encoding);
        let tried = SEPARATORS.iter().rev().filter_map(|&separator| {
            Self {
                separator,
                ..plain.clone()
            }
            .fit(text)
        });
        if let Some((_, dialect)) = tried.max_by_key(|&(agreeing_rows, _)| agreeing_rows) {
            return (text.into(), dialect);
        }
        let tabbed = spaces_to_tabs(text);
        let spaced = Self {
            separator: b'\t',
            is_spaced: true,
            ..plain.clone()
        };
        let row_count = lines(text)
            .skip(plain.skipped_lines)
            .take(SAMPLED_ROWS)
            .count();
        match spaced.fit(&tabbed) {
            // Otherwise it is one column of names, some of which hold spaces.
            Some((agreeing_rows, dialect)) if agreeing_rows >= row_count.max(2) => {
                (tabbed.into(), dialect)
            }
            _ => (text.into(), plain),
        }
    }

    pub(super) fn of_sheet(text: &str, name: String) -> Self {
        let plain = Self {
            sheet: Some(name),
            ..Self::below_preamble(text, UTF_8)
        };
        plain
            .clone()
            .fit(text)
            .map_or(plain, |(_, dialect)| dialect)
    }

    fn below_preamble(text: &str, encoding: &'static Encoding) -> Self {
        let is_preamble = |line: &str| {
            let line = line.trim_start_matches('"').trim();
            line.is_empty() || line == "#" || line.starts_with("# ") || line.starts_with("sep=")
        };
        let skipped_lines = text.lines().take_while(|line| is_preamble(line)).count();
        Self {
            encoding,
            skipped_lines,
            ..Self::default()
        }
    }

    /// How many of the first rows this separator splits like the header, and the dialect with
    /// title lines skipped.
    fn fit(mut self, text: &str) -> Option<(usize, Self)> {
        struct Shape {
            line: u64,
            length: usize,
            filled_width: usize,
            filled_count: usize,
        }
        let mut rows = self.rows(text);
        let mut shapes = Vec::new();
        while let (true, Ok(Some((line, row)))) = (shapes.len() < SAMPLED_ROWS, rows.next_row()) {
            shapes.push(Shape {
                line,
                length: row.len(),
                filled_width: filled_width(row),
                filled_count: row.iter().filter(|cell| !cell.trim().is_empty()).count(),
            });
        }
        // A title fills its first cell alone, or is far narrower than the rows under it.
        let mut widths: Vec<usize> = shapes.iter().map(|shape| shape.filled_width).collect();
        widths.sort_unstable();
        let usual_width = *widths.get(widths.len() / 2)?;
        let is_title = |shape: &&Shape| {
            shape.filled_width < 2
                || (shape.filled_count <= 2 && 2 * shape.filled_width <= usual_width)
        };
        let shapes = &shapes[shapes.iter().take_while(is_title).count()..];
        let header = shapes.first()?;
        self.skipped_lines = header.line as usize - 1;
        self.width = shapes.iter().map(|shape| shape.filled_width).max()?;
        // Between commas, one cell too many may be a decimal comma, unless the quotes show R's hand.
        let is_quoted = text
            .lines()
            .nth(self.skipped_lines)
            .is_some_and(|line| line.starts_with('"'));
        self.has_row_names = (self.separator == b'\t' || is_quoted)
            && self.width == header.length + 1
            && shapes[1..].iter().all(|shape| shape.length == self.width);
        let agreeing = shapes
            .iter()
            .filter(|shape| self.has_row_names || shape.length == header.length);
        Some((agreeing.count(), self))
    }

    pub(super) fn rows<'a>(&self, text: &'a str) -> Rows<'a> {
        let skipped = text.split_inclusive('\n').take(self.skipped_lines);
        let text = &text[skipped.map(str::len).sum()..];
        let reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(self.separator)
            .from_reader(text.as_bytes());
        Rows {
            text,
            reader,
            record: csv::StringRecord::new(),
            skipped_lines: self.skipped_lines as u64,
        }
    }

    /// For `inspect`.
    pub fn describe(&self) -> String {
        let separator = match self.separator {
            _ if self.is_spaced => "spaces",
            b'\t' => "tabs",
            b';' => "semicolons",
            b'|' => "bars",
            _ => "commas",
        };
        let mut text = match &self.sheet {
            Some(sheet) => format!("sheet {} of a workbook", quoted(sheet)),
            None => format!("{} text separated by {separator}", self.encoding.name()),
        };
        if self.skipped_lines > 0 {
            text += &format!(", header after {}", count(self.skipped_lines, "line"));
        }
        text
    }

    /// What a user should know of a guessed encoding.
    pub fn notice(&self) -> Option<Problem> {
        (self.encoding == WINDOWS_1252).then(|| {
            Problem::note(
                "the file is not UTF-8, so it was read as Windows-1252",
                "if names look wrong, save it as UTF-8",
            )
        })
    }
}

fn spaces_to_tabs(text: &str) -> String {
    let mut tabbed = String::with_capacity(text.len());
    for line in text.lines() {
        let mut is_in_quotes = false;
        for letter in line.trim().chars() {
            is_in_quotes ^= letter == '"';
            match letter {
                ' ' if !is_in_quotes => tabbed.extend((!tabbed.ends_with('\t')).then_some('\t')),
                _ => tabbed.push(letter),
            }
        }
        tabbed.push('\n');
    }
    tabbed
}

/// The rows that are not blank, each with its line number.
pub(super) struct Rows<'a> {
    text: &'a str,
    reader: csv::Reader<&'a [u8]>,
    record: csv::StringRecord,
    skipped_lines: u64,
}

impl Rows<'_> {
    pub(super) fn next_row(&mut self) -> Result<Option<(u64, &csv::StringRecord)>> {
        loop {
            let start = self.reader.position().clone();
            if !(self.reader.read_record(&mut self.record)).map_err(Problem::internal)? {
                return Ok(None);
            }
            let end = self.reader.position().byte() as usize;
            let source = &self.text.as_bytes()[start.byte() as usize..end];
            let blank_lines = source.iter().take_while(|&&byte| byte == b'\n').count();
            let line = self.skipped_lines + start.line() + blank_lines as u64;
            // The reader lets an open quote swallow the rest of the file without complaint.
            let spans_lines = self.record.as_slice().contains('\n');
            if spans_lines && source.iter().filter(|&&byte| byte == b'"').count() % 2 == 1 {
                let problem = Problem::new("a quote is never closed", "close it or remove it");
                return Err(problem.at(format!("line {line}")));
            }
            if filled_width(&self.record) > 0 {
                return Ok(Some((line, &self.record)));
            }
        }
    }
}
