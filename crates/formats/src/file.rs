//! A user's table with the name that messages give it.

use std::collections::{HashMap, HashSet};

use metaboloom_data::text::{listed, number, quoted};
use metaboloom_data::{Attributes, Features, NUMERIC_ATTRIBUTES, Problem, Result};

use super::nmr::nucleus_name;
use super::options::ReadOptions;
use super::table::{Sheet, Table};

/// Feature attributes that steps look up by name, so that their case is ours.
pub const TEXT_ATTRIBUTES: [&str; 3] = ["nucleus", "class", "compound"];

pub struct TableFile {
    pub name: &'static str,
    pub table: Table,
}

impl TableFile {
    pub fn read(
        name: &'static str,
        bytes: &[u8],
        sheet: Sheet,
        notices: &mut Vec<Problem>,
    ) -> Result<Self> {
        let file = Self::read_even_empty(name, bytes, sheet, notices)?;
        file.with(Table::require_rows)?;
        Ok(file)
    }

    /// Like [`Self::read`], but a header alone will do.
    pub fn read_even_empty(
        name: &'static str,
        bytes: &[u8],
        sheet: Sheet,
        notices: &mut Vec<Problem>,
    ) -> Result<Self> {
        let mut file = Self::verbatim(name, bytes, sheet, notices)?;
        file.table.normalise();
        Ok(file)
    }

    /// For a table of paths, which must keep the spelling that they have on disk.
    pub fn verbatim(
        name: &'static str,
        bytes: &[u8],
        sheet: Sheet,
        notices: &mut Vec<Problem>,
    ) -> Result<Self> {
        let table =
            Table::read_even_empty(bytes, sheet).map_err(|problem| problem.in_file(name))?;
        notices.extend(table.dialect.notice().map(|notice| notice.in_file(name)));
        Ok(Self { name, table })
    }

    /// The warnings about its numbers, once they are read.
    pub fn doubts(&self) -> Vec<Problem> {
        self.table
            .doubts()
            .into_iter()
            .map(|doubt| doubt.in_file(self.name))
            .collect()
    }

    /// Runs `read`, and names this file in its error.
    pub fn with<'a, T>(&'a self, read: impl FnOnce(&'a Table) -> Result<T>) -> Result<T> {
        read(&self.table).map_err(|problem| problem.in_file(self.name))
    }
}

/// A features table: a `feature` column (or else the first) and any attributes.
pub fn features(table: &Table, options: &ReadOptions) -> Result<Features> {
    features_without(table, &[], options)
}

pub fn features_without(
    table: &Table,
    others: &[usize],
    options: &ReadOptions,
) -> Result<Features> {
    let key = table.find("feature").unwrap_or(0);
    let mut lines = HashMap::new();
    for row in table.rows() {
        let name = table.filled(row, key)?;
        if let Some(first) = lines.insert(name, table.line(row)) {
            let cause = format!("{} is also on line {first}", quoted(name));
            return Err(Problem::new(cause, "list each feature once").at(table.place(row, key)));
        }
    }
    let mut features = Features::new(table.cells(key).map(String::from).collect())?;
    let mut columns = table.columns();
    columns.retain(|column| *column != key && !others.contains(column));
    for (name, cells) in attributes(table, &columns, options)?.columns() {
        features.set(name, cells.iter().cloned());
    }
    Ok(features)
}

