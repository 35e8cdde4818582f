//! The tests that take one value for each subject.

use metaboloom_data::Series;
use rayon::prelude::*;

use super::{Absent, Compare, Comparison, Per, Test};
use crate::compare::statistics::detection::{Accidents, Detection};
use crate::compare::statistics::{self as compare, Outcome};
use crate::numerics::moments::mean;
use crate::numerics::prepare::{below_detection, filled};
use crate::study::groups::subjects;

/// In the case and in the control, the samples of each replicate. For a paired test the two sides match one to one.
type Replicates = [Vec<Vec<usize>>; 2];

impl Compare {
    pub(super) fn compare_samples(
        &self,
        series: &Series,
        groups: [&[usize]; 2],
    ) -> Vec<Comparison> {
        let replicates: Replicates = match self.per {
            Per::Sample => {
                groups.map(|samples| samples.iter().map(|&sample| vec![sample]).collect())
            }
            Per::Subject => {
                let subjects = subjects(groups, series);
                [0, 1].map(|side| {
                    let own = subjects.values().map(|sides| sides[side].clone());
                    own.filter(|samples| !samples.is_empty()).collect()
                })
            }
        };
        let detection = |feature: usize| {
            let row = series.row(feature);
            let has_it = |samples: &&Vec<usize>| samples.iter().any(|&at| !row[at].is_nan());
            Detection {
                found: replicates
                    .each_ref()
                    .map(|side| side.iter().filter(has_it).count()),
                sizes: replicates.each_ref().map(Vec::len),
            }
        };
        let detections = Vec::from_iter((0..series.features().len()).map(detection));
        let accidents = Accidents::new(&detections);
        let compare = |(feature, &detection): (usize, &Detection)| {
            let row = series.row(feature);
            if self.absent == Absent::Unknown || !detection.is_one_sided() {
                return self.compare_means(row, &replicates);
            }
            let level = below_detection(row, series.log_base);
            let found = self.compare_means(&filled(row, level), &replicates);
            let p_value = match found.outcome.p_value {
                // Values that do not vary leave only their presence to go by.
                untested if untested.is_nan() => detection.fisher_p(),
                tested => tested.max(accidents.share(detection)),
            };
            Comparison {
                outcome: Outcome {
                    p_value,
                    ..found.outcome
                },
                means: found.means,
                sizes: detection.found,
                imputed_at: level,
            }
        };
        detections.par_iter().enumerate().map(compare).collect()
    }

    fn compare_means(&self, row: &[f64], replicates: &Replicates) -> Comparison {
        let [case, control] = [0, 1].map(|side| {
            let level = |(replicate, samples): (usize, &Vec<usize>)| {
                let has_partner = |at: &usize| {
                    self.test != Test::Paired || !row[replicates[1 - side][replicate][*at]].is_nan()
                };
                mean(
                    (0..samples.len())
                        .filter(has_partner)
                        .map(|at| row[samples[at]]),
                )
            };
            let levels = replicates[side].iter().enumerate().map(level);
            Vec::from_iter(levels.filter(|level| !level.is_nan()))
        });
        let test = match self.test {
            Test::Student => compare::student,
            Test::Paired => compare::paired,
            Test::MannWhitney => compare::mann_whitney,
            Test::Welch | Test::Curve => compare::welch,
        };
        Comparison {
            outcome: test(&case, &control),
            means: [&case, &control].map(|values| mean(values.iter().copied())),
            sizes: [case.len(), control.len()],
            imputed_at: f64::NAN,
        }
    }
}
