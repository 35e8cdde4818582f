//! The entities of one step: its tool, its connections, and an action for each task.

use serde_json::{Value, json};

use super::{COMPLETED, Graph, HOME, RUN, parameter_id, relative_url};
use crate::export::contents::{log_path, output_path};
use crate::store::run_record::{State, StepRecord, TaskReport};
use crate::store::{Artifact, Digest};

impl Graph<'_> {
    pub(super) fn step(
        &mut self,
        position: usize,
        step: Option<&StepRecord>,
        tasks: &[&TaskReport],
    ) {
        let (name, workflow) = (step.map(|step| step.name.as_str()), self.workflow.clone());
        let (tool, how_to, control) = (
            tool_id(name),
            format!("#step/{position}"),
            format!("#control/{position}"),
        );
        let version = tasks[0].origin.as_ref().map(|origin| &origin.version);
        let about = step.and_then(|step| step.methods.first());
        self.add(&tool, "SoftwareApplication", json!({"name": format!("metaboloom {}", tasks[0].kind), "description": about, "url": HOME, "version": version, "softwareVersion": version}));
        let name = name.unwrap_or("Reading the inputs");
        self.add(
            &how_to,
            "HowToStep",
            json!({"name": name, "position": position}),
        )
        .link("workExample", &tool);
        self.entity(&workflow)
            .link("hasPart", &tool)
            .link("step", &how_to);
        self.add(
            &control,
            "ControlAction",
            json!({"name": format!("Scheduling of {name}"), "actionStatus": COMPLETED}),
        )
        .link("instrument", &how_to);
        self.entity("#organise").link("object", &control);
        for (number, task) in tasks.iter().enumerate() {
            let id = format!("#task/{position}/{number}");
            self.task(&id, &tool, step, task);
            self.entity(&control).link("object", id);
        }
        for (number, connection) in step.iter().flat_map(|step| &step.connections).enumerate() {
            let source = parameter_id(
                &tool_id(Some(&connection.step)),
                "output",
                &connection.output,
            );
            self.connect(
                &how_to,
                &format!("#connection/{position}/{number}"),
                source,
                parameter_id(&tool, "input", &connection.port),
            );
        }
    }

    fn connect(&mut self, holder: &str, id: &str, source: String, target: String) {
        if self.entities.contains_key(&source) && self.entities.contains_key(&target) {
            self.add(id, "ParameterConnection", json!({}))
                .link("sourceParameter", source)
                .link("targetParameter", target);
            self.entity(holder).link("connection", id);
        }
    }

    fn task(&mut self, id: &str, tool: &str, step: Option<&StepRecord>, task: &TaskReport) {
        let (Some(origin), Some(key)) = (&task.origin, task.key) else {
            return;
        };
        let mut description = format!("Its key is {key}.");
        if task.state == State::Cached {
            description += " This run took the result from the cache; the times are those of the run that computed it.";
        }
        task.warnings
            .iter()
            .for_each(|warning| description += &format!(" Warning: {}.", warning.cause));
        self.action(id, "CreateAction", &task.task, origin, Some(description))
            .link("instrument", tool);

        for input in &task.inputs {
            let parameter =
                self.parameter(tool, "input", &input.port, parameter_type(&input.artifact));
            // Of several files with the same bytes, the one meant is that of the step on this port.
            let connection = step
                .iter()
                .flat_map(|step| &step.connections)
                .find(|connection| connection.port == input.port);
            let maker = if input.port.starts_with("shards.") {
                task.step.as_deref()
            } else {
                connection.map(|connection| connection.step.as_str())
            };
            for part in &input.artifact.parts {
                let Some(twins) = self.sources.get(&part.digest) else {
                    continue;
                };
                let file = twins
                    .iter()
                    .take(64)
                    .find(|(step, _)| *step == maker)
                    .unwrap_or(&twins[0])
                    .1
                    .clone();
                self.entity(&file).link("exampleOfWork", &parameter);
                self.entity(id).link("object", file);
            }
        }
        let seed = task.seed.map(Value::from);
        let parameters = task
            .parameters
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, value)| (name.as_str(), value));
        for (name, value) in parameters
            .chain(seed.iter().map(|seed| ("seed", seed)))
            .filter(|(_, value)| !value.is_null())
        {
            let (kind, text) = match value {
                Value::String(text) => ("Text", text.clone()),
                Value::Bool(_) => ("Boolean", value.to_string()),
                Value::Number(number) => (
                    if number.is_f64() { "Float" } else { "Integer" },
                    value.to_string(),
                ),
                _ => ("Text", value.to_string()),
            };
            let parameter = self.parameter(tool, "input", name, kind);
            let value_id = format!(
                "#value/{:.16}",
                Digest::of(format!("{parameter} {text}").as_bytes())
            );
            self.add(
                &value_id,
                "PropertyValue",
                json!({"name": name, "value": text}),
            )
            .link("exampleOfWork", parameter);
            self.entity(id).link("object", value_id);
        }
        self.task_outputs(id, tool, task);
    }

    fn task_outputs(&mut self, id: &str, tool: &str, task: &TaskReport) {
        let workflow = self.workflow.clone();
        for output in &task.outputs {
            let kind = parameter_type(&output.artifact);
            let parameter = self.parameter(tool, "output", &output.name, kind);
            let published = task
                .step
                .as_ref()
                .filter(|_| output.path.is_some())
                .map(|step| format!("{step}.{}", output.name));
            let published = published.map(|name| self.parameter(&workflow, "output", &name, kind));
            for file in output
                .artifact
                .parts
                .iter()
                .map(|part| relative_url(&output_path(output, part)))
            {
                self.entity(&file).link("exampleOfWork", &parameter);
                self.entity(id).link("result", &file);
                if let Some(published) = &published {
                    self.entity(&file).link("exampleOfWork", published);
                    self.entity(RUN).link("result", file);
                }
            }
            if let Some(published) = published {
                self.connect(
                    &workflow,
                    &format!("{published}/connection"),
                    parameter,
                    published,
                );
            }
        }
        if let Some(log) = task
            .log
            .as_ref()
            .map(log_path)
            .filter(|log| self.files.contains_key(log))
        {
            self.entity(&log).link("about", id);
        }
    }
}

fn tool_id(step: Option<&str>) -> String {
    step.map_or("#tool/read".into(), |step| {
        format!("#tool/step/{}", relative_url(step))
    })
}

fn parameter_type(artifact: &Artifact) -> &'static str {
    if artifact.parts.len() == 1 {
        "File"
    } else {
        "Collection"
    }
}
