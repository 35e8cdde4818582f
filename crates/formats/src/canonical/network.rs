//! Edge lists and cluster tables, with their features beside them.

use std::collections::HashMap;

use indexmap::IndexMap;
use metaboloom_data::{Clusters, Edge, EdgeValues, Features, Kind, Network, Problem, Result};

use super::{Decode, Encode, Files, MAIN, Source, with_features};
use crate::table::{Cell, Table, TableWriter};

impl Encode for Network {
    const KIND: Kind = Kind::Network;

    fn encode(&self) -> Files {
        let names = self.features().names();
        let header = ["source", "target", "weight"].into_iter();
        let mut table =
            TableWriter::new(header.chain(self.attributes().iter().map(|column| column.0)));
        let mut row = Vec::<&dyn Cell>::new();
        for (at, edge) in self.edges().iter().enumerate() {
            row.clear();
            row.extend([
                &names[edge.source as usize] as &dyn Cell,
                &names[edge.target as usize],
                &edge.weight,
            ]);
            row.extend(self.attributes().iter().map(|column| match &column.1 {
                EdgeValues::Numbers(all) => &all[at] as &dyn Cell,
                EdgeValues::Flags(all) => &all[at],
                EdgeValues::Texts(all) => &all[at],
            }));
            table.row(&row);
        }
        with_features(table, self.features())
    }
}

impl Decode for Network {
    fn decode(source: Source) -> Result<Self> {
        let (features, bytes) = (Features::decode(source)?, source(MAIN)?);
        // Row by row, since a table of millions of edges is three times their size.
        let mut reader = csv::Reader::from_reader(&*bytes);
        let header = reader.headers().map_err(Problem::internal)?;
        let [source, target, weight] =
            ["source", "target", "weight"].map(|name| header.iter().position(|own| own == name));
        let (index, mut row) = (features.index(), csv::StringRecord::new());
        let mut edges = Vec::with_capacity(bytes.iter().filter(|&&byte| byte == b'\n').count());
        while reader.read_record(&mut row).map_err(Problem::internal)? {
            let cell =
                |column: Option<usize>| column.and_then(|at| row.get(at)).unwrap_or_default();
            edges.push(Edge {
                source: position(&index, cell(source))? as u32,
                target: position(&index, cell(target))? as u32,
                weight: cell(weight).parse().map_err(Problem::internal)?,
            });
        }
        Self::new(features, edges)
    }
}

impl Encode for Clusters {
    const KIND: Kind = Kind::Clusters;

    /// Cluster by cluster. A feature in none is only among the features.
    fn encode(&self) -> Files {
        let mut table = TableWriter::new(["feature", "cluster"]);
        for (cluster, members) in self.clusters() {
            for &member in members {
                table.row(&[&self.features().names()[member], cluster]);
            }
        }
        with_features(table, self.features())
    }
}

impl Decode for Clusters {
    fn decode(source: Source) -> Result<Self> {
        let (features, table) = (Features::decode(source)?, Table::decode(source)?);
        let (feature, cluster) = (table.require("feature")?, table.require("cluster")?);
        let index = features.index();
        let mut clusters = IndexMap::<String, Vec<usize>>::new();
        for row in table
            .rows()
            .filter(|&row| !table.cell(row, cluster).is_empty())
        {
            let members = clusters.entry(table.cell(row, cluster).into()).or_default();
            members.push(position(&index, table.cell(row, feature))?);
        }
        Self::new(features, clusters.into_iter().collect())
    }
}

fn position(index: &HashMap<&str, usize>, name: &str) -> Result<usize> {
    let position = index.get(name).copied();
    position.ok_or_else(|| Problem::internal(format!("{name} is not among the features")))
}
