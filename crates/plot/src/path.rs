//! Polylines in few bytes: relative steps in hundredths of a pixel, without the points that a reader cannot see.

use std::fmt::{self, Write};

/// Lines through points, in pixels.
#[derive(Default)]
pub struct Path {
    data: String,
    /// In hundredths, so that rounding does not add up.
    at: (i64, i64),
}

impl Path {
    /// One line.
    pub fn through(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut path = Self::default();
        path.add(points);
        path
    }

    /// Starts another line, which breaks wherever a point is missing.
    pub fn add(&mut self, points: impl IntoIterator<Item = (f64, f64)>) {
        let mut is_down = false;
        for (x, y) in points {
            if x.is_finite() && y.is_finite() {
                let [x, y] = [x, y].map(|value| (value.clamp(-1e6, 1e6) * 100.0).round() as i64);
                // After `m`, further pairs are lines.
                self.data.extend((!is_down).then_some('m'));
                self.step(x - self.at.0);
                self.step(y - self.at.1);
                self.at = (x, y);
            }
            is_down = x.is_finite() && y.is_finite();
        }
    }

    /// An open mark: an octagon, which at the size of a dot is a circle.
    pub fn add_ring(&mut self, (x, y): (f64, f64), radius: f64) {
        self.add((0..=8).map(|corner| {
            let (sine, cosine) = libm::sincos(f64::from(corner) * std::f64::consts::FRAC_PI_4);
            (x + radius * cosine, y + radius * sine)
        }));
    }

    fn step(&mut self, hundredths: i64) {
        match hundredths {
            ..0 => self.data.push('-'),
            _ if !self.data.ends_with('m') => self.data.push(' '),
            _ => {}
        }
        let _ = match (hundredths.abs() / 100, hundredths.abs() % 100) {
            (whole, 0) => write!(self.data, "{whole}"),
            (0, part) => write!(self.data, ".{part:02}"),
            (whole, part) => write!(self.data, "{whole}.{part:02}"),
        };
    }

    /// Whether it has no point.
    pub fn is_empty(&self) -> bool {
        self.data.is_empty()
    }

    /// Some of the points, whose x must rise or fall throughout, such that no other lies further than `tolerance` from the line in y.
    pub fn simplified(points: &[(f64, f64)], tolerance: f64) -> Vec<(f64, f64)> {
        let mut kept = Vec::from_iter(points.first().copied());
        let (mut least, mut most) = (f64::NEG_INFINITY, f64::INFINITY);
        for pair in points.windows(2) {
            let slope = |from: (f64, f64), shift: f64| {
                (pair[1].1 + shift - from.1) / (pair[1].0 - from.0).abs()
            };
            if !(least..=most).contains(&slope(kept[kept.len() - 1], 0.0)) {
                kept.push(pair[0]);
                (least, most) = (f64::NEG_INFINITY, f64::INFINITY);
            }
            let from = kept[kept.len() - 1];
            (least, most) = (
                least.max(slope(from, -tolerance)),
                most.min(slope(from, tolerance)),
            );
        }
        kept.extend(points.last().filter(|_| points.len() > 1));
        kept
    }
}

impl fmt::Display for Path {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.data)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn steps_are_relative_and_gaps_lift_the_pen() {
        let path = Path::through([(1.0, 2.5), (1.05, 1.0), (2.0, f64::NAN), (3.0, 1.0)]);
        assert_eq!(path.to_string(), "m1 2.50 .05-1.50m1.95 0");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn simplifying_keeps_every_point_within_the_tolerance(values in prop::collection::vec(-3.0..3.0, 2..60)) {
            let points = Vec::from_iter((0..).map(f64::from).zip(values));
            for ends in Path::simplified(&points, 1.0).windows(2) {
                let slope = (ends[1].1 - ends[0].1) / (ends[1].0 - ends[0].0);
                for &(x, y) in &points[ends[0].0 as usize..=ends[1].0 as usize] {
                    prop_assert!((ends[0].1 + slope * (x - ends[0].0) - y).abs() <= 1.0 + 1e-9);
                }
            }
        }
    }
}
