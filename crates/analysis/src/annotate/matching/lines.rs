//! The lines that a compound's multiplets give at one field.
//!
//! Splitting is first order: each coupled spin halves every line into two, J apart.

use metaboloom_data::Signal;

/// In Hz. Few couplings are larger, so lines further apart than this are of different multiplets.
pub const WIDEST_SPLITTING: f64 = 18.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Line {
    pub ppm: f64,
    pub height: f64,
    /// Lines of one multiplet move together.
    pub multiplet: usize,
}

/// The lines of a compound, rising in ppm, with heights that add up to 1. `field` is in MHz and `resolution` in Hz.
pub fn resolved_lines(signals: &[Signal], field: f64, resolution: f64) -> Vec<Line> {
    let tallest = signals.iter().map(|each| each.height).fold(0.0, f64::max);
    let total: f64 = signals.iter().map(|each| each.height / tallest).sum();
    let mut lines = Vec::new();
    for (multiplet, signal) in signals.iter().enumerate() {
        lines.extend(split(signal, field).into_iter().map(|(ppm, share)| Line {
            ppm,
            height: share * signal.height / tallest / total,
            multiplet,
        }));
    }
    lines.retain(|line| line.ppm.is_finite() && line.height > 0.0);
    lines.sort_by(|a, b| a.ppm.total_cmp(&b.ppm));
    let mut lines = merged(lines, resolution / field);
    // A peak list does not say which lines belong together, so take those that are close.
    if signals.iter().all(|signal| signal.couplings.is_empty()) {
        for at in 1..lines.len() {
            if (lines[at].ppm - lines[at - 1].ppm) * field < WIDEST_SPLITTING {
                lines[at].multiplet = lines[at - 1].multiplet;
            }
        }
    }
    lines
}

/// The position of each line of a multiplet, rising, and its share of the multiplet's height.
pub fn split(signal: &Signal, field: f64) -> Vec<(f64, f64)> {
    let mut lines = vec![(0.0, 1.0)];
    for coupling in &signal.couplings {
        let halves = |&(hertz, share): &(f64, f64)| {
            [-0.5, 0.5].map(|side| (hertz + side * coupling, share / 2.0))
        };
        lines = lines.iter().flat_map(halves).collect();
        lines.sort_by(|a, b| a.0.total_cmp(&b.0));
        lines.dedup_by(|next, kept| {
            let coincides = next.0 - kept.0 < 1e-6;
            if coincides {
                kept.1 += next.1;
            }
            coincides
        });
    }
    let placed = |(hertz, share)| (signal.ppm + hertz / field, share);
    lines.into_iter().map(placed).collect()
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
