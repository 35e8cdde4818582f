//! Simulated mixtures for the tests. They differ from the library, and from the fit's own line shape.

use metaboloom_data::library::Compound;
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::nmr::signature::Signature;
use crate::random::{Random, standard_normal};
use crate::simulate::models::spectrometer::{add_line, perturbed};

pub struct Mixture {
    pub field: f64,
    pub ppm: Vec<f64>,
    /// Each with its concentration.
    pub compounds: Vec<(Compound, f64)>,
    pub ph: f64,
    /// In ppm.
    pub offset: f64,
    /// In Hz.
    pub width: f64,
    /// Where one proton's singlet has height 1 at concentration 1.
    pub noise: f64,
}

impl Mixture {
    /// Of `count` compounds, two thirds of them common, with concentrations over two decades.
    pub fn random(library: &[Compound], count: usize, random: &mut Random) -> Self {
        let field = [500.0, 600.0, 800.0][random.random_range(0..3)];
        let mut all = Vec::from_iter(
            library
                .iter()
                .filter(|each| each.signals.iter().all(|signal| signal.ppm > 0.1)),
        );
        all.shuffle(random);
        let of_kind = |is_common: bool, count: usize| {
            all.iter()
                .filter(move |each| each.is_common == is_common)
                .take(count)
        };
        let mut chosen =
            Vec::from_iter(of_kind(true, count - count / 3).chain(of_kind(false, count / 3)));
        chosen.shuffle(random);
        Self {
            field,
            ppm: Vec::from_iter((0..32_768).map(|at| -0.5 + 10.5 * f64::from(at) / 32_767.0)),
            compounds: Vec::from_iter(chosen.iter().map(|each| {
                (
                    perturbed(each, random),
                    libm::exp10(random.random_range(-1.3..0.7)),
                )
            })),
            ph: random.random_range(6.3..7.6),
            offset: random.random_range(-0.08..0.08),
            width: random.random_range(1.0..2.5),
            noise: 0.002,
        }
    }

    /// The area of one proton at concentration 1, in the intensity times ppm.
    pub fn unit_area(&self) -> f64 {
        self.width / self.field * (0.75 * std::f64::consts::FRAC_PI_2 + 0.25 * 1.0645)
    }

    pub fn spectrum(&self, random: &mut Random) -> Vec<f64> {
        let hump = |ppm: f64, centre: f64, half: f64| 1.0 / (1.0 + ((ppm - centre) / half).powi(2));
        let baseline = |&ppm: &f64| {
            0.05 * libm::sin(ppm)
                + 0.2 * hump(ppm, 1.3, 0.3)
                + 5.0 * hump(ppm, 4.78, 0.02)
                + self.noise * standard_normal(random)
        };
        let mut values = Vec::from_iter(self.ppm.iter().map(baseline));
        let step = (self.ppm[1] - self.ppm[0]) * self.field;
        for (compound, concentration) in &self.compounds {
            for multiplet in
                Signature::expected(compound, self.field, self.ph, self.offset * self.field)
                    .multiplets
            {
                // Each multiplet keeps its width from one spectrum to the next.
                let broadening =
                    1.0 + 0.15 * libm::sin(1000.0 * compound.signals[multiplet.groups[0]].ppm);
                let half = broadening * self.width / step / 2.0;
                for (hertz, area) in multiplet.lines {
                    let centre = (hertz - self.ppm[0] * self.field) / step;
                    add_line(
                        &mut values,
                        centre,
                        half,
                        concentration * area / broadening,
                        0.02,
                    );
                }
            }
        }
        values
    }
}
