//! Keeps whole the peaks that are too broad for one line, such as residual water or a lipid.
//!
//! The fit's filter all but removes them, so it covers them with scraps or misses them. They are
//! therefore found and measured in the spectra themselves, and take the place of those scraps.

use std::ops::Range;

use super::coarse::Coarse;
use super::symmetric::product;
use crate::extract::ridges::numbers::median;
use crate::extract::ridges::{Quality, Ridge, Settings, Stack};

/// In line widths: from here one fitted line may fall short of a peak, and up to there it is sharp.
const BROAD: f64 = 3.5;
const SHARP: f64 = 1.6;
/// The fitted lines explain a hump if they make up this share of its height. If they make up
/// more, it stands among neighbours that have been taken for its baseline.
const EXPLAINED: Range<f64> = 0.7..1.25;
/// This many lines that rise and fall with a smooth peak are only a way of drawing it.
const MANY: usize = 3;

/// What the fit knows of its lines.
pub struct Lines {
    /// The typical one, in ppm.
    pub width: f64,
    pub gaussian_share: f64,
    /// An area over height times width.
    pub area_factor: f64,
    /// The share of a peak's height up to which a line on it may be a flaw of its shape.
    pub flaw: f64,
}

impl Lines {
    fn width_of(&self, ridge: &Ridge) -> f64 {
        let area: f64 = ridge.areas.iter().sum();
        area / ridge.heights.iter().sum::<f64>() / self.area_factor
    }

    /// By row, how high `ridges` are together at the top of `hump`.
    fn at_top<'a>(&self, ridges: impl Iterator<Item = &'a Ridge>, hump: &Ridge) -> Vec<f64> {
        let mut sums = vec![0.0; hump.ppm.len()];
        for ridge in ridges {
            let width = self.width_of(ridge);
            for (row, sum) in sums.iter_mut().enumerate() {
                let offset = 2.0 * (ridge.ppm[row] - hump.ppm[row]) / width;
                let (lorentzian, gaussian) =
                    (1.0 / (1.0 + offset * offset), libm::exp2(-offset * offset));
                *sum += ridge.heights[row]
                    * (lorentzian + self.gaussian_share * (gaussian - lorentzian));
            }
        }
        sums
    }
}

/// Adds the humps that `ridges` do not explain, and removes the scraps of them.
pub fn keep_whole(
    stack: Stack,
    coarse: &Coarse,
    settings: &Settings,
    lines: &Lines,
    ridges: &mut Vec<Ridge>,
) {
    for mut hump in coarse.humps(stack, settings) {
        let width = median(&mut hump.widths.clone());
        if let Some(index) = spread_line(ridges, &hump, width) {
            continue_line(&mut ridges[index], &hump);
            continue;
        }
        let Some((scraps, riders)) = divide(coarse, &hump, width, lines, ridges) else {
            continue;
        };
        let mut is_kept = (0..).map(|index| !scraps.contains(&index));
        ridges.retain(|_| is_kept.next() == Some(true));
        let sign = hump.sign();
        for (height, rider) in hump.heights.iter_mut().zip(riders) {
            // Adding zero turns -0 into 0.
            *height = sign * (sign * (*height - rider)).max(0.0) + 0.0;
        }
        let area = |(height, width): (&f64, &f64)| lines.area_factor * height * width;
        hump.areas = hump.heights.iter().zip(&hump.widths).map(area).collect();
        ridges.push(hump);
    }
}

