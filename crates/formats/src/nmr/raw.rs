//! What raw data of any make have in common. The transform itself is numerics, and is handed in.

use metaboloom_data::{Fid, Problem, Result};

use super::{Block, Method, broken};

/// Turns signals of one nucleus, in order of time, into real spectra of rising frequency around the carrier.
pub type Transform<'a> =
    &'a dyn Fn(&[Fid], Option<&str>, &mut Vec<Problem>) -> Result<Vec<Vec<f64>>>;

/// The signals of one file.
pub(super) struct Recording {
    pub fids: Vec<Fid>,
    pub carrier_ppm: f64,
    pub field: f64,
    pub method: Method,
    /// To the middle of each signal's acquisition, on one clock for the whole folder.
    pub seconds: Option<Vec<f64>>,
    /// As a factor. The signals are per scan already.
    pub receiver_gain: f64,
}

/// Pairs alternating real and imaginary values, and scales each part.
pub(super) fn complex_points(values: &[f64], scales: [f64; 2]) -> Result<Vec<[f64; 2]>> {
    let scaled = |pair: &[f64]| [pair[0] * scales[0], pair[1] * scales[1]];
    let points: Vec<[f64; 2]> = values.chunks_exact(2).map(scaled).collect();
    if points.len() < Fid::MIN_POINTS {
        return Err(broken(format!("a signal has only {} points", points.len())));
    }
    // Their squares are summed later on.
    if !points.as_flattened().iter().all(|part| part.abs() < 1e100) {
        return Err(broken("a point of the signal is not a finite number"));
    }
    Ok(points)
}

/// The spectra of one method, with times in hours.
pub(super) fn blocks(
    mut recordings: Vec<Recording>,
    wanted: &Method,
    transform: Transform,
    notices: &mut Vec<Problem>,
) -> Result<Vec<Block>> {
    wanted.pick(&mut recordings, |recording| &recording.method)?;
    let start = |recording: &Recording| recording.seconds.as_ref()?.first().copied();
    if recordings.iter().all(|each| start(each).is_some()) {
        recordings.sort_by(|a, b| start(a).unwrap_or(0.0).total_cmp(&start(b).unwrap_or(0.0)));
    }

    let (mut fids, mut counts) = (Vec::new(), Vec::new());
    for recording in &mut recordings {
        // A series that was stopped early ends in zeros.
        let is_recorded = |fid: &Fid| fid.points.iter().any(|&point| point != [0.0; 2]);
        let count = recording
            .fids
            .iter()
            .rposition(is_recorded)
            .map_or(0, |last| last + 1);
        fids.extend(recording.fids.drain(..).take(count));
        counts.push(count);
    }
    if fids.is_empty() {
        return Err(Problem::new(
            "the signals hold only zeros",
            "check that the experiment was run",
        ));
    }
    let nucleus = recordings
        .iter()
        .find_map(|recording| recording.method.nucleus.as_deref());
    let mut spectra = fids.iter().zip(transform(&fids, nucleus, notices)?);

    let block = |(recording, count): (Recording, usize)| {
        let (signals, rows): (Vec<&Fid>, Vec<Vec<f64>>) = spectra.by_ref().take(count).unzip();
        let (size, width) = (rows.first()?.len(), signals[0].sweep / recording.field);
        let ppm = |point: usize| recording.carrier_ppm + width * (point as f64 / size as f64 - 0.5);
        let hours = |seconds: Vec<f64>| seconds.iter().map(|second| second / 3600.0).collect();
        Some(Block {
            ppm: (0..size).map(ppm).collect(),
            rows,
            times: recording.seconds.map(hours),
            method: recording.method,
            gain: Some(recording.receiver_gain),
            field: Some(recording.field),
        })
    };
    Ok(recordings
        .into_iter()
        .zip(counts)
        .filter_map(block)
        .collect())
}
