//! The reference list of features, and the lists of significant ones.

use std::collections::HashMap;

use metaboloom_data::text::{count, listed, number, quoted, rounded};
use metaboloom_data::{Features, Problem, Result};

use super::{Mode, Untargeted};
use crate::enrichment::Selection;
use crate::enrichment::mummichog::annotation::{ORIGINAL_RANGE, Peak};
use crate::enrichment::mummichog::{Version, automatic_cutoff};

/// The share of a bare ranking that is significant.
const TOP_SHARE: f64 = 0.1;

/// All that is known of the features that can be matched, in one order.
pub struct Study {
    pub features: Features,
    pub peaks: Vec<Peak>,
    /// NaN where there is none.
    pub p_values: Vec<f64>,
    pub statistics: Vec<f64>,
    pub lists: Vec<List>,
    /// `None` for clusters.
    pub cutoff: Option<f64>,
}

pub struct List {
    pub cluster: Option<String>,
    pub features: Vec<u32>,
}

impl Study {
    /// Only a method that `needs_cutoff` fails if that selects nothing or everything.
    pub fn new(
        step: &Untargeted,
        from: &Selection,
        needs_cutoff: bool,
        warnings: &mut Vec<Problem>,
    ) -> Result<Self> {
        let (features, p_values, statistics, clusters) = match from {
            Selection::Statistics(given) => (
                given.features(),
                given.p_values().to_vec(),
                given.statistics().to_vec(),
                None,
            ),
            Selection::Clusters(clusters) => {
                let unknown = vec![f64::NAN; clusters.features().len()];
                (
                    clusters.features(),
                    unknown.clone(),
                    unknown,
                    Some(clusters),
                )
            }
        };
        let mut peaks = peaks(features, step, warnings)?;
        let is_untested = untested(&p_values, step.version(), warnings);
        let (kept, places) = reference_list(&mut peaks, &p_values, &is_untested, step.version());
        let pick = |values: &[f64]| Vec::from_iter(kept.iter().map(|&feature| values[feature]));
        let mut study = Self {
            features: features.select(&kept),
            peaks: kept.iter().map(|&feature| peaks[feature]).collect(),
            p_values: pick(&p_values),
            statistics: pick(&statistics),
            lists: Vec::new(),
            cutoff: None,
        };
        let left_out = Vec::from_iter(
            features
                .names()
                .iter()
                .zip(places.iter().zip(&is_untested))
                .filter(|(_, (place, is_untested))| place.is_none() && !**is_untested)
                .map(|(name, _)| name),
        );
        let wanted = if step.version() == Version::V2 {
            "an m/z between 50 and 2000"
        } else {
            "an m/z"
        };
        let remedy = match ["mz", "mass"].map(|name| features.attributes().column(name).is_some()) {
            [false, true] => {
                "if `mass` is an m/z, add `columns: {mz: mass}` under `inputs`; if it is a neutral mass, set `mode: neutral`"
            }
            _ => {
                "give the features an `mz` attribute, as a column or through `features` under `inputs`"
            }
        };
        if kept.is_empty() {
            return Err(Problem::new(format!("no feature has {wanted}"), remedy));
        } else if !left_out.is_empty() {
            warnings.push(Problem::new(
                format!(
                    "left out {} without {wanted}: {}",
                    count(left_out.len(), "feature"),
                    listed(left_out)
                ),
                remedy,
            ));
        }
        let Some(clusters) = clusters else {
            study.cut(step.cutoff, needs_cutoff, warnings)?;
            return Ok(study);
        };
        for (name, members) in clusters.clusters() {
            let mut features = Vec::from_iter(members.iter().filter_map(|&member| places[member]));
            features.sort_unstable();
            features.dedup();
            study.lists.push(List {
                cluster: Some(name.clone()),
                features,
            });
        }
        Ok(study)
    }

