//! The steps that a series can bear, from its design and its values.

use std::collections::HashSet;

use indexmap::IndexMap;
use metaboloom_analysis::growth::likely_biomass;
use metaboloom_analysis::network::correlation::MAX_FEATURES;
use metaboloom_data::{Experiment, Role, Series};

use crate::workflow::inline;

/// What `smooth` and `fpca` need, and one more.
pub(super) const MIN_TIME_POINTS: usize = 5;
/// What a table too large for a correlation network is cut to. Their pairs take 400 MB.
const KEPT_FEATURES: usize = 10_000;
/// The rate network of more takes minutes.
const MAX_RATE_FEATURES: usize = 1000;

pub(super) fn steps(series: &Series) -> String {
    let samples = series.samples();
    let study = Vec::from_iter(
        series
            .experiments()
            .iter()
            .filter(|each| samples.role(each.samples.start) == Role::Study),
    );
    let (mut text, mut source) = (String::new(), "data");
    if let operations @ [_, ..] = cleaning(series).as_slice() {
        text += "  # What each operation did is in clean/changes.csv.\n  clean:\n    uses: transform\n    from: data\n    do:\n";
        text.extend(
            operations
                .iter()
                .map(|operation| format!("      - {operation}\n")),
        );
        text += "\n";
        source = "clean";
    }
    let (logarithms, is_logged) = logarithms(series, source);
    let logged = if is_logged { "logged" } else { source };
    text += &logarithms;
    let (feature_count, sample_count) = (
        series.features().len(),
        study.iter().map(|each| each.samples.len()).sum::<usize>(),
    );
    if sample_count >= 3 {
        text += &format!(
            "  # A point for each sample: look for outliers, batches and drift.\n  overview: {{uses: pca, from: {logged}}}\n\n"
        );
    }

    let time_count = samples.times().map_or(0, |times| {
        HashSet::<u64>::from_iter(times.iter().map(|time| time.to_bits())).len()
    });
    if let Some(biomass) =
        likely_biomass(series.features()).filter(|_| time_count >= 3 && series.log_base.is_none())
    {
        text += &growth(series, &study, biomass);
    }
    let has_courses = study.iter().all(|each| each.samples.len() > 1);
    if 2 * study
        .iter()
        .filter(|each| each.samples.len() >= MIN_TIME_POINTS)
        .count()
        > study.len()
    {
        text += &curves(
            source,
            feature_count * study.len() >= 3 && share_a_span(series, &study),
        );
        let changes = |&feature: &usize| {
            study.iter().any(|each| {
                series
                    .curve(feature, each)
                    .windows(2)
                    .any(|pair| (pair[0] - pair[1]).abs() > 0.0)
            })
        };
        text += &reactions(
            source,
            is_logged
                && feature_count <= MAX_RATE_FEATURES
                && (0..feature_count).filter(changes).count() >= 3,
        );
    } else if time_count >= MIN_TIME_POINTS && study.iter().all(|each| each.samples.len() == 1) {
        text += &format!(
            "  # No subject links the samples through time, so the curves are of each condition's means.\n  means: {{uses: transform, from: {source}, do: [{{average: {{by: [condition]}}}}]}}\n"
        );
        text += &curves("means", false);
        text += &reactions(source, false);
    } else if time_count > 1 {
        text += &format!(
            "  # Most experiments have under {MIN_TIME_POINTS} times, too few to shape a curve, so there is no `smooth` or `fpca`.\n\n"
        );
    }
    text += &comparison(series, &study, has_courses, logged).unwrap_or_default();
    if feature_count >= 3 && sample_count >= 6 {
        // The pairs grow with the square of the features.
        let quantile = if feature_count > 2000 {
            ", quantile: 0.999"
        } else {
            ""
        };
        if feature_count > MAX_FEATURES {
            text += &format!(
                "  # A correlation network takes at most {MAX_FEATURES} features, so it gets those that vary most.
  varied: {{uses: transform, from: {logged}, do: [{{filter: {{most_variable: {KEPT_FEATURES}}}}}]}}\n\n"
            );
            source = "varied";
        }
        text += &format!(
            "  # Features that rise and fall together.
  similar: {{uses: network, from: {source}, method: correlation{quantile}}}
  trends: {{uses: cluster, from: similar, method: leiden}}

  # If the features are named compounds, which pathways does each cluster favour?
  # pathways: {{uses: enrichment, from: trends, method: sets, sets: builtin:central-metabolism}}\n\n"
        );
    }
    if text
        .lines()
        .all(|line| line.is_empty() || line.starts_with("  #"))
    {
        text += "  # Too few samples for statistics: this writes the table in both layouts.\n  table: {uses: transform, from: data, wide: true}\n";
    }
    text.trim_end().to_owned() + "\n"
}

