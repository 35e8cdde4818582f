//! JCAMP-DX: `XYDATA` and `NTUPLES`, alone or in a `LINK` block, plain or compressed (SQZ, DIF and DUP).

use std::collections::HashMap;

use metaboloom_data::{Problem, Result};

use super::{
    Block, Method, broken, bruker_gain, even_axis, nucleus_name, two_dimensional, unprocessed,
};
use crate::packed::Budget;

/// The labels of one block, without the case, spaces and dashes that the format ignores.
#[derive(Default)]
struct Labels<'a> {
    values: HashMap<String, &'a str>,
    /// The lines of its table of real values, with their numbers.
    table: Vec<(usize, &'a str)>,
}

pub(super) fn read(bytes: &[u8]) -> Result<Vec<Block>> {
    let text = crate::encoding::lossy(bytes)
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    let (mut open, mut blocks) = (Vec::<Labels>::new(), Vec::new());
    let mut passed_over = None;
    let (mut is_in_table, mut budget) = (false, Budget::for_file(bytes.len()));
    for (number, line) in (1..).zip(text.lines()) {
        let line = line.split("$$").next().unwrap_or_default().trim();
        let Some((label, value)) = line
            .strip_prefix("##")
            .and_then(|record| record.split_once('='))
        else {
            if let (Some(block), true) = (open.last_mut(), is_in_table && !line.is_empty()) {
                block.table.push((number, line));
            }
            continue;
        };
        let label = label.replace([' ', '-', '_', '/'], "").to_uppercase();
        if label == "TITLE" {
            open.push(Labels::default());
        }
        let Some(block) = open.last_mut() else {
            continue;
        };
        is_in_table = block.table.is_empty()
            && (label == "XYDATA" || label == "DATATABLE")
            && value.contains("++");
        if label == "END" {
            match other_content(block) {
                Some(problem) => passed_over = Some(problem),
                None => blocks.extend(spectrum(block, &mut budget)?),
            }
            open.pop();
        } else {
            block.values.entry(label).or_insert(value.trim());
        }
    }
    if open.iter().any(|block| !block.table.is_empty()) {
        return Err(broken("it ends before its `##END=`"));
    }
    if blocks.is_empty() {
        return Err(passed_over.unwrap_or_else(|| {
            Problem::new(
                "this JCAMP-DX file holds no spectrum as `(X++(Y..Y))`",
                "export the processed spectrum, not its peaks or parameters",
            )
        }));
    }
    Ok(blocks)
}

impl Labels<'_> {
    /// One of a label's values, which commas separate.
    fn text(&self, label: &str, position: usize) -> Option<&str> {
        self.values
            .get(label)?
            .split(',')
            .nth(position)
            .map(str::trim)
    }

    fn number(&self, label: &str, position: usize) -> Option<f64> {
        self.text(label, position)?.parse().ok()
    }

    /// A point, counted from 1, and its ppm. They come last, after a compound whose name may hold commas.
    fn shift_reference(&self) -> Option<(f64, f64)> {
        let fields = self
            .values
            .get(".SHIFTREFERENCE")?
            .trim_end_matches(')')
            .rsplit(',');
        let mut numbers = fields.map(|field| field.trim().parse::<f64>().ok());
        let (ppm, point) = (numbers.next()??, numbers.next()??);
        // Some programs count from 0, and one that has no reference writes two zeros.
        (point != 0.0 || ppm != 0.0).then_some((point.max(1.0), ppm))
    }
}

/// What is wrong with a block that holds a signal or a 2D spectrum, should the file hold nothing else.
fn other_content(block: &Labels) -> Option<Problem> {
    let kind = block.text("DATATYPE", 0).unwrap_or_default().to_uppercase();
    if kind.contains("ND NMR") || block.number("NUMDIM", 0).is_some_and(|count| count > 1.0) {
        return Some(two_dimensional());
    }
    kind.contains("FID").then(unprocessed)
}

