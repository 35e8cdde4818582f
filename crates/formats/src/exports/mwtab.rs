//! The Metabolomics Workbench's mwTab, as text and as JSON.

use std::collections::{HashMap, HashSet, VecDeque};

use indexmap::IndexSet;
use metaboloom_data::text::{count, listed, number, quoted, suggest};
use metaboloom_data::{Problem, Result};
use serde_json::Value;

use super::{Export, SampleNotes};
use crate::table::{self, Table};

const DATA_BLOCKS: [&str; 3] = [
    "MS_METABOLITE_DATA",
    "NMR_METABOLITE_DATA",
    "NMR_BINNED_DATA",
];

/// A header and rows, each with its line.
type Block<'a> = Vec<(u64, Vec<&'a str>)>;

#[derive(Default)]
struct Analysis<'a> {
    id: &'a str,
    samples: Vec<Described<'a>>,
    data: Block<'a>,
    metabolites: Block<'a>,
}

struct Described<'a> {
    name: &'a str,
    subject: &'a str,
    factors: Vec<(&'a str, &'a str)>,
    more: Vec<(&'a str, &'a str)>,
}

/// A download may hold several analyses, of which `wanted` picks one.
pub(super) fn from_text(text: &str, wanted: Option<&str>) -> Result<(Table, Export)> {
    let mut analyses: Vec<Analysis> = Vec::new();
    let mut lines = table::lines(text)
        .map(|(line, text)| (line as u64, Vec::from_iter(text.split('\t').map(unquoted))));
    while let Some((line, cells)) = lines.next() {
        if cells[0].starts_with("#METABOLOMICS WORKBENCH") {
            let id = cells
                .iter()
                .flat_map(|cell| cell.split(' '))
                .find_map(|word| word.strip_prefix("ANALYSIS_ID:"));
            analyses.push(Analysis {
                id: id.unwrap_or_default(),
                ..Analysis::default()
            });
        }
        let Some(analysis) = analyses.last_mut() else {
            continue;
        };
        if cells[0] == "SUBJECT_SAMPLE_FACTORS" {
            let cell = |column: usize| cells.get(column).copied().unwrap_or_default();
            analysis.samples.push(Described {
                subject: cell(1),
                name: cell(2),
                factors: pairs(cell(3), '|', ':'),
                more: pairs(cell(4), ';', '='),
            });
        } else if let Some(name) = cells[0].strip_suffix("_START") {
            let block =
                block(&mut lines, name).map_err(|problem| problem.at(format!("line {line}")))?;
            if DATA_BLOCKS.contains(&name) {
                analysis.data = block;
            } else if name == "METABOLITES" {
                analysis.metabolites = block;
            }
        }
    }
    let ids = Vec::from_iter(analyses.iter().map(|analysis| analysis.id));
    let position = match (wanted, ids.len()) {
        (Some(wanted), _) => ids
            .iter()
            .position(|id| id.eq_ignore_ascii_case(wanted))
            .ok_or_else(|| {
                Problem::new(
                    format!("there is no analysis {}", quoted(wanted)),
                    suggest(wanted, ids.iter().copied()),
                )
            })?,
        (None, 1) => 0,
        (None, _) => {
            let cause = format!("the file holds {} analyses: {}", ids.len(), listed(&ids));
            return Err(Problem::new(
                cause,
                "pick one with `sheet: ID` under `inputs`",
            ));
        }
    };
    analyses.swap_remove(position).export("mwTab")
}

/// A spreadsheet puts quotes round cells with commas.
pub(super) fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"')
        .and_then(|cell| cell.strip_suffix('"'))
        .unwrap_or(cell)
}

fn pairs(cell: &str, between: char, within: char) -> Vec<(&str, &str)> {
    let pairs = cell
        .split(between)
        .filter_map(|pair| pair.split_once(within));
    pairs
        .map(|(name, value)| (name.trim(), value.trim()))
        .collect()
}

fn block<'a>(
    lines: &mut impl Iterator<Item = (u64, Vec<&'a str>)>,
    name: &str,
) -> Result<Block<'a>> {
    let mut block = Block::new();
    for (line, cells) in lines {
        if cells[0].strip_suffix("_END") == Some(name) {
            return Ok(block);
        }
        block.push((line, cells));
    }
    Err(Problem::new(
        format!("the block {} has no end", quoted(name)),
        "the file is cut short: download it again",
    ))
}

