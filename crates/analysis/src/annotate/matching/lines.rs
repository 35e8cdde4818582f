//! The lines of a compound that a spectrum at one field resolves.

use metaboloom_data::library::{Compound, Signal};

use crate::nmr::signature::Signature;

/// In Hz. Few couplings are larger, so lines further apart than this are of different multiplets.
pub const WIDEST_SPLITTING: f64 = 18.0;
/// As a share of the tallest line of its multiplet. Strong coupling gives many lines that are too low to see.
const MIN_HEIGHT: f64 = 0.03;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Line {
    pub ppm: f64,
    pub height: f64,
    /// Lines of one multiplet move together.
    pub multiplet: usize,
}

/// The lines of a compound, rising in ppm, with heights as shares of the whole. `field` is in MHz and `resolution` in Hz.
pub fn resolved_lines(compound: &Compound, field: f64, resolution: f64) -> Vec<Line> {
    let mut scaled = compound.clone();
    let tallest = compound
        .signals
        .iter()
        .map(|signal| signal.share)
        .fold(0.0, f64::max);
    scaled
        .signals
        .iter_mut()
        .for_each(|signal| signal.share /= tallest);
    let multiplets = Signature::expected(&scaled, field, Signal::PH, 0.0).multiplets;
    let total: f64 = multiplets
        .iter()
        .flat_map(|each| &each.lines)
        .map(|line| line.1)
        .sum();
    let mut lines = Vec::new();
    for (multiplet, each) in multiplets.iter().enumerate() {
        let least = MIN_HEIGHT * each.lines.iter().map(|line| line.1).fold(0.0, f64::max);
        lines.extend(
            each.lines
                .iter()
                .filter(|line| line.1 >= least)
                .map(|&(hertz, area)| Line {
                    ppm: hertz / field,
                    height: area / total,
                    multiplet,
                }),
        );
    }
    lines.retain(|line| line.ppm.is_finite() && line.height > 0.0);
    lines.sort_by(|a, b| a.ppm.total_cmp(&b.ppm));
    let mut lines = merged(lines, resolution / field);
    // A peak list does not say which lines belong together, so take those that are close.
    if multiplets.iter().all(|each| each.lines.len() == 1) {
        for at in 1..lines.len() {
            if (lines[at].ppm - lines[at - 1].ppm) * field < WIDEST_SPLITTING {
                lines[at].multiplet = lines[at - 1].multiplet;
            }
        }
    }
    lines
}

/// Joins lines that are each other's nearest, until no two are closer than `least_gap`.
fn merged(mut lines: Vec<Line>, least_gap: f64) -> Vec<Line> {
    loop {
        let gap = |at: usize| match lines.get(at..at.saturating_add(2)) {
            Some([left, right]) => right.ppm - left.ppm,
            _ => f64::INFINITY,
        };
        let (mut fewer, mut at) = (Vec::with_capacity(lines.len()), 0);
        while at < lines.len() {
            let joins = gap(at) < least_gap && gap(at) <= gap(at + 1).min(gap(at.wrapping_sub(1)));
            if joins {
                fewer.push(joined(lines[at], lines[at + 1]));
            } else {
                fewer.push(lines[at]);
            }
            at += 1 + usize::from(joins);
        }
        if fewer.len() == lines.len() {
            return lines;
        }
        lines = fewer;
    }
}

fn joined(left: Line, right: Line) -> Line {
    let height = left.height + right.height;
    let taller = if left.height >= right.height {
        left
    } else {
        right
    };
    Line {
        ppm: left.ppm + (right.ppm - left.ppm) * right.height / height,
        height,
        multiplet: taller.multiplet,
    }
}
