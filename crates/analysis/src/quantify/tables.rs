//! The outputs of `quantify`, where it used the library.

use metaboloom_data::library::Compound;
use metaboloom_data::rows::{Row, Rows};
use metaboloom_data::text::{listed, number};
use metaboloom_data::{Features, Problem, Result, Sample, Samples, Series, Spectra, StudySpectra};
use ndarray::{Array2, ArrayView1, Axis};

use super::candidates::Candidate;
use super::scale::{Areas, Scale};
use super::study::Study;
use super::{Outputs, Quantify, excerpts, unknowns};
use crate::figures::DOUBTFUL;

/// A less probable name is doubtful.
const SURE: f64 = 0.9;
/// A multiplet with this much evidence is clear: it fits better than nine in ten of its decoys.
const CLEAR: f64 = 2.3;

/// What speaks for one compound.
#[derive(Debug, Clone, Row)]
pub struct CompoundEvidence {
    /// The compound.
    pub compound: String,
    /// The natural log of how much better it fits than decoy compounds; a lone singlet reaches about 4.
    pub score: f64,
    /// The false-discovery rate at which it is selected.
    pub q_value: f64,
    /// Whether it is in `series`.
    pub selected: bool,
    /// The chance that it is present.
    pub probability: f64,
    /// Whether it was selected with a probability below 0.9.
    pub doubtful: bool,
    /// Whether its library entry was never compared with a measured spectrum.
    pub unchecked: bool,
    /// The number of multiplets fitted.
    pub multiplets: Option<usize>,
    /// How many of them match clearly.
    pub clear: Option<usize>,
    /// The compounds that fit the same peaks about as well, separated by `|`.
    pub ties: String,
    /// Where it is clearest.
    pub experiment: String,
    /// Where it is clearest.
    pub time: Option<f64>,
    /// The database ids.
    pub kegg: String,
    /// The database ids.
    pub hmdb: String,
    /// The database ids.
    pub chebi: String,
}

/// What was found out about one spectrum.
#[derive(Debug, Clone, Row)]
pub struct SpectrumSummary {
    /// The experiment.
    pub experiment: String,
    /// The time.
    pub time: Option<f64>,
    /// The frequency in MHz.
    pub field: f64,
    /// The shift of its axis from the DSS scale, in ppm.
    pub offset: f64,
    /// A rough estimate from peak positions, which needs a compound that titrates near that pH.
    pub ph: f64,
    /// The width at half height, in Hz.
    pub line_width: f64,
    /// The fraction of sharp signal explained.
    pub explained: f64,
    /// Whether the whole library was searched in it.
    pub searched: bool,
}

pub fn outputs(step: &Quantify, study: &Study, warnings: &mut Vec<Problem>) -> Result<Outputs> {
    let (samples, areas) = (study.samples(), areas(step, study));
    let evidence = Vec::from_iter(
        (0..study.candidates.len()).map(|candidate| evidence(study, &samples, candidate)),
    );
    let standard = step.standard.as_ref().and_then(|standard| {
        study
            .candidates
            .iter()
            .find(|each| each.is_called(&standard.compound))
    });
    let is_standard = |each: &Candidate| {
        standard.is_some_and(|standard| {
            std::ptr::eq(each, standard)
                || (each.is_shift_standard() && standard.is_shift_standard())
        })
    };
    let rows = |is_wanted: &dyn Fn(usize) -> bool| {
        Vec::from_iter((0..study.columns.len()).filter(|&row| is_wanted(study.columns[row])))
    };
    let standards = rows(&|candidate| is_standard(&study.candidates[candidate]));
    let [level, error] = [&areas.values, &areas.errors].map(|all| all.select(Axis(0), &standards));
    let (level, error) = (
        level.sum_axis(Axis(0)),
        error.fold_axis(Axis(0), f64::INFINITY, |least, &error| least.min(error)),
    );
    let scale = Scale::new(
        step,
        Samples::new(&samples)?,
        study.given.sheet.time_unit,
        [level.view(), error.view()],
        warnings,
    )?;

    let selected = rows(&|candidate| evidence[candidate].selected);
    let features = features(
        selected.iter().map(|&row| &evidence[study.columns[row]]),
        |name| name,
    )?;
    let [values, errors] = [&areas.values, &areas.errors].map(|all| all.select(Axis(0), &selected));
    let series = (!selected.is_empty())
        .then(|| scale.series(features, &Areas { values, errors }))
        .transpose()?;
    note_absences(step, study, &evidence, warnings);
    let enrichment = enrichment(study, &evidence, &areas, &scale)?;
    let mut compounds = evidence;
    compounds.sort_by(|a, b| {
        a.q_value
            .total_cmp(&b.q_value)
            .then(b.score.total_cmp(&a.score))
    });
    Ok(Outputs {
        series,
        compounds: Some(compounds.into_iter().collect()),
        unknowns: unknowns::series(&study.measured, &scale)?,
        residuals: Some(residuals(study)?),
        enrichment,
        spectra: Some(summaries(study, &samples)),
        fits: Some(excerpts::fits(study)),
    })
}

