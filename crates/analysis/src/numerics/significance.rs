//! Over-representation: whether a list holds more of a set than a random draw from the background would.
//!
//! Fisher's exact test, one-sided, and the adjustment of Benjamini and Hochberg (1995),
//! Journal of the Royal Statistical Society B 57:289.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// The chance that `drawn` of `background` items include `overlap` or more of a set of `size`.
///
/// Neither `size` nor `drawn` may pass `background`.
pub fn fisher_greater(overlap: usize, size: usize, drawn: usize, background: usize) -> f64 {
    if overlap <= (size + drawn).saturating_sub(background) {
        return 1.0;
    }
    let log_factorial = |n: usize| libm::lgamma(n as f64 + 1.0);
    let log_choose = |n, k| log_factorial(n) - log_factorial(k) - log_factorial(n - k);
    let all = log_choose(background, drawn);
    let exactly =
        |k| libm::exp(log_choose(size, k) + log_choose(background - size, drawn - k) - all);
    let tail: f64 = (overlap..=size.min(drawn)).rev().map(exactly).sum();
    tail.min(1.0)
}

/// For each p-value, the least false-discovery rate at which it is called. NaN is no test, and stays NaN.
pub fn benjamini_hochberg(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.retain(|&test| !p_values[test].is_nan());
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let (mut q_values, mut least) = (vec![f64::NAN; p_values.len()], 1.0_f64);
    for (rank, &test) in order.iter().enumerate().rev() {
        least = least.min(p_values[test] * (order.len() as f64 / (rank + 1) as f64));
        q_values[test] = least;
    }
    q_values
}

/// The chance of an F statistic this large or larger. NaN if it or its degrees of freedom are unknown.
pub fn f_tail(statistic: f64, [df1, df2]: [f64; 2]) -> f64 {
    let df2 = if df2 > 1e7 { 1e7 } else { df2 };
    statrs::function::beta::checked_beta_reg(df2 / 2.0, df1 / 2.0, df2 / (df2 + df1 * statistic))
        .ok()
        .filter(|_| !(statistic + df2).is_nan())
        .unwrap_or(f64::NAN)
}

/// The standard errors in half of a 95 % interval, by Student's t. NaN without degrees of freedom.
pub fn t_interval(df: f64) -> f64 {
    match StudentsT::new(0.0, 1.0, df.min(1e6)) {
        Ok(distribution) if df > 0.0 => distribution.inverse_cdf(0.975),
        _ => f64::NAN,
    }
}
