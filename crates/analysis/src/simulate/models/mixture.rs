//! A benchmark for ridge tracking, after that of RTExtract: a mixture of made-up compounds at 600 MHz.
//!
//! Concentrations rise and fall, a few compounds titrate as the pH goes from 4 to 6, and lone lines
//! slide or turn. So as not to flatter a line fit, the lines are true Voigt profiles, which the fit
//! only approximates, and are out of phase, on a rolling baseline with correlated noise.

use std::f64::consts::{LN_2, TAU};

use ndarray::Array2;
use rand::RngExt;
use rayon::prelude::*;

use super::{factor, normal};
use crate::random::Random;
use crate::simulate::Ridges;

/// In MHz.
pub const FIELD: f64 = 600.0;
pub const HOURS: f64 = 11.0;
/// The typical full width at half height, in ppm.
pub const WIDTH: f64 = 0.004;
/// The height from which a line belongs to the truth, in deviations of the noise.
pub const DETECTABLE: f64 = 3.0;
const POINT_SPACING: f64 = 0.0003;
/// Where the lines start, and the empty range on either side of them, in ppm.
const START: f64 = 1.0;
const MARGIN: f64 = 0.2;
/// In widths. A line's tails are tapered to nothing here.
const TAIL: f64 = 80.0;
/// Of a line at its tallest, in deviations of the noise.
const HEIGHTS: (f64, f64) = (8.0, 600.0);
/// The share of compounds that move through their neighbours.
const MOVING: f64 = 0.12;

pub struct TrueRidge {
    pub compound: usize,
    pub is_moving: bool,
    pub width: f64,
    /// By time.
    pub ppm: Vec<f64>,
    /// By time, in pure absorption and in deviations of the noise.
    pub heights: Vec<f64>,
    /// Where its multiplet lies among all, from 0 to 1.
    place: f64,
}

pub struct Mixture {
    pub ppm: Vec<f64>,
    pub times: Vec<f64>,
    /// A row per time.
    pub intensities: Array2<f64>,
    pub ridges: Vec<TrueRidge>,
    /// By ridge, its least median distance from another, in typical widths.
    pub clearances: Vec<f64>,
}

pub fn mixture(design: Ridges, random: &mut Random) -> Mixture {
    let share = |row: usize| row as f64 / (design.times - 1) as f64;
    let progress: Vec<f64> = (0..design.times).map(share).collect();
    let mut ridges = Vec::new();
    for compound in 0.. {
        if ridges.len() >= design.lines {
            break;
        }
        ridges.extend(compound_ridges(compound, &progress, random));
    }
    ridges.truncate(design.lines);

    let span = span_for(&ridges, design.overlap);
    let wobbles: Vec<f64> = progress.iter().map(|_| normal(random, 0.00015)).collect();
    for ridge in &mut ridges {
        for (ppm, wobble) in ridge.ppm.iter_mut().zip(&wobbles) {
            *ppm += START + span * ridge.place + wobble;
        }
    }
    let point = |index: usize| START - MARGIN + POINT_SPACING * index as f64;
    let point_count = ((span + 2.0 * MARGIN) / POINT_SPACING) as usize;
    let ppm: Vec<f64> = (0..point_count).map(point).collect();
    let mut rows = backgrounds(&ppm, &progress, random);
    rows.par_iter_mut().enumerate().for_each(|(row, spectrum)| {
        for ridge in &ridges {
            add_line(spectrum, &ppm, ridge, row, design);
        }
    });
    Mixture {
        intensities: Array2::from_shape_fn((rows.len(), ppm.len()), |(row, at)| rows[row][at]),
        times: progress.iter().map(|share| HOURS * share).collect(),
        clearances: clearances(&ridges, 0.0),
        ppm,
        ridges,
    }
}

