//! The 1H spectra of simulated cultures.
//!
//! Signals start from a library but do not stay on it: the referencing is off, every shift and
//! coupling has an error, and some shifts titrate. Lines are pseudo-Voigt, slightly out of phase
//! and of unequal widths, on a rolling baseline with residual water and correlated noise.

use metaboloom_data::{Library, Problem, Result, Signal, Spectra};
use ndarray::Array2;
use rand::RngExt;

use super::culture::{COMPOUNDS, HOURS, State};
use super::{factor, normal};
use crate::annotate::matching::split;
use crate::random::Random;

const PPM_RANGE: (f64, f64) = (-0.2, 8.8);
/// In Hz.
const POINT_SPACING: f64 = 0.45;
const LINE_WIDTH: f64 = 1.5;
/// In half widths. A line's tails are tapered to nothing here.
const TAIL: f64 = 120.0;
const LIBRARY_PH: f64 = 7.4;

/// A compound, the library shifts concerned, a pKa, and how far protonation moves them in ppm.
const TITRATIONS: [(&str, std::ops::Range<f64>, f64, f64); 7] = [
    ("histidine", 7.5..9.0, 6.1, 0.9),
    ("histidine", 7.0..7.5, 6.1, 0.35),
    ("histidine", 3.0..3.5, 6.1, 0.15),
    ("citrate", 2.0..3.0, 5.6, 0.12),
    ("succinate", 2.0..3.0, 5.2, 0.12),
    ("malate", 2.0..3.0, 4.7, 0.2),
    ("acetate", 1.0..3.0, 4.6, 0.17),
];

/// One line of a compound's spectrum.
pub struct TrueLine {
    /// Its position in [`COMPOUNDS`].
    pub compound: usize,
    /// For 1 mM, where one proton's singlet of the usual width has 1.
    pub height: f64,
    ppm: f64,
    /// In Hz.
    width: f64,
    /// The pKa, and the shift on protonation.
    titration: (f64, f64),
}

impl TrueLine {
    pub fn ppm_at(&self, ph: f64) -> f64 {
        let (pka, shift) = self.titration;
        let protonated = |ph: f64| 1.0 / (1.0 + libm::exp10(ph - pka));
        self.ppm + shift * (protonated(ph) - protonated(LIBRARY_PH))
    }
}

pub struct Spectrometer {
    pub lines: Vec<TrueLine>,
    /// In MHz.
    field: f64,
    /// A standard deviation, in the unit of [`TrueLine::height`].
    noise: f64,
}

impl Spectrometer {
    pub fn new(library: &Library, field: f64, noise: f64, random: &mut Random) -> Result<Self> {
        let referencing = random.random_range(-0.02..0.02);
        let mut lines = Vec::new();
        for (compound, name) in COMPOUNDS.iter().map(|each| each.name).enumerate() {
            let known = library.compounds.iter().find(|(known, _)| known == name);
            let signals = known.map(|(_, all)| all.clone()).or_else(|| unknown(name));
            let signals =
                signals.ok_or_else(|| Problem::internal(format!("no signals of {name}")))?;
            let offset = referencing + normal(random, 0.003);
            for mut signal in signals {
                let mut titrations = TITRATIONS.iter();
                let titration = titrations
                    .find(|(known, shifts, ..)| *known == name && shifts.contains(&signal.ppm))
                    .map_or((0.0, 0.0), |&(_, _, pka, shift)| (pka, shift));
                signal.ppm += offset + normal(random, 0.003);
                let (stretch, broadening) = (factor(random, 0.02), factor(random, 0.1));
                signal.couplings.iter_mut().for_each(|j| *j *= stretch);
                let line = |(ppm, share)| TrueLine {
                    compound,
                    height: signal.height * share / broadening,
                    ppm,
                    width: LINE_WIDTH * broadening,
                    titration,
                };
                lines.extend(split(&signal, field).into_iter().map(line));
            }
        }
        Ok(Self {
            lines,
            field,
            noise,
        })
    }

