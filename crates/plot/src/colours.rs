//! Colours that readers with any common kind of colour blindness can tell apart.

use indexmap::IndexSet;

use super::{Entry, extent};
use crate::text::{parsed, significant};

/// The first colour.
pub const BLUE: &str = "#0072b2";
/// The second.
pub const VERMILION: &str = "#d55e00";
/// For what has no colour of its own.
pub const GREY: &str = "#b0b0b0";
/// Okabe and Ito's, then Paul Tol's.
pub const DISTINCT: [&str; 12] = [
    BLUE, VERMILION, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255", "#999933",
    "#000000", "#44aa99", "#ddcc77",
];
/// Steps of viridis.
pub const RISING: [&str; 6] = [
    "#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#e5cf00",
];

/// Grey for all past the palette.
pub fn nth(position: usize) -> &'static str {
    DISTINCT.get(position).copied().unwrap_or(GREY)
}

/// A colour for each cell of a column, and its legend.
pub struct Colouring {
    /// One for each cell.
    pub colours: Vec<&'static str>,
    /// What each means.
    pub legend: Vec<Entry>,
}

impl Colouring {
    /// By steps if the cells are many numbers, and otherwise by kind.
    pub fn of(cells: &[&str]) -> Self {
        let levels =
            IndexSet::<&str>::from_iter(cells.iter().copied().filter(|cell| !cell.is_empty()));
        if levels.len() > DISTINCT.len() && levels.iter().all(|cell| !parsed(cell).is_nan()) {
            return Self::by_steps(&Vec::from_iter(cells.iter().map(|cell| parsed(cell))));
        }
        Self::by_levels(cells, &[])
    }

    /// Each cell has the colour of its place among `levels`, so that it is the same in every figure that is given those.
    pub fn by_levels(cells: &[&str], levels: &[&str]) -> Self {
        let present =
            IndexSet::<&str>::from_iter(cells.iter().copied().filter(|cell| !cell.is_empty()));
        let levels = IndexSet::<&str>::from_iter(
            levels
                .iter()
                .copied()
                .filter(|level| !level.is_empty())
                .chain(present.iter().copied()),
        );
        let colours = Vec::from_iter(
            cells
                .iter()
                .map(|cell| levels.get_index_of(cell).map_or(GREY, nth)),
        );
        let shown = levels
            .iter()
            .zip(DISTINCT)
            .filter(|(level, _)| present.contains(*level));
        let mut legend = Vec::from_iter(shown.map(|(level, colour)| Entry::dot(*level, colour)));
        let rest = if legend.len() < present.len() {
            "other"
        } else {
            "none"
        };
        legend.extend(colours.contains(&GREY).then(|| Entry::dot(rest, GREY)));
        Self { colours, legend }
    }

    /// In equal steps from the least value to the greatest.
    pub fn by_steps(values: &[f64]) -> Self {
        let [low, high] =
            [f64::min, f64::max].map(|end| values.iter().copied().fold(f64::NAN, end));
        let are_counts = !low.is_nan()
            && values
                .iter()
                .all(|value| value.is_nan() || value.fract() == 0.0);
        let (least, most) = if are_counts {
            (low, high)
        } else {
            extent(values.iter().copied())
        };
        let width = if are_counts {
            ((most - least + 1.0) / RISING.len() as f64).ceil()
        } else {
            (most - least) / RISING.len() as f64
        };
        let colour = |value: &f64| {
            if value.is_nan() {
                GREY
            } else {
                RISING[(((value - least) / width) as usize).min(RISING.len() - 1)]
            }
        };
        let entry = |(step, colour): (usize, _)| {
            let start = least + step as f64 * width;
            let [from, to] = [start, start + width - f64::from(are_counts)]
                .map(|bound| significant(bound, if are_counts { 9 } else { 3 }));
            (start <= most).then(|| {
                Entry::dot(
                    if from == to {
                        from
                    } else {
                        format!("{from} to {to}")
                    },
                    colour,
                )
            })
        };
        Self {
            colours: values.iter().map(colour).collect(),
            legend: RISING.into_iter().enumerate().filter_map(entry).collect(),
        }
    }
}
