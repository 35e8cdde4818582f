//! Matches the ridges of all experiments into features, and measures each where it was not tracked.

use std::collections::HashSet;

use indexmap::IndexMap;
use metaboloom_data::rows::Rows;
use metaboloom_data::text::listed;
use metaboloom_data::{Problem, Result, Sample, Spectra, SpectraSheet};

use super::tracked::{self, Tracked};
use super::{Absent, Correction, Extract, Matching, corrections, water};
use crate::extract::ridges::matching::{self, Run};
use crate::extract::ridges::{LORENTZIAN_AREA, Remainder, Ridge, measure_elsewhere};
use crate::study::Span;

/// In ppm.
pub const PROTON_RANGE: std::ops::Range<f64> = -1.0..11.0;

pub struct Study {
    pub sheet: SpectraSheet,
    /// By experiment.
    pub tracked: Vec<Tracked>,
    /// By experiment: how far its axis lies above that of the features.
    pub offsets: Vec<f64>,
    /// By nucleus, and then by ascending ppm.
    pub features: Vec<Feature>,
}

pub struct Feature {
    pub name: String,
    pub ppm: f64,
    /// Of the matching, in ppm.
    pub tolerance: f64,
    /// In how many experiments it must be tracked.
    needed: usize,
    /// What the corrections name it.
    pub compound: Option<String>,
    pub exclusion: Option<Exclusion>,
    /// By experiment.
    pub curves: Vec<Curve>,
}

/// Why a feature is not in the series.
#[derive(Clone, Copy, PartialEq)]
pub enum Exclusion {
    Dropped,
    OutsideRegions,
    /// Where no metabolite has a 1H signal, so an artefact.
    OutsideProtonRange,
    Water,
    Negative,
    /// It was tracked in too few experiments.
    Rare,
}

#[derive(Clone)]
pub enum Curve {
    /// The position of a ridge among those of the experiment.
    Tracked(usize),
    /// NaN where the spectra do not cover the line.
    Measured(Vec<f64>),
    /// Not tracked, and so near a fitted line that the fit would have given that one its height.
    Hidden,
    /// By the corrections, with the ridge if there was one.
    Dropped(Option<usize>),
    Missing,
}

impl Curve {
    pub fn ridge(&self) -> Option<usize> {
        match *self {
            Self::Tracked(ridge) => Some(ridge),
            Self::Dropped(ridge) => ridge,
            Self::Measured(_) | Self::Hidden | Self::Missing => None,
        }
    }
}

impl Study {
    /// The features of the series.
    pub fn kept(&self) -> Vec<&Feature> {
        self.excluded(None)
    }

    pub fn excluded(&self, exclusion: Option<Exclusion>) -> Vec<&Feature> {
        let features = self.features.iter();
        features.filter(|f| f.exclusion == exclusion).collect()
    }

    /// A feature's ridges, each with the position of its experiment.
    pub fn ridges<'a>(&'a self, feature: &'a Feature) -> impl Iterator<Item = (usize, &'a Ridge)> {
        let ridge = |(experiment, curve): (usize, &Curve)| match *curve {
            Curve::Tracked(ridge) => Some((experiment, &self.tracked[experiment].ridges[ridge])),
            _ => None,
        };
        feature.curves.iter().enumerate().filter_map(ridge)
    }
}

/// A cell of an experiment's row in the sheet; empty if there is none.
pub fn attribute<'a>(row: &'a Sample, name: &str) -> &'a str {
    let cell = row.attributes.iter().find(|(known, _)| known == name);
    cell.map_or("", |(_, cell)| cell)
}

/// What the fit left of an experiment, or else its spectra.
type Left<'a> = &'a dyn Fn(usize) -> Result<Spectra>;

pub fn gather(
    step: &Extract,
    sheet: SpectraSheet,
    tracked: Vec<Tracked>,
    corrections: Option<&Rows<Correction>>,
    left: Left,
    warnings: &mut Vec<Problem>,
) -> Result<Study> {
    let mut study = Study {
        sheet,
        offsets: vec![0.0; tracked.len()],
        tracked,
        features: Vec::new(),
    };
    let mut by_nucleus: IndexMap<String, Vec<usize>> = IndexMap::new();
    for (experiment, row) in study.sheet.experiments.iter().enumerate() {
        let nucleus = attribute(row, "nucleus").to_owned();
        by_nucleus.entry(nucleus).or_default().push(experiment);
    }
    for (nucleus, experiments) in &by_nucleus {
        add_features(step, left, &mut study, nucleus, experiments)?;
    }
    if by_nucleus.len() > 1 {
        warnings.push(Problem::new(
            format!(
                "the experiments differ in nucleus ({}), so each feature is missing in those of the others",
                listed(by_nucleus.keys())
            ),
            "if they observe the same cultures, extract each nucleus apart and `merge` with `by: features`",
        ));
    }
    if study.features.is_empty() {
        return Err(Problem::new(
            "no ridge was found in any experiment",
            "check that the spectra are phased; for weak lines, add up neighbouring spectra or lower `min_snr`",
        ));
    }
    if let Some(table) = corrections {
        corrections::apply(table, &mut study).map_err(|error| error.in_file("`corrections`"))?;
    }
    for index in 0..study.features.len() {
        study.features[index].exclusion = exclusion(step, &study, &study.features[index]);
    }
    Ok(study)
}

