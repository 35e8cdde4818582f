//! A curve with a few gaps needs no factorisation of its own. Its fit is that of a complete curve whose
//! gaps hold the values that cost least, and those solve a small least-squares problem at each lambda.

/// The cost of a value in a gap must be at least this share of that of the roughest component, or rounding would decide it.
const MIN_PIVOT: f64 = 1e-9;
/// The lambdas that are solved for side by side.
pub const LANES: usize = 8;
pub type Lanes = [f64; LANES];

/// For a run of lambdas.
pub struct Filled {
    /// By gap.
    pub values: Vec<Lanes>,
    pub residual_squares: Lanes,
    pub lost_df: Lanes,
}

/// `columns` holds the loadings of a unit value in each gap, and last those of the curve. A curve's cost is the sum of
/// its squared loadings, weighted by `removed`, so Gram-Schmidt under those weights leaves the cheapest curve last.
#[inline(always)]
pub fn fill_gaps(removed: &[Lanes], mut columns: Vec<Lanes>) -> Option<Filled> {
    let (length, mut lost_df) = (removed.len(), [0.0; LANES]);
    let gap_count = columns.len() / length - 1;
    let mut roughest = [0.0_f64; LANES];
    for shares in removed {
        for lane in 0..LANES {
            roughest[lane] = roughest[lane].max(shares[lane]);
        }
    }
    // Row k: how much of column k was taken from each later one.
    let mut taken = vec![vec![[0.0; LANES]; gap_count + 1]; gap_count];
    let mut weighted = removed.to_vec();
    for gap in 0..=gap_count {
        let (own, later) = columns[gap * length..].split_at_mut(length);
        for ((weighted, own), shares) in weighted.iter_mut().zip(&*own).zip(removed) {
            for lane in 0..LANES {
                weighted[lane] = own[lane] * shares[lane];
            }
        }
        if gap == gap_count {
            break;
        }
        let (pivot, squares) = (dot(&weighted, own), dot(&weighted, &weighted));
        for lane in 0..LANES {
            if pivot[lane] <= MIN_PIVOT * roughest[lane] {
                return None;
            }
            lost_df[lane] += squares[lane] / pivot[lane];
        }
        for (other, factor) in later
            .chunks_exact_mut(length)
            .zip(&mut taken[gap][gap + 1..])
        {
            let mut share = dot(&weighted, other);
            for lane in 0..LANES {
                share[lane] /= pivot[lane];
            }
            for (other, own) in other.iter_mut().zip(&*own) {
                let own = *own;
                for lane in 0..LANES {
                    other[lane] -= share[lane] * own[lane];
                }
            }
            *factor = share;
        }
    }
    let mut values = vec![[1.0; LANES]; gap_count + 1];
    for gap in (0..gap_count).rev() {
        values[gap] = dot(&taken[gap][gap + 1..], &values[gap + 1..]).map(|sum| -sum);
    }
    values.pop();
    Some(Filled {
        values,
        residual_squares: dot(&weighted, &weighted),
        lost_df,
    })
}

#[inline(always)]
fn dot(left: &[Lanes], right: &[Lanes]) -> Lanes {
    let mut sums = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..LANES {
            sums[lane] += left[lane] * right[lane];
        }
    }
    sums
}
