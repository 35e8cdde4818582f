//! GISSMO's `spin_simulation.xml`: the shifts and couplings of a compound, fitted to a measured spectrum.

use metaboloom_data::Result;
use metaboloom_data::library::Compound;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::spins::{Spins, broken, number};

/// The first matrix is the whole compound. Any others are its parts.
pub fn read(text: &str) -> Result<Compound> {
    let (mut reader, mut spins, mut name) =
        (Reader::from_str(text), Spins::default(), String::new());
    let invalid = |error: &dyn std::fmt::Display| broken(format!("this is not valid XML: {error}"));
    loop {
        match reader.read_event().map_err(|error| invalid(&error))? {
            Event::Start(element) if element.local_name().as_ref() == "name" && name.is_empty() => {
                let raw = reader
                    .read_text(element.name())
                    .map_err(|error| invalid(&error))?;
                name = quick_xml::escape::unescape(&raw)
                    .map_err(|error| invalid(&error))?
                    .trim()
                    .into();
            }
            Event::Start(element) | Event::Empty(element) => {
                let cell = |name: &str| attribute(&element, name);
                match element.local_name().as_ref() {
                    "cs" => spins
                        .shifts
                        .push((cell("index")?, number(&cell("ppm")?, "a shift")?)),
                    "coupling" => spins.couplings.push((
                        [cell("from_index")?, cell("to_index")?],
                        number(&cell("value")?, "a coupling")?,
                    )),
                    "acc" => spins.splittings.push((
                        cell("spin_index")?,
                        number(&cell("coupling")?, "a coupling")?,
                    )),
                    _ => {}
                }
            }
            Event::End(end) if end.local_name().as_ref() == "coupling_matrix" => {
                return spins.compound(&name, "GISSMO");
            }
            Event::Eof => return Err(broken("it ends before `</coupling_matrix>`")),
            _ => {}
        }
    }
}

fn attribute(element: &BytesStart, name: &str) -> Result<String> {
    let found = element
        .attributes()
        .flatten()
        .find(|attribute| attribute.key.as_ref() == name);
    let lacking = || {
        broken(format!(
            "an element lacks `{name}`, as in GISSMO's files of version 1"
        ))
    };
    found
        .map(|attribute| attribute.value.trim().into())
        .ok_or_else(lacking)
}
