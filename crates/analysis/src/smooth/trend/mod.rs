//! A curve's trend and rate, with an interval, from a fit that follows the shape of the data.
//!
//! The curve is a Matérn 5/2 Gaussian process plus white noise. No one setting is chosen: fits over a
//! grid of correlation lengths, noise levels and clocks are averaged by their likelihood. The clocks
//! let a curve be quick in one place and slow in another. The average is then kept from swinging
//! where the data do not.
//!
//! Rasmussen and Williams (2006), *Gaussian Processes for Machine Learning*, chapters 4 and 5.

mod kalman;
mod replicates;
mod shape;

use crate::numerics::moments::mean;
use crate::smooth::spline::observed_span;
use kalman::Estimate;
pub use replicates::{Curve, fit_replicates};

pub const MIN_VALUES: usize = 4;

/// The variance of the noise over that of the process.
const NOISE_RATIOS: [f64; 12] = [
    1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 5e-4, 3e-3, 2e-2, 0.1, 1.0, 10.0,
];
/// The longest correlation length, in spans of the curve. Each next one is half as long, down to the mean step.
const MAX_LENGTH: f64 = 4.0;
/// A fit whose log weight is this far below the best has no weight to speak of.
const NEGLIGIBLE: f64 = 6.0;
const Z_95: f64 = 1.959_963_984_540_054;

/// By time. Everything is NaN before the curve's first value and after its last.
#[derive(Clone, Debug)]
pub struct Trend {
    pub values: Vec<f64>,
    pub rates: Vec<f64>,
    /// Half the length of each rate's 95 % interval.
    pub margins: Vec<f64>,
    /// The standard deviation of the values about the trend.
    pub noise: f64,
    pub df: f64,
}

/// Of one curve alone. `times` ascend, and NaN marks a missing value. `None` with fewer than [`MIN_VALUES`].
pub fn fit(times: &[f64], curve: &[f64]) -> Option<Trend> {
    let known = || curve.iter().copied().filter(|value| !value.is_nan());
    if known().count() < MIN_VALUES {
        return None;
    }
    // Times from 0 to 1 and values within ±2, so that no unit can overflow a square.
    let span = observed_span(curve);
    let start = times[span.start] / 2.0;
    let half_duration = times[span.end - 1] / 2.0 - start;
    let to_unit = |time: &f64| (time / 2.0 - start) / half_duration;
    let unit_times = Vec::from_iter(times[span.clone()].iter().map(to_unit));
    let scale = known().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
    let values = Vec::from_iter(curve[span.clone()].iter().map(|value| value / scale));

    let unit = straight_line(&unit_times, &values).unwrap_or_else(|| curved(&unit_times, &values));
    let restore = |scaled: &[f64], factor: f64| {
        let mut all = vec![f64::NAN; curve.len()];
        for (cell, value) in all[span.clone()].iter_mut().zip(scaled) {
            // Adding zero turns -0 into 0.
            *cell = (value * factor).clamp(f64::MIN, f64::MAX) + 0.0;
        }
        all
    };
    let per_time = scale / 2.0 / half_duration;
    Some(Trend {
        values: restore(&unit.values, scale),
        rates: restore(&unit.rates, per_time),
        margins: restore(&unit.margins, per_time),
        noise: unit.noise * scale,
        df: unit.df,
    })
}

impl Trend {
    /// Continues the trend in a straight line beyond either end. The rates there have no interval.
    pub fn extrapolate(&mut self, times: &[f64]) {
        let span = observed_span(&self.values);
        for at in (0..span.start).chain(span.end..times.len()) {
            let end = at.clamp(span.start, span.end - 1);
            self.values[at] = self.values[end] + self.rates[end] * (times[at] - times[end]);
            self.rates[at] = self.rates[end];
        }
    }

    /// The slope of the rates.
    pub fn accelerations(&self, times: &[f64]) -> Vec<f64> {
        let (span, mut all) = (observed_span(&self.rates), vec![f64::NAN; times.len()]);
        for at in span.clone() {
            let (before, after) = (at.max(span.start + 1) - 1, (at + 1).min(span.end - 1));
            all[at] = (self.rates[after] - self.rates[before]) / (times[after] - times[before]);
        }
        all
    }
}

/// The exact answer for values on a line, which leave no noise to estimate.
fn straight_line(times: &[f64], values: &[f64]) -> Option<Trend> {
    let slope = values[values.len() - 1] - values[0];
    let line = Vec::from_iter(times.iter().map(|time| values[0] + slope * time));
    let is_off = |(value, on_line): (&f64, &f64)| (value - on_line).abs() > 1e-13;
    (!values.iter().zip(&line).any(is_off)).then(|| Trend {
        rates: vec![slope; times.len()],
        margins: vec![0.0; times.len()],
        values: line,
        noise: 0.0,
        df: 2.0,
    })
}

fn curved(times: &[f64], values: &[f64]) -> Trend {
    let level = mean(values.iter().copied());
    let centred = Vec::from_iter(values.iter().map(|value| value - level));
    let mut average = Average::new(&centred);
    average.include(&Clock::even(times));
    average.include(&Clock::quick_start(times));
    let pilot = average.estimates();
    average.include(&Clock::following(times, &pilot));
    let estimates = average.estimates();

    let noise = (average.noise_variance / average.weight).sqrt();
    let mut fitted = Vec::from_iter(estimates.iter().map(|each| each.value + level));
    let mut rates = Vec::from_iter(estimates.iter().map(|each| each.rate));
    shape::follow_data(times, values, noise, &mut fitted, &mut rates);
    // Where the shape overrules the process, the two disagree, and that is doubt too.
    let margin = |(each, rate): (&Estimate, &f64)| {
        Z_95 * (each.rate_variance + (each.rate - rate).powi(2)).sqrt()
    };
    Trend {
        margins: estimates.iter().zip(&rates).map(margin).collect(),
        values: fitted,
        rates,
        noise,
        df: average.df / average.weight,
    }
}

