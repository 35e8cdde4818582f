//! NMR-STAR 3: a compound's assigned 1H shifts, with its couplings or else its measured lines.

use std::collections::HashMap;

use metaboloom_data::library::{Compound, Signal};
use metaboloom_data::{Problem, Result};

use super::spins::{MAX_SPINS, Spins, broken, number, plain};

/// In ppm. Closer shifts share their lines, so they are one multiplet.
const SAME_MULTIPLET: f64 = 0.03;
/// In ppm. A line further from every shift is an impurity's.
const MAX_DISTANCE: f64 = 0.1;
const MAX_LINES: usize = 1000;

/// The values of each tag of one save frame, by its name in lower case.
#[derive(Default)]
struct Frame<'a>(HashMap<String, Vec<&'a str>>);

impl<'a> Frame<'a> {
    fn column(&self, tag: &str) -> &[&'a str] {
        self.0.get(tag).map_or(&[], Vec::as_slice)
    }

    /// The rows of a category in which all these tags have a value.
    fn rows<const N: usize>(&self, category: &str, tags: [&str; N]) -> Vec<[&'a str; N]> {
        let columns = tags.map(|tag| self.column(&format!("_{category}.{tag}")));
        let rows = (0..columns[0].len())
            .map(|row| columns.map(|column| column.get(row).copied().unwrap_or(".")));
        rows.filter(|row| row.iter().all(|cell| !matches!(*cell, "." | "?")))
            .collect()
    }
}

pub fn read(text: &str) -> Result<Compound> {
    let frames = frames(text)?;
    let first = |category: &str, tag: &str| {
        frames
            .iter()
            .find_map(|frame| Some(frame.rows(category, [tag]).first()?[0].trim()))
    };
    let name = first("chem_comp", "name")
        .or(first("entry", "title"))
        .unwrap_or_default();
    let source = first("entry", "id").unwrap_or("BMRB");
    let shifts = frames
        .iter()
        .map(|frame| frame.rows("atom_chem_shift", ["atom_type", "atom_id", "val"]))
        .find(|rows| rows.iter().any(|row| row[0] == "H"));
    let mut spins = Spins::default();
    for [_, atom, ppm] in shifts.into_iter().flatten().filter(|row| row[0] == "H") {
        spins.shifts.push((atom.into(), number(ppm, "a shift")?));
    }
    if plain(name).trim().is_empty() || !(1..=MAX_SPINS).contains(&spins.shifts.len()) {
        let cause = format!(
            "it must have a name and from 1 to {MAX_SPINS} assigned 1H shifts, and has {}",
            spins.shifts.len()
        );
        return Err(Problem::new(
            cause,
            "use the NMR-STAR 3 entry of a small molecule, or write the compound as a table",
        ));
    }
    let is_proton = |atom: &str| spins.shifts.iter().any(|known| known.0 == atom);
    let couplings = frames
        .iter()
        .flat_map(|frame| frame.rows("coupling_constant", ["atom_id_1", "atom_id_2", "val"]));
    let couplings = couplings.filter(|row| is_proton(row[0]) && is_proton(row[1]));
    spins.couplings = couplings
        .map(|[from, to, hertz]| Ok(([from.into(), to.into()], number(hertz, "a coupling")?)))
        .collect::<Result<_>>()?;
    if !spins.couplings.is_empty() {
        return spins.compound(name, source);
    }
    let lines = frames
        .iter()
        .filter(|frame| frame.rows("spectral_dim", ["atom_type"]) == [["H"]])
        .map(lines)
        .find(|lines| !lines.is_empty());
    let field = first("nmr_spectrometer", "field_strength")
        .and_then(|field| field.parse().ok())
        .filter(|field| (40.0..=1500.0).contains(field));
    let Some((lines, field)) = lines.zip(field).filter(|pair| pair.0.len() <= MAX_LINES) else {
        let cause = format!(
            "it has neither couplings, nor a field and a list of up to {MAX_LINES} 1H lines, so its multiplets are not known"
        );
        return Err(Problem::new(
            cause,
            "use the compound's entry in GISSMO, or write it as a table",
        ));
    };
    let signals = multiplets(&spins.shifts, &lines, field);
    if signals.is_empty() {
        return Err(broken("none of its 1H lines lies near an assigned shift"));
    }
    Ok(Compound {
        name: plain(name),
        checked_against: source.into(),
        signals,
        ..Compound::default()
    })
}

