//! That a folder of spectra becomes one series on one scale and one clock.

use std::fs;

use crate::common::shared;
use crate::workspace::{Call, Workspace};

fn inspect(workspace: &Workspace, path: &str, more: &[&str]) -> Call {
    workspace.call(&[&["inspect", path, "--csv"], more].concat())
}

/// A processed 1H spectrum of two points, both `height`, that ended at `date`.
fn write_bruker(workspace: &Workspace, folder: &str, date: u32, height: i32, acqus: &str) {
    let acqus = format!("##$DATE= {date}\n##$NUC1= <1H>\n{acqus}");
    let procs = "##$SI= 2\n##$BYTORDP= 0\n##$NC_proc= 0\n##$OFFSET= 2\n##$SF= 100\n##$SW_p= 200\n";
    workspace.write(&format!("{folder}/acqus"), acqus);
    workspace.write(&format!("{folder}/pdata/1/procs"), procs);
    workspace.write(
        &format!("{folder}/pdata/1/1r"),
        [height.to_le_bytes(); 2].concat(),
    );
}

#[test]
fn scans_and_receiver_gain_do_not_change_a_constant_line() {
    let workspace = Workspace::new();
    write_bruker(&workspace, "a/1", 0, 100, "##$NS= 16\n##$RG= 32\n");
    write_bruker(&workspace, "a/2", 3600, 200, "##$NS= 32\n##$RG= 32\n");
    write_bruker(&workspace, "a/3", 7200, 800, "##$NS= 32\n##$RG= 128\n");
    assert_eq!(
        inspect(&workspace, "a", &[]).stdout,
        "ppm,0,1,2\n1,100,100,100\n2,100,100,100\n"
    );

    write_bruker(&workspace, "b/1", 0, 400, "##$NS= 64\n##$RG= 32\n");
    workspace.write("sheet.csv", "experiment,file\na,a\nb,b\n");
    let other = inspect(&workspace, "sheet.csv", &["--experiment", "b"]);
    assert_eq!(other.stdout, "ppm,0\n1,100\n2,100\n");
}

#[test]
fn a_spectrum_is_timed_at_the_middle_of_its_scans() {
    let workspace = Workspace::new();
    // A scan takes 4 s of delay and 2 s of recording.
    let scans = |count: u32| {
        format!("##$D= (0..63)\n0 4 0\n0 0\n##$NS= {count}\n##$TD= 4000\n##$SW_h= 1000\n")
    };
    write_bruker(&workspace, "a/1", 600, 1, &scans(100));
    write_bruker(&workspace, "a/2", 3000, 4, &scans(400));
    write_bruker(&workspace, "a/3", 3060, 1, &(scans(100) + "##$TD0= 10\n"));
    let table = inspect(&workspace, "a", &["--set", "time_unit=seconds"]).stdout;
    let times = table.lines().next().unwrap().split(',').skip(1);
    let times = Vec::from_iter(times.map(|time| time.parse::<f64>().unwrap().round()));
    assert_eq!(times, [0.0, 1500.0, 3000.0]);
}

#[test]
fn pulse_programs_and_2d_experiments_stay_out_of_each_others_series() {
    let workspace = Workspace::new();
    for hour in 1..=3 {
        write_bruker(
            &workspace,
            &format!("a/{hour}0"),
            3600 * hour,
            100,
            "##$PULPROG= <noesygppr1d>\n",
        );
    }
    for (number, program, mode) in [(98, "dosy", 0), (99, "hsqc", 6)] {
        write_bruker(
            &workspace,
            &format!("a/{number}"),
            20_000,
            7,
            &format!("##$PULPROG= <{program}>\n"),
        );
        let processed = |name: &str| workspace.path(&format!("a/{number}/pdata/1/{name}"));
        fs::rename(processed("1r"), processed("2rr")).unwrap();
        fs::write(
            processed("proc2s"),
            format!("##$SI= 1\n##$FT_mod= {mode}\n"),
        )
        .unwrap();
    }
    let noesy = "ppm,0,1,2\n1,100,100,100\n2,100,100,100\n";
    assert_eq!(
        inspect(&workspace, "a", &[])
            .says(&["two-dimensional: `98/`, `99/`"])
            .stdout,
        noesy
    );
    let picked = |program: &str| {
        inspect(
            &workspace,
            "a",
            &["--set", &format!("pulse_program={program}")],
        )
    };
    assert_eq!(picked("dosy").stdout, "ppm,0\n1,7\n2,7\n");
    picked("hsqc").exits(2).says(&["true 2D spectrum"]);

    for hour in 1..=3 {
        write_bruker(
            &workspace,
            &format!("a/{hour}1"),
            3600 * hour + 900,
            55,
            "##$PULPROG= <cpmgpr1d>\n",
        );
    }
    let phrases = ["`noesygppr1d`, `cpmgpr1d`", "pick one with `pulse_program`"];
    inspect(&workspace, "a", &[]).exits(2).says(&phrases);
    assert_eq!(picked("noesygppr1d").stdout, noesy);
    workspace.write(
        "sheet.csv",
        "experiment,file,pulse_program\nn,a,noesygppr1d\nc,a,cpmgpr1d\n",
    );
    let cpmg = inspect(&workspace, "sheet.csv", &["--experiment", "c"]);
    assert_eq!(cpmg.stdout, "ppm,0.25,1.25,2.25\n1,55,55,55\n2,55,55,55\n");
}

