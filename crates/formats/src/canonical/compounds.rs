//! Tables of compounds: names, sets and peak libraries.

use std::collections::HashMap;

use metaboloom_data::library::Compound;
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
        let columns = [
            "compound",
            "ppm",
            "height",
            "group",
            "share",
            "couplings",
            "lines",
            "titration",
            "carbon",
            "common",
            "checked_against",
        ];
        let mut table = TableWriter::new(columns.into_iter().chain(Compound::ID_COLUMNS));
        let numbers = |all: &[f64]| Vec::from_iter(all.iter().copied().map(text::number));
        let pairs = |all: &[(f64, f64)]| {
            Vec::from_iter(all.iter().map(|&(a, b)| numbers(&[a, b]).join(":"))).join(" ")
        };
        for compound in &self.compounds {
            let [kegg, hmdb, chebi] = &compound.ids;
            for (own, signal) in compound.signals.iter().enumerate() {
                let later = compound.couplings.iter().filter(|pair| pair.0[0] == own);
                let mut couplings = numbers(&signal.splittings);
                couplings.extend(
                    later.map(|&([_, other], hertz)| format!("{other}:{}", text::number(hertz))),
                );
                let (couplings, carbon) = (couplings.join(" "), numbers(&signal.carbon).join(" "));
                let (lines, titration) = (pairs(&signal.lines), pairs(&signal.titration));
                table.row(&[
                    &compound.name,
                    &signal.ppm,
                    &signal.protons,
                    &own,
                    &signal.share,
                    &couplings,
                    &lines,
                    &titration,
                    &carbon,
                    &compound.is_common,
                    &compound.checked_against,
                    kegg,
                    hmdb,
                    chebi,
                ]);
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
