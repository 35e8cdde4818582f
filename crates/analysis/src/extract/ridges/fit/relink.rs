//! Relinks the lines that drift through multiplets, where the tracker breaks or swaps them.
//!
//! With the resting lines fitted and taken away, what moves stands nearly alone. Each stretch of
//! it is followed both ways, the pieces along the new path are replaced by one line, and the change
//! stays if the fit is better for it.

use std::ops::Range;

use super::WIDTH;
use super::follow::{Point, Spot, follow};
use super::judge::MIN_GAIN;
use super::line::Line;
use super::model::Model;
use super::shape::{CENTRE, add_scaled, dot};
use super::steady::smooth;
use crate::extract::ridges::detect::Peak;
use crate::extract::ridges::link::{Motion, link};
use crate::extract::ridges::numbers::{interpolate, median, quantile};

/// In standard errors of a height.
const VISIBLE: f64 = 3.5;
/// A line this near a path in a row is on it.
const ON_PATH: f64 = 0.5 * WIDTH;
/// Of the peak of a resting line, which may be the level end of a drift.
const RESTING_WORTH: f64 = 0.4;
/// The filter gives a line lobes this many samples out, of up to this share of its height.
const LOBES: usize = 5 * WIDTH as usize;
const LOBE_SHARE: f64 = 0.15;
/// A line that is visible in fewer rows beside a new path was a piece of it.
const MIN_ROWS: usize = 4;

/// Whether any path changed. `tried` holds the paths of all attempts so far.
pub fn relink(model: &mut Model, tried: &mut Vec<Vec<f64>>) -> bool {
    let mut spots = spots(model);
    let mut has_changed = false;
    for anchor in anchors(&spots, &model.timeline.clock) {
        let is_used = |point: &&Point| {
            point
                .spot
                .is_some_and(|at| spots[point.row][at].worth == 0.0)
        };
        if 2 * anchor.iter().filter(is_used).count() >= anchor.len() {
            continue;
        }
        let points = follow(&spots, &model.timeline.clock, &anchor);
        let route = Route::through(&points, &spots, &model.timeline.clock);
        let is_known = model
            .lines
            .iter()
            .any(|line| route.is_taken_by(model, line));
        let is_tried = tried.iter().any(|path| route.is_along(path));
        let is_open = !is_known && !is_tried && route.is_called_for(model);
        let is_new = is_open && try_route(model, &route);
        tried.extend(is_open.then_some(route.path));
        for point in if is_known || is_new { &points } else { &anchor } {
            if let Some(index) = point.spot {
                spots[point.row][index].worth = 0.0;
            }
        }
        has_changed |= is_new;
    }
    has_changed
}

fn is_restless(line: &Line) -> bool {
    line.is_moving() || line.span.1 - line.span.0 > WIDTH / 2.0
}

/// By row and ascending position: the peaks of what does not rest, and the lines that do.
fn spots(model: &Model) -> Vec<Vec<Spot>> {
    let (row_count, error) = (model.row_count(), model.height_error(0.0));
    let (reach, sign) = ((row_count / 8).max(3), model.grid.sign);
    let typical = model.shape.profile(CENTRE as f64, 0.0);
    let scale = sign / dot(&typical, &model.line_filter) / error;
    let spots_in = |row: usize| {
        let (mut spots, mut signal) = (Vec::new(), model.residuals[row].clone());
        for line in model.lines.iter().filter(|line| line.sign == sign) {
            // A resting line takes on the height of one that passes, which a median leaves out.
            let around = &line.heights[row.saturating_sub(reach)..row_count.min(row + reach + 1)];
            let own = if is_restless(line) {
                0.0
            } else {
                median(&mut around.to_vec())
            };
            let own = own.min(line.heights[row]);
            let start = model.band_start(row, line.path[row]);
            let profile = model.profile(line, row, start);
            add_scaled(&mut signal[start..], line.heights[row] - own, &profile);
            spots.extend((own > VISIBLE * error).then_some(Spot {
                position: line.path[row],
                height: own / error,
                worth: RESTING_WORTH,
            }));
        }
        let samples = &model.grid.usable;
        let heights = Vec::from_iter(
            samples
                .iter()
                .map(|&at| scale * model.response(&signal, at)),
        );
        for (index, (three, at)) in heights.windows(3).zip(samples.windows(3)).enumerate() {
            let (left, top, right) = (three[0], three[1], three[2]);
            if top >= VISIBLE && top > left && top >= right && at[2] - at[0] == 2 {
                let apex = at[1] as f64 + 0.5 * (left - right) / (left - 2.0 * top + right);
                let around =
                    &heights[index.saturating_sub(LOBES)..heights.len().min(index + LOBES)];
                if around.iter().any(|&other| LOBE_SHARE * other > top) {
                    continue;
                }
                spots.push(Spot {
                    position: apex - model.shifts[row],
                    height: top,
                    worth: 1.0,
                });
            }
        }
        spots.sort_by(|left, right| left.position.total_cmp(&right.position));
        spots
    };
    (0..row_count).map(spots_in).collect()
}

