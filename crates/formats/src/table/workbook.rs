//! One sheet of an Excel workbook, as the CSV text that the table reader takes. A line is a row of the sheet.

use std::io::{self, Cursor};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use metaboloom_data::text::{listed, number, quoted, suggest};
use metaboloom_data::{Problem, Result};

use crate::packed::Budget;

/// Excel's own limits.
const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: u32 = 1 << 14;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// The sheet of this name or number, or else the only one that holds anything. Also gives its name.
pub(super) fn text(bytes: &[u8], wanted: Option<&str>, option: &str) -> Result<(String, String)> {
    check_unpacked_size(bytes)?;
    let mut workbook = guarded(|| Workbook::new(Cursor::new(bytes)))?;
    let sheets = workbook.sheets_metadata().to_vec();
    let name = if let Some(wanted) = wanted {
        let names = || sheets.iter().map(|sheet| sheet.name.as_str());
        let numbered = || names().nth(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        let found = names().find(|name| name.trim().eq_ignore_ascii_case(wanted));
        let absent = || {
            Problem::new(
                format!("there is no sheet {}", quoted(wanted)),
                suggest(wanted, names()),
            )
        };
        found.or_else(numbered).ok_or_else(absent)?
    } else {
        let mut filled = Vec::new();
        for sheet in &sheets {
            let is_shown =
                sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible;
            if is_shown && has_cells(&mut workbook, &sheet.name)? {
                filled.push(sheet.name.as_str());
            }
        }
        match filled[..] {
            [only] => only,
            [] => {
                return Err(Problem::new(
                    "the workbook is empty",
                    "give a sheet with a header and rows",
                ));
            }
            [first, ..] => {
                return Err(Problem::new(
                    format!("the workbook has several sheets: {}", listed(&filled)),
                    format!("pick one, as with `{option}: {first:?}` under `inputs`"),
                ));
            }
        }
    };
    Ok((
        sheet_text(&mut workbook, name, Budget::for_file(bytes.len()))?,
        name.into(),
    ))
}

/// The sizes that an archive states are not trusted.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut budget = Budget::for_file(bytes.len());
    (0..archive.len()).try_for_each(|entry| {
        budget.drain(
            archive.by_index(entry).map_err(unreadable)?,
            &mut io::sink(),
        )
    })
}

/// calamine panics on some damaged sheets.
fn guarded<T>(call: impl FnOnce() -> Result<T, XlsxError>) -> Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(call));
    outcome
        .map_err(|_| unreadable("a part of it is malformed"))?
        .map_err(unreadable)
}

fn unreadable(error: impl ToString) -> Problem {
    Problem::new(
        format!(
            "this zip archive cannot be read as an xlsx workbook: {}",
            quoted(&error.to_string())
        ),
        "unpack it, or save it again as xlsx or CSV",
    )
}

fn has_cells(workbook: &mut Workbook, sheet: &str) -> Result<bool> {
    let mut cells = guarded(move || { workbook }.worksheet_cells_reader(sheet))?;
    while let Some(cell) = guarded(|| cells.next_cell())? {
        if !cell_text(cell.get_value()).is_empty() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn sheet_text(workbook: &mut Workbook, sheet: &str, mut budget: Budget) -> Result<String> {
    let merged = guarded(|| workbook.merge_cells_by_sheet_name(sheet))?;
    let mut cells = guarded(move || { workbook }.worksheet_cells_reader(sheet))?;
    // Each row's cells by their columns.
    let mut rows: Vec<Vec<(u32, String)>> = Vec::new();
    while let Some(cell) = guarded(|| cells.next_cell())? {
        let ((row, column), text) = (cell.get_position(), cell_text(cell.get_value()));
        if text.is_empty() {
            continue;
        }
        if row >= MAX_ROWS || column >= MAX_COLUMNS {
            return Err(unreadable("a cell lies outside the sheet"));
        }
        budget.spend(text.len() as u64 + 1)?;
        rows.resize(rows.len().max(row as usize + 1), Vec::new());
        rows[row as usize].push((column, text));
    }
    // A cell merged downwards holds for each of its rows. One merged sideways may be a title, so it stays one.
    rows.iter_mut()
        .for_each(|row| row.sort_by_key(|cell| cell.0));
    let mut copies = Vec::new();
    for range in merged {
        let (top, column) = (range.start.0 as usize, range.start.1);
        let row = rows.get(top).map_or(&[][..], Vec::as_slice);
        let Ok(at) = row.binary_search_by_key(&column, |cell| cell.0) else {
            continue;
        };
        let spanned = rows.iter().enumerate().take(range.end.0 as usize + 1);
        for (below, cells) in spanned.skip(top + 1) {
            budget.spend(row[at].1.len() as u64 + 32)?;
            copies.extend((!cells.is_empty()).then(|| (below, row[at].clone())));
        }
    }
    copies
        .into_iter()
        .for_each(|(row, cell)| rows[row].push(cell));
    let columns = || rows.iter().flatten().map(|cell| cell.0);
    let (first, last) = (columns().min().unwrap_or(0), columns().max().unwrap_or(0));
    let mut text = String::new();
    for mut row in rows {
        row.sort_by_key(|cell| cell.0);
        row.dedup_by_key(|cell| cell.0);
        if !row.is_empty() {
            budget.spend((last - first).into())?;
            let mut at = first;
            for (column, cell) in row.into_iter().chain([(last, String::new())]) {
                text.extend(std::iter::repeat_n(',', (column - at) as usize));
                text.push_str(&cell);
                at = column;
            }
        }
        text.push('\n');
    }
    Ok(text)
}

fn cell_text(cell: &DataRef) -> String {
    let in_quotes = |text: &str| match text.trim() {
        "" => String::new(),
        text => format!(
            "\"{}\"",
            text.replace('"', "\"\"").replace(['\n', '\r'], " ")
        ),
    };
    match cell {
        DataRef::Empty => String::new(),
        DataRef::Int(value) => value.to_string(),
        DataRef::Float(value) => number(*value),
        DataRef::Bool(value) => value.to_string(),
        DataRef::SharedString(text) => in_quotes(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            in_quotes(text)
        }
        DataRef::DateTime(time) => time_text(time),
        DataRef::Error(error) => error.to_string(),
    }
}

/// Excel counts days, so a time of day or a duration is a date in its first months.
fn time_text(time: &ExcelDateTime) -> String {
    const LAST_DAY: f64 = 2_958_465.0;
    let days = time.as_f64();
    if !(0.0..=LAST_DAY).contains(&days) {
        return number(days);
    }
    if time.is_duration() || days < 60.0 {
        let seconds = (days * 86400.0).round() as u64;
        return format!(
            "{:02}:{:02}:{:02}",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60
        );
    }
    match time.to_ymd_hms_milli() {
        (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
        (year, month, day, hour, minute, second, _) => {
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
        }
    }
}
