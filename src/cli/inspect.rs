//! `metaboloom inspect`.

use std::io::{Read, Write};
use std::sync::Arc;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use metaboloom_data::text::{quoted, suggest};
use metaboloom_data::{Kind, Problem, READABLE_KINDS, Result, SpectraSheet};
use metaboloom_formats::canonical::write_long;
use metaboloom_formats::nmr::NmrFormat;
use metaboloom_formats::recognise::recognise;
use metaboloom_formats::table::{Table, is_workbook};
use metaboloom_formats::{packed, spectra};

use super::describe::{content, counted};
use super::output::{self, printable};
use super::{CommandResult, Exit, Stop};
use crate::engine::{self, Inspected};
use crate::workflow::{self, InputFile, Location};

#[derive(Args)]
pub struct Inspect {
    /// A data file, a folder of spectra, or builtin:NAME
    file: String,
    /// The kind of data to read it as [default: what its header shows]
    #[arg(long = "as", value_name = "KIND", value_parser = kinds())]
    kind: Option<Kind>,
    /// A reader option, such as columns.time=Hours or samples=sheet.csv
    #[arg(long = "set", value_name = "OPTION=VALUE")]
    options: Vec<String>,
    /// Print the table that steps would get
    #[arg(long)]
    csv: bool,
    /// With --csv and a sheet of spectra, print this experiment's spectra
    #[arg(long, value_name = "NAME", requires = "csv")]
    experiment: Option<String>,
}

pub(super) fn kinds() -> impl TypedValueParser<Value = Kind> {
    let kind = |name: String| {
        READABLE_KINDS
            .into_iter()
            .find(|kind| kind.name() == name)
            .unwrap_or(Kind::Table)
    };
    PossibleValuesParser::new(READABLE_KINDS.map(Kind::name)).map(kind)
}

/// A file that has been read as a run would read it.
pub(super) struct Examined {
    pub input: Arc<InputFile>,
    pub inspected: Inspected,
    /// What it is, if spectra that are not a table.
    format: Option<&'static str>,
}

pub(super) fn examine(
    file: &str,
    stated: Option<Kind>,
    settings: &[String],
) -> Result<Examined, Stop> {
    let input = workflow::lone_input(file, settings).map_err(Stop::Wrong)?;
    let (found, format) = match &input.location {
        _ if input.companions.iter().any(|(port, _)| *port == "samples") => (Kind::Series, None),
        _ if file.starts_with("model:")
            || input
                .companions
                .iter()
                .any(|(port, _)| *port == "compounds") =>
        {
            (Kind::Model, None)
        }
        Location::Path(path) if engine::table_in(path).is_some() => (Kind::Series, None),
        Location::Path(path) if path.is_dir() => (Kind::Spectra, Some("a folder of spectra")),
        location => {
            let bytes = first_bytes(location)?;
            (
                recognise(&bytes, &input.options),
                NmrFormat::of(&bytes).map(NmrFormat::name),
            )
        }
    };
    let kind = stated.unwrap_or(found);
    let inspected = engine::inspect(&input, kind).map_err(|problem| match stated {
        Some(_) => problem,
        None => Problem {
            remedy: format!(
                "{} (read as {kind}; `--as` names another kind)",
                problem.remedy
            ),
            ..problem
        },
    })?;
    Ok(Examined {
        input,
        inspected,
        format: format.filter(|_| kind == Kind::Spectra),
    })
}

impl Inspect {
    pub(super) fn run(self) -> CommandResult {
        let Examined {
            inspected, format, ..
        } = examine(&self.file, self.kind, &self.options)?;
        inspected.warnings.iter().for_each(output::problem);
        let (mut out, kind) = (output::stdout(), inspected.artifact.kind);
        if self.csv && kind == Kind::Series {
            write_long(&inspected.decode(&inspected.artifact)?, &mut out)?;
        } else if self.csv {
            out.write_all(&self.canonical_table(&inspected)?)?;
        } else {
            let reading: Table = inspected
                .reading
                .as_ref()
                .map(|reading| inspected.decode(reading))
                .transpose()?
                .unwrap_or_default();
            let names = inspected
                .files
                .iter()
                .map(|file| file.location.rsplit('/').next().unwrap_or_default());
            let mut facts = vec![("kind", kind.to_string())];
            facts.extend(format.map(|format| ("format", format.into())));
            facts.extend(
                reading
                    .rows()
                    .map(|row| (reading.cell(row, 0), reading.cell(row, 1).into())),
            );
            facts.extend(
                (inspected.files.len() > 1 && format.is_none()).then(|| ("files", counted(names))),
            );
            for (label, fact) in facts.into_iter().chain(content(&inspected)?) {
                writeln!(out, "{label:<12} {}", printable(&fact))?;
            }
        }
        out.flush()?;
        Ok(Exit::Done)
    }

    fn canonical_table(&self, inspected: &Inspected) -> Result<Vec<u8>> {
        let artifact = &inspected.artifact;
        if artifact.kind == Kind::Spectra {
            let sheet: SpectraSheet = inspected.decode(artifact)?;
            let names = sheet.experiments.iter().map(|row| row.experiment.as_str());
            let only = names.clone().next().filter(|_| names.len() == 1);
            if let Some(name) = self.experiment.as_deref().or(only) {
                if !names.clone().any(|known| known == name) {
                    return Err(Problem::new(
                        format!("there is no experiment {}", quoted(name)),
                        suggest(name, names),
                    ));
                }
                return Ok(spectra::write(&inspected.decode(&artifact.entry(name))?).into_bytes());
            }
        }
        inspected.bytes(
            artifact
                .parts
                .first()
                .ok_or_else(|| Problem::internal("nothing was read"))?,
        )
    }
}

/// Enough of a file to recognise it by: text up to a line end, and all of a workbook or a MATLAB file.
fn first_bytes(location: &Location) -> Result<Vec<u8>> {
    const MOST: u64 = 4 << 20;
    let path = match location {
        Location::Builtin(builtin) => return Ok(builtin.bytes.into()),
        Location::Path(path) if path.is_file() => path,
        _ => return Ok(Vec::new()),
    };
    let unreadable = |error| Problem::io("read the file", &error).in_file(path.display());
    let (mut file, mut bytes) = (std::fs::File::open(path).map_err(unreadable)?, Vec::new());
    Table::check_size(file.metadata().map_err(unreadable)?.len())
        .map_err(|problem| problem.in_file(path.display()))?;
    (&mut file)
        .take(MOST)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    let mut is_cut = bytes.len() as u64 == MOST;
    if is_workbook(&bytes) || NmrFormat::of(&bytes) == Some(NmrFormat::Matlab) {
        file.read_to_end(&mut bytes).map_err(unreadable)?;
        return Ok(bytes);
    }
    if packed::is_gzip(&bytes) {
        let packed = std::mem::take(&mut bytes);
        // The read itself reports damage.
        let _ = flate2::read::MultiGzDecoder::new(packed.as_slice())
            .take(MOST)
            .read_to_end(&mut bytes);
        is_cut |= bytes.len() as u64 == MOST;
    }
    if is_cut && NmrFormat::of(&bytes).is_none() {
        let end = bytes
            .iter()
            .rposition(|&byte| byte == b'\n' || byte == b'\r')
            .unwrap_or(bytes.len());
        // An even length keeps UTF-16 whole.
        bytes.truncate(if bytes.contains(&0) { end & !1 } else { end });
    }
    Ok(bytes)
}
