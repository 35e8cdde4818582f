//! The flux through each known reaction over time, from concentrations: dM/dt = S v(t).

mod balance;
mod equations;
mod figures;
mod findings;
mod fit;
mod stoichiometry;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::{count, listed, quoted};
use metaboloom_data::{Experiment, Features, Layer, Problem, Result, Series, port};
use metaboloom_plot::Figure;
use ndarray::{Array2, Axis, s};
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::findings::Finding;
use crate::study::study_samples;
use crate::study::units::{find_feature, per_time, ratio, require_amounts, unit};
use crate::{Analysis, Citation, Demand, Finished, Revision};
use equations::Reaction;
pub use equations::{Equation, Scheme};
use stoichiometry::{Combination, combinations, conserved_totals};

const REVISION: Revision = Revision("flux", 2);

const SOKOL_2025: Citation = Citation {
    label: "Sokol et al. 2025",
    reference: "Sokol S, Dubiley S, Rouan P, Charlier C, Lippens G, Millard P (2025). Preprint on dynafluxr. bioRxiv, doi:10.1101/2025.07.22.666125.",
};

/// A compound with fewer in an experiment counts as not measured there.
const MIN_POINTS: usize = 4;
const MAX_COMPOUNDS: usize = 200;

/// Estimates the flux through each known reaction over time, from concentrations. It also says which fluxes the data cannot determine.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Flux {
    /// The feature that measures biomass. Set it to get fluxes per unit of biomass.
    pub biomass: Option<String>,
}

/// What [`Flux`] takes.
#[derive(Debug, port::Inputs)]
pub struct Inputs {
    /// Concentrations over time, all in one unit.
    pub from: Series,
    /// A table `reaction,equation`, with equations such as `A + 2 B -> C` or `A <=> B`; or a metabolic model.
    pub reactions: Scheme,
}

/// What [`Flux`] gives.
#[derive(Debug, port::Outputs)]
pub struct Outputs {
    /// The flux of each reaction, with `lower,upper` as a 95 % interval. Reactions that cannot be told apart are reported as a sum, such as `r1 + r2`.
    pub fluxes: Series,
    /// The measured totals that the reactions should keep constant, if there are any.
    pub balance: Option<Series>,
    /// The concentrations that the fluxes predict.
    pub fit: Series,
    /// Which reactions have a flux. From a model, only those that change a measured compound are listed.
    pub reactions: Rows<Determination>,
}

/// What the data can tell of a reaction.
#[derive(Debug, Clone, Row)]
pub struct Determination {
    /// The reaction.
    pub reaction: String,
    /// Whether it has its own flux.
    pub determined: bool,
    /// The sums that include it, separated by `|`.
    pub part_of: String,
}

/// What all experiments share.
struct Study<'a> {
    series: &'a Series,
    reactions: Vec<Reaction>,
    /// The features that they change.
    compounds: Vec<usize>,
    biomass: Option<usize>,
}

/// The fit of one experiment, with what it is of.
type Outcome = (Vec<usize>, Vec<Combination>, fit::Fitted);

impl Analysis for Flux {
    const NAME: &'static str = "flux";
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn revisions(&self) -> Vec<Revision> {
        vec![REVISION, crate::builtin::aliases_revision()]
    }

    fn demand(&self) -> Demand {
        Demand::JOB.light_below(1 << 20)
    }

