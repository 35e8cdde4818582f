//! The null in which the ions of one compound change together.
//!
//! Each matched feature belongs to the block of its best empirical compound. Blocks trade their results only with
//! blocks of as many features and empirical compounds. So a random list hits as many compounds as the real one, whether
//! ions move together or each by itself, and however rarely the significant features match at all.

use std::cmp::Reverse;

use rand::seq::SliceRandom;

use super::annotation::Annotation;
use crate::random::Random;

/// Blocks of a rare size join the next, since a few could only trade among themselves.
const MIN_BLOCKS: usize = 20;

#[derive(Clone)]
pub struct Blocks {
    /// Each stratum's blocks, and each block's features.
    strata: Vec<Vec<Vec<u32>>>,
    /// The features of `strata`, in their first order.
    places: Vec<u32>,
}

impl Blocks {
    pub fn new(annotation: &Annotation) -> Self {
        let mut blocks = vec![Vec::new(); annotation.units.len()];
        for (feature, units) in (0_u32..).zip(&annotation.units_of) {
            let strength = |&&unit: &&u32| {
                let unit = &annotation.units[unit as usize];
                (unit.ions.len(), unit.evidence)
            };
            if let Some(&best) = units.iter().max_by_key(strength) {
                blocks[best as usize].push(feature);
            }
        }
        blocks.retain(|block| !block.is_empty());
        let mut hits = Default::default();
        let mut sized = Vec::from_iter(blocks.into_iter().map(|block| {
            annotation.select(&block, &mut hits);
            ((block.len(), hits.units.len()), block)
        }));
        sized.sort_by_key(|(size, _)| Reverse(*size));

        let (mut strata, mut left) = (Vec::<Vec<_>>::new(), sized.len());
        for alike in sized.chunk_by(|a, b| a.0 == b.0) {
            let blocks = alike.iter().map(|(_, block)| block.clone());
            match strata.last_mut() {
                Some(last) if last.len().min(left) < MIN_BLOCKS => last.extend(blocks),
                _ => strata.push(blocks.collect()),
            }
            left -= alike.len();
        }
        let places = strata.iter().flatten().flatten().copied().collect();
        Self { strata, places }
    }

    /// Sets, for each matched feature, the one that takes its result in a new draw.
    pub fn shuffle(&mut self, takers: &mut [u32], random: &mut Random) {
        self.strata
            .iter_mut()
            .for_each(|blocks| blocks.shuffle(random));
        for (&giver, &taker) in self.strata.iter().flatten().flatten().zip(&self.places) {
            takers[giver as usize] = taker;
        }
    }
}
