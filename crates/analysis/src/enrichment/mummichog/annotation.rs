//! Matches of features to compounds, and the empirical compounds that co-eluting matches form.

use indexmap::IndexMap;
use metaboloom_data::model::Compound;
use metaboloom_data::{Formula, Model};

use super::Version;
use super::ions::Ion;

/// The originals look at no m/z beyond these.
pub const ORIGINAL_RANGE: (f64, f64) = (50.0, 2000.0);
/// The default window, as a share of the longest retention time.
const WINDOW_SHARE: f64 = 0.02;
pub const MAX_MATCHES: usize = 5_000_000;

/// Pairs of a feature and the ion that it is taken for.
pub type Sightings = Vec<(u32, u32)>;

/// A feature. What is unknown is NaN.
#[derive(Debug, Clone, Copy)]
pub struct Peak {
    pub mz: f64,
    pub rt: f64,
    /// The sign of its ions' charge, if it may not be just any of those given.
    pub polarity: Option<i32>,
}

pub struct Settings {
    pub version: Version,
    pub ions: Vec<Ion>,
    pub tolerance_ppm: f64,
    pub rt_window: Option<f64>,
    pub needs_primary: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Match {
    pub feature: u32,
    pub compound: u32,
    pub ion: u32,
    /// Its empirical compound, unless that lacks a primary ion.
    pub unit: Option<u32>,
}

/// What the tests count: an empirical compound, or in release 1 a matched compound.
#[derive(Debug, Clone, PartialEq)]
pub struct Unit {
    /// By feature.
    pub ions: Sightings,
    pub candidates: Vec<u32>,
    pub evidence: u32,
}

pub struct Annotation {
    pub version: Version,
    pub matches: Vec<Match>,
    pub units: Vec<Unit>,
    /// For each feature, its distinct units.
    pub units_of: Vec<Vec<u32>>,
    pub rt_window: f64,
}

/// A list of significant features, and the units that they make significant.
#[derive(Default)]
pub struct Hits {
    /// Only those with a unit.
    pub features: Vec<u32>,
    pub units: Vec<u32>,
    pub has_unit: Vec<bool>,
}

/// The features by rising m/z.
pub struct Spectrum<'a> {
    peaks: &'a [Peak],
    sorted: Vec<(f64, u32)>,
}

impl<'a> Spectrum<'a> {
    pub fn new(peaks: &'a [Peak]) -> Self {
        let mut sorted = Vec::from_iter(
            peaks
                .iter()
                .map(|peak| peak.mz)
                .zip(0..)
                .filter(|(mz, _)| !mz.is_nan()),
        );
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { peaks, sorted }
    }

    /// The tolerance is a share of the observed m/z.
    pub fn near(&self, ion: &Ion, mass: f64, ppm: f64) -> impl Iterator<Item = u32> {
        let (mz, share, sign) = (ion.mz(mass), ppm * 1e-6, ion.charge.signum());
        let start = self
            .sorted
            .partition_point(|&(seen, _)| seen < mz * (1.0 - 2.0 * share));
        let close = self.sorted[start..]
            .iter()
            .take_while(move |&&(seen, _)| seen < mz * (1.0 + 2.0 * share));
        let fits = move |&&(seen, feature): &&(f64, u32)| {
            (seen - mz).abs() < share * seen
                && self.peaks[feature as usize]
                    .polarity
                    .is_none_or(|own| own == sign)
        };
        close.filter(fits).map(|&(_, feature)| feature)
    }
}

impl Annotation {
    /// `None` past [`MAX_MATCHES`].
    pub fn new(peaks: &[Peak], model: &Model, settings: &Settings) -> Option<Self> {
        let (version, spectrum) = (settings.version, Spectrum::new(peaks));
        let elution = Elution::new(peaks, settings);
        let mut is_linked = vec![false; model.compounds().len()];
        model
            .links()
            .iter()
            .flat_map(|link| link.ends)
            .for_each(|end| is_linked[end as usize] = true);
        let (mut matches, mut units) = (
            Vec::new(),
            IndexMap::<(Sightings, Option<u32>), Vec<u32>>::new(),
        );
        for (position, compound) in (0_u32..).zip(model.compounds()) {
            let is_skipped = match version {
                Version::Ours => false,
                Version::V1 => !is_linked[position as usize] && !model.links().is_empty(),
                Version::V2 => compound.formula.is_empty(),
            };
            let Some(mass) = compound.mass.filter(|_| !is_skipped) else {
                continue;
            };
            let (atoms, is_cation) = atoms(compound, mass, version);
            let mut found = Vec::new();
            for (number, ion) in (0_u32..).zip(&settings.ions) {
                let is_in_range = version == Version::Ours
                    || (ORIGINAL_RANGE.0 < ion.mz(mass) && ion.mz(mass) < ORIGINAL_RANGE.1);
                if is_in_range && atoms.contains(&ion.needs) {
                    found.extend(
                        spectrum
                            .near(ion, mass, settings.tolerance_ppm)
                            .map(|feature| (feature, number)),
                    );
                }
            }
            if matches.len() + found.len() > MAX_MATCHES {
                return None;
            }
            for mut group in elution.groups(found) {
                group.sort_unstable();
                let is_primary = |&(_, ion): &(u32, u32)| {
                    let ion = &settings.ions[ion as usize];
                    ion.is_primary || (is_cation && ion.is_bare())
                };
                let unit = (!settings.needs_primary || group.iter().any(is_primary)).then(|| {
                    let entry =
                        units.entry((group.clone(), (version == Version::V1).then_some(position)));
                    let unit = entry.index() as u32;
                    entry.or_default().push(position);
                    unit
                });
                matches.extend(group.iter().map(|&(feature, ion)| Match {
                    feature,
                    compound: position,
                    ion,
                    unit,
                }));
            }
        }
        matches.sort_by_key(|found| found.feature);
        let mut units_of = vec![Vec::new(); peaks.len()];
        let unit = |(((ions, _), candidates), number): (((Sightings, _), _), u32)| {
            for same in ions.chunk_by(|a, b| a.0 == b.0) {
                units_of[same[0].0 as usize].push(number);
            }
            let seen = (0..)
                .zip(&settings.ions)
                .filter(|(ion, _)| ions.iter().any(|pair| pair.1 == *ion));
            Unit {
                evidence: seen.map(|(_, ion)| ion.weight).sum(),
                ions,
                candidates,
            }
        };
        let units = units.into_iter().zip(0..).map(unit).collect();
        Some(Self {
            version,
            matches,
            units,
            units_of,
            rt_window: elution.window,
        })
    }

