//! Repairs of linked tracks: ends that moved too fast to be linked, and lines seen in pieces.

use std::cmp::Reverse;

use super::PROMINENT;
use super::detect::Peak;
use super::link::{Motion, Track, within};
use crate::extract::ridges::assignment::{Options, assign};

/// The most by which the response may change from one end of a track to the next peak.
const GROWTH_FACTOR: f64 = 3.0;
/// The number of points at an end of a track that tell where it is heading.
const END_POINTS: usize = 8;
/// A signal-to-noise ratio at which any line is about to be lost in the noise.
const FADED: f64 = 12.0;

/// Extends both ends of each track, longest first, over the peaks of `scraps`, by repeating its
/// last step. This follows a drift that speeds up, as pH does early in a culture.
///
/// Only the scraps that gave up no peak are left.
pub fn grow(tracks: &mut [Track], scraps: &mut Vec<Track>, row_count: usize, width: f64) {
    let mut free: Vec<Vec<Peak>> = vec![Vec::new(); row_count];
    for &peak in scraps.iter().flatten() {
        free[peak.row].push(peak);
    }
    for peaks in &mut free {
        peaks.sort_by(|left, right| left.column.total_cmp(&right.column));
    }
    let mut longest_first: Vec<&mut Track> = tracks.iter_mut().collect();
    longest_first.sort_by_key(|track| Reverse(track.len()));
    for track in longest_first {
        for direction in [-1, 1] {
            track.reverse();
            while let Some(peak) = take_next(track, direction, &mut free, width) {
                track.push(peak);
            }
        }
    }
    let is_free = |peak: &Peak| !within(&free[peak.row], peak.column, 0.0).is_empty();
    scraps.retain(|scrap| scrap.iter().all(is_free));
}

/// Removes from `free` the peak that continues `track` beyond its last element.
fn take_next(track: &[Peak], direction: isize, free: &mut [Vec<Peak>], width: f64) -> Option<Peak> {
    let end @ [_, last] = track.last_chunk::<2>()?;
    let motion = Motion::of(end);
    for rows in [1, 2] {
        let peaks = free.get_mut(last.row.checked_add_signed(direction * rows)?)?;
        let Some(clock) = peaks.first().map(|peak| peak.clock) else {
            continue;
        };
        let expected = motion.column_at(clock);
        let gate = width / 2.0 + 0.75 * (expected - last.column).abs();
        let is_alike = |&index: &usize| {
            let ratio = peaks[index].response / last.response;
            ratio.max(ratio.recip()) < GROWTH_FACTOR
        };
        let miss = |index: usize| (peaks[index].column - expected).abs();
        let candidates = within(peaks, expected, gate).filter(is_alike);
        if let Some(nearest) = candidates.min_by(|&a, &b| miss(a).total_cmp(&miss(b))) {
            return Some(peaks.remove(nearest));
        }
    }
    None
}

/// Joins a track to a later one that starts where it was heading: one line that sank into the noise
/// for a while. Each track comes with its strength, and the greater stays.
pub fn join(tracks: Vec<(Track, f64)>, width: f64) -> Vec<(Track, f64)> {
    let head = |(track, _): &(Track, f64)| Motion::of(&track[..END_POINTS.min(track.len())]);
    let starts: Vec<Motion> = tracks.iter().map(head).collect();
    let has_faded = |track: &Track, end: &Peak| {
        end.snr < FADED.max(PROMINENT * track.iter().map(|peak| peak.snr).fold(0.0, f64::max))
    };
    let last_row = |track: &Track| track[track.len() - 1].row;
    let row_count = tracks.iter().map(|each| last_row(&each.0) + 1).max();
    let successors = |(track, _): &(Track, f64)| -> Options {
        let (end, last) = (
            Motion::of(&track[track.len().saturating_sub(END_POINTS)..]),
            &track[track.len() - 1],
        );
        let option = |later: usize| {
            let (start, first) = (&starts[later], &tracks[later].0[0]);
            let gap = first.row.checked_sub(last.row + 1)?;
            let is_at_rest = end.speed.abs().max(start.speed.abs()) < 0.1 * width;
            let at_rest = is_at_rest.then(|| (start.column - end.column).abs() / width);
            // Unseen, it drifts about as fast as it did before and after.
            let is_dip = has_faded(track, last) && has_faded(&tracks[later].0, first);
            let travel = (end.speed + start.speed) / 2.0 * (first.clock - last.clock);
            let miss = start.column_at(first.clock) - end.column_at(last.clock) - travel;
            let adrift = (is_dip && end.speed * start.speed >= 0.0)
                .then(|| miss.abs() / (width + travel.abs()));
            let distance = at_rest.into_iter().chain(adrift).reduce(f64::min)?;
            (distance < 0.5).then_some((later, distance + gap as f64 / row_count? as f64))
        };
        (0..tracks.len()).filter_map(option).collect()
    };
    let options: Vec<Options> = tracks.iter().map(successors).collect();
    let successor = assign(&options, tracks.len(), 2.0);

    let mut is_first = vec![true; tracks.len()];
    for &later in successor.iter().flatten() {
        is_first[later] = false;
    }
    let chain = |first: usize| {
        let pieces = std::iter::successors(Some(first), |&piece| successor[piece]);
        pieces.fold((Track::new(), 0.0), |(mut whole, strength), piece| {
            whole.extend(&tracks[piece].0);
            (whole, tracks[piece].1.max(strength))
        })
    };
    let firsts = (0..tracks.len()).filter(|&index| is_first[index]);
    firsts.map(chain).collect()
}
