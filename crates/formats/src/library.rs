//! A user's library of reference peaks: single lines, or multiplets with their couplings.

use indexmap::IndexMap;
use metaboloom_data::text::{count, quoted};
use metaboloom_data::{Library, Problem, Result, Signal};

use super::options::ReadOptions;
use super::table::{Numbers, Table};

/// `compound,ppm`, with optional `height` (or `protons`), `multiplicity` and `couplings`.
pub fn from_table(table: &Table, options: &ReadOptions) -> Result<Library> {
    let (compound, ppm) = (table.require("compound")?, table.require("ppm")?);
    let height = table.find("height").or(table.find("protons"));
    let (multiplicity, couplings) = (table.find("multiplicity"), table.find("couplings"));
    let numbers = options.numbers(table, &Vec::from_iter([ppm].into_iter().chain(height)))?;
    let mut compounds = IndexMap::<&str, Vec<Signal>>::new();
    for row in table.rows() {
        let at_line = |problem: Problem| problem.at(format!("line {}", table.line(row)));
        let signal = Signal {
            ppm: numbers.required(row, ppm)?,
            height: height.map_or(Ok(1.0), |height| numbers.required(row, height))?,
            couplings: splittings(
                table.optional(row, multiplicity),
                table.optional(row, couplings),
                &numbers,
            )
            .map_err(at_line)?,
        };
        if signal.height <= 0.0 {
            let remedy = "give a positive height, or remove the row";
            return Err(at_line(Problem::new("the height is not positive", remedy)));
        }
        let name = table.filled(row, compound)?;
        compounds.entry(name).or_default().push(signal);
    }
    let compounds = compounds.into_iter();
    Ok(Library {
        compounds: compounds.map(|(name, all)| (name.into(), all)).collect(),
    })
}

/// One coupling for each coupled spin: `dt` with `10 7` is 10, 7, 7.
fn splittings(multiplicity: &str, couplings: &str, numbers: &Numbers) -> Result<Vec<f64>> {
    let fail = |cause: String| {
        let remedy = "write letters from s, d, t, q, p (quintet), x (sextet) and h (septet), and a coupling in Hz for each but s, separated by spaces";
        Problem::new(cause, remedy)
    };
    let hertz = |text| {
        let value = numbers.parse(text).map(f64::abs);
        value.ok_or_else(|| fail(format!("the coupling {} is not a number", quoted(text))))
    };
    let mut couplings: Vec<f64> = couplings
        .split_whitespace()
        .map(hertz)
        .collect::<Result<_>>()?;
    if !multiplicity.is_empty() {
        let spins: Option<Vec<usize>> = multiplicity.chars().map(Signal::coupled_spins).collect();
        let name = quoted(multiplicity);
        let mut spins = spins.ok_or_else(|| fail(format!("{name} is not a known multiplicity")))?;
        spins.retain(|&spins| spins > 0);
        if spins.len() != couplings.len() {
            let needed = count(spins.len(), "coupling");
            return Err(fail(format!(
                "{name} needs {needed}, not {}",
                couplings.len()
            )));
        }
        let repeated = couplings.into_iter().zip(spins);
        couplings = repeated
            .flat_map(|(hertz, spins)| vec![hertz; spins])
            .collect();
    }
    if couplings.len() > Signal::MAX_COUPLINGS {
        let cause = format!(
            "the signal passes the limit of {} coupled spins",
            Signal::MAX_COUPLINGS
        );
        return Err(Problem::new(cause, "leave out the smallest couplings"));
    }
    Ok(couplings)
}
