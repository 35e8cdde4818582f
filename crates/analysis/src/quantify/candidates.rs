//! The compounds that may be in a sample, and what is expected of each.

use metaboloom_data::library::{Compound, Signal};
use metaboloom_data::text::{closest, number, quoted, same_name};
use metaboloom_data::{Library, Problem, Result};

use super::band::USUAL_WIDTH;
use super::{Labelled, Quantify};
use crate::builtin::common_metabolites;

/// What the name of a 13C form starts with.
pub const LABELLED: &str = "13C-";
const MAX_OWN_COMPOUNDS: usize = 2000;
const MAX_EXPECTED_COMPOUNDS: usize = 50;
/// In ppm. Only the silyl groups of standards lie below this.
const STANDARD_PPM: f64 = 0.1;
/// Salt and temperature move a pKa by up to this much.
const PKA_ERROR: f64 = 0.8;
/// However well the other signals lie, the errors of a titration stay at least this share of the usual.
const MIN_PH_SCATTER: f64 = 0.6;
/// The typical error of a place, as a share of what the largest error of its pKa would do.
const PKA_SHARE: f64 = 0.25;
/// The typical error of a place, as a share of how far it has moved with the pH.
const TITRATION_ERROR: f64 = 0.05;

#[derive(Debug, Clone)]
pub struct Candidate {
    pub compound: Compound,
    /// That it is present, before the spectra are seen.
    pub odds: f64,
    /// For each signal, a position among [`WIDTHS`](super::band::WIDTHS).
    pub widths: Vec<usize>,
    /// Whether it is the 13C form of the candidate before it.
    pub is_labelled: bool,
}

impl Candidate {
    /// The odds of a compound that the user expects.
    pub const EXPECTED: f64 = 4.0;
    /// Those of the library's common compounds: about one in four is seen in a sample.
    pub const COMMON: f64 = 0.3;
    /// Those of all others.
    pub const RARE: f64 = 0.02;

    pub fn new(compound: Compound) -> Self {
        Self {
            odds: if compound.is_common {
                Self::COMMON
            } else {
                Self::RARE
            },
            widths: vec![USUAL_WIDTH; compound.signals.len()],
            compound,
            is_labelled: false,
        }
    }

    /// By its name or by one of its identifiers.
    pub fn is_called(&self, name: &str) -> bool {
        same_name(&self.compound.name, name)
            || (!self.is_labelled
                && !name.is_empty()
                && self
                    .compound
                    .ids
                    .iter()
                    .any(|id| id.eq_ignore_ascii_case(name)))
    }

    /// Labelled or not.
    pub fn is_form_of(&self, name: &str) -> bool {
        self.is_called(name) || self.is_called(&format!("{LABELLED}{name}"))
    }

    /// Whether it is likely enough to help in finding the axis.
    pub fn is_likely(&self) -> bool {
        self.odds > 0.1
    }

    /// Whether it is DSS, TSP or the like.
    pub fn is_shift_standard(&self) -> bool {
        self.compound
            .signals
            .iter()
            .any(|signal| signal.ppm.abs() < STANDARD_PPM)
    }

    /// The form in which every carbon is 13C.
    pub fn labelled(&self) -> Self {
        let mut form = Self {
            is_labelled: true,
            ..self.clone()
        };
        form.compound.name = format!("{LABELLED}{}", self.compound.name);
        form.compound.checked_against.clear();
        for signal in &mut form.compound.signals {
            // The usual one-bond couplings of aliphatic, oxygenated and aromatic carbons.
            let usual = [[128.0], [145.0], [162.0]]
                [usize::from(signal.ppm > 3.0) + usize::from(signal.ppm > 4.5)];
            signal.splittings.extend(if signal.carbon.is_empty() {
                &usual[..]
            } else {
                &signal.carbon
            });
        }
        form
    }
}

/// How far, in ppm, a signal typically lies from where it is expected, where errors are `scatter` times the usual.
pub fn tolerance(signal: &Signal, ph: f64, scatter: f64) -> f64 {
    let here = signal.ppm_at(ph);
    let [acid, base] =
        [-PKA_ERROR, PKA_ERROR].map(|error| (signal.ppm_at(ph + error) - here).abs());
    // Aromatic rings stack, which moves them more.
    let usual = if signal.ppm > 6.5 { 0.008 } else { 0.005 };
    scatter * usual
        + scatter.max(MIN_PH_SCATTER)
            * (PKA_SHARE * acid.max(base) + TITRATION_ERROR * (here - signal.ppm).abs())
}

