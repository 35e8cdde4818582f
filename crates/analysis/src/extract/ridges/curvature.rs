//! RTExtract's test for the points of a ridge: the curvature of the surface over ppm and time.
//!
//! It works in columns, rows and the units of the intensities, so its outcome depends on their scale.

use ndarray::ArrayView2;

/// Of the window to which a quadratic surface is fitted, on either side of its centre.
const REACH: usize = 3;

/// The columns of the maxima of `row` at which the surface arches and its Gaussian curvature is
/// under `limit` in size. The tallest maximum passes in any case.
pub fn maxima(intensities: ArrayView2<f64>, row: usize, limit: f64) -> Vec<f64> {
    let spectrum = intensities.row(row).to_vec();
    let mut tops = Vec::new();
    let mut start = 0;
    for level in spectrum.chunk_by(|a, b| a == b) {
        let end = start + level.len();
        let is_lower = |column: usize| spectrum.get(column).is_some_and(|&y| y < level[0]);
        if start > 0 && is_lower(start - 1) && is_lower(end) {
            tops.push((start + end - 1) / 2);
        }
        start = end;
    }
    let by_height = |a: &usize, b: &usize| spectrum[*a].total_cmp(&spectrum[*b]);
    let tallest = tops.iter().copied().max_by(by_height);
    let passes = |&column: &usize| {
        let is_inside = column >= REACH && column + REACH < spectrum.len();
        let curvatures = is_inside.then(|| curvatures(intensities, row, column));
        Some(column) == tallest
            || curvatures.is_some_and(|(gaussian, mean)| mean < 0.0 && gaussian.abs() < limit)
    };
    tops.into_iter().filter(passes).map(|c| c as f64).collect()
}

/// The Gaussian and the mean curvature. The first and last rows are repeated outwards.
fn curvatures(intensities: ArrayView2<f64>, row: usize, column: usize) -> (f64, f64) {
    let weight = |degree: usize, index: usize| {
        let x = index as f64 - REACH as f64;
        [1.0 / 7.0, x / 28.0, (x * x - 4.0) / 84.0][degree]
    };
    let coefficient = |by_ppm: usize, by_time: usize| {
        let mut sum = 0.0;
        for down in 0..=2 * REACH {
            let row = (row + down).saturating_sub(REACH);
            let spectrum = intensities.row(row.min(intensities.nrows() - 1));
            for across in 0..=2 * REACH {
                let weight = weight(by_time, down) * weight(by_ppm, across);
                sum += weight * spectrum[column + across - REACH];
            }
        }
        sum
    };
    let (u, v, uv) = (coefficient(1, 0), coefficient(0, 1), coefficient(1, 1));
    let (uu, vv) = (2.0 * coefficient(2, 0), 2.0 * coefficient(0, 2));
    let metric = 1.0 + u * u + v * v;
    let arch = (1.0 + v * v) * uu - 2.0 * u * v * uv + (1.0 + u * u) * vv;
    (
        (uu * vv - uv * uv) / (metric * metric),
        arch / (2.0 * metric * metric.sqrt()),
    )
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;

    #[test]
    fn a_paraboloid_has_its_known_curvatures_and_fails_beside_a_taller_ridge() {
        let surface = Array2::from_shape_fn((7, 21), |(row, column)| {
            let (u, v) = (column as f64, row as f64 - 3.0);
            match column {
                ..=10 => -2.0 * (u - 5.0).powi(2) - 0.5 * v * v,
                _ => 9.0 - (u - 15.0).powi(2),
            }
        });
        let (gaussian, mean) = curvatures(surface.view(), 3, 5);
        assert!((gaussian - 4.0).abs() < 1e-9 && (mean + 2.5).abs() < 1e-9);
        assert_eq!(maxima(surface.view(), 3, 1.0), [15.0]);
        assert_eq!(maxima(surface.view(), 3, 5.0), [5.0, 15.0]);
    }
}
