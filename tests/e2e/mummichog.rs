//! `enrichment` with `compat` against mummichog 1.0.11 and 2.7.0, and the default against chance.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::common::shared;
use crate::sheet::Sheet;
use crate::workspace::{Workspace, paths_under};

const TABLE: &str = "data/mummichog-test/testdata0710.txt";

/// The test table has ids of its own, which the reference knows by row.
struct Run {
    workspace: Workspace,
    reference: PathBuf,
    rows: BTreeMap<String, String>,
}

impl Run {
    fn new(folder: &str, model: &str, settings: &str) -> Option<Self> {
        let (table, reference) = (
            shared(TABLE)?,
            shared(&format!("reference/mummichog/{folder}"))?,
        );
        let model = shared(&format!("data/models/{model}"))?;
        let workspace = Workspace::with(&format!(
            "steps: {{m: {{uses: enrichment, method: mummichog, from: {table:?}, model: {model:?}, {settings}}}}}"
        ));
        workspace.run(&[]).says(&["without a p-value"]);
        let rows = test_table(&table)
            .into_iter()
            .zip(1..)
            .map(|(cells, row): (_, u32)| (cells[4].clone(), row.to_string()))
            .collect();
        Some(Self {
            workspace,
            reference,
            rows,
        })
    }

    fn sheets(&self, ours: &str, theirs: &str) -> [Sheet; 2] {
        [
            self.workspace.path(&format!("results/w/m/{ours}.csv")),
            self.reference.join(format!("{theirs}.tsv")),
        ]
        .map(|path| Sheet::read(&path))
    }

    fn check_matches_and_compounds(&self) {
        let [ours, theirs] = self.sheets("matches", "matches");
        let keyed = |rows: Vec<&str>, sheet: &Sheet, compound, mz| {
            let keys = rows
                .into_iter()
                .zip(sheet.texts(compound))
                .zip(sheet.texts("ion"))
                .map(|key| format!("{key:?}"));
            BTreeMap::from_iter(keys.zip(sheet.numbers(mz)))
        };
        let rows = ours
            .texts("feature")
            .into_iter()
            .map(|name| self.rows[name].as_str())
            .collect();
        let (found, expected) = (
            keyed(rows, &ours, "compound_id", "ion_mz"),
            keyed(theirs.texts("row"), &theirs, "compound", "theoretical_mz"),
        );
        same_sets(
            found.keys().cloned().collect(),
            expected.keys().cloned().collect(),
        );
        assert!(
            found
                .iter()
                .all(|(key, mz)| (mz - expected[key]).abs() < 1e-6)
        );

        let [ours, theirs] = self.sheets("compounds", "empirical_compounds");
        let found = ours.rows.iter().map(|row| {
            let ions = row[1]
                .split(';')
                .zip(row[2].split(';'))
                .map(|(feature, ion)| format!("{}:{ion}", self.rows[feature]));
            format!(
                "{} {} {} {}",
                sorted(&Vec::from_iter(ions).join(";")),
                sorted(&row[3]),
                row[5],
                u8::from(row[6] == "true")
            )
        });
        same_sets(
            found.collect(),
            theirs
                .rows
                .iter()
                .map(|row| {
                    format!(
                        "{} {} {} {}",
                        sorted(&row[0]),
                        sorted(&row[1]),
                        row[2],
                        row[3]
                    )
                })
                .collect(),
        );
    }

    /// Ours and theirs for each pathway.
    fn pathways(&self, our_column: &str, their_column: &str) -> Vec<(f64, f64)> {
        let [ours, theirs] = self.sheets("pathways", "pathways");
        assert_eq!(ours.rows.len(), theirs.rows.len());
        let found = BTreeMap::from_iter(
            ours.texts("pathway_id")
                .into_iter()
                .zip(ours.numbers(our_column)),
        );
        theirs
            .texts("pathway_id")
            .into_iter()
            .map(|id| found[id])
            .zip(theirs.numbers(their_column))
            .collect()
    }

    fn check_pathways(&self, columns: &[&str]) {
        for column in columns {
            for (found, expected) in self.pathways(column, column) {
                assert!(
                    (found - expected).abs() <= 1e-8 * expected,
                    "{column}: {found} for {expected}"
                );
            }
        }
    }
}

fn test_table(path: &Path) -> Vec<Vec<String>> {
    std::fs::read_to_string(path)
        .unwrap()
        .lines()
        .skip(1)
        .map(|line| line.split('\t').map(String::from).collect())
        .collect()
}

fn sorted(list: &str) -> String {
    Vec::from_iter(BTreeSet::from_iter(list.split(';'))).join(";")
}

#[track_caller]
fn same_sets(found: BTreeSet<String>, expected: BTreeSet<String>) {
    let [extra, missing] =
        [found.difference(&expected), expected.difference(&found)].map(Vec::from_iter);
    assert!(
        extra.is_empty() && missing.is_empty(),
        "{} extra: {:?}\n{} missing: {:?}",
        extra.len(),
        &extra[..extra.len().min(9)],
        missing.len(),
        &missing[..missing.len().min(9)]
    );
}

