//! Referencing: moving the ppm axis.

use metaboloom_data::text::{count, listed, number, rounded};
use metaboloom_data::{Problem, Result, Spectra};
use ndarray::Axis;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Span, onto_axis};
use crate::numerics::order::median_of;
use crate::preprocess::peaks::{NoStandard, STANDARD_TOLERANCE, apex, points_between, standard};

/// Moves the ppm axis.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Reference {
    /// The standard's true position. By default 0, as for DSS and TSP.
    pub ppm: Option<f64>,
    /// How far from that position to search, in ppm. The tallest peak is taken, and at 0 ppm it must be sharp.
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub tolerance: f64,
    /// What is referenced at a time.
    pub per: Per,
    /// The ppm to add to the axis, if there is no standard.
    pub shift: Option<f64>,
}

/// What is moved as one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Per {
    /// Each spectrum separately, which also corrects field drift.
    Spectrum,
    /// All spectra of an experiment together. Use this if the standard is weak or fades.
    Experiment,
}

impl Default for Reference {
    fn default() -> Self {
        Self {
            ppm: None,
            tolerance: STANDARD_TOLERANCE,
            per: Per::Spectrum,
            shift: None,
        }
    }
}

impl Reference {
    pub(crate) fn flaw(&self) -> Option<Problem> {
        let cause = "`ppm` and `shift` are two ways to reference, and both are given";
        self.ppm
            .and(self.shift)
            .map(|_| Problem::new(cause, "remove one"))
    }

    pub(crate) fn describe(&self) -> String {
        if let Some(shift) = self.shift {
            return format!("The axis was moved by {} ppm.", number(shift));
        }
        let each = match self.per {
            Per::Spectrum => "Each spectrum",
            Per::Experiment => "Each experiment",
        };
        let [ppm, within] = [self.ppm.unwrap_or(0.0), self.tolerance].map(number);
        format!(
            "{each} was referenced to {ppm} ppm by its tallest peak within {within} ppm of there."
        )
    }

    /// The referenced spectra, and what was added to the axis of each.
    pub(crate) fn apply(
        &self,
        spectra: &Spectra,
        warnings: &mut Vec<Problem>,
    ) -> Result<(Spectra, Vec<f64>)> {
        let shifts = match self.shift {
            Some(shift) => vec![shift; spectra.times().len()],
            None => self.shifts(spectra, warnings)?,
        };
        let typical = median_of(shifts.iter().copied());
        let axis: Vec<f64> = spectra.ppm().iter().map(|ppm| ppm + typical).collect();
        if shifts.iter().all(|&shift| shift == typical) {
            let moved = Spectra::new(
                axis,
                spectra.times().into(),
                spectra.intensities().to_owned(),
            );
            return Ok((moved?, shifts));
        }
        let [least, most] =
            [f64::min, f64::max].map(|end| shifts.iter().copied().fold(typical, end));
        let shared = points_between(
            &axis,
            axis[0] + most - typical,
            axis[axis.len() - 1] + least - typical,
        );
        if shared.len() < 2 {
            let cause = "once referenced, the spectra share no range of ppm";
            return Err(Problem::new(cause, "lower `tolerance`"));
        }
        Ok((onto_axis(spectra, axis[shared].into(), &shifts)?, shifts))
    }

    fn shifts(&self, spectra: &Spectra, warnings: &mut Vec<Problem>) -> Result<Vec<f64>> {
        let target = self.ppm.unwrap_or(0.0);
        let span = Span {
            min: Some(target - self.tolerance),
            max: Some(target + self.tolerance),
        };
        let points = span.require(spectra.ppm(), 3, "reference", "ppm")?;
        let shift = |values: &[f64]| {
            // Elsewhere the user may well mean a broad peak, such as water.
            let found = match target {
                0.0 => standard(spectra.ppm(), values, points.clone()),
                _ => (apex(&spectra.ppm()[points.clone()], &values[points.clone()])
                    .map(|top| top.0))
                .ok_or(NoStandard::Noise),
            };
            found.map(|found| target - found)
        };
        let times = spectra.times();
        let found: Vec<Result<f64, NoStandard>> = match self.per {
            Per::Spectrum => (0..times.len())
                .map(|row| shift(spectra.row(row)))
                .collect(),
            Per::Experiment => {
                vec![shift(&spectra.intensities().sum_axis(Axis(0)).to_vec()); times.len()]
            }
        };
        let nearest = |row: usize| {
            let known = found
                .iter()
                .enumerate()
                .filter_map(|(other, shift)| Some((other, shift.ok()?)));
            known
                .min_by_key(|(other, _)| other.abs_diff(row))
                .map(|(_, shift)| shift)
        };
        let shifts = (0..times.len()).map(nearest).collect::<Option<Vec<f64>>>();
        // A hump can pass for sharp in a spectrum or two, where noise breaks it up.
        let hump_count = found
            .iter()
            .filter(|&&each| each == Err(NoStandard::Hump))
            .count();
        let is_hump = hump_count > found.iter().flatten().count();
        let shifts = shifts.filter(|_| !is_hump).ok_or_else(|| {
            Problem::new(
                match is_hump {
                    true => format!("there is only a broad hump {span} ppm, and no sharp line such as DSS or TSP"),
                    false => format!("no peak stands clear of the noise {span} ppm"),
                },
                "give the standard's position as `ppm`, raise `tolerance`, or give a `shift`",
            )
        })?;
        let lacking: Vec<String> = (0..times.len())
            .filter(|&row| found[row].is_err())
            .map(|row| rounded(times[row]))
            .collect();
        if !lacking.is_empty() {
            warnings.push(Problem::new(
                format!(
                    "no standard was found at {}, so the nearest shift was used: {}",
                    count(lacking.len(), "time"),
                    listed(lacking)
                ),
                "for a weak standard, set `per: experiment`",
            ));
        }
        Ok(shifts)
    }
}