    /// `hits` is reused, since this is done for each permutation.
    pub fn select(&self, features: &[u32], hits: &mut Hits) {
        hits.has_unit.resize(self.units.len(), false);
        hits.units
            .drain(..)
            .for_each(|unit| hits.has_unit[unit as usize] = false);
        hits.features.clear();
        features.iter().for_each(|&feature| self.add(feature, hits));
    }

    /// Makes one more feature significant, after [`Self::select`].
    pub fn add(&self, feature: u32, hits: &mut Hits) {
        let units = &self.units_of[feature as usize];
        hits.features.extend((!units.is_empty()).then_some(feature));
        hits.units.extend(
            units
                .iter()
                .filter(|&&unit| !std::mem::replace(&mut hits.has_unit[unit as usize], true)),
        );
    }

    pub fn hits(&self, features: &[u32]) -> Hits {
        let mut hits = Hits::default();
        self.select(features, &mut hits);
        hits
    }
}

/// The atoms that a compound's ions may draw on, and whether its mass is that of a permanent cation such as choline.
///
/// We trust a formula only if it gives the mass. Without one, the compound is taken to have C, H, N and O.
fn atoms(compound: &Compound, mass: f64, version: Version) -> (Formula, bool) {
    let formula = Formula::parse(&compound.formula);
    if version != Version::Ours {
        return (formula.unwrap_or_default(), false);
    }
    match formula.filter(|formula| (formula.mass() - mass).abs() < 0.01) {
        Some(formula) => (formula, formula.is_odd()),
        None => (Formula::parse("C99H99N99O99").unwrap_or_default(), false),
    }
}

/// Which matches of one compound elute together.
struct Elution<'a> {
    peaks: &'a [Peak],
    version: Version,
    window: f64,
    /// For release 2's second rule, on the gap in rank; empty if the user gave a window.
    sorted_times: Vec<f64>,
}

impl<'a> Elution<'a> {
    fn new(peaks: &'a [Peak], settings: &Settings) -> Self {
        let mut sorted_times =
            Vec::from_iter(peaks.iter().map(|peak| peak.rt).filter(|rt| !rt.is_nan()));
        sorted_times.sort_by(f64::total_cmp);
        let window = settings
            .rt_window
            .unwrap_or(WINDOW_SHARE * sorted_times.last().unwrap_or(&f64::NAN));
        if settings.rt_window.is_some() {
            sorted_times.clear();
        }
        Self {
            peaks,
            version: settings.version,
            window,
            sorted_times,
        }
    }

    /// Matches without a retention time stay together.
    fn groups(&self, found: Sightings) -> Vec<Sightings> {
        let rt = |pair: &(u32, u32)| self.peaks[pair.0 as usize].rt;
        let (untimed, mut timed): (Vec<_>, Vec<_>) = found
            .into_iter()
            .partition(|pair| self.version == Version::V1 || rt(pair).is_nan());
        timed.sort_by(|a, b| rt(a).total_cmp(&rt(b)));
        let mut groups = vec![untimed];
        if self.version == Version::V2 {
            let rank = |pair| self.sorted_times.partition_point(|&time| time < rt(pair)) as f64;
            let rank_window = WINDOW_SHARE * self.sorted_times.len() as f64;
            let mut start = 0;
            for end in 1..=timed.len() {
                let before = &timed[end - 1];
                if !timed.get(end).is_some_and(|next| {
                    rt(next) - rt(before) < self.window || rank(next) - rank(before) < rank_window
                }) {
                    groups.push(timed[std::mem::replace(&mut start, end)..end].into());
                }
            }
        } else {
            // A chain of neighbours can span many windows, so it is cut at its widest gap until it fits in one.
            let mut open = vec![timed.as_slice()];
            while let Some(chain) = open.pop() {
                let gap = |at: &usize| rt(&chain[*at]) - rt(&chain[at - 1]);
                match (1..chain.len()).max_by(|a, b| gap(a).total_cmp(&gap(b))) {
                    Some(cut)
                        if rt(&chain[chain.len() - 1]) - rt(&chain[0]) > self.window.max(0.0) =>
                    {
                        open.extend([&chain[cut..], &chain[..cut]])
                    }
                    _ => groups.push(chain.into()),
                }
            }
        }
        groups.retain(|group| !group.is_empty());
        groups
    }
}
