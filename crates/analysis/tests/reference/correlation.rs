//! The Spearman network against R's `cor` and `quantile(type = 5)`.

use ndarray::Array2;

use super::case;
use super::sheet::Sheet;
use crate::network::correlation::spearman::{Correlations, Overlap, Rule};

#[test]
fn tiny_ties() {
    check("tiny_ties");
}

#[test]
fn four_experiments() {
    check("four_experiments");
}

fn check(name: &str) {
    let Some(folder) = case(&format!("correlation/{name}")) else {
        return;
    };
    let input = Sheet::read(&folder.join("input.csv"));
    let features = &input.header[2..];
    let values = features
        .iter()
        .flat_map(|feature| input.numbers(feature))
        .collect();
    let values = Array2::from_shape_vec((features.len(), input.rows.len()), values).unwrap();
    let correlations = Correlations::spearman(values.view(), Overlap::at_least(3), 0.0);

    let matrix = Sheet::read(&folder.join("rho.csv"));
    for (column, feature) in features.iter().enumerate() {
        for (row, expected) in matrix.numbers(feature).into_iter().enumerate().take(column) {
            let rho = correlations.rho(row, column);
            assert!((rho - expected).abs() < 1e-10 || (rho.is_nan() && expected.is_nan()));
        }
    }

    let edges_at = |share| {
        let least_rho = correlations.quantile(share).unwrap();
        (
            least_rho,
            correlations.edges(Rule {
                least_rho,
                nearest: None,
            }),
        )
    };
    let thresholds = Sheet::read(&folder.join("thresholds.csv"));
    for (row, share) in thresholds.numbers("quantile").into_iter().enumerate() {
        let (threshold, edges) = edges_at(share);
        assert!((threshold - thresholds.numbers("type5")[row]).abs() < 1e-10);
        assert_eq!(edges.len() as f64, thresholds.numbers("edges_type5")[row]);
    }

    let sheet = Sheet::read(&folder.join("edges.tsv"));
    let mut expected: Vec<_> = sheet
        .texts("source")
        .into_iter()
        .zip(sheet.texts("target"))
        .collect();
    expected.sort_unstable();
    let name = |feature: u32| features[feature as usize].as_str();
    let edges: Vec<_> = edges_at(0.9)
        .1
        .iter()
        .map(|edge| (name(edge.source), name(edge.target)))
        .collect();
    assert_eq!(edges, expected);
}
