//! What the heading of a column of numbers says of it: a measurement, a label or a time.

use std::collections::HashSet;

use metaboloom_data::text::{listed, quoted};
use metaboloom_data::{Problem, Result};

use crate::options::{Column, ReadOptions};
use crate::table::times::{self, Clock, Context, words};
use crate::table::{Decimal, Numbers, Table};

const REPLICATES: [&str; 6] = [
    "replicate",
    "rep",
    "biologicalreplicate",
    "biorep",
    "repeat",
    "replica",
];
/// Nobody measures these.
const LABELS: [&str; 21] = [
    "",
    "technicalreplicate",
    "techrep",
    "injection",
    "injectionorder",
    "run",
    "runorder",
    "order",
    "plate",
    "well",
    "vial",
    "position",
    "row",
    "index",
    "sample",
    "subject",
    "patient",
    "batch",
    "experiment",
    "feature",
    "peak",
];
/// These describe a sample, unless a study says that it follows them.
const COVARIATES: [&str; 25] = [
    "dose",
    "dosage",
    "age",
    "sex",
    "gender",
    "weight",
    "bodyweight",
    "bmi",
    "temperature",
    "dilution",
    "dilutionfactor",
    "volume",
    "date",
    "day",
    "week",
    "month",
    "year",
    "visit",
    "passage",
    "treatment",
    "class",
    "label",
    "block",
    "cage",
    "cohort",
];
/// What may follow their names, beside a unit of time.
const COVARIATE_UNITS: [&str; 19] = [
    "in", "no", "nr", "number", "y", "yr", "yrs", "years", "months", "kg", "g", "mg", "ug", "µg",
    "mm", "um", "ml", "ul", "c",
];

/// Numbers that programs give beside a feature, by the letters of their headings.
const ANNOTATIONS: [&str; 50] = [
    "areamax",
    "carbons",
    "doublebonds",
    "ppmerror",
    "errorppm",
    "deltappm",
    "mzmin",
    "mzmax",
    "rtmin",
    "rtmax",
    "npeaks",
    "ri",
    "retentionindex",
    "ccs",
    "charge",
    "z",
    "snr",
    "sn",
    "score",
    "p",
    "pvalue",
    "pval",
    "padj",
    "adjpvalue",
    "q",
    "qvalue",
    "fdr",
    "fold",
    "foldchange",
    "fc",
    "logfc",
    "tstat",
    "tscore",
    "vip",
    "mw",
    "molecularweight",
    "calcmw",
    "exactmass",
    "neutralmass",
    "monoisotopicmass",
    "masserror",
    "pubchem",
    "pubchemid",
    "pubchemcid",
    "cid",
    "chebi",
    "kegg",
    "hmdb",
    "pcgroup",
    "msilevel",
];

/// A heading in one spelling, without a last word that says "number": `Plate no.` is `plate`.
fn stem(heading: &str) -> Option<String> {
    let name = heading.to_lowercase();
    let mut words: Vec<&str> = name.split([' ', '_', '.', '-', '#']).collect();
    words.retain(|word| !word.is_empty());
    // A bare `NO` is nitric oxide.
    if words.is_empty() || words == ["no"] {
        return None;
    }
    words.pop_if(|word| ["id", "no", "nr", "number"].contains(word));
    Some(words.concat())
}

pub(super) fn without_unit(heading: &str) -> &str {
    heading.split(['(', '[']).next().unwrap_or(heading)
}

pub(super) fn is_among(heading: &str, stems: &[&str]) -> bool {
    stem(heading).is_some_and(|stem| stems.contains(&stem.as_str()))
}

pub(super) fn is_replicate(heading: &str) -> bool {
    is_among(heading, &REPLICATES)
}

pub(super) fn is_label(heading: &str) -> bool {
    is_replicate(heading) || is_among(heading, &LABELS)
}

/// `Age`, `Dose (mg/kg)` or `weight_kg`. With a number, as in `day 3`, it names a sample.
pub(crate) fn is_covariate(heading: &str) -> bool {
    let name = without_unit(heading);
    let mut words = words(name);
    let is_unit = |word: &String| times::is_unit(word) || COVARIATE_UNITS.contains(&word.as_str());
    while words.len() > 1 && words.last().is_some_and(is_unit) {
        words.pop();
    }
    COVARIATES.contains(&words.concat().as_str())
        && !name.contains(|letter: char| letter.is_ascii_digit())
}

/// `P1` and `Q2` are samples, though `log2FC` is not.
pub(super) fn is_annotation(heading: &str) -> bool {
    let is_numbered = heading
        .replace("log2", "")
        .contains(|letter: char| letter.is_ascii_digit());
    let letters = words(without_unit(heading)).concat();
    // A single letter is a sample's name unless it is in lower case.
    let is_known = [&letters, &words(heading).concat()]
        .iter()
        .any(|letters| ANNOTATIONS.contains(&letters.as_str()));
    !is_numbered && is_known && (letters.len() > 1 || letters == heading)
}

