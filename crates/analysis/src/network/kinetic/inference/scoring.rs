//! Scores every model of one target: fit without a condition, then predict its course there.

use ndarray::{Array2, aview1};

use super::constraint::Constraint;
use super::models::Models;
use super::regression::{Factor, LeastSquares};
use super::spline::{Matrices, Reference, Smoother};
use super::{Courses, Error, Regression, Score, Settings, Term, Unit};

pub struct Scorer<'a> {
    courses: &'a Courses,
    settings: &'a Settings,
    smoother: Smoother,
    constraint: Constraint,
    units: Vec<Group>,
}

/// The experiments that share a spline.
struct Group {
    condition: usize,
    experiments: Vec<usize>,
}

/// A unit's sum of squares under a law is `replicates * fit.rss(law) + scatter`.
struct HeldOut {
    fit: LeastSquares,
    replicates: f64,
    scatter: f64,
    reference_rss: f64,
}

impl<'a> Scorer<'a> {
    pub fn new(courses: &'a Courses, settings: &'a Settings) -> Result<Self, Error> {
        let matrices = Matrices::new(courses.times(), settings.penalty).ok_or(Error::Incomplete)?;
        let is_pooled = settings.unit == Unit::Condition || settings.average_replicates;
        let mut units = Vec::new();
        for (condition, experiments) in courses.conditions().iter().enumerate() {
            let groups = experiments.chunks(if is_pooled { experiments.len() } else { 1 });
            units.extend(groups.map(|group| Group {
                condition,
                experiments: group.to_vec(),
            }));
        }
        units.sort_by_key(|unit| unit.experiments[0]);
        Ok(Self {
            courses,
            settings,
            smoother: Smoother::new(&matrices, settings.folds).map_err(|_| Error::UnevenTimes)?,
            constraint: Constraint::new(&matrices).map_err(|_| Error::UnevenTimes)?,
            units,
        })
    }

    pub fn references(&self, target: usize, lambdas: Option<&[f64]>) -> Vec<Reference> {
        let reference = |(index, unit): (usize, &Group)| {
            let (mean, replicates, scatter) = self.summarise(self.courses.feature(target), unit);
            let given = lambdas.map(|lambdas| lambdas[index]);
            let lambda = given.unwrap_or_else(|| self.smoother.choose_lambda(&mean));
            self.smoother.fit(&mean, replicates, scatter, lambda)
        };
        self.units.iter().enumerate().map(reference).collect()
    }

    pub fn scores(
        &self,
        target: usize,
        terms: &[Term],
        references: &[Reference],
        models: &Models,
    ) -> Vec<f64> {
        let target = self.courses.feature(target);
        let terms: Vec<Vec<f64>> = terms.iter().map(|&term| self.courses.term(term)).collect();
        let kind = self.settings.score;
        let is_relative = matches!(kind, Score::MeanRelative | Score::MaxRelative);
        let is_mean = matches!(kind, Score::MeanAbsolute | Score::MeanRelative);
        let mut scores = vec![if is_mean { 0.0 } else { f64::NEG_INFINITY }; models.count()];

        let condition_count = self.courses.conditions().len();
        let holds_out = self.settings.hold_out && condition_count > 1;
        let share = 1.0 / self.units.len() as f64;
        for condition in 0..condition_count {
            let units = || self.units.iter().zip(references);
            let training = units().filter(|(unit, _)| !holds_out || unit.condition != condition);
            let training = self.training(target, &terms, training);
            let scored = units().filter(|(unit, _)| unit.condition == condition);
            let held_out = |(unit, reference)| self.held_out(target, &terms, unit, reference);
            let scored: Vec<HeldOut> = scored.map(held_out).collect();

            let mut factor = Factor::default();
            models.for_each(|model, columns| {
                let law = training.solve(columns, &mut factor);
                for unit in &scored {
                    let rss = unit.replicates * unit.fit.rss(columns, &law) + unit.scatter;
                    let loss = if is_relative {
                        rss / unit.reference_rss - 1.0
                    } else {
                        rss
                    };
                    let loss = if loss.is_nan() { f64::INFINITY } else { loss };
                    let score = &mut scores[model];
                    *score = if is_mean {
                        *score + share * loss
                    } else {
                        score.max(loss)
                    };
                }
            });
        }
        scores
    }