/// The indices of the `ridges` that are scraps of `hump`, and by row the height of those that ride
/// on it. `None` if the ridges do better than the hump.
fn divide(
    coarse: &Coarse,
    hump: &Ridge,
    width: f64,
    lines: &Lines,
    ridges: &[Ridge],
) -> Option<(Vec<usize>, Vec<f64>)> {
    let rows = Vec::from_iter((0..hump.ppm.len()).filter(|&row| hump.is_tracked[row]));
    // By quarters of the series, which leaves out the noise of overlapped heights.
    let course = |heights: &[f64]| -> Vec<f64> {
        let sum = |quarter: &[f64]| quarter.iter().sum::<f64>() / coarse.unit;
        heights.chunks(heights.len().div_ceil(4)).map(sum).collect()
    };
    let own = course(&hump.heights);
    let share = |heights: &[f64]| product(&course(heights), &own) / product(&own, &own);
    let is_alike = |ridge: &Ridge| {
        let other = course(&ridge.heights);
        product(&own, &other).powi(2) > 0.97 * product(&own, &own) * product(&other, &other)
    };
    let is_member = |&index: &usize| {
        let ridge = &ridges[index];
        let reach = if ridge.quality == Quality::Distorted {
            2.0
        } else {
            1.25
        };
        let is_near = |&&row: &&usize| (ridge.ppm[row] - hump.ppm[row]).abs() < reach * width;
        ridge.is_downward == hump.is_downward
            && 2 * rows.iter().filter(is_near).count() > rows.len()
    };
    let members: Vec<usize> = (0..ridges.len()).filter(is_member).collect();
    let at_top = |indices: &[usize]| lines.at_top(indices.iter().map(|&at| &ridges[at]), hump);
    let shares = members.iter().map(|&index| share(&ridges[index].heights));
    let explained = shares.fold(share(&at_top(&members)), f64::max);
    let is_explained = explained >= EXPLAINED.start;
    let is_rider = |&index: &usize| {
        let ridge = &ridges[index];
        let offset = 2.0 * (ridge.position() - hump.position()) / width;
        let flaw_here = lines.flaw / (1.0 + offset * offset);
        let is_line = is_explained || lines.width_of(ridge) < SHARP * lines.width;
        coarse.has_summit(ridge, hump, width)
            || (is_line && share(&ridge.heights) > flaw_here && !is_alike(ridge))
    };
    let (riders, scraps): (Vec<usize>, Vec<usize>) = members.into_iter().partition(is_rider);
    let riders = at_top(&riders);
    let alike_count = scraps.iter().filter(|&&at| is_alike(&ridges[at])).count();
    let is_drawn = alike_count >= MANY && explained < EXPLAINED.end && share(&riders) < 0.25;
    let is_missed = !is_explained && width >= BROAD * lines.width;
    (is_drawn || is_missed).then_some((scraps, riders))
}

/// The drifting line that is `hump` wherever both are seen, and was lost where it spread out.
fn spread_line(ridges: &[Ridge], hump: &Ridge, width: f64) -> Option<usize> {
    ridges.iter().position(|ridge| {
        let is_near = |row: &usize| (ridge.ppm[*row] - hump.ppm[*row]).abs() < width / 2.0;
        let seen = (0..hump.ppm.len()).filter(|&row| hump.is_tracked[row]);
        let (shared, lost): (Vec<usize>, Vec<usize>) = seen.partition(|&row| ridge.is_tracked[row]);
        let places = || shared.iter().map(|&row| ridge.ppm[row]);
        let drift = places().fold(f64::MIN, f64::max) - places().fold(f64::MAX, f64::min);
        ridge.is_downward == hump.is_downward
            && drift > width
            && shared.len() == ridge.tracked_ppm().count()
            && shared.iter().all(is_near)
            && !lost.iter().all(is_near)
    })
}

/// Carries `ridge` on along `hump`, scaled in the nearest row that they share so as to leave no step.
fn continue_line(ridge: &mut Ridge, hump: &Ridge) {
    let seen = (0..hump.ppm.len()).filter(|&row| hump.is_tracked[row]);
    let (shared, lost): (Vec<usize>, Vec<usize>) = seen.partition(|&row| ridge.is_tracked[row]);
    for row in lost {
        let Some(&known) = shared.iter().min_by_key(|known| known.abs_diff(row)) else {
            return;
        };
        let ratio = hump.heights[row] / hump.heights[known];
        (ridge.ppm[row], ridge.is_tracked[row]) = (hump.ppm[row], true);
        ridge.is_guess[row] = false;
        ridge.heights[row] = ratio * ridge.heights[known];
        let widening = hump.widths[row] / hump.widths[known];
        ridge.widths[row] = widening * ridge.widths[known];
        ridge.areas[row] = ratio * widening * ridge.areas[known];
    }
}