    fn cut(
        &mut self,
        given: Option<f64>,
        is_needed: bool,
        warnings: &mut Vec<Problem>,
    ) -> Result<()> {
        let is_ranking = self.p_values.iter().all(|p| p.is_nan());
        let shares = if is_ranking {
            self.shares_by_rank()?
        } else {
            self.p_values.clone()
        };
        let untested = shares.iter().filter(|p| p.is_nan()).count();
        if untested > 0 {
            let cause = format!(
                "kept {} without a p-value in the reference list, as never significant",
                count(untested, "feature")
            );
            warnings.push(Problem::note(cause, ""));
        }
        let cutoff = given.unwrap_or_else(|| {
            if is_ranking {
                TOP_SHARE
            } else {
                automatic_cutoff(&shares)
            }
        });
        let features = Vec::from_iter(
            (0..shares.len() as u32).filter(|&feature| shares[feature as usize] < cutoff),
        );
        let (selected, tested) = (features.len(), shares.len() - untested);
        if is_needed {
            let selects = format!("the cutoff of {} selects", number(cutoff));
            if selected == 0 {
                let least = rounded(shares.iter().copied().fold(1.0, f64::min));
                return Err(Problem::new(
                    format!("{selects} no feature: the smallest value is {least}"),
                    "raise `cutoff`, or use `method: gsea`, which needs none",
                ));
            }
            let remedy =
                "lower `cutoff`, and give every measured feature, not only the significant ones";
            if selected == tested {
                return Err(Problem::new(
                    format!("{selects} every feature, which leaves none to compare them with"),
                    remedy,
                ));
            } else if 2 * selected > tested {
                warnings.push(Problem::new(
                    format!(
                        "{selects} {selected} of {tested} features, so that little can stand out"
                    ),
                    remedy,
                ));
            }
        }
        self.cutoff = Some(cutoff);
        self.lists.push(List {
            cluster: None,
            features,
        });
        Ok(())
    }

    /// In place of p-values, the share of features ahead of each: by `rank`, or else by the size of the statistic.
    fn shares_by_rank(&self) -> Result<Vec<f64>> {
        let key = |feature| {
            self.features
                .attributes()
                .number("rank", feature)
                .unwrap_or(-self.statistics[feature].abs())
        };
        let keys = Vec::from_iter((0..self.peaks.len()).map(key));
        let mut sorted = Vec::from_iter(keys.iter().copied().filter(|key| !key.is_nan()));
        if sorted.is_empty() {
            return Err(Problem::new(
                "no feature has a p-value, a statistic or a `rank`",
                "check the columns with `metaboloom inspect`",
            ));
        }
        sorted.sort_by(f64::total_cmp);
        let share = |&key: &f64| {
            if key.is_nan() {
                key
            } else {
                (sorted.partition_point(|&other| other < key) as f64 + 0.5) / sorted.len() as f64
            }
        };
        Ok(keys.iter().map(share).collect())
    }

    /// What GSEA ranks by: membership of a cluster, a signed statistic, or else -log10 of the p-value or of the rank's share.
    pub fn scores(&self, list: &List) -> Result<Vec<f64>> {
        let mut scores = vec![-1.0; self.peaks.len()];
        if list.cluster.is_some() {
            list.features
                .iter()
                .for_each(|&feature| scores[feature as usize] = 1.0);
            return Ok(scores);
        }
        let strength = |p: &f64| -libm::log10(p.max(1e-300)) * f64::from(u8::from(!p.is_nan()));
        scores = match (
            self.statistics.iter().any(|&value| value < 0.0),
            self.p_values.iter().all(|p| p.is_nan()),
        ) {
            (true, _) => self
                .statistics
                .iter()
                .map(|&value| if value.is_nan() { 0.0 } else { value })
                .collect(),
            (false, false) => self.p_values.iter().map(strength).collect(),
            (false, true) => self.shares_by_rank()?.iter().map(strength).collect(),
        };
        Ok(scores)
    }
}

