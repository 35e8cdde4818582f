//! The tables that ship inside the binary, named in a workflow as `builtin:NAME`.

use metaboloom_data::library::SignalRow;
use metaboloom_data::{Kind, Library};

use crate::Revision;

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
const CENTRAL_METABOLISM: &str = include_str!("central-metabolism.csv");
const SHIPPED: &str = "the table ships with the program";

/// All of them.
pub static BUILTINS: [Builtin; 2] = [
    Builtin {
        name: "common-metabolites",
        kind: Kind::Library,
        about: "1H spin systems of metabolites, with their pH behaviour (model-compiled, not measured)",
        bytes: COMMON_METABOLITES.as_bytes(),
    },
    Builtin {
        name: "central-metabolism",
        kind: Kind::Sets,
        about: "pathways of central metabolism, with synonyms (model-compiled, not curated)",
        bytes: CENTRAL_METABOLISM.as_bytes(),
    },
];

/// The one of this name.
pub fn builtin(name: &str) -> Option<&'static Builtin> {
    BUILTINS.iter().find(|builtin| builtin.name == name)
}

/// The library `common-metabolites`.
pub fn common_metabolites() -> Library {
    let mut reader = reader(COMMON_METABOLITES);
    let header = reader.headers().expect(SHIPPED).clone();
    let records: Vec<_> = reader.records().collect::<Result<_, _>>().expect(SHIPPED);
    let rows = (1..).zip(&records).map(|(line, record)| {
        let cell = |name: &str| {
            header
                .iter()
                .position(|known| known == name)
                .map_or("", |at| &record[at])
        };
        let [ppm, height] = ["ppm", "protons"].map(|name| cell(name).parse().expect(SHIPPED));
        SignalRow {
            line,
            compound: cell("compound"),
            ppm,
            height,
            cells: SignalRow::COLUMNS.map(cell),
        }
    });
    Library::from_rows(&Vec::from_iter(rows)).expect(SHIPPED)
}

/// For each member of `central-metabolism`, its synonyms and its name.
pub(crate) fn members() -> impl Iterator<Item = Vec<String>> {
    let rows = reader(CENTRAL_METABOLISM)
        .into_records()
        .map(|row| row.expect(SHIPPED));
    rows.map(|row| {
        Vec::from_iter(
            row[2]
                .split_terminator('|')
                .chain([&row[1]])
                .map(String::from),
        )
    })
}

/// For each compound of either table, its name with its synonyms or its identifiers.
pub(crate) fn aliases() -> impl Iterator<Item = Vec<String>> {
    let ids = common_metabolites().compounds.into_iter().map(|compound| {
        Vec::from_iter(
            compound
                .ids
                .into_iter()
                .filter(|id| !id.is_empty())
                .chain([compound.name]),
        )
    });
    members().chain(ids)
}

fn reader(table: &str) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .comment(Some(b'#'))
        .from_reader(table.as_bytes())
}

/// For an analysis that uses the library without a port, so that its content still joins the key.
pub(crate) fn library_revision() -> Revision {
    revision(BUILTINS[0].name, COMMON_METABOLITES)
}

/// Likewise for [`aliases`].
pub(crate) fn aliases_revision() -> Revision {
    revision(
        "aliases",
        &[COMMON_METABOLITES, CENTRAL_METABOLISM].concat(),
    )
}

fn revision(name: &'static str, content: &str) -> Revision {
    let [a, b, c, d, ..] = *blake3::hash(content.as_bytes()).as_bytes();
    Revision(name, u32::from_le_bytes([a, b, c, d]))
}
