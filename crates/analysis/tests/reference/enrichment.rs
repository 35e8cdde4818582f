//! Fisher's test and the Benjamini-Hochberg adjustment against SciPy 1.17.1.

use crate::numerics::significance::{benjamini_hochberg, fisher_greater};

#[test]
fn fisher_equals_scipy() {
    // Overlap, size, drawn and background; `fisher_exact(alternative="greater")`.
    let cases = [
        ([3, 3, 4, 10], 0.03333333333333333),
        ([1, 4, 4, 10], 0.9285714285714286),
        ([2, 5, 6, 21], 0.4499484004127967),
        ([12, 40, 100, 2000], 2.198740264048874e-07),
        ([150, 200, 300, 20000], 2.045407867867484e-246),
        ([4, 5, 9, 10], 1.0),
        ([5, 5, 9, 10], 0.5),
        ([0, 3, 4, 10], 1.0),
    ];
    for ([overlap, size, drawn, background], expected) in cases {
        let p = fisher_greater(overlap, size, drawn, background);
        assert!((p / expected - 1.0).abs() < 1e-9, "{p} for {expected}");
    }
}

#[test]
fn benjamini_hochberg_equals_scipy() {
    // `false_discovery_control`, with a tie and a value that a later one lowers.
    let q_values = benjamini_hochberg(&[0.04, 0.001, 0.03, 0.5, 0.03, 1.0, 0.011]);
    let expected = [
        0.056,
        0.007,
        0.0525,
        0.5833333333333334,
        0.0525,
        1.0,
        0.0385,
    ];
    for (q, expected) in q_values.into_iter().zip(expected) {
        assert!((q - expected).abs() < 1e-15, "{q} for {expected}");
    }
}