/// The position and the height of each line of a peak list.
fn lines(frame: &Frame) -> Vec<(f64, f64)> {
    let heights = HashMap::<&str, &str>::from_iter(
        frame
            .rows(
                "spectral_transition_general_char",
                ["spectral_transition_id", "intensity_val"],
            )
            .into_iter()
            .map(<(_, _)>::from),
    );
    let line = |[id, ppm]: [&str; 2]| Some((ppm.parse().ok()?, heights.get(id)?.parse().ok()?));
    let all = frame
        .rows(
            "spectral_transition_char",
            ["spectral_transition_id", "chem_shift_val"],
        )
        .into_iter()
        .filter_map(line);
    all.filter(|line: &(f64, f64)| line.1 > 0.0 && line.1 < 1e100)
        .collect()
}

/// Each has the lines nearest to it, and the area of its protons. An ambiguous proton is shared among its shifts.
fn multiplets(shifts: &[(String, f64)], lines: &[(f64, f64)], field: f64) -> Vec<Signal> {
    let share = |atom: &String| 1.0 / shifts.iter().filter(|other| other.0 == *atom).count() as f64;
    let mut protons = Vec::from_iter(shifts.iter().map(|(atom, ppm)| (*ppm, share(atom))));
    protons.sort_by(|a, b| a.0.total_cmp(&b.0));
    let nearest = |ppm: f64| {
        protons
            .iter()
            .map(|proton| proton.0)
            .min_by(|a, b| (a - ppm).abs().total_cmp(&(b - ppm).abs()))
            .filter(|shift| (shift - ppm).abs() < MAX_DISTANCE)
    };
    let signal = |group: &[(f64, f64)]| {
        let own = Vec::from_iter(
            lines
                .iter()
                .filter(|line| group.iter().any(|proton| nearest(line.0) == Some(proton.0))),
        );
        let total: f64 = own.iter().map(|line| line.1).sum();
        let centre = own.iter().map(|line| line.0 * line.1).sum::<f64>() / total;
        let lines = Vec::from_iter(
            own.iter()
                .map(|line| ((line.0 - centre) * field, line.1 / total)),
        );
        (total > 0.0).then(|| Signal {
            lines,
            ..Signal::peak(centre, group.iter().map(|proton| proton.1).sum())
        })
    };
    protons
        .chunk_by(|a, b| b.0 - a.0 < SAME_MULTIPLET)
        .filter_map(signal)
        .collect()
}

fn frames(text: &str) -> Result<Vec<Frame<'_>>> {
    let (mut frames, mut frame) = (Vec::new(), Frame::default());
    // The tags that wait for values, and how many values they have had.
    let (mut tags, mut filled) = (Vec::<String>::new(), 0);
    let mut rest = text;
    while let Some((word, is_quoted)) = next_word(text, &mut rest)? {
        if !is_quoted && word.starts_with('_') {
            if std::mem::take(&mut filled) > 0 {
                tags.clear();
            }
            tags.push(word.to_lowercase());
        } else if !is_quoted && (matches!(word, "loop_" | "stop_") || word.starts_with("save_")) {
            (tags, filled) = (Vec::new(), 0);
            frames.extend((word == "save_").then(|| std::mem::take(&mut frame)));
        } else if !tags.is_empty() {
            frame
                .0
                .entry(tags[filled % tags.len()].clone())
                .or_default()
                .push(word);
            filled += 1;
        }
    }
    if frame.0.is_empty() {
        Ok(frames)
    } else {
        Err(broken("it ends inside a save frame"))
    }
}

/// The next value or keyword of `rest`, which is the end of `text`, and whether it was in quotes.
fn next_word<'a>(text: &str, rest: &mut &'a str) -> Result<Option<(&'a str, bool)>> {
    *rest = rest.trim_start();
    while rest.starts_with('#') {
        *rest = rest
            .split_once('\n')
            .map_or("", |split| split.1)
            .trim_start();
    }
    let before = &text[..text.len() - rest.len()];
    let unclosed = || {
        broken("a text is never closed").at(format!("line {}", before.matches('\n').count() + 1))
    };
    let (word, is_quoted);
    ((word, *rest), is_quoted) = match rest.chars().next() {
        None => return Ok(None),
        Some(';') if before.ends_with('\n') => {
            (rest[1..].split_once("\n;").ok_or_else(unclosed)?, true)
        }
        // A quote closes only before a space.
        Some(quote @ ('\'' | '"')) => {
            let inner = &rest[1..];
            let end = inner
                .match_indices(quote)
                .find(|(at, _)| {
                    inner[at + 1..]
                        .chars()
                        .next()
                        .is_none_or(char::is_whitespace)
                })
                .ok_or_else(unclosed)?
                .0;
            ((&inner[..end], &inner[end + 1..]), true)
        }
        Some(_) => (
            rest.split_at(rest.find(char::is_whitespace).unwrap_or(rest.len())),
            false,
        ),
    };
    Ok(Some((word, is_quoted)))
}
