//! Which compounds were found, and which names are in doubt.

use metaboloom_data::Result;
use metaboloom_data::text::count;
use metaboloom_plot::{extent, highest};

use super::Outputs;
use crate::Finished;
use crate::findings::{Finding, Phrase, Topic, percent, trends};
use crate::numerics::order::median_of;

/// Below this share of the signal, much of a spectrum is of compounds that the library lacks.
const WELL_EXPLAINED: f64 = 0.7;

pub fn of(task: &dyn Finished) -> Result<Vec<Finding>> {
    let Some(series) = task.output(Outputs::SERIES)? else {
        return Ok(vec![
            Finding::new(Topic::Compounds, "No compound was found.").table(Outputs::COMPOUNDS.name),
        ]);
    };
    let names = series.features().names();
    let tops = Vec::from_iter(
        (0..names.len()).map(|feature| extent(series.row(feature).iter().copied()).1),
    );
    let items = highest(&tops, usize::MAX)
        .into_iter()
        .map(|feature| Phrase::feature(task, &names[feature]).with(""));
    let start = format!(
        "{} measured, the most abundant first: ",
        count(names.len(), "compound")
    );
    let mut findings = vec![
        Finding::new(Topic::Compounds, start)
            .list(items, 6)
            .then(".")
            .table(Outputs::COMPOUNDS.name),
    ];
    findings.extend(
        trends::unless_smoothed(task, &series)
            .into_iter()
            .map(|finding| finding.table(Outputs::SERIES.name)),
    );

    let compounds = task.output(Outputs::COMPOUNDS)?.unwrap_or_default();
    let doubtful = Vec::from_iter(compounds.iter().filter(|row| row.selected && row.doubtful));
    if !doubtful.is_empty() {
        let items = doubtful
            .iter()
            .map(|row| Phrase::feature(task, &row.compound).with(""));
        findings.push(
            Finding::new(
                Topic::Doubt,
                "A name with a question mark is doubtful. For ",
            )
            .list(items, 5)
            .then(", look at the fit.")
            .table(Outputs::COMPOUNDS.name),
        );
    }
    let explained = median_of(
        task.output(Outputs::SPECTRA)?
            .unwrap_or_default()
            .iter()
            .map(|row| row.explained),
    );
    if explained < WELL_EXPLAINED {
        let text = format!(
            "These compounds explain only {} of a typical spectrum, so others are there too.",
            percent(explained)
        );
        findings.push(Finding::new(Topic::Doubt, text).table(Outputs::UNKNOWNS.name));
    }
    Ok(findings)
}
