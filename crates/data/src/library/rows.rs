//! A library from the rows of its table.

use indexmap::IndexMap;

use super::{Compound, Library, Signal};
use crate::text::{count, quoted, suggest};
use crate::{Problem, Result};

/// More would split a signal into thousands of lines.
const MAX_SPLITTINGS: usize = 12;
const MAX_LINES: usize = 4096;
const MAX_PROTONS: f64 = 12.0;
/// In Hz, or in ppm.
const MAX_NUMBER: f64 = 1000.0;

/// One row of a library's table.
pub struct SignalRow<'a> {
    /// Its line in the file.
    pub line: u64,
    /// The name of its compound.
    pub compound: &'a str,
    /// The centre.
    pub ppm: f64,
    /// The height of a peak, or the number of protons of a `group`.
    pub height: f64,
    /// Those of [`Self::COLUMNS`], empty where the table has none.
    pub cells: [&'a str; 12],
}

impl SignalRow<'_> {
    /// The optional columns.
    pub const COLUMNS: [&'static str; 12] = [
        "group",
        "share",
        "multiplicity",
        "couplings",
        "lines",
        "titration",
        "carbon",
        "kegg",
        "hmdb",
        "chebi",
        "common",
        "checked_against",
    ];

    fn cell(&self, column: &str) -> &str {
        Self::COLUMNS
            .iter()
            .position(|&known| known == column)
            .map_or("", |at| self.cells[at])
    }

    /// The pairs `A:B` of a cell.
    fn pairs(&self, column: &str, form: &str) -> Result<Vec<(f64, f64)>> {
        let pair = |word: &str| {
            let (first, second) = word.split_once(':').unwrap_or((word, ""));
            number(first)
                .zip(number(second))
                .ok_or_else(|| unreadable(word, column, form))
        };
        self.cell(column).split_whitespace().map(pair).collect()
    }

    /// With the position and the coupling of each other group that it names.
    fn signal(&self, groups: &[&str]) -> Result<(Signal, Vec<(usize, f64)>)> {
        let share = match self.cell("share") {
            "" => 1.0,
            cell => any_number(cell).ok_or_else(|| unreadable(cell, "share", "0.36"))?,
        };
        if self.height <= 0.0 || share <= 0.0 {
            return Err(Problem::new(
                "the height is not positive",
                "give a positive height and share, or remove the row",
            ));
        }
        let mut signal = Signal::peak(self.ppm, share * self.height);
        if !self.cell("group").is_empty() {
            if self.height.fract() != 0.0 || self.height > MAX_PROTONS {
                let cause = format!("a `group` has a whole number of protons, up to {MAX_PROTONS}");
                return Err(Problem::new(
                    cause,
                    "correct it, or use `share` for an anomer or a part that recurs",
                ));
            }
            (signal.protons, signal.share) = (self.height as usize, share);
        }
        if let lines @ [_, ..] = &self.pairs("lines", "HZ:HEIGHT")?[..] {
            if lines.iter().any(|line| line.1 <= 0.0) {
                return Err(Problem::new(
                    "a height in `lines` is not positive",
                    "remove that line",
                ));
            }
            let total: f64 = lines.iter().map(|line| line.1).sum();
            signal.lines = lines.iter().map(|line| (line.0, line.1 / total)).collect();
        }
        let (labelled, plain): (Vec<&str>, Vec<&str>) = self
            .cell("couplings")
            .split_whitespace()
            .partition(|word| word.contains(':'));
        signal.splittings = splittings(self.cell("multiplicity"), &plain)?;
        let mut partners = Vec::new();
        for (label, hertz) in labelled.iter().filter_map(|word| word.rsplit_once(':')) {
            let hertz = number(hertz).ok_or_else(|| unreadable(hertz, "couplings", "GROUP:HZ"))?;
            match groups
                .iter()
                .position(|&known| known == label && !label.is_empty())
            {
                Some(other) if label != self.cell("group") => partners.push((other, hertz)),
                _ => {
                    let cause = format!(
                        "{} is no other `group` of {}",
                        quoted(label),
                        quoted(self.compound)
                    );
                    return Err(Problem::new(cause, suggest(label, groups.iter().copied())));
                }
            }
        }
        signal.titration = self.pairs("titration", "PKA:PPM")?;
        let carbon = self.cell("carbon").split_whitespace();
        signal.carbon = carbon
            .map(|word| number(word).ok_or_else(|| unreadable(word, "carbon", "HZ")))
            .collect::<Result<_>>()?;
        let spins = signal.splittings.len() + signal.carbon.len();
        if spins > MAX_SPLITTINGS || signal.lines.len() << spins > MAX_LINES {
            let cause = format!("the signal passes the limit of {MAX_SPLITTINGS} coupled spins");
            return Err(Problem::new(cause, "leave out the smallest couplings"));
        }
        Ok((signal, partners))
    }
}

