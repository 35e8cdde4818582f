//! Refuses a table whose columns of numbers cannot all be measurements of one kind.

use indexmap::IndexMap;
use metaboloom_data::text::{listed, listed_up_to};
use metaboloom_data::{Problem, Result, Role};

use crate::options::ReadOptions;
use crate::table::times::words;
use crate::table::{Numbers, Table};

/// What programs report of a peak.
const MEASURES: [&str; 27] = [
    "area",
    "height",
    "intensity",
    "abundance",
    "conc",
    "concentration",
    "rt",
    "retention",
    "rating",
    "rank",
    "background",
    "score",
    "status",
    "snr",
    "noise",
    "mz",
    "mass",
    "ppm",
    "fwhm",
    "width",
    "error",
    "pvalue",
    "quality",
    "charge",
    "count",
    "normalized",
    "normalised",
];

/// The columns by the measures that their headings name, the largest group first.
fn by_measure(table: &Table, columns: &[usize]) -> IndexMap<Vec<String>, Vec<usize>> {
    let mut groups = IndexMap::<_, Vec<usize>>::new();
    for &column in columns {
        let mut named = words(&table.header()[column]);
        named.retain(|word| MEASURES.contains(&word.as_str()));
        groups.entry(named).or_default().push(column);
    }
    groups.sort_by(|_, a, _, b| b.len().cmp(&a.len()));
    groups
}

/// For columns that are to be features. `retinol area` beside `retinol RT` is an export, but one `cell count` is a feature.
pub(super) fn check_features(
    table: &Table,
    columns: &[usize],
    options: &ReadOptions,
) -> Result<()> {
    let mut groups = by_measure(table, columns);
    groups
        .retain(|named, own| !named.is_empty() && own.len() > 1 && 10 * own.len() > columns.len());
    if groups.len() < 2 || options.attributes.is_some() {
        return Ok(());
    }
    let examples = groups.values().map(|own| &table.header()[own[0]]);
    Err(Problem::new(format!("the columns hold several measures of each feature, such as {}", listed(examples)), "keep the columns of one measure, or list the others under `attributes` in `inputs`; `attributes: []` reads all as features").at(table.header_place()))
}

/// For columns that are to be samples, where neither a sheet nor a known program says which are.
pub(super) fn check_samples(table: &Table, columns: &[usize], options: &ReadOptions) -> Result<()> {
    if options.attributes.is_some() {
        return Ok(());
    }
    let groups = by_measure(table, columns);
    let odd = if groups.len() > 1 {
        groups.values().skip(1).flatten().copied().collect()
    } else {
        unlike_the_rest(table, columns, options)
    };
    let Some(usual) = columns
        .iter()
        .find(|column| !odd.contains(column))
        .filter(|_| !odd.is_empty())
    else {
        return Ok(());
    };
    Err(Problem::new(format!("it is not clear which columns are samples: beside {} there is {}", listed_up_to([&table.header()[*usual]], 1), listed(odd.iter().map(|&column| &table.header()[column]))),
"list the samples in a `samples` sheet, or the other columns under `attributes` in `inputs`; `attributes: []` reads all as samples").at(table.header_place()))
}

/// Columns without a number in their heading, among numbered ones, whose values are on another scale or alone negative.
fn unlike_the_rest(table: &Table, columns: &[usize], options: &ReadOptions) -> Vec<usize> {
    let is_numbered =
        |&&column: &&usize| table.header()[column].contains(|sign: char| sign.is_ascii_digit());
    let (numbered, mut odd): (Vec<usize>, Vec<usize>) = columns.iter().partition(is_numbered);
    if numbered.len() < 3 || odd.is_empty() {
        return Vec::new();
    }
    let numbers = Numbers::stated(table, crate::table::Decimal::Point, &options.missing);
    let summary = |column: usize| {
        let values = Vec::from_iter(
            table
                .cells(column)
                .take(2000)
                .filter_map(|cell| numbers.parse_either(cell)),
        );
        (
            values.iter().map(|value| value.abs()).sum::<f64>() / values.len() as f64,
            values.iter().any(|&value| value < 0.0),
        )
    };
    let usual = Vec::from_iter(numbered.into_iter().map(summary));
    odd.retain(|&column| {
        let (size, is_signed) = summary(column);
        let is_apart = usual.iter().all(|other| size < other.0 / 30.0)
            || usual.iter().all(|other| size > 30.0 * other.0);
        Role::in_name(&table.header()[column]) == Role::Study
            && (is_apart || (is_signed && usual.iter().all(|other| !other.1)))
    });
    odd
}