fn spectrum(block: &Labels, budget: &mut Budget) -> Result<Option<Block>> {
    let text = |label: &str, position: usize| block.text(label, position);
    let number = |label: &str, position: usize| block.number(label, position);
    if block.table.is_empty() {
        return Ok(None);
    }
    // `NTUPLES` gives each of these for all its variables on one line.
    let stated = |plain: &str, tuple: &str| {
        number(plain, 0)
            .or(number(tuple, 0))
            .filter(|value| value.is_finite())
            .ok_or_else(|| broken(format!("it has no `##{plain}=`")))
    };
    let (mut first, mut last, length) = (
        stated("FIRSTX", "FIRST")?,
        stated("LASTX", "LAST")?,
        stated("NPOINTS", "VARDIM")?,
    );
    // A repeat count could otherwise ask for any number of points. Some programs miscount by one.
    let most = (length as usize).saturating_add(1);
    budget.spend((most as u64).saturating_mul(8))?;
    let mut values = decode_table(&block.table, most)?;
    if (values.len() as f64 - length).abs() > 1.0 {
        return Err(broken(format!(
            "it has {} points, but states {length}",
            values.len()
        )));
    }
    let factor = number("YFACTOR", 0).or(number("FACTOR", 1)).unwrap_or(1.0);
    // TopSpin writes its stored integers. A program that has scaled them says so with another factor.
    let exponent = number("$NCPROC", 0).filter(|_| factor == 1.0);
    let factor = exponent.map_or(factor, libm::exp2);
    values.iter_mut().for_each(|value| *value *= factor);

    let field = number("$SF", 0).or(number(".OBSERVEFREQUENCY", 0));
    match (
        text("XUNITS", 0)
            .or(text("UNITS", 0))
            .unwrap_or_default()
            .to_uppercase()
            .as_str(),
        field,
    ) {
        ("PPM", _) => {}
        ("HZ", Some(field)) => {
            (first, last) = (first / field, last / field);
            // Bruker counts hertz from the edge, and says apart which shift one point has.
            let reference = block.shift_reference();
            if let Some((point, ppm)) = reference.or(number("$OFFSET", 0).map(|ppm| (1.0, ppm))) {
                let shift = ppm - (first + (last - first) * (point - 1.0) / (length - 1.0));
                (first, last) = (first + shift, last + shift);
            }
        }
        _ => {
            return Err(Problem::new(
                "its axis is neither in ppm nor in Hz with a `##.OBSERVE FREQUENCY=`",
                "export an NMR spectrum with its axis in ppm",
            ));
        }
    }
    let program = text("$PULPROG", 0).or(text(".PULSESEQUENCE", 0));
    Ok(Some(Block {
        ppm: even_axis(first, last, values.len()),
        rows: vec![values],
        times: None,
        method: Method {
            nucleus: text(".OBSERVENUCLEUS", 0).and_then(nucleus_name),
            pulse_program: program.and_then(super::program_name),
        },
        field,
        gain: exponent.map(|_| bruker_gain(number("$NS", 0), number("$RG", 0))),
    }))
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Token {
    Value(f64),
    Difference(f64),
    /// How often the token before stands in all.
    Repeat(usize),
}

fn decode_table(lines: &[(usize, &str)], most: usize) -> Result<Vec<f64>> {
    // `E` and `e` are digits in a compressed table and exponents in a plain one.
    let is_compressed = lines.iter().any(|(_, line)| {
        line.bytes().any(|byte| {
            byte == b'@' || byte == b'%' || (byte.is_ascii_alphabetic() && !b"Ee".contains(&byte))
        })
    });
    let mut values = Vec::<f64>::new();
    let mut ended_in_difference = false;
    for &(number, line) in lines {
        let fail = |cause: &str| Err(broken(cause).at(format!("line {number}")));
        let Some(tokens) = tokens(line, is_compressed) else {
            return fail("this is not a line of numbers");
        };
        let mut difference = None;
        for (position, &token) in tokens.iter().enumerate().skip(1) {
            match (token, values.last().copied()) {
                // After a difference, the next line repeats the last value as a check.
                (Token::Value(value), Some(last)) if position == 1 && ended_in_difference => {
                    if (value - last).abs() > 0.5 && value != 0.0 {
                        return fail("its first value is not the last of the line before");
                    }
                }
                (Token::Value(value), _) => {
                    values.push(value);
                    difference = None;
                }
                (Token::Difference(step), Some(last)) => {
                    values.push(last + step);
                    difference = Some(step);
                }
                (Token::Repeat(times), Some(last)) if times <= most => {
                    values.extend(
                        (1..times)
                            .map(|repeat| last + difference.unwrap_or_default() * repeat as f64),
                    );
                }
                _ => return fail("a difference or a repeat has no sense here"),
            }
            if values.len() > most {
                return fail("it has more points than it states");
            }
        }
        ended_in_difference = difference.is_some();
    }
    Ok(values)
}

fn tokens(line: &str, is_compressed: bool) -> Option<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut rest = line.trim_start_matches([' ', '\t', ',', ';']);
    while let Some(lead) = rest.chars().next().filter(char::is_ascii) {
        let bytes = rest.as_bytes();
        let continues = |at: usize| match bytes[at] {
            b'0'..=b'9' | b'.' => true,
            b'E' | b'e' => !is_compressed,
            b'+' | b'-' => !is_compressed && b"Ee".contains(&bytes[at - 1]),
            _ => false,
        };
        let (word, after) =
            rest.split_at(1 + (1..bytes.len()).take_while(|&at| continues(at)).count());
        let coded = |digits: &str, sign: &str| {
            format!("{sign}{}{}", digits.find(lead)?, &word[1..])
                .parse::<f64>()
                .ok()
        };
        let value = coded("@ABCDEFGHI", "")
            .or(coded("@abcdefghi", "-"))
            .or(word.parse().ok())
            .map(Token::Value);
        let difference = coded("%JKLMNOPQR", "")
            .or(coded("%jklmnopqr", "-"))
            .map(Token::Difference);
        tokens.push(
            value
                .or(difference)
                .or(coded(" STUVWXYZs", "").map(|times| Token::Repeat(times as usize)))?,
        );
        rest = after.trim_start_matches([' ', '\t', ',', ';']);
    }
    rest.is_empty().then_some(tokens)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_of_a_table_gives_the_same_values() {
        let forms: [&[&str]; 5] = [
            &["1 10 12 14 16", "5 16, 16, -3 0"],
            &["1 1E+1 1.2e1+14+16+16+16-3+0"],
            &["1A0A2A4A6Uc@"],
            &["1A0KKK", "4A6%%j9L", "8@"],
            &["1A0KU%Tj9L", "8@"],
        ];
        for form in forms {
            let lines: Vec<_> = form.iter().copied().enumerate().collect();
            assert_eq!(
                decode_table(&lines, 100).unwrap(),
                [10.0, 12.0, 14.0, 16.0, 16.0, 16.0, -3.0, 0.0],
                "{form:?}"
            );
        }
        assert!(decode_table(&[(1, "1A0K"), (2, "2A3")], 100).is_err());
        assert!(decode_table(&[(1, "1A0s99999999999")], 100).is_err());
    }
}
