//! A seeded force layout in two levels, so that a dense network does not become one ball.
//!
//! Each group's nodes repel each other and are drawn together by their edges (Fruchterman and Reingold 1991) within a
//! disc. The discs are then packed, each as near as it can be to those that it is linked with.

use rand::RngExt;

use crate::random::stream;

pub type Point = (f64, f64);

/// In units of the distance between neighbouring nodes.
pub struct Layout {
    pub nodes: Vec<Point>,
    /// The centre and the radius of each group.
    pub discs: Vec<(Point, f64)>,
}

/// `groups` holds every node once, and is best sorted by falling size.
pub fn arrange(node_count: usize, groups: &[Vec<usize>], edges: &[(usize, usize)]) -> Layout {
    let mut homes = vec![(0, 0); node_count];
    for (group, members) in groups.iter().enumerate() {
        members
            .iter()
            .enumerate()
            .for_each(|(position, &node)| homes[node] = (group, position));
    }
    let mut layout = Layout {
        nodes: vec![(0.0, 0.0); node_count],
        discs: Vec::new(),
    };
    for (group, members) in groups.iter().enumerate() {
        let ends = || {
            edges
                .iter()
                .flat_map(|&(a, b)| [(homes[a], homes[b]), (homes[b], homes[a])])
                .filter(|(own, _)| own.0 == group)
        };
        let inner = Vec::from_iter(
            ends()
                .filter(|(own, other)| other.0 == group && own.1 < other.1)
                .map(|(own, other)| (own.1, other.1)),
        );
        let radius = 0.72 * (members.len() as f64).sqrt();
        let mut links = vec![0.0; group];
        ends()
            .filter(|(_, other)| other.0 < group)
            .for_each(|(_, other)| links[other.0] += 1.0);
        let centre = free_place(&layout.discs, radius, &links);
        for (&node, (x, y)) in members
            .iter()
            .zip(within_disc(members.len(), &inner, radius))
        {
            layout.nodes[node] = (centre.0 + x, centre.1 + y);
        }
        layout.discs.push((centre, radius));
    }
    layout
}

fn distance(from: Point, to: Point) -> f64 {
    ((from.0 - to.0).powi(2) + (from.1 - to.1).powi(2)).sqrt()
}

/// Among the places that touch another disc and overlap none.
fn free_place(discs: &[(Point, f64)], radius: f64, links: &[f64]) -> Point {
    const GAP: f64 = 1.6;
    const DIRECTIONS: u32 = 24;
    let around = |&(centre, other): &(Point, f64)| {
        (0..DIRECTIONS).map(move |step| {
            let (sin, cos) =
                libm::sincos(std::f64::consts::TAU * f64::from(step) / f64::from(DIRECTIONS));
            (
                centre.0 + (radius + other + GAP) * cos,
                centre.1 + (radius + other + GAP) * sin,
            )
        })
    };
    let is_free = |place: &Point| {
        discs
            .iter()
            .all(|&(centre, other)| distance(*place, centre) >= radius + other + 0.99 * GAP)
    };
    let total = links.iter().sum::<f64>().max(1.0);
    // A page is wider than it is tall.
    let cost = |place: Point| {
        let pull: f64 = discs
            .iter()
            .zip(links)
            .map(|(disc, links)| links * distance(place, disc.0))
            .sum();
        distance((place.0, 1.6 * place.1), (0.0, 0.0)) + 0.5 * pull / total
    };
    let places = discs
        .iter()
        .flat_map(around)
        .filter(is_free)
        .map(|place| (cost(place), place));
    places
        .min_by(|left, right| left.0.total_cmp(&right.0))
        .map_or((0.0, 0.0), |(_, place)| place)
}

fn within_disc(count: usize, edges: &[(usize, usize)], radius: f64) -> Vec<Point> {
    const ROUNDS: u32 = 120;
    if count == 1 {
        return vec![(0.0, 0.0)];
    }
    let mut random = stream(0, "layout");
    let mut nodes = Vec::from_iter((0..count).map(|_| {
        (
            random.random_range(-radius..radius),
            random.random_range(-radius..radius),
        )
    }));
    for round in 0..ROUNDS {
        // In the last rounds only near neighbours repel, which parts the nodes that overlap.
        let is_settling = round >= ROUNDS - 25;
        let mut moves = vec![(0.0, 0.0); count];
        let mut push = |a: usize, b: usize, strength: &dyn Fn(f64) -> f64| {
            let (x, y): Point = (nodes[a].0 - nodes[b].0, nodes[a].1 - nodes[b].1);
            let factor = strength((x * x + y * y).max(1e-6));
            moves[a] = (moves[a].0 + x * factor, moves[a].1 + y * factor);
            moves[b] = (moves[b].0 - x * factor, moves[b].1 - y * factor);
        };
        for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
            push(a, b, &|squared| match is_settling {
                true if squared < 1.0 => 0.5 / squared.sqrt() - 0.5,
                true => 0.0,
                false => 0.5 / squared,
            });
        }
        edges
            .iter()
            .filter(|_| !is_settling)
            .for_each(|&(a, b)| push(a, b, &|squared| -0.25 * squared.sqrt()));
        let (longest, gravity) = if is_settling {
            (0.5, 0.0)
        } else {
            (
                0.4 * radius * (1.0 - f64::from(round) / f64::from(ROUNDS)).powi(2),
                0.6,
            )
        };
        for (node, step) in nodes.iter_mut().zip(moves) {
            let step = (step.0 - gravity * node.0, step.1 - gravity * node.1);
            let share = (longest / distance(step, (0.0, 0.0))).min(1.0);
            *node = (node.0 + share * step.0, node.1 + share * step.1);
            let inside = (radius / distance(*node, (0.0, 0.0))).min(1.0);
            *node = (node.0 * inside, node.1 * inside);
        }
    }
    nodes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_node_covers_another_even_in_a_clique() {
        let edges = Vec::from_iter(
            (0..40)
                .flat_map(|a| (0..a).map(move |b| (a, b)))
                .chain([(0, 40), (41, 42)]),
        );
        let layout = arrange(44, &[(0..40).collect(), vec![40, 41, 42], vec![43]], &edges);
        let pairs = (0..44).flat_map(|a| (0..a).map(move |b| (a, b)));
        assert!(
            pairs
                .map(|(a, b)| distance(layout.nodes[a], layout.nodes[b]))
                .all(|gap| gap > 0.7)
        );
    }
}
