//! A folder of Bruker experiments: which files belong together, and whether to read them processed or raw.

mod parameters;
mod processed;
mod raw;

use std::collections::HashSet;

use indexmap::IndexMap;
use metaboloom_data::text::{listed, quoted};
use metaboloom_data::{Problem, Result};

use super::raw::Recording;
use super::{Block, Method, Open, bruker_gain, two_dimensional};
use crate::options::FidOptions;
use parameters::Parameters;

pub(super) enum Found {
    Nothing,
    Processed(Vec<Block>),
    Raw(Vec<Recording>),
}

/// Processed spectra are read if every experiment of the series has them and `fid` is not given. Otherwise
/// whichever form more experiments have, since a series must be in one form for its heights to be comparable.
pub(super) fn read(
    paths: &[&str],
    open: Open,
    wanted: &Method,
    fid: Option<&FidOptions>,
    notices: &mut Vec<Problem>,
) -> Result<Found> {
    let folder = Folder {
        paths: paths.iter().copied().collect(),
        open,
    };
    let mut experiments: IndexMap<&str, (Option<&str>, Option<&str>)> = IndexMap::new();
    for &path in paths {
        let (parent, name) = split(path);
        if ["1r", "2rr"].contains(&name) {
            let experiment = parent.rfind("pdata/").map_or("", |start| &parent[..start]);
            experiments
                .entry(experiment)
                .or_default()
                .0
                .get_or_insert(path);
        } else if ["fid", "ser"].contains(&name) && !folder.has(&format!("{parent}procpar")) {
            experiments.entry(parent).or_default().1 = Some(path);
        }
    }
    if experiments.is_empty() {
        return Ok(Found::Nothing);
    }
    let describe = |(name, (processed, raw))| folder.experiment(name, processed, raw);
    let mut experiments = experiments
        .into_iter()
        .map(describe)
        .collect::<Result<Vec<_>>>()?;
    // One clock for all nuclei and pulse programs.
    let origin = experiments
        .iter()
        .filter_map(Experiment::middle)
        .fold(f64::INFINITY, f64::min);
    pick_series(&mut experiments, wanted, notices)?;

    let lacking = |form: fn(&Experiment) -> bool| {
        Vec::from_iter(
            experiments
                .iter()
                .filter(|each| !form(each))
                .map(|each| each.name),
        )
    };
    let (lack_processed, lack_raw) = (
        lacking(|each| each.processed.is_some()),
        lacking(|each| each.raw.is_some()),
    );
    let is_raw = fid.is_some() || lack_raw.len() < lack_processed.len();
    if is_raw && experiments.iter().all(|each| each.raw.is_none()) {
        let cause = "`fid` is given, but this folder holds no raw data";
        return Err(Problem::new(
            cause,
            "remove `fid` to read the processed spectra",
        ));
    }
    let (left_out, lacking) = match is_raw {
        true => (lack_raw, "raw data"),
        false => (lack_processed, "processed spectrum"),
    };
    if !left_out.is_empty() {
        notices.push(Problem::new(
            format!("left out, since it has no {lacking}: {}", listed(left_out)),
            "add that, if the experiment belongs to the series",
        ));
    }
    let is_alone = experiments.len() == 1;
    let seconds = |each: &Experiment| {
        let unstamped = (is_alone && is_raw && each.dimensions == Dimensions::One).then_some(0.0);
        each.middle().map(|middle| middle - origin).or(unstamped)
    };
    if !is_raw {
        let read = |each: &Experiment| Some(folder.processed(each, each.processed?, seconds(each)));
        return experiments
            .iter()
            .filter_map(read)
            .collect::<Result<_>>()
            .map(Found::Processed);
    }
    let group_delay = fid.and_then(|fid| fid.group_delay);
    let read = |each: &Experiment| Some(folder.raw(each.raw?, group_delay, seconds(each)));
    experiments
        .iter()
        .filter_map(read)
        .collect::<Result<_>>()
        .map(Found::Raw)
}

/// Keeps the 1D experiments of one method, or one pseudo-2D experiment.
fn pick_series(
    experiments: &mut Vec<Experiment>,
    wanted: &Method,
    notices: &mut Vec<Problem>,
) -> Result<()> {
    wanted.pick_nucleus(experiments, |each| &each.method)?;
    if wanted.pulse_program.is_some() {
        wanted.pick(experiments, |each| &each.method)?;
    }
    // One or two 1D spectra beside a pseudo-2D one may only have served to set it up.
    let is_1d = |each: &&Experiment| each.dimensions == Dimensions::One;
    let has_1d_series = experiments.iter().filter(is_1d).count() > 2;
    let most = if has_1d_series {
        Dimensions::One
    } else {
        Dimensions::Pseudo
    };
    let unrelated = experiments.extract_if(.., |each| each.dimensions > most);
    let unrelated = Vec::from_iter(unrelated.map(|each| each.name));
    if experiments.is_empty() {
        return Err(two_dimensional());
    }
    if !unrelated.is_empty() {
        notices.push(Problem::note(
            format!(
                "left out, since it is two-dimensional: {}",
                listed(unrelated)
            ),
            "if it is the series that you want, give its own folder",
        ));
    }
    wanted.pick(experiments, |each| &each.method)?;
    match experiments.iter().find(|each| !is_1d(each)) {
        Some(series) if experiments.len() > 1 => Err(Problem::new(
            format!(
                "{} is a series of its own, and has other experiments beside it",
                quoted(series.name)
            ),
            "give the folder of one series, or list each in a sheet",
        )),
        _ => Ok(()),
    }
}

