//! From a study's spectra to its compounds and their amounts.

use metaboloom_data::text::{count, listed, number, quoted, rounded};
use metaboloom_data::{Problem, Result, Sample, Spectra, StudySpectra};

use super::Quantify;
use super::candidates::Candidate;
use super::measure::{Measured, measure};
use super::spectrum::Recorded;
use super::survey::{Survey, find_field};
use crate::annotate::same_nucleus;
use crate::builtin::common_metabolites;
use crate::extract::attribute;

/// In MHz.
const FIELD_RANGE: std::ops::RangeInclusive<f64> = 40.0..=1500.0;

/// In lines. Singlets of any nucleus match a few of the library's.
const MIN_EXPLAINED: f64 = 6.0;

pub struct Study<'a> {
    pub given: &'a StudySpectra,
    pub candidates: &'a [Candidate],
    /// Those that can be used.
    pub spectra: Vec<Recorded<'a>>,
    pub survey: Survey,
    /// The candidates that were measured: the selected ones, and the unlabelled forms of those that are labelled.
    pub columns: Vec<usize>,
    /// Of each of `spectra`.
    pub measured: Vec<Measured>,
}

impl<'a> Study<'a> {
    pub fn new(
        step: &Quantify,
        candidates: &'a [Candidate],
        given: &'a StudySpectra,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self> {
        let mut spectra = usable(given, warnings)?;
        if let Some(&first) = spectra.iter().find(|recorded| recorded.field.is_nan()) {
            let (_, field) = find_field(candidates, first);
            spectra
                .iter_mut()
                .filter(|recorded| recorded.field.is_nan())
                .for_each(|recorded| recorded.field = field);
            warnings.push(Problem::note(
                format!(
                    "the spectra do not say their field; their couplings fit {} MHz best",
                    number(field)
                ),
                "if that is wrong, set `field` under `inputs`, or in the sheet of spectra",
            ));
        }
        let survey = Survey::new(candidates, &spectra, step.fdr);
        // A labelled form follows its compound.
        let is_needed = |at: usize| {
            survey.verdicts[at].is_selected
                || (candidates.get(at + 1).is_some_and(|next| next.is_labelled)
                    && survey.verdicts[at + 1].is_selected)
        };
        let columns = Vec::from_iter((0..candidates.len()).filter(|&at| is_needed(at)));
        let measured = measure(candidates, &survey, &columns, &spectra);
        Ok(Self {
            given,
            candidates,
            spectra,
            survey,
            columns,
            measured,
        })
    }

    /// Of each of `spectra`.
    pub fn samples(&self) -> Vec<Sample> {
        let sample = |recorded: &Recorded| Sample {
            time: Some(self.given.spectra[recorded.experiment].times()[recorded.time]),
            ..self.given.sheet.experiments[recorded.experiment].clone()
        };
        self.spectra.iter().map(sample).collect()
    }
}

/// Whether spectra of an unknown nucleus look like those of 1H: the library's common compounds explain some of the last.
pub fn shows_metabolites(spectra: &Spectra) -> bool {
    let time = spectra.times().len() - 1;
    let recorded = Recorded {
        experiment: 0,
        time,
        ppm: spectra.ppm(),
        values: spectra.row(time),
        field: f64::NAN,
    };
    let candidates = Vec::from_iter(
        common_metabolites()
            .compounds
            .into_iter()
            .map(Candidate::new),
    );
    recorded.is_usable() && find_field(&candidates, recorded).0 > MIN_EXPLAINED
}

/// The field is NaN where it is not stated.
fn usable<'a>(given: &'a StudySpectra, warnings: &mut Vec<Problem>) -> Result<Vec<Recorded<'a>>> {
    let (mut usable, mut empty) = (Vec::new(), Vec::new());
    for (experiment, (row, spectra)) in given
        .sheet
        .experiments
        .iter()
        .zip(&given.spectra)
        .enumerate()
    {
        let refuse = |cause: String, remedy: &str| {
            Err(Problem::new(cause, remedy).at(format!("experiment {}", quoted(&row.experiment))))
        };
        let (nucleus, field) = (attribute(row, "nucleus"), attribute(row, "field"));
        if !nucleus.is_empty() && !same_nucleus(nucleus, "1H") {
            return refuse(
                format!(
                    "its nucleus is {}, and the library is of 1H",
                    quoted(nucleus)
                ),
                "name ranges of ppm with `windows`",
            );
        }
        let stated = field.parse().unwrap_or(f64::NAN);
        if !field.is_empty() && !FIELD_RANGE.contains(&stated) {
            return refuse(
                format!("its field {} is no 1H frequency in MHz", quoted(field)),
                "give a number such as 600.13",
            );
        }
        for (time, &when) in spectra.times().iter().enumerate() {
            let recorded = Recorded {
                experiment,
                time,
                ppm: spectra.ppm(),
                values: spectra.row(time),
                field: stated,
            };
            match recorded.is_usable() {
                true => usable.push(recorded),
                false => empty.push(format!("{} at {}", row.experiment, rounded(when))),
            }
        }
    }
    if usable.is_empty() {
        let cause = "no spectrum has 500 points, over 0.5 ppm or more, where 1H lines lie";
        return Err(Problem::new(
            cause,
            "give spectra at full resolution, not in bins; for other nuclei, use `windows`",
        ));
    }
    if !empty.is_empty() {
        let cause = format!(
            "left out {} with too few points that are not zero: {}",
            count(empty.len(), "time"),
            listed(empty)
        );
        warnings.push(Problem::new(cause, "check that they were acquired"));
    }
    Ok(usable)
}
