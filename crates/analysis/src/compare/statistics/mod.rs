//! Two-sided tests between two groups, as SciPy makes them by default. Values must not be missing.

pub(crate) mod curves;
pub(crate) mod detection;
#[cfg(test)]
mod tests;

use statrs::function::beta::checked_beta_reg;

use crate::numerics::moments::{magnitude, mean, variance};

/// The chance that Student's t is as far from 0 as `statistic`.
pub fn t_tails(statistic: f64, freedom: f64) -> Option<f64> {
    let share = freedom / (freedom + statistic * statistic);
    let tails = checked_beta_reg(freedom / 2.0, 0.5, share).ok()?;
    Some(tails.clamp(0.0, 1.0))
}

/// Both are NaN if there are too few values, or if they do not vary.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Outcome {
    pub statistic: f64,
    pub p_value: f64,
}

impl Outcome {
    pub const UNTESTED: Self = Self {
        statistic: f64::NAN,
        p_value: f64::NAN,
    };

    fn of_t(difference: f64, squared_error: f64, freedom: f64) -> Self {
        let statistic = difference / squared_error.sqrt();
        match t_tails(statistic, freedom) {
            Some(p_value) if statistic.is_finite() => Self { statistic, p_value },
            _ => Self::UNTESTED,
        }
    }
}

/// Both groups in a unit in which their squares are finite.
fn rescaled(groups: [&[f64]; 2]) -> [Vec<f64>; 2] {
    let unit = magnitude(groups.into_iter().flatten().copied());
    groups.map(|values| values.iter().map(|value| value / unit).collect())
}

/// The size, mean and variance. Equal values have no variance, whatever the rounding of their mean.
fn moments(values: &[f64]) -> (f64, f64, f64) {
    let is_constant = values.len() > 1 && values.iter().all(|&value| value == values[0]);
    let spread = if is_constant {
        0.0
    } else {
        variance(values.iter().copied())
    };
    (values.len() as f64, mean(values.iter().copied()), spread)
}

pub fn student(case: &[f64], control: &[f64]) -> Outcome {
    let [
        (m, case_mean, case_variance),
        (n, control_mean, control_variance),
    ] = rescaled([case, control]).map(|values| moments(&values));
    let squares = |count: f64, variance: f64| {
        if count > 1.0 {
            (count - 1.0) * variance
        } else {
            0.0
        }
    };
    let pooled = (squares(m, case_variance) + squares(n, control_variance)) / (m + n - 2.0);
    Outcome::of_t(
        case_mean - control_mean,
        pooled * (1.0 / m + 1.0 / n),
        m + n - 2.0,
    )
}

pub fn welch(case: &[f64], control: &[f64]) -> Outcome {
    let [
        (m, case_mean, case_variance),
        (n, control_mean, control_variance),
    ] = rescaled([case, control]).map(|values| moments(&values));
    let squared_error = case_variance / m + control_variance / n;
    let share = case_variance / m / squared_error;
    let freedom = 1.0 / (share.powi(2) / (m - 1.0) + (1.0 - share).powi(2) / (n - 1.0));
    Outcome::of_t(case_mean - control_mean, squared_error, freedom)
}

pub fn paired(case: &[f64], control: &[f64]) -> Outcome {
    let [case, control] = rescaled([case, control]);
    let (count, centre, spread) = moments(&Vec::from_iter(
        case.iter()
            .zip(control)
            .map(|(case, control)| case - control),
    ));
    Outcome::of_t(centre, spread / count, count - 1.0)
}

/// The statistic is the case's U. It is exact without ties if a group has at most 8 values,
/// and otherwise normal, with corrections for ties and continuity.
pub fn mann_whitney(case: &[f64], control: &[f64]) -> Outcome {
    let mut all = Vec::from_iter(
        case.iter()
            .map(|&value| (value, true))
            .chain(control.iter().map(|&value| (value, false))),
    );
    all.sort_by(|left, right| left.0.total_cmp(&right.0));
    let (mut rank_sum, mut ties, mut below) = (0.0, 0.0, 0.0);
    for tied in all.chunk_by(|left, right| left.0 == right.0) {
        let size = tied.len() as f64;
        rank_sum +=
            (below + (size + 1.0) / 2.0) * tied.iter().filter(|value| value.1).count() as f64;
        ties += size.powi(3) - size;
        below += size;
    }
    let (m, n) = (case.len() as f64, control.len() as f64);
    let statistic = rank_sum - m * (m + 1.0) / 2.0;
    let smaller = statistic.min(m * n - statistic);
    let spread = (m * n / 12.0 * (m + n + 1.0 - ties / ((m + n) * (m + n - 1.0)))).sqrt();
    if spread.is_nan() || spread == 0.0 {
        return Outcome::UNTESTED;
    }
    let p_value = if ties == 0.0 && m.min(n) <= 8.0 {
        2.0 * exact_tail(
            smaller as usize,
            case.len().min(control.len()),
            case.len().max(control.len()),
        )
    } else {
        libm::erfc((m * n / 2.0 - smaller - 0.5) / spread / std::f64::consts::SQRT_2)
    };
    Outcome {
        statistic,
        p_value: p_value.min(1.0),
    }
}

/// The chance that U is at most `most`. Its counts are the coefficients of a Gaussian binomial,
/// the product over i of (1 - q^(n + i)) / (1 - q^i).
fn exact_tail(most: usize, m: usize, n: usize) -> f64 {
    let mut counts = vec![0.0; most + 1];
    let mut total = 1.0;
    counts[0] = 1.0;
    for i in 1..=m {
        (n + i..=most)
            .rev()
            .for_each(|u| counts[u] -= counts[u - n - i]);
        (i..=most).for_each(|u| counts[u] += counts[u - i]);
        total *= (n + i) as f64 / i as f64;
    }
    counts.iter().sum::<f64>() / total
}
