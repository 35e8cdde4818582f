//! What measured concentrations can tell: which sums of fluxes they determine, and which totals must stay constant.

use metaboloom_data::text::rounded;
use ndarray::{Array2, Axis};

use super::equations::Reaction;

const ZERO: f64 = 1e-9;

/// A flux, or a sum of fluxes that the data cannot tell apart.
pub struct Combination {
    pub name: String,
    /// Reactions, each with its factor.
    pub terms: Vec<(usize, f64)>,
    /// What a unit of it adds to each measured feature.
    pub changes: Vec<f64>,
    pub is_reversible: bool,
}

/// A row for each of the `measured` features, and a column for each reaction.
fn matrix(reactions: &[Reaction], measured: &[usize]) -> Array2<f64> {
    let change = |reaction: &Reaction, feature: usize| {
        reaction
            .changes
            .iter()
            .find(|change| change.0 == feature)
            .map_or(0.0, |change| change.1)
    };
    Array2::from_shape_fn((measured.len(), reactions.len()), |(row, column)| {
        change(&reactions[column], measured[row])
    })
}

/// By Gauss and Jordan, with the column of each row's leading 1.
fn reduced(mut matrix: Array2<f64>) -> (Array2<f64>, Vec<usize>) {
    let mut pivots = Vec::new();
    for column in 0..matrix.ncols() {
        let (row, size) = (pivots.len(), |row: &usize| matrix[[*row, column]].abs());
        let Some(best) = (row..matrix.nrows())
            .filter(|row| size(row) > ZERO)
            .max_by(|a, b| size(a).total_cmp(&size(b)))
        else {
            continue;
        };
        (0..matrix.ncols()).for_each(|at| matrix.swap([row, at], [best, at]));
        let lead = &matrix.row(row) / matrix[[row, column]];
        for mut other in matrix.outer_iter_mut() {
            let factor = other[column];
            other.scaled_add(-factor, &lead);
        }
        matrix.row_mut(row).assign(&lead);
        pivots.push(column);
    }
    (matrix, pivots)
}

/// Together they are all that the features determine. A reaction is determined if one has it alone.
pub fn combinations(reactions: &[Reaction], measured: &[usize]) -> Vec<Combination> {
    let matrix = matrix(reactions, measured);
    let (rows, pivots) = reduced(matrix.clone());
    let combination = |(row, pivot): (ndarray::ArrayView1<f64>, usize)| {
        let terms = Vec::from_iter(
            row.iter()
                .copied()
                .enumerate()
                .filter(|term| term.1.abs() > ZERO),
        );
        Combination {
            name: sum_text(
                terms
                    .iter()
                    .map(|&(at, factor)| (&*reactions[at].name, factor)),
            ),
            is_reversible: terms
                .iter()
                .any(|&(at, factor)| factor < 0.0 || reactions[at].is_reversible),
            changes: matrix.index_axis(Axis(1), pivot).to_vec(),
            terms,
        }
    };
    rows.outer_iter().zip(pivots).map(combination).collect()
}

/// Each as features with their factors.
pub fn conserved_totals(reactions: &[Reaction], measured: &[usize]) -> Vec<Vec<(usize, f64)>> {
    let (rows, pivots) = reduced(matrix(reactions, measured).reversed_axes());
    let total = |free: usize| {
        let mut terms = Vec::from_iter(
            pivots
                .iter()
                .enumerate()
                .map(|(row, &pivot)| (measured[pivot], -rows[[row, free]]))
                .filter(|term| term.1.abs() > ZERO),
        );
        terms.push((measured[free], 1.0));
        let least = terms.iter().map(|term| term.1.abs()).fold(1.0, f64::min);
        terms
            .iter()
            .map(|&(feature, factor)| (feature, factor / least))
            .collect()
    };
    (0..measured.len())
        .filter(|at| !pivots.contains(at))
        .map(total)
        .collect()
}

/// Such as `A + 2 B - C`.
pub fn sum_text<'a>(terms: impl Iterator<Item = (&'a str, f64)>) -> String {
    let term = |(at, (name, factor)): (usize, (&str, f64))| {
        let sign = [["", "-"], [" + ", " - "]][at.min(1)][usize::from(factor < 0.0)];
        if (factor.abs() - 1.0).abs() < ZERO {
            format!("{sign}{name}")
        } else {
            format!("{sign}{} {name}", rounded(factor.abs()))
        }
    };
    terms.enumerate().map(term).collect()
}
