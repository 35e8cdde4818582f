//! Reference NMR signals of known compounds.

/// Each compound with its signals.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Library {
    /// By name.
    pub compounds: Vec<(String, Vec<Signal>)>,
}

/// One line, or a multiplet whose lines depend on the field.
#[derive(Debug, Clone, PartialEq)]
pub struct Signal {
    /// The centre.
    pub ppm: f64,
    /// Positive, and shared among the lines: for a multiplet, its number of protons.
    pub height: f64,
    /// In Hz, one for each coupled spin: a triplet has two equal ones, a single line none.
    pub couplings: Vec<f64>,
}

impl Signal {
    /// More would split a signal into thousands of lines.
    pub const MAX_COUPLINGS: usize = 12;

    /// The number of equal spins behind a letter of a multiplicity: 0 for `s`, 2 for `t`.
    pub fn coupled_spins(letter: char) -> Option<usize> {
        "sdtqpxh".find(letter.to_ascii_lowercase())
    }
}