/// One to three multiplets that share a time course, with positions about zero.
fn compound_ridges(compound: usize, progress: &[f64], random: &mut Random) -> Vec<TrueRidge> {
    let course = course(progress, random);
    let is_moving = random.random_bool(MOVING);
    let amount = HEIGHTS.0 * libm::pow(HEIGHTS.1 / HEIGHTS.0, random.random());
    let mut ridges = Vec::new();
    for _ in 0..random.random_range(1..=if is_moving { 2 } else { 3 }) {
        let pattern: &[f64] = match random.random_range(0..if is_moving { 3 } else { 7 }) {
            0 | 1 => &[1.0],
            2 | 3 => &[1.0, 1.0],
            4 | 5 => &[0.5, 1.0, 0.5],
            _ => &[1.0 / 3.0, 1.0, 1.0, 1.0 / 3.0],
        };
        let coupling = random.random_range(4.0..9.0) / FIELD;
        let (place, width) = (random.random(), WIDTH * factor(random, 0.15));
        let drift = drift(progress, is_moving, random);
        let tallest = (amount * factor(random, 0.3)).clamp(HEIGHTS.0 / pattern[0], HEIGHTS.1);
        for (index, share) in pattern.iter().enumerate() {
            let offset = coupling * (index as f64 - (pattern.len() - 1) as f64 / 2.0);
            ridges.push(TrueRidge {
                compound,
                is_moving,
                width,
                ppm: drift.iter().map(|drift| offset + drift).collect(),
                heights: course.iter().map(|level| tallest * share * level).collect(),
                place,
            });
        }
    }
    ridges
}

/// A concentration over its greatest.
fn course(progress: &[f64], random: &mut Random) -> Vec<f64> {
    let (kind, is_falling) = (random.random_range(0..6), random.random_bool(0.5));
    let (floor, middle) = (random.random_range(0.0..0.3), random.random_range(0.3..0.7));
    let level = |&share: &f64| {
        let share = if is_falling { 1.0 - share } else { share };
        match kind {
            0..=2 => floor + (1.0 - floor) * share,
            3 => 1.0 / (1.0 + libm::exp(10.0 * (middle - share))),
            4 => libm::exp(-((share - middle) / 0.3).powi(2)),
            _ => libm::exp(3.0 * (share - 1.0)),
        }
    };
    progress.iter().map(level).collect()
}

/// In ppm. Even a steady line creeps by a fraction of its width.
fn drift(progress: &[f64], is_moving: bool, random: &mut Random) -> Vec<f64> {
    let (kind, pka) = (random.random_range(0..4), random.random_range(4.2..5.6));
    let sign = if random.random_bool(0.5) { 1.0 } else { -1.0 };
    let range = match is_moving {
        true => sign * random.random_range(0.02..0.15),
        false => normal(random, 0.05 * WIDTH),
    };
    let shape = |share: f64| match kind {
        _ if !is_moving => share,
        0 | 1 => 1.0 / (1.0 + libm::exp10(4.0 + 2.0 * share - pka)),
        2 => share,
        _ => 2.0 * share * (1.0 - share),
    };
    let offset = |&share: &f64| range * (shape(share) - shape(0.5));
    progress.iter().map(offset).collect()
}

/// The range in ppm over which to spread the multiplets for the share of overlapped lines to be nearest `overlap`.
fn span_for(ridges: &[TrueRidge], overlap: f64) -> f64 {
    // What lines placed at random would need. Multiplets clump, so spans around it are tried.
    let expected = ridges.len() as f64 * WIDTH / -libm::log1p(-overlap);
    let miss = |span: f64| {
        let close = clearances(ridges, span).into_iter().filter(|&c| c < 0.5);
        (close.count() as f64 / ridges.len() as f64 - overlap).abs()
    };
    let spans = (-30..=30).map(|step| expected * libm::exp(0.015 * f64::from(step)));
    let best = spans.map(|span| (miss(span), span));
    best.min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(expected, |best| best.1)
}

/// As [`Mixture::clearances`], if the multiplets are moved apart over `span`.
fn clearances(ridges: &[TrueRidge], span: f64) -> Vec<f64> {
    let clearance = |(index, ridge): (usize, &TrueRidge)| {
        let mut least = f64::INFINITY;
        for other in ridges[..index].iter().chain(&ridges[index + 1..]) {
            let shift = span * (ridge.place - other.place);
            let pairs = ridge.ppm.iter().zip(&other.ppm);
            let distances = pairs.map(|(own, other)| (shift + own - other).abs());
            if distances.clone().any(|distance| distance < least) {
                let mut distances: Vec<f64> = distances.collect();
                distances.sort_by(f64::total_cmp);
                least = least.min(distances[distances.len() / 2]);
            }
        }
        least / WIDTH
    };
    ridges.par_iter().enumerate().map(clearance).collect()
}

