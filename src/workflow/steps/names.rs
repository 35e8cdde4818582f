//! Tells a step or one of its outputs from a path.

use std::collections::{HashMap, HashSet};

use metaboloom_data::Problem;
use metaboloom_data::text::{quoted, suggest};

use crate::steps::{Catalogue, Entry};
use crate::workflow::Diagnostics;
use crate::workflow::inputs::Inputs;
use crate::workflow::tree::{Field, Node};

pub(super) struct Names<'a> {
    /// In the order of the file.
    pub steps: Vec<&'a str>,
    positions: HashMap<&'a str, usize>,
    /// Of the names, so that a text is not hashed up to each of its dots.
    lengths: HashSet<usize>,
    /// What each step may give; `None` if its kind is unknown.
    outputs: Vec<Option<Vec<&'a str>>>,
    pub kinds: Vec<Option<Entry>>,
}

impl<'a> Names<'a> {
    pub fn new(
        fields: &'a [Field],
        inputs: &Inputs,
        catalogue: &Catalogue,
        diagnostics: &mut Diagnostics,
    ) -> Self {
        for field in fields {
            if inputs.declared.contains_key(field.key.as_str()) {
                diagnostics.error(
                    field.key_span,
                    format!("{} names both an input and a step", quoted(&field.key)),
                    "rename one",
                );
            } else if field.key.trim().is_empty() {
                diagnostics.error(field.key_span, "a step needs a name", "name it");
            }
        }
        let outputs = |field: &'a Field| {
            let fixed = catalogue
                .find(field.node.get("uses")?.text()?)?
                .outputs
                .iter()
                .map(|output| output.name);
            let declared = field.node.get("out").into_iter().flat_map(Node::fields);
            Some(
                fixed
                    .chain(declared.map(|output| output.key.as_str()))
                    .collect(),
            )
        };
        let steps: Vec<&str> = fields.iter().map(|field| field.key.as_str()).collect();
        let is_step = |(name, _): &(&str, usize)| !inputs.declared.contains_key(name);
        Self {
            positions: steps.iter().copied().zip(0..).filter(is_step).collect(),
            lengths: steps.iter().map(|name| name.len()).collect(),
            outputs: fields.iter().map(outputs).collect(),
            kinds: fields
                .iter()
                .map(|field| catalogue.find(field.node.get("uses")?.text()?).copied())
                .collect(),
            steps,
        }
    }

    /// The step that a text names, and its output if it names one. So `plot.R` beside a step `plot` is a path.
    pub fn step<'t>(&self, text: &'t str) -> Option<(usize, Option<&'t str>)> {
        if let Some(&step) = self.positions.get(text) {
            return Some((step, None));
        }
        let (step, named) = self.split(text)?;
        // An output of ours may be given with its extension, as in `net.network.graphml`.
        let output = named
            .strip_suffix(".graphml")
            .or(named.strip_suffix(".csv"))
            .unwrap_or(named);
        let is_output = self.outputs[step]
            .as_ref()
            .is_none_or(|outputs| outputs.contains(&output));
        is_output.then_some((step, Some(output)))
    }

    /// For a text that is neither a step nor a file, the error if it starts like an output of a step.
    pub fn unknown_output(&self, text: &str) -> Option<Problem> {
        let (step, named) = self.split(text)?;
        let (text, name) = (quoted(text), quoted(self.steps[step]));
        let cause = format!(
            "there is no file {text}, and {name} has no output {}",
            quoted(named)
        );
        Some(Problem::new(
            cause,
            suggest(named, self.outputs[step].iter().flatten().copied()),
        ))
    }

    fn split<'t>(&self, text: &'t str) -> Option<(usize, &'t str)> {
        let split =
            |(dot, _): (usize, &str)| Some((*self.positions.get(&text[..dot])?, &text[dot + 1..]));
        let dots = text.rmatch_indices('.');
        dots.filter(|(dot, _)| self.lengths.contains(dot))
            .find_map(split)
    }
}
