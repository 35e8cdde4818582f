//! Links the peaks of successive spectra into tracks.
//!
//! Each track predicts its next position from its recent motion, and the peaks are shared out among
//! the predictions by optimal assignment. Tracks that cross coast until they have parted again,
//! since the merged peak between belongs to neither.

use super::detect::Peak;
use crate::extract::ridges::assignment::{Options, assign};

/// The peaks of one line, by ascending row.
pub type Track = Vec<Peak>;

/// A track of this many points is established. It predicts from that many and survives gaps.
const ESTABLISHED: usize = 5;
/// In spectra.
const LONGEST_GAP: usize = 8;
/// A slope of fewer standard errors than this is taken for jitter.
const SIGNIFICANT: f64 = 2.0;
/// Far above any cost within a gate, so that as many tracks as possible go on.
const UNLINKED_COST: f64 = 1000.0;

/// Every peak ends up in one track, apart from those at which tracks cross.
pub fn link(peaks_by_row: &[Vec<Peak>], width: f64) -> Vec<Track> {
    let mut tracks: Vec<Track> = Vec::new();
    let mut live: Vec<usize> = Vec::new();
    for peaks in peaks_by_row {
        let Some(now) = peaks.first() else {
            continue;
        };
        live.retain(|&index| {
            let track = &tracks[index];
            let gap = now.row - track[track.len() - 1].row - 1;
            gap == 0 || (track.len() >= ESTABLISHED && gap <= LONGEST_GAP)
        });
        let forecast = |&index: &usize| Forecast::new(&tracks[index], now.clock, width);
        let forecasts: Vec<Forecast> = live.iter().map(forecast).collect();
        let is_crossing = crossings(&forecasts, width);

        let mut is_taken = vec![false; peaks.len()];
        for (forecast, _) in forecasts.iter().zip(&is_crossing).filter(|pair| *pair.1) {
            is_taken[within(peaks, forecast.column, width)].fill(true);
        }
        let options = |(forecast, &is_crossing): (&Forecast, &bool)| -> Options {
            let gated = within(peaks, forecast.column, forecast.gate);
            let free = gated.filter(|&peak| !is_crossing && !is_taken[peak]);
            let priced = |peak: usize| (peak, forecast.cost(&peaks[peak], width));
            free.map(priced).collect()
        };
        let options: Vec<Options> = forecasts.iter().zip(&is_crossing).map(options).collect();
        let choices = assign(&options, peaks.len(), UNLINKED_COST);
        for (&index, choice) in live.iter().zip(choices) {
            if let Some(peak) = choice {
                tracks[index].push(peaks[peak]);
                is_taken[peak] = true;
            }
        }
        for (&peak, _) in peaks.iter().zip(is_taken).filter(|pair| !pair.1) {
            live.push(tracks.len());
            tracks.push(vec![peak]);
        }
    }
    tracks
}

/// The indices of the peaks, which ascend by column, that lie within `reach` of `column`.
pub fn within(peaks: &[Peak], column: f64, reach: f64) -> std::ops::Range<usize> {
    let start = peaks.partition_point(|peak| peak.column < column - reach);
    start
        ..peaks
            .partition_point(|peak| peak.column <= column + reach)
            .max(start)
}

/// The straight line through some peaks, by least squares, with its slope shrunk to zero as it
/// nears its standard error. Otherwise the jitter of a weak line would be projected across gaps.
pub struct Motion {
    clock: f64,
    pub column: f64,
    /// Columns per step of the clock.
    pub speed: f64,
}

impl Motion {
    pub fn of(peaks: &[Peak]) -> Self {
        let mean =
            |of: &dyn Fn(&Peak) -> f64| peaks.iter().map(of).sum::<f64>() / peaks.len() as f64;
        let (clock, column) = (mean(&|peak| peak.clock), mean(&|peak| peak.column));
        let spread = mean(&|peak| (peak.clock - clock).powi(2));
        let trend = mean(&|peak| (peak.clock - clock) * (peak.column - column));
        let slope = if spread > 0.0 { trend / spread } else { 0.0 };
        let explained = slope * trend;
        let unexplained = mean(&|peak| (peak.column - column).powi(2)) - explained;
        let trust = match peaks.len() {
            count if count > 2 && explained > 0.0 => {
                let t_squared = (count - 2) as f64 * explained / unexplained.max(0.0);
                (1.0 - SIGNIFICANT * SIGNIFICANT / t_squared).max(0.0)
            }
            _ => 1.0,
        };
        Self {
            clock,
            column,
            speed: trust * slope,
        }
    }

    pub fn column_at(&self, clock: f64) -> f64 {
        self.column + self.speed * (clock - self.clock)
    }
}

/// Where a track expects its next peak.
struct Forecast {
    column: f64,
    speed: f64,
    gate: f64,
    response: f64,
    is_established: bool,
}

impl Forecast {
    fn new(track: &[Peak], clock: f64, width: f64) -> Self {
        let last = track[track.len() - 1];
        let motion = Motion::of(&track[track.len().saturating_sub(ESTABLISHED)..]);
        Self {
            column: motion.column_at(clock),
            speed: motion.speed,
            gate: match track.len() {
                1 => 2.0 * width,
                _ => (width + motion.speed.abs() * (clock - last.clock)) / 2.0,
            },
            response: last.response,
            is_established: track.len() >= ESTABLISHED,
        }
    }

    fn cost(&self, peak: &Peak, width: f64) -> f64 {
        let distance = (peak.column - self.column) / width;
        let change = libm::log(peak.response / self.response);
        let doubt = if self.is_established { 0.0 } else { 1.0 };
        (distance * distance + change * change / 4.0 + doubt).min(UNLINKED_COST)
    }
}

/// Which tracks are expected within a line width of another that moves at a different speed.
fn crossings(forecasts: &[Forecast], width: f64) -> Vec<bool> {
    let mut established: Vec<usize> = (0..forecasts.len()).collect();
    established.retain(|&index| forecasts[index].is_established);
    established.sort_by(|&a, &b| forecasts[a].column.total_cmp(&forecasts[b].column));
    let mut is_crossing = vec![false; forecasts.len()];
    for (rank, &left) in established.iter().enumerate() {
        let is_near = |&&right: &&usize| forecasts[right].column - forecasts[left].column < width;
        for &right in established[rank + 1..].iter().take_while(is_near) {
            if (forecasts[left].speed - forecasts[right].speed).abs() > 0.1 * width {
                (is_crossing[left], is_crossing[right]) = (true, true);
            }
        }
    }
    is_crossing
}
