//! Assembles `run.json` from a workflow and what became of its tasks.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use indexmap::IndexSet;

use super::schedule::Settled;
use crate::secrets::{ENV, hide_address, hide_variables};
use crate::store::run_record::{
    Connection, FileRecord, RunRecord, State, Status, StepRecord, WorkflowRecord,
};
use crate::store::{Digest, FORMAT, Origin};
use crate::workflow::{Binding, Source, Workflow, WorkflowStep, secrets};

/// A longer sweep is described by its first variants and its list of values.
const MAX_DESCRIBED: usize = 32;

pub(super) fn record(
    workflow: &Workflow,
    settled: Settled,
    is_interrupted: bool,
    started: String,
) -> RunRecord {
    let tasks: Vec<_> = settled.tasks.into_iter().map(|done| done.report).collect();
    let status = if is_interrupted {
        Status::Interrupted
    } else if tasks.iter().any(|task| task.state == State::Failed) {
        Status::Failed
    } else {
        Status::Ok
    };
    // By the same way as the files, which may lead through links.
    let path = std::path::absolute(
        workflow
            .paths
            .folder
            .join(workflow.path.file_name().unwrap_or_default()),
    );
    let (text, overrides) = secrets::hide(&workflow.path, &workflow.text, &workflow.overrides);
    RunRecord {
        format: FORMAT,
        status,
        origin: Origin::since(started),
        workflow: WorkflowRecord {
            path: path
                .unwrap_or_else(|_| workflow.path.clone())
                .display()
                .to_string(),
            has_absolute_paths: workflow.paths.has_absolute(),
            text,
            overrides,
            working_folder: std::env::current_dir()
                .unwrap_or_default()
                .display()
                .to_string(),
            description: workflow.description.clone(),
            license: workflow.license.clone(),
        },
        files: settled
            .files
            .into_iter()
            .chain(workflow.included.iter().filter_map(|path| included(path)))
            .collect(),
        steps: workflow
            .steps
            .iter()
            .map(|step| step_record(workflow, step))
            .collect(),
        tasks,
        kept: Vec::new(),
        published: None,
    }
}

/// The file of a sub-workflow counts as an input, so that `export` takes it along.
fn included(path: &Path) -> Option<FileRecord> {
    let bytes = std::fs::read(path).ok()?;
    Some(FileRecord {
        location: std::path::absolute(path).ok()?.display().to_string(),
        digest: Digest::of(&bytes),
        size: bytes.len() as u64,
    })
}

/// Hides the secrets in a record that has them in clear, as those of release 0.1.0 do.
pub fn hide_secrets(record: &mut RunRecord) {
    let workflow = &mut record.workflow;
    (workflow.text, workflow.overrides) = secrets::hide(
        Path::new(&workflow.path),
        &workflow.text,
        &workflow.overrides,
    );
    let mut addresses = HashMap::new();
    for file in record
        .files
        .iter_mut()
        .filter(|file| file.location.starts_with("http"))
    {
        let hidden = hide_address(&file.location);
        addresses.insert(
            std::mem::replace(&mut file.location, hidden.clone()),
            hidden,
        );
    }
    for task in &mut record.tasks {
        if task.parameters.get(ENV).is_some() {
            hide_variables(&mut Arc::make_mut(&mut task.parameters)[ENV]);
        }
        let files = task
            .warnings
            .iter_mut()
            .filter_map(|warning| warning.file.as_mut());
        for text in files.chain([&mut task.task]) {
            addresses
                .iter()
                .for_each(|(url, hidden)| *text = text.replace(url, hidden));
        }
    }
}

fn step_record(workflow: &Workflow, step: &WorkflowStep) -> StepRecord {
    let variants = || {
        step.variants
            .iter()
            .take(MAX_DESCRIBED)
            .map(|variant| &variant.configured.step)
    };
    let methods: IndexSet<String> = variants()
        .map(|step| step.describe())
        .filter(|text| !text.is_empty())
        .collect();
    let citations = variants().flat_map(|step| step.citations());
    let citations: IndexSet<_> = citations
        .map(|citation| (citation.label.into(), citation.reference.into()))
        .collect();
    let is_own = |axis: &&usize| {
        step.after
            .iter()
            .all(|&earlier| !workflow.steps[earlier].axes.contains(axis))
    };
    let sweep = |&axis: &usize| {
        (
            workflow.axes[axis].key.clone(),
            workflow.axes[axis].labels.clone(),
        )
    };
    let connection = |binding: &Binding| match &binding.source {
        Source::Step { step, output, .. } => Some(Connection {
            port: binding.name.clone(),
            step: workflow.steps[*step].name.to_string(),
            output: output.clone(),
        }),
        Source::Input(_) => None,
    };
    let connections: IndexSet<_> = step
        .variants
        .iter()
        .flat_map(|variant| &variant.bindings)
        .filter_map(connection)
        .collect();
    StepRecord {
        name: step.name.to_string(),
        kind: step.kind.name.into(),
        connections: connections.into_iter().collect(),
        methods: methods.into_iter().collect(),
        sweeps: step.axes.iter().filter(is_own).map(sweep).collect(),
        citations: citations.into_iter().collect(),
    }
}
