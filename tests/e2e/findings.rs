//! What a run says that it found, on the terminal and in its methods, and how little else it says.

use crate::common::repository;
use crate::workspace::Workspace;

/// Two conditions of three cultures: sugar is used up, acid is made only without air, and salt stays.
fn cultures() -> String {
    let mut table =
        String::from("experiment,condition,time (h),sugar (mM),acid (mM),ester (mM),salt (mM)\n");
    for culture in 0..6 {
        let condition = ["air", "no air"][culture / 3];
        for time in 0..12 {
            let wobble =
                |feature: usize| ((time * 7 + feature * 13 + culture * 29) % 11) as f64 / 100.0;
            let (hours, acid) = (time as f64, (culture / 3 * time) as f64 / 2.0);
            let levels = [
                22.0 - 2.0 * hours,
                1.0 + acid,
                8.0 - (hours - 5.0).abs(),
                5.0,
            ];
            let mut cells = Vec::from_iter(
                levels
                    .iter()
                    .enumerate()
                    .map(|(feature, level)| (level + wobble(feature)).to_string()),
            );
            if (culture, time) == (0, 4) {
                cells[3].clear();
            }
            table += &format!("c{culture},{condition},{time},{}\n", cells.join(","));
        }
    }
    table
}

fn with(steps: &str) -> Workspace {
    let workspace = Workspace::with(&format!("steps:\n{steps}"));
    workspace.write("s.csv", cultures());
    workspace
}

#[test]
fn a_clean_run_ends_with_its_findings_and_its_report() {
    let workspace = with("  curves: {uses: smooth, from: s.csv}");
    // The second run has nothing to do, and does not draw the page again.
    for _ in 0..2 {
        let call = workspace.call(&["run", "w.yaml"]).exits(0).says(&[
            "In air, sugar (22 to 0 mM) falls; ester (near 5 h) peaks.",
            "peaks; acid (1 to 6.5 mM) rises.",
            "1 of 4 curves differs between the conditions (q < 0.05). Higher in no air: acid.",
            "Fastest fall: sugar (2",
        ]);
        assert!(
            call.stderr
                .ends_with("The report is results/w/report.html\n"),
            "{}",
            call.stderr
        );
        for absent in ["warning", "note", "salt"] {
            assert!(!call.stderr.contains(absent), "{}", call.stderr);
        }
    }
    let page = workspace.read("results/w/report.html");
    let parts = ["findings", "curves", "steps", "methods", "run"]
        .map(|id| page.find(&format!("<section id=\"{id}\"")).unwrap());
    assert!(parts.is_sorted());
    assert!(page.contains("Notes (2)") && page.contains("values are missing inside"));
}

#[test]
fn notes_need_verbose_and_quiet_leaves_only_warnings() {
    let workspace = with(
        "  a: {uses: smooth, from: s.csv}\n  b: {uses: smooth, from: s.csv, extrapolate: true}",
    );
    let call = workspace
        .call(&["run", "w.yaml", "--verbose"])
        .exits(0)
        .says(&["note: in `a` and `b`: "]);
    assert_eq!(call.stderr.matches("values are missing inside").count(), 1);
    assert_eq!(
        workspace
            .call(&["run", "w.yaml", "--quiet"])
            .exits(0)
            .stderr,
        ""
    );

    workspace.write(
        "w.yaml",
        "steps: {less: {uses: transform, from: s.csv, do: [{drop: {condition: [aur]}}]}}",
    );
    let said = workspace.call(&["run", "w.yaml", "-q"]).exits(0).stderr;
    assert!(
        said.starts_with("warning: in `less`") && said.lines().count() == 2,
        "{said}"
    );
}

