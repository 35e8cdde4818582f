//! One-dimensional spectra in the formats of spectrometers and NMR programs, recognised by content.
//!
//! No size that a header states is trusted: each is held against the bytes that are there before anything is allocated.

mod bruker;
mod jcamp;
mod matlab;
mod nmrml;
mod pipe;
mod raw;
mod select;
mod varian;

use metaboloom_data::text::{count, listed, quoted};
use metaboloom_data::{Problem, Result, Spectra, TimeUnit};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::binary::{Stored, broken};
use super::options::ReadOptions;
use super::{encoding, mat};
pub use raw::Transform;
pub use select::Method;

/// Also after decompression.
const MAX_VALUES: usize = Spectra::MAX_VALUES;

/// What a file says of its spectra, beside the numbers.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct About {
    /// If not, the spectra are numbered from 0.
    pub is_timed: bool,
    pub time_unit: Option<TimeUnit>,
    pub nucleus: Option<String>,
    /// The frequency of that nucleus, in MHz.
    pub field: Option<f64>,
    /// By what factor the number of scans and the receiver multiply the signal.
    pub gain: Option<f64>,
}

/// Spectra on one axis, in the order in which a file holds them.
#[derive(Default)]
struct Block {
    ppm: Vec<f64>,
    rows: Vec<Vec<f64>>,
    times: Option<Vec<f64>>,
    method: Method,
    field: Option<f64>,
    /// As in [`About`].
    gain: Option<f64>,
}

/// Gives the bytes of a file by its path in a folder.
pub type Open<'a> = &'a dyn Fn(&str) -> Result<Vec<u8>>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NmrFormat {
    Pipe,
    Jcamp,
    NmrMl,
    Matlab,
}

impl NmrFormat {
    pub fn of(bytes: &[u8]) -> Option<Self> {
        let start = encoding::start(bytes, 4096);
        let start = start.trim_start();
        if pipe::is_big_endian(bytes).is_some() {
            Some(Self::Pipe)
        } else if mat::is_mat_file(bytes) {
            Some(Self::Matlab)
        } else if start.starts_with("##TITLE") {
            Some(Self::Jcamp)
        } else {
            (start.starts_with('<') && start.contains("<nmrML")).then_some(Self::NmrMl)
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Pipe => "NMRPipe",
            Self::Jcamp => "JCAMP-DX",
            Self::NmrMl => "nmrML",
            Self::Matlab => "MATLAB level 5",
        }
    }

    pub fn read(
        self,
        bytes: &[u8],
        options: &ReadOptions,
        notices: &mut Vec<Problem>,
    ) -> Result<(Spectra, About)> {
        assemble(
            self.blocks(bytes, options)?,
            &Method::default(),
            None,
            notices,
        )
    }

    fn blocks(self, bytes: &[u8], options: &ReadOptions) -> Result<Vec<Block>> {
        match self {
            Self::Pipe => pipe::read(bytes).map(|block| vec![block]),
            Self::Jcamp => jcamp::read(bytes),
            Self::NmrMl => nmrml::read(bytes),
            Self::Matlab => matlab::read(bytes, &options.variables),
        }
    }
}

