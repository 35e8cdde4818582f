//! A fungal batch culture on glucose, with and without oxygen.
//!
//! Biomass takes up glucose by Monod's law. Every other compound is made in proportion to that
//! uptake, released once the glucose runs low, and consumed at a first-order rate. The constants are
//! invented: they give curves like those of Judge et al. (2019), Front. Mol. Biosci. 6:26, and fit nothing.

use super::factor;
use crate::random::Random;

pub const CONDITIONS: [&str; 2] = ["aerobic", "anaerobic"];
pub const HOURS: f64 = 12.0;

/// Concentrations are in mM and times in hours. Each pair is for the two [`CONDITIONS`].
pub struct Compound {
    pub name: &'static str,
    initial: f64,
    /// Made for each mM of glucose taken up.
    made: [f64; 2],
    /// Released in an hour by starving biomass.
    released: [f64; 2],
    /// The share that biomass consumes in an hour.
    consumed: [f64; 2],
}

const fn compound(
    name: &'static str,
    initial: f64,
    made: [f64; 2],
    released: [f64; 2],
    consumed: [f64; 2],
) -> Compound {
    Compound {
        name,
        initial,
        made,
        released,
        consumed,
    }
}

const NONE: [f64; 2] = [0.0; 2];

/// Glucose is first. The two unknowns are in no library.
pub const COMPOUNDS: [Compound; 20] = [
    compound("glucose", 20.0, [-1.0, -1.0], NONE, NONE),
    compound("trehalose", 1.5, [0.16, 0.02], NONE, [0.12, 0.2]),
    compound("ethanol", 0.6, [0.5, 1.2], NONE, [0.06, 0.0]),
    compound("lactate", 0.5, [0.03, 0.3], NONE, [0.02, 0.0]),
    compound("acetate", 0.3, [0.04, 0.12], NONE, [0.08, 0.0]),
    compound("formate", 0.2, [0.03, 0.14], NONE, [0.1, 0.0]),
    compound("alanine", 1.0, [0.16, 0.1], NONE, NONE),
    compound("citrate", 2.5, [0.03, 0.0], [0.5, 0.0], [0.15, 0.16]),
    compound("succinate", 0.5, [0.02, 0.01], [0.12, 0.0], [0.08, 0.1]),
    compound("fumarate", 0.5, [0.01, 0.0], [0.14, 0.0], [0.1, 0.14]),
    compound("malate", 2.0, [0.12, 0.0], [0.5, 0.0], [0.1, 0.08]),
    compound("valine", 0.3, [0.01, 0.025], [0.12, 0.1], NONE),
    compound("phenylalanine", 0.5, [0.01, 0.0], [0.16, 0.3], NONE),
    compound("tyrosine", 1.2, NONE, [0.2, 0.35], [0.1, 0.12]),
    compound("histidine", 1.5, NONE, NONE, [0.04, 0.01]),
    compound("uridine", 0.4, [0.05, 0.0], [0.1, 0.05], NONE),
    compound("choline", 0.2, [0.0, 0.012], [0.03, 0.02], [0.05, 0.05]),
    compound("unknown A", 1.5, NONE, NONE, [0.2, 0.03]),
    compound("unknown B", 0.2, [0.08, 0.1], NONE, [0.25, 0.25]),
    compound("DSS", 0.3, NONE, NONE, NONE),
];

/// The greatest uptake of glucose by the starting biomass, in mM an hour.
const UPTAKE: [f64; 2] = [2.6, 2.2];
/// The biomass gained for each mM of glucose, as a share of the starting biomass.
const GROWTH: [f64; 2] = [0.05, 0.015];
/// The glucose at which uptake is half its greatest, in mM.
const HALF_SATURATION: f64 = 2.0;
/// How far every constant varies between cultures.
const VARIATION: f64 = 0.12;
const STEP: f64 = 0.005;

/// The state of a culture when a spectrum is taken.
pub struct State {
    pub time: f64,
    /// In the order of [`COMPOUNDS`].
    pub concentrations: Vec<f64>,
    pub ph: f64,
}

/// Grows one culture, with constants of its own, and samples it at rising `times`.
pub fn grow(condition: usize, times: &[f64], random: &mut Random) -> Vec<State> {
    let most_uptake = UPTAKE[condition] * factor(random, VARIATION / 2.0);
    let first_ph = 7.3 * factor(random, 0.005);
    let (mut concentrations, mut constants) = (Vec::new(), Vec::new());
    for compound in &COMPOUNDS {
        // What the experimenter adds is measured out.
        let is_added = matches!(compound.name, "glucose" | "DSS");
        let mut varied = |value| value * factor(random, if is_added { 0.01 } else { VARIATION });
        concentrations.push(varied(compound.initial));
        let pairs = [compound.made, compound.released, compound.consumed];
        constants.push(pairs.map(|pair| varied(pair[condition])));
    }
    let (mut now, mut biomass, mut taken_up) = (0.0, 1.0, 0.0);
    let advance_to = |&time: &f64| {
        while now < time {
            let (step, glucose) = (STEP.min(time - now), concentrations[0]);
            let saturation = glucose / (HALF_SATURATION + glucose);
            let uptake = most_uptake * biomass * saturation;
            let starving = biomass * (1.0 - saturation).powi(2);
            for (level, [made, released, consumed]) in concentrations.iter_mut().zip(&constants) {
                *level +=
                    step * (made * uptake + released * starving - consumed * biomass * *level);
            }
            biomass += step * GROWTH[condition] * uptake;
            taken_up += step * uptake;
            now = time.min(now + STEP);
        }
        State {
            time,
            concentrations: concentrations.clone(),
            // Fermentation makes more acid than respiration.
            ph: first_ph - [0.02, 0.04][condition] * taken_up,
        }
    };
    times.iter().map(advance_to).collect()
}
