//! Users' sets of compounds, as a table or in GMT format, and their names for features.

use indexmap::{IndexMap, IndexSet};
use metaboloom_data::text::quoted;
use metaboloom_data::{Names, Problem, Result, Set, Sets};

use super::encoding;
use super::table::{self, Table};

/// `set,member`, with optional `id` and `synonyms` (separated by `|`). A repeated row counts once.
pub fn from_table(table: &Table) -> Result<Sets> {
    let (set, member) = (table.require("set")?, table.require("member")?);
    let (id, synonyms) = (table.find("id"), table.find("synonyms"));
    let mut sets = IndexMap::<(&str, &str), IndexSet<&str>>::new();
    let mut other_names = IndexMap::<&str, IndexSet<&str>>::new();
    for row in table.rows() {
        let (name, member) = (table.filled(row, set)?, table.filled(row, member)?);
        let id = Some(table.optional(row, id)).filter(|id| !id.is_empty());
        sets.entry((id.unwrap_or(name), name))
            .or_default()
            .insert(member);
        let synonyms = table.optional(row, synonyms).split('|').map(str::trim);
        for synonym in synonyms.filter(|synonym| !synonym.is_empty()) {
            other_names.entry(member).or_default().insert(synonym);
        }
    }
    let owned = |names: IndexSet<&str>| names.into_iter().map(String::from).collect();
    let set = |((id, name), members): ((&str, &str), _)| Set {
        id: id.into(),
        name: name.into(),
        members: owned(members),
    };
    let synonyms = other_names.into_iter();
    Ok(Sets {
        sets: sets.into_iter().map(set).collect(),
        synonyms: synonyms
            .map(|(member, all)| (member.into(), owned(all)))
            .collect(),
    })
}

/// Whether the text has lines of three or more tab-separated cells and no `member` heading.
pub fn looks_like_gmt(bytes: &[u8]) -> bool {
    encoding::read(bytes).is_ok_and(|(text, _)| {
        let mut lines = table::lines(&text).map(|(_, line)| line.split('\t'));
        let is_heading = |cell: &str| table::same_name(cell.trim_matches(['"', ' ']), "member");
        let first = lines.next();
        first.is_some_and(|mut cells| cells.clone().count() >= 3 && !cells.any(is_heading))
    })
}

/// A line per set: its name, a description, and its members, separated by tabs.
pub fn from_gmt(bytes: &[u8]) -> Result<Sets> {
    let text = String::from_iter(unicode_normalization::UnicodeNormalization::nfc(
        &*encoding::read(bytes)?.0,
    ));
    let mut sets = IndexMap::new();
    for (line_number, line) in table::lines(&text) {
        let fail =
            |cause: String, remedy| Problem::new(cause, remedy).at(format!("line {line_number}"));
        let mut cells = line.split('\t').map(str::trim);
        let name = cells.next().unwrap_or_default();
        let members: IndexSet<&str> = cells.skip(1).filter(|cell| !cell.is_empty()).collect();
        // Published collections hold the odd empty set.
        if members.is_empty() && line.contains('\t') && !sets.is_empty() {
            continue;
        }
        if name.is_empty() || members.is_empty() {
            let remedy = "write a name, a description and the members, separated by tabs";
            return Err(fail("the set has no name or no members".into(), remedy));
        }
        let set = Set {
            id: name.into(),
            name: name.into(),
            members: members.into_iter().map(String::from).collect(),
        };
        if sets.insert(name, set).is_some() {
            let cause = format!("the set {} is given twice", quoted(name));
            return Err(fail(cause, "join the two lines, or name them apart"));
        }
    }
    Ok(Sets {
        sets: sets.into_values().collect(),
        synonyms: Vec::new(),
    })
}

/// `feature,compound`. A feature whose compound is empty has no name.
pub fn names(table: &Table) -> Result<Names> {
    let (feature, compound) = (table.require("feature")?, table.require("compound")?);
    let mut pairs = IndexSet::new();
    for row in table
        .rows()
        .filter(|&row| !table.cell(row, compound).is_empty())
    {
        pairs.insert((table.filled(row, feature)?, table.cell(row, compound)));
    }
    let owned = |(feature, compound): (&str, &str)| (feature.into(), compound.into());
    Ok(Names {
        pairs: pairs.into_iter().map(owned).collect(),
    })
}
