//! Picks one series from a folder that holds several. Spectra of different nuclei or pulse programs cannot be compared.

use indexmap::IndexSet;
use metaboloom_data::text::listed;
use metaboloom_data::{Problem, Result};

use super::nucleus_name;

/// How a spectrum was recorded, as far as its file says; or which spectra the user wants.
#[derive(Debug, Clone, Default)]
pub struct Method {
    pub nucleus: Option<String>,
    pub pulse_program: Option<String>,
}

impl Method {
    /// Keeps those of `all` that are of this method, or of none that is known. It fails if that leaves several methods.
    pub(super) fn pick<T>(&self, all: &mut Vec<T>, method: fn(&T) -> &Self) -> Result<()> {
        self.pick_nucleus(all, method)?;
        let wanted = self.pulse_program.as_ref();
        pick(
            all,
            |each| method(each).pulse_program.as_ref(),
            wanted,
            "were recorded with",
            "pulse_program",
        )
    }

    pub(super) fn pick_nucleus<T>(&self, all: &mut Vec<T>, method: fn(&T) -> &Self) -> Result<()> {
        let wanted =
            (self.nucleus.as_deref()).map(|name| nucleus_name(name).unwrap_or(name.into()));
        pick(
            all,
            |each| method(each).nucleus.as_ref(),
            wanted.as_ref(),
            "are of",
            "nucleus",
        )
    }
}

fn pick<T>(
    all: &mut Vec<T>,
    name: impl Fn(&T) -> Option<&String>,
    wanted: Option<&String>,
    verb: &str,
    option: &str,
) -> Result<()> {
    let names: IndexSet<&String> = all.iter().filter_map(&name).collect();
    let is_open = match wanted {
        Some(wanted) => !names.is_empty() && !names.contains(wanted),
        None => names.len() > 1,
    };
    if is_open {
        return Err(Problem::new(
            format!("the spectra here {verb} {}", listed(&names)),
            format!("pick one with `{option}`, under `inputs` or as a column of the sheet"),
        ));
    }
    all.retain(|each| wanted.is_none() || name(each).is_none() || name(each) == wanted);
    Ok(())
}
