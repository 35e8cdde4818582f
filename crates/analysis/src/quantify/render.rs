//! Placed compounds as a spectrum, with the long tails that the fit leaves out.

use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;

use super::band::WIDTHS;
use super::fit::{Conditions, Placed};

/// In line widths: how far beyond its ends lines still reach into a spectrum.
const MARGIN: f64 = 150.0;
const POINTS_PER_WIDTH: f64 = 8.0;
/// In ppm. No line lies outside.
const RANGE: (f64, f64) = (-1.0, 11.0);

/// Their sum at rising positions.
pub fn render(placed: &[Placed], conditions: &Conditions, ppm: &[f64]) -> Vec<f64> {
    let (shape, field) = (conditions.shape, conditions.field);
    let [first, last] = [ppm[0], ppm[ppm.len() - 1]].map(|ppm| ppm.clamp(RANGE.0, RANGE.1) * field);
    let (start, span) = (
        first - MARGIN * shape.width(),
        last - first + 2.0 * MARGIN * shape.width(),
    );
    let length = ((POINTS_PER_WIDTH * span / shape.width()) as usize).next_power_of_two();
    let (step, mut planner) = (span / length as f64, FftPlanner::new());
    let mut signal = vec![Complex64::ZERO; length];
    for (width, &factor) in WIDTHS.iter().enumerate() {
        let mut sticks = Vec::new();
        for placed in placed {
            let multiplets = placed
                .signature
                .multiplets
                .iter()
                .filter(|each| placed.widths[each.groups[0]] == width);
            for &(hertz, area) in multiplets.flat_map(|each| &each.lines) {
                let point = (hertz - start) / step;
                if (0.0..length as f64 - 1.0).contains(&point) {
                    sticks.resize(length, Complex64::ZERO);
                    sticks[point as usize] += placed.amount * area * (1.0 - point.fract());
                    sticks[point as usize + 1] += placed.amount * area * point.fract();
                }
            }
        }
        if sticks.is_empty() {
            continue;
        }
        planner.plan_fft_inverse(length).process(&mut sticks);
        for (at, (sum, sticks)) in signal.iter_mut().zip(sticks).enumerate().take(length / 2) {
            let (size, angle) = shape.decay(factor, at as f64 / span);
            *sum += sticks * Complex64::new(libm::cos(angle), libm::sin(angle)) * size;
        }
    }
    signal[0] /= 2.0;
    planner.plan_fft_forward(length).process(&mut signal);
    let value = |ppm: &f64| {
        let point = (ppm * field - start) / step;
        match signal.get(point as usize..).filter(|_| point >= 0.0) {
            Some([before, after, ..]) => {
                2.0 / span * (before.re + point.fract() * (after.re - before.re))
            }
            _ => 0.0,
        }
    };
    ppm.iter().map(value).collect()
}
