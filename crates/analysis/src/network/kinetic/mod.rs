//! The kinetic network: its parameters, and the way from a series to arrows.

pub(crate) mod inference;
pub(crate) mod input;
mod messages;

use metaboloom_data::rows::Rows;
use metaboloom_data::text::{count, number, quoted};
use metaboloom_data::{Features, Problem, Result, Series};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::signals::{Collapse, Signals};
use super::{Arrow, Links, name_features};
use crate::network::kinetic::inference::{self as kinetic, Error, Settings, Term};
use crate::study::Ends;
use crate::{Checks, Citation, Revision};
pub use inference::{Regression, Score, Unit};
pub use input::Absent;
use input::Preparation;
use messages::{explain, note_design, unknown};

pub(crate) const REVISION: Revision = Revision("network.kinetic", 1);

pub(crate) const PFISTER_2019: Citation = Citation {
    label: "Pfister et al. 2019",
    reference: "Pfister N, Bauer S, Peters J (2019). Learning stable and predictive structures in kinetic systems. PNAS 116(51):25405-25411.",
};

/// The published tail is exactly 0 for a feature in all the best models, and a score must be finite.
const SMALLEST_P_VALUE: f64 = 1e-300;

/// Rate laws that hold across conditions (CausalKinetiX). Its edges are hypotheses.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Kinetic {
    /// The published settings to start from. Other parameters override them.
    pub preset: Preset,
    /// The features whose rates are modelled, by default all. List a few to save time.
    #[schemars(length(min = 1))]
    pub targets: Option<Vec<String>>,
    /// Leaves out features that change by less than 1e-5 of their size in every experiment.
    pub drop_flat: bool,
    /// Averages the peaks of one compound first. `true` recognises them automatically, and a number is the Pearson correlation that they must reach. Off by default.
    pub collapse: Option<Collapse>,
    /// What to do with curves that start late or stop early. Here `drop` leaves out the whole feature.
    pub ends: Ends,
    /// What to do with a feature that has no curve in some experiment.
    pub absent: Absent,
    /// How many candidate terms to keep for each target, or `false` for all. Lower it to save time. By default 30, or `false` with `package`.
    pub screening: Option<Screening>,
    /// Allows products of two features as terms of a rate law. On by default, except with `package`.
    pub products: Option<bool>,
    /// Allows squares of features as terms.
    pub squares: bool,
    /// The number of terms in a rate law. This is CausalKinetiX's `expsize` plus one.
    #[schemars(range(min = 1, max = 8))]
    pub model_terms: usize,
    /// Also tries laws with fewer terms. On by default, except with `package`.
    pub smaller_models: Option<bool>,
    /// Your own rate laws to compare, each a list of terms, as in `[[a, b], [a*b], []]`. An empty list is a constant rate.
    pub models: Option<Vec<Vec<String>>>,
    /// Adds a constant to every law.
    pub intercept: bool,
    /// What a law is fitted to. By default `derivative`, or `integrated` with `package`.
    pub regression: Option<Regression>,
    /// What is smoothed as one curve. By default `condition`, or `experiment` with `package`.
    pub unit: Option<Unit>,
    /// Which derivative the smoothing penalises. By default 3, or 2 with `package`.
    #[schemars(range(min = 2, max = 3))]
    pub penalty: Option<usize>,
    /// The number of cross-validation folds used to choose the smoothness.
    #[schemars(range(min = 2, max = 500))]
    pub folds: usize,
    /// Averages the replicates of each condition after screening.
    pub average_replicates: bool,
    /// Scores each law on a condition that it was not fitted to.
    pub hold_out: bool,
    /// How a law's squared errors are combined into its score.
    pub score: Score,
    /// How many top laws are used to rank the arrows. If not set, the number of terms kept, minus `model_terms`, plus one.
    #[schemars(range(min = 1))]
    pub best_models: Option<usize>,
    /// Uses the usual p-value, P(X ≥ k), in place of the published P(X > k). This selects fewer arrows.
    pub inclusive_tail: bool,
    /// Selects arrows with a p-value below this. Lower it for fewer arrows. It is not an error rate.
    #[schemars(range(max = 1), extend("exclusiveMinimum" = 0))]
    pub cutoff: f64,
}

/// Published settings.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Preset {
    /// Those of Wu et al. (2022).
    Paper,
    /// The defaults of the CausalKinetiX package.
    Package,
}

