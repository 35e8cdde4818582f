//! The distances within pathways.

use metaboloom_data::{Distances, Kind, Result};

use super::{Decode, Encode, Files, MAIN, Source};
use crate::distances::{COLUMNS, from_table};
use crate::table::{Numbers, Table, TableWriter};

impl Encode for Distances {
    const KIND: Kind = Kind::Distances;

    fn encode(&self) -> Files {
        let mut table = TableWriter::new(COLUMNS);
        for (pathway, pairs) in &self.pathways {
            for pair in pairs {
                table.row(&[pathway, &pair.ends[0], &pair.ends[1], &pair.steps]);
            }
        }
        vec![(MAIN.into(), table.into_bytes())]
    }
}

impl Decode for Distances {
    fn decode(source: Source) -> Result<Self> {
        let table = Table::decode(source)?;
        from_table(&table, &Numbers::canonical(&table))
    }
}
