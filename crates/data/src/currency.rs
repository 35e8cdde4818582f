//! The metabolites that take part in so many reactions that they link nothing in particular.

use crate::model::Compound;

/// mummichog's currency metabolites, which would join everything to everything: KEGG ids, BiGG ids and names.
const CURRENCY_IDS: [&str; 25] = [
    "C00001", "C00080", "C00007", "C00006", "C00005", "C00003", "C00004", "C00002", "C00008",
    "C00013", "C00009", "C00011", "G11113", "h2o", "h", "o2", "nadp", "nadph", "nad", "nadh",
    "atp", "adp", "ppi", "pi", "co2",
];

const CURRENCY_NAMES: [&str; 24] = [
    "water",
    "H2O",
    "H+",
    "proton",
    "O2",
    "oxygen",
    "NADP+",
    "NADP(+)",
    "NADP",
    "NADPH",
    "NAD+",
    "NAD(+)",
    "NAD",
    "NADH",
    "ATP",
    "ADP",
    "adenosine triphosphate",
    "adenosine diphosphate",
    "diphosphate",
    "pyrophosphate",
    "phosphate",
    "orthophosphate",
    "CO2",
    "carbon dioxide",
];

/// Phosphate and diphosphate, since the name `Pi` is also that of a lipid.
const CURRENCY_FORMULAS: [&str; 2] = ["H3O4P", "H4O7P2"];

impl Compound {
    /// Whether it is water, ATP or the like.
    pub fn is_currency(&self) -> bool {
        CURRENCY_IDS.contains(&self.id.as_str())
            || CURRENCY_NAMES
                .iter()
                .any(|name| name.eq_ignore_ascii_case(&self.name))
            || CURRENCY_FORMULAS.contains(&self.formula.as_str())
    }
}
