//! Reference NMR signals of known compounds.

mod rows;

pub use rows::SignalRow;

/// Compounds with distinct names.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Library {
    /// In the order of their table.
    pub compounds: Vec<Compound>,
}

/// A compound as coupled spins, or as a plain list of its peaks.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Compound {
    /// What it is called in results.
    pub name: String,
    /// Those of [`Self::ID_COLUMNS`], each empty if it is not known.
    pub ids: [String; 3],
    /// Whether it is often seen, so that it needs less evidence.
    pub is_common: bool,
    /// The measured spectrum that it was compared with, or empty.
    pub checked_against: String,
    /// At least one.
    pub signals: Vec<Signal>,
    /// Pairs of signals, the earlier first, with their coupling in Hz. These are simulated exactly.
    pub couplings: Vec<([usize; 2], f64)>,
}

/// A group of equivalent protons, or one peak of a list.
#[derive(Debug, Clone, PartialEq)]
pub struct Signal {
    /// The centre, at [`Self::PH`].
    pub ppm: f64,
    /// The number of its spins.
    pub protons: usize,
    /// What each counts: an anomer's share, 2 for a part that occurs twice, or the height of a peak.
    pub share: f64,
    /// In Hz, each of which splits every line in two.
    pub splittings: Vec<f64>,
    /// Each line that it has without any coupling: the distance from the centre in Hz, and the share of the area.
    pub lines: Vec<(f64, f64)>,
    /// Each pKa, and how far the acid's shift lies above that of its base.
    pub titration: Vec<(f64, f64)>,
    /// In Hz, the couplings to the carbons of a form that is all 13C.
    pub carbon: Vec<f64>,
}

impl Signal {
    /// That of a library's shifts.
    pub const PH: f64 = 7.4;

    /// One line of this area.
    pub fn peak(ppm: f64, share: f64) -> Self {
        Self {
            ppm,
            protons: 1,
            share,
            splittings: Vec::new(),
            lines: vec![(0.0, 1.0)],
            titration: Vec::new(),
            carbon: Vec::new(),
        }
    }

    /// The centre at another pH.
    pub fn ppm_at(&self, ph: f64) -> f64 {
        let protonated = |pka: f64, ph: f64| 1.0 / (1.0 + libm::exp10(ph - pka));
        let moves = self.titration.iter();
        self.ppm
            + moves
                .map(|&(pka, shift)| shift * (protonated(pka, ph) - protonated(pka, Self::PH)))
                .sum::<f64>()
    }
}

impl Compound {
    /// The headings of its identifiers.
    pub const ID_COLUMNS: [&str; 3] = ["kegg", "hmdb", "chebi"];
    /// Of signals that are coupled to each other. Simulating them takes the cube of this.
    const MAX_STATES: usize = 2048;

    /// The sets of signals that couplings join, each in order.
    pub fn fragments(&self) -> Vec<Vec<usize>> {
        connected(self.signals.len(), self.couplings.iter().map(|pair| pair.0))
    }

    /// Fails if it is too large to simulate.
    pub fn check_size(&self) -> crate::Result<()> {
        let states = |fragment: &Vec<usize>| {
            fragment.iter().fold(1_usize, |states, &at| {
                states.saturating_mul(self.signals[at].protons + 1)
            })
        };
        if self
            .fragments()
            .iter()
            .all(|fragment| states(fragment) <= Self::MAX_STATES)
        {
            return Ok(());
        }
        let cause = format!(
            "the coupled protons of {} pass the limit of {} states, or 11 single spins",
            crate::text::quoted(&self.name),
            Self::MAX_STATES
        );
        Err(crate::Problem::new(
            cause,
            "leave out its weakest couplings, so that it falls into parts",
        ))
    }
}

/// The sets of `0..count` that `links` join, in order.
pub fn connected(count: usize, links: impl Iterator<Item = [usize; 2]>) -> Vec<Vec<usize>> {
    let mut sets = petgraph::unionfind::UnionFind::new(count);
    links.for_each(|[a, b]| _ = sets.union(a, b));
    let mut members = indexmap::IndexMap::<usize, Vec<usize>>::new();
    (0..count).for_each(|member| members.entry(sets.find(member)).or_default().push(member));
    members.into_values().collect()
}
