//! Spectra among the variables of a MATLAB file.

use indexmap::IndexMap;
use metaboloom_data::text::{listed, quoted, suggest};
use metaboloom_data::{Problem, Result};

use super::Block;
use crate::mat::{self, Matrix};
use crate::options::Variables;

pub(super) fn read(bytes: &[u8], named: &Option<Variables>) -> Result<Vec<Block>> {
    choose(
        &mat::read(bytes)?.matrices,
        &named.clone().unwrap_or_default(),
    )
}

/// Finds the axis by its name and the spectra by their shape.
fn choose(found: &IndexMap<String, Vec<Matrix>>, named: &Variables) -> Result<Vec<Block>> {
    let pick = |role: &str, name: &Option<String>, fits: &dyn Fn(&str, &[Matrix]) -> bool| {
        let candidates: Vec<&String> = found
            .iter()
            .filter(|(name, all)| fits(&name.to_lowercase(), all))
            .map(|(name, _)| name)
            .collect();
        match (name, candidates.as_slice()) {
            (Some(name), _) => found.get_key_value(name).map(Some).ok_or_else(|| {
                Problem::new(
                    format!("there is no variable {}", quoted(name)),
                    suggest(name, found.keys().map(String::as_str)),
                )
            }),
            (None, []) if role == "times" => Ok(None),
            (None, [only]) => Ok(found.get_key_value(*only)),
            (None, several) => Err(Problem::new(
                format!(
                    "it is not clear which variable holds the {role}, among {}",
                    if several.is_empty() {
                        listed(found.keys())
                    } else {
                        listed(several)
                    }
                ),
                format!("name it with `variables: {{{role}: NAME}}` under `inputs`"),
            )),
        }
    };
    let absent = || Problem::internal("a required variable was not picked");
    let (axis_name, axes) = pick("ppm", &named.ppm, &|name, all| {
        name.contains("ppm")
            && all
                .iter()
                .all(|axis| axis.is_vector() && axis.values.len() > 2)
    })?
    .ok_or_else(absent)?;
    let axis = |element: usize| &axes[element.min(axes.len() - 1)].values;
    let fits = |all: &[Matrix]| {
        all.iter().enumerate().all(|(element, matrix)| {
            matrix.height == axis(element).len()
                || matrix.height * axis(element).len() == matrix.values.len()
        })
    };
    let (name, matrices) = pick("intensities", &named.intensities, &|name, all| {
        !name.contains("ppm") && !name.ends_with("imaginary") && fits(all)
    })?
    .ok_or_else(absent)?;
    let mut blocks = Vec::new();
    for (element, matrix) in matrices.iter().enumerate() {
        let misfit = || {
            Problem::new(
                format!(
                    "no side of {} is as long as {}",
                    quoted(name),
                    quoted(axis_name)
                ),
                "check `variables`",
            )
        };
        blocks.push(Block {
            ppm: axis(element).clone(),
            rows: matrix.lines(axis(element).len()).ok_or_else(misfit)?,
            ..Block::default()
        });
    }
    let spectrum_count: usize = blocks.iter().map(|block| block.rows.len()).sum();
    let has_one_each = |all: &[Matrix]| {
        all.iter().map(|matrix| matrix.values.len()).sum::<usize>() == spectrum_count
    };
    if let Some((name, all)) = pick("times", &named.times, &|name, all| {
        name.contains("time") && has_one_each(all)
    })? {
        if !has_one_each(all) {
            return Err(Problem::new(
                format!(
                    "{} has not one time for each of the {spectrum_count} spectra",
                    quoted(name)
                ),
                "check `variables`",
            ));
        }
        let mut times = all.iter().flat_map(|matrix| &matrix.values).copied();
        blocks
            .iter_mut()
            .for_each(|block| block.times = Some(times.by_ref().take(block.rows.len()).collect()));
    }
    Ok(blocks)
}
