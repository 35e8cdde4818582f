//! Metabolic models in the layouts that users bring. Each reader fills a `Draft`, which becomes the model.

mod cobra;
mod draft;
mod json;
mod matlab;
pub mod pinned;
mod raven;
mod sbml;
mod sets;

use metaboloom_data::{Model, Problem, Result};

use super::{encoding, mat};
use draft::Draft;
pub use json::write;
pub use sets::{compound_table, with_sets};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ModelFormat {
    Json,
    Sbml,
    Yaml,
    Matlab,
}

impl ModelFormat {
    /// By the content, of which the start will do for text.
    pub fn of(bytes: &[u8]) -> Option<Self> {
        if mat::is_mat_file(bytes) {
            // A workspace may hold measurements, with a model beside them.
            let is_only_a_model = |found: mat::Found| {
                matlab::prefix(&found).is_some_and(|prefix| {
                    found.matrices.keys().all(|name| name.starts_with(prefix))
                })
            };
            return mat::read(bytes)
                .is_ok_and(is_only_a_model)
                .then_some(Self::Matlab);
        }
        Self::by_start(bytes).filter(|&format| format != Self::Json || json::is_model(bytes))
    }

    fn by_start(bytes: &[u8]) -> Option<Self> {
        let start = encoding::start(bytes, 8192);
        let start = start.trim_start();
        if mat::is_mat_file(bytes) {
            Some(Self::Matlab)
        } else if start.starts_with('{') || start.starts_with(json::PYTHON_PREFIX) {
            Some(Self::Json)
        } else if start.starts_with('<') && start.contains("<sbml") {
            Some(Self::Sbml)
        } else {
            start
                .lines()
                .take(5)
                .any(|line| line.trim() == "!!omap")
                .then_some(Self::Yaml)
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Json => "JSON",
            Self::Sbml => "SBML",
            Self::Yaml => "COBRA or RAVEN YAML",
            Self::Matlab => "MATLAB",
        }
    }
}

/// `choice` names the model, in a file that holds several.
pub fn read(
    bytes: &[u8],
    choice: Option<&str>,
    notices: &mut Vec<Problem>,
) -> Result<(Model, ModelFormat)> {
    let format = ModelFormat::by_start(bytes).ok_or_else(|| {
        Problem::new(
            "this is not a metabolic model",
            "give SBML, a COBRA or RAVEN model, mummichog's or JMS's JSON, or sets with a table of `compounds`",
        )
    })?;
    let draft = match format {
        ModelFormat::Matlab => matlab::read(&mat::read(bytes)?)?.merged(notices),
        ModelFormat::Json => json::read(&encoding::read(bytes)?.0, choice, notices)?,
        ModelFormat::Sbml => sbml::read(&encoding::read(bytes)?.0)?.merged(notices),
        ModelFormat::Yaml => raven::read(&encoding::read(bytes)?.0).merged(notices),
    };
    Ok((draft.finish()?, format))
}

/// What [`write()`] wrote.
pub fn read_canonical(bytes: &[u8]) -> Result<Model> {
    json::read(
        str::from_utf8(bytes).map_err(Problem::internal)?,
        None,
        &mut Vec::new(),
    )?
    .finish()
}