pub(super) fn from_json(text: &str) -> Result<(Table, Export)> {
    let mut root: Value = serde_json::from_str(text).map_err(|error| {
        Problem::new(
            format!("this is not one whole JSON document: {error}"),
            "download one analysis again, or take its text form",
        )
    })?;
    numbers_to_text(&mut root);
    fn text_of(value: &Value) -> &str {
        value.as_str().unwrap_or_default().trim()
    }
    fn entries(value: &Value) -> Vec<(&str, &str)> {
        value
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, value)| (name.as_str(), text_of(value)))
            .collect()
    }
    /// JSON has no lines to speak of, so the rows are counted.
    fn rows(list: &Value) -> Result<Block<'_>> {
        let rows = || list.as_array().into_iter().flatten();
        let mut header =
            IndexSet::<&str>::from_iter(rows().flat_map(entries).map(|(name, _)| name));
        Table::check_filling(
            rows().count(),
            header.len(),
            rows().flat_map(entries).count(),
        )?;
        header.sort_by_cached_key(|name| {
            !["Metabolite", "metabolite_name", "Bin range(ppm)"].contains(name)
        });
        let cells = rows().map(|row| Vec::from_iter(header.iter().map(|name| text_of(&row[name]))));
        let header = (!header.is_empty()).then(|| Vec::from_iter(header.iter().copied()));
        let cells = cells.filter(|cells| !cells.is_empty());
        Ok((1..).zip(header.into_iter().chain(cells)).collect())
    }
    let section = DATA_BLOCKS
        .iter()
        .map(|name| &root[name])
        .find(|section| section.is_object())
        .unwrap_or(&Value::Null);
    let described = root["SUBJECT_SAMPLE_FACTORS"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|row| Described {
            name: text_of(&row["Sample ID"]),
            subject: text_of(&row["Subject ID"]),
            factors: entries(&row["Factors"]),
            more: entries(&row["Additional sample data"]),
        });
    Analysis {
        id: "",
        samples: described.collect(),
        data: rows(&section["Data"])?,
        metabolites: rows(&section["Metabolites"])?,
    }
    .export("mwTab as JSON")
}

fn numbers_to_text(value: &mut Value) {
    match value {
        Value::Number(number) => *value = Value::String(number.to_string()),
        Value::Array(items) => items.iter_mut().for_each(numbers_to_text),
        Value::Object(fields) => fields.values_mut().for_each(numbers_to_text),
        _ => {}
    }
}

impl Analysis<'_> {
    fn export(mut self, format: &'static str) -> Result<(Table, Export)> {
        self.data.retain(|(_, cells)| cells[0] != "Factors");
        let [(header_line, header), rows @ ..] = self.data.as_slice() else {
            return Err(Problem::new(
                "the file has none of mwTab's blocks of values",
                "an untargeted study keeps them in a results file of its own: download and give that",
            ));
        };
        let width = |cells: &[&str]| {
            cells
                .iter()
                .rposition(|cell| !cell.is_empty())
                .map_or(1, |last| last + 1)
        };
        let names = Vec::from_iter(header[1..width(header)].iter().map(|&name| name.to_owned()));
        if let Some((line, cells)) = rows.iter().find(|(_, cells)| width(cells) > width(header)) {
            let cause = format!(
                "the row has {} for {}",
                count(width(cells) - 1, "value"),
                count(names.len(), "sample")
            );
            return Err(Problem::new(cause, "remove the stray tab").at(format!("line {line}")));
        }
        let headings = ["feature".to_owned()]
            .into_iter()
            .chain(names.iter().cloned());
        let mut table = Table::from_rows(
            headings.collect(),
            *header_line,
            rows.iter().map(|(line, cells)| (*line, cells)),
        )?;
        self.annotate(&mut table)?;

        let notes = self
            .samples
            .iter()
            .flat_map(|sample| sample.factors.iter().chain(&sample.more));
        let columns = HashSet::<&str>::from_iter(notes.clone().map(|&(name, _)| name));
        Table::check_filling(names.len(), columns.len(), notes.count())?;
        let mut samples = SampleNotes::new(names);
        let by_name: HashMap<&str, &Described> = self
            .samples
            .iter()
            .map(|sample| (sample.name, sample))
            .collect();
        for (sample, name) in header[1..width(header)].iter().enumerate() {
            let Some(described) = by_name.get(name) else {
                continue;
            };
            samples.set("subject", sample, described.subject.trim_matches('-'));
            described
                .factors
                .iter()
                .for_each(|(factor, level)| samples.set_factor(factor, sample, level));
            described
                .more
                .iter()
                .for_each(|(column, cell)| samples.set(column, sample, cell));
        }
        Ok((table, Export::new(format, samples)))
    }

    /// The block of values spells commas in names as `_`, so names are matched by their letters and digits.
    fn annotate(&self, table: &mut Table) -> Result<()> {
        let middle = |bin: &str| {
            let (low, high) = bin.split_once("...")?;
            let middle = f64::midpoint(low.parse().ok()?, high.parse().ok()?);
            Some(number((middle * 1e9).round() / 1e9))
        };
        if let Some(middles) = table.cells(0).map(middle).collect() {
            table.add_column("ppm", middles);
        }
        let [(_, header), rows @ ..] = self.metabolites.as_slice() else {
            return Ok(());
        };
        let given = rows.iter().map(|(_, cells)| cells.len()).sum::<usize>();
        Table::check_filling(table.row_count(), header.len(), given + table.row_count())?;
        let key = |name: &str| {
            String::from_iter(name.chars().filter(|letter| letter.is_alphanumeric())).to_lowercase()
        };
        let mut unused: HashMap<String, VecDeque<&Vec<&str>>> = HashMap::new();
        rows.iter()
            .for_each(|(_, cells)| unused.entry(key(cells[0])).or_default().push_back(cells));
        let matched = Vec::from_iter(
            table
                .cells(0)
                .map(|name| unused.get_mut(&key(name))?.pop_front()),
        );
        for (column, &heading) in header.iter().enumerate() {
            let cells = matched.iter().map(|cells| {
                cells
                    .and_then(|cells| cells.get(column))
                    .map_or("", |cell| cell)
                    .to_owned()
            });
            let heading = if column == 0 { "compound" } else { heading };
            if table.find(heading).is_none() && cells.clone().any(|cell| !cell.is_empty()) {
                table.add_column(heading, cells.collect());
            }
        }
        Ok(())
    }
}
