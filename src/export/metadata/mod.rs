//! `ro-crate-metadata.json`: RO-Crate 1.1 with the Provenance Run Crate profile 0.5.

mod steps;

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};
use metaboloom_data::text::relative_url;
use serde_json::{Value, json};

use super::contents::{Held, Role, output_path};
use crate::store::run_record::{RunRecord, TaskReport};
use crate::store::{Digest, Origin, now, tree};

pub(super) const FILE: &str = "ro-crate-metadata.json";
const ENGINE: &str = "#metaboloom";
/// The specification wants an address for each piece of software.
const HOME: &str = concat!("https://crates.io/crates/", env!("CARGO_PKG_NAME"));
const RUN: &str = "#run";
const COMPLETED: &str = "http://schema.org/CompletedActionStatus";

pub(super) fn describe(
    record: &RunRecord,
    files: &IndexMap<String, Held>,
    workflow: &str,
    license: Option<&str>,
) -> Value {
    let mut graph = Graph {
        entities: IndexMap::new(),
        workflow: relative_url(workflow),
        files,
        sources: HashMap::new(),
    };
    graph.root(record, license);
    for (path, held) in files {
        graph.file(path, held);
    }
    graph.run(record);
    let mut by_step = HashMap::<Option<&str>, Vec<&TaskReport>>::new();
    for task in record.tasks.iter().filter(|task| task.state.has_outputs()) {
        by_step.entry(task.step.as_deref()).or_default().push(task);
        for (output, part) in task
            .outputs
            .iter()
            .flat_map(|output| output.artifact.parts.iter().map(move |part| (output, part)))
        {
            graph.sources.entry(part.digest).or_default().push((
                task.step.as_deref(),
                relative_url(&output_path(output, part)),
            ));
        }
    }
    // The reads stand as one step ahead of the user's. A tool that nothing used may not be listed.
    let steps = [None].into_iter().chain(record.steps.iter().map(Some));
    for (position, step) in steps.enumerate() {
        if let Some(tasks) = by_step.get(&step.map(|step| step.name.as_str())) {
            graph.step(position, step, tasks);
        }
    }
    let terms = [
        "ParameterConnection",
        "connection",
        "sourceParameter",
        "targetParameter",
        "sha256",
    ];
    let terms: serde_json::Map<_, _> = terms
        .map(|term| {
            (
                term.into(),
                format!("https://w3id.org/ro/terms/workflow-run#{term}").into(),
            )
        })
        .into_iter()
        .collect();
    json!({"@context": ["https://w3id.org/ro/crate/1.1/context", terms], "@graph": Vec::from_iter(graph.entities.into_values().map(Entity::into_json))})
}

struct Graph<'a> {
    entities: IndexMap<String, Entity>,
    workflow: String,
    files: &'a IndexMap<String, Held>,
    /// The files with each hash, and the steps that made them.
    sources: HashMap<Digest, Vec<(Option<&'a str>, String)>>,
}

#[derive(Default)]
struct Entity {
    values: Value,
    links: IndexMap<&'static str, IndexSet<String>>,
}

impl Entity {
    fn link(&mut self, property: &'static str, to: impl Into<String>) -> &mut Self {
        self.links.entry(property).or_default().insert(to.into());
        self
    }

    fn into_json(mut self) -> Value {
        for (property, ids) in self.links {
            let mut links: Vec<Value> = ids.into_iter().map(|id| json!({"@id": id})).collect();
            let is_list = [
                "hasPart",
                "step",
                "object",
                "result",
                "input",
                "output",
                "mentions",
                "connection",
            ]
            .contains(&property);
            self.values[property] = if links.len() == 1 && !is_list {
                links.remove(0)
            } else {
                links.into()
            };
        }
        self.values
    }
}