/// Those of the built-in library and of the user's, as the parameters choose them.
pub fn candidates(step: &Quantify, libraries: Vec<Library>) -> Result<Vec<Candidate>> {
    let mut all = Vec::from_iter(
        common_metabolites()
            .compounds
            .into_iter()
            .map(Candidate::new),
    );
    let own = Vec::from_iter(libraries.into_iter().flat_map(|library| library.compounds));
    if own.len() > MAX_OWN_COMPOUNDS {
        let cause = format!(
            "`library` has {} compounds, and the limit is {MAX_OWN_COMPOUNDS}",
            own.len()
        );
        return Err(Problem::new(
            cause,
            "leave out those that cannot be in your samples",
        ));
    }
    // Who brings a few compounds expects them, and who brings a database does not.
    let are_expected = own.len() <= MAX_EXPECTED_COMPOUNDS;
    for mut compound in own {
        if let Some(signal) = compound
            .signals
            .iter()
            .find(|signal| !(-2.0..=16.0).contains(&signal.ppm))
        {
            let cause = format!(
                "{} in `library` has a signal at {} ppm, which is no 1H shift",
                quoted(&compound.name),
                number(signal.ppm)
            );
            return Err(Problem::new(
                cause,
                "correct it; for other nuclei, use `windows`",
            ));
        }
        compound.is_common |= are_expected;
        match all
            .iter_mut()
            .find(|known| same_name(&known.compound.name, &compound.name))
        {
            Some(known) => {
                let ids = std::array::from_fn(|at| {
                    [&compound, &known.compound][usize::from(compound.ids[at].is_empty())].ids[at]
                        .clone()
                });
                *known = Candidate::new(Compound {
                    name: known.compound.name.clone(),
                    ids,
                    ..compound
                });
            }
            None => all.push(Candidate::new(compound)),
        }
    }
    let positions =
        |parameter: &str, names: &mut dyn Iterator<Item = &String>| -> Result<Vec<usize>> {
            let position = |name: &String| {
                let name = name
                    .strip_prefix(LABELLED)
                    .filter(|_| matches!(parameter, "standard" | "factors"))
                    .unwrap_or(name);
                all.iter()
                    .position(|known| known.is_called(name))
                    .ok_or_else(|| {
                        let nearest =
                            closest(name, all.iter().map(|known| known.compound.name.as_str()));
                        let remedy = nearest.map_or("add it with `library`".into(), |nearest| {
                            format!(
                                "did you mean {}? Otherwise add it with `library`",
                                quoted(nearest)
                            )
                        });
                        Problem::new(
                            format!(
                                "`{parameter}` names {}, which is not in the library",
                                quoted(name)
                            ),
                            remedy,
                        )
                    })
            };
            names.map(position).collect()
        };
    positions("factors", &mut step.factors.keys())?;
    let mut listed = positions("compounds", &mut step.compounds.iter())?;
    let labelled = match &step.labelled {
        Labelled::Compounds(names) => positions("labelled", &mut names.iter())?,
        Labelled::Switch(_) => Vec::new(),
    };
    let standard = positions(
        "standard",
        &mut step.standard.iter().map(|standard| &standard.compound),
    )?
    .pop();
    listed.extend(standard);
    if let Some(standard) = standard
        .map(|at| all[at].clone())
        .filter(Candidate::is_shift_standard)
    {
        // Their singlets cannot be told apart, so the user's word decides. DSS is also said of its deuterated form.
        let is_meant = |known: &Candidate| known.compound.name.starts_with(&standard.compound.name);
        listed
            .extend((0..all.len()).filter(|&at| all[at].is_shift_standard() && is_meant(&all[at])));
        all.iter_mut()
            .filter(|known| known.is_shift_standard() && !is_meant(known))
            .for_each(|known| known.odds = 0.0);
    }
    let mut chosen = Vec::new();
    for (at, mut candidate) in all.into_iter().enumerate() {
        if listed.contains(&at) {
            candidate.odds = Candidate::EXPECTED;
        } else if candidate.odds == 0.0 || !(step.compounds.is_empty() || labelled.contains(&at)) {
            continue;
        }
        let form = match labelled.contains(&at) {
            true => Some(Candidate::EXPECTED),
            false => (matches!(step.labelled, Labelled::Switch(true))
                && !candidate.is_shift_standard())
            .then_some(0.3 * candidate.odds),
        };
        let form = form.map(|odds| Candidate {
            odds,
            ..candidate.labelled()
        });
        chosen.extend([candidate].into_iter().chain(form));
    }
    Ok(chosen)
}
