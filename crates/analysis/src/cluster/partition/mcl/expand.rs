//! One round of Markov clustering: square the flow matrix, inflate it and prune it.
//!
//! Columns are sparse, but in the first rounds of a large network they fill up. They are then
//! multiplied many at a time, as strips or as dense blocks, in the single precision of the `mcl`
//! program. All terms are positive, so each entry keeps its relative accuracy.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use ndarray::{Array2, s};
use rayon::prelude::*;

use super::TooDense;
use super::column::Column;
use crate::cluster::partition::graph::Tally;
use crate::numerics::linalg::add_single_product;
use crate::numerics::simd::{Aligned, vectorised};

/// The columns that are multiplied together as a dense block.
pub const PANEL: usize = 256;
/// The columns that are multiplied together by the sparse matrix.
const STRIP: usize = 32;
/// At 12 bytes each, in the old matrix and the new.
const MAX_ENTRIES: usize = 200_000_000;
/// How many dense multiplications cost as much as one entry times a strip.
const DENSE_GAIN: usize = 128;
/// A panel with fewer multiplications per column and node is best done column by column.
const MIN_FILL: usize = 8;
/// Fewer multiplications than this for a panel are quick enough in double precision.
const MIN_WORK: usize = 10_000_000;
/// Lifts single-precision entries, so that no product of two is subnormal and slow.
const LIFT: f64 = (1u64 << 40) as f64;

pub fn round(flow: &[Column], inflation: f64) -> Result<Vec<Column>, TooDense> {
    let panels: Vec<Panel> = flow.chunks(PANEL).map(Panel::new).collect();
    let entry_count = AtomicUsize::new(0);
    let next = |panel: &Panel| {
        let columns = panel.square(flow, &panels, inflation);
        let added: usize = columns.iter().map(|column| column.rows.len()).sum();
        match entry_count.fetch_add(added, Ordering::Relaxed) + added > MAX_ENTRIES {
            true => Err(TooDense { limit: MAX_ENTRIES }),
            false => Ok(columns),
        }
    };
    let next: Vec<Vec<Column>> = panels
        .par_iter()
        .with_max_len(1)
        .map(next)
        .collect::<Result<_, _>>()?;
    Ok(next.into_iter().flatten().collect())
}

fn sparse_work(flow: &[Column], column: &Column) -> usize {
    column
        .rows
        .iter()
        .map(|&row| flow[row as usize].rows.len())
        .sum()
}

struct Panel<'a> {
    columns: &'a [Column],
    /// The rows in which any of the columns has an entry.
    rows: OnceLock<Vec<usize>>,
}

impl<'a> Panel<'a> {
    fn new(columns: &'a [Column]) -> Self {
        Self {
            columns,
            rows: OnceLock::new(),
        }
    }

    /// The panel's next columns, by the way that takes least work.
    fn square(&self, flow: &[Column], panels: &[Panel], inflation: f64) -> Vec<Column> {
        let work: usize = self
            .columns
            .iter()
            .map(|column| sparse_work(flow, column))
            .sum();
        if work < MIN_WORK.max(MIN_FILL * self.columns.len() * flow.len()) {
            return self.square_sparsely(flow, inflation);
        }
        let reached: usize = self
            .rows(flow.len())
            .iter()
            .map(|&middle| flow[middle].rows.len())
            .sum();
        let strip_work = work.min(reached * self.columns.len().div_ceil(STRIP));
        match self.dense_work(panels, flow.len()) < strip_work * DENSE_GAIN {
            true => self.square_densely(panels, flow.len(), inflation),
            false => self.square_by_strips(flow, inflation),
        }
    }

    fn square_sparsely(&self, flow: &[Column], inflation: f64) -> Vec<Column> {
        let (mut tally, mut sums) = (Tally::new(flow.len()), vec![0.0; flow.len()]);
        let square = |column: &Column| {
            // Noting which rows are reached pays only if most are not.
            if sparse_work(flow, column) < flow.len() {
                for (middle, factor) in column.entries() {
                    flow[middle]
                        .entries()
                        .for_each(|(row, share)| tally.add(row, factor * share));
                }
                let mut entries: Vec<(usize, f64)> = tally.drain().collect();
                entries.sort_unstable_by_key(|entry| entry.0);
                return Column::inflated(entries.iter().copied(), inflation);
            }
            sums.fill(0.0);
            for (middle, factor) in column.entries() {
                flow[middle]
                    .entries()
                    .for_each(|(row, share)| sums[row] += factor * share);
            }
            Column::inflated(sums.iter().copied().enumerate(), inflation)
        };
        self.columns.iter().map(square).collect()
    }

    fn square_by_strips(&self, flow: &[Column], inflation: f64) -> Vec<Column> {
        let (mut factors, mut sums) = (
            vec![[0.0; STRIP]; flow.len()],
            Aligned::zeros(flow.len() * STRIP),
        );
        let mut next = Vec::new();
        for strip in self.columns.chunks(STRIP) {
            factors.fill([0.0; STRIP]);
            sums.fill(0.0);
            for (lane, column) in strip.iter().enumerate() {
                column
                    .entries()
                    .for_each(|(row, share)| factors[row][lane] = (share * LIFT * LIFT) as f32);
            }
            multiply_strip(flow, &factors, sums.as_chunks_mut().0);
            next.extend(inflate_all(&sums, STRIP, strip.len(), inflation));
        }
        next
    }

