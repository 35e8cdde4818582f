//! The ions that a compound may be seen as, computed from their names and the masses of the elements.

use metaboloom_data::Formula;
use metaboloom_data::formula::ELECTRON;

use super::Version;

/// A charged form of a molecule.
#[derive(Debug, Clone, PartialEq)]
pub struct Ion {
    /// As tables spell it.
    pub name: String,
    /// Zero for a neutral mass.
    pub charge: i32,
    /// m/z is the compound's mass times this, plus the offset.
    factor: f64,
    offset: f64,
    /// The atoms that a compound must have to form it.
    pub needs: Formula,
    /// What it adds to the evidence for a compound.
    pub weight: u32,
    /// Whether it is credible without any other ion.
    pub is_primary: bool,
}

/// The original's proton.
const P: f64 = 1.007_276_466_77;
/// Name, the original's offset, needs and weight. The first 8 are the default of release 2, and the first 12 that of release 1.
#[rustfmt::skip]
const POSITIVE: [(&str, f64, &str, u32); 25] = [
    ("M[1+]", -0.000549, "", 5),
    ("M+H[1+]", P, "", 5),
    ("M+2H[2+]", P, "", 3),
    ("M(C13)+H[1+]", P + 1.0034, "C", 2),
    ("M(C13)+2H[2+]", P + 0.5017, "C", 1),
    ("M+Na[1+]", P + 21.9820, "", 3),
    ("M+H+Na[2+]", P + 10.991, "", 2),
    ("M+HCOONa[1+]", P + 67.9874, "", 1),
    ("M(S34)+H[1+]", P + 1.9958, "S", 1),
    ("M(Cl37)+H[1+]", P + 1.9972, "Cl", 1),
    ("M+K[1+]", P + 37.9555, "", 2),
    ("M+HCOOK[1+]", P + 83.9613, "", 1),
    ("M+3H[3+]", P, "", 1),
    ("M(C13)+3H[3+]", P + 0.3344, "C", 1),
    ("M+H2O+H[1+]", P + 18.0106, "", 1),
    ("M+NaCl[1+]", P + 57.9586, "", 1),
    ("M-H2O+H[1+]", P - 18.0106, "H2O", 1),
    ("M-H4O2+H[1+]", P - 36.0212, "H4O2", 1),
    ("M-NH3+H[1+]", P - 17.0265, "NH3", 1),
    ("M-CO+H[1+]", P - 27.9950, "CO", 1),
    ("M-CO2+H[1+]", P - 43.9898, "CO2", 1),
    ("M-HCOOH+H[1+]", P - 46.0054, "CH2O2", 1),
    ("M-C3H4O2+H[1+]", P - 72.0211, "C3H4O2", 1),
    ("M-HCOONa+H[1+]", P - 67.9874, "CHO2Na", 1),
    ("M-HCOOK+H[1+]", P - 83.9613, "CHO2K", 1),
];
/// The original's M+Na-2H and M+K-2H are a proton too light.
#[rustfmt::skip]
const NEGATIVE: [(&str, f64, &str, u32); 16] = [
    ("M-H[-]", -P, "", 5),
    ("M-2H[2-]", -P, "", 3),
    ("M-H2O-H[-]", -P - 18.0106, "H2O", 1),
    ("M(C13)-H[-]", -P + 1.0034, "C", 2),
    ("M(S34)-H[-]", -P + 1.9958, "S", 1),
    ("M(Cl37)-H[-]", -P + 1.9972, "Cl", 1),
    ("M+Na-2H[-]", -2.0 * P + 21.9820, "", 2),
    ("M+K-2H[-]", -2.0 * P + 37.9555, "", 1),
    ("M+Cl[-]", 34.9689, "", 1),
    ("M+Cl37[-]", 36.9659, "", 1),
    ("M+Br[-]", 78.9183, "", 1),
    ("M+Br81[-]", 80.9163, "", 1),
    ("M+HCOO[-]", 44.997645, "", 1),
    ("M+CH3COO[-]", 59.013295, "", 1),
    ("M+ACN-H[-]", -P + 41.026545, "", 1),
    ("M-H+O[-]", -P + 15.99491, "", 1),
];
const PRIMARY: [&str; 6] = [
    "M+H[1+]",
    "M+Na[1+]",
    "M-H2O+H[1+]",
    "M-H[-]",
    "M-2H[2-]",
    "M-H2O-H[-]",
];
/// These carry a proton that their names omit.
const PROTONATED: [&str; 3] = ["M+HCOONa[1+]", "M+HCOOK[1+]", "M+NaCl[1+]"];
/// Heavy isotopes: name, element and mass.
const ISOTOPES: [(&str, &str, f64); 6] = [
    ("C13", "C", 13.003_354_835_07),
    ("N15", "N", 15.000_108_898_88),
    ("O18", "O", 17.999_159_612_86),
    ("S34", "S", 33.967_867_004),
    ("Cl37", "Cl", 36.965_902_602),
    ("Br81", "Br", 80.916_289_7),
];
const SOLVENTS: [(&str, &str); 8] = [
    ("ACN", "C2H3N"),
    ("FA", "CH2O2"),
    ("Hac", "C2H4O2"),
    ("HAc", "C2H4O2"),
    ("TFA", "C2HF3O2"),
    ("MeOH", "CH4O"),
    ("IsoProp", "C3H8O"),
    ("DMSO", "C2H6OS"),
];