/// The stretches in which unexplained peaks move steadily, plainest first.
fn anchors(spots: &[Vec<Spot>], clock: &[f64]) -> Vec<Vec<Point>> {
    let peaks_in = |(row, spots): (usize, &Vec<Spot>)| -> Vec<Peak> {
        let peak = |spot: &Spot| Peak {
            row,
            clock: clock[row],
            column: spot.position,
            response: spot.height,
            snr: spot.height,
        };
        spots
            .iter()
            .filter(|spot| spot.worth == 1.0)
            .map(peak)
            .collect()
    };
    let peaks: Vec<Vec<Peak>> = spots.iter().enumerate().map(peaks_in).collect();
    let length = (spots.len() / 10).max(5);
    let mut stretches: Vec<(f64, &[Peak])> = Vec::new();
    let tracks = link(&peaks, WIDTH);
    for stretch in tracks
        .iter()
        .flat_map(|track| track.windows(length).step_by(length / 5))
    {
        let motion = Motion::of(stretch);
        let miss = |peak: &Peak| (peak.column - motion.column_at(peak.clock)).abs();
        let worst = stretch.iter().map(miss).fold(0.0, f64::max);
        let travel = motion.speed.abs() * (stretch[length - 1].clock - stretch[0].clock);
        let weakest = stretch
            .iter()
            .map(|peak| peak.snr)
            .fold(f64::INFINITY, f64::min);
        let tallest = stretch.iter().map(|peak| peak.snr).fold(0.0, f64::max);
        if travel > 0.5 * WIDTH && travel > 8.0 * worst && tallest < 3.0 * weakest {
            stretches.push((weakest * weakest / tallest, stretch));
        }
    }
    stretches.sort_by(|left, right| right.0.total_cmp(&left.0));
    let point = |peak: &Peak| Point {
        row: peak.row,
        position: peak.column,
        spot: Some(spots[peak.row].partition_point(|spot| spot.position < peak.column)),
    };
    let points = |(_, stretch): (f64, &[Peak])| stretch.iter().map(point).collect();
    stretches.into_iter().map(points).collect()
}

struct Route {
    /// By row, level beyond `rows`.
    path: Vec<f64>,
    rows: Range<usize>,
    /// The rows in which it has a peak.
    seen: Vec<usize>,
}

impl Route {
    fn through(points: &[Point], spots: &[Vec<Spot>], clock: &[f64]) -> Self {
        let reading = |point: &Point| match point.spot.map(|at| spots[point.row][at]) {
            Some(spot) => (spot.position, 1.0 / spot.variance()),
            None => (point.position, 0.1 / (WIDTH * WIDTH)),
        };
        let (positions, weights): (Vec<f64>, Vec<f64>) = points.iter().map(reading).unzip();
        let times: Vec<f64> = points.iter().map(|point| clock[point.row]).collect();
        let curve = smooth(&times, &positions, &weights);
        let seen = points.iter().filter(|point| point.spot.is_some());
        Self {
            path: clock
                .iter()
                .map(|&time| interpolate(&times, &curve, time))
                .collect(),
            rows: points[0].row..points[points.len() - 1].row + 1,
            seen: seen.map(|point| point.row).collect(),
        }
    }

    fn holds(&self, line: &Line, row: usize) -> bool {
        self.rows.contains(&row) && (line.path[row] - self.path[row]).abs() < ON_PATH
    }

    /// The rows in which `line` is visible: those on the route, and the others.
    fn divide(&self, model: &Model, line: &Line) -> (Vec<usize>, Vec<usize>) {
        let least = VISIBLE * model.height_error(0.0);
        let visible = (0..line.path.len()).filter(|&row| line.heights[row] > least);
        visible.partition(|&row| self.holds(line, row))
    }

    fn is_along(&self, path: &[f64]) -> bool {
        let is_on = |&&row: &&usize| (path[row] - self.path[row]).abs() < ON_PATH;
        10 * self.seen.iter().filter(is_on).count() >= 9 * self.seen.len()
    }