    /// The regression that learns a law from the given units.
    fn training<'b>(
        &self,
        target: &[f64],
        terms: &[Vec<f64>],
        units: impl Iterator<Item = (&'b Group, &'b Reference)>,
    ) -> LeastSquares {
        let times = self.courses.times();
        let (mut columns, mut response) = (vec![Vec::new(); terms.len()], Vec::new());
        for (unit, reference) in units {
            for experiments in self.replicates(unit) {
                match self.settings.regression {
                    Regression::Derivative => response.extend(&reference.derivatives),
                    Regression::Integrated => {
                        let course = self.mean(target, experiments);
                        response.extend(course.windows(2).map(|pair| pair[1] - pair[0]));
                    }
                }
                for (column, term) in columns.iter_mut().zip(terms) {
                    let course = self.mean(term, experiments);
                    match self.settings.regression {
                        Regression::Derivative => column.extend(course),
                        Regression::Integrated => column.extend(trapezoids(times, &course)),
                    }
                }
            }
        }
        // As in the package, ones are not integrated: that is right only for steps of length 1.
        columns.push(vec![1.0; response.len()]);
        LeastSquares::new(columns, response)
    }

    fn held_out(
        &self,
        target: &[f64],
        terms: &[Vec<f64>],
        unit: &Group,
        reference: &Reference,
    ) -> HeldOut {
        let (mean, replicates, scatter) = self.summarise(target, unit);
        let mut columns = Array2::ones((terms.len() + 1, mean.len()));
        for (mut column, term) in columns.outer_iter_mut().zip(terms) {
            column.assign(&aview1(&self.mean(term, &unit.experiments)));
        }
        let fit = self.constraint.fit(&mean, reference.lambda, columns.view());
        let responses = fit.responses.outer_iter().map(|row| row.to_vec()).collect();
        // A curve that the spline fits exactly has only rounding error to be compared with.
        let rounding = f64::EPSILON.powi(2) * aview1(&mean).dot(&aview1(&mean));
        HeldOut {
            fit: LeastSquares::new(responses, (&aview1(&mean) - &fit.offset).to_vec()),
            replicates: replicates as f64,
            scatter,
            reference_rss: reference.rss.max(rounding).max(f64::MIN_POSITIVE),
        }
    }

    /// The unit's courses: each experiment alone, or all of them to be averaged into one.
    fn replicates<'b>(&self, unit: &'b Group) -> std::slice::Chunks<'b, usize> {
        let is_averaged = self.settings.average_replicates;
        unit.experiments.chunks(if is_averaged {
            unit.experiments.len()
        } else {
            1
        })
    }

    /// The unit's mean curve, its number of courses, and their squared deviations from the mean.
    fn summarise(&self, values: &[f64], unit: &Group) -> (Vec<f64>, usize, f64) {
        let mean = self.mean(values, &unit.experiments);
        let squared_deviations = |experiments| {
            let course = self.mean(values, experiments).into_iter();
            course
                .zip(&mean)
                .map(|(value, mean)| (value - mean).powi(2))
                .sum::<f64>()
        };
        let scatter = self.replicates(unit).map(squared_deviations).sum();
        (mean, self.replicates(unit).len(), scatter)
    }

    fn mean(&self, values: &[f64], experiments: &[usize]) -> Vec<f64> {
        let time_count = self.courses.times().len();
        let mut mean = vec![0.0; time_count];
        for experiment in experiments {
            let course = &values[experiment * time_count..][..time_count];
            mean.iter_mut()
                .zip(course)
                .for_each(|(sum, value)| *sum += value);
        }
        mean.iter_mut()
            .for_each(|sum| *sum /= experiments.len() as f64);
        mean
    }
}

fn trapezoids(times: &[f64], course: &[f64]) -> impl Iterator<Item = f64> {
    let intervals = times.windows(2).zip(course.windows(2));
    intervals.map(|(time, value)| (value[0] + value[1]) * (time[1] - time[0]) / 2.0)
}
