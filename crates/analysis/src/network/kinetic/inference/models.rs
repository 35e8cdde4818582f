//! The rate laws that compete, as lists of columns. Subsets are walked, never stored.
//!
//! Column i is the i-th kept term, and the column after the last term holds ones.

use super::settings::MAX_MODEL_TERMS;
use super::{Settings, Term};

/// The terms of the largest model, and an intercept.
pub const MAX_COLUMNS: usize = MAX_MODEL_TERMS + 1;

pub enum Models {
    Subsets {
        term_count: usize,
        model_count: usize,
        sizes: std::ops::RangeInclusive<usize>,
        intercept: bool,
    },
    Given(Vec<Vec<usize>>),
}

impl Models {
    pub fn subsets(term_count: usize, model_count: usize, settings: &Settings) -> Self {
        let largest = settings.model_terms;
        let smallest = if settings.smaller_models { 0 } else { largest };
        Self::Subsets {
            term_count,
            model_count,
            sizes: smallest..=largest.min(term_count),
            intercept: settings.intercept,
        }
    }

    /// The distinct terms of `models`, and the models in terms of those.
    pub fn given(models: &[Vec<Term>], intercept: bool) -> (Vec<Term>, Self) {
        let mut terms = models.concat();
        terms.sort_unstable();
        terms.dedup();
        let columns = |model: &Vec<Term>| {
            let column = |term| terms.partition_point(|known| known < term);
            let ones = (intercept || model.is_empty()).then_some(terms.len());
            model.iter().map(column).chain(ones).collect()
        };
        let models = Self::Given(models.iter().map(columns).collect());
        (terms, models)
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Subsets { model_count, .. } => *model_count,
            Self::Given(models) => models.len(),
        }
    }

    /// Visits each model's number and columns: by size, then in lexicographic order.
    pub fn for_each(&self, mut visit: impl FnMut(usize, &[usize])) {
        let (term_count, sizes, intercept) = match self {
            Self::Given(models) => {
                let models = models.iter().enumerate();
                return models.for_each(|(model, columns)| visit(model, columns));
            }
            Self::Subsets {
                term_count,
                sizes,
                intercept,
                ..
            } => (*term_count, sizes, *intercept),
        };
        let mut model = 0;
        for size in sizes.clone() {
            let mut columns: [usize; MAX_COLUMNS] = std::array::from_fn(|index| index);
            columns[size] = term_count;
            let width = size + usize::from(intercept || size == 0);
            loop {
                visit(model, &columns[..width]);
                model += 1;
                let can_rise = |&place: &usize| columns[place] + size - place < term_count;
                let Some(place) = (0..size).rev().find(can_rise) else {
                    break;
                };
                columns[place] += 1;
                for later in place + 1..size {
                    columns[later] = columns[later - 1] + 1;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn models_come_by_size_with_the_intercept_last() {
        let settings = Settings {
            model_terms: 2,
            intercept: true,
            ..Settings::paper()
        };
        let mut seen = Vec::new();
        Models::subsets(3, 7, &settings).for_each(|_, columns| seen.push(columns.to_vec()));
        let expected: [&[usize]; 7] = [
            &[3],
            &[0, 3],
            &[1, 3],
            &[2, 3],
            &[0, 1, 3],
            &[0, 2, 3],
            &[1, 2, 3],
        ];
        assert_eq!(seen, expected);
    }
}