/// A Bruker or Varian folder, or a folder with a file for each spectrum. Names go in numeric order: 2 before 10.
pub fn read_folder(
    paths: &[&str],
    open: Open,
    wanted: &Method,
    options: &ReadOptions,
    transform: Transform,
    notices: &mut Vec<Problem>,
) -> Result<(Spectra, About)> {
    let mut paths = paths.to_vec();
    paths.sort_by_cached_key(|path| natural_key(path));
    let recordings = match bruker::read(&paths, open, wanted, options.fid.as_ref(), notices)? {
        bruker::Found::Processed(blocks) => {
            return assemble(blocks, wanted, Some(TimeUnit::Hours), notices);
        }
        bruker::Found::Raw(recordings) => recordings,
        bruker::Found::Nothing => varian::read(&paths, open, notices)?,
    };
    if !recordings.is_empty() {
        let blocks = raw::blocks(recordings, wanted, transform, notices)?;
        return assemble(blocks, wanted, Some(TimeUnit::Hours), notices);
    }
    let (mut blocks, mut passed_over) = (Vec::new(), Vec::new());
    for path in paths.into_iter().filter(|path| !path.starts_with('.')) {
        let bytes = open(path)?;
        match NmrFormat::of(&bytes) {
            Some(format) => blocks.extend(
                format
                    .blocks(&bytes, options)
                    .map_err(|problem| problem.at(quoted(path)))?,
            ),
            None => passed_over.push(path),
        }
    }
    if blocks.is_empty() {
        let remedy = "give a folder of Bruker or Varian experiments, or of NMRPipe, JCAMP-DX or nmrML files; list tables in a sheet";
        return Err(Problem::new("this folder holds no spectra", remedy));
    }
    if !passed_over.is_empty() {
        notices.push(Problem::note(
            format!(
                "passed over, since it is not a spectrum: {}",
                listed(passed_over)
            ),
            "",
        ));
    }
    assemble(blocks, wanted, None, notices)
}

/// Each run of digits counts as one number.
fn natural_key(name: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = name
        .as_bytes()
        .chunk_by(|left, right| left.is_ascii_digit() && right.is_ascii_digit());
    let key = |run: &[u8]| match run[0].is_ascii_digit() {
        true => {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            (1 + digits.len(), digits.to_vec())
        }
        false => (0, run.to_vec()),
    };
    runs.map(key).collect()
}

/// `C13`, `^13C` and `<13C>` are all `13C`.
pub fn nucleus_name(text: &str) -> Option<String> {
    let mass: String = text.chars().filter(char::is_ascii_digit).collect();
    let mut element: String = text
        .chars()
        .filter(char::is_ascii_alphabetic)
        .collect::<String>()
        .to_lowercase();
    element.get_mut(..1)?.make_ascii_uppercase();
    (!mass.is_empty() && element.len() <= 2).then(|| mass + &element)
}

/// Without Bruker's brackets.
fn program_name(text: &str) -> Option<String> {
    Some(text.trim_matches(['<', '>', ' ']).to_owned()).filter(|name| !name.is_empty())
}

/// Evenly spaced, both ends included.
fn even_axis(first: f64, last: f64, length: usize) -> Vec<f64> {
    let step = (last - first) / (length.max(2) - 1) as f64;
    (0..length)
        .map(|point| first + step * point as f64)
        .collect()
}

fn two_dimensional() -> Problem {
    let remedy = "give a series of one-dimensional spectra, or a pseudo-2D file that is transformed along one axis only";
    Problem::new(
        "this is a true 2D spectrum: its rows are frequencies, not times",
        remedy,
    )
}

fn unprocessed() -> Problem {
    Problem::new(
        "this is raw time-domain data, with no processed spectrum",
        "give the spectrometer's own Bruker or Varian folder, or transform and phase this file first",
    )
}

