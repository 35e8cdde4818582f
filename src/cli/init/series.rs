//! The steps that a series can bear, from its design and its values.

use std::collections::HashSet;

use metaboloom_analysis::enrichment::in_central_metabolism;
use metaboloom_analysis::growth::likely_biomass;
use metaboloom_analysis::network::correlation::MAX_FEATURES;
use metaboloom_analysis::transform::Correct;
use metaboloom_analysis::{
    moments::{mean, sd},
    profiles::Profiles,
};
use metaboloom_data::{Experiment, Role, Series};

use super::models::Design;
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
    if samples.with_role(Role::Qc).len() > 1
        || !samples.with_role(Role::Blank).is_empty()
        || samples.attributes().column("batch").is_some()
    {
        text += "  # Precision, drift, batches and outliers, as measured. Look at this first.\n  quality: {uses: qc, from: data}\n\n";
    }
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
    let (tests, has_differences) = Design::new(series, &study).tests(logged);
    text += &tests;
    let mut hits = has_differences.then_some("differences");
    if feature_count >= 3 && time_count >= 3 && Profiles::suits(series) {
        text += &format!(
            "  # The features that change over time, grouped by the shape of their course.\n  profiles: {{uses: profiles, from: {logged}}}\n\n"
        );
        hits = Some("profiles");
    } else if feature_count >= 3 && sample_count >= 6 && time_count < 2 {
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
            "  # Features that rise and fall together across the samples.\n  similar: {{uses: network, from: {source}, method: correlation{quantile}}}\n  modules: {{uses: cluster, from: similar, method: leiden}}\n\n"
        );
        hits = hits.or(Some("modules"));
    }
    text += &hits.map_or(String::new(), |hits| pathways(series, hits));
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
    let zeros = known().filter(|&&value| value <= 0.0).count();
    // A few are noise around 0, as a baseline leaves it.
    let is_signed = 50 * known().filter(|&&value| value < 0.0).count() > known().count();
    let (reason, is_apt) = if series.log_base.is_some() {
        (
            "The values are taken for logarithms: check `log_base` above. If they are amounts, remove it, and use this step.",
            false,
        )
    } else if is_signed {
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
            "Errors grow with the amount, so tests and the overview work on logarithms. A value of 0 or less becomes missing, unless you add an `offset`.",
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
    let has_order = Correct::default().order(samples).is_ok();
    let batch = |at: usize| samples.attributes().text("batch", at);
    let batches = HashSet::<_>::from_iter((0..samples.len()).map(batch));
    let is_controlled =
        HashSet::from_iter(samples.with_role(Role::Qc).into_iter().map(batch)) == batches;
    // A filter that leaves nothing would fail.
    let is_precise = |feature: usize| {
        let amounts = samples
            .with_role(Role::Qc)
            .into_iter()
            .map(|at| series.unlog(series.row(feature)[at]));
        sd(amounts.clone()) < 0.2 * mean(amounts)
    };
    let offers = [
        (
            (1..series.features().len()).contains(&patchy),
            "filter: {max_missing_in_a_condition: 0.5}",
        ),
        (
            blanks > 0 && series.features().len() >= 100,
            "filter: {min_blank_ratio: 3}",
        ),
        (controls >= 5 && has_order && is_controlled, "correct: {}"),
        (
            controls >= 2 * batches.len() && batches.len() > 1 && !has_order && is_controlled,
            "correct: {drift: false}",
        ),
        (
            controls >= 3
                && (0..series.features().len())
                    .filter(|&feature| is_precise(feature))
                    .count()
                    >= 3,
            "filter: {max_qc_cv: 0.3}",
        ),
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
    let (mark, reason) = match is_apt {
        true => ("", String::new()),
        false => (
            "# ",
            format!(
                "  # It is off, since it needs time courses of up to {MAX_RATE_FEATURES} compounds, as amounts above 0.\n"
            ),
        ),
    };
    format!(
        "  # Which compound is made from which? Few pairs are sure without several conditions.
  # Add `known: FILE`, a metabolic model or a table `source,target`, to tell known reactions from new ones.
{reason}  {mark}net: {{uses: network, from: {source}, method: rate}}\n\n"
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

/// mummichog is left for the user to switch on, since its model depends on the organism and must be downloaded.
fn pathways(series: &Series, hits: &str) -> String {
    let (features, attributes) = (series.features(), series.features().attributes());
    let known = in_central_metabolism(features);
    let (mark, advice) = if known >= 5 {
        (
            "",
            format!("The built-in sets hold {known} of the features"),
        )
    } else {
        (
            "# ",
            "Few features have names that the built-in sets know".into(),
        )
    };
    let mut text = format!(
        "  # Which pathways stand out? {advice}; `sets` also takes a model or a GMT file.\n  {mark}pathways: {{uses: enrichment, from: {hits}, method: sets, sets: builtin:central-metabolism, min_size: 2}}\n\n"
    );
    if attributes.column("mz").is_some() {
        let cells = || {
            attributes
                .columns()
                .filter(|(name, _)| {
                    ["mode", "adduct", "polarity"]
                        .iter()
                        .any(|word| name.to_lowercase().contains(word))
                })
                .flat_map(|(_, cells)| cells)
        };
        let is_negative = 2 * cells()
            .filter(|cell| cell.ends_with('-') || cell.to_lowercase().starts_with("neg"))
            .count()
            > cells().count();
        let mode = if is_negative { "negative" } else { "positive" };
        text += &format!(
            "  # Pathways from m/z alone. Check the mode and the organism (`metaboloom models list`), then remove the `#`. The model is fetched once.\n  # mummichog: {{uses: enrichment, from: {hits}, method: mummichog, mode: {mode}, model: \"model:human-mfn\"}}\n\n"
        );
    }
    text
}
