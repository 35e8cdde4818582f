//! What each port of a step is connected to, and whether that is of the kind it needs.

use metaboloom_data::text::{closest, listed, quoted, suggest};
use metaboloom_data::{Kind, Problem};
use metaboloom_formats::options::ReadOptions;

use super::Checker;
use super::draft::Draft;
use crate::steps::{Port, Shape};
use crate::workflow::tree::{Node, Value};
use crate::workflow::{Binding, InputFile, Location, Source, WorkflowStep};

/// Each input on a port with its name, or `None` if the value has the wrong shape.
pub(super) fn entries<'a>(port: &Port, node: &'a Node) -> Option<Vec<(String, &'a Node)>> {
    match (port.shape, &node.value) {
        (Shape::Map, Value::Map(fields)) => Some(
            fields
                .iter()
                .map(|field| (format!("{}.{}", port.name, field.key), &field.node))
                .collect(),
        ),
        (Shape::List, Value::List(items)) if !items.is_empty() => {
            Some(items.iter().map(|item| (port.name.into(), item)).collect())
        }
        (Shape::One | Shape::List, Value::Text(_) | Value::Map(_)) => {
            Some(vec![(port.name.into(), node)])
        }
        _ => None,
    }
}

/// The ports that a step names.
pub(super) fn names(draft: &Draft, node: &Node) -> Vec<String> {
    let named = draft
        .kind
        .ports
        .iter()
        .filter_map(|port| entries(port, node.get(port.name)?));
    named.flatten().map(|(name, _)| name).collect()
}

impl Checker<'_> {
    pub(super) fn bindings(
        &mut self,
        draft: &Draft,
        node: &Node,
        after: &[usize],
    ) -> Option<Vec<Binding>> {
        let mut bindings = Vec::new();
        for port in draft.kind.ports {
            let Some(value) = node.get(port.name) else {
                // A misspelt key is reported as that.
                let is_misspelt = node.fields().iter().any(|field| {
                    field.key != port.name && closest(&field.key, [port.name]).is_some()
                });
                if port.is_required && !is_misspelt {
                    let remedy = format!(
                        "add `{}:` with a step, an input or a path. {}",
                        port.name, port.about
                    );
                    self.diagnostics.error(
                        draft.name_span,
                        format!("`{}` needs `{}`", draft.kind.name, port.name),
                        remedy,
                    );
                }
                bindings.extend(port.is_required.then_some(None));
                continue;
            };
            let Some(mut entries) = entries(port, value) else {
                let (wanted, remedy) = match port.shape {
                    Shape::One => (
                        "one step, input or path",
                        "join several series with a `merge` step, or sweep them with `each`",
                    ),
                    Shape::List => ("a list of steps, inputs or paths", "write `[a, b]`"),
                    Shape::Map => ("a map of names", "write `{NAME: SOURCE}`"),
                };
                self.diagnostics.error(
                    value.span,
                    format!("`{}` takes {wanted}, not {}", port.name, value.shown()),
                    remedy,
                );
                bindings.push(None);
                continue;
            };
            entries.sort_by(|left, right| left.0.cmp(&right.0));
            for (name, value) in entries {
                let source = self
                    .source(port, value, after)
                    .filter(|source| self.has_recipe(port, source, value));
                bindings.push(source.map(|source| Binding { port, name, source }));
            }
        }
        bindings.into_iter().collect()
    }

    fn source(&mut self, port: &Port, node: &Node, after: &[usize]) -> Option<Source> {
        let (node, name) = self.inputs.nesting.resolve(node);
        let (declared, step) = (
            self.inputs
                .declared
                .get(&*name)
                .filter(|_| node.text().is_some()),
            self.names.step(&name),
        );
        let text = node
            .get("path")
            .filter(|_| step.is_some())
            .unwrap_or(node)
            .text()
            .unwrap_or_default();
        let path = self.inputs.path(text, node.span);
        let is_that_input = |input: &InputFile| input.location == Location::Path(path.clone());
        // Only a command takes a folder, so for other ports a folder named like a step is no rival.
        let is_rival = || {
            if port.kind == Kind::File {
                path.exists()
            } else {
                path.is_file()
            }
        };
        if (declared.is_some() || step.is_some())
            && is_rival()
            && !declared.is_some_and(|input| input.as_deref().is_none_or(is_that_input))
        {
            let remedy = format!("write `./{text}` for the file, or rename the step or input");
            self.diagnostics.error(
                node.span,
                format!(
                    "{} is both a name in this workflow and a file",
                    quoted(text)
                ),
                remedy,
            );
            return None;
        }
        if let Some((step, output)) = step {
            let Some(step) = self.checked[step] else {
                // Its parameters are in doubt, but what its kind can give is not.
                let kind = self.names.kinds[step].filter(|kind| !kind.outputs.is_empty())?;
                let outputs =
                    Vec::from_iter(kind.outputs.iter().map(|output| (output.name, output.kind)));
                if let Err((cause, remedy)) =
                    output_of(self.names.steps[step], &outputs, false, output, port)
                {
                    self.diagnostics.error(node.span, cause, remedy);
                }
                return None;
            };
            if !after.contains(&step) {
                let cause = "a placeholder that names a step must be swept by this step itself";
                self.diagnostics
                    .error(node.span, cause, "move the sweep here");
                return None;
            }
            let maker = &self.steps[step];
            let is_external = maker.variants[0].configured.step.external().is_some();
            let found = output_of(&maker.name, &maker.outputs(), is_external, output, port);
            let (output, kind) = found
                .map_err(|(cause, remedy)| self.diagnostics.error(node.span, cause, remedy))
                .ok()?;
            let is_file = kind == Kind::File;
            let reading = match node.text() {
                Some(_) => None,
                None if is_file => Some(self.inputs.reading(node, self.diagnostics)?.1.into()),
                None => {
                    self.diagnostics.error(
                        node.span,
                        "only a command's output is read with options",
                        format!("write `{}: {text}`", port.name),
                    );
                    return None;
                }
            };
            return Some(Source::Step {
                step,
                output,
                is_file,
                reading,
            });
        }
        let input = match declared {
            Some(input) => input.clone()?,
            None if node.text().is_some() && !path.exists() => {
                if let Some(problem) = self.names.unknown_output(&name) {
                    self.diagnostics.located((node.span, problem));
                    return None;
                }
                let names: Vec<&str> = self
                    .names
                    .steps
                    .iter()
                    .chain(self.inputs.declared.keys())
                    .copied()
                    .collect();
                self.inputs.location(node, &names, self.diagnostics)?;
                self.inputs.input(node, self.diagnostics)?
            }
            None => self.inputs.input(node, self.diagnostics)?,
        };
        if let Location::Builtin(builtin) = input.location
            && !port.takes(builtin.kind)
        {
            let cause = format!(
                "`{}` takes {}, but `{}` is {}",
                port.name,
                port.kind_names(),
                input.location,
                builtin.kind
            );
            self.diagnostics.error(
                node.span,
                cause,
                "`metaboloom steps` lists what is built in",
            );
            return None;
        }
        if port.kind == Kind::File
            && (input.options != ReadOptions::default() || !input.companions.is_empty())
        {
            let remedy = "for the table as steps read it, put a step such as `{uses: transform, from: INPUT, do: []}` in between";
            self.diagnostics.add(
                Some(node.span),
                false,
                Problem::new(
                    "a command gets this file as it is, without its reader options",
                    remedy,
                ),
            );
        }
        Some(Source::Input(input))
    }

    /// Whether the data come from the kinds of step that the port must repeat.
    fn has_recipe(&mut self, port: &Port, source: &Source, node: &Node) -> bool {
        let is_sound = is_made_by(&self.steps, source, port.recipe);
        if !is_sound {
            let chain: Vec<String> = port
                .recipe
                .iter()
                .map(|kind| format!("a `{kind}` step"))
                .collect();
            let cause = format!("`{}` must name {}", port.name, chain.join(" on "));
            self.diagnostics.error(
                node.span,
                cause,
                "this step repeats those, so it needs the steps and not just their results",
            );
        }
        is_sound
    }
}

