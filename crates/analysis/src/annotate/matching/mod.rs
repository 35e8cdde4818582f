//! Names for clusters of NMR ridges, from a library of reference signals.
//!
//! Ridges that rise and fall together are a query, as in Wu et al. (2022), PLOS ONE 17:e0268394.
//! A cluster may hold several compounds, so the best match takes its ridges and the rest are
//! searched again. What no cluster explains is then searched as one list, for compounds that are
//! split over clusters or have too few lines to form one. That is weaker evidence, and marked so.

mod leftovers;
mod lines;
mod pairing;

use rayon::prelude::*;

pub use lines::{Line, resolved_lines};
pub use pairing::Pair;
use pairing::{COMPLETENESS, Pairing, Peaks};

/// Fewer lines than this are no pattern.
pub const MIN_LINES: usize = 3;
/// Two compounds whose scores differ by less cannot be told apart.
const MARGIN: f64 = 2.0;
/// The least share of its height that a compound must show in a cluster, and outside one.
const MIN_SHARE: [f64; 2] = [0.2, 0.6];
/// The cost of a missing line that should be as plain as one found in its multiplet.
const HOLE: f64 = 0.5;
/// The cost of an unexplained ridge right beside a matched one.
const STRAY: f64 = 0.25;
const RUNNERS_UP: usize = 5;

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// In MHz.
    pub field: f64,
    /// In Hz: closer lines merge, and a spacing may be wrong by this much.
    pub resolution: f64,
    /// How far a whole compound may lie from the library, in ppm.
    pub max_offset: f64,
    /// How far a multiplet may lie from there, in ppm.
    pub tolerance: f64,
    pub min_score: f64,
    /// Whether to search what no cluster explains.
    pub leftovers: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            field: 600.0,
            resolution: 1.5,
            max_offset: 0.05,
            tolerance: 0.02,
            min_score: 6.0,
            leftovers: true,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Ridge {
    pub ppm: f64,
    pub cluster: Option<usize>,
}

/// A compound and the ridges that fit it.
#[derive(Debug, Clone)]
pub struct Match {
    /// Its position in the library.
    pub compound: usize,
    /// `None` for a match among the ridges that no cluster's match explains.
    pub cluster: Option<usize>,
    pub pairs: Vec<Pair>,
    /// `None` where position alone decides.
    pub score: Option<f64>,
    pub verdict: Verdict,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Named,
    /// Another compound fits the same ridges about as well.
    Ambiguous,
    /// A better match took its ridges.
    Outscored,
    Weak,
}

impl Match {
    /// The share of the compound's height that was found.
    pub fn compound_share(&self) -> f64 {
        let heights = self.pairs.iter().map(|pair| pair.line.height);
        heights.sum::<f64>().min(1.0)
    }

    /// The mean of the measured positions less the library's.
    pub fn offset(&self) -> f64 {
        self.pairs.iter().map(|pair| pair.error).sum::<f64>() / self.pairs.len() as f64
    }

    /// The root mean square error that remains after the offset.
    pub fn rms_error(&self) -> f64 {
        let offset = self.offset();
        let squares = self.pairs.iter().map(|pair| (pair.error - offset).powi(2));
        (squares.sum::<f64>() / self.pairs.len() as f64).sqrt()
    }

    fn is_rival_of(&self, best: &Self) -> bool {
        let is_shared = |pair: &&Pair| self.pairs.iter().any(|own| own.ridge == pair.ridge);
        4 * best.pairs.iter().filter(is_shared).count() >= 3 * best.pairs.len()
            && self.score > best.score.map(|score| score - MARGIN)
    }
}

/// The matches of each cluster, best first, and then those of the ridges left over. A ridge is named at most once.
///
/// `compounds` has the [lines](resolved_lines) of each compound of the library.
pub fn annotate(ridges: &[Ridge], compounds: Vec<Vec<Line>>, settings: &Settings) -> Vec<Match> {
    let search = Search {
        ridges,
        settings,
        compounds,
    };
    let mut order: Vec<usize> = (0..ridges.len()).collect();
    order.sort_by_key(|&ridge| ridges[ridge].cluster);
    let mut matches = Vec::new();
    for members in order.chunk_by(|&a, &b| ridges[a].cluster == ridges[b].cluster) {
        if let Some(cluster) = ridges[members[0]].cluster {
            let all = (0..search.compounds.len()).collect();
            let scope = Scope::Cluster(cluster);
            matches.extend(search.take_best(&mut members.to_vec(), all, scope));
        }
    }
    if settings.leftovers {
        let further = search.leftovers(&matches);
        matches.extend(further);
    }
    matches
}

