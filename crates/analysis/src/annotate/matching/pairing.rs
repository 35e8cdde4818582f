//! The best one-to-one pairing of measured peaks with the lines of one compound.
//!
//! Three errors are told apart: an offset of the whole compound, a smaller shift of each multiplet,
//! and a very small error in the spacings within one. Each has a Laplace distribution, and a pair
//! earns the log of how much likelier its error is than a peak falling there by chance. Both lists
//! are sorted and a pair's earnings depend on the pair before it alone, so for each offset on a
//! grid a dynamic programme finds the best pairing that keeps their order.

use super::Settings;
use super::lines::{Line, WIDEST_SPLITTING};

/// What finding all of a compound's height earns over finding none of it.
pub const COMPLETENESS: f64 = 8.0;
/// An error's limit, in units of its distribution's scale.
const SCALES: f64 = 3.0;
/// Half the range, in ppm, over which the chance of meeting a multiplet is judged.
const REGION: f64 = 0.5;
/// In Hz. So many couplings are in this range that such a spacing is as easy to fit as among `USUAL_CROWD` peaks.
const USUAL_COUPLINGS: std::ops::Range<f64> = 5.5..8.5;
const USUAL_CROWD: f64 = 4.0;
const MAX_OFFSETS: f64 = 200.0;

/// Measured positions, rising, with how densely they lie.
pub struct Peaks(Vec<Peak>);