/// These columns as attributes, a row for each row. Those that steps know get our spelling and units.
pub fn attributes(table: &Table, columns: &[usize], options: &ReadOptions) -> Result<Attributes> {
    // One doubtful comma in a column of notes should not stop the reading.
    let numeric: Vec<usize> = NUMERIC_ATTRIBUTES
        .iter()
        .filter_map(|name| table.find(name))
        .collect();
    let numbers = options
        .numbers(table, columns)
        .or_else(|_| options.numbers(table, &numeric))?;
    let known = NUMERIC_ATTRIBUTES
        .iter()
        .chain(&TEXT_ATTRIBUTES)
        .chain(&SAMPLE_ATTRIBUTES);
    let known = Vec::from_iter(known.filter_map(|&name| Some((name, table.find(name)?))));
    let mut attributes = Attributes::new(table.row_count());
    for &column in columns {
        let ours = known.iter().find(|(_, found)| *found == column);
        let name = ours.map_or_else(|| table.column_name(column), |&(name, _)| name.into());
        if attributes.column(&name).is_some() {
            let cause = format!("two columns are named {}", quoted(&name));
            return Err(Problem::new(cause, "rename one").at(table.header_place()));
        }
        let rt_unit = options
            .rt_unit
            .or(table.unit(column))
            .filter(|_| name == "rt");
        let cells = if numeric.contains(&column) {
            numbers.numeric_attribute(column, rt_unit.map_or(1.0, |unit| unit.seconds()))?
        } else {
            numbers.attribute(column)
        };
        attributes.set(&name, cells);
    }
    Ok(attributes)
}

/// Sample attributes that steps look up by name.
pub const SAMPLE_ATTRIBUTES: [&str; 3] = ["subject", "role", "batch"];

/// Gives `features` the attributes that `described` has for them, and says which it lacks.
pub fn describe(features: &mut Features, described: &Features) -> Option<Problem> {
    let index = described.index();
    let rows: Vec<_> = features
        .names()
        .iter()
        .map(|name| index.get(name.as_str()).copied())
        .collect();
    for (attribute, cells) in described.attributes().columns() {
        features.set(
            attribute,
            rows.iter()
                .map(|row| row.map_or_else(String::new, |row| cells[row].clone())),
        );
    }
    let absent = features
        .names()
        .iter()
        .zip(&rows)
        .filter(|(_, row)| row.is_none());
    let absent: Vec<_> = absent.map(|(name, _)| name).collect();
    (!absent.is_empty()).then(|| {
        let cause = format!("the features table lacks {}", listed(absent));
        Problem::new(
            cause,
            "add them, or check their spelling; they have no attributes",
        )
    })
}

/// The attributes that the options state, for rows that do not say otherwise.
pub fn stated_attributes(options: &ReadOptions) -> Vec<(&'static str, String)> {
    let nucleus = options.nucleus.as_ref();
    let nucleus = nucleus.map(|name| ("nucleus", nucleus_name(name).unwrap_or(name.into())));
    let field = options.field.map(|field| ("field", number(field)));
    nucleus.into_iter().chain(field).collect()
}

pub fn apply_stated_attributes(features: &mut Features, options: &ReadOptions) {
    for (name, value) in stated_attributes(options) {
        let cell = |row| {
            features
                .attributes()
                .text(name, row)
                .unwrap_or(&value)
                .to_owned()
        };
        let cells: Vec<_> = (0..features.len()).map(cell).collect();
        features.set(name, cells);
    }
}

/// Keeps repeated and empty names apart by numbering them.
pub fn distinct_names<'a>(
    names: impl Iterator<Item = &'a str> + Clone,
    noun: &str,
    notices: &mut Vec<Problem>,
) -> Vec<String> {
    let given: HashSet<&str> = names.clone().collect();
    let mut uses = HashMap::<&str, usize>::new();
    let mut renamed = Vec::new();
    let mut distinct = |name: &'a str| {
        let stem = if name.is_empty() { "unnamed" } else { name };
        let uses = uses.entry(stem).or_default();
        loop {
            *uses += 1;
            if *uses == 1 && stem == name {
                return name.to_owned();
            }
            let numbered = format!("{stem} ({uses})");
            if !given.contains(numbered.as_str()) {
                renamed.push(numbered.clone());
                return numbered;
            }
        }
    };
    let names = names.map(&mut distinct).collect();
    if !renamed.is_empty() {
        let cause = format!(
            "{noun}s with a repeated or empty name were kept apart as {}",
            listed(renamed)
        );
        notices.push(Problem::new(
            cause,
            format!("give each {noun} a name of its own"),
        ));
    }
    names
}
