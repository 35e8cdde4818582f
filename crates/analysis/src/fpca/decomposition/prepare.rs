//! Brings curves onto one span of time and one scale, and keeps account of what that changed.

use std::collections::BTreeMap;
use std::ops::Range;

use ndarray::{Array2, ArrayViewMut1, Axis, aview1};
use rayon::prelude::*;

use super::{Align, Changes, CurveId, Ends, Error, Experiment, Quantity, Settings};
use crate::smooth::spline::{self as smooth, Smoother, observed_span};
use crate::smooth::trend;

pub(super) struct Prepared {
    /// One for each experiment that has a curve left.
    pub windows: Vec<Window>,
    pub span: (f64, f64),
    pub changes: Changes,
}

/// An experiment's curves at its times within the span, and at the next one beyond either end.
pub(super) struct Window {
    experiment: usize,
    pub times: Vec<f64>,
    pub ids: Vec<CurveId>,
    pub curves: Array2<f64>,
    pub signal: Vec<f64>,
}

impl Window {
    pub fn failure(&self, cause: smooth::Error) -> Error {
        let experiment = self.experiment;
        Error::Smoothing { experiment, cause }
    }
}

/// An experiment on the common time axis, with the curves that have enough values.
struct Run {
    experiment: usize,
    times: Vec<f64>,
    curves: Vec<(CurveId, Vec<f64>)>,
}

pub(super) fn prepare(experiments: &[Experiment], settings: &Settings) -> Result<Prepared, Error> {
    let mut changes = Changes::default();
    let mut runs = usable_runs(experiments, settings, &mut changes)?;
    if settings.align == Align::Stretch {
        stretch(&mut runs);
    }
    let span = shared_span(&runs, settings.ends)?;
    let mut windows = Vec::new();
    for run in runs {
        let mut window = cut(run, span, settings, &mut changes)?;
        drop_noise(&mut window, settings, &mut changes)?;
        if !window.ids.is_empty() {
            windows.push(window);
        }
    }
    let rates = match settings.of {
        Quantity::Values => Vec::new(),
        Quantity::SplineRates => (windows.iter().map(|window| spline_rates(window, settings)))
            .collect::<Result<_, _>>()?,
        Quantity::Rates => trend_rates(&windows, experiments),
    };
    windows
        .iter_mut()
        .zip(rates)
        .for_each(|(window, rates)| replace_by_rates(window, rates));
    if settings.standardise {
        for window in &mut windows {
            for (curve, &id) in window.curves.outer_iter_mut().zip(&window.ids) {
                if !standardise(curve) {
                    changes.constant.push(id);
                }
            }
        }
    }
    let found = windows.iter().map(|window| window.ids.len()).sum();
    if found < 2 {
        return Err(Error::TooFewCurves { found });
    }
    Ok(Prepared {
        windows,
        span,
        changes,
    })
}

fn count_values(curve: &[f64]) -> usize {
    curve.iter().filter(|value| value.is_finite()).count()
}

fn usable_runs(
    experiments: &[Experiment],
    settings: &Settings,
    changes: &mut Changes,
) -> Result<Vec<Run>, Error> {
    let mut runs = Vec::new();
    for (experiment, given) in experiments.iter().enumerate() {
        Smoother::new(given.times, &settings.smoothing)
            .map_err(|cause| Error::Smoothing { experiment, cause })?;
        let mut curves = Vec::new();
        for (curve, values) in given.curves.outer_iter().enumerate() {
            let (id, values) = (CurveId { experiment, curve }, values.to_vec());
            if count_values(&values) < settings.smoothing.min_values() {
                changes.sparse.push(id);
            } else {
                curves.push((id, values));
            }
        }
        if !curves.is_empty() {
            runs.push(Run {
                experiment,
                times: given.times.to_vec(),
                curves,
            });
        }
    }
    Ok(runs)
}

