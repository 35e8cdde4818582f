//! The analyses on data in memory, against the same ones in a workflow.

use metaboloom::analysis::network::{self, NetworkMethod};
use metaboloom::analysis::{
    Analysis, bootstrap, builtin, cluster, extract, icarh, preprocess, simulate,
};
use metaboloom::data::port::{self, Outputs};
use metaboloom::data::rows::{Row, Rows};
use metaboloom::plot::Link;
use metaboloom::plot::intervals::{self, Interval};
use metaboloom::{
    Catalogue, Figure, Finished, Problem, Result, Revision, RunOptions, Series, Workflow,
};
use metaboloom_formats::table::Table;
use metaboloom_formats::{canonical, library};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::workspace::{Workspace, small_series};

const SEED: u64 = 3;

/// The step `name` of a workflow, without its ports.
fn parameters<A: Analysis>(steps: &Value, name: &str) -> A {
    let mut step = steps[name].as_object().unwrap().clone();
    step.retain(|key, _| {
        key != "uses"
            && <A::Inputs as port::Inputs>::PORTS
                .iter()
                .all(|port| port.name != key)
    });
    serde_json::from_value(step.into()).unwrap()
}

struct Both {
    steps: Value,
    workspace: Workspace,
}

impl Both {
    fn new(steps: Value) -> Self {
        let workspace = Workspace::with(&json!({"seed": SEED, "steps": steps}).to_string());
        workspace.run(&[]);
        Self { steps, workspace }
    }

    /// Calls a step's analysis, and asserts that the workflow wrote the same bytes.
    fn call<A: Analysis>(&self, name: &str, inputs: A::Inputs) -> A::Outputs {
        let result = parameters::<A>(&self.steps, name)
            .run(inputs, SEED, &mut Vec::new())
            .unwrap();
        for (output, parts) in A::Outputs::OUTPUTS.iter().zip(result.parts()) {
            for (suffix, bytes) in parts.into_iter().flat_map(canonical::encode) {
                let path = format!("results/w/{name}/{}{suffix}", output.name);
                assert!(
                    std::fs::read(self.workspace.path(&path)).unwrap() == bytes,
                    "{path} differs"
                );
            }
        }
        result
    }
}

#[test]
fn spectra_give_the_same_bootstrap_without_tasks() {
    let both = Both::new(json!({
        "study": {"uses": "simulate", "study": "culture", "replicates": 2, "times": 10},
        "ready": {"uses": "preprocess", "from": "study", "keep": {"min": 1, "max": 2.6}, "common_axis": true},
        "peaks": {"uses": "extract", "from": "ready"},
        "net": {"uses": "network", "from": "peaks", "method": "correlation"},
        "groups": {"uses": "cluster", "from": "net"},
        "support": {"uses": "bootstrap", "from": "groups", "rounds": 6},
    }));
    let spectra = both
        .call::<simulate::Simulate>("study", ())
        .spectra
        .unwrap();
    let spectra = both
        .call::<preprocess::Preprocess>("ready", preprocess::Inputs::new(spectra))
        .spectra;
    let series = both
        .call::<extract::Extract>("peaks", extract::Inputs::new(spectra))
        .series;
    let network = both
        .call::<NetworkMethod>("net", network::Inputs::new(series.clone()))
        .edges;
    let clusters = both
        .call::<cluster::Cluster>("groups", cluster::Inputs::new(network.clone()))
        .clusters;
    let recipe = bootstrap::Recipe {
        series,
        known: None,
        network: parameters(&both.steps, "net"),
        cluster: parameters(&both.steps, "groups"),
        seed: SEED,
    };
    let inputs = bootstrap::Inputs::new(bootstrap::Clustering {
        recipe,
        network,
        clusters,
    });
    assert!(
        !both
            .call::<bootstrap::Bootstrap>("support", inputs)
            .edges
            .is_empty()
    );
}

