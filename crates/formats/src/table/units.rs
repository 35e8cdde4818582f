//! A row of units under the header.

use metaboloom_data::Problem;

use super::times::heading_unit;
use super::{Decimal, Numbers, Table};

impl Table {
    /// Leaves out a first row such as `h,mM,µmol/l`. Its units of time count as if they stood in the headings.
    pub fn skip_units(&mut self) -> Option<Problem> {
        if self.row_count() < 2 {
            return None;
        }
        let numbers = Numbers::stated(self, Decimal::Point, &[]);
        let filled = Vec::from_iter(
            (0..self.header.len()).filter(|&column| !numbers.is_missing(self.cell(0, column))),
        );
        let is_over_numbers =
            |&column: &usize| numbers.parse_either(self.cell(1, column)).is_some();
        if !filled.iter().all(|&column| is_unit(self.cell(0, column)))
            || !filled.iter().any(is_over_numbers)
        {
            return None;
        }
        for column in filled {
            self.stated_units.insert(
                column,
                self.cell(0, column)
                    .trim_matches(['(', ')', '[', ']'])
                    .into(),
            );
            if let Some(unit) = heading_unit(self.cell(0, column))
                .filter(|_| !self.cell(0, column).contains('/') && self.cell(0, column) != "M")
            {
                self.set_unit(column, unit);
            }
        }
        let (place, header_line) = (format!("line {}", self.line(0)), self.header_line);
        self.rehead(1, self.header.clone());
        self.header_line = header_line;
        Some(Problem::note("left out a row of units", "").at(place))
    }
}

fn is_unit(cell: &str) -> bool {
    const UNITS: [&str; 16] = [
        "unit", "units", "%", "au", "a.u.", "ppm", "ppb", "da", "counts", "cps", "area", "od",
        "°c", "z", "cell", "cells",
    ];
    const BASES: [&str; 7] = ["m", "mol", "g", "l", "gdw", "gcdw", "gdcw"];
    let bare = cell.trim_matches(['(', ')', '[', ']']);
    let is_simple = |part: &str| {
        let part = part.trim().to_lowercase();
        let part = part
            .strip_suffix("-1")
            .or(part.strip_suffix("⁻¹"))
            .unwrap_or(&part);
        let is_numbered = |stem| {
            part.strip_prefix(stem)
                .is_some_and(|rest| rest.parse::<u16>().is_ok())
        };
        let base = part
            .strip_prefix(['k', 'd', 'm', 'µ', 'μ', 'u', 'n', 'p', 'f'])
            .unwrap_or(part);
        UNITS.contains(&part)
            || BASES.contains(&base)
            || super::times::is_unit(part)
            || is_numbered("od")
            || is_numbered("10^")
    };
    (bare.len() + 2 == cell.len() && !bare.starts_with(|first: char| first.is_ascii_digit()))
        || bare
            .split('/')
            .flat_map(|part| part.trim().split(' '))
            .all(is_simple)
}
