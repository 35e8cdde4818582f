//! Which of point and comma marks a table's decimals, where a wrong guess is wrong by a factor of 1000.

use metaboloom_data::text::{number, quoted};
use metaboloom_data::{Problem, Result};

use super::Table;
use super::numbers::{Decimal, parse};

/// The decimal mark of these columns. A reading that is likely but not sure is left as the table's doubt.
pub(super) fn detect(table: &Table, columns: &[usize]) -> Result<Decimal> {
    // Spreadsheets separate by semicolons just where the comma is the decimal mark.
    let has_semicolons = table.dialect.separator == b';';
    if !has_semicolons && !table.cells.contains(',') {
        return Ok(Decimal::Point);
    }
    let places = || (table.rows()).flat_map(|row| columns.iter().map(move |&column| (row, column)));
    let ambiguous =
        |mark| places().find(|&(row, column)| is_ambiguous(table.cell(row, column), mark));
    if !has_semicolons && !places().any(|(row, column)| table.cell(row, column).contains(',')) {
        return Ok(Decimal::Point);
    }
    let shown = places().find_map(|(row, column)| shown_by(table.cell(row, column)));
    let decimal = match shown.ok_or_else(|| ambiguous(',')) {
        Ok(decimal) => decimal,
        Err(Some(_)) if has_semicolons => Decimal::Comma,
        Err(Some(place)) => return Err(unsettled(table, place, None)),
        Err(None) => {
            if let Some(place) = ambiguous('.').filter(|_| has_semicolons) {
                table.note_doubt(unsettled(table, place, Some(Decimal::Point)));
            }
            return Ok(Decimal::Point);
        }
    };
    // Rows lie together in memory, so this look is far quicker than one down each column.
    let grouping = if decimal == Decimal::Point { ',' } else { '.' };
    if places().any(|(row, column)| table.cell(row, column).contains(grouping)) {
        columns
            .iter()
            .try_for_each(|&column| check_grouping(table, column, decimal))?;
    }
    Ok(decimal)
}

/// A table pasted together from two sources may have both marks, so thousands need evidence of their own.
fn check_grouping(table: &Table, column: usize, decimal: Decimal) -> Result<()> {
    let (grouping, usual_separator) = match decimal {
        Decimal::Point => (',', b','),
        Decimal::Comma => ('.', b';'),
    };
    let mut cells = table.cells(column);
    let Some(row) = cells.position(|cell| is_ambiguous(cell, grouping)) else {
        return Ok(());
    };
    let mut sure = (table.cells(column)).filter(|cell| shown_by(cell) == Some(decimal));
    if sure.clone().any(|cell| cell.contains(grouping)) {
        return Ok(());
    }
    match (
        sure.next().is_some(),
        table.dialect.separator == usual_separator,
    ) {
        (true, true) => {}
        (false, false) => return Err(unsettled(table, (row, column), None)),
        _ => table.note_doubt(unsettled(table, (row, column), Some(decimal))),
    }
    Ok(())
}

/// The decimal mark, if the cell is a number by only one.
fn shown_by(cell: &str) -> Option<Decimal> {
    match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        _ => None,
    }
}

fn is_ambiguous(cell: &str, mark: char) -> bool {
    cell.contains(mark)
        && parse(cell, Decimal::Point).is_some()
        && parse(cell, Decimal::Comma).is_some()
}

fn unsettled(table: &Table, (row, column): (usize, usize), taken: Option<Decimal>) -> Problem {
    let cell = table.cell(row, column);
    let mark = if cell.contains(',') { "comma" } else { "point" };
    let mut cause = format!(
        "the {mark} in {} may mark decimals or thousands",
        quoted(cell)
    );
    if let Some(value) = taken.and_then(|decimal| parse(cell, decimal)) {
        cause += &format!(
            "; it was read as {}, and others like it likewise",
            number(value)
        );
    }
    let remedy = "use one decimal mark throughout, and state it with `decimal: comma` or `decimal: point` under `inputs`";
    Problem::new(cause, remedy).at(table.place(row, column))
}