/// The blocks of one method, on one rising axis, at the gain of the first and in order of time.
fn assemble(
    mut blocks: Vec<Block>,
    wanted: &Method,
    time_unit: Option<TimeUnit>,
    notices: &mut Vec<Problem>,
) -> Result<(Spectra, About)> {
    wanted.pick(&mut blocks, |block| &block.method)?;
    notices.extend(lost_scale(&blocks));
    let gain = blocks.first().and_then(|first| first.gain);
    for block in &mut blocks {
        if let Some((to, from)) = gain.zip(block.gain).filter(|(to, from)| to != from) {
            (block.rows.iter_mut().flatten()).for_each(|value| *value *= to / from);
        }
        if block.ppm.len() < 2
            || block.rows.is_empty()
            || !block.ppm.iter().all(|ppm| ppm.is_finite())
        {
            return Err(broken("a spectrum has no points, or no valid ppm axis"));
        }
        if block.ppm[0] > block.ppm[1] {
            block.ppm.reverse();
            block.rows.iter_mut().for_each(|row| row.reverse());
        }
        Spectra::check_axis(&block.ppm, "ppm")?;
    }
    let first = blocks
        .first()
        .ok_or_else(|| broken("it holds no spectrum"))?;
    let is_inside = |ppm: &f64| {
        blocks
            .iter()
            .all(|block| (block.ppm[0]..=block.ppm[block.ppm.len() - 1]).contains(ppm))
    };
    let axis: Vec<f64> = first.ppm.iter().copied().filter(is_inside).collect();
    if axis.len() < 2 {
        return Err(Problem::new(
            "the spectra share no range of ppm",
            "keep one series to a folder",
        ));
    }
    if let moved @ 1.. = blocks.iter().filter(|block| block.ppm != first.ppm).count() {
        let cause = format!(
            "the axis differs from the first in {}, so all were interpolated onto the range that they share",
            count(moved, "file")
        );
        notices.push(Problem::note(
            cause,
            "unless they were referenced one by one, check that they belong together",
        ));
    }

    let mut rows: Vec<(f64, &Block, &Vec<f64>)> = Vec::new();
    let is_timed = blocks.iter().all(|block| block.times.is_some());
    for (block, index) in blocks
        .iter()
        .flat_map(|block| (0..block.rows.len()).map(move |index| (block, index)))
    {
        let time = block
            .times
            .as_ref()
            .filter(|_| is_timed)
            .map_or(rows.len() as f64, |times| times[index]);
        rows.push((time, block, &block.rows[index]));
    }
    if rows.len().saturating_mul(axis.len()) > MAX_VALUES {
        return Err(too_large());
    }
    rows.sort_by(|left, right| left.0.total_cmp(&right.0));
    let intensities =
        Array2::from_shape_fn((rows.len(), axis.len()), |(row, point)| match rows[row] {
            (_, block, values) if block.ppm.get(point) == Some(&axis[point]) => values[point],
            (_, block, values) => interpolate(&block.ppm, values, axis[point]),
        });
    let about = About {
        is_timed,
        time_unit: time_unit.filter(|_| is_timed),
        nucleus: first.method.nucleus.clone(),
        gain,
        field: first
            .field
            .filter(|field| field.is_finite() && *field > 0.0),
    };
    Ok((
        Spectra::new(axis, rows.iter().map(|row| row.0).collect(), intensities)?,
        about,
    ))
}

/// TopSpin stores each spectrum as integers that reach from 2^28 to 2^29, and their scale apart. Converters drop that.
fn lost_scale(blocks: &[Block]) -> Option<Problem> {
    let is_stretched = |row: &Vec<f64>| {
        let largest = row.iter().fold(0.0, |most, value| value.abs().max(most));
        (f64::from(1 << 28)..=f64::from(1 << 29)).contains(&largest)
    };
    let is_lost = |block: &Block| block.gain.is_none() && block.rows.iter().all(is_stretched);
    blocks.iter().all(is_lost).then(|| {
        Problem::new(
            "every spectrum's maximum lies between 2^28 and 2^29, so Bruker's scale (`NC_proc`) was lost in the export, and one spectrum can be off from the next by a power of two",
            "give the spectrometer's own folder, or `normalise` to a standard in a `preprocess` step",
        )
    })
}

/// That of a Bruker spectrum, from its `NS` and `RG`.
fn bruker_gain(scans: Option<f64>, receiver: Option<f64>) -> f64 {
    let usable = |factor: Option<f64>| {
        factor
            .filter(|each| (1e-6..1e12).contains(each))
            .unwrap_or(1.0)
    };
    usable(scans) * usable(receiver)
}

fn too_large() -> Problem {
    Problem::new(
        format!("the spectra pass the limit of {MAX_VALUES} points in one experiment"),
        "export fewer points or fewer spectra",
    )
}

fn interpolate(axis: &[f64], values: &[f64], at: f64) -> f64 {
    let above = axis
        .partition_point(|&ppm| ppm < at)
        .clamp(1, axis.len() - 1);
    let share = (at - axis[above - 1]) / (axis[above] - axis[above - 1]);
    values[above - 1] * (1.0 - share) + values[above] * share
}