/// The first `count` of the 25.
pub fn positive(count: usize, version: Version) -> Vec<Ion> {
    POSITIVE
        .iter()
        .take(count)
        .map(|row| Ion::tabled(row, version))
        .collect()
}

pub fn negative(version: Version) -> Vec<Ion> {
    NEGATIVE
        .iter()
        .map(|row| Ion::tabled(row, version))
        .collect()
}

impl Ion {
    /// The molecule itself.
    pub fn neutral() -> Self {
        Self {
            name: "M".into(),
            charge: 0,
            factor: 1.0,
            offset: 0.0,
            needs: Formula::default(),
            weight: 5,
            is_primary: true,
        }
    }

    /// From `[M+NH4]+`, `[2M-H]-` or `M(C13)+2H[2+]`. One of the table keeps its weight and rank under any spelling.
    pub fn named(name: &str, version: Version) -> Option<Self> {
        let mut table = [positive(POSITIVE.len(), version), negative(version)]
            .concat()
            .into_iter();
        let exact = [
            positive(POSITIVE.len(), Version::Ours),
            negative(Version::Ours),
        ]
        .concat();
        let own = Self::parse(name)?;
        let is_same = |known: &Self| {
            (known.charge, known.factor) == (own.charge, own.factor)
                && (known.offset - own.offset).abs() < 1e-7
        };
        let known = exact
            .iter()
            .position(|known| known.name == name)
            .or_else(|| exact.iter().position(is_same));
        Some(known.and_then(|at| table.nth(at)).unwrap_or(own))
    }

    /// For a molecule of this mass.
    pub fn mz(&self, mass: f64) -> f64 {
        mass * self.factor + self.offset
    }

    /// Whether it is the compound itself, less an electron.
    pub fn is_bare(&self) -> bool {
        self.name == POSITIVE[0].0
    }

    fn tabled(&(name, original, needs, weight): &(&str, f64, &str, u32), version: Version) -> Self {
        let full = if PROTONATED.contains(&name) {
            name.replace('[', "+H[")
        } else {
            name.into()
        };
        let exact = Self::parse(&full).expect("the table's names are well formed");
        let offset = match version {
            Version::Ours => exact.offset,
            Version::V1 if name == POSITIVE[0].0 => 0.0,
            Version::V1 | Version::V2 => original,
        };
        let needs = Formula::parse(needs)
            .filter(|_| version != Version::V1)
            .unwrap_or_default();
        Self {
            name: name.into(),
            offset,
            needs,
            weight,
            is_primary: PRIMARY.contains(&name),
            ..exact
        }
    }

    fn parse(name: &str) -> Option<Self> {
        let (body, charge) = match name.strip_prefix('[') {
            Some(inner) => inner.split_once(']')?,
            None => name.strip_suffix(']')?.split_once('[')?,
        };
        let (charges, sign) = match counted(charge)? {
            (charges, "+") => (charges, 1),
            (charges, "-") => (charges, -1),
            _ => return None,
        };
        let (molecules, rest) = counted(body)?;
        let (mut rest, mut shift, mut needs) = (rest.strip_prefix('M')?, 0.0, String::new());
        let isotope = |text: &str| ISOTOPES.into_iter().find(|(known, ..)| *known == text);
        let heavy = rest.strip_prefix('(');
        if let Some(inner) = heavy {
            let (label, tail) = inner.split_once(')')?;
            let (_, element, mass) = isotope(label)?;
            (rest, shift, needs) = (tail, mass - Formula::parse(element)?.mass(), element.into());
        }
        while !rest.is_empty() {
            let tail = rest.strip_prefix(['+', '-'])?;
            let (term, after) = tail.split_at(tail.find(['+', '-']).unwrap_or(tail.len()));
            let (times, group) = counted(term)?;
            let group = SOLVENTS
                .into_iter()
                .find(|(short, _)| *short == group)
                .map_or(group, |(_, formula)| formula);
            let mass = isotope(group)
                .map(|(.., mass)| mass)
                .or_else(|| Some(Formula::parse(group)?.mass()))?;
            if rest.starts_with('-') {
                shift -= f64::from(times) * mass;
                needs += &group.repeat(times.into());
            } else {
                shift += f64::from(times) * mass;
            }
            rest = after;
        }
        let charge = sign * i32::from(charges);
        Some(Self {
            name: name.into(),
            charge,
            factor: f64::from(molecules) / f64::from(charges),
            offset: (shift - f64::from(charge) * ELECTRON) / f64::from(charges),
            needs: Formula::parse(&needs).unwrap_or_default(),
            weight: 1,
            is_primary: heavy.is_none(),
        })
    }
}

/// The number at the start, which is 1 if there is none, and the rest.
fn counted(text: &str) -> Option<(u8, &str)> {
    let rest = text.trim_start_matches(|next: char| next.is_ascii_digit());
    match &text[..text.len() - rest.len()] {
        "" => Some((1, rest)),
        digits => Some((digits.parse().ok().filter(|&count| count > 0)?, rest)),
    }
}
