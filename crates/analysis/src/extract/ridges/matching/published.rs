//! The matching rule of Wu, Judge, Edison and Arnold (2022), which depends on the order of the runs.

use super::{Feature, Matching, Member, Run};

/// Starts from the ridges of the first run, and pairs them with each further run's where the two
/// are each other's nearest and less than `tolerance` ppm apart. A feature that finds no partner
/// takes no further part, so only those with a member in every run are the published result.
pub fn match_as_published(runs: &[Run], tolerance: f64) -> Matching {
    let (mut surviving, mut features): (Vec<Feature>, Vec<Feature>) = (Vec::new(), Vec::new());
    for (run, given) in runs.iter().enumerate() {
        let singles = given
            .ridges
            .iter()
            .enumerate()
            .map(|(ridge, line)| Feature {
                ppm: line.ppm.iter().sum::<f64>() / line.ppm.len() as f64,
                members: vec![Member { run, ridge }],
            });
        let singles: Vec<Feature> = singles.collect();
        if run == 0 {
            surviving = singles;
            continue;
        }
        let mut is_paired = vec![false; singles.len()];
        let previous = std::mem::take(&mut surviving);
        for (index, mut feature) in previous.iter().cloned().enumerate() {
            let partner = nearest(&singles, feature.ppm).filter(|&single| {
                let ppm = singles[single].ppm;
                nearest(&previous, ppm) == Some(index) && (ppm - feature.ppm).abs() < tolerance
            });
            let Some(ridge) = partner else {
                features.push(feature);
                continue;
            };
            is_paired[ridge] = true;
            feature.ppm = (run as f64 * feature.ppm + singles[ridge].ppm) / (run + 1) as f64;
            feature.members.push(Member { run, ridge });
            surviving.push(feature);
        }
        let unpaired = singles.into_iter().zip(is_paired).filter(|pair| !pair.1);
        features.extend(unpaired.map(|pair| pair.0));
    }
    features.extend(surviving);
    features.sort_by(|left, right| left.ppm.total_cmp(&right.ppm));
    Matching {
        features,
        offsets: vec![0.0; runs.len()],
    }
}

fn nearest(features: &[Feature], ppm: f64) -> Option<usize> {
    let distance = |index: usize| (features[index].ppm - ppm).abs();
    (0..features.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
}
