//! Random streams that depend on a seed and a name, never on the order in which work runs.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// The one generator of the project. Unlike `StdRng`, its algorithm is fixed.
pub type Random = ChaCha8Rng;

/// The stream that `name` selects among those of `seed`.
pub fn stream(seed: u64, name: &str) -> Random {
    let mut number = [0; 8];
    number.copy_from_slice(&blake3::hash(name.as_bytes()).as_bytes()[..8]);
    let mut random = Random::seed_from_u64(seed);
    random.set_stream(u64::from_le_bytes(number));
    random
}

/// One draw.
pub fn standard_normal(random: &mut Random) -> f64 {
    random.sample(rand_distr::StandardNormal)
}
