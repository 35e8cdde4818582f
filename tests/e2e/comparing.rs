//! `compare` and `pca`.

use crate::common::{repository, shared};
use crate::tables::{noise, wide};
use crate::workspace::{Row, Workspace, number, small_series};

const TABLE: &str = "sample,condition,subject,role,up,flat,half,gap
1,treated,p,,8,5,4,1
2,treated,q,,17,5,8,
3,treated,r,,23,5,12,
4,mock,p,,2,5,1,1
5,mock,q,,4,5,2,
6,mock,r,,6,5,3,
7,baseline,p,,1,5,5,1
8,baseline,q,,2,5,7,2
9,baseline,r,,3,5,13,3
10,treated,,QC,900,5,900,900
";

fn comparing(table: &str, parameters: &str) -> Workspace {
    let workspace = Workspace::with(&format!(
        "steps:\n  logged: {{uses: transform, from: s.csv, do: [{{log: {{base: 10, offset: 1e-12}}}}]}}\n  test: {{uses: compare, {parameters}}}"
    ));
    workspace.write("s.csv", table);
    workspace
}

fn statistics(workspace: &Workspace) -> Vec<Row> {
    workspace.table("results/w/test/statistics.csv")
}

#[track_caller]
fn assert_near(row: &Row, column: &str, expected: f64) {
    assert!(
        (number(row, column) - expected).abs() < 1e-9,
        "{column} of {row:?}"
    );
}

#[test]
fn pairs_are_made_by_subject_and_untested_features_are_not_adjusted_for() {
    let workspace = comparing(
        TABLE,
        "from: s.csv, case: {condition: treated}, control: {condition: mock}, test: paired",
    );
    workspace
        .run(&[])
        .says(&["left 2 features untested", "`flat`, `gap`"]);
    let rows = statistics(&workspace);
    // The differences are 3, 6 and 9, and with two degrees of freedom p is 1 - t / sqrt(2 + t^2).
    let t = 6.0 / 3.0_f64.sqrt();
    assert_near(&rows[2], "statistic", t);
    assert_near(&rows[2], "p_value", 1.0 - t / (2.0 + t * t).sqrt());
    assert_near(&rows[2], "log2_fold_change", 2.0);
    assert_near(&rows[0], "q_value", number(&rows[2], "p_value"));
    assert_eq!(
        [&rows[1]["p_value"], &rows[1]["q_value"], &rows[0]["n_case"]],
        ["", "", "3"]
    );

    workspace.run(&["--set", "test.from=logged"]);
    assert_near(&statistics(&workspace)[2], "log2_fold_change", 2.0);
    workspace
        .call(&["inspect", "results/w/test/statistics.csv"])
        .exits(0)
        .prints(&["statistics", "features     4"]);
}

#[test]
fn against_several_controls_the_largest_p_value_counts() {
    let parameters = "from: s.csv, case: {condition: treated}, control: [{condition: mock}, {condition: baseline}], test: mann-whitney";
    let workspace = comparing(TABLE, parameters);
    workspace
        .run(&[])
        .says(&["`test: paired` makes use of that"]);
    let rows = statistics(&workspace);
    assert_near(&rows[0], "p_value", 0.1);
    assert_near(&rows[2], "p_value", 1.0);
    assert_near(&rows[2], "mean_control", 25.0 / 3.0);
}

#[test]
fn curves_are_compared_by_relabelling_whole_experiments() {
    let workspace = comparing(
        &small_series(),
        "from: s.csv, case: {condition: starved}, control: {condition: fed}, test: curve",
    );
    workspace
        .run(&[])
        .says(&["no p-value can fall below 0.3333"]);
    let rows = statistics(&workspace);
    assert_near(&rows[0], "p_value", 1.0 / 3.0);
    assert!(number(&rows[0], "statistic") > 0.0 && number(&rows[1], "statistic") < 0.0);
}

fn dropout() -> String {
    std::fs::read_to_string(repository("tests/cases/statistics/dropout.csv")).unwrap()
}

const CURVE: &str = "from: logged, case: treated, control: control, test: curve";

#[test]
fn a_dropout_does_not_shorten_the_other_curves() {
    // It may be missing from the table, or there with empty cells.
    let empty_rows =
        String::from_iter((5..=12).map(|step| format!("M3,control,{},,,,,,\n", 2 * step)));
    for table in [dropout(), dropout() + &empty_rows] {
        let workspace = comparing(&table, CURVE);
        workspace.run(&[]).says(&["from 0 to 24", "`control_M3`"]);
        let lactate = &statistics(&workspace)[5];
        assert_near(lactate, "p_value", 1.0 / 126.0);
        assert_near(lactate, "q_value", 6.0 / 126.0);
        // Without the dropout's early samples it is 0.4166, in log2.
        assert!((number(lactate, "statistic") * 10_f64.log2() - 0.4166).abs() < 1e-3);
    }
}

#[test]
fn times_that_one_group_never_reached_are_named() {
    let is_early = |line: &&str| {
        let time = line.split(',').nth(2).unwrap().parse().unwrap_or(0.0);
        !line.contains("control") || time <= 8.0
    };
    let table = String::from_iter(dropout().split_inclusive('\n').filter(is_early));
    comparing(&table, CURVE)
        .run(&[])
        .says(&["from 0 to 8", "leaves out 40 samples"]);
}

