//! Pathway and network activity from unidentified LC-MS features.
//!
//! Each m/z is matched to every compound that it could be. Wrong matches scatter over the network and right
//! ones cluster, so a list of significant features is judged against random lists with the same matches.
//!
//! Li et al. (2013), PLoS Computational Biology 9:e1003123.

pub(crate) mod activity;
pub(crate) mod annotation;
mod blocks;
pub(crate) mod gsea;
pub(crate) mod ions;
pub(crate) mod modules;
pub(crate) mod null;
pub(crate) mod pathways;
mod split;
#[cfg(test)]
mod tests;

/// Whose rules to follow.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Version {
    /// The default.
    Ours,
    /// Release 1.0, as in Li et al. (2013).
    V1,
    /// Release 2.7.
    V2,
}

/// The original's choice: the strictest usual cutoff that selects over 300 features, or else over 30, but under a quarter.
pub fn automatic_cutoff(p_values: &[f64]) -> f64 {
    const USUAL: [f64; 7] = [0.0001, 0.001, 0.005, 0.01, 0.05, 0.1, 0.2];
    let mut sorted = Vec::from_iter(p_values.iter().copied().filter(|p| !p.is_nan()));
    sorted.sort_by(f64::total_cmp);
    let selects_over = |least: usize| {
        USUAL.into_iter().find(|&cutoff| {
            let selected = sorted.partition_point(|&p| p < cutoff);
            selected > least && 4 * selected < p_values.len()
        })
    };
    let quarter = sorted
        .get((p_values.len() / 4).max(1))
        .or(sorted.last())
        .copied();
    selects_over(300)
        .or_else(|| selects_over(30))
        .or(quarter)
        .unwrap_or(0.0)
}