/// By time, a baseline with one broad hump, and noise of unit deviation that was line-broadened.
fn backgrounds(ppm: &[f64], progress: &[f64], random: &mut Random) -> Vec<Vec<f64>> {
    let roll = random.random_range(0.0..TAU);
    let hump = ppm[random.random_range(0..ppm.len())];
    let background = |&share: &f64| {
        let mut noise = normal(random, 1.0);
        let point = |&ppm: &f64| {
            noise = 0.6 * noise + normal(random, 0.8);
            let hump = 20.0 / (1.0 + ((ppm - hump) / 0.1).powi(2));
            (1.0 + share / 2.0) * (hump + 8.0 * libm::sin(4.0 * ppm + roll + share)) + noise
        };
        ppm.iter().map(point).collect()
    };
    progress.iter().map(background).collect()
}

fn add_line(spectrum: &mut [f64], ppm: &[f64], ridge: &TrueRidge, row: usize, design: Ridges) {
    let voigt = Voigt::new(ridge.width, design.gaussian * WIDTH);
    let (sine, cosine) = libm::sincos(design.phase.to_radians());
    let (centre, reach) = (ridge.ppm[row], TAIL * ridge.width);
    let scale = ridge.heights[row] / voigt.at(0.0).0;
    let [first, end] = [-reach, reach].map(|side| ppm.partition_point(|&at| at < centre + side));
    for (value, ppm) in spectrum[first..end].iter_mut().zip(&ppm[first..]) {
        let (absorption, dispersion) = voigt.at(ppm - centre);
        let taper = (1.0 - ((ppm - centre) / reach).powi(2)).powi(2);
        *value += scale * taper * (cosine * absorption + sine * dispersion);
    }
}

/// A Lorentzian convolved with a Gaussian, as a weighted sum of shifted Lorentzians.
struct Voigt {
    half_width: f64,
    /// Shifts and their weights, which sum to one.
    nodes: [(f64, f64); 25],
}

impl Voigt {
    /// Both widths are full, at half height. The Gaussian part is cut to 0.8 of the whole.
    fn new(width: f64, gaussian: f64) -> Self {
        let gaussian = gaussian.min(0.8 * width);
        // Solves width = 0.5346 L + sqrt(0.2166 L² + G²), which holds to 0.02 %, for the Lorentzian width L.
        let (a, b) = (0.5346 * 0.5346 - 0.2166, 0.5346 * width);
        let lorentzian = (b - (b * b - a * (width * width - gaussian * gaussian)).sqrt()) / a;
        let deviation = gaussian / (8.0 * LN_2).sqrt();
        let node = |index: usize| {
            let z = (index as f64 - 12.0) / 3.0;
            (z * deviation, libm::exp(-z * z / 2.0) / 3.0 / TAU.sqrt())
        };
        Self {
            half_width: lorentzian / 2.0,
            nodes: std::array::from_fn(node),
        }
    }

    /// The absorption and the dispersion.
    fn at(&self, offset: f64) -> (f64, f64) {
        // Far out, the convolution changes nothing that the noise would not hide.
        let is_far = offset.abs() > 15.0 * WIDTH;
        let nodes = if is_far {
            &[(0.0, 1.0)][..]
        } else {
            &self.nodes
        };
        nodes.iter().fold((0.0, 0.0), |sums, (shift, weight)| {
            let x = (offset - shift) / self.half_width;
            let absorption = weight / (1.0 + x * x);
            (sums.0 + absorption, sums.1 + x * absorption)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_voigt_line_has_the_width_asked_for_and_thinner_tails_than_a_lorentzian() {
        let at = |gaussian: f64, offset: f64| {
            let voigt = Voigt::new(WIDTH, gaussian * WIDTH);
            voigt.at(offset * WIDTH).0 / voigt.at(0.0).0
        };
        for gaussian in [0.0, 0.3, 0.6, 0.8] {
            assert!((at(gaussian, 0.5) - 0.5).abs() < 0.002, "{gaussian}");
        }
        assert!((at(0.0, 2.0) - 1.0 / 17.0).abs() < 1e-4 && at(0.6, 2.0) < 0.7 / 17.0);
    }
}