/// Which terms the lasso keeps.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum Screening {
    /// This many.
    Terms(usize),
    /// The usual number, or all.
    Switch(bool),
}

impl Default for Kinetic {
    fn default() -> Self {
        let shared = Settings::paper();
        Self {
            preset: Preset::Paper,
            targets: None,
            drop_flat: true,
            collapse: None,
            ends: Ends::default(),
            absent: Absent::default(),
            screening: None,
            products: None,
            squares: shared.squares,
            model_terms: shared.model_terms,
            smaller_models: None,
            models: None,
            intercept: shared.intercept,
            regression: None,
            unit: None,
            penalty: None,
            folds: shared.folds,
            average_replicates: shared.average_replicates,
            hold_out: shared.hold_out,
            score: shared.score,
            best_models: None,
            inclusive_tail: shared.inclusive_tail,
            cutoff: shared.cutoff,
        }
    }
}

impl Kinetic {
    pub(crate) fn check(&self, checks: &mut Checks) {
        self.collapse.inspect(|collapse| collapse.check(checks));
        let mut settings = self.settings();
        // The terms of given models are known only with the data, but their sizes are known now.
        let sized = |model: &Vec<String>| vec![Term::Single(0); model.len()];
        settings.models = self
            .models
            .as_ref()
            .map(|models| models.iter().map(sized).collect());
        if let Err(error @ Error::Setting { name, .. }) = settings.check() {
            checks.error(name, explain(error, 0));
        }
    }

    pub(crate) fn link(&self, series: &Series, warnings: &mut Vec<Problem>) -> Result<Links> {
        let (features, mut settings) = (series.features(), self.settings());
        settings
            .check()
            .map_err(|error| explain(error, features.len()))?;
        let preparation = Preparation {
            ends: self.ends,
            absent: self.absent,
            drop_flat: self.drop_flat,
            min_times: settings.min_times(),
        };
        let all: Vec<usize> = (0..features.len()).collect();
        let signals = Signals::new(
            series,
            &all,
            self.collapse.and_then(Collapse::rule),
            warnings,
        )?;
        let (courses, kept) = preparation.courses(&signals.series, warnings)?;
        let targets = self.targets(&signals, &kept, warnings)?;
        settings.models = self.given_models(&signals, &kept)?;
        let method = kinetic::Kinetic::new(&courses, &settings)
            .map_err(|error| explain(error, kept.len()))?;
        note_design(series, &courses, &settings, warnings);

        let mut arrows = Vec::new();
        for arrow in method.arrows(&targets) {
            for [source, target] in
                signals.inherit([kept[arrow.variable.feature], kept[arrow.target]])
            {
                let mut arrow = arrow.clone();
                (arrow.variable.feature, arrow.target) = (source, target);
                arrows.push(arrow);
            }
        }
        let edges = kinetic::edges(&arrows);
        if edges.is_empty() {
            let cause = format!(
                "no arrow has a p-value below {}, so the network has no edges",
                number(self.cutoff)
            );
            warnings.push(Problem::new(
                cause,
                "see the ranking in `arrows`, or raise `cutoff`",
            ));
        }
        Ok(Links {
            edge_attributes: Vec::new(),
            paths: None,
            pulses: None,
            features: signals.features(),
            edges,
            arrows: Some(arrows_table(features, &arrows)),
        })
    }

    pub(crate) fn describe(&self) -> String {
        let settings = self.settings();
        let terms = match (settings.products, settings.squares) {
            (true, true) => "features, their products and their squares",
            (true, false) => "features and their pairwise products",
            (false, true) => "features and their squares",
            (false, false) => "features",
        };
        let at_most = if settings.smaller_models {
            "up to "
        } else {
            ""
        };
        let laws = format!(
            "all rate laws of {at_most}{} among",
            count(settings.model_terms, "term")
        );
        let models = match (&self.models, settings.screening) {
            (Some(models), _) => count(models.len(), "given rate law"),
            (None, Some(kept)) => format!("{laws} the {kept} that a lasso kept from the {terms}"),
            (None, None) => format!("{laws} the {terms}"),
        };
        let tested_on = if self.hold_out {
            "each condition when fitted without it"
        } else {
            "the experiments"
        };
        format!(
            "{}A kinetic network was inferred by CausalKinetiX (Pfister et al. 2019; Wu et al. 2022). For each target, {models} were scored by how well they predicted {tested_on}. Features that were over-represented in the best laws (hypergeometric p < {}, used as a rank score) were linked to the target.",
            self.collapse.map_or(String::new(), Collapse::describe),
            number(self.cutoff)
        )
    }

