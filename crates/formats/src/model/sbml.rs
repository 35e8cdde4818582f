//! SBML level 3 with the packages fbc (formulas, charges) and groups (pathways).

use std::collections::HashMap;

use metaboloom_data::{Problem, Result};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::cobra::{Cobra, Conversion, Species};
use super::draft::database_id;

/// The list that is open.
#[derive(Clone, Copy, PartialEq)]
enum Within {
    Other,
    Species,
    Reactions,
    Reactants,
    Products,
}

pub fn read(text: &str) -> Result<Cobra> {
    let broken = |cause: String, offset: u64| {
        let line = text
            .bytes()
            .take(offset as usize)
            .filter(|&byte| byte == b'\n')
            .count()
            + 1;
        Problem::new(cause, "check that the file is whole, or export it again")
            .at(format!("line {line}"))
    };
    let (mut reader, mut model, mut within) =
        (Reader::from_str(text), Cobra::default(), Within::Other);
    // Groups may come before the reactions that they name.
    let (mut group, mut members, mut ids) = (
        String::new(),
        HashMap::<String, Vec<String>>::new(),
        Vec::new(),
    );
    loop {
        let event = reader.read_event().map_err(|error| {
            broken(
                format!("this is not valid XML: {error}"),
                reader.error_position(),
            )
        })?;
        let element = match event {
            Event::Start(element) | Event::Empty(element) => element,
            Event::End(end) => {
                match end.local_name().as_ref() {
                    "sbml" => break,
                    "listOfSpecies" | "listOfReactions" => within = Within::Other,
                    _ => {}
                }
                continue;
            }
            Event::Eof => {
                return Err(broken(
                    "the file ends before `</sbml>`".into(),
                    reader.buffer_position(),
                ));
            }
            _ => continue,
        };
        let get = |name| attribute(&element, name);
        match element.local_name().as_ref() {
            "species" => {
                within = Within::Species;
                model.species.push(Species {
                    id: plain_id(&get("id"), "M_"),
                    name: get("name"),
                    compartment: get("compartment"),
                    formula: get("chemicalFormula"),
                    charge: get("charge").parse().ok(),
                    database_ids: Vec::new(),
                });
            }
            "reaction" => {
                within = Within::Reactions;
                ids.push(get("id"));
                model.reactions.push(Conversion {
                    id: plain_id(&get("id"), "R_"),
                    ..Conversion::default()
                });
            }
            "listOfReactants" => within = Within::Reactants,
            "listOfProducts" => within = Within::Products,
            "speciesReference" => {
                let amount: f64 = get("stoichiometry").parse().unwrap_or(1.0);
                if let Some(reaction) = model.reactions.last_mut() {
                    reaction.add(
                        &plain_id(&get("species"), "M_"),
                        if within == Within::Reactants {
                            -amount
                        } else {
                            amount
                        },
                    );
                }
            }
            "li" if within != Within::Other => {
                let resource = get("resource");
                let Some((database, id)) = identifier(&resource) else {
                    continue;
                };
                match (within, model.species.last_mut(), model.reactions.last_mut()) {
                    (Within::Species, Some(species), _) => {
                        species.database_ids.extend(database_id(database, id))
                    }
                    (_, _, Some(reaction)) if database == "ec-code" => {
                        reaction.enzymes.push(id.into())
                    }
                    _ => {}
                }
            }
            "group" => {
                group = Some(get("name"))
                    .filter(|name| !name.is_empty())
                    .unwrap_or_else(|| get("id"))
            }
            "member" => members.entry(get("idRef")).or_default().push(group.clone()),
            _ => {}
        }
    }
    for (reaction, id) in model.reactions.iter_mut().zip(ids) {
        reaction.subsystems = members.remove(&id).unwrap_or_default();
    }
    Ok(model)
}

/// In any namespace; empty if it is absent.
fn attribute(element: &BytesStart, name: &str) -> String {
    let found = element
        .attributes()
        .flatten()
        .find(|each| each.key.local_name().as_ref() == name);
    found.map_or_else(String::new, |found| {
        quick_xml::escape::unescape(&found.value)
            .map_or_else(|_| found.value.to_string(), String::from)
    })
}

/// The database and the id in an address at identifiers.org.
fn identifier(address: &str) -> Option<(&str, &str)> {
    let (_, path) = address.split_once("identifiers.org/")?;
    path.split_once('/').or_else(|| path.split_once(':'))
}

/// COBRA puts a prefix before an id, and spells brackets by their codes.
fn plain_id(id: &str, prefix: &str) -> String {
    id.strip_prefix(prefix)
        .unwrap_or(id)
        .replace("__91__", "[")
        .replace("__93__", "]")
}
