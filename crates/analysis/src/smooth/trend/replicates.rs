//! Gives back to each curve what its replicates show to be no noise.
//!
//! One short curve cannot tell a narrow peak from noise, and its fit passes under it. If the replicates
//! all miss their fits at the same times, each fit is moved along that shared pattern, as far as its own
//! residuals follow it.

use std::collections::HashMap;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::{Trend, Z_95, fit, shape};
use crate::numerics::moments::{magnitude, mean};
use crate::numerics::significance::f_tail;
use crate::smooth::spline::observed_span;

/// The residuals must agree at this level of significance.
const LEVEL: f64 = 0.01;

/// One feature in one experiment.
pub struct Curve<'a> {
    /// Curves of one condition are replicates.
    pub condition: &'a str,
    /// Ascending.
    pub times: &'a [f64],
    /// NaN marks a missing value.
    pub values: &'a [f64],
}

/// The trends of one feature's curves; see [`fit`].
pub fn fit_replicates(curves: &[Curve]) -> Vec<Option<Trend>> {
    let alone = curves
        .par_iter()
        .map(|curve| fit(curve.times, curve.values));
    let mut trends: Vec<_> = alone.collect();
    let mut conditions = IndexMap::<&str, Vec<(&Curve, &mut Trend)>>::new();
    for (curve, trend) in curves.iter().zip(&mut trends) {
        let replicates = conditions.entry(curve.condition).or_default();
        replicates.extend(trend.as_mut().map(|trend| (curve, trend)));
    }
    for replicates in conditions.into_values().filter(|all| all.len() > 1) {
        if let Some(pattern) = Pattern::shared_by(&replicates) {
            (replicates.into_iter()).for_each(|(curve, trend)| pattern.restore(curve, trend));
        }
    }
    trends
}

/// The mean residual at each time that several replicates have.
struct Pattern {
    by_time: HashMap<u64, f64>,
    /// The unit of those means, in which no square overflows.
    scale: f64,
    /// The share of them that is no accident.
    reliability: f64,
}

fn residuals<'a>(curve: &'a Curve, trend: &'a Trend) -> impl Iterator<Item = (f64, f64)> + 'a {
    let differences = curve.values.iter().zip(&trend.values).map(|(a, b)| a - b);
    let all = curve.times.iter().copied().zip(differences);
    all.filter(|(_, residual)| residual.is_finite())
}

impl Pattern {
    /// By an analysis of variance of the residuals, with the times as groups.
    fn shared_by(replicates: &[(&Curve, &mut Trend)]) -> Option<Self> {
        let all = || (replicates.iter()).flat_map(|(curve, trend)| residuals(curve, trend));
        let scale = magnitude(all().map(|(_, residual)| residual));
        let mut groups = IndexMap::<u64, Vec<f64>>::new();
        for (time, residual) in all() {
            groups
                .entry(time.to_bits())
                .or_default()
                .push(residual / scale);
        }
        groups.retain(|_, group| group.len() > 1);
        let (mut by_time, mut between, mut within, mut count) = (HashMap::new(), 0.0, 0.0, 0.0);
        for (&time, group) in &groups {
            let level = mean(group.iter().copied());
            between += group.len() as f64 * level * level;
            within += group.iter().map(|each| (each - level).powi(2)).sum::<f64>();
            count += group.len() as f64;
            by_time.insert(time, level);
        }
        // Each fit has used up some of its residuals' freedom.
        let used: f64 = replicates.iter().map(|(_, trend)| trend.df).sum();
        let free = 1.0 - used / all().count() as f64;
        let [times, repeats] = [groups.len() as f64, count - groups.len() as f64];
        let statistic = (between / times) / (within / repeats);
        (f_tail(statistic, [free * times, free * repeats]) < LEVEL).then(|| Self {
            by_time,
            scale,
            reliability: 1.0 - 1.0 / statistic,
        })
    }

    fn at(&self, time: f64) -> f64 {
        self.by_time.get(&time.to_bits()).copied().unwrap_or(0.0)
    }

    fn restore(&self, curve: &Curve, trend: &mut Trend) {
        let (mut product, mut square, mut before) = (0.0, 0.0, 0.0);
        for (time, residual) in residuals(curve, trend) {
            product += residual / self.scale * self.at(time);
            square += self.at(time).powi(2);
            before += (residual / self.scale).powi(2);
        }
        if product <= 0.0 {
            return;
        }
        let size = self.reliability * product / square;
        let span = observed_span(curve.values);
        let (times, data) = (&curve.times[span.clone()], &curve.values[span.clone()]);
        let shifts = Vec::from_iter(times.iter().map(|&time| size * self.scale * self.at(time)));
        let (values, rates) = (
            &mut trend.values[span.clone()],
            &mut trend.rates[span.clone()],
        );
        let old_rates = rates.to_vec();
        for at in 0..times.len() {
            let (left, right) = (at.max(1) - 1, (at + 1).min(times.len() - 1));
            values[at] += shifts[at];
            rates[at] += (shifts[right] - shifts[left]) / (times[right] - times[left]);
        }
        let after = before - size * (2.0 * product - size * square);
        trend.noise *= (after / before).max(0.0).sqrt();
        shape::follow_data(times, data, trend.noise, values, rates);
        // The samples are too far apart for the shape of such a peak, so its slope is as doubtful as it is large.
        for ((margin, new), old) in trend.margins[span].iter_mut().zip(&*rates).zip(old_rates) {
            *margin = libm::hypot(*margin, Z_95 / 2.0 * (new - old));
        }
        trend.df += self.reliability * (1.0 - after / before).min(1.0);
    }
}
