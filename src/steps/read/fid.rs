//! Transforms raw signals as they are read, and says how.

use metaboloom_analysis::fid::{self, Settings};
use metaboloom_data::text::{count, number};
use metaboloom_data::{Fid, Problem, Result, Spectra};
use metaboloom_formats::options::FidOptions;

pub(super) fn transform(
    fids: &[Fid],
    nucleus: Option<&str>,
    options: &FidOptions,
    notices: &mut Vec<Problem>,
) -> Result<Vec<Vec<f64>>> {
    let usual_broadening = if nucleus.is_none_or(|name| name == "1H") {
        0.3
    } else {
        2.0
    };
    let settings = Settings {
        line_broadening: options.line_broadening.unwrap_or(usual_broadening),
        size: options
            .size
            .map_or_else(|| fid::default_size(fids), |size| size.next_multiple_of(2)),
        zero_order: options.phase0,
        first_order: options.phase1,
    };
    if fids.len().saturating_mul(settings.size) > Spectra::MAX_VALUES {
        return Err(Problem::new(
            format!(
                "{} of {} points pass the limit of {} points in one experiment",
                count(fids.len(), "signal"),
                settings.size,
                Spectra::MAX_VALUES
            ),
            "set a smaller `fid: {size: …}` under `inputs`",
        ));
    }
    if fids.iter().any(|fid| fid.points.len() > settings.size) {
        notices.push(Problem::new(
            format!("the signals were cut to {} points", settings.size),
            "raise `size` under `fid` to keep their whole resolution",
        ));
    }
    let found = fid::transform(fids, &settings);
    let ends = [f64::min, f64::max].map(|end| found.zero_orders.iter().copied().reduce(end));
    let [lowest, highest] = ends.map(|end| number(end.unwrap_or_default()));
    let zero_order = if lowest == highest {
        lowest
    } else {
        format!("{lowest} to {highest}")
    };
    let (phases, remedy) = match options.phase0 {
        None => (
            "automatic",
            "look at the spectra; to set the phases yourself, give `fid: {phase0: …, phase1: …}` under `inputs`",
        ),
        Some(_) => ("the given", ""),
    };
    // `methods` reads this back.
    notices.push(Problem::note(format!("{} had {} Hz of broadening, {} points and {phases} phases: `phase0` {zero_order} and `phase1` {}", count(fids.len(), "raw signal"), number(settings.line_broadening), settings.size, number(found.first_order)), remedy));
    Ok(found.rows)
}

impl super::Read {
    /// How raw signals were processed, for a methods section. Only the notes of the reads record the values that were chosen.
    pub(crate) fn methods<'a>(
        notes: impl Iterator<Item = &'a Problem>,
    ) -> impl Iterator<Item = String> {
        notes.filter_map(|note| {
            let (_, rest) = note.cause.split_once(" raw signal")?.1.split_once(" had ")?;
            let (broadening, rest) = rest.split_once(" Hz of broadening, ")?;
            let (size, phases) = rest.split_once(" points and ")?;
            let phases = if phases.starts_with("automatic") { "automatically" } else { "with fixed angles" };
            Some(format!("Free induction decays were broadened exponentially by {broadening} Hz, Fourier transformed to {size} points and phased {phases}."))
        })
    }
}
