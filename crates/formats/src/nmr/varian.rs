//! Varian's and Agilent's raw data: a folder with `fid` and `procpar`, which may hold an array of signals.

use std::collections::{HashMap, HashSet};

use metaboloom_data::text::{listed, quoted};
use metaboloom_data::{Fid, Problem, Result};

use super::raw::{Recording, complex_points};
use super::{Method, Open, Stored, broken, nucleus_name, program_name, two_dimensional};

const FILE_HEADER: usize = 32;
const BLOCK_HEADER: usize = 28;
/// What the spectrometer may take to start and to save, within its time stamps.
const SETUP_SECONDS: f64 = 20.0;

/// Every recording in the folder; none unless it is Varian's.
pub(super) fn read(
    paths: &[&str],
    open: Open,
    notices: &mut Vec<Problem>,
) -> Result<Vec<Recording>> {
    let folders = paths.iter().filter_map(|path| path.strip_suffix("procpar"));
    let (mut recordings, present) = (Vec::new(), HashSet::<&&str>::from_iter(paths));
    let (mut starts, mut stretched) = (Vec::new(), Vec::new());
    for folder in folders.filter(|folder| folder.is_empty() || folder.ends_with('/')) {
        let path = format!("{folder}fid");
        if present.contains(&path.as_str()) {
            let parameters = Procpar::parse(&open(&format!("{folder}procpar"))?);
            let recording = recording(&open(&path)?, &parameters);
            let mut recording = recording.map_err(|problem| problem.at(quoted(&path)))?;
            let timing = timing(&parameters, &recording.fids);
            stretched.extend(
                timing
                    .as_ref()
                    .is_some_and(|each| each.is_stretched)
                    .then_some(path),
            );
            recording.seconds = timing.map(|each| each.middles);
            recordings.push(recording);
            starts.push(parameters.stamp("time_run"));
        }
    }
    let first = starts
        .iter()
        .flatten()
        .copied()
        .fold(f64::INFINITY, f64::min);
    let is_alone = recordings.len() == 1;
    for (recording, start) in recordings.iter_mut().zip(starts) {
        let delay = if is_alone {
            Some(0.0)
        } else {
            start.map(|start| start - first)
        };
        let delayed = |(seconds, delay): (Vec<f64>, f64)| {
            seconds.iter().map(|second| second + delay).collect()
        };
        recording.seconds = recording.seconds.take().zip(delay).map(delayed);
    }
    if !stretched.is_empty() {
        notices.push(Problem::new(
            format!("the delays of {} do not add up to the time from `time_run` to `time_complete`, so the scans were spread over that time", listed(stretched)),
            "if the run was paused, set `interval` under `inputs`",
        ));
    }
    Ok(recordings)
}

fn recording(bytes: &[u8], parameters: &Procpar) -> Result<Recording> {
    if parameters
        .number("ni")
        .is_some_and(|increments| increments > 1.0)
    {
        return Err(two_dimensional());
    }
    let (header, body) =
        (bytes.split_at_checked(FILE_HEADER)).ok_or_else(|| broken("it ends inside its header"))?;
    let word = |bytes: &[u8], at: usize, stored: Stored| {
        stored.decode(&bytes[at..at + stored.size()], true)[0]
    };
    let count = |position: usize| word(header, 4 * position, Stored::Unsigned(4)) as usize;
    let [blocks, traces, values, size, _, block_length] = std::array::from_fn(count);
    let headers = count(7) & 0xf;
    let is_float = word(header, 26, Stored::Unsigned(2)) as u16 & 0x8 != 0;
    let stored = match (is_float, size) {
        (true, 4) => Stored::Float(4),
        (false, 2 | 4) => Stored::Signed(size),
        _ => return Err(broken(format!("its header states numbers of {size} bytes"))),
    };
    let trace_length = values.saturating_mul(size);
    let fits = trace_length
        .saturating_mul(traces)
        .saturating_add(headers * BLOCK_HEADER)
        == block_length;
    if !fits
        || headers == 0
        || trace_length == 0
        || blocks.checked_mul(block_length) != Some(body.len())
    {
        return Err(broken(format!(
            "it has {} bytes, but its header states {blocks} blocks of {traces} by {values} values",
            bytes.len()
        )));
    }

    let sweep = parameters.positive("sw")?;
    let mut fids = Vec::new();
    for block in body.chunks(block_length) {
        let scans = word(block, 8, Stored::Signed(4)).max(1.0);
        let scale = libm::exp2(word(block, 0, Stored::Signed(2))) / scans;
        for trace in block[headers * BLOCK_HEADER..].chunks(trace_length) {
            fids.push(Fid {
                // Varian's receiver turns the other way.
                points: complex_points(&stored.decode(trace, true), [scale, -scale])?,
                sweep,
                group_delay: 0.0,
            });
        }
    }
    let field = parameters
        .positive("reffrq")
        .or_else(|_| parameters.positive("sfrq"))?;
    // The reference line lies `rfl` Hz from the low end, and is called `rfp` Hz.
    let low_end =
        parameters.number("rfp").unwrap_or(0.0) - parameters.number("rfl").unwrap_or(sweep / 2.0);
    let decibels = parameters.number("gain").filter(|gain| gain.abs() < 200.0);
    Ok(Recording {
        seconds: None,
        fids,
        carrier_ppm: (low_end + sweep / 2.0) / field,
        field,
        method: Method {
            nucleus: parameters.text("tn").and_then(nucleus_name),
            pulse_program: parameters.text("seqfil").and_then(program_name),
        },
        receiver_gain: libm::exp10(decibels.unwrap_or(0.0) / 20.0),
    })
}

