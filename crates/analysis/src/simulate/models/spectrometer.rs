//! The 1H spectra of simulated cultures.
//!
//! Signals start from a library but do not stay on it: the referencing is off, every shift and
//! coupling has an error, and some shifts titrate. Lines are pseudo-Voigt, slightly out of phase
//! and of unequal widths, on a rolling baseline with residual water and correlated noise.

use metaboloom_data::library::{Compound, Signal};
use metaboloom_data::{Library, Problem, Result, Spectra};
use ndarray::Array2;
use rand::RngExt;

use super::culture::{COMPOUNDS, HOURS, State};
use super::{factor, normal};
use crate::nmr::signature::Signature;
use crate::random::Random;

const PPM_RANGE: (f64, f64) = (-0.2, 8.8);
/// In Hz.
const POINT_SPACING: f64 = 0.45;
const LINE_WIDTH: f64 = 1.5;
/// In half widths. A line's tails are tapered to nothing here.
const TAIL: f64 = 120.0;
/// The pH at which the multiplets are simulated. At any other, each moves as a whole.
const USUAL_PH: f64 = 6.5;

/// One line of a compound's spectrum.
pub struct TrueLine {
    /// Its position in [`COMPOUNDS`].
    pub compound: usize,
    /// For 1 mM, where one proton's singlet of the usual width has 1.
    pub height: f64,
    ppm: f64,
    /// In Hz.
    width: f64,
    /// The signal with which it titrates.
    signal: Signal,
}

impl TrueLine {
    pub fn ppm_at(&self, ph: f64) -> f64 {
        self.ppm + self.signal.ppm_at(ph) - self.signal.ppm_at(USUAL_PH)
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
            let known = library
                .compounds
                .iter()
                .find(|known| known.name == name)
                .cloned();
            let known = known
                .or_else(|| unknown(name))
                .ok_or_else(|| Problem::internal(format!("no signals of {name}")))?;
            let own = perturbed(&known, random);
            for multiplet in
                Signature::expected(&own, field, USUAL_PH, referencing * field).multiplets
            {
                let broadening = factor(random, 0.1);
                lines.extend(multiplet.lines.iter().map(|&(hertz, area)| TrueLine {
                    compound,
                    height: area / broadening,
                    ppm: hertz / field,
                    width: LINE_WIDTH * broadening,
                    signal: own.signals[multiplet.groups[0]].clone(),
                }));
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

/// As a real sample would have it: with every shift and coupling a little off.
pub fn perturbed(compound: &Compound, random: &mut Random) -> Compound {
    let (mut compound, shared) = (compound.clone(), normal(random, 0.002));
    let mut errors = Vec::<(f64, f64)>::new();
    for signal in &mut compound.signals {
        // Protons that are equal by symmetry stay so.
        let known = errors.iter().find(|known| known.0 == signal.ppm);
        let error = known.map_or_else(|| normal(random, 0.003), |known| known.1);
        errors.push((signal.ppm, error));
        signal.ppm += shared + error;
    }
    compound
        .couplings
        .iter_mut()
        .for_each(|pair| pair.1 += normal(random, 0.3));
    compound
}

/// `centre` and `half_width` are in points, and `phase` in radians.
pub fn add_line(spectrum: &mut [f64], centre: f64, half_width: f64, height: f64, phase: f64) {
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
fn unknown(name: &str) -> Option<Compound> {
    let signal = |ppm, height, splittings: &[f64]| Signal {
        splittings: splittings.to_vec(),
        ..Signal::peak(ppm, height)
    };
    let signals = match name {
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
    };
    signals.map(|signals| Compound {
        name: name.into(),
        signals,
        ..Compound::default()
    })
}