fn stretch(runs: &mut [Run]) {
    let steps = runs.iter().map(|run| run.times.len() - 1).max();
    let steps = steps.unwrap_or(0) as f64;
    for run in runs {
        let (first, last) = (run.times[0], run.times[run.times.len() - 1]);
        for time in &mut run.times {
            *time = 1.0 + steps * ((*time - first) / (last - first));
        }
    }
}

fn shared_span(runs: &[Run], ends: Ends) -> Result<(f64, f64), Error> {
    let mut starts_last = (0, f64::NEG_INFINITY);
    let mut ends_first = (0, f64::INFINITY);
    for run in runs {
        for (_, curve) in &run.curves {
            let covered = match ends {
                Ends::Trim => observed_span(curve),
                Ends::Hold | Ends::Drop => 0..curve.len(),
            };
            if run.times[covered.start] > starts_last.1 {
                starts_last = (run.experiment, run.times[covered.start]);
            }
            if run.times[covered.end - 1] < ends_first.1 {
                ends_first = (run.experiment, run.times[covered.end - 1]);
            }
        }
    }
    if starts_last.1 >= ends_first.1 {
        return Err(Error::NoSharedSpan {
            ends_first,
            starts_last,
        });
    }
    Ok((starts_last.1, ends_first.1))
}

fn cut(
    run: Run,
    span: (f64, f64),
    settings: &Settings,
    changes: &mut Changes,
) -> Result<Window, Error> {
    let first = run.times.partition_point(|&time| time <= span.0) - 1;
    let last = run.times.partition_point(|&time| time < span.1);
    let needed = settings.smoothing.min_values();
    if last + 1 - first < needed {
        return Err(Error::ShortSpan {
            experiment: run.experiment,
            span,
            needed,
        });
    }
    let (mut ids, mut kept) = (Vec::new(), Vec::new());
    for (id, mut curve) in run.curves {
        let observed = observed_span(&curve);
        let is_short = observed.start > first || observed.end <= last;
        if count_values(&curve[first..=last]) < needed {
            changes.sparse.push(id);
            continue;
        }
        if is_short && settings.ends == Ends::Drop {
            changes.dropped.push(id);
            continue;
        }
        if is_short {
            hold_ends(&mut curve, observed);
            changes.held.push(id);
        }
        for index in [first, last] {
            bridge(&run.times, &mut curve, index);
        }
        ids.push(id);
        kept.push(curve);
    }
    let shape = (kept.len(), last + 1 - first);
    Ok(Window {
        experiment: run.experiment,
        times: run.times[first..=last].to_vec(),
        ids,
        curves: Array2::from_shape_fn(shape, |(curve, time)| kept[curve][first + time]),
        signal: Vec::new(),
    })
}

fn hold_ends(curve: &mut [f64], observed: Range<usize>) {
    let (first, last) = (curve[observed.start], curve[observed.end - 1]);
    curve[..observed.start].fill(first);
    curve[observed.end..].fill(last);
}

/// Where a window is cut within a gap, gives its end a value on the line across the gap, since
/// the spline would otherwise extrapolate there.
fn bridge(times: &[f64], curve: &mut [f64], index: usize) {
    let before = (0..=index).rfind(|&other| curve[other].is_finite());
    let after = (index..curve.len()).find(|&other| curve[other].is_finite());
    if let (Some(before), Some(after)) = (before, after)
        && before != after
    {
        let share = (times[index] - times[before]) / (times[after] - times[before]);
        curve[index] = curve[before] + share * (curve[after] - curve[before]);
    }
}

