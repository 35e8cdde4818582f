//! Fits the weights of the scorer to simulated studies.
//!
//! After any change to the measures, the scorer or these studies, make them again and raise the revision:
//! `cargo test --release -p metaboloom-analysis write_the_weights -- --ignored --nocapture`.

mod gradient;
mod studies;

use ndarray::Array2;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::evidence::Evidence;
use super::scorer::{WEIGHT_UNIT, joined};
use crate::random::stream;
use gradient::{Tape, first_weights};

const STUDIES: u64 = 24_000;
/// The last so many are not fitted, and show whether the rest were learnt by heart.
const HELD_OUT: usize = 300;
const PASSES: usize = 8;
const TOP_RATE: f32 = 3e-3;
const BATCH: usize = 8;
/// What the three outputs count. The last two count for true pairs only.
const IMPORTANCE: [f32; 3] = [1.0, 1.0, 0.1];

#[test]
#[ignore = "takes half an hour, and replaces weights.bin"]
fn write_the_weights() {
    let mut examples: Vec<Example> = (0..STUDIES)
        .into_par_iter()
        .filter_map(studies::example)
        .collect();
    let held_out = examples.split_off(examples.len() - HELD_OUT);
    let weights = fit(&examples, |loss, weights| {
        let other: f32 = held_out
            .iter()
            .map(|example| example.loss(weights, &mut vec![0.0; weights.len()]))
            .sum();
        println!("loss {loss:.3}, held out {:.3}", other / HELD_OUT as f32);
    });
    let bytes = weights
        .iter()
        .flat_map(|weight| ((weight / WEIGHT_UNIT).round() as i16).to_le_bytes());
    std::fs::write(
        "src/network/rate/inference/weights.bin",
        Vec::from_iter(bytes),
    )
    .unwrap();
}

#[test]
fn the_gradient_agrees_with_differences() {
    let example = (0..)
        .filter_map(studies::example)
        .find(|example| (30..200).contains(&example.truth.nrows()))
        .unwrap();
    let random = &mut stream(1, "gradient");
    let weights = first_weights(&example.evidence, random);
    let mut slopes = vec![0.0; weights.len()];
    example.loss(&weights, &mut slopes);
    // Along the gradient's own part in each stretch of the layers, since one weight alone drowns in rounding.
    for (stretch, part) in slopes.chunks(weights.len().div_ceil(12)).enumerate() {
        let length = part.iter().map(|slope| slope * slope).sum::<f32>().sqrt();
        let [below, above] = [-1e-3, 1e-3].map(|step: f32| {
            let mut moved = weights.clone();
            moved[stretch * weights.len().div_ceil(12)..]
                .iter_mut()
                .zip(part)
                .for_each(|(weight, slope)| *weight += step * slope / length);
            example.loss(&moved, &mut vec![0.0; weights.len()])
        });
        assert!(
            ((above - below) / 2e-3 / length - 1.0).abs() < 0.05,
            "{stretch}: {above} {below} {length}"
        );
    }
}

struct Example {
    evidence: Evidence,
    /// For each arrow and output, its right chance, or NaN where there is none.
    truth: Array2<f32>,
}

impl Example {
    /// Its cross-entropy, whose gradient it adds to `sums`. A large study counts for more, but not in proportion.
    fn loss(&self, weights: &[f32], sums: &mut [f32]) -> f32 {
        let (tape, arrows) = (Tape::new(weights, &self.evidence), &self.evidence.arrows);
        let (mut slopes, mut loss) = (joined(tape.outputs(), arrows), 0.0);
        let share = 1.0 / (self.truth.nrows() as f32 + 30.0).sqrt();
        for (((_, output), slope), &truth) in slopes.indexed_iter_mut().zip(&self.truth) {
            let log_odds = std::mem::take(slope);
            if !truth.is_nan() {
                let against = (-log_odds.abs()).exp();
                loss += share
                    * IMPORTANCE[output]
                    * (log_odds.max(0.0) + against.ln_1p() - truth * log_odds);
                *slope = share
                    * IMPORTANCE[output]
                    * (if log_odds > 0.0 { 1.0 } else { against } / (1.0 + against) - truth);
            }
        }
        tape.add_gradient(joined(&slopes, arrows), sums);
        loss
    }
}

/// By Adam with weight decay (Loshchilov and Hutter 2019), at a rate that rises briefly and then falls to 0.
fn fit(examples: &[Example], mut report: impl FnMut(f32, &[f32])) -> Vec<f32> {
    let random = &mut stream(1, "training");
    let mut weights = first_weights(&examples[0].evidence, random);
    let mut moments = vec![[0.0_f32; 2]; weights.len()];
    let (mut done, total) = (0.0_f32, (PASSES * examples.len().div_ceil(BATCH)) as f32);
    for _ in 0..PASSES {
        let (mut order, mut loss) = (Vec::from_iter(examples), 0.0);
        order.shuffle(random);
        for batch in order.chunks_mut(BATCH) {
            // The largest first, so that no core waits long.
            batch.sort_by_key(|example| std::cmp::Reverse(example.truth.len()));
            let part = |side: usize| {
                let mut sums = vec![0.0; weights.len()];
                let own = batch
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| at.div_ceil(2) % 2 == side);
                (
                    own.map(|(_, example)| example.loss(&weights, &mut sums))
                        .sum::<f32>(),
                    sums,
                )
            };
            let (first, second) = rayon::join(|| part(0), || part(1));
            let slopes = Vec::from_iter(first.1.iter().zip(&second.1).map(|(a, b)| a + b));
            (loss, done) = (loss + first.0 + second.0, done + 1.0);
            let length = slopes
                .iter()
                .map(|slope| slope * slope)
                .sum::<f32>()
                .sqrt()
                .max(1e-9);
            let rate = TOP_RATE * (done / 200.0).min(1.0 - done / total);
            for ((weight, [mean, square]), slope) in
                weights.iter_mut().zip(&mut moments).zip(slopes)
            {
                let slope = slope / length;
                (*mean, *square) = (
                    0.9 * *mean + 0.1 * slope,
                    0.99 * *square + 0.01 * slope * slope + 1e-20,
                );
                // Numbers that have underflowed are very slow.
                *mean = if mean.abs() < 1e-15 { 0.0 } else { *mean };
                *weight -= rate * (*mean / (square.sqrt() + 1e-7) + 0.05 * *weight);
            }
        }
        report(loss / examples.len() as f32, &weights);
    }
    weights
}
