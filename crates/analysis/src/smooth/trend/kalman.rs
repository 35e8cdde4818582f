//! A Matérn 5/2 process as a Kalman filter, which costs time in proportion to the number of values.
//!
//! The state is the value and its first two derivatives, with time in units of the correlation length
//! over √5. The process has unit variance: its true size is estimated from the prediction errors.
//!
//! Hartikainen and Särkkä (2010), IEEE Workshop on Machine Learning for Signal Processing, 379.

use crate::numerics::simd::widened;

type Vector = [f64; 3];
type Matrix = [Vector; 3];

/// The covariance of the state when nothing is known.
const PRIOR: Matrix = [
    [1.0, 0.0, -1.0 / 3.0],
    [0.0, 1.0 / 3.0, 0.0],
    [-1.0 / 3.0, 0.0, 1.0],
];

pub struct Process {
    /// By time: what carries the state over from the time before.
    transitions: Vec<Matrix>,
    /// Units of the state's time in one of the clock.
    pace: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub value: f64,
    pub rate: f64,
    pub rate_variance: f64,
}

pub struct Posterior {
    /// By time.
    pub estimates: Vec<Estimate>,
    pub noise_variance: f64,
    pub df: f64,
}

/// What the values so far say of the state, for `N` levels of noise side by side.
#[derive(Clone, Copy)]
struct Beliefs<const N: usize> {
    mean: [[f64; N]; 3],
    /// The prior's covariance less the present one.
    explained: [[[f64; N]; 3]; 3],
}

impl Process {
    pub fn new(times: &[f64], length: f64) -> Self {
        let pace = 5.0_f64.sqrt() / length;
        let transition = |at: usize| {
            let x = pace * (times[at] - times[at.max(1) - 1]);
            let (decay, h) = (libm::exp(-x), x * x / 2.0);
            let rows = [
                [1.0 + x + h, x + 2.0 * h, h],
                [-h, 1.0 + x - 2.0 * h, x - h],
                [h - x, 2.0 * h - 3.0 * x, 1.0 - 2.0 * x + h],
            ];
            rows.map(|row| row.map(|entry| decay * entry))
        };
        Self {
            transitions: (0..times.len()).map(transition).collect(),
            pace,
        }
    }

    /// For each ratio of the noise's variance to the process's, up to a constant. `values` have mean 0.
    pub fn log_likelihoods<const N: usize>(&self, values: &[f64], ratios: [f64; N]) -> [f64; N] {
        /// A product of this many variances cannot underflow, which saves most of the logarithms.
        const RUN: usize = 24;
        let mut beliefs = Beliefs::<N>::NONE;
        let (mut squares, mut log_variances) = ([0.0; N], [0.0; N]);
        for (transitions, values) in self.transitions.chunks(RUN).zip(values.chunks(RUN)) {
            let mut products = [1.0; N];
            widened!(for (transition, &value) in transitions.iter().zip(values) {
                beliefs = beliefs.carried(transition);
                if !value.is_nan() {
                    beliefs.observe(value, &ratios, &mut squares, &mut products);
                }
            });
            for (sum, product) in log_variances.iter_mut().zip(products) {
                *sum += libm::log(product);
            }
        }
        let freedom = count(values) - 1.0;
        std::array::from_fn(|lane| {
            -0.5 * (log_variances[lane] + freedom * libm::log(squares[lane]))
        })
    }