#[test]
fn check_finds_a_misspelt_condition() {
    let workspace = with(
        "  ready: {uses: transform, from: s.csv, do: [{log: {}}]}\n  test: {uses: compare, from: ready, case: no air, control: aire}",
    );
    workspace.call(&["check", "w.yaml"]).exits(2).says(&[
        "error: in `test`: no condition is `aire`",
        "did you mean `air`?",
    ]);
    workspace.edit("w.yaml", "aire", "air");
    workspace.call(&["check", "w.yaml"]).exits(0);
    // The run would only warn of this one.
    workspace.edit("w.yaml", "{log: {}}", "{drop: {condition: [blank]}}");
    workspace
        .call(&["check", "w.yaml"])
        .exits(0)
        .says(&["warning: in `ready`: no condition is `blank`"]);
}

#[test]
fn collecting_many_commands_prints_few_lines() {
    let sizes = Vec::from_iter((1..=60).map(|size| size.to_string())).join(", ");
    let workspace = with(&format!(
        "  fit: {{uses: command, each: {{size: [{sizes}]}}, out: {{table: t.csv}}, run: \"printf 'x\\\\n%s\\\\n' {{{{each.size}}}} > {{{{out.table}}}}\"}}\n  all: {{uses: collect, from: fit.table}}"
    ));
    let plan = workspace.call(&["plan", "w.yaml"]).exits(0).stdout;
    let said = workspace
        .call(&["run", "w.yaml"])
        .exits(0)
        .says(&["read 52 more inputs"])
        .stderr;
    assert!(
        said.lines().count() < 20 && plan.lines().count() < 30,
        "{plan}{said}"
    );
}

#[test]
fn the_methods_say_what_ran_and_a_main_result_comes_before_its_sweep() {
    let workspace =
        Workspace::with(&std::fs::read_to_string(repository("workflows/untargeted.yaml")).unwrap());
    let call = workspace
        .run(&["--set", "pathways.permutations=200"])
        .says(&[
            "differ between treated and control",
            "By mummichog",
            "pathway 1 (",
        ]);
    assert_eq!(call.stderr.matches("By mummichog").count(), 1);
    let page = workspace.read("results/w/report.html");
    assert!(page.find("<h3>pathways ").unwrap() < page.find("<h3>by_cutoff ").unwrap());

    workspace
        .call(&["export", "w.yaml", "--to", "crate"])
        .exits(0);
    let methods = workspace.read("crate/methods.md");
    let cutoff = &workspace.table("results/w/pathways/summary.csv")[0]["cutoff"];
    for phrase in [
        "\n**Preparation.** ",
        "\n**Pathways.** ",
        "Following mummichog",
        &format!("p-value cutoff of {cutoff} "),
        "200 permutations of the samples' labels",
        "The metabolic model came from the simulation",
        "cutoff = 0.001, 0.005",
    ] {
        assert!(methods.contains(phrase), "no {phrase} in {methods}");
    }
    assert_eq!(methods.matches("Features were matched").count(), 1);
    assert!(
        !methods.contains(['`'])
            && !methods.contains("otherwise")
            && !methods.contains("by_cutoff"),
        "{methods}"
    );
}

#[test]
fn the_methods_name_the_pathways_and_the_kind_of_bootstrap() {
    let workspace = Workspace::with(
        "steps:
  net: {uses: network, from: data/series.csv, method: correlation, quantile: 0.7}
  groups: {uses: cluster, from: net}
  some: {uses: transform, from: data/series.csv, do: [{select: {condition: [aerobic]}}]}
  look: {uses: pca, from: some}
  support: {uses: bootstrap, from: groups, rounds: 2}
  pathways: {uses: enrichment, from: groups, method: sets, sets: builtin:central-metabolism}",
    )
    .with_examples();
    workspace.run(&[]).says(&[
        "correlated pairs. The closest: ",
        "when the data are resampled, in only 2 rounds",
        "With only 2 conditions",
    ]);
    workspace
        .call(&["export", "w.yaml", "--to", "crate"])
        .exits(0);
    let methods = workspace.read("crate/methods.md");
    for phrase in [
        "resampling whole experiments within conditions.",
        "For PCA, only data with condition aerobic were kept.",
        "scaled to unit variance.\n",
        "The pathways were those of Metaboloom's built-in table central-metabolism.",
    ] {
        assert!(methods.contains(phrase), "no {phrase} in {methods}");
    }
}