#[derive(Clone, Copy)]
pub struct Peak {
    /// The caller's number for it.
    pub ridge: usize,
    pub ppm: f64,
    pub cluster: Option<usize>,
    /// The log of the other peaks per ppm within reach of a coupling, and in the whole region.
    crowding: [f64; 2],
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pair {
    pub ridge: usize,
    pub line: Line,
    /// The measured position less the library's.
    pub error: f64,
    /// The log likelihood ratio of its position.
    pub evidence: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Pairing {
    pub pairs: Vec<Pair>,
    /// The evidence of the pairs, with [`COMPLETENESS`] for their height and less the cost of the offset.
    pub total: f64,
}

impl Peaks {
    /// From each ridge's number, position and cluster.
    pub fn new(ridges: impl Iterator<Item = (usize, f64, Option<usize>)>, field: f64) -> Self {
        let mut ridges: Vec<_> = ridges.collect();
        ridges.sort_by(|a, b| a.1.total_cmp(&b.1));
        let density = |ppm: f64, reach: f64| {
            let count = ridges.partition_point(|ridge| ridge.1 <= ppm + reach)
                - ridges.partition_point(|ridge| ridge.1 < ppm - reach);
            libm::log(count.saturating_sub(1).max(1) as f64 / (2.0 * reach))
        };
        let peak = |&(ridge, ppm, cluster): &(usize, f64, Option<usize>)| Peak {
            ridge,
            ppm,
            cluster,
            crowding: [density(ppm, WIDEST_SPLITTING / field), density(ppm, REGION)],
        };
        Self(ridges.iter().map(peak).collect())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn within(&self, ppm: f64, reach: f64) -> &[Peak] {
        &self.0[self.range(ppm, reach)]
    }

    /// The unpaired peaks that a usual coupling could join to a paired one of their cluster.
    pub fn strays(&self, pairs: &[Pair], field: f64) -> usize {
        let is_paired = |peak: &Peak| pairs.iter().any(|pair| pair.ridge == peak.ridge);
        let is_stray = |peak: &&Peak| {
            let mut around = self.within(peak.ppm, USUAL_COUPLINGS.end / field).iter();
            !is_paired(peak) && around.any(|near| near.cluster == peak.cluster && is_paired(near))
        };
        self.0.iter().filter(is_stray).count()
    }

    fn range(&self, ppm: f64, reach: f64) -> std::ops::Range<usize> {
        self.0.partition_point(|peak| peak.ppm < ppm - reach)
            ..self.0.partition_point(|peak| peak.ppm <= ppm + reach)
    }

    /// The best pairing at any offset within `reach` of `centre`.
    pub fn pair(&self, lines: &[Line], centre: f64, reach: f64, settings: &Settings) -> Pairing {
        let steps = (8.0 * reach / settings.tolerance).ceil().min(MAX_OFFSETS);
        let at_step = |step: i32| {
            let part = f64::from(step) / steps.max(1.0);
            let mut pairing = self.pair_at(lines, centre + part * reach, settings);
            pairing.total -= SCALES * part.abs();
            pairing
        };
        let all = (-steps as i32..=steps as i32).map(at_step);
        let best = all
            .filter(|pairing| !pairing.pairs.is_empty())
            .max_by(|a, b| a.total.total_cmp(&b.total));
        best.unwrap_or_default()
    }

    fn pair_at(&self, lines: &[Line], offset: f64, settings: &Settings) -> Pairing {
        /// A pair, as the end of the best chain that leads to it.
        struct Link {
            peak: usize,
            line: usize,
            pair: Pair,
            total: f64,
            previous: Option<usize>,
        }
        let shift = Laplace::up_to(settings.tolerance);
        let spacing = Laplace::up_to(settings.resolution / settings.field);
        let reach = WIDEST_SPLITTING / settings.field;
        let usual = libm::log(USUAL_CROWD / (2.0 * reach));
        let mut links: Vec<Link> = Vec::new();
        // Links before `settled` are too far back to share a peak or a multiplet, so only their best counts.
        let (mut settled, mut best_settled) = (0, None::<usize>);
        for (line_at, &line) in lines.iter().enumerate() {
            let horizon = line.ppm - 2.0 * settings.tolerance - 3.0 * reach;
            while links
                .get(settled)
                .is_some_and(|link| link.pair.line.ppm < horizon)
            {
                if best_settled.is_none_or(|best| links[best].total < links[settled].total) {
                    best_settled = Some(settled);
                }
                settled += 1;
            }
            let earlier = best_settled.into_iter().chain(settled..links.len());
            for peak_at in self.range(line.ppm + offset, settings.tolerance) {
                let peak = self.0[peak_at];
                let ([near, far], error) = (peak.crowding, peak.ppm - line.ppm);
                let shifted = shift.log_density(error - offset);
                let evidence_after = |link: &Link| {
                    let before = link.pair.line;
                    let spaced = spacing.log_density(error - link.pair.error);
                    let gap = line.ppm - before.ppm;
                    let is_usual = USUAL_COUPLINGS.contains(&(gap * settings.field));
                    let near = if is_usual { near.max(usual) } else { near };
                    if before.multiplet == line.multiplet {
                        let covaries = self.0[link.peak].cluster == peak.cluster;
                        (covaries && spaced >= spacing.least).then_some(spaced - near)
                    } else if gap < reach {
                        // Overlapping multiplets may or may not have moved together.
                        Some(spaced.max(shifted) - near - std::f64::consts::LN_2)
                    } else {
                        Some(shifted - far - 1.0)
                    }
                };
                let mut best = (shifted - far - 1.0, 0.0, None);
                for at in earlier.clone() {
                    let link = &links[at];
                    if link.peak < peak_at
                        && link.line < line_at
                        && let Some(evidence) = evidence_after(link)
                        && link.total + evidence > best.0 + best.1
                    {
                        best = (evidence, link.total, Some(at));
                    }
                }
                let (evidence, before, previous) = best;
                links.push(Link {
                    peak: peak_at,
                    line: line_at,
                    pair: Pair {
                        ridge: peak.ridge,
                        line,
                        error,
                        evidence,
                    },
                    total: before + evidence + COMPLETENESS * line.height,
                    previous,
                });
            }
        }
        let last = links.iter().max_by(|a, b| a.total.total_cmp(&b.total));
        let chain = std::iter::successors(last, |link| Some(&links[link.previous?]));
        let mut pairs: Vec<Pair> = chain.map(|link| link.pair).collect();
        pairs.reverse();
        Pairing {
            pairs,
            total: last.map_or(0.0, |link| link.total),
        }
    }
}

struct Laplace {
    scale: f64,
    at_zero: f64,
    /// The log density at the limit.
    least: f64,
}

impl Laplace {
    fn up_to(limit: f64) -> Self {
        let scale = limit / SCALES;
        let at_zero = -libm::log(2.0 * scale);
        Self {
            scale,
            at_zero,
            least: at_zero - SCALES,
        }
    }

    fn log_density(&self, error: f64) -> f64 {
        self.at_zero - error.abs() / self.scale
    }
}
