//! The tables that ship inside the binary, named in a workflow as `builtin:NAME`.

use metaboloom_data::Kind;

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Builtin {
    pub name: &'static str,
    pub kind: Kind,
    pub about: &'static str,
    /// Read like a user's file.
    pub bytes: &'static [u8],
}

pub static BUILTINS: [Builtin; 2] = [
    Builtin {
        name: "common-metabolites",
        kind: Kind::Library,
        about: "1H signals of common metabolites at pH 7.4 (model-compiled, not measured)",
        bytes: include_bytes!("common-metabolites.csv"),
    },
    Builtin {
        name: "central-metabolism",
        kind: Kind::Sets,
        about: "pathways of central metabolism, with synonyms (model-compiled, not curated)",
        bytes: include_bytes!("central-metabolism.csv"),
    },
];

pub fn builtin(name: &str) -> Option<&'static Builtin> {
    BUILTINS.iter().find(|builtin| builtin.name == name)
}