/// The step that takes logarithms, or why there is none, and whether there is one.
fn logarithms(series: &Series, source: &str) -> (String, bool) {
    let known = || series.values().into_iter().filter(|value| !value.is_nan());
    let zeros = known().filter(|&&value| value == 0.0).count();
    let (reason, is_apt) = if series.log_base.is_some() {
        (
            "The values are taken for logarithms: check `log_base` above. If they are amounts, remove it, and use this step.",
            false,
        )
    } else if known().any(|&value| value < 0.0) {
        (
            "Some values are negative, so no logarithms are taken. If they are amounts, use this step, with an `offset`.",
            false,
        )
    } else if 10 * zeros > known().count() {
        (
            "Over a tenth of the values are 0, so no logarithms are taken. Use this step with an `offset`, or with `missing: [0]` above.",
            false,
        )
    } else if zeros > 0 {
        (
            "Errors grow with the amount, so tests and the overview work on logarithms. A 0 becomes missing, unless you add an `offset`.",
            true,
        )
    } else {
        (
            "Errors grow with the amount, so tests and the overview work on logarithms.",
            true,
        )
    };
    let mark = if is_apt { "" } else { "# " };
    let step = format!("logged: {{uses: transform, from: {source}, do: [{{log: {{base: 2}}}}]}}");
    (format!("  # {reason}\n  {mark}{step}\n\n"), is_apt)
}

fn cleaning(series: &Series) -> Vec<&'static str> {
    let samples = series.samples();
    let [controls, blanks] = [Role::Qc, Role::Blank].map(|role| samples.with_role(role).len());
    let is_patchy = |feature: usize| {
        2 * series
            .row(feature)
            .iter()
            .filter(|value| value.is_nan())
            .count()
            > samples.len()
    };
    let patchy = (0..series.features().len())
        .filter(|&feature| is_patchy(feature))
        .count();
    let has_order = samples
        .attributes()
        .names()
        .any(|name| name.to_lowercase().replace([' ', '_'], "") == "injectionorder");
    let has_one_batch = samples
        .attributes()
        .column("batch")
        .is_none_or(|cells| cells.iter().all(|cell| *cell == cells[0]));
    let offers = [
        (
            (1..series.features().len()).contains(&patchy),
            "filter: {max_missing_in_a_condition: 0.5}",
        ),
        (
            blanks > 0 && series.features().len() >= 100,
            "filter: {min_blank_ratio: 3}",
        ),
        (controls >= 5 && has_order && has_one_batch, "correct: {}"),
    ];
    offers
        .into_iter()
        .filter(|(is_apt, _)| *is_apt)
        .map(|(_, operation)| operation)
        .collect()
}

fn curves(source: &str, has_modes: bool) -> String {
    let modes = if has_modes { "" } else { "# " };
    format!(
        "  # Smooth curves with their rates, and the main shapes among the curves.
  curves: {{uses: smooth, from: {source}}}
  {modes}modes: {{uses: fpca, from: {source}}}\n\n"
    )
}