/// Of one proton of each measured compound, in intensity times ppm.
fn areas(step: &Quantify, study: &Study) -> Areas {
    let factor = |&candidate: &usize| {
        step.factors
            .iter()
            .find(|factor| study.candidates[candidate].is_called(factor.0))
            .map_or(1.0, |factor| *factor.1)
    };
    let (factors, shape) = (
        Vec::from_iter(study.columns.iter().map(factor)),
        (study.columns.len(), study.measured.len()),
    );
    let scale =
        |(row, sample): (usize, usize)| factors[row] / study.measured[sample].conditions.field;
    let errors = Array2::from_shape_fn(shape, |cell| {
        scale(cell) * study.measured[cell.1].amounts.errors[cell.0]
    });
    // Where a spectrum covers none of its lines, nothing is known of it.
    let value = |cell: (usize, usize)| {
        if errors[cell].is_finite() {
            scale(cell) * study.measured[cell.1].amounts.values[cell.0]
        } else {
            f64::NAN
        }
    };
    Areas {
        values: Array2::from_shape_fn(shape, value),
        errors,
    }
}

fn evidence(study: &Study, samples: &[Sample], candidate: usize) -> CompoundEvidence {
    let (compound, verdict) = (
        &study.candidates[candidate].compound,
        &study.survey.verdicts[candidate],
    );
    let key = &study.survey.keys[verdict.key];
    let (placed, [kegg, hmdb, chebi]) = (key.find(candidate), compound.ids.clone());
    let sample = placed.map(|_| &samples[key.spectrum]);
    CompoundEvidence {
        compound: compound.name.clone(),
        score: verdict.score,
        q_value: verdict.q_value,
        selected: verdict.is_selected,
        probability: verdict.probability,
        doubtful: verdict.is_selected && verdict.probability < SURE,
        unchecked: compound.checked_against.is_empty(),
        multiplets: placed.map(|placed| placed.evidence.len()),
        clear: placed.map(|placed| {
            placed
                .evidence
                .iter()
                .filter(|&&evidence| evidence >= CLEAR)
                .count()
        }),
        ties: Vec::from_iter(
            verdict
                .ties
                .iter()
                .map(|&tie| study.candidates[tie].compound.name.as_str()),
        )
        .join("|"),
        experiment: sample.map_or(String::new(), |sample| sample.experiment.clone()),
        time: sample.and_then(|sample| sample.time),
        kegg,
        hmdb,
        chebi,
    }
}

fn features<'a>(
    rows: impl Iterator<Item = &'a CompoundEvidence> + Clone,
    name: impl Fn(&str) -> &str,
) -> Result<Features> {
    let mut features = Features::new(rows.clone().map(|row| name(&row.compound).into()).collect())?;
    features.set(
        "probability",
        rows.clone().map(|row| number(row.probability)),
    );
    features.set(DOUBTFUL, rows.clone().map(|row| row.doubtful.to_string()));
    features.set(
        "unchecked",
        rows.clone().map(|row| row.unchecked.to_string()),
    );
    for (at, column) in Compound::ID_COLUMNS.into_iter().enumerate() {
        features.set(
            column,
            rows.clone()
                .map(|row| [&row.kegg, &row.hmdb, &row.chebi][at].clone()),
        );
    }
    Ok(features)
}

