//! Follows one moving line among the peaks of all spectra, from a stretch in which it is plain.
//!
//! The tracker must decide each spectrum as it comes. Here many continuations are kept alive, each
//! with a Kalman filter of its position, speed and acceleration, so that what lies beyond a
//! multiplet decides how the line went through it.

use super::WIDTH;

/// How many continuations are kept.
const BEAM: usize = 40;
/// What a peak exactly as expected earns, and what an empty place costs where one was expected.
const REWARD: f64 = 4.0;
const ABSENCE: f64 = 2.0;
/// A continuation ends when it has fallen this far below its best.
const PATIENCE: f64 = 8.0;
/// The series length for which the rates of change are stated. In others, a path is as smooth over the whole.
const USUAL_ROWS: f64 = 50.0;

#[derive(Clone, Copy)]
pub struct Spot {
    pub position: f64,
    /// In standard errors.
    pub height: f64,
    /// The share of [`REWARD`] that it can earn: less if a line explains it already.
    pub worth: f64,
}

impl Spot {
    pub fn variance(&self) -> f64 {
        WIDTH * WIDTH * (0.08_f64.powi(2) + (0.6 / self.height).powi(2))
    }
}

/// A row of a path.
#[derive(Clone, Copy)]
pub struct Point {
    pub row: usize,
    pub position: f64,
    /// Among the row's spots; `None` where the line is hidden, so that its position is a forecast.
    pub spot: Option<usize>,
}

/// The whole path through the ascending points of `anchor`. `spots` are by row and ascending position.
pub fn follow(spots: &[Vec<Spot>], clock: &[f64], anchor: &[Point]) -> Vec<Point> {
    let mut path = anchor.to_vec();
    let later = path[path.len() - 1].row + 1..spots.len();
    path.extend(extension(spots, clock, &path, later));
    path.reverse();
    let earlier = (0..anchor[0].row).rev();
    path.extend(extension(spots, clock, &path, earlier));
    path.reverse();
    path
}

#[derive(Clone, Copy)]
struct Continuation {
    filter: Filter,
    score: f64,
    best_score: f64,
    /// Its last point, in the list of all that were tried.
    last: Option<usize>,
}

fn extension(
    spots: &[Vec<Spot>],
    clock: &[f64],
    known: &[Point],
    rows: impl Iterator<Item = usize>,
) -> Vec<Point> {
    let pace = USUAL_ROWS / clock[clock.len() - 1];
    let mut seen = known
        .iter()
        .filter_map(|point| Some((clock[point.row], spots[point.row][point.spot?])));
    let Some(first) = seen
        .next()
        .map(|(time, spot)| Filter::new(time, &spot, pace))
    else {
        return Vec::new();
    };
    let mut best = Continuation {
        filter: seen.fold(first, |filter, (time, spot)| {
            filter.at(time, pace).seeing(&spot)
        }),
        score: 0.0,
        best_score: 0.0,
        last: None,
    };
    let (mut beam, mut tried) = (vec![best], Vec::new());
    for row in rows {
        let mut next: Vec<(Continuation, Point)> = Vec::new();
        for old in &beam {
            let forecast = old.filter.at(clock[row], pace);
            for (spot, filter, earned) in forecast.options(&spots[row]) {
                let (score, position) = (old.score + earned, filter.state[0]);
                let best_score = old.best_score.max(score);
                let new = Continuation {
                    filter,
                    score,
                    best_score,
                    ..*old
                };
                next.extend((score > best_score - PATIENCE).then_some((
                    new,
                    Point {
                        row,
                        position,
                        spot,
                    },
                )));
            }
        }
        next.sort_by(|left, right| right.0.score.total_cmp(&left.0.score));
        beam.clear();
        for (mut new, point) in next {
            if beam.len() == BEAM || beam.iter().any(|other| other.filter.is_like(&new.filter)) {
                continue;
            }
            tried.push((point, new.last.replace(tried.len())));
            beam.push(new);
            if new.score >= best.score {
                best = new;
            }
        }
    }
    let indices = std::iter::successors(best.last, |&index| tried[index].1);
    let mut points: Vec<Point> = indices.map(|index| tried[index].0).collect();
    points.reverse();
    points
}

