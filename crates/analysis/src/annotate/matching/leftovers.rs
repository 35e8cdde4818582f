//! The search among ridges that no cluster's match explains.

use super::lines::WIDEST_SPLITTING;
use super::pairing::Peaks;
use super::{Line, MIN_LINES, MIN_SHARE, Match, Pair, Scope, Search, Settings, Verdict, remove};

/// What a further multiplet of a named compound must earn.
const MULTIPLET_EVIDENCE: f64 = 3.0;
/// A match by position is refused if more than this many as good are expected by chance.
const MAX_CHANCE: f64 = 0.25;
/// That chance is judged by the unexplained ridges within this many tolerances.
const SURROUNDINGS: f64 = 12.0;

impl Search<'_> {
    /// Further matches, given those of the clusters.
    pub(super) fn leftovers(&self, matches: &[Match]) -> Vec<Match> {
        let mut free: Vec<usize> = (0..self.ridges.len()).collect();
        for each in matches {
            if matches!(each.verdict, Verdict::Named | Verdict::Ambiguous) {
                remove(&mut free, &each.pairs);
            }
        }
        let is_named = |each: &&Match| each.verdict == Verdict::Named;
        let named: Vec<&Match> = matches.iter().filter(is_named).collect();

        let (mut further, mut unnamed) = (Vec::new(), Vec::new());
        for compound in 0..self.compounds.len() {
            let parts = named.iter().filter(|each| each.compound == compound);
            let known: Vec<Pair> = parts.flat_map(|each| each.pairs.clone()).collect();
            if known.is_empty() {
                unnamed.push(compound);
            } else if let Some(rest) = self.other_multiplets(compound, &known, &free) {
                remove(&mut free, &rest.pairs);
                further.push(rest);
            }
        }
        let scope = Scope::Leftovers(study_offset(matches.iter()));
        further.extend(self.take_best(&mut free, unnamed.clone(), scope));
        let offset = study_offset(matches.iter().chain(&further));
        unnamed.retain(|&compound| further.iter().all(|each| each.compound != compound));
        further.extend(self.by_position(&unnamed, &free, offset));
        further
    }

    /// Multiplets of a named compound that fell into other clusters, or into none.
    fn other_multiplets(&self, compound: usize, known: &[Pair], free: &[usize]) -> Option<Match> {
        let offset = known.iter().map(|pair| pair.error).sum::<f64>() / known.len() as f64;
        let mut lines = self.compounds[compound].clone();
        lines.retain(|line| known.iter().all(|pair| pair.line != *line));
        let pairing = self.peaks(free).pair(&lines, offset, 0.0, self.settings);
        let evidence = |run: &[Pair]| run.iter().map(|pair| pair.evidence).sum::<f64>();
        let is_multiplet = |run: &&[Pair]| {
            let all = lines.iter();
            let whole = all.filter(|line| line.multiplet == run[0].line.multiplet);
            let found: f64 = run.iter().map(|pair| pair.line.height).sum();
            run.len() >= 2
                && evidence(run) >= MULTIPLET_EVIDENCE
                && found >= MIN_SHARE[1] * whole.map(|line| line.height).sum::<f64>()
        };
        let runs = (pairing.pairs).chunk_by(|a, b| a.line.multiplet == b.line.multiplet);
        let pairs: Vec<Pair> = runs.filter(is_multiplet).flatten().copied().collect();
        (!pairs.is_empty()).then(|| Match {
            compound,
            cluster: None,
            score: Some(evidence(&pairs)),
            pairs,
            verdict: Verdict::Named,
        })
    }

    /// Compounds that show only one or two lines. Position is their only evidence, so the study's
    /// offset must be known, and no other ridge or compound may compete.
    fn by_position(&self, compounds: &[usize], free: &[usize], offset: Option<f64>) -> Vec<Match> {
        let everything = self.peaks(&Vec::from_iter(0..self.ridges.len()));
        let (peaks, centre) = (self.peaks(free), offset.unwrap_or(0.0));
        let narrow = Settings {
            tolerance: self.settings.tolerance / 2.0,
            ..*self.settings
        };
        let candidate = |&compound: &usize| {
            let lines = self.telling_lines(compound, &everything, centre)?;
            let pairs = peaks.pair(lines, centre, 0.0, &narrow).pairs;
            let cluster = self.ridges[pairs.first()?.ridge].cluster;
            let is_alone = |pair: &Pair| {
                let ridge = self.ridges[pair.ridge];
                // A neighbour in its cluster would make it part of some larger multiplet.
                let around = peaks.within(ridge.ppm, WIDEST_SPLITTING / narrow.field);
                let kin = around.iter().filter(|peak| peak.cluster == cluster);
                let mut rivals = kin.chain(peaks.within(pair.line.ppm + centre, narrow.tolerance));
                ridge.cluster == cluster
                    && rivals.all(|peak| pairs.iter().any(|own| own.ridge == peak.ridge))
            };
            let chance = |pair: &Pair| {
                let around = peaks.within(
                    pair.line.ppm + centre,
                    SURROUNDINGS * self.settings.tolerance,
                );
                around.len().saturating_sub(1) as f64 / (2.0 * SURROUNDINGS)
            };
            let is_rare = pairs.iter().map(chance).product::<f64>() <= MAX_CHANCE;
            let verdict = if offset.is_some() && is_rare && pairs.iter().all(is_alone) {
                Verdict::Named
            } else {
                Verdict::Weak
            };
            (pairs.len() == lines.len()).then_some(Match {
                compound,
                cluster: None,
                pairs,
                score: None,
                verdict,
            })
        };
        let mut found: Vec<Match> = compounds.iter().filter_map(candidate).collect();
        let mut claims = vec![0; self.ridges.len()];
        for each in found.iter().filter(|each| each.verdict == Verdict::Named) {
            each.pairs.iter().for_each(|pair| claims[pair.ridge] += 1);
        }
        for each in &mut found {
            let is_disputed = each.pairs.iter().any(|pair| claims[pair.ridge] > 1);
            if each.verdict == Verdict::Named && is_disputed {
                each.verdict = Verdict::Ambiguous;
            }
        }
        found
    }

    /// All the lines of a compound that has too few for a pattern. Or else a doublet that is most of
    /// its height, like alanine's, if there are ridges that may hide each of its other lines.
    fn telling_lines(&self, compound: usize, everything: &Peaks, offset: f64) -> Option<&[Line]> {
        let lines = &self.compounds[compound];
        if lines.len() < MIN_LINES {
            return Some(lines);
        }
        let may_be_hidden = |line: &Line| {
            let near = everything.within(line.ppm + offset, self.settings.tolerance);
            !near.is_empty()
        };
        let mut multiplets = lines.chunk_by(|a, b| a.multiplet == b.multiplet);
        let doublet = multiplets.find(|run| matches!(run, [a, b] if a.height + b.height > 0.5));
        doublet.filter(|_| lines.iter().all(may_be_hidden))
    }
}

/// The median error of the named lines. One compound's could be its own, so it takes two.
fn study_offset<'a>(matches: impl Iterator<Item = &'a Match>) -> Option<f64> {
    let named: Vec<&Match> = matches
        .filter(|each| each.verdict == Verdict::Named)
        .collect();
    let pairs = named.iter().flat_map(|each| &each.pairs);
    let mut errors: Vec<f64> = pairs.map(|pair| pair.error).collect();
    errors.sort_by(f64::total_cmp);
    let are_several = named.iter().any(|each| each.compound != named[0].compound);
    are_several.then(|| errors[errors.len() / 2])
}
