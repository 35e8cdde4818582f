//! Tables of compounds: names, sets and peak libraries.

use std::collections::HashMap;

use metaboloom_data::{Kind, Library, Names, Result, Sets, text};

use super::{Decode, Encode, Files, MAIN, Source};
use crate::options::ReadOptions;
use crate::table::{Table, TableWriter};
use crate::{library, sets};

impl Encode for Names {
    const KIND: Kind = Kind::Names;

    fn encode(&self) -> Files {
        let mut table = TableWriter::new(["feature", "compound"]);
        for (feature, compound) in &self.pairs {
            table.row(&[feature, compound]);
        }
        vec![(MAIN.into(), table.into_bytes())]
    }
}

impl Decode for Names {
    fn decode(source: Source) -> Result<Self> {
        sets::names(&Table::decode(source)?)
    }
}

impl Encode for Sets {
    const KIND: Kind = Kind::Sets;

    /// A member's synonyms stand on its first row only.
    fn encode(&self) -> Files {
        let synonyms = self.synonyms.iter();
        let mut synonyms: HashMap<_, _> = synonyms.map(|(member, all)| (member, all)).collect();
        let mut table = TableWriter::new(["set", "member", "id", "synonyms"]);
        for set in &self.sets {
            for member in &set.members {
                let synonyms = synonyms.remove(member).map(|all| all.join("|"));
                table.row(&[&set.name, member, &set.id, &synonyms]);
            }
        }
        vec![(MAIN.into(), table.into_bytes())]
    }
}

impl Decode for Sets {
    fn decode(source: Source) -> Result<Self> {
        sets::from_table(&Table::decode(source)?)
    }
}

impl Encode for Library {
    const KIND: Kind = Kind::Library;

    fn encode(&self) -> Files {
        let mut table = TableWriter::new(["compound", "ppm", "height", "couplings"]);
        for (compound, signals) in &self.compounds {
            for signal in signals {
                let couplings: Vec<_> =
                    signal.couplings.iter().copied().map(text::number).collect();
                table.row(&[compound, &signal.ppm, &signal.height, &couplings.join(" ")]);
            }
        }
        vec![(MAIN.into(), table.into_bytes())]
    }
}

impl Decode for Library {
    fn decode(source: Source) -> Result<Self> {
        library::from_table(&Table::decode(source)?, &ReadOptions::default())
    }
}