#[derive(Clone, Copy)]
struct Filter {
    time: f64,
    /// Position, speed and acceleration.
    state: [f64; 3],
    covariance: [[f64; 3]; 3],
    log_height: f64,
    log_height_variance: f64,
}

impl Filter {
    fn new(time: f64, spot: &Spot, pace: f64) -> Self {
        let (speed, acceleration) = (10.0 * WIDTH, 0.05 * WIDTH * pace * pace);
        Self {
            time,
            state: [spot.position, 0.0, 0.0],
            covariance: [
                [spot.variance(), 0.0, 0.0],
                [0.0, speed * speed, 0.0],
                [0.0, 0.0, acceleration * acceleration],
            ],
            log_height: libm::log(spot.height),
            log_height_variance: 0.1,
        }
    }

    /// The forecast for `time`, which may be earlier.
    fn at(&self, time: f64, pace: f64) -> Self {
        let step = time - self.time;
        let advance = |[position, speed, acceleration]: [f64; 3]| {
            let position = position + step * (speed + step * acceleration / 2.0);
            [position, speed + step * acceleration, acceleration]
        };
        let half = self.covariance.map(advance);
        let mut covariance = [0, 1, 2].map(|column| advance(half.map(|row| row[column])));
        let jerk = pace * (0.002 * WIDTH * pace + 0.015 * self.state[1].abs());
        covariance[2][2] += jerk * jerk * pace * step.abs();
        Self {
            time,
            state: advance(self.state),
            covariance,
            log_height_variance: self.log_height_variance + 0.02 * pace * step.abs(),
            ..*self
        }
    }

    fn seeing(mut self, spot: &Spot) -> Self {
        let (links, miss) = (self.covariance[0], spot.position - self.state[0]);
        let variance = links[0] + spot.variance();
        for (index, link) in links.iter().enumerate() {
            self.state[index] += link * miss / variance;
            for (entry, other) in self.covariance[index].iter_mut().zip(links) {
                *entry -= link * other / variance;
            }
        }
        let share = self.log_height_variance / self.height_variance(spot);
        self.log_height += share * (libm::log(spot.height) - self.log_height);
        self.log_height_variance *= 1.0 - share;
        self
    }

    fn height_variance(&self, spot: &Spot) -> f64 {
        self.log_height_variance + 0.04 + spot.height.powi(-2)
    }

    /// Each spot that may be the line, and then none: with the filter after it, and what it earns.
    fn options(&self, spots: &[Spot]) -> Vec<(Option<usize>, Self, f64)> {
        let (expected, spread) = (self.state[0], self.covariance[0][0]);
        let reach = WIDTH + 3.0 * spread.sqrt();
        let first = spots.partition_point(|spot| spot.position < expected - reach);
        let near = spots.iter().enumerate().skip(first);
        let (mut options, mut is_hidden) = (Vec::new(), false);
        for (index, spot) in near.take_while(|(_, spot)| spot.position < expected + reach) {
            let (miss, variance) = (spot.position - expected, spread + spot.variance());
            let growth = libm::log(spot.height) - self.log_height;
            is_hidden |= miss.abs() < WIDTH && growth > -0.7;
            let surprise = miss * miss / variance
                + growth * growth / self.height_variance(spot)
                + libm::log(variance / spot.variance());
            let earned = spot.worth * REWARD - surprise / 2.0;
            if spot.worth > 0.0 && earned > -ABSENCE {
                options.push((Some(index), self.seeing(spot), earned));
            }
        }
        // A line near the noise is often missed, and a vague forecast is easily hidden.
        let earned = match is_hidden {
            true if spread < WIDTH * WIDTH / 4.0 => 0.0,
            _ if is_hidden || self.log_height < 2.0 => -ABSENCE / 4.0,
            _ => -ABSENCE,
        };
        options.push((None, *self, earned));
        options
    }

    fn is_like(&self, other: &Self) -> bool {
        let apart = |index: usize| (self.state[index] - other.state[index]).abs();
        apart(0) < 0.05 * WIDTH && apart(1) < 0.01 * WIDTH
    }
}
