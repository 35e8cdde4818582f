//! An untargeted LC-MS study of a made-up metabolism, in which the first pathways respond to a treatment.

use metaboloom_data::model::{Compound, Link, Pathway, Reaction};
use metaboloom_data::{Formula, Model, Result};
use rand::RngExt;

use crate::enrichment::mummichog::Version;
use crate::enrichment::mummichog::ions::Ion;
use crate::random::{Random, standard_normal};
use crate::simulate::Lcms;

const PATHWAY_SIZE: u32 = 12;
const CLASSES: [&str; 4] = ["acids", "amines", "lipids", "sugars"];
/// Each ion, the chance that a detected compound shows it, and its height beside M+H.
const IONS: [(&str, f64, f64); 3] = [
    ("[M+H]+", 1.0, 1.0),
    ("[M(C13)+H]+", 0.5, 0.12),
    ("[M+Na]+", 0.4, 0.3),
];
const DETECTED: f64 = 0.75;
const MASS_ERROR: f64 = 2e-6;
const RUN_SECONDS: f64 = 600.0;
/// Standard deviations in log2: between samples, which a compound's ions share, and of each measurement.
const SPREAD: [f64; 2] = [0.4, 0.15];

pub struct Signal {
    pub mz: f64,
    pub rt: f64,
    /// `None` for what is not in the model.
    pub compound: Option<usize>,
    pub class: Option<&'static str>,
    pub values: Vec<f64>,
}

/// A chain of reactions for each pathway, with shortcuts, and one reaction that joins it to the pathway before.
pub fn model(pathway_count: usize, random: &mut Random) -> Result<Model> {
    let (mut compounds, mut reactions, mut links, mut pathways) =
        (Vec::new(), Vec::<Reaction>::new(), Vec::new(), Vec::new());
    for number in 1..=pathway_count {
        let (first, first_reaction) = (compounds.len() as u32, reactions.len() as u32);
        for step in 0..PATHWAY_SIZE {
            let (carbon, nitrogen) = (random.random_range(4..20), random.random_range(0..4));
            let hydrogen = 2 * random.random_range(carbon / 2..=carbon) + nitrogen;
            let formula = Formula::parse(&format!(
                "C{carbon}H{hydrogen}N{nitrogen}O{}",
                random.random_range(1..8)
            ))
            .unwrap_or_default();
            let (id, name) = (
                format!("c{number}_{}", step + 1),
                format!("compound {number}.{}", step + 1),
            );
            compounds.push(Compound {
                id,
                name,
                synonyms: Vec::new(),
                formula: formula.to_string(),
                mass: Some(formula.mass()),
            });
            let product = first + step;
            let shortcut = (step > 1 && random.random_bool(0.4))
                .then(|| first + random.random_range(0..step - 1));
            for reactant in product.checked_sub(1).into_iter().chain(shortcut) {
                let enzymes = format!(
                    "9.9.{number}.{}",
                    reactions.len() as u32 - first_reaction + 1
                );
                reactions.push(Reaction {
                    changes: Vec::new(),
                    id: format!("r{}", reactions.len() + 1),
                    reactants: vec![reactant],
                    products: vec![product],
                    enzymes: vec![enzymes.clone()],
                });
                links.push(Link {
                    ends: [reactant, product],
                    enzymes,
                });
            }
        }
        pathways.push(Pathway {
            id: format!("p{number}"),
            name: format!("pathway {number}"),
            compounds: (first..first + PATHWAY_SIZE).collect(),
            reactions: (first_reaction + u32::from(first > 0)..reactions.len() as u32).collect(),
        });
    }
    Model::new(compounds, reactions, links, pathways)
}

/// By rising m/z. `doses` has, for each sample, the share of the effect that it shows.
pub fn signals(model: &Model, design: &Lcms, doses: &[f64], random: &mut Random) -> Vec<Signal> {
    let mut signals = Vec::new();
    for source in 0..model.compounds().len() + design.unknowns {
        let compound = (source < model.compounds().len()).then_some(source);
        let pathway = compound.map(|compound| compound / PATHWAY_SIZE as usize);
        let mass = compound
            .and_then(|at| model.compounds()[at].mass)
            .unwrap_or_else(|| random.random_range(80.0..600.0));
        let effect = match pathway {
            _ if compound.is_some() && !random.random_bool(DETECTED) => continue,
            Some(pathway) if pathway < design.changed => design.effect,
            // A few others change too, in either direction.
            _ if random.random_bool(0.03) => design.effect * standard_normal(random),
            _ => 0.0,
        };
        let (rt, level) = (
            random.random_range(20.0..RUN_SECONDS),
            17.0 + standard_normal(random),
        );
        let levels = Vec::from_iter(
            doses
                .iter()
                .map(|dose| level + effect * dose + SPREAD[0] * standard_normal(random)),
        );
        for (name, chance, height) in
            IONS.into_iter()
                .take(if compound.is_some() { IONS.len() } else { 1 })
        {
            let Some(ion) = Ion::named(name, Version::Ours).filter(|_| random.random_bool(chance))
            else {
                continue;
            };
            signals.push(Signal {
                mz: ion.mz(mass) * (1.0 + MASS_ERROR * standard_normal(random)),
                rt: rt + standard_normal(random),
                compound,
                class: pathway.map(|pathway| CLASSES[pathway * CLASSES.len() / design.pathways]),
                values: levels
                    .iter()
                    .map(|level| {
                        (height * libm::exp2(level + SPREAD[1] * standard_normal(random))).round()
                    })
                    .collect(),
            });
        }
    }
    signals.sort_by(|a, b| a.mz.total_cmp(&b.mz));
    signals
}
