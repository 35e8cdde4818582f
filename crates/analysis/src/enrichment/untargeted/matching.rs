//! Matches the features to the model, and says if the result points to a wrong mode or to swapped columns.

use metaboloom_data::text::{count, number};
use metaboloom_data::{Model, Problem, Result};

use super::Untargeted;
use crate::enrichment::mummichog::Version;
use crate::enrichment::mummichog::annotation::{Annotation, MAX_MATCHES, Peak, Settings, Spectrum};
use crate::enrichment::mummichog::ions::Ion;

pub fn annotate(
    step: &Untargeted,
    peaks: &[Peak],
    model: &Model,
    warnings: &mut Vec<Problem>,
) -> Result<(Annotation, Vec<Ion>)> {
    if model
        .compounds()
        .iter()
        .all(|compound| compound.mass.is_none())
    {
        return Err(Problem::new(
            "no compound of the model has a mass or a plain formula",
            "use a model with formulas",
        ));
    }
    let swapped = Vec::from_iter(peaks.iter().map(|peak| Peak {
        mz: peak.rt,
        ..*peak
    }));
    let [as_given, if_swapped] =
        [peaks, &swapped].map(|peaks| main_ion_counts(peaks, model, step.tolerance_ppm));
    let best = |counts: [usize; 3]| counts.into_iter().max().unwrap_or(0);
    if best(if_swapped) > 3 * best(as_given) + 20 {
        return Err(Problem::new(
            format!(
                "m/z and retention time seem to be swapped: {} retention times match a compound, and {} m/z values",
                best(if_swapped),
                best(as_given)
            ),
            "put m/z first, or name the columns with `columns: {mz: YOURS, rt: YOURS}` under `inputs`",
        ));
    }
    let likelier = step.polarity().and_then(|sign| {
        let own = as_given[(sign + 1) as usize];
        let other = as_given
            .iter()
            .position(|&count| count == best(as_given) && 2 * count > 3 * own + 20)?;
        Some(format!(
            "try `mode: {}`, whose main ion fits {} features, against {own} for this one's",
            ["negative", "neutral", "positive"][other],
            as_given[other]
        ))
    });

    let settings = Settings {
        version: step.version(),
        ions: step.ions(),
        tolerance_ppm: step.tolerance_ppm,
        rt_window: step.rt_window,
        needs_primary: step.needs_primary(),
    };
    let annotation = Annotation::new(peaks, model, &settings).ok_or_else(|| {
        Problem::new(
            format!("the features pass the limit of {MAX_MATCHES} matches"),
            "lower `tolerance_ppm`, or use fewer `adducts`",
        )
    })?;
    let matched = annotation
        .units_of
        .iter()
        .filter(|units| !units.is_empty())
        .count();
    let cause = format!(
        "{matched} of {} match a compound of the model within {} ppm",
        count(peaks.len(), "feature"),
        number(step.tolerance_ppm)
    );
    let is_few = matched < 10 || 100 * matched < peaks.len();
    let has_hint = likelier.is_some();
    let remedy = likelier.unwrap_or(
        "check `mode`, `tolerance_ppm` and the model, and that m/z has at least four decimals"
            .into(),
    );
    if matched == 0 {
        return Err(Problem::new(cause, remedy));
    } else if is_few {
        warnings.push(Problem::new(format!("only {cause}"), remedy));
    } else if has_hint {
        warnings.push(Problem::new(
            "the `mode` may be wrong, and most matches due to chance",
            remedy,
        ));
    }
    Ok((annotation, settings.ions))
}

/// How many features fit M-H, M and M+H. Every mode matches many by chance, but the right one has most of these.
fn main_ion_counts(peaks: &[Peak], model: &Model, ppm: f64) -> [usize; 3] {
    let spectrum = Spectrum::new(peaks);
    let mut masses = Vec::from_iter(
        model
            .compounds()
            .iter()
            .filter_map(|compound| compound.mass),
    );
    masses.sort_by(f64::total_cmp);
    masses.dedup();
    ["[M-H]-", "", "[M+H]+"].map(|name| {
        let (ion, mut fits) = (
            Ion::named(name, Version::Ours).unwrap_or_else(Ion::neutral),
            vec![false; peaks.len()],
        );
        masses
            .iter()
            .flat_map(|&mass| spectrum.near(&ion, mass, ppm))
            .for_each(|feature| fits[feature as usize] = true);
        fits.into_iter().filter(|&fits| fits).count()
    })
}
