//! The measured features of a study, which travel with its series, networks and clusters.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::text::quoted;
use super::{Attributes, Problem, Result};
use crate::rows::AnyTable;

/// Distinct, non-empty names in a fixed order, with attributes such as `ppm` or `compound`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Features {
    names: Vec<String>,
    attributes: Attributes,
}

impl Features {
    /// Fails if a name is empty or repeated.
    pub fn new(names: Vec<String>) -> Result<Self> {
        let mut seen = HashSet::new();
        for name in &names {
            if name.is_empty() {
                return Err(Problem::new("a feature has no name", "name every feature"));
            }
            if !seen.insert(name) {
                return Err(Problem::new(
                    format!("two features are named {}", quoted(name)),
                    "give each feature a name of its own",
                ));
            }
        }
        let attributes = Attributes::new(names.len());
        Ok(Self { names, attributes })
    }

    /// From a table whose first column has their names. Its other columns are their attributes.
    pub fn from_table(table: &dyn AnyTable) -> Result<Self> {
        let header = table.header();
        let mut columns = vec![Vec::new(); header.len()];
        for row in 0..table.row_count() {
            let mut columns = columns.iter_mut();
            table.write_row(row, &mut |value| {
                columns
                    .next()
                    .into_iter()
                    .for_each(|cells| cells.push(value.to_string()))
            });
        }
        let mut columns = header.iter().zip(columns);
        let mut features = Self::new(columns.next().map(|(_, names)| names).unwrap_or_default())?;
        columns.for_each(|(name, cells)| features.set(name, cells));
        Ok(features)
    }

    /// The number of features.
    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    /// A feature is known elsewhere by its position among these.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The names, cheap to copy into the rows of a long table.
    pub fn shared_names(&self) -> Vec<Arc<str>> {
        self.names.iter().map(|name| name.as_str().into()).collect()
    }

    /// The position of each name.
    pub fn index(&self) -> HashMap<&str, usize> {
        self.names.iter().map(String::as_str).zip(0..).collect()
    }

    /// A row for each feature.
    pub fn attributes(&self) -> &Attributes {
        &self.attributes
    }

    /// Adds or replaces an attribute, with a cell for each feature.
    pub fn set(&mut self, attribute: &str, cells: impl IntoIterator<Item = String>) {
        self.attributes.set(attribute, cells);
    }

    /// Sets an attribute of one feature.
    pub fn set_cell(&mut self, attribute: &str, feature: usize, cell: &str) {
        self.attributes.set_cell(attribute, feature, cell);
    }

    /// The features at these distinct positions.
    pub fn select(&self, features: &[usize]) -> Self {
        Self {
            names: features.iter().map(|&at| self.names[at].clone()).collect(),
            attributes: self.attributes.select(features),
        }
    }
}
