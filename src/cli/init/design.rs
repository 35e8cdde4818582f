//! What a table does not say of its design, but its folder or its names show.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use metaboloom_analysis::moments::{mean, sd};
use metaboloom_data::{Role, Series};

const SHEETS: [&str; 9] = [
    "samples",
    "samplesheet",
    "samplelist",
    "sampleinfo",
    "samplemetadata",
    "metadata",
    "design",
    "experiments",
    "phenodata",
];

/// The files beside a table that are named like a sheet of samples, the likeliest first.
pub fn sheets_beside(file: &Path) -> Vec<PathBuf> {
    let letters = |path: &Path| {
        path.file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase()
            .replace(['_', '-', ' ', '.'], "")
    };
    let rank = |path: &Path| {
        let name = letters(path);
        let is_table = path.extension().is_some_and(|end| {
            ["csv", "tsv", "txt", "xlsx"]
                .iter()
                .any(|known| end.eq_ignore_ascii_case(known))
        });
        let own = name.strip_prefix(&letters(file));
        Some((
            own.is_none(),
            SHEETS
                .iter()
                .position(|known| *known == own.unwrap_or(&name))
                .filter(|_| is_table)?,
        ))
    };
    let entries = std::fs::read_dir(Path::new(".").join(file.with_file_name("")))
        .into_iter()
        .flatten()
        .flatten();
    let mut found = Vec::from_iter(
        entries
            .map(|entry| file.with_file_name(entry.file_name()))
            .filter_map(|path| Some((rank(&path)?, path))),
    );
    found.sort();
    found.into_iter().map(|pair| pair.1).collect()
}

/// The pattern of the part of the experiments' names that stands for a subject, as `s01` does in `lipid_test_s01`.
///
/// A replicate's number recurs across conditions too, so the values must show that its experiments are alike.
pub fn subject_pattern(series: &Series) -> Option<&'static str> {
    type Part = fn(&str) -> Option<&str>;
    let parts: [(&str, Part); 2] = [
        ("[^_ .-]+$", |name| name.rsplit(['_', ' ', '.', '-']).next()),
        ("^[^_ .-]+", |name| name.split(['_', ' ', '.', '-']).next()),
    ];
    let samples = series.samples();
    let study = Vec::from_iter(
        series
            .experiments()
            .iter()
            .filter(|each| samples.role(each.samples.start) == Role::Study),
    );
    let mut conditions = IndexMap::<&str, Vec<usize>>::new();
    study
        .iter()
        .enumerate()
        .for_each(|(at, each)| conditions.entry(&each.condition).or_default().push(at));
    let is_subject = |part: Part| {
        let mut subjects = IndexMap::<_, Vec<usize>>::new();
        study
            .iter()
            .enumerate()
            .for_each(|(at, each)| subjects.entry(part(&each.name)).or_default().push(at));
        let is_once_each =
            HashSet::<_>::from_iter(study.iter().map(|each| (part(&each.name), &each.condition)))
                .len()
                == study.len();
        if !is_once_each || subjects.len() < 4 || 4 * subjects.len() > 3 * study.len() {
            return false;
        }
        let likeness = |feature: usize| {
            let mut levels = Vec::from_iter(
                study
                    .iter()
                    .map(|each| mean(series.curve(feature, each).iter().copied())),
            );
            for own in conditions.values() {
                let (centre, spread) = (
                    mean(own.iter().map(|&at| levels[at])),
                    sd(own.iter().map(|&at| levels[at])),
                );
                own.iter()
                    .for_each(|&at| levels[at] = (levels[at] - centre) / spread);
            }
            mean(
                subjects
                    .values()
                    .flat_map(|own| own.windows(2))
                    .map(|pair| levels[pair[0]] * levels[pair[1]]),
            )
        };
        mean((0..series.features().len().min(2000)).map(likeness)) > 0.3
    };
    parts
        .into_iter()
        .find(|part| samples.attributes().column("subject").is_none() && is_subject(part.1))
        .map(|part| part.0)
}
