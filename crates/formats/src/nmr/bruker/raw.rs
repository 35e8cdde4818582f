//! Bruker's raw data: `EXPNO/fid`, or `ser` for a pseudo-2D series.

use metaboloom_data::text::number;
use metaboloom_data::{Fid, Problem, Result};

use super::Parameters;
use crate::nmr::raw::{Recording, complex_points};
use crate::nmr::{Stored, broken, bruker_gain};

/// The parameter files of one experiment.
pub struct Files {
    pub acquisition: Parameters,
    pub processing: Option<Parameters>,
    /// `acqu2s`.
    pub series: Option<Parameters>,
}

pub(super) fn read(bytes: &[u8], files: &Files, group_delay: Option<f64>) -> Result<Recording> {
    let acquisition = &files.acquisition;
    let is = |name: &str, values: &[f64]| {
        acquisition
            .number(name)
            .is_ok_and(|value| values.contains(&value))
    };
    if is("AQ_mod", &[0.0, 2.0]) {
        return Err(Problem::new(
            "this signal was not recorded as complex points (`AQ_mod`)",
            "transform it in TopSpin, and read the processed spectra",
        ));
    }
    let stored = if is("DTYPA", &[2.0]) {
        Stored::Float(8)
    } else {
        Stored::Signed(4)
    };
    let length = acquisition.count("TD")?.saturating_mul(stored.size());
    if bytes.len() < length {
        let (found, stated) = (bytes.len(), acquisition.count("TD")?);
        return Err(broken(format!(
            "it has {found} bytes, but `TD` states {stated} values"
        )));
    }
    // Each row starts on a kilobyte.
    let stride = length.next_multiple_of(1024);
    let rows = match &files.series {
        None => 1,
        Some(acquired) => {
            if !bytes.len().is_multiple_of(stride) {
                return Err(broken(format!("it ends inside a row of {stride} bytes")));
            }
            acquired.count("TD")?
        }
    };

    let gain = match stored {
        Stored::Float(_) => 1.0,
        _ => libm::exp2(acquisition.number("NC").unwrap_or(0.0)),
    };
    let scale = gain / acquisition.count("NS").unwrap_or(1) as f64;
    let (sweep, is_big_endian) = (
        acquisition.positive("SW_h")?,
        acquisition.number("BYTORDA")? != 0.0,
    );
    let group_delay = group_delay.map_or_else(|| filter_delay(acquisition), Ok)?;
    let fid = |row: &[u8]| {
        Ok(Fid {
            points: complex_points(&stored.decode(&row[..length], is_big_endian), [scale; 2])?,
            sweep,
            group_delay,
        })
    };
    let (carrier, base) = (acquisition.positive("SFO1")?, acquisition.positive("BF1")?);
    // `SF` holds the user's referencing, unless it is left over from another nucleus or magnet.
    let referenced = files
        .processing
        .as_ref()
        .and_then(|processing| processing.number("SF").ok());
    let field = referenced
        .filter(|field| (field / base - 1.0).abs() < 1e-4)
        .unwrap_or(base);
    Ok(Recording {
        fids: bytes
            .chunks(stride)
            .take(rows)
            .map(fid)
            .collect::<Result<_>>()?,
        carrier_ppm: (carrier / field - 1.0) * 1e6,
        field,
        method: acquisition.method(),
        seconds: None,
        receiver_gain: bruker_gain(None, acquisition.number("RG").ok()),
    })
}

/// Consoles before about 2005 do not state their filter's delay, which follows from its version and its decimation.
fn filter_delay(acquisition: &Parameters) -> Result<f64> {
    const DECIMATIONS: [u32; 21] = [
        2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048,
    ];
    // The length of each filter, in points before decimation. The delay is half of it.
    const VERSION_10: [u32; 21] = [
        179, 201, 533, 709, 1097, 1449, 2225, 2929, 4481, 5889, 8993, 11809, 18017, 23649, 36065,
        47329, 72161, 94689, 144353, 189409, 288737,
    ];
    const VERSION_11: [u32; 21] = [
        184, 219, 384, 602, 852, 1668, 2312, 3368, 4656, 6768, 9344, 13568, 18560, 27392, 36992,
        55040, 73856, 110336, 147584, 220928, 295040,
    ];
    let stated = |name: &str| acquisition.number(name).ok();
    if let Some(delay) = stated("GRPDLY").filter(|&delay| delay > 0.0) {
        return Ok(delay);
    }
    let decimation = stated("DECIM").unwrap_or(1.0);
    if stated("DIGMOD") == Some(0.0) || decimation <= 1.0 {
        return Ok(0.0);
    }
    let version = stated("DSPFVS").unwrap_or(0.0);
    let row = DECIMATIONS
        .iter()
        .position(|&known| f64::from(known) == decimation);
    let length = match (version as u32, decimation as u32, row) {
        (10, _, Some(row)) => VERSION_10[row],
        (12, 16, _) => 2292,
        (12, 32, _) => 4616,
        (12, 64, _) => 9264,
        (11 | 12, _, Some(row)) => VERSION_11[row],
        (13, decimation, Some(_)) => 6 * decimation - 1,
        _ => {
            let [version, decimation] = [version, decimation].map(number);
            return Err(Problem::new(
                format!(
                    "the delay of the digital filter (`DSPFVS` {version}, `DECIM` {decimation}) is not known"
                ),
                "give it in points, as `fid: {group_delay: 68}` under `inputs`",
            ));
        }
    };
    Ok(f64::from(length) / (2.0 * decimation))
}