    /// The times of one culture's spectra: evenly spaced, from a start and at a pace of its own.
    pub fn times(count: usize, random: &mut Random) -> Vec<f64> {
        let start = random.random_range(0.2..0.5);
        let interval = (HOURS - 0.5) / (count - 1) as f64 * random.random_range(0.98..1.0);
        let time = |index| (1e4 * (start + interval * index as f64)).round() / 1e4;
        (0..count).map(time).collect()
    }

    /// A spectrum of each state of one culture.
    pub fn record(&self, states: &[State], random: &mut Random) -> Result<Spectra> {
        let step = POINT_SPACING / self.field;
        let points = ((PPM_RANGE.1 - PPM_RANGE.0) / step) as usize;
        let ppm: Vec<f64> = (0..points)
            .map(|at| PPM_RANGE.0 + step * at as f64)
            .collect();
        let (shim, phase) = (factor(random, 0.05), normal(random, 0.02));
        let (referencing, roll) = (normal(random, 0.001), random.random_range(0.0..6.0));
        let baseline = |&ppm: &f64| {
            let hump = |centre: f64, half: f64| 1.0 / (1.0 + ((ppm - centre) / half).powi(2));
            0.1 * libm::sin(0.9 * ppm + roll) + 0.4 * hump(1.3, 0.3) + 3.0 * hump(4.78, 0.03)
        };
        let baseline: Vec<f64> = ppm.iter().map(baseline).collect();

        let mut intensities = Vec::with_capacity(states.len() * points);
        for state in states {
            let (gain, swell) = (factor(random, 0.005), factor(random, 0.05));
            let wobble = referencing + normal(random, 0.0001);
            // Line broadening makes neighbouring points share their noise.
            let mut noise = 0.0;
            let noisy = |level: &f64| {
                noise = 0.6 * noise + normal(random, 0.8 * self.noise);
                swell * level + noise
            };
            let mut spectrum: Vec<f64> = baseline.iter().map(noisy).collect();
            for line in &self.lines {
                let height = gain * line.height * state.concentrations[line.compound] / shim;
                let centre = (line.ppm_at(state.ph) + wobble - PPM_RANGE.0) / step;
                let half_width = shim * line.width / POINT_SPACING / 2.0;
                add_line(&mut spectrum, centre, half_width, height, phase);
            }
            intensities.extend(spectrum);
        }
        let intensities = Array2::from_shape_vec((states.len(), points), intensities);
        let times = states.iter().map(|state| state.time).collect();
        Spectra::new(ppm, times, intensities.map_err(Problem::internal)?)
    }
}

/// `centre` and `half_width` are in points, and `phase` in radians.
fn add_line(spectrum: &mut [f64], centre: f64, half_width: f64, height: f64, phase: f64) {
    let reach = TAIL * half_width;
    let (first, end) = ((centre - reach).ceil() as usize, (centre + reach) as usize);
    for (point, value) in spectrum.iter_mut().enumerate().take(end).skip(first) {
        let x = (point as f64 - centre) / half_width;
        let lorentzian = (1.0 + phase * x) / (1.0 + x * x) * (1.0 - (x / TAIL) * (x / TAIL));
        let gaussian = if x.abs() < 6.0 {
            libm::exp2(-x * x)
        } else {
            0.0
        };
        *value += height * (0.75 * lorentzian + 0.25 * gaussian);
    }
}

/// Invented compounds with ordinary multiplets in busy regions, to tempt a library search.
fn unknown(name: &str) -> Option<Vec<Signal>> {
    let signal = |ppm, height, couplings: &[f64]| Signal {
        ppm,
        height,
        couplings: couplings.to_vec(),
    };
    match name {
        "unknown A" => Some(vec![
            signal(1.385, 3.0, &[7.0]),
            signal(2.78, 2.0, &[7.1, 7.1]),
            signal(7.62, 1.0, &[8.2]),
        ]),
        "unknown B" => Some(vec![
            signal(0.87, 3.0, &[7.4, 7.4]),
            signal(2.05, 3.0, &[]),
            signal(5.52, 1.0, &[7.2, 3.4]),
        ]),
        _ => None,
    }
}