    fn run(&self, inputs: Inputs, _seed: u64, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let series = inputs.from.without_guesses();
        let series = &*study_samples(&series, warnings)?;
        series.times()?;
        require_amounts(series, Self::NAME)?;
        let features = series.features();
        let biomass = self
            .biomass
            .as_ref()
            .map(|name| find_feature(features, "biomass", name))
            .transpose()?;
        let reactions = inputs.reactions.on(features, warnings)?;
        let compounds = Vec::from_iter(BTreeSet::from_iter(
            reactions
                .iter()
                .flat_map(|reaction| &reaction.changes)
                .map(|change| change.0),
        ));
        if compounds.len() > MAX_COMPOUNDS {
            return Err(Problem::new(
                format!(
                    "the reactions change {} features, and the limit is {MAX_COMPOUNDS}",
                    compounds.len()
                ),
                "keep those of one pathway with `select` in a `transform` step",
            ));
        }
        // A reaction may make biomass, and then its equation converts the unit.
        let spelt = |unit: &str| {
            unit.replace(['μ', 'u'], "µ")
                .replace("mol/l", "M")
                .replace("mol/L", "M")
        };
        let units = BTreeSet::from_iter(
            compounds
                .iter()
                .filter(|&&at| Some(at) != biomass)
                .filter_map(|&at| unit(features, at))
                .map(spelt),
        );
        if units.len() > 1 {
            return Err(Problem::new(
                format!("the compounds have different units: {}", listed(&units)),
                "convert them to one, such as mM",
            ));
        }
        Study {
            series,
            reactions,
            compounds,
            biomass,
        }
        .outputs(units.first().map(String::as_str), warnings)
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        figures::draw(task)
    }

    fn findings(&self, task: &dyn Finished) -> Result<Vec<Finding>> {
        findings::of(task)
    }

    fn describe(&self) -> String {
        let per = self.biomass.as_ref().map_or(String::new(), |name| format!(" They were expressed per unit of biomass ({name}), interpolated on a logarithmic scale."));
        format!(
            "Fluxes were modelled as penalised cubic splines, whose integrals were fitted to the concentrations through the stoichiometry, with irreversible fluxes kept non-negative (compare Sokol et al. 2025).{per} Smoothness and noise were estimated by restricted maximum likelihood. Only fluxes, or sums of fluxes, that the measured compounds determine were reported, with pointwise 95 % intervals."
        )
    }

    fn citations(&self) -> Vec<Citation> {
        vec![SOKOL_2025]
    }
}