#[test]
fn chains_give_the_same_posterior_without_tasks() {
    let both = Both::new(json!({
        "study": {"uses": "simulate", "study": "icarh", "features": 8, "pathways": 2, "membership": 0.5},
        "fit": {"uses": "icarh", "from": "study.series", "dose": "study.dose", "pathways": "study.distances", "control": "control", "draws": 20, "warmup": 10},
    }));
    let study = both.call::<simulate::Simulate>("study", ());
    let mut inputs = icarh::Inputs::new(study.series.unwrap());
    inputs.dose = study.dose.map(icarh::Doses::Table);
    inputs.pathways = study.distances.map(icarh::Pathways::Distances);
    assert_eq!(both.call::<icarh::Icarh>("fit", inputs).effects.len(), 8);
}

#[test]
fn the_built_in_library_is_the_same_in_memory() {
    let table = Table::read(builtin::builtin("common-metabolites").unwrap().bytes).unwrap();
    assert_eq!(
        library::from_table(&table, &Default::default()).unwrap(),
        builtin::common_metabolites()
    );
}

/// Gives the greatest value of each feature.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Peaks {}

#[derive(port::Inputs)]
struct PeakInputs {
    /// The series.
    from: Series,
}

#[derive(port::Outputs)]
struct PeakOutputs {
    /// Each feature.
    peaks: Rows<Peak>,
}

#[derive(Row)]
struct Peak {
    /// Its name.
    feature: String,
    /// Its greatest value.
    peak: f64,
}

impl Analysis for Peaks {
    const NAME: &'static str = "peaks";
    type Inputs = PeakInputs;
    type Outputs = PeakOutputs;

    fn run(&self, inputs: PeakInputs, _: u64, _: &mut Vec<Problem>) -> Result<PeakOutputs> {
        let names = inputs.from.features().names().iter().enumerate();
        let peaks = names.map(|(at, name)| Peak {
            feature: name.clone(),
            peak: inputs.from.row(at).iter().copied().fold(f64::NAN, f64::max),
        });
        Ok(PeakOutputs {
            peaks: peaks.collect(),
        })
    }

    fn figures(&self, task: &dyn Finished) -> Result<Vec<Figure>> {
        let peaks = task.output(PeakOutputs::PEAKS)?;
        let marks = Vec::from_iter(peaks.iter().map(|row| Interval {
            row: &row.feature,
            link: Link::Feature(&row.feature),
            kind: "peak",
            estimate: row.peak,
            bounds: (0.0, row.peak),
        }));
        Ok(vec![Figure::new(
            "peaks",
            "The greatest values",
            "",
            intervals::draw(&marks, "Value", ""),
        )])
    }

    fn describe(&self) -> String {
        String::new()
    }

    fn revisions(&self) -> Vec<Revision> {
        vec![Revision("peaks", 1)]
    }
}

#[test]
fn an_analysis_of_ones_own_gets_a_table_and_a_figure() {
    let workspace = Workspace::with("steps: {top: {uses: peaks, from: data.csv}}");
    workspace.write("data.csv", small_series());
    let mut catalogue = Catalogue::default();
    catalogue.register_analysis::<Peaks>();
    let workflow = Workflow::load(&workspace.path("w.yaml"), &[], &catalogue).unwrap();
    let mut options = RunOptions::default();
    (options.cache, options.results) = (workspace.path("cache"), Some(workspace.path("out")));
    metaboloom::run(&workflow, &options, &mut ()).unwrap();

    let table = workspace.table("out/top/peaks.csv");
    let mark = format!(r#"data-feature="{}""#, table[0]["feature"]);
    assert!(
        workspace
            .read("out/top/peaks.csv")
            .starts_with("feature,peak\n")
    );
    assert!(workspace.read("out/top/peaks.svg").contains(&mark));
    assert!(
        workspace
            .read("out/report.html")
            .contains("The greatest values")
    );
}
