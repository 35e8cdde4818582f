//! Reading a user's file is a task too: it gives the canonical form, so that a file saved again costs one read.

mod fid;
mod model;
mod spectra;

use metaboloom_data::{Kind, Problem, Result};
use metaboloom_formats::canonical::{self, Units};
use metaboloom_formats::file::{self, TableFile};
use metaboloom_formats::library::LibraryFormat;
use metaboloom_formats::model::ModelFormat;
use metaboloom_formats::options::{Format, ReadOptions};
use metaboloom_formats::packed::gunzip;
use metaboloom_formats::series::Companions;
use metaboloom_formats::table::{Table, TableWriter};
use metaboloom_formats::{
    distances, library, network, recognise, series, sets, statistics, summaries,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Demand, Expansion, Output, Port, Revision, Shard, Step, StepKind, Task};

const REVISION: Revision = Revision("read", 11);

/// Turns a user's files into one kind of data. Its messages name each file by its port.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct Read {
    pub kind: Kind,
    /// Further kinds that the port takes, among which the file's header decides.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_kinds: Vec<Kind>,
    #[serde(flatten)]
    pub options: ReadOptions,
}

impl Read {
    pub const FILE: &'static str = "file";
    pub const OUTPUT: &'static str = "data";
    /// An output beside the data, which says how a table was understood.
    pub const READING: &'static str = "reading";
    /// The port for the assay sheets of an ISA-Tab study.
    pub const ASSAYS: &'static str = "assays";

    /// The ports for the files that may come with one of this kind, and the suffixes that we give those.
    pub fn companions(kind: Kind) -> &'static [(&'static str, &'static str)] {
        const FEATURES: (&str, &str) = ("features", canonical::FEATURES);
        match kind {
            Kind::Series => &[
                FEATURES,
                ("samples", canonical::SAMPLES),
                ("units", canonical::UNITS),
            ],
            Kind::Network | Kind::Clusters | Kind::Statistics => &[FEATURES],
            Kind::Model => &[(model::COMPOUNDS, ".compounds.csv")],
            _ => &[],
        }
    }
}

impl StepKind for Read {
    const NAME: &'static str = "read";
    const PORTS: &'static [Port] = &[Port::new(Self::FILE, Kind::File, "The user's file.")];
    const OUTPUTS: &'static [Output] = &[];
}

impl Step for Read {
    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION]
    }

    fn demand(&self, _is_shard: bool) -> Demand {
        Demand::LIGHT
    }

    fn describe(&self) -> String {
        String::new()
    }

    fn shards(&self, expansion: &Expansion) -> Result<Vec<Shard>> {
        match self.kind {
            Kind::Spectra => spectra::shards(expansion, &self.options),
            _ => Ok(Vec::new()),
        }
    }

    fn gather_only(&self) -> &'static [&'static str] {
        &["columns", "time_unit", "nucleus", "field", "interval"]
    }

    fn run_shard(&self, task: &mut Task) -> Result<()> {
        spectra::read_one(task, &self.options)
    }

    fn run(&self, task: &mut Task) -> Result<()> {
        let mut notices = Vec::new();
        let outcome = self.read(task, &mut notices);
        notices.into_iter().for_each(|notice| task.warn(notice));
        outcome
    }
}

