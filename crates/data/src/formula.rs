//! Chemical formulas and their monoisotopic masses.

use std::fmt;

/// Its mass, in daltons.
pub const ELECTRON: f64 = 0.000_548_579_909;

/// The most abundant isotope of each element, in Hill order.
const ELEMENTS: [(&str, f64); 29] = [
    ("C", 12.0),
    ("H", 1.007_825_032_23),
    ("Ag", 106.905_091_6),
    ("As", 74.921_594_57),
    ("B", 11.009_305_36),
    ("Br", 78.918_337_6),
    ("Ca", 39.962_590_863),
    ("Cd", 113.903_365_09),
    ("Cl", 34.968_852_682),
    ("Co", 58.933_194_29),
    ("Cu", 62.929_597_72),
    ("F", 18.998_403_162_73),
    ("Fe", 55.934_936_33),
    ("Hg", 201.970_643_4),
    ("I", 126.904_471_9),
    ("K", 38.963_706_486_4),
    ("Li", 7.016_003_436_6),
    ("Mg", 23.985_041_697),
    ("Mn", 54.938_043_91),
    ("Mo", 97.905_404_82),
    ("N", 14.003_074_004_43),
    ("Na", 22.989_769_282),
    ("Ni", 57.935_342_41),
    ("O", 15.994_914_619_57),
    ("P", 30.973_761_998_42),
    ("S", 31.972_071_174_4),
    ("Se", 79.916_521_8),
    ("Si", 27.976_926_534_65),
    ("Zn", 63.929_142_01),
];
const CARBON: usize = 0;
const HYDROGEN: usize = 1;
/// The lightest isotope of each element in which another is the most abundant.
const LIGHTEST_ISOTOPES: [(&str, f64); 7] = [
    ("B", 10.012_936_95),
    ("Cd", 105.906_459_9),
    ("Fe", 53.939_608_99),
    ("Hg", 195.965_832_6),
    ("Li", 6.015_122_887),
    ("Mo", 91.906_807_96),
    ("Se", 73.922_475_93),
];

/// The number of atoms of each element.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Formula([i32; ELEMENTS.len()]);

impl Formula {
    /// `None` if it is empty, or has anything but elements and counts, such as the `R` of a side chain.
    pub fn parse(text: &str) -> Option<Self> {
        let (mut formula, mut rest) = (Self::default(), text);
        while let Some(tail) = rest.strip_prefix(|first: char| first.is_ascii_uppercase()) {
            let digits = tail.trim_start_matches(|next: char| next.is_ascii_lowercase());
            let symbol = &rest[..rest.len() - digits.len()];
            rest = digits.trim_start_matches(|next: char| next.is_ascii_digit());
            let amount: u16 = match &digits[..digits.len() - rest.len()] {
                "" => 1,
                written => written.parse().ok()?,
            };
            let atoms = &mut formula.0[ELEMENTS.iter().position(|(known, _)| *known == symbol)?];
            *atoms = atoms.checked_add(amount.into())?;
        }
        (rest.is_empty() && !text.is_empty()).then_some(formula)
    }

    /// Monoisotopic, in daltons.
    pub fn mass(&self) -> f64 {
        self.0
            .iter()
            .zip(ELEMENTS)
            .map(|(&atoms, (_, mass))| f64::from(atoms) * mass)
            .sum()
    }

    /// Whether `mass` comes from its lightest isotopes, where an instrument would see the most abundant ones.
    pub fn has_as_lightest_mass(&self, mass: f64) -> bool {
        let shortfall = |(&atoms, (symbol, usual)): (&i32, (&str, f64))| {
            let lightest = LIGHTEST_ISOTOPES.iter().find(|(known, _)| *known == symbol);
            lightest.map_or(0.0, |(_, lightest)| f64::from(atoms) * (usual - lightest))
        };
        let shortfall: f64 = self.0.iter().zip(ELEMENTS).map(shortfall).sum();
        shortfall > 0.0 && (self.mass() - shortfall - mass).abs() < 0.01
    }

    /// Whether it has all the atoms of `part`.
    pub fn contains(&self, part: &Self) -> bool {
        self.0
            .iter()
            .zip(part.0)
            .all(|(&own, needed)| own >= needed)
    }

    /// Whether it has carbon.
    pub fn is_organic(&self) -> bool {
        self.0[CARBON] > 0
    }

    /// The atoms by which it differs from another, where a carbon counts ten times and a hydrogen not at all.
    pub fn distance(&self, other: &Self) -> u64 {
        let weight = |element: usize| match element {
            CARBON => 10,
            HYDROGEN => 0,
            _ => 1,
        };
        (0..ELEMENTS.len())
            .map(|at| weight(at) * u64::from(self.0[at].abs_diff(other.0[at])))
            .sum()
    }

    /// With a hydrogen less for each positive charge, and one more for each negative one.
    ///
    /// A permanent cation such as choline thus gets the formula whose M+H is the cation itself.
    pub fn neutralised(mut self, charge: i32) -> Option<Self> {
        self.0[HYDROGEN] = self.0[HYDROGEN]
            .checked_sub(charge)
            .filter(|&left| left >= 0)?;
        (self != Self::default()).then_some(self)
    }

    /// Whether its valences sum to an odd number, so that it is an ion or a radical.
    pub fn is_odd(&self) -> bool {
        const ODD: [&str; 10] = ["H", "N", "P", "F", "Cl", "Br", "I", "Na", "K", "Li"];
        let odd = self
            .0
            .iter()
            .zip(ELEMENTS)
            .filter(|(atoms, (symbol, _))| *atoms % 2 != 0 && ODD.contains(symbol));
        odd.count() % 2 == 1
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0
            .iter()
            .zip(ELEMENTS)
            .try_for_each(|(atoms, (symbol, _))| match atoms {
                0 => Ok(()),
                1 => out.write_str(symbol),
                _ => write!(out, "{symbol}{atoms}"),
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_give_masses_unless_they_have_a_side_chain() {
        let citrate = Formula::parse("C6H5O7").unwrap().neutralised(-3).unwrap();
        assert_eq!(citrate.to_string(), "C6H8O7");
        assert!((citrate.mass() - 192.027_003).abs() < 1e-6);
        assert_eq!(Formula::parse("CH3COONa").unwrap().to_string(), "C2H3NaO2");
        assert!(Formula::parse("C5H14NO").unwrap().is_odd() && !citrate.is_odd());
        for text in [
            "",
            "C5H9O2R",
            "C2X",
            "(C6H10O5)n",
            "c6",
            "C99999999999",
            "Cµ",
        ] {
            assert_eq!(Formula::parse(text), None, "{text}");
        }
    }
}
