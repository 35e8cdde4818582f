//! The Leiden method: move nodes, refine each community into well-connected parts, collapse those
//! parts to nodes, and repeat. In refinement a node takes its best merger, and not a random good one.
//!
//! Traag, Waltman and van Eck (2019), Scientific Reports 9:5233.

use std::borrow::Cow;
use std::collections::VecDeque;

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::graph::{Graph, Tally};
use crate::random::{Random, stream};

/// A start runs again from its own result until that stops improving, at most this often.
const MAX_ITERATIONS: usize = 10;
/// A gain below this share of a node's degree is rounding, and could make moves cycle for ever.
const MIN_GAIN: f64 = 1e-12;

/// The partition of highest modularity from `starts` random starts. Its communities are connected.
pub fn leiden(graph: &Graph, resolution: f64, starts: usize, seed: u64) -> Vec<usize> {
    let run = |start: usize| {
        let mut random = stream(seed, &format!("leiden start {start}"));
        let mut labels: Vec<usize> = (0..graph.node_count()).collect();
        let mut modularity = graph.modularity(&labels, resolution);
        for _ in 0..MAX_ITERATIONS {
            let next =
                graph.connected_parts(&iterate(graph, labels.clone(), resolution, &mut random));
            let next_modularity = graph.modularity(&next, resolution);
            if next_modularity.is_nan() || next_modularity <= modularity + MIN_GAIN {
                break;
            }
            (labels, modularity) = (next, next_modularity);
        }
        (modularity, start, labels)
    };
    let runs = (0..starts).into_par_iter().map(run);
    let best = runs.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
    best.map_or_else(
        || (0..graph.node_count()).collect(),
        |(_, _, labels)| labels,
    )
}

fn iterate(
    graph: &Graph,
    mut labels: Vec<usize>,
    resolution: f64,
    random: &mut Random,
) -> Vec<usize> {
    let rate = resolution / graph.volume;
    let mut level = Cow::Borrowed(graph);
    let mut places: Vec<usize> = (0..graph.node_count()).collect();
    loop {
        move_nodes(&level, &mut labels, rate, random);
        renumber(&mut labels);
        let mut parts = refine(&level, &labels, rate, random);
        let part_count = renumber(&mut parts);
        if part_count == level.node_count() {
            return places.iter().map(|&place| labels[place]).collect();
        }
        let mut part_labels = vec![0; part_count];
        parts
            .iter()
            .zip(&labels)
            .for_each(|(&part, &label)| part_labels[part] = label);
        places.iter_mut().for_each(|place| *place = parts[*place]);
        (level, labels) = (Cow::Owned(level.collapse(&parts)), part_labels);
    }
}

/// Moves each node to its best community, and looks again only at the neighbours of those that moved.
///
/// `rate` times two degrees is the weight expected between their nodes.
fn move_nodes(graph: &Graph, labels: &mut [usize], rate: f64, random: &mut Random) {
    let count = graph.node_count();
    let (mut volumes, mut sizes) = (vec![0.0; count], vec![0usize; count]);
    for (&label, degree) in labels.iter().zip(&graph.degrees) {
        volumes[label] += degree;
        sizes[label] += 1;
    }
    let mut unused: Vec<usize> = (0..count).filter(|&label| sizes[label] == 0).collect();
    let mut queue = VecDeque::from(shuffled(count, random));
    let (mut is_queued, mut tally) = (vec![true; count], Tally::new(count));
    while let Some(node) = queue.pop_front() {
        is_queued[node] = false;
        let (old, degree) = (labels[node], graph.degrees[node]);
        volumes[old] -= degree;
        sizes[old] -= 1;
        for &(other, weight) in &graph.links[node] {
            tally.add(labels[other as usize], weight);
        }
        let gain = |label: usize, weight: f64| weight - rate * degree * volumes[label];
        let mut best = (old, gain(old, tally.sum(old)) + MIN_GAIN * degree);
        for (label, weight) in tally.drain() {
            if gain(label, weight) > best.1 {
                best = (label, gain(label, weight));
            }
        }
        let is_better_alone = best.1 < 0.0 && sizes[old] > 0;
        let new = unused.pop_if(|_| is_better_alone).unwrap_or(best.0);
        labels[node] = new;
        volumes[new] += degree;
        sizes[new] += 1;
        if new != old {
            unused.extend((sizes[old] == 0).then_some(old));
            for other in graph.links[node].iter().map(|link| link.0 as usize) {
                if labels[other] != new && !std::mem::replace(&mut is_queued[other], true) {
                    queue.push_back(other);
                }
            }
        }
    }
}

/// Within each community, lets nodes that are still alone join a well-connected part.
fn refine(graph: &Graph, labels: &[usize], rate: f64, random: &mut Random) -> Vec<usize> {
    let count = graph.node_count();
    let inner_links = |node: usize| {
        graph.links[node]
            .iter()
            .filter(move |link| labels[link.0 as usize] == labels[node])
    };
    let mut community_volumes = vec![0.0; count];
    labels
        .iter()
        .zip(&graph.degrees)
        .for_each(|(&label, degree)| community_volumes[label] += degree);
    let (mut parts, mut volumes): (Vec<usize>, _) = ((0..count).collect(), graph.degrees.clone());
    // The weight from each part to the rest of its community.
    let mut cuts: Vec<f64> = (0..count)
        .map(|node| inner_links(node).map(|link| link.1).sum())
        .collect();
    let (mut is_alone, mut tally) = (vec![true; count], Tally::new(count));
    for node in shuffled(count, random) {
        let (whole, degree) = (community_volumes[labels[node]], graph.degrees[node]);
        let is_well_connected =
            |part: usize| cuts[part] >= rate * volumes[part] * (whole - volumes[part]);
        if !is_alone[node] || !is_well_connected(node) {
            continue;
        }
        for &(other, weight) in inner_links(node) {
            tally.add(parts[other as usize], weight);
        }
        let mergers = tally.drain().filter(|&(part, _)| is_well_connected(part));
        let mergers =
            mergers.map(|(part, weight)| (weight - rate * degree * volumes[part], part, weight));
        let best = mergers.max_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, part, weight)) = best.filter(|merger| merger.0 >= 0.0) {
            parts[node] = part;
            is_alone[part] = false;
            volumes[part] += degree;
            cuts[part] += cuts[node] - 2.0 * weight;
        }
    }
    parts
}

fn shuffled(count: usize, random: &mut Random) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    order.shuffle(random);
    order
}

/// Numbers labels, which are below their count, by first appearance. Returns how many differ.
fn renumber(labels: &mut [usize]) -> usize {
    let (mut numbers, mut count) = (vec![None; labels.len()], 0);
    for label in labels {
        *label = *numbers[*label].get_or_insert_with(|| {
            count += 1;
            count - 1
        });
    }
    count
}
