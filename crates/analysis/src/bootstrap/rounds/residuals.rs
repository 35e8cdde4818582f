//! Drawing an experiment again from its smoothed curves and blocks of their residuals.
//!
//! Blocks keep the noise's correlation in time, and one choice of blocks for all features keeps
//! its correlation between them. Blocks wrap round the end, so every residual is as likely.
//!
//! Künsch (1989), Annals of Statistics 17:1217; Politis and Romano (1992) for the wrapping.

use ndarray::{Array2, ArrayView2, Axis, aview1};
use rand::RngExt;

use crate::numerics::moments::magnitude;
use crate::random::Random;
use crate::smooth::spline::{self as smooth, Settings, Smoother};

/// Plain GCV often follows the noise, which would leave no residuals to draw.
const GCV_GAMMA: f64 = 1.4;

/// The cube root of the number of times, which is the best order for estimating a variance.
pub fn default_block(time_count: usize) -> usize {
    (1..)
        .find(|block| block * block * block >= time_count)
        .unwrap_or(1)
}

/// One experiment as trends and noise, a row per feature.
pub struct Residuals {
    /// NaN where a value is missing. A curve too short to smooth is its own trend.
    trends: Array2<f64>,
    noise: Array2<f64>,
    /// The features that were too short to smooth, and so never change.
    pub unsmoothed: Vec<usize>,
}

impl Residuals {
    pub fn min_times() -> usize {
        Settings::default().min_values()
    }

    pub fn new(times: &[f64], curves: ArrayView2<f64>) -> Result<Self, smooth::Error> {
        let log10_lambdas = smooth::lambda_grid(-4.0, smooth::highest_log10_lambda(times.len(), 1));
        let settings = Settings {
            gamma: GCV_GAMMA,
            log10_lambdas,
            ..Settings::default()
        };
        // The fit squares times and values, which must neither overflow nor vanish.
        let time_unit = magnitude(times.iter().copied());
        let times = &Vec::from_iter(times.iter().map(|time| time / time_unit));
        let units = curves.map_axis(Axis(1), |curve| magnitude(curve.iter().copied()));
        let units = units.insert_axis(Axis(1));
        let smoother = Smoother::new(times, &settings)?;
        let sampler = smoother.sampler(times, 0);
        let (mut trends, mut noise) = (curves.to_owned(), Array2::zeros(curves.dim()));
        let mut unsmoothed = Vec::new();
        for (feature, fit) in smoother
            .fit_each((&curves / &units).view())?
            .iter()
            .enumerate()
        {
            let Some(fit) = fit else {
                unsmoothed.push(feature);
                continue;
            };
            let residuals =
                &curves.row(feature) - &aview1(&sampler.sample(fit)) * units[[feature, 0]];
            let count = residuals
                .iter()
                .filter(|residual| !residual.is_nan())
                .count() as f64;
            // A fit takes up its degrees of freedom's share of the noise.
            let inflation = (count / (count - fit.df).max(1.0)).sqrt();
            trends
                .row_mut(feature)
                .assign(&(&curves.row(feature) - &residuals));
            noise.row_mut(feature).assign(&(residuals * inflation));
        }
        Ok(Self {
            trends,
            noise,
            unsmoothed,
        })
    }

    /// New curves, which are missing where the old ones were.
    pub fn draw(&self, block: usize, random: &mut Random) -> Array2<f64> {
        let count = self.trends.ncols();
        let block = block.clamp(1, count);
        let starts = std::iter::repeat_with(|| random.random_range(0..count));
        let sources = starts.flat_map(|start| (start..start + block).map(|time| time % count));
        let sources: Vec<usize> = sources.take(count).collect();
        let mut curves = self.trends.clone();
        for (mut curve, noise) in curves.outer_iter_mut().zip(self.noise.outer_iter()) {
            let known: Vec<f64> = noise
                .iter()
                .copied()
                .filter(|residual| !residual.is_nan())
                .collect();
            for (value, &source) in curve.iter_mut().zip(&sources) {
                let drawn = match noise[source] {
                    gap if gap.is_nan() => known
                        .get(source % known.len().max(1))
                        .copied()
                        .unwrap_or(0.0),
                    residual => residual,
                };
                *value = (*value + drawn).clamp(f64::MIN, f64::MAX);
            }
        }
        curves
    }

    /// For each curve that varies, the root mean square of its noise as a share of its trend's range.
    pub fn noise_shares(&self) -> impl Iterator<Item = f64> {
        let shares = self
            .trends
            .outer_iter()
            .zip(self.noise.outer_iter())
            .map(|(trend, noise)| {
                let range =
                    trend.fold(f64::NAN, |a, &b| a.max(b)) - trend.fold(f64::NAN, |a, &b| a.min(b));
                let squares = noise
                    .iter()
                    .filter(|value| !value.is_nan())
                    .map(|value| (value / range).powi(2));
                (squares.clone().sum::<f64>() / squares.count() as f64).sqrt()
            });
        shares.filter(|share| share.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use rand_distr::StandardNormal;

    use super::*;
    use crate::random::stream;

    #[test]
    fn draws_have_the_trend_the_noise_and_the_gaps_of_the_data() {
        let mut random = stream(0, "residuals");
        let times: Vec<f64> = (0..200).map(f64::from).collect();
        let trend = |time: usize| (time as f64 / 30.0).sin();
        let noise: Vec<f64> = (0..200)
            .map(|_| 0.1 * random.sample::<f64, _>(StandardNormal))
            .collect();
        let curves = Array2::from_shape_fn((4, 200), |(feature, time)| match feature {
            2 if time >= 150 => f64::NAN,
            3 if time >= 2 => f64::NAN,
            _ => trend(time) + noise[time] + feature as f64,
        });
        let residuals = Residuals::new(&times, curves.view()).unwrap();
        assert_eq!(residuals.unsmoothed, [3]);
        let drawn = residuals.draw(default_block(200), &mut random);
        assert!(
            drawn
                .iter()
                .zip(&curves)
                .all(|(new, old)| new.is_nan() == old.is_nan())
        );
        let spread = |from: &dyn Fn(usize) -> f64| {
            ((0..200)
                .map(|time| (drawn[[0, time]] - from(time)).powi(2))
                .sum::<f64>()
                / 200.0)
                .sqrt()
        };
        assert!((0.08..0.125).contains(&spread(&trend)));
        assert!(spread(&|time| curves[[0, time]]) > 0.1);
        // Noise that two features share is still shared.
        assert!(
            (&drawn.row(1) - &drawn.row(0))
                .iter()
                .all(|gap| (gap - 1.0).abs() < 1e-6)
        );
    }
}