    fn square_densely(&self, panels: &[Panel], node_count: usize, inflation: f64) -> Vec<Column> {
        let width = self.columns.len();
        // A row per node, so that a source's products are added as whole rows.
        let (mut sums, mut products) = (vec![0.0; node_count * width], Vec::new());
        let (own, mut start) = (self.block(self.columns.iter(), node_count), 0);
        for middles in self.middles(node_count) {
            let factors = own.slice(s![.., start..start + middles.len()]);
            start += middles.len();
            let source = &panels[middles[0] / PANEL];
            let columns = middles.iter().map(|middle| &source.columns[middle % PANEL]);
            // Made anew for each product: kept, the blocks would be the whole matrix, dense.
            let (rows, block) = (source.rows(node_count), source.block(columns, node_count));
            if rows.len() == node_count {
                add_single_product(&mut sums, block.t(), factors.t());
                continue;
            }
            products.clear();
            products.resize(rows.len() * width, 0.0);
            add_single_product(&mut products, block.t(), factors.t());
            for (&row, products) in rows.iter().zip(products.chunks_exact(width)) {
                let sums = sums[row * width..][..width].iter_mut();
                sums.zip(products)
                    .for_each(|(sum, product)| *sum += product);
            }
        }

        inflate_all(&sums, width, width, inflation)
    }

    fn dense_work(&self, panels: &[Panel], node_count: usize) -> usize {
        // Adding a product to the sums costs about as much as this many more middle nodes.
        const SCATTER: usize = 24;
        let work = |middles: &[usize]| {
            (middles.len() + SCATTER) * panels[middles[0] / PANEL].rows(node_count).len()
        };
        self.columns.len() * self.middles(node_count).map(work).sum::<usize>()
    }

    /// The nodes that walks from this panel pass through, grouped by their own panels.
    fn middles(&self, node_count: usize) -> impl Iterator<Item = &[usize]> {
        self.rows(node_count)
            .chunk_by(|a, b| a / PANEL == b / PANEL)
    }

    fn rows(&self, node_count: usize) -> &[usize] {
        self.rows.get_or_init(|| {
            let mut is_reached = vec![false; node_count];
            for column in self.columns {
                column
                    .rows
                    .iter()
                    .for_each(|&row| is_reached[row as usize] = true);
            }
            (0..node_count).filter(|&row| is_reached[row]).collect()
        })
    }

    /// The lifted entries of some of its columns, by column and then by place among its rows.
    fn block(
        &self,
        columns: impl ExactSizeIterator<Item = &'a Column>,
        node_count: usize,
    ) -> Array2<f32> {
        let (rows, mut places) = (self.rows(node_count), vec![0; node_count]);
        rows.iter()
            .enumerate()
            .for_each(|(place, &row)| places[row] = place);
        let mut block = Array2::zeros((columns.len(), rows.len()));
        for (mut values, column) in block.outer_iter_mut().zip(columns) {
            column
                .entries()
                .for_each(|(row, share)| values[places[row]] = (share * LIFT) as f32);
        }
        block
    }
}

vectorised! {
    fn multiply_strip<'a, S>(
        simd, flow: &'a [Column], factors: &'a [[f32; STRIP]], sums: &'a mut [[f32; STRIP]],
    ) -> () {
        for (column, &factors) in flow.iter().zip(factors) {
            if factors == [0.0; STRIP] {
                continue;
            }
            for (row, share) in column.entries() {
                let (sums, share) = (S::as_mut_simd_f32s(&mut sums[row]).0, simd.splat_f32s(share as f32));
                for (sum, &factor) in sums.iter_mut().zip(S::as_simd_f32s(&factors).0) {
                    *sum = simd.mul_add_e_f32s(share, factor, *sum);
                }
            }
        }
    }
}

/// The first `count` columns of `sums`, whose rows are `width` long.
fn inflate_all(sums: &[f32], width: usize, count: usize, inflation: f64) -> Vec<Column> {
    // Each pass over the sums takes a whole cache line of every row.
    const LINE: usize = 16;
    let (mut columns, mut group) = (Vec::new(), vec![vec![0.0; sums.len() / width]; LINE]);
    for first in (0..count).step_by(LINE) {
        let group = &mut group[..LINE.min(count - first)];
        for (row, sums) in sums.chunks_exact(width).enumerate() {
            group
                .iter_mut()
                .zip(&sums[first..])
                .for_each(|(column, &sum)| column[row] = sum.into());
        }
        let inflated =
            |sums: &Vec<f64>| Column::inflated(sums.iter().copied().enumerate(), inflation);
        columns.extend(group.iter().map(inflated));
    }
    columns
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::random::stream;

    #[test]
    fn strips_and_dense_blocks_give_what_sparse_columns_give() {
        let (mut random, count) = (stream(0, "flow"), 2 * PANEL + 30);
        let column = |node: usize| {
            let rows: Vec<u32> = (node.saturating_sub(60) as u32..count.min(node + 90) as u32)
                .step_by(3)
                .collect();
            let shares = rows
                .iter()
                .map(|_| random.random_range(0.01..1.0))
                .collect();
            Column::normalised((rows, shares))
        };
        let flow: Vec<Column> = (0..count).map(column).collect();
        let panels: Vec<Panel> = flow.chunks(PANEL).map(Panel::new).collect();
        for panel in &panels {
            let sparse = panel.square_sparsely(&flow, 2.5);
            for fast in [
                panel.square_by_strips(&flow, 2.5),
                panel.square_densely(&panels, count, 2.5),
            ] {
                assert_eq!(fast.len(), sparse.len());
                assert!(
                    fast.iter()
                        .zip(&sparse)
                        .all(|(fast, sparse)| fast.is_within(sparse, 1e-7))
                );
            }
        }
    }
}
