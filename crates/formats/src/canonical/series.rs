//! A series as a long table, with its features, samples and units beside it.

use std::io::{self, Write};

use indexmap::IndexMap;
use metaboloom_data::text::{number, with_number};
use metaboloom_data::{Features, Kind, Layer, Problem, Result, Sample, Samples, Series};
use ndarray::Array2;

use super::{Decode, Encode, FEATURES, Files, MAIN, SAMPLES, Source, Units};
use crate::npy;
use crate::table::{Table, TableWriter};

const SAMPLE_COLUMNS: [&str; 4] = ["sample", "experiment", "condition", "time"];

impl Encode for Series {
    const KIND: Kind = Kind::Series;

    fn encode(&self) -> Files {
        encode(self)
    }
}

fn encode(series: &Series) -> Files {
    let mut main = Vec::new();
    write_long(series, &mut main).expect("writing to memory cannot fail");
    [(MAIN.into(), main)]
        .into_iter()
        .chain(companions(series, Vec::new()))
        .collect()
}

/// The series with its values and layers as arrays, which are several times smaller and quicker than the long table.
/// Only steps read this form, so it suits what is never published.
pub fn as_arrays(series: &Series) -> Files {
    let all = Vec::from_iter(
        [("value", series.values())]
            .into_iter()
            .chain(series.layers().map(|(layer, cells)| (layer.name(), cells))),
    );
    let arrays = all
        .iter()
        .map(|(name, cells)| (format!(".{name}.npy"), npy::write(cells.shape(), cells)));
    arrays
        .chain(companions(
            series,
            all.iter().map(|(name, _)| (*name).into()).collect(),
        ))
        .collect()
}

/// Names are quoted once and not in every row, since a series may have millions.
pub fn write_long(series: &Series, out: &mut impl Write) -> io::Result<()> {
    let (layers, samples) = (Vec::from_iter(series.layers()), series.samples());
    let header = ["experiment", "condition", "time", "feature", "value"];
    out.write_all(
        &TableWriter::new(
            header
                .into_iter()
                .chain(layers.iter().map(|(layer, _)| layer.name())),
        )
        .into_bytes(),
    )?;
    let with_commas = |cells: &[&str]| {
        let mut bytes = TableWriter::new(cells.iter().chain(&["x"])).into_bytes();
        bytes.truncate(bytes.len() - "x\n".len());
        bytes
    };
    let names = Vec::from_iter(
        series
            .features()
            .names()
            .iter()
            .map(|name| with_commas(&[name])),
    );
    for experiment in series.experiments() {
        let time = |sample: usize| {
            samples
                .times()
                .map(|times| number(times[sample]))
                .unwrap_or_default()
        };
        let starts =
            Vec::from_iter(experiment.samples.clone().map(|sample| {
                with_commas(&[&experiment.name, &experiment.condition, &time(sample)])
            }));
        for (feature, name) in names.iter().enumerate() {
            for (sample, start) in experiment.samples.clone().zip(&starts) {
                out.write_all(start)?;
                out.write_all(name)?;
                with_number(series.values()[[feature, sample]], |text| {
                    out.write_all(text.as_bytes())
                })?;
                for (layer, cells) in &layers {
                    out.write_all(b",")?;
                    match (layer.is_flag(), cells[[feature, sample]]) {
                        (true, 0.0) => out.write_all(b"false")?,
                        (true, flag) if !flag.is_nan() => out.write_all(b"true")?,
                        (_, cell) => with_number(cell, |text| out.write_all(text.as_bytes()))?,
                    }
                }
                out.write_all(b"\n")?;
            }
        }
    }
    Ok(())
}

fn companions(series: &Series, arrays: Vec<String>) -> Files {
    let samples = series.samples();
    let attributes = samples.attributes();
    let mut sheet = TableWriter::new(SAMPLE_COLUMNS.into_iter().chain(attributes.names()));
    for (sample, row) in samples.rows().iter().enumerate() {
        sheet
            .cell(&row.name)
            .cell(&row.experiment)
            .cell(&row.condition);
        sheet.cell(row.time).end_row_with(attributes, sample);
    }

    let units = Units {
        time_unit: series.time_unit,
        log_base: series.log_base,
        arrays,
    };
    vec![
        (
            FEATURES.into(),
            TableWriter::of(series.features()).into_bytes(),
        ),
        (SAMPLES.into(), sheet.into_bytes()),
        units.file(),
    ]
}

