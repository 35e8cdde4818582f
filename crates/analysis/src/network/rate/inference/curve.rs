//! A piecewise cubic through the measured points of a time course, for gaps and for integrals.
//!
//! Slopes come from parabolas through three points, and are limited as by Hyman (1983, SIAM J. Sci.
//! Stat. Comput. 4:645), so that two close, noisy samples cannot throw the curve far.

pub struct Curve {
    times: Vec<f64>,
    values: Vec<f64>,
    slopes: Vec<f64>,
}

impl Curve {
    /// Through the values that are not NaN, if there are any. `times` rise.
    pub fn through(times: &[f64], values: &[f64]) -> Option<Self> {
        let points = times
            .iter()
            .zip(values)
            .filter(|(_, value)| !value.is_nan());
        let (times, values): (Vec<f64>, Vec<f64>) = points.unzip();
        let count = times.len();
        let secant = |at: usize| (values[at + 1] - values[at]) / (times[at + 1] - times[at]);
        let slope = |at: usize| match count {
            1 => 0.0,
            2 => secant(0),
            _ => {
                let first = at.saturating_sub(1).min(count - 3);
                let bend = (secant(first + 1) - secant(first)) / (times[first + 2] - times[first]);
                let slope =
                    secant(first) + bend * (2.0 * times[at] - times[first] - times[first + 1]);
                let beside = [at.saturating_sub(1), at.min(count - 2)].map(|at| secant(at).abs());
                slope
                    .abs()
                    .min(3.0 * beside[0].min(beside[1]))
                    .copysign(slope)
            }
        };
        let slopes = (0..count).map(slope).collect();
        (count > 0).then_some(Self {
            times,
            values,
            slopes,
        })
    }

    pub fn at(&self, time: f64) -> f64 {
        let next = self.times.partition_point(|&known| known <= time);
        if next == 0 || next == self.times.len() {
            return self.beyond(next.saturating_sub(1), time);
        }
        let (last, step) = (next - 1, self.times[next] - self.times[next - 1]);
        let (share, rise) = (
            (time - self.times[last]) / step,
            self.values[next] - self.values[last],
        );
        let bow = (1.0 - share) * (step * self.slopes[last] - rise)
            - share * (step * self.slopes[next] - rise);
        self.values[last] + share * (rise + (1.0 - share) * bow)
    }

    /// The trend at the point `end`, fading over a quarter of the span.
    fn beyond(&self, end: usize, time: f64) -> f64 {
        let last = self.times.len() - 1;
        if last == 0 {
            return self.values[end];
        }
        let (reach, distance) = (
            (self.times[last] - self.times[0]) / 4.0,
            time - self.times[end],
        );
        // Taken over as long a time as it must last, so that noise is not multiplied.
        let inside = self.times[end] - distance.clamp(-reach, reach);
        if inside == self.times[end] {
            return self.values[end];
        }
        let slope = (self.values[end] - self.at(inside)) / (self.times[end] - inside);
        self.values[end] + slope * reach * libm::tanh(distance / reach)
    }

    /// From the first point to each point.
    pub fn integrals(&self) -> Vec<f64> {
        let mut sums = vec![0.0];
        for at in 1..self.times.len() {
            let step = self.times[at] - self.times[at - 1];
            let bow = step * (self.slopes[at - 1] - self.slopes[at]) / 12.0;
            sums.push(sums[at - 1] + step * ((self.values[at - 1] + self.values[at]) / 2.0 + bow));
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parabola_is_exact_on_uneven_times_with_a_gap() {
        let curve = Curve::through(
            &[1.0, 1.5, 2.0, 3.0, 6.0],
            &[1.0, 2.25, f64::NAN, 9.0, 36.0],
        )
        .unwrap();
        assert!((curve.at(2.0) - 4.0).abs() < 1e-12);
        assert!((curve.integrals()[3] - 215.0 / 3.0).abs() < 1e-12);
        assert!((curve.at(6.1) - 37.21).abs() < 0.03 && curve.at(1e9) < 50.0);
        assert!((curve.at(0.9) - 0.81).abs() < 0.03 && curve.at(6.0) == 36.0);
        assert!(Curve::through(&[0.0], &[f64::NAN]).is_none());
    }

    #[test]
    fn two_close_samples_do_not_throw_the_curve() {
        let curve = Curve::through(&[0.0, 1.0, 1.000001, 2.0], &[1.0, 1.1, 0.9, 1.0]).unwrap();
        assert!((0..20).all(|at| (curve.at(f64::from(at) / 10.0) - 1.0).abs() < 0.3));
    }
}