/// It is left for the user to switch on unless the biomass doubles somewhere.
fn growth(series: &Series, study: &[&Experiment], biomass: &str) -> String {
    let feature = series.features().index()[biomass];
    let doubles = |each: &&Experiment| {
        let known = Vec::from_iter(
            series
                .curve(feature, each)
                .iter()
                .copied()
                .filter(|value| !value.is_nan()),
        );
        known.len() >= 3 && known[1..].iter().any(|&value| value > 2.0 * known[0].abs())
    };
    let mark = if study.iter().any(doubles) { "" } else { "# " };
    format!("  # This feature looks like biomass. Each culture's growth rate, rates of uptake and secretion, and yields.
  {mark}growth: {{uses: growth, from: data, biomass: {}}}\n\n", inline(biomass))
}

/// It is left for the user to switch on where it could fail, or take minutes.
pub(super) fn reactions(source: &str, is_apt: bool) -> String {
    let mark = if is_apt { "" } else { "# " };
    format!(
        "  # Which compound is made from which? Few pairs are sure without several conditions.
  # Add `known: FILE`, a metabolic model or a table `source,target`, to tell known reactions from new ones.
  {mark}net: {{uses: network, from: {source}, method: rate}}\n\n"
    )
}

/// Whether every experiment has enough times within the span that all cover.
fn share_a_span(series: &Series, study: &[&Experiment]) -> bool {
    let times = series.samples().times().unwrap_or_default();
    let courses = || study.iter().map(|each| &times[each.samples.clone()]);
    let start = courses().map(|times| times[0]).fold(f64::MIN, f64::max);
    let end = courses()
        .map(|times| times[times.len() - 1])
        .fold(f64::MAX, f64::min);
    courses().all(|times| {
        times
            .iter()
            .filter(|time| (start..=end).contains(time))
            .count()
            >= MIN_TIME_POINTS
    })
}

/// Of the first two conditions that have replicates; one named like a control is the control.
fn comparison(
    series: &Series,
    study: &[&Experiment],
    has_courses: bool,
    source: &str,
) -> Option<String> {
    let times = series.samples().times();
    let last_time = times
        .filter(|_| !has_courses)
        .map(|times| times.iter().copied().fold(f64::MIN, f64::max));
    let mut sizes: IndexMap<&str, HashSet<&str>> = IndexMap::new();
    for each in study.iter().filter(|each| {
        last_time.is_none() || times.map(|times| times[each.samples.end - 1]) == last_time
    }) {
        let subject = series
            .samples()
            .attributes()
            .text("subject", each.samples.start);
        sizes
            .entry(&each.condition)
            .or_default()
            .insert(subject.unwrap_or(&each.name));
    }
    sizes.retain(|name, subjects| {
        !name.is_empty() && subjects.len() >= if has_courses { 4 } else { 2 }
    });
    let is_control = |name: &str| {
        [
            "control", "ctrl", "wt", "wild", "mock", "placebo", "vehicle",
        ]
        .iter()
        .any(|word| name.to_lowercase().starts_with(word))
    };
    sizes.sort_by_cached_key(|name, _| !is_control(name));
    let is_replicated = |feature: usize, condition: &&str| {
        let own = study.iter().filter(|each| each.condition == *condition);
        own.filter(|each| {
            series
                .curve(feature, each)
                .iter()
                .any(|value| !value.is_nan())
        })
        .count()
            >= 2
    };
    (0..series.features().len()).find(|&feature| {
        sizes
            .keys()
            .take(2)
            .all(|condition| is_replicated(feature, condition))
    })?;
    let (control, case) = (inline(sizes.get_index(0)?.0), inline(sizes.get_index(1)?.0));
    let (test, at) = match last_time {
        _ if has_courses => (
            share_a_span(series, study).then_some("curve")?,
            String::new(),
        ),
        Some(time) => (
            "welch",
            format!(", time: {}", metaboloom_data::text::number(time)),
        ),
        None => ("welch", String::new()),
    };
    Some(format!(
        "  # Which features differ? Check that these are the groups that you mean.
  differences:
    uses: compare
    from: {source}
    case: {{condition: {case}{at}}}
    control: {{condition: {control}{at}}}
    test: {test}\n\n"
    ))
}
