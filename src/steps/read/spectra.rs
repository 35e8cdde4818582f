//! Reads spectra: one file or folder, or a sheet that expands to a read for each experiment.

use std::collections::HashMap;

use metaboloom_data::text::{number, quoted};
use metaboloom_data::{Kind, Problem, Result, Spectra, SpectraSheet};
use metaboloom_formats::canonical::{Encode, TIMES, array_file};
use metaboloom_formats::file::TableFile;
use metaboloom_formats::nmr::{self, About, Method, NmrFormat};
use metaboloom_formats::options::ReadOptions;
use metaboloom_formats::packed::gunzip;
use metaboloom_formats::spectra::{self, Listed};
use metaboloom_formats::table::Table;
use metaboloom_formats::{npy, summaries};

use super::Read;
use crate::steps::{Expansion, Input, Shard, Task};
use crate::store::{Artifact, Part};

/// A larger file is spectra, and is not opened just to plan the run.
const MAX_SHEET_BYTES: u64 = 256 << 10;
/// A shard's second output, which holds its [`About`].
const ABOUT: &str = "about";
const NUCLEUS: &str = "nucleus";
const PULSE_PROGRAM: &str = "pulse_program";

pub(super) fn shards(expansion: &Expansion, options: &ReadOptions) -> Result<Vec<Shard>> {
    let [part] = expansion.port(Read::FILE)?.artifact.parts.as_slice() else {
        return Ok(Vec::new());
    };
    if part.size > MAX_SHEET_BYTES || part.suffix.contains('/') {
        return Ok(Vec::new());
    }
    let bytes = gunzip(expansion.objects.read(part)?)?;
    if NmrFormat::of(&bytes).is_some() {
        return Ok(Vec::new());
    }
    let mut file = TableFile::verbatim(Read::FILE, &bytes, options.main_sheet(), &mut Vec::new())?;
    file.with(metaboloom_formats::table::Table::require_rows)?;
    options.map_columns([&mut file])?;
    if !is_sheet(&file.table) {
        return Ok(Vec::new());
    }
    let shard = |row: Listed| {
        let spectra = (expansion.neighbour)(&row.file).map_err(|problem| {
            let cause = format!("{}: {}", quoted(&row.file), problem.cause);
            let remedy = format!("{}; paths start from the sheet's folder", problem.remedy);
            Problem::new(cause, remedy).at(format!("line {}, column `file`", row.line))
        })?;
        // Only in a folder do these pick anything, so only there are they in the shard's key.
        let mut labels = row.experiment.attributes;
        labels.retain(|(name, cell)| {
            [NUCLEUS, PULSE_PROGRAM].contains(&name.as_str())
                && !cell.is_empty()
                && is_folder(&spectra)
        });
        Ok(Shard {
            name: row.experiment.experiment,
            inputs: vec![Input {
                labels,
                ..Input::new(Read::FILE, spectra)
            }],
        })
    };
    spectra::read_sheet(&file.table, options)?
        .into_iter()
        .map(shard)
        .collect()
}

fn is_sheet(table: &Table) -> bool {
    table.find("file").or(table.find("experiment")).is_some()
}

fn is_folder(artifact: &Artifact) -> bool {
    artifact
        .parts
        .first()
        .is_none_or(|part| part.suffix.contains('/'))
}

enum Loaded {
    Spectra(Spectra, About),
    Table(Box<TableFile>),
}

fn load(task: &Task, options: &ReadOptions, notices: &mut Vec<Problem>) -> Result<Loaded> {
    let Input {
        artifact, labels, ..
    } = task.port(Read::FILE)?;
    let label = |name: &str| Some(labels.iter().find(|label| label.0 == name)?.1.clone());
    let wanted = Method {
        nucleus: label(NUCLEUS).or(options.nucleus.clone()),
        pulse_program: label(PULSE_PROGRAM).or(options.pulse_program.clone()),
    };
    let (spectra, about) = if is_folder(artifact) {
        let parts: HashMap<&str, &Part> = artifact
            .parts
            .iter()
            .filter_map(|part| Some((part.suffix.split_once('/')?.1, part)))
            .collect();
        let processing = options.fid.clone().unwrap_or_default();
        nmr::read_folder(
            &Vec::from_iter(parts.keys().copied()),
            &|path| task.read_part(parts[path]),
            &wanted,
            options,
            &|fids, nucleus, notices| super::fid::transform(fids, nucleus, &processing, notices),
            notices,
        )?
    } else {
        let bytes = super::main_bytes(task)?;
        let Some(format) = NmrFormat::of(&bytes) else {
            let file = TableFile::read(Read::FILE, &bytes, options.main_sheet(), &mut Vec::new())?;
            return Ok(Loaded::Table(file.into()));
        };
        format.read(&bytes, options, notices)?
    };
    Ok(Loaded::Spectra(spectra, about))
}

