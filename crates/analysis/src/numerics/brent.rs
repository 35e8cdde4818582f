//! A local minimum of a function of one variable, by golden sections and parabolic steps.
//!
//! Which minimum is found is part of the kinetic method, so the probes follow the published
//! algorithm and R's default tolerance exactly.
//!
//! Brent (1973), *Algorithms for Minimization without Derivatives*, chapter 5.

const RELATIVE_TOLERANCE: f64 = 1.0 / (1u64 << 26) as f64;
const ABSOLUTE_TOLERANCE: f64 = 1.0 / (3u64 << 13) as f64;

#[derive(Clone, Copy)]
struct Probe {
    at: f64,
    cost: f64,
}

pub fn minimise(mut lower: f64, mut upper: f64, mut cost: impl FnMut(f64) -> f64) -> f64 {
    let golden = (3.0 - 5f64.sqrt()) / 2.0;
    let mut probe = |at| Probe { at, cost: cost(at) };
    let mut best = probe(lower + golden * (upper - lower));
    let (mut second, mut third) = (best, best);
    let (mut step, mut earlier_step) = (0.0, 0.0f64);
    loop {
        let middle = (lower + upper) / 2.0;
        let tolerance = RELATIVE_TOLERANCE * best.at.abs() + ABSOLUTE_TOLERANCE;
        if (best.at - middle).abs() <= 2.0 * tolerance - (upper - lower) / 2.0 {
            return best.at;
        }
        let is_left = best.at < middle;
        let parabolic = Some(step_to_vertex(best, second, third)).filter(|vertex| {
            earlier_step.abs() > tolerance
                && vertex.abs() < earlier_step.abs() / 2.0
                && lower - best.at < *vertex
                && *vertex < upper - best.at
        });
        if let Some(vertex) = parabolic {
            (earlier_step, step) = (step, vertex);
            let room = (best.at + step - lower).min(upper - best.at - step);
            if room < 2.0 * tolerance {
                step = if is_left { tolerance } else { -tolerance };
            }
        } else {
            earlier_step = if is_left { upper } else { lower } - best.at;
            step = golden * earlier_step;
        }

        let shortest = if step > 0.0 { tolerance } else { -tolerance };
        let trial = probe(
            best.at
                + if step.abs() >= tolerance {
                    step
                } else {
                    shortest
                },
        );
        if trial.cost <= best.cost {
            *(if trial.at < best.at {
                &mut upper
            } else {
                &mut lower
            }) = best.at;
            (third, second, best) = (second, best, trial);
        } else {
            *(if trial.at < best.at {
                &mut lower
            } else {
                &mut upper
            }) = trial.at;
            if trial.cost <= second.cost || second.at == best.at {
                (third, second) = (second, trial);
            } else if trial.cost <= third.cost || third.at == best.at || third.at == second.at {
                third = trial;
            }
        }
    }
}

/// From `best` to the vertex of the parabola through the probes; not finite if there is none.
fn step_to_vertex(best: Probe, second: Probe, third: Probe) -> f64 {
    let by_second = (best.at - second.at) * (best.cost - third.cost);
    let by_third = (best.at - third.at) * (best.cost - second.cost);
    let numerator = (best.at - third.at) * by_third - (best.at - second.at) * by_second;
    -numerator / (2.0 * (by_third - by_second))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_inner_minima_and_ends_and_stops_on_nonsense() {
        assert!((minimise(0.0, 5.0, |x| (x - 1.25).powi(2)) - 1.25).abs() < 1e-4);
        assert!(minimise(0.0, 5.0, |x| x) < 2e-4);
        assert!((0.0..=5.0).contains(&minimise(0.0, 5.0, |_| f64::NAN)));
    }
}
