//! Reads a model from one file, or from sets and their compounds.

use metaboloom_data::{Kind, Model, Problem, Result};
use metaboloom_formats::file::TableFile;
use metaboloom_formats::model::{self, ModelFormat};
use metaboloom_formats::options::ReadOptions;
use metaboloom_formats::packed::gunzip;
use metaboloom_formats::sets;

use super::{Read, output_reading};
use crate::steps::Task;

/// The port for the compounds of sets.
pub const COMPOUNDS: &str = "compounds";

/// `kind` is a model, or the sets that its pathways are.
pub fn read(
    task: &mut Task,
    bytes: Vec<u8>,
    kind: Kind,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<()> {
    let (model, format) = match task.ports(COMPOUNDS).next() {
        Some(input) if ModelFormat::of(&bytes).is_none() => {
            let base = compounds(&gunzip(task.bytes(input)?)?, options, notices)
                .map_err(|problem| problem.in_file(COMPOUNDS))?;
            let sets = match sets::looks_like_gmt(&bytes) {
                true => sets::from_gmt(&bytes)?,
                false => sets::from_table(
                    &TableFile::read(Read::FILE, &bytes, options.main_sheet(), notices)?.table,
                )?,
            };
            (model::with_sets(&base, &sets)?, "sets with their compounds")
        }
        _ => model::read(&bytes, options.sheet.as_deref(), notices)
            .map(|(model, format)| (model, format.name()))?,
    };
    drop(bytes);
    output_reading(task, &[("format", format.into())])?;
    match kind {
        Kind::Sets => task.output(Read::OUTPUT, &model.sets()),
        _ => task.output(Read::OUTPUT, &model),
    }
}

/// A table, or another model.
fn compounds(bytes: &[u8], options: &ReadOptions, notices: &mut Vec<Problem>) -> Result<Model> {
    if ModelFormat::of(bytes).is_some() {
        return Ok(model::read(bytes, None, notices)?.0);
    }
    let mut file = TableFile::read(COMPOUNDS, bytes, options.sheet_of(COMPOUNDS), notices)?;
    options.map_columns([&mut file])?;
    model::compound_table(&file.table, options)
}