impl Library {
    /// The rows of a compound need not follow each other.
    pub fn from_rows(rows: &[SignalRow]) -> Result<Self> {
        let mut compounds = IndexMap::<&str, Vec<&SignalRow>>::new();
        rows.iter()
            .for_each(|row| compounds.entry(row.compound).or_default().push(row));
        Ok(Self {
            compounds: compounds
                .values()
                .map(|rows| compound(rows))
                .collect::<Result<_>>()?,
        })
    }
}

fn compound(rows: &[&SignalRow]) -> Result<Compound> {
    let stated = |column: &str| {
        rows.iter()
            .map(|row| row.cell(column))
            .find(|cell| !cell.is_empty())
            .unwrap_or_default()
            .to_owned()
    };
    let mut compound = Compound {
        name: rows[0].compound.into(),
        ids: Compound::ID_COLUMNS.map(stated),
        is_common: matches!(&*stated("common").to_lowercase(), "true" | "yes" | "1"),
        checked_against: stated("checked_against"),
        ..Compound::default()
    };
    let groups = Vec::from_iter(rows.iter().map(|row| row.cell("group")));
    let mut couplings = IndexMap::new();
    for (own, row) in rows.iter().enumerate() {
        let at_line = |problem: Problem| problem.at(format!("line {}", row.line));
        if !groups[own].is_empty() && groups[..own].contains(&groups[own]) {
            let cause = format!(
                "{} has the group {} twice",
                quoted(row.compound),
                quoted(groups[own])
            );
            return Err(at_line(Problem::new(cause, "give each a label of its own")));
        }
        let (signal, partners) = row.signal(&groups).map_err(at_line)?;
        // A pair that is stated from both sides counts once.
        couplings.extend(
            partners
                .into_iter()
                .map(|(other, hertz)| ([own.min(other), own.max(other)], hertz)),
        );
        compound.signals.push(signal);
    }
    compound.couplings = couplings.into_iter().collect();
    compound.couplings.sort_by_key(|pair| pair.0);
    compound
        .check_size()
        .map_err(|problem| problem.at(format!("line {}", rows[0].line)))?;
    Ok(compound)
}

/// One coupling for each coupled spin: `dt` with `10 7` is 10, 7, 7.
fn splittings(multiplicity: &str, couplings: &[&str]) -> Result<Vec<f64>> {
    let fail = |cause: String| {
        let remedy = "write letters from s, d, t, q, p (quintet), x (sextet) and h (septet), and a coupling in Hz for each but s, separated by spaces";
        Problem::new(cause, remedy)
    };
    let hertz = |text: &&str| {
        number(text)
            .map(f64::abs)
            .ok_or_else(|| fail(format!("the coupling {} is not a number", quoted(text))))
    };
    let couplings: Vec<f64> = couplings.iter().map(hertz).collect::<Result<_>>()?;
    if multiplicity.is_empty() {
        return Ok(couplings);
    }
    let spins: Option<Vec<usize>> = multiplicity
        .chars()
        .map(|letter| "sdtqpxh".find(letter.to_ascii_lowercase()))
        .collect();
    let name = quoted(multiplicity);
    let mut spins = spins.ok_or_else(|| fail(format!("{name} is not a known multiplicity")))?;
    spins.retain(|&spins| spins > 0);
    if spins.len() != couplings.len() {
        return Err(fail(format!(
            "{name} needs {}, not {}",
            count(spins.len(), "coupling"),
            couplings.len()
        )));
    }
    Ok(couplings
        .into_iter()
        .zip(spins)
        .flat_map(|(hertz, spins)| vec![hertz; spins])
        .collect())
}

/// Spaces part the numbers of a cell, so a comma within one can only be a decimal mark.
fn any_number(text: &str) -> Option<f64> {
    text.trim_end_matches([',', ';'])
        .replace(',', ".")
        .replace('−', "-")
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
}

fn number(text: &str) -> Option<f64> {
    any_number(text).filter(|value| value.abs() < MAX_NUMBER)
}

fn unreadable(text: &str, column: &str, form: &str) -> Problem {
    Problem::new(
        format!("{} in `{column}` cannot be read", quoted(text)),
        format!("write `{form}`, with spaces between several"),
    )
}