fn peaks(features: &Features, step: &Untargeted, warnings: &mut Vec<Problem>) -> Result<Vec<Peak>> {
    let attributes = features.attributes();
    let column = if step.mode == Mode::Neutral && attributes.column("mass").is_some() {
        "mass"
    } else {
        "mz"
    };
    let mode_column = attributes.names().find(|name| {
        ["mode", "polarity", "ion_mode", "ion mode"].contains(&name.to_lowercase().as_str())
    });
    let peak = |feature: usize| {
        let stated = mode_column
            .and_then(|column| attributes.text(column, feature))
            .unwrap_or_default()
            .to_lowercase();
        let polarity = match stated.as_str() {
            _ if step.mode == Mode::Neutral => None,
            "positive" | "pos" | "p" | "+" | "1" | "+1" => Some(1),
            "negative" | "neg" | "n" | "-" | "-1" => Some(-1),
            _ if step.mode == Mode::Mixed => {
                let cause = format!(
                    "{} does not say whether it is `positive` or `negative`",
                    quoted(&features.names()[feature])
                );
                return Err(Problem::new(
                    cause,
                    "`mode: mixed` needs a column `mode` with one of those for every feature",
                ));
            }
            _ => None,
        };
        let [mz, rt] =
            [column, "rt"].map(|name| attributes.number(name, feature).unwrap_or(f64::NAN));
        Ok(Peak {
            mz: if mz > 0.0 { mz } else { f64::NAN },
            rt,
            polarity,
        })
    };
    let peaks: Vec<Peak> = (0..features.len()).map(peak).collect::<Result<_>>()?;
    let opposite = peaks
        .iter()
        .filter(|peak| {
            peak.polarity
                .zip(step.polarity())
                .is_some_and(|(own, wanted)| own != wanted)
        })
        .count();
    if opposite > 0 {
        warnings.push(Problem::new(
            format!(
                "did not match {} of the other polarity",
                count(opposite, "feature")
            ),
            "check `mode`; `mixed` matches each by its own",
        ));
    }
    Ok(peaks)
}

/// The features to leave out for want of a p-value. The originals keep them, where they count as unchanged.
fn untested(p_values: &[f64], version: Version, warnings: &mut Vec<Problem>) -> Vec<bool> {
    let applies = version == Version::Ours && p_values.iter().any(|p| !p.is_nan());
    let untested = Vec::from_iter(p_values.iter().map(|p| applies && p.is_nan()));
    if let lost @ 1.. = untested.iter().filter(|&&is_untested| is_untested).count() {
        warnings.push(Problem::note(
            format!("left out {} without a p-value", count(lost, "feature")),
            "",
        ));
    }
    untested
}

/// The features that count, and each feature's place among them. Release 1 rounds m/z, and keeps the best of equal ones.
fn reference_list(
    peaks: &mut [Peak],
    p_values: &[f64],
    is_untested: &[bool],
    version: Version,
) -> (Vec<usize>, Vec<Option<u32>>) {
    let (mut kept, mut by_mz) = (Vec::new(), HashMap::new());
    let place = |(feature, peak): (usize, &mut Peak)| {
        let (least, most) = if version == Version::V2 {
            ORIGINAL_RANGE
        } else {
            (0.0, f64::INFINITY)
        };
        (least < peak.mz && peak.mz < most && !is_untested[feature]).then(|| {
            let mut place = kept.len();
            if version == Version::V1 {
                peak.mz = format!("{:.4}", peak.mz).parse().unwrap_or(peak.mz);
                place = *by_mz
                    .entry((peak.mz.to_bits(), peak.polarity))
                    .or_insert(place);
            }
            match kept.get(place) {
                None => kept.push(feature),
                Some(&other) if p_values[feature].min(2.0) < p_values[other].min(2.0) => {
                    kept[place] = feature
                }
                Some(_) => {}
            }
            place as u32
        })
    };
    let places = peaks.iter_mut().enumerate().map(place).collect();
    (kept, places)
}
