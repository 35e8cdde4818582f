//! A model: a table of its compounds, and the whole as JSON.

use metaboloom_data::{Kind, Model, Result};

use super::{Decode, Encode, Files, MAIN, Source};
use crate::model;
use crate::table::TableWriter;

const WHOLE: &str = ".json";

impl Encode for Model {
    const KIND: Kind = Kind::Model;

    fn encode(&self) -> Files {
        let mut table = TableWriter::new(["id", "name", "formula", "mass", "synonyms"]);
        for each in self.compounds() {
            table.row(&[
                &each.id,
                &each.name,
                &each.formula,
                &each.mass,
                &each.synonyms.join("|"),
            ]);
        }
        vec![
            (MAIN.into(), table.into_bytes()),
            (WHOLE.into(), model::write(self)),
        ]
    }
}

impl Decode for Model {
    fn decode(source: Source) -> Result<Self> {
        model::read_canonical(&source(WHOLE)?)
    }
}
