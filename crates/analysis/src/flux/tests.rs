use metaboloom_data::{Sample, Samples};

use super::*;
use crate::random::{standard_normal, stream};

const CHAIN: [(&str, &str); 5] = [
    ("r1", "A -> B"),
    ("r2", "B <=> C"),
    ("r3", "C -> 2 D"),
    ("r4", "B + ATP -> E"),
    ("r5", "E -> F"),
];

fn chain_fluxes(state: &[f64; 7]) -> [f64; 5] {
    let [a, b, c, _, e, _, _] = *state;
    [
        2.0 * a / (2.0 + a),
        0.9 * b - 0.4 * c,
        0.5 * c,
        0.8 * b / (1.0 + b),
        0.3 * e,
    ]
}

/// The chain with noise of 0.5 % of the largest level, a biomass `X`, and the true fluxes per biomass.
fn chain(count: usize, growth: f64, seed: u64) -> (Series, Array2<f64>) {
    let (random, step) = (&mut stream(seed, "chain"), 12.0 / (count - 1) as f64);
    let (mut state, mut values, mut truth) = (
        [
            10.0,
            0.0,
            0.0,
            0.0,
            0.0,
            0.0,
            if growth > 0.0 { 0.3 } else { 1.0 },
        ],
        Array2::zeros((7, count)),
        Array2::zeros((5, count)),
    );
    for at in 0..count {
        (0..7).for_each(|row| {
            values[[row, at]] =
                state[row] + if row < 6 { 0.05 } else { 0.005 * state[6] } * standard_normal(random)
        });
        truth
            .column_mut(at)
            .assign(&ndarray::aview1(&chain_fluxes(&state)));
        for _ in 0..500 {
            let [v1, v2, v3, v4, v5] = chain_fluxes(&state);
            let rates = [-v1, v1 - v2 - v4, v2 - v3, 2.0 * v3, v4 - v5, v5, growth];
            state = std::array::from_fn(|row| state[row] + step / 500.0 * state[6] * rates[row]);
        }
    }
    let samples = Vec::from_iter((0..count).map(|at| Sample {
        experiment: "one".into(),
        time: Some(step * at as f64),
        ..Sample::default()
    }));
    (
        Series::new(
            Features::new(["A", "B", "C", "D", "E", "F", "X"].map(String::from).into()).unwrap(),
            Samples::new(&samples).unwrap(),
            values,
        )
        .unwrap(),
        truth,
    )
}

fn run(
    from: Series,
    equations: &[(&str, &str)],
    biomass: Option<&str>,
) -> Result<(Outputs, String)> {
    let rows = equations.iter().map(|&(reaction, equation)| Equation {
        reaction: reaction.into(),
        equation: equation.into(),
    });
    let mut warnings = Vec::new();
    let outputs = Flux {
        biomass: biomass.map(String::from),
    }
    .run(
        Inputs {
            from,
            reactions: Scheme::Equations(rows.collect()),
        },
        0,
        &mut warnings,
    )?;
    Ok((
        outputs,
        warnings.iter().map(|warning| &*warning.cause).collect(),
    ))
}

#[test]
fn a_branched_chain_gives_its_fluxes_with_or_without_growth() {
    for (count, growth) in [(25, 0.0), (60, 0.0), (40, 0.15)] {
        let (mut errors, mut covered) = (Vec::new(), 0.0);
        for seed in 0..10 {
            let (series, truth) = chain(count, growth, seed);
            let (outputs, said) = run(series, &CHAIN, (growth > 0.0).then_some("X")).unwrap();
            assert!(
                !said.contains("should stay constant")
                    && outputs.reactions.iter().all(|row| row.determined)
            );
            assert_eq!(
                outputs.balance.unwrap().features().names(),
                ["2 A + 2 B + 2 C + D + 2 E + 2 F"]
            );
            let largest = truth.fold(0.0, |most, flux| flux.max(most));
            errors.extend(
                (&outputs.fluxes.values() - &truth)
                    .pow2()
                    .mean_axis(Axis(1))
                    .unwrap()
                    .sqrt()
                    / largest,
            );
            let [lower, upper] =
                [Layer::Lower, Layer::Upper].map(|layer| outputs.fluxes.layer(layer).unwrap());
            covered += truth
                .indexed_iter()
                .filter(|&(cell, flux)| (lower[cell]..=upper[cell]).contains(flux))
                .count() as f64
                / truth.len() as f64
                / 10.0;
            assert!(outputs.fluxes.row(0).iter().all(|&flux| flux >= 0.0));
        }
        let worst = errors.iter().copied().fold(0.0, f64::max);
        let of_reaction = |at: usize| errors.iter().skip(at).step_by(5).sum::<f64>() / 10.0;
        let hardest = (0..5).map(of_reaction).fold(0.0, f64::max);
        println!(
            "{count} times, growth {growth}: the hardest flux is off by {hardest:.3} of the largest, at worst {worst:.3}; covered {covered:.3}"
        );
        assert!(hardest < 0.04 && covered > 0.85);
    }
}

#[test]
fn what_is_not_determined_is_named_and_a_missing_product_shows_in_the_balance() {
    let (series, truth) = chain(40, 0.0, 1);
    let twice = [&CHAIN[..], &[("again", "A -> B"), ("unseen", "P -> Q")]].concat();
    let (outputs, said) = run(series.clone(), &twice, None).unwrap();
    assert_eq!(
        outputs.fluxes.features().names(),
        ["r1 + again", "r2", "r3", "r4", "r5"]
    );
    assert!(
        said.contains("do not determine 3 reactions: `r1`, `again`")
            && (outputs.fluxes.row(0)[10] - truth[[0, 10]]).abs() < 0.07,
        "{said}"
    );
    assert!(
        run(series.clone(), &CHAIN[..3], None)
            .unwrap()
            .1
            .contains("should stay constant")
    );

    let mut logged = series.clone();
    logged.log_base = Some(2.0);
    for (series, biomass, cause) in [
        (logged, None, "logarithms"),
        (series.clone(), Some("OD"), "no feature"),
        (
            series.select(&[0, 1], &[0, 1, 2]).unwrap(),
            None,
            "4 values",
        ),
    ] {
        assert!(
            run(series, &CHAIN, biomass)
                .unwrap_err()
                .cause
                .contains(cause),
            "{cause}"
        );
    }
}
