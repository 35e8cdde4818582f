//! From free induction decays to phased spectra: apodisation, zero filling, Fourier transform and group delay.

mod phase;
#[cfg(test)]
mod tests;

use std::f64::consts::{PI, TAU};

use metaboloom_data::Fid;
use rayon::prelude::*;
use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;

/// How signals are transformed.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// Of the exponential window, in Hz.
    pub line_broadening: f64,
    /// Points in each spectrum; even.
    pub size: usize,
    /// In degrees at the centre of the spectrum. If absent, it is found for each spectrum.
    pub zero_order: Option<f64>,
    /// In degrees from the low-frequency end to the high. If absent, one is found for the series.
    pub first_order: Option<f64>,
}

/// The spectra, and the phases that were used.
pub struct Transformed {
    /// Absorption spectra from low frequency to high, with the carrier at point `size / 2`.
    pub rows: Vec<Vec<f64>>,
    /// The phase that was removed from each, in degrees.
    pub zero_orders: Vec<f64>,
    /// That of the series, in degrees.
    pub first_order: f64,
}

/// Twice the longest signal, to a power of two, so that the real part holds all that was recorded.
pub fn default_size(fids: &[Fid]) -> usize {
    let longest = fids.iter().map(|fid| fid.points.len()).max();
    (2 * longest.unwrap_or(1)).next_power_of_two()
}

/// The signals must be in order of time, since neighbours steady each other's phase.
pub fn transform(fids: &[Fid], settings: &Settings) -> Transformed {
    let fft = FftPlanner::new().plan_fft_forward(settings.size);
    let complex = |fid: &Fid| {
        let mut points = windowed(fid, settings);
        fft.process(&mut points);
        points.rotate_left(settings.size / 2);
        turn(&mut points, 0.0, -TAU * fid.group_delay);
        points
    };
    let (zero_orders, first_order) = match (settings.zero_order, settings.first_order) {
        (Some(zero), first) => (vec![zero; fids.len()], first.unwrap_or(0.0)),
        (None, first) => {
            // Transforming twice costs less than holding every complex spectrum.
            let outline = |fid| phase::Outline::of(&complex(fid));
            phase::find(&fids.par_iter().map(outline).collect::<Vec<_>>(), first)
        }
    };
    let absorption = |(fid, zero_order): (&Fid, &f64)| {
        let mut points = complex(fid);
        turn(
            &mut points,
            zero_order.to_radians(),
            first_order.to_radians(),
        );
        points.iter().map(|point| point.re).collect()
    };
    Transformed {
        rows: fids.par_iter().zip(&zero_orders).map(absorption).collect(),
        zero_orders,
        first_order,
    }
}

fn windowed(fid: &Fid, settings: &Settings) -> Vec<Complex64> {
    let decay = PI * settings.line_broadening / fid.sweep;
    let weighted = |(index, &[real, imaginary]): (usize, &[f64; 2])| {
        let since_start = (index as f64 - fid.group_delay).max(0.0);
        Complex64::new(real, imaginary) * libm::exp(-decay * since_start)
    };
    let mut points: Vec<Complex64> = fid.points.iter().enumerate().map(weighted).collect();
    points.resize(settings.size, Complex64::ZERO);
    // The sum stands for an integral from time zero; a whole first point would lift the baseline.
    if fid.group_delay == 0.0 {
        points[0] *= 0.5;
    }
    points
}

/// Removes a phase, in radians, that is `zero` at the centre and rises by `first` from end to end.
fn turn(points: &mut [Complex64], zero: f64, first: f64) {
    let length = points.len() as f64;
    for (index, point) in points.iter_mut().enumerate() {
        *point *= rotation(zero + first * (index as f64 / length - 0.5));
    }
}

fn rotation(phase: f64) -> Complex64 {
    let (sine, cosine) = libm::sincos(phase);
    Complex64::new(cosine, -sine)
}