fn is_made_by(steps: &[WorkflowStep], source: &Source, kinds: &[&str]) -> bool {
    match (kinds.split_first(), source) {
        (None, _) => true,
        (Some(_), Source::Input(_)) => false,
        (Some((kind, earlier)), Source::Step { step, .. }) => {
            let mut sources = steps[*step]
                .variants
                .iter()
                .filter_map(|variant| variant.bindings.first());
            steps[*step].kind.name == *kind
                && sources.all(|binding| is_made_by(steps, &binding.source, earlier))
        }
    }
}

/// The named output of a step, or its first that suits the port; else a cause and a remedy.
fn output_of(
    step: &str,
    outputs: &[(&str, Kind)],
    is_external: bool,
    named: Option<&str>,
    port: &Port,
) -> Result<(String, Kind), (String, String)> {
    let name = quoted(step);
    let is_readable = |kind: Kind| kind == Kind::File && is_external;
    let found = match named {
        Some(named) => {
            let found = outputs.iter().find(|(output, _)| *output == named);
            found.ok_or_else(|| {
                (
                    format!("{name} has no output {}", quoted(named)),
                    suggest(named, outputs.iter().map(|(output, _)| *output)),
                )
            })?
        }
        None if outputs.len() > 1 && is_readable(outputs[0].1) => {
            let choices = listed(outputs.iter().map(|(output, _)| format!("{step}.{output}")));
            return Err((
                format!("{name} has several outputs"),
                format!("name one: {choices}"),
            ));
        }
        None => {
            let found = outputs
                .iter()
                .find(|(_, kind)| port.takes(*kind))
                .or(outputs.first());
            found.ok_or_else(|| {
                (
                    format!("{name} has no outputs"),
                    "declare one under its `out`".into(),
                )
            })?
        }
    };
    let &(output, kind) = found;
    if port.takes(kind) || is_readable(kind) {
        return Ok((output.into(), kind));
    }
    let given = named.map_or(name, |named| quoted(&format!("{step}.{named}")));
    Err((
        format!(
            "`{}` takes {}, but {given} gives {kind}",
            port.name,
            port.kind_names()
        ),
        format!(
            "name a step or a file that gives {}; `metaboloom steps` lists what each kind gives",
            port.kind_names()
        ),
    ))
}

impl WorkflowStep {
    /// The outputs that every variant gives. Those of a long sweep are judged by its first variants.
    fn outputs(&self) -> Vec<(&str, Kind)> {
        let steps = || {
            self.variants
                .iter()
                .take(64)
                .map(|variant| &variant.configured.step)
        };
        let fixed = self
            .kind
            .outputs
            .iter()
            .filter(|output| steps().all(|step| step.gives(output.name)));
        let declared = steps()
            .next()
            .and_then(|step| step.external())
            .map(|external| external.outputs());
        let declared = declared
            .into_iter()
            .flatten()
            .map(|(name, _)| (name, Kind::File));
        fixed
            .map(|output| (output.name, output.kind))
            .chain(declared)
            .collect()
    }
}
