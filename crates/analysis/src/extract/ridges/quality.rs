//! One word on how far a ridge can be trusted.

use serde::{Deserialize, Serialize};

use super::Ridge;

/// Below this signal-to-noise ratio, the usual limit of quantification, a ridge is weak.
const QUANTIFIABLE: f64 = 10.0;

/// From best to worst. A ridge has the worst that applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Quality {
    Good,
    /// Seen in under a quarter of the spectra.
    Brief,
    Weak,
    /// Mostly so near another ridge that the two share their errors.
    Overlapped,
    /// A hump too broad for the fit, which is measured in the spectra.
    Broad,
    /// The fit leaves much of it unexplained.
    Distorted,
}

impl Quality {
    pub fn name(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Brief => "brief",
            Self::Weak => "weak",
            Self::Overlapped => "overlapped",
            Self::Broad => "broad",
            Self::Distorted => "distorted",
        }
    }
}

/// Sorts `ridges` by position and lowers the quality of each as it deserves. Ridges overlap within `reach` ppm.
pub(super) fn grade(ridges: &mut [Ridge], reach: f64) {
    ridges.sort_by(|left, right| left.position().total_cmp(&right.position()));
    let mut crowded_counts = vec![0; ridges.len()];
    for row in 0..ridges.first().map_or(0, |ridge| ridge.ppm.len()) {
        let mut seen: Vec<usize> = (0..ridges.len()).collect();
        seen.retain(|&index| ridges[index].is_tracked[row]);
        seen.sort_by(|&a, &b| ridges[a].ppm[row].total_cmp(&ridges[b].ppm[row]));
        let is_near = |&a: &usize, &b: &usize| ridges[b].ppm[row] - ridges[a].ppm[row] < reach;
        for &index in seen.chunk_by(is_near).filter(|run| run.len() > 1).flatten() {
            crowded_counts[index] += 1;
        }
    }
    for (ridge, crowded_count) in ridges.iter_mut().zip(crowded_counts) {
        let seen_count = ridge.tracked_ppm().count();
        for (applies, quality) in [
            (4 * seen_count < ridge.ppm.len(), Quality::Brief),
            (ridge.snr < QUANTIFIABLE, Quality::Weak),
            (2 * crowded_count > seen_count, Quality::Overlapped),
        ] {
            if applies {
                ridge.quality = ridge.quality.max(quality);
            }
        }
    }
}
