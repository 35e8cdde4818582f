//! Numbers as people write them: decimal commas, grouped thousands, and words for a missing value.

use std::sync::atomic::Ordering;

use metaboloom_data::text::{number, quoted};
use metaboloom_data::{Layer, Problem, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Table, marks};

/// The decimal mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Decimal {
    Point,
    Comma,
}

const MISSING: [&str; 21] = [
    "", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "missing", "#n/a", "#nv", "#div/0!",
    "#value!", "#num!", "<na>", "?", "-", "--", "–", "—", ".",
];
/// By their letters alone, so that `N.D.` and `n/d` are `nd`.
const UNDETECTED: [&str; 21] = [
    "nd",
    "nq",
    "nf",
    "bd",
    "bdl",
    "bld",
    "blq",
    "bql",
    "lod",
    "loq",
    "lloq",
    "blod",
    "bloq",
    "notdetected",
    "notfound",
    "undetected",
    "belowlod",
    "belowloq",
    "belowdetection",
    "belowdetectionlimit",
    "nopeak",
];

/// Also `<LOD` and `< 0.05`.
fn is_undetected(cell: &str) -> bool {
    let letters = || {
        cell.bytes()
            .filter(|byte| !b" ./_".contains(byte))
            .map(|byte| byte.to_ascii_lowercase())
    };
    (cell.starts_with(['<', '≤']) && !cell.eq_ignore_ascii_case("<na>"))
        || UNDETECTED.iter().any(|word| word.bytes().eq(letters()))
}

/// Reads the number columns of one table.
pub struct Numbers<'a> {
    table: &'a Table,
    pub decimal: Decimal,
    missing: &'a [String],
    /// Those of `missing` that are numbers, so that `0` also stands for `0.0`.
    missing_numbers: Vec<f64>,
}

impl<'a> Numbers<'a> {
    /// For a table that we wrote.
    pub fn canonical(table: &'a Table) -> Self {
        Self::stated(table, Decimal::Point, &[])
    }

    pub fn stated(table: &'a Table, decimal: Decimal, missing: &'a [String]) -> Self {
        let missing_numbers = missing
            .iter()
            .filter_map(|word| word.parse().ok())
            .collect();
        Self {
            table,
            decimal,
            missing,
            missing_numbers,
        }
    }

    /// Finds the decimal mark from `columns`, unless it is given. `missing` has more words for a missing value.
    pub fn detect(
        table: &'a Table,
        columns: &[usize],
        decimal: Option<Decimal>,
        missing: &'a [String],
    ) -> Result<Self> {
        let decimal = decimal.map_or_else(|| marks::detect(table, columns), Ok)?;
        Ok(Self::stated(table, decimal, missing))
    }

    /// A finite number, or NaN if the value is missing.
    pub fn optional(&self, row: usize, column: usize) -> Result<f64> {
        let cell = self.table.cell(row, column);
        if let Some(value) = self.parse(cell) {
            return Ok(if self.missing_numbers.contains(&value) {
                f64::NAN
            } else {
                value
            });
        }
        if is_undetected(cell) {
            self.table.undetected.fetch_add(1, Ordering::Relaxed);
        }
        let value = self.is_missing(cell).then_some(f64::NAN);
        value.ok_or_else(|| {
            let remedy = if self.parse_either(cell).is_some() {
                "use one decimal mark throughout, or state it with `decimal: point` or `comma` under `inputs`".into()
            } else {
                format!("correct it, or declare it a missing value with `missing: [{cell:.40?}]` under `inputs`")
            };
            Problem::new(format!("{} is not a number", quoted(cell)), remedy)
                .at(self.table.place(row, column))
        })
    }

    /// Like [`Self::optional`], but a flag may be `true` or `false`, in the case of any language.
    pub fn of_layer(&self, layer: Layer, row: usize, column: usize) -> Result<f64> {
        let is = |word: &str| self.table.cell(row, column).eq_ignore_ascii_case(word);
        match layer {
            _ if layer.is_flag() && is("false") => Ok(0.0),
            _ if layer.is_flag() && is("true") => Ok(1.0),
            _ => self.optional(row, column),
        }
    }

    pub fn required(&self, row: usize, column: usize) -> Result<f64> {
        let cell = self.table.cell(row, column);
        self.parse(cell).ok_or_else(|| {
            let cause = match cell {
                "" => "the cell is empty".into(),
                _ => format!("{} is not a number", quoted(cell)),
            };
            Problem::new(cause, "write a plain number there, or remove the row")
                .at(self.table.place(row, column))
        })
    }

    pub fn parse(&self, cell: &str) -> Option<f64> {
        parse(cell, self.decimal)
    }