    /// The settings but for the given models, which need the data.
    fn settings(&self) -> Settings {
        let preset = match self.preset {
            Preset::Paper => Settings::paper(),
            Preset::Package => Settings::package(),
        };
        Settings {
            screening: match self.screening {
                None => preset.screening,
                Some(Screening::Terms(kept)) => Some(kept),
                Some(Screening::Switch(is_on)) => Settings::paper().screening.filter(|_| is_on),
            },
            products: self.products.unwrap_or(preset.products),
            squares: self.squares,
            model_terms: self.model_terms,
            smaller_models: self.smaller_models.unwrap_or(preset.smaller_models),
            models: None,
            intercept: self.intercept,
            regression: self.regression.unwrap_or(preset.regression),
            unit: self.unit.unwrap_or(preset.unit),
            penalty: self.penalty.unwrap_or(preset.penalty),
            folds: self.folds,
            average_replicates: self.average_replicates,
            hold_out: self.hold_out,
            score: self.score,
            best_models: self.best_models,
            inclusive_tail: self.inclusive_tail,
            cutoff: self.cutoff,
        }
    }

    /// The targets' places among the `kept` features.
    fn targets(
        &self,
        signals: &Signals,
        kept: &[usize],
        warnings: &mut Vec<Problem>,
    ) -> Result<Vec<usize>> {
        let Some(names) = &self.targets else {
            return Ok((0..kept.len()).collect());
        };
        let (features, index) = (signals.original, signals.index());
        let find = |name: &String| {
            index
                .get(name.as_str())
                .copied()
                .ok_or_else(|| unknown(features, name, "targets"))
        };
        let mut wanted = names.iter().map(find).collect::<Result<Vec<_>>>()?;
        wanted.sort_unstable();
        wanted.dedup();
        let targets: Vec<usize> = wanted
            .iter()
            .filter_map(|feature| kept.binary_search(feature).ok())
            .collect();
        wanted.retain(|feature| kept.binary_search(feature).is_err());
        if !wanted.is_empty() {
            let cause = format!(
                "`targets` names {} left out as flat or incomplete",
                name_features(signals.series.features(), &wanted)
            );
            let problem = Problem::new(
                cause,
                "choose other targets, or see `drop_flat`, `ends` and `absent`",
            );
            if targets.is_empty() {
                return Err(problem);
            }
            warnings.push(problem);
        }
        Ok(targets)
    }

    fn given_models(&self, signals: &Signals, kept: &[usize]) -> Result<Option<Vec<Vec<Term>>>> {
        let (features, index) = (signals.original, signals.index());
        let place = |name: &str| {
            let feature = index
                .get(name)
                .ok_or_else(|| unknown(features, name, "models"))?;
            kept.binary_search(feature).map_err(|_| {
                let cause = format!(
                    "`models` uses {}, which was left out as flat or incomplete",
                    quoted(name)
                );
                Problem::new(
                    cause,
                    "remove it from the models, or see `drop_flat`, `ends` and `absent`",
                )
            })
        };
        let term = |text: &String| match text.split_once('*') {
            Some((first, second)) if !index.contains_key(text.as_str()) => {
                let (first, second) = (place(first.trim())?, place(second.trim())?);
                Ok(Term::Product(first.min(second), first.max(second)))
            }
            _ => place(text).map(Term::Single),
        };
        let model = |terms: &Vec<String>| terms.iter().map(term).collect();
        self.models
            .as_ref()
            .map(|models| models.iter().map(model).collect())
            .transpose()
    }
}

fn arrows_table(features: &Features, arrows: &[kinetic::Arrow]) -> Rows<Arrow> {
    let names = features.shared_names();
    let mut table = Rows::like(&Arrow {
        p_value: Some(0.0),
        models_with: Some(0),
        best_with: Some(0),
        ..Arrow::default()
    });
    table.extend(arrows.iter().map(
        |kinetic::Arrow {
             target,
             variable,
             selected,
         }| Arrow {
            source: names[variable.feature].clone(),
            target: names[*target].clone(),
            score: -libm::log10(variable.p_value.max(SMALLEST_P_VALUE)),
            selected: *selected,
            p_value: Some(variable.p_value),
            models_with: Some(variable.models_with),
            best_with: Some(variable.best_with),
            ..Arrow::default()
        },
    ));
    table
}
