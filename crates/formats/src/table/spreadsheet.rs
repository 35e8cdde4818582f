//! Keeps a spreadsheet from running a text cell as a formula, in a way that our reader undoes.

use std::borrow::Cow;

use super::TableWriter;

const FORMULA_STARTS: [char; 4] = ['=', '+', '@', '-'];

/// One of our tables with `'` before each text cell that matches `'*[=+@-]`.
pub fn escape_table(bytes: &[u8]) -> Cow<'_, [u8]> {
    if !may_need_escaping(bytes) {
        return bytes.into();
    }
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.has_headers(false).flexible(true).from_reader(bytes);
    let mut records = reader.into_records().map_while(Result::ok);
    let mut table = TableWriter::new(records.next().unwrap_or_default().iter().map(escape));
    for record in records {
        for cell in &record {
            table.cell(&*escape(cell));
        }
        table.end_row();
    }
    table.into_bytes().into()
}

/// A quick look that spares most tables from being parsed.
fn may_need_escaping(bytes: &[u8]) -> bool {
    let pieces = bytes.split(|&byte| byte == b',' || byte == b'\n');
    pieces.into_iter().any(|piece| match piece {
        [b'"', b'\'' | b'=' | b'+' | b'@' | b'-', ..] | [b'\'' | b'=' | b'+' | b'@', ..] => true,
        [b'-', ..] => !str::from_utf8(piece).is_ok_and(is_negative_number),
        _ => false,
    })
}

fn is_negative_number(cell: &str) -> bool {
    cell.starts_with('-') && cell.parse::<f64>().is_ok()
}

fn looks_like_formula(cell: &str) -> bool {
    cell.trim_start_matches('\'').starts_with(FORMULA_STARTS)
}

fn escape(cell: &str) -> Cow<'_, str> {
    if looks_like_formula(cell) && !is_negative_number(cell) {
        format!("'{cell}").into()
    } else {
        cell.into()
    }
}

pub(super) fn unescape(cell: &str) -> &str {
    match cell.strip_prefix('\'') {
        Some(text) if looks_like_formula(text) => text,
        _ => cell,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::Table;

    #[test]
    fn formulas_are_defused_and_read_back() {
        let names = ["=1+1", "'=x", "-a,b", "+1", "@x", "'plain", "-1.5", "(-)-x"];
        let mut table = TableWriter::new(["feature", "=value"]);
        for name in names {
            table.row(&[&name, &-2.0]);
        }
        let escaped = escape_table(&table.into_bytes()).into_owned();
        let expected = "feature,'=value\n'=1+1,-2\n''=x,-2\n\"'-a,b\",-2\n'+1,-2\n'@x,-2\n'plain,-2\n-1.5,-2\n(-)-x,-2\n";
        assert_eq!(str::from_utf8(&escaped).unwrap(), expected);
        let table = Table::read(&escaped).unwrap();
        assert_eq!(table.header()[1], "=value");
        assert!(table.cells(0).eq(names));
    }
}
