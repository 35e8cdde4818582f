//! The rate network's error rate, on simulations that it was not fitted to.

use std::collections::HashSet;

use rand::RngExt;
use rayon::prelude::*;

use crate::Analysis;
use crate::evaluate::{self, Evaluate};
use crate::network::rate::Rate;
use crate::network::{self, Conversion, NetworkMethod, Reactions};
use crate::random::stream;
use crate::simulate::Simulate;

const METRICS: [&str; 5] = [
    "average_precision",
    "pairs",
    "false_discovery_rate",
    "recall_of_observed",
    "direction_accuracy",
];

fn conversion([source, target]: [usize; 2], reversible: bool) -> Conversion {
    Conversion {
        source: source.to_string(),
        target: target.to_string(),
        reversible: Some(Some(reversible)),
    }
}

/// Means over some seeds, but for the share false, which is of all their pairs.
fn scores(study: &serde_json::Value, seeds: u64, has_random_map: bool) -> [f64; 5] {
    let one = |seed: u64| {
        let said = &mut Vec::new();
        let made = serde_json::from_value::<Simulate>(study.clone())
            .unwrap()
            .run((), seed, said)
            .unwrap();
        let (series, truth) = (made.series.unwrap(), made.true_edges.unwrap());
        let (random, count) = (&mut stream(seed, "map"), series.features().len());
        let pairs = HashSet::<_>::from_iter(
            truth
                .iter()
                .map(|_| [(); 2].map(|()| random.random_range(1..=count))),
        );
        let known = has_random_map.then(|| {
            Reactions::Table(
                pairs
                    .into_iter()
                    .map(|ends| conversion(ends, false))
                    .collect(),
            )
        });
        let found = NetworkMethod::Rate(Rate::default())
            .run(
                network::Inputs {
                    from: series,
                    known,
                },
                0,
                said,
            )
            .unwrap();
        let arrow = |arrow: &network::Arrow| evaluate::ScoredArrow {
            source: arrow.source.to_string(),
            target: arrow.target.to_string(),
            score: arrow.score,
            selected: None,
        };
        let compound = |row: &crate::simulate::TrueCluster| evaluate::TrueCompound {
            feature: row.feature.clone(),
            compound: row.compound.to_string(),
            cluster: None,
        };
        let inputs = evaluate::Inputs::Network {
            network: Some(found.edges),
            arrows: found
                .arrows
                .map(|arrows| arrows.iter().map(arrow).collect()),
            truth: Reactions::Table(
                truth
                    .iter()
                    .map(|edge| conversion([edge.source, edge.target], edge.reversible))
                    .collect(),
            ),
            compounds: made
                .true_clusters
                .map(|rows| rows.iter().map(compound).collect()),
        };
        let metrics = Evaluate { draws: 1 }.run(inputs, 0, said).unwrap().metrics;
        METRICS.map(|name| metrics.iter().find(|row| row.metric == name).unwrap().value)
    };
    let all: Vec<[f64; 5]> = (1..=seeds).into_par_iter().map(one).collect();
    let mut means = std::array::from_fn(|at| crate::moments::mean(all.iter().map(|each| each[at])));
    means[2] = all
        .iter()
        .filter(|each| each[1] > 0.0)
        .map(|each| each[1] * each[2])
        .sum::<f64>()
        / (means[1] * seeds as f64).max(1.0);
    means
}

#[test]
fn at_most_a_quarter_is_false_where_a_fifth_is_asked_for() {
    let enzymes = [
        "",
        r#""conditions": 3"#,
        r#""conditions": 20"#,
        r#""times": 6"#,
        r#""growth": 5"#,
        r#""saturation": 10"#,
        r#""observed": 0.6"#,
        r#""noise": 0.15"#,
        r#""start": "pulse""#,
        r#""start": "enzymes""#,
    ];
    let mass_action = [
        r#""growth": 1"#,
        r#""saturation": 20"#,
        r#""times": 6"#,
        r#""conditions": 20"#,
    ];
    let cases = enzymes
        .map(|change| ("metabolism", change, 24))
        .into_iter()
        .chain(mass_action.map(|change| ("benchmark", change, 5)));
    let false_shares = Vec::from_iter(cases.map(|(study, change, seeds)| {
        let mut settings: serde_json::Value =
            serde_json::from_str(&format!("{{{change}}}")).unwrap();
        settings["study"] = study.into();
        let found = scores(&settings, seeds, false);
        println!("{settings}: {found:.2?}");
        found[2]
    }));
    assert!(false_shares.iter().all(|&share| share <= 0.25));
}

#[test]
fn a_random_map_does_no_harm() {
    let study = serde_json::json!({"study": "metabolism", "replicates": 1});
    let [none, random] = [false, true].map(|has_map| scores(&study, 12, has_map));
    assert!(
        none[0] - random[0] < 0.02 && random[2] <= 0.25,
        "{none:?} {random:?}"
    );
}