fn exclusion(step: &Extract, study: &Study, feature: &Feature) -> Option<Exclusion> {
    let holds = |region: &Span| region.contains(feature.ppm);
    let ridge_count = study.ridges(feature).count();
    let nucleus = |experiment: usize| attribute(&study.sheet.experiments[experiment], "nucleus");
    // A feature that the user has named is wanted, wherever it lies.
    let is_mostly = |test: &dyn Fn(usize, &Ridge) -> bool| {
        let matching = study.ridges(feature).filter(|each| test(each.0, each.1));
        feature.compound.is_none() && 2 * matching.count() >= ridge_count
    };
    let is_water = |experiment, ridge: &Ridge| {
        water::covers(&study.tracked[experiment], nucleus(experiment), ridge)
    };
    if feature.exclusion.is_some() || ridge_count == 0 {
        Some(Exclusion::Dropped)
    } else if !step.regions.is_empty() && !step.regions.iter().any(holds) {
        Some(Exclusion::OutsideRegions)
    } else if step.regions.is_empty()
        && !PROTON_RANGE.contains(&feature.ppm)
        && is_mostly(&|experiment, _| nucleus(experiment) == "1H")
    {
        Some(Exclusion::OutsideProtonRange)
    } else if !step.water && is_mostly(&is_water) {
        Some(Exclusion::Water)
    } else if !step.negative && study.ridges(feature).all(|each| each.1.is_downward) {
        Some(Exclusion::Negative)
    } else {
        (ridge_count < feature.needed).then_some(Exclusion::Rare)
    }
}

/// Matches the `experiments` of one nucleus.
fn add_features(
    step: &Extract,
    left: Left,
    study: &mut Study,
    nucleus: &str,
    experiments: &[usize],
) -> Result<()> {
    let all = || experiments.iter().map(|&each| &study.tracked[each]);
    let widths = all().filter_map(|each| each.summary.line_width);
    let Some(widest) = widths.reduce(f64::max) else {
        return Ok(());
    };
    let runs = all().map(|each| Run {
        times: &each.summary.times,
        ridges: &each.ridges,
        line_width: each.summary.line_width.unwrap_or(widest),
    });
    let runs: Vec<Run> = runs.collect();
    let (matched, tolerance, needed) = match step.matching {
        Matching::Optimal => {
            let tolerance = step
                .tolerance
                .unwrap_or_else(|| matching::default_tolerance(&runs));
            let matched = matching::match_optimally(&runs, tolerance);
            (matched, tolerance, step.min_experiments)
        }
        Matching::Paper => {
            let tolerance = step.tolerance.unwrap_or(matching::PUBLISHED_TOLERANCE);
            let matched = matching::match_as_published(&runs, tolerance);
            (matched, tolerance, runs.len().max(step.min_experiments))
        }
    };

    let mut names = HashSet::new();
    let mut features: Vec<Feature> = Vec::new();
    for found in &matched.features {
        let mut curves = vec![Curve::Missing; study.tracked.len()];
        for member in &found.members {
            curves[experiments[member.run]] = Curve::Tracked(member.ridge);
        }
        features.push(Feature {
            name: fresh_name(nucleus, found.ppm, &mut names),
            ppm: found.ppm,
            tolerance,
            needed,
            compound: None,
            exclusion: None,
            curves,
        });
    }
    for (run, &experiment) in experiments.iter().enumerate() {
        study.offsets[experiment] = matched.offsets[run];
        let mut absent: Vec<_> = features.iter_mut().zip(&matched.features).collect();
        absent.retain(|(feature, _)| matches!(feature.curves[experiment], Curve::Missing));
        if step.absent == Absent::Missing || absent.is_empty() {
            continue;
        }
        let paths = absent
            .iter()
            .map(|(_, found)| matched.path(&runs, found, run));
        let paths: Vec<Vec<f64>> = paths.collect();
        let measured = measure(step, left, study, experiment, &paths, runs[run].line_width)?;
        for ((feature, _), curve) in absent.into_iter().zip(measured) {
            feature.curves[experiment] = curve;
        }
    }
    study.features.extend(features);
    Ok(())
}

/// The values along `paths` in an experiment: of what the fit left, or without a fit of the spectra.
fn measure(
    step: &Extract,
    left: Left,
    study: &Study,
    experiment: usize,
    paths: &[Vec<f64>],
    line_width: f64,
) -> Result<Vec<Curve>> {
    let Tracked {
        summary, ridges, ..
    } = &study.tracked[experiment];
    let scale = if step.measures_areas() {
        LORENTZIAN_AREA * line_width
    } else {
        1.0
    };
    let scaled =
        |heights: Vec<f64>| Curve::Measured(heights.iter().map(|height| scale * height).collect());
    let spectra = left(experiment)?;
    if summary.has_remainder {
        let remainder = Remainder {
            ppm: spectra.ppm(),
            heights: spectra.intensities(),
        };
        let curve = |path: &Vec<f64>| {
            let hides = |ridge: &Ridge| ridge.distance_from(path) < line_width;
            match ridges.iter().any(hides) {
                true => Curve::Hidden,
                false => scaled(remainder.along(path, line_width)),
            }
        };
        return Ok(paths.iter().map(curve).collect());
    }
    let (spectra, _) = tracked::acquired(spectra)?;
    let stack = tracked::stack(&spectra);
    let heights = measure_elsewhere(stack, paths, line_width, step.baseline);
    Ok(heights.into_iter().map(scaled).collect())
}

/// `1H_3.2145`, or `ppm_3.2145` if the nucleus is not known; a second line there gets `_2`.
pub fn fresh_name(nucleus: &str, ppm: f64, taken: &mut HashSet<String>) -> String {
    let prefix = if nucleus.is_empty() { "ppm" } else { nucleus };
    // Adding zero turns -0 into 0.
    let stem = format!("{prefix}_{:.4}", (ppm * 1e4).round() / 1e4 + 0.0);
    let (mut name, mut number) = (stem.clone(), 1);
    while !taken.insert(name.clone()) {
        number += 1;
        name = format!("{stem}_{number}");
    }
    name
}