#[test]
fn the_times_of_one_culture_are_one_replicate() {
    // Nothing differs between the conditions, but each culture has a level of its own.
    let mut draw = noise("cultures");
    let levels = Vec::from_iter((0..6 * 400).map(|_| draw()));
    let rows = (0..6 * 20).map(|row| {
        format!(
            "e{},{},{},{}",
            row / 20,
            ["a", "b"][row / 60],
            row / 20 % 3,
            row % 20
        )
    });
    let table = wide(
        "experiment,condition,pair,time",
        rows,
        400,
        |row, feature| 100.0 + levels[row / 20 * 400 + feature] + 0.1 * draw(),
    );
    for (test, column) in [
        ("student", "replicate"),
        ("welch", "replicate"),
        ("paired", "subject"),
    ] {
        let parameters = format!("from: s.csv, case: a, control: b, test: {test}");
        let workspace = comparing(&table.replacen("pair", column, 1), &parameters);
        let called = |per: &str| {
            let more = ["--set", "test.per=sample"];
            workspace.run(if per == "sample" { &more } else { &[] });
            statistics(&workspace)
                .iter()
                .filter(|row| number(row, "p_value") < 0.05)
                .count()
        };
        assert!((5..=32).contains(&called("subject")), "{test}");
        assert_eq!(statistics(&workspace)[0]["n_case"], "3");
        assert!(called("sample") > 200, "{test}");
    }
}

#[test]
fn what_only_the_engineered_strain_makes_is_a_hit_from_three_cultures() {
    let Some(path) = shared("data/brunk2016-ecoli/endometabolomic_triplicate_data.csv") else {
        return;
    };
    let workspace = Workspace::with(&format!(
        "steps:\n  logged: {{uses: transform, from: {path:?}, do: [{{log: {{}}}}]}}\n  test: {{uses: compare, from: logged, case: I2, control: WT}}"
    ));
    workspace.run(&[]);
    let rows = statistics(&workspace);
    let product = rows.iter().find(|row| row["feature"] == "ip_c").unwrap();
    assert!(number(product, "q_value") < 0.01 && number(product, "log2_fold_change") > 3.0);
    assert_eq!([&product["n_case"], &product["n_control"]], ["3", "0"]);
}

#[test]
fn groups_that_cannot_be_compared_are_explained() {
    for (parameters, phrase) in [
        (
            "case: {condition: treatd}, control: {condition: mock}",
            "did you mean `treated`?",
        ),
        (
            "case: {subject: p}, control: {condition: mock}",
            "`4` is in both",
        ),
        (
            "case: {feature: up}, control: {condition: mock}",
            "should pick samples",
        ),
        (
            "case: {subject: p}, control: {subject: q}, test: paired",
            "no subject is in both",
        ),
        (
            "case: {sample: 1}, control: {sample: 4}",
            "needs replicates",
        ),
        (
            "case: {condition: treated}, control: {condition: mock}, test: curve",
            "no times",
        ),
    ] {
        let workspace = comparing(TABLE, &format!("from: s.csv, {parameters}"));
        workspace.try_run(&[]).exits(1).says(&[phrase]);
    }
}

#[test]
fn a_nearly_empty_sample_does_not_shape_the_pca() {
    let workspace = Workspace::with("steps: {look: {uses: pca, from: s.csv}}");
    let row = |sample: usize| {
        String::from_iter((0..12).map(|at| format!(",{}", 20 + (sample + 2) * (at + 3) % 7)))
    };
    let header = String::from_iter((0..12).map(|at| format!(",f{at}")));
    let table = format!(
        "sample{header}\n{}",
        String::from_iter((0..5).map(|at| format!("s{at}{}\n", row(at))))
    );
    workspace.write("s.csv", &table).run(&[]);
    let expected = workspace.read("results/w/look/scores.csv");
    workspace
        .write("s.csv", format!("{table}failed,21{}\n", ",".repeat(11)))
        .run(&[])
        .says(&["`failed`"]);
    assert_eq!(workspace.read("results/w/look/scores.csv"), expected);
}

#[test]
fn rates_of_either_sign_are_told_by_their_means_and_not_taken_for_logarithms() {
    let workspace =
        Workspace::with("steps: {d: {uses: compare, from: s.csv, case: mutant, control: parent}}");
    let rows = [
        "a,parent,-9",
        "b,parent,-9.1",
        "c,parent,-8.9",
        "d,mutant,-7",
        "e,mutant,-7.1",
        "f,mutant,-6.9",
    ];
    workspace.write(
        "s.csv",
        format!("sample,condition,glucose (mmol/g/h)\n{}\n", rows.join("\n")),
    );
    let call = workspace
        .call(&["run", "w.yaml"])
        .exits(0)
        .says(&["(−7 against −9 mmol/g/h)"]);
    assert!(!call.stderr.contains("log_base"), "{}", call.stderr);
}

#[test]
fn pca_finds_the_axes_of_a_known_ellipse() {
    let workspace = Workspace::with("steps: {look: {uses: pca, from: s.csv, standardise: false}}");
    // Ten along (0.8, 0.6), and five across it.
    workspace.write(
        "s.csv",
        "sample,batch,x,y,flat\na,1,108,56,1\nb,1,92,44,1\nc,2,97,54,1\nd,2,103,46,1\nlost,2,,,\n",
    );
    workspace.run(&[]).says(&["`flat`", "`lost`"]);
    let [scores, loadings, variance] = ["scores", "loadings", "variance"]
        .map(|name| workspace.table(&format!("results/w/look/{name}.csv")));
    assert_near(&scores[0], "pc1", 10.0);
    assert_near(&scores[2], "pc2", 5.0);
    assert_near(&scores[2], "distance", 1.5_f64.sqrt());
    assert_near(&loadings[0], "pc1", 0.8);
    assert_near(&variance[0], "eigenvalue", 200.0 / 3.0);
    assert_near(&variance[1], "proportion", 0.2);
    assert_eq!((scores.len(), scores[3]["batch"].as_str()), (4, "2"));
}
