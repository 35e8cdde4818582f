//! A user's table of p-values: ours, mummichog's (by position), MetaboAnalyst's, or a bare ranked list of m/z.

use std::collections::HashSet;

use metaboloom_data::text::{count, listed, number};
use metaboloom_data::{Features, Problem, Result, Statistics};

use super::file;
use super::options::ReadOptions;
use super::table::{Decimal, Numbers, Table};

/// Our columns in mummichog's order, each with its headings, lowered and without punctuation.
const COLUMNS: [(&str, &[&str]); 5] = [
    ("mz", &["mz", "mzmed", "rowmz", "masstocharge"]),
    (
        "rt",
        &["rt", "retentiontime", "rtime", "rtmed", "rowretentiontime"],
    ),
    ("p_value", &["pvalue", "pval", "p", "rawp"]),
    (
        "statistic",
        &[
            "statistic",
            "tscore",
            "tstat",
            "tstatistic",
            "tvalue",
            "t",
            "stat",
        ],
    ),
    (
        "feature",
        &[
            "feature",
            "customid",
            "compoundidfromuser",
            "featureid",
            "id",
        ],
    ),
];
const MZ: usize = 0;
const RT: usize = 1;
const P_VALUE: usize = 2;
const STATISTIC: usize = 3;
const FEATURE: usize = 4;

/// The table's column for each of [`COLUMNS`], as far as the headings say.
fn by_heading(table: &Table) -> [Option<usize>; 5] {
    let plain = |column: usize| {
        let heading = table.header()[column]
            .split(['(', '['])
            .next()
            .unwrap_or_default();
        String::from_iter(heading.chars().filter(char::is_ascii_alphanumeric)).to_lowercase()
    };
    let columns = table.columns();
    COLUMNS.map(|(ours, headings)| {
        table.find(ours).or_else(|| {
            headings.iter().find_map(|heading| {
                columns
                    .iter()
                    .copied()
                    .find(|&column| plain(column) == *heading)
            })
        })
    })
}

/// Whether the headings leave no doubt. A table of intensities may have p-values too, but is wider.
pub fn is_evident(table: &Table) -> bool {
    match (by_heading(table), table.columns().len()) {
        ([Some(_), _, Some(_), ..], width) => width <= 7,
        ([Some(_), _, _, Some(_), _], width) => width <= 4,
        ([Some(_), ..], width) => width == 1,
        ([_, _, p_value, _, feature], width) => p_value.and(feature).is_some() && width <= 4,
    }
}

/// Whether it could be read as statistics, where it is nothing else that is wanted.
pub fn is_possible(table: &Table) -> bool {
    let found = by_heading(table);
    found[MZ].or(found[P_VALUE]).is_some() || starts_with_numbers(table)
}

fn starts_with_numbers(table: &Table) -> bool {
    !table.header().is_empty() && table.row_count() > 0 && value(table, table.cell(0, 0)).is_some()
}

fn value(table: &Table, cell: &str) -> Option<f64> {
    Numbers::stated(table, Decimal::Point, &[]).parse_either(cell)
}

