//! Tells the user which curves were left empty, or were fitted in a doubtful way.

use metaboloom_data::text::{count, listed};
use metaboloom_data::{Problem, Result, Series};

use super::{Fitted, Smooth};
use crate::smooth::penalty::{self, edge_advice, name_curves};
use crate::smooth::spline::{self as smooth, Edge, observed_span};

/// The curves that deserve a word, each as the positions of its experiment and its feature.
#[derive(Default)]
pub struct Notes<'a> {
    pub short_experiments: Vec<(&'a str, smooth::Error)>,
    fitted_count: usize,
    sparse: Vec<(usize, usize)>,
    constant: Vec<(usize, usize)>,
    gapped: Vec<(usize, usize)>,
    cut_short: Vec<(usize, usize)>,
    roughest: Vec<(usize, usize)>,
    smoothest: Vec<(usize, usize)>,
}

impl Notes<'_> {
    pub fn take(&mut self, id: (usize, usize), curve: &[f64], fit: Option<&Fitted>) {
        let Some(fit) = fit else {
            return self.sparse.push(id);
        };
        self.fitted_count += 1;
        let seen = &curve[observed_span(curve)];
        let is_constant = seen.iter().all(|value| value.is_nan() || *value == seen[0]);
        for (list, applies) in [
            (&mut self.constant, is_constant),
            (&mut self.gapped, seen.iter().any(|value| value.is_nan())),
            (&mut self.cut_short, seen.len() < curve.len()),
            (&mut self.roughest, fit.edge == Some(Edge::Roughest)),
            (&mut self.smoothest, fit.edge == Some(Edge::Smoothest)),
        ] {
            list.extend(applies.then_some(id));
        }
    }

    /// Warns, or fails if nothing was fitted.
    pub fn report(
        &self,
        warnings: &mut Vec<Problem>,
        series: &Series,
        step: &Smooth,
    ) -> Result<()> {
        let fewest = step.min_values();
        let remedy =
            "check the `time` and `experiment` columns; `derivative: 0` needs only 3 values";
        if self.fitted_count == 0 {
            return Err(match self.short_experiments.first() {
                Some(&(name, error)) => Problem {
                    remedy: remedy.into(),
                    ..penalty::explain(error, name)
                },
                None => Problem::new(
                    format!("no curve has the {fewest} values that smoothing needs"),
                    remedy,
                ),
            });
        }
        if !self.short_experiments.is_empty() {
            let cause = format!(
                "left {} empty for having fewer than {fewest} times: {}",
                count(self.short_experiments.len(), "experiment"),
                listed(self.short_experiments.iter().map(|short| short.0))
            );
            warnings.push(Problem::new(cause, remedy));
        }
        let experiments = series.experiments().iter();
        let long = experiments.filter(|each| each.samples.len() > smooth::MAX_KNOTS);
        let long: Vec<&String> = long.map(|each| &each.name).collect();
        if step.is_spline() && !long.is_empty() {
            let knots = smooth::MAX_KNOTS;
            warnings.push(Problem::note(
                format!(
                    "fits have {knots} knots, not one at every time, in {}",
                    listed(long)
                ),
                "to resolve quicker changes, `select` a part of the time course",
            ));
        }

        let mut note = |curves: &[(usize, usize)], what: &str, remedy: &str| {
            if !curves.is_empty() {
                let cause = format!("{}: {what}", name_curves(series, curves));
                warnings.push(Problem::note(cause, remedy));
            }
        };
        let too_few = format!("fewer than {fewest} values, so left empty");
        note(
            &self.sparse,
            &too_few,
            "drop such features with a `transform` step",
        );
        let constant = "constant, so the rate is 0";
        note(
            &self.constant,
            constant,
            "drop such features with a `transform` step",
        );
        let gapped = "values are missing inside, where the fit stands in";
        note(
            &self.gapped,
            gapped,
            "do not rely on the fit within long gaps",
        );
        let (ends, remedy) = match step.extrapolate {
            true => (
                "is extrapolated",
                "set `extrapolate: false` to leave those times empty",
            ),
            false => (
                "is left empty",
                "set `extrapolate: true` to continue the fit there",
            ),
        };
        let ends = format!("values are missing at the start or the end, where the fit {ends}");
        note(&self.cut_short, &ends, remedy);
        for (curves, edge) in [
            (&self.roughest, Edge::Roughest),
            (&self.smoothest, Edge::Smoothest),
        ] {
            let (meaning, remedy) = edge_advice(edge);
            note(curves, &format!("GCV chose {meaning}"), remedy);
        }
        Ok(())
    }
}