    /// By the smoother of Bryson and Frazier, which inverts no matrix.
    pub fn posterior(&self, values: &[f64], ratio: f64) -> Posterior {
        let (mut belief, mut squares) = (Beliefs::<1>::NONE, [0.0]);
        let mut forecasts = Vec::with_capacity(values.len());
        for (transition, &value) in self.transitions.iter().zip(values) {
            belief = belief.carried(transition);
            forecasts.push(belief);
            if !value.is_nan() {
                belief.observe(value, &[ratio], &mut squares, &mut [1.0]);
            }
        }
        let [squares] = squares;
        // The mean of the size's posterior, which allows for how few values estimate it.
        let size = squares / (count(values) - 3.0);

        let mut estimates = vec![Estimate::default(); values.len()];
        let (mut pull, mut precision, mut df) = ([0.0; 3], [[0.0; 3]; 3], 0.0);
        for (at, forecast) in forecasts.iter().enumerate().rev() {
            let (mean, with_value, with_rate) = (
                forecast.mean(0),
                forecast.covariances(0, 0),
                forecast.covariances(1, 0),
            );
            if !values[at].is_nan() {
                let variance = with_value[0] + ratio;
                let gain = with_value.map(|each| each / variance);
                let pressed = apply(&precision, &gain);
                let own = 1.0 / variance + dot(&gain, &pressed);
                pull[0] += (values[at] - mean[0]) / variance - dot(&gain, &pull);
                for (other, pressed) in pressed.into_iter().enumerate() {
                    precision[0][other] -= pressed;
                    precision[other][0] -= pressed;
                }
                precision[0][0] += own;
                df += 1.0 - ratio * own;
            }
            let left = with_rate[1] - dot(&with_rate, &apply(&precision, &with_rate));
            estimates[at] = Estimate {
                value: mean[0] + dot(&with_value, &pull),
                rate: self.pace * (mean[1] + dot(&with_rate, &pull)),
                rate_variance: size * self.pace * self.pace * left.max(0.0),
            };
            let [a, b, c] = self.transitions[at];
            let back = [[a[0], b[0], c[0]], [a[1], b[1], c[1]], [a[2], b[2], c[2]]];
            (pull, precision) = (apply(&back, &pull), sandwich(&back, &precision));
        }
        Posterior {
            estimates,
            noise_variance: ratio * squares / (count(values) - 1.0),
            df,
        }
    }
}

impl<const N: usize> Beliefs<N> {
    const NONE: Self = Self {
        mean: [[0.0; N]; 3],
        explained: [[[0.0; N]; 3]; 3],
    };

    #[inline(always)]
    fn mean(&self, lane: usize) -> Vector {
        of_lane(&self.mean, lane)
    }

    /// Of one entry of the state with each.
    #[inline(always)]
    fn covariances(&self, entry: usize, lane: usize) -> Vector {
        let (prior, explained) = (&PRIOR[entry], of_lane(&self.explained[entry], lane));
        [
            prior[0] - explained[0],
            prior[1] - explained[1],
            prior[2] - explained[2],
        ]
    }

    #[inline(always)]
    fn carried(&self, transition: &Matrix) -> Self {
        let mut next = Self::NONE;
        let [a, b, c] = &self.explained;
        for lane in 0..N {
            let mean = apply(transition, &self.mean(lane));
            let explained = sandwich(
                transition,
                &[of_lane(a, lane), of_lane(b, lane), of_lane(c, lane)],
            );
            for row in 0..3 {
                next.mean[row][lane] = mean[row];
                for (column, &entry) in explained[row].iter().enumerate() {
                    next.explained[row][column][lane] = entry;
                }
            }
        }
        next
    }

    /// Takes in a value. Its squared error of prediction, over that error's variance, is added to
    /// `squares`, and `products` are multiplied by the variance.
    #[inline(always)]
    fn observe(
        &mut self,
        value: f64,
        ratios: &[f64; N],
        squares: &mut [f64; N],
        products: &mut [f64; N],
    ) {
        for lane in 0..N {
            let links = self.covariances(0, lane);
            let (error, variance) = (value - self.mean[0][lane], links[0] + ratios[lane]);
            let weight = 1.0 / variance;
            squares[lane] += error * error * weight;
            products[lane] *= variance;
            for row in 0..3 {
                self.mean[row][lane] += links[row] * weight * error;
                for column in 0..3 {
                    self.explained[row][column][lane] += links[row] * links[column] * weight;
                }
            }
        }
    }
}

#[inline(always)]
fn of_lane<const N: usize>([a, b, c]: &[[f64; N]; 3], lane: usize) -> Vector {
    [a[lane], b[lane], c[lane]]
}

fn count(values: &[f64]) -> f64 {
    values.iter().filter(|value| !value.is_nan()).count() as f64
}

#[inline(always)]
fn dot(left: &Vector, right: &Vector) -> f64 {
    left[0] * right[0] + left[1] * right[1] + left[2] * right[2]
}

#[inline(always)]
fn apply([a, b, c]: &Matrix, vector: &Vector) -> Vector {
    [dot(a, vector), dot(b, vector), dot(c, vector)]
}

/// `outer` times the symmetric `inner` times the transpose of `outer`.
#[inline(always)]
fn sandwich([a, b, c]: &Matrix, inner: &Matrix) -> Matrix {
    let (x, y, z) = (apply(inner, a), apply(inner, b), apply(inner, c));
    let (ab, ac, bc) = (dot(&x, b), dot(&x, c), dot(&y, c));
    [
        [dot(&x, a), ab, ac],
        [ab, dot(&y, b), bc],
        [ac, bc, dot(&z, c)],
    ]
}
