//! Raw Bruker and Varian signals.

use std::f64::consts::TAU;
use std::fs;

use crate::common::shared;
use crate::workspace::{Workspace, number};

/// One line of height 1 at 6 ppm and one of height 3 at 3.5 ppm, turned by `phase` degrees.
fn write_bruker(workspace: &Workspace, number: u32, phase: f64) {
    let parameters = "##$NUC1= <1H>\n##$TD= 2048\n##$SW_h= 1000\n##$BYTORDA= 0\n##$SFO1= 100.0005\n##$BF1= 100\n##$DIGMOD= 0\n##$AQ_mod= 3\n";
    workspace.write(
        &format!("run/{number}/acqus"),
        format!("{parameters}##$DATE= {}\n", 1800 * number),
    );
    let point = |index: i32| {
        let time = f64::from(index) / 1000.0;
        let part = |wave: fn(f64) -> f64| {
            let line = |hertz: f64| wave(TAU * hertz * time + phase.to_radians());
            (1e6 * (-8.0 * time).exp() * (line(100.0) + 3.0 * line(-150.0))) as i32
        };
        [part(f64::cos), part(f64::sin)]
    };
    let bytes = (0..1024).flat_map(point).flat_map(i32::to_le_bytes);
    workspace.write(&format!("run/{number}/fid"), Vec::from_iter(bytes));
}

/// The position and height of each spectrum's tallest point between two ppm.
fn tallest(workspace: &Workspace, more: &[&str], range: std::ops::Range<f64>) -> Vec<(f64, f64)> {
    let call = workspace
        .call(&[&["inspect", "run", "--csv"], more].concat())
        .exits(0);
    let mut rows = workspace
        .write("spectra.csv", call.stdout)
        .table("spectra.csv");
    rows.retain(|row| range.contains(&number(row, "ppm")));
    let top = |time: &String| {
        let points = rows
            .iter()
            .map(|row| (number(row, "ppm"), number(row, time)));
        points
            .max_by(|left, right| left.1.abs().total_cmp(&right.1.abs()))
            .unwrap()
    };
    rows[0]
        .keys()
        .filter(|name| *name != "ppm")
        .map(top)
        .collect()
}

#[test]
fn signals_are_transformed_upright_at_their_positions_unless_phased_by_hand() {
    let workspace = Workspace::new();
    for (number, phase) in [(2, 130.0), (10, 134.0), (11, 138.0)] {
        write_bruker(&workspace, number, phase);
    }
    let (small, large) = (
        tallest(&workspace, &[], 5.0..7.0),
        tallest(&workspace, &[], 3.0..4.0),
    );
    assert_eq!(small.len(), 3);
    for (small, large) in small.into_iter().zip(large) {
        assert!(
            (small.0 - 6.0).abs() < 0.005 && (large.0 - 3.5).abs() < 0.005,
            "{small:?} {large:?}"
        );
        assert!(
            small.1 > 0.0 && (large.1 / small.1 - 3.0).abs() < 0.15,
            "{small:?} {large:?}"
        );
    }
    assert!(
        tallest(&workspace, &["--set", "fid.phase0=314"], 3.0..4.0)
            .iter()
            .all(|top| top.1 < 0.0)
    );
    workspace
        .call(&["inspect", "run"])
        .says(&["automatic phases"])
        .prints(&["0 to 4.5 hours", "1H"]);

    workspace.edit("run/10/acqus", "TD= 2048", "TD= 4000000000");
    workspace
        .call(&["inspect", "run"])
        .exits(2)
        .says(&["10/fid", "it has 8192 bytes"]);
}

#[test]
fn a_varian_array_that_is_cut_or_overstated_is_refused() {
    let Some(folder) = shared("data/enzyme-31p-pgi/varian.fid") else {
        return;
    };
    let (workspace, whole) = (Workspace::new(), fs::read(folder.join("fid")).unwrap());
    workspace.write("a.fid/procpar", fs::read(folder.join("procpar")).unwrap());
    let overstated = [&[0x7f, 0xff, 0xff, 0xff], &whole[4..]].concat();
    for bytes in [&whole[..20], &whole[..whole.len() - 4], &overstated] {
        let call = workspace
            .write("a.fid/fid", bytes)
            .call(&["inspect", "a.fid"]);
        call.exits(2).says(&["`fid`", "cut short or inconsistent"]);
    }
}

#[test]
fn the_methods_tell_how_raw_signals_were_processed() {
    let workspace = Workspace::with(
        "inputs: {raw: {path: run, fid: {line_broadening: 1.5, size: 4096}}}\nsteps: {ready: {uses: preprocess, from: raw, keep: {min: 1, max: 9}}}",
    );
    [2, 10, 11]
        .into_iter()
        .for_each(|number| write_bruker(&workspace, number, 130.0));
    workspace.run(&[]);
    let sentence = "Free induction decays were broadened exponentially by 1.5 Hz, Fourier transformed to 4096 points and phased automatically.";
    assert!(workspace.read("results/w/report.html").contains(sentence));
}
