//! The tables that ship inside the binary, named in a workflow as `builtin:NAME`.

use metaboloom_data::{Kind, Library, Signal};

/// One such table.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Builtin {
    /// What follows `builtin:`.
    pub name: &'static str,
    /// What it holds.
    pub kind: Kind,
    /// Its line in `metaboloom steps`.
    pub about: &'static str,
    /// Read like a user's file.
    pub bytes: &'static [u8],
}

const COMMON_METABOLITES: &str = include_str!("common-metabolites.csv");

/// All of them.
pub static BUILTINS: [Builtin; 2] = [
    Builtin {
        name: "common-metabolites",
        kind: Kind::Library,
        about: "1H signals of common metabolites at pH 7.4 (model-compiled, not measured)",
        bytes: COMMON_METABOLITES.as_bytes(),
    },
    Builtin {
        name: "central-metabolism",
        kind: Kind::Sets,
        about: "pathways of central metabolism, with synonyms (model-compiled, not curated)",
        bytes: include_bytes!("central-metabolism.csv"),
    },
];

/// The one of this name.
pub fn builtin(name: &str) -> Option<&'static Builtin> {
    BUILTINS.iter().find(|builtin| builtin.name == name)
}

/// The library `common-metabolites`.
pub fn common_metabolites() -> Library {
    let mut compounds = indexmap::IndexMap::<String, Vec<Signal>>::new();
    let number = |text: &str| {
        text.parse::<f64>()
            .expect("the table ships with the program")
    };
    for line in COMMON_METABOLITES
        .lines()
        .filter(|line| !line.starts_with('#'))
        .skip(1)
    {
        let cells = Vec::from_iter(line.split(','));
        let spins = cells[3]
            .chars()
            .filter_map(Signal::coupled_spins)
            .filter(|&spins| spins > 0);
        let couplings = cells[4]
            .split_whitespace()
            .zip(spins)
            .flat_map(|(hertz, spins)| vec![number(hertz); spins]);
        let signal = Signal {
            ppm: number(cells[1]),
            height: number(cells[2]),
            couplings: couplings.collect(),
        };
        compounds.entry(cells[0].into()).or_default().push(signal);
    }
    Library {
        compounds: compounds.into_iter().collect(),
    }
}