/// Of a correlation length in `steps` between samples, and a noise ratio. A process that forgets within
/// one step explains noise as well as noise does, and without this would be drawn through every point.
fn log_prior(steps: f64, ratio: f64) -> f64 {
    0.15 * libm::log(ratio) - 4.0 / steps
}

/// A time axis from 0 to 1 on which the process is stationary.
struct Clock {
    readings: Vec<f64>,
    speeds: Vec<f64>,
}

impl Clock {
    fn even(times: &[f64]) -> Self {
        Self {
            readings: times.to_vec(),
            speeds: vec![1.0; times.len()],
        }
    }

    /// Six times as fast at the start as at the end, as suits a response that dies away.
    fn quick_start(times: &[f64]) -> Self {
        let total = libm::log(6.0);
        Self {
            readings: Vec::from_iter(times.iter().map(|t| libm::log1p(5.0 * t) / total)),
            speeds: Vec::from_iter(times.iter().map(|t| 5.0 / (1.0 + 5.0 * t) / total)),
        }
    }

    /// Fast where the `pilot` fit is steep, so that a sharp change does not make plateaus wiggle.
    fn following(times: &[f64], pilot: &[Estimate]) -> Self {
        let rise = |at: usize| (pilot[at + 1].value - pilot[at].value).abs();
        let last = times.len() - 1;
        let travel: f64 = (0..last).map(rise).sum();
        // The maximum turns the NaN of a flat fit into zero.
        let steepness = |at: usize| (rise(at) / travel / (times[at + 1] - times[at])).max(0.0);
        let speed = |at: usize| {
            let steepest = steepness(at.max(1) - 1).max(steepness(at.min(last - 1)));
            (0.1 + steepest.min(1e6)).sqrt()
        };
        let mut speeds = Vec::from_iter((0..=last).map(speed));
        let mut readings = vec![0.0];
        for at in 0..last {
            let step = (speeds[at] + speeds[at + 1]) / 2.0 * (times[at + 1] - times[at]);
            readings.push(readings[at] + step);
        }
        let total = readings[last];
        (readings.iter_mut().chain(&mut speeds)).for_each(|each| *each /= total);
        Self { readings, speeds }
    }
}

/// Sums over fits, each weighted by its posterior odds against the best so far.
struct Average<'a> {
    values: &'a [f64],
    best: f64,
    weight: f64,
    noise_variance: f64,
    df: f64,
    /// By time: the value, the rate, and the rate's mean square.
    sums: Vec<[f64; 3]>,
}

impl<'a> Average<'a> {
    fn new(values: &'a [f64]) -> Self {
        Self {
            values,
            best: f64::NEG_INFINITY,
            weight: 0.0,
            noise_variance: 0.0,
            df: 0.0,
            sums: vec![[0.0; 3]; values.len()],
        }
    }

    fn include(&mut self, clock: &Clock) {
        let lengths = std::iter::successors(Some(MAX_LENGTH), |length| Some(length / 2.0));
        let shortest = 0.5 / self.values.len() as f64;
        let (mut scored, mut best) = (Vec::new(), f64::NEG_INFINITY);
        for length in lengths.take_while(|&length| length > shortest) {
            let process = kalman::Process::new(&clock.readings, length);
            let mut scores = process.log_likelihoods(self.values, NOISE_RATIOS);
            for (score, ratio) in scores.iter_mut().zip(NOISE_RATIOS) {
                *score += log_prior(length * self.values.len() as f64, ratio);
            }
            let top = scores.into_iter().fold(f64::NEG_INFINITY, f64::max);
            // Well past the peak, shorter lengths only get worse.
            if top < best - 2.0 * NEGLIGIBLE {
                break;
            }
            best = best.max(top);
            scored.push((process, scores));
        }
        self.rebase(best);
        for (process, scores) in &scored {
            for (&score, ratio) in scores.iter().zip(NOISE_RATIOS) {
                if score > self.best - NEGLIGIBLE {
                    let posterior = process.posterior(self.values, ratio);
                    self.add(libm::exp(score - self.best), &posterior, &clock.speeds);
                }
            }
        }
    }

    fn rebase(&mut self, best: f64) {
        if best > self.best {
            let factor = libm::exp(self.best - best);
            let totals = [&mut self.weight, &mut self.noise_variance, &mut self.df];
            (self.sums.iter_mut().flatten().chain(totals)).for_each(|sum| *sum *= factor);
            self.best = best;
        }
    }

    fn add(&mut self, weight: f64, posterior: &kalman::Posterior, speeds: &[f64]) {
        self.weight += weight;
        self.noise_variance += weight * posterior.noise_variance;
        self.df += weight * posterior.df;
        for ((sums, each), speed) in self.sums.iter_mut().zip(&posterior.estimates).zip(speeds) {
            sums[0] += weight * each.value;
            sums[1] += weight * each.rate * speed;
            sums[2] += weight * (each.rate * each.rate + each.rate_variance) * speed * speed;
        }
    }

    fn estimates(&self) -> Vec<Estimate> {
        let estimate = |sums: &[f64; 3]| {
            let [value, rate, square] = sums.map(|sum| sum / self.weight);
            Estimate {
                value,
                rate,
                rate_variance: (square - rate * rate).max(0.0),
            }
        };
        self.sums.iter().map(estimate).collect()
    }
}

#[cfg(test)]
mod tests;