    /// By the table's decimal mark, or else by the other.
    pub fn parse_either(&self, cell: &str) -> Option<f64> {
        self.parse(cell)
            .or_else(|| parse(cell, Decimal::Point))
            .or_else(|| parse(cell, Decimal::Comma))
    }

    /// Whether a cell is a number by either mark, or stands for a missing one.
    pub fn is_value(&self, cell: &str) -> bool {
        self.parse_either(cell).is_some() || self.is_missing(cell)
    }

    pub fn is_missing(&self, cell: &str) -> bool {
        MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
            || is_undetected(cell)
            || self.missing.iter().any(|word| word == cell)
    }

    /// Whether a column holds words and no number at all.
    pub fn is_text(&self, column: usize) -> bool {
        let mut cells = self.table.cells(column);
        cells.clone().all(|cell| self.parse(cell).is_none())
            && cells.any(|cell| !self.is_missing(cell))
    }

    /// A free column as it stands, except that decimal commas become points if it holds only numbers.
    ///
    /// Nothing else is respelt, so that ids such as `007` stay whole.
    pub fn attribute(&self, column: usize) -> Vec<String> {
        let cells = self.table.cells(column);
        let is_number = |cell: &str| self.is_missing(cell) || self.parse(cell).is_some();
        if self.decimal == Decimal::Comma && cells.clone().all(is_number) {
            let respelt = |cell: &str| cell.replace('.', "").replace(',', ".");
            return cells.map(respelt).collect();
        }
        cells.map(String::from).collect()
    }

    /// A column that must hold numbers, each multiplied by `factor`, in our spelling.
    pub fn numeric_attribute(&self, column: usize, factor: f64) -> Result<Vec<String>> {
        let cell = |row| Ok(number(self.optional(row, column)? * factor));
        self.table.rows().map(cell).collect()
    }
}

pub(super) fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    let finite = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
    let (mark, grouping) = match decimal {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    let plain = match decimal {
        Decimal::Point => finite(cell),
        Decimal::Comma => with_point(cell, &mut [0; 32]).and_then(finite),
    };
    if plain.is_some() {
        return plain;
    }
    let (sign, digits) = match cell.strip_prefix(['-', '−']) {
        Some(digits) => ("-", digits),
        None => ("", cell.strip_prefix('+').unwrap_or(cell)),
    };
    if !digits.starts_with(|first: char| first.is_ascii_digit() || first == mark) {
        return None;
    }
    let (whole, fraction) = match digits.split_once(mark) {
        Some((whole, fraction)) => (whole, format!(".{fraction}")),
        None => (digits, String::new()),
    };
    let groups: Vec<&str> = whole
        .split([grouping, ' ', '\u{a0}', '\u{202f}', '\'', '’'])
        .collect();
    if let [first, rest @ ..] = groups.as_slice()
        && !rest.is_empty()
    {
        let is_group = |group: &&str| group.len() == 3 && group.bytes().all(|b| b.is_ascii_digit());
        if first.len() > 3 || first.starts_with('0') || !rest.iter().all(is_group) {
            return None;
        }
    }
    finite(&format!("{sign}{}{fraction}", groups.concat()))
}

/// A short cell without points, with its comma as one. This spares most cells an allocation.
fn with_point<'a>(cell: &str, buffer: &'a mut [u8]) -> Option<&'a str> {
    let copy = buffer.get_mut(..cell.len())?;
    for (target, byte) in copy.iter_mut().zip(cell.bytes()) {
        *target = match byte {
            b'.' => return None,
            b',' => b'.',
            _ => byte,
        };
    }
    str::from_utf8(copy).ok()
}

#[cfg(test)]
mod tests {
    use super::{Decimal::*, *};

    #[test]
    fn each_spelling_has_one_reading_per_decimal_mark() {
        let cases = [
            ("1.5", Some(1.5), None),
            ("1,5", None, Some(1.5)),
            ("0,125", None, Some(0.125)),
            ("1,234", Some(1234.0), Some(1.234)),
            ("1.234", Some(1.234), Some(1234.0)),
            ("1,234.5", Some(1234.5), None),
            ("-1.234,5", None, Some(-1234.5)),
            ("1 234,5", None, Some(1234.5)),
            ("−2,5E-3", None, Some(-0.0025)),
            ("1e3", Some(1000.0), Some(1000.0)),
            ("inf", None, None),
            ("1e999", None, None),
            ("--1", None, None),
            ("1,2,3", None, None),
        ];
        for (cell, point, comma) in cases {
            assert_eq!(
                (parse(cell, Point), parse(cell, Comma)),
                (point, comma),
                "{cell}"
            );
        }
    }
}