/// Missing where there is too little of the two forms to tell.
fn enrichment(
    study: &Study,
    evidence: &[CompoundEvidence],
    areas: &Areas,
    scale: &Scale,
) -> Result<Option<Series>> {
    let rows = Vec::from_iter(
        (0..study.columns.len()).filter(|&row| study.candidates[study.columns[row]].is_labelled),
    );
    if rows.is_empty() {
        return Ok(None);
    }
    let plain_rows = Vec::from_iter(rows.iter().map(|row| row - 1));
    let [(plain, plain_error), (labelled, error)] = [&plain_rows, &rows].map(|rows| {
        (
            areas.values.select(Axis(0), rows),
            areas.errors.select(Axis(0), rows),
        )
    });
    let mut total = &plain + &labelled;
    total.zip_mut_with(
        &(plain_error.pow2() + error.pow2()).sqrt(),
        |total, error| {
            *total = if *total > 3.0 * error {
                *total
            } else {
                f64::NAN
            }
        },
    );
    let errors = ((&plain * error).pow2() + (&labelled * plain_error).pow2()).sqrt() / total.pow2();
    let features = features(
        rows.iter().map(|&row| &evidence[study.columns[row]]),
        |name| &name[super::candidates::LABELLED.len()..],
    )?;
    scale
        .unscaled(
            features,
            &Areas {
                values: labelled / total,
                errors,
            },
            1.0,
        )
        .map(Some)
}

/// A spectrum that could not be used stays as it was.
fn residuals(study: &Study) -> Result<StudySpectra> {
    let mut all = Vec::from_iter(
        study
            .given
            .spectra
            .iter()
            .map(|spectra| spectra.intensities().to_owned()),
    );
    for (recorded, measured) in study.spectra.iter().zip(&study.measured) {
        all[recorded.experiment]
            .row_mut(recorded.time)
            .assign(&ArrayView1::from(&measured.residual));
    }
    let spectra = study
        .given
        .spectra
        .iter()
        .zip(all)
        .map(|(old, values)| Spectra::new(old.ppm().into(), old.times().into(), values));
    Ok(StudySpectra {
        sheet: study.given.sheet.clone(),
        spectra: spectra.collect::<Result<_>>()?,
    })
}

fn summaries(study: &Study, samples: &[Sample]) -> Rows<SpectrumSummary> {
    Rows::from_iter(samples.iter().zip(&study.measured).enumerate().map(
        |(at, (sample, measured))| SpectrumSummary {
            experiment: sample.experiment.clone(),
            time: sample.time,
            field: measured.conditions.field,
            offset: measured.conditions.offset / measured.conditions.field,
            ph: (100.0 * measured.conditions.ph).round() / 100.0,
            line_width: measured.conditions.shape.width(),
            explained: measured.amounts.explained,
            searched: study.survey.keys.iter().any(|key| key.spectrum == at),
        },
    ))
}

fn note_absences(
    step: &Quantify,
    study: &Study,
    evidence: &[CompoundEvidence],
    warnings: &mut Vec<Problem>,
) {
    let is_found = |name: &&String| {
        study
            .candidates
            .iter()
            .zip(evidence)
            .any(|(each, row)| row.selected && each.is_form_of(name))
    };
    let lacking = Vec::from_iter(step.compounds.iter().filter(|name| !is_found(name)));
    if evidence.iter().all(|row| !row.selected) {
        let remedy = "check that the spectra are of 1H in water, are phased, and lie within 0.2 ppm of their true axis";
        warnings.push(Problem::new(
            "no compound was found, so there is no `series`",
            remedy,
        ));
    } else if !lacking.is_empty() {
        let remedy = "see their scores in `compounds`: they may be too dilute, or hidden by others";
        warnings.push(Problem::new(
            format!("some of `compounds` were not found: {}", listed(lacking)),
            remedy,
        ));
    }
}
