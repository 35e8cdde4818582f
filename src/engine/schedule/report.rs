//! A settled task as `run.json` tells it, with the user's files named in its warnings and errors.

use metaboloom_data::Problem;
use metaboloom_data::text::path_component;

use super::pass::{Fate, Pending};
use crate::engine::files::Files;
use crate::engine::key::TaskSpec;
use crate::engine::plan::{Node, Plan, Supply};
use crate::steps::Read;
use crate::store::run_record::{InputReport, OutputReport, State, TaskReport};

pub(super) fn name(node: &Node, spec: &TaskSpec) -> String {
    match &spec.shard {
        Some(shard) => format!("{}[{shard}]", node.name),
        None => node.name.clone(),
    }
}

pub(super) fn describe(plan: &Plan, files: &Files, pending: &Pending, fate: Fate) -> TaskReport {
    let (node, spec) = (&plan.graph[pending.node], &pending.spec);
    let input = |input: &crate::steps::Input| InputReport {
        port: input.port.clone(),
        artifact: input.artifact.clone(),
    };
    let mut report = TaskReport {
        step: node.step.clone(),
        task: name(node, spec),
        kind: spec.kind.clone(),
        state: State::Failed,
        key: pending.key,
        parameters: spec.recorded_parameters(),
        seed: spec.seed,
        shard: spec.shard.clone(),
        program_version: spec.program_version.clone(),
        inputs: spec.inputs.iter().map(input).collect(),
        outputs: Vec::new(),
        warnings: Vec::new(),
        error: None,
        log: None,
        origin: None,
    };
    let named = |problem: &Problem| with_file(plan, files, pending, problem.clone());
    match fate {
        Fate::Not(state) => report.state = state,
        Fate::Failed(failure) => {
            report.warnings = failure.warnings.iter().map(named).collect();
            report.error = Some(Box::new(named(&failure.problem)));
            report.log = failure.log;
        }
        Fate::Made(state, record) => {
            let declared = node
                .configured
                .step
                .external()
                .map(|external| external.outputs())
                .unwrap_or_default();
            report.outputs.reserve_exact(record.outputs.len());
            for (name, artifact) in &record.outputs {
                let stem = declared
                    .iter()
                    .find(|(known, _)| known == name)
                    .map_or_else(|| path_component(name), |(_, stem)| (*stem).into());
                let path = (node.step.is_some() && spec.shard.is_none())
                    .then(|| format!("{}/{stem}", node.name));
                report.outputs.push(OutputReport {
                    name: name.clone(),
                    path,
                    artifact: artifact.clone(),
                });
            }
            report.state = state;
            report.warnings = record.warnings.iter().map(named).collect();
            report.log.clone_from(&record.log);
            report.origin = Some(record.origin.clone());
        }
    }
    report
}

/// Cached warnings hold no path, since files may move. A read names a port, and a step nothing.
fn with_file(plan: &Plan, files: &Files, pending: &Pending, mut problem: Problem) -> Problem {
    let node = &plan.graph[pending.node];
    if node.step.is_some() {
        if problem.file.is_none() && node.configured.step.external().is_none() {
            let origins: Vec<String> = plan
                .origins(pending.node)
                .iter()
                .map(ToString::to_string)
                .collect();
            problem.file = (!origins.is_empty()).then(|| origins.join(", "));
        }
        return problem;
    }
    let port = problem.file.as_deref().unwrap_or(Read::FILE);
    let file = match node
        .links
        .iter()
        .find(|link| link.port == port)
        .map(|link| &link.supply)
    {
        None => None,
        Some(_) if pending.shard.is_some() => {
            let part = pending
                .spec
                .inputs
                .first()
                .and_then(|input| input.artifact.parts.first());
            // A part of a folder has its path there as its suffix.
            part.and_then(|part| {
                let path = files.location_of(&part.digest)?.to_string();
                Some(
                    path.strip_suffix(&part.suffix)
                        .filter(|_| part.suffix.contains('/'))
                        .unwrap_or(&path)
                        .to_owned(),
                )
            })
        }
        Some(Supply::File(location)) => Some(location.to_string()),
        Some(Supply::Output(maker, output)) => {
            Some(format!("{}.{output}", plan.graph[*maker].name))
        }
    };
    problem.file = file.or(problem.file);
    problem
}
