//! Measures of a ranking of things that are each true or false.

/// What is true and false at one score.
#[derive(Debug, Clone, Copy)]
pub struct Tier {
    pub right: usize,
    pub wrong: usize,
}

/// From the highest score down. Equal scores share a tier, so their order cannot matter.
pub fn tiers(mut scored: Vec<(f64, bool)>) -> Vec<Tier> {
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let tier = |equals: &[(f64, bool)]| {
        let right = equals.iter().filter(|item| item.1).count();
        Tier {
            right,
            wrong: equals.len() - right,
        }
    };
    scored.chunk_by(|a, b| a.0 == b.0).map(tier).collect()
}

/// The mean, over all true things, of the precision down to their tier. NaN if there are none.
pub fn average_precision(tiers: &[Tier]) -> f64 {
    let (mut right, mut all, mut sum) = (0, 0, 0.0);
    for tier in tiers {
        (right, all) = (right + tier.right, all + tier.right + tier.wrong);
        sum += tier.right as f64 * right as f64 / all.max(1) as f64;
    }
    sum / right as f64
}

/// The ROC curve from the origin: the shares of the false and of the true things, down to each tier.
pub fn roc(tiers: &[Tier]) -> Vec<[f64; 2]> {
    let mut counts = vec![[0, 0]];
    let (mut wrong, mut right) = (0, 0);
    for tier in tiers {
        (wrong, right) = (wrong + tier.wrong, right + tier.right);
        counts.push([wrong, right]);
    }
    let shares = |[x, y]: [usize; 2]| [x as f64 / wrong as f64, y as f64 / right as f64];
    counts.into_iter().map(shares).collect()
}

/// The area under [`roc`]: the chance that a true thing outranks a false one, with ties as halves. NaN without both.
pub fn area_under_roc(tiers: &[Tier]) -> f64 {
    let (mut wrong, mut right, mut halves) = (0, 0, 0);
    for tier in tiers {
        halves += tier.wrong * (2 * right + tier.right);
        (wrong, right) = (wrong + tier.wrong, right + tier.right);
    }
    halves as f64 / (2 * wrong * right) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_count_at_the_precision_of_their_whole_tier() {
        let scored = vec![
            (1.0, true),
            (3.0, true),
            (1.0, false),
            (2.0, false),
            (0.0, false),
        ];
        assert_eq!(area_under_roc(&tiers(scored.clone())), 4.5 / 6.0);
        assert_eq!(roc(&tiers(scored.clone()))[3], [2.0 / 3.0, 1.0]);
        assert_eq!(average_precision(&tiers(scored)), (1.0 + 0.5) / 2.0);
        assert!(average_precision(&tiers(vec![(1.0, false)])).is_nan());
    }
}
