//! A series among the variables of a MATLAB file: one matrix, and the lists beside it that are as long as its sides.

use std::collections::HashSet;

use metaboloom_data::text::{count, listed, number, quoted, suggest};
use metaboloom_data::{Problem, Result};

use super::{Export, SampleNotes};
use crate::mat::{Found, Matrix};
use crate::options::{Layout, ReadOptions, Variables};
use crate::table::Table;

const SAMPLE_WORDS: [&str; 11] = [
    "sample",
    "dataset",
    "time",
    "condition",
    "group",
    "class",
    "subject",
    "batch",
    "experiment",
    "file",
    "obs",
];
const FEATURE_WORDS: [&str; 8] = [
    "met", "ion", "feature", "compound", "var", "peak", "mz", "mass",
];

/// A vector or a cell array.
struct List<'a> {
    variable: &'a str,
    /// Without the name of its struct.
    name: &'a str,
    cells: Vec<String>,
    is_text: bool,
}

impl List<'_> {
    fn has_word(&self, words: &[&str]) -> bool {
        words
            .iter()
            .any(|word| self.name.to_lowercase().contains(word))
    }

    /// Whether it is of the samples, if its name or the options tell.
    fn is_of_samples(&self, named: &Variables) -> Option<bool> {
        let is = |name: &Option<String>| name.as_deref() == Some(self.variable);
        if is(&named.features) {
            Some(false)
        } else if is(&named.samples) || is(&named.times) || self.has_word(&SAMPLE_WORDS) {
            Some(true)
        } else {
            self.has_word(&FEATURE_WORDS).then_some(false)
        }
    }

    fn is_distinct(&self) -> bool {
        HashSet::<&String>::from_iter(&self.cells).len() == self.cells.len()
    }
}

pub(super) fn read(
    found: &Found,
    options: &ReadOptions,
    notices: &mut Vec<Problem>,
) -> Result<(Table, Export)> {
    let named = options.variables.clone().unwrap_or_default();
    let (variable, matrix) = values(found, named.intensities.as_deref())?;
    let lists = lists(found, variable, &named)?;
    let (height, width) = (matrix.height, matrix.values.len() / matrix.height);
    let shown = lists
        .iter()
        .filter(|list| height != width && [height, width].contains(&list.cells.len()));
    let shown = shown
        .filter_map(|list| Some(list.is_of_samples(&named)? == (list.cells.len() == height)))
        .next();
    let stated = options
        .layout
        .map(|layout| layout != Layout::FeaturesInRows);
    let has_samples_in_rows = stated.or(shown).unwrap_or_else(|| {
        let cause = format!(
            "the {} of {} were read as samples",
            count(height, "row"),
            quoted(variable)
        );
        notices.push(Problem::new(
            cause,
            "if they are features, add `layout: features_in_rows` under `inputs`",
        ));
        true
    });
    let (sample_count, feature_count) = if has_samples_in_rows {
        (height, width)
    } else {
        (width, height)
    };
    let side = |length: usize, of_samples: bool| {
        let fits = |list: &&List| {
            list.cells.len() == length
                && (height != width || list.is_of_samples(&named) == Some(of_samples))
        };
        Vec::from_iter(lists.iter().filter(fits))
    };
    let (mut of_samples, mut of_features) = (side(sample_count, true), side(feature_count, false));
    let times = take(&mut of_samples, &named.times, |list| {
        list.name.eq_ignore_ascii_case("t")
    })?;
    let names = take(&mut of_samples, &named.samples, |list| {
        list.is_text && list.is_distinct() && !list.has_word(&["time"])
    })?;
    let features = take(&mut of_features, &named.features, |list| list.is_text)?;

    let numbered = |stem: &str, length: usize| {
        Vec::from_iter((1..=length).map(|position| format!("{stem}_{position}")))
    };
    let mut samples = SampleNotes::new(names.map_or_else(
        || numbered("sample", sample_count),
        |list| list.cells.clone(),
    ));
    for (list, name) in of_samples
        .iter()
        .map(|list| (*list, list.name))
        .chain(times.map(|list| (list, "time")))
    {
        let set = if list.is_text {
            SampleNotes::set_factor
        } else {
            SampleNotes::set
        };
        list.cells
            .iter()
            .enumerate()
            .for_each(|(sample, cell)| set(&mut samples, name, sample, cell));
    }
    notices.extend(number_courses(&mut samples));

    let features = features.map_or_else(
        || numbered("feature", feature_count),
        |list| list.cells.clone(),
    );
    let row = |(feature, name): (usize, String)| {
        let at = move |sample: usize| {
            if has_samples_in_rows {
                feature * height + sample
            } else {
                sample * height + feature
            }
        };
        (
            feature as u64 + 1,
            [name]
                .into_iter()
                .chain((0..sample_count).map(move |sample| number(matrix.values[at(sample)]))),
        )
    };
    let header = ["feature".to_owned()]
        .into_iter()
        .chain(samples.names.iter().cloned());
    let mut table = Table::from_rows(
        header.collect(),
        1,
        features.into_iter().enumerate().map(row),
    )?;
    of_features
        .iter()
        .for_each(|list| table.add_column(list.name, list.cells.clone()));
    Ok((table, Export::new("MATLAB level 5", samples)))
}