/// By members: the edges, Q and activity.
fn modules(sheet: &Sheet, members: &str, modularity: &str) -> Vec<(String, [f64; 3])> {
    let [edges, modularity, activity] =
        ["edges", modularity, "activity"].map(|column| sheet.numbers(column));
    sheet
        .texts(members)
        .into_iter()
        .enumerate()
        .map(|(row, members)| {
            (
                sorted(members),
                [edges[row], modularity[row], activity[row]],
            )
        })
        .collect()
}

fn are_close(found: [f64; 3], expected: [f64; 3]) -> bool {
    found
        .into_iter()
        .zip(expected)
        .all(|(found, expected)| (found - expected).abs() <= 1e-9 * expected.abs())
}

#[test]
fn release_2_is_reproduced_in_three_settings() {
    for (folder, settings) in [
        ("v2-default", "mode: pos_default"),
        (
            "v2-positive-5ppm-p05",
            "mode: positive, tolerance_ppm: 5, cutoff: 0.05, primary_ion: false, modules: false",
        ),
        (
            "v2-negative",
            "mode: negative, cutoff: 0.01, modules: false",
        ),
    ] {
        let Some(run) = Run::new(folder, "human_mfn.json", &format!("compat: v2, {settings}"))
        else {
            return;
        };
        run.check_matches_and_compounds();
        run.check_pathways(&["overlap", "size", "fisher_p"]);
        for (found, expected) in run.pathways("p_value", "p_pooled_long") {
            assert!(
                (found - expected).abs() <= 0.003 + 0.2 * expected,
                "{folder}: {found} for {expected}"
            );
        }
        if folder != "v2-default" {
            continue;
        }
        let [ours, theirs] = run.sheets("modules", "modules");
        let (found, expected) = (
            modules(&ours, "compound_ids", "modularity"),
            modules(&theirs, "members", "q"),
        );
        assert!(
            matches!(ours.texts("nodes")[..2], ["10" | "11", "33"]),
            "{:?}",
            ours.texts("nodes")
        );
        assert!(ours.numbers("p_value")[..2].iter().all(|&p| p < 0.05));
        assert!(found[1].0 == expected[1].0 && are_close(found[1].1, expected[1].1));
        let [nodes, theirs] = run.sheets("activity_nodes", "activity_network");
        assert_eq!(
            sorted(&nodes.texts("compound_id").join(";")),
            theirs.texts("members")[0]
        );
        assert_eq!(run.sheets("activity", "activity_network")[0].rows.len(), 47);
    }
}

#[test]
fn release_1_is_reproduced() {
    let Some(run) = Run::new(
        "v1-default",
        "human_mfn_v1.json",
        "compat: v1, mode: dpj, cutoff: 0.0001, permutations: 5",
    ) else {
        return;
    };
    let [ours, theirs] = run.sheets("matches", "matches");
    let keys = |sheet: &Sheet, compound| {
        sheet
            .numbers("mz")
            .into_iter()
            .zip(sheet.texts(compound))
            .zip(sheet.texts("ion"))
            .map(|key| format!("{key:?}"))
            .collect()
    };
    same_sets(keys(&ours, "compound_id"), keys(&theirs, "compound"));
    run.check_pathways(&["overlap", "size", "fisher_p", "ease_p"]);
    let [ours, theirs] = run
        .sheets("pathways", "pathways")
        .map(|sheet| sorted(&sheet.texts("pathway_id")[..10].join(";")));
    assert_eq!(ours, theirs);
    let [ours, theirs] = run.sheets("modules", "modules");
    let (found, expected) = (
        BTreeMap::from_iter(modules(&ours, "compound_ids", "modularity")),
        modules(&theirs, "members", "q"),
    );
    same_sets(
        found.keys().cloned().collect(),
        expected.iter().map(|module| module.0.clone()).collect(),
    );
    assert!(
        expected
            .iter()
            .all(|(members, scores)| are_close(found[members], *scores))
    );
}

#[test]
fn every_model_loads_and_runs() {
    let (Some(table), Some(folder)) = (shared(TABLE), shared("data/models")) else {
        return;
    };
    let mut files = paths_under(&folder);
    files.retain(|path| !path.ends_with("README.md"));
    assert!(files.len() >= 16);
    for path in files {
        let name = path.file_name().unwrap().to_str().unwrap();
        let compounds = match name {
            "human_mfn_pathways.gmt" => format!(", compounds: {:?}", folder.join("human_mfn.json")),
            _ if name.contains(".gmt") => format!(
                ", compounds: {:?}",
                folder.join("metabolicModel_az_HumanGEM_20220302_noCompartmentalization.json.gz")
            ),
            _ => String::new(),
        };
        let step = format!(
            "uses: enrichment, method: mummichog, mode: positive, permutations: 20, from: {table:?}, model: {{path: {path:?}{compounds}}}"
        );
        let workspace = Workspace::with(&format!("steps: {{m: {{{step}}}}}"));
        workspace.run(&[]);
        assert!(
            !workspace.table("results/w/m/compounds.csv").is_empty(),
            "{name}"
        );
        assert!(
            !workspace.table("results/w/m/pathways.csv").is_empty(),
            "{name}"
        );
    }
}