impl Read {
    fn read(&self, task: &mut Task, notices: &mut Vec<Problem>) -> Result<()> {
        let options = &self.options;
        if self.kind == Kind::Spectra {
            return spectra::gather(task, options, notices);
        }
        let bytes = main_bytes(task)?;
        if !self.other_kinds.is_empty() {
            // A GMT file of numeric ids looks like any table.
            let is_sets = self.other_kinds.contains(&Kind::Sets) && is_named_gmt(task)?;
            let decided = Self {
                kind: match is_sets {
                    true => Kind::Sets,
                    false => recognise::among(&bytes, options, self.kind, &self.other_kinds),
                },
                other_kinds: Vec::new(),
                options: options.clone(),
            };
            drop(bytes);
            return decided.read(task, notices);
        }
        if self.kind == Kind::Model
            || (self.kind == Kind::Sets && ModelFormat::of(&bytes).is_some())
        {
            return model::read(task, bytes, self.kind, options, notices);
        }
        if let Some(format) = LibraryFormat::of(&bytes).filter(|_| self.kind == Kind::Library) {
            return task.output(Self::OUTPUT, &format.read(&bytes)?);
        }
        if self.is_gmt(task, &bytes)? {
            return task.output(Self::OUTPUT, &sets::from_gmt(&bytes)?);
        }
        if self.kind == Kind::Series {
            return self.read_series(task, bytes, notices);
        }
        let mut data =
            TableFile::read_even_empty(Self::FILE, &bytes, options.main_sheet(), notices)?;
        drop(bytes);
        output_reading(task, &[("format", data.table.dialect.describe())])?;
        // No rows is a result for what an analysis finds, and a broken export for what is measured.
        match (self.kind, data.with(Table::require_rows)) {
            (Kind::Table | Kind::File, _) => {}
            (Kind::Network | Kind::Clusters | Kind::Names, rows) => notices.extend(rows.err()),
            (_, rows) => rows?,
        }
        if matches!(self.kind, Kind::Library | Kind::Sets) {
            notices.extend(summaries::drop_rows(&mut data, options));
        }
        let mut features = self.companions_on("features", task, notices)?.pop();
        options.map_columns([&mut data].into_iter().chain(&mut features))?;
        if self.kind == Kind::Statistics {
            statistics::arrange(&mut data.table, notices)?;
        }
        let described =
            (features.as_ref()).map(|file| file.with(|table| file::features(table, options)));
        let (table, described) = (&data.table, described.transpose()?);
        notices.extend(features.iter().flat_map(TableFile::doubts));
        let features = described.as_ref();

        let outcome = match self.kind {
            Kind::Statistics => task.output(
                Self::OUTPUT,
                &statistics::read(table, features, options, notices)?,
            ),
            Kind::Network => {
                let network = network::edges(table, features, options, notices)?;
                notices.extend(data.doubts());
                // The table is several times as large as its edges.
                drop(data);
                return task.output(Self::OUTPUT, &network);
            }
            Kind::Clusters => task.output(
                Self::OUTPUT,
                &network::clusters(table, features, options, notices)?,
            ),
            Kind::Names => task.output(Self::OUTPUT, &sets::names(table)?),
            Kind::Sets => task.output(Self::OUTPUT, &sets::from_table(table)?),
            Kind::Distances => {
                let numbers = options.numbers(table, &[table.require("distance")?])?;
                let read = distances::from_table(table, &numbers)?;
                distances::check(&read, notices)?;
                task.output(Self::OUTPUT, &read)
            }
            Kind::Library => {
                notices
                    .extend(library::unread_columns(table).map(|notice| notice.in_file(data.name)));
                task.output(Self::OUTPUT, &library::from_table(table, options)?)
            }
            _ => task.output_table(Self::OUTPUT, tidy(table, options)?),
        };
        notices.extend(data.doubts());
        outcome
    }

    fn read_series(
        &self,
        task: &mut Task,
        bytes: Vec<u8>,
        notices: &mut Vec<Problem>,
    ) -> Result<()> {
        let companions = Companions {
            samples: self.companions_on("samples", task, notices)?.pop(),
            features: self.companions_on("features", task, notices)?.pop(),
            assays: self.companions_on(Self::ASSAYS, task, notices)?,
        };
        let (mut series, reading) =
            series::read(Self::FILE, bytes, companions, &self.options, notices)?;
        if let Some(input) = task.ports("units").next() {
            let units =
                Units::parse(&task.bytes(input)?).map_err(|error| error.in_file("units"))?;
            series.time_unit = series.time_unit.or(units.time_unit);
            series.log_base = series.log_base.or(units.log_base);
        }
        output_reading(task, &reading)?;
        task.output_files(Self::OUTPUT, Kind::Series, canonical::as_arrays(&series))
    }

    fn companions_on(
        &self,
        port: &'static str,
        task: &Task,
        notices: &mut Vec<Problem>,
    ) -> Result<Vec<TableFile>> {
        let read = |input| {
            TableFile::read(
                port,
                &task.bytes(input)?,
                self.options.sheet_of(port),
                notices,
            )
        };
        task.ports(port).map(read).collect()
    }

    fn is_gmt(&self, task: &Task, bytes: &[u8]) -> Result<bool> {
        match self.options.format {
            Some(Format::Gmt) if self.kind != Kind::Sets => {
                let cause = format!("a GMT file holds sets, but this port takes {}", self.kind);
                Err(Problem::new(
                    cause,
                    "remove `format`, or use the file as `sets`",
                ))
            }
            Some(format) => Ok(format == Format::Gmt),
            None => Ok(self.kind == Kind::Sets
                && (is_named_gmt(task)?
                    || (self.options.columns.is_empty() && sets::looks_like_gmt(bytes)))),
        }
    }
}

fn is_named_gmt(task: &Task) -> Result<bool> {
    let mut parts = task.port(Read::FILE)?.artifact.parts.iter();
    Ok(parts.any(|part| matches!(&*part.suffix.to_lowercase(), ".gmt" | ".gmt.gz")))
}

fn main_bytes(task: &Task) -> Result<Vec<u8>> {
    let input = task.port(Read::FILE)?;
    match input.artifact.parts.as_slice() {
        [part] if !part.suffix.contains('/') => {
            Table::check_size(part.size)?;
            Ok(gunzip(task.read_part(part)?)?.into_owned())
        }
        _ => Err(Problem::new("this is a folder", "name a table inside it")),
    }
}

fn output_reading(task: &mut Task, facts: &[(&str, String)]) -> Result<()> {
    let mut table = TableWriter::new(["label", "fact"]);
    facts
        .iter()
        .for_each(|(label, fact)| table.row(&[label, fact]));
    task.output_table(Read::READING, table)
}

fn tidy(table: &Table, options: &ReadOptions) -> Result<TableWriter> {
    let attributes = file::attributes(table, &table.columns(), options)?;
    let mut tidy = TableWriter::new(attributes.names());
    table
        .rows()
        .for_each(|row| tidy.end_row_with(&attributes, row));
    Ok(tidy)
}