struct Search<'a> {
    ridges: &'a [Ridge],
    compounds: Vec<Vec<Line>>,
    settings: &'a Settings,
}

#[derive(Clone, Copy)]
enum Scope {
    Cluster(usize),
    /// With the study's offset, if named clusters show it.
    Leftovers(Option<f64>),
}

impl Search<'_> {
    fn peaks(&self, ridges: &[usize]) -> Peaks {
        let peak = |&at: &usize| (at, self.ridges[at].ppm, self.ridges[at].cluster);
        Peaks::new(ridges.iter().map(peak), self.settings.field)
    }

    /// The compounds that show enough lines among `free`, best first.
    fn ranked(&self, free: &[usize], compounds: &[usize], scope: Scope) -> Vec<Match> {
        let (peaks, settings) = (self.peaks(free), self.settings);
        let (centre, reach) = match scope {
            Scope::Leftovers(Some(offset)) => (offset, settings.tolerance),
            _ => (0.0, settings.max_offset),
        };
        let candidate = |&compound: &usize| {
            let Pairing { pairs, total } =
                peaks.pair(&self.compounds[compound], centre, reach, settings);
            let cluster_share = pairs.len() as f64 / peaks.len() as f64;
            let score = total - COMPLETENESS + libm::log(cluster_share)
                - HOLE * holes(&pairs, &self.compounds[compound]) as f64
                - STRAY * peaks.strays(&pairs, settings.field) as f64;
            let (cluster, least_share) = match scope {
                Scope::Cluster(cluster) => (Some(cluster), MIN_SHARE[0]),
                Scope::Leftovers(_) => (None, MIN_SHARE[1]),
            };
            let mut found = Match {
                compound,
                cluster,
                pairs,
                score: Some(score),
                verdict: Verdict::Weak,
            };
            if score >= settings.min_score && found.compound_share() >= least_share {
                found.verdict = Verdict::Outscored;
            }
            (found.pairs.len() >= MIN_LINES).then_some((score, found))
        };
        let mut ranked: Vec<_> = compounds.par_iter().filter_map(candidate).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.into_iter().map(|(_, found)| found).collect()
    }

    /// Lets the best compound take its ridges out of `free`, for as long as one is good enough.
    fn take_best(&self, free: &mut Vec<usize>, compounds: Vec<usize>, scope: Scope) -> Vec<Match> {
        if free.len() < MIN_LINES {
            return Vec::new();
        }
        let mut runners_up = self.ranked(free, &compounds, scope);
        let (mut ranked, mut taken) = (runners_up.clone(), Vec::<Match>::new());
        while let Some(at) = ranked.iter().position(|each| each.verdict != Verdict::Weak) {
            let mut best = ranked.remove(at);
            let (rivals, others): (Vec<_>, _) =
                ranked.into_iter().partition(|each| each.is_rival_of(&best));
            best.verdict = if rivals.is_empty() {
                Verdict::Named
            } else {
                Verdict::Ambiguous
            };
            remove(free, &best.pairs);
            taken.push(best);
            taken.extend(rivals.into_iter().map(|rival| Match {
                verdict: Verdict::Ambiguous,
                ..rival
            }));
            let others: Vec<usize> = others.iter().map(|each| each.compound).collect();
            ranked = self.ranked(free, &others, scope);
        }
        if let Scope::Cluster(_) = scope {
            runners_up.retain(|each| taken.iter().all(|own| own.compound != each.compound));
            taken.extend(runners_up.into_iter().take(RUNNERS_UP));
        }
        taken
    }
}

fn remove(free: &mut Vec<usize>, pairs: &[Pair]) {
    free.retain(|&ridge| pairs.iter().all(|pair| pair.ridge != ridge));
}

fn holes(pairs: &[Pair], lines: &[Line]) -> usize {
    let is_hole = |line: &&Line| {
        let found = pairs.iter().map(|pair| pair.line);
        let mut siblings = found.filter(|found| found.multiplet == line.multiplet);
        siblings.clone().all(|found| found != **line)
            && siblings.any(|found| found.height <= 1.01 * line.height)
    };
    lines.iter().filter(is_hole).count()
}
