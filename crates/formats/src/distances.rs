//! A table of the distances within pathways.

use indexmap::IndexMap;
use metaboloom_data::text::{count, number, quoted};
use metaboloom_data::{Distance, Distances, Problem, Result};

use super::table::{Numbers, Table};

pub const COLUMNS: [&str; 4] = ["pathway", "feature_a", "feature_b", "distance"];

/// A pair may be given in both orders. An empty or infinite distance is like no row.
pub fn from_table(table: &Table, numbers: &Numbers) -> Result<Distances> {
    let [pathway, first, second, distance] = COLUMNS.map(|name| table.require(name));
    let (pathway, first, second, distance) = (pathway?, first?, second?, distance?);
    let mut pathways = IndexMap::<&str, IndexMap<[&str; 2], (f64, usize)>>::new();
    for row in table.rows() {
        let pairs = pathways.entry(table.filled(row, pathway)?).or_default();
        let (a, b) = (table.filled(row, first)?, table.filled(row, second)?);
        let cell = table.cell(row, distance).to_lowercase();
        if a == b || matches!(cell.trim_start_matches('+'), "inf" | "infinity" | "∞") {
            continue;
        }
        let steps = numbers.optional(row, distance)?;
        let fail = |cause, remedy| Err(Problem::new(cause, remedy).at(table.place(row, distance)));
        if steps.is_nan() {
            continue;
        } else if steps < 0.0 {
            let remedy = "give the number of reactions between the two, or leave out a pair that is not connected";
            return fail(
                format!("the distance {} is negative", number(steps)),
                remedy,
            );
        }
        let (known, earlier) = *pairs.entry([a.min(b), a.max(b)]).or_insert((steps, row));
        if known != steps {
            let cause = format!(
                "{} and {} are {} apart here, but {} on line {}",
                quoted(a),
                quoted(b),
                number(steps),
                number(known),
                table.line(earlier)
            );
            return fail(
                cause,
                "distances have no direction: give each pair once, with the shorter one",
            );
        }
    }
    let owned = |(name, pairs): (&str, IndexMap<[&str; 2], (f64, usize)>)| {
        let pairs = pairs.into_iter().map(|(ends, (steps, _))| Distance {
            ends: ends.map(String::from),
            steps,
        });
        (name.to_owned(), pairs.collect())
    };
    Ok(Distances {
        pathways: pathways.into_iter().map(owned).collect(),
    })
}

/// Refuses weights that stand for distances, which would link most strongly what is not linked at all.
pub fn check(distances: &Distances, notices: &mut Vec<Problem>) -> Result<()> {
    let pairs = distances.pathways.iter().flat_map(|(_, pairs)| pairs);
    let steps = pairs.map(|pair| pair.steps);
    if steps.clone().all(|steps| steps <= 1.0) && steps.clone().any(|steps| steps.fract() > 0.0) {
        return Err(Problem::new(
            "no distance is above 1 and some are fractions, so these look like weights",
            "give distances: 1 for neighbours, 2 for their neighbours, and no row for a pair that is not connected",
        ));
    }
    let (all, zeros) = (
        steps.clone().count(),
        steps.filter(|&steps| steps == 0.0).count(),
    );
    if 4 * zeros > all {
        notices.push(Problem::new(
            format!(
                "the distance is 0 in {zeros} of {}; that is the strongest link, for two features of one compound",
                count(all, "pair")
            ),
            "if 0 stands for no link, remove those rows: an absent pair is infinitely far",
        ));
    }
    Ok(())
}
