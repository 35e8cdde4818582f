//! The cheapest one-to-one pairing of rows with columns, when few pairs are allowed.
//!
//! Rows are added one at a time along shortest augmenting paths, found by Dijkstra's search on
//! reduced costs. A search visits only the rows that compete with the new one.
//!
//! Jonker and Volgenant (1987), Computing 38:325.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The columns that a row may take, each with a finite cost of zero or more.
pub type Options = Vec<(usize, f64)>;

/// The column of each row, so that the total cost is least. A row left out costs `unpaired_cost`.
pub fn assign(rows: &[Options], column_count: usize, unpaired_cost: f64) -> Vec<Option<usize>> {
    // Staying unpaired is a private column of each row, so every search ends at a free column.
    let options = |row: usize| {
        let private = (column_count + row, unpaired_cost);
        rows[row].iter().copied().chain([private])
    };
    let size = column_count + rows.len();
    let mut chosen = vec![(usize::MAX, 0.0); rows.len()];
    let mut owner: Vec<Option<usize>> = vec![None; size];
    let mut price = vec![0.0; size];
    let mut distance = vec![f64::INFINITY; size];
    let mut reached_by = vec![(0, 0.0); size];
    let (mut queue, mut touched) = (BinaryHeap::new(), Vec::new());

    for new_row in 0..rows.len() {
        let (mut row, mut reached, mut offset) = (new_row, 0.0, 0.0);
        let free_column = loop {
            for (column, cost) in options(row) {
                // Rounding must not take a path back below the distance that is already settled.
                let through: f64 = f64::max(offset + cost + price[column], reached);
                if through < distance[column] {
                    distance[column] = through;
                    reached_by[column] = (row, cost);
                    touched.push(column);
                    // Floats that are not negative have the order of their bits.
                    queue.push(Reverse((through.abs().to_bits(), column)));
                }
            }
            let nearest = std::iter::from_fn(|| queue.pop())
                .find(|Reverse((bits, column))| f64::from_bits(*bits) == distance[*column]);
            let Reverse((_, column)) = nearest.expect("the new row's private column is free");
            reached = distance[column];
            let Some(next) = owner[column] else {
                break column;
            };
            (row, offset) = (next, reached - chosen[next].1 - price[column]);
        };
        for column in touched.drain(..) {
            price[column] += (reached - distance[column]).max(0.0);
            distance[column] = f64::INFINITY;
        }
        queue.clear();

        let mut column = free_column;
        while column != usize::MAX {
            let (row, cost) = reached_by[column];
            owner[column] = Some(row);
            column = std::mem::replace(&mut chosen[row], (column, cost)).0;
        }
    }
    let real = |(column, _): (usize, f64)| (column < column_count).then_some(column);
    chosen.into_iter().map(real).collect()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::random::stream;

    fn least_by_trying_all(rows: &[Options], taken: u32, unpaired_cost: f64) -> f64 {
        let Some((options, rest)) = rows.split_first() else {
            return 0.0;
        };
        let free = options.iter().filter(|option| taken & (1 << option.0) == 0);
        let choices = free.map(|&(column, cost)| (taken | (1 << column), cost));
        choices
            .chain([(taken, unpaired_cost)])
            .map(|(taken, cost)| cost + least_by_trying_all(rest, taken, unpaired_cost))
            .fold(f64::INFINITY, f64::min)
    }

    #[test]
    fn no_pairing_is_cheaper() {
        let mut random = stream(1, "assignment");
        for case in 0..500 {
            let mut rows = vec![Options::new(); random.random_range(0..7)];
            for (row, column) in (0..rows.len()).flat_map(|row| (0..6).map(move |c| (row, c))) {
                if random.random_bool(0.5) {
                    rows[row].push((column, f64::from(random.random_range(0..12)) / 10.0));
                }
            }
            let unpaired_cost = [1.0, 1000.0][case % 2];
            let (mut total, mut taken) = (0.0, [false; 6]);
            for (options, column) in rows.iter().zip(assign(&rows, 6, unpaired_cost)) {
                let option = options.iter().find(|option| Some(option.0) == column);
                total += option.map_or(unpaired_cost, |option| option.1);
                assert!(column.is_none_or(|at| !std::mem::replace(&mut taken[at], true)));
            }
            assert!((total - least_by_trying_all(&rows, 0, unpaired_cost)).abs() < 1e-9);
        }
    }
}