impl Study<'_> {
    fn outputs(&self, amount: Option<&str>, warnings: &mut Vec<Problem>) -> Result<Outputs> {
        let (series, all) = (self.series, combinations(&self.reactions, &self.compounds));
        let outcomes: Vec<Result<Outcome>> = series
            .experiments()
            .par_iter()
            .map(|experiment| self.fit(experiment))
            .collect();
        let mut layers =
            [(); 3].map(|()| Array2::from_elem((all.len(), series.samples().len()), f64::NAN));
        let (mut fitted, mut partial, mut failures) = (
            Array2::from_elem((self.compounds.len(), series.samples().len()), f64::NAN),
            Vec::new(),
            Vec::new(),
        );
        for (experiment, outcome) in series.experiments().iter().zip(outcomes) {
            let Ok((measured, own, fit)) = outcome.map_err(|problem| {
                failures.push(problem.at(format!("experiment {}", quoted(&experiment.name))))
            }) else {
                continue;
            };
            let samples = experiment.samples.clone();
            for (row, at) in all.iter().enumerate().filter_map(|(row, each)| {
                Some((row, own.iter().position(|own| own.name == each.name)?))
            }) {
                layers.iter_mut().zip(&fit.fluxes).for_each(|(layer, own)| {
                    layer
                        .slice_mut(s![row, samples.clone()])
                        .assign(&own.row(at))
                });
            }
            for (feature, curve) in measured.iter().zip(fit.concentrations.outer_iter()) {
                fitted
                    .slice_mut(s![
                        self.compounds.partition_point(|other| other < feature),
                        samples.clone()
                    ])
                    .assign(&curve);
            }
            partial.extend((own.len() < all.len()).then_some(&experiment.name));
        }
        if failures.len() == series.experiments().len() {
            return Err(failures.swap_remove(0));
        }
        warnings.extend(failures);
        warnings.extend((!partial.is_empty()).then(|| {
            Problem::new(format!("some fluxes are missing in {}, where a compound has fewer than {MIN_POINTS} values", listed(partial)), "measure it there; if it is absent, write 0")
        }));

        let per = self.biomass.map_or(amount.map(String::from), |biomass| {
            ratio(amount, unit(series.features(), biomass))
        });
        let mut features = Features::new(all.iter().map(|each| each.name.clone()).collect())?;
        features.set(
            "unit",
            vec![per_time(per.as_deref(), series.time_unit); all.len()],
        );
        let [values, lower, upper] = layers;
        let mut fluxes = series.with(features, series.samples().clone(), values)?;
        fluxes.set_layer(Layer::Lower, lower)?;
        fluxes.set_layer(Layer::Upper, upper)?;
        Ok(Outputs {
            fluxes,
            balance: balance::balance(
                series,
                &conserved_totals(&self.reactions, &self.compounds),
                amount.unwrap_or_default(),
                warnings,
            )?,
            fit: series.with(
                series.features().select(&self.compounds),
                series.samples().clone(),
                fitted,
            )?,
            reactions: self.determinations(&all, warnings),
        })
    }

    fn fit(&self, experiment: &Experiment) -> Result<Outcome> {
        let (series, times) = (
            self.series,
            &self.series.times()?[experiment.samples.clone()],
        );
        let has_enough = |&feature: &usize| {
            series
                .curve(feature, experiment)
                .iter()
                .filter(|value| !value.is_nan())
                .count()
                >= MIN_POINTS
        };
        let measured = Vec::from_iter(self.compounds.iter().copied().filter(has_enough));
        if measured.is_empty() {
            return Err(Problem::new(
                format!("no compound has the {MIN_POINTS} values that a flux needs"),
                "measure more times",
            ));
        }
        let logs = self.biomass.map_or(vec![0.0; times.len()], |at| {
            series
                .curve(at, experiment)
                .iter()
                .map(|&value| {
                    if value > 0.0 {
                        libm::log(value)
                    } else {
                        f64::NAN
                    }
                })
                .collect()
        });
        let (known, logs): (Vec<f64>, Vec<f64>) = times
            .iter()
            .zip(logs)
            .filter(|point| !point.1.is_nan())
            .unzip();
        if known.len() < 2 {
            return Err(Problem::new(
                "the biomass has fewer than 2 positive values",
                "measure it there, or remove `biomass`",
            ));
        }
        let biomass = |time: f64| {
            // Beyond its samples, it goes on as between the outermost two.
            let next = known
                .partition_point(|&known| known < time)
                .clamp(1, known.len() - 1);
            let share =
                ((time - known[next - 1]) / (known[next] - known[next - 1])).clamp(-5.0, 6.0);
            libm::exp(logs[next - 1] + share * (logs[next] - logs[next - 1]))
        };
        let (own, values) = (
            combinations(&self.reactions, &measured),
            series
                .values()
                .slice(s![.., experiment.samples.clone()])
                .select(Axis(0), &measured),
        );
        let fit = fit::fit(times, values.view(), &own, &biomass).map_err(|failure| {
            Problem::new(
                format!("the fluxes could not be fitted: {failure}"),
                "check for extreme times and values, and for samples that nearly coincide",
            )
        })?;
        Ok((measured, own, fit))
    }

    fn determinations(
        &self,
        all: &[Combination],
        warnings: &mut Vec<Problem>,
    ) -> Rows<Determination> {
        let row = |(at, reaction): (usize, &Reaction)| {
            let holding = Vec::from_iter(
                all.iter()
                    .filter(|each| each.terms.iter().any(|term| term.0 == at)),
            );
            let determined = holding.iter().any(|each| each.terms.len() == 1);
            Determination {
                reaction: reaction.name.clone(),
                determined,
                part_of: Vec::from_iter(
                    holding
                        .iter()
                        .filter(|_| !determined)
                        .map(|each| &*each.name),
                )
                .join("|"),
            }
        };
        let rows = Rows::from_iter(self.reactions.iter().enumerate().map(row));
        let open = Vec::from_iter(
            rows.iter()
                .filter(|row| !row.determined)
                .map(|row| &row.reaction),
        );
        warnings.extend((!open.is_empty()).then(|| {
            let cause = format!("the measured compounds do not determine {}: {}", count(open.len(), "reaction"), listed(&open));
            Problem::new(cause, "`fluxes` has the sums that they do determine; measure a compound that tells them apart, or remove those that do not run")
        }));
        rows
    }
}
