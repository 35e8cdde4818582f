use metaboloom_data::{Features, Sample};
use rand::RngExt;

use super::*;
use crate::random::{standard_normal, stream};

/// Twelve subjects in three conditions at four times, each with a level of its own and a twentieth of the values missing.
fn study(features: usize, effect: impl Fn(usize, usize) -> f64) -> Series {
    let sample = |at: usize| Sample {
        experiment: format!("s{}", at / 4),
        condition: ["a", "b", "c"][at / 16].into(),
        time: Some((at % 4) as f64),
        attributes: vec![
            ("batch".into(), (at / 4 % 2).to_string()),
            ("site".into(), ["x", "x", "y"][at / 16].into()),
        ],
        ..Sample::default()
    };
    let (random, mut values) = (&mut stream(1, "regression"), Vec::new());
    for _ in 0..features {
        for subject in 0..12 {
            let level = standard_normal(random);
            values.extend((0..4).map(|time| {
                if random.random_bool(0.05) {
                    f64::NAN
                } else {
                    level + effect(subject / 4, time) + 0.5 * standard_normal(random)
                }
            }));
        }
    }
    Series::from_values(
        Features::new((0..features).map(|at| format!("f{at}")).collect()).unwrap(),
        Samples::new(&Vec::from_iter((0..48).map(sample))).unwrap(),
        values,
    )
    .unwrap()
}

fn run(parameters: serde_json::Value, series: Series) -> Result<Outputs> {
    serde_json::from_value::<Regression>(parameters)
        .unwrap()
        .run(Inputs::new(series), 0, &mut Vec::new())
}

#[test]
fn null_data_with_subject_effects_give_five_percent() {
    let found = run(
        serde_json::json!({"formula": "~ condition * factor(time) + batch + (1 | experiment)"}),
        study(3000, |_, _| 0.0),
    )
    .unwrap();
    for term in [
        "condition",
        "factor(time)",
        "batch",
        "condition:factor(time)",
    ] {
        let share = found
            .terms
            .iter()
            .filter(|row| &*row.term == term && row.p_value < 0.05)
            .count() as f64
            / 3000.0;
        assert!((0.038..0.062).contains(&share), "{term}: {share}");
    }
}

#[test]
fn a_contrast_covers_the_true_difference() {
    let contrast = serde_json::json!({"late": {"case": {"condition": "c", "time": "3"}, "control": {"condition": "c", "time": "0"}}});
    for time in ["factor(time)", "spline(time, 2)", "time"] {
        let parameters = serde_json::json!({"formula": format!("~ condition * {time} + (1 | experiment)"), "contrasts": contrast, "test": "late"});
        let found = run(
            parameters,
            study(600, |condition, time| 0.5 * (condition * time) as f64),
        )
        .unwrap();
        let covered = found
            .coefficients
            .iter()
            .filter(|row| &*row.coefficient == "late" && (row.lower..row.upper).contains(&3.0))
            .count();
        assert!((550..=588).contains(&covered), "{time}: {covered}");
        assert!(
            found
                .statistics
                .rows
                .iter()
                .all(|row| row.statistic > 0.0 || row.p_value.is_nan())
        );
    }
}

#[test]
fn an_empty_cell_costs_the_interaction_one_degree_of_freedom() {
    let series = study(20, |_, _| 0.0);
    let series = series
        .select(
            &Vec::from_iter(0..20),
            &Vec::from_iter((0..48).filter(|at| at / 16 > 0 || at % 4 < 3)),
        )
        .unwrap();
    let found = run(
        serde_json::json!({"formula": "~ condition * factor(time) + (1 | experiment)"}),
        series,
    )
    .unwrap();
    assert_eq!(
        Vec::from_iter(found.terms[..3].iter().map(|row| row.df1)),
        [2.0, 3.0, 5.0]
    );
}

#[test]
fn a_design_that_cannot_be_fitted_names_its_columns() {
    for (formula, cause) in [
        (
            "~ condition + batch + site",
            "`site` is confounded with `condition`:",
        ),
        (
            "~ condition + (1 | condition)",
            "confounded with `condition`",
        ),
        ("~ experiment * factor(time)", "as many coefficients"),
        ("~ conditon", "no column `conditon`"),
        ("~ spline(time, 4)", "too few distinct"),
        ("~ (time | experiment)", "no random slope"),
        ("~ condition +", "ends too early"),
        ("~ 0 + condition", "intercept"),
        ("~ -1 + condition", "intercept"),
        ("log(y) ~ condition", "no function before"),
    ] {
        let error = run(
            serde_json::json!({"formula": formula}),
            study(2, |_, _| 0.0),
        )
        .unwrap_err();
        assert!(error.cause.contains(cause), "{formula}: {error}");
    }
}

#[test]
fn formulas_expand_as_in_r() {
    for (text, terms) in [
        ("y ~ a*b + c", "a b c a:b"),
        ("a/b", "a a:b"),
        ("“y ∼ a\u{a0}× b − a:b\u{200b}”", "a b"),
        ("~ “2nd\u{a0}dose” + 'c d' + `IL–6′`", "2nd dose c d IL–6′"),
        ("(a + b):`c d` - a:`c d` + 1", "b:c d"),
        ("ns(t, df = 3) + (1|s:a)", "spline(t, 3)"),
    ] {
        let formula = Formula::parse(text).unwrap();
        assert_eq!(
            Vec::from_iter(formula.terms.iter().map(|term| formula.name(term))).join(" "),
            terms
        );
    }
}

#[test]
fn no_mutated_formula_panics() {
    let (random, series) = (&mut stream(1, "formulas"), study(1, |_, _| 0.0));
    let pieces = [
        "~",
        "+",
        "-",
        "*",
        "/",
        ":",
        "(",
        ")",
        "|",
        "1",
        ",",
        "`",
        "µ",
        "condition",
        "time",
        "batch",
        "experiment",
        "factor(time)",
        "spline(time, 2)",
        "log(",
        "(1 | experiment)",
    ];
    let fitted = (0..20_000).filter(|_| {
        let formula = String::from_iter(
            (0..random.random_range(1..8)).map(|_| pieces[random.random_range(..pieces.len())]),
        );
        run(serde_json::json!({"formula": formula}), series.clone()).is_ok()
    });
    assert!(fitted.count() > 100);
}

#[test]
fn by_default_the_samples_of_one_subject_are_no_replicates() {
    let outputs = run(serde_json::json!({}), study(1000, |_, _| 0.0)).unwrap();
    let rows = outputs.statistics.rows;
    let false_calls = rows.iter().filter(|row| row.p_value < 0.05).count();
    assert!((25..80).contains(&false_calls), "{false_calls}");
}
