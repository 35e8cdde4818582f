//! Compounds by name: those that features were identified as, and those that pathways hold.

/// Pairs of a feature and a compound. A feature may have several candidates.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Names {
    /// Each feature with a compound.
    pub pairs: Vec<(String, String)>,
}

/// Named sets of compounds, such as pathways.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Sets {
    /// In the order given.
    pub sets: Vec<Set>,
    /// A member and its other names or database ids.
    pub synonyms: Vec<(String, Vec<String>)>,
}

/// One pathway, or any other group of compounds.
#[derive(Debug, Clone, PartialEq)]
pub struct Set {
    /// The name, unless the source has ids of its own.
    pub id: String,
    /// For people.
    pub name: String,
    /// The names or ids of its compounds.
    pub members: Vec<String>,
}
