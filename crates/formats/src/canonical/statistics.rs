//! A test's result for each feature, with the features beside it.

use metaboloom_data::{Features, Kind, Result, Statistics};

use super::{Decode, Encode, Files, Source, with_features};
use crate::table::{Numbers, Table, TableWriter};

impl Encode for Statistics {
    const KIND: Kind = Kind::Statistics;

    fn encode(&self) -> Files {
        let features = self.features();
        let mut table = TableWriter::new(["feature", "mz", "rt", "p_value", "statistic"]);
        for (feature, name) in features.names().iter().enumerate() {
            let [mz, rt] = ["mz", "rt"].map(|name| features.attributes().number(name, feature));
            table
                .cell(name)
                .cell(mz)
                .cell(rt)
                .cell(self.p_values()[feature])
                .cell(self.statistics()[feature])
                .end_row();
        }
        with_features(table, features)
    }
}

/// Further columns, such as `log2_fold_change`, become attributes of the features.
impl Decode for Statistics {
    fn decode(source: Source) -> Result<Self> {
        let (mut features, table) = (Features::decode(source)?, Table::decode(source)?);
        let numbers = Numbers::canonical(&table);
        let (p_value, statistic) = (table.require("p_value")?, table.require("statistic")?);
        for column in statistic + 1..table.header().len() {
            features.set(
                &table.header()[column],
                table.cells(column).map(String::from),
            );
        }
        let read = |column| {
            table
                .rows()
                .map(|row| numbers.optional(row, column))
                .collect::<Result<_>>()
        };
        Self::new(features, read(p_value)?, read(statistic)?)
    }
}
