//! The option `columns`: our names for the columns of a user's tables.

use std::collections::BTreeMap;

use metaboloom_data::text::{quoted, suggest};
use metaboloom_data::{Problem, Result, Role};

use super::file::TableFile;
use super::options::Column;
use super::table::Table;

/// Each rule applies to every table that has its columns, and must apply to one.
pub struct Mapping<'a> {
    rules: &'a BTreeMap<String, Column>,
    unused: Vec<&'a String>,
    known: Vec<String>,
}

impl<'a> Mapping<'a> {
    pub fn new(rules: &'a BTreeMap<String, Column>) -> Self {
        Self {
            rules,
            unused: rules.keys().collect(),
            known: Vec::new(),
        }
    }

    pub fn apply(&mut self, file: &mut TableFile) -> Result<()> {
        let table = &mut file.table;
        self.known.extend(table.header().iter().take(30).cloned());
        // All are looked up before any is renamed, so that two columns can swap names.
        let sources = Vec::from_iter(self.rules.values().map(|rule| find_all(table, rule)));
        let make_way = |table: &mut Table, ours: &str| {
            while let Some(column) = table.find(ours) {
                table.rename(column, &format!("{ours} (file)"));
            }
        };
        let (mut renamed, mut made) = (Vec::new(), Vec::new());
        for ((ours, rule), sources) in self.rules.iter().zip(sources) {
            match (rule, sources.as_deref()) {
                (Column::Named(_), Some(&[source])) if !renamed.contains(&source) => {
                    make_way(table, ours);
                    table.rename(source, ours);
                    renamed.push(source);
                    self.unused.retain(|name| *name != ours);
                }
                _ => made.push((ours, rule, sources)),
            }
        }
        for (ours, rule, sources) in made {
            let renamed_sources =
                || find_all(table, rule).filter(|_| !matches!(rule, Column::Named(_)));
            let Some(sources) = sources.or_else(renamed_sources) else {
                continue;
            };
            let joined = |row| {
                Vec::from_iter(
                    sources
                        .iter()
                        .map(|&column| table.cell(row, column))
                        .filter(|cell| !cell.is_empty()),
                )
                .join("_")
            };
            let cells = match rule {
                Column::Derived { pattern, .. } => derive(table, sources[0], pattern)
                    .map_err(|problem| problem.in_file(file.name))?,
                _ => table.rows().map(joined).collect(),
            };
            make_way(table, ours);
            table.add_column(ours, cells);
            self.unused.retain(|name| *name != ours);
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        let Some(ours) = self.unused.first() else {
            return Ok(());
        };
        let theirs = source_names(&self.rules[*ours]);
        let absent = theirs
            .iter()
            .find(|name| !self.known.contains(name))
            .or(theirs.first())
            .map_or("", String::as_str);
        Err(Problem::new(
            format!(
                "`columns` takes `{ours}` from {}, but there is no such column",
                quoted(absent)
            ),
            suggest(absent, self.known.iter().map(String::as_str)),
        ))
    }
}

fn source_names(rule: &Column) -> &[String] {
    match rule {
        Column::Named(name) | Column::Derived { from: name, .. } => std::slice::from_ref(name),
        Column::Joined(names) => names,
    }
}

fn find_all(table: &Table, rule: &Column) -> Option<Vec<usize>> {
    source_names(rule)
        .iter()
        .map(|name| table.find(name))
        .collect()
}

pub fn compile(pattern: &str) -> Result<regex_lite::Regex> {
    regex_lite::Regex::new(pattern).map_err(|error| {
        let cause = format!("{} is not a regular expression: {error}", quoted(pattern));
        Problem::new(cause, "correct `match`")
    })
}

fn derive(table: &Table, source: usize, pattern: &str) -> Result<Vec<String>> {
    let expression = compile(pattern)?;
    let part = |row| {
        let cell = table.cell(row, source);
        let groups = expression.captures(cell);
        let found = groups.and_then(|groups| groups.get(1).or(groups.get(0)));
        // QC samples and blanks are seldom named like the rest.
        let found = found
            .map(|part| part.as_str())
            .or((Role::in_name(cell) != Role::Study).then_some(""));
        found.map(String::from).ok_or_else(|| {
            let cause = format!("{} does not match {}", quoted(cell), quoted(pattern));
            Problem::new(cause, "correct the cell, or `match` under `columns`")
                .at(table.place(row, source))
        })
    };
    table.rows().map(part).collect()
}
