//! Choosing what to draw where there is too much, and saying so.

/// A sentence that says what was left out, or nothing.
pub fn thinned(shown: usize, all: usize, which: &str) -> String {
    if shown < all {
        format!(" Shown: {shown} of {all} {which}.")
    } else {
        String::new()
    }
}

/// The positions of the `count` highest scores, highest first.
pub fn highest(scores: &[f64], count: usize) -> Vec<usize> {
    let mut order = Vec::from_iter((0..scores.len()).filter(|&at| !scores[at].is_nan()));
    order.sort_by(|&left, &right| scores[right].total_cmp(&scores[left]));
    order.truncate(count);
    order
}

/// At most `count` positions among `length`, evenly spread, with both ends.
pub fn spread(length: usize, count: usize) -> Vec<usize> {
    if length <= count {
        (0..length).collect()
    } else {
        (0..count)
            .map(|at| at * (length - 1) / (count - 1))
            .collect()
    }
}
