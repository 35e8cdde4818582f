//! nmrML: each `spectrum1D`, as base64 with or without zlib.

use std::collections::HashMap;

use base64::Engine;
use metaboloom_data::text::quoted;
use metaboloom_data::{Problem, Result};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::{Block, Method, Stored, broken, two_dimensional, unprocessed};
use crate::packed::Budget;

/// The attributes of the latest element of each name.
#[derive(Default)]
struct Elements(HashMap<String, HashMap<String, String>>);

impl Elements {
    fn note(&mut self, element: &BytesStart) {
        let attributes = element
            .attributes()
            .flatten()
            .map(|attribute| (attribute.key.as_ref().into(), attribute.value.into()));
        self.0
            .insert(element.local_name().as_ref().into(), attributes.collect());
    }

    fn text(&self, element: &str, attribute: &str) -> &str {
        self.0
            .get(element)
            .and_then(|attributes| attributes.get(attribute))
            .map_or("", String::as_str)
    }

    fn number(&self, element: &str, attribute: &str) -> Result<f64> {
        self.text(element, attribute)
            .trim()
            .parse()
            .map_err(|_| broken(format!("`{element}` has no number `{attribute}`")))
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<Vec<Block>> {
    let text = crate::encoding::lossy(bytes);
    let mut reader = Reader::from_str(&text);
    let (mut elements, mut blocks, mut encoded, mut budget) = (
        Elements::default(),
        Vec::new(),
        "",
        Budget::for_file(bytes.len()),
    );
    let mut data_start = 0;
    loop {
        let position = reader.buffer_position() as usize;
        match reader
            .read_event()
            .map_err(|error| broken(format!("this is not valid XML: {error}")))?
        {
            Event::Start(element) | Event::Empty(element) => {
                elements.note(&element);
                data_start = reader.buffer_position() as usize;
            }
            Event::End(end) if end.local_name().as_ref() == "spectrumDataArray" => {
                encoded = text.get(data_start..position).unwrap_or_default()
            }
            Event::End(end) if end.local_name().as_ref() == "spectrum1D" => blocks.push(spectrum(
                &elements,
                std::mem::take(&mut encoded),
                &mut budget,
            )?),
            Event::End(end) if end.local_name().as_ref() == "nmrML" => break,
            Event::Eof => return Err(broken("it ends before `</nmrML>`")),
            _ => {}
        }
    }
    match blocks.is_empty() {
        true if elements.0.contains_key("spectrumMultiD") => Err(two_dimensional()),
        true => Err(unprocessed()),
        false => Ok(blocks),
    }
}

fn spectrum(elements: &Elements, encoded: &str, budget: &mut Budget) -> Result<Block> {
    let encoded: String = encoded.split_whitespace().collect();
    let mut bytes = base64::engine::general_purpose::STANDARD
        .decode(encoded)
        .map_err(|error| broken(format!("its data are not base64: {error}")))?;
    if matches!(
        elements.text("spectrumDataArray", "compressed"),
        "true" | "1"
    ) {
        bytes = budget.inflate(&bytes)?;
    }
    let format = elements.text("spectrumDataArray", "byteFormat");
    let (stored, stride) = match format.to_lowercase().as_str() {
        "float64" | "double" => (Stored::Float(8), 1),
        "float32" | "float" => (Stored::Float(4), 1),
        "complex128" => (Stored::Float(8), 2),
        "complex64" => (Stored::Float(4), 2),
        "integer32" | "int32" => (Stored::Signed(4), 1),
        _ => {
            return Err(Problem::new(
                format!("the `byteFormat` {} is not known", quoted(format)),
                "export it as float64",
            ));
        }
    };
    let values: Vec<f64> = stored
        .decode(&bytes, false)
        .into_iter()
        .step_by(stride)
        .collect();
    let length = elements.number("spectrum1D", "numberOfDataPoints")?;
    if values.len() as f64 != length {
        return Err(broken(format!(
            "it has {} points, but states {length}",
            values.len()
        )));
    }
    if !["parts per million", "ppm"].contains(&elements.text("xAxis", "unitName")) {
        return Err(Problem::new(
            "its `xAxis` is not in parts per million",
            "export it with a ppm axis",
        ));
    }
    // The converters put the end one step past the last point.
    let first = elements.number("xAxis", "startValue")?;
    let step = (elements.number("xAxis", "endValue")? - first) / length;
    let nuclei = [
        ("deuterium", "2H"),
        ("hydrogen", "1H"),
        ("carbon", "13C"),
        ("phosphorus", "31P"),
        ("nitrogen", "15N"),
        ("fluorine", "19F"),
    ];
    let name = elements.text("acquisitionNucleus", "name");
    let nucleus = nuclei
        .iter()
        .find(|(word, _)| name.contains(word))
        .map(|(_, nucleus)| (*nucleus).into());
    let per_megahertz = if elements
        .text("irradiationFrequency", "unitName")
        .eq_ignore_ascii_case("hertz")
    {
        1e6
    } else {
        1.0
    };
    Ok(Block {
        ppm: (0..values.len())
            .map(|point| first + step * point as f64)
            .collect(),
        rows: vec![values],
        method: Method {
            nucleus: nucleus.or(super::nucleus_name(name)),
            pulse_program: None,
        },
        field: elements
            .number("irradiationFrequency", "value")
            .ok()
            .map(|frequency| frequency / per_megahertz),
        ..Block::default()
    })
}