    /// Whether its peaks are in the residual or in restless lines, and not mere lobes of those.
    fn is_called_for(&self, model: &Model) -> bool {
        let least = 2.5 * model.line_variance.sqrt();
        let restless = Vec::from_iter(model.lines.iter().filter(|line| is_restless(line)));
        let is_there = |&&row: &&usize| {
            let band = model.residual_at(row, model.band_start(row, self.path[row]));
            let is_on = |line: &&Line| self.holds(line, row) && line.heights[row] > 0.0;
            model.grid.sign * dot(&band, &model.line_filter) > least || restless.iter().any(is_on)
        };
        self.seen.iter().filter(is_there).count() as f64 >= 0.4 * self.seen.len() as f64
    }

    fn is_taken_by(&self, model: &Model, line: &Line) -> bool {
        self.seen.iter().all(|&row| self.holds(line, row))
            && self.divide(model, line).1.len() < MIN_ROWS
    }
}

/// Puts a line on `route`, and leaves it there if the cost falls.
fn try_route(model: &mut Model, route: &Route) -> bool {
    let mut moving = Line::moving(route.path.clone());
    moving.sign = model.grid.sign;
    if moving.span.1 - moving.span.0 < 1.5 * WIDTH {
        return false;
    }
    // Or else the route would be credited with whatever a sweep gains.
    model.sweep_within(moving.span, 4);
    let (mut pieces, mut new) = (Vec::new(), Vec::new());
    for index in model.neighbours(&route.path) {
        let line = &model.lines[index];
        let (on, off) = route.divide(model, line);
        let is_piece = on.len() >= 2 && (is_restless(line) || off.len() < MIN_ROWS);
        if is_piece && line.sign == moving.sign {
            pieces.push(index);
            if line.is_tracked && on.len() >= MIN_ROWS {
                moving.is_tracked = true;
                moving.set_log_width(line.log_width().min(0.5));
            }
            new.extend((off.len() >= MIN_ROWS).then(|| rest_of(model, line, &off)));
        }
    }
    let spans = pieces.iter().map(|&index| model.lines[index].span);
    let range = spans.fold(moving.span, |a, b| (a.0.min(b.0), a.1.max(b.1)));
    // Two swapped lines leave the two halves of the one that rests.
    let is_kept = |index: &usize| !pieces.contains(index);
    let mut lines: Vec<Line> = vec![moving];
    for rest in new {
        let kept = (0..model.lines.len())
            .filter(is_kept)
            .map(|index| &model.lines[index]);
        let is_twin = |other: &Line| other.distances(&rest.path).all(|apart| apart < 0.3 * WIDTH);
        if !kept.chain(&lines).any(is_twin) {
            lines.push(rest);
        }
    }

    let (old_lines, old_cost) = (model.lines.clone(), cost(model));
    let old_residuals = model.residuals.clone();
    model.replace(&pieces, lines);
    for iterations in [0, 0, 4] {
        model.sweep_within(range, iterations);
    }
    let is_better = cost(model) < old_cost;
    if !is_better {
        (model.lines, model.residuals) = (old_lines, old_residuals);
    }
    is_better
}

/// What `line` is if only its `rows` are its own.
fn rest_of(model: &Model, line: &Line, rows: &[usize]) -> Line {
    let clock = &model.timeline.clock;
    let point = |&row: &usize| (clock[row], line.path[row]);
    let (times, mut positions): (Vec<f64>, Vec<f64>) = rows.iter().map(point).unzip();
    let path = clock
        .iter()
        .map(|&time| interpolate(&times, &positions, time))
        .collect();
    let mut rest = match quantile(&mut positions, 0.9) - quantile(&mut positions, 0.1) > 1.5 * WIDTH
    {
        true => Line::moving(path),
        false => Line::resting(median(&mut positions), &model.timeline),
    };
    (rest.sign, rest.is_tracked) = (line.sign, line.is_tracked && !rest.is_moving());
    rest
}

/// Of the whole model. Every number that a line is free in would gain about 1 from noise alone.
fn cost(model: &Model) -> f64 {
    let squares: f64 = model
        .residuals
        .iter()
        .flatten()
        .map(|value| value * value)
        .sum();
    let price = |line: &Line| {
        let freedom = line.heights.len() + line.parameters().len();
        MIN_GAIN + freedom as f64 + line.prior(&line.bends(&model.timeline))
    };
    squares / model.line_variance + model.lines.iter().map(price).sum::<f64>()
}