impl Graph<'_> {
    /// An entity that is there already keeps its links.
    fn add(&mut self, id: &str, kind: impl Into<Value>, mut values: Value) -> &mut Entity {
        let entity = self.entity(id);
        entity.values = json!({"@id": id, "@type": kind.into()});
        if let (Some(known), Some(more)) = (entity.values.as_object_mut(), values.as_object_mut()) {
            known.extend(
                std::mem::take(more)
                    .into_iter()
                    .filter(|(_, value)| !value.is_null()),
            );
        }
        entity
    }

    fn entity(&mut self, id: &str) -> &mut Entity {
        self.entities.entry(id.into()).or_default()
    }

    fn root(&mut self, record: &RunRecord, license: Option<&str>) {
        const WORKFLOW_CRATE: &str = "https://w3id.org/workflowhub/workflow-ro-crate/1.0";
        let descriptor = self.add(FILE, "CreativeWork", json!({}));
        descriptor
            .link("about", "./")
            .link("conformsTo", "https://w3id.org/ro/crate/1.1")
            .link("conformsTo", WORKFLOW_CRATE);
        let name = record.workflow.path.rsplit('/').next().unwrap_or_default();
        let default = format!(
            "The workflow {name}, its inputs and its results, with the provenance of each task."
        );
        let description = record.workflow.description.clone().unwrap_or(default);
        let workflow = self.workflow.clone();
        self.add("./", "Dataset", json!({"name": format!("A run of {name}"), "description": description, "datePublished": now()})).link("mainEntity", workflow);

        let run_profile = |name: &str| {
            (
                format!("https://w3id.org/ro/wfrun/{}/0.5", name.to_lowercase()),
                format!("{name} Run Crate"),
                "0.5",
            )
        };
        let profiles = ["Process", "Workflow", "Provenance"]
            .map(run_profile)
            .into_iter();
        for (id, name, version) in
            profiles.chain([(WORKFLOW_CRATE.into(), "Workflow RO-Crate".into(), "1.0")])
        {
            self.add(
                &id,
                "CreativeWork",
                json!({"name": name, "version": version}),
            );
            self.entity("./").link("conformsTo", id);
        }
        let (id, name) = match license {
            Some(url) if url.contains("://") => (url.into(), url),
            Some(spdx) => (
                format!("https://spdx.org/licenses/{}", relative_url(spdx)),
                spdx,
            ),
            None => (
                "#no-license".into(),
                "No licence was chosen: ask the authors before reusing these data",
            ),
        };
        self.add(
            &id,
            "CreativeWork",
            json!({"name": name, "description": name}),
        );
        self.entity("./").link("license", id);
    }

    fn file(&mut self, path: &str, held: &Held) {
        let (id, name) = (relative_url(path), path.rsplit('/').next().unwrap_or(path));
        let mut values = json!({"name": name, "contentSize": held.size.to_string(), "sha256": held.sha256, "encodingFormat": media_type(path)});
        let mut kind = json!("File");
        match &held.role {
            Role::Workflow => {
                kind = json!([
                    "File",
                    "SoftwareSourceCode",
                    "ComputationalWorkflow",
                    "HowTo"
                ])
            }
            Role::Other(description) => values["description"] = json!(description),
            Role::Input(digest, url) => {
                values["contentUrl"] = json!(url);
                self.sources
                    .entry(*digest)
                    .or_default()
                    .push((None, id.clone()));
            }
            Role::Output => {}
        }
        self.add(&id, kind, values);
        self.entity("./").link("hasPart", id);
    }

    fn run(&mut self, record: &RunRecord) {
        let (workflow, version) = (self.workflow.clone(), &record.origin.version);
        self.add(
            "#language",
            "ComputerLanguage",
            json!({"name": "Metaboloom workflow", "url": HOME, "version": crate::workflow::FORMAT.to_string()}),
        );
        self.entity(&workflow)
            .link("programmingLanguage", "#language");
        self.add(
            ENGINE,
            "SoftwareApplication",
            json!({"name": "Metaboloom", "url": HOME, "version": version, "softwareVersion": version}),
        );
        self.action(
            RUN,
            "CreateAction",
            "The run of the workflow",
            &record.origin,
            None,
        )
        .link("instrument", &workflow);
        let organise = self.action(
            "#organise",
            "OrganizeAction",
            "Metaboloom scheduled the tasks",
            &record.origin,
            None,
        );
        organise.link("instrument", ENGINE).link("result", RUN);
        for (path, _) in self
            .files
            .iter()
            .filter(|(_, held)| matches!(held.role, Role::Input(..)))
        {
            let parameter = self.parameter(&workflow, "input", path, "File");
            self.entity(&relative_url(path))
                .link("exampleOfWork", parameter);
            self.entity(RUN).link("object", relative_url(path));
        }
    }

    fn action(
        &mut self,
        id: &str,
        kind: &str,
        name: &str,
        origin: &Origin,
        description: Option<String>,
    ) -> &mut Entity {
        let person = format!("#user/{}", relative_url(&origin.user));
        self.add(&person, "Person", json!({"name": origin.user, "description": "An account on the machine that did the work"}));
        self.entity("./").link("mentions", id);
        let place = format!(
            "Done by Metaboloom {} on {} ({}).",
            origin.version,
            origin.host,
            origin.cpu_features.join(" ")
        );
        let description = description.map_or(place.clone(), |more| format!("{place} {more}"));
        let values = json!({"name": name, "description": description, "startTime": origin.started, "endTime": origin.ended, "actionStatus": COMPLETED});
        self.add(id, kind, values).link("agent", person)
    }

    /// `direction` is `input` or `output`.
    fn parameter(
        &mut self,
        owner: &str,
        direction: &'static str,
        name: &str,
        kind: &str,
    ) -> String {
        let id = parameter_id(owner, direction, name);
        self.add(
            &id,
            "FormalParameter",
            json!({"name": name, "additionalType": kind}),
        );
        self.entity(owner).link(direction, &id);
        id
    }
}

fn parameter_id(owner: &str, direction: &str, name: &str) -> String {
    let owner = if owner.starts_with('#') {
        owner
    } else {
        "#workflow"
    };
    format!("{owner}/{direction}/{}", relative_url(name))
}

fn media_type(path: &str) -> &'static str {
    match tree::extension(path).to_lowercase().as_str() {
        ".csv" => "text/csv",
        ".tsv" => "text/tab-separated-values",
        ".txt" | ".log" | ".r" | ".py" | ".sh" | ".gmt" => "text/plain",
        ".md" => "text/markdown",
        ".html" => "text/html",
        ".json" => "application/json",
        ".yaml" | ".yml" => "application/yaml",
        ".toml" => "application/toml",
        ".graphml" => "application/xml",
        ".pdf" => "application/pdf",
        ".png" => "image/png",
        ".svg" => "image/svg+xml",
        _ => "application/octet-stream",
    }
}