fn stored(
    task: &Task,
    loaded: Loaded,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<(Artifact, About)> {
    let (spectra, about) = match loaded {
        Loaded::Spectra(spectra, about) => (spectra, about),
        Loaded::Table(mut file) => {
            notices.extend(summaries::drop_columns(&mut file, options));
            let read = spectra::read(&file.table, options)?;
            notices.extend(file.doubts());
            read
        }
    };
    Ok((task.store(Kind::Spectra, spectra.encode())?, about))
}

pub(super) fn read_one(task: &mut Task, options: &ReadOptions) -> Result<()> {
    let mut notices = Vec::new();
    let (entry, about) = stored(
        task,
        load(task, options, &mut notices)?,
        options,
        &mut notices,
    )?;
    notices.into_iter().for_each(|notice| task.warn(notice));
    task.output_artifact(Read::OUTPUT, entry);
    let about = serde_json::to_vec(&about).map_err(Problem::internal)?;
    task.output_file(ABOUT, ".json", about)
}

/// Each experiment with its spectra and what its file says of them.
fn experiments(
    task: &Task,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<Vec<(Listed, Artifact, About)>> {
    let mut loaded = load(task, options, notices)?;
    if let Loaded::Table(file) = &mut loaded {
        options.map_columns([&mut **file])?;
    }
    let rows = match &loaded {
        Loaded::Table(file) if is_sheet(&file.table) => {
            let rows = spectra::read_sheet(&file.table, options)?;
            notices.extend(file.table.dialect.notice().into_iter().chain(file.doubts()));
            rows
        }
        _ => {
            let (entry, about) = stored(task, loaded, options, notices)?;
            return Ok(vec![(Listed::lone(options), entry, about)]);
        }
    };
    let shards = task
        .shards(Read::OUTPUT)
        .into_iter()
        .zip(task.shards(ABOUT));
    if shards.len() != rows.len() {
        let cause = format!(
            "the sheet passes the limit of {} KiB",
            MAX_SHEET_BYTES >> 10
        );
        return Err(Problem::new(
            cause,
            "split it, and `merge` the extracted series",
        ));
    }
    let mut all = Vec::new();
    for (row, ((_, entry), (_, about))) in rows.into_iter().zip(shards) {
        let about = serde_json::from_slice(&task.bytes(about)?).map_err(Problem::internal)?;
        all.push((row, Artifact::clone(&entry.artifact), about));
    }
    Ok(all)
}

/// The spectra of `entry` times `factor`.
fn amplified(task: &Task, entry: Artifact, factor: f64) -> Result<Artifact> {
    let old: Spectra = task.read(&Input::new(Read::FILE, entry.into()))?;
    let new = Spectra::new(
        old.ppm().into(),
        old.times().into(),
        &old.intensities() * factor,
    )?;
    task.store(Kind::Spectra, new.encode())
}

pub(super) fn gather(
    task: &mut Task,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<()> {
    let all = experiments(task, options, notices)?;
    let own_unit = |(row, _, about): &(Listed, Artifact, About)| {
        about.time_unit.filter(|_| row.interval.is_none())
    };
    let time_unit = options.time_unit.or_else(|| all.iter().find_map(own_unit));
    // What the user states comes before what a file says.
    let described = |(row, _, about): &(Listed, Artifact, About)| {
        let mut experiment = row.experiment.clone();
        for (name, found) in [
            (NUCLEUS, about.nucleus.clone()),
            ("field", about.field.map(number)),
        ] {
            let is_stated = experiment
                .attributes
                .iter()
                .any(|(known, cell)| known == name && !cell.is_empty());
            experiment.attributes.extend(
                found
                    .filter(|_| !is_stated)
                    .map(|found| (name.into(), found)),
            );
        }
        experiment
    };
    let (sheet, count) = (
        SpectraSheet {
            experiments: all.iter().map(described).collect(),
            time_unit,
        },
        all.len(),
    );
    let mut artifact = task.store(Kind::Spectra, sheet.encode())?;
    let mut gains = HashMap::new();
    for (row, mut entry, about) in all {
        if let Some(gain) = about.gain {
            let first = *gains.entry(about.nucleus.clone()).or_insert(gain);
            if first != gain {
                entry = amplified(task, entry, first / gain)?;
            }
        }
        let at_line = |problem: Problem| match row.line {
            0 => problem,
            line => problem.at(format!("line {line}")),
        };
        if !about.is_timed && row.interval.is_none() {
            if count > 1 {
                return Err(at_line(Problem::new(
                    format!(
                        "the spectra in {} have no times, and the sheet gives no `interval`",
                        quoted(&row.file)
                    ),
                    "add a column `interval` with the time between spectra, or name yours with `columns: {interval: NAME}` under `inputs`",
                )));
            }
            let cause = "the spectra have no times, so they were numbered from 0";
            notices.push(Problem::new(
                cause,
                "for true times, set `interval` under `inputs`",
            ));
        }
        for part in entry.parts.iter_mut().filter(|part| part.suffix == TIMES) {
            let (_, mut headed) = npy::read(&task.read_part(part)?)?;
            if let Some((from, to)) = about.time_unit.zip(time_unit) {
                headed
                    .iter_mut()
                    .for_each(|time| *time *= from.seconds() / to.seconds());
            }
            let times = array_file(TIMES, &row.times(&headed).map_err(at_line)?);
            *part = task.store(Kind::Spectra, vec![times])?.parts.remove(0);
        }
        artifact.add_entry(&row.experiment.experiment, &entry);
    }
    task.output_artifact(Read::OUTPUT, artifact);
    Ok(())
}
