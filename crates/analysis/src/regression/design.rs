//! The design matrix of a formula, and the hypothesis that each of its terms stands for.

use std::collections::BTreeMap;
use std::ops::Range;

use indexmap::IndexSet;
use metaboloom_data::text::{count, listed, quoted, same_name, suggest};
use metaboloom_data::{Problem, Result, Role, Samples};
use ndarray::{Array1, Array2, Axis, s};

use super::basis::Basis;
use super::formula::{Formula, Term};
use super::variables::{Coded, Contrast, column};
use crate::numerics::linalg::product;

const MAX_COLUMNS: usize = 1000;

pub struct Design {
    pub formula: Formula,
    /// The study samples that have every variable.
    pub samples: Vec<usize>,
    variables: Vec<Coded>,
    /// A row for each coefficient, and a column for each of `samples`.
    pub columns: Array2<f64>,
    pub names: Vec<String>,
    /// The coefficients of each term.
    ranges: Vec<Range<usize>>,
    /// For each of `samples`, the number of its random intercept.
    pub groups: Option<Vec<usize>>,
}

impl Design {
    pub fn new(
        formula: Formula,
        all: &Samples,
        control: Option<&str>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self> {
        let names = formula
            .variables
            .iter()
            .map(|variable| &variable.column)
            .chain(&formula.group);
        let cells = names
            .clone()
            .map(|name| column(all, name))
            .collect::<Result<Vec<_>>>()?;
        let (samples, lacking): (Vec<usize>, Vec<usize>) = all
            .with_role(Role::Study)
            .into_iter()
            .partition(|&at| cells.iter().all(|cells| cells[at].is_some()));
        if !lacking.is_empty() {
            let empty = names
                .zip(&cells)
                .filter(|(_, cells)| lacking.iter().any(|&at| cells[at].is_none()));
            let problem = Problem::new(
                format!(
                    "left out {} without {}: {}",
                    count(lacking.len(), "sample"),
                    listed(empty.map(|pair| pair.0)),
                    listed(lacking.iter().map(|&at| &all.names()[at]))
                ),
                "fill in those cells, or remove the column from the formula",
            );
            if samples.is_empty() {
                return Err(problem);
            }
            warnings.push(problem);
        }
        let cells =
            Vec::from_iter(cells.iter().map(|cells| {
                Vec::from_iter(samples.iter().filter_map(|&at| cells[at].as_deref()))
            }));
        let (fixed, random) = cells.split_at(formula.variables.len());
        if let Some(control) =
            control.filter(|control| !fixed.iter().flatten().any(|cell| cell == control))
        {
            return Err(Problem::new(
                format!(
                    "`control` names {}, which is no level of the formula's factors",
                    quoted(control)
                ),
                suggest(control, all.conditions()),
            ));
        }
        let variables = formula
            .variables
            .iter()
            .zip(fixed)
            .map(|(variable, cells)| Coded::new(variable, cells, control))
            .collect::<Result<_>>()?;
        let mut known = IndexSet::new();
        let groups = (!random.is_empty()).then(|| {
            (0..samples.len())
                .map(|at| {
                    known
                        .insert_full(Vec::from_iter(random.iter().map(|cells| cells[at])))
                        .0
                })
                .collect()
        });
        let mut design = Self {
            formula,
            samples,
            variables,
            columns: Array2::zeros((0, 0)),
            names: vec!["intercept".into()],
            ranges: Vec::new(),
            groups,
        };
        design.name_columns()?;
        design.columns = design.matrix(Contrast::Treatment);
        design.check()?;
        Ok(design)
    }

    /// As in R, a factor keeps all its levels in a term whose margin the model lacks.
    fn contrast(&self, term: &Term, variable: usize, usual: Contrast) -> Contrast {
        let margin = term - &Term::from([variable]);
        if margin.is_empty() || self.formula.terms.contains(&margin) {
            usual
        } else {
            Contrast::None
        }
    }

    fn name_columns(&mut self) -> Result<()> {
        for term in &self.formula.terms {
            let mut names = vec![String::new()];
            for &at in term {
                let (variable, suffixes) = (
                    &self.formula.variables[at],
                    self.variables[at].suffixes(self.contrast(term, at, Contrast::Treatment)),
                );
                if self.names.len() + names.len() * suffixes.len() > MAX_COLUMNS {
                    return Err(Problem::new(
                        format!(
                            "with {} the model passes the limit of {MAX_COLUMNS} coefficients",
                            quoted(&self.formula.name(term))
                        ),
                        "write `spline(time, 4)` for many times, and `(1 | subject)` for many subjects",
                    ));
                }
                names = suffixes
                    .iter()
                    .flat_map(|suffix| {
                        names.iter().map(move |start| {
                            format!(
                                "{start}{}{variable}{suffix}",
                                if start.is_empty() { "" } else { ":" }
                            )
                        })
                    })
                    .collect();
            }
            self.ranges
                .push(self.names.len()..self.names.len() + names.len());
            self.names.extend(names);
        }
        Ok(())
    }

    /// One row of the design, from the columns of each variable.
    fn row(&self, usual: Contrast, coded: impl Fn(usize, Contrast) -> Vec<f64>) -> Array1<f64> {
        let of_term = |term: &Term| {
            term.iter().fold(vec![1.0], |products, &at| {
                let own = coded(at, self.contrast(term, at, usual));
                own.iter()
                    .flat_map(|value| products.iter().map(move |product| product * value))
                    .collect()
            })
        };
        [1.0]
            .into_iter()
            .chain(self.formula.terms.iter().flat_map(of_term))
            .collect()
    }

    fn matrix(&self, contrast: Contrast) -> Array2<f64> {
        let mut columns = Array2::zeros((self.names.len(), self.samples.len()));
        for (sample, mut cells) in columns.axis_iter_mut(Axis(1)).enumerate() {
            cells.assign(&self.row(contrast, |at, contrast| {
                self.variables[at].of_sample(sample, contrast)
            }));
        }
        columns
    }

    /// An interaction may have empty cells, but no term may stand for another.
    fn check(&self) -> Result<()> {
        let basis = Basis::new(self.columns.view());
        let aliased = (0..self.names.len()).filter(|column| !basis.kept.contains(column));
        for (column, combination) in aliased.zip(basis.null.outer_iter()) {
            let Some(own) = self.ranges.iter().position(|range| range.contains(&column)) else {
                continue;
            };
            if self.formula.terms[own].len() > 1
                && basis
                    .kept
                    .iter()
                    .any(|kept| self.ranges[own].contains(kept))
            {
                continue;
            }
            let counts = |at: usize| {
                combination[at].abs()
                    * self
                        .columns
                        .row(at)
                        .fold(0.0_f64, |most, value| most.max(value.abs()))
                    > 1e-6
            };
            let others = self
                .formula
                .terms
                .iter()
                .zip(&self.ranges)
                .enumerate()
                .filter(|(at, (_, range))| *at != own && (*range).clone().any(counts));
            let (name, others) = (
                quoted(&self.formula.name(&self.formula.terms[own])),
                listed(others.map(|(_, (term, _))| self.formula.name(term))),
            );
            return Err(match others.is_empty() {
                true => Problem::new(
                    format!("the samples do not have the combinations of levels that {name} needs"),
                    "remove it from the formula",
                ),
                false => Problem::new(
                    format!(
                        "{name} is confounded with {others}: the samples cannot tell their effects apart"
                    ),
                    "remove one from the formula; write subjects that lie within conditions as `(1 | subject)`",
                ),
            });
        }
        if basis.rank() >= self.samples.len() {
            return Err(Problem::new(
                format!(
                    "the model has as many coefficients as the {}, so nothing is left to show the noise",
                    count(self.samples.len(), "sample")
                ),
                "write `+` for `*`, or `spline(time, 3)` for `factor(time)`",
            ));
        }
        let Some(groups) = &self.groups else {
            return Ok(());
        };
        let (name, levels) = (
            quoted(&self.formula.group.join(":")),
            groups.iter().max().map_or(0, |last| last + 1),
        );
        if levels == groups.len() {
            return Err(Problem::new(
                format!(
                    "every sample has its own {name}, so the random intercept cannot be told from the noise"
                ),
                "remove it from the formula",
            ));
        }
        let is_explained = |group: usize| {
            let member = Array1::from_iter(groups.iter().map(|&own| f64::from(own == group)));
            basis.vectors.dot(&member).pow2().sum() > (1.0 - 1e-9) * member.sum()
        };
        if (0..levels).all(is_explained) {
            let is_constant = |range: &Range<usize>| {
                let mut seen = BTreeMap::new();
                groups.iter().enumerate().all(|(at, group)| {
                    let own = self.columns.slice(s![range.clone(), at]);
                    *seen.entry(group).or_insert(own) == own
                })
            };
            let terms = self
                .formula
                .terms
                .iter()
                .zip(&self.ranges)
                .filter(|pair| is_constant(pair.1))
                .map(|pair| self.formula.name(pair.0));
            return Err(Problem::new(
                format!(
                    "the random intercept of {name} is confounded with {}",
                    listed(terms.chain(["the intercept".into()]))
                ),
                "each condition needs several subjects; otherwise remove the random intercept",
            ));
        }
        Ok(())
    }

    /// For each term, the combinations of coefficients that are zero if it has no effect.
    ///
    /// A term inside an interaction is averaged over the other factor's levels alike (type III). Where some
    /// combination of levels has no sample that average does not exist, and the samples weigh them (type II).
    pub fn hypotheses(&self) -> Vec<Array2<f64>> {
        let (terms, balanced) = (
            &self.formula.terms,
            Basis::new(self.matrix(Contrast::Sum).view()),
        );
        let identity = Array2::eye(self.names.len());
        let hypothesis = |(term, range): (&Term, &Range<usize>)| {
            let holds_it = |other: &Term| other != term && other.is_superset(term);
            let own = identity.slice(s![range.clone(), ..]);
            if !terms.iter().any(holds_it) {
                return own.to_owned();
            }
            if balanced.null.is_empty() {
                return product(
                    product(balanced.express(own).view(), balanced.vectors.view()).view(),
                    self.columns.t(),
                );
            }
            let others = terms
                .iter()
                .zip(&self.ranges)
                .filter(|pair| pair.0 != term && !holds_it(pair.0));
            let order = Vec::from_iter(
                [0].into_iter()
                    .chain(others.flat_map(|pair| pair.1.clone()))
                    .chain(range.clone()),
            );
            let basis = Basis::new(self.columns.select(Axis(0), &order).view());
            let first = basis
                .kept
                .partition_point(|&at| at < order.len() - range.len());
            product(basis.vectors.slice(s![first.., ..]), self.columns.t())
        };
        terms.iter().zip(&self.ranges).map(hypothesis).collect()
    }

    /// The combination of coefficients that is the mean at these values, averaged over all other variables.
    pub fn mean_at(&self, values: &BTreeMap<String, String>) -> Result<Array1<f64>> {
        let variables = &self.formula.variables;
        let value_of = |at: usize| {
            values
                .iter()
                .find(|pair| same_name(pair.0, &variables[at].column))
                .map(|pair| pair.1.as_str())
        };
        for (name, value) in values {
            let at = variables
                .iter()
                .position(|variable| same_name(name, &variable.column))
                .ok_or_else(|| {
                    Problem::new(
                        format!("the formula has no {}", quoted(name)),
                        suggest(name, variables.iter().map(|variable| &*variable.column)),
                    )
                })?;
            if self.variables[at].at(Some(value), Contrast::None).is_none() {
                let remedy = match &self.variables[at] {
                    Coded::Factor(levels, _) => suggest(value, levels.iter().map(String::as_str)),
                    Coded::Number { .. } => "give a number".into(),
                };
                return Err(Problem::new(
                    format!("no {name} is {}", quoted(value)),
                    remedy,
                ));
            }
        }
        Ok(self.row(Contrast::Treatment, |at, contrast| {
            self.variables[at]
                .at(value_of(at), contrast)
                .unwrap_or_default()
        }))
    }
}
