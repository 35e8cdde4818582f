//! What is wrong with the parameters of a step, whatever its data.

use std::path::Path;

use metaboloom_data::Problem;

/// Collects what [`Analysis::check`](crate::Analysis::check) finds, each under the parameter that the message should point at.
#[non_exhaustive]
pub struct Checks<'a> {
    /// The folder of the workflow file.
    pub folder: &'a Path,
    /// The ports that the step names.
    pub ports: Vec<&'a str>,
    /// Each refuses the workflow.
    pub errors: Vec<(String, Problem)>,
    /// These do not.
    pub warnings: Vec<(String, Problem)>,
}

impl<'a> Checks<'a> {
    /// With nothing found yet.
    pub fn new(folder: &'a Path) -> Self {
        Self {
            folder,
            ports: Vec::new(),
            errors: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Refuses the workflow.
    pub fn error(&mut self, parameter: &str, problem: Problem) {
        self.errors.push((parameter.into(), problem));
    }

    /// Lets the workflow run, with a warning.
    pub fn warn(&mut self, parameter: &str, problem: Problem) {
        self.warnings.push((parameter.into(), problem));
    }
}

/// A condition that a parameter names.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct NamedCondition {
    /// As it was written.
    pub name: String,
    /// Whether the step fails without it.
    pub is_needed: bool,
}

impl NamedCondition {
    /// One without which the step fails.
    pub fn needed(name: &str) -> Self {
        Self {
            name: name.into(),
            is_needed: true,
        }
    }
}
