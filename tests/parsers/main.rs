//! Every parser gives a value or a problem for any bytes. `fuzz/` runs the same targets under libFuzzer.

mod findings;
#[path = "../common/samples.rs"]
mod samples;
mod seeds;
mod targets;

use std::fs;
use std::path::Path;

use metaboloom::Result;
use metaboloom_analysis::random::{self, Random};
use rand::RngExt;
use rand::seq::IndexedRandom;

/// A test for each target, with its number of changed inputs.
macro_rules! targets {
    ($($name:ident: $rounds:literal,)*) => {
        $(#[test]
        fn $name() {
            withstands(stringify!($name), targets::$name, &seeds::$name(), $rounds);
        })*
    };
}

targets! {
    exports: 2000,
    formulas: 1000,
    libraries: 2000,
    mat: 2000,
    models: 1500,
    nested: 300,
    phrases: 1500,
    reactions: 500,
    records: 500,
    series: 2000,
    spectra: 5000,
    spectrometer: 500,
    tables: 2000,
    vendors: 2000,
    workbook: 500,
    workflow: 300,
}

/// With `CORPUS` set, the seeds are also written to that folder.
fn withstands(name: &str, target: fn(&[u8]) -> Result<()>, seeds: &[Vec<u8>], rounds: usize) {
    for (number, seed) in seeds.iter().enumerate() {
        if let Some(corpus) = std::env::var_os("CORPUS") {
            let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
                .join(corpus)
                .join(name);
            fs::create_dir_all(&folder).unwrap();
            fs::write(folder.join(format!("seed-{number}")), seed).unwrap();
        }
        assert_eq!(target(seed), Ok(()), "seed {number}");
    }
    let mut random = random::stream(1, name);
    let mut read = 0;
    for seed in seeds.iter().cycle().take(rounds) {
        let mut bytes = seed.clone();
        for _ in 0..random.random_range(1..=3) {
            change(&mut bytes, seeds, &mut random);
        }
        match std::panic::catch_unwind(|| target(&bytes)) {
            Ok(outcome) => read += usize::from(outcome.is_ok()),
            Err(_) => panic!("on b\"{}\"", bytes.escape_ascii()),
        }
    }
    // Otherwise the changes are too coarse to get past the first checks, or too fine to meet any.
    assert!(
        rounds / 50 < read && read < rounds,
        "{read} of {rounds} were read"
    );
}

fn change(bytes: &mut Vec<u8>, seeds: &[Vec<u8>], random: &mut Random) {
    const WORDS: [&str; 16] = [
        "",
        "0",
        "-1",
        "0.5",
        "1e308",
        "1e-320",
        "nan",
        "4294967296",
        "18446744073709551615",
        "µ",
        "İ",
        "\"",
        "\n",
        "\t",
        ",",
        "null",
    ];
    let start = random.random_range(0..=bytes.len());
    let end = bytes.len().min(start + random.random_range(1..16));
    match random.random_range(0..8) {
        0 => bytes.truncate(start),
        1 => drop(bytes.drain(start..end)),
        2 => {
            let other = seeds.choose(random).unwrap();
            let piece = other.iter().skip(random.random_range(0..other.len()));
            bytes.splice(
                start..start,
                piece.take(random.random_range(1..40)).copied(),
            );
        }
        3..6 => {
            let is_word = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'.';
            let before = bytes[..start].iter().rev().take_while(is_word).count();
            let after = bytes[start..].iter().take_while(is_word).count();
            bytes.splice(
                start - before..start + after,
                WORDS.choose(random).unwrap().bytes(),
            );
        }
        _ => {
            if let Some(byte) = bytes.get_mut(start) {
                *byte = [random.random(), 0, 255][random.random_range(0..3)];
            }
        }
    }
}