/// Notes the signal of each curve, and leaves out those with too little.
fn drop_noise(
    window: &mut Window,
    settings: &Settings,
    changes: &mut Changes,
) -> Result<(), Error> {
    let mut standardised = window.curves.clone();
    let varies: Vec<bool> = standardised.outer_iter_mut().map(standardise).collect();
    let fits = Smoother::new(&window.times, &settings.smoothing)
        .and_then(|smoother| smoother.fit_each(standardised.view()))
        .map_err(|cause| window.failure(cause))?;
    let mut kept = Vec::new();
    for (curve, fit) in fits.iter().flatten().enumerate() {
        let signal = if varies[curve] {
            (1.0 - fit.gcv).max(0.0)
        } else {
            0.0
        };
        if signal >= settings.min_signal {
            kept.push(curve);
            window.signal.push(signal);
        } else {
            changes.noisy.push(window.ids[curve]);
        }
    }
    window.ids = kept.iter().map(|&curve| window.ids[curve]).collect();
    window.curves = window.curves.select(Axis(0), &kept);
    Ok(())
}

/// By curve and time.
type Rates = Vec<Vec<f64>>;

fn spline_rates(window: &Window, settings: &Settings) -> Result<Rates, Error> {
    let failed = |cause| window.failure(cause);
    let smoother = Smoother::new(&window.times, &settings.smoothing).map_err(failed)?;
    let fits = smoother.fit_each(window.curves.view()).map_err(failed)?;
    let sampler = smoother.sampler(&window.times, 1);
    Ok(fits
        .iter()
        .flatten()
        .map(|fit| sampler.sample(fit))
        .collect())
}

/// By window. As in `smooth`, the curves of a feature are fitted together.
fn trend_rates(windows: &[Window], experiments: &[Experiment]) -> Vec<Rates> {
    let mut features = BTreeMap::<usize, Vec<(usize, Vec<f64>)>>::new();
    for (at, window) in windows.iter().enumerate() {
        for (id, curve) in window.ids.iter().zip(window.curves.outer_iter()) {
            features
                .entry(id.curve)
                .or_default()
                .push((at, curve.to_vec()));
        }
    }
    let fit = |own: &Vec<(usize, Vec<f64>)>| {
        trend::fit_replicates(&Vec::from_iter(own.iter().map(|(at, values)| {
            trend::Curve {
                condition: experiments[windows[*at].experiment].condition,
                times: &windows[*at].times,
                values,
            }
        })))
    };
    let trends: Vec<_> = features.par_iter().map(|(_, own)| fit(own)).collect();
    let mut rates = vec![Vec::new(); windows.len()];
    for ((at, _), trend) in features
        .values()
        .flatten()
        .zip(trends.into_iter().flatten())
    {
        rates[*at].extend(trend.map(|trend| trend.rates));
    }
    rates
}

fn replace_by_rates(window: &mut Window, all: Rates) {
    // A window holds only curves with enough values, so each has its rates.
    for (mut curve, mut rates) in window.curves.outer_iter_mut().zip(all) {
        let slope = rates[0];
        // The rates of a straight line differ by rounding, which standardising would blow up.
        if rates
            .iter()
            .all(|r| (r - slope).abs() <= 1e-9 * slope.abs())
        {
            rates.fill(slope);
        }
        curve.zip_mut_with(&aview1(&rates), |value, &rate| {
            if value.is_finite() {
                *value = rate;
            }
        });
    }
}

/// Gives a curve mean 0 and standard deviation 1; false for a constant, which becomes zeros.
fn standardise(mut curve: ArrayViewMut1<f64>) -> bool {
    let values: Vec<f64> = curve.iter().copied().filter(|y| y.is_finite()).collect();
    // The mean of equal floats need not equal them, so the deviation cannot tell a constant.
    if values.iter().all(|&value| value == values[0]) {
        curve.mapv_inplace(|value| value - values[0]);
        return false;
    }
    let scale = values.iter().fold(0.0, |a: f64, b| a.max(b.abs()));
    let values = &aview1(&values) / scale;
    let (mean, deviation) = (values.sum() / values.len() as f64, values.std(1.0));
    curve.mapv_inplace(|value| (value / scale - mean) / deviation);
    true
}