fn jcamp(kind: &str, more: &str) -> String {
    format!(
        "##TITLE= t\n##DATA TYPE= NMR {kind}\n##.OBSERVE FREQUENCY= 100\n##XUNITS= HZ\n{more}\n##FIRSTX= 200\n##LASTX= 0\n##NPOINTS= 3\n##XYDATA= (X++(Y..Y))\n200 8 16 24\n##END=\n"
    )
}

#[test]
fn jcamp_keeps_its_scale_and_reference_and_a_signal_beside_it_is_passed_over() {
    let workspace = Workspace::new();
    let read = |text: String| {
        inspect(workspace.write("a.jdx", text), "a.jdx", &[])
            .exits(0)
            .stdout
    };
    let referenced = "ppm,0\n3,24\n4,16\n5,8\n";
    for reference in [
        "INTERNAL, D2O, 1, 5",
        "(INTERNAL, D2O, 1, 5)",
        "(INTERNAL, D2O, 0, 5.0)",
        "INTERNAL, 1,4-dioxane, 3, 3",
    ] {
        assert_eq!(
            read(jcamp(
                "SPECTRUM",
                &format!("##.SHIFT REFERENCE= {reference}")
            )),
            referenced
        );
    }
    let scaled = "ppm,0\n0,6\n1,4\n2,2\n";
    assert_eq!(read(jcamp("SPECTRUM", "##$NC_proc= -2")), scaled);
    assert_eq!(
        read(jcamp("SPECTRUM", "##$NC_proc= -2\n##YFACTOR= 0.25")),
        scaled
    );
    let blocks = jcamp("FID", "") + &jcamp("SPECTRUM", "##YFACTOR= 0.25");
    assert_eq!(
        read(format!(
            "##TITLE= both\n##DATA TYPE= LINK\n{blocks}##END=\n"
        )),
        scaled
    );
    inspect(workspace.write("a.jdx", jcamp("FID", "")), "a.jdx", &[])
        .exits(2)
        .says(&["raw time-domain"]);
}

#[test]
fn an_nmrpipe_series_whose_rows_are_counted_in_pairs_is_read_whole() {
    let mut floats = vec![0.0_f32; 512];
    // Two dimensions, of two real points and of one complex one.
    for (position, value) in [
        (2, 2.345),
        (9, 2.0),
        (56, 1.0),
        (99, 2.0),
        (100, 200.0),
        (119, 100.0),
        (219, 1.0),
        (220, 1.0),
    ] {
        floats[position] = value;
    }
    floats.extend([1.0, 2.0, 3.0, 4.0]);
    let workspace = Workspace::new();
    workspace.write(
        "a.ft2",
        Vec::from_iter(floats.iter().flat_map(|each| each.to_le_bytes())),
    );
    assert_eq!(
        inspect(&workspace, "a.ft2", &[]).stdout,
        "ppm,0,1\n0,2,4\n1,1,3\n"
    );
}

#[test]
fn a_varian_scan_has_all_its_delays_and_agrees_with_the_time_stamps() {
    let Some(folder) = shared("data/nmr-mixtures/serum-500/varian.fid") else {
        return;
    };
    let workspace = Workspace::new();
    for name in ["fid", "procpar"] {
        workspace.write(
            &format!("a.fid/{name}"),
            fs::read(folder.join(name)).unwrap(),
        );
    }
    let middle = || {
        let call = inspect(
            &workspace,
            "a.fid",
            &["--set", "time_unit=seconds", "--set", "fid.phase0=0"],
        );
        let time: f64 = call.stdout.lines().next().unwrap()["ppm,".len()..]
            .parse()
            .unwrap();
        (time.round(), call.stderr.contains("time_complete"))
    };
    // Eight dummy scans and half of 128, each of 5.1 s. The stamps are 695 s apart.
    assert_eq!(middle(), (367.0, false));
    workspace.edit("a.fid/procpar", "\nsatdly ", "\nunknown_delay ");
    assert_eq!(middle(), (368.0, true));
}