struct Experiment<'a> {
    /// Its folder, with a slash.
    name: &'a str,
    /// The paths of its data. Of several processings the first counts.
    processed: Option<&'a str>,
    raw: Option<&'a str>,
    acquisition: Option<Parameters>,
    method: Method,
    dimensions: Dimensions,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Dimensions {
    One,
    /// Its rows are spectra.
    Pseudo,
    Two,
}

impl Experiment<'_> {
    fn middle(&self) -> Option<f64> {
        let acquisition = self.acquisition.as_ref();
        acquisition
            .filter(|_| self.dimensions == Dimensions::One)?
            .middle()
    }
}

struct Folder<'a> {
    paths: HashSet<&'a str>,
    open: Open<'a>,
}

impl Folder<'_> {
    fn experiment<'a>(
        &self,
        name: &'a str,
        processed: Option<&'a str>,
        raw: Option<&'a str>,
    ) -> Result<Experiment<'a>> {
        let acquisition = self.optional(&format!("{name}acqus"))?;
        let processing =
            processed.map_or_else(|| format!("{name}pdata/1/"), |path| split(path).0.into());
        let is_transformed = (self.optional(&format!("{processing}proc2s"))?)
            .is_some_and(|second| second.is_transformed());
        let has_quadrature = (self.optional(&format!("{name}acqu2s"))?)
            .is_some_and(|second| second.number("FnMODE").is_ok_and(|mode| mode >= 2.0));
        let has_rows = processed.is_some_and(|path| path.ends_with("2rr"))
            || raw.is_some_and(|path| path.ends_with("ser"));
        Ok(Experiment {
            name,
            processed,
            raw,
            method: acquisition
                .as_ref()
                .map(Parameters::method)
                .unwrap_or_default(),
            acquisition,
            dimensions: match has_rows {
                false => Dimensions::One,
                // A processed series shows what its rows are, whatever was set for the acquisition.
                true if is_transformed || (has_quadrature && processed.is_none()) => {
                    Dimensions::Two
                }
                true => Dimensions::Pseudo,
            },
        })
    }

    fn processed(
        &self,
        experiment: &Experiment,
        path: &str,
        seconds: Option<f64>,
    ) -> Result<Block> {
        let series = path
            .ends_with("2rr")
            .then(|| self.beside(path, "proc2s"))
            .transpose()?;
        let block = processed::read(
            &(self.open)(path)?,
            &self.beside(path, "procs")?,
            series.as_ref(),
        );
        let mut block = block.map_err(|problem| problem.at(quoted(path)))?;
        // The matrix is padded to a power of two, and a series that was stopped early ends in zeros.
        if let Some(acquired) = self
            .optional(&format!("{}acqu2s", experiment.name))?
            .filter(|_| series.is_some())
        {
            block.rows.truncate(acquired.count("TD")?);
        }
        let is_acquired = |row: &Vec<f64>| row.iter().any(|&value| value != 0.0);
        block
            .rows
            .truncate(block.rows.iter().rposition(is_acquired).unwrap_or(0) + 1);
        let stated = |name: &str| experiment.acquisition.as_ref()?.number(name).ok();
        block.gain = Some(bruker_gain(stated("NS"), stated("RG")));
        block.method.nucleus = experiment.method.nucleus.clone().or(block.method.nucleus);
        block.times = seconds.map(|seconds| vec![seconds / 3600.0]);
        Ok(block)
    }

    fn raw(&self, path: &str, group_delay: Option<f64>, seconds: Option<f64>) -> Result<Recording> {
        let files = raw::Files {
            acquisition: self.beside(path, "acqus")?,
            processing: self.optional(&format!("{}pdata/1/procs", split(path).0))?,
            series: path
                .ends_with("ser")
                .then(|| self.beside(path, "acqu2s"))
                .transpose()?,
        };
        let recording = raw::read(&(self.open)(path)?, &files, group_delay);
        Ok(Recording {
            seconds: seconds.map(|seconds| vec![seconds]),
            ..recording.map_err(|problem| problem.at(quoted(path)))?
        })
    }

    fn has(&self, path: &str) -> bool {
        self.paths.contains(path)
    }

    fn optional(&self, path: &str) -> Result<Option<Parameters>> {
        let parse = || Ok(Parameters::parse(path, &(self.open)(path)?));
        self.has(path).then(parse).transpose()
    }

    fn beside(&self, path: &str, name: &str) -> Result<Parameters> {
        let missing = || {
            let cause = format!("{} has no `{name}` beside it", quoted(path));
            Problem::new(cause, "copy the whole experiment folder")
        };
        self.optional(&format!("{}{name}", split(path).0))?
            .ok_or_else(missing)
    }
}

/// The folder, with its slash, and the name.
fn split(path: &str) -> (&str, &str) {
    path.split_at(path.rfind('/').map_or(0, |slash| slash + 1))
}
