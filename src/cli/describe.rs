//! What `inspect` says of each kind of data.

use metaboloom_data::text::{listed, rounded};
use metaboloom_data::{
    Clusters, Distances, Features, Kind, Library, Model, Names, Network, Result, Role, Series,
    Sets, Spectra, SpectraSheet, Statistics,
};
use metaboloom_formats::table::Table;

use crate::engine::Inspected;

/// Labels and what they say. An empty label continues the one above.
type Facts = Vec<(&'static str, String)>;

pub(super) fn content(inspected: &Inspected) -> Result<Facts> {
    let artifact = &*inspected.artifact;
    Ok(match artifact.kind {
        Kind::Series => series(&inspected.decode(artifact)?),
        Kind::Spectra => {
            let sheet: SpectraSheet = inspected.decode(artifact)?;
            let unit = sheet
                .time_unit
                .map_or(String::new(), |unit| format!(" {}", unit.name()));
            let mut facts = vec![("experiments", sheet.experiments.len().to_string())];
            for row in &sheet.experiments {
                let spectra: Spectra = inspected.decode(&artifact.entry(&row.experiment))?;
                let condition = if row.condition.is_empty() {
                    String::new()
                } else {
                    format!(" ({})", row.condition)
                };
                let (times, ppm) = (spectra.times(), spectra.ppm());
                let axes = format!(
                    "{} spectra at times {}{unit}; {} points, {} ppm",
                    times.len(),
                    span(times),
                    ppm.len(),
                    span(ppm)
                );
                let stated = |name: &str| {
                    row.attributes
                        .iter()
                        .find(|(known, cell)| known == name && !cell.is_empty())
                        .map(|(_, cell)| cell)
                };
                let nucleus = stated("nucleus")
                    .map(|nucleus| format!("; {nucleus}"))
                    .unwrap_or_default();
                let field = stated("field")
                    .and_then(|field| field.parse().ok())
                    .map(|field| format!("; {} MHz", rounded(field)))
                    .unwrap_or_default();
                facts.push((
                    "",
                    format!("{}{condition}: {axes}{nucleus}{field}", row.experiment),
                ));
            }
            facts
        }
        Kind::Network => {
            let network: Network = inspected.decode(artifact)?;
            let weights: Vec<f64> = network.edges().iter().map(|edge| edge.weight).collect();
            [
                features(network.features()),
                vec![
                    ("edges", weights.len().to_string()),
                    ("weights", span(&weights)),
                ],
            ]
            .concat()
        }
        Kind::Clusters => {
            let clusters: Clusters = inspected.decode(artifact)?;
            let names = counted(clusters.clusters().iter().map(|(name, _)| name.as_str()));
            [features(clusters.features()), vec![("clusters", names)]].concat()
        }
        Kind::Names => {
            let names: Names = inspected.decode(artifact)?;
            let features = counted(names.pairs.iter().map(|(feature, _)| feature.as_str()));
            vec![
                ("features", features),
                (
                    "compounds",
                    counted(names.pairs.iter().map(|(_, compound)| compound.as_str())),
                ),
            ]
        }
        Kind::Sets => {
            let sets = inspected.decode::<Sets>(artifact)?.sets;
            let members = counted(sets.iter().flat_map(|set| &set.members).map(String::as_str));
            vec![
                ("sets", counted(sets.iter().map(|set| set.name.as_str()))),
                ("members", members),
            ]
        }
        Kind::Model => {
            let model: Model = inspected.decode(artifact)?;
            let masses = Vec::from_iter(model.compounds().iter().filter_map(|each| each.mass));
            vec![
                (
                    "compounds",
                    counted(model.compounds().iter().map(|each| each.name.as_str())),
                ),
                ("masses", format!("{}, {}", masses.len(), span(&masses))),
                ("reactions", model.reactions().len().to_string()),
                ("edges", model.links().len().to_string()),
                (
                    "pathways",
                    counted(model.pathways().iter().map(|each| each.name.as_str())),
                ),
            ]
        }
        Kind::Distances => {
            let pathways = inspected.decode::<Distances>(artifact)?.pathways;
            let pairs = pathways.iter().flat_map(|(_, pairs)| pairs);
            let steps = Vec::from_iter(pairs.clone().map(|pair| pair.steps));
            vec![
                (
                    "pathways",
                    counted(pathways.iter().map(|(name, _)| name.as_str())),
                ),
                (
                    "features",
                    counted(pairs.flat_map(|pair| &pair.ends).map(String::as_str)),
                ),
                ("distances", format!("{}, {}", steps.len(), span(&steps))),
            ]
        }
        Kind::Library => {
            let compounds = inspected.decode::<Library>(artifact)?.compounds;
            let shifts: Vec<f64> = compounds
                .iter()
                .flat_map(|compound| &compound.signals)
                .map(|signal| signal.ppm)
                .collect();
            let signals = format!("{}, {} ppm", shifts.len(), span(&shifts));
            vec![
                (
                    "compounds",
                    counted(compounds.iter().map(|compound| compound.name.as_str())),
                ),
                ("signals", signals),
            ]
        }
        Kind::Statistics => {
            let statistics: Statistics = inspected.decode(artifact)?;
            let below = statistics.p_values().iter().filter(|&&p| p < 0.05).count();
            [
                features(statistics.features()),
                vec![(
                    "p-values",
                    format!("{}; {below} below 0.05", span(statistics.p_values())),
                )],
            ]
            .concat()
        }
        _ => {
            let table: Table = inspected.decode(artifact)?;
            vec![
                (
                    "columns",
                    counted(table.header().iter().map(String::as_str)),
                ),
                ("rows", table.row_count().to_string()),
            ]
        }
    })
}

fn series(series: &Series) -> Facts {
    let samples = series.samples();
    let mut facts = vec![
        (
            "experiments",
            counted(
                series
                    .experiments()
                    .iter()
                    .map(|experiment| experiment.name.as_str()),
            ),
        ),
        (
            "conditions",
            counted(
                samples
                    .conditions()
                    .into_iter()
                    .filter(|name| !name.is_empty()),
            ),
        ),
        ("samples", samples.len().to_string()),
    ];
    facts.extend(
        samples
            .attributes()
            .names()
            .next()
            .map(|_| ("", format!("with {}", listed(samples.attributes().names())))),
    );
    for role in [Role::Qc, Role::Blank] {
        let size = samples.with_role(role).len();
        facts.extend((size > 0).then(|| ("", format!("of which {size} {}", role.name()))));
    }
    facts.push((
        "times",
        samples.times().map_or("none".into(), |times| {
            let counts: Vec<f64> = series
                .experiments()
                .iter()
                .map(|experiment| experiment.samples.len() as f64)
                .collect();
            let unit = series
                .time_unit
                .map_or("(no unit given)", |unit| unit.name());
            format!("{} per experiment, {} {unit}", span(&counts), span(times))
        }),
    ));
    facts.extend(features(series.features()));
    let (missing, all) = (
        series
            .values()
            .iter()
            .filter(|value| value.is_nan())
            .count(),
        series.values().len(),
    );
    facts.push((
        "missing",
        format!(
            "{missing} of {all} values ({:.1} %)",
            100.0 * missing as f64 / all as f64
        ),
    ));
    facts
}

fn features(features: &Features) -> Facts {
    let attributes = features.attributes().names();
    let mut facts = vec![(
        "features",
        counted(features.names().iter().map(String::as_str)),
    )];
    facts.extend(
        attributes
            .clone()
            .next()
            .map(|_| ("", format!("with {}", listed(attributes)))),
    );
    facts
}

/// How many distinct names there are, and the first few.
pub(super) fn counted<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names: indexmap::IndexSet<&str> = names.collect();
    if names.is_empty() {
        "none".into()
    } else {
        format!("{}: {}", names.len(), listed(names))
    }
}

fn span(values: &[f64]) -> String {
    let [least, most] =
        [f64::min, f64::max].map(|pick| rounded(values.iter().copied().fold(f64::NAN, pick)));
    if least == most {
        least
    } else {
        format!("{least} to {most}")
    }
}
