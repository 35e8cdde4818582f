//! The steps that suit a set of spectra.

use metaboloom_analysis::preprocess::has_standard;
use metaboloom_data::{Result, SpectraSheet};

use crate::engine::Inspected;

pub(super) fn steps(inspected: &Inspected) -> Result<String> {
    let sheet: SpectraSheet = inspected.decode(&inspected.artifact)?;
    let nuclei = sheet
        .experiments
        .iter()
        .flat_map(|row| &row.attributes)
        .filter(|(name, _)| name == "nucleus");
    let is_proton =
        nuclei.clone().next().is_some() && nuclei.clone().all(|(_, nucleus)| nucleus == "1H");
    let names = if is_proton { "" } else { "# " };
    let first = inspected.artifact.entry(&sheet.experiments[0].experiment);
    let (advice, reference) = match has_standard(&inspected.decode(&first)?) {
        true => (
            "A sharp line lies near 0 ppm. If it is your standard,",
            "ppm: 0",
        ),
        false => (
            "No standard was found near 0 ppm. If you know how far off the axis is, put that as the `shift`,",
            "shift: 0",
        ),
    };
    Ok(format!(
        "  # {advice}
  # remove the next `#` and extract from `ready`.
  # ready: {{uses: preprocess, from: data, reference: {{{reference}}}}}

  # Every line followed through time, and matched across the experiments.
  peaks: {{uses: extract, from: data}}

  # Smooth curves with their rates, and the main shapes among the curves.
  curves: {{uses: smooth, from: peaks}}
  modes: {{uses: fpca, from: peaks}}

  # Lines that rise and fall together are candidates for one compound. The built-in library is for 1H.
  similar: {{uses: network, from: peaks, method: correlation}}
  signals: {{uses: cluster, from: similar, method: mcl}}
  {names}names: {{uses: annotate, from: signals, library: builtin:common-metabolites}}
"
    ))
}
