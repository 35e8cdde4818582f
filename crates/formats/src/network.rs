//! Users' edge lists and cluster tables.

use indexmap::{IndexMap, IndexSet};
use metaboloom_data::text::{count, quoted};
use metaboloom_data::{Clusters, Edge, Features, Network, Problem, Result};

use super::file::{self, apply_stated_attributes};
use super::options::ReadOptions;
use super::table::Table;

/// `source,target` and an optional `weight`. `measured` adds the features that have no edge.
pub fn edges(
    table: &Table,
    measured: Option<&Features>,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<Network> {
    let (source, target) = (table.require("source")?, table.require("target")?);
    let weight = table.find("weight");
    let numbers = options.numbers(table, weight.as_slice())?;
    let mut names = names_of(measured);
    let mut edges = Vec::with_capacity(table.row_count());
    for row in table.rows() {
        edges.push(Edge {
            source: names.insert_full(table.filled(row, source)?).0 as u32,
            target: names.insert_full(table.filled(row, target)?).0 as u32,
            weight: weight.map_or(Ok(1.0), |weight| numbers.required(row, weight))?,
        });
    }
    drop_repeats(&mut edges, table)?;
    if edges.len() < table.row_count() {
        let repeats = count(table.row_count() - edges.len(), "row");
        let cause = format!("{repeats} repeating an earlier pair counted once");
        notices.push(Problem::new(
            cause,
            "edges have no direction: list each pair once",
        ));
    }
    let unread = table
        .columns()
        .into_iter()
        .find(|column| ![source, target].contains(column));
    if let (None, Some(column)) = (weight, unread) {
        let name = table.column_name(column);
        notices.push(Problem::new(
            "there is no `weight` column, so every edge weighs 1",
            format!(
                "to use {}, add `columns: {{weight: {name}}}` under `inputs`",
                quoted(&name)
            ),
        ));
    }
    Network::new(features(names, measured, options, notices)?, edges)
}

/// Keeps the first of each pair. `edges` has one for each row.
fn drop_repeats(edges: &mut Vec<Edge>, table: &Table) -> Result<()> {
    let pair = |row: u32| {
        let Edge { source, target, .. } = edges[row as usize];
        (source.min(target), source.max(target))
    };
    // Sorting takes a tenth of the memory of a hash table.
    let mut rows = Vec::from_iter(0..edges.len() as u32);
    rows.sort_by_key(|&row| pair(row));
    let mut is_repeat = vec![false; edges.len()];
    for alike in rows.chunk_by(|&a, &b| pair(a) == pair(b)) {
        let first = alike[0] as usize;
        for row in alike[1..].iter().map(|&row| row as usize) {
            if edges[row].weight != edges[first].weight {
                let cause = format!("this pair has another weight on line {}", table.line(first));
                let remedy = "edges have no direction: list each pair once";
                return Err(Problem::new(cause, remedy).at(format!("line {}", table.line(row))));
            }
            is_repeat[row] = true;
        }
    }
    let mut is_repeat = is_repeat.into_iter();
    edges.retain(|_| is_repeat.next() == Some(false));
    Ok(())
}

/// `feature,cluster`, and any attributes. A feature whose cluster is empty is in none.
pub fn clusters(
    table: &Table,
    measured: Option<&Features>,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<Clusters> {
    let (feature, cluster) = (table.require("feature")?, table.require("cluster")?);
    let own = file::features(table, options)?;
    let numbers = options.numbers(table, &[])?;
    let mut names = names_of(measured);
    let mut clusters = IndexMap::<String, Vec<usize>>::new();
    let mut positions = Vec::new();
    for row in table.rows() {
        positions.push(names.insert_full(table.cell(row, feature)).0);
        let label = table.cell(row, cluster);
        if !numbers.is_missing(label) {
            clusters
                .entry(label.into())
                .or_default()
                .push(positions[row]);
        }
    }
    let mut features = features(names, measured, options, notices)?;
    for (attribute, cells) in own.attributes().columns() {
        if attribute != table.header()[cluster] {
            for (cell, &position) in cells.iter().zip(&positions) {
                features.set_cell(attribute, position, cell);
            }
        }
    }
    Clusters::new(features, clusters.into_iter().collect())
}

fn names_of(features: Option<&Features>) -> IndexSet<&str> {
    let names = features.into_iter().flat_map(Features::names);
    names.map(String::as_str).collect()
}

fn features(
    names: IndexSet<&str>,
    measured: Option<&Features>,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<Features> {
    let mut features = Features::new(names.into_iter().map(String::from).collect())?;
    notices.extend(measured.and_then(|measured| file::describe(&mut features, measured)));
    apply_stated_attributes(&mut features, options);
    Ok(features)
}