impl Decode for Samples {
    fn decode(source: Source) -> Result<Self> {
        let table = Table::canonical(&source(SAMPLES)?)?;
        let [name, experiment, condition, time] = SAMPLE_COLUMNS.map(|name| table.find(name));
        let sample = |row| Sample {
            name: table.optional(row, name).into(),
            experiment: table.optional(row, experiment).into(),
            condition: table.optional(row, condition).into(),
            time: table.optional(row, time).parse().ok(),
            attributes: attributes_from(&table, row, SAMPLE_COLUMNS.len()),
        };
        Self::new(&table.rows().map(sample).collect::<Vec<_>>())
    }
}

/// The cells of a row from `first_column` on, each with its column's name.
pub(super) fn attributes_from(
    table: &Table,
    row: usize,
    first_column: usize,
) -> Vec<(String, String)> {
    let columns = table.header().iter().enumerate().skip(first_column);
    let cell = |(column, name): (usize, &String)| (name.clone(), table.cell(row, column).into());
    columns.map(cell).collect()
}

impl Decode for Series {
    fn decode(source: Source) -> Result<Self> {
        let (features, samples) = (Features::decode(source)?, Samples::decode(source)?);
        let units = Units::decode(source)?;
        let shape = (features.len(), samples.len());
        let array = |name: &String| {
            let (_, cells) = npy::read(&source(&format!(".{name}.npy"))?)?;
            Ok((
                name.clone(),
                Array2::from_shape_vec(shape, cells).map_err(Problem::internal)?,
            ))
        };
        let mut all = match units.arrays.as_slice() {
            [] => read_long(&source(MAIN)?, features.len(), &samples)?,
            names => names.iter().map(array).collect::<Result<_>>()?,
        };
        let values = all.shift_remove("value").ok_or_else(misfit)?;
        let mut series = Self::new(features, samples, values)?;
        for layer in Layer::ALL {
            all.shift_remove(layer.name())
                .map_or(Ok(()), |cells| series.set_layer(layer, cells))?;
        }
        (series.time_unit, series.log_base) = (units.time_unit, units.log_base);
        Ok(series)
    }
}

fn misfit() -> Problem {
    Problem::internal("a series does not fit its tables")
}

/// The values and the layers, by their headings. The order of the rows is known, so their names are not read.
fn read_long(
    bytes: &[u8],
    feature_count: usize,
    samples: &Samples,
) -> Result<IndexMap<String, Array2<f64>>> {
    let mut reader = csv::Reader::from_reader(bytes);
    let is_wanted =
        |name: &str| name == "value" || Layer::ALL.iter().any(|layer| layer.name() == name);
    let header = reader
        .headers()
        .map_err(Problem::internal)?
        .iter()
        .enumerate();
    let wanted = header
        .filter(|(_, name)| is_wanted(name))
        .map(|(column, name)| {
            Ok((
                column,
                name.to_owned(),
                Series::blank(feature_count, samples.len())?,
            ))
        });
    let mut columns = wanted.collect::<Result<Vec<_>>>()?;
    let mut record = csv::ByteRecord::new();
    for experiment in samples.experiments() {
        for cell in (0..feature_count).flat_map(|feature| {
            experiment
                .samples
                .clone()
                .map(move |sample| [feature, sample])
        }) {
            if !reader
                .read_byte_record(&mut record)
                .map_err(Problem::internal)?
            {
                return Err(misfit());
            }
            for (column, _, cells) in &mut columns {
                cells[cell] = match &record[*column] {
                    b"" => continue,
                    b"false" => 0.0,
                    b"true" => 1.0,
                    text => str::from_utf8(text)
                        .ok()
                        .and_then(|text| text.parse().ok())
                        .ok_or_else(misfit)?,
                };
            }
        }
    }
    Ok(columns
        .into_iter()
        .map(|(_, name, cells)| (name, cells))
        .collect())
}