/// Warns of a first column of numbers that alone among many has negative values, and so is no amount.
pub(super) fn signed_covariate(
    table: &Table,
    measured: &[usize],
    numbers: &Numbers,
    options: &ReadOptions,
) -> Option<Problem> {
    const MIN_AMOUNTS: usize = 20;
    let (&first, rest) = measured.split_first()?;
    let negatives = |column: usize| {
        table
            .cells(column)
            .filter(|cell| numbers.parse(cell).is_some_and(|value| value < 0.0))
            .count()
    };
    let is_apart = options.attributes.is_none()
        && rest.len() >= MIN_AMOUNTS
        && 5 * negatives(first) > table.row_count()
        && rest.iter().all(|&column| negatives(column) == 0);
    is_apart.then(|| {
        Problem::new(
            format!(
                "{} was taken to describe the samples, since it alone has negative values",
                quoted(&table.header()[first])
            ),
            "if it is a feature, add `attributes: []` under `inputs`",
        )
        .at(table.header_place())
    })
}

/// The columns that describe the rows whatever they hold: by their headings, or as `attributes` states.
pub(super) fn labels(table: &Table, options: &ReadOptions) -> Result<HashSet<usize>> {
    let mut columns = table.columns();
    columns.retain(|&column| is_label(&table.header()[column]));
    for rule in options.columns.values() {
        if let Column::Joined(names) = rule {
            columns.extend(names.iter().filter_map(|name| table.find(name)));
        }
    }
    for name in options.attributes.iter().flatten() {
        let known = table.header().iter().map(String::as_str);
        columns.push(table.find(name).ok_or_else(|| {
            let cause = format!(
                "`attributes` names {}, but there is no such column",
                listed([name])
            );
            Problem::new(cause, metaboloom_data::text::suggest(name, known))
                .at(table.header_place())
        })?);
    }
    Ok(HashSet::from_iter(columns))
}

/// The columns among `measured` whose headings say that they describe the samples, unless `attributes` has settled which do.
pub(super) fn covariates(
    table: &Table,
    measured: &[usize],
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Vec<usize> {
    let mut found = measured.to_vec();
    found.retain(|&column| is_covariate(&table.header()[column]));
    let names = listed(found.iter().map(|&column| &table.header()[column]));
    let notice = match options.attributes.as_deref() {
        // A table of nothing else, such as that of the doses, is about them.
        _ if found.is_empty() || found.len() == measured.len() => return Vec::new(),
        Some([]) => return Vec::new(),
        Some(_) => {
            found.clear();
            Problem::new(
                format!("read as a feature, though it may describe the samples: {names}"),
                "if it does, add it to `attributes` under `inputs`",
            )
        }
        None => Problem::note(
            format!("taken to describe the samples, by its heading: {names}"),
            "if one is the time or the condition, map it with `columns` under `inputs`; if one is a feature, list only the others in `attributes`",
        ),
    };
    notices.push(notice.at(table.header_place()));
    found
}

/// The times that head these columns, unless the headings are, or may be, the names of samples.
pub(super) fn times(
    table: &Table,
    columns: &[usize],
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<Option<(Vec<f64>, Clock)>> {
    let headings = Vec::from_iter(
        columns
            .iter()
            .map(|&column| table.header()[column].replace(',', ".")),
    );
    let numbers = Numbers::stated(table, Decimal::Point, &[]);
    // `D1` may as well name a well.
    let is_time = |heading: &String| {
        times::is_time(heading, &numbers)
            && words(heading).first().is_none_or(|word| {
                word.len() > 1 || word == "t" || !heading.starts_with(char::is_alphabetic)
            })
    };
    if headings.is_empty() || !headings.iter().all(is_time) {
        return Ok(None);
    }
    let read = times::read(
        headings.iter().map(String::as_str),
        &numbers,
        Context {
            may_be_names: true,
            ..options.time_context(None)
        },
        |_| false,
    );
    let (times, clock) = read.map_err(|(_, problem)| problem.at(table.header_place()))?;
    // Samples are numbered in whole steps, and from 0 only by a program that counts them.
    let is_count = times.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
    let is_like_times = times.is_sorted()
        && !is_count
        && times.iter().any(|&time| time <= 0.0 || time.fract() != 0.0);
    if is_like_times || clock.unit.is_some() {
        return Ok(Some((times, clock)));
    }
    let cause =
        "the columns are headed by numbers, which were read as the names of samples without times";
    let remedy =
        "if they are times, set `time_unit` under `inputs`; if not, list them in a `samples` sheet";
    notices.push(Problem::new(cause, remedy).at(table.header_place()));
    Ok(None)
}