struct Timing {
    /// Seconds from the start to the middle of each acquisition.
    middles: Vec<f64>,
    /// The length of a scan was taken from the time stamps.
    is_stretched: bool,
}

/// `None` if the array is interleaved, or varies something other than scans and waiting.
fn timing(parameters: &Procpar, fids: &[Fid]) -> Option<Timing> {
    let array = parameters.text("array").unwrap_or_default();
    let varied = || array.split([',', '(', ')']).filter(|name| !name.is_empty());
    let is_interleaved = fids.len() > 1 && parameters.text("il") == Some("y");
    if is_interleaved || varied().any(|name| !["nt", "pad"].contains(&name)) {
        return None;
    }
    let of_element = |name: &str, element: usize| {
        let values = parameters.0.get(name)?;
        let value = values.get(if values.len() == 1 { 0 } else { element })?;
        (value.parse::<f64>().ok()).filter(|value| value.is_finite() && *value >= 0.0)
    };
    let delay = |name: &str| of_element(name, 0).unwrap_or(0.0);
    let is_saturated = parameters
        .text("satmode")
        .is_none_or(|mode| mode.contains('y'));
    let scan = of_element("d1", 0)?
        + of_element("at", 0)?
        + delay("d2")
        + delay("mix")
        + if is_saturated { delay("satdly") } else { 0.0 };
    // Dummy scans come once, or before every element if their number is negative.
    let dummies = parameters.number("ss").unwrap_or(0.0);
    let is_padded = varied().any(|name| name == "pad");

    // Each as a number of scans and a time of waiting.
    let (mut scans, mut waited, mut middles) = (dummies.max(0.0), 0.0, Vec::new());
    for element in 0..fids.len() {
        waited += if is_padded {
            of_element("pad", element)?
        } else {
            0.0
        };
        let own = of_element("nt", element).filter(|own| own * scan > 0.0)?;
        scans += own + (-dummies).max(0.0);
        middles.push((scans - own / 2.0, waited));
    }
    // A sequence can have delays of any name, and `procpar` keeps those of others. The stamps know better.
    let is_complete = fids.last()?.points.iter().any(|&point| point != [0.0; 2]);
    let stamps = parameters
        .stamp("time_run")
        .zip(parameters.stamp("time_complete"));
    let idle = if is_padded { waited } else { delay("pad") };
    let stamped = stamps
        .map(|(start, end)| end - start - idle)
        .filter(|&stamped| {
            let is_off = (stamped - scans * scan).abs() > SETUP_SECONDS + 0.01 * stamped;
            is_complete && is_off && stamped >= scans * delay("at")
        });
    let scan = stamped.map_or(scan, |stamped| stamped / scans);
    Some(Timing {
        middles: Vec::from_iter(middles.iter().map(|(scans, waited)| scans * scan + waited)),
        is_stretched: stamped.is_some(),
    })
}

/// Each parameter is a line of eleven fields that starts with its name, and then a count and the values.
struct Procpar(HashMap<String, Vec<String>>);

impl Procpar {
    fn parse(bytes: &[u8]) -> Self {
        let text = crate::encoding::lossy(bytes);
        let (mut lines, mut all) = (text.lines(), HashMap::new());
        while let Some(line) = lines.next() {
            let fields: Vec<&str> = line.split_whitespace().collect();
            if fields.len() == 11 && line.starts_with(|first: char| first.is_ascii_alphabetic()) {
                let values = lines.next().unwrap_or_default().split_whitespace().skip(1);
                all.insert(
                    fields[0].into(),
                    values.map(|value| value.trim_matches('"').into()).collect(),
                );
            }
        }
        Self(all)
    }

    fn text(&self, name: &str) -> Option<&str> {
        self.0.get(name)?.first().map(String::as_str)
    }

    fn number(&self, name: &str) -> Option<f64> {
        self.text(name)?
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
    }

    /// In seconds, on the spectrometer's clock.
    fn stamp(&self, name: &str) -> Option<f64> {
        let time: jiff::civil::DateTime = self.text(name)?.parse().ok()?;
        Some(
            time.duration_since(jiff::civil::DateTime::ZERO)
                .as_secs_f64(),
        )
    }

    fn positive(&self, name: &str) -> Result<f64> {
        let value = self.number(name).filter(|&value| value > 0.0);
        value.ok_or_else(|| broken(format!("`procpar` has no positive number `{name}`")))
    }
}
