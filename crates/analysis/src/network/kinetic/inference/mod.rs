//! The kinetic network: which features recur in the rate laws that hold across conditions.
//!
//! For each target y, a lasso keeps a few terms (features and their products). Every small law
//! dy/dt = Σ β·term is fitted without one condition, and scored by how well a spline forced to
//! follow its derivative fits y in that condition. Features that are over-represented in the best
//! laws get an arrow to y.
//!
//! Pfister, Bauer and Peters (2019), PNAS 116:25405 (CausalKinetiX), as applied to metabolomics by
//! Wu, Judge, Edison and Arnold (2022).

mod constraint;
mod courses;
mod models;
mod ranking;
mod regression;
mod scoring;
mod screening;
mod settings;
mod spline;
mod terms;

use metaboloom_data::Edge;
use rayon::prelude::*;

pub use courses::Courses;
use models::Models;
pub use ranking::Variable;
use scoring::Scorer;
use screening::Screen;
pub use screening::Screened;
pub use settings::{Error, Regression, Score, Settings, Unit};
pub use spline::Reference;
pub use terms::Term;

/// One study and one choice of settings, with everything that the targets share worked out.
pub struct Kinetic<'a> {
    courses: &'a Courses,
    settings: &'a Settings,
    candidates: Candidates,
    models: Models,
    best_count: usize,
    scorer: Scorer<'a>,
}

/// Where the terms of a target's models come from.
enum Candidates {
    Fixed(Vec<Term>),
    Screened(Box<Screen>),
}

/// A feature that occurs in some model of a target.
#[derive(Clone, Debug, PartialEq)]
pub struct Arrow {
    pub target: usize,
    pub variable: Variable,
    pub selected: bool,
}

impl<'a> Kinetic<'a> {
    pub fn new(courses: &'a Courses, settings: &'a Settings) -> Result<Self, Error> {
        let size = settings.size(courses.feature_count(), courses.times().len())?;
        let all_terms = || terms::all(courses.feature_count(), settings.products, settings.squares);
        let subsets = || Models::subsets(size.kept_terms, size.models, settings);
        let (candidates, models) = match (&settings.models, settings.screening) {
            (Some(given), _) => {
                let (terms, models) = Models::given(given, settings.intercept);
                (Candidates::Fixed(terms), models)
            }
            (None, Some(_)) => {
                let screen = Screen::new(courses, all_terms(), size.kept_terms);
                (Candidates::Screened(Box::new(screen)), subsets())
            }
            (None, None) => (Candidates::Fixed(all_terms()), subsets()),
        };
        Ok(Self {
            courses,
            settings,
            candidates,
            models,
            best_count: size.best_models,
            scorer: Scorer::new(courses, settings)?,
        })
    }

    /// The candidate arrows into each of `targets`, in that order and then best first.
    pub fn arrows(&self, targets: &[usize]) -> Vec<Arrow> {
        let arrows_into = |&target: &usize| {
            let terms: Vec<Term> = self.terms(target).iter().map(|kept| kept.term).collect();
            let scores = self.scores(target, &terms, &self.references(target));
            let variables = self.variables(&terms, &scores).into_iter();
            let candidates = variables.filter(|variable| variable.models_with > 0);
            candidates.map(move |variable| Arrow {
                target,
                selected: variable.p_value < self.settings.cutoff,
                variable,
            })
        };
        // Targets differ severalfold in cost, so each is a job of its own.
        let targets = targets.par_iter().with_max_len(1);
        targets.flat_map_iter(arrows_into).collect()
    }

    /// The terms from which the target's models are built, in order.
    pub fn terms(&self, target: usize) -> Vec<Screened> {
        let unscreened = |&term| Screened {
            term,
            entry_step: None,
        };
        match &self.candidates {
            Candidates::Fixed(terms) => terms.iter().map(unscreened).collect(),
            Candidates::Screened(screen) => screen.keep(target),
        }
    }

    /// The target's unconstrained spline in each unit.
    pub fn references(&self, target: usize) -> Vec<Reference> {
        self.scorer.references(target, None)
    }

    /// As [`Self::references`], with each unit's λ given and not cross-validated.
    #[cfg(test)]
    pub fn references_with(&self, target: usize, lambdas: &[f64]) -> Vec<Reference> {
        self.scorer.references(target, Some(lambdas))
    }

    /// The score of every model, in order. Low is good.
    pub fn scores(&self, target: usize, terms: &[Term], references: &[Reference]) -> Vec<f64> {
        self.scorer.scores(target, terms, references, &self.models)
    }

    /// Every feature, ranked by how over-represented it is in the best models.
    pub fn variables(&self, terms: &[Term], scores: &[f64]) -> Vec<Variable> {
        let feature_count = self.courses.feature_count();
        let counts = ranking::count(&self.models, terms, scores, self.best_count, feature_count);
        ranking::rank(
            &counts,
            scores.len(),
            self.best_count,
            self.settings.inclusive_tail,
        )
    }
}

/// The undirected network of the selected arrows: weight 1 for both directions, 0.5 for one.
///
/// A feature's arrow to itself counts as both.
pub fn edges(arrows: &[Arrow]) -> Vec<Edge> {
    let ends = |arrow: &Arrow| {
        let (source, target) = (arrow.variable.feature as u32, arrow.target as u32);
        (source.min(target), source.max(target))
    };
    let mut pairs: Vec<_> = arrows
        .iter()
        .filter(|arrow| arrow.selected)
        .map(ends)
        .collect();
    pairs.sort_unstable();
    let edge = |copies: &[(u32, u32)]| {
        let (source, target) = copies[0];
        let is_mutual = copies.len() > 1 || source == target;
        Edge {
            source,
            target,
            weight: if is_mutual { 1.0 } else { 0.5 },
        }
    };
    pairs
        .chunk_by(|left, right| left == right)
        .map(edge)
        .collect()
}

#[cfg(test)]
mod tests;