/// The named matrix, or else the only one that lies in the fewest structs.
fn values<'a>(found: &'a Found, named: Option<&str>) -> Result<(&'a str, &'a Matrix)> {
    let all = found
        .matrices
        .iter()
        .filter(|(_, all)| all.len() == 1)
        .map(|(name, all)| (name.as_str(), &all[0]));
    if let Some(named) = named {
        let absent = || {
            Problem::new(
                format!("there is no matrix {}", quoted(named)),
                suggest(named, all.clone().map(|(name, _)| name)),
            )
        };
        return all
            .clone()
            .find(|(name, _)| *name == named)
            .ok_or_else(absent);
    }
    let depth = |name: &str| name.matches('.').count();
    let mut candidates = Vec::from_iter(all.filter(|(_, matrix)| !matrix.is_vector()));
    let least = candidates.iter().map(|(name, _)| depth(name)).min();
    candidates.retain(|(name, _)| Some(depth(name)) == least);
    match candidates[..] {
        [only] => Ok(only),
        [] => Err(Problem::new(
            "the file holds no matrix of numbers",
            "save the values as a matrix: MATLAB's tables and objects cannot be read",
        )),
        _ => Err(Problem::new(
            format!(
                "it is not clear which matrix holds the values, among {}",
                listed(candidates.iter().map(|(name, _)| name))
            ),
            "name it with `variables: {intensities: NAME}` under `inputs`",
        )),
    }
}

/// Those in the same struct as the matrix, and those that the options name.
fn lists<'a>(found: &'a Found, matrix: &str, named: &Variables) -> Result<Vec<List<'a>>> {
    let list = |variable: &'a String, cells, is_text| List {
        variable,
        name: variable.rsplit('.').next().unwrap_or(variable),
        cells,
        is_text,
    };
    let scope = |variable: &str| variable.rsplit_once('.').map(|(scope, _)| scope.to_owned());
    let named = Vec::from_iter(
        [&named.samples, &named.features, &named.times]
            .into_iter()
            .flatten(),
    );
    let is_wanted = |variable: &String| {
        variable != matrix && (scope(variable) == scope(matrix) || named.contains(&variable))
    };
    let texts = found
        .texts
        .iter()
        .filter(|(variable, _)| is_wanted(variable))
        .map(|(variable, cells)| list(variable, cells.clone(), true));
    let vectors = found
        .matrices
        .iter()
        .filter(|(variable, all)| is_wanted(variable) && all.len() == 1 && all[0].is_vector());
    let vectors = vectors.map(|(variable, all)| {
        list(
            variable,
            all[0].values.iter().copied().map(number).collect(),
            false,
        )
    });
    let lists = Vec::from_iter(texts.chain(vectors));
    let known = || lists.iter().map(|list| list.variable);
    match named
        .iter()
        .find(|name| !known().any(|known| known == **name))
    {
        Some(name) => Err(Problem::new(
            format!("there is no list {}", quoted(name)),
            suggest(name, known()),
        )),
        None => Ok(lists),
    }
}

/// Removes and gives the named list, or else the first that fits.
fn take<'a, 'b>(
    lists: &mut Vec<&'a List<'b>>,
    named: &Option<String>,
    fits: impl Fn(&List) -> bool,
) -> Result<Option<&'a List<'b>>> {
    let position = match named {
        None => lists.iter().position(|list| fits(list)),
        Some(name) => Some(
            lists
                .iter()
                .position(|list| list.variable == name)
                .ok_or_else(|| {
                    Problem::new(
                        format!("{} is not as long as its side of the matrix", quoted(name)),
                        "check `variables` and `layout`",
                    )
                })?,
        ),
    };
    Ok(position.map(|position| lists.remove(position)))
}

/// If nothing else describes the samples, times that run through the same values again and again are one course after another.
fn number_courses(samples: &mut SampleNotes) -> Option<Problem> {
    let (name, times) = samples.columns.first().filter(|(name, _)| {
        samples.columns.len() == 1 && name.to_lowercase().starts_with("time")
    })?;
    let length = 1 + times[1..].iter().position(|time| *time == times[0])?;
    if length < 2
        || !times
            .chunks(length)
            .all(|course| course == &times[..length])
    {
        return None;
    }
    let cause = format!(
        "{} repeats {}, so each repeat was read as one experiment",
        quoted(name),
        listed(&times[..length])
    );
    (0..samples.names.len()).for_each(|sample| {
        samples.set(
            "experiment",
            sample,
            &format!("experiment_{}", sample / length + 1),
        )
    });
    Some(Problem::new(
        cause,
        "if that is wrong, describe the samples in a `samples` sheet",
    ))
}