/// Gives the table our headings, a `feature` column and, if it is only a list, a `rank`.
pub fn arrange(table: &mut Table, notices: &mut Vec<Problem>) -> Result<()> {
    let (columns, mut found) = (table.columns(), by_heading(table));
    let is_headless = table
        .header()
        .first()
        .is_some_and(|cell| value(table, cell).is_some());
    let is_free = |found: &[Option<usize>; 5], column: usize| {
        columns.contains(&column) && !found.contains(&Some(column))
    };
    if found[P_VALUE].is_none()
        && (found[MZ] == Some(0) || (is_free(&found, 0) && starts_with_numbers(table)))
    {
        let has_shares = |column: usize| {
            table
                .cells(column)
                .filter_map(|cell| value(table, cell))
                .all(|value| (0.0..=1.0).contains(&value))
        };
        // MetaboAnalyst's short tables have no retention time.
        let is_short = matches!(columns.len(), 2 | 3) && has_shares(columns[1]);
        let order: &[usize] = if is_short {
            &[MZ, P_VALUE, STATISTIC]
        } else {
            &[MZ, RT, P_VALUE, STATISTIC, FEATURE]
        };
        let mut guessed = Vec::new();
        for (column, &ours) in order.iter().enumerate() {
            let is_mode = || {
                ["mode", "rank"]
                    .iter()
                    .any(|name| table.find(name) == Some(column))
            };
            if found[ours].is_none() && is_free(&found, column) && !is_mode() {
                found[ours] = Some(column);
                guessed.push(COLUMNS[ours].0);
            }
        }
        if !guessed.is_empty() && columns.len() > 1 {
            notices.push(Problem::new(
                format!("took {} by position", listed(guessed)),
                "if that is wrong, head the columns `mz`, `rt`, `p_value` and `statistic`",
            ));
        }
    }
    if found[FEATURE].is_none() && is_free(&found, 0) {
        found[FEATURE] = Some(0);
    }
    if found[MZ].is_none() && found[STATISTIC].is_none() && found[P_VALUE].is_none() {
        table.require("p_value")?;
    }

    let header = Vec::from_iter(table.header().iter().map(String::as_str));
    let first = is_headless.then(|| {
        (
            table.header_line(),
            Vec::from_iter(columns.iter().map(|&column| header[column])),
        )
    });
    let rest = table.rows().map(|row| {
        (
            table.line(row),
            columns
                .iter()
                .map(|&column| table.cell(row, column))
                .collect(),
        )
    });
    let mut rows = Vec::from_iter(first.into_iter().chain(rest));
    let (given, mut seen) = (rows.len(), HashSet::new());
    rows.retain(|(_, cells)| found[MZ].is_none() || seen.insert(cells.clone()));
    if rows.len() < given {
        notices.push(Problem::new(
            format!("left out {}", count(given - rows.len(), "repeated row")),
            "list each feature once",
        ));
    }
    let heading = |&column: &usize| match found.iter().position(|&own| own == Some(column)) {
        Some(FEATURE) if table.find("feature") != Some(column) => "(id)".into(),
        Some(ours) => COLUMNS[ours].0.into(),
        None if is_headless => format!("column {}", column + 1),
        None => table.column_name(column),
    };
    let mut arranged = Table::from_rows(
        columns.iter().map(heading).collect(),
        table.header_line(),
        rows,
    )?;
    if let (Some(column), Some(unit)) = (
        arranged.find("rt"),
        found[RT].and_then(|column| table.unit(column)),
    ) {
        arranged.set_unit(column, unit);
    }
    let numbered = |prefix: &str| {
        Vec::from_iter((1..=arranged.row_count()).map(|row| format!("{prefix}{row}")))
    };
    let (mut names, ranks) = (numbered("row"), numbered(""));
    // Other programs do not need their ids to be distinct, or even there.
    if let Some(column) = arranged.find("(id)") {
        let ids = arranged
            .cells(column)
            .zip(&names)
            .map(|(id, name)| if id.is_empty() { name } else { id });
        names = file::distinct_names(ids, "feature", notices);
        arranged.drop_columns(vec![column]);
    }
    if arranged.find("feature").is_none() {
        arranged.add_column("feature", names);
    }
    if found[P_VALUE]
        .or(found[STATISTIC])
        .or(arranged.find("rank"))
        .is_none()
    {
        arranged.add_column("rank", ranks);
        notices.push(Problem::new(
            "there are no p-values, so the rows were taken as ranked, the most significant first",
            "otherwise name your column with `columns: {p_value: YOURS}` under `inputs`",
        ));
    }
    arranged.dialect = std::mem::take(&mut table.dialect);
    *table = arranged;
    Ok(())
}

/// The table must have been [arranged](arrange).
pub fn read(
    table: &Table,
    described: Option<&Features>,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<Statistics> {
    let (p_value, statistic) = (table.find("p_value"), table.find("statistic"));
    let tested = Vec::from_iter(p_value.into_iter().chain(statistic));
    let numbers = options.numbers(table, &tested)?;
    let read = |column: Option<usize>| {
        table
            .rows()
            .map(|row| column.map_or(Ok(f64::NAN), |column| numbers.optional(row, column)))
            .collect::<Result<Vec<_>>>()
    };
    let (p_values, statistics) = (read(p_value)?, read(statistic)?);
    const ORDER: &str = "check the order of the columns: without our headings it is m/z, retention time, p-value, statistic";
    if let Some((row, column)) = p_values
        .iter()
        .position(|&p| !p.is_nan() && !(0.0..=1.0).contains(&p))
        .zip(p_value)
    {
        return Err(
            Problem::new(format!("{} is not a p-value", number(p_values[row])), ORDER)
                .at(table.place(row, column)),
        );
    }
    let mut features = file::features_without(table, &tested, options)?;
    let is_wrong = |&row: &usize| {
        features
            .attributes()
            .number("mz", row)
            .is_some_and(|mz| mz < 0.0)
    };
    if let Some((row, column)) = table.rows().find(is_wrong).zip(table.find("mz")) {
        return Err(
            Problem::new(format!("{} is not an m/z", table.cell(row, column)), ORDER)
                .at(table.place(row, column)),
        );
    }
    notices.extend(described.and_then(|described| file::describe(&mut features, described)));
    Statistics::new(features, p_values, statistics)
}
