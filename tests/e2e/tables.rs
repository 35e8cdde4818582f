//! Simulated feature tables.

use metaboloom_analysis::random::{standard_normal, stream};

/// Seeded draws from the standard normal distribution.
pub fn noise(name: &str) -> impl FnMut() -> f64 {
    let mut random = stream(0, name);
    move || standard_normal(&mut random)
}

/// The features `f0`, `f1`, … after `header`, and a row for each of `rows`. `value(row, feature)` is NaN for a gap.
pub fn wide(
    header: &str,
    rows: impl IntoIterator<Item = String>,
    feature_count: usize,
    mut value: impl FnMut(usize, usize) -> f64,
) -> String {
    let mut table = String::from(header);
    table.extend((0..feature_count).map(|feature| format!(",f{feature}")));
    for (row, start) in rows.into_iter().enumerate() {
        table += &format!("\n{start}");
        table.extend((0..feature_count).map(|feature| format!(",{:e}", value(row, feature))));
    }
    table + "\n"
}

/// Rows for `sample,condition`, with `size` samples in each condition.
pub fn groups(conditions: &[&str], size: usize) -> Vec<String> {
    let row = |at: usize| format!("s{at},{}", conditions[at / size]);
    (0..conditions.len() * size).map(row).collect()
}
