//! Vector kernels that use the widest instructions found at run time.
//!
//! The order of a sum depends on the kind of CPU, but never on threads or memory addresses.

use pulp::Simd;

/// Defines a function whose body is compiled once for each instruction set.
///
/// The body sees the set as `$simd` of type `$set`. What it calls must be `#[inline(always)]` to
/// share in the wider instructions.
macro_rules! vectorised {
    (
        $(#[$attribute:meta])*
        $visibility:vis fn $name:ident<$life:lifetime, $set:ident>(
            $simd:ident, $($argument:ident: $type:ty),* $(,)?
        ) -> $output:ty $body:block
    ) => {
        $(#[$attribute])*
        #[inline]
        $visibility fn $name<$life>($($argument: $type),*) -> $output {
            struct Call<$life> { $($argument: $type),* }
            impl<$life> pulp::WithSimd for Call<$life> {
                type Output = $output;
                #[inline(always)]
                fn with_simd<$set: pulp::Simd>(self, $simd: $set) -> $output {
                    let Call { $($argument),* } = self;
                    $body
                }
            }
            pulp::Arch::new().dispatch(Call { $($argument),* })
        }
    };
}
pub(crate) use vectorised;

/// Evaluates plain loops with the widest instructions. No sum changes its order, so no result changes.
///
/// As for [`vectorised`], what they call must be `#[inline(always)]`.
macro_rules! widened {
    ($work:expr) => {
        $crate::numerics::simd::dispatch(
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use widened;

/// For [`widened`]. Without the bound the closure is called through a shim, which is not inlined.
#[inline(always)]
pub fn dispatch<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

vectorised! {
    /// The inner product of two slices of one length.
    pub fn dot<'a, S>(simd, left: &'a [f64], right: &'a [f64]) -> f64 {
        let (left, left_tail) = S::as_simd_f64s(left);
        let (right, right_tail) = S::as_simd_f64s(right);
        let (left_blocks, left_rest) = left.as_chunks::<4>();
        let (right_blocks, right_rest) = right.as_chunks::<4>();
        let [mut a, mut b, mut c, mut d] = [simd.splat_f64s(0.0); 4];
        for (left, right) in left_blocks.iter().zip(right_blocks) {
            a = simd.mul_add_e_f64s(left[0], right[0], a);
            b = simd.mul_add_e_f64s(left[1], right[1], b);
            c = simd.mul_add_e_f64s(left[2], right[2], c);
            d = simd.mul_add_e_f64s(left[3], right[3], d);
        }
        for (&left, &right) in left_rest.iter().zip(right_rest) {
            a = simd.mul_add_e_f64s(left, right, a);
        }
        let mut sum = simd.reduce_sum_f64s(simd.add_f64s(simd.add_f64s(a, b), simd.add_f64s(c, d)));
        for (left, right) in left_tail.iter().zip(right_tail) {
            sum += left * right;
        }
        sum
    }
}

vectorised! {
    /// `sum += factor * addend`.
    pub fn add_scaled<'a, S>(simd, sum: &'a mut [f64], factor: f64, addend: &'a [f64]) -> () {
        add_scaled_with(simd, sum, factor, addend);
    }
}

/// The Euclidean distance between two slices of one length.
pub fn distance(left: &[f64], right: &[f64]) -> f64 {
    let mut difference = left.to_vec();
    add_scaled(&mut difference, -1.0, right);
    dot(&difference, &difference).sqrt()
}

/// [`add_scaled`] for use inside another kernel.
#[inline(always)]
pub fn add_scaled_with<S: Simd>(simd: S, sum: &mut [f64], factor: f64, addend: &[f64]) {
    let (sum, sum_tail) = S::as_mut_simd_f64s(sum);
    let (addend, addend_tail) = S::as_simd_f64s(addend);
    let factors = simd.splat_f64s(factor);
    for (sum, &addend) in sum.iter_mut().zip(addend) {
        *sum = simd.mul_add_e_f64s(factors, addend, *sum);
    }
    for (sum, addend) in sum_tail.iter_mut().zip(addend_tail) {
        *sum += factor * addend;
    }
}

/// A zeroed buffer that starts on a cache line, so that no vector load straddles two.
pub struct Aligned<T> {
    storage: Vec<T>,
    start: usize,
    length: usize,
}

impl<T: Copy + Default> Aligned<T> {
    pub fn zeros(length: usize) -> Self {
        const CACHE_LINE: usize = 64;
        let spare = CACHE_LINE / size_of::<T>();
        let storage = vec![T::default(); length + spare];
        let start = storage.as_ptr().align_offset(CACHE_LINE).min(spare);
        Self {
            storage,
            start,
            length,
        }
    }
}

impl<T> std::ops::Deref for Aligned<T> {
    type Target = [T];
    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.storage[self.start..self.start + self.length]
    }
}

impl<T> std::ops::DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..self.start + self.length]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kernels_agree_with_plain_loops_at_every_length() {
        for length in 0..70 {
            let left: Vec<f64> = (0..length).map(|index| f64::from(index % 7 - 3)).collect();
            let right: Vec<f64> = (0..length).map(|index| f64::from(index % 5 + 1)).collect();
            let pairs = || left.iter().zip(&right);
            assert_eq!(dot(&left, &right), pairs().map(|(a, b)| a * b).sum::<f64>());
            let mut sum = left.clone();
            add_scaled(&mut sum, 2.0, &right);
            assert!(pairs().map(|(a, b)| a + 2.0 * b).eq(sum));
        }
    }
}
