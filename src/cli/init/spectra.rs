//! The steps that suit a set of spectra.

use metaboloom_analysis::preprocess::has_standard;
use metaboloom_analysis::quantify::shows_metabolites;
use metaboloom_data::{Result, Spectra, SpectraSheet};

use super::series::{MIN_TIME_POINTS, reactions};
use crate::engine::Inspected;

/// What a correlation between compounds needs.
const MIN_SAMPLES: usize = 6;

pub(super) fn steps(inspected: &Inspected) -> Result<String> {
    let sheet: SpectraSheet = inspected.decode(&inspected.artifact)?;
    let spectra = |at: usize| {
        inspected.decode::<Spectra>(&inspected.artifact.entry(&sheet.experiments[at].experiment))
    };
    let first = spectra(0)?;
    let attributes = sheet.experiments.iter().flat_map(|row| &row.attributes);
    let nuclei =
        Vec::from_iter(attributes.filter(|(name, cell)| name == "nucleus" && !cell.is_empty()));
    if nuclei.iter().any(|(_, nucleus)| nucleus != "1H")
        || (nuclei.is_empty() && !shows_metabolites(&first))
    {
        return Ok(of_lines(has_standard(&first)));
    }
    let counts = (0..sheet.experiments.len()).map(|at| Ok(spectra(at)?.times().len()));
    Ok(of_compounds(
        has_standard(&first),
        &counts.collect::<Result<Vec<_>>>()?,
    ))
}

/// `counts` has the number of spectra of each experiment.
fn of_compounds(has_standard: bool, counts: &[usize]) -> String {
    let (advice, standard) = match has_standard {
        true => (
            "A sharp line lies near 0 ppm. For mM, name your standard",
            "DSS, concentration: 0.5",
        ),
        false => (
            "No standard was found near 0 ppm. For mM, give a level that you know",
            "glucose, concentration: 25, time: 0",
        ),
    };
    let mut text = format!(
        "  # The compounds, each measured in every spectrum. Look at each one's fit in the report.
  compounds:
    uses: quantify
    from: data
    # {advice}, as in:
    # standard: {{compound: {standard}}}

  # The lines that no compound explains are in compounds/unknowns.csv. To follow those that drift, use this step.
  # peaks: {{uses: extract, from: compounds.residuals}}
"
    );
    let has_courses = 2 * counts
        .iter()
        .filter(|&&count| count >= MIN_TIME_POINTS)
        .count()
        > counts.len();
    if has_courses {
        text += "\n  # Smooth curves, and their rates with 95 % intervals.\n  curves: {uses: smooth, from: compounds}\n\n";
        text += reactions("compounds", true).trim_end();
        text += "\n";
    }
    if counts.iter().sum::<usize>() >= MIN_SAMPLES {
        text += "\n  # A point for each spectrum: look for outliers.\n  overview: {uses: pca, from: compounds}\n\n";
        let (groups, steps) = match has_courses {
            true => (
                "profiles",
                "  # The compounds that change, grouped by the shape of their course, and the pathways that each group favours.\n  profiles: {uses: profiles, from: compounds}\n",
            ),
            false => (
                "modules",
                "  # Compounds that rise and fall together, and the pathways that each such cluster favours.\n  similar: {uses: network, from: compounds, method: correlation, quantile: 0.75}\n  modules: {uses: cluster, from: similar, method: leiden}\n",
            ),
        };
        text += &format!(
            "{steps}  pathways: {{uses: enrichment, from: {groups}, method: sets, sets: builtin:central-metabolism, min_size: 2}}\n"
        );
    }
    text
}

/// For spectra that the library does not describe.
fn of_lines(has_standard: bool) -> String {
    let (advice, reference) = match has_standard {
        true => (
            "A sharp line lies near 0 ppm. If it is your standard,",
            "ppm: 0",
        ),
        false => (
            "No standard was found near 0 ppm. If you know how far off the axis is, put that as the `shift`,",
            "shift: 0",
        ),
    };
    format!(
        "  # {advice}
  # remove the next `#` and extract from `ready`.
  # ready: {{uses: preprocess, from: data, reference: {{{reference}}}}}

  # Every line followed through time, and matched across the experiments.
  peaks: {{uses: extract, from: data}}

  # The built-in library is for 1H. If you know where your compounds lie, name those ranges of ppm.
  # compounds: {{uses: quantify, from: data, windows: {{G6P: {{min: 4.5, max: 4.9}}, F6P: {{min: 4.0, max: 4.3}}}}}}

  # Smooth curves with their rates, and the main shapes among the curves.
  curves: {{uses: smooth, from: peaks}}
  modes: {{uses: fpca, from: peaks}}

  # Lines that rise and fall together are candidates for one compound.
  similar: {{uses: network, from: peaks, method: correlation}}
  signals: {{uses: cluster, from: similar, method: mcl}}
"
    )
}
