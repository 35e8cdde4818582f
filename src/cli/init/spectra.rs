//! The steps that suit a set of spectra.

use crate::data::SpectraSheet;

pub(super) fn steps(sheet: &SpectraSheet) -> String {
    let nuclei = sheet
        .experiments
        .iter()
        .flat_map(|row| &row.attributes)
        .filter(|(name, _)| name == "nucleus");
    let is_proton =
        nuclei.clone().next().is_some() && nuclei.clone().all(|(_, nucleus)| nucleus == "1H");
    let names = if is_proton { "" } else { "# " };
    format!(
        "  # To reference the axis or leave out the water, remove the next `#` and extract from `ready`.
  # ready: {{uses: preprocess, from: data, reference: {{ppm: 0}}, exclude: [{{min: 4.6, max: 5}}]}}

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
    )
}
